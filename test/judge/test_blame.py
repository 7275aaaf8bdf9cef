"""Likenesses of real recordings in which a fault was missed, or blamed on the wrong thing."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from quat_euler_node.convert.options import Options
from quat_euler_node.decode.samples import Samples
from quat_euler_node.judge.judge import judge
from quat_euler_node.judge.source import Kind, Source
from quat_euler_node.measure.ticks import Ticks
from support.imus import Imu, codes, driving, imu, resting, ticks_of

CAR, REST = imu(driving, seconds=40), imu(resting, seconds=60)


def source_of(clock, stamps, xyzw, motion=None, kind=Kind.ODOMETRY):
    ticks, stamp_ns = Ticks(), np.round(stamps * 1e9).astype(np.int64)
    cause = np.where(xyzw.any(axis=1), 0, 1)
    ticks.add(clock, Samples('', '', stamp_ns, stamp_ns, xyzw, cause, motion))
    return Source('/source', kind, Options(input_frame='enu'), ticks)


def test_a_pose_that_its_own_twist_contradicts_takes_the_blame_for_a_mirror():
    mirrored = imu(lambda t: -driving(t), seconds=40).odometry(twist=np.c_[CAR.gyro, 0 * CAR.gyro])
    tracker = CAR.but(gyro=None, acceleration=None).source('/pose', Kind.POSE)
    assert list(map(codes, judge([mirrored, tracker]))) == [{'sources_disagree', 'twist_disagrees'}, set()]


def test_a_drift_is_named_though_the_components_are_out_of_order():
    drifting = imu(lambda t: np.radians(0.8) * t * [1, 0, 0] + [1, 0, 0], seconds=60)
    assert 'gyro_disagrees' in codes(REST.but(xyzw=drifting.xyzw[:, [2, 1, 0, 3]]).judged())


def test_a_twist_of_zeros_is_named_though_the_pose_is_misread():
    twist = np.zeros((len(CAR.seconds), 6)) + np.eye(6)[3]
    [found] = judge([CAR.but(xyzw=CAR.xyzw[:, [2, 1, 0, 3]]).odometry(twist=twist)])
    assert codes(found) == {'input_frame', 'twist_disagrees'}


def test_data_that_gravity_refutes_are_not_called_z_up():
    sensor = imu(lambda t: np.array([2, 0.1, 0]), gravity=0, pushed=lambda t: np.array([-0.9, -3.4, -9.1]))
    source = sensor.source(input_frame='native')
    source.takes_frame_from_data = True
    [found] = judge([source])
    assert (codes(found), found.fix) == ({'gravity_disagrees', 'input_frame'}, {})


def test_a_rare_second_publisher_on_another_clock_is_named():
    stamps = 1e5 + CAR.seconds - 2e4 * (np.arange(len(CAR.seconds)) % 17 == 5)
    assert codes(judge([source_of(CAR.seconds, stamps, CAR.xyzw, kind=Kind.LINK)])[0]) == {'two_publishers'}


@pytest.mark.parametrize(('starts', 'expected'), [([10], set()), ([10, 20, 30], {'gap'})])
def test_one_pause_is_shared_though_a_queued_message_comes_after_it(starts, expected):
    seconds = CAR.seconds
    stamps = 100 + seconds + 3 * np.searchsorted(starts, seconds)
    queued = 100 + seconds + 3 * np.searchsorted(starts, seconds + 0.02)
    found = judge([source_of(clock, stamps, CAR.xyzw) for clock in (stamps, queued)])
    assert codes(found[0]) | codes(found[1]) == expected


def test_a_twist_that_is_the_exact_difference_of_its_pose_passes_however_its_period_jitters(rng):
    # The driver reads the wheels at a steady pace, but stamps and divides by when it gets round to it.
    seconds, yaw = np.cumsum(rng.choice([0.06, 0.24], 240)), 2 * np.sin(np.arange(240) / 15)
    twist = np.outer(np.r_[0, np.diff(yaw) / np.diff(seconds)], np.eye(6)[2])
    wheels = Imu(seconds, Rotation.from_rotvec(np.outer(yaw, [0, 0, 1])).as_quat(), None, None)
    [found] = judge([wheels.odometry(twist=twist)])
    assert (codes(found), found.measured['twist_scale'].value) == (set(), pytest.approx(1, abs=0.01))


def test_twitches_of_the_steering_on_a_straight_road_are_no_outliers():
    seconds = CAR.seconds
    rate = 1.2 * (seconds % 4 < 0.11) * (seconds > 1)
    wheels = Imu(seconds, Rotation.from_rotvec(np.outer(rate.cumsum() / 50, [0, 0, 1])).as_quat(), None, None)
    [found] = judge([wheels.odometry(twist=np.outer(rate, np.eye(6)[2]))])
    assert (codes(found), found.measured['twist_scale'].value) == (set(), pytest.approx(1, abs=0.02))


def test_a_gyro_that_alone_is_late_does_not_move_the_stamps_of_its_orientation():
    def weaving(t):
        return np.sin(1.5 * t) * [0.8, 0, 0]

    on_time, late = (imu(lambda t, lag=lag: weaving(t - lag), seconds=40) for lag in (0, 0.1))
    fixes = [
        judge([each.source(), on_time.odometry()])[0].fix for each in (on_time.but(gyro=late.gyro), late)
    ]
    assert fixes == [{}, {'lag_s': pytest.approx(0.1, abs=0.01)}]


def test_stamps_whose_nanoseconds_are_in_another_unit_are_named():
    stamps = 100 + np.floor(CAR.seconds[::2]) + CAR.seconds[::2] % 1 / 100
    assert 'stamp_leap' in codes(judge([source_of(CAR.seconds[::2], stamps, CAR.xyzw[::2])])[0])


def test_an_orientation_of_noise_is_not_two_publishers(rng):
    turns = Rotation.from_rotvec(np.outer(rng.normal(0, 0.6, len(REST.seconds)), [0, 0, 1]))
    assert 'two_publishers' not in codes(REST.but(xyzw=turns.as_quat()).judged())


def test_nor_is_it_where_its_stamps_jitter(rng):
    seconds = np.cumsum(rng.choice([0.01, 0.03], len(REST.seconds)))
    xyzw = Rotation.from_euler('ZYX', rng.normal(0, [3, 0.3, 0.3], (len(seconds), 3))).as_quat()
    assert 'two_publishers' not in codes(REST.but(seconds=seconds, xyzw=xyzw).judged())


def test_gravity_speaks_for_an_orientation_that_is_shaken_beside_a_gyro_converted_twice():
    shaken = imu(lambda t: np.sin(t * [2, 3, 4]) * 0.2, pushed=lambda t: np.sin(t * [1.7, 2.3, 0]) * 0.9)
    diagnosis = shaken.but(gyro=np.radians(shaken.gyro)).judged()
    assert (codes(diagnosis), diagnosis.fix) == ({'gyro_units'}, {'gyro_scale': 0.0174533})


def test_a_force_that_no_vehicle_bears_fails_though_it_is_no_unit(rng):
    force = REST.acceleration + 39 * (rng.random((len(REST.seconds), 3)) < 0.6) * [1, 1, 0]
    ticks = ticks_of(REST.seconds, None, np.c_[REST.gyro, force])
    [found] = judge([Source('/imu', Kind.IMU, Options(input_frame='enu'), ticks)])
    assert codes(found) == {'gravity_disagrees'}


def test_a_gyro_about_a_level_axis_gets_no_scale_from_its_wheels():
    steering = imu(lambda t: np.sin(0.6 * t) * [0.2, 0, 0], seconds=40)
    wall = Rotation.from_euler('y', -np.arccos(1 / 4))  # so a quarter of each turn is about the vertical
    force = (wall * Rotation.from_quat(steering.xyzw)).inv().apply([0, 0, 9.81])
    ticks, wheels = ticks_of(steering.seconds, None, np.c_[steering.gyro, force]), steering.odometry()
    assert judge([Source('/imu', Kind.IMU, Options(input_frame='enu'), ticks), wheels])[0].fix == {}


def test_old_messages_that_come_as_the_recorder_subscribes_are_no_leap():
    early = CAR.seconds < 3
    kept = ~early | (CAR.seconds % 1.5 < 0.3)
    clock = np.where(early, 3 + (CAR.seconds - 3) / 100, CAR.seconds)
    assert codes(judge([source_of(clock[kept], 100 + CAR.seconds[kept], CAR.xyzw[kept])])[0]) == set()


def test_stamps_of_zero_are_named_without_an_orientation():
    motion = np.c_[CAR.gyro, CAR.acceleration]
    [found] = judge([source_of(CAR.seconds, 0 * CAR.seconds, 0 * CAR.xyzw, motion, Kind.IMU)])
    assert codes(found) == {'stamp_zero'}


def test_a_raw_sensor_in_g_is_named_though_it_rocks_on_its_side(rng):
    force = rng.normal([-1, 0, 0], 0.04, (len(REST.seconds) // 5 + 1, 3)).repeat(5, axis=0)
    ticks = ticks_of(REST.seconds, None, np.c_[REST.gyro, force[: len(REST.seconds)]])
    [found] = judge([Source('/imu', Kind.IMU, Options(input_frame='enu'), ticks)])
    assert found.fix == {'acceleration_scale': 0.101972}


def test_a_driver_that_holds_its_top_rate_is_not_saturated_where_the_wheels_turn_too_far():
    def steering(t):
        return np.clip(np.sin(0.6 * t), -0.7, 0.7)

    seconds = CAR.seconds
    gyro = np.outer(steering(seconds), [0, 0, 1])
    ticks = ticks_of(seconds, None, np.c_[gyro, REST.acceleration[: len(seconds)]])
    wheels = Imu(seconds, Rotation.from_rotvec(1.2 * gyro.cumsum(axis=0) / 50).as_quat(), None, None)
    found = judge([Source('/imu', Kind.IMU, Options(input_frame='enu'), ticks), wheels.odometry()])
    assert list(map(codes, found)) == [set(), {'sources_disagree'}]
