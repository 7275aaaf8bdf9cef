import numpy as np
import pytest

pytest.importorskip('rclpy', reason='ROS is not installed')


from support.messages import is_built
from support.reference import assert_matches_transforms3d, random_quaternions
from support.robot import Sensor, imu, said, start


def test_the_rest_runs_and_the_finding_says_what_to_install(workspace, probe):
    if not all(map(is_built, ['tf2_msgs', 'px4_msgs'])):
        pytest.skip('this ROS has tf2_msgs or px4_msgs, so no node can be started without them')
    node = start(
        probe,
        plain={'type': 'imu', 'topic': '/plain'},
        mounted={'type': 'imu', 'topic': '/plain', 'base_frame': 'base_link'},
        robot={'type': 'tf', 'parent': 'map', 'child': 'base_link'},
        pilot={'type': 'px4_msgs/msg/VehicleAttitude', 'topic': '/attitude'},
    )
    plain, mounted = (Sensor(probe, name, '/plain', imu()) for name in ('plain', 'mounted'))
    xyzw = random_quaternions(np.random.default_rng(8), 5)
    assert_matches_transforms3d(plain.convert(xyzw), xyzw)
    for name, package in {'mounted': 'tf2', 'robot': 'tf2', 'pilot': 'px4'}.items():
        assert (
            f'{package}_msgs is not installed: install it' in said(probe, name, 'install', plain.send).message
        )
    assert not mounted.heard
    assert node.stop() == 0
    assert 'Traceback' not in node.log
