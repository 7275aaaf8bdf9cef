"""Reads ROS 1 bags (format 2.0), whole or cut off."""

import struct
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from .batch import Batch, Topic, ros2_type_name
from .chunked import DAMAGE, Chunk, ChunkedFile, check_length
from .compression import MAX_RECORD_BYTES, inflate

MAGIC = b'#ROSBAG V2.0\n'
_MESSAGE, _CHUNK, _CHUNK_INFO, _CONNECTION = b'\2', b'\5', b'\6', b'\7'
_MAX_HEADER_BYTES = 1 << 16
_read_uint32 = struct.Struct('<I').unpack_from

Fields = dict[bytes, bytes]


class Ros1File(ChunkedFile):
    def _read_index(self, file: BinaryIO) -> list[Chunk] | None:
        header, _, _ = self._header_at(file, len(MAGIC))
        (offset,) = struct.unpack('<Q', header[b'index_pos'])
        if not 0 < offset <= self._size:
            raise ValueError('no index')
        index = self._read(file, offset, self._size)
        chunks = []
        for fields, start, end in _records(index):
            if fields[b'op'] == _CONNECTION:
                self._learn(fields, index[start:end])
            elif fields[b'op'] == _CHUNK_INFO:
                (position,) = struct.unpack('<Q', fields[b'chunk_pos'])
                ids = frozenset(entry[0] for entry in struct.iter_unpack('<II', index[start:end]))
                chunks.append(Chunk(position, 0, _ns(fields[b'start_time']), _ns(fields[b'end_time']), ids))
        if len(chunks) != _read_uint32(header[b'chunk_count'])[0]:
            raise ValueError('incomplete index')
        return [chunk for chunk in chunks if chunk.topic_ids]

    def _scan(self, file: BinaryIO) -> Iterator[Chunk]:
        offset = len(MAGIC)
        while offset < self._size:
            fields, start, length = self._header_at(file, offset)
            if fields[b'op'] == _CHUNK:
                yield Chunk(offset)
                if not length:
                    return
            offset = start + length

    def _read_chunk(self, file: BinaryIO, chunk: Chunk) -> Batch:
        fields, start, length = self._header_at(file, chunk.offset)
        (size,) = _read_uint32(fields[b'size'])
        check_length(max(size, length))
        # The recorder fills in both lengths when it closes a chunk; an open one runs to the end of the file.
        stored = self._read(file, start, length or self._size)
        data = inflate(fields[b'compression'].decode(), stored, size or MAX_RECORD_BYTES)
        rows = []
        try:
            for fields, start, end in _records(data):
                if fields[b'op'] == _MESSAGE:
                    rows.append((_read_uint32(fields[b'conn'])[0], start, end - start, _ns(fields[b'time'])))
                elif fields[b'op'] == _CONNECTION:
                    self._learn(fields, data[start:end])
            complete = len(data) >= size
        except DAMAGE:
            complete = False
        if not complete:
            self._warn_of_partial(chunk)
        return Batch(data, *np.array(rows, np.int64).reshape(-1, 4).T)

    def _header_at(self, file: BinaryIO, offset: int) -> tuple[Fields, int, int]:
        """A record's fields, and the position and length of its data."""
        (length,) = _read_uint32(self._read(file, offset, 4))
        check_length(length, _MAX_HEADER_BYTES)
        header = self._read(file, offset + 4, length + 4)
        return _fields(header, 0, length), offset + length + 8, _read_uint32(header, length)[0]

    def _learn(self, fields: Fields, data: bytes) -> None:
        details = _fields(data, 0, len(data))
        texts = fields[b'topic'], details[b'type'], details.get(b'message_definition', b'')
        name, type_name, definition = (text.decode(errors='replace') for text in texts)
        topic = Topic(name, ros2_type_name(type_name), 'ros1', definition)
        self.topics.setdefault(_read_uint32(fields[b'conn'])[0], topic)


def _records(data: bytes) -> Iterator[tuple[Fields, int, int]]:
    """Each record's fields, and where its data starts and ends."""
    position = 0
    while position < len(data):
        header_end = position + 4 + _read_uint32(data, position)[0]
        end = header_end + 4 + _read_uint32(data, header_end)[0]
        if end > len(data):
            raise ValueError('a record is cut off')
        yield _fields(data, position + 4, header_end), header_end + 4, end
        position = end


def _fields(data: bytes, position: int, end: int) -> Fields:
    fields = {}
    while position < end:
        start = position + 4
        position = start + _read_uint32(data, position)[0]
        name, _, value = data[start:position].partition(b'=')
        fields[name] = value
    if position != end:
        raise ValueError('a record header is damaged')
    return fields


def _ns(time: bytes) -> int:
    sec, nanosec = struct.unpack('<II', time)
    return sec * 1_000_000_000 + nanosec
