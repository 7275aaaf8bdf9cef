"""Reads MCAP files (https://mcap.dev/spec), whole or cut off."""

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..common.errors import Warn
from .chunked import Chunk, ChunkedFile
from .content import Body
from .limits import check_length
from .mcap_records import (
    CHANNEL,
    CHUNK,
    CHUNK_INDEX,
    DATA_END,
    FOOTER,
    MESSAGE,
    MESSAGE_INDEX,
    RECORD,
    SCHEMA,
    McapRecords,
)

_LOOSE = (SCHEMA, CHANNEL, MESSAGE)
_FOOTER_RECORD = struct.Struct('<BQQQI8s')
_CHUNK_START = struct.Struct('<25xQII')  # uncompressed size, CRC, length of the compression's name
_MESSAGE_INDEX_BYTES, _ENTRY_BYTES = 15, 16
_LOOSE_RUN_BYTES = 1 << 20
MAGIC = b'\x89MCAP0\r\n'


class McapFile(ChunkedFile):
    def __init__(self, path: Path, warn: Warn) -> None:
        self._mcap = McapRecords()
        super().__init__(path, warn, self._mcap, self._mcap.topics)

    def _read_index(self, file: BinaryIO) -> list[Chunk] | None:
        footer_offset = self._size - _FOOTER_RECORD.size
        footer = self._read(file, max(footer_offset, 0), _FOOTER_RECORD.size)
        op, _, summary_offset, _, crc, magic = _FOOTER_RECORD.unpack(footer)
        if (op, magic) != (FOOTER, MAGIC) or summary_offset > footer_offset:
            raise ValueError('no footer')
        if not summary_offset:
            return None
        summary = self._read(file, summary_offset, footer_offset - summary_offset)
        starts: list[int] = []
        whole = self._mcap.follow(summary, 0, starts) == len(summary) and all(
            summary[at] > 1 for at in starts
        )
        if not whole or crc not in (0, zlib.crc32(summary + footer[:-12])):
            raise ValueError('damaged summary')
        try:
            self._mcap.learn(summary, starts)
        except KeyError:  # channels without their schemas, which the chunks then hold
            return None
        chunks = [_indexed_chunk(summary, start) for start in starts if summary[start] == CHUNK_INDEX]
        # A chunk of definitions alone has time 0, which is not when the recording starts.
        indexed = [chunk for chunk in chunks if chunk.counts or chunk.last_ns]
        return indexed if self.topics else None

    def _scan(self, file: BinaryIO) -> Iterator[Chunk]:
        """Runs of records that lie outside any chunk count as chunks too."""
        offset = run = len(MAGIC)
        while True:
            start = self._read(file, offset, RECORD.size)
            op, length = RECORD.unpack(start) if len(start) == RECORD.size else (DATA_END, 0)
            end = offset + RECORD.size + length
            if offset > run and (op not in _LOOSE or end > self._size or offset - run > _LOOSE_RUN_BYTES):
                yield Chunk(run, offset - run)
                run = offset
            if op == CHUNK:
                yield Chunk(offset, end - offset)
            if op in (DATA_END, FOOTER):
                return
            if op == 0 or (op > DATA_END and end > self._size):
                raise ValueError(f'there is no record at byte {offset}')
            if end > self._size:
                raise ValueError(f'the record at byte {offset} claims {length:,} bytes, more than are left')
            offset = end
            if op not in _LOOSE:
                run = end

    def _body(self, file: BinaryIO, chunk: Chunk) -> Body:
        start = self._read(file, chunk.offset, 128)
        if start[0] != CHUNK:
            return Body(chunk.offset, min(chunk.length, self._size - chunk.offset), chunk.length)
        size, crc, name_length = _CHUNK_START.unpack_from(start)
        name_end = _CHUNK_START.size + name_length
        (stored_size,) = struct.unpack_from('<Q', start, name_end)
        check_length(max(size, stored_size))
        offset, compression = chunk.offset + name_end + 8, start[_CHUNK_START.size : name_end].decode()
        present = min(stored_size, self._size - offset)
        compression = '' if compression == 'none' else compression
        return Body(offset, present, size, compression, crc if present == stored_size else 0)

    def _message_indexes(self, file: BinaryIO, chunk: Chunk, body: Body) -> Iterator[np.ndarray]:
        size = _MESSAGE_INDEX_BYTES * len(chunk.counts) + _ENTRY_BYTES * sum(chunk.counts.values())
        data, start = self._read(file, chunk.offset + chunk.length, size), 0
        while start < len(data) and data[start] == MESSAGE_INDEX:
            end = start + RECORD.size + RECORD.unpack_from(data, start)[1]
            yield np.frombuffer(data[start + _MESSAGE_INDEX_BYTES : end], '<i8')[1::2]
            start = end


def _indexed_chunk(summary: bytes, start: int) -> Chunk:
    first, last, offset, length, size = struct.unpack_from('<4QI', summary, start + 9)
    places = sorted(
        (at, topic) for topic, at in struct.iter_unpack('<HQ', summary[start + 45 : start + 45 + size])
    )
    # The chunk's message indexes follow it closely, so the size of each tells how many it lists.
    end = offset + length + struct.unpack_from('<Q', summary, start + 45 + size)[0]
    counts = {}
    for place, topic_id in reversed(places):
        count, rest = divmod(end - place - _MESSAGE_INDEX_BYTES, _ENTRY_BYTES)
        counts[topic_id], end = 0 if rest else max(count, 0), place
    return Chunk(offset, length, first, last, counts)
