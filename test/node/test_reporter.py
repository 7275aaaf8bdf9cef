"""What the running node says on /diagnostics and in its log."""

import pytest

pytest.importorskip('rclpy', reason='ROS is not installed')

from support.ros import Link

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
    assert f'remap imu/data:={elsewhere.topic_name}' in status.message
    status = probe.status(saying('published as geometry_msgs/msg/PoseStamped'), name='quaternion')
    assert f'inputs:=[pose], remap pose:={probe.namespace}/quaternion' in status.message
    assert 'reliable:=false' in probe.status(saying('incompatible QoS'), name='odometry').message

    link = Link(probe)
    assert probe.status(saying('Unused'), lambda: link.send([0, 1, 0, 1]), 'odometry').level == OK
    assert node.log.count('nothing publishes it') == 1


def test_the_frame_trap_is_named_and_clears(probe):
    node, link = probe.start(), Link(probe)

    def level_robot():
        link.send([0, 0, 0.75**0.5, 0.5], acceleration=(0, 0, 9.8))

    assert probe.status(saying('input_frame:=enu'), level_robot).level == WARN
    assert probe.set(input_frame='enu').successful
    values = {
        item.key: item.value for item in probe.status(lambda status: status.level == OK, level_robot).values
    }
    assert (values['heading_deg'], values['convention'], values['input_frame']) == (
        '120.000',
        'euclideanspace',
        'enu',
    )
    assert float(values['rate_hz']) > 0
    assert int(values['valid']) == int(values['received']) > 10
    status = probe.status(saying('stopped'))
    assert (status.level, {item.key: item.value for item in status.values}['heading_deg']) == (STALE, 'none')
    assert node.log.count('input_frame:=enu') == 1


def test_bad_messages_are_logged_once_however_many(probe):
    node, link = probe.start(), Link(probe)

    def raw_imu():
        for _ in range(10):
            link.send([0, 0, 0, 1], variance=(-1, 0, 0))

    assert 'imu_filter_madgwick' in probe.status(lambda status: status.level == ERROR, raw_imu).message
    assert node.log.count('orientation_covariance[0] is -1') == 1
    assert link.convert([[0, 0, 0, 1]]).tolist() == [[0, 0, 0]]
