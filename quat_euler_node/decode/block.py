"""Whole batches of CDR or ROS 1 messages at once, with numpy."""

import numpy as np

from ..convert.algebra import Ints
from ..convert.validity import Cause, causes_of
from ..source.batch import Batch, gather
from .layouts import NOT_REPORTED, Layout
from .samples import Samples


def decode_block(series: str, layout: Layout, encoding: str, batch: Batch) -> Samples:
    cursor = _Cursor(batch, cdr=encoding == 'cdr')
    stamp_ns = None
    frame_start = frame_length = np.zeros(len(batch), np.int64)
    if layout.strings:
        if not cursor.cdr:
            cursor.skip(4)  # ROS 1's sequence number
        stamp_ns = cursor.integer('i4' if cursor.cdr else 'u4') * 1_000_000_000 + cursor.integer('u4')
        frame_start, frame_length = cursor.string()
        if layout.strings == 2:
            cursor.string()
    cursor.expect_doubles(layout.doubles)

    motion = None
    if layout.acceleration and layout.angular_velocity:
        values = cursor.read('f8', layout.acceleration + 4)
        xyzw, absent = values[:, :4], values[:, 4] == NOT_REPORTED
        motion = np.hstack(
            [
                np.where(values[:, start + 3, None] == NOT_REPORTED, np.nan, values[:, start : start + 3])
                for start in (layout.angular_velocity, layout.acceleration)
            ]
        )
    else:
        cursor.skip(8 * layout.orientation)
        xyzw, absent = cursor.read('f8', 4), np.zeros(len(batch), bool)
    xyzw = np.ascontiguousarray(xyzw)
    cause = np.select([~cursor.sound, absent], [Cause.MALFORMED, Cause.NO_ORIENTATION], causes_of(xyzw))

    def frame_ids() -> list[bytes]:
        ends = frame_start + frame_length * cursor.sound
        return [batch.data[start:end] for start, end in zip(frame_start.tolist(), ends.tolist(), strict=True)]

    return Samples(series, layout.type, batch.recorded_ns, stamp_ns, xyzw, cause, motion, frame_ids)


class _Cursor:
    """A reading position in each message. One that leaves its message is marked unsound and reads zeros."""

    def __init__(self, batch: Batch, *, cdr: bool) -> None:
        self.cdr = cdr
        self._data, self._position, self._end = batch.data, batch.start, batch.start + batch.size
        self._origin = batch.start + 4
        self.sound = np.ones(len(batch), bool)
        self._big_endian = np.zeros(len(batch), bool)
        if cdr:
            kind = self.read('u1', 4)
            self.sound &= (kind[:, 0] == 0) & (kind[:, 1] <= 1)
            self._big_endian = kind[:, 1] == 0

    def skip(self, size: int | Ints) -> None:
        self._position = self._position + size
        self.sound &= self._position <= self._end

    def read(self, kind: str, count: int) -> np.ndarray:
        start = self._position
        self.skip(count * int(kind[1]))
        values = self._peek(start, kind, count)
        if self._big_endian.any():
            values = np.where(self._big_endian[:, None], values.byteswap(), values)
        return values

    def _peek(self, start: Ints, kind: str, count: int) -> np.ndarray:
        found = gather(self._data, start[self.sound], f'V{count * int(kind[1])}')
        found = found.view(f'<{kind}').reshape(-1, count)
        if len(found) == len(start):
            return found
        values = np.zeros((len(start), count), found.dtype)
        values[self.sound] = found
        return values

    def integer(self, kind: str) -> Ints:
        self._align(4)
        return self.read(kind, 1)[:, 0].astype(np.int64)

    def string(self) -> tuple[Ints, Ints]:
        """Step over a string, and return where its text starts and how long it is."""
        length = self.integer('u4')
        start = self._position
        self.skip(length)
        if not self.cdr:
            return start, length
        self.sound &= self._peek(self._position - 1, 'u1', 1)[:, 0] == 0
        return start, np.maximum(length - 1, 0)

    def expect_doubles(self, count: int) -> None:
        self._align(8)
        spare = self._end - self._position - 8 * count
        # CDR may be padded. ROS 1 strings have no end mark, so there the total length is the only check.
        self.sound &= spare >= 0 if self.cdr else spare == 0

    def _align(self, size: int) -> None:
        if self.cdr:
            self.skip((self._origin - self._position) & (size - 1))
