"""Finds a silence in a source that is otherwise periodic. No option mends it.

A live source's silence is told as it happens, by its health.
"""

import numpy as np

from ...common.findings import Level
from ...common.text import counted
from ...measure.timing import OUTAGE_S
from ..case import Case
from ..source import Kind

_PERIODS = 10
_IRREGULAR = 0.02  # with more of its periods so long, pauses are its way, as with a localiser's poses


def check(case: Case) -> None:
    source, timing = case.source, case.source.ticks.timing
    if source.now is not None:
        return
    if timing.bunched > timing.count / 4 and case.source.ticks.has_stamps:
        what = (
            'Its stamps come in bursts: the driver stamps messages as they arrive, not as they are measured.'
        )
        case.report('gap', what, level=Level.OK)
    gaps = [each for each in timing.outages if each.size > max(OUTAGE_S, _PERIODS * timing.period_s)]
    gaps = [each for each in gaps if each.clock > case.motion.clock[0]]  # a first message may be a stale one
    if not gaps:
        return
    longest = max(gaps, key=lambda each: each.size)
    middle = longest.clock + longest.size / 2
    clocks = [
        each.motion.clock for each in case.others if each.motion.clock[0] < middle < each.motion.clock[-1]
    ]
    is_shared = bool(clocks) and all(np.abs(clock - middle).min() > longest.size / 3 for clock in clocks)
    is_periodic = len(timing.outages) <= max(1, _IRREGULAR * timing.count) and timing.count > 2 * _PERIODS
    is_periodic &= source.kind in (Kind.IMU, Kind.ODOMETRY) or (
        source.kind == Kind.POSE and _PERIODS * timing.period_s < OUTAGE_S
    )
    what = f'It is silent for {longest.size:.1f} s from {source.when(longest.clock)}'
    what += f' ({counted(len(gaps), "gap")} in all)' * (len(gaps) > 1)
    if is_shared or not is_periodic:
        why = (
            'as is every other source: the recording may have paused'
            if is_shared
            else 'as such a source may be'
        )
        case.report('gap', f'{what}, {why}.', level=Level.OK)
    else:
        advice = 'Look for a loose cable, a busy CPU, or messages lost on the way to the recorder.'
        case.report('gap', f'{what}.', advice, at_s=(each.clock for each in gaps))
