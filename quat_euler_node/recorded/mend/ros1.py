"""Copies a ROS 1 bag (format 2.0) record by record, with new messages and the indexes to suit."""

from collections import Counter
from collections.abc import Callable
from struct import Struct
from typing import BinaryIO

from ...source.batch import Span
from ...source.ros1 import MAGIC
from ...source.ros1_records import CONNECTION, Fields, Ros1Records, fields_of, read_uint32
from .output import Output, Pieces
from .splice import MendOf, Splicer, packed, read_exactly, unpacked

_INDEX, _CHUNK, _CHUNK_INFO = b'\4', b'\5', b'\6'
_uint32, _PAIR = Struct('<I').pack, Struct('<II')
_ENTRY_BYTES = 12


class Ros1Copy:
    def __init__(self, source: BinaryIO, target: Output, mend_of: MendOf) -> None:
        self._source, self._target, self._records = source, target, Ros1Records()
        self._splicer = Splicer(self._records, mend_of, lambda head, size: head[:-4] + _uint32(size))
        # By a chunk's old place: the new one, what it has lost, and the span of the rest.
        self._chunks: dict[bytes, tuple[bytes, Counter[int], Span | None]] = {}
        self._connections = b''  # of chunks that are dropped, for the next one to hold

    def run(self, step: Callable[[int], None]) -> Span | None:
        source, target = self._source, self._target
        target.write(source.read(len(MAGIC)))
        header, padding = self._read()
        target.write(*_record(header, [padding]))
        first, index = source.tell(), int.from_bytes(header[b'index_pos'], 'little')
        source.seek(index)  # a chunk need not repeat the connections that it uses
        for _ in range(*read_uint32(header[b'conn_count'])):
            if (record := self._read())[0][b'op'] == CONNECTION:
                self._records.learn(*record)
        end, _ = source.seek(0, 2), source.seek(first)
        while (offset := source.tell()) < end:
            step(offset)
            if offset == index:
                header[b'index_pos'] = _place(target.size)
            fields, data = self._read()
            if (pieces := self._restated(offset, fields, data)) is not None:
                target.write(*_record(fields, pieces))
        dropped = sum(bool(lost and not span) for _, lost, span in self._chunks.values())
        header[b'chunk_count'] = _uint32(read_uint32(header[b'chunk_count'])[0] - dropped)
        target.overwrite(len(MAGIC), b''.join(_record(header, [padding])))
        return self._splicer.whole_span

    def _restated(self, offset: int, fields: Fields, data: bytes) -> Pieces | None:
        """Changes the fields, and gives the new data. None for a record whose messages are all left out."""
        if fields[b'op'] == _CHUNK:
            return self._chunk(offset, fields, data)
        if fields[b'op'] == _INDEX and data:
            data = self._splicer.index(data, '<u4')
            fields[b'count'] = _uint32(len(data) // _ENTRY_BYTES)
            return [data] if data else None
        if fields[b'op'] == _CHUNK_INFO:
            fields[b'chunk_pos'], lost, span = self._chunks[fields[b'chunk_pos']]
            if lost and span:
                counts = [(each, count - lost[each]) for each, count in _PAIR.iter_unpack(data)]
                kept = [_PAIR.pack(each, count) for each, count in counts if count or not lost[each]]
                fields[b'count'] = _uint32(len(kept))
                fields[b'start_time'], fields[b'end_time'] = (_PAIR.pack(*divmod(end, 10**9)) for end in span)
                return kept
            return None if lost else [data]
        return [data]

    def _chunk(self, offset: int, fields: Fields, stored: bytes) -> Pieces | None:
        splicer, compression = self._splicer, fields[b'compression'].decode()
        data = unpacked(compression, stored, *read_uint32(fields[b'size']))
        pieces, self._connections = splicer.chunk(data, self._connections), b''
        self._chunks[_place(offset)] = _place(self._target.size), splicer.left_out, splicer.span
        if pieces is None:
            return [stored]
        if splicer.is_emptied:
            self._connections = b''.join(pieces)
            return None
        fields[b'size'] = _uint32(sum(map(len, pieces)))
        return pieces if compression == 'none' else [packed(compression, pieces)]

    def _read(self) -> tuple[Fields, bytes]:
        header, data = (
            read_exactly(self._source, *read_uint32(read_exactly(self._source, 4))) for _ in range(2)
        )
        return fields_of(header, 0, len(header)), data


def _place(offset: int) -> bytes:
    return offset.to_bytes(8, 'little')


def _record(fields: Fields, data: Pieces) -> Pieces:
    header = b''.join(_uint32(len(text)) + text for text in map(b'='.join, fields.items()))
    return [_uint32(len(header)) + header + _uint32(sum(map(len, data))), *data]
