"""The axes and the bias that are put into a gyro come out of the fit."""

import numpy as np
import pytest

from quat_euler_node.convert.axes import axes_matrix
from quat_euler_node.measure.fit import Unobservable
from quat_euler_node.measure.gyro_axes import fit_gyro_matrix

BIAS, SECONDS = np.array([0.5, -1.0, 2.0]), np.full(100, 0.3)


def reported(own, axes, rng):
    return 57.3 * axes_matrix(axes).T @ own + np.outer(BIAS, SECONDS) + rng.normal(0, 0.05, own.shape)


@pytest.mark.parametrize('axes', ['x,y,z', '-x,y,z', '-y,x,z', 'z,-x,y'])
def test_axes_and_bias_are_found_in_any_unit(rng, axes):
    own = rng.normal(0, 0.1, (3, 100))
    found = fit_gyro_matrix(own, reported(own, axes, rng), SECONDS)
    assert (found.axes, found.bias.value) == (axes, pytest.approx(BIAS, abs=0.1))


def test_what_the_motion_does_not_show_is_not_guessed(rng):
    own = rng.normal(0, 0.1, (3, 100)) * [[1e-5], [1], [1]]
    assert fit_gyro_matrix(own, reported(own, 'x,y,z', rng), SECONDS).axes is None
    assert isinstance(fit_gyro_matrix(own[:, :5], own[:, :5], SECONDS[:5]), Unobservable)
