"""The messages of an IMU's aids, in CDR or from ROS 1, and what tracking changes in the Imu's own."""

import math
import struct
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..convert.kernel import Converter
from .layouts import IMU, NOT_REPORTED, ODOMETRY

FIELD, _TWIST, _FIX = (
    'sensor_msgs/msg/MagneticField',
    'geometry_msgs/msg/TwistStamped',
    'sensor_msgs/msg/NavSatFix',
)
AID_TYPES = {'wheels_topic': (ODOMETRY.type, _TWIST), 'compass_topic': (FIELD,), 'gnss_topic': (_FIX,)}
# How many doubles each has, and which of them are wanted.
_DOUBLES = {
    ODOMETRY.type: (85, (43, 44, 48)),
    _TWIST: (6, (0, 1, 5)),
    FIELD: (12, tuple(range(12))),
    _FIX: (12, (0, 1)),
}
_NO_FIX = 255  # -1. A driver that sets no status leaves -2
_TILT_VARIANCE = math.radians(2) ** 2  # of a filter's roll and pitch on a moving vehicle
_GYRO_AT, _COVARIANCE_AT = 8 * (IMU.angular_velocity or 0), 8 * IMU.covariance[0]
_VECTOR, _MATRIX = ([struct.Struct(f'{order}{count}d') for order in '><'] for count in (3, 9))


class AidMessage(NamedTuple):
    stamp_ns: int
    body: int  # where the doubles start
    values: tuple[float, ...] | None  # forwards, left and turning; the field; latitude and longitude
    covariance: tuple[float, ...] = ()  # of a field


def read_aid(type_name: str, data: bytes, *, is_ros1: bool = False) -> AidMessage | None:
    """None if it is malformed. A fix without a position has no values."""

    def aligned(at: int, size: int) -> int:
        return at if is_ros1 else at + (4 - at) % min(size, 4 if data[1] > 1 else 8)

    try:
        order, (count, wanted) = '<' if is_ros1 or data[1] & 1 else '>', _DOUBLES[type_name]
        sec, nanosec, length = struct.unpack_from(f'{order}iII', data, 4)
        end, has_values = 16 + length, True
        if type_name == ODOMETRY.type:
            end = aligned(end, 4)
            end += 4 + struct.unpack_from(f'{order}I', data, end)[0]
        elif type_name == _FIX:
            has_values, end = data[end] != _NO_FIX, aligned(end + 1, 2) + 2
        doubles = struct.unpack_from(f'{order}{count}d', data, body := aligned(end, 8))
    except (IndexError, struct.error):
        return None
    values = tuple(doubles[index] for index in wanted)
    has_values &= type_name != _FIX or (any(values) and abs(values[0]) <= 90)
    return AidMessage(sec * 10**9 + nanosec, body, values[:3] if has_values else None, values[3:])


def corrected_field(message: AidMessage, converter: Converter, byte_order: str = '<') -> bytes:
    """The doubles of a MagneticField."""
    correction, given = converter.correction, np.reshape(message.covariance, (3, 3))
    with np.errstate(all='ignore'):
        is_given = given[0, 0] != NOT_REPORTED
        covariance = correction.field_matrix @ given @ correction.field_matrix.T if is_given else given
        doubles = np.r_[correction.field(np.array(message.values)), covariance.ravel()]
    return (doubles + 0.0).astype(f'{byte_order}f8').tobytes()


def with_tracked(
    data: bytes,
    body: int,
    converter: Converter,
    bias: tuple[float, ...],
    yaw_variance: float,
    is_little: bool,
) -> bytes:
    """An Imu less the learnt bias, and with the variance of a heading that is ours; NaN if it is not."""
    if any(bias):
        x, y, z = _VECTOR[is_little].unpack_from(data, at := body + _GYRO_AT)
        data = data[:at] + _VECTOR[is_little].pack(x - bias[0], y - bias[1], z - bias[2]) + data[at + 24 :]
    if not math.isnan(yaw_variance):
        at = body + _COVARIANCE_AT
        data = (
            data[:at] + _covariance(data[at : at + 72], converter, yaw_variance, is_little) + data[at + 72 :]
        )
    return data


@lru_cache(maxsize=8)  # it changes ten times a second at most
def _covariance(stored: bytes, converter: Converter, yaw_variance: float, is_little: bool) -> bytes:
    options, ups = converter.options, converter.axis_change.source.up
    usual = options.orientation_stddev**2 or _TILT_VARIANCE
    x, y, z = (
        yaw_variance if up else each if each > 0 and not options.estimate_orientation else usual
        for each, up in zip(_MATRIX[is_little].unpack(stored)[::4], ups, strict=True)
    )
    return _MATRIX[is_little].pack(x, 0, 0, 0, y, 0, 0, 0, z)
