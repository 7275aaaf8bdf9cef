import numpy as np
import pytest

from quat_euler_node.measure.residual import Residual, residual_of
from support.imus import imu, resting


@pytest.fixture
def motion(view_of):
    return view_of(imu(resting, 100, rate=20)).motion


def between(motion, own, other, floor=0.0):
    return residual_of(motion, own, other, floor, 'deg/s', '/other')


def test_white_noise_leaves_a_residual_of_about_the_noise(motion, rng):
    true = 10 * np.sin(0.3 * motion.clock)
    found = between(motion, true + rng.normal(0, 2, (3, len(true))), np.tile(true, (3, 1)))
    expected = 2 * np.sqrt(3 / 20)  # three axes, and twenty ticks to a window
    assert (found.rms, found.noise) == pytest.approx((expected, expected), rel=0.15)


def test_a_fault_raises_the_residual_and_not_the_noise(motion):
    true = 10 * np.sin(0.3 * motion.clock)
    found = between(motion, 1.5 * true, true, floor=0.2)
    assert (found.rms, found.signal, found.noise) == pytest.approx((5 / 2**0.5, 10 / 2**0.5, 0.2), rel=0.03)


def test_one_jolt_is_located_but_does_not_decide(motion):
    found = between(motion, 1 + 500.0 * (np.abs(motion.clock - 40.5) < 0.1), 0 * motion.clock)
    assert found.rms == pytest.approx(1)
    assert found.worst_clock == pytest.approx(40, abs=0.2)


def test_unknown_ticks_are_left_out(motion):
    ones = np.ones(len(motion.clock))
    assert between(motion, 3 * ones, np.where(motion.clock < 50, np.nan, ones)).rms == pytest.approx(2)


@pytest.mark.parametrize('known_s', [0, 2])
def test_no_residual_from_under_three_windows(motion, known_s):
    assert between(motion, motion.clock, np.where(motion.clock < known_s, 1.0, np.nan)) is None


def test_what_a_residual_follows(rng):
    clock, noise = np.arange(100.0), rng.normal(0, 0.3, (1, 100))
    causes = {'heading': np.array([np.cos(clock / 3), np.sin(clock / 3)]), 'time': clock[None]}
    errors = {'heading': 2 * np.sin(clock / 3 + 1), 'time': clock / 20, None: 5}
    for name, error in errors.items():
        assert Residual(clock, error + noise, 1, 1, 'deg/s', '').follows(causes) == name
