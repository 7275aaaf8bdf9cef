"""What MCAP and ROS 1 share: replacing messages within a chunk, and following them in its index."""

from collections import Counter
from collections.abc import Callable
from functools import cache, reduce
from io import BytesIO
from typing import Any, BinaryIO

import numpy as np

from ...source.batch import Span, Topic
from ...source.compression import inflate_stream
from ...source.limits import check_length, chunk_allowance
from ...source.mcap_records import McapRecords
from ...source.ros1_records import Ros1Records
from .output import Pieces

# From a recording time and a message to the new message, or to None if it is to be left out.
Mend = Callable[[int, bytes], bytes | None]
MendOf = Callable[[Topic], Mend | None]


class Splicer:
    """Goes through one file's chunks. `head` restates the start of a message's record for a new size."""

    def __init__(
        self, records: McapRecords | Ros1Records, mend_of: MendOf, head: Callable[[bytes, int], bytes]
    ) -> None:
        self._records, self._mend_of, self._head = records, mend_of, head
        self.left_out: Counter[int] = Counter()  # of the latest chunk, by topic
        self.span: Span | None = None  # of the messages that it still holds
        self.whole_span: Span | None = None  # the same, of all chunks
        self._places, self._shifts, self._gone = np.zeros(0, np.int64), np.zeros(1, np.int64), list[int]()

    @property
    def is_emptied(self) -> bool:
        """Such a chunk is to be dropped: it has no times, and readers would take its zeros for some."""
        return bool(self.left_out) and not self.span

    def chunk(self, data: bytes, lead: bytes = b'') -> Pieces | None:
        """The new records, after those of `lead`. None if they are the old ones."""
        found: list[int] = []
        if self._records.follow(data, 0, found) != len(data):  # type: ignore[arg-type]
            raise ValueError('a record is cut off')
        batch, intact = self._records.parse(data, starts := np.array(found, np.int64))
        if not intact:
            raise ValueError('a record is damaged')
        topics = self._records.topics
        present = topics.keys() & set(batch.topic_id.tolist())
        mends = {each: mend for each in present if (mend := self._mend_of(topics[each]))}
        places, times = starts[np.searchsorted(starts, batch.start) - 1], batch.recorded_ns
        chosen = reduce(np.logical_or, (batch.topic_id == each for each in mends), np.zeros(len(batch), bool))
        batch, self._places, self._gone, self.left_out = batch[chosen], places[chosen], [], Counter()
        columns = self._places, batch.start, batch.start + batch.size, batch.topic_id, batch.recorded_ns
        pieces: list[bytes | memoryview] = [lead] if lead else []
        view, done, growth, head = memoryview(data), 0, [len(lead)], self._head
        for place, start, end, topic_id, recorded_ns in zip(
            *(each.tolist() for each in columns), strict=True
        ):
            if (new := mends[topic_id](recorded_ns, data[start:end])) is None:
                self.left_out[topic_id] += 1
                self._gone.append(place)
                pieces.append(view[done:place])
                growth.append(place - end)
            elif len(new) == end - start:  # the usual case, in which the record's head stays
                pieces += view[done:start], new
                growth.append(0)
            else:
                pieces += view[done:place], head(data[place:start], len(new)), new
                growth.append(len(new) - end + start)
            done = end
        self._shifts = np.cumsum(growth)
        times = times[~np.isin(places, self._gone)] if self._gone else times
        self.span = Span(int(times.min()), int(times.max())) if len(times) else None
        self.whole_span = spanning(self.whole_span, self.span)
        return [*pieces, view[done:]] if pieces else None

    def index(self, entries: bytes, offset_type: str) -> bytes:
        """Of the latest chunk. Each entry is a time and an offset."""
        table = np.frombuffer(entries, [('time', 'V8'), ('offset', offset_type)])
        table = table[~np.isin(table['offset'], self._gone)] if self._gone else table.copy()
        offsets = table['offset'].astype(np.int64)
        table['offset'] = offsets + self._shifts[np.searchsorted(self._places, offsets)]
        return table.tobytes()


def spanning(*spans: Span | None) -> Span | None:
    times = [time for span in spans for time in span or ()]
    return Span(min(times), max(times)) if times else None


def read_exactly(file: BinaryIO, length: int) -> bytes:
    check_length(length)
    if len(data := file.read(length)) < length:
        raise ValueError('a record is cut off')
    return data


def unpacked(compression: str, stored: bytes, size: int) -> bytes:
    if compression not in ('', 'none'):
        check_length(size, chunk_allowance(len(stored)))
        pieces, content = inflate_stream(compression, BytesIO(stored)), BytesIO()
        while content.tell() <= size and content.write(next(pieces, b'')):
            pass
        stored = content.getvalue()
    if len(stored) != size:
        raise ValueError('a chunk is not of its stated size')
    return stored


@cache
def zstd_compressor() -> Any:
    """A quick level, since packing a camera's chunks anew is most of the work."""
    from zstandard import ZstdCompressor

    return ZstdCompressor(level=1)


def packed(compression: str, pieces: Pieces) -> bytes:
    data = b''.join(pieces)
    if compression == 'zstd':
        return zstd_compressor().compress(data)
    if compression == 'lz4':
        import lz4.frame

        # ROS 1's own reader takes no other kind of frame.
        return lz4.frame.compress(data, block_linked=False, content_checksum=True, store_size=False)
    if compression == 'bz2':
        import bz2

        return bz2.compress(data)
    return data
