"""North from GNSS: each chord of its track against the way that the vehicle went by its wheels and its gyro.

Without wheels the vehicle is taken to go along its x axis. It is taken to go forwards at first, until the
accelerometer shows that its speeding up is the other way.
"""

import cmath
import math
from collections import deque
from typing import NamedTuple

from .blocks import LATEST_S, Aid, Wheels
from .north import UNKNOWN_VARIANCE, Filter, Pose

_EARTH_M = 6_371_000.0
_NOISE_M, _LEAST_NOISE_M = 0.3, 0.05  # of a fix against one a few seconds before
_WANDER_M_S = 0.05
_SHORTEST_M, _SHORTEST_S, _LONGEST_S = 2.0, 1.0, 20.0  # of a chord
_SLOWEST_M_S = 0.5  # without wheels: a parked receiver wanders less
_SLIP_RAD = math.radians(1.5)
_LEVER_M = 0.3  # from the antenna to the centre of turning
_JUMP_M_S, _JUMP_M_S2 = 3.0, 5.0  # no velocity changes so much from one fix to the next
# Chords that agree with each other outvote the filter: a few if far from it, more if a receiver might err so.
_FEW, _MANY = 3, 8


class _Way(NamedTuple):
    """Sums since the start."""

    time: float
    driven: complex  # metres by the wheels, or else seconds along x
    turned: float
    pushed: complex  # the level force, summed twice
    blind_s: float  # without wheels


class Course:
    floor_rad = math.radians(1.5)

    def __init__(self, aid: Aid, wheels: Wheels | None) -> None:
        """The aid gives latitude and longitude, in degrees."""
        self._aid, self._wheels, self._noise = aid, wheels, _NOISE_M
        self._ways: deque[_Way] = deque(maxlen=round(LATEST_S * 10))
        self._speed = self._velocity = 0j  # by the accelerometer, and by the receiver
        self._fix: tuple[float, float, float] | None = None
        self._start: _Way | None = None  # of the chord
        self._chord = 0j
        self._rejected: list[float] = []
        self._before: tuple[float, complex, complex] | None = None
        self._agreement = self._changes = 0.0

    def step(self, poses: deque[Pose], heading: Filter) -> None:
        pose = poses[-1]
        if len(poses) == 1:  # after a gap
            self._ways.clear()
            self._start = self._fix = None
        twist = self._wheels.at(pose.time) if self._wheels else None
        facing = pose.facing * cmath.exp(-0.5j * pose.turning * pose.seconds)
        self._speed += pose.force * pose.seconds
        rates = complex(*twist[:2]) * facing if twist else facing, pose.turning, self._speed, twist is None
        _, *sums = self._ways[-1] if self._ways else (0,) * 5
        self._ways.append(
            _Way._make([pose.time, *(a + b * pose.seconds for a, b in zip(sums, rates, strict=True))])
        )
        for time, (latitude, longitude) in self._aid.until(pose.time):
            self._add_fix(time, math.radians(latitude), math.radians(longitude), heading)
        if twist and math.hypot(*twist[:2]) < _WANDER_M_S:
            self._start = None

    def _way_at(self, time: float) -> _Way | None:
        for earlier, later in zip(list(self._ways)[-2::-1], reversed(self._ways), strict=False):
            if earlier.time <= time:
                share = (time - earlier.time) / (later.time - earlier.time)
                return _Way._make(a + (b - a) * share for a, b in zip(earlier, later, strict=True))
        return None

    def _add_fix(self, time: float, latitude: float, longitude: float, heading: Filter) -> None:
        last = self._fix or (-math.inf, latitude + 1, longitude)
        # A driver that sends faster than its receiver repeats each position.
        if (latitude, longitude) == last[1:] or time <= last[0]:
            return
        east = math.remainder(longitude - last[2], math.tau) * math.cos(latitude)
        step, seconds = _EARTH_M * complex(east, latitude - last[1]), time - last[0]
        change, self._velocity = abs(step / seconds - self._velocity), step / seconds
        has_jumped = change > _JUMP_M_S + _JUMP_M_S2 * seconds + 4 * self._noise / seconds
        self._fix, self._chord, way, start = (
            (time, latitude, longitude),
            self._chord + step,
            self._way_at(time),
            self._start,
        )
        if start and way and not has_jumped and seconds < LATEST_S and time - start.time < _LONGEST_S:
            if abs(self._chord) < max(_SHORTEST_M, 8 * self._noise) or time - start.time < _SHORTEST_S:
                return
            self._add_chord(_Way._make(a - b for a, b in zip(way, start, strict=True)), time, heading)
        self._start, self._chord = way, 0j

    def _add_chord(self, way: _Way, time: float, heading: Filter) -> None:
        length, is_blind = abs(self._chord), way.blind_s > way.time / 2
        if is_blind:
            is_usable = way.blind_s > 0.95 * way.time and length > _SLOWEST_M_S * way.time
            is_usable &= abs(way.driven) > 0.8 * way.time
        else:  # wheels that spin, or a receiver that drifts, give another length
            is_usable = way.blind_s < 0.05 * way.time and 0.6 < abs(way.driven) / length < 1.6
        if not is_usable:
            return
        error_m = math.hypot(self._noise, _WANDER_M_S * way.time, _LEVER_M * way.turned)
        sigma = math.hypot(error_m / length, _SLIP_RAD, is_blind * way.turned / 8)
        innovation = heading.innovation(cmath.phase(self._chord * way.driven.conjugate()))
        if is_blind and heading.sigma < math.pi / 4:
            innovation = math.remainder(innovation, math.pi)
        # A receiver's errors last, and one near trees or walls shows that across the track most of all.
        across = (
            length * max(abs(innovation) - heading.sigma - _SLIP_RAD, 0.0) * (abs(innovation) < math.pi / 4)
        )
        off = min(max(across, 0 if is_blind else abs(length - abs(way.driven))), 3 * self._noise)
        self._noise = max(math.sqrt(0.85 * self._noise**2 + 0.15 * off**2), _LEAST_NOISE_M)
        if abs(innovation) > 3 * math.hypot(heading.sigma, sigma):
            near = (
                each
                for each in self._rejected
                if abs(math.remainder(each - innovation, math.tau)) < 4 * sigma
            )
            self._rejected = [*near, innovation]
            if len(self._rejected) < (_FEW if abs(innovation) > math.pi / 4 else _MANY):
                return
            heading.forget(0, UNKNOWN_VARIANCE)
        self._rejected = []
        heading.correct(innovation, sigma**2)
        if is_blind:
            self._check_forwards(way, time, heading)

    def _check_forwards(self, way: _Way, time: float, heading: Filter) -> None:
        before, self._before = self._before, (time, self._chord / way.time, way.pushed / way.time)
        if not before or time - way.time - before[0] > LATEST_S:
            return
        by_receiver, by_force = self._before[1] - before[1], self._before[2] - before[2]
        self._agreement += (by_force * cmath.exp(1j * heading.state[0]) * by_receiver.conjugate()).real
        self._changes += abs(by_receiver) ** 2
        if self._changes > 2 and self._agreement < -0.3 * self._changes:
            heading.state[0] += math.pi
            self._agreement *= -1
