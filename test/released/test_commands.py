"""The released executables, flags, exit codes and finding codes, written out. Additions are allowed."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from support import ROOT

RECORDING = Path(__file__).parent / 'files/recording.mcap'
OPTIONS = (
    '--invert --no-invert --mount-rpy-deg --input-frame --convention --pole-band-deg --heading-offset-deg '
    '--heading-range'
)
FLAGS = {
    'convert': '--wxyz --json',
    'bag': '--topic --start --end -o --output --json --degrees --params-file --node',
    'watch': '--duration',
    'demo': '--topic --duration',
}


@pytest.fixture
def bags():
    return pytest.importorskip('support.bags', reason='the test extra is not installed')


def test_executables():
    scripts = re.findall(r"'(\w+) = quat_euler_node\.[\w.]+:\w+'", (ROOT / 'setup.py').read_text())
    assert {'quat_euler', 'quat_euler_node'} <= set(scripts)


@pytest.mark.parametrize('command', FLAGS)
def test_flags(cli, command):
    # Only the lines that declare a flag count, not a description that mentions one.
    declared = re.findall(r'^  (-\S+(?: \S+)*)', cli(command, '--help').out, re.MULTILINE)
    assert set(f'{FLAGS[command]} {OPTIONS}'.split()) <= set(' '.join(declared).replace(',', '').split())


@pytest.mark.usefixtures('bags')
@pytest.mark.parametrize(
    ('words', 'code'),
    [
        (['convert', 0, 0, 0, 1], 0),
        (['convert', 0, 0, 0, 0], 1),
        (['convert', 0, 0, 0, 1, '--convention', 'none'], 2),
        (['bag', RECORDING, '--topic', '/odom', '--topic', 'imu/data', '--start', 1, '--end', 2], 0),
        (['bag', RECORDING, '--topic', '/tf:odom->base_link'], 0),
        (['bag', RECORDING, '--topic', '/absent'], 1),
        (['bag', RECORDING.with_name('absent.mcap')], 1),
        (['bag', RECORDING, '--start', 2, '--end', 1], 2),
        (['bag', RECORDING, '--params-file', RECORDING.with_name('absent.yaml')], 2),
    ],
)
def test_exit_codes(cli, words, code):
    assert cli(*words).code == code


def test_a_closed_pipe_exits_with_141():
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, 'wb') as pipe:
        command = [sys.executable, '-m', 'quat_euler_node', 'convert', *'0001']
        assert subprocess.run(command, stdout=pipe).returncode == 141


def codes_of(cli, path, *flags):
    (series,) = json.loads(cli('bag', path, '--json', *flags).out)['series']
    return {finding['code'] for finding in series['findings']}


def test_codes_of_bad_and_doubtful_messages(cli, bags, tmp_path):
    level, pole = [0, 0, 0, 1], [0, 0, 0.5**0.5, 0.5**0.5]
    xyzw = [level, [0] * 4, [np.nan] * 4, [np.inf] * 4, pole, [0, 0, 0, 2], level, level]
    rows = bags.entries(xyzw, stamps=10**9 * np.array([1, 2, 3, 4, 5, 6, 1, 0]))
    rows[0][2].orientation_covariance[0] = -1
    rows.append(('/imu', rows[-1][1] + 1, (bags.IMU, b'\0\1\0\0')))
    released = 'no_orientation zero nan infinite malformed near_pole norm_off stamp_zero stamp_backwards'
    assert set(released.split()) <= codes_of(cli, bags.write_ros2(tmp_path / 'bag', rows))


@pytest.mark.parametrize('code', ['identity', 'invert', 'input_frame'])
def test_codes_of_motion(cli, bags, tmp_path, code):
    """An IMU that rolls at 1 rad/s, and reports no turn, the inverse turn, or the truth read as NED."""
    roll = np.arange(600) * 0.01
    half = {'identity': 0, 'invert': -0.5, 'input_frame': 0.5}[code] * roll
    rows = bags.entries(np.column_stack([np.sin(half), 0 * half, 0 * half, np.cos(half)]))
    for (_, _, imu), angle in zip(rows, roll, strict=True):
        imu.angular_velocity.x = 1.0
        imu.linear_acceleration.y, imu.linear_acceleration.z = 9.81 * np.sin(angle), 9.81 * np.cos(angle)
    frame = 'ned' if code == 'input_frame' else 'enu'
    assert code in codes_of(cli, bags.write_ros2(tmp_path / 'bag', rows), '--input-frame', frame)
