"""One pass over a recording: the decoded samples of the chosen series, with TF applied where it is needed."""

import re
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ...common.errors import BagError
from ...common.findings import Finding
from ...convert.correction import Correction
from ...decode.places import TF_TYPES
from ...decode.samples import Samples
from ...measure.ticks import Ticks
from ...settings.inputs import Settings
from ...source.batch import Span
from ...source.recording import Recording
from ...tf.chain import chain_ends
from ...tf.history import MOST_ROWS
from ...tf.tree import CACHE_NS, Link
from .frames import Frames, Sensor
from .selection import Decoder, Selection, absolute, within

Progress = Callable[[float], None]
_MOST_NAMED = 40


class Reader:
    def __init__(self, recording: Recording, selection: Selection, settings: Settings, span: Span) -> None:
        self._recording, self._selection, self._settings, self._span = recording, selection, settings, span
        topics = recording.topics
        self._tf_ids = [index for index, topic in enumerate(topics) if topic.type in TF_TYPES]
        self._tf_topics = sorted(
            {absolute(topics[index].name).removesuffix('_static') for index in self._tf_ids}
        )
        self.chains = [name for name in selection.named if (chain_ends(name) or [''])[0] in self._tf_topics]
        self.aids: dict[str, Ticks] = defaultdict(Ticks)
        self._look_ups: dict[str, tuple[str, Correction] | None] = {}
        self._frames: dict[str, Frames] = {}
        self._needs_tf = bool(self.chains) or any(each.looks_up_mount for each in settings.every_options)

    def tf_topic_of(self, series: str) -> str:
        """The TF of the robot that a series belongs to: the topic in the nearest namespace above it."""
        above = [
            topic for topic in self._tf_topics if absolute(series).startswith(topic.rpartition('/')[0] + '/')
        ]
        return max(above, key=len, default=(self._tf_topics or ['/tf'])[0])

    def static_links(self, topic: str) -> list[Link]:
        return [link for link in self._frames_on(topic).tree.links.values() if link.static]

    def tf_findings(self, series: str) -> list[Finding]:
        return [finding for frames in self._frames.values() for finding in frames.findings(series)]

    def _frames_on(self, topic: str) -> Frames:
        if topic not in self._frames:
            decoders = self._tf_decoders(lambda name: name == f'{topic}_static')
            static = [samples for batch in self._decoded(decoders, Span()) for samples in batch]
            chains = [name for name in self.chains if within(name, topic)]
            self._frames[topic] = Frames(static, chains, self._recording.start_ns)
        return self._frames[topic]

    def samples(self, progress: Progress) -> Iterator[list[Samples]]:
        """For each batch of the recording, the samples of each series in it."""
        decoders, span = self._selection.decoders | self._selection.aid_decoders, self._span
        if self._needs_tf:
            decoders = self._tf_decoders(lambda name: name in self._tf_topics) | decoders
            # The samples at its ends lie between links from outside the span.
            span = Span(
                max(Span().first_ns, span.first_ns - CACHE_NS), min(Span().last_ns, span.last_ns + CACHE_NS)
            )
        seen: dict[str, None] = {}
        batches = self._decoded(decoders, span, progress)
        for batch in map(self._through_tf, self._held_back(batches)) if self._needs_tf else batches:
            for samples in (samples for samples in batch if samples.is_only_aid):
                name = re.sub(':(latitude|magnetic_field)$', '', samples.series)
                self.aids[name].add((samples.recorded_ns - self._recording.start_ns) / 1e9, samples)
            batch = [samples for samples in batch if not samples.is_only_aid]
            seen |= dict.fromkeys(samples.series for samples in batch)
            yield [samples for samples in batch if self._selection.wants(samples.series)]
        for topic in {name.partition(':')[0] for name in self.chains}:
            static = [
                samples for samples in self._frames_on(topic).static_chains() if samples.series not in seen
            ]
            seen |= dict.fromkeys(samples.series for samples in static)
            yield static
        self._check(list(seen))

    def _tf_decoders(self, chosen: Callable[[str], bool]) -> dict[int, Decoder]:
        topics = {index: self._recording.topics[index] for index in self._tf_ids}
        found = {
            index: self._selection.decoder(topic)
            for index, topic in topics.items()
            if chosen(absolute(topic.name))
        }
        return {index: decoder for index, decoder in found.items() if decoder}

    def _decoded(
        self, decoders: dict[int, Decoder], span: Span, progress: Progress = lambda share: None
    ) -> Iterator[list[Samples]]:
        for batch in self._recording.batches(decoders, span, progress) if decoders else ():
            yield [
                samples
                for topic_id in np.flatnonzero(np.bincount(batch.topic_id)).tolist()
                for samples in decoders[topic_id](batch[batch.topic_id == topic_id])
            ]

    def _held_back(self, batches: Iterable[list[Samples]]) -> Iterator[list[Samples]]:
        """Each batch once TF is known for as long after it as tf2 keeps a link."""
        waiting: deque[tuple[int, list[Samples]]] = deque()
        rows = 0  # behind the first batch that waits
        for batch in filter(None, batches):
            for topic in self._tf_topics:
                self._frames_on(topic).foresee(_links(batch, topic))
            rows += _rows_in(batch) if waiting else 0
            waiting.append((max(int(samples.recorded_ns[-1]) for samples in batch), batch))
            while waiting[-1][0] - waiting[0][0] > CACHE_NS or rows > MOST_ROWS:
                yield waiting.popleft()[1]
                rows -= _rows_in(waiting[0][1])
        yield from (batch for _, batch in waiting)

    def _through_tf(self, batch: list[Samples]) -> list[Samples]:
        batch = _in_span(batch, Span(last_ns=self._span.last_ns))
        sensors = [sensor for samples in batch if (sensor := self._sensor(samples))]
        replaced = {*self.chains, *(absolute(sensor.samples.series) for sensor in sensors)}
        result = [samples for samples in batch if absolute(samples.series) not in replaced]
        for topic in self._tf_topics or ['/tf']:
            own = [sensor for sensor in sensors if self.tf_topic_of(sensor.samples.series) == topic]
            result += self._frames_on(topic).play(_links(batch, topic), own)
        return _in_span(result, self._span)

    def _sensor(self, samples: Samples) -> Sensor | None:
        """A TF series names both its frames already."""
        if not samples.body_frames or samples.type in TF_TYPES:
            return None
        if samples.series not in self._look_ups:
            options = self._settings.options_for(absolute(samples.series))
            self._look_ups[samples.series] = (
                (options.base_frame, Correction(options)) if options.looks_up_mount else None
            )
        look_up = self._look_ups[samples.series]
        return Sensor(samples, look_up[0], look_up[1].stamps(samples.time_ns)) if look_up else None

    def _check(self, seen: list[str]) -> None:
        where = ' in the chosen span' if self._span != Span() else ''
        for name in self._selection.named:
            if not any(within(series, name) for series in seen):
                why = self._frames_on(name.partition(':')[0]).why_empty(name) if name in self.chains else None
                if not (seen or why):
                    break
                listed = ', '.join(seen[:_MOST_NAMED]) + (', ...' if seen[_MOST_NAMED:] else '') or 'none'
                problem = (
                    f'{name} has no messages{where}. {why + " " if why else ""}The series read are: {listed}'
                )
                if not any(map(self._selection.wants, seen)):
                    raise BagError(problem)
                self._recording.warn(problem)
        if not seen:
            raise self._selection.nothing(f'there are no orientation messages{where}')


def _links(batch: list[Samples], topic: str) -> list[Samples]:
    return [samples for samples in batch if samples.type in TF_TYPES and within(samples.series, topic)]


def _rows_in(batch: list[Samples]) -> int:
    return sum(len(samples.cause) for samples in batch)


def _in_span(batch: list[Samples], span: Span) -> list[Samples]:
    kept = [(each.recorded_ns >= span.first_ns) & (each.recorded_ns <= span.last_ns) for each in batch]
    return [
        samples if rows.all() else samples.part(rows, samples.series)
        for samples, rows in zip(batch, kept, strict=True)
        if rows.any()
    ]
