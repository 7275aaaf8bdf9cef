"""A vector fixed in the world, as gravity or the magnetic field, turns against the gyro: dv = -dθ x v.

That ties two raw sensors together with no orientation, and shows whether they share their axes.
"""

from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from ..convert.algebra import Floats
from .arrays import length, smoothed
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
DISTURBANCE_S = 2.0  # in which a motor starts, or a robot passes a steel door
_MOST_STRETCH = 1.5  # of a change, by soft iron and by hard iron that shortens the field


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


def unturned_changes(motion: Motion, vectors: Floats, gyro_increments: Floats) -> tuple[Floats, Floats]:
    """The clock of each window, and its change beyond what a turn gives, as a share of its length.

    No axes, offset or iron that is fixed to the vehicle changes a vector that is not turned.
    """
    known = vectors[:, np.isfinite(vectors).all(axis=0)]
    size = max(np.median(length(known)), np.ptp(np.percentile(known, [2, 98], axis=1), axis=0).max() / 2)
    count = round(_SPAN_S / np.median(motion.seconds))
    calm = smoothed(np.nan_to_num(vectors), count)
    calm[:, smoothed(np.isnan(vectors[0] + motion.last[:3].sum(axis=0)) | ~motion.linked, count) > 0] = np.nan
    # Widely smoothed, as the two may be stamped differently.
    turning = smoothed(length(smoothed(gyro_increments, count)), 2 * count)
    clock, (changes, (turned,)) = motion.per_window(
        np.diff(calm, prepend=np.nan), turning, span=DISTURBANCE_S
    )
    return clock, length(changes) / size - _MOST_STRETCH * turned
