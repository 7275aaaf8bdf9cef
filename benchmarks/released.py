"""The plain Imu path against the last release's, which is taken from git."""

import subprocess
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from .measure import Figures, alternate, compare, cpu_seconds
from .rig import OURS, connected_rig, pace, running

RELEASE, MESSAGES = 'e5befd7', 4000
CPU = 'CPU µs per message at 1 kHz'


def run(rounds: int) -> None:
    checkout = Path(__file__).parents[1]
    archive = subprocess.check_output(['git', 'archive', RELEASE, 'quat_euler_node'], cwd=checkout)
    with TemporaryDirectory() as folder:
        subprocess.run(['tar', '-x'], input=archive, cwd=folder, check=True)
        contenders = {'ours': partial(_measure, checkout), 'released': partial(_measure, Path(folder))}
        compare(alternate(contenders, rounds), CPU, 'released', 'at most 1.05×')


def _measure(folder: Path) -> Figures:
    with running(OURS, folder=folder) as node, connected_rig() as rig:
        pace(rig.send, 1000, 500)
        rig.collect()
        before = cpu_seconds(node.pid)
        pace(rig.send, 1000, MESSAGES)
        cpu = cpu_seconds(node.pid) - before
        rig.expect(MESSAGES)
    return {CPU: cpu / MESSAGES * 1e6}
