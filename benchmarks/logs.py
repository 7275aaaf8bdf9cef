"""Text logs against pandas and SciPy, and `compare` against evo and against the reading of its logs."""

import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

from .measure import DATA, PEERS, alternate, compare, require, timed_command

OURS = [sys.executable, '-m', 'quat_euler_node']
_HZ = 200
_READ = 'import sys, quat_euler_node as q; [q.read_bag(path) for path in sys.argv[1:]]'


def run(rounds: int) -> None:
    def race(title: str, ours: list, peer: str, theirs: list, target: str) -> dict:
        print(title)
        results = alternate(
            {'ours': partial(timed_command, ours), peer: partial(timed_command, theirs)}, rounds
        )
        compare(results, 'seconds', peer, target)
        return results['ours']

    with TemporaryDirectory() as folder:
        log, short, other, csv = (Path(folder, name) for name in ('a.txt', 'b.txt', 'c.txt', 'angles.csv'))
        script = [sys.executable, PEERS / 'log_script.py', log]
        _write(log, 10**6)
        race(
            'a million rows, read',
            [sys.executable, '-Wignore', '-c', _READ, log],
            'pandas',
            script,
            'at most 1×',
        )
        long = race('to CSV', [*OURS, 'bag', log, '-o', csv], 'pandas', [*script, csv], 'at most 1×')[
            'peak MB'
        ]
        tenth = timed_command([*OURS, 'bag', _write(short, 10**5), '-o', csv])['peak MB']
        require(long < 1.5 * tenth, f'a million rows take {long:.0f} MB, and a tenth of them {tenth:.0f} MB')
        hours = _write(log, 3600 * _HZ), _write(other, 3600 * _HZ, late_s=0.1234, mount=(10, 20, 30))
        reading = [sys.executable, '-Wignore', '-c', _READ, *hours]
        race('compare, an hour at 200 Hz', [*OURS, 'compare', *hours], 'reading', reading, 'under 10×')
    tum = [DATA.parent / f'logs/tum-fr2-desk/fr2_desk_{name}.txt' for name in ('groundtruth', 'ORB')]
    if not tum[0].is_file():
        print('The TUM pair is absent; it is in logs/ beside the folder that QUAT_EULER_TEST_DATA names.')
        return
    evo = [Path(sys.executable).with_name('evo_ape'), 'tum', *tum, '-a', '-r', 'angle_deg']
    race('compare, the TUM pair', [*OURS, 'compare', *tum], 'evo_ape', evo, 'at most 1×')


def _write(path: Path, count: int, late_s: float = 0.0, mount: tuple[float, ...] = (0, 0, 0)) -> Path:
    angles = np.random.default_rng(0).normal(0, 20, (count, 3))
    for _ in range(2):
        angles = lfilter([0.005], [1, -0.995], angles, axis=0)
    poses = Rotation.from_euler('ZYX', angles * [2, 0.4, 0.4]) * Rotation.from_euler(
        'xyz', mount, degrees=True
    )
    times = 1.7e9 + late_s + np.arange(count) / _HZ
    np.savetxt(
        path,
        np.c_[times, angles, poses.as_quat()],
        ['%.6f'] + ['%.9f'] * 7,
        header='timestamp tx ty tz qx qy qz qw',
    )
    return path
