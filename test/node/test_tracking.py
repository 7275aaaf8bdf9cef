"""Tracked bias and aided heading over DDS. The tests share a node, and each has an input of its own."""

import json

import numpy as np
import pytest

pytest.importorskip('rclpy', reason='ROS is not installed')

from numpy.testing import assert_allclose
from sensor_msgs.msg import MagneticField

from support.aids import Vehicle
from support.robot import start
from support.ros import COMMAND, PATIENCE_S, Probe, numbers_of, stamp_ns_of, values_of
from support.scenarios import BY_COMPASS

IRON = {name: BY_COMPASS[name] for name in ('mag_bias', 'mag_matrix', 'declination_deg')}
TRACKED = {'track_gyro_bias': True, 'wheels_topic': '/{}/wheels'}
COMPASS = {'heading_source': 'compass', 'compass_topic': '/{}/mag'}
GNSS = {'heading_source': 'gnss', 'gnss_topic': '/{}/fix'}
IMUS = {
    'wheels': TRACKED,
    'twist': TRACKED,
    'sharing': {**TRACKED, 'wheels_topic': '/twist/wheels'},
    'compass': COMPASS | IRON,
    'gnss': GNSS | TRACKED,
    'field': {'compass_topic': '/{}/mag', 'output_frame': 'hull', 'lag_s': 0.25, **IRON},
    'wrong': GNSS | TRACKED,
    'own': {**COMPASS, 'compass_topic': '/{}/imu/data'},
    'later': {**TRACKED, 'wheels_topic': '/changed/imu/data'},
    'looped': {**COMPASS, 'compass_topic': '~/{}/mag'},
    'long': {**COMPASS, 'compass_topic': '/' + 'x' * 300},
    'unset': {'heading_source': 'gnss'},
    'failing': COMPASS | TRACKED,
    'changed': {},
}
REFUSED = [
    ('mag_matrix', [1.0, 0.0, 0.0] * 3, 'not singular'),
    ('mag_matrix', [np.nan, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0], 'nine finite numbers'),
    ('compass_topic', '/imu//mag', 'the name of a topic'),
]


@pytest.fixture(scope='module', params=[True, False], ids=['checked', 'light'])
def vehicle_for(request, tmp_path_factory):
    def settings(name):
        own = {
            key: value.format(name) if isinstance(value, str) else value for key, value in IMUS[name].items()
        }
        return {'type': 'imu', 'topic': f'/{name}/imu/data', **own}

    with Probe(tmp_path_factory.mktemp('probe')) as probe:
        node = start(
            probe, checks=request.param, input_frame='enu', **{name: settings(name) for name in IMUS}
        )

        def vehicle(name, **more):
            made = Vehicle(probe, name, f'/{name}', **more)
            made.node = node
            made.next()
            return made

        yield vehicle
        assert node.stop() == 0
        assert 'Traceback' not in node.log


def reported(vehicle, *texts):
    """The status that says all of these, after which the Imu still flows."""
    status = vehicle.status(lambda status: all(text in status.message for text in texts))
    vehicle.next()
    return status


@pytest.mark.parametrize('kind', ['wheels', 'twist'])
def test_wheels_that_appear_later_let_it_learn_a_bias_that_looks_like_a_turn(vehicle_for, kind):
    vehicle = vehicle_for(kind)
    vehicle.status(lambda status: values_of(status)['tracked_gyro_bias_age_s'] != 'none')
    vehicle.bias = np.array([0, 0, 0.03])
    reported(vehicle, f'Nothing has come on /{kind}/wheels.')
    assert vehicle.next().angular_velocity.z == pytest.approx(0.03)
    vehicle.speak(kind, topic='wheels')
    vehicle.next(lambda imu: abs(imu.angular_velocity.z) < 3e-4)
    values = values_of(vehicle.status(lambda status: 'Nothing' not in status.message))
    assert_allclose(json.loads(values['tracked_gyro_bias']), vehicle.bias, atol=3e-4)
    assert 0 <= float(values['tracked_gyro_bias_age_s']) < 3
    assert (values['heading_source'], values['heading_sigma_deg']) == ('imu', 'none')
    if kind == 'twist':  # a second input had taken the same topic for Odometry
        node = vehicle.probe.node
        vehicle.until(
            lambda: (
                [each.topic_type for each in node.get_subscriptions_info_by_topic('/twist/wheels')]
                == ['geometry_msgs/msg/TwistStamped'] * 2
            )
        )


@pytest.mark.parametrize(('source', 'aids'), [('compass', ['mag']), ('gnss', ['fix', 'wheels'])])
def test_an_aid_gives_the_true_heading_and_a_variance_that_was_huge_before(vehicle_for, source, aids):
    vehicle = vehicle_for(source, compass=IRON)
    assert vehicle.next().orientation_covariance[8] >= 1000
    assert values_of(reported(vehicle, 'not aligned'))['heading_sigma_deg'] == 'none'
    vehicle.speed = 2.0
    vehicle.speak(*aids)
    assert vehicle.error_deg(vehicle.until_aligned()) < 1
    values = values_of(vehicle.status(lambda status: 'not aligned' not in status.message))
    assert values['heading_source'] == source
    assert 1.5 <= float(values['heading_sigma_deg']) <= 4


def test_the_field_is_corrected_and_has_the_frame_and_the_stamps_of_the_corrected_imu(vehicle_for):
    vehicle = vehicle_for('field', tilt_deg=(10, -20), compass=IRON)
    fields = vehicle.probe.listen(MagneticField, f'{vehicle.probe.name}/field/mag')
    vehicle.speak('mag')
    field = vehicle.until(lambda: fields)[0]
    assert_allclose(numbers_of(field.magnetic_field), vehicle.field())
    assert field.header.frame_id == vehicle.next().header.frame_id == 'hull'
    assert stamp_ns_of(field) + 250_000_000 in vehicle.truth


def test_a_wrong_type_is_named_and_hides_no_other_aids_silence(vehicle_for):
    vehicle = vehicle_for('wrong')
    reported(vehicle, 'Nothing has come on /wrong/wheels.', 'Nothing has come on /wrong/fix.')
    assert 'Nothing has come on /wrong/fix.' in vehicle.node.log
    vehicle.speak('mag', topic='wheels')
    wrong = 'TwistStamped, but /wrong/wheels is published as sensor_msgs/msg/MagneticField.'
    status = reported(vehicle, wrong, 'Nothing has come on /wrong/fix.')
    assert status.level == b'\2'
    assert 'Nothing has come on /wrong/wheels' not in status.message
    vehicle.probe.node.destroy_publisher(vehicle.speaking.pop('mag'))
    vehicle.speak('wheels')
    vehicle.status(lambda status: '/wrong/wheels' not in status.message)


@pytest.mark.parametrize(
    ('name', 'reason'),
    [
        ('own', 'MagneticField, but /own/imu/data is published as sensor_msgs/msg/Imu.'),
        ('later', 'TwistStamped, but /changed/imu/data is'),
        ('looped', "looped/mag, which is this input's own output."),
        ('long', 'ROS refuses that name.'),
        ('unset', 'heading_source is gnss, but gnss_topic is not set.'),
    ],
)
def test_an_aid_that_cannot_be_read_is_reported(vehicle_for, name, reason):
    reported(vehicle_for(name), reason)


def test_aids_that_hold_nan_or_stop_are_reported_and_heading_goes_on(vehicle_for):
    vehicle = vehicle_for('failing')
    vehicle.speak('mag', 'wheels')
    vehicle.until_aligned()
    vehicle.noise, vehicle.turning = np.nan, 0.3
    reported(vehicle, '/failing/mag are damaged, or hold NaN', '/failing/wheels are damaged, or hold NaN')
    vehicle.speaking.clear()
    reported(vehicle, '/failing/mag stopped', '/failing/wheels stopped')
    before, after = vehicle.next(), vehicle.next()
    assert vehicle.error_deg(after) < 3
    assert after.orientation_covariance[8] >= before.orientation_covariance[8] > np.radians(2.5) ** 2


def test_aids_and_their_topics_change_while_it_runs(vehicle_for):
    vehicle = vehicle_for('changed')
    probe, vehicle.speed = vehicle.probe, 2.0

    def change(**options):
        assert probe.set(**{f'changed.{name}': value for name, value in options.items()}).successful

    vehicle.speak('mag', 'fix')
    change(heading_source='compass', compass_topic='/changed/absent')
    reported(vehicle, 'Nothing has come on /changed/absent.')
    change(compass_topic='/changed/mag')
    assert vehicle.error_deg(vehicle.until_aligned()) < 1
    fields = probe.listen(MagneticField, f'{probe.name}/changed/mag')
    vehicle.until(lambda: fields)
    change(heading_source='gnss', gnss_topic='/changed/fix', compass_topic='none')
    assert vehicle.error_deg(vehicle.until_aligned()) < 1
    change(heading_source='imu')
    assert vehicle.error_deg(vehicle.next()) == pytest.approx(100, abs=0.1)
    vehicle.until(
        lambda: not any(probe.node.count_subscribers(f'/changed/{end}') for end in ('absent', 'mag', 'fix'))
    )


@pytest.mark.parametrize(('name', 'value', 'reason'), REFUSED)
def test_a_bad_option_is_refused_when_set(vehicle_for, name, value, reason):
    vehicle = vehicle_for('unset')
    for key in (name, f'unset.{name}'):
        result = vehicle.probe.set(**{key: value})
        assert not result.successful
        assert key in result.reason
        assert reason in result.reason
    vehicle.next()


@pytest.mark.parametrize(('name', 'value', 'reason'), REFUSED)
def test_a_bad_option_is_refused_at_the_start(probe, name, value, reason):
    node = probe.start('-p', f'{name}:={json.dumps(value).replace("NaN", ".nan")}')
    assert node.process.wait(PATIENCE_S) == 2
    assert f'{name} cannot be' in node.log
    assert reason in node.log


def test_a_reliable_node_reads_a_best_effort_aid(probe):
    probe.start(reliable=True, **BY_COMPASS)
    vehicle = Vehicle(probe, 'imu', probe.namespace, compass=IRON)
    vehicle.speak('mag', reliable=False)
    assert vehicle.error_deg(vehicle.until_aligned()) < 1


def test_watch_shows_the_aided_heading_and_names_a_silent_aid(probe):
    vehicle = Vehicle(probe, 'imu', prefix := probe.namespace)
    vehicle.speak('mag')
    flags = (
        '--input-frame enu --convention rzyx --track-gyro-bias --heading-source compass '
        f'--compass-topic {prefix}/mag --wheels-topic {prefix}/wheels'
    )
    watch = probe.spawn([*COMMAND, 'watch', f'{prefix}/imu/data', *flags.split()])
    vehicle.until(
        lambda: ' 40.1' in watch.log and f'Nothing has come on {prefix}/wheels' in watch.log
    )  # 0.7 rad
    assert watch.stop() == 0
    assert 'Traceback' not in watch.log
