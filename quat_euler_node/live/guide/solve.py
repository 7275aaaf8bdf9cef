"""From known motions to options. The motions decide; gyro and gravity choose among what those leave open."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...common.errors import CommandError
from ...judge.conventions import COST
from ...measure.arrays import degrees_between
from ...measure.gyro_axes import axis_error_deg
from .hand import CLEARLY, LEAN_DEG, LEAST_TURN_DEG, OFF_AXIS_DEG, OFF_LEVEL_DEG
from .mounting import Mounting, measure
from .readings import Reading
from .track import Hold, Move, Track

# The wrong family sees two raisings of the nose as far apart as their headings are.
_SAME_NOSE_DEG = LEAST_TURN_DEG / 2


class Unsettled(CommandError):
    """The motions do not show which options are right."""


class RightTurn(Unsettled):
    def __init__(self) -> None:
        super().__init__('That was a right turn, unless the gyro or the acceleration is negated.')


@dataclass
class Seen:
    track: Track
    turns: list[Move] = field(default_factory=list)
    raisings: list[Move] = field(default_factory=list)
    left_confirmed: bool = False  # by the user, against the sensors

    @property
    def holds(self) -> list[Hold]:
        return [self.turns[0].before, *(move.after for move in (*self.turns, *self.raisings))]


class Fit(NamedTuple):
    """Errors are in units of what agreement allows, and None without that sensor."""

    reading: Reading
    mounting: Mounting
    gyro: float | None
    gravity: float | None
    gyro_negated: bool
    gravity_negated: bool

    def faults(self, allowed: float = 1.0) -> int:
        return sum(error is not None and error > allowed for error in (self.gyro, self.gravity))

    @property
    def agreeing_sensors(self) -> int:
        return sum(error is not None and error <= 1 for error in (self.gyro, self.gravity))

    @property
    def rank(self) -> tuple[int, float]:
        return self.faults(), self.reading.cost + COST['turned mounting'] * self.turns

    @property
    def turns(self) -> int:
        return sum(map(bool, self.mounting.rpy_deg))


class Solution(NamedTuple):
    best: Fit
    alike: list[Fit]  # other readings that fit as well
    wants_more: bool = False  # a second heading would rule out a rare but real rival


def solve(seen: Seen, readings: Sequence[Reading]) -> Solution:
    """Raises Unsettled rather than guess."""
    turns = [seen.track.fields(turn) for turn in seen.turns]
    fits = [
        _fit(seen, reading)
        for reading in readings
        if all(reading.lean_deg(turn) < LEAN_DEG and reading.turned_left(turn) for turn in turns)
    ]
    if not fits:
        raise Unsettled('No options make that a level turn to the left each time. Was one a right turn?')
    fits.sort(key=lambda fit: fit.rank)
    if len(seen.raisings) > 1:
        fits = _with_one_nose(fits)
    best = fits[0]
    negated = [fit for fit in fits if fit.gravity_negated]
    # Where the gyro is no witness, some rare reading may hide a right turn from gravity.
    hidden = any(best.faults() or fit.reading.cost < best.reading.cost for fit in negated)
    if hidden and not seen.left_confirmed and best.agreeing_sensors < 2:
        raise RightTurn
    if best.agreeing_sensors < 2 and not (best.reading.is_common or best.reading.is_present):
        # One negated sensor is likelier than a rare order, which would silence the warning about it.
        plain = (fit for fit in fits if fit.reading.is_present and fit.faults() == 1)
        best = next((fit for fit in plain if fit.gyro_negated or fit.gravity_negated), best)
    others = [fit for fit in fits if fit is not best]
    rivals = [fit for fit in others if fit.faults(CLEARLY) <= best.faults() or best.faults()]
    wants_more = False
    if not seen.raisings:
        _check_without_tilt(best, rivals)
    elif len(seen.raisings) == 1:
        if best.agreeing_sensors < 2 or any(fit.reading.family != best.reading.family for fit in rivals):
            raise Unsettled('The quaternion may be inverted or not: that takes a tilt at a second heading.')
        # A driver may give gyro and gravity in other axes than the quaternion, and so mislead both.
        wants_more = seen.left_confirmed or any(
            fit.reading.family != best.reading.family
            and fit.reading.cost < min(best.reading.cost, COST['rare order'])
            and fit.mounting.is_sure
            for fit in fits
        )
    if not best.mounting.is_sure:
        raise Unsettled(
            'The sensor is not at right angles to how it was held and tipped, and the motion was too '
            'unsteady to measure an odd angle. Turn it on a level table, and tip it back on its rear edge.'
        )
    return Solution(best, rivals, wants_more)


def _fit(seen: Seen, reading: Reading) -> Fit:
    track = seen.track
    mounting = measure(reading, track.fields(seen.turns[0]), [move.after.pose for move in seen.raisings])
    errors = [_gyro_error_deg(track, move, reading) for move in (*seen.turns, *seen.raisings)]
    gyro, gyro_negated = _judged(errors, OFF_AXIS_DEG)
    errors = [
        np.nan if hold.gravity is None else float(degrees_between(reading.ups(hold.pose), hold.gravity))
        for hold in seen.holds
    ]
    gravity, gravity_negated = _judged(errors, OFF_LEVEL_DEG)
    return Fit(reading, mounting, gyro, gravity, gyro_negated, gravity_negated)


def _gyro_error_deg(track: Track, move: Move, reading: Reading) -> float:
    if (by_gyro := track.gyro_increments(move)) is None:
        return np.nan
    return axis_error_deg(reading.turns(track.motion.start[:, move.ticks], track.fields(move)), by_gyro)


def _judged(errors_deg: list[float], allowed_deg: float) -> tuple[float | None, bool]:
    """The worst error as a share of what is allowed, and whether the negated sensor would agree."""
    if np.isnan(errors_deg).any():
        return None, False
    return max(errors_deg) / allowed_deg, min(errors_deg) >= 180 - allowed_deg


def _with_one_nose(fits: list[Fit]) -> list[Fit]:
    kept = [fit for fit in fits if fit.mounting.yaw_spread_deg < _SAME_NOSE_DEG]
    refuted = not kept or kept[0].agreeing_sensors < fits[0].agreeing_sensors
    if refuted or any(
        fit.reading.family != kept[0].reading.family
        and fit.mounting.yaw_spread_deg < CLEARLY * _SAME_NOSE_DEG
        for fit in fits
    ):
        raise Unsettled('It was not tipped the same way both times. Raise the same end, without rolling.')
    return kept


def _check_without_tilt(best: Fit, rivals: list[Fit]) -> None:
    """Level turns never single out a reading. The user's stands until refuted, or one common fault."""
    only_common = best.reading.is_common and not any(
        fit.reading.is_common and fit.turns <= best.turns for fit in rivals
    )
    if best.faults() and best.reading.is_present and best.agreeing_sensors:
        return
    if best.faults() or not (best.reading.is_present or (best.agreeing_sensors and only_common)):
        raise Unsettled(
            'The present options do not fit the turn, and without a tilt several others fit equally. '
            'Raise the nose when asked: a ramp, or a block under the front wheels, will do.'
        )
