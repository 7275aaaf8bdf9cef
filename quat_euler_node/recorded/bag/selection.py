"""Chooses the topics of a recording that hold orientations, and a decoder for each."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from ...common.errors import BagError, MissingExtra, NoOrientations
from ...common.text import counted
from ...decode.block import BlockDecoder
from ...decode.definitions import MissingDefinition, is_standard
from ...decode.layouts import LAYOUTS
from ...decode.places import TF_TYPES
from ...decode.rows import decode_rows
from ...decode.samples import Samples
from ...decode.shapes import shapes_of
from ...decode.vendors import VENDORS
from ...source.batch import LOG_ENCODING, UNTIMED_LOG_ENCODING, Batch, Topic
from ...source.recording import Recording
from ...tf.chain import chain_ends
from .definitions import Definitions

Decoder = Callable[[Batch], list[Samples]]
_AID_TYPES = ('sensor_msgs/msg/NavSatFix', 'sensor_msgs/msg/MagneticField')


class Selection:
    """`names` are topics, or single series such as /tf:odom->base_link; none means all.

    `offered` are series that only a name brings out, such as a parameter file's: they count as part of all.
    """

    def __init__(
        self,
        recording: Recording,
        names: Sequence[str],
        offered: Sequence[str],
        definitions: Definitions,
        *,
        aids: bool,
    ) -> None:
        """`aids` adds what only serves to measure: GNSS fixes, magnetic fields and custom raw IMUs."""
        self._recording, self._definitions, self._aids = recording, definitions, aids
        self.aid_decoders: dict[int, Decoder] = {}
        self.names = [absolute(name) for name in names]
        self.named = list(dict.fromkeys([*self.names, *filter(self.wants, offered)]))
        self.decoders: dict[int, Decoder] = {}
        self._undefined: list[Topic] = []
        for topic_id, topic in enumerate(recording.topics):
            asked_for = any(within(name, topic.name) for name in self.names)
            if (asked_for or not names) and (decoder := self.decoder(topic)):
                self.decoders[topic_id] = decoder
            elif aids and (decoder := self._aid_decoder(topic)):
                self.aid_decoders[topic_id] = decoder
        self._check()

    def wants(self, series: str) -> bool:
        return not self.names or any(within(series, name) for name in self.names)

    def decoder(self, topic: Topic) -> Decoder | None:
        if topic.encoding in (LOG_ENCODING, UNTIMED_LOG_ENCODING):
            return partial(decode_rows, topic)
        if topic.encoding not in ('cdr', 'ros1'):
            return None
        own = [name.partition(':')[2] for name in self.named if within(name, topic.name)]
        labels = [] if topic.type in TF_TYPES else [label for label in own if label and '/' not in label]
        # The pose of a map or a marker is no vehicle's attitude: such types are read only when named.
        words = ('Quaternion', 'angular_velocity') if self._aids else ('Quaternion',)
        promising = not is_standard(topic.type) and _may_hold(topic, words)
        if not (own or promising or topic.type in (*LAYOUTS, *TF_TYPES, *VENDORS)):
            return None
        warn = self._recording.warn
        namesakes = sum(other.name == topic.name for other in self._recording.topics)
        name = f'{topic.name}:{topic.type}' if namesakes > 1 and topic.type in LAYOUTS else topic.name
        try:
            shapes = shapes_of(
                topic.type,
                self._definitions.types_of(topic),
                labels,
                lambda text: warn(f'{topic.name}: {text}.'),
                search=(search := not labels or self.wants(topic.name)),
                aids=self._aids and search,
                named=bool(own),
            )
            is_source = shapes and any(place.quaternion or place.gyro for place in shapes[0].places)
            return BlockDecoder(name, shapes, warn) if is_source else None
        except MissingDefinition as error:
            if topic.definition or error.type_name != topic.type:
                warn(f'{topic.name} is skipped: the definition of {topic.type} is incomplete ({error}).')
            elif '/msg/' in topic.type:  # and not the events of a service
                self._undefined.append(topic)
        except MissingExtra as error:
            if self.names:
                raise
            warn(f'{topic.name} is skipped: {error}')
        except ValueError as error:
            if labels and self.names:
                raise BagError(f'{topic.name}: {error}') from None
            warn(f'{topic.name} is skipped: {error}.')
        return None

    def _aid_decoder(self, topic: Topic) -> Decoder | None:
        """Nobody asked for this topic, so what is wrong with it is passed over in silence."""
        is_custom = not is_standard(topic.type) and _may_hold(topic, ('latitude', 'magnetic_field'))
        if topic.encoding in ('cdr', 'ros1') and (is_custom or topic.type in _AID_TYPES):
            with suppress(MissingExtra, ValueError):
                if shapes := shapes_of(
                    topic.type, self._definitions.types_of(topic), [], lambda _: None, search=False, aids=True
                ):
                    decode = BlockDecoder(topic.name, shapes, lambda _: None)
                    return lambda batch: [samples for samples in decode(batch) if samples.is_only_aid]
        return None

    def _check(self) -> None:
        topics = self._recording.topics
        chosen = [topics[topic_id].name for topic_id in self.decoders]
        # A chain may lie wholly on the static topic.
        chosen += [
            topic.name.removesuffix('_static') for topic in topics if topic.type in TF_TYPES and self.names
        ]
        for name in self.names:
            if not any(within(name, topic) for topic in chosen):
                if any(within(name, topic.name) for topic in self._undefined):
                    raise BagError(f'cannot tell what {name} holds: {self._passed_over()}.')
                if any(within(name, topic.name) for topic in topics):
                    raise self.nothing(
                        f'{name} holds no orientations; name four numbers with --topic {name}:FIELD'
                    )
                raise self.nothing(f'there is no topic {name}')
        if not chosen and self._undefined:
            rest = f'but {self._passed_over()}. {self._listing()}'
            raise BagError(
                f'found no orientations in {self._recording.path}, {rest}',
                f'found no orientations in it, {rest}',
            )
        if not chosen:
            raise self.nothing(f'{self._recording.path} holds no orientations', NoOrientations)
        if self._undefined:
            self._recording.warn(f'{self._passed_over()}.')

    def _passed_over(self) -> str:
        named = ', '.join(f'{topic.name} ({topic.type})' for topic in self._undefined)
        return (
            f'passed over {counted(len(self._undefined), "topic")} whose type the recording does not define '
            f'(sqlite bags before Iron store no definitions; --msg-path supplies them): {named}'
        )

    def nothing(self, problem: str, kind: type[BagError] = BagError) -> BagError:
        return kind(f'{problem}. {self._listing()}')

    def _listing(self) -> str:
        topics = ', '.join(f'{topic.name} ({topic.type})' for topic in self._recording.topics)
        return f'The topics are: {topics}' if topics else 'It has no topics.'


def _may_hold(topic: Topic, words: Sequence[str]) -> bool:
    return not topic.definition or any(word in topic.definition for word in words)


def absolute(name: str) -> str:
    if ends := chain_ends(name):
        name = '{}:{}->{}'.format(*ends)
    return '/' + name.strip('/')


def within(series: str, name: str) -> bool:
    """Whether `series` is `name`, or one of the series of the topic `name`."""
    series, name = '/' + series.strip('/'), '/' + name.strip('/')
    return series == name or series.startswith(f'{name}:')
