"""A known delay and mounting are put into motion with SciPy, and `compare` must find them."""

import csv
import json
import subprocess
import sys

import numpy as np
import pytest

pytest.importorskip('support.bags', reason='the test extra is not installed')

from scipy.signal import lfilter
from scipy.spatial.transform import Rotation, Slerp

from quat_euler_node import compare, read_bag
from support import bags, imus, lacking

pytestmark = pytest.mark.filterwarnings('ignore::UserWarning')
YEARS_S = 1.5e9


def wandering(seed, sizes=(2, 0.6, 0.7)):
    rng = np.random.default_rng(seed)
    speeds, phases = rng.uniform(0.3, 2.5, (2, 5, 3))
    return lambda t: Rotation.from_euler(
        'ZYX', np.sin(t[:, None, None] * speeds + 9 * phases).mean(axis=1) * sizes
    )


def rotation_of(rpy_deg):
    return Rotation.from_euler('xyz', rpy_deg, degrees=True)


def measured(pose, times, rng, *, lag, mount, world=None):
    """The estimate for which reference(t) = world · estimate(t + lag) · mount⁻¹, with its flaws."""
    times = times[(times % 11 > 0.8) & (rng.random(len(times)) > 0.02)]
    noise = Rotation.from_rotvec(rng.normal(0, np.radians(0.1), (len(times), 3)))
    xyzw = ((Rotation.identity() if world is None else world).inv() * pose(times) * mount * noise).as_quat()
    xyzw[rng.integers(10, len(times), 4)] = rng.normal(size=(4, 4))
    return times + lag, xyzw * rng.choice([-1, 1], (len(times), 1))


def assert_found(pose, times, seed):
    rng = np.random.default_rng(seed)
    mount, world = (Rotation.from_quat(rng.normal(size=4)) for _ in range(2))
    lag = rng.uniform(-0.5, 0.5) + [0, 40, -YEARS_S][seed % 3]
    own = np.arange(times[0] + 2, times[-1] - 3, 1 / rng.choice([15, 30, 200]))
    result = compare(
        (times, pose(times).as_quat()), measured(pose, own, rng, lag=lag, mount=mount, world=world)
    )
    assert (result.lag_s, result.undetermined) == (pytest.approx(lag, abs=0.005), [])
    assert np.degrees((rotation_of(result.mount_rpy_deg) * mount.inv()).magnitude()) < 0.3
    assert np.degrees((rotation_of(result.world_rpy_deg) * world.inv()).magnitude()) < 0.3
    assert np.degrees(result.error['total']['median']) < 0.3


@pytest.mark.parametrize('seed', range(9))
def test_any_delay_and_mounting_are_found(seed):
    assert_found(wandering(seed), np.arange(0, 40, 0.01), seed)


@pytest.fixture
def logs(data):
    if not (data.parent / 'logs').is_dir():
        pytest.skip('the public logs are not beside the public recordings')
    return data.parent / 'logs'


@pytest.mark.parametrize('seed', range(3))
@pytest.mark.parametrize('name', ['vicon-camera-pair/vicon.csv', 'xsens-mt/data_xsens.txt'])
def test_they_are_found_in_real_motion(logs, name, seed):
    [series] = read_bag(logs / name, convention='rzyx').values()
    times, rows = np.unique((series.stamp_ns - series.stamp_ns[0]) / 1e9, return_index=True)
    assert_found(Slerp(times, Rotation.from_euler('ZYX', series.angles[rows])), times, seed)


TIMES = np.arange(0, 60, 0.02)


def pair(pose, other=None, lag=0.1, mount=(0, 0, 0)):
    rng = np.random.default_rng(1)
    return (TIMES, pose(TIMES).as_quat()), measured(
        other or pose, TIMES, rng, lag=lag, mount=rotation_of(mount)
    )


def yawing(angle):
    return lambda t: Rotation.from_rotvec(np.outer(angle(t), [0, 0, 1]))


def test_flat_ground_hides_the_mountings_yaw():
    result = compare(*pair(wandering(1, (2, 0, 0)), mount=(90, 0, 40)))
    assert result.mount_rpy_deg == (pytest.approx(90, abs=0.3), pytest.approx(0, abs=0.3), None)
    assert (result.lag_s, 'mount_yaw' in result.undetermined) == (pytest.approx(0.1, abs=0.005), True)


@pytest.mark.parametrize('rate', [0, 0.4])
def test_rest_and_a_steady_turn_hide_the_delay(rate):
    result = compare(*pair(yawing(lambda t: rate * t)))
    assert (result.lag_s, 'lag' in result.undetermined) == (None, True)


@pytest.mark.parametrize('sizes', [(2, 0.6, 0.7), (2, 0, 0)])
@pytest.mark.parametrize('seed', range(4))
def test_unrelated_motion_is_said_to_be(seed, sizes):
    with pytest.raises(ValueError, match='unrelated'):
        compare(*pair(wandering(seed, sizes), wandering(seed + 50, sizes)))


def test_drift_scale_heading_and_tilt_are_told_apart():
    pose = wandering(2)
    drifting = compare(*pair(pose, lambda t: yawing(lambda t: np.radians(6 / 60) * t)(t) * pose(t)))
    assert np.degrees(drifting.heading_drift_per_minute) == pytest.approx(6, abs=0.3)
    assert np.degrees([drifting.error[name]['median'] for name in ('heading', 'tilt')]) == pytest.approx(
        [1.5, 0.1], abs=0.2
    )
    further = compare(*pair(wandering(3, (2, 0, 0)), wandering(3, (3, 0, 0))))
    assert (further.turn_scale, further.heading_drift_per_minute) == (pytest.approx(1.5, rel=0.03), None)


@pytest.mark.parametrize('sizes', [(2, 0.6, 0.7), (2, 0, 0)])
def test_the_truth_is_within_two_sigma_about_19_times_in_20(sizes):
    """The estimate's errors last for a second or so, as a filter's do."""
    times, off = TIMES[:1500], []
    for seed in range(60):
        rng, pose = np.random.default_rng(seed), wandering(seed, sizes)
        mount, world = rng.uniform(-60, 60, (2, 3)) * [1, 1, any(sizes[1:])]
        truth = {
            'lag_s': rng.uniform(-0.3, 0.3),
            'mount_rpy_deg': mount,
            'world_rpy_deg': world,
            'turn_scale': 1,
        }
        wander = Rotation.from_rotvec(lfilter([0.002], [1, -0.98], rng.normal(size=(len(times), 3)), 0))
        estimate = rotation_of(world).inv() * pose(times) * rotation_of(mount) * wander
        result = compare((times, pose(times).as_quat()), (times + truth['lag_s'], estimate.as_quat()))
        found, sigma = (
            np.hstack([each[key] for key in truth]).astype(float) for each in (vars(result), result.sigma)
        )
        off.append((found - np.hstack(list(truth.values()))) / sigma)
    off = np.array(off)[:, np.isfinite(off).any(axis=0)]
    assert off.shape[1] == (8 if any(sizes[1:]) else 6)
    assert (np.abs(off) < 2).mean() > 0.92
    assert (np.abs(off) < 2).mean(axis=0).min() > 0.85
    assert off.std(axis=0).min() > 0.5  # nor is sigma needlessly wide


def test_on_flat_ground_roll_and_pitch_are_those_for_a_yaw_of_0():
    """The reference is not quite level, so another yaw would give another roll and pitch."""
    pose, lean = wandering(1, (2, 0, 0)), rotation_of((4, -3, 0))
    result = compare(*pair(lambda t: pose(t) * lean, mount=(20, 10, 0)))
    assert result.mount_rpy_deg == (pytest.approx(20, abs=0.1), pytest.approx(10, abs=0.1), None)


def test_on_flat_ground_rounding_does_not_change_the_result():
    pose, lean = wandering(1, (2, 0, 0)), rotation_of((4, -3, 0))
    reference, (times, xyzw) = pair(lambda t: pose(t) * lean, mount=(20, 10, 0))
    rng = np.random.default_rng(0)
    xyzw = xyzw + rng.normal(0, 1e-3, xyzw.shape)
    first, second = (compare(reference, (times, xyzw + rng.normal(0, 1e-14, xyzw.shape))) for _ in range(2))
    assert first.mount_rpy_deg[:2] == pytest.approx(second.mount_rpy_deg[:2], abs=1e-6)


def test_many_short_gaps_do_not_hide_the_delay():
    pose, kept = wandering(1), TIMES[TIMES % 0.7 < 0.4]
    result = compare((TIMES, pose(TIMES).as_quat()), (kept + 0.1, pose(kept).as_quat()))
    assert (result.lag_s, result.undetermined) == (pytest.approx(0.1, abs=0.005), [])


def test_what_is_not_fitted_has_no_sigma():
    assert compare(*pair(wandering(0)), lag=0.1).sigma['lag_s'] is None
    assert compare(*pair(wandering(0)), align='world').sigma['mount_rpy_deg'] is None
    assert compare(*pair(wandering(0)), align='none').sigma['world_rpy_deg'] is None
    assert set(compare(*pair(yawing(lambda t: 0 * t))).sigma.values()) == {None}


def test_the_numbers_need_no_scipy():
    script = """
import sys
sys.modules['scipy'] = None
import numpy as np
from quat_euler_node import compare, euler_to_quat
times = np.arange(0, 20, 0.02)
xyzw = euler_to_quat(np.sin(np.outer(times, [0.7, 1.1, 1.9])) / 2)
print(round(compare((times, xyzw), (times + 0.1, xyzw)).lag_s, 3))
"""
    assert subprocess.check_output([sys.executable, '-c', script], text=True) == '0.1\n'


def test_nothing_is_paired_across_a_gap():
    pose, kept = wandering(4), TIMES[(TIMES < 20) | (TIMES > 30)]
    result = compare((TIMES[::5], pose(TIMES[::5]).as_quat()), (kept, pose(kept).as_quat()), align='none')
    assert (result.pairs, result.error['total']['max']) == (499, pytest.approx(0, abs=1e-7))


@pytest.mark.parametrize(
    ('estimate', 'keywords'),
    [
        ((TIMES, np.ones((3, 4))), {}),
        (([0, 1], np.ones((2, 4))), {}),
        (None, {'align': 'x'}),
        (None, {'lag': 1e6}),
    ],
)
def test_bad_arguments_are_value_errors(estimate, keywords):
    reference, good = pair(wandering(0))
    with pytest.raises(ValueError, match=r'estimate|align|lag'):
        compare(reference, estimate or good, **keywords)


@pytest.fixture
def two_logs(tmp_path):
    paths = tmp_path / 'truth.txt', tmp_path / 'slam.txt'
    for path, (times, xyzw) in zip(paths, pair(wandering(5), mount=(10, 20, 30)), strict=True):
        np.savetxt(path, np.c_[times + YEARS_S, np.zeros((len(times), 3)), xyzw], '%.9f')
    return paths


def test_the_printed_mounting_mends_the_estimate(two_logs, cli, tmp_path):
    shown = cli('compare', *two_logs, '--input-frame', 'enu').out
    assert ('the estimate is late' in shown, len(shown.splitlines()) < 18) == (True, True)
    assert shown.count(' ± ') == 8
    mount = shown[shown.index('mount_rpy_deg') :].partition(']')[0] + ']'
    (file := tmp_path / 'p.yaml').write_text(
        f'/**:\n  ros__parameters:\n    inputs: [slam]\n    slam: {{type: pose, topic: /slam, {mount}}}\n'
    )
    flags = (
        '--input-frame',
        'enu',
        '--params-file',
        file,
        '--align',
        'none',
        '--lag',
        0.1,
        '--json',
        '--degrees',
    )
    assert json.loads(cli('compare', *two_logs, *flags).out)['error']['total']['median'] < 0.3


def test_the_files_hold_the_pairs(two_logs, cli, tmp_path):
    result = cli('compare', *two_logs, '--json', '-o', tmp_path / 'a.csv', '-o', tmp_path / 'a.svg')
    found, rows = json.loads(result.out), list(csv.DictReader((tmp_path / 'a.csv').read_text().splitlines()))
    errors = np.array([float(row['total_error_rad']) for row in rows])
    assert (len(rows), errors.max()) == (found['pairs'], found['error']['total']['max'])
    assert found['sigma']['lag_s'] > 0
    assert min(found['sigma']['mount_rpy_deg'] + found['sigma']['world_rpy_deg']) > 0
    assert '<svg' in (tmp_path / 'a.svg').read_text()
    assert cli('compare', *two_logs, '-o', two_logs[0].with_suffix('.mcap')).code == 2


def test_series_are_chosen_unasked_only_where_there_is_one_way(tmp_path, cli):
    imu = imus.imu(imus.by_hand)
    rows = bags.imu_entries(imu) + bags.imu_entries(imu, '/odom', 'nav_msgs/msg/Odometry')
    two = bags.write_ros2(tmp_path / 'two', sorted(rows, key=lambda row: row[1]))
    assert json.loads(cli('compare', two, '--json').out)['reference']['series'] == '/odom'
    three = bags.write_ros2(
        tmp_path / 'three', sorted(rows + bags.imu_entries(imu, '/b'), key=lambda row: row[1])
    )
    result = cli('compare', three)
    assert (result.code, '--reference and --estimate' in result.err) == (2, True)
    assert cli('compare', three, '--reference', 'b', '--estimate', '/imu').code == 0


def test_without_alignment_it_agrees_with_evo(two_logs, cli):
    try:
        from evo.core import metrics, sync
        from evo.tools.file_interface import read_tum_trajectory_file
    except ImportError:
        lacking('evo is not installed')
    ape = metrics.APE(metrics.PoseRelation.rotation_angle_deg)
    ape.process_data(sync.associate_trajectories(*map(read_tum_trajectory_file, two_logs)))
    ours = json.loads(cli('compare', *two_logs, '--align', 'none', '--json', '--degrees').out)['error'][
        'total'
    ]
    theirs = ape.get_all_statistics()
    assert [ours['rms'], ours['median']] == pytest.approx([theirs['rmse'], theirs['median']], abs=0.01)


@pytest.mark.parametrize(
    ('names', 'rms', 'lag', 'mount'),
    [
        (
            'tum-fr2-desk/fr2_desk_groundtruth.txt tum-fr2-desk/fr2_desk_ORB.txt',
            0.347,
            0.009,
            (-0.7, 0.4, -0.1),
        ),
        ('vicon-camera-pair/vicon.csv vicon-camera-pair/camera.csv', 1.233, -0.010, (-67.5, -0.7, -85.2)),
    ],
)
def test_public_pairs_give_what_a_plain_scipy_fit_does(logs, cli, names, rms, lag, mount):
    found = json.loads(cli('compare', *(logs / name for name in names.split()), '--json', '--degrees').out)
    assert found['error']['total']['rms'] == pytest.approx(rms, rel=0.05)
    assert (found['lag_s'], found['mount_rpy_deg']) == (
        pytest.approx(lag, abs=0.005),
        pytest.approx(mount, abs=0.4),
    )


def test_real_ground_robots(data, cli):
    first, second = (data / f'robot-localization-ros1/test{number}.bag' for number in (1, 2))
    found = json.loads(cli('compare', first, '--json', '--degrees').out)
    assert found['mount_rpy_deg'][::2] == [pytest.approx(90.5, abs=0.3), None]
    assert (found['lag_s'], abs(found['heading_drift_per_minute'])) == pytest.approx((0.08, 5), rel=0.2)
    assert 1 / json.loads(cli('compare', second, '--json').out)['turn_scale'] == pytest.approx(5.7, rel=0.1)
    assert (
        'unrelated'
        in cli('compare', first, second, '--reference', '/imu/data', '--estimate', '/imu/data').err
    )
