"""A tenth of a second of an IMU, and the samples of its aids that belong to it."""

import heapq
import math
from typing import NamedTuple

from ..algebra import Quaternion

Vector = tuple[float, float, float]
ZERO: Vector = (0.0, 0.0, 0.0)
BLOCK_S = 0.1
# A block waits this long for its aids, so that the order in which messages arrive changes nothing.
DELAY_S = 0.4
LATEST_S = 3.0  # an aid that is later still is on another clock


class Block(NamedTuple):
    """Vectors are means, in SI units and in the sensor's axes."""

    time: float  # of its end, on the clock of the IMU's stamps
    seconds: float
    gyro: Vector  # less the option `gyro_bias`, but with the bias that is being learnt
    force: Vector
    gap_s: float = 0.0  # before it; infinite if time has gone back
    pose: Quaternion | None = None  # sensor to ENU, but for a heading that only follows the gyro
    rested_sigma: float = 0.0  # of the bias, in rad/s, if a standstill has just shown it


class Aid:
    """The samples of one topic, given out in the order of their stamps."""

    def __init__(self, most: int) -> None:
        self._waiting: list[tuple[float, tuple[float, ...]]] = []
        self._most = most
        self.received = self.unusable = 0
        self.latest_s = self.used_s = -math.inf

    def add(self, seconds: float, values: tuple[float, ...] | None) -> None:
        self.received, self.latest_s = self.received + 1, seconds
        if values is None or not math.isfinite(sum(values)):
            self.unusable += 1
        else:
            push = heapq.heappush if len(self._waiting) < self._most else heapq.heappushpop
            push(self._waiting, (seconds, values))

    def until(self, seconds: float) -> list[tuple[float, tuple[float, ...]]]:
        found = []
        while self._waiting and self._waiting[0][0] <= seconds:
            if (sample := heapq.heappop(self._waiting))[0] > seconds - LATEST_S:
                found.append(sample)
                self.used_s = seconds
        return found


class Wheels(Aid):
    """Holds the twist: forwards, left and the rate of turn."""

    def __init__(self, most: int) -> None:
        super().__init__(most)
        self._recent: list[tuple[float, ...]] = []
        self._time = -math.inf

    def at(self, seconds: float) -> Vector | None:
        """The median of the last three, so that one wild sample is none. None while they are silent."""
        if new := self.until(seconds):
            self._time, self._recent = new[-1][0], [*self._recent, *(values for _, values in new)][-3:]
        if not 0 <= seconds - self._time < 1:
            return None
        forwards, left, turning = (sorted(each)[len(each) // 2] for each in zip(*self._recent, strict=True))
        return forwards, left, turning


def dot(first: Vector, second: Vector) -> float:
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]


def cross(first: Vector, second: Vector) -> Vector:
    (a, b, c), (x, y, z) = first, second
    return b * z - c * y, c * x - a * z, a * y - b * x


def plus(first: Vector, second: Vector, factor: float = 1.0) -> Vector:
    """first + factor · second. Like the others here, it takes arrays too."""
    return first[0] + factor * second[0], first[1] + factor * second[1], first[2] + factor * second[2]


def direction(vector: Vector) -> Vector:
    return plus(ZERO, vector, 1 / (math.hypot(*vector) or 1))
