import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from quat_euler_node.measure.compass import fit_deviation, fit_iron, follows_raw_field, turning_axis
from quat_euler_node.measure.fit import Unobservable

EARTH, IRON, UP = np.array([0, 20e-6, -44e-6]), np.array([8e-6, -6e-6, 15e-6]), np.array([0.0, 0.0, 1.0])
CIRCLES = np.linspace(0, 4 * np.pi, 800)


def level(yaw):
    return Rotation.from_rotvec(np.outer(yaw, UP))


def field(poses, rng, stretch=1.0):
    return (poses.inv().apply(EARTH) * stretch + IRON + rng.normal(0, 0.2e-6, (len(poses), 3))).T


def test_a_level_drive_shows_hard_iron_but_not_along_the_vertical(rng, near):
    measured = field(level(CIRCLES), rng)
    measured[:, 100:130] = np.nan
    iron = fit_iron(measured, UP)
    assert np.all(np.abs(iron.bias.value - IRON)[:2] < 3 * iron.bias.sigma[:2])
    assert iron.bias.sigma[:2].max() < 0.3e-6
    assert np.isnan(iron.bias.value[2])
    assert near(iron.hard_deg, 30, 1)  # asin(10 µT ÷ 20 µT)
    assert near(iron.soft_deg, 0, 1)


def test_the_axis_of_turning_stands_in_for_a_vertical_that_bends_have_tilted(rng):
    turns = np.outer(UP, np.sin(CIRCLES) / 50) + rng.normal(0, 1e-4, (3, 800))
    tilted, level_axis = Rotation.from_euler('x', [[4], [80]], degrees=True).apply(UP)
    assert turning_axis(turns, tilted) == pytest.approx(UP, abs=0.002)
    assert turning_axis(turns, level_axis) == pytest.approx(UP, abs=0.002)  # as on a wall
    assert turning_axis(turns + turns[::-1, ::-1] * np.cos(CIRCLES), level_axis) is None


def test_on_a_level_drive_a_field_that_drifts_along_the_vertical_still_shows_its_circle(rng):
    measured = field(level(CIRCLES), rng)
    measured[2] += np.linspace(0, 60e-6, 800)
    assert fit_iron(measured, UP, is_level=True).bias.value[:2] == pytest.approx(IRON[:2], abs=0.5e-6)


def test_tumbling_shows_all_three_axes(rng, near):
    assert near(fit_iron(field(Rotation.random(800, rng), rng), UP).bias, IRON, 0.3e-6)


def test_soft_iron_is_the_largest_bend_of_its_ellipse(rng, near):
    bend = np.unwrap(np.angle(1.2 * np.cos(CIRCLES) + 0.8j * np.sin(CIRCLES))) - CIRCLES
    iron = fit_iron(field(level(CIRCLES), rng, [1.2, 0.8, 1]), UP)
    assert near(iron.soft_deg, np.degrees(bend.max()), 1)
    assert np.abs(np.angle(iron.corrected * np.exp(1j * CIRCLES) / 1j, deg=True)).max() < 3


@pytest.mark.parametrize(
    'yaw', [0 * CIRCLES, CIRCLES / 8, CIRCLES[::40]], ids=['still', 'quarter turn', 'too few samples']
)
def test_no_iron_without_a_turn(rng, yaw):
    assert isinstance(fit_iron(field(level(yaw), rng), UP), Unobservable)


@pytest.mark.parametrize('value', [0.0, np.nan, 20e-6])
def test_no_iron_from_a_dead_compass(value):
    assert isinstance(fit_iron(np.full((3, 800), value), UP), Unobservable)


def test_whether_a_heading_is_made_of_the_bent_field(rng):
    x, y, _ = measured = field(level(CIRCLES), rng)
    iron = fit_iron(measured, UP)
    assert follows_raw_field(np.arctan2(x, y), iron)
    assert not follows_raw_field(CIRCLES, iron)


def deviation(true, degrees, rng):
    heading = true + np.radians(degrees) * np.sin(true + 1)
    by_gyro = 1.02 * np.diff(true) + 0.005 + rng.normal(0, 0.002, len(true) - 1)
    return fit_deviation(heading[:-1], np.diff(heading), by_gyro)


def test_a_gyro_shows_how_far_heading_bends(rng, near):
    assert near(deviation(5 * np.sin(np.arange(120) / 15), 15, rng), 15, 2)


@pytest.mark.parametrize(('reach', 'degrees'), [(5, 0), (1, 15)], ids=['no bend', 'a third of a circle'])
def test_no_deviation_unless_it_is_shown(rng, reach, degrees):
    assert deviation(reach * np.sin(np.arange(120) / 15), degrees, rng) is None
