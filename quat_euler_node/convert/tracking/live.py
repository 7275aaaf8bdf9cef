"""Tracking for one live stream, a sample at a time."""

import math
from collections import deque
from collections.abc import Sequence
from operator import attrgetter
from typing import Any

import numpy as np

from ..algebra import Quaternion
from ..estimation import VEHICLE_PARAMETERS, library
from ..kernel import Converter
from ..options import TRACKING_OPTIONS
from .axes import Axes, parting, yawed
from .blocks import BLOCK_S, LATEST_S, ZERO, Block, Vector, cross, dot, plus
from .guards import LARGEST, WILD_M_S2, WILD_RAD_S, Clock, Tamer
from .learners import Learners

_LEARNING_S, _FEWEST = 0.5, 5  # to learn the period
_MOST_KEPT = 5000  # of the samples that come meanwhile, and of each aid's that wait
_how_it_is_read = attrgetter('input_frame', 'component_order', 'invert', 'negate_yaw')
_what_it_learns_from = attrgetter(*TRACKING_OPTIONS)


class Tracker:
    def __init__(self, converter: Converter) -> None:
        options = converter.options
        self.axes, self.learners = Axes(converter), Learners(options, _MOST_KEPT)
        self.gives_orientation = options.estimate_orientation or self.learners.north is not None
        self.bias, self.yaw_variance = ZERO, self.learners.yaw_variance  # the bias as reported
        self.clock, self._running_s = Clock(), 0.0
        self._tame_gyro, self._tame_force = Tamer(WILD_RAD_S), Tamer(WILD_M_S2)
        self._tilt = _Tilt() if options.estimate_orientation else None
        self._matrices = [
            tuple(map(tuple, each.tolist()))
            for each in (converter.correction.gyro_matrix, converter.correction.acceleration_matrix)
        ]
        self._gyro_bias = tuple(options.gyro_bias)
        self._rate = self._turn = self._gyro_sum = self._force_sum = ZERO
        self._count, self._block_s, self._gap_s, self._offset = 0, 0.0, 0.0, 0.0
        self._before: Quaternion | None = None  # the input's or the estimate's last pose, since the last gap
        self._pose: Quaternion | None = None  # the last one with a heading that follows the gyro

    @property
    def has_waited(self) -> bool:
        """Long enough to miss an aid."""
        return self._running_s > LATEST_S

    def continued(self, converter: Converter) -> 'Tracker':
        """For changed options. It runs on if its input stays, and its heading goes on if the frame does."""
        old, new = self.axes.converter.options, converter.options
        if _what_it_learns_from(old) == _what_it_learns_from(new):
            self.axes = Axes(converter)
            return self
        restarted = Tracker(converter)
        north = self.learners.north.offset if self.learners.north else 0.0
        if old.input_frame == new.input_frame and old.estimate_orientation:
            restarted._pose = self._pose and yawed(self._pose, north)
        elif _how_it_is_read(old) == _how_it_is_read(new):
            restarted._offset = self._offset + north
        return restarted

    def add_aid(self, option: str, stamp_s: float, values: tuple[float, ...] | None) -> None:
        self.learners.add(option, stamp_s or self.clock.time, values, self.axes)

    def one(
        self, stamp_s: float, gyro: Any, force: Any, fields: Quaternion | None, to_base: Quaternion | None
    ) -> Sequence[float] | None:
        """The four numbers. None where there are none, and where the input's stand."""
        if to_base != self.axes.to_base:
            self.axes = Axes(self.axes.converter, to_base)
        (a, b, c), (d, e, f) = self._matrices
        gyro = gyro and plus(gyro, self._gyro_bias, -1)  # type: ignore[arg-type]
        gyro = gyro and (dot(a, gyro), dot(b, gyro), dot(c, gyro))
        force = force and (dot(d, force), dot(e, force), dot(f, force))
        if not (force and 0 < math.hypot(*force) < LARGEST):
            force = None if self._tilt else self.axes.up
        pose = self.axes.pose(fields) if fields and self.gives_orientation and not self._tilt else None
        if force and gyro and math.hypot(*gyro) < LARGEST:
            pose = self._advance(stamp_s, self._tame_gyro(gyro), self._tame_force(force), pose)
        north = self.learners.north
        return pose and self.axes.fields(yawed(pose, self._offset + (north.offset if north else 0.0)))

    def _advance(
        self, stamp_s: float, gyro: Vector, force: Vector, pose: Quaternion | None
    ) -> Quaternion | None:
        drive, block = self.learners.drive, math.floor(self.clock.time / BLOCK_S) if self._count else None
        ended_s = self.clock.time
        seconds, gap_s = self.clock.step(stamp_s)
        if gap_s:
            self._gap_s, self._before, self._count, self._block_s = gap_s, None, 0, 0.0
        elif block is not None and math.floor(self.clock.time / BLOCK_S) != block and self._block_s:
            self._end_block(ended_s)
        self._gyro_sum = plus(self._gyro_sum if self._count else ZERO, gyro)
        self._force_sum = plus(self._force_sum if self._count else ZERO, force)
        self._count, self._block_s = self._count + 1, self._block_s + seconds
        if not self.gives_orientation:
            return None
        rate = plus(gyro, drive.bias.value, -1)
        self._turn, self._rate = plus(self._turn, plus(rate, self._rate), seconds / 2), rate
        if self._tilt:
            own = plus(drive.acceleration, cross(rate, drive.velocity))
            pose = self._tilt.step(self.clock.time, rate, plus(force, own, -1), restarts=bool(gap_s))
        if pose is None or gap_s is None:
            return None if self._tilt else pose
        if self._before is None and self._tilt:
            self._offset = (self.axes.yaw(self._pose) if self._pose else 0.0) - self.axes.yaw(pose)
        elif self._before is not None and self.learners.north:
            self._offset += parting(self._before, self._turn, pose)
        self._before, self._turn, self._pose = pose, ZERO, yawed(pose, self._offset)
        return pose

    def _end_block(self, time: float) -> None:
        learners, axes = self.learners, self.axes
        gyro, force = (plus(ZERO, each, 1 / self._count) for each in (self._gyro_sum, self._force_sum))
        block = Block(time, self._block_s, gyro, force, self._gap_s)
        self._count, self._block_s, self._gap_s, self._running_s = (
            0,
            0.0,
            0.0,
            self._running_s + block.seconds,
        )
        sigma = learners.drive.step(block, axes.forward, axes.left)
        if sigma and learners.options.track_gyro_bias:
            self.bias = tuple(axes.as_reported(learners.drive.bias.value).tolist())
        if learners.north:
            pose = self._pose if self._before and self._turn is ZERO else None
            rate = plus(gyro, learners.drive.bias.value, -1)
            learners.north.step(block._replace(gyro=rate, pose=pose, rested_sigma=sigma), axes.forward)
            self.yaw_variance = learners.yaw_variance


class _Tilt:
    """VQF wants a fixed period, so the first samples only show that, and the rest are put on its grid."""

    def __init__(self) -> None:
        self._make = library().VQF
        self._filter: Any = None
        self._early: deque[tuple[float, Vector, Vector]] = deque(maxlen=_MOST_KEPT)
        self._period_s = self._time = 0.0

    def step(self, time: float, rate: Vector, force: Vector, *, restarts: bool) -> Quaternion | None:
        early = self._early
        if restarts:
            self._filter = None
            early.clear()
        early.append((time, rate, force))
        if self._filter is None:
            seconds = time - early[0][0]
            if (seconds < _LEARNING_S or len(early) < _FEWEST) and not (len(early) == _MOST_KEPT and seconds):
                return None
            self._period_s = seconds / (len(early) - 1)
            self._filter, self._time = (
                self._make(self._period_s, **VEHICLE_PARAMETERS),
                early[0][0] - self._period_s,
            )
        while early:
            time, rate, force = early.popleft()
            # One step for each sample, but for as many more or fewer as keep it in time.
            behind = (time - self._time) / self._period_s
            for _ in range(1 if abs(behind - 1) < 0.9 else round(behind)):
                self._filter.update(np.array(rate), np.array(force))
                self._time += self._period_s
        w, x, y, z = self._filter.getQuat6D().tolist()
        return x, y, z, w
