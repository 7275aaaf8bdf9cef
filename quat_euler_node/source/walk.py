"""Finds a chunk's messages by following their lengths, and steps over large ones that nobody asked for.

That reads as little as the indexes of single messages would allow, and needs no trust in them. Where messages
are many, those indexes save following each in turn, as far as the lengths confirm them.
"""

import struct
from collections.abc import Collection, Iterator
from typing import BinaryIO, NamedTuple, Protocol

import numpy as np

from ..convert.algebra import Ints
from .batch import Batch
from .content import Body, Content, PackedContent
from .limits import MAX_CHUNK_BYTES, MAX_MESSAGE_BYTES, chunk_allowance, past_allowance

DAMAGE = (ValueError, KeyError, IndexError, OverflowError, struct.error)
PART_BYTES = 4 << 20
_FIRST_WINDOW, _LAST_WINDOW = 16 << 10, 1 << 20
_LARGE_BYTES = 32 << 10
_HEAD_BYTES = 64


class Record(NamedTuple):
    length: int
    topic_id: int = -1  # if it is no message
    recorded_ns: int = 0


class Records(Protocol):
    """A format's records."""

    def follow(self, data: bytes | bytearray, position: int, starts: list[int]) -> int:
        """Append where records start, the last perhaps incomplete, and return where that one ends."""

    def lengths(self, data: bytes | bytearray, starts: Ints) -> Ints:
        """Of records at these positions, each at least _HEAD_BYTES from the end. 0 where it cannot tell."""

    def peek(self, data: bytes | bytearray, position: int) -> Record | None:
        """What the header at this position says. None if it is not all there; DAMAGE if it is none."""

    def parse(self, data: bytes, starts: Ints) -> tuple[Batch, bool]:
        """The messages up to the first bad record, and whether none was bad. Learns the topics defined."""


class Walk:
    """One pass over a chunk. DAMAGE is raised before the last part, which for most chunks is the only one."""

    def __init__(self, records: Records, file: BinaryIO, body: Body, indexed: Ints | None = None) -> None:
        """`indexed` is where the chunk's messages are said to start, in rising order."""
        self._records, self._body, self._indexed = records, body, indexed
        self._limit = body.size or MAX_CHUNK_BYTES
        self._content = PackedContent(file, body, self._limit) if body.compression else Content(file, body)
        self._data: bytes | bytearray = b''
        self._starts: list[Ints] = []
        self._end = 0  # of the last whole record in `_data`
        self._intact = True
        self.skipped: list[Record] = []
        self.problem = ''  # why later messages are lost
        self.stopped_early = False

    def parts(self, topic_ids: Collection[int], listed: int) -> Iterator[Batch]:
        """`listed` is how many messages of these topics the index promises, or 0."""
        content, body = self._content, self._body
        allowance = chunk_allowance(body.stored_size)
        window, searched = body.size if self._has_only_small() else _FIRST_WINDOW, 0
        held: list[Batch] = []
        while self._intact and searched <= allowance and (more := content.read(window)):
            searched += len(more)
            window = min(4 * window, _LAST_WINDOW)
            large = self._take(more, topic_ids)
            if large and listed and content.may_stop_early and len(held) < 64:
                held.append(self._parse())
                if listed == sum(np.count_nonzero(b.topic_id == t) for b in held for t in topic_ids):
                    self.stopped_early = self._intact
                    break
            if large:
                self._skip(large)
                window = _FIRST_WINDOW
            if self._end + sum(len(batch.data) for batch in held) >= PART_BYTES:
                yield from (*held, self._parse())
                held, listed = [], 0
        held.append(self._parse())
        if not self.stopped_early:
            self._finish(allowance, searched)
        yield from held

    def _has_only_small(self) -> bool:
        if self._indexed is None or not 0 < self._body.size < PART_BYTES:
            return False
        return bool(np.diff(np.concatenate(([0], self._indexed, [self._body.size]))).max() < _LARGE_BYTES)

    def _take(self, more: bytes, topic_ids: Collection[int]) -> Record | None:
        """Find the records that `more` completes. Return the next one if it is to be stepped over."""
        # A chunk that comes in one piece is never copied. One in many pieces grows in place.
        if self._data and isinstance(self._data, bytes):
            self._data = bytearray(self._data)
        self._data += more
        if self._indexed is not None:
            self._take_indexed(self._indexed)
        starts: list[int] = []
        self._end = self._records.follow(self._data, self._end, starts)
        if self._end > len(self._data):
            self._end = starts.pop()
        self._starts.append(np.fromiter(starts, np.int64, len(starts)))
        try:
            record = self._records.peek(self._data, self._end)
        except DAMAGE:
            self._intact = False
            return None
        if record is None or record.length < _LARGE_BYTES:
            return None
        if self._content.position - len(self._data) + self._end + record.length > self._limit:
            self._intact = False
            return None
        unwanted = record.topic_id >= 0 and record.topic_id not in topic_ids
        return record if unwanted or record.length > MAX_MESSAGE_BYTES else None

    def _take_indexed(self, indexed: Ints) -> None:
        """Take the next records from the index, for as long as each ends where the next is said to start."""
        origin = self._content.position - len(self._data)
        first, end = indexed.searchsorted([origin + self._end, self._content.position - _HEAD_BYTES])
        starts = indexed[first:end] - origin
        if len(starts) > 1 and starts[0] == self._end:
            lengths = self._records.lengths(self._data, starts[:-1])
            wrong = np.flatnonzero((lengths != starts[1:] - starts[:-1]) | (lengths == 0))
            count = wrong[0] if len(wrong) else len(lengths)
            self._starts.append(starts[:count])
            self._end = int(starts[count])

    def _skip(self, record: Record) -> None:
        if self._content.skip(record.length - len(self._data) + self._end):
            self.skipped.append(record)
            if isinstance(self._data, bytes):
                self._data = self._data[: self._end]
            else:
                del self._data[self._end :]

    def _parse(self) -> Batch:
        held = self._data
        data = held[: self._end] if isinstance(held, bytes) else bytes(memoryview(held)[: self._end])
        batch, intact = self._records.parse(data, np.concatenate(self._starts or [np.empty(0, np.int64)]))
        self._intact &= intact
        self._data, self._starts, self._end = bytes(held[self._end :]), [], 0
        return batch

    def _finish(self, allowance: int, searched: int) -> None:
        body = self._body
        whole = self._intact and not self._data and self._content.position >= body.size
        if searched > allowance or (not whole and body.compression and body.size > allowance):
            size = body.size or searched
            self.problem = f'unpacks to {size:,} bytes, {past_allowance(allowance, body.stored_size)}'
            return
        self._content.verify()
        if not whole:
            self.problem = 'is cut off or damaged'
