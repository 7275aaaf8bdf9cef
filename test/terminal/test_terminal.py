"""`watch`, `demo` and their display."""

import re
import subprocess
import sys

import numpy as np
import pytest

pytest.importorskip('rclpy', reason='ROS is not installed')

from rich.console import Console
from scipy.spatial.transform import Rotation

from quat_euler_node.convert.options import Options
from quat_euler_node.demo.flight import flight
from quat_euler_node.diagnose.findings import Finding, Level
from quat_euler_node.diagnose.motion import motion_findings
from quat_euler_node.terminal import instruments
from quat_euler_node.terminal.screen import panel
from support import reference
from support.ros import PATIENCE_S, message

COMMAND = [sys.executable, '-m', 'quat_euler_node']


def test_the_panel_fits_80_by_24_and_keeps_names_as_text():
    console = Console(width=80, color_system=None)
    findings = [Finding('', Level.WARN, '[red]long[/] ' * 15)] * 2
    with console.capture() as captured:
        console.print(panel('/[bold]\x1b[2J', Options(), (-12345.0, -1e-9, 3.0), 2000, findings))
    lines = captured.get().splitlines()
    assert len(lines) <= 23
    assert lines[0] == r'/[bold]\x1b[2J'
    assert re.search(r'heading +-707316\.40°.*attitude +0\.00°.*WARN \[red\]long', captured.get(), re.DOTALL)


def test_the_instruments_lean_the_right_way():
    def ground(pitch, roll):
        pose = Rotation.from_euler('ZYX', [0, pitch, roll], degrees=True).as_quat()
        return np.array([list(row) for row in instruments.horizon(pose).plain.split('\n')]) == ':'

    assert ground(-20, 0).sum() < ground(0, 0).sum() < ground(20, 0).sum()  # ROS pitch is nose down
    assert ground(0, 30)[:, -1].sum() > ground(0, 30)[:, 0].sum()  # the right wing is down
    assert ground(0, 180)[0].all()
    rows = instruments.compass(np.pi / 2).plain.split('\n')
    assert (rows[0].index('N'), rows[1].index('@')) == (10, 10)


@pytest.mark.parametrize('named', [True, False])
def test_watch_prints_plain_lines_when_piped(probe, named):
    publisher = probe.publisher('odometry', reliable=False)
    watch = probe.spawn([*COMMAND, 'watch', *[publisher.topic_name[1:]] * named, '--input-frame', 'enu'])
    probe.until(
        lambda: 'norm more than 1%' in watch.log and 'heading   90.00  attitude    0.00' in watch.log,
        lambda: publisher.publish(message('odometry', [0, 0, 1, 1])),
    )
    assert watch.stop() == 0
    assert '\x1b' not in watch.log


@pytest.mark.parametrize(
    ('topic', 'code', 'reason'),
    [
        ('/nothing', 1, 'Nothing publishes /nothing'),
        ('/rosout', 1, 'supported types'),
        ('a b', 2, 'Invalid topic name'),
    ],
)
def test_watch_says_why_it_shows_nothing(probe, topic, code, reason):
    watch = probe.spawn([*COMMAND, 'watch', topic, '--duration', '0.5' if topic == '/nothing' else '20'])
    assert watch.process.wait(PATIENCE_S) == code
    assert reason in watch.log


@pytest.mark.parametrize('convention', ['euclideanspace', 'aircraft'])
def test_the_flight_passes_north_and_both_poles_and_is_consistent(rng, convention):
    options = reference.random_options(rng, convention) | {'heading_offset_deg': 0}
    samples = flight(12, Options(**options), 0)
    matrices = reference.vehicle(
        samples.xyzw, **{k: v for k, v in options.items() if k != 'heading_offset_deg'}
    )
    noses = reference.reframed(matrices, reference.own_frame(convention), 'enu')[:, :, 0]
    assert (noses[:, 1].max(), noses[:, 2].min(), noses[:, 2].max()) == pytest.approx((1, -1, 1), abs=1e-14)
    table = np.column_stack([samples.recorded_ns / 1e9, samples.xyzw, samples.motion])
    assert motion_findings(table, Options(**options)) == []


def run_demo(*words):
    result = subprocess.run([*COMMAND, 'demo', *map(str, words)], capture_output=True, text=True, timeout=120)
    assert result.returncode == 0, result.stderr
    assert float(re.search(r'(\S+) rad\.$', result.stdout)[1]) < 1e-14
    return result.stdout


def test_demo_flies_through_the_node():
    shown = run_demo('--duration', 0.6, '--convention', 'aircraft', '--heading-offset-deg', 400, '--invert')
    assert '61 of 61 messages came back' in shown
    assert shown.startswith('heading  100.00')


def test_demo_fails_when_nothing_comes_back(probe):
    code = """import sys
from quat_euler_node.commands import cli
from quat_euler_node.demo import run
run._CONNECT_S = 0  # give up before the node has started
sys.exit(cli.main(['demo']))"""
    demo = probe.spawn([sys.executable, '-c', code])
    assert demo.process.wait(PATIENCE_S) == 1
    assert 'no angles came back' in demo.log


def test_demo_replays_a_real_imu(data):
    pytest.importorskip('support.bags', reason='the test extra is not installed')
    shown = run_demo(data / 'microstrain-db3/magsweep', '--topic', '/imu/data')
    assert '881 of 881 messages came back from the node.\nWorst difference from transforms3d' in shown
    assert '764 of 764 messages came back from the node (2 more' in run_demo(data / 'novatel/ins2.bag')
