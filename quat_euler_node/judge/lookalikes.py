"""Tells apart readings that are one on a plane, by the little that a level vehicle does tilt.

Their residuals are nearly equal, as both explain the turning. So only what they predict differently is looked
at: do the gyro and gravity follow the one or the other there? Constant offsets, such as biases, are left out.
"""

import numpy as np

from ..convert.algebra import Floats
from ..measure.arrays import degrees_between
from ..measure.fit import LIKELY_SIGMAS, Estimate, jackknife, mean_of
from ..measure.view import Up, View

_SAME_DEG = 1.5  # readings that tilt more alike give the same angles, for any purpose
_ROUNDING_DEG = 1e-3
# Of the way from one reading to the other. A tilt that is wrong under both puts the sensors about halfway,
# which is harmless only if it is as small as a filter's noise.
_MOST_SHARE = 0.3


def rules_out(chosen: View, up: Up, other: View, other_up: Up, *, or_alike: bool) -> bool:
    """Whether the sensors show that `other` is not the true reading; `or_alike`, that the two tilt alike."""
    ups = chosen.sensed_up(up), other.sensed_up(other_up)
    apart_deg = np.percentile(degrees_between(*ups), 99)
    if apart_deg < _ROUNDING_DEG:  # on a simulator's perfect plane, nothing is left to tell them by
        return or_alike
    gyro, fits = chosen.sensor.gyro, []
    if gyro and gyro.can_tell:
        own, others, by_gyro = (
            gyro.windows.sum(each)[:, gyro.whole]
            for each in (chosen.turns, other.turns, chosen.gyro_increments)
        )
        fits.append(_share(by_gyro - own, others - own))
    if chosen.gravity_fit:
        fits.append(_share(chosen.force - ups[0], ups[1] - ups[0]))
    if (is_alike := bool(or_alike and apart_deg < _SAME_DEG)) or not fits:
        return is_alike
    weights = np.array([each.sigma**-2 for each in fits])
    share, sigma = np.average([each.value for each in fits], weights=weights), weights.sum() ** -0.5
    follows = share < _MOST_SHARE or (or_alike and share < 2 * _MOST_SHARE and share * apart_deg < _SAME_DEG)
    return bool(follows and share + LIKELY_SIGMAS * sigma < 1)


def _share(left: Floats, apart: Floats) -> Estimate:
    """How much of `apart` is in `left`."""
    left, apart = (each - each.mean(axis=1, keepdims=True) for each in (left, apart))
    power = (apart * apart).sum(axis=0) + 1e-30
    return jackknife(mean_of((left * apart).sum(axis=0) / power, power), 0.02)
