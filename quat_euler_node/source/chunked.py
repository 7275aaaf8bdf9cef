"""What MCAP and ROS 1 bags share: chunks of records, and an index at the end that may be missing."""

import struct
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

from ..errors import Warn
from .batch import Batch, Span, Topic
from .compression import MAX_RECORD_BYTES

DAMAGE = (ValueError, KeyError, IndexError, OverflowError, struct.error)
# Longer than any run of zeros at the end of a supported message.
_UNWRITTEN_ZEROS = 1024


class Chunk(NamedTuple):
    offset: int
    length: int = 0
    first_ns: int = 0
    last_ns: int = 0
    topic_ids: frozenset[int] = frozenset()  # empty if unknown


class ChunkedFile(ABC):
    def __init__(self, path: Path, warn: Warn) -> None:
        self._path, self._warn = path, warn
        self.topics: dict[int, Topic] = {}
        with path.open('rb') as file:
            self._size = path.stat().st_size
            try:
                chunks = self._read_index(file)
            except DAMAGE:
                warn('cut off or damaged: its index is missing or unreadable. Using all that can be read.')
                self.topics.clear()
                self._size = _written_size(file, self._size)
                chunks = None
            self._chunks = sorted(chunks or self._rebuild_index(file), key=lambda chunk: chunk.first_ns)
        self.start_ns = self._chunks[0].first_ns if self._chunks else None

    @abstractmethod
    def _read_index(self, file: BinaryIO) -> list[Chunk] | None:
        """Learn the topics and chunks. None if the file is whole but has no index; DAMAGE if it is not."""

    @abstractmethod
    def _scan(self, file: BinaryIO) -> Iterator[Chunk]:
        """Find where the chunks are by walking the file."""

    @abstractmethod
    def _read_chunk(self, file: BinaryIO, chunk: Chunk) -> Batch:
        """Return a chunk's messages, and learn the topics that it defines."""

    def batches(self, topic_ids: Collection[int], span: Span) -> Iterator[tuple[Batch, float]]:
        wanted = [
            chunk
            for chunk in self._chunks
            if chunk.last_ns >= span.first_ns and chunk.first_ns <= span.last_ns
            if not chunk.topic_ids or not chunk.topic_ids.isdisjoint(topic_ids)
        ]
        with self._path.open('rb') as file:
            for done, chunk in enumerate(wanted, 1):
                yield self._read_or_skip(file, chunk), done / len(wanted)

    def _rebuild_index(self, file: BinaryIO) -> Iterator[Chunk]:
        try:
            for chunk in self._scan(file):
                if batch := self._read_or_skip(file, chunk):
                    first, last = int(batch.recorded_ns.min()), int(batch.recorded_ns.max())
                    yield Chunk(chunk.offset, chunk.length, first, last, frozenset(batch.topic_id.tolist()))
        except DAMAGE as error:
            self._warn(f'the rest of the file is unreadable: {_reason(error)}.')

    def _read_or_skip(self, file: BinaryIO, chunk: Chunk) -> Batch:
        try:
            return self._read_chunk(file, chunk)
        except DAMAGE as error:
            self._warn(f'skipped a damaged chunk at byte {chunk.offset}: {_reason(error)}.')
            return Batch.of([], [], [])

    def _warn_of_partial(self, chunk: Chunk) -> None:
        self._warn(f'the chunk at byte {chunk.offset} is cut off or damaged; its later messages are lost.')

    def _read(self, file: BinaryIO, offset: int, length: int) -> bytes:
        """Up to `length` bytes: fewer where the file ends."""
        length = min(length, self._size - offset)
        check_length(length)
        file.seek(min(offset, self._size))
        return file.read(max(length, 0))


def check_length(length: int, limit: int = MAX_RECORD_BYTES) -> None:
    if length > limit:
        raise ValueError(f'a length field claims {length:,} bytes')


def _reason(error: Exception) -> str:
    return str(error) if type(error) is ValueError else 'a record is incomplete'


def _written_size(file: BinaryIO, size: int) -> int:
    """Leave out the zeros that a power loss can put in place of data, lest they be read as values."""
    end = size
    while end:
        start = max(0, end - (1 << 20))
        file.seek(start)
        end = start + len(file.read(end - start).rstrip(b'\0'))
        if end > start:
            break
    return end if size - end >= _UNWRITTEN_ZEROS else size
