"""Options of single inputs, vendor types and `field` over DDS. The tests share a node."""

import numpy as np
import pytest

pytest.importorskip('rclpy', reason='ROS is not installed')

from diagnostic_msgs.msg import DiagnosticArray
from scipy.spatial.transform import Rotation

from support.reference import assert_matches_transforms3d, assert_same_angles, random_quaternions
from support.robot import (
    PX4_QOS,
    Sensor,
    imu,
    in_float32,
    latch,
    message_type,
    rover_status,
    start,
    turned,
    vehicle_attitude,
    w_first,
)
from support.ros import angles_of, qos

XYZW = random_quaternions(np.random.default_rng(7), 5)
ROVER = {'type': 'rover_msgs/msg/Status', 'topic': '/rover'}
INPUTS = {
    'front': {'type': 'imu', 'topic': '/front'},
    'rear': {'type': 'imu', 'topic': '/rear'},
    'side': {'type': 'imu', 'topic': '/side', 'mount_rpy_deg': [0, 0, 90]},
    'attitude': {'type': 'px4_msgs/msg/VehicleAttitude', 'topic': '/attitude'},
    'travel': {'type': 'px4_msgs/msg/VehicleOdometry', 'topic': '/travel'},
    'low': {'type': 'unitree_go/msg/LowState', 'topic': '/low'},
    'sport': {'type': 'unitree_go/msg/SportModeState', 'topic': '/sport'},
    'nested': {**ROVER, 'field': 'imu'},
    'mast': {**ROVER, 'field': 'mast'},
}


@pytest.fixture(scope='module')
def node(workspace, shared_probe):
    # PX4 offers best effort only, and must be heard even so.
    child = start(shared_probe, workspace, convention='aircraft', input_frame='ENU', reliable=True, **INPUTS)
    yield child
    assert child.stop() == 0
    assert 'Traceback' not in child.log


@pytest.fixture
def robot(node, shared_probe):
    return shared_probe


def check(angles, xyzw, input_frame='enu', **options):
    assert_matches_transforms3d(angles, xyzw, 'aircraft', input_frame=input_frame, **options)


def vehicle_odometry(xyzw, stamp_ns):
    return message_type('px4_msgs/msg/VehicleOdometry')(
        timestamp=stamp_ns // 1000, pose_frame=1, q=w_first(xyzw), angular_velocity=[0.125, 0.25, 0.5]
    )


def unitree(name):
    def build(xyzw, stamp_ns):
        state = message_type(f'unitree_go/msg/{name}')()
        state.imu_state.quaternion = w_first(xyzw)
        if name == 'SportModeState':
            state.stamp.sec, state.stamp.nanosec = divmod(stamp_ns, 10**9)
        return state

    return build


def test_the_log_opens_with_each_topic_and_its_options(robot, node):
    robot.until(lambda: 'Converting /rover as mast' in node.log)
    lines = {name: [line for line in node.log.splitlines() if f' as {name},' in line] for name in INPUTS}
    for name, (line,) in lines.items():
        assert INPUTS[name]['topic'] in line
        assert 'aircraft' in line
        assert ('mount_rpy_deg' in line) == (name == 'side')


def test_an_option_changes_for_one_input_and_returns_to_that_of_the_node(robot):
    front, rear = (Sensor(robot, name, f'/{name}', imu()) for name in ('front', 'rear'))
    assert robot.set(**{'front.input_frame': 'NED'}).successful
    assert 'front.input_frame' in robot.set(**{'front.input_frame': 'sideways'}).reason
    assert not robot.set(**{'front.topic': '/elsewhere'}).successful
    check(front.convert(XYZW), XYZW, 'ned')
    check(rear.convert(XYZW), XYZW)
    assert robot.set(input_frame='nwu').successful
    check(front.convert(XYZW), XYZW, 'ned')
    check(rear.convert(XYZW), XYZW, 'nwu')
    assert robot.set(**{'front.input_frame': 'inherit'}).successful
    check(front.convert(XYZW), XYZW, 'nwu')
    assert robot.set(input_frame='enu').successful
    check(front.convert(XYZW), XYZW)


def test_tf_is_subscribed_to_only_once_a_mounting_is_looked_up(robot):
    def topics():
        return dict(robot.node.get_subscriber_names_and_types_by_node('quat_euler', robot.namespace))

    mount = turned(180, 10, 45)
    latch(robot, {('base_link', 'imu_link'): mount})
    rear, side = (Sensor(robot, name, f'/{name}', imu()) for name in ('rear', 'side'))
    assert robot.set(**{'side.base_frame': 'base_link'}).successful
    check(side.convert(XYZW), XYZW, mount_rpy_deg=[0, 0, 90])  # its own mounting replaces the look-up
    robot.until(lambda: '/rover' in topics())
    assert not {'/tf', '/tf_static'} & set(topics())

    assert robot.set(**{'rear.base_frame': 'base_link'}).successful
    check(rear.convert((Rotation.from_quat(XYZW) * mount).as_quat()), XYZW)
    robot.until(lambda: {'/tf', '/tf_static'} <= set(topics()))
    assert robot.set(**{'rear.base_frame': 'inherit'}).successful
    check(rear.convert(XYZW), XYZW)


@pytest.mark.parametrize(
    ('name', 'build', 'profile', 'frame'),
    [
        ('attitude', vehicle_attitude, PX4_QOS, 'ned'),
        ('travel', vehicle_odometry, PX4_QOS, 'ned'),
        ('sport', unitree('SportModeState'), qos(), 'enu'),
    ],
)
def test_a_vendor_type_has_its_own_order_frame_and_stamp(robot, name, build, profile, frame):
    check(Sensor(robot, name, f'/{name}', build, profile).convert(XYZW), in_float32(XYZW), frame)


def test_the_gyro_of_px4_gives_rates(robot):
    sensor = Sensor(robot, 'travel', '/travel', vehicle_odometry, PX4_QOS, 'euler_rate')
    assert_same_angles(sensor.convert([[0, 0, 0, 1]]), [0.5, 0.25, 0.125])


@pytest.mark.parametrize(
    ('name', 'build', 'invert'), [('low', unitree('LowState'), False), ('mast', rover_status, True)]
)
def test_four_numbers_without_a_stamp(robot, name, build, invert):
    sensor = Sensor(robot, name, INPUTS[name]['topic'], build)
    robot.until(lambda: len(sensor.heard) >= 10, lambda: sensor.send(XYZW[0]))
    check(angles_of(sensor.heard[:10]), in_float32(XYZW[[0] * 10]), invert=invert)


def test_an_imu_behind_a_string_keeps_its_header(robot):
    sensor, xyzw = Sensor(robot, 'nested', '/rover', rover_status), np.tile(XYZW, (2, 1))
    check(sensor.convert(xyzw), xyzw)
    assert sensor.heard[-1].header.frame_id == 'imu_link'


def test_statuses_bear_the_full_name_only_when_asked(robot):
    heard = robot.listen(DiagnosticArray, '/diagnostics')

    def names():
        return {status.name for array in heard for status in array.status if status.hardware_id == robot.name}

    assert robot.until(names) == {f'quat_euler: {name}' for name in INPUTS}
    assert robot.set(**{'diagnostic_updater.use_fqn': True}).successful
    robot.until(lambda: names() >= {f'{robot.name}: {name}' for name in INPUTS})
