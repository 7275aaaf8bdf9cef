"""The turn from a heading that only follows the gyro to true heading, by a Kalman filter on an aid.

Its state is that offset, what is left of the gyro's bias about the vertical, and the error of its scale.
"""

import cmath
import math
from collections import deque
from typing import NamedTuple, Protocol

import numpy as np

from ..algebra import Quaternion, conjugate, product
from .blocks import BLOCK_S, DELAY_S, LATEST_S, Block, Vector

UNKNOWN_VARIANCE = 1e3  # rad²: far more than any angle's, so that a filter gives it no weight
_ALIGNED_RAD, _SETTLED_RAD = math.radians(20), math.radians(8)  # of sigma
_GLIDE_RAD_S = math.radians(3)
_BIAS_RAD_S, _SCALE = math.radians(1), 0.02  # one sigma of a cheap gyro
_WANDER = np.radians([0.05, 0.005, 0.0]) ** 2  # of the state's variances, each second
_TURN_ERROR = 0.003  # rad per √rad turned: a tilt's or a stamp's error
_TURNING_IN_A_GAP_RAD_S = 0.5


class Pose(NamedTuple):
    """A block, in the world of the heading that follows the gyro. Level vectors are east + 1j * north."""

    time: float
    seconds: float
    rotation: Quaternion
    facing: complex
    turning: float  # rad/s
    force: complex


class Filter:
    def __init__(self) -> None:
        self.state = np.zeros(3)
        self.covariance = np.diag([UNKNOWN_VARIANCE, _BIAS_RAD_S**2, _SCALE**2])

    @property
    def sigma(self) -> float:
        return math.sqrt(self.covariance[0, 0])

    def innovation(self, offset: float) -> float:
        return math.remainder(offset - self.state[0], math.tau)

    def predict(self, seconds: float, turned: float) -> None:
        step = np.array([[1.0, -seconds, -turned], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]])
        self.state = step @ self.state
        self.covariance = step @ self.covariance @ step.T + np.diag(_WANDER * seconds)
        self.covariance[0, 0] += _TURN_ERROR**2 * abs(turned)

    def correct(self, innovation: float, variance: float) -> None:
        gain = self.covariance[0] / (self.covariance[0, 0] + variance)
        self.state = self.state + gain * innovation
        self.covariance = self.covariance - np.outer(gain, self.covariance[0])

    def forget(self, index: int, variance: float) -> None:
        self.covariance[index], self.covariance[:, index] = 0.0, 0.0
        self.covariance[index, index] = variance


class Observer(Protocol):
    floor_rad: float  # the error that no averaging takes away

    def step(self, poses: deque[Pose], heading: Filter) -> None:
        """Corrects the filter by the aid's samples up to the last pose."""


class North:
    def __init__(self, observer: Observer) -> None:
        self.offset, self.variance, self.is_settled = 0.0, UNKNOWN_VARIANCE, False
        self.observer, self._filter = observer, Filter()
        self._waiting: deque[Block] = deque()
        self._poses: deque[Pose] = deque(maxlen=round(LATEST_S / BLOCK_S))

    def step(self, block: Block, forward: Vector) -> None:
        heading, waiting = self._filter, self._waiting
        if block.gap_s:
            turned = _TURNING_IN_A_GAP_RAD_S * block.gap_s
            heading.forget(0, min(heading.sigma**2 + turned**2, UNKNOWN_VARIANCE))
            waiting.clear()
            self._poses.clear()
        if block.rested_sigma:
            heading.state[1] = 0.0
            heading.forget(1, block.rested_sigma**2)
        waiting.append(block)
        while waiting[0].time <= block.time - DELAY_S:
            self._use(waiting.popleft(), forward)
        # Once it is aligned, heading glides: a jump would upset whatever steers by it.
        behind, most = math.remainder(heading.state[0] - self.offset, math.tau), _GLIDE_RAD_S * block.seconds
        glides = self.is_settled and abs(behind) < _ALIGNED_RAD
        step = min(max(behind, -most), most) if glides else behind
        self.offset += step
        variance = heading.sigma**2 + (behind - step) ** 2 + self.observer.floor_rad**2
        self.variance = variance if heading.sigma < _ALIGNED_RAD else UNKNOWN_VARIANCE
        self.is_settled = self.variance < _SETTLED_RAD**2 or (self.is_settled and glides)

    def _use(self, block: Block, forward: Vector) -> None:
        if block.pose is None:
            self._filter.predict(block.seconds, 0.0)
            return
        turning = in_world(block.pose, block.gyro)[1]
        self._filter.predict(block.seconds, turning * block.seconds)
        facing, force = (in_world(block.pose, each)[0] for each in (forward, block.force))
        self._poses.append(Pose(block.time, block.seconds, block.pose, facing, turning, force))
        self.observer.step(self._poses, self._filter)


def in_world(rotation: Quaternion, vector: Vector) -> tuple[complex, float]:
    """Its level part, and its part along up."""
    x, y, z, _ = product(rotation, (*vector, 0.0), conjugate(rotation))
    return complex(x, y), z


def pose_at(poses: deque[Pose], seconds: float) -> tuple[Pose, complex]:
    """The nearest, and the turn from its time to this one."""
    pose = next((each for each in reversed(poses) if each.time - each.seconds <= seconds), poses[0])
    return pose, cmath.exp(1j * pose.turning * (seconds - pose.time))
