"""A whole robot in one launched node."""

import os
from functools import partial

import pytest

pytest.importorskip('rclpy', reason='ROS is not installed')

from support.robot import FIVE_INPUTS, five_inputs


def test_five_inputs_match_transforms3d(probe, ros2_launch, workspace, monkeypatch, tmp_path):
    for name, folders in workspace.items():
        monkeypatch.setenv(name, folders, prepend=os.pathsep)
    (tmp_path / 'robot.yaml').write_text(FIVE_INPUTS)
    child = ros2_launch('quat_euler', params_file=tmp_path / 'robot.yaml', namespace=probe.namespace)
    five_inputs(probe)
    assert child.stop() == 0
    assert child.log.count('process started') == child.log.count('process has finished cleanly') == 1


@pytest.mark.parametrize('namespaced', [True, False])
def test_tf_is_read_in_the_namespace_when_asked(probe, ros2_launch, workspace, monkeypatch, namespaced):
    for name, folders in workspace.items():
        monkeypatch.setenv(name, folders, prepend=os.pathsep)
    ros2_launch('quat_euler', namespace=probe.namespace, base_frame='base_link', namespaced_tf=namespaced)
    for topic in ('tf', 'tf_static'):
        probe.until(partial(probe.node.count_subscribers, f'{probe.namespace * namespaced}/{topic}'))
