"""`check` on an hour's drive against exporting it to CSV, and on ten hours. Needs 5 GB of temporary space."""

import argparse
import math
import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.spatial.transform import Rotation

from .measure import alternate, compare, require, timed_command

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / 'test'))

from support import drives

_COMMAND = [sys.executable, '-m', 'quat_euler_node']
_LAP_S = 120
_MOST_MB, _SAME_MB = 250, 50


def run(rounds: int, minutes: float = 60) -> None:
    laps = math.ceil(minutes * 60 / _LAP_S)
    with TemporaryDirectory() as folder:
        bag, csv = _write(Path(folder, 'drive.mcap'), laps), Path(folder, 'angles.csv')
        # The drive is healthy, so a `check` that fails ends the run.
        check = partial(timed_command, [*_COMMAND, 'check', bag, '--input-frame', 'enu'])
        export = partial(timed_command, [*_COMMAND, 'bag', bag, '--input-frame', 'enu', '-o', csv])
        results = alternate({'ours': check, 'to CSV': export}, rounds)
        print(f'{laps * _LAP_S / 60:.0f} minutes of 200 Hz Imu, with odometry, TF and GNSS')
        compare(results, 'seconds', 'to CSV', 'at most 1×')
        compare(results, 'peak MB', 'to CSV', f'under {_MOST_MB} MB')
        _write(bag, 10 * laps)
        short, long = results['ours'], alternate({'ours': check}, rounds)['ours']
    print(
        f'ten times as long: {long["seconds"]:.1f} s ({long["CPU seconds"]:.1f} of CPU) '
        f'and {long["peak MB"]:.0f} MB'
    )
    require(short['seconds'] <= results['to CSV']['seconds'], 'check takes no longer than the export')
    require(max(short['peak MB'], long['peak MB']) < _MOST_MB, f'both take under {_MOST_MB} MB')
    # By CPU time, as the longer bag may not fit into the page cache.
    require(
        long['CPU seconds'] <= 10 * short['CPU seconds'], 'ten times the length, at most ten times the time'
    )
    if minutes >= 60:  # the checks' evidence grows for the first hour
        require(long['peak MB'] <= short['peak MB'] + _SAME_MB, f'and at most {_SAME_MB} MB more')


def _write(path: Path, laps: int) -> Path:
    rates = {'imu_hz': 200, 'odom_hz': 50, 'gnss_hz': 10}
    # Level, and at rest at both ends, so that one lap joins the next.
    shape = {'seconds': _LAP_S, 'speed': 2.0, 'slope_deg': 0, 'rests': True, 'quirks': {'parks'}}
    robot = {'mount': Rotation.identity(), 'tf': Rotation.identity(), 'links': 2, 'has_field': False}
    first = drives.generate('healthy-outdoor@0', **rates, **shape, **robot)
    return drives.write(first, path, _later(first, laps))


def _later(first: drives.Drive, laps: int) -> Iterator[drives.Drive]:
    """The same lap again and again, each from where the last one ended."""
    imu, odometry, gnss = first.imu, first.odometry, first.gnss
    ends = Rotation.from_quat(imu.xyzw[[0, -1]]).as_euler('ZYX')[:, 0]
    turn, wheel_turn = ends[1] - ends[0], odometry.yaw[-1] - odometry.yaw[0]
    places, wheel_places = gnss.values, odometry.place
    for lap in range(1, laps):
        places = places[-1] + (places - places[0]) * np.exp(1j * turn)
        wheel_places = wheel_places[-1] + (wheel_places - wheel_places[0]) * np.exp(1j * wheel_turn)
        xyzw = (Rotation.from_rotvec([0, 0, lap * turn]) * Rotation.from_quat(imu.xyzw)).as_quat()
        since, yaw = lap * _LAP_S, odometry.yaw + lap * wheel_turn
        yield replace(
            first,
            imu=replace(imu, stamps=imu.stamps + since, xyzw=xyzw),
            odometry=replace(odometry, stamps=odometry.stamps + since, yaw=yaw, place=wheel_places),
            gnss=replace(gnss, stamps=gnss.stamps + since, values=places),
        )


if __name__ == '__main__':
    parser = argparse.ArgumentParser(prog='python -m benchmarks.check', description=__doc__)
    parser.add_argument('--rounds', type=int, default=5)
    parser.add_argument('--minutes', type=float, default=60, help='Of the shorter drive.')
    arguments = parser.parse_args()
    run(arguments.rounds, arguments.minutes)
