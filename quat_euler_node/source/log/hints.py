"""What a user can say about a log: `--columns`, `--time-unit` and `--rate`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

POWERS = {'s': 9, 'ms': 6, 'us': 3, 'ns': 0}  # of ten, that make nanoseconds
QUATERNION, GYRO, ACCELERATION = ('x', 'y', 'z', 'w'), ('gx', 'gy', 'gz'), ('ax', 'ay', 'az')
_ALIASES = {'time': 't', 'qx': 'x', 'qy': 'y', 'qz': 'z', 'qw': 'w'}
_EXAMPLE = 'as in t=0,x=6,y=7,z=8,w=9'


@dataclass(frozen=True)
class Hints:
    columns: Mapping[str, str] = field(default_factory=dict)  # a number from 0, or a name
    time_unit: str | None = None
    rate: float | None = None

    def __bool__(self) -> bool:
        return bool(self.columns or self.time_unit or self.rate)


def hints_from(
    columns: str | Mapping[str, int | str] | None, time_unit: str | None, rate: float | None
) -> Hints:
    """Raises ValueError."""
    unit = None if time_unit is None else str(time_unit).lower().replace('\u00b5', 'u').replace('\u03bc', 'u')
    if unit is not None and unit not in POWERS:
        raise ValueError(f'time_unit cannot be {time_unit!r}: it must be one of {", ".join(POWERS)}')
    if rate is not None and not (
        isinstance(rate, int | float) and math.isfinite(rate) and 1e-6 <= rate <= 1e9
    ):
        raise ValueError(f'rate cannot be {rate!r}: it must be a positive number of rows a second')
    return Hints(_columns(columns or {}), unit, rate)


def _columns(given: str | Mapping[str, int | str]) -> dict[str, str]:
    if isinstance(given, str):
        pairs = [] if given.lower() == 'auto' else [each.partition('=')[::2] for each in given.split(',')]
    else:
        pairs = [(str(role), str(column)) for role, column in given.items()]
    columns: dict[str, str] = {}
    for role, column in pairs:
        role = _ALIASES.get(role.strip().lower(), role.strip().lower())
        if role not in ('t', *QUATERNION, *GYRO, *ACCELERATION) or not column.strip() or role in columns:
            raise ValueError(
                f'columns cannot be {given!r}: give each of t, x, y, z and w a number or a name, {_EXAMPLE}'
            )
        columns[role] = column.strip()
    for roles in (QUATERNION, GYRO, ACCELERATION):
        if 0 < len({columns[role] for role in roles if role in columns}) < len(roles):
            raise ValueError(
                f'columns needs a different column for each of {", ".join(roles)}, or none of them'
            )
    return columns
