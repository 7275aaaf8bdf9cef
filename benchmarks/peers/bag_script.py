"""The usual script: rosbags, transforms3d and csv. Usage: bag_script.py BAG OUTPUT.csv"""

import csv
import sys
from pathlib import Path

from rosbags.highlevel import AnyReader
from transforms3d.euler import quat2euler

with AnyReader([Path(sys.argv[1])]) as reader, open(sys.argv[2], 'w', newline='') as file:
    writer = csv.writer(file)
    writer.writerow(['topic', 'stamp_ns', 'recorded_ns', 'heading_rad', 'attitude_rad', 'bank_rad'])
    imus = [connection for connection in reader.connections if connection.msgtype == 'sensor_msgs/msg/Imu']
    for connection, recorded_ns, data in reader.messages(imus):
        imu = reader.deserialize(data, connection.msgtype)
        q, stamp = imu.orientation, imu.header.stamp
        angles = quat2euler([q.w, q.x, q.y, q.z], 'ryzx')
        writer.writerow([connection.topic, stamp.sec * 10**9 + stamp.nanosec, recorded_ns, *angles])
