"""What every kind of recording delivers: topics, and batches of undecoded messages."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..convert.algebra import Ints

# A text log's messages are rows of this type. Its topics have LOG_TYPE, unless it is a log of ROS messages.
LOG_ROW = np.dtype(
    [('cause', 'i4'), ('has_motion', 'i4'), ('stamp_ns', 'i8'), ('xyzw', 'f8', 4), ('motion', 'f8', 6)]
)
LOG_TYPE, LOG_ENCODING, UNTIMED_LOG_ENCODING = 'text log', 'rows', 'untimed rows'


@dataclass(frozen=True)
class Topic:
    name: str
    type: str  # always in the ROS 2 form, package/msg/Name
    encoding: str  # 'cdr', 'ros1' and those of logs can be decoded
    definition: str = field(default='', compare=False)


class Span(NamedTuple):
    """Recording times, both ends included."""

    first_ns: int = -(2**63)
    last_ns: int = 2**63 - 1


@dataclass(frozen=True)
class Batch:
    """Messages that lie somewhere in one buffer. The arrays have one entry for each."""

    data: bytes
    topic_id: Ints
    start: Ints
    size: Ints
    recorded_ns: Ints

    @classmethod
    def of(cls, topic_ids: ArrayLike, recorded_ns: ArrayLike, messages: Sequence[bytes]) -> 'Batch':
        size = np.fromiter(map(len, messages), np.int64, len(messages))
        ids, times = np.asarray(topic_ids, np.int64), np.asarray(recorded_ns, np.int64)
        return cls(b''.join(messages), ids, np.cumsum(size) - size, size, times)

    @classmethod
    def joined(cls, batches: Sequence['Batch']) -> 'Batch':
        if len(batches) == 1:
            return batches[0]
        offsets = np.cumsum([0] + [len(batch.data) for batch in batches[:-1]])
        return cls(
            b''.join(batch.data for batch in batches),
            np.concatenate([batch.topic_id for batch in batches]),
            np.concatenate([batch.start + offset for batch, offset in zip(batches, offsets, strict=True)]),
            np.concatenate([batch.size for batch in batches]),
            np.concatenate([batch.recorded_ns for batch in batches]),
        )

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, rows: np.ndarray) -> 'Batch':
        names = ('topic_id', 'start', 'size', 'recorded_ns')
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    def compacted(self) -> 'Batch':
        """Without the bytes of other messages, where those are most of the buffer."""
        if 2 * self.size.sum() + 64 * len(self) >= len(self.data):
            return self
        return Batch.of(self.topic_id, self.recorded_ns, self.messages())

    def messages(self) -> list[bytes]:
        ends = (self.start + self.size).tolist()
        return [self.data[start:end] for start, end in zip(self.start.tolist(), ends, strict=True)]


class Storage(Protocol):
    """One file of a recording. Damage is reported through `Warn`, and what can be read is read."""

    topics: dict[int, Topic]
    start_ns: int | None

    def batches(self, topic_ids: Collection[int], span: Span) -> Iterator[tuple[Batch, float]]:
        """Batches that hold at least the messages asked for, each with the share of the file done."""


def gather(data: bytes | bytearray, positions: Ints, dtype: str | np.dtype) -> np.ndarray:
    """One value of `dtype` from each byte position, aligned or not."""
    size = np.dtype(dtype).itemsize
    if not len(positions):
        return np.empty(0, dtype)
    every_byte: np.ndarray = np.ndarray(len(data) - size + 1, f'V{size}', data, strides=(1,))
    return np.frombuffer(every_byte[positions], dtype)
