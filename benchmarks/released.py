"""The plain Imu path, live and from a bag, against the last release's, which is taken from git."""

import subprocess
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from .bag import OURS as BAG
from .bag_shapes import SHAPES, write_bag
from .measure import Figures, alternate, compare, cpu_seconds, timed_command
from .rig import OURS, connected_rig, pace, running

RELEASE, MESSAGES = 'e5befd7', 6000
CPU = 'CPU µs per message at 1 kHz'


def run(rounds: int) -> None:
    checkout = Path(__file__).parents[1]
    archive = subprocess.check_output(['git', 'archive', RELEASE, 'quat_euler_node'], cwd=checkout)
    with TemporaryDirectory() as folder:
        subprocess.run(['tar', '-x'], input=archive, cwd=folder, check=True)
        contenders = {'ours': partial(_measure, checkout), 'released': partial(_measure, Path(folder))}
        compare(alternate(contenders, rounds), CPU, 'released', 'at most 1.05×, and 1.10× with checks')
        for name in ('imu-mcap', 'imu-sqlite3'):
            command = [*BAG, write_bag(Path(folder, name), SHAPES[name]), '-o', Path(folder, 'angles.csv')]
            contenders = {
                'ours': partial(timed_command, command, checkout),
                'released': partial(timed_command, command, Path(folder)),
            }
            print(f'a million messages to CSV, {name}')
            compare(alternate(contenders, rounds), 'seconds', 'released', 'at most 1.25× with checks')


def _measure(folder: Path) -> Figures:
    with running(OURS, folder=folder) as node, connected_rig() as rig:
        pace(rig.send, 1000, 500)
        rig.collect()
        before = cpu_seconds(node.pid)
        pace(rig.send, 1000, MESSAGES)
        cpu = cpu_seconds(node.pid) - before
        rig.expect(MESSAGES)
    return {CPU: cpu / MESSAGES * 1e6}
