"""The motion seen so far, and when it is held. Nothing here depends on how the four numbers are read."""

import math
from typing import NamedTuple

import numpy as np

from ...convert.algebra import Floats, angle_between, normalised
from ...convert.axes import axes_matrix
from ...convert.options import Options
from ...decode.samples import Samples
from ...judge.signals import Signals
from ...judge.source import Kind, Source
from ...measure.arrays import body_turns, length, swing_deg
from ...measure.motion import Motion
from ...measure.rest import STILL_RAD_S
from ...measure.sensor import Sensor
from ...measure.ticks import Ticks
from ...measure.turning import TURNING_RAD_S
from .hand import OFF_AXIS_DEG, OFF_LEVEL_DEG, TREMOR_DEG

_FEWEST_TICKS = 3  # for a line, and the scatter about it
_LEAST_GRAVITY = 0.5  # in g or m/s²: what is left once a driver has removed it is less in both


class Hold(NamedTuple):
    ticks: slice
    pose: Floats
    rate: Floats  # in rad/s
    tremor_deg: float  # about a steady turn at that rate
    gravity: Floats | None  # the acceleration, if that is a steady one

    @property
    def creeps(self) -> bool:
        """Too evenly for a hand: a very slow turn, or a heading that follows the gyro's bias."""
        speed = float(length(self.rate))
        return speed > 2 * STILL_RAD_S and math.degrees(speed) > 2 * self.tremor_deg


class Move(NamedTuple):
    before: Hold
    after: Hold

    @property
    def ticks(self) -> slice:
        return slice(self.before.ticks.start, self.after.ticks.stop)

    @property
    def size_deg(self) -> float:
        """The same in any order of the components, inverted or not."""
        return math.degrees(angle_between(self.before.pose, self.after.pose))


class Track:
    """Gyro and gravity are given in the axes that the `present` options say."""

    motion: Motion
    times: Floats

    def __init__(self, present: Options) -> None:
        self._ticks, self._count = Ticks(), _FEWEST_TICKS - 1
        self._signals: Signals | None = None
        self._source = Source('', Kind.IMU, present, self._ticks)
        self._force_axes = axes_matrix(present.acceleration_axes) * np.sign(present.acceleration_scale)

    def add(self, samples: Samples) -> bool:
        """Whether there is more to look at."""
        self._ticks.add(samples.recorded_ns / 1e9, samples)
        if not self._ticks.has_orientation or len(self._ticks.table) <= self._count:
            return False
        self.motion = motion = Motion(self._ticks)
        self._count, self._signals = len(motion.clock), None
        # Over a gap the stamps may have leapt, so the clock says how long it was.
        waited = np.diff(motion.clock, prepend=motion.clock[0])
        self.times = np.where(motion.linked, motion.seconds, waited).cumsum()
        return True

    @property
    def signals(self) -> Signals:
        if not self._signals:
            with np.errstate(all='ignore'):
                self._signals = Signals(self._source, Sensor(self._ticks, self.motion), self._source.options)
        return self._signals

    @property
    def jumps(self) -> int:
        """Those that lasted, and are too large to pass for a sloppy hand."""
        return sum(math.degrees(step.size) > OFF_LEVEL_DEG for step in self._ticks.jumps.steps)

    def fields(self, move: Move) -> Floats:
        return self.motion.end[:, move.ticks]

    def gyro_increments(self, move: Move) -> Floats | None:
        """The gyro's turn in each tick. None without one, or if the move was mostly lost in gaps."""
        linked = self.motion.linked[move.ticks]
        is_known = self.signals.sensor.gyro and linked.mean() > 0.5
        return self.signals.view.gyro_increments[:, move.ticks] * linked if is_known else None

    def recent(self, seconds: float = 0.0) -> Hold:
        """The last ticks, however much they move."""
        start = min(int(self.times.searchsorted(self.times[-1] - seconds)), self._count - _FEWEST_TICKS)
        fields, times = self.motion.end[:, start:], self.times[start:] - self.times[start:].mean()
        pose = normalised(fields @ np.copysign(1, fields[:, -1] @ fields))
        offsets = body_turns(pose, fields)
        rate = offsets @ times / max(times @ times, 1e-12)
        tremor = np.sqrt(np.mean(length(offsets - np.outer(rate, times)) ** 2))
        return Hold(slice(start, self._count), pose, rate, math.degrees(tremor), self._gravity(start))

    def held(self, seconds: float) -> Hold | None:
        """A hand trembles faster than a robot turns, so it is the trend that tells the two apart."""
        for span in (seconds, 2 * seconds):  # an unsteady hand takes longer to average out
            hold = self.recent(span)
            if self.times[-1] >= span and hold.tremor_deg < TREMOR_DEG and length(hold.rate) < TURNING_RAD_S:
                return hold
        return None

    def _gravity(self, start: int) -> Floats | None:
        if self.motion.linear is None:
            return None
        forces = self._force_axes @ self.motion.linear[:, start:]
        middle = np.median(forces, axis=1)
        return middle if length(middle) > _LEAST_GRAVITY and swing_deg(forces, 50) < OFF_AXIS_DEG else None
