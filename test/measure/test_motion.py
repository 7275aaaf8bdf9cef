import numpy as np

from quat_euler_node.measure.motion import Motion
from support.imus import ticks_of


def test_the_ticks_of_a_long_recording_are_not_held_twice():
    seconds = np.arange(0, 20, 0.01)
    ticks = ticks_of(seconds, np.tile([0.0, 0.0, 0.0, 1.0], (len(seconds), 1)))
    assert np.shares_memory(Motion(ticks).clock, ticks.table)
