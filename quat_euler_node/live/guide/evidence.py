"""The motions as evidence for the table of readings that `check` ranks, and whether they are enough."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...common.errors import CommandError
from ...judge.conventions import COMMON_ORDERS, COST, NEGATED, Candidate, Prompts, QuaternionLayout, ranked
from ...measure.view import Up
from .hand import CLEARLY, LEAN_DEG, LEAST_TURN_DEG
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


class Fit(NamedTuple):
    candidate: Candidate
    reading: Reading
    mounting: Mounting
    sensors: dict[str, str]  # for each of gyro and gravity that there is: agrees, is negated or disagrees
    rarity: float  # the cost of its layout alone

    @property
    def agreeing_sensors(self) -> int:
        return [*self.sensors.values()].count('agrees')

    @property
    def faults(self) -> int:
        return len(self.sensors) - self.agreeing_sensors


class Solution(NamedTuple):
    best: Fit
    alike: list[Fit]  # other readings that fit as well
    wants_more: bool = False  # a second heading would rule out a rare but real rival


@dataclass
class Seen:
    track: Track
    turns: list[Move] = field(default_factory=list)
    raisings: list[Move] = field(default_factory=list)
    left_confirmed: bool = False  # by the user, against the sensors

    @property
    def holds(self) -> list[Hold]:
        return [self.turns[0].before, *(move.after for move in (*self.turns, *self.raisings))]

    def fits(self, readings: Sequence[Reading]) -> list[Fit]:
        """The readings that give these motions, the likeliest first."""
        signals, turns = self.track.signals, [self.track.fields(turn) for turn in self.turns]
        mounted: dict[tuple[QuaternionLayout, Up], tuple[Reading, Mounting]] = {
            (each.layout, each.frame.up): (
                each,
                measure(each, turns[0], [m.after.pose for m in self.raisings]),
            )
            for each in readings
            if all(each.lean_deg(turn) < LEAN_DEG and each.turned_left(turn) for turn in turns)
        }
        forces = [hold.gravity for hold in self.holds if hold.gravity is not None]
        prompts = Prompts(
            {key: _cost(*each) for key, each in mounted.items()},
            [move.ticks for move in (*self.turns, *self.raisings)],
            np.transpose([hold.pose for hold in self.holds]),
            np.transpose(forces) if len(forces) == len(self.holds) else None,
        )
        has = {'gyro': signals.view.gyro_agrees is not None, 'gravity': prompts.forces is not None}
        fits: dict[object, Fit] = {}
        for each in ranked(signals, None, prompts):
            says = (
                'agrees' if axes == 0 else 'is negated' if axes == NEGATED else 'disagrees'
                for axes in (each.gyro_map, each.force_map)
            )
            sensors = {name: text for name, text in zip(has, says, strict=True) if has[name]}
            key = each.layout, each.up
            fits.setdefault(key, Fit(each, *mounted[key], sensors, each.layout.cost(signals.options)))
        return sorted(fits.values(), key=_doubt)


def _doubt(fit: Fit) -> tuple[bool, int, float]:
    """Sensors seldom fit by chance. But one wrong sign, under the user's own reading, is as likely."""
    maps = {fit.candidate.gyro_map, fit.candidate.force_map}
    is_one_sign = fit.faults == 1 and not fit.rarity and maps <= {*range(NEGATED + 1)}
    return fit.agreeing_sensors < 2, fit.faults - is_one_sign, fit.rarity + _cost(fit.reading, fit.mounting)


def _cost(reading: Reading, mounting: Mounting) -> float:
    return (
        COST['common'] * (not reading.is_frame_expected)
        + COST['turned mounting'] * sum(map(bool, mounting.rpy_deg))
        + COST['motion not as asked'] * (mounting.yaw_spread_deg > _SAME_NOSE_DEG)
    )


def settled(seen: Seen, readings: Sequence[Reading]) -> Solution:
    """Raises Unsettled rather than guess."""
    with np.errstate(all='ignore'):
        fits = seen.fits(readings)
    if not fits:
        raise Unsettled('No options make that a level turn to the left each time. Was one a right turn?')
    best, *others = fits
    foreign = [fit for fit in others if fit.reading.family != best.reading.family]
    if seen.raisings[1:] and (
        best.mounting.yaw_spread_deg > _SAME_NOSE_DEG
        or any(fit.mounting.yaw_spread_deg < CLEARLY * _SAME_NOSE_DEG for fit in foreign)
    ):
        raise Unsettled('It was not tipped the same way both times. Raise the same end, without rolling.')
    others = [fit for fit in others if fit.mounting.yaw_spread_deg <= _SAME_NOSE_DEG]
    # Where the gyro is no witness, some rare reading may hide a right turn from gravity.
    negated = [fit for fit in (best, *others) if fit.sensors.get('gravity') == 'is negated']
    may_be_right = any(best.faults or fit.rarity < best.rarity for fit in negated)
    if may_be_right and best.agreeing_sensors < 2 and not seen.left_confirmed:
        raise RightTurn
    rivals = [fit for fit in others if best.faults or not fit.faults]
    is_one_tilt = len(seen.raisings) == 1
    if is_one_tilt and (best.agreeing_sensors < 2 or any(not fit.faults for fit in foreign)):
        raise Unsettled('The quaternion may be inverted or not: that takes a tilt at a second heading.')
    if not (seen.raisings or _stands_without_tilt(best, rivals)):
        raise Unsettled(
            'The present options do not fit the turn, and without a tilt several others fit equally. '
            'Raise the nose when asked: a ramp, or a block under the front wheels, will do.'
        )
    if not best.mounting.is_sure:
        raise Unsettled(
            'The sensor is not at right angles to how it was held and tipped, and the motion was too '
            'unsteady to measure an odd angle. Turn it on a level table, and tip it back on its rear edge.'
        )
    # A driver may give gyro and gravity in other axes than the quaternion, and so mislead both.
    is_rare = any(
        fit.rarity < min(best.rarity, COST['rare order']) and fit.mounting.is_sure for fit in foreign
    )
    return Solution(best, rivals, is_one_tilt and (seen.left_confirmed or is_rare))


def _stands_without_tilt(best: Fit, rivals: list[Fit]) -> bool:
    """Level turns never single out a reading. The user's stands until refuted, or one common fault."""
    if not best.rarity:
        return bool(best.agreeing_sensors or not best.faults)
    is_common = best.reading.layout.component_order in COMMON_ORDERS
    is_alone = all(fit.candidate.cost > best.candidate.cost for fit in rivals)
    return bool(is_common and is_alone and best.agreeing_sensors and not best.faults)
