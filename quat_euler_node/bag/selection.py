"""Chooses the topics of a recording that hold orientations, and decodes them."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..decode.block import BlockDecoder
from ..decode.definitions import MissingDefinition, Types, is_standard, parse, standard_lookup
from ..decode.layouts import LAYOUTS
from ..decode.places import TF_TYPES, find_places
from ..decode.samples import Samples
from ..errors import BagError
from ..source.batch import Batch, Span, Topic
from ..source.recording import Recording
from ..text import counted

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
        self._undefined: list[Topic] = []
        for topic_id, topic in enumerate(recording.topics):
            asked_for = any(_within(name, topic.name) for name in self._names)
            if (asked_for or not names) and (decoder := self._decoder(topic, asked_for)):
                self._decoders[topic_id] = decoder
        chosen = [recording.topics[topic_id].name for topic_id in self._decoders]
        for name in self._names:
            if not any(_within(name, topic) for topic in chosen):
                if any(_within(name, topic.name) for topic in self._undefined):
                    raise BagError(f'cannot tell what {name} holds: {self._passed_over()}.')
                exists = any(_within(name, topic.name) for topic in recording.topics)
                raise self._nothing(
                    f'{name} holds no orientations' if exists else f'there is no topic {name}'
                )
        if not chosen and self._undefined:
            raise self._nothing(f'found no orientations in {recording.path}, but {self._passed_over()}')
        if not chosen:
            raise self._nothing(f'{recording.path} holds no orientations')
        if self._undefined:
            recording.warn(f'{self._passed_over()}.')

    def _time_ns(self, seconds: float | None, default: int) -> int:
        if seconds is None:
            return default
        return min(self._recording.start_ns + round(min(seconds, 1e10) * 1e9), Span().last_ns)

    def _decoder(self, topic: Topic, asked_for: bool) -> Decoder | None:
        if topic.encoding not in ('cdr', 'ros1'):
            return None
        always = topic.type in LAYOUTS or topic.type in TF_TYPES
        # The pose of a map or a marker is no vehicle's attitude: such types are read only when named.
        if not (always or asked_for) and is_standard(topic.type):
            return None
        if not (always or asked_for or 'Quaternion' in topic.definition) and topic.definition:
            return None
        warn = self._recording.warn
        namesakes = sum(other.name == topic.name for other in self._recording.topics)
        name = f'{topic.name}:{topic.type}' if namesakes > 1 and topic.type in LAYOUTS else topic.name
        try:
            own = {} if always else parse(topic.definition, topic.type)
            types = Types(own, topic.encoding, standard_lookup(topic.encoding))
            places = find_places(types, topic.type, lambda text: warn(f'{topic.name}: {text}.'))
            return BlockDecoder(name, topic.type, types, places, warn) if places else None
        except MissingDefinition as error:
            if topic.definition:
                warn(f'{topic.name} is skipped: the definition of {topic.type} is incomplete ({error}).')
            elif '/msg/' in topic.type:  # and not the events of a service
                self._undefined.append(topic)
        except ValueError as error:
            warn(f'{topic.name} is skipped: {error}.')
        return None

    def _passed_over(self) -> str:
        named = ', '.join(f'{topic.name} ({topic.type})' for topic in self._undefined)
        return (
            f'passed over {counted(len(self._undefined), "topic")} whose type the recording does not define '
            f'(sqlite bags before Iron store no definitions): {named}'
        )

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
