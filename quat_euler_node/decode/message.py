"""One CDR message at a time, without building message objects.

CDR starts with four bytes that give the byte order. Values align to their size, counted from there.
"""

import struct
from collections.abc import Callable
from struct import Struct
from typing import NamedTuple

from .layouts import IMU, NOT_REPORTED, Layout

LITTLE_ENDIAN = b'\0\1\0\0'
_ORDERS = '><'  # indexed by a message's second byte

# stamp in ns (None without a header), where the doubles start, x, y, z, w, whether flagged as absent
Decoded = tuple[int | None, int, float, float, float, float, bool]


def decoder(layout: Layout) -> Callable[[bytes], Decoded | None]:
    """A function that reads one message of this layout, and returns None if it is malformed."""
    strings, size, skip = layout.strings, 8 * layout.doubles, 8 * layout.orientation
    is_imu = layout is IMU
    readers = [
        (
            Struct(f'{order}iII').unpack_from,
            Struct(f'{order}I').unpack_from,
            Struct(f'{order}{5 if is_imu else 4}d').unpack_from,
        )
        for order in _ORDERS
    ]

    def decode(data: bytes) -> Decoded | None:
        try:
            if data[0]:
                return None
            read_header, read_length, read_doubles = readers[data[1]]
            stamp_ns, end = None, 4
            if strings:
                sec, nanosec, length = read_header(data, 4)
                stamp_ns, end = sec * 1_000_000_000 + nanosec, 16 + length
                # A string ends in a zero byte; without one its length is wrong, and so is all that follows.
                if data[end - 1]:
                    return None
                if strings == 2:
                    end = (end + 3) & -4
                    end += 4 + read_length(data, end)[0]
                    if data[end - 1]:
                        return None
            body = ((end + 3) & -8) + 4
            if len(data) < body + size:
                return None
            values = read_doubles(data, body + skip)
        except (IndexError, struct.error):
            return None
        absent = is_imu and values[4] == NOT_REPORTED
        return stamp_ns, body, values[0], values[1], values[2], values[3], absent

    return decode


def as_version_1(layout: Layout, data: bytes) -> bytes | None:
    """A plain XCDR2 message as the decoder reads it: with padding before the doubles."""
    if data[:2] not in (b'\0\6', b'\0\7'):
        return None
    end = 12 if layout.strings else 4
    for _ in range(layout.strings):
        end = (end + 7 + int.from_bytes(data[end : end + 4], 'little' if data[1] & 1 else 'big')) & -4
    return bytes([0, data[1] & 1, 0, 0]) + data[4:end] + bytes((end + 4) % 8) + data[end:]


class Details(NamedTuple):
    """What a message says beside its orientation; None where it does not."""

    covariance: tuple[float, ...] | None
    angular_velocity: tuple[float, ...] | None
    acceleration: tuple[float, ...] | None


def details(layout: Layout, data: bytes, body: int) -> Details:
    """Read the rest of a message that the decoder has accepted."""
    values = struct.unpack_from(f'{_ORDERS[data[1]]}{layout.doubles}d', data, body)

    def vector(start: int | None) -> tuple[float, ...] | None:
        if start is None or (layout is IMU and values[start + 3] == NOT_REPORTED):
            return None
        return values[start : start + 3]

    covariance = tuple(values[index] for index in layout.covariance) or None
    return Details(covariance, vector(layout.angular_velocity), vector(layout.acceleration))
