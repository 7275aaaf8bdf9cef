"""Bags of each shape to CSV, as whole commands, against the usual script. $SHAPES chooses among them."""

import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from .bag_shapes import chosen_shapes, write_bag
from .measure import PEERS, alternate, compare, require, timed_command

OURS = [sys.executable, '-m', 'quat_euler_node', 'bag']
_ROW = np.dtype([('series', 'S40'), ('stamp_ns', 'i8'), ('recorded_ns', 'i8'), ('angles', 'f8', 3)])


def run(rounds: int) -> None:
    for name, shape in chosen_shapes().items():
        with TemporaryDirectory() as folder:
            bag = write_bag(Path(folder, 'bag'), shape)
            ours, theirs = Path(folder, 'ours.csv'), Path(folder, 'theirs.csv')
            contenders = {
                'ours': partial(timed_command, [*OURS, bag, '-o', ours]),
                'script': partial(timed_command, [sys.executable, PEERS / 'bag_script.py', bag, theirs]),
            }
            results = alternate(contenders, rounds)
            speed_up = results['script']['seconds'] / results['ours']['seconds']
            print(f'{name}, {shape.seconds} s: {speed_up:.1f} times as fast')
            compare(results, 'seconds', 'script', f'at most {1 / shape.speed_up:.2f}×')
            require(_same(_rows(ours), _rows(theirs)), 'both wrote the same times and angles')


def _rows(path: Path) -> np.ndarray:
    rows = np.loadtxt(path, _ROW, delimiter=',', skiprows=1)
    return rows[np.lexsort((rows['series'], rows['recorded_ns']))]


def _same(ours: np.ndarray, theirs: np.ndarray) -> bool:
    if not all(np.array_equal(ours[column], theirs[column]) for column in ('stamp_ns', 'recorded_ns')):
        return False
    return bool(np.abs(np.sin((ours['angles'] - theirs['angles']) / 2)).max() < 1e-12)
