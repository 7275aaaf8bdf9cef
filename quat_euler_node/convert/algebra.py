"""Hamilton quaternions as (x, y, z, w). Components may be floats or arrays, and need not be normalised."""

from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Quaternion = Any  # four floats, or four arrays of one shape

IDENTITY = (0.0, 0.0, 0.0, 1.0)


def product(first: Quaternion, *others: Quaternion) -> Quaternion:
    x, y, z, w = first
    for i, j, k, s in others:
        x, y, z, w = (
            w * i + x * s + y * k - z * j,
            w * j - x * k + y * s + z * i,
            w * k + x * j - y * i + z * s,
            w * s - x * i - y * j - z * k,
        )
    return x, y, z, w


def conjugate(quaternion: Quaternion) -> Quaternion:
    x, y, z, w = quaternion
    return -x, -y, -z, w


def normalised(quaternion: Quaternion) -> Floats:
    scaled = np.divide(quaternion, np.max(np.abs(quaternion), axis=0))
    return scaled / np.linalg.norm(scaled, axis=0)


def turn(axis: int, radians: Any) -> Quaternion:
    """The rotation about axis 0 (x), 1 (y) or 2 (z)."""
    sine = np.sin(radians / 2)
    return *(sine * (index == axis) for index in range(3)), np.cos(radians / 2)


def rotate(unit: Quaternion, vector: Any) -> Floats:
    return np.array(product(unit, (*vector, 0.0), conjugate(unit))[:3])


def angle_between(first: Quaternion, second: Quaternion) -> Any:
    """The size of the rotation from one orientation to the other."""
    x, y, z, w = product(conjugate(first), second)
    return 2 * np.arctan2(np.sqrt(x * x + y * y + z * z), np.abs(w))


def row_dots(first: Floats, second: Floats) -> Floats:
    """Of each pair of rows. For rows this short, adding columns is over twice as fast as `einsum`."""
    with np.errstate(all='ignore'):
        return reduce(np.add, (first * second).T)
