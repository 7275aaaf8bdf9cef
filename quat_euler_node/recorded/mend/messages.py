"""Corrects the messages of a recording's Imu topics, in the order in which its files hold them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from struct import Struct
from typing import Any

import numpy as np

from ...common.errors import BagError
from ...common.text import counted
from ...convert.kernel import Converter
from ...convert.tracking.offline import BIAS, YAW_VARIANCE
from ...convert.validity import Cause, rescaled_rows
from ...decode.aids import FIELD, corrected_field, read_aid, with_tracked
from ...decode.cdr import LATEST_STAMP_NS, new_header, reframed, restamped
from ...decode.corrected import SIZE, ImuCorrector
from ...decode.layouts import IMU
from ...decode.message import as_version_1, decoder
from ...source.batch import Topic
from ..bag import Rows, absolute
from .plan import topic_of
from .siblings import Sibling
from .splice import Mend

_FRAME_AT = 16  # in CDR and in ROS 1 alike
_PACK_ROS1_STAMP = Struct('<II').pack
_decode = decoder(IMU)
_LOST = object()


@dataclass
class Counts:
    """Of one topic's messages."""

    rewritten: int = 0
    malformed: int = 0  # copied as they are
    left_out: int = 0  # as TF does not know their mounting
    frames: set[bytes] = field(default_factory=set)  # that replaced a frame_id


class Corrections:
    """What depends on more than one message (TF, spikes, an estimate) comes from the pipeline's samples.

    Those are sorted by time and a file need not be, so each waits until its message is asked for.
    """

    def __init__(
        self,
        series: Iterable[str],
        batches: Iterator[list[Rows]],
        fields: Mapping[str, 'FieldCopy'],
        siblings: Iterable[Sibling],
    ) -> None:
        self.fields, self._siblings = fields, {each.topic: each for each in siblings if each.lag_s}
        self.counts = {topic_of(name): Counts() for name in series}
        self._batches = batches
        self._waiting: dict[str, dict[int, list[tuple[Any, ...]]]] = {
            topic: defaultdict(list) for topic in self.counts
        }
        self._corrector = cache(ImuCorrector)

    def of(self, topic: Topic) -> Mend | None:
        """None for a topic that stays as it is."""
        if field := self.fields.get(absolute(topic.name)):
            return field.mend_of(topic)
        if sibling := self._siblings.get(topic):
            return sibling.restamp
        if topic.name not in self.counts or topic.type != IMU.type or topic.encoding not in ('cdr', 'ros1'):
            return None
        counts, waiting = self.counts[topic.name], self._waiting[topic.name]
        is_ros1 = topic.encoding == 'ros1'

        def mend(recorded_ns: int, raw: bytes) -> bytes | None:
            data, body = _ros1_body(raw) if is_ros1 else _cdr_body(raw)
            if not body:
                counts.malformed += 1
                return raw
            while not (sample := _taken(waiting, recorded_ns, raw)):
                if not self._read_on():
                    raise BagError(f'{topic.name} changed while it was read, or its index is wrong')
            _, _, converter, stamp_ns, xyzw, to_base, tracked = sample
            if to_base is _LOST:
                counts.left_out += 1
                return None
            corrector = self._corrector(converter, '<' if is_ros1 or data[1] else '>')
            if tracked:
                data = with_tracked(
                    data, body, converter, tracked[BIAS], tracked[YAW_VARIANCE], is_ros1 or bool(data[1])
                )
            doubles, frame = corrector(data, body, xyzw, to_base), corrector.frame
            counts.rewritten += 1
            counts.frames.add(frame)
            return (_ros1_header if is_ros1 else _cdr_header)(data[:body], stamp_ns, frame) + doubles

        return mend

    @property
    def left_out(self) -> Counter[str]:
        return Counter({topic: counts.left_out for topic, counts in self.counts.items()})

    def finish(self) -> None:
        """Raises BagError unless every sample has met its message, and each topic has some left."""
        while self._read_on():
            pass
        for topic, counts in self.counts.items():
            if missed := sum(map(len, self._waiting[topic].values())):
                raise BagError(
                    f'cannot rewrite {counted(missed, "message")} of {topic}: not plain CDR, or not declared'
                )
            if counts.left_out and not counts.rewritten:
                raise BagError(f'TF never links {topic} to base_frame, so all of it would be left out')

    def _read_on(self) -> bool:
        batch = next(self._batches, None)
        for rows in batch or ():
            waiting = self._waiting.get(topic_of(rows.samples.series))
            if waiting is not None and rows.samples.type == IMU.type:
                for recorded_ns, sample in _samples(rows):
                    waiting[recorded_ns].append(sample)
        return batch is not None


@dataclass
class FieldCopy:
    """The MagneticField of a corrected Imu."""

    converter: Converter
    frame: bytes  # the Imu's, before it is corrected
    rewritten: int = 0

    def mend_of(self, topic: Topic) -> Mend | None:
        is_ros1, correction = topic.encoding == 'ros1', self.converter.correction
        frame = ImuCorrector(self.converter).frame or self.frame

        def mend(recorded_ns: int, raw: bytes) -> bytes | None:
            if not (found := read_aid(FIELD, raw, is_ros1=is_ros1)):
                return raw
            self.rewritten += 1
            stamp_ns = min(int(correction.stamps(np.array(found.stamp_ns))), LATEST_STAMP_NS)
            header = (
                _ros1_header(raw[: found.body], stamp_ns, frame) if is_ros1 else new_header(stamp_ns, frame)
            )
            return header + corrected_field(found, self.converter)

        return mend if topic.type == FIELD and topic.encoding in ('cdr', 'ros1') else None


def _samples(rows: Rows) -> Iterator[tuple[int, tuple[Any, ...]]]:
    """For each sound message: where it lies, and what the corrector is to be given."""
    converter, change = rows.converter, rows.converter.axis_change
    samples = rows.samples.part(sound := rows.samples.cause != Cause.MALFORMED, '')
    assert samples.frames
    count, xyzw = len(samples.cause), samples.xyzw
    turns: list[Any] = [None] * count
    if samples.mounts is not None:
        with np.errstate(all='ignore'):
            to_base, has_frame = (
                change.turn_to_base(samples.mounts.T),
                np.abs(samples.mounts).sum(axis=1) != 0,
            )
            xyzw = np.where(has_frame, change.remounted(rescaled_rows(xyzw).T, to_base), xyzw.T).T
        each = zip(has_frame.tolist(), to_base.T.tolist(), strict=True)
        turns = [(turn if turn[0] == turn[0] else _LOST) if known else None for known, turn in each]
    good = [None if cause else q for cause, q in zip(samples.cause.tolist(), xyzw.tolist(), strict=True)]
    stamps = (
        converter.correction.stamps(samples.time_ns).tolist() if converter.options.lag_s else [None] * count
    )
    places = [samples.frames.data] * count, (samples.frames.start - _FRAME_AT).tolist()
    tracked = [None] * count if rows.tracked is None else rows.tracked[sound].tolist()
    found = zip(*places, [converter] * count, stamps, good, turns, tracked, strict=True)
    return zip(samples.recorded_ns.tolist(), found, strict=True)


def _taken(waiting: dict[int, list[tuple[Any, ...]]], recorded_ns: int, raw: bytes) -> tuple[Any, ...] | None:
    for number, sample in enumerate(ties := waiting.get(recorded_ns, [])):
        if sample[0].startswith(raw, sample[1]):
            del ties[number]
            if not ties:
                del waiting[recorded_ns]
            return sample
    return None


def _cdr_body(raw: bytes) -> tuple[bytes, int]:
    """The message in plain CDR, and where its doubles start: 0 if it is malformed."""
    decoded = _decode(raw) or _decode(raw := as_version_1(IMU, raw) or b'')
    return raw, decoded[1] if decoded else 0


def _ros1_body(raw: bytes) -> tuple[bytes, int]:
    body = _FRAME_AT + int.from_bytes(raw[12:_FRAME_AT], 'little')
    return raw, body * (len(raw) == body + SIZE)


def _cdr_header(header: bytes, stamp_ns: int | None, frame: bytes) -> bytes:
    if stamp_ns is not None:
        header = restamped(header, min(stamp_ns, LATEST_STAMP_NS))
    return reframed(header, frame) if frame else header


def _ros1_header(header: bytes, stamp_ns: int | None, frame: bytes) -> bytes:
    if stamp_ns is not None:
        header = header[:4] + _PACK_ROS1_STAMP(*divmod(min(stamp_ns, 2**32 * 10**9 - 1), 10**9)) + header[12:]
    return header[:12] + len(frame).to_bytes(4, 'little') + frame if frame else header
