import numpy as np
import pytest
from scipy.signal import lfilter

from quat_euler_node.measure.fit import Estimate, blocks_of, jackknife, mean_of, regress, weighted_median


@pytest.mark.parametrize('memory', [0.0, 0.95])
def test_two_sigma_hold_the_truth_19_times_in_20_even_if_errors_are_correlated(rng, memory):
    found = jackknife(mean_of(lfilter([1], [1, -memory], rng.normal(size=(1000, 2000)))))
    assert np.mean(np.abs(found.value) < 2 * found.sigma) == pytest.approx(0.95, abs=0.025)


def test_the_floor_stays_where_all_blocks_agree():
    assert jackknife(mean_of(np.full(100, 3.0)), 0.2)[:2] == pytest.approx((3.0, 0.2))


@pytest.mark.parametrize('gain', [2.5, 2 - 1j])
def test_outliers_do_not_bend_a_line(rng, near, gain):
    x = rng.uniform(-1, 1, 400)
    y = gain * x + 0.5 + rng.normal(0, 0.05, 400) + 30 * (np.arange(400) % 20 == 0)
    found, left = regress(np.array([x, np.ones(400)]), y)
    assert near(jackknife(found), [gain, 0.5], 0.01)
    assert np.flatnonzero(np.abs(left) > 1).tolist() == [*range(0, 400, 20)]


def test_an_empty_column_gets_zero_and_spoils_no_other(rng):
    x = rng.normal(size=100)
    assert regress(np.array([x, 0 * x]), 2 * x)[0][0] == pytest.approx([2, 0])


def test_what_one_moment_alone_shows_is_not_sure():
    x = 1.0 * (np.arange(200) == 50)
    assert not jackknife(regress(x[None], 3 * x)[0]).differs(0, 0)


def test_a_long_rest_takes_no_blocks_from_the_motion():
    blocks = blocks_of(np.r_[np.zeros(900), np.ones(100)])
    assert np.bincount(blocks[900:]) == pytest.approx([10] * 10, abs=1)


def test_the_weighted_median_is_that_of_repeated_values(rng):
    values, counts = rng.normal(size=31), 2 * rng.integers(1, 9, 31) + 1
    assert weighted_median(values, counts) == np.median(np.repeat(values, counts))


@pytest.mark.parametrize(
    ('value', 'sigma', 'differs'),
    [
        (12, 1, True),
        (-12, 1, True),
        (10.5, 1, False),
        (12, 4, False),
        (np.nan, 1, False),
        (12, np.nan, False),
    ],
)
def test_a_difference_must_be_both_sure_and_large(value, sigma, differs):
    assert Estimate(value, sigma).differs(0, 10) == differs


def test_an_undetermined_component_is_null_in_json():
    found = Estimate(np.array([1.0, np.nan, 3.0]), np.array([0.1, 0.1, np.nan]), '/odom').times(-2)
    assert found.as_data() == {'value': [-2, None, None], 'sigma': [0.2, None, None], 'against': '/odom'}
