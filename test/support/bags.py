"""Writes recordings with rosbags and the mcap library, and reads them back without our code."""

import csv
import io

import numpy as np
from mcap.writer import Writer as McapWriter
from rosbags import rosbag1, rosbag2
from rosbags.highlevel import AnyReader
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_typestore

from .reference import quaternions_of

ROS2, ROS1 = get_typestore(Stores.ROS2_JAZZY), get_typestore(Stores.ROS1_NOETIC)
IMU = 'sensor_msgs/msg/Imu'
START_NS, PERIOD_NS = 1_700_000_000_123_456_789, 10_000_000
ORIENTATION_FIELDS = {
    IMU: 'orientation',
    'nav_msgs/msg/Odometry': 'pose.pose.orientation',
    'geometry_msgs/msg/Quaternion': '',
    'geometry_msgs/msg/QuaternionStamped': 'quaternion',
    'geometry_msgs/msg/Pose': 'orientation',
    'geometry_msgs/msg/PoseStamped': 'pose.orientation',
    'geometry_msgs/msg/PoseWithCovarianceStamped': 'pose.pose.orientation',
    'geometry_msgs/msg/TransformStamped': 'transform.rotation',
}


def blank(type_name, store=ROS2):
    def value(kind, detail):
        if kind == Nodetype.NAME:
            return blank(detail, store)
        if kind == Nodetype.BASE:
            return '' if detail[0] == 'string' else 0
        if detail[0][0] == Nodetype.NAME:
            return []
        return np.zeros(detail[1] if kind == Nodetype.ARRAY else 0, detail[0][1][0])

    return store.types[type_name](**{name: value(*field) for name, field in store.fielddefs[type_name][1]})


def quaternion_in(message):
    for name in filter(None, ORIENTATION_FIELDS[message.__msgtype__].split('.')):
        message = getattr(message, name)
    return message


def message(type_name, xyzw, stamp_ns=START_NS, frame_id='imu_link', child='base_link', store=ROS2):
    built = blank(type_name, store)
    quaternion = quaternion_in(built)
    quaternion.x, quaternion.y, quaternion.z, quaternion.w = map(float, xyzw)
    if hasattr(built, 'header'):
        built.header.stamp.sec, built.header.stamp.nanosec = divmod(int(stamp_ns), 10**9)
        built.header.frame_id = frame_id
    if hasattr(built, 'child_frame_id'):
        built.child_frame_id = child
    return built


def entries(xyzw, topic='/imu', type_name=IMU, store=ROS2, stamps=None):
    """(topic, recording time, message) for each quaternion, 10 ms apart and stamped 1 ms earlier."""
    times = START_NS + PERIOD_NS * np.arange(len(xyzw))
    stamps = times - 1_000_000 if stamps is None else stamps
    rows = zip(times.tolist(), xyzw, stamps, strict=True)
    return [(topic, time, message(type_name, q, stamp, store=store)) for time, q, stamp in rows]


def imu_entries(imu, topic='/imu', type_name=IMU):
    """The messages of a generated IMU."""
    rows = []
    for number, seconds in enumerate(imu.seconds):
        built = message(type_name, imu.xyzw[number], time := START_NS + round(seconds * 1e9))
        if type_name == IMU:
            for vector, values in (
                (built.angular_velocity, imu.gyro),
                (built.linear_acceleration, imu.acceleration),
            ):
                vector.x, vector.y, vector.z = values[number]
        rows.append((topic, time, built))
    return rows


def tf_entry(seconds, links, topic='/tf', stamp_s=None):
    """A TF message of (parent, child, quaternion) links, recorded this long after START_NS."""
    time = START_NS + round(seconds * 1e9)
    stamp = time if stamp_s is None else START_NS + round(stamp_s * 1e9)
    kind = 'geometry_msgs/msg/TransformStamped'
    transforms = [message(kind, xyzw, stamp, parent, child) for parent, child, xyzw in links]
    return topic, time, ROS2.types['tf2_msgs/msg/TFMessage'](transforms)


def turning(degrees):
    """Level poses with these headings."""
    return quaternions_of(np.radians(degrees)[:, None] * [1, 0, 0])


def write_ros2(path, rows, storage='MCAP', compression=None, store=ROS2):
    writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage])
    if compression:
        writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    return _write(writer, rows, store, store.serialize_cdr)


def write_ros1(path, rows, compression=None, store=ROS1):
    writer = rosbag1.Writer(path)
    writer.chunk_threshold = 8000
    if compression:
        writer.set_compression(writer.CompressionFormat[compression])
    return _write(writer, rows, store, store.serialize_ros1)


def _write(writer, rows, store, serialize):
    """A row's message may be (type, bytes)."""
    connections = {}
    with writer:
        for topic, time, content in rows:
            type_name, data = content if isinstance(content, tuple) else (content.__msgtype__, None)
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, type_name, typestore=store)
            writer.write(connections[topic], time, serialize(content, type_name) if data is None else data)
    return writer.path


def write_mcap(path, rows, **layout):
    """A bare file of Imu messages from the mcap library, with no type definitions."""
    with path.open('wb') as file:
        writer = McapWriter(file, **{'chunk_size': 8000, **layout})
        writer.start('ros2')
        schema = writer.register_schema(IMU, 'ros2msg', b'')
        channels = {
            topic: writer.register_channel(topic, 'cdr', schema) for topic in {row[0] for row in rows}
        }
        for topic, time, content in rows:
            writer.add_message(channels[topic], time, bytes(ROS2.serialize_cdr(content, IMU)), time)
        writer.finish()
    return path


def write_raw(path, topics):
    """An MCAP file from {topic: (type, definition, serialised messages)}, each topic's 10 ms apart."""
    with path.open('wb') as file:
        writer = McapWriter(file)
        writer.start('ros2')
        for topic, (type_name, definition, messages) in topics.items():
            schema = writer.register_schema(type_name, 'ros2msg', definition.encode())
            channel = writer.register_channel(topic, 'cdr', schema)
            for number, data in enumerate(messages):
                writer.add_message(channel, START_NS + number * PERIOD_NS, data, 0)
        writer.finish()
    return path


def read_orientations(path):
    """For each series, (stamp, recording time, message) of every orientation, as rosbags decodes them."""
    series = {}
    with AnyReader([path], default_typestore=ROS2) as reader:
        for connection, time, data in reader.messages():
            if connection.msgtype == 'tf2_msgs/msg/TFMessage':
                links = reader.deserialize(data, connection.msgtype).transforms
                found = [(f'{connection.topic}:{t.header.frame_id}->{t.child_frame_id}', t) for t in links]
            elif connection.msgtype in ORIENTATION_FIELDS:
                found = [(connection.topic, reader.deserialize(data, connection.msgtype))]
            else:
                continue
            for name, content in found:
                stamp = content.header.stamp
                series.setdefault(name, []).append((stamp.sec * 10**9 + stamp.nanosec, time, content))
    return series


def xyzw_of(content):
    quaternion = quaternion_in(content)
    return [quaternion.x, quaternion.y, quaternion.z, quaternion.w]


def parse_csv(text):
    """For each series, its (stamp, recording time) pairs and its angles."""
    series = {}
    for name, stamp, recorded, *angles in list(csv.reader(io.StringIO(text)))[1:]:
        times, rows = series.setdefault(name, ([], []))
        times.append((int(stamp), int(recorded)))
        rows.append(list(map(float, angles)))
    return {name: (times, np.array(rows)) for name, (times, rows) in series.items()}
