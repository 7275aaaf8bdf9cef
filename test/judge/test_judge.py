"""Each check on a plain instance of its fault, and on what must not set it off."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from quat_euler_node.judge.judge import judge
from quat_euler_node.measure import jumps, ticks
from quat_euler_node.tf.mounting import TfMount
from support.imus import G, by_hand, codes, driving, imu, resting

FRAME_OPTIONS = {'enu': 'enu', 'ned': 'ned', 'y_up': 'native', 'optical': 'optical'}
HAND, CAR, REST = imu(by_hand), imu(driving), imu(resting)
UPSIDE_DOWN = Rotation.from_euler('x', 180, degrees=True)


def banked_turn(bank_deg, rate, **more):
    bank = np.radians(bank_deg)

    def inwards(t):
        return G * np.tan(bank) * np.hstack([-np.sin(rate * t), np.cos(rate * t), 0 * t])

    return imu(lambda t: t * [rate, 0, 0] - [0, 0, bank], pushed=inwards, **more)


def turned(source, degrees, start=0, end=np.inf, axis='z'):
    during = (source.seconds >= start) & (source.seconds < end)
    turn = Rotation.from_euler(axis, (degrees * during)[:, None], degrees=True)
    return source.but(xyzw=(turn * Rotation.from_quat(source.xyzw)).as_quat())


def held(source, start, end):
    rows = np.arange(len(source.seconds))
    during = (source.seconds >= start) & (source.seconds < end)
    return source.but(xyzw=source.xyzw[np.where(during, np.argmax(during), rows)])


@pytest.mark.parametrize('frame', FRAME_OPTIONS)
def test_right_settings_are_silent_in_hard_manoeuvres(rng, frame):
    def tumbling(**more):
        return imu(lambda t: np.sin(t * [0.7, 1.1, 1.7]) * [3, 1.2, 2], frame=frame, **more)

    flights = [
        tumbling(),
        tumbling(rate=5),
        tumbling(pushed=lambda t: rng.normal(0, 8, (len(t), 3))),
        imu(resting, pushed=lambda t: np.array([G, 0, 0]), frame=frame),
        imu(resting, pushed=lambda t: np.array([2, 0, 0]), frame=frame),
        *(banked_turn(bank, rate, frame=frame) for bank in (10, 20, 25, 30, 45, 60) for rate in (0.1, 1)),
        *(banked_turn(45, rate, frame=frame, gravity=0) for rate in (0.1, 0.3, 1)),
    ]
    said = [codes(each.judged(input_frame=FRAME_OPTIONS[frame])) for each in flights]
    assert {number: found for number, found in enumerate(said) if found} == {}


@pytest.mark.parametrize(
    ('frame', 'given'),
    [(a, b) for a in FRAME_OPTIONS for b in ('enu', 'ned', 'native') if b != FRAME_OPTIONS[a]],
)
def test_a_wrong_frame_is_mended(frame, given):
    fix = imu(by_hand, frame=frame).judged(input_frame=given).fix
    assert fix == ({} if (frame, given) == ('optical', 'native') else {'input_frame': FRAME_OPTIONS[frame]})


def misread(order, invert):
    xyzw = HAND.xyzw * ([-1, -1, -1, 1] if invert else 1)
    return HAND.but(xyzw=xyzw[:, ['xyzw'.index(letter) for letter in order]]).judged(input_frame='native')


@pytest.mark.parametrize(
    ('order', 'invert'), [('wxyz', False), ('wxyz', True), ('yzwx', False), ('yzwx', True), ('yxzw', False)]
)
def test_a_misreading_is_mended_under_motion_about_all_axes(order, invert):
    expected = {'component_order': order, 'input_frame': 'enu'} | ({'invert': True} if invert else {})
    assert misread(order, invert).fix == expected


def test_a_misreading_that_equals_sensors_in_other_axes_is_only_named():
    diagnosis = misread('yxzw', True)  # which is also what a conversion from ENU to NED makes
    assert ('component_order' in codes(diagnosis), diagnosis.fix) == (True, {})


@pytest.mark.parametrize(
    ('source', 'expected', 'fix'),
    [
        (CAR.but(xyzw=CAR.xyzw[:, [3, 0, 1, 2]]), {'component_order'}, {'component_order': 'wxyz'}),
        (CAR.but(xyzw=CAR.xyzw * [-1, -1, -1, 1]), {'invert', 'gyro_axes'}, {}),
        (CAR.but(gyro=CAR.gyro * [1, 1, -1]), {'invert', 'gyro_axes'}, {}),
        (
            CAR.but(gyro=CAR.gyro * [1, -1, -1], acceleration=CAR.acceleration * [1, -1, -1]),
            {'gyro_axes', 'gravity_disagrees'},
            {},
        ),
        (HAND.but(gyro=HAND.gyro[:, [1, 0, 2]]), {'gyro_axes'}, {'gyro_axes': 'y,x,z'}),
        (HAND.but(gyro=np.degrees(HAND.gyro)), {'gyro_units'}, {'gyro_scale': 57.2958}),
        (HAND.but(gyro=HAND.gyro * 2), {'gyro_units'}, {'gyro_scale': 2}),
        (
            HAND.but(acceleration=HAND.acceleration / G),
            {'acceleration_units'},
            {'acceleration_scale': 0.101972},
        ),
        (HAND.but(acceleration=HAND.acceleration * 1e28), {'acceleration_units'}, {}),
        (CAR.but(xyzw=CAR.xyzw * [1, 1, 1, 0]), {'not_a_quaternion'}, {}),
        (CAR.but(xyzw=CAR.xyzw * 16384), set(), {}),
        (CAR.but(xyzw=CAR.xyzw * 0 + [0, 0, 0, 1]), {'identity'}, {}),
        (held(CAR, 8, 13), {'frozen'}, {}),
        (turned(CAR, 40, 5, 5.05), {'spikes'}, {'drop_spikes': True}),
        (turned(CAR, 20, 5), {'step'}, {}),
        (turned(REST, 0.8 * REST.seconds), {'gyro_disagrees'}, {}),
        (turned(CAR, -6 * CAR.seconds), {'gyro_disagrees'}, {}),
        (turned(REST, 30, axis='x'), {'gravity_disagrees'}, {}),
        (turned(REST, 10, axis='x'), {'gravity_disagrees'}, {}),
        (REST.but(acceleration=-REST.acceleration), {'input_frame'}, {}),
        (imu(by_hand, gravity=0), {'no_gravity'}, {}),
        (HAND.but(gyro=HAND.gyro.clip(-0.9, 0.9)), {'gyro_disagrees'}, {}),
    ],
)
def test_each_fault_is_named_and_only_a_proved_fix_is_offered(source, expected, fix):
    diagnosis = source.judged()
    assert (codes(diagnosis), diagnosis.fix) == (expected, fix)


def test_a_step_is_told_with_its_time_and_size_and_withholds_no_other_fix():
    diagnosis = turned(REST, 20, 5).judged(input_frame='native')
    [step] = [finding for finding in diagnosis.findings if finding.code == 'step']
    assert ('by 20° at 5.00 s' in step.text, step.at_s, diagnosis.fix) == (
        True,
        (5.0,),
        {'input_frame': 'enu'},
    )


SLOW_HAND, ROCKING = imu(lambda t: by_hand(2 * t), rate=5), imu(lambda t: driving(t) * [1, 4, 4])


def test_a_spike_that_the_filter_keeps_is_told_without_its_option():
    diagnosis = turned(imu(driving, rate=10).but(gyro=None), 35, 10, 10.05).judged()
    assert (codes(diagnosis), diagnosis.findings[0].at_s, diagnosis.fix) == ({'spikes'}, (10.0,), {})


def test_a_component_that_seems_lost_raises_no_alarm_but_withholds_the_fix():
    doubtful = ROCKING.but(xyzw=ROCKING.xyzw * [0, 1, 1, 1])
    assert ROCKING.judged(input_frame='native').fix == {'input_frame': 'enu'}
    assert (codes(doubtful.judged()), doubtful.judged(input_frame='native').fix) == (set(), {})


@pytest.mark.parametrize('order', ['wxyz', 'yzwx', 'xyzw'])
def test_a_common_order_is_not_offered_for_a_rare_one_that_only_the_tilt_tells_from_it(order):
    def judged(letters):
        return ROCKING.but(xyzw=ROCKING.xyzw[:, ['xyzw'.index(letter) for letter in letters]]).judged()

    assert judged(order).fix.get('component_order', 'xyzw') == order
    assert judged(order.translate(str.maketrans('xy', 'yx'))).fix == {}


def test_slow_samples_that_are_stamped_in_pairs_are_checked():
    paired = np.arange(len(SLOW_HAND.seconds)) // 2 * 0.4
    source = SLOW_HAND.but(seconds=paired).source()
    assert not np.isnan(source.ticks.table[1:, ticks.SECONDS]).any()
    assert source.ticks.timing.period_s == pytest.approx(0.2, rel=0.03)


def test_a_mounting_in_tf_is_offered_unless_the_driver_has_applied_it():
    in_tf = TfMount('base_link', 'imu_link', UPSIDE_DOWN.as_quat())
    assert imu(driving, mount=UPSIDE_DOWN).judged(tf_mount=in_tf).fix == {'base_frame': 'base_link'}
    assert codes(imu(driving, mount=UPSIDE_DOWN).judged(tf_mount=in_tf, base_frame='base_link')) == set()
    assert codes(imu(driving, frame='ned').judged(tf_mount=in_tf, input_frame='ned')) == set()
    applied = CAR.judged(tf_mount=in_tf)
    assert (codes(applied), applied.fix) == (
        {'tf_disagrees'},
        {'mount_rpy_deg': [0, 0, 0], 'output_frame': 'base_link'},
    )


def test_a_second_source_tells_ned_from_negated_acceleration():
    ned, _ = judge([imu(driving, frame='ned').source(), CAR.odometry()])
    negated, wheels = judge([CAR.but(acceleration=-CAR.acceleration).source(), CAR.odometry()])
    assert (ned.fix, codes(negated), negated.fix, codes(wheels)) == (
        {'input_frame': 'ned'},
        {'acceleration_sign'},
        {'acceleration_scale': -1},
        set(),
    )


@pytest.mark.parametrize('scale', [-1, 2])
def test_sources_that_disagree_both_hear_of_it_unless_a_third_decides_or_they_are_two_robots(scale):
    odd = imu(lambda t: driving(t) * [scale, 0, 0])
    assert [codes(each) for each in judge([CAR.source(), odd.odometry()])] == [{'sources_disagree'}] * 2
    three = judge([CAR.source(), odd.odometry(), CAR.odometry('/camera')])
    assert [codes(each) for each in three] == [set(), {'sources_disagree'}, set()]
    fleet = [CAR.odometry(), odd.odometry()]
    fleet[0].ticks.body_frame, fleet[1].ticks.body_frame = 'a/base_link', 'b/base_link'
    assert [codes(each) for each in judge(fleet)] == [set()] * 2


def test_odometry_under_the_default_reading():
    assert judge([CAR.odometry(input_frame='native')])[0].fix == {'input_frame': 'enu'}
    assert codes(judge([imu(driving, frame='y_up').odometry(input_frame='native')])[0]) == set()


def test_a_long_recording_is_checked_throughout_in_bounded_memory(monkeypatch):
    monkeypatch.setattr(ticks, '_MOST_TICKS', 8000)
    long = imu(driving, seconds=1800, rate=20)
    assert codes(long.judged()) == set()
    middle = (long.seconds > 900) & (long.seconds < 1100)
    source = long.but(gyro=np.where(middle[:, None], -long.gyro, long.gyro)).source()
    assert len(source.ticks.table) <= 8000
    [finding] = judge([source])[0].findings
    assert (finding.code, 800 < finding.at_s[0] < 1100) == ('gyro_disagrees', True)


def test_endless_spikes_are_told_from_part_of_the_data(monkeypatch):
    monkeypatch.setattr(jumps, '_SLOW_ROWS', 100)
    long = imu(driving, seconds=140)
    source = turned(long, 90 * (np.arange(7000) % 20 == 9)).source()
    [finding] = judge([source])[0].findings
    assert (finding.what[:20], finding.fix) == ('Over 50 spikes of 90', {'drop_spikes': True})
    assert source.ticks.jumps.examined < 3500
