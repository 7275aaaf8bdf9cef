import numpy as np
import pytest

from quat_euler_node.convert.gaps import longest_pause, usual_period


@pytest.mark.parametrize(
    'periods',
    [[0.02], [0.02] * 20 + [30.0], [0.02] * 20 + [-5.0], [0.0, 0.02] * 10, [0.0, 0.0, 0.02] * 10],
    ids=['one', 'outage', 'leap back', 'bursts of two', 'bursts of three'],
)
def test_the_usual_period_is_the_time_between_deliveries(periods):
    assert usual_period(np.array(periods)) == 0.02


@pytest.mark.parametrize(
    ('period', 'pause', 'is_gap'),
    [(0.5, 1.5, False), (0.5, 2.0, True), (0.001, 0.15, False), (0.001, 0.25, True)],
    ids=['two lost', 'three lost', 'held back by a driver', 'longer than any batch'],
)
def test_which_pause_is_a_gap(period, pause, is_gap):
    assert (pause > longest_pause(period)) == is_gap
