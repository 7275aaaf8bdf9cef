"""The records in an MCAP file's chunks and summary."""

import struct

import numpy as np

from ..common.text import ros2_type_name
from ..convert.algebra import Ints
from .batch import Batch, Topic, gather
from .walk import Record

FOOTER, SCHEMA, CHANNEL, MESSAGE, CHUNK, MESSAGE_INDEX, CHUNK_INDEX, DATA_END = 2, 3, 4, 5, 6, 7, 8, 15
RECORD = struct.Struct('<BQ')  # opcode, length
_MESSAGE_HEAD = struct.Struct('<BQH4xq')
_MESSAGE_START = np.dtype(
    [('op', 'u1'), ('length', '<i8'), ('channel', '<u2'), ('sequence', '<u4'), ('log_time', '<i8')]
)
_MESSAGE_FIELDS_BYTES = 22
_read_length = struct.Struct('<xQ').unpack_from
_LONG_RUN = 32


class McapRecords:
    """Unknown kinds are passed over, as the format asks. Damage shows in lengths that do not fit."""

    def __init__(self) -> None:
        self.topics: dict[int, Topic] = {}
        self._schemas: dict[int, tuple[str, str]] = {0: ('', '')}

    def follow(self, data: bytes | bytearray, position: int, starts: list[int]) -> int:
        last, read_length = len(data) - RECORD.size, _read_length
        # Records of one topic mostly have one length, so a run of them is confirmed in one step.
        step = 9 + read_length(data, position)[0] if position <= last else len(data)
        if (count := (last - position) // max(step, 1)) > _LONG_RUN:
            others = np.flatnonzero(np.ndarray(count, '<u8', data, position + 1, (step,)) != step - 9)
            end = position + step * int(others[0] if len(others) else count)
            starts.extend(range(position, end, step))
            position = end
        while position <= last:
            starts.append(position)
            position += 9 + read_length(data, position)[0]
        return position

    def lengths(self, data: bytes | bytearray, starts: Ints) -> Ints:
        return gather(data, starts + 1, '<i8') + RECORD.size

    def peek(self, data: bytes | bytearray, position: int) -> Record | None:
        if len(data) - position < _MESSAGE_HEAD.size:
            return None
        op, length, channel, log_time = _MESSAGE_HEAD.unpack_from(data, position)
        if op < FOOTER:
            raise ValueError('no record')
        return Record(RECORD.size + length, channel if op == MESSAGE else -1, log_time)

    def parse(self, data: bytes, starts: Ints) -> tuple[Batch, bool]:
        ops, intact = np.frombuffer(data, np.uint8)[starts], True
        lengths = np.concatenate((starts[1:], [len(data)])) - starts - RECORD.size
        odd = (ops != MESSAGE) | (lengths < _MESSAGE_FIELDS_BYTES)
        if odd.any():
            bad = odd & ((ops < FOOTER) | (ops == MESSAGE))
            intact = not bad.any()
            good = np.cumsum(bad) == 0
            self.learn(data, starts[good & ((ops == SCHEMA) | (ops == CHANNEL))].tolist())
            starts = starts[good & ~odd]
        fields = gather(data, starts, _MESSAGE_START)
        size = fields['length'] - _MESSAGE_FIELDS_BYTES
        body = starts + (RECORD.size + _MESSAGE_FIELDS_BYTES)
        return Batch(data, fields['channel'].astype(np.int64), body, size, fields['log_time']), intact

    def learn(self, data: bytes, starts: list[int]) -> None:
        for start in starts:
            if data[start] == SCHEMA:
                name, _, definition = _strings(data, start + 11, 3)
                self._schemas[struct.unpack_from('<H', data, start + 9)[0]] = ros2_type_name(name), definition
            elif data[start] == CHANNEL:
                channel_id, schema_id = struct.unpack_from('<HH', data, start + 9)
                name, encoding = _strings(data, start + 13, 2)
                type_name, definition = self._schemas[schema_id]
                self.topics.setdefault(channel_id, Topic(name, type_name, encoding, definition))


def _strings(data: bytes, position: int, count: int) -> list[str]:
    strings = []
    for _ in range(count):
        end = position + 4 + struct.unpack_from('<I', data, position)[0]
        if end > len(data):
            raise ValueError('a name is longer than its record')
        strings.append(data[position + 4 : end].decode(errors='replace'))
        position = end
    return strings
