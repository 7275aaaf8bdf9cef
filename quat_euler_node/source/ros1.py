"""Reads ROS 1 bags (format 2.0), whole or cut off."""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..common.errors import Warn
from .chunked import Chunk, ChunkedFile, NeverClosed
from .content import Body
from .limits import check_length
from .ros1_records import (
    CONNECTION,
    MAX_HEADER_BYTES,
    Fields,
    Ros1Records,
    fields_of,
    nanoseconds,
    read_uint32,
    split,
)

MAGIC = b'#ROSBAG V2.0\n'
_INDEX_DATA, _CHUNK, _CHUNK_INFO = b'\4', b'\5', b'\6'
_ENTRY_BYTES = 12  # seconds, nanoseconds and position


class Ros1File(ChunkedFile):
    def __init__(self, path: Path, warn: Warn) -> None:
        self._ros1 = Ros1Records()
        super().__init__(path, warn, self._ros1, self._ros1.topics)

    def _read_index(self, file: BinaryIO) -> list[Chunk] | None:
        header, _, _ = self._header_at(file, len(MAGIC))
        (offset,) = struct.unpack('<Q', header[b'index_pos'])
        if not offset:
            raise NeverClosed
        if offset > self._size:
            raise ValueError('no index')
        index = self._read(file, offset, self._size)
        chunks = []
        for fields, start, end in split(index):
            if fields[b'op'] == CONNECTION:
                self._ros1.learn(fields, index[start:end])
            elif fields[b'op'] == _CHUNK_INFO:
                (position,) = struct.unpack('<Q', fields[b'chunk_pos'])
                counts = dict(struct.iter_unpack('<II', index[start:end]))
                first, last = nanoseconds(fields[b'start_time']), nanoseconds(fields[b'end_time'])
                chunks.append(Chunk(position, 0, first, last, counts))
        if len(chunks) != read_uint32(header[b'chunk_count'])[0]:
            raise ValueError('incomplete index')
        return [chunk for chunk in chunks if chunk.counts]

    def _scan(self, file: BinaryIO) -> Iterator[Chunk]:
        offset = len(MAGIC)
        while offset < self._size:
            fields, start, length = self._header_at(file, offset)
            if fields[b'op'] == _CHUNK:
                yield Chunk(offset)
                if not length:
                    return
            offset = start + length

    def _body(self, file: BinaryIO, chunk: Chunk) -> Body:
        fields, start, length = self._header_at(file, chunk.offset)
        (size,) = read_uint32(fields[b'size'])
        check_length(max(size, length))
        # The recorder fills in both lengths when it closes a chunk; an open one runs to the end of the file.
        stored_size = min(length or self._size, self._size - start)
        compression = fields[b'compression'].decode()
        return Body(start, stored_size, size, '' if compression == 'none' else compression)

    def _message_indexes(self, file: BinaryIO, chunk: Chunk, body: Body) -> Iterator[np.ndarray]:
        offset, most = body.offset + body.stored_size, _ENTRY_BYTES * sum(chunk.counts.values())
        for _ in chunk.counts:
            fields, start, length = self._header_at(file, offset)
            if fields[b'op'] != _INDEX_DATA or length > most:
                return
            yield np.frombuffer(self._read(file, start, length), '<u4')[2::3]
            offset, most = start + length, most - length

    def _header_at(self, file: BinaryIO, offset: int) -> tuple[Fields, int, int]:
        """A record's fields, and the position and length of its data."""
        (length,) = read_uint32(self._read(file, offset, 4))
        check_length(length, MAX_HEADER_BYTES)
        header = self._read(file, offset + 4, length + 4)
        return fields_of(header, 0, length), offset + length + 8, read_uint32(header, length)[0]
