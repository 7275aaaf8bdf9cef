"""What MCAP and ROS 1 bags share: chunks of records, and an index at the end that may be missing."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from ..convert.algebra import Ints
from .batch import Batch, Span, Topic
from .content import Body
from .limits import MAX_MESSAGE_BYTES, check_length, outsized_message
from .problems import USING_THE_REST, Damage, WarnOfDamage
from .walk import DAMAGE, PART_BYTES, Record, Records, Walk

# Longer than any run of zeros at the end of a supported message.
_UNWRITTEN_ZEROS = 1024
# Beside a camera, each chunk gives a few messages: too few for numpy's cost per call.
_LEAST_BATCH_BYTES = 256 << 10
# Fewer messages of a topic are followed sooner than their index is read.
_WORTH_AN_INDEX = 50
_MOST_INDEXED = 1 << 18  # bounds the memory


class Chunk(NamedTuple):
    offset: int
    length: int = 0
    first_ns: int = 0
    last_ns: int = 0
    counts: Mapping[int, int] = {}  # of messages by topic; empty if unknown, as is a count of 0


class NeverClosed(ValueError):
    """The file says itself that it has no index yet."""


class ChunkedFile(ABC):
    def __init__(self, path: Path, warn: WarnOfDamage, records: Records, topics: dict[int, Topic]) -> None:
        """`records` fills `topics`."""
        self._path, self._warn, self._records, self.topics = path, warn, records, topics
        with path.open('rb') as file:
            self._size = path.stat().st_size
            try:
                chunks = self._read_index(file)
            except DAMAGE as error:
                problem = 'cut off or damaged: its index is missing or unreadable'
                if isinstance(error, NeverClosed):
                    problem = 'not closed by its recorder, so it has no index'
                warn(Damage(problem, USING_THE_REST))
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
    def _body(self, file: BinaryIO, chunk: Chunk) -> Body:
        """Read a chunk's header."""

    @abstractmethod
    def _message_indexes(self, file: BinaryIO, chunk: Chunk, body: Body) -> Iterator[np.ndarray]:
        """For each topic, where the index after a chunk says that its messages start. May raise DAMAGE."""

    def batches(self, topic_ids: Collection[int], span: Span) -> Iterator[tuple[Batch, float]]:
        wanted = [
            chunk
            for chunk in self._chunks
            if chunk.last_ns >= span.first_ns and chunk.first_ns <= span.last_ns
            if not chunk.counts or not chunk.counts.keys().isdisjoint(topic_ids)
        ]
        pending: list[Batch] = []
        size = 0
        with self._path.open('rb') as file:
            for done, chunk in enumerate(wanted, 1):
                for batch in self._parts(file, chunk, topic_ids, []):
                    pending.append(batch)
                    size += len(batch.data) + 1024
                    if size >= _LEAST_BATCH_BYTES:
                        yield Batch.joined(pending), done / len(wanted)
                        pending, size = [], 0
        if pending:
            yield Batch.joined(pending), 1.0

    def _rebuild_index(self, file: BinaryIO) -> Iterator[Chunk]:
        try:
            for chunk in self._scan(file):
                counts: Counter[int] = Counter()
                times: list[int] = []
                skipped: list[Record] = []
                for batch in filter(None, self._parts(file, chunk, (), skipped)):
                    counts.update(batch.topic_id.tolist())
                    times += int(batch.recorded_ns.min()), int(batch.recorded_ns.max())
                counts.update(record.topic_id for record in skipped)
                if times := times + [record.recorded_ns for record in skipped]:
                    yield Chunk(chunk.offset, chunk.length, min(times), max(times), counts)
        except DAMAGE as error:
            self._warn(Damage(f'the rest of the file is unreadable: {_reason(error)}'))

    def _parts(
        self, file: BinaryIO, chunk: Chunk, topic_ids: Collection[int], skipped: list[Record]
    ) -> Iterator[Batch]:
        """At least a chunk's messages of these topics. Those that are stepped over are added to `skipped`."""
        listed = [chunk.counts[topic_id] for topic_id in topic_ids if topic_id in chunk.counts]
        found = 0
        try:
            body = self._body(file, chunk)
            if body.crc and body.size >= PART_BYTES:  # it would be too late once a part is out
                for _ in Walk(self._records, file, body).parts(topic_ids, 0):
                    pass
            walk = Walk(self._records, file, body, self._indexed_starts(file, chunk, body))
            for batch in walk.parts(topic_ids, sum(listed) if all(listed) else 0):
                found += len(batch)
                yield batch
        except DAMAGE as error:
            what = 'the rest of a' if found else 'a'
            self._warn(Damage(f'skipped {what} damaged chunk at byte {chunk.offset}: {_reason(error)}'))
            return
        where = f'the chunk at byte {chunk.offset}'
        for record in walk.skipped:
            if record.topic_id < 0:
                limit = f'the limit of {MAX_MESSAGE_BYTES >> 20} MiB'
                self._warn(Damage(f'skipped a record of {where} that is past {limit}'))
            elif record.topic_id in topic_ids:
                self._warn(outsized_message(self.topics[record.topic_id].name))
        skipped += (record for record in walk.skipped if record.topic_id >= 0)
        if walk.problem:
            self._warn(Damage(f'{where} {walk.problem}; its later messages are lost'))
        elif not walk.stopped_early and found + len(skipped) < sum(chunk.counts.values()):
            self._warn(Damage(f'{where} is damaged: it holds fewer messages than the index lists'))

    def _indexed_starts(self, file: BinaryIO, chunk: Chunk, body: Body) -> Ints | None:
        """They only save time, so damage to them is no loss."""
        if _WORTH_AN_INDEX * (len(chunk.counts) + 2) < sum(chunk.counts.values()) < _MOST_INDEXED:
            with suppress(*DAMAGE):
                starts = np.concatenate([*self._message_indexes(file, chunk, body)]).astype(np.int64)
                return np.sort(starts, kind='stable')  # which is quick on sorted runs
        return None

    def _read(self, file: BinaryIO, offset: int, length: int) -> bytes:
        """Up to `length` bytes: fewer where the file ends."""
        length = min(length, self._size - offset)
        check_length(length)
        file.seek(min(offset, self._size))
        return file.read(max(length, 0))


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
