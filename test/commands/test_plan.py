"""A line that is offered for copying does what it says, to the series that it is for alone."""

import html
import json
import re
import shlex

import numpy as np
import pytest

pytest.importorskip('support.bags', reason='the test extra is not installed')
pytest.importorskip('bokeh', reason='the report extra is not installed')

from quat_euler_node import read_bag
from support import drives

SMALL = {'seconds': 45, 'imu_hz': 50, 'odom_hz': 20}
ENU = ('--input-frame', 'enu')


@pytest.fixture
def drive(tmp_path):
    def write(name, file='drive.mcap', **settled):
        return drives.write(drives.generate(f'{name}@1', **SMALL | settled), tmp_path / file)

    return write


def copyable(page):
    return [html.unescape(each) for each in re.findall(r'<code[^>]*>([^<]*)</code>', page.read_text())]


@pytest.mark.parametrize('name', ['imu-late', 'tf-lacks-yaw'])
@pytest.mark.parametrize('many', [False, True], ids=['report', 'index'])
def test_the_flags_of_a_page_name_their_series(cli, drive, tmp_path, name, many):
    paths = [drive(name), *[drive('healthy', 'other.mcap')] * many]
    cli('check', *paths, *ENU, '-o', page := tmp_path / 'page.html')
    [line] = [each for each in copyable(page) if each.startswith('--')]
    [series] = json.loads(cli('check', paths[0], *ENU, *shlex.split(line), '--json').out)['series']
    assert (series['topic'], series['fix']) == ('/imu/data', {})


def test_the_command_of_a_row_gives_that_row(cli, drive, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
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


def test_parameters_are_quoted_for_the_shell(cli, drive):
    assert "'mount_rpy_deg:=[" in cli('check', drive('tf-lacks-yaw'), *ENU).out


def test_a_yaw_that_runs_backwards_gets_no_yaw_offset(drive):
    [name] = [each for each in drives.FAULTS if 'bearing' in each]
    series = read_bag(drive(name), input_frame='enu')['/imu/data']
    assert (series.fix['negate_yaw'], series.robot_fix) == (True, {})


def test_a_step_that_several_findings_share_stands_once(cli, data):
    out = cli('check', data / 'car-scrambled').out
    assert ' '.join(out.split()).count('To decide, tilt it') == 1


def test_a_flag_adds_to_what_is_proved(cli, drive, tmp_path):
    pytest.importorskip('vqf', reason='the estimate extra is not installed')
    path = drive('raw-in-degrees-and-g')
    said = json.loads(cli('fix', path, '-o', tmp_path / 'copy.mcap', '--estimate-orientation', '--json').out)
    options = said['changed'][0]['options']
    assert (options['gyro_scale'], options['estimate_orientation']) == (57.2958, True)
    angles = read_bag(tmp_path / 'copy.mcap', input_frame='enu', convention='rzyx')['/imu/data'].angles
    assert np.degrees(np.abs(angles[:, 1:])).max() < 6
