"""Starts real nodes, and talks to them over DDS."""

import itertools
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs import msg as geometry
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Imu
from std_msgs.msg import Float64

from quat_euler_node.live.ros.session import ros_session

COMMAND = [sys.executable, '-m', 'quat_euler_node']
NODE = [sys.executable, '-m', 'quat_euler_node.node']
PATIENCE_S = 30
# Topic, type and the path to the quaternion, written out so that a change to the interface fails a test.
INPUTS = {
    'imu': ('imu/data', Imu, ['orientation']),
    'quaternion': ('quaternion', geometry.Quaternion, []),
    'quaternion_stamped': ('quaternion_stamped', geometry.QuaternionStamped, ['quaternion']),
    'pose': ('pose', geometry.PoseStamped, ['pose', 'orientation']),
    'pose_with_covariance': (
        'pose_with_covariance',
        geometry.PoseWithCovarianceStamped,
        ['pose', 'pose', 'orientation'],
    ),
    'odometry': ('odom', Odometry, ['pose', 'pose', 'orientation']),
}
_namespaces = (f'/test_{os.getpid()}_{number}' for number in itertools.count())


def new_namespace():
    return next(_namespaces)


def qos(reliable=True):
    policy = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
    return QoSProfile(depth=5000, reliability=policy)


def message(
    name, xyzw, stamp_ns=10**9, frame_id='imu_link', gyro=(0, 0, 0), acceleration=(0, 0, 0), variance=0
):
    built = quaternion = INPUTS[name][1]()
    for field in INPUTS[name][2]:
        quaternion = getattr(quaternion, field)
    quaternion.x, quaternion.y, quaternion.z, quaternion.w = map(float, xyzw)
    if name != 'quaternion':
        built.header.stamp.sec, built.header.stamp.nanosec = divmod(int(stamp_ns), 10**9)
        built.header.frame_id = frame_id
    if name == 'imu':
        built.angular_velocity, built.linear_acceleration = _vector(gyro), _vector(acceleration)
        built.orientation_covariance[::4] = variance
    if name == 'odometry':
        built.twist.twist.angular, built.child_frame_id = _vector(gyro), 'base_link'
    if name in ('odometry', 'pose_with_covariance'):
        built.pose.covariance[21::7] = variance
    return built


def _vector(values):
    x, y, z = map(float, values)
    return geometry.Vector3(x=x, y=y, z=z)


def _value(output):
    return getattr(output, 'vector', output)


def angles_of(messages):
    return np.array([(each.vector.z, each.vector.y, each.vector.x) for each in messages])


def numbers_of(field):
    """Of a Vector3 or a Quaternion."""
    return np.array([getattr(field, name) for name in field.get_fields_and_field_types()])


def stamp_ns_of(stamped):
    return stamped.header.stamp.sec * 10**9 + stamped.header.stamp.nanosec


def values_of(status):
    return {item.key: item.value for item in status.values}


class Child:
    def __init__(self, command, log_path, variables):
        self._log_path = log_path
        with log_path.open('w') as log:
            self.process = subprocess.Popen(command, stdout=log, stderr=log, env={**os.environ, **variables})

    @property
    def log(self):
        return self._log_path.read_text()

    def stop(self, number=signal.SIGINT):
        self.process.send_signal(number)
        return self.process.wait(PATIENCE_S)


class Probe(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.namespace = new_namespace()
        self.node, self.executor = self.enter_context(ros_session('probe'))
        self._logs = (folder / f'child_{number}.log' for number in itertools.count())
        self._clients, self._children, self._diagnostics = {}, [], None

    @property
    def name(self):
        return f'{self.namespace}/quat_euler'

    def spawn(self, command, variables=None):
        child = Child(command, next(self._logs), variables or {})
        self._children.append(child)
        self.callback(child.process.kill)
        self.callback(self._end_gently, child.process)
        return child

    @staticmethod
    def _end_gently(process):
        # A killed process would leave its shared-memory files behind.
        process.send_signal(signal.SIGCONT)
        process.terminate()
        process.wait(PATIENCE_S)

    def start(self, *arguments, command=NODE, variables=None, **parameters):
        words = [*command, '--ros-args', '-r', f'__ns:={self.namespace}', *map(str, arguments)]
        for name, value in parameters.items():
            words += ['-p', f'{name}:={json.dumps(value)}']
        return self.spawn(words, variables)

    def until(self, condition, repeating=lambda: None, period_s=0.02):
        """Spin until the condition holds, calling `repeating` now and then. Returns the condition's value."""
        deadline, due = time.monotonic() + PATIENCE_S, 0
        while not (result := condition()):
            assert time.monotonic() < deadline, (
                f'timed out; the children said: {[c.log for c in self._children]}'
            )
            if time.monotonic() >= due:
                due = time.monotonic() + period_s
                repeating()
            self.executor.spin_once(timeout_sec=period_s)
        return result

    def listen(self, message_type, topic, profile=None):
        heard = []
        self.node.create_subscription(message_type, topic, heard.append, profile or qos())
        return heard

    def publisher(self, name='imu', topic=None, reliable=True):
        default_topic, message_type, _ = INPUTS[name]
        return self.node.create_publisher(
            message_type, f'{self.namespace}/{topic or default_topic}', qos(reliable)
        )

    def call(self, service_type, service, **request):
        if service not in self._clients:
            self._clients[service] = self.node.create_client(service_type, f'{self.name}/{service}')
        client = self._clients[service]
        self.until(client.service_is_ready)
        # A request can be lost while the server is still discovering the client; every one here may repeat.
        futures = []
        return self.until(
            lambda: next((future.result() for future in futures if future.done()), None),
            lambda: futures.append(client.call_async(service_type.Request(**request))),
            period_s=3,
        )

    def set(self, **values):
        parameters = [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]
        return self.call(SetParametersAtomically, 'set_parameters_atomically', parameters=parameters).result

    def status(self, wanted, repeating=lambda: None, name='imu'):
        """The first new diagnostic status of an input that `wanted` accepts."""
        if self._diagnostics is None:
            self._diagnostics = self.listen(DiagnosticArray, '/diagnostics')
        self._diagnostics.clear()
        ours = (self.name, f'quat_euler: {name}')

        def found():
            statuses = [status for array in self._diagnostics for status in array.status]
            return next((s for s in statuses if (s.hardware_id, s.name) == ours and wanted(s)), None)

        return self.until(found, repeating)


class Link:
    """A publisher to one input, and subscribers to its outputs, proven to be connected."""

    def __init__(
        self, probe, name='imu', outputs=('euler',), *, topic=None, node=None, reliable=True, output_of=None
    ):
        self.probe, self.name = probe, name
        self.publisher = probe.publisher(name, topic, reliable)
        self.heard = {
            output: probe.listen(
                geometry.Vector3Stamped if 'euler' in output else Float64,
                f'{node or probe.name}/{output_of or name}/{output}',
            )
            for output in outputs
        }
        self.connect()

    def connect(self):
        """Greet until every output answers, then send something else and drop all up to its answer."""
        extras = {'gyro': (1, 2, 3), 'variance': (1, 2, 3)}
        self._clear()
        self.probe.until(lambda: all(self.heard.values()), lambda: self.send((1, 2, 3, 4), **extras))
        self.send((-3, 1, 0.5, 2), **extras)
        self.probe.until(lambda: all(_value(heard[-1]) != _value(heard[0]) for heard in self.heard.values()))
        self._clear()

    def _clear(self):
        for heard in self.heard.values():
            heard.clear()

    def send(self, xyzw, **fields):
        self.publisher.publish(message(self.name, xyzw, **fields))

    def take(self, count, output='euler'):
        heard = self.heard[output]
        self.probe.until(lambda: len(heard) >= count)
        taken, heard[:] = heard[:], []
        assert len(taken) == count
        return taken

    def convert(self, quaternions, **fields):
        for xyzw in quaternions:
            self.send(xyzw, **fields)
        return angles_of(self.take(len(quaternions)))
