"""What changes at each power-on, live and in recordings, against the motion that made the data."""

import json
import math

import numpy as np
import pytest

pytest.importorskip('support.bags', reason='the test extra is not installed')
pytest.importorskip('vqf', reason='the estimate extra is not installed')

from quat_euler_node import read_bag
from quat_euler_node.common.text import as_flags
from quat_euler_node.convert.options import Options
from quat_euler_node.convert.tracking import offline
from support.drives.sensors import EARTH_FIELD
from support.robots import motions
from support.robots.motions import Pilot, angled
from support.robots.sensors import Robot
from support.robots.writer import write_streams
from support.tracked import errors_deg, messages_in, out_of, played

WHEELS = {'wheels_topic': '/odom', 'track_gyro_bias': True}
COMPASS = {'heading_source': 'compass', 'compass_topic': '/imu/mag', **WHEELS}
GNSS_ALONE = {'heading_source': 'gnss', 'gnss_topic': '/fix'}
GNSS = GNSS_ALONE | WHEELS
ESTIMATE = {'estimate_orientation': True}
BIAS = np.radians([0.8, -0.5, 1.4])


def touring(p, **more):
    go = p.during(5)
    return p.going(go * p.legs(1, 2.5, 3.5), go * p.steering(0.4), **more)


def robot_on(motion=touring, seconds=70, *, seed=1, orientation=True, bias=BIAS, zero=2.0):
    """Its gyro has a bias, and its own heading any zero."""
    robot = Robot(np.random.default_rng(seed))
    robot.pilot = Pilot(robot.rng, seconds)
    robot.equip(motion, orientation=orientation, odometry='wheels', gnss=True, compass=True, tf=False)
    robot.gnss = robot.streams[-1]
    robot.imu.angular += bias
    if orientation:
        robot.imu.turn = angled(zero)[0] * robot.imu.turn
    return robot


@pytest.fixture
def bag_of(tmp_path):
    return lambda robot: write_streams(robot.streams, tmp_path / 'robot.mcap', {})


@pytest.fixture
def fixed(cli, tmp_path):
    def run(path, *words, **options):
        copy = tmp_path / 'copy.mcap'
        copy.unlink(missing_ok=True)
        result = cli('fix', path, '-o', copy, *words, *as_flags({'input_frame': 'enu'} | options).split())
        assert result.code in (0, 3), result.err
        return out_of([each[2:] for each in messages_in(copy) if each[0] == '/imu/data'])

    return run


@pytest.fixture(params=['live', 'recorded'])
def tracked(request, bag_of, fixed):
    if request.param == 'live':
        return lambda robot, **options: played(messages_in(bag_of(robot)), **options)
    return lambda robot, **options: fixed(bag_of(robot), **options)


def assert_holds_north(robot, out, since=20, most_deg=3):
    late = out.seconds > since
    heading = np.abs(errors_deg(robot, out)[0][late])
    assert heading.max() < most_deg
    assert (heading < 2.5 * np.degrees(np.sqrt(out.variances[late, 2]))).all()
    assert out.variances[late, 2].max() < math.radians(10) ** 2


def between(stream, start, end):
    return (stream.t > start) & (stream.t < end)


@pytest.mark.parametrize('options', [COMPASS, GNSS, GNSS_ALONE], ids=['compass', 'gnss', 'gnss alone'])
@pytest.mark.parametrize('estimates', [False, True], ids=['own', 'estimated'])
def test_heading_comes_to_true_north(tracked, options, estimates):
    robot = robot_on(orientation=not estimates)
    assert_holds_north(robot, tracked(robot, **options, estimate_orientation=estimates))


def test_the_tilt_stays_the_inputs_at_any_attitude(tracked):
    robot = robot_on(motions.hand_held)
    out = tracked(robot, heading_source='compass', compass_topic='/imu/mag')
    assert_holds_north(robot, out, most_deg=4)
    given = errors_deg(robot, out._replace(xyzw=robot.imu.turn.as_quat()))[1]
    assert errors_deg(robot, out)[1] == pytest.approx(given, abs=1e-3)


@pytest.mark.parametrize('field', [(15e-6, 0, 0), (0, 6e-6, 0), (3e-6, -2e-6, 30e-6)])
def test_a_magnet_beside_the_compass_for_ten_seconds(tracked, field):
    robot = robot_on()
    robot.compass.linear += np.outer(robot.pilot.during(30, 40)[400::4][: len(robot.compass.t)], field)
    assert_holds_north(robot, tracked(robot, **COMPASS))


@pytest.mark.parametrize('options', [GNSS, GNSS_ALONE], ids=['wheels', 'alone'])
@pytest.mark.parametrize('end', [30.3, 36, 99])
def test_a_jump_of_twenty_metres(tracked, options, end):
    robot = robot_on()
    robot.gnss.place[between(robot.gnss, 30, end)] += [12, 16, 0]
    assert_holds_north(robot, tracked(robot, **options))


@pytest.mark.parametrize(('options', 'aid'), [(GNSS, 'gnss'), (COMPASS, 'compass')])
def test_while_an_aid_is_silent_the_gyro_goes_on_and_the_variance_grows(tracked, options, aid):
    robot = robot_on(seconds=80)
    getattr(robot, aid).keep(~between(getattr(robot, aid), 30, 60))
    out = tracked(robot, **options)
    assert_holds_north(robot, out)
    before, silent, after = np.interp([30, 60, 79], out.seconds, out.variances[:, 2])
    assert max(before, after) < silent


@pytest.mark.parametrize('options', [GNSS, GNSS_ALONE], ids=['wheels', 'alone'])
def test_reversing_and_standing_do_not_pull_it(tracked, options):
    def shunting(p):
        way = p.during(5, 28) - p.during(32, 55)
        return p.going(way * p.legs(1, 2.5, 3.5), np.abs(way) * p.steering(0.3))

    assert_holds_north(robot := robot_on(shunting), tracked(robot, **options))


def test_without_wheels_a_start_in_reverse_is_put_right(tracked):
    def backing_out(p):
        way = p.during(18) - p.during(5, 15)
        return p.going(way * p.legs(0.8, 3.5, 3.5), np.abs(way) * p.steering(0.3))

    assert_holds_north(robot := robot_on(backing_out), tracked(robot, **GNSS_ALONE), since=40)


def test_with_a_twist_going_sideways_does_not_pull_it(tracked):
    assert_holds_north(robot := robot_on(motions.crabbing), tracked(robot, **GNSS), since=25)


def test_iron_axes_unit_and_declination_are_undone(tracked):
    robot, turned = robot_on(), angled(math.radians(-12))[0]  # north is 12° east
    world = robot.held.at(robot.compass.t, robot.held.turn)
    matrix, bias = np.array([[0, 1.1, 0], [0.9, 0.1, 0], [0, 0, -1]]) * 1e4, np.array([0.1, -0.2, 0.3])
    robot.compass.linear = world.inv().apply(turned.apply(EARTH_FIELD)) @ matrix.T + bias
    undone = {'mag_bias': bias.tolist(), 'mag_matrix': np.linalg.inv(matrix).ravel().tolist()}
    assert_holds_north(robot, tracked(robot, **COMPASS, **undone, declination_deg=12))


def test_live_nothing_is_claimed_before_it_is_aligned(bag_of):
    out = played(messages_in(bag_of(robot_on())), **GNSS)
    assert out.variances[out.seconds < 5, 2].min() >= 1000


def test_an_estimate_has_a_covariance_and_claims_no_heading(tracked):
    out = tracked(robot_on(orientation=False, seconds=10), **ESTIMATE)
    variances = out.variances[np.isfinite(out.xyzw[:, 0])]
    assert (variances[:, :2] > 0).all()
    assert (variances[:, :2] < 0.01).all()
    assert (variances[:, 2] >= 1000).all()


def test_the_order_in_which_messages_arrive_changes_nothing(bag_of):
    messages = messages_in(bag_of(robot_on(orientation=False, seconds=30)))
    for options in (GNSS, COMPASS):
        outs = [
            played(
                sorted(messages, key=lambda each, ns=ns: each[2] + ns * (each[0] != '/imu/data')),
                **options,
                **ESTIMATE,
            )
            for ns in (0, 3e8, -2e9)
        ]
        for other in outs[1:]:
            np.testing.assert_array_equal(other.xyzw, outs[0].xyzw)


def test_a_recording_gives_what_the_node_does_once_that_is_aligned(bag_of, fixed):
    path = bag_of(robot := robot_on())
    for options in (GNSS, COMPASS):
        live, recorded = played(messages_in(path), **options), fixed(path, **options)
        late = live.seconds > 25
        assert errors_deg(robot, live)[0][late] == pytest.approx(
            errors_deg(robot, recorded)[0][late], abs=0.3
        )
        assert live.gyro[late] == pytest.approx(recorded.gyro[late], abs=1e-9)


@pytest.mark.parametrize('options', [ESTIMATE, GNSS, COMPASS | ESTIMATE], ids=['estimate', 'gnss', 'both'])
def test_windows_leave_no_seam(bag_of, monkeypatch, options):
    path = bag_of(robot_on(seconds=200))
    whole = read_bag(path, topics='/imu/data', input_frame='enu', **options)['/imu/data'].angles
    lengths, results = [], offline.OfflineTracker.results
    monkeypatch.setattr(offline, '_WINDOW_S', 60.0)
    monkeypatch.setattr('quat_euler_node.source.recording._BATCH_BYTES', 100_000)
    monkeypatch.setattr(
        offline.OfflineTracker, 'results', lambda *a, **k: lengths.append(1) or results(*a, **k)
    )
    parts = read_bag(path, topics='/imu/data', input_frame='enu', **options)['/imu/data'].angles
    assert len(lengths) > 2
    assert np.degrees(np.abs(np.angle(np.exp(1j * (parts - whole))))).max() < 0.5


class TestTheBias:
    @staticmethod
    def left_deg_s(robot, out, start, end):
        rows = between(robot.imu, start, end)
        return np.degrees(
            np.abs((out.gyro - robot.held.at(robot.imu.t, robot.held.rate))[rows].mean(axis=0))
        ).max()

    @pytest.mark.parametrize('wheels', ['/odom', ''])
    def test_is_learnt_again_at_each_standstill(self, tracked, wheels):
        def pausing(p):
            go = p.during(5, 25) + p.during(35)
            return p.going(go * p.legs(1, 2), go * p.steering(0.3))

        robot = robot_on(pausing)
        robot.imu.angular[robot.imu.t > 20] += np.radians([0.6, 0.4, -0.7])
        out = tracked(robot, track_gyro_bias=True, wheels_topic=wheels, gyro_bias=[0.02, 0.02, -0.02])
        assert max(self.left_deg_s(robot, out, 6, 19), self.left_deg_s(robot, out, 36, 70)) < 0.15

    @pytest.mark.parametrize(('wheels', 'start'), [('/odom', -9), ('/odom', 8), ('', 8)])
    def test_is_no_slow_turn(self, tracked, wheels, start):
        def creeping(p):
            turning = math.radians(1.5) * p.during(start)
            track = p.going(0, turning)
            return motions.Track(
                p.t, angled(motions.integral(turning)), 0 * track.place, track.driven, 0 * p.t
            )

        robot = robot_on(creeping, bias=BIAS * (start > 0))
        assert (
            self.left_deg_s(robot, tracked(robot, track_gyro_bias=True, wheels_topic=wheels), 12, 70) < 0.15
        )

    def test_stays_in_the_gyro_unless_asked_for(self, tracked):
        robot = robot_on(orientation=False, seconds=10, bias=BIAS / 5)
        assert tracked(robot, **ESTIMATE).gyro == pytest.approx(robot.imu.angular)


class TestAnEstimate:
    @pytest.mark.parametrize('start', [-9, 5])
    def test_keeps_a_slow_turn(self, tracked, start):
        def creeping(p):
            yaw = motions.integral(math.radians(1.5) * p.during(start))
            return motions.Track(p.t, angled(yaw), np.zeros((len(yaw), 3)), np.zeros((len(yaw), 3)), 0 * p.t)

        robot = robot_on(creeping, 60, orientation=False, bias=0)
        heading = errors_deg(robot, tracked(robot, **ESTIMATE))[0]
        assert np.ptp(np.unwrap(heading[np.isfinite(heading)], period=360)) < 6

    @pytest.mark.parametrize(('wheels', 'most_deg'), [('/odom', 3), ('', 4)])
    @pytest.mark.parametrize('speed', [8, 25])
    def test_stays_level_in_a_cars_bend(self, tracked, wheels, most_deg, speed):
        robot = robot_on(
            lambda p: p.going(speed * p.always, 0.2 * 9.81 / speed * p.during(20, 45)),
            orientation=False,
            bias=0,
        )
        out = tracked(robot, **ESTIMATE, wheels_topic=wheels)
        assert errors_deg(robot, out)[1][out.seconds > 15].max() < most_deg

    @pytest.mark.parametrize(
        'fault', ['zero stamp', 'late stamp', 'early stamp', 'gyro', 'acceleration', 'wheels']
    )
    def test_loses_only_the_bad_sample(self, tracked, fault):
        sound, robot = (robot_on(orientation=False, seconds=30) for _ in range(2))
        row = np.argmax(np.abs(robot.imu.angular[:, 2]) * between(robot.imu, 12, 20))
        if fault.endswith('stamp'):
            robot.imu.stamps[row] += {'z': -robot.imu.stamps[row] - 1.7e9, 'l': -3, 'e': 3}[fault[0]]
        elif fault == 'wheels':
            robot.odometry.linear[np.searchsorted(robot.odometry.t, 15), 0] = 300
        else:
            (robot.imu.angular if fault == 'gyro' else robot.imu.linear)[row] = [0, 900, 200]
        before, after = (errors_deg(each, tracked(each, **ESTIMATE, **WHEELS)) for each in (sound, robot))
        assert np.isnan(after[0]).sum() <= np.isnan(before[0]).sum() + 1
        assert np.nanmax(np.abs(after - before)) < 0.3


class TestABadAid:
    @pytest.mark.parametrize(
        'matrix', [[0] * 9, [1, 2, 3, 2, 4, 6, 0, 0, 1], [math.nan, *[1] * 8], [1, 0, 0]]
    )
    def test_a_matrix_is_refused(self, matrix):
        with pytest.raises(ValueError, match=r'mag_matrix .* not singular'):
            Options(mag_matrix=matrix)

    @pytest.mark.parametrize(
        ('spoil', 'words'),
        [
            (lambda aid: aid.keep(aid.t < 0), 'Nothing has come on /imu/mag'),
            (lambda aid: aid.keep(aid.t < 10), '/imu/mag stopped 10 s ago'),
            (lambda aid: aid.linear.fill(np.nan), 'hold NaN'),
            (lambda aid: aid.linear.fill(0), 'zeros'),
            (lambda aid: np.add(aid.stamps, 500, out=aid.stamps), 'stamps are 500 s from'),
        ],
    )
    def test_live_it_is_named_and_the_imu_flows(self, bag_of, spoil, words):
        spoil((robot := robot_on(seconds=20)).compass)
        out = played(messages_in(bag_of(robot)), **COMPASS)
        assert np.isfinite(out.xyzw).all()
        assert [each.code for each in out.findings if words in each.text] == ['aid_silent']

    @pytest.mark.parametrize(
        ('topic', 'words'), [('/odom', 'is a nav_msgs/msg/Odometry'), ('/none', 'Nothing has come')]
    )
    def test_in_a_recording_it_fails_the_check(self, bag_of, cli, topic, words):
        flags = as_flags(COMPASS | {'compass_topic': topic}).split()
        result = cli('check', bag_of(robot_on(seconds=20)), *flags)
        assert (result.code, words in ' '.join((result.out + result.err).split())) == (3, True)


def with_iron(robot, axes=((1, 0, 0), (0, 1, 0), (0, 0, 1)), *, is_followed=False):
    matrix, bias = np.array([[1.2, 0.1, 0], [0.1, 0.85, 0], [0, 0, 1]]), np.array([-9e-6, 7e-6, 0])
    robot.compass.linear = (robot.compass.linear @ matrix + bias) @ np.transpose(axes)
    if is_followed:
        east, north, _ = robot.imu.turn.apply(robot.imu.turn.inv().apply(EARTH_FIELD) @ matrix + bias).T
        robot.imu.turn = angled(np.arctan2(east, north)) * robot.imu.turn
    return robot


def circling(p):
    go = p.during(6)
    return p.going(go * p.legs(1, 2.5, 3.5), go * p.legs(0.2, 0.5, signs=(1, 1, 1, -1)))


DAYS = {
    'healthy': (lambda day: robot_on(circling, seed=day, bias=0, zero=0), {}, {}),
    'zero north': (
        lambda day: robot_on(circling, seed=day, bias=0, zero=-math.pi / 2),
        {},
        {'heading_offset_deg': 90},
    ),
    'zero at power-on': (
        lambda day: robot_on(circling, seed=day, bias=BIAS * (-1) ** day, zero=day),
        {},
        GNSS,
    ),
    'iron': (
        lambda day: with_iron(robot_on(circling, seed=day, bias=0, zero=0), is_followed=True),
        {},
        COMPASS,
    ),
    'raw, in other axes': (
        lambda day: with_iron(
            robot_on(circling, seed=day, orientation=False),
            np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]]) * 1e6,
        ),
        ESTIMATE,
        COMPASS | ESTIMATE,
    ),
}


@pytest.mark.parametrize('name', DAYS)
def test_the_file_of_one_day_is_right_on_the_next(bag_of, cli, fixed, tmp_path, name):
    on_day, flags, expected = DAYS[name]
    cli(
        'check', bag_of(on_day(1)), '--save-params', file := tmp_path / 'robot.yaml', *as_flags(flags).split()
    )
    path = bag_of(robot := on_day(2))
    result = cli('check', path, '--params-file', file, '--json')
    [options] = [each['options'] for each in json.loads(result.out)['series'] if each['topic'] == '/imu/data']
    chosen = {
        key: options[key]
        for key in (*COMPASS, *GNSS, *ESTIMATE, 'heading_offset_deg')
        if options[key] not in (0, '', 'imu')
    }
    assert (result.code, chosen) == (0, expected)
    for out in (fixed(path, '--params-file', file), played(messages_in(path), **options)):
        assert np.hypot(*errors_deg(robot, out))[out.seconds > 25].max() < 4


def test_fix_mends_the_field_too(bag_of, fixed, tmp_path):
    path = bag_of(robot := robot_on(seconds=5))
    fixed(
        path,
        compass_topic='/imu/mag',
        mag_bias=[1, 2, 3],
        mag_matrix=[0, 2, 0, 1, 0, 0, 0, 0, -1],
        output_frame='body',
    )
    fields = [data for topic, *_, data in messages_in(tmp_path / 'copy.mcap') if topic == '/imu/mag']
    x, y, z = (robot.compass.linear - [1, 2, 3]).T
    assert np.array([np.frombuffer(each[-96:-72]) for each in fields]) == pytest.approx(np.c_[2 * y, x, -z])
    assert all(b'body\0' in each for each in fields)


def test_a_wrong_calibration_still_fails_the_check(bag_of, cli):
    path = bag_of(with_iron(robot_on(circling, bias=0, zero=0), is_followed=True))
    assert cli('check', path, *as_flags(COMPASS).split()).code == 3


def test_a_heading_that_errs_by_the_direction_faced_is_told_from_a_current(bag_of):
    def there_and_back(p, **more):
        return p.going(
            p.during(5) * p.legs(1.5, 2.5), math.pi / 6 * (p.during(40, 46) + p.during(85, 91)), yaw=0, **more
        )

    bent = robot_on(there_and_back, 120, bias=0, zero=0)
    bent.imu.turn = angled(0.25 * bent.imu.turn.apply([1, 0, 0])[:, 0]) * bent.imu.turn
    adrift = robot_on(lambda p: there_and_back(p, drift=np.array([0, 0.5, 0])), 120, bias=0, zero=0)
    for robot, is_told in ((bent, True), (adrift, False)):
        robot.streams = [each for each in robot.streams if each is not robot.compass]
        findings = read_bag(bag_of(robot), input_frame='enu')['/imu/data'].findings
        assert any(each['code'] in ('heading_bends', 'hard_iron') for each in findings) == is_told


def test_an_aid_whose_name_ros_would_refuse_is_not_saved(cli, tmp_path):
    robot = robot_on(circling, orientation=False)
    path = write_streams(robot.streams, tmp_path / 'robot.mcap', {'/imu/mag': '/imu/9 axes'})
    assert cli('check', path, '--estimate-orientation', '--save-params', tmp_path / 'robot.yaml').code == 3
    assert 'heading_source: "gnss"' in (tmp_path / 'robot.yaml').read_text()
