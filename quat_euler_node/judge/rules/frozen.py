"""Finds an orientation that stays while the gyro turns, and a sensor whose every value repeats.

It is `identity` if it was never filled in. No option mends this. The other rules leave the frozen ticks out.
"""

import math

from ...common.findings import ASPECTS, Level
from ...convert.tally import NEEDS_FILTER
from ..case import Case


def check(case: Case) -> None:
    if not (case.source.ticks.has_orientation or case.sensor.gyro or case.sensor.gravity):
        what = 'It has no orientation, and its gyro and acceleration are zero or absent throughout.'
        case.report('frozen', what, 'See whether the driver reaches its sensor.', level=Level.ERROR)
    if not (found := case.sensor.frozen):
        return
    motion, when = case.motion, case.source.when
    worst = max(found, key=lambda each: each.turn_rad)
    is_identity = not (worst.wholly or motion.end[:3, worst.last].any())
    if is_identity and (worst.last == len(motion.clock) - 1 or motion.range_deg == 0):
        what = 'The orientation is exactly the identity while the gyro turns: the driver fills in none.'
        case.report('identity', what, NEEDS_FILTER, level=Level.ERROR)
    else:
        turned = round(math.degrees(worst.turn_rad))
        turns = f', while {"the wheels turn" if worst.wholly else "the gyro turns"} {turned}°'
        case.report(
            'frozen',
            f'{"Every value" if worst.wholly else "The orientation"} stays the same from '
            f'{when(motion.clock[worst.first])} to {when(motion.clock[worst.last])}'
            + turns * bool(turned)
            + f' ({len(found)} such times in all)' * (len(found) > 1)
            + '.',
            'Look for a filter that stalls, or a driver that repeats an old value.',
            level=Level.ERROR,
            at_s=(motion.clock[each.first] for each in found),
        )
    if not case.sensor.has_orientation or motion.trusted.sum() < 20:
        case.unknown = dict.fromkeys(ASPECTS, 'the orientation never changes')
    case.is_broken = motion.trusted.sum() < 20
