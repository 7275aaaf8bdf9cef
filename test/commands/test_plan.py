"""A line that is offered for copying does what it says, to the series that it is for alone."""

import html
import json
import re
import shlex
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

pytest.importorskip('support.bags', reason='the test extra is not installed')
pytest.importorskip('bokeh', reason='the report extra is not installed')

from mcap.reader import make_reader
from scipy.spatial.transform import Rotation

from quat_euler_node import read_bag
from support import bags, drives

SMALL = {'seconds': 45, 'imu_hz': 50, 'odom_hz': 20}
ENU = ('--input-frame', 'enu')


@pytest.fixture
def drive(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(name, file='drive.mcap', **settled):
        return drives.write(drives.generate(f'{name}@1', **SMALL | settled), tmp_path / file)

    return write


def copyable(page):
    return [html.unescape(each) for each in re.findall(r'<code[^>]*>([^<]*)</code>', page.read_text())]


def offered(cli, where, *words):
    """The lines to copy, from top to bottom."""
    if where == 'terminal':
        return re.findall(r'^ {9}(\S.*)$', cli('check', *words).out.partition('\nTo do\n')[2], re.M)
    cli('check', *words, '-o', 'page.html')
    return copyable(Path('page.html'))


def failures(cli, *words):
    said = json.loads(cli('check', *words, '--json').out)['series']
    return {(each['topic'], it['code']) for each in said for it in each['findings'] if it['level'] != 'OK'}


def messages(path, topic):
    with open(path, 'rb') as file:
        return [(each.log_time, each.data) for *_, each in make_reader(file).iter_messages([topic])]


# No option ends these: the plan sends the reader to the robot.
BY_HAND = {'wheel-separation', 'twist-in-degrees', 'twist-leaps', 'gyro-turned', 'dropout', 'frozen'}


@pytest.mark.parametrize('name', [*drives.FAULTS, *drives.PAIRS])
def test_following_the_plan_cures_its_findings_and_changes_no_healthy_topic(cli, drive, name):
    path = drive(name, "Ann's $HOME drive.mcap").name
    before = failures(cli, path)
    lines, in_report = (offered(cli, where, path, '--all') for where in ('terminal', 'report'))
    assert in_report == lines
    follow(cli, path, name, before, lines)


@pytest.mark.parametrize('name', [*drives.FAULTS, *drives.PAIRS])
def test_following_a_row_of_the_index_does_the_same(cli, drive, name):
    path, other = drive(name, "Ann's $HOME drive.mcap").name, drive('healthy', 'other.mcap', seconds=2).name
    lines = offered(cli, 'index', path, other)
    follow(cli, path, name, failures(cli, path), [each for each in lines if other not in each])


def follow(cli, path, name, before, lines):
    faults = [(drives.FAULTS[each], each in BY_HAND) for each in name.split('+')]
    cured = {
        each
        for each in before
        if not any(each[1] in it.codes and each[0] == it.topic for it, by_hand in faults if by_hand)
    }
    healthy = {drives.IMU, drives.ODOM} - {fault.topic for fault, _ in faults}
    commands = [in_a_shell(each) for each in lines if each.startswith(('quat_euler', 'ros2 launch'))]
    assert before
    assert any('--save-params' in each for each in commands) == (name not in BY_HAND)
    for program, verb, *words in commands:
        if program == 'ros2':  # the node and `check` read one file alike
            file = words[-1].removeprefix('params_file:=')
            assert failures(cli, path, '--params-file', file) <= before - cured
            for topic in healthy:
                np.testing.assert_array_equal(
                    *(
                        read_bag(path, **how)[topic].angles
                        for how in ({'params_file': file}, {'input_frame': 'enu'})
                    )
                )
            continue
        result = cli(verb, *words)
        assert result.code in (0, 3), result.err
        if verb == 'fix':
            left = failures(cli, words[-1])
            assert not {each for each in left if each[0] == drives.IMU} & cured
            assert (left <= before, result.code) == (True, 3 * bool(left))
            assert all(messages(words[-1], topic) == messages(path, topic) for topic in healthy)
        elif verb == 'bag':
            assert not failures(cli, *words[:-2]) & cured
            for topic, (_, angles) in bags.parse_csv(Path(words[-1]).read_text()).items():
                if topic in healthy:
                    np.testing.assert_allclose(
                        angles, read_bag(path, input_frame='enu')[topic].angles, atol=1e-12
                    )


def in_a_shell(line):
    """Its words, as a real shell reads them."""
    printed = subprocess.run(
        ['sh', '-c', f"printf '%s\\n' {line}"], capture_output=True, check=True, text=True
    )
    return printed.stdout.splitlines()


@pytest.mark.parametrize('name', ['tf-lacks-yaw', 'tf-lacks-pitch', 'tf-invents-turn'])
def test_the_line_for_the_urdf_cures_the_robot(cli, drive, name):
    lines = offered(cli, 'terminal', drive(name), '--all')
    [origin] = [ElementTree.fromstring(each) for each in lines if each.startswith('<')]
    mended = drives.generate(f'{name}@1', **SMALL)
    mended.links[-1] = (
        *mended.links[-1][:2],
        Rotation.from_euler('xyz', np.array(origin.get('rpy').split(), float)),
    )
    flags = ['--base-frame', 'base_link'] * ('set base_frame to base_link' in cli('check', 'drive.mcap').out)
    assert failures(cli, drives.write(mended, Path('mended.mcap')), *flags) == set()


def test_no_drive_is_asked_for_where_the_data_bear_out_tf(cli, drive):
    out = cli('check', drive('healthy-turned-in-tf', seconds=60)).out
    assert ('(base_frame)' in out, 'To be sure' in out) == (True, False)


def rewritten(path, change):
    """`change` takes a topic and its message, and gives the topics on which to write that."""
    with open(path, 'rb') as file:
        read = [
            (channel.topic, each.log_time, bags.ROS2.deserialize_cdr(each.data, schema.name))
            for schema, channel, each in make_reader(file).iter_messages()
        ]
    return bags.write_ros2(
        Path('bag'), [(name, time, it) for topic, time, it in read for name in change(topic, it)]
    )


def test_a_link_keeps_its_position(cli, drive):
    def moved(topic, message):
        for each in getattr(message, 'transforms', ()):
            each.child_frame_id, position = 'imu link', each.transform.translation
            position.x, position.y, position.z = 0.12, -0.04, 0.15
        if topic == drives.IMU:
            message.header.frame_id = 'imu link'
        return [topic]

    path = drive('tf-lacks-yaw', links=1, mount=Rotation.from_euler('z', np.pi / 2))
    lines = offered(cli, 'terminal', rewritten(path, moved), '--all')
    assert '<origin xyz="0.12 -0.04 0.15" rpy="0 0 1.5708"/>' in lines
    [words] = [in_a_shell(each) for each in lines if 'static_transform_publisher' in each]
    assert (words[4:10], words[-1]) == (['--x', '0.12', '--y', '-0.04', '--z', '0.15'], 'imu link')


def test_no_frame_is_made_its_own_child(cli, drive):
    def in_base_link(topic, message):
        if topic == drives.IMU:
            message.header.frame_id = 'base_link'
        return [topic]

    out = cli('check', rewritten(drive('tf-lacks-yaw'), in_base_link), '--all').out
    assert 'a frame of its own' in ' '.join(out.split())
    assert not re.search('static_transform_publisher|<origin', out)


def test_wheels_and_the_filter_that_follows_them_share_a_step(cli, drive):
    path = rewritten(
        drive('wheel-separation'), lambda topic, _: [topic, *['/filtered'] * (topic == drives.ODOM)]
    )
    assert len(failures(cli, path)) == 2
    assert ' '.join(cli('check', path).out.split()).count('Multiply the wheel separation') == 1


def test_recordings_of_one_name_write_different_files(cli, drive, tmp_path):
    for day in ('monday', 'tuesday'):
        (tmp_path / day).mkdir()
        drive('gyro-scale', f'{day}/run.mcap')
    written = [each.split()[-1] for each in offered(cli, 'index', '.') if each.startswith('quat_euler')]
    assert len(set(written)) == len(written) == 6


def test_no_copy_is_offered_where_fix_could_mend_nothing(cli, drive):
    lines = offered(cli, 'terminal', drive('odometry-late+dropout'), '--base-frame', 'base_link')
    assert [each.split()[1] for each in lines] == ['check', 'launch']


def test_the_command_of_a_row_gives_that_row(cli, drive, tmp_path):
    (tmp_path / 'my robot.yaml').write_text('/**: {ros__parameters: {input_frame: enu}}')
    words = [
        '--params-file',
        'my robot.yaml',
        '--topic',
        '/odom',
        '--start',
        '2',
        '--end',
        '40',
        '--convention',
        'rzyx',
    ]
    paths = drive('imu-late', '-late.mcap'), drive('healthy')
    assert cli('check', *paths, *words, '-o', 'index.html').code == 0
    commands = [
        shlex.split(each) for each in copyable(tmp_path / 'index.html') if each.startswith('quat_euler')
    ]
    assert [each[3:-2] for each in commands] == [words] * 2
    assert [cli(*each[1:]).code for each in commands] == [0, 0]


def test_a_yaw_that_runs_backwards_gets_no_yaw_offset(drive):
    [name] = [each for each in drives.FAULTS if 'bearing' in each]
    series = read_bag(drive(name), input_frame='enu')['/imu/data']
    assert (series.fix['negate_yaw'], series.robot_fix) == (True, {})


def test_a_step_that_several_findings_share_stands_once(cli, data):
    out = cli('check', data / 'car-scrambled').out
    assert ' '.join(out.split()).count('To decide,') == 1


def test_a_flag_adds_to_what_is_proved(cli, drive, tmp_path):
    pytest.importorskip('vqf', reason='the estimate extra is not installed')
    path = drive('raw-in-degrees-and-g')
    said = json.loads(cli('fix', path, '-o', tmp_path / 'copy.mcap', '--estimate-orientation', '--json').out)
    options = said['changed'][0]['options']
    assert (options['gyro_scale'], options['estimate_orientation']) == (57.2958, True)
    angles = read_bag(tmp_path / 'copy.mcap', input_frame='enu', convention='rzyx')['/imu/data'].angles
    assert np.degrees(np.abs(angles[:, 1:])).max() < 6
