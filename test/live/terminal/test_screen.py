"""The display that `watch` and `demo` share."""

import re

import numpy as np
import pytest

pytest.importorskip('rich', reason='rich is not installed')

from rich.console import Console
from scipy.spatial.transform import Rotation

from quat_euler_node.common.findings import Finding, Level
from quat_euler_node.convert.options import Options
from quat_euler_node.live.terminal import instruments
from quat_euler_node.live.terminal.screen import panel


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
