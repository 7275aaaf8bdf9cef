import numpy as np
import pytest

from quat_euler_node.measure.carried import fit_carried, unturned_changes
from support.imus import by_hand, driving, imu, resting


@pytest.fixture
def fitted(view_of):
    """Gravity against the gyro, with no orientation."""

    def fit(sensor, gyro_map=None):
        motion = view_of(sensor.but(xyzw=None)).motion
        gyro = motion.angular if gyro_map is None else gyro_map @ motion.angular
        return fit_carried(motion, motion.linear, gyro * motion.seconds)

    return fit


@pytest.mark.parametrize('scale', [1.0, 0.5, 57.3])
def test_gravity_shows_the_scale_of_a_gyro(fitted, near, scale):
    fit = fitted(imu(by_hand), scale * np.eye(3))
    assert fit.shares_axes
    assert near(fit.scale, scale, 0.03 * scale)


@pytest.mark.parametrize('axes', [np.diag([1, -1, -1]), np.diag([1, 1, -1]), np.eye(3)[[1, 0, 2]]])
def test_other_axes_are_noticed(fitted, near, axes):
    fit = fitted(imu(by_hand), axes)
    assert not fit.shares_axes
    assert near(fit.scale, 1, 0.03)


@pytest.mark.parametrize(('angles', 'seconds'), [(resting, 20), (driving, 20), (by_hand, 3)])
def test_no_fit_unless_gravity_turns_for_long_enough(fitted, angles, seconds):
    assert fitted(imu(angles, seconds)) is None


@pytest.mark.parametrize('value', [0.0, np.nan])
def test_no_fit_with_a_dead_gyro(fitted, value):
    assert fitted(imu(by_hand), value * np.eye(3)) is None


def test_pushes_that_no_turn_explains_give_no_fit(fitted):
    assert fitted(imu(driving, pushed=lambda t: 4 * np.sin(t * [1.1, 1.7, 2.3]))) is None


def test_only_a_change_that_no_turn_gives_is_a_disturbance(view_of):
    sensor = imu(by_hand).but(xyzw=None)
    view, still = view_of(sensor), view_of(imu(resting).but(xyzw=None))
    assert unturned_changes(view.motion, view.motion.linear[::-1] + 3, view.gyro_increments)[1].max() < 0
    pushed = still.motion.linear + np.outer([2, 0, 0], still.motion.clock > 11)
    clock, shares = unturned_changes(still.motion, pushed, still.gyro_increments)
    assert (clock[shares.argmax()], shares.max()) == pytest.approx((10, 2 / 9.81), rel=0.1)
