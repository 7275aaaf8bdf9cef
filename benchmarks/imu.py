"""Serialised Imu messages for load, made without ROS."""

import struct

import numpy as np
from scipy.spatial.transform import Rotation

from quat_euler_node import euler_to_quat
from quat_euler_node.decode.cdr import new_header


def _bodies(count: int) -> list[bytes]:
    phase = np.linspace(0, 2 * np.pi, count, endpoint=False)
    values = np.zeros((count, 37))
    values[:, :4] = euler_to_quat(np.column_stack([phase, 0.5 * np.sin(3 * phase), np.sin(2 * phase)]))
    values[:, [4, 8, 12]] = 0.01
    # A gyro and gravity that fit at 1 kHz, so that every check has work to do.
    poses = Rotation.from_quat(values[:, :4])
    values[:, 13:16] = 1000 * (poses.inv() * poses[np.roll(np.arange(count), -1)]).as_rotvec()
    values[:, 25:28] = poses.inv().apply([0, 9.81, 0])
    return [row.tobytes() for row in values]


BODIES = _bodies(4999)
NAN_BODY = struct.pack('<37d', *[float('nan')] * 37)


def imu(number: int, stamp_ns: int, frame_id: bytes = b'imu_link') -> bytes:
    return new_header(stamp_ns, frame_id) + BODIES[number % len(BODIES)]


def stamp_of(message: bytes) -> int:
    sec, nanosec = struct.unpack_from('<iI', message, 4)
    return sec * 10**9 + nanosec
