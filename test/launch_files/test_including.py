"""Our launch files inside other people's, run by `ros2 launch`."""

import re
import sys

import pytest

pytest.importorskip('rclpy', reason='ROS is not installed')

from diagnostic_msgs.msg import DiagnosticArray

from support import ROOT
from support.reference import assert_matches_transforms3d, random_quaternions
from support.ros import PATIENCE_S, Link

FILES = ['quat_euler', 'monitor']
THEIRS = {
    'use_sim_time': 'true',
    'params_file': ROOT / 'config/quat_euler.yaml',
    'namespace': 'theirs',
    'imu_topic': 'their_imu',
    'base_frame': 'base_footprint',
    'show': 'quaternion',
    'node': 'True',
}


def include(file='quat_euler', **arguments):
    if file == 'monitor':
        arguments |= {'rviz': 'false', 'plot': 'false'}
    passed = ''.join(f'<arg name="{name}" value="{value}"/>' for name, value in arguments.items())
    return f'<include file="{ROOT}/launch/{file}.launch.py">{passed}</include>'


def pushed(namespace, *actions):
    return f'<group><push-ros-namespace namespace="{namespace}"/>{"".join(actions)}</group>'


@pytest.fixture
def parent(ros2_launch, tmp_path):
    def start(*actions, **arguments):
        path = tmp_path / 'parent.launch.xml'
        path.write_text(f'<launch>{"".join(actions)}</launch>')
        return ros2_launch(path, **arguments)

    return start


@pytest.mark.parametrize('file', FILES)
@pytest.mark.parametrize('ours_first', [True, False])
def test_other_peoples_defaults_survive(probe, parent, parameter, file, ours_first):
    declared = ''.join(f'<arg name="{name}" default="{value}"/>' for name, value in THEIRS.items())
    their_node = (
        f'<node exec="{sys.executable}" args="-m quat_euler_node.node" name="other" '
        f'namespace="{probe.namespace}"><param name="use_sim_time" value="$(var use_sim_time)"/></node>'
    )
    said = f'<log message="{"|".join(f"$(var {name})" for name in THEIRS)}"/>'
    # The include has no group of its own: this one ends only after their node.
    actions = [include(file), declared] if ours_first else [declared, include(file)]
    child = parent(pushed(probe.namespace, *actions, said, their_node))
    probe.until(lambda: '[launch.user]' in child.log)
    assert '|'.join(map(str, THEIRS.values())) in child.log
    assert parameter('use_sim_time', f'{probe.namespace}/other') is True
    ours = probe.name if ours_first else f'{probe.namespace}/theirs/quat_euler'
    assert parameter('use_sim_time', ours) is not ours_first


@pytest.mark.parametrize('below', ['', '/sensors'])
def test_a_namespace_that_the_parent_pushes_applies_once(probe, parent, parameter, below):
    actions = '<arg name="namespace"/>', pushed(f'$(var namespace){below}', include(invert='true'))
    parent(*actions, namespace=probe.namespace.lstrip('/'))
    assert parameter('invert', f'{probe.namespace}{below}/quat_euler') is True


@pytest.mark.parametrize('file', FILES)
@pytest.mark.parametrize(('passed', 'expected'), [({}, ''), ({'base_frame': '$(var base_frame)'}, 'hull')])
def test_base_frame_is_taken_only_when_passed(probe, parent, parameter, file, passed, expected):
    child = parent(
        '<arg name="base_frame"/>', pushed(probe.namespace, include(file, **passed)), base_frame='hull'
    )
    assert parameter('base_frame') == expected
    assert ("Not using the parent's base_frame, hull" in child.log) == (not passed)


def test_without_groups_the_log_shows_what_the_second_node_inherited(probe, parent):
    first = include(namespace='front', invert='true', mount_rpy_deg='[180, 0, 0]')
    child = parent(pushed(probe.namespace, first, include(namespace='rear')))
    lines = probe.until(lambda: re.findall(f'{probe.namespace}/rear/imu/data .*with (.*)', child.log))
    assert len(lines) == 1
    assert re.search('invert.*mount_rpy_deg.*180', lines[0])


def test_the_documented_bringup_keeps_its_nodes_apart(probe, parent, rng):
    example = re.search('```xml\n<launch>(.*?)</launch>', (ROOT / 'docs/launch.md').read_text(), re.S)[1]
    example = example.replace('$(find-pkg-share quat_euler_node)', str(ROOT))
    diagnostics = probe.listen(DiagnosticArray, '/diagnostics')
    child = parent(example.replace('"robot', f'"{probe.namespace}/robot'))
    xyzw = random_quaternions(rng, 10)
    robots = {'robot1': {'invert': True, 'mount_rpy_deg': [180, 0, 0]}, 'robot2': {}}
    for robot, options in robots.items():
        link = Link(probe, topic=f'{robot}/imu/data', node=f'{probe.namespace}/{robot}/quat_euler')
        assert_matches_transforms3d(link.convert(xyzw), xyzw, input_frame='enu', **options)
    names = {f'{probe.namespace}/{robot}/quat_euler: imu' for robot in robots}
    probe.until(lambda: names <= {status.name for array in diagnostics for status in array.status})
    assert child.stop() == 0


@pytest.mark.parametrize('file', FILES)
def test_show_args_sees_into_the_group(ros2_launch, file):
    child = ros2_launch(file, '--show-args')
    assert child.process.wait(PATIENCE_S) == 0
    for name in ('use_sim_time', 'imu_topic', 'component_order', 'base_frame', 'diagnostic_updater.use_fqn'):
        assert f"'{name}':" in child.log


def test_only_what_is_passed_to_us_is_taken_for_a_near_miss(probe, parent, parameter):
    theirs = '<arg name="input_frames" default="2"/><arg name="imu_topics"/>'
    child = parent(theirs, pushed(probe.namespace, include(conventon='rzyx')), imu_topics='all')
    assert parameter('convention') == 'euclideanspace'
    assert re.findall(r'(\w+) is not an argument', child.log) == ['conventon']
