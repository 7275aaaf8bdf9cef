"""Arguments and parameter files on the command line of `ros2 launch`."""

import re
from runpy import run_path

import pytest

pytest.importorskip('rclpy', reason='ROS is not installed')

from support import ROOT
from support.reference import assert_matches_transforms3d, random_quaternions
from support.robot import LATCHED, said
from support.ros import PATIENCE_S, Link, message, values_of

NO_VIEWERS = {'rviz': 'false', 'plot': 'false'}
NAMED = """
/**/quat_euler:
  ros__parameters: {inputs: [odometry, front], marker_frame: odom, front: {type: imu, topic: front/imu}}
/elsewhere/quat_euler:
  ros__parameters: {inputs: [pose], marker_frame: world}
"""


@pytest.fixture
def params_file(tmp_path):
    def write(text):
        (tmp_path / 'params.yaml').write_text(text)
        return str(tmp_path / 'params.yaml')

    return write


@pytest.mark.parametrize(
    'sections', [('{node}', '/**'), ('/**', '{node}'), ('{node}', '/**', '/**/quat_euler')]
)
def test_arguments_win_over_every_section(probe, ros2_launch, params_file, rng, sections):
    values = '{ros__parameters: {convention: rzyx, input_frame: ned, imu: {topic: from_file}}}'
    file = params_file(''.join(f'{name.format(node=probe.name)}: {values}\n' for name in sections))
    ros2_launch(
        'quat_euler', namespace=probe.namespace, params_file=file, convention='aircraft', imu_topic='raw'
    )
    xyzw = random_quaternions(rng, 10)
    assert_matches_transforms3d(Link(probe, topic='raw').convert(xyzw), xyzw, 'aircraft', input_frame='ned')


@pytest.mark.parametrize('file', ['quat_euler', 'monitor'])
def test_arguments_arrive_in_their_types(probe, ros2_launch, parameter, file):
    values = {
        'component_order': 'wxyz',
        'base_frame': 'base_link',
        'marker_frame': '1e3',
        'diagnostic_updater.use_fqn': True,
        'heading_offset_deg': 1e-05,
        'gyro_axes': 'x,-y,-z',
        'acceleration_axes': '-x,-y,-z',
        'gyro_bias': [0.01, 0, -1e-05],
        'acceleration_scale': -1,
        'track_gyro_bias': True,
        'heading_source': 'gnss',
        'wheels_topic': '/odom',
        'compass_topic': 'imu/mag',
        'gnss_topic': '~/fix',
        'mag_bias': [1e-05, 0, -2],
        'mag_matrix': [0, 1e-06, 0, 1e-06, 0, 0, 0, 0, -1e-06],
        'declination_deg': -3,
        'inputs': ['front'],
        'front.heading_source': 'compass',
        'front.mag_matrix': [1, 0, 0, 0, 1.5, 0, 0, 0, 1],
        'front.gyro_axes': '-x,-y,-z',
        'front.type': 'imu',
        'front.invert': True,
        'front.mount_rpy_deg': [180, 0, 2.5],
    }
    ros2_launch(file, namespace=probe.namespace.lstrip('/'), **values, **NO_VIEWERS)
    assert {name: parameter(name) for name in values} == values


def viewer_words(**arguments):
    """The arguments of rviz2 and rqt_plot, which are not started: they need a screen."""
    from launch import LaunchContext
    from launch.utilities import perform_substitutions

    context = LaunchContext()
    context.launch_configurations.update({'show': '', 'node': 'true', **arguments})
    rviz, timer = run_path(str(ROOT / 'launch/monitor.launch.py'))['_viewers'](context)
    rviz._perform_substitutions(context)
    frame, curves = rviz.cmd[4], timer.actions[0].cmd[1]
    markers = dict(rviz.expanded_remapping_rules)['/quat_euler/imu/markers']
    return perform_substitutions(context, frame), markers, perform_substitutions(context, curves)


@pytest.mark.parametrize(
    ('arguments', 'frame', 'shown'),
    [
        ({}, 'odom', 'odometry'),
        ({'show': 'front'}, 'odom', 'front'),
        ({'inputs': '[pose]', 'marker_frame': 'site'}, 'site', 'pose'),
    ],
)
def test_the_viewers_follow_the_node(probe, ros2_launch, parameter, params_file, arguments, frame, shown):
    arguments = {**arguments, 'namespace': probe.namespace, 'params_file': params_file(NAMED)}
    markers, angles = f'{probe.name}/{shown}/markers', f'{probe.name}/{shown}/euler_deg'
    assert viewer_words(**arguments) == (frame, markers, f'{angles}/vector/x:y:z')
    ros2_launch('monitor', **arguments, **NO_VIEWERS)
    assert parameter('marker_frame') == frame
    probe.until(lambda: probe.node.count_publishers(markers) and probe.node.count_publishers(angles))


def test_the_viewers_bear_a_parents_file_and_namespace(params_file):
    file = params_file('amcl: {ros__parameters: {base_frame_id: base_link}}')
    words = viewer_words(params_file=file, namespace='robot1', ros_namespace='/robot1')
    assert words[:2] == ('map', '/robot1/quat_euler/imu/markers')


def test_any_input_of_a_node_started_elsewhere_can_be_shown():
    assert viewer_words(node='false', show='rear')[1] == '/quat_euler/rear/markers'


@pytest.mark.parametrize(
    ('arguments', 'error'),
    [
        ({'show': 'rear'}, 'cannot show rear: the inputs are imu, quaternion'),
        ({'params_file': 'absent.yaml'}, 'params_file absent.yaml does not exist'),
    ],
)
def test_a_bad_argument_starts_nothing(ros2_launch, arguments, error):
    child = ros2_launch('monitor', **arguments, **NO_VIEWERS)
    assert child.process.wait(PATIENCE_S) == 1
    assert error in child.log
    assert 'process started' not in child.log


@pytest.mark.parametrize('file', ['quat_euler', 'monitor'])
def test_a_near_miss_is_warned_of_once(probe, ros2_launch, parameter, file):
    arguments = {'input_fram': 'enu', 'aircraft': 'true', 'robot_name': 'r2', 'checks': 'false'}
    child = ros2_launch(file, namespace=probe.namespace, **arguments, **NO_VIEWERS)
    assert parameter('checks') is False
    assert re.findall('did you mean (.*)', child.log) == ['input_frame:=enu?', 'convention:=aircraft?']


@pytest.mark.parametrize('name', ['imu', 'pose', 'quaternion'])
def test_the_advice_on_silence_works_as_launch_arguments(probe, ros2_launch, name):
    """An Imu on another topic, a type that is not among the inputs, and a latched Quaternion."""
    sent = message(name, [0, 0, 0, 1])
    topic = f'{probe.namespace}/{"quaternion" if name == "quaternion" else "elsewhere"}'
    probe.node.create_publisher(type(sent), topic, LATCHED).publish(sent)
    publisher = probe.publisher(name, 'elsewhere') if name != 'quaternion' else None
    first = ros2_launch('quat_euler', namespace=probe.namespace, imu_topic='wrong')
    words = 'latched' if name == 'quaternion' else topic
    text = said(probe, name.replace('pose', 'imu'), words).message
    advice = next(each for each in re.findall('launch with (.*?), or run', text) if topic in each)
    first.stop()
    arguments = {'imu_topic': 'wrong'} | dict(word.split(':=') for word in advice.split())
    ros2_launch('quat_euler', namespace=probe.namespace, **arguments)
    probe.status(
        lambda status: values_of(status)['valid'] != '0', lambda: publisher and publisher.publish(sent), name
    )
