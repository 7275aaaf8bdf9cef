"""Numbers and users' names as text that is safe to show."""

import math
import shlex
import sys
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

# As the name of an output file.
STDOUT = '-'


def printable(text: str) -> str:
    """Escape control characters, so that a topic or frame name cannot steer a terminal or break a line."""
    return ''.join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def frame_name(text: bytes) -> str:
    """A frame as TF knows it: without a leading slash. Bytes that are not UTF-8 stay apart, as escapes."""
    return text.decode(errors='backslashreplace').lstrip('/')


def ros2_type_name(name: str) -> str:
    return name.replace('/', '/msg/') if name.count('/') == 1 else name


def fixed(value: float, digits: int) -> str:
    """Format with `digits` decimals, never as a negative zero."""
    return f'{round(value, digits) + 0.0:.{digits}f}'


def degrees(radians: float, digits: int = 1) -> str:
    return fixed(math.degrees(radians), digits) + '°'


def plus_minus(value: float, sigma: float, digits: int | None = None) -> str:
    """By default with as many decimals as sigma warrants."""
    if digits is None:
        digits = min(-math.floor(math.log10(sigma * 1.05 or 1e-2)), 12)
        if digits < -1:
            value, sigma = round(value, digits + 1), round(sigma, digits + 1)
        digits = max(digits, 0)
    return f'{fixed(value, digits)} ± {fixed(max(sigma, 10.0**-digits), digits)}'


def with_unit(value: float, unit: str) -> str:
    """To two digits, and never with an exponent."""
    number = np.format_float_positional(value, 2, fractional=False, trim='-') if abs(value) > 1e-4 else '0'
    return number + (unit.replace('deg', '°') if unit.startswith('deg') else f' {unit}')


def counted(count: int, noun: str) -> str:
    return f'{count:,} {noun}' + ('' if count == 1 else 's')


def listed(words: Iterable[str], most: int | None = None) -> str:
    every = list(words)
    if most and every[most:]:
        every[most:] = [f'{len(every) - most:,} more']
    return ' and '.join(filter(None, [', '.join(every[:-1]), *every[-1:]]))


def as_parameters(options: Mapping[str, Any], *, quoted: bool = False) -> str:
    """`quoted` is for a line that a shell will read."""
    words = (
        f'{name}:={value or "none" if isinstance(value, str) else _without_spaces(value)}'
        for name, value in options.items()
    )
    return shlex.join(words) if quoted else ' '.join(words)


def _without_spaces(value: Any) -> str:
    return str(list(value) if isinstance(value, tuple) else value).lower().replace(' ', '')


def as_flags(options: Mapping[str, Any]) -> str:
    words = []
    for name, value in options.items():
        flag = name.replace('_', '-')
        if isinstance(value, bool):
            words.append(f'--{flag}' if value else f'--no-{flag}')
        elif isinstance(value, str):
            words += [f'--{flag}={value}'] if value.startswith('-') else [f'--{flag}', value or 'none']
        else:
            # argparse takes -1e-05 for a flag.
            numbers = value if isinstance(value, Iterable) else [value]
            words += [f'--{flag}', *(np.format_float_positional(each, trim='-') for each in numbers)]
    return shlex.join(words)


def print_warning(text: str) -> None:
    print(f'quat_euler: warning: {printable(text)}', file=sys.stderr)
