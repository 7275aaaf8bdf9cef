import pytest

pytest.importorskip('rclpy', reason='ROS is not installed')

from support.robot import FIVE_INPUTS, five_inputs


def test_five_inputs_in_one_node(workspace, probe, tmp_path):
    (tmp_path / 'robot.yaml').write_text(FIVE_INPUTS)
    node = probe.start('--params-file', tmp_path / 'robot.yaml', variables=workspace)
    five_inputs(probe)
    assert node.stop() == 0
    assert 'Traceback' not in node.log
