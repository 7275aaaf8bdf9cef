"""Writes a scene as an MCAP file, packing whole columns with numpy."""

import struct
from functools import cache

import numpy as np

from ..bags import IMU, ROS2, START_NS, tf_entry
from .motions import from_angles

_ODOMETRY, _TF = 'nav_msgs/msg/Odometry', 'tf2_msgs/msg/TFMessage'
_MAGIC = b'\x89MCAP0\r\n'
_RECORD = [('op', 'u1'), ('size', '<u8'), ('channel', '<u2'), ('sequence', '<u4'), ('times', '<u8', 2)]


def recorded_ns(stamps):
    """Strictly rising, so that it names the sample."""
    return (
        START_NS
        + np.maximum.accumulate(np.round(stamps * 1e9).astype(int))
        + np.arange(len(stamps))
        + 500_000
    )


def write(scene, path):
    xyzw = scene.xyzw * (-1) ** np.arange(len(scene.t))[:, None] if scene.alternating else scene.xyzw
    topics = [_imu(scene, xyzw) if scene.is_imu else _odometry(scene.stamps, xyzw)]
    if scene.wheels:
        topics.append(_odometry(scene.wheels.t, from_angles(scene.wheels.yaw, 0, 0).as_quat()))
    parts, times, records = [_MAGIC, _record(1, _text('ros2') + _text('sweep'))], [], []
    for channel, (topic, type_name, stamps, frames, numbers) in enumerate(topics, 1):
        parts.append(_declared(channel, topic, type_name))
        times.append(recorded_ns(stamps))
        records += _messages(channel, stamps, frames, numbers)
    if scene.link is not None:
        links = tf_entry(0, [('base_link', 'imu_link', scene.link.as_quat())])[2]
        body = struct.pack('<HIQQ', 9, 0, START_NS, START_NS) + bytes(ROS2.serialize_cdr(links, _TF))
        parts += [_declared(9, '/tf_static', _TF), _record(5, body)]
    parts += [records[row] for row in np.argsort(np.concatenate(times), kind='stable').tolist()]
    path.write_bytes(b''.join([*parts, _record(15, bytes(4)), _record(2, bytes(20)), _MAGIC]))
    return path


def _imu(scene, xyzw):
    numbers = np.zeros((len(xyzw), 37))
    numbers[:, :4], numbers[:, 13:16], numbers[:, 25:28] = xyzw, scene.gyro, scene.acceleration
    numbers[:, 16] = -1 if scene.gyro_flagged else 0
    return scene.topic, IMU, scene.stamps, ['imu_link'], numbers


def _odometry(stamps, xyzw):
    numbers = np.zeros((len(xyzw), 85))
    numbers[:, 3:7] = xyzw
    return '/odom', _ODOMETRY, stamps, ['odom', 'base_link'], numbers


def _messages(channel, stamps, frames, numbers):
    names = b''
    for frame in frames:
        names += bytes(-len(names) % 4) + _text(frame + '\0')
    names += bytes(-len(names) % 8)
    cdr = [('encoding', '>u2', 2), ('stamp', '<u4', 2), ('names', f'S{len(names)}')]
    rows = np.zeros(len(stamps), [*_RECORD, *cdr, ('numbers', '<f8', numbers.shape[1])])
    rows['op'], rows['size'], rows['channel'] = 5, rows.itemsize - 9, channel
    rows['times'], rows['encoding'], rows['names'] = recorded_ns(stamps)[:, None], (1, 0), names
    rows['stamp'] = np.column_stack(np.divmod(START_NS + np.round(stamps * 1e9).astype(int), 10**9))
    rows['numbers'] = numbers
    return rows.view(f'V{rows.itemsize}').tolist()


@cache
def _declared(number, topic, type_name):
    identity, definition = struct.pack('<H', number), ROS2.generate_msgdef(type_name, ros_version=2)[0]
    schema = _record(3, identity + _text(type_name) + _text('ros2msg') + _text(definition))
    return schema + _record(4, identity * 2 + _text(topic) + _text('cdr') + bytes(4))


def _record(op, body):
    return struct.pack('<BQ', op, len(body)) + body


def _text(text):
    return struct.pack('<I', len(text.encode())) + text.encode()
