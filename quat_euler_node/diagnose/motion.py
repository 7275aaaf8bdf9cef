"""Checks an IMU's orientation against its own gyro and accelerometer.

A wrong hint is worse than none, so each check needs seconds of agreeing samples and is otherwise silent.
"""

import numpy as np

from ..convert.algebra import Floats, conjugate, normalised, rotate
from ..convert.axes import AxisChange
from ..convert.conventions import CONVENTIONS, ENU, INPUT_FRAMES, NED, Y_UP
from ..convert.options import Options
from .findings import Finding, Level
from .tally import NEEDS_FILTER

# The columns of a motion sample. Fields that the IMU does not report are NaN.
TIME, XYZW, GYRO, ACCELERATION = 0, slice(1, 5), slice(5, 8), slice(8, 11)
COLUMNS = 11

_TURNING_RAD_S = 0.15  # well above the bias of a cheap gyro
_TURNED_RAD = 0.3
_MIN_SAMPLES = 5
_GRAVITY = 9.81
_GRAVITY_TOLERANCE = 0.15
_MIN_SECONDS, _MAX_STRAY = 2.0, 0.1
# Without gravity in the data, a 1 g turn looks like gravity, but one that swings round.
_MAX_SWING = np.radians(5)
# A hard launch or stop looks like gravity along x or y, but does not last.
_SIDEWAYS_MIN_SECONDS, _SIDEWAYS_MAX_STRAY = 10.0, 0.02

Axis = tuple[int, ...]
_CURES: dict[Axis, str] = {
    ENU.up: 'Set input_frame:=enu (or nwu if x points north: gravity cannot tell enu from nwu).',
    NED.up: 'Set input_frame:=ned, unless the driver reports acceleration with the wrong sign.',
    Y_UP.up: 'Set input_frame:=native with convention:=euclideanspace.',
}
_NO_CURE = 'No input_frame fits: check the order of the components (x, y, z, w) in the driver.'


def motion_findings(samples: Floats, options: Options) -> list[Finding]:
    """Judge motion samples of valid orientations, oldest first."""
    if len(samples) < _MIN_SAMPLES:
        return []
    with np.errstate(all='ignore'):
        finding = _stuck_at_identity(samples) or _gravity(samples, options)
    return [finding] if finding else []


def _stuck_at_identity(samples: Floats) -> Finding | None:
    moved = np.flatnonzero(samples[:, XYZW][:, :3].any(axis=1))
    stuck = samples[moved[-1] + 1 :] if len(moved) else samples
    # Summing the rates as vectors lets vibration cancel.
    turning = np.linalg.norm(stuck[1:, GYRO], axis=1) > _TURNING_RAD_S
    steps = (stuck[1:, GYRO] * np.diff(stuck[:, TIME])[:, None])[turning]
    if len(steps) < 3 or not np.linalg.norm(np.cumsum(steps, axis=0), axis=1).max() > _TURNED_RAD:
        return None
    text = 'The orientation is exactly the identity while the gyro turns: the driver fills in no orientation.'
    return Finding('identity', Level.ERROR, f'{text} {NEEDS_FILTER}')


def _gravity(samples: Floats, options: Options) -> Finding | None:
    samples = samples[np.isfinite(samples[:, ACCELERATION]).all(axis=1)]
    seconds = np.ptp(samples[:, TIME]) if len(samples) >= _MIN_SAMPLES else 0.0
    if seconds < _MIN_SECONDS:
        return None
    turn = AxisChange(options).sensor(normalised(samples[:, XYZW].T))
    acceleration = samples[:, ACCELERATION].T
    up, stray = _up(rotate(turn, acceleration), seconds)
    inverse_up, inverse_stray = _up(rotate(conjugate(turn), acceleration), seconds)
    flip = f'invert:={str(not options.invert).lower()}'

    # In a banked turn gravity is steady under the inverse too, but strays from the vertical just as far.
    if inverse_up in _CURES and stray > max(_MAX_STRAY / 2, 3 * inverse_stray):
        text = f'Gravity is steady and upright only under the inverse rotation. Set {flip}.'
        return Finding('invert', Level.WARN, text)
    if up is None or _fits(up, options):
        return None
    direction = ('+' if sum(up) > 0 else '-') + 'xyz'[np.flatnonzero(up)[0]]
    text = (
        f'Gravity shows that up is {direction}, which does not fit input_frame {options.input_frame} '
        f'with convention {options.convention}. {_CURES.get(up, _NO_CURE)}'
    )
    if inverse_up in _CURES and inverse_up != up:
        text += f' The cause could also be a missing {flip}: turn the vehicle to tell them apart.'
    if up[2] and options.input_frame == 'native' and CONVENTIONS[options.convention].frame == ENU:
        text += ' Heading turns about the vertical only with a convention such as rzyx.'
    return Finding('input_frame', Level.WARN, text)


def _up(acceleration: Floats, seconds: float) -> tuple[Axis | None, float]:
    """The world axis that gravity steadily marks, if any, and the mean of 1 - cos(angle) to the best axis."""
    size = np.linalg.norm(acceleration, axis=0)
    direction = np.mean(acceleration / np.maximum(size, 1e-9), axis=1)
    axis = int(np.argmax(np.abs(direction)))
    stray = 1 - abs(direction[axis])
    steady = stray < _MAX_STRAY if axis == 2 else stray < _SIDEWAYS_MAX_STRAY
    long_enough = axis == 2 or seconds >= _SIDEWAYS_MIN_SECONDS
    weighs_one_g = abs(abs(np.median(acceleration[axis])) / _GRAVITY - 1) < _GRAVITY_TOLERANCE
    early, late = (np.mean(half, axis=1) for half in np.array_split(acceleration, 2, axis=1))
    swings = np.linalg.norm(late - early) > _MAX_SWING * _GRAVITY
    if not (steady and long_enough and weighs_one_g) or swings:
        return None, stray
    return tuple(int(np.sign(direction[axis])) * (index == axis) for index in range(3)), stray


def _fits(up: Axis, options: Options) -> bool:
    if options.input_frame in INPUT_FRAMES:
        return up == INPUT_FRAMES[options.input_frame].up
    return bool(up[CONVENTIONS[options.convention].axes[0]])
