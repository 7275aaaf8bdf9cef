"""A vector fixed in the world, as gravity or the magnetic field, turns against the gyro: dv = -dθ x v.

That ties two raw sensors together with no orientation, and shows whether they share their axes.
"""

from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from ..convert.algebra import Floats
from .arrays import length
from .fit import Estimate, jackknife, regress
from .motion import Motion

# Every way to swap and negate a sensor's axes. The first changes nothing, and the next seven only negate.
AXIS_MAPS = np.array(
    [
        np.eye(3)[list(order)] * np.array(signs)[:, None]
        for order in permutations(range(3))
        for signs in product((1, -1), repeat=3)
    ]
)
_SPAN_S = 0.5
_FEWEST_WINDOWS, _MOST_WINDOWS = 10, 600
_LEAST_CHANGE = 0.03  # RMS in a window, of the vector's length: well above a sensor's noise
_FITS = 0.9  # a correlation


class CarriedFit(NamedTuple):
    shares_axes: bool
    scale: Estimate  # what the gyro reads ÷ how far the vector turns
    axes: Floats  # the rotation from the gyro's axes to the vector's; the nearest to none, of those that fit


def fit_carried(motion: Motion, vectors: Floats, gyro_increments: Floats) -> CarriedFit | None:
    """Both are (3, N), a column for each tick. None unless some map of the axes explains the changes."""
    changes = np.gradient(vectors, axis=1)
    outer = (gyro_increments[:, None] * vectors).reshape(9, -1)
    _, (seen, products) = motion.per_window(changes + 0 * outer[0], outer, span=_SPAN_S)
    chosen = np.sort(np.argsort(-length(seen))[:_MOST_WINDOWS])
    seen, products = seen[:, chosen], products[:, chosen].reshape(3, 3, -1)
    if len(chosen) < _FEWEST_WINDOWS or not length(seen).std() > _LEAST_CHANGE * np.nanmedian(
        length(vectors)
    ):
        return None
    mapped = np.einsum('mij,jkn->ikmn', AXIS_MAPS, products)
    expected = np.array([mapped[k, j] - mapped[j, k] for j, k in ((1, 2), (2, 0), (0, 1))])
    power = np.einsum('imn,imn->m', expected, expected) * (seen * seen).sum()
    fits = np.einsum('imn,in->m', expected, seen) / np.sqrt(power + 1e-300)
    best = int(fits.argmax())
    if not fits[best] > _FITS:
        return None
    shares_axes = bool(1 - fits[0] ** 2 < 3 * (1 - fits[best] ** 2) + (1 - _FITS) and fits[0] > 0)
    gains = regress(expected[:, 0 if shares_axes else best].T.reshape(1, -1), seen.T.ravel())[0][:, 0]
    merit = np.where(np.linalg.det(AXIS_MAPS) > 0, fits + 0.002 * np.trace(AXIS_MAPS, axis1=1, axis2=2), -1)
    return CarriedFit(
        shares_axes, jackknife(1 / gains, (1 - fits[best] ** 2) / gains[0]), AXIS_MAPS[merit.argmax()]
    )
