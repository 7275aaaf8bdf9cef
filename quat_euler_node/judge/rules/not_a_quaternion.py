"""Finds four numbers whose norm wanders: angles written into the fields, or a component lost.

A rotation scaled by any constant keeps a steady norm, and is only `norm_off`. No option mends this.
"""

import numpy as np

from ...common.findings import ASPECTS, Level
from ..case import Case

_WANDER = 0.05  # rounding to two decimals moves the norm by 0.01, and lazy renormalising by little more
_DIP = 1.5e-4  # of the norm, when a component that is worth 2° is lost


def check(case: Case) -> None:
    motion = case.motion
    low, usual, high = np.percentile(motion.norm, [2, 50, 98])
    if case.source.ticks.has_orientation:
        case.passed.add('quaternion')
    else:
        case.unknown = dict.fromkeys(('quaternion', 'frame', 'continuity'), 'it has no orientation')
    if high - low > _WANDER * usual:
        case.report(
            'not_a_quaternion',
            f'The norm wanders from {low:.3g} to {high:.3g}, so these four numbers are no rotation.',
            'See whether the driver writes Euler angles into x, y and z, or loses a component.',
            level=Level.ERROR,
        )
        case.is_broken, case.unknown = True, dict.fromkeys(ASPECTS, 'the numbers are no rotation')
    # Too little for an alarm, but no ground to prove anything on: at rest, angles have a steady norm too.
    has_lost_one = (
        (np.abs(motion.end).max(axis=1) < 1e-6).sum() == 1 and high < 1 + 1e-6 and high - low > _DIP
    )
    case.is_read = not (has_lost_one or (abs(usual - 1) > _WANDER / 5 and motion.range_deg < 10))
