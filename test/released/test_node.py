"""The released parameters, topics, services, statuses and launch arguments. Additions are allowed."""

from pathlib import Path
from runpy import run_path

import numpy as np
import pytest

pytest.importorskip('rclpy', reason='ROS is not installed')

from rclpy.parameter import Parameter

from quat_euler_node.node import QuatEulerNode
from support import ROOT
from support.launching import require_launch
from support.ros import PATIENCE_S, Link

FILES = Path(__file__).parent / 'files'
PARAMETERS = {
    'inputs': ['imu', 'quaternion'],
    'reliable': False,
    'marker_frame': 'map',
    'invert': False,
    'mount_rpy_deg': [0.0, 0.0, 0.0],
    'input_frame': 'native',
    'convention': 'euclideanspace',
    'pole_band_deg': 0.0,
    'heading_offset_deg': 0.0,
    'heading_range': 'signed',
    'negate_yaw': False,
    'gyro_bias': [0.0, 0.0, 0.0],
    'gyro_scale': 1.0,
    'gyro_axes': 'x,y,z',
    'acceleration_scale': 1.0,
    'acceleration_axes': 'x,y,z',
    'lag_s': 0.0,
    'output_frame': '',
    'orientation_stddev': 0.0,
    'gyro_stddev': 0.0,
    'acceleration_stddev': 0.0,
    'estimate_orientation': False,
}
INPUTS = {
    'imu': ('imu/data', 'sensor_msgs/msg/Imu'),
    'quaternion': ('quaternion', 'geometry_msgs/msg/Quaternion'),
    'quaternion_stamped': ('quaternion_stamped', 'geometry_msgs/msg/QuaternionStamped'),
    'pose': ('pose', 'geometry_msgs/msg/PoseStamped'),
    'pose_with_covariance': ('pose_with_covariance', 'geometry_msgs/msg/PoseWithCovarianceStamped'),
    'odometry': ('odom', 'nav_msgs/msg/Odometry'),
}
OUTPUTS = {
    **dict.fromkeys(['euler', 'euler_deg', 'euler_rate', 'euler_stddev'], 'geometry_msgs/msg/Vector3Stamped'),
    **dict.fromkeys(['heading', 'attitude', 'bank'], 'std_msgs/msg/Float64'),
    'markers': 'visualization_msgs/msg/MarkerArray',
}
STATUS_KEYS = (
    'topic convention input_frame rate_hz heading_deg attitude_deg bank_deg received valid '
    'dropped_no_orientation dropped_zero dropped_nan dropped_infinite dropped_malformed '
    'near_pole norm_off stamp_zero stamp_backwards'
)


def embedded(probe, **arguments):
    node = QuatEulerNode(context=probe.node.context, namespace=probe.namespace, **arguments)
    probe.callback(node.destroy_node)
    return node


@pytest.mark.parametrize('words', [[], ['--ros-args', '--params-file', str(FILES / 'defaults.yaml')]])
def test_parameters_and_defaults(probe, words):
    node = embedded(probe, cli_args=words)
    for name, default in PARAMETERS.items():
        value = node.get_parameter(name).value
        assert repr(list(value) if isinstance(default, list) else value) == repr(default), name


def test_topics_and_services(probe):
    node = embedded(probe, parameter_overrides=[Parameter('inputs', value=list(INPUTS))])

    def offered(ask):
        return {(name, types[0]) for name, types in ask('quat_euler', probe.namespace)}

    subscribed = {(f'{probe.namespace}/{topic}', type_name) for topic, type_name in INPUTS.values()}
    published = {(f'{probe.name}/{name}/{end}', OUTPUTS[end]) for name in INPUTS for end in OUTPUTS}
    published.add(('/diagnostics', 'diagnostic_msgs/msg/DiagnosticArray'))
    published.add((f'{probe.name}/imu/imu', 'sensor_msgs/msg/Imu'))
    served = {(f'{probe.name}/{name}/zero_heading', 'std_srvs/srv/Trigger') for name in INPUTS}
    assert subscribed <= offered(node.get_subscriber_names_and_types_by_node)
    assert published <= offered(node.get_publisher_names_and_types_by_node)
    assert served <= offered(node.get_service_names_and_types_by_node)


def test_a_released_parameter_file_gives_the_released_angles_and_status(probe):
    bags = pytest.importorskip('support.bags', reason='the test extra is not installed')
    child = probe.start('--params-file', FILES / 'robot.yaml')
    with bags.AnyReader([FILES / 'recording.mcap']) as reader:
        messages = reader.messages(reader.topics['/imu/data'].connections)
        xyzw = [bags.xyzw_of(reader.deserialize(data, bags.IMU)) for _, _, data in messages]
    angles = Link(probe).convert(xyzw)
    _, degrees = bags.parse_csv((FILES / 'robot.csv').read_text())['/imu/data']
    assert np.degrees(angles) == pytest.approx(degrees, abs=1e-11)

    status = probe.status(lambda status: True)
    assert (status.name, status.hardware_id) == ('quat_euler: imu', f'{probe.namespace}/quat_euler')
    assert set(STATUS_KEYS.split()) <= {item.key for item in status.values}
    assert child.stop() == 0


def test_a_bad_parameter_exits_with_2(probe):
    assert probe.start(convention='none').process.wait(PATIENCE_S) == 2


@pytest.mark.parametrize(
    ('file', 'own'),
    [('quat_euler', {}), ('monitor', {'node': 'true', 'rviz': 'true', 'plot': 'true', 'show': ''})],
)
def test_launch_arguments(file, own):
    require_launch()
    description = run_path(str(ROOT / f'launch/{file}.launch.py'))['generate_launch_description']()
    defaults = {
        argument.name: ''.join(part.text for part in argument.default_value)
        for argument in description.get_launch_arguments()
    }
    unset = [*PARAMETERS, *(f'{name}_topic' for name in INPUTS), 'use_sim_time', 'namespace', 'params_file']
    assert (dict.fromkeys(unset, '') | own).items() <= defaults.items()
