"""What the running node says on /diagnostics and in its log."""

import re

import pytest

pytest.importorskip('rclpy', reason='ROS is not installed')

from support.robot import LATCHED
from support.ros import Link, message, values_of

OK, WARN, ERROR, STALE = (bytes([level]) for level in range(4))


def saying(text):
    return lambda status: text in status.message


def test_silence_is_explained_until_data_comes(probe):
    elsewhere = probe.publisher('imu', 'mavros/imu')
    probe.publisher('pose', 'quaternion')
    probe.publisher('odometry', reliable=False)
    node = probe.start(reliable=True, inputs=['imu', 'quaternion', 'odometry'])
    status = probe.status(saying(f'No data on {probe.namespace}/imu/data: nothing publishes it'))
    assert status.level == ERROR
    assert f'launch with imu_topic:={elsewhere.topic_name}, or run' in status.message
    status = probe.status(saying('published as geometry_msgs/msg/PoseStamped'), name='quaternion')
    assert f'-p inputs:=pose -p pose.topic:={probe.namespace}/quaternion' in status.message
    assert 'reliable:=false' in probe.status(saying('incompatible QoS'), name='odometry').message

    link = Link(probe)
    assert probe.status(saying('Unused'), lambda: link.send([0, 1, 0, 1]), 'odometry').level == OK
    assert node.log.count('nothing publishes it') == 1


def test_the_frame_trap_is_named_and_clears(probe):
    node, link = probe.start(), Link(probe)

    def level_robot():
        link.send([0, 0, 0.75**0.5, 0.5], acceleration=(0, 0, 9.8))

    assert probe.status(saying('input_frame:=enu'), level_robot).level == WARN
    values = values_of(probe.status(saying('input_frame:=enu'), level_robot))
    assert 'read it as enu' in values['to_do']
    assert 'input_frame' in values['findings'].split()
    assert probe.set(input_frame='enu').successful
    values = values_of(probe.status(lambda status: status.level == OK, level_robot))
    assert (values['heading_deg'], values['convention'], values['input_frame']) == (
        '120.000',
        'euclideanspace',
        'enu',
    )
    assert (float(values['rate_hz']) > 0, values['findings']) == (True, 'none')
    assert int(values['valid']) == int(values['received']) > 10
    status = probe.status(saying('stopped'))
    assert (status.level, values_of(status)['heading_deg']) == (STALE, 'none')
    assert node.log.count('input_frame:=enu') == 1


def test_bad_messages_are_logged_once_however_many(probe):
    node, link = probe.start(), Link(probe)

    def raw_imu():
        for _ in range(10):
            link.send([0, 0, 0, 1], variance=(-1, 0, 0))

    assert 'imu_filter_madgwick' in probe.status(lambda status: status.level == ERROR, raw_imu).message
    assert node.log.count('orientation_covariance[0] is -1') == 1
    assert link.convert([[0, 0, 0, 1]]).tolist() == [[0, 0, 0]]


def test_the_advice_for_another_topic_works_beside_an_earlier_remapping(probe):
    elsewhere, remapped = probe.publisher('imu', 'mavros/imu'), ['-r', 'imu/data:=wrong']
    first = probe.start(*remapped)
    text = probe.status(saying(elsewhere.topic_name)).message
    first.stop()
    probe.start(*remapped, *re.search(rf'--ros-args (-p \S+{elsewhere.topic_name})', text)[1].split())
    assert Link(probe, topic='mavros/imu').convert([[0, 0, 0, 1]]).tolist() == [[0, 0, 0]]


def test_a_latched_quaternion_is_named_and_the_override_brings_it(probe):
    sent = message('quaternion', [0, 0.5, 0, 0.75**0.5])
    probe.node.create_publisher(type(sent), f'{probe.namespace}/quaternion', LATCHED).publish(sent)
    first = probe.start()
    text = probe.status(saying('durability transient_local'), name='quaternion').message
    first.stop()
    probe.start(*re.search(r'--ros-args (.*?:=true)', text)[1].split())
    assert probe.status(lambda status: values_of(status)['heading_deg'] == '60.000', name='quaternion')


def test_each_unknown_parameter_is_warned_of_once(probe):
    given = {'aircraft': True, 'imu_topic': 'raw', 'frame': 'enu', 'wheel_radius': 0.1, 'use_sim_time': False}
    node = probe.start('-p', f'qos_overrides.{probe.name}/imu/euler.publisher.depth:=5', **given)
    probe.until(lambda: 'Converting' in node.log)
    warnings = '\n'.join(line for line in node.log.splitlines() if '[WARN]' in line)
    assert 'aircraft is not a parameter; did you mean convention:=aircraft?' in warnings
    assert re.search(r'imu_topic .*imu\.topic', warnings)
    assert 'frame (nearest: input_frame:=enu)' in warnings
    assert [warnings.count(name) for name in ('wheel_radius', 'use_sim_time', 'qos')] == [1, 0, 0]
