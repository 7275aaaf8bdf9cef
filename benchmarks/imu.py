"""Serialised Imu messages for load, made without ROS."""

import struct

import numpy as np

from quat_euler_node import euler_to_quat
from quat_euler_node.decode.cdr import new_header


def _bodies(count: int) -> list[bytes]:
    phase = np.linspace(0, 2 * np.pi, count, endpoint=False)
    values = np.zeros((count, 37))
    values[:, :4] = euler_to_quat(np.column_stack([phase, 0.5 * np.sin(3 * phase), np.sin(2 * phase)]))
    values[:, [4, 8, 12]] = 0.01
    return [row.tobytes() for row in values]


BODIES = _bodies(4999)
NAN_BODY = struct.pack('<37d', *[float('nan')] * 37)


def imu(number: int, stamp_ns: int, frame_id: bytes = b'imu_link') -> bytes:
    return new_header(stamp_ns, frame_id) + BODIES[number % len(BODIES)]


def stamp_of(message: bytes) -> int:
    sec, nanosec = struct.unpack_from('<iI', message, 4)
    return sec * 10**9 + nanosec
