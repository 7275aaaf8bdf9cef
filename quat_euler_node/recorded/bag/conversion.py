"""Converts a recording's samples as the node would convert the same messages."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ...convert.algebra import Floats, Ints
from ...convert.kernel import Converter
from ...convert.spikes import SPIKE, SpikeFilter, gyro_speed
from ...convert.tracking.offline import FIELDS
from ...convert.unwrap import Unwrapper
from ...convert.validity import Cause
from ...decode.samples import Samples
from ...decode.vendors import as_applied
from ...settings.inputs import Settings
from .estimates import Estimates
from .selection import absolute


@dataclass(frozen=True)
class Rows:
    """The angles of the valid samples. All but `samples` and `valid` has one row for each."""

    samples: Samples
    valid: Ints  # their positions in `samples`
    stamp_ns: Ints
    recorded_ns: Ints
    xyzw: Floats
    angles: Floats
    converter: Converter
    given: Samples  # before tracking
    tracked: Floats | None = None  # a row of `OfflineTracker.results` for each sample


class SeriesConverter:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.estimates: Estimates | None = None
        self._converter_for = cache(Converter)
        self._converters: dict[str, Converter] = {}
        self._unwrappers: dict[str, Unwrapper] = defaultdict(Unwrapper)
        self._filters: dict[str, SpikeFilter] = defaultdict(SpikeFilter)

    def __call__(self, samples: Samples) -> Rows:
        samples, converter = self.prepared(samples)
        given, tracked, options = samples, None, converter.options
        if self.estimates and options.is_tracked:
            tracked = self.estimates.take(samples)
            if options.estimate_orientation or options.heading_source != 'imu':
                samples = _with_fields(samples, tracked[:, FIELDS])
            if options.estimate_orientation and options.drop_spikes:
                samples = self._without_spikes(samples, converter)
        valid = (samples.cause == 0).nonzero()[0]
        stamp_ns = samples.time_ns[valid]
        if samples.stamp_ns is not None:
            stamp_ns = converter.correction.stamps(stamp_ns)
        xyzw = samples.xyzw.take(valid, axis=0)
        angles = converter.many(
            xyzw if samples.mounts is None else _remounted(converter, xyzw, samples.mounts[valid])
        )
        if converter.options.heading_range == 'continuous':
            angles = self._unwrappers[samples.series].many(angles, stamp_ns)
        return Rows(
            samples, valid, stamp_ns, samples.recorded_ns[valid], xyzw, angles, converter, given, tracked
        )

    def prepared(self, samples: Samples) -> tuple[Samples, Converter]:
        """As tracking gets them."""
        converter = self.converter_of(samples)
        if converter.options.estimate_orientation:
            return samples.without_orientation(), converter
        return self._without_spikes(
            samples, converter
        ) if converter.options.drop_spikes else samples, converter

    def _without_spikes(self, samples: Samples, converter: Converter) -> Samples:
        valid, cause = np.flatnonzero(samples.cause == 0), samples.cause.copy()
        gyro = None if samples.motion is None else converter.correction.gyros(samples.motion[:, :3])
        speed = gyro_speed(gyro, len(cause))
        verdicts = self._filters[samples.series].many(
            samples.xyzw[valid], samples.time_ns[valid], speed[valid]
        )
        cause[valid[verdicts == SPIKE]] = Cause.SPIKE
        return replace(samples, cause=cause)

    def converter_of(self, samples: Samples) -> Converter:
        if known := self._converters.get(samples.series):
            return known
        given = self._settings.options_for(absolute(samples.series))
        options = as_applied(samples.vendor, given, has_motion=samples.motion is not None)
        return self._converters.setdefault(samples.series, self._converter_for(options))


def _with_fields(samples: Samples, xyzw: Floats) -> Samples:
    is_lost, is_none = (
        False if samples.mounts is None else np.isnan(samples.mounts[:, 0]),
        np.isnan(xyzw[:, 0]),
    )
    cause = np.where(
        is_none, np.where(samples.cause, samples.cause, Cause.NO_ORIENTATION), Cause.NO_TRANSFORM * is_lost
    )
    return replace(samples, xyzw=xyzw, cause=cause)


def _remounted(converter: Converter, xyzw: Floats, mounts: Floats) -> Floats:
    change, known, result = converter.axis_change, mounts.any(axis=1), xyzw.copy()
    if known.any():
        result[known] = np.array(change.remounted(xyzw[known].T, change.turn_to_base(mounts[known].T))).T
    return result


def time_order(batch: list[Rows]) -> Ints:
    """The order that interleaves the rows of a batch's series, laid end to end, by recording time."""
    return np.argsort(np.concatenate([rows.recorded_ns for rows in batch]), kind='stable')
