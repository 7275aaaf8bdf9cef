"""The guide without ROS: a simulated person follows it, and the options are held against the truth."""

import re
from itertools import product

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from quat_euler_node import quat_to_euler
from quat_euler_node.convert.options import Options
from quat_euler_node.decode.samples import Samples
from quat_euler_node.decode.vendors import VENDORS
from quat_euler_node.live.guide.evidence import Unsettled
from quat_euler_node.live.guide.outcome import outcome_of
from quat_euler_node.live.guide.readings import possible_readings
from quat_euler_node.live.guide.steps import Steps
from quat_euler_node.live.guide.track import Track
from support.hands import MOUNTS, ORDERS, Hands, Sensor, pose

READINGS = list(possible_readings(Options(), None))
ANYWHERE = Rotation.random(20, random_state=1)
LEVEL = pose([[yaw, 0, 0] for yaw in range(0, 360, 40)])
GROUND = {'raise': None}


def as_samples(rows):
    seconds, xyzw, gyro, force = map(np.array, zip(*rows, strict=True))
    time_ns = (seconds * 1e9).astype(np.int64)
    return Samples('/imu', 'Imu', time_ns, time_ns, xyzw, np.zeros(len(rows), int), np.c_[gyro, force])


def guided(hands, *, keys='', present=None, vendor=None, spoil=lambda sample: sample):
    readings = list(possible_readings(present, vendor)) if present else READINGS
    present = present or Options()
    steps, followed = Steps(Track(present), readings, has_keys=bool(keys)), 0
    size = round(0.4 / hands.dt)
    while True:
        is_new, followed = len(steps.prompts) > followed, len(steps.prompts)
        rows = hands.follow(steps.prompts[-1].name) if is_new else hands.wait(0.4)
        rows = [row for row in map(spoil, rows) if row]
        for start in range(0, len(rows), size):
            for key in keys:
                steps.press(key)
            if steps.seen.track.add(as_samples(rows[start : start + size])) and (solution := steps.advance()):
                return outcome_of(solution, steps.seen, present)


def errors_deg(outcome, sensor, poses=ANYWHERE):
    """The heading's zero, and the largest error beside that."""
    # The default convention turns about up, right and forward.
    options = {name: value for name, value in outcome.options.items() if name not in gyro_fix(outcome)}
    found = Rotation.from_euler('ZYX', quat_to_euler(sensor.fields(poses), **options) * [1, -1, 1])
    error = found * poses.inv()
    zero = error[0].as_euler('ZYX', degrees=True)[0]
    return abs(zero), np.degrees((pose([-zero, 0, 0]) * error).magnitude().max())


def gyro_fix(outcome):
    return {name: value for name, value in outcome.options.items() if name.startswith('gyro')}


def sensors(rng, **more):
    """Every order, inverted or not, and every mounting in both frames, paired at random."""
    mounts = rng.permutation(48)
    for (order, invert), number in zip(product(ORDERS, (False, True)), mounts, strict=True):
        yield Sensor(MOUNTS[number % 24], ('enu', 'ned')[number // 24], order, invert, **more)


def test_with_gyro_and_gravity_the_options_are_the_true_ones(rng):
    for sensor in sensors(rng):
        hands = Hands(sensor, rng)
        outcome = guided(hands)
        assert errors_deg(outcome, sensor) == pytest.approx((0, 0), abs=1e-6), sensor
        assert list(outcome.options.values())[:3] == [sensor.order, sensor.invert, sensor.frame]
        assert hands.time < 45


@pytest.mark.parametrize(('gyro', 'gravity'), [(0, 0), (1, 0), (0, 1)])
def test_with_less_only_the_zero_of_heading_may_stay_open(rng, gyro, gravity):
    for sensor in list(sensors(rng, gyro=gyro, gravity=gravity))[gyro + 2 * gravity :: 7]:
        outcome = guided(Hands(sensor, rng), keys='l' * gravity)
        zero, rest = errors_deg(outcome, sensor)
        assert rest < 1e-6, sensor
        assert zero < 1e-6 or 'reading' in outcome.undetermined
        assert 'left' in outcome.undetermined


@pytest.mark.parametrize('heading', [0, 45, 180])
@pytest.mark.parametrize(
    'sensor',
    [
        Sensor(invert=True),
        Sensor(invert=True, gyro=0, gravity=0),
        Sensor(gyro=-1, gravity=0),
        Sensor(gyro=np.array([1, 1, -1])),
        Sensor(gravity=-1),
        Sensor(frame='ned', gyro=np.array([1, -1, -1]), gravity=np.array([1, -1, -1])),
    ],
)
def test_exact_right_angles_and_lying_sensors_do_not_mislead(rng, sensor, heading):
    outcome = guided(Hands(sensor, rng, slop=0, heading=heading), keys='l')
    zero, rest = errors_deg(outcome, sensor)
    assert rest < 1e-6
    assert zero < 1e-6 or sensor.frame == 'ned' or 'reading' in outcome.undetermined


def test_negated_acceleration_is_not_taken_for_ned(rng):
    outcome = guided(Hands(Sensor(gravity=-1), rng), keys='l')
    assert list(outcome.options.values())[:4] == ['xyzw', False, 'enu', [0, 0, 0]]
    assert 'gravity is negated' in outcome.evidence[1]


@pytest.mark.parametrize('rate_hz', [5, 400])
def test_units_rates_and_spikes_do_not_matter(rng, rate_hz):
    def spiked(sample):
        return (
            (sample[0], [1, 2, 3, 4], [np.nan] * 3, [np.nan] * 3)
            if rng.random() < rate_hz / 20000
            else sample
        )

    sensor = Sensor(MOUNTS[5], order='wxyz', gyro=57.3, gravity=1 / 9.81)
    assert max(errors_deg(guided(Hands(sensor, rng, rate_hz=rate_hz), spoil=spiked), sensor)) < 1e-6


@pytest.mark.parametrize('yaw_pitch_roll', [(45, 0, 0), (0, 25, 0), (-120, -30, 160)])
def test_an_odd_mounting_is_kept_only_if_well_measured_or_given(rng, yaw_pitch_roll):
    sensor = Sensor(pose(yaw_pitch_roll))
    assert max(errors_deg(guided(Hands(sensor, rng, slop=0.05)), sensor)) < 1
    with pytest.raises(Unsettled, match='too unsteady'):
        guided(Hands(sensor, rng))
    given = Options(mount_rpy_deg=yaw_pitch_roll[::-1])
    assert guided(Hands(sensor, rng), present=given).options['mount_rpy_deg'] == list(given.mount_rpy_deg)


@pytest.mark.parametrize(
    ('instead', 'more', 'reason'),
    [
        ({'turn': None}, {}, 'did not turn'),
        ({'turn': 'nudge'}, {}, 'not turned far enough'),
        ({'turn': 'right'}, {}, 'right turn'),
        ({'turn': 'right'}, {'gyro': 0}, 'right turn'),
        ({'turn': 'raise'}, {}, 'a tilt, not a turn'),
        ({'turn': 'flip'}, {}, 'a tilt, not a turn'),
        ({'raise': 'turn'}, {}, 'a turn, not a tilt'),
        ({'raise': 'peek'}, {}, 'high enough'),
        ({'lower': None}, {'gyro': 0, 'gravity': 0}, 'back to level'),
    ],
)
def test_a_wrong_motion_is_named(rng, instead, more, reason):
    with pytest.raises(Unsettled, match=reason):
        guided(Hands(Sensor(**more), rng, slop=0.4, instead=instead))


def test_lost_samples_and_slow_sources_do_not_mislead(rng):
    sensor = Sensor(MOUNTS[5], order='wxyz', bias_deg_s=(0, 0, 0))
    for hands, is_lost in (
        (Hands(sensor, rng), lambda seconds: seconds % 5 > 4.3),
        (Hands(sensor, rng, slop=0.3, rate_hz=1.5, deg_s=20), lambda seconds: False),
    ):
        outcome = guided(hands, spoil=lambda sample, is_lost=is_lost: None if is_lost(sample[0]) else sample)
        assert (max(errors_deg(outcome, sensor)) < 1e-6, gyro_fix(outcome)) == (True, {})


def test_shaking_and_jumps_are_named(rng):
    with pytest.raises(Unsettled, match='never kept still'):
        guided(Hands(Sensor(), rng, slop=5))
    with pytest.raises(Unsettled, match='jumped'):
        guided(
            Hands(Sensor(), rng, heading=0), spoil=lambda s: (s[0], [1, 0, 0, 0], *s[2:]) if s[0] > 5 else s
        )


@pytest.mark.parametrize('deg_s', [5, 15])
def test_a_slow_turn_is_followed_to_its_end_and_is_no_bias(rng, deg_s):
    sensor = Sensor(MOUNTS[7], bias_deg_s=(0, 0, 0), noise=0.2)
    outcome = guided(Hands(sensor, rng, slop=0, deg_s=deg_s))
    turn, tilt = (int(each) for each in re.findall(r'by (\d+)°', outcome.evidence[0]))
    assert (turn, tilt) == pytest.approx((90, 38), abs=2)
    assert max(errors_deg(outcome, sensor)) < 1e-6
    assert gyro_fix(outcome) == {}


@pytest.mark.parametrize('deg_s', [5, 15])
def test_a_slow_turn_is_not_holding_still(rng, deg_s):
    hands = Hands(Sensor(), rng, slop=0, deg_s=deg_s, instead={'level': 'circle'})
    with pytest.raises(Unsettled, match=f'not still: it turns at {deg_s}°/s'):
        guided(hands)


@pytest.mark.parametrize('slop', [0, 1])
@pytest.mark.parametrize(('scale', 'fix'), [(57.3, 57.2958), (2.02, 2), (1.15, 1.15), (1.03, 1)])
def test_the_gyro_is_measured_on_a_table_and_in_a_hand(rng, slop, scale, fix):
    hands = Hands(Sensor(MOUNTS[5], gyro=scale, bias_deg_s=(1, 0, -1.5), noise=0.2), rng, slop=slop)
    outcome = guided(hands)
    for name, truth in (('gyro_scale', scale), ('gyro_bias', hands.bias * scale)):
        value, sigma, _ = outcome.measured[name]
        assert np.all(np.abs(value - truth) < 4 * sigma), name
    assert outcome.options.get('gyro_scale', 1) == pytest.approx(fix, rel=0.02)
    assert outcome.options['gyro_bias'] == pytest.approx(hands.bias * scale, abs=np.radians(0.3) * scale)


@pytest.mark.parametrize('slop', [0, 1])
def test_a_heading_that_follows_the_bias_does_not_hide_it(rng, slop):
    hands = Hands(Sensor(bias_deg_s=(0, 0, 1.5), drift_deg_s=1.5, noise=0.2), rng, slop=slop)
    outcome = guided(hands)
    assert not outcome.measured['gyro_bias'].differs(hands.bias, 0)
    assert ('gyro_bias' in outcome.options) == (slop == 0)  # a hand moves as fast as that


@pytest.mark.parametrize(
    ('signs', 'axes'), [((1, -1, -1), 'x,-y,-z'), ((-1, 1, 1), '-x,y,z'), ((1, 1, 1), '-y,x,z')]
)
def test_the_fix_of_a_gyro_passes_the_next_check(rng, signs, axes):
    def swapped(sample):
        x, y, z = sample[2]
        return (*sample[:2], [y, -x, z], sample[3]) if axes == '-y,x,z' else sample

    sensor = Sensor(gyro=57.3 * np.array(signs), bias_deg_s=(2, -1, 1.5))
    first = guided(Hands(sensor, rng), keys='l', spoil=swapped)
    assert (first.options['gyro_axes'], len(gyro_fix(first))) == (axes, 3)
    second = guided(Hands(sensor, rng), present=Options(**first.options), spoil=swapped)
    assert (gyro_fix(second), second.gyro.axes) == ({}, axes)
    assert 'The gyro agrees' in second.evidence[1]
    assert second.measured['gyro_scale'].value == pytest.approx(57.3, rel=0.03)


def test_an_axis_that_it_never_turned_about_is_not_guessed(rng):
    outcome = guided(Hands(Sensor(gyro=-1, bias_deg_s=(0, 0, 0)), rng, slop=0), keys='l')
    assert (gyro_fix(outcome), 'gyro_axes' in outcome.undetermined) == ({}, True)


@pytest.mark.parametrize('keys', ['', 's'])
@pytest.mark.parametrize(
    'sensor',
    [
        Sensor(),
        Sensor(frame='ned'),
        Sensor(order='wxyz'),
        Sensor(pose([0, 0, 180])),
        Sensor(gyro=0, gravity=0),
    ],
)
def test_a_ground_robot_skips_tilting(rng, sensor, keys):
    outcome = guided(Hands(sensor, rng, slop=0.2, instead=GROUND), keys=keys)
    assert max(errors_deg(outcome, sensor)) < 1e-6
    assert {'mount_yaw', 'reading'} <= outcome.undetermined.keys()


def test_without_tilt_a_rare_order_is_not_guessed(rng):
    with pytest.raises(Unsettled, match='several others fit'):
        guided(Hands(Sensor(order='yzxw'), rng, slop=0.2, instead=GROUND))


def test_what_the_user_or_the_type_fixes_is_kept(rng):
    assert guided(Hands(Sensor(), rng), present=Options(input_frame='nwu')).options['input_frame'] == 'nwu'
    on_tf = guided(Hands(Sensor(), rng, slop=0.2, instead=GROUND), present=Options(base_frame='base_link'))
    assert 'mount_rpy_deg' not in on_tf.options
    px4, sensor = VENDORS['px4_msgs/msg/VehicleAttitude'], Sensor(MOUNTS[7], 'ned', gyro=0, gravity=0)
    assert max(errors_deg(guided(Hands(sensor, rng), present=Options(), vendor=px4), sensor)) < 1e-6


def test_a_negated_yaw_that_was_given_is_kept_only_if_the_motions_show_it(rng):
    def mirrored(sample):
        yaw, pitch, roll = Rotation.from_quat(sample[1]).as_euler('ZYX')
        return sample[0], Rotation.from_euler('ZYX', [-yaw, pitch, roll]).as_quat(), *sample[2:]

    present, plain = Options(input_frame='enu', negate_yaw=True), ['xyzw', False, 'enu']
    for spoil, is_needed in ((mirrored, True), (lambda sample: sample, False)):
        options = guided(Hands(Sensor(), rng), present=present, spoil=spoil).options
        assert list(options.values())[:5] == [*plain, is_needed, [0, 0, 0]]


def test_a_second_tilt_that_rolls_is_refused(rng):
    hands, follow = Hands(Sensor(gyro=0), rng, slop=0.3), Hands.follow

    def rolling_the_second_time(prompt):
        hands.instead = {'raise': 'roll'} if prompt == 'lower' else hands.instead
        return follow(hands, prompt)

    hands.follow = rolling_the_second_time
    with pytest.raises(Unsettled, match='not tipped the same way'):
        guided(hands)
