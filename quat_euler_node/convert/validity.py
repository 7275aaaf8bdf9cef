"""Which quaternions are orientations, and why the others are not."""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import Any

import numpy as np

from .algebra import Floats, Ints

NORM_TOLERANCE = 0.01
MIN_SQUARED_NORM = (1 - NORM_TOLERANCE) ** 2
MAX_SQUARED_NORM = (1 + NORM_TOLERANCE) ** 2


class Cause(IntEnum):
    """Why a message gives no angles. Arrays of causes hold 0 for a good message."""

    NO_ORIENTATION = 1
    ZERO = 2
    NAN = 3
    INFINITE = 4
    MALFORMED = 5
    NO_TRANSFORM = 6
    SPIKE = 7

    @property
    def key(self) -> str:
        return self.name.lower()

    @property
    def description(self) -> str:
        return {
            Cause.NO_ORIENTATION: 'no orientation (orientation_covariance[0] is -1)',
            Cause.ZERO: 'the quaternion is all zeros',
            Cause.NAN: 'the quaternion contains NaN',
            Cause.INFINITE: 'the quaternion contains infinity',
            Cause.MALFORMED: 'the message is damaged or not of its declared type',
            Cause.NO_TRANSFORM: 'TF did not link the frames at that time',
            Cause.SPIKE: 'no real motion explains the sample',
        }[self]


class InvalidQuaternion(ValueError):
    """The quaternion is no orientation: it is all zeros, or holds NaN or infinity."""


def is_unit(squared_norm: Any) -> Any:
    return (squared_norm >= MIN_SQUARED_NORM) & (squared_norm <= MAX_SQUARED_NORM)


def cause_of(xyzw: Sequence[float]) -> Cause | None:
    if any(map(math.isnan, xyzw)):
        return Cause.NAN
    if any(map(math.isinf, xyzw)):
        return Cause.INFINITE
    return None if any(xyzw) else Cause.ZERO


def causes_of(xyzw: Floats) -> Ints:
    """`cause_of` for each row."""
    largest = _largest_component(xyzw)
    if 0 < largest.min(initial=1) <= largest.max(initial=1) < math.inf:
        return np.zeros(len(xyzw), np.int64)
    return np.select(
        [np.isnan(largest), np.isinf(largest), largest == 0], [Cause.NAN, Cause.INFINITE, Cause.ZERO], 0
    )


def rescaled(xyzw: Sequence[float]) -> list[float]:
    """Bring the norm near 1, so that products neither overflow nor vanish. A power of two loses no bits."""
    cause = cause_of(xyzw)
    if cause:
        raise InvalidQuaternion(cause.description)
    exponent = math.frexp(max(map(abs, xyzw)))[1]
    return [math.ldexp(component, -exponent) for component in xyzw]


def rescaled_rows(xyzw: Floats) -> Floats:
    """`rescaled` for each row; bad rows become NaN."""
    scaled = np.ldexp(xyzw, -np.frexp(_largest_component(xyzw))[1][:, None])
    scaled[causes_of(xyzw) != 0] = np.nan
    return scaled


def _largest_component(xyzw: Floats) -> Floats:
    x, y, z, w = np.abs(xyzw).T
    return np.maximum(np.maximum(x, y), np.maximum(z, w))
