import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from quat_euler_node.convert.derivatives import angle_rates, angle_stddevs
from quat_euler_node.convert.kernel import Converter
from quat_euler_node.convert.options import Options
from support import reference

DEFAULT = Converter(Options())
IDENTITY = (0.0, 0.0, 0.0, 1.0)


def poses(rng, convention, count):
    """Random options, each with a sensor orientation clear of the poles and the function that sends it."""
    while count:
        options, sensor = reference.random_options(rng, convention), Rotation.from_quat(rng.normal(size=4))

        def sent(rotation, options=options):
            xyzw = (rotation.inv() if options['invert'] else rotation).as_quat()
            return xyzw[..., ['xyzw'.index(letter) for letter in options['component_order']]]

        attitude = reference.expected_angles(sent(sensor), **options)[0, 1]
        if np.abs(attitude - np.array(reference.poles(convention))).min() > 0.2:
            count -= 1
            yield options, sensor, sent


@pytest.mark.parametrize('convention', reference.CONVENTIONS)
def test_rates_equal_finite_differences(rng, convention):
    for options, sensor, sent in poses(rng, convention, 8):
        gyro, step = rng.normal(size=3), 1e-6
        around = sensor * Rotation.from_rotvec([-step * gyro, step * gyro])
        before, after = reference.expected_angles(sent(around), **options)
        rates = angle_rates(Converter(Options(**options)), (-4 * sent(sensor)).tolist(), gyro.tolist())
        np.testing.assert_allclose(rates, reference.wrapped(after - before) / (2 * step), atol=1e-6)


@pytest.mark.parametrize('convention', reference.CONVENTIONS)
def test_stddevs_equal_sampling_about_the_world_axes(rng, convention):
    for options, sensor, sent in poses(rng, convention, 2):
        root = rng.normal(size=(3, 3)) * 1e-3
        errors = Rotation.from_rotvec(rng.normal(size=(3000, 3)) @ root.T)
        samples = reference.expected_angles(sent(errors * sensor), **options)
        covariance = (root @ root.T).ravel().tolist()
        stddevs = angle_stddevs(Converter(Options(**options)), sent(sensor).tolist(), covariance)
        np.testing.assert_allclose(stddevs, reference.wrapped(samples - samples[0]).std(axis=0), rtol=0.06)


@pytest.mark.parametrize(('attitude', 'band'), [(90, 0), (-90, 0), (88, 3)])
def test_both_are_undefined_at_a_pole(attitude, band):
    xyzw = reference.quaternions_of(np.radians([10, attitude, 20])).tolist()
    converter = Converter(Options(pole_band_deg=band))
    assert angle_rates(converter, xyzw, [1, 2, 3]) is None
    assert angle_stddevs(converter, xyzw, np.eye(3).ravel().tolist()) is None


@pytest.mark.parametrize('diagonal', [[0, 0, 0], [1, -1, 1], [1, np.nan, 1], [np.inf, 1, 1]])
def test_an_unknown_or_impossible_covariance_gives_nothing(diagonal):
    assert angle_stddevs(DEFAULT, IDENTITY, np.diag(diagonal).ravel().tolist()) is None


def test_a_gyro_that_is_not_finite_gives_nothing():
    assert angle_rates(DEFAULT, IDENTITY, [0, np.nan, 0]) is None
