"""Sends samples to a real node in a child process, over DDS, and collects what it answers."""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Vector3Stamped
from rclpy.executors import Executor
from rclpy.node import Node
from sensor_msgs.msg import Imu

from ...common.errors import CommandError
from ...common.findings import Finding, Level
from ...convert.kernel import Angles
from ...convert.options import Options
from ...convert.validity import Cause
from ...decode.layouts import NOT_REPORTED
from ...decode.samples import Samples
from ...settings.parameters import NODE_NAME
from ..ros.graph import queue
from ..ros.session import ros_session

_PROBE = 'probe'


class Answer(NamedTuple):
    xyzw: list[float]  # as sent
    angles: Angles  # as they came back, under the stamp that was sent


@contextmanager
def replay_through_node(options: Options) -> Iterator['Replay']:
    namespace = f'/demo_{os.getpid()}'
    parameters = asdict(options) | {'inputs': ['imu'], 'reliable': True}
    parameters['heading_offset_deg'] = math.remainder(options.heading_offset_deg, 360)
    command = [sys.executable, '-m', 'quat_euler_node.node', '--ros-args', '-r', f'__ns:={namespace}']
    for name, value in parameters.items():
        command += ['-p', f'{name}:={json.dumps(value)}']
    with tempfile.TemporaryDirectory() as folder, Path(folder, 'log').open('w') as log:
        # From the folder that holds the package, so that nothing in the user's folder can stand in for it.
        home = Path(__file__).parents[3]
        child = subprocess.Popen(command, cwd=home, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        try:
            with ros_session('demo') as (node, executor):
                yield Replay(node, executor, namespace, child, Path(log.name))
        finally:
            child.terminate()
            child.wait()


class Replay:
    def __init__(self, node: Node, executor: Executor, namespace: str, child: Any, log: Path) -> None:
        self._executor, self._child, self._log = executor, child, log
        self._node_name = f'{namespace}/{NODE_NAME}'
        self.connected = False
        self.sent = self.bad = 0
        self.answers: deque[Answer] = deque()
        self.findings: list[Finding] = []
        self.rate_hz = 0.0
        # Each message carries its number as frame_id, because recorded stamps need not be unique.
        self.unanswered: dict[str, tuple[Any, list[float]]] = {}
        self._publisher = node.create_publisher(Imu, f'{namespace}/imu/data', queue(reliable=True))
        node.create_subscription(
            Vector3Stamped, f'{self._node_name}/imu/euler', self._on_euler, queue(reliable=True)
        )
        node.create_subscription(DiagnosticArray, '/diagnostics', self._on_diagnostics, 10)

    def probe(self, samples: Samples, row: int) -> None:
        """An answer to this proves that both directions are connected."""
        self._publisher.publish(_imu(samples, row, _PROBE))

    def send(self, samples: Samples, row: int) -> None:
        message = _imu(samples, row, str(self.sent))
        self.sent += 1
        if samples.cause[row]:
            self.bad += 1
        else:
            self.unanswered[message.header.frame_id] = message.header.stamp, samples.xyzw[row].tolist()
        self._publisher.publish(message)

    def spin_until(self, deadline: float) -> None:
        """Handle one answer, waiting until the steady clock's `deadline` but at most a tenth of a second."""
        self._executor.spin_once(timeout_sec=min(0.1, max(0.0, deadline - time.monotonic())))
        # Exit 0 means that Ctrl-C reached the node too.
        if self._child.poll():
            last_words = self._log.read_text(errors='replace').strip().rpartition('\n')[2]
            raise CommandError(f'the node ended with status {self._child.returncode}: {last_words}')

    def _on_euler(self, message: Any) -> None:
        self.connected = True
        stamp, xyzw = self.unanswered.get(message.header.frame_id, (None, []))
        if stamp is not None and message.header.stamp == stamp:
            del self.unanswered[message.header.frame_id]
            self.answers.append(Answer(xyzw, (message.vector.z, message.vector.y, message.vector.x)))

    def _on_diagnostics(self, message: Any) -> None:
        for status in message.status:
            if status.hardware_id == self._node_name:
                level, values = Level(status.level[0]), {item.key: item.value for item in status.values}
                self.findings = [Finding(values['findings'], level, status.message)] if level else []
                self.rate_hz = float(values['rate_hz'])


def _imu(samples: Samples, row: int, frame_id: str) -> Imu:
    imu = Imu()
    imu.header.frame_id = frame_id
    sec, imu.header.stamp.nanosec = divmod(int(samples.time_ns[row]), 1_000_000_000)
    imu.header.stamp.sec = min(max(sec, -(2**31)), 2**31 - 1)
    imu.orientation.x, imu.orientation.y, imu.orientation.z, imu.orientation.w = samples.xyzw[row].tolist()
    if samples.cause[row] in (Cause.NO_ORIENTATION, Cause.MALFORMED):
        imu.orientation_covariance[0] = NOT_REPORTED
    motion = [math.nan] * 6 if samples.motion is None else samples.motion[row].tolist()
    for name, values in (('angular_velocity', motion[:3]), ('linear_acceleration', motion[3:])):
        if all(map(math.isfinite, values)):
            vector = getattr(imu, name)
            vector.x, vector.y, vector.z = values
        else:
            getattr(imu, f'{name}_covariance')[0] = NOT_REPORTED
    return imu
