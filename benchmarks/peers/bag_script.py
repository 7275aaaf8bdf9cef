"""The usual script: rosbags, transforms3d and csv. Usage: bag_script.py BAG OUTPUT.csv"""

import csv
import sys
from pathlib import Path

from rosbags.highlevel import AnyReader
from transforms3d.euler import quat2euler

ORIENTATIONS = {
    'sensor_msgs/msg/Imu': lambda topic, imu: [(topic, imu.header.stamp, imu.orientation)],
    'robot_msgs/msg/State': lambda topic, state: [(topic, state.imu.header.stamp, state.imu.orientation)],
    'tf2_msgs/msg/TFMessage': lambda topic, tf: [
        (f'{topic}:{link.header.frame_id}->{link.child_frame_id}', link.header.stamp, link.transform.rotation)
        for link in tf.transforms
    ],
}

with AnyReader([Path(sys.argv[1])]) as reader, open(sys.argv[2], 'w', newline='') as file:
    writer = csv.writer(file)
    writer.writerow(['topic', 'stamp_ns', 'recorded_ns', 'heading_rad', 'attitude_rad', 'bank_rad'])
    needed = [connection for connection in reader.connections if connection.msgtype in ORIENTATIONS]
    for connection, recorded_ns, data in reader.messages(needed):
        message = reader.deserialize(data, connection.msgtype)
        for name, stamp, q in ORIENTATIONS[connection.msgtype](connection.topic, message):
            angles = quat2euler([q.w, q.x, q.y, q.z], 'ryzx')
            writer.writerow([name, stamp.sec * 10**9 + stamp.nanosec, recorded_ns, *angles])
