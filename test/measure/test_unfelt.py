import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from quat_euler_node.measure.unfelt import unfelt_jumps
from support.imus import by_hand, imu, resting


def waved(t):
    return by_hand(2 * t)


def jumping(when):
    """At 10 Hz, where the size of a step of 25° could be real motion, and only its direction is wrong."""
    sensor = imu(waved, 40, rate=10)
    error = Rotation.from_rotvec(np.outer(when(sensor.seconds), [0, 0, np.radians(25)]))
    return sensor.but(xyzw=(error * Rotation.from_quat(sensor.xyzw)).as_quat())


def test_a_step_is_found_with_its_time_and_size(view_of):
    (event,), comes_back = unfelt_jumps(view_of(jumping(lambda t: t > 19.95)))
    assert event.clock == pytest.approx(20)
    assert np.degrees(event.size) == pytest.approx(25, abs=1)
    assert not comes_back


def test_a_spike_comes_back(view_of):
    events, comes_back = unfelt_jumps(view_of(jumping(lambda t: np.abs(t - 20) < 0.05)))
    assert [each.clock for each in events] == pytest.approx([20, 20.1])
    assert comes_back


@pytest.mark.parametrize('angles', [resting, waved])
def test_what_the_gyro_feels_is_no_jump(view_of, angles):
    assert unfelt_jumps(view_of(imu(angles, rate=10))) == ([], False)


def test_a_filter_that_lags_does_not_jump(view_of):
    late = imu(lambda t: waved(t - 0.15), rate=10)
    assert unfelt_jumps(view_of(imu(waved, rate=10).but(xyzw=late.xyzw))) == ([], False)


def test_the_turn_in_a_gap_is_no_jump(view_of):
    sensor = imu(waved, rate=10)
    kept = np.abs(sensor.seconds - 10) > 1
    assert unfelt_jumps(view_of(sensor.but(**{k: v[kept] for k, v in vars(sensor).items()}))) == ([], False)
