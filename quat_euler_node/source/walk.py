"""Finds a chunk's messages by following their lengths, and steps over large ones that nobody asked for.

That reads as little as the indexes of single messages would allow, and needs no trust in them.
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


class Record(NamedTuple):
    length: int
    topic_id: int = -1  # if it is no message
    recorded_ns: int = 0


class Records(Protocol):
    """A format's records."""

    def follow(self, data: bytearray, position: int, starts: list[int]) -> int:
        """Append where records start, the last perhaps incomplete, and return where that one ends."""

    def peek(self, data: bytearray, position: int) -> Record | None:
        """What the header at this position says. None if it is not all there; DAMAGE if it is none."""

    def parse(self, data: bytes, starts: Ints) -> tuple[Batch, bool]:
        """The messages up to the first bad record, and whether none was bad. Learns the topics defined."""


class Walk:
    """One pass over a chunk. DAMAGE is raised before the last part, which for most chunks is the only one."""

    def __init__(self, records: Records, file: BinaryIO, body: Body) -> None:
        self._records, self._body = records, body
        self._limit = body.size or MAX_CHUNK_BYTES
        self._content = PackedContent(file, body, self._limit) if body.compression else Content(file, body)
        self._data, self._starts = bytearray(), list[int]()
        self._end = 0  # of the last whole record in `_data`
        self._intact = True
        self.skipped: list[Record] = []
        self.problem = ''  # why later messages are lost
        self.stopped_early = False

    def parts(self, topic_ids: Collection[int], listed: int) -> Iterator[Batch]:
        """`listed` is how many messages of these topics the index promises, or 0."""
        content, body = self._content, self._body
        allowance = chunk_allowance(body.stored_size)
        window, searched = _FIRST_WINDOW, 0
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

    def _take(self, more: bytes, topic_ids: Collection[int]) -> Record | None:
        """Find the records that `more` completes. Return the next one if it is to be stepped over."""
        self._data += more
        self._end = self._records.follow(self._data, self._end, self._starts)
        if self._end > len(self._data):
            self._end = self._starts.pop()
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

    def _skip(self, record: Record) -> None:
        if self._content.skip(record.length - len(self._data) + self._end):
            self.skipped.append(record)
            del self._data[self._end :]

    def _parse(self) -> Batch:
        data = bytes(memoryview(self._data)[: self._end])
        batch, intact = self._records.parse(data, np.array(self._starts, np.int64))
        self._intact &= intact
        self._data, self._starts, self._end = self._data[self._end :], [], 0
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
