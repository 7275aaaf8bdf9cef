"""Copies an MCAP file (https://mcap.dev/spec) record by record, with new messages and the indexes to suit."""

import struct
import zlib
from collections import Counter
from collections.abc import Callable
from functools import reduce
from io import BytesIO
from typing import BinaryIO, NamedTuple

from ...source.batch import Span
from ...source.mcap import MAGIC
from ...source.mcap_records import (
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
from .metadata import without_compression
from .output import Output, Pieces
from .splice import MendOf, Splicer, packed, read_exactly, unpacked

_ATTACHMENT_INDEX, _STATISTICS = 10, 11
_METADATA, _METADATA_INDEX, _SUMMARY_OFFSET = 12, 13, 14
_MESSAGE_FIELDS_BYTES, _LOOSE_BYTES = 22, 1 << 20
_pack_pair = struct.Struct('<QQ').pack


class _Chunk(NamedTuple):
    times: bytes
    crc: int
    compression: str
    stored: bytes
    records: bytes
    rest: bytes  # fields of a later version

    @classmethod
    def read(cls, file: BinaryIO, length: int) -> '_Chunk':
        times, size, crc, name_length = struct.unpack('<16sQII', read_exactly(file, 32))
        name = read_exactly(file, name_length).decode()
        stored = read_exactly(file, *struct.unpack('<Q', read_exactly(file, 8)))
        rest = read_exactly(file, max(length - 40 - name_length - len(stored), 0))
        records = unpacked(name, stored, size)
        if crc and crc != zlib.crc32(records):
            raise ValueError("a chunk's checksum is wrong")
        return cls(times, crc, name, stored, records, rest)


def first_message(file: BinaryIO) -> bytes:
    """Of the records from here on; empty if there is none."""
    while head := file.read(RECORD.size):
        op, length = RECORD.unpack(head)
        if op in (DATA_END, FOOTER):
            break
        if op == CHUNK:
            found = first_message(BytesIO(_Chunk.read(file, length).records))
        else:
            found = read_exactly(file, length)[_MESSAGE_FIELDS_BYTES:] * (op == MESSAGE)
        if found:
            return found
    return b''


class McapCopy:
    def __init__(self, source: BinaryIO, target: Output, mend_of: MendOf, *, unpacks: bool) -> None:
        """`unpacks` says that `mend_of` undoes the compression of messages."""
        self._source, self._target, self._unpacks = source, target, unpacks
        self._splicer = Splicer(McapRecords(), mend_of, _message_head)
        self._moved = {0: 0}  # the starts and ends of records; 0 stands for none
        # By a chunk's old place: its times, and its sizes stored and unpacked. None if it is dropped.
        self._chunks: dict[int, tuple[bytes, bytes] | None] = {}
        self._left_out: Counter[int] = Counter()

    def run(self, step: Callable[[int], None]) -> Span | None:
        source, target = self._source, self._target
        target.write(source.read(len(MAGIC)))
        op, crc, in_data, loose = 0, 0, True, bytearray()
        while op != FOOTER:
            step(offset := source.tell())
            op, length = RECORD.unpack(head := read_exactly(source, RECORD.size))
            # Records outside any chunk are spliced in runs.
            if is_loose := in_data and op in (SCHEMA, CHANNEL, MESSAGE):
                loose += head + read_exactly(source, length)
            if loose and (not is_loose or len(loose) > _LOOSE_BYTES):
                target.write(*self._spliced(run := bytes(loose)) or [run])
                loose.clear()
            if is_loose:
                continue
            self._moved[offset] = target.size
            if op == CHUNK:
                self._chunks[offset] = self._chunk(_Chunk.read(source, length))
            elif (content := self._restated(op, read_exactly(source, length))) is not None:
                record = RECORD.pack(op, len(content)) + content
                if op == FOOTER and any(record[-4:]):
                    record = record[:-4] + struct.pack('<I', zlib.crc32(record[:-4], crc))
                crc, in_data = 0 if in_data else zlib.crc32(record, crc), in_data and op != DATA_END
                target.write(record)
            self._moved[source.tell()] = target.size
        target.write(MAGIC)
        return self._splicer.whole_span

    def _spliced(self, data: bytes) -> Pieces | None:
        pieces = self._splicer.chunk(data)
        self._left_out += self._splicer.left_out
        return pieces

    def _chunk(self, chunk: _Chunk) -> tuple[bytes, bytes] | None:
        splicer, name = self._splicer, chunk.compression.encode()
        times, size, crc = chunk.times, len(chunk.records), chunk.crc
        body: Pieces = [chunk.stored]
        if pieces := self._spliced(chunk.records):
            if splicer.is_emptied:
                self._target.write(*pieces)  # schemas and channels, which need no chunk
                return None
            times = _pack_pair(*splicer.span) if splicer.left_out and splicer.span else times
            size = sum(map(len, pieces))
            crc = crc and reduce(lambda crc, piece: zlib.crc32(piece, crc), pieces, 0)
            body = [packed(chunk.compression, pieces)] if name else pieces
        stored_size = sum(map(len, body))
        head = times + struct.pack('<QII', size, crc, len(name)) + name + struct.pack('<Q', stored_size)
        self._target.write(
            RECORD.pack(CHUNK, len(head) + stored_size + len(chunk.rest)), head, *body, chunk.rest
        )
        return times, _pack_pair(stored_size, size)

    def _restated(self, op: int, content: bytes) -> bytes | None:
        """None for the index of a chunk that is dropped."""
        if op == MESSAGE_INDEX:
            if self._splicer.is_emptied:
                return None
            entries = self._splicer.index(content[6 : 6 + _number(content, 2, 4)], '<u8')
            return content[:2] + struct.pack('<I', len(entries)) + entries
        if op == DATA_END:
            return bytes(4)  # no checksum of the whole file; the chunks keep theirs
        if op == _METADATA and self._unpacks and content.startswith(b'\7\0\0\0rosbag2'):
            return without_compression(content)
        new, moved = bytearray(content), self._moved
        if op == CHUNK_INDEX:
            start, end = _number(content, 16), 36 + _number(content, 32, 4)
            if not (chunk := self._chunks[start]):
                return None
            indexes = start + _number(content, 24)
            struct.pack_into('<QQ', new, 16, moved[start], moved[indexes] - moved[start])
            struct.pack_into('<Q', new, end, moved[indexes + _number(content, end)] - moved[indexes])
            sizes = end + 12 + _number(content, end + 8, 4)
            new[:16], new[sizes : sizes + 16] = chunk
            for at in range(38, end, 10):
                struct.pack_into('<Q', new, at, moved[_number(content, at)])
        elif op == _STATISTICS and self._left_out:
            dropped = list(self._chunks.values()).count(None)
            span = self._splicer.whole_span or (0, 0)
            struct.pack_into('<IQQ', new, 22, _number(content, 22, 4) - dropped, *span)
            struct.pack_into('<Q', new, 0, _number(content, 0) - self._left_out.total())
            for at in range(46, 46 + _number(content, 42, 4), 10):
                channel, count = struct.unpack_from('<HQ', content, at)
                struct.pack_into('<Q', new, at + 2, count - self._left_out[channel])
        elif op in (_ATTACHMENT_INDEX, _METADATA_INDEX):
            struct.pack_into('<Q', new, 0, moved[_number(content, 0)])
        elif op == _SUMMARY_OFFSET:
            start, end = moved[_number(content, 1)], moved[_number(content, 1) + _number(content, 9)]
            new[1:17] = _pack_pair(start, end - start)
        elif op == FOOTER:
            new[:16] = _pack_pair(moved[_number(content, 0)], moved[_number(content, 8)])
        return bytes(new)


def _number(content: bytes, at: int, size: int = 8) -> int:
    return int.from_bytes(content[at : at + size], 'little')


def _message_head(head: bytes, size: int) -> bytes:
    return RECORD.pack(MESSAGE, len(head) - RECORD.size + size) + head[RECORD.size :]
