"""One message of any type at a time, by the same shapes as `block.py`, for live data."""

import struct
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..convert.algebra import Ints
from ..convert.validity import cause_of, is_unit
from . import cdr
from .layouts import IMU, NOT_REPORTED, QUATERNION, QUATERNION_STAMPED, TRANSFORM_STAMPED, Layout
from .places import Numbers, Path, Place, join
from .plan import CDR_DIALECTS, Dialect
from .shapes import Shape
from .walk import walk_one

_LETTERS = dict(zip(['i1', 'u1', 'i2', 'u2', 'i4', 'u4', 'i8', 'u8', 'f4', 'f8'], 'bBhHiIqQfd', strict=True))
_ABSENT = (0.0, 0.0, 0.0, NOT_REPORTED, *[0.0] * 8)


class Walked(NamedTuple):
    """A well-formed message. `element` is the index in the array on a field's path, if there is one."""

    shape: Shape
    dialect: Dialect
    body: memoryview
    marks: dict[Path, list[int]]

    def count(self, path: Path) -> int:
        return len(self.marks.get(path, ()))

    def numbers(self, numbers: Numbers, element: int) -> tuple[float, ...]:
        at = self._at(numbers.path, element)
        if numbers.counted:
            if struct.unpack_from(f'{self.dialect.order}I', self.body, at)[0] != numbers.size:
                raise IndexError('the sequence is of another length')
            at += 4 + -(at + 4) % min(int(numbers.kind[1]), self.dialect.alignment)
        values = struct.unpack_from(
            f'{self.dialect.order}{numbers.size}{_LETTERS[numbers.kind]}', self.body, at
        )
        return tuple(values[column] for column in numbers.columns) if numbers.columns else values

    def text(self, path: Path, element: int) -> bytes:
        at = self._at(path, element)
        return bytes(
            self.body[at + 4 : at + 3 + struct.unpack_from(f'{self.dialect.order}I', self.body, at)[0]]
        )

    def stamp_ns(self, path: Path, element: int, *, microseconds: bool = False) -> int:
        at = self._at(path, element)
        if microseconds:
            return struct.unpack_from(f'{self.dialect.order}Q', self.body, at)[0] * 1000
        sec, nanosec = struct.unpack_from(f'{self.dialect.order}iI', self.body, at)
        return sec * 1_000_000_000 + nanosec

    def _at(self, path: Path, element: int) -> int:
        return self.marks[path][element if '[]' in path else 0]


def walk_message(shapes: Sequence[Shape], data: bytes) -> Walked | None:
    dialect = CDR_DIALECTS.get(data[1]) if len(data) >= 4 and not data[0] else None
    body = memoryview(data)[4:]
    shape = dialect and next((shape for shape in shapes if shape.fits(dialect, len(body))), None)
    if not (dialect and shape):
        return None
    marks: dict[Path, list[int]] = {}
    sound = walk_one(shape.plan(dialect).steps, body, dialect.order, marks) <= len(body)
    return Walked(shape, dialect, body, marks) if sound else None


def declared_in(translated: Sequence[bytes]) -> Ints:
    """`Samples.declared`, of the messages of a vendor that declares resets."""
    return np.array([tuple(data[-2:]) for data in translated], np.int64)


class Translator:
    """Rewrites one orientation of each message as a standard type, so that what follows serves any type.

    What an estimator declares has no place in those, so it follows in two bytes: see `declared_in`.
    """

    def __init__(self, shapes: Sequence[Shape], element: int) -> None:
        self._shapes, self._element = shapes, element
        places = [shape.places[0] for shape in shapes]
        self.is_stamped = bool(places[0].headers or places[0].stamp)
        self.layout: Layout = QUATERNION_STAMPED if self.is_stamped else QUATERNION
        if any(place.gyro for place in places):
            self.layout = IMU
        elif places[0].child_frame:
            self.layout = TRANSFORM_STAMPED
        self.names_body = bool(places[0].is_imu or places[0].child_frame)
        self.vendor = places[0].vendor

    def __call__(self, data: bytes, now_ns: int) -> bytes:
        """Empty, and so malformed, if the message is."""
        walked = walk_message(self._shapes, data)
        try:
            if not walked:
                return b''
            place = walked.shape.places[0]
            message = self._rewritten(walked, place, now_ns)
            return (
                message + self._declared(walked, place)
                if message and self.vendor and self.vendor.resets
                else message
            )
        except (KeyError, IndexError, struct.error):  # an array is too short, or a stamp out of range
            return b''

    def _declared(self, walked: Walked, place: Place) -> bytes:
        resets = walked.numbers(place.resets, self._element)[0] if place.resets else 0
        lacks_north = place.world and walked.numbers(place.world, self._element)[0] == place.without_north
        return bytes([int(resets) % 256, bool(lacks_north)])

    def _rewritten(self, walked: Walked, place: Place, now_ns: int) -> bytes:
        element = self._element
        assert place.quaternion
        xyzw = walked.numbers(place.quaternion, element)
        if walked.shape.guessed and not (cause_of(xyzw) or is_unit(sum(each * each for each in xyzw))):
            return b''
        if self.layout is QUATERNION:
            return cdr.LITTLE_ENDIAN + struct.pack('<4d', *xyzw)
        stamp_ns, frame = now_ns, b''
        if place.stamp:
            stamp_ns = walked.stamp_ns(place.stamp.path, element, microseconds=place.stamp.kind == 'u8')
        for header in place.headers:
            if (own_ns := walked.stamp_ns(join(header, 'stamp.sec'), element)) or header == place.headers[0]:
                stamp_ns, frame = own_ns, walked.text(join(header, 'frame_id'), element)
        if place.child_frame:
            start = cdr.new_header(stamp_ns, frame, walked.text(place.child_frame, element))
            return start + struct.pack('<24x4d', *xyzw)
        values = [*xyzw]
        if self.layout is IMU:
            covariances = [
                walked.numbers(each, element) if each else (0.0,) * 9 for each in place.covariances
            ]
            values += covariances[0]
            for numbers, covariance in zip((place.gyro, place.acceleration), covariances[1:], strict=True):
                values += (*walked.numbers(numbers, element), *covariance) if numbers else _ABSENT
        return cdr.new_header(stamp_ns, frame) + struct.pack(f'<{len(values)}d', *values)
