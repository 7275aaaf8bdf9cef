"""The node with an estimate, a tracked bias and a compass, against the plain node, which has none of them."""

import math
import struct
import sys
import time
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import Imu, MagneticField

from quat_euler_node.decode.cdr import header_of, new_header
from quat_euler_node.live.ros.graph import queue
from quat_euler_node.live.ros.internals import publisher_calls
from quat_euler_node.live.ros.session import ros_session

from .imu import stamp_of
from .measure import PEERS, Figures, alternate, compare, cpu_seconds, require
from .rig import Rig, connected_rig, pace, running, with_parameters

OPTIONS = {
    'input_frame': 'enu',
    'estimate_orientation': 'true',
    'track_gyro_bias': 'true',
    'heading_source': 'compass',
    'wheels_topic': '/wheels',
    'compass_topic': '/mag',
}
RATE_HZ, MESSAGES, AIDS_HZ = 5000, 25_000, 50
SPEED, TURNING = 1.0, 0.3
CPU, MEDIAN = 'CPU µs per message at 1 kHz', 'latency µs, median'
LOADED = f'CPU µs per message at {RATE_HZ // 1000} kHz'
DELIVERED = f'delivered per s of {RATE_HZ:,} offered'


class _Robot:
    """It drives round a circle, by the steady clock."""

    def __init__(self, node: Node, rig: Rig) -> None:
        (self._imu,), self._due_ns = rig.publishers, 0
        self._wheels, self._compass = (
            publisher_calls(node.create_publisher(kind, OPTIONS[option], queue(reliable=False)))[1]
            for kind, option in ((Odometry, 'wheels_topic'), (MagneticField, 'compass_topic'))
        )
        imu, odometry = np.zeros(37), np.zeros(85)
        imu[[15, 26, 27]], odometry[[43, 48]] = (TURNING, SPEED * TURNING, 9.81), (SPEED, TURNING)
        self._motion = imu[4:].tobytes()
        self._odometry = struct.pack('<I4s', 4, b'car') + odometry.tobytes()

    def send(self, number: int) -> None:
        now_ns = time.monotonic_ns()
        header, yaw = new_header(now_ns, b'imu_link'), TURNING * now_ns / 1e9
        self._imu(header + struct.pack('<4d', 0, 0, math.sin(yaw / 2), math.cos(yaw / 2)) + self._motion)
        if now_ns >= self._due_ns:
            self._due_ns = now_ns - now_ns % (10**9 // AIDS_HZ) + 10**9 // AIDS_HZ
            self._wheels(new_header(now_ns, b'map') + self._odometry)
            self._compass(header + struct.pack('<3d72x', 2e-5 * math.sin(yaw), 2e-5 * math.cos(yaw), -4e-5))


def run(rounds: int) -> None:
    commands = {'ours': with_parameters(OPTIONS), 'plain node': [sys.executable, PEERS / 'plain_imu_node.py']}
    results = alternate({name: partial(_measure, name, each) for name, each in commands.items()}, rounds)
    compare(results, CPU, 'plain node', 'at most 0.5×')
    compare(results, LOADED, 'plain node', 'none')
    compare(results, DELIVERED, 'plain node', 'all')
    compare(results, MEDIAN, 'plain node', 'none')
    offered, lost = (results['ours'][figure] for figure in ('offered', 'lost'))
    print(f'lost by ours at {offered:,.0f} a second: {lost:,.0f} of {MESSAGES:,}')


def _measure(name: str, command: Sequence[Any]) -> Figures:
    with (
        running(command) as node,
        connected_rig(output='{}/quat_euler/imu/imu', output_type=Imu) as rig,
        ros_session('aids') as (aids, _),
    ):
        send = _Robot(aids, rig).send
        time.sleep(2)  # a gap, after which nothing is left of the rig's greetings
        pace(send, 1000, 4000)  # to align, and with no pause after it, which would start the estimate again

        before, first = cpu_seconds(node.pid), len(rig.answers)
        pace(send, 1000, 4000)
        cpu = cpu_seconds(node.pid) - before
        latency = np.diff(rig.collect()[first:]).ravel() / 1e3
        if name == 'ours':
            _require_aligned(rig.latest)

        before = cpu_seconds(node.pid)
        offered_hz = pace(send, RATE_HZ, MESSAGES)
        loaded = cpu_seconds(node.pid) - before
        arrived = len(rig.collect())
    return {
        CPU: cpu / len(latency) * 1e6,
        MEDIAN: float(np.median(latency)),
        DELIVERED: arrived / MESSAGES * offered_hz,
        LOADED: loaded / arrived * 1e6,
        'offered': offered_hz,
        'lost': MESSAGES - arrived,
    }


def _require_aligned(message: bytes) -> None:
    """A cost means nothing if the aids went unused."""
    values = np.frombuffer(message, '<f8', 13, len(header_of(message)))
    error = 2 * math.atan2(values[2], values[3]) - TURNING * stamp_of(message) / 1e9
    error_deg = abs(math.degrees(math.remainder(error, math.tau)))
    require(error_deg < 4 and 0 < values[12] < 0.1, f'heading follows the compass, {error_deg:.1f}° off')
