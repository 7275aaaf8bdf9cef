"""The records in a ROS 1 bag's chunks and index."""

import struct
from collections.abc import Iterator
from contextlib import suppress
from itertools import permutations

import numpy as np

from ..common.text import ros2_type_name
from ..convert.algebra import Ints
from .batch import Batch, Topic, gather
from .limits import check_length
from .walk import DAMAGE, Record

_MESSAGE, CONNECTION = b'\2', b'\7'
MAX_HEADER_BYTES = 1 << 16
read_uint32 = struct.Struct('<I').unpack_from
Fields = dict[bytes, bytes]

# A message's header nearly always has just these fields, in an order that depends on the recorder.
_USUAL_FIELDS = (b'op=' + _MESSAGE, b'conn=????', b'time=????????')
_USUAL_BYTES = 38
_USUAL_LENGTHS = struct.Struct(f'<I{_USUAL_BYTES}xI')


class _Header:
    """One order of the usual fields, to read many records at once."""

    def __init__(self, order: tuple[bytes, ...]) -> None:
        fields = b''.join(struct.pack('<I', len(field)) + field for field in order)
        text = struct.pack('<I', _USUAL_BYTES) + fields + b'????'
        self._mask = np.frombuffer(bytes(0 if byte == ord('?') else 255 for byte in text), np.uint16)
        self._fixed = np.frombuffer(text, np.uint16) & self._mask
        conn, time = text.index(b'conn=') + 5, text.index(b'time=') + 5
        names, offsets = ['conn', 'sec', 'nanosec', 'size'], [conn, time, time + 4, len(text) - 4]
        self.dtype = np.dtype({'names': names, 'formats': ['<u4'] * 4, 'offsets': offsets})

    def misfits(self, heads: np.ndarray) -> Ints:
        wrong = heads.view(np.uint16).reshape(-1, len(self._mask)) & self._mask != self._fixed
        return np.flatnonzero(wrong.any(axis=1)) if wrong.any() else np.empty(0, np.int64)


class Ros1Records:
    def __init__(self) -> None:
        self.topics: dict[int, Topic] = {}
        self._headers = [_Header(order) for order in permutations(_USUAL_FIELDS)]

    def follow(self, data: bytes | bytearray, position: int, starts: list[int]) -> int:
        read_lengths = _USUAL_LENGTHS.unpack_from
        with suppress(struct.error, OverflowError):  # at the end of the data
            while True:
                header, size = read_lengths(data, position)
                if header != 38:
                    (size,) = read_uint32(data, position + 4 + header)
                starts.append(position)
                position += header + size + 8
        return position

    def lengths(self, data: bytes | bytearray, starts: Ints) -> Ints:
        heads = gather(data, starts, f'V{_USUAL_LENGTHS.size}')
        header, size = heads.getfield('<u4'), heads.getfield('<u4', 4 + _USUAL_BYTES).astype(np.int64)
        return np.where(header == _USUAL_BYTES, size + _USUAL_LENGTHS.size, 0)

    def peek(self, data: bytes | bytearray, position: int) -> Record | None:
        if len(data) - position < 4:
            return None
        (length,) = read_uint32(data, position)
        check_length(length, MAX_HEADER_BYTES)
        header = bytes(data[position + 4 : position + length + 8])
        if len(header) < length + 4:
            return None
        fields, total = fields_of(header, 0, length), length + 8 + read_uint32(header, length)[0]
        if fields[b'op'] != _MESSAGE:
            return Record(total)
        return Record(total, read_uint32(fields[b'conn'])[0], nanoseconds(fields[b'time']))

    def parse(self, data: bytes, starts: Ints) -> tuple[Batch, bool]:
        heads = gather(data, starts, f'V{_USUAL_LENGTHS.size}')
        misfits = self._headers[0].misfits(heads)
        if 2 * len(misfits) > len(heads):
            self._headers.sort(key=lambda header: len(header.misfits(heads)))
            misfits = self._headers[0].misfits(heads)
        usual = heads.view(self._headers[0].dtype)
        columns = np.array(
            [usual['conn'], starts + _USUAL_LENGTHS.size, usual['size'], usual['sec']], np.int64
        )
        columns[3] = columns[3] * 1_000_000_000 + usual['nanosec']
        intact = True
        for row in misfits.tolist():
            try:
                columns[:, row] = self._parse_one(data, int(starts[row]))
            except DAMAGE:
                columns, intact = columns[:, :row], False
                break
        return Batch(data, *(columns[:, columns[0] >= 0] if len(misfits) else columns)), intact

    def _parse_one(self, data: bytes, position: int) -> tuple[int, int, int, int]:
        fields, start, end = next(split(data, position))
        if fields[b'op'] == _MESSAGE:
            return read_uint32(fields[b'conn'])[0], start, end - start, nanoseconds(fields[b'time'])
        if fields[b'op'] == CONNECTION:
            self.learn(fields, data[start:end])
        return -1, 0, 0, 0

    def learn(self, fields: Fields, data: bytes) -> None:
        details = fields_of(data, 0, len(data))
        texts = fields[b'topic'], details[b'type'], details.get(b'message_definition', b'')
        name, type_name, definition = (text.decode(errors='replace') for text in texts)
        topic = Topic(name, ros2_type_name(type_name), 'ros1', definition)
        self.topics.setdefault(read_uint32(fields[b'conn'])[0], topic)


def split(data: bytes, position: int = 0) -> Iterator[tuple[Fields, int, int]]:
    """Each record's fields, and where its data starts and ends."""
    while position < len(data):
        header_end = position + 4 + read_uint32(data, position)[0]
        end = header_end + 4 + read_uint32(data, header_end)[0]
        if end > len(data):
            raise ValueError('a record is cut off')
        yield fields_of(data, position + 4, header_end), header_end + 4, end
        position = end


def fields_of(data: bytes, position: int, end: int) -> Fields:
    fields = {}
    while position < end:
        start = position + 4
        position = start + read_uint32(data, position)[0]
        name, _, value = data[start:position].partition(b'=')
        fields[name] = value
    if position != end:
        raise ValueError('a record header is damaged')
    return fields


def nanoseconds(time: bytes) -> int:
    sec, nanosec = struct.unpack('<II', time)
    return sec * 1_000_000_000 + nanosec
