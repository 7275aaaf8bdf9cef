"""Chooses the topics of a recording that hold orientations, and decodes them."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..decode.block import decode_block
from ..decode.layouts import LAYOUTS
from ..decode.samples import Samples
from ..errors import BagError
from ..source.batch import Batch, Span, Topic
from ..source.recording import Recording

Decoder = Callable[[Batch], list[Samples]]


class Selection:
    """`names` are topics, or single series such as /tf:odom->base_link. None means all."""

    def __init__(
        self, recording: Recording, names: Sequence[str], start: float | None = None, end: float | None = None
    ) -> None:
        self._recording = recording
        self._span = Span(self._time_ns(start, Span().first_ns), self._time_ns(end, Span().last_ns))
        self._names = [_absolute(name) for name in names]
        self._decoders: dict[int, Decoder] = {}
        for topic_id, topic in enumerate(recording.topics):
            asked_for = any(_within(name, topic.name) for name in self._names)
            if (asked_for or not names) and (decoder := self._decoder(topic, asked_for)):
                self._decoders[topic_id] = decoder
        chosen = [recording.topics[topic_id].name for topic_id in self._decoders]
        for name in self._names:
            if not any(_within(name, topic) for topic in chosen):
                exists = any(_within(name, topic.name) for topic in recording.topics)
                raise self._nothing(
                    f'{name} holds no orientations' if exists else f'there is no topic {name}'
                )
        if not chosen:
            raise self._nothing(f'{recording.path} holds no orientations')

    def _time_ns(self, seconds: float | None, default: int) -> int:
        if seconds is None:
            return default
        return min(self._recording.start_ns + round(min(seconds, 1e10) * 1e9), Span().last_ns)

    def _decoder(self, topic: Topic, asked_for: bool) -> Decoder | None:
        if topic.encoding not in ('cdr', 'ros1'):
            return None
        if topic.type in LAYOUTS:
            namesakes = sum(other.name == topic.name for other in self._recording.topics)
            series = f'{topic.name}:{topic.type}' if namesakes > 1 else topic.name
            return lambda batch: [decode_block(series, LAYOUTS[topic.type], topic.encoding, batch)]
        if not (asked_for or 'Quaternion' in topic.definition or topic.type.startswith(('tf/', 'tf2_msgs/'))):
            return None
        # rosbags takes longer to import than a small recording takes to convert.
        from ..decode.nested import TF_TYPES, NestedDecoder, is_standard

        # The pose of a map or a marker is no vehicle's attitude: such types are read only when named.
        if not asked_for and topic.type not in TF_TYPES and is_standard(topic):
            return None
        try:
            decoder = NestedDecoder(topic)
        except ValueError as error:
            self._recording.warn(f'{topic.name} is skipped: {error}.')
            return None
        return decoder if decoder.has_orientations else None

    def samples(self, progress: Callable[[float], None] = lambda share: None) -> Iterator[list[Samples]]:
        """For each batch of the recording, the samples of each series in it."""
        seen: dict[str, None] = {}
        for batch in self._recording.batches(self._decoders, self._span, progress):
            decoded = [
                samples
                for topic_id in np.flatnonzero(np.bincount(batch.topic_id)).tolist()
                for samples in self._decoders[topic_id](batch[batch.topic_id == topic_id])
            ]
            seen |= dict.fromkeys(samples.series for samples in decoded)
            yield [samples for samples in decoded if self._wanted(samples.series)]

        where = ' in the chosen span' if self._span != Span() else ''
        if not seen:
            raise self._nothing(f'there are no orientation messages{where}')
        for name in self._names:
            if not any(_within(series, name) for series in seen):
                problem = f'{name} has no messages{where}. The series read are: {", ".join(seen)}'
                if not any(map(self._wanted, seen)):
                    raise BagError(problem)
                self._recording.warn(problem)

    def _wanted(self, series: str) -> bool:
        return not self._names or any(_within(series, name) for name in self._names)

    def _nothing(self, problem: str) -> BagError:
        topics = ', '.join(f'{topic.name} ({topic.type})' for topic in self._recording.topics)
        return BagError(f'{problem}. ' + (f'The topics are: {topics}' if topics else 'It has no topics.'))


def _absolute(name: str) -> str:
    return '/' + name.strip('/')


def _within(series: str, name: str) -> bool:
    """Whether `series` is `name`, or one of the series of the topic `name`."""
    series, name = _absolute(series), _absolute(name)
    return series == name or series.startswith(f'{name}:')
