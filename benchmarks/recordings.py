"""`check` on 200 recordings with one core and with two, and a report of a million samples in a browser."""

import shutil
import sys
import time
from functools import partial
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from .bag_shapes import SHAPES, write_bag
from .measure import alternate, require, timed_command

CHECK = [sys.executable, '-m', 'quat_euler_node', 'check', '--input-frame', 'enu']
_SECONDS = 60


def run(rounds: int) -> None:
    with TemporaryDirectory() as folder:
        bag = write_bag(Path(folder, 'bag'), SHAPES['tf-mcap']._replace(seconds=_SECONDS))
        for count in (20, 200):
            for number in range(count):
                shutil.copytree(bag, Path(folder, str(count), str(number)))
        runs = {
            f'{count} on {jobs}': partial(
                timed_command, [*CHECK, Path(folder, str(count)), '--jobs', str(jobs)]
            )
            for count, jobs in ((200, 1), (200, 2), (20, 2))
        }
        one, two, few = alternate(runs, rounds).values()
        gain = one['seconds'] / two['seconds']
        print(
            f'200 recordings: {one["seconds"]:.1f} s with one job, {two["seconds"]:.1f} s with two: '
            f'{gain:.2f}× (target: 1.7×)'
        )
        claim = f'the largest process takes {two["peak MB"]:.0f} MB, and {few["peak MB"]:.0f} MB for 20'
        require(two['peak MB'] < 1.2 * few['peak MB'], claim)
        _report(Path(folder))


def _report(folder: Path) -> None:
    page = folder / 'report.html'
    written = timed_command([*CHECK, write_bag(folder / 'million', SHAPES['imu-mcap']), '-o', page])
    sys.path.append(str(Path(__file__).parents[1] / 'test'))
    tools = import_module('support.browser')
    with tools.chromium() as browser:
        started = time.perf_counter()
        tools.show(browser, page)
        opened = time.perf_counter() - started
    size = page.stat().st_size / 1e6
    claim = (
        f'a million samples: {size:.1f} MB, written in {written["seconds"]:.1f} s, opens in {opened:.1f} s'
    )
    require(size <= 8 and opened < 5, claim)
