"""End-to-end checks against transforms3d. Each runs under launch_pytest and against a child process."""

import itertools

import numpy as np
from geometry_msgs.msg import Vector3Stamped
from numpy.testing import assert_allclose
from transforms3d.euler import euler2mat, euler2quat
from transforms3d.quaternions import quat2mat

from .aids import Vehicle
from .reference import (
    assert_matches_transforms3d,
    assert_same_angles,
    expected_angles,
    quaternions_of,
    random_quaternions,
)
from .robot import Sensor
from .ros import Link, angles_of, message, numbers_of, stamp_ns_of

ASKEW_IN_NED = {'input_frame': 'ned', 'mount_rpy_deg': [170, -20, 65], 'heading_offset_deg': 12}
BY_COMPASS = {
    'input_frame': 'enu',
    'track_gyro_bias': True,
    'heading_source': 'compass',
    'wheels_topic': 'wheels',
    'compass_topic': 'mag',
    'mag_bias': [12.0, -7.0, 30.0],
    'mag_matrix': [0.0, 1.2e-06, 1e-07, 9e-07, 0.0, 0.0, 0.0, 1e-07, -1e-06],
    'declination_deg': 14.0,
}


def _check(probe, convention, xyzw):
    results = [Link(probe, name).convert(xyzw) for name in ('imu', 'quaternion')]
    for angles in results:
        assert_matches_transforms3d(angles, xyzw, convention)
    return results[0]


def random_poses(probe, convention):
    _check(probe, convention, random_quaternions(np.random.default_rng(1), 200))


def right_angle_steps(probe, convention):
    steps = list(itertools.product([0, 90, 180, -90], [0, 90, -90], [0, 90, 180, -90]))
    _check(probe, convention, quaternions_of(np.radians(steps), convention))


def poles_and_their_neighbourhood(probe, convention):
    distances = [0, *10.0 ** np.arange(-16, 0)]
    poses = [(0.7, sign * (np.pi / 2 - distance), -2.1) for distance in distances for sign in (1, -1)]
    angles = _check(probe, convention, quaternions_of(poses, convention))
    assert angles[:2, 1:].tolist() == [[np.pi / 2, 0], [-np.pi / 2, 0]]


def non_unit_and_bad_input(probe, convention):
    good = random_quaternions(np.random.default_rng(2), 4)
    for name in ('imu', 'quaternion'):
        link = Link(probe, name)
        for bad in ([0, 0, 0, 0], [np.nan, 0, 0, 1], [0, np.inf, 0, 1]):
            link.send(bad)
        if name == 'imu':
            link.send([0, 0, 0, 1], variance=(-1, 0, 0))
        assert_matches_transforms3d(link.convert(good * [[4], [16384], [1e-200], [-1e200]]), good, convention)


def live_parameter_change(probe, convention):
    link, xyzw = Link(probe), random_quaternions(np.random.default_rng(3), 20)
    refusal = probe.set(input_frame='enu', convention='sideways')
    assert not refusal.successful
    assert 'euclideanspace, aircraft' in refusal.reason
    assert_matches_transforms3d(link.convert(xyzw), xyzw, convention)
    options = {'input_frame': 'enu', 'heading_offset_deg': 12, 'mount_rpy_deg': [180, 0, 90], 'invert': True}
    assert probe.set(**options).successful
    assert_matches_transforms3d(link.convert(xyzw), xyzw, convention, **options)


def corrected_imu(probe, convention):
    assert probe.set(**ASKEW_IN_NED).successful
    check_corrected_imu(probe, convention)


def check_corrected_imu(probe, convention):
    """Of a node that has the options ASKEW_IN_NED."""
    rng = np.random.default_rng(4)
    offset = np.radians(ASKEW_IN_NED['heading_offset_deg']) * (-1 if convention == 'aircraft' else 1)
    world = euler2mat(0, 0, offset) @ [[0, 1, 0], [1, 0, 0], [0, 0, -1]]
    body = np.diag([1, -1, -1]) @ euler2mat(*np.radians(ASKEW_IN_NED['mount_rpy_deg']))
    gyro, force = rng.normal(size=(2, 3))
    turns = {'orientation': world, 'angular_velocity': body, 'linear_acceleration': body}
    covariances = {field: np.cov(rng.normal(size=(3, 9))) for field in turns}

    def build(xyzw, stamp_ns):
        built = message('imu', xyzw, stamp_ns, gyro=gyro, acceleration=force)
        for field, covariance in covariances.items():
            setattr(built, f'{field}_covariance', covariance.ravel())
        return built

    sensor = Sensor(probe, 'imu', f'{probe.namespace}/imu/data', build, output='imu')
    for xyzw in random_quaternions(rng, 20):
        heard = sensor.answer(xyzw)
        pose = quat2mat(np.roll(numbers_of(heard.orientation), 1))
        assert heard.header.frame_id == 'base_link'
        assert_allclose(pose, world @ quat2mat(np.roll(xyzw, 1)) @ body.T, atol=1e-13)
        assert_allclose(numbers_of(heard.angular_velocity), body @ gyro)
        assert_allclose(numbers_of(heard.linear_acceleration), body @ force)
        for field, turn in turns.items():
            assert_allclose(
                getattr(heard, f'{field}_covariance'), (turn @ covariances[field] @ turn.T).ravel()
            )


def aided_heading(probe, convention):
    assert probe.set(**BY_COMPASS).successful
    check_aided_heading(probe, convention)


def check_aided_heading(probe, convention):
    """Of a node that has the options BY_COMPASS. The vehicle is tilted, and its own yaw is 100° off."""
    vehicle = Vehicle(probe, 'imu', probe.namespace, tilt_deg=(10, -20), compass=BY_COMPASS)
    angles = probe.listen(Vector3Stamped, f'{probe.name}/imu/euler')
    vehicle.speak('wheels', 'mag')
    vehicle.until_aligned()
    vehicle.turning, first = 0.5, vehicle.stamp_ns
    vehicle.until(lambda: angles and stamp_ns_of(angles[-1]) > first + 13 * 10**9)  # a whole turn
    turn = [each for each in angles if stamp_ns_of(each) > first]
    xyzw = [np.roll(euler2quat(*vehicle.truth[stamp_ns_of(each)]), -1) for each in turn]
    assert_same_angles(angles_of(turn), expected_angles(xyzw, convention, input_frame='enu'), np.radians(1))


CASES = [
    (scenario, convention)
    for scenario in (
        random_poses,
        right_angle_steps,
        poles_and_their_neighbourhood,
        non_unit_and_bad_input,
        live_parameter_change,
        corrected_imu,
        aided_heading,
    )
    for convention in ('euclideanspace', 'aircraft')
]
