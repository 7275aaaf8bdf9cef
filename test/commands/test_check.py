"""`quat_euler check` on recordings: generated ones, public bug reports and real faults."""

import json

import numpy as np
import pytest

pytest.importorskip('support.bags', reason='the test extra is not installed')

from scipy.spatial.transform import Rotation

from quat_euler_node import read_bag
from support import bags, imus
from support.reference import assert_matches_transforms3d

CAR = imus.imu(lambda t: imus.by_hand(t) * [1, 0.3, 0.3])
UPSIDE_DOWN = Rotation.from_euler('x', 180, degrees=True)


@pytest.fixture
def robot(tmp_path):
    """An upside-down IMU that writes w first, beside wheels, with its mounting in TF."""
    sensor = imus.imu(lambda t: imus.by_hand(t) * [1, 0.3, 0.3], mount=UPSIDE_DOWN)
    rows = [bags.tf_entry(0, [('base_link', 'imu_link', UPSIDE_DOWN.as_quat())], '/tf_static')]
    rows += bags.imu_entries(sensor.but(xyzw=sensor.xyzw[:, [3, 0, 1, 2]]))
    rows += bags.imu_entries(CAR, '/odom', 'nav_msgs/msg/Odometry')
    return bags.write_ros2(tmp_path / 'bag', sorted(rows, key=lambda row: row[1]))


def test_the_saved_file_mends_every_source(robot, cli, tmp_path):
    result = cli('check', robot, '--save-params', tmp_path / 'robot.yaml')
    assert result.code == 3
    assert all(name in result.out.partition('To do')[2] for name in ('component_order', 'base_frame'))
    found = read_bag(robot, params_file=tmp_path / 'robot.yaml')
    for name in ('/imu', '/odom'):
        assert_matches_transforms3d(found[name].angles, CAR.xyzw, input_frame='enu')
    again = cli('check', robot, '--params-file', tmp_path / 'robot.yaml', '--json')
    checks = json.loads(again.out)['series'][0]['checks']
    assert (again.code, {each['result'] for each in checks.values()}, len(checks)) == (0, {'pass'}, 8)


def test_inputs_are_never_overwritten_and_usage_is_checked(robot, cli):
    assert cli('check', robot, '--save-params', robot / 'metadata.yaml').code == 2
    assert (
        cli('check').code
        == cli('check', robot, '--live').code
        == cli('check', '--live', '--end', 1).code
        == 2
    )


def test_convert_notes_a_turn_about_z_under_the_default(cli):
    assert '--input-frame enu' in cli('convert', 0, 0, 0.866, 0.5).err
    assert (
        cli('convert', 0, 0, 0.866, 0.5, '--input-frame', 'enu').err
        == cli('convert', 0, 0.866, 0, 0.5).err
        == ''
    )


def checked(cli, path, *flags):
    series = json.loads(cli('check', path, '--json', *flags).out)['series']
    return {
        each['topic']: ({f['code'] for f in each['findings'] if f['level'] != 'OK'}, each['fix'])
        for each in series
    }


def test_the_situations_of_public_bug_reports(data, cli):
    if not (listing := data.parent / 'cases/cases.json').is_file():
        pytest.skip('the cases are not beside the public recordings')
    for name, case in json.loads(listing.read_text()).items():
        found = checked(cli, listing.parent / name, *case['flags'].split())
        for topic, expected in case['expect'].items():
            codes, fix = found[topic]
            assert {'mended': bool(fix), 'quiet': not codes}.get(
                str(expected), bool(codes & set(expected))
            ), name
            if fix:
                options = {'input_frame': case['flags'].split()[1], **fix, 'convention': 'rzyx'}
                angles = read_bag(listing.parent / name, **options)[topic].angles[[0, -1]]
                truth = np.radians(case['true_yaw_pitch_roll_deg_first_and_last'][topic])
                assert np.abs(np.sin((angles - truth) / 2)).max() < 1e-3, name


@pytest.mark.parametrize(
    ('name', 'topic', 'codes', 'fix'),
    [
        ('car-scrambled', '/imu/data', {'component_order', 'gravity_disagrees', 'gyro_disagrees'}, {}),
        (
            'car-mixed-frames',
            '/imu/data',
            {'gyro_axes', 'heading_error'},
            {
                'gyro_axes': 'x,-y,-z',
                'acceleration_axes': 'x,-y,-z',
                'heading_offset_deg': pytest.approx(93, abs=6),
            },
        ),
        ('xsens-drifting/test1.bag', '/xsens/imu_data', {'gyro_disagrees', 'sources_disagree'}, {}),
        # Each of its corners is a quarter too wide, and a veer to the left closes the loop all the same.
        ('xsens-drifting/test1.bag', '/wheel_odometry', {'sources_disagree', 'twist_disagrees'}, {}),
        (
            'mocap-flips',
            '/vicon/Group466CF/Group466CF/pose',
            {'spikes', 'sources_disagree'},
            {'drop_spikes': True},
        ),
        ('ardrone-healthy/test3.bag', '/ardrone/imu', set(), {}),
        (
            'robot-localization-ros1/test1.bag',
            '/imu/data',
            {'mount', 'lag', 'heading_error', 'heading_bends'},
            {
                'mount_rpy_deg': [90, 0, -90],
                'lag_s': pytest.approx(0.1, abs=0.05),
                'heading_offset_deg': pytest.approx(113, abs=15),
            },
        ),
        ('robot-localization-ros1/test2.bag', '/imu/data', set(), {}),
        ('robot-localization-ros1/test2.bag', '/jackal_velocity_controller/odom', {'sources_disagree'}, {}),
        ('microstrain-db3/magsweep', '/imu/data_raw', {'identity'}, {}),
        ('nav2-zstd-mcap/nav2_turtlebot.mcap', '/odom', set(), {}),
    ],
)
def test_real_faults_are_named(data, cli, name, topic, codes, fix):
    assert checked(cli, data / name, '--input-frame', 'enu')[topic] == (codes, fix)


def test_a_real_robots_summary_fits_one_screen(data, cli):
    shown = cli('bag', data / 'nav2-zstd-mcap/nav2_turtlebot.mcap').out
    assert (len(shown.splitlines()) < 30, 'Fix:  --input-frame enu' in shown, 'pole' in shown) == (
        True,
        True,
        False,
    )


def test_the_saved_file_has_the_noise_at_rest_though_nothing_fails(cli, tmp_path):
    path = bags.write_ros2(tmp_path / 'bag', bags.imu_entries(imus.imu(imus.resting)))
    flags = '--input-frame', 'enu', '--gyro-scale', 2
    assert cli('check', path, *flags, '--save-params', tmp_path / 'robot.yaml').code == 0
    series = read_bag(path, params_file=tmp_path / 'robot.yaml')['/imu']
    stddevs = [series.options[f'{name}_stddev'] for name in ('orientation', 'gyro', 'acceleration')]
    assert (stddevs, series.fix) == (pytest.approx([0, 0.003 / 2, 0.03], rel=0.15), {})
    assert 'Zero covariance for orientation.' in series.findings[0]['text']


def test_axes_that_start_with_a_minus_are_no_flag(robot, cli):
    result = cli('bag', robot, '--gyro-axes', '-x,-y,z', '--json')
    assert json.loads(result.out)['options']['gyro_axes'] == '-x,-y,z'
