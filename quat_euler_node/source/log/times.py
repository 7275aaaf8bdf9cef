"""Cells as whole nanoseconds, with no digit lost to floating point."""

import re
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from itertools import compress

import numpy as np

from ...convert.algebra import Ints
from .grid import BLANK, Padded
from .numbers import Numbers

_MOST_NS = 4.6e18  # so that a difference fits too
_EXACT_IN_FLOAT = 2.0**50
_WIDTH = 32
CLOCK_TIME = re.compile(
    r"\s*'?(?:(\d{4})[-/.](\d\d?)[-/.](\d\d?)[T_/ -]+|[\w,./ -]{5,30} )?"
    r'(?:(\d\d?):)?(\d\d?):(\d\d?)(?:[.,:_](\d+))? *(?:([AP])M)? *(?:Z|UTC|([-+])(\d\d):?(\d\d))?\s*',
    re.IGNORECASE | re.ASCII,
)


def from_numbers(numbers: Numbers, power: int) -> tuple[Ints, np.ndarray]:
    """The numbers times ten to the `power`, and which are times at all."""
    with np.errstate(all='ignore'):
        scaled = numbers.values * 10.0**power
        good = np.abs(scaled) < _MOST_NS
    times = np.round(np.where(good, scaled, 0)).astype(np.int64)
    if np.abs(times).max(initial=0) >= _EXACT_IN_FLOAT:
        cells = numbers.cells if good.all() else list(compress(numbers.cells, good.tolist()))
        alike = _by_digits(cells, power)
        times[good] = by_decimals(cells, power) if alike is None else alike
    return times, good


def by_decimals(cells: Sequence[str], power: int) -> list[int]:
    return [int(Decimal(cell).scaleb(power).to_integral_value('ROUND_HALF_UP')) for cell in cells]


def _by_digits(cells: Sequence[str], power: int) -> Ints | None:
    """The fast path, for cells that all have their point in one place and the same exponent."""
    if exponent := re.search(r'[eE]([-+]?\d{1,2})$', cells[0]):
        bare = ('\n'.join(cells) + '\n').split(f'{exponent[0]}\n')[:-1]
        if len(bare) != len(cells):
            return None
        cells, power = bare, power + int(exponent[1])
    if isinstance(cells, Padded):
        characters = cells.characters * (cells.characters != BLANK)
    else:
        characters = np.array(cells, f'S{_WIDTH}').view(np.uint8).reshape(-1, _WIDTH)
    point = len(cells[0].partition('.')[0])
    if not (0 < point + power <= 19 and point < characters.shape[1]) or characters[:, -1].any():
        return None
    if not np.isin(characters[:, point], (0, ord('.'))).all():
        return None
    digits = np.delete(characters, point, axis=1)
    digits -= np.uint8(ord('0')) * (digits != 0)
    if digits.max() > 9 or not characters[:, point - 1].all():
        return None
    whole, times = point + power, np.zeros(len(digits), np.int64)
    for place, column in enumerate(digits.T[:whole]):
        times += column.astype(np.int64) * 10 ** (whole - 1 - place)
    return times + (digits[:, whole : whole + 1] > 4).any(axis=1)


def from_clock_times(cells: Sequence[str]) -> tuple[Ints, np.ndarray]:
    """Times of day, with a date if the year comes first: in any other order, day and month are in doubt."""
    times = [_clock_time(cell) for cell in cells]
    return np.array([each or 0 for each in times], np.int64), np.array(
        [each is not None for each in times], bool
    )


def _clock_time(cell: str) -> int | None:
    if not (match := CLOCK_TIME.fullmatch(cell)):
        return None
    year, month, day, hour, minute, second, fraction, half, sign, *zone = match.groups()
    hours = int(hour or 0)
    if half:
        hours = hours % 12 + 12 * (half in 'pP')
    minutes = 60 * hours + int(minute) - (int(f'{sign}1') * (60 * int(zone[0]) + int(zone[1])) if sign else 0)
    if (days := _days(year, month, day) if year else 0) is None:
        return None
    return (86400 * days + 60 * minutes + int(second)) * 10**9 + int((fraction or '')[:9].ljust(9, '0'))


@lru_cache(64)
def _days(year: str, month: str, day: str) -> int | None:
    try:
        days = (date(int(year), int(month), int(day)) - date(1970, 1, 1)).days
    except ValueError:
        return None
    return days if abs(days) * 86400e9 < _MOST_NS - 1e15 else None
