"""Lets users write `mount_rpy_deg: [180, 0, 2.5]`, which rcl refuses for mixing integers and doubles."""

import re
from pathlib import Path

_MOUNT = re.compile(
    rb"""mount_rpy_deg['"]?(?::=|[ \t]*:)"""
    rb'(?:\s*\[[^]]*\]'  # [180, 0, 2.5]
    rb'|(?:\s*(?:#[^\n]*|-[ \t]+\S+))+)'  # or a "- 180" line for each
)
_WHOLE_NUMBER = re.compile(rb'(?<![\w.+-])[+-]?\d+(?![\w.])')


def with_decimal_mounts(arguments: list[str], folder: str) -> list[str]:
    """The arguments with decimal points added. A parameter file that needs them is copied to `folder`."""
    result = []
    for index, argument in enumerate(arguments):
        flag = arguments[index - 1] if index else None
        if flag in ('-p', '--param'):
            argument = _add_decimal_points(argument.encode()).decode()
        elif flag == '--params-file':
            if not Path(argument).is_file():
                raise ValueError(f'the parameter file {argument} does not exist')
            original = Path(argument).read_bytes()
            if (mended := _add_decimal_points(original)) != original:
                argument = str(Path(folder, f'{index}_{Path(argument).name}'))
                Path(argument).write_bytes(mended)
        result.append(argument)
    return result


def _add_decimal_points(text: bytes) -> bytes:
    return _MOUNT.sub(lambda mount: _WHOLE_NUMBER.sub(rb'\g<0>.0', mount[0]), text)
