"""`estimate_orientation`: gyro and acceleration through VQF (Laidig and Seel, Information Fusion, 2023).

VQF wants a fixed period, and knows no heading. So samples are put on an even grid, the vehicle starts facing
east, and after a gap a new filter starts from the last heading.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from operator import attrgetter
from types import ModuleType
from typing import Any

import numpy as np

from ..common.errors import needing_extra
from .algebra import Floats, Quaternion, conjugate, normalised, product, rotate, turn
from .conventions import Z
from .gaps import GAP_PERIODS, LONGEST_BATCH_S, longest_pause, usual_period
from .kernel import Converter
from .options import Options

_LEARNING_S, _FEWEST = 0.5, 5  # live, to learn the period
_MOST_KEPT = 5000  # of the samples that came meanwhile
_LONGEST_PERIOD_S = 1.0  # the filter's own time constants are about this long
_LARGEST = 1e4  # in SI units: no sensor reads more
_sensor_options = attrgetter(
    'gyro_bias', 'gyro_scale', 'gyro_axes', 'acceleration_scale', 'acceleration_axes'
)


def library() -> ModuleType:
    with needing_extra('estimate'):
        return import_module('vqf')


def as_estimated(options: Options, *, has_raw_sensors: bool) -> Options:
    """An estimate needs no reading, and its world is known to be z up."""
    if not (options.estimate_orientation and has_raw_sensors):
        return replace(options, estimate_orientation=False)
    frame = 'enu' if options.input_frame == 'native' else options.input_frame
    return replace(options, component_order='xyzw', invert=False, negate_yaw=False, input_frame=frame)


def _is_gap(seconds: Floats | float, period_s: float) -> np.ndarray:
    return (seconds > longest_pause(period_s)) | np.less(seconds, -LONGEST_BATCH_S)


def _si(converter: Converter, motion: Floats) -> tuple[Floats, Floats]:
    return converter.correction.gyros(motion[..., :3]), converter.correction.accelerations(motion[..., 3:])


def _yaw(converter: Converter, fields: Quaternion, to_base: Quaternion | None) -> float:
    """Of the vehicle's nose, from east."""
    nose = converter.vehicle_axes.body(to_base)[0]
    east, north, _ = rotate(normalised(product(converter.axis_change.source.world, fields)), nose)
    return math.atan2(north, east)


def _world(converter: Converter, first: Quaternion, yaw: float, to_base: Quaternion | None) -> Floats:
    """The matrix from VQF's w, x, y, z to the input's four numbers, under which `first` has this yaw."""
    world, (w, *xyz) = normalised(conjugate(converter.axis_change.source.world)), first
    heading = turn(Z, yaw - _yaw(converter, product(world, (*xyz, w)), to_base))
    return np.array(product(world, heading, np.roll(np.eye(4), -1, axis=0)))


class Estimator:
    """Causal, for one live stream."""

    def __init__(self, converter: Converter) -> None:
        self._converter, self._make = converter, library().VQF
        self._filter: Any = None
        self._world: Floats | None = None
        self._latest: list[float] | None = None
        self._early: deque[tuple[float, Floats, Floats]] = deque(maxlen=_MOST_KEPT)
        self._period_s, self._count, self._first_s, self._last_s, self._filter_s = 0.0, 0, 0.0, 0.0, 0.0

    def continued(self, converter: Converter) -> 'Estimator':
        """For changed options. The filter runs on if its input stays, and the heading if the frame does."""
        old, new = self._converter.options, converter.options
        if old.input_frame != new.input_frame:
            return Estimator(converter)
        if _sensor_options(old) == _sensor_options(new):
            self._converter = converter
            return self
        restarted = Estimator(converter)
        restarted._latest = self._latest
        return restarted

    def one(self, seconds: float, motion: Sequence[float], to_base: Quaternion | None) -> list[float] | None:
        """The four numbers; None while the period is being learnt, and for a sample without finite values."""
        gyro, acceleration = _si(self._converter, np.array(motion))
        if not (math.hypot(*gyro.tolist()) < _LARGEST and 0 < math.hypot(*acceleration.tolist()) < _LARGEST):
            return None
        passed, self._last_s = seconds - self._last_s, seconds
        if not self._count or _is_gap(passed, self._period_s or _LONGEST_PERIOD_S / GAP_PERIODS):
            self._filter, self._period_s, self._count, self._first_s = None, 0.0, 0, seconds
            self._early.clear()
        self._count += 1
        if self._filter is None:
            self._early.append((seconds, gyro, acceleration))
            if seconds - self._first_s < _LEARNING_S or self._count < _FEWEST:
                return None
            self._start((seconds - self._first_s) / (self._count - 1))
        else:
            self._advance(seconds, gyro, acceleration)
        wxyz = self._filter.getQuat6D()
        if self._world is None:
            yaw = _yaw(self._converter, self._latest, to_base) if self._latest else 0.0
            self._world = _world(self._converter, wxyz, yaw, to_base)
        self._latest = (self._world @ wxyz).tolist()
        return self._latest

    def _start(self, period_s: float) -> None:
        """From the samples so far: the tilt of a single one is wrong by whatever shook it."""
        self._filter, self._world = self._make(period_s), None
        self._period_s, self._filter_s = period_s, self._early[0][0] - period_s
        while self._early:
            self._advance(*self._early.popleft())

    def _advance(self, seconds: float, gyro: Floats, acceleration: Floats) -> None:
        """One step for each sample, but for as many more or fewer as keep it in time."""
        behind = (seconds - self._filter_s) / self._period_s
        for _ in range(1 if abs(behind - 1) < 0.9 else round(behind)):
            self._filter.update(gyro, acceleration)
            self._filter_s += self._period_s


def estimate_offline(
    converter: Converter, seconds: Floats, motion: Floats, to_base: Quaternion | None
) -> Floats:
    """The four numbers for a whole series, forwards and backwards in time. NaN where there is no estimate."""
    fields, (gyro, acceleration) = np.full((len(seconds), 4), np.nan), _si(converter, motion)
    with np.errstate(all='ignore'):
        force = np.linalg.norm(acceleration, axis=1)
        rows = np.flatnonzero((np.linalg.norm(gyro, axis=1) < _LARGEST) & (force > 0) & (force < _LARGEST))
    periods, yaw = np.diff(seconds[rows]), 0.0
    usual = usual_period(periods) if len(periods) else 0.0
    for piece in np.split(rows, np.flatnonzero(_is_gap(periods, usual)) + 1):
        if len(piece) < _FEWEST:
            continue
        time = _evened(seconds[piece])
        grid, period_s = np.linspace(time[0], time[-1], len(time), retstep=True)
        if not 0 < period_s <= _LONGEST_PERIOD_S:
            continue
        even = (_at(grid, time, each[piece]) for each in (gyro, acceleration))
        wxyz = library().offlineVQF(*even, None, period_s)['quat6D']
        wxyz[1:] *= np.copysign(1, (wxyz[1:] * wxyz[:-1]).sum(axis=1)).cumprod()[:, None]
        # Each step has turned on for a whole period, half of which lies after its sample.
        wxyz = _at(time, grid + period_s / 2, wxyz)
        fields[piece] = normalised(_world(converter, wxyz[0], yaw, to_base) @ wxyz.T).T
        yaw = _yaw(converter, fields[piece[-1]], to_base)
    return fields


def _evened(seconds: Floats) -> Floats:
    """Samples that are stamped in a burst were measured before it, at an even pace."""
    time, rows = np.maximum.accumulate(seconds), np.arange(len(seconds))
    last = np.r_[np.diff(time) > (time[-1] - time[0]) / len(time) / 4, True]
    last[0] = True
    return np.interp(rows, rows[last], time[last])


def _at(new: Floats, old: Floats, values: Floats) -> Floats:
    return np.stack([np.interp(new, old, column) for column in values.T], axis=1)
