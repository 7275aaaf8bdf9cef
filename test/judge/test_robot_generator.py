"""The generated robots obey the physics that `check` holds them to. None of this runs the checks."""

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation

pytest.importorskip('support.bags', reason='the test extra is not installed')

from support import bags, robots
from support.drives.motion import G
from support.drives.sensors import EARTH_FIELD
from support.robots import motions
from support.robots.sensors import Robot

MOTIONS = ['ground', 'hand_held', 'multirotor', 'fixed_wing', 'boat', 'oval', 'legged', 'wall', 'lift']


def equipped(name, odometry='fused'):
    everything = dict.fromkeys(['orientation', 'gnss', 'compass', 'tf'], True)
    return Robot(np.random.default_rng(1)).equip(getattr(motions, name), odometry=odometry, **everything)


def each_second(stream, rates):
    """The rows at whole seconds, and the integral of the rates between them."""
    rows = np.searchsorted(stream.t, np.arange(1, stream.t[-1] - 1))
    return rows, np.diff(cumulative_trapezoid(rates, stream.t, axis=0, initial=0)[rows], axis=0)


def assert_turns_as_its_rate_says(stream):
    rows = np.arange(0, len(stream.t) - 40, 40)
    turn = stream.turn[rows]
    for row in rows + np.arange(40)[:, None]:
        step = (stream.angular[row] + stream.angular[row + 1]) / 2 * (stream.t[1] - stream.t[0])
        turn = turn * Rotation.from_rotvec(step)
    assert np.degrees((turn.inv() * stream.turn[rows + 40]).magnitude()).max() < 2.5


@pytest.mark.parametrize('name', MOTIONS)
def test_the_imu_and_the_compass_feel_the_trajectory(name):
    robot = equipped(name)
    imu, held = robot.imu, robot.held
    assert_turns_as_its_rate_says(imu)
    rows, gained = each_second(imu, held.at(imu.t, held.turn).apply(imu.linear) - [0, 0, G])
    velocity = held.at(imu.t, np.gradient(held.place, held.t, axis=0))
    assert gained == pytest.approx(np.diff(velocity[rows], axis=0), abs=0.3)
    field = robot.track.at(robot.compass.t, robot.track.turn).apply(robot.compass.linear)
    assert np.abs(field - EARTH_FIELD).max() < 3e-6


@pytest.mark.parametrize(('name', 'kind'), [('strafing', 'wheels'), *((each, 'fused') for each in MOTIONS)])
def test_a_twist_is_the_derivative_of_its_pose(name, kind):
    odometry = equipped(name, kind).odometry
    assert_turns_as_its_rate_says(odometry)
    rows, gone = each_second(odometry, odometry.turn.apply(odometry.linear))
    assert gone == pytest.approx(np.diff(odometry.place[rows], axis=0), abs=0.01 * np.abs(gone).max() + 0.02)


@pytest.mark.parametrize('name', ['oval', 'spiral', 'wall'])
def test_wheels_count_the_motion_in_the_body_axes(name):
    track = equipped(name).track
    felt = np.column_stack([track.velocity[:, :2], track.rate[:, 2]])
    assert np.abs(track.driven - felt).mean(axis=0).max() < 0.01  # the body rocks a little


@pytest.mark.parametrize('name', ['fixed_wing', 'motorcycle'])
def test_a_banked_turn_is_balanced(name):
    track = equipped(name).track
    assert track.force[:, 2].max() > 1.1 * G
    assert np.abs(track.force[:, 1]).mean() < 0.2


@pytest.mark.parametrize('name', [*robots.HEALTHY, *robots.FAULTS])
def test_every_robot_has_finite_streams(name):
    for stream in robots.generate(f'{name}@1').streams:
        arrays = [each for each in vars(stream).values() if isinstance(each, np.ndarray)]
        assert all(len(each) == len(stream.t) and np.isfinite(each).all() for each in arrays)


def test_a_seed_gives_the_same_file(tmp_path):
    first, again, other = (robots.write(f'boat@{n}', tmp_path / 'a.mcap').read_bytes() for n in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize('robot_id', ['starts-at-identity@1', 'serial-backlog@1', 'setpoint@1'])
def test_another_reader_finds_the_streams_under_their_new_names(robot_id, tmp_path):
    reader = pytest.importorskip('mcap.reader')
    last = {}
    with robots.write(robot_id, tmp_path / 'a.mcap', {'/imu/data': '/a'}).open('rb') as file:
        for schema, channel, message in reader.NonSeekingReader(file).iter_messages():
            last[channel.topic] = message.data, schema.name
    last = {topic: bags.ROS2.deserialize_cdr(*each) for topic, each in last.items()}
    streams = {each.topic: each for each in robots.generate(robot_id).streams}
    assert last.keys() == streams.keys() - {'/imu/data'} | {'/a'}
    assert last['/a'].linear_acceleration.z == streams['/imu/data'].linear[-1, 2]
    if '/tf' in last:
        assert last['/tf'].transforms[0].transform.translation.y == streams['/tf'].place[-1, 1]
    if '/fix' in last:
        assert last['/fix'].altitude == 500 + streams['/fix'].place[-1, 2]
