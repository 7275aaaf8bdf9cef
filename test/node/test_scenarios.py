"""The launch scenarios against the node as a child process, which needs no launch package."""

import pytest

pytest.importorskip('rclpy', reason='ROS is not installed')

from support.scenarios import CASES


@pytest.mark.parametrize(('scenario', 'convention'), CASES)
def test_scenario_then_clean_exit(probe, scenario, convention):
    node = probe.start(convention=convention)
    scenario(probe, convention)
    assert node.stop() == 0
    assert 'Traceback' not in node.log
