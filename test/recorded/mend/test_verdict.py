"""What `fix` claims of the copy is what `check` says of it."""

import json
import shlex

import numpy as np
import pytest

bags = pytest.importorskip('support.bags', reason='the test extra is not installed')

from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from support import drives, imus

ENU, NED = ('--input-frame', 'enu'), ('--input-frame', 'ned')
STATE, ODOMETRY = 'robot_msgs/msg/State', 'nav_msgs/msg/Odometry'
SMALL = {'seconds': 30, 'imu_hz': 50, 'odom_hz': 20}


@pytest.fixture
def agreed(cli, tmp_path):
    """The JSON of `fix`, once it is held against `check` with `flags`."""

    def run(bag, flags=(), corrections=()):
        copy = tmp_path / f'the copy{bag.suffix}'
        result = cli('fix', bag, '-o', copy, *flags, *corrections, '--json')
        said = json.loads(result.out)
        assert shlex.split(said['check']) == ['quat_euler', 'check', str(copy), *flags]
        assert result.code == cli('check', copy, *flags).code == (0 if said['passes'] else 3)
        assert said['passes'] == (not said['not_mended'])
        if said['passes_with']:
            assert cli(*shlex.split(said['passes_with'])[1:]).code == 0
        return said

    return run


@pytest.mark.parametrize(
    ('number', 'name'), list(enumerate([*drives.FAULTS, *drives.PAIRS, *drives.HEALTHY]))
)
def test_it_agrees_with_check_on_each_generated_drive(agreed, tmp_path, number, name):
    bag = drives.write(drives.generate(f'{name}@{number}', **SMALL), tmp_path / 'bag.mcap')
    agreed(bag, ENU * (number % 2))


def nested(path, imu):
    store = get_typestore(Stores.ROS2_JAZZY)
    store.register(get_types_from_msg('string mode\nsensor_msgs/Imu imu', STATE))
    rows = [('/state', time, store.types[STATE]('auto', each)) for _, time, each in bags.imu_entries(imu)]
    return bags.write_ros2(path, rows, store=store)


@pytest.mark.parametrize(('flags', 'corrections'), [((), ()), (ENU, ()), ((), NED)])
def test_an_imu_inside_a_custom_type_is_said_to_stay_as_it_is(agreed, cli, tmp_path, flags, corrections):
    bag = nested(tmp_path / 'bag', imus.imu(imus.driving, frame='ned'))
    said = agreed(bag, flags, corrections)
    assert [each['topic'] for each in said['not_mended']] == ['/state:imu']
    assert said['passes_with'].endswith('--input-frame ned')
    text = ' '.join(cli('fix', bag, '-o', tmp_path / 'new', *flags, *corrections).out.split())
    assert 'It passes check' not in text
    assert 'not an Imu inside another type' in text
    assert f'would pass quat_euler check {tmp_path}/new --input-frame ned' in text


def test_a_mounting_that_is_left_to_tf_needs_its_flag(agreed, tmp_path):
    said = agreed(
        drives.write(drives.generate('healthy-turned-in-tf@1', **SMALL), tmp_path / 'bag.mcap'), ENU
    )
    assert (said['passes'], said['changed']) == (False, [])
    assert said['passes_with'].endswith('--input-frame enu --base-frame base_link')


def test_a_correction_hides_no_fault_of_a_topic_that_is_not_rewritten(agreed, tmp_path):
    imu = imus.imu(imus.driving, frame='ned')
    rows = bags.imu_entries(imu) + bags.imu_entries(imu, '/odom', ODOMETRY)
    said = agreed(bags.write_ros2(tmp_path / 'bag', sorted(rows, key=lambda row: row[1])), (), NED)
    assert [each['topic'] for each in said['changed']] == ['/imu']
    assert '/odom' in [each['topic'] for each in said['not_mended']]


def test_the_flags_that_correct_nothing_are_kept(agreed, tmp_path):
    imu = imus.imu(imus.driving)
    bag = bags.write_ros2(tmp_path / 'bag', bags.imu_entries(imu.but(gyro=np.degrees(imu.gyro))))
    flags = '--topic', '/imu', '--input-frame', 'native', '--convention', 'rzyx'
    assert agreed(bag, flags, ('--gyro-scale', '57.2958'))['passes']


def test_unrelated_files_in_a_folder_are_checked_one_by_one(agreed, tmp_path):
    rows = bags.imu_entries(imus.imu(imus.driving))
    (folder := tmp_path / 'bags').mkdir()
    third = len(rows) // 3
    bags.write_mcap(folder / 'monday.mcap', rows[:third])
    bags.write_mcap(folder / 'friday.mcap', rows[-third:])  # as one recording, they have a gap
    assert agreed(folder, ENU)['passes']


def test_a_series_that_only_the_parameter_file_names(cli, tmp_path):
    store = get_typestore(Stores.ROS2_JAZZY)
    store.register(get_types_from_msg('float64[4] q', STATE))
    rows = [('/state', bags.START_NS + n, store.types[STATE](np.array([0.0, 0, 0, 1]))) for n in range(9)]
    (file := tmp_path / 'robot.yaml').write_text(
        f'/**: {{ros__parameters: {{inputs: [a], a: {{type: {STATE}, topic: /state, field: q}}}}}}'
    )
    bag = bags.write_ros2(tmp_path / 'bag', rows, store=store)
    result = cli('fix', bag, '-o', tmp_path / 'copy', '--params-file', file, '--json')
    assert cli(*shlex.split(json.loads(result.out)['check'])[1:]).code == result.code == 0
