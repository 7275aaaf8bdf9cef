"""Reads MCAP files (https://mcap.dev/spec), whole or cut off."""

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..convert.algebra import Ints
from ..errors import Warn
from .batch import Batch, Topic, gather, ros2_type_name
from .chunked import Chunk, ChunkedFile, check_length
from .compression import inflate

MAGIC = b'\x89MCAP0\r\n'
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _CHUNK_INDEX, _DATA_END = 2, 3, 4, 5, 6, 8, 15
_LOOSE = (_SCHEMA, _CHANNEL, _MESSAGE)
_FIRST_PRIVATE = 0x80
_RECORD = struct.Struct('<BQ')  # opcode, length
_FOOTER_RECORD = struct.Struct('<BQQQI8s')
_CHUNK_START = struct.Struct('<25xQII')  # uncompressed size, CRC, length of the compression's name
_MESSAGE_START = np.dtype(
    [('op', 'u1'), ('length', '<i8'), ('channel', '<u2'), ('sequence', '<u4'), ('log_time', '<i8')]
)
_MESSAGE_FIELDS_BYTES = 22
_LOOSE_RUN_BYTES = 1 << 20


class McapFile(ChunkedFile):
    def __init__(self, path: Path, warn: Warn) -> None:
        self._schemas: dict[int, tuple[str, str]] = {0: ('', '')}
        super().__init__(path, warn)

    def _read_index(self, file: BinaryIO) -> list[Chunk] | None:
        footer_offset = self._size - _FOOTER_RECORD.size
        footer = self._read(file, max(footer_offset, 0), _FOOTER_RECORD.size)
        op, _, summary_offset, _, crc, magic = _FOOTER_RECORD.unpack(footer)
        if (op, magic) != (_FOOTER, MAGIC) or summary_offset > footer_offset:
            raise ValueError('no footer')
        if not summary_offset:
            return None
        summary = self._read(file, summary_offset, footer_offset - summary_offset)
        starts, whole = _record_starts(summary)
        if not whole or crc not in (0, zlib.crc32(summary + footer[:-12])):
            raise ValueError('damaged summary')
        try:
            self._learn(summary, starts)
        except KeyError:  # channels without their schemas, which the chunks then hold
            return None
        chunks = []
        for start in starts.tolist():
            if summary[start] == _CHUNK_INDEX:
                first, last, offset, length, size = struct.unpack_from('<4QI', summary, start + 9)
                entries = struct.iter_unpack('<HQ', summary[start + 45 : start + 45 + size])
                chunks.append(Chunk(offset, length, first, last, frozenset(entry[0] for entry in entries)))
        # A chunk of definitions alone has time 0, which is not when the recording starts.
        indexed = [chunk for chunk in chunks if chunk.topic_ids or chunk.last_ns]
        return indexed if self.topics else None

    def _scan(self, file: BinaryIO) -> Iterator[Chunk]:
        """Runs of records that lie outside any chunk count as chunks too."""
        offset = run = len(MAGIC)
        while True:
            start = self._read(file, offset, _RECORD.size)
            op, length = _RECORD.unpack(start) if len(start) == _RECORD.size else (_DATA_END, 0)
            end = offset + _RECORD.size + length
            if offset > run and (op not in _LOOSE or end > self._size or offset - run > _LOOSE_RUN_BYTES):
                yield Chunk(run, offset - run)
                run = offset
            if op == _CHUNK:
                yield Chunk(offset, end - offset)
            if op in (_DATA_END, _FOOTER):
                return
            if op == 0 or _DATA_END < op < _FIRST_PRIVATE:
                raise ValueError(f'there is no record at byte {offset}')
            if end > self._size:
                raise ValueError(f'the record at byte {offset} claims {length:,} bytes, more than are left')
            offset = end
            if op not in _LOOSE:
                run = end

    def _read_chunk(self, file: BinaryIO, chunk: Chunk) -> Batch:
        if self._read(file, chunk.offset, 1)[0] == _CHUNK:
            data, complete = self._unpack(file, chunk.offset)
        else:
            data, complete = self._read(file, chunk.offset, chunk.length), True
        starts, whole = _record_starts(data)
        if not (complete and whole):
            self._warn_of_partial(chunk)
        ops = gather(data, starts, 'u1')
        self._learn(data, starts[ops != _MESSAGE])
        starts = starts[ops == _MESSAGE]
        fields = gather(data, starts, _MESSAGE_START)
        size = fields['length'] - _MESSAGE_FIELDS_BYTES
        body = starts + _RECORD.size + _MESSAGE_FIELDS_BYTES
        return Batch(data, fields['channel'].astype(np.int64), body, size, fields['log_time'])

    def _unpack(self, file: BinaryIO, offset: int) -> tuple[bytes, bool]:
        """A chunk's records, and whether they are all there."""
        start = self._read(file, offset, 128)
        size, crc, name_length = _CHUNK_START.unpack_from(start)
        name_end = _CHUNK_START.size + name_length
        (stored_size,) = struct.unpack_from('<Q', start, name_end)
        check_length(max(size, stored_size))
        stored = self._read(file, offset + name_end + 8, stored_size)
        data = inflate(start[_CHUNK_START.size : name_end].decode(), stored, size)
        if len(stored) == stored_size and crc and crc != zlib.crc32(data):
            raise ValueError('its checksum is wrong')
        return data, len(data) == size

    def _learn(self, data: bytes, starts: Ints) -> None:
        for start in starts.tolist():
            if data[start] == _SCHEMA:
                name, _, definition = _strings(data, start + 11, 3)
                self._schemas[struct.unpack_from('<H', data, start + 9)[0]] = ros2_type_name(name), definition
            elif data[start] == _CHANNEL:
                channel_id, schema_id = struct.unpack_from('<HH', data, start + 9)
                name, encoding = _strings(data, start + 13, 2)
                type_name, definition = self._schemas[schema_id]
                self.topics.setdefault(channel_id, Topic(name, type_name, encoding, definition))


def _record_starts(data: bytes) -> tuple[Ints, bool]:
    """Where each record starts, up to the first bad one, and whether they fill `data`."""
    read_length = struct.Struct('<xQ').unpack_from
    found: list[int] = []
    position, last = 0, len(data) - _RECORD.size
    while position <= last:
        found.append(position)
        position += 9 + read_length(data, position)[0]
    if position > len(data):
        position = found.pop()
    starts = np.array(found, np.int64)
    ops, lengths = gather(data, starts, 'u1'), np.diff(starts, append=position) - _RECORD.size
    bad = (ops < _SCHEMA) | ((ops > _DATA_END) & (ops < _FIRST_PRIVATE))
    bad |= (ops == _MESSAGE) & (lengths < _MESSAGE_FIELDS_BYTES)
    if bad.any():
        return starts[: np.argmax(bad)], False
    return starts, position == len(data)


def _strings(data: bytes, position: int, count: int) -> list[str]:
    strings = []
    for _ in range(count):
        end = position + 4 + struct.unpack_from('<I', data, position)[0]
        if end > len(data):
            raise ValueError('a name is longer than its record')
        strings.append(data[position + 4 : end].decode(errors='replace'))
        position = end
    return strings
