"""A gyro's axes against the orientation's. Turns are body-frame rotation vectors, (3, N), rad."""

from typing import NamedTuple

import numpy as np

from ..convert.algebra import Floats
from ..convert.axes import axes_text
from .arrays import length
from .fit import BLOCKS, SURE_SIGMAS, Estimate, Unobservable, jackknife, regress


class GyroMatrix(NamedTuple):
    """by_gyro = scale · matrixᵀ · own + bias · seconds. It is no rotation where the gyro is mirrored."""

    matrix: Estimate
    bias: Estimate  # in the gyro's own axes and unit

    @property
    def axes(self) -> str | None:
        """As `gyro_axes` takes them. A turn and a tilt alone leave the third one's sign open."""
        axes = np.round(self.matrix.value)
        is_sure = (np.abs(self.matrix.value - axes) + SURE_SIGMAS * self.matrix.sigma < 1).all()
        return axes_text(axes) if is_sure and np.array_equal(axes @ axes.T, np.eye(3)) else None


def fit_gyro_matrix(own: Floats, by_gyro: Floats, seconds: Floats) -> GyroMatrix | Unobservable:
    """From each one's turns over the same windows, and how long those are."""
    if len(seconds) < BLOCKS:
        return Unobservable('too few samples', 'record for longer')
    fitted = np.stack([regress(np.r_[own, [seconds]], axis)[0] for axis in by_gyro], axis=-1)
    scale = np.median(length(fitted[0, :3].T)) + 1e-30
    return GyroMatrix(jackknife(fitted[:, :3] / scale), jackknife(fitted[:, 3]))
