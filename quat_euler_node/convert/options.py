"""The one set of options behind node parameters, keyword arguments and flags."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

import numpy as np

from .conventions import CONVENTIONS, INPUT_FRAMES

CHOICES = {
    'input_frame': ('native', *INPUT_FRAMES),
    'convention': tuple(CONVENTIONS),
    'heading_range': ('signed', 'positive', 'continuous'),
}
MAX_POLE_BAND_DEG = 89.0
DESCRIPTIONS = {
    'invert': 'The quaternion turns world into body, so conjugate it.',
    'mount_rpy_deg': "The sensor's orientation on the vehicle: URDF roll, pitch and yaw in degrees.",
    'input_frame': 'Axes of the input: native (as they come), enu (ROS, REP-103), ned or nwu.',
    'convention': 'euclideanspace (y up), aircraft (z down), or a transforms3d axes string such as rzyx.',
    'pole_band_deg': 'An attitude this close to a pole counts as on it, with bank 0.',
    'heading_offset_deg': 'Added to heading, for declination or a site grid.',
    'heading_range': 'signed (-180 to 180 degrees), positive (0 to 360) or continuous (unwrapped).',
}


@dataclass(frozen=True)
class Options:
    """Checked options, in the order in which they apply. A bad one raises ValueError."""

    invert: bool = False
    mount_rpy_deg: Sequence[float] = (0.0, 0.0, 0.0)
    input_frame: str = 'native'
    convention: str = 'euclideanspace'
    pole_band_deg: float = 0.0
    heading_offset_deg: float = 0.0
    heading_range: str = 'signed'

    def __post_init__(self) -> None:
        for name in OPTION_NAMES:
            object.__setattr__(self, name, _checked(name, getattr(self, name)))

    def describe(self) -> str:
        """The convention and frame, then every other option that is not at its default."""
        always = ['convention', 'input_frame']
        changed = [field.name for field in fields(self) if getattr(self, field.name) != field.default]
        return ', '.join(f'{name} {getattr(self, name)}' for name in dict.fromkeys(always + changed)).lower()


OPTION_NAMES = tuple(field.name for field in fields(Options))


def _checked(name: str, value: Any) -> Any:
    if name in CHOICES:
        if isinstance(value, str) and value in CHOICES[name]:
            return str(value)
        expected = 'one of ' + ', '.join(CHOICES[name])
    elif name == 'invert':
        if isinstance(value, bool | np.bool_):
            return bool(value)
        expected = 'true or false'
    elif name == 'mount_rpy_deg':
        angles = () if isinstance(value, str | bytes) or not np.iterable(value) else tuple(value)
        if len(angles) == 3 and all(map(_is_finite_number, angles)):
            return tuple(map(float, angles))
        expected = 'three finite numbers: roll, pitch and yaw in degrees'
    elif name == 'pole_band_deg':
        if _is_finite_number(value) and 0 <= value <= MAX_POLE_BAND_DEG:
            return float(value)
        expected = f'a number from 0 to {MAX_POLE_BAND_DEG:g}'
    else:
        if _is_finite_number(value):
            return float(value)
        expected = 'a finite number'
    raise ValueError(f'{name} cannot be {value!r}: it must be {expected}')


def _is_finite_number(value: Any) -> bool:
    try:
        return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    except OverflowError:
        return False
