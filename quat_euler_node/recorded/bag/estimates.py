"""Tracking for a recording. It looks ahead, so it has a pass of its own, a window before the main one."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from ...common.findings import Finding
from ...convert.algebra import Floats
from ...convert.estimation import library
from ...convert.kernel import Converter
from ...convert.options import AID_OF_SOURCE, Options
from ...convert.tracking.axes import Axes
from ...convert.tracking.blocks import LATEST_S
from ...convert.tracking.offline import YAW_VARIANCE, OfflineTracker
from ...convert.validity import Cause, rescaled_rows
from ...decode.aids import AID_TYPES, read_aid
from ...decode.samples import Samples
from ...source.batch import Span
from ...source.recording import Recording
from .selection import absolute

_ENDED_NS = 60 * 10**9  # a series that is silent for so long keeps nobody waiting


class _Series:
    def __init__(self, recording: Recording, span: Span, samples: Samples, converter: Converter) -> None:
        if converter.options.estimate_orientation:
            library()
        self.tracker, self.recorded_ns = OfflineTracker(Axes(converter)), 0
        self.ready = np.empty((0, YAW_VARIANCE + 1))
        self._recording, self._ahead_ns = recording, 0
        self._has_stamps: bool | None = None
        self._options = _aid_topics(recording, converter.options)
        self._aids = recording.batches(self._options, span, lambda share: None) if self._options else iter(())
        self._aids_ns = -math.inf

    def add(self, samples: Samples) -> None:
        axes, sound = self.tracker.axes, samples.cause != Cause.MALFORMED
        if samples.mounts is not None and axes.to_base is None:
            for mount in samples.mounts[np.abs(samples.mounts).sum(axis=1) > 0][:1]:
                self.tracker.axes = Axes(axes.converter, axes.converter.axis_change.turn_to_base(mount))
        stamps = samples.time_ns[sound]
        if self._has_stamps is None and len(stamps) > 1:
            self._has_stamps = bool(np.mean(np.diff(stamps) > 0) > 0.1)
        time_ns = samples.recorded_ns if self._has_stamps is False else samples.time_ns
        if sound.any():
            self._ahead_ns = int(np.median((time_ns - samples.recorded_ns)[sound]))
        motion = np.where(
            sound[:, None], np.nan if samples.motion is None else samples.motion, np.full(6, np.nan)
        )
        has_pose = (samples.cause == 0) | (samples.cause == Cause.NO_TRANSFORM)
        with np.errstate(all='ignore'):
            fields = np.where(has_pose[:, None], rescaled_rows(samples.xyzw), np.nan)
        self.tracker.add(np.where(sound, time_ns / 1e9, np.nan), motion, fields)
        self.recorded_ns = int(samples.recorded_ns[-1])
        if self.tracker.is_full:
            self.work(to_the_end=False)

    def work(self, *, to_the_end: bool) -> None:
        tracker = self.tracker
        while self._aids_ns < self.recorded_ns + LATEST_S * 1e9 and (batch := next(self._aids, None)):
            rows = zip(batch.topic_id.tolist(), batch.recorded_ns.tolist(), batch.messages(), strict=True)
            for topic_id, self._aids_ns, data in rows:
                topic = self._recording.topics[topic_id]
                found = read_aid(topic.type, data, is_ros1=topic.encoding == 'ros1')
                stamp_ns = (found and self._has_stamps and found.stamp_ns) or self._aids_ns + self._ahead_ns
                tracker.learners.add(
                    self._options[topic_id], stamp_ns / 1e9, found and found.values, tracker.axes
                )
        self.ready = np.concatenate([self.ready, tracker.results(to_the_end=to_the_end)])


def _aid_topics(recording: Recording, options: Options) -> dict[int, str]:
    """The option that names each. A heading's aid needs no name if the recording has just one of its kind."""
    found = {}
    for option in filter(None, ('wheels_topic', AID_OF_SOURCE.get(options.heading_source))):
        name, types = getattr(options, option), AID_TYPES[option]
        named = [each for each in recording.topics if name and absolute(each.name) == absolute(name)]
        usable = [each for each in (named if name else recording.topics) if each.type in types]
        if named and not usable:
            recording.warn(f'{option} must be a {" or ".join(types)}, but {name} is a {named[0].type}.')
        elif len(usable) == 1 and (name or option != 'wheels_topic'):
            found[recording.topics.index(usable[0])] = option
    return found


class Estimates:
    def __init__(
        self,
        recording: Recording,
        span: Span,
        batches: Iterator[list[Samples]],
        prepare: Callable[[Samples], tuple[Samples, Converter]],
    ) -> None:
        self._recording, self._span, self._batches, self._prepare = recording, span, batches, prepare
        self._series: dict[str, _Series] = {}

    def take(self, samples: Samples) -> Floats:
        """A row of `OfflineTracker.results` for each of a series' next samples."""
        name, count = samples.series, len(samples.cause)
        while not (name in self._series and len(self._series[name].ready) >= count) and self._read_on():
            pass
        series = self._series[name]
        found, series.ready = np.split(series.ready, [count])
        return found

    def findings(self, name: str) -> list[Finding]:
        tracker = self._series[name].tracker if name in self._series else None
        return list(tracker.learners.findings(tracker.time, is_over=True)) if tracker else []

    def _read_on(self) -> bool:
        batch = next(self._batches, None)
        for samples, converter in map(self._prepare, batch or ()):
            if converter.options.is_tracked:
                if samples.series not in self._series:
                    self._series[samples.series] = _Series(self._recording, self._span, samples, converter)
                self._series[samples.series].add(samples)
        latest_ns = max((int(samples.recorded_ns[-1]) for samples in batch or ()), default=0)
        for series in self._series.values():
            if series.recorded_ns and (batch is None or latest_ns - series.recorded_ns > _ENDED_NS):
                series.work(to_the_end=True)
                series.recorded_ns = 0
        return batch is not None
