"""The driver and the subscriber of the network run. Usage: python -m benchmarks.hosts driver|subscriber"""

import sys
import time

from geometry_msgs.msg import Vector3Stamped
from sensor_msgs.msg import Imu

from quat_euler_node.live.graph import queue
from quat_euler_node.live.session import ros_session

from .imu import imu, stamp_of
from .rig import pace

RATE_HZ, LIFETIME_S = 200, 240


def _print_number(data: bytes) -> None:
    print(stamp_of(data), flush=True)


with ros_session(sys.argv[1]) as (node, executor):
    if sys.argv[1] == 'driver':
        publisher = node.create_publisher(Imu, '/imu/data', queue(reliable=True))
        pace(lambda number: publisher.publish(imu(number, number + 1)), RATE_HZ, RATE_HZ * LIFETIME_S)
    else:
        topic = '/quat_euler/imu/euler'
        node.create_subscription(Vector3Stamped, topic, _print_number, queue(reliable=True), raw=True)
        end = time.monotonic() + LIFETIME_S
        while time.monotonic() < end:
            executor.spin_once(1)
