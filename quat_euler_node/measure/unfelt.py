"""Jumps of an orientation that hide in fast or slowly sampled motion, by the direction of the gyro."""

import math
from functools import reduce

import numpy as np

from ..convert.algebra import Floats, rotate
from .arrays import length, smoothed
from .ticks import TICK_S
from .timing import MOST_EVENTS, Event
from .view import View

_JUMP_RAD = math.radians(12)  # beyond what a jolt does between two samples
_UNSURE_S = 0.2  # a filter's delay, or the pause of an orientation that is held
_SIDE_S = 0.3  # whether a jump lasts is judged from the poses this long before and after it


def unfelt_jumps(view: View) -> tuple[list[Event], bool]:
    """The jumps, and whether most come back at once."""
    gyro, motion = view.sensor.gyro, view.motion
    assert gyro
    unfelt = view.turns - view.gyro_increments
    missed, speed = length(unfelt), length(gyro.rates)
    # A delay reaches across a gap, into turns that nobody measured.
    clear = smoothed(~motion.linked, 2 * math.ceil(abs(gyro.delay) / TICK_S)) == 0
    if not (suspect := motion.trusted & clear & (missed > _JUMP_RAD)).any():
        return [], False
    tick_s = float(np.median(motion.seconds))
    side = max(2, round(_SIDE_S / tick_s))
    weights = 1 - np.abs(np.arange(1 - side, side)) / side
    in_world = rotate(view.middle, unfelt * motion.linked)
    parted = length(np.array([np.convolve(axis, weights)[side - 1 :][: len(axis)] for axis in in_world]))
    lasts = parted > _JUMP_RAD + np.maximum(
        np.percentile(parted, 90), _largest_near(speed, side) * 2 * tick_s
    )
    ticks = np.flatnonzero(suspect & (lasts | (missed > _JUMP_RAD + _excused(missed, speed, motion.seconds))))
    # A spike comes back at once, and so shows twice.
    returns = np.isin(ticks, ticks + np.array([-3, -2, -1, 1, 2, 3])[:, None])
    return list(map(Event, motion.clock[ticks[:MOST_EVENTS]], missed[ticks])), bool(
        returns.sum() > len(ticks) / 2
    )


def _excused(missed: Floats, speed: Floats, seconds: Floats) -> Floats:
    """The turn that bad timing could explain: little, if the source follows its gyro closely elsewhere."""
    nearby = _largest_near(speed, 2)
    usual = 4 * np.percentile(missed / (nearby + 0.5), 97) * (nearby + 0.5)
    return np.clip(usual, nearby * np.minimum(_largest_near(seconds, 2), _UNSURE_S), nearby * _UNSURE_S)


def _largest_near(of_ticks: Floats, reach: int) -> Floats:
    return reduce(np.maximum, (np.roll(of_ticks, shift) for shift in range(-reach, reach + 1)))
