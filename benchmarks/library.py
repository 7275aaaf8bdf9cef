"""quat_to_euler against SciPy on an array, and against transforms3d on one quaternion."""

import timeit
from collections.abc import Callable

import numpy as np
from scipy.spatial.transform import Rotation
from transforms3d.euler import quat2euler

from quat_euler_node import quat_to_euler

from .measure import Figures, alternate, compare


def run(rounds: int) -> None:
    many = np.random.default_rng(1).normal(size=(1_000_000, 4))
    many /= np.linalg.norm(many, axis=1, keepdims=True)
    rotations = Rotation.from_quat(many)
    figure = 'ms per million quaternions'
    contenders = {
        'ours': _timer(figure, lambda: quat_to_euler(many), 2, 1e3),
        'SciPy': _timer(figure, lambda: rotations.as_euler('YZX'), 2, 1e3),
    }
    compare(alternate(contenders, rounds), figure, 'SciPy', 'at most 0.33×')

    x, y, z, w = many[0].tolist()
    figure = 'µs per single quaternion'
    contenders = {
        'ours': _timer(figure, lambda: quat_to_euler([x, y, z, w]), 50_000, 1e6),
        'transforms3d': _timer(figure, lambda: quat2euler([w, x, y, z], 'ryzx'), 50_000, 1e6),
    }
    compare(alternate(contenders, rounds), figure, 'transforms3d', 'under 1×')


def _timer(figure: str, work: Callable[[], object], repeats: int, scale: float) -> Callable[[], Figures]:
    return lambda: {figure: timeit.timeit(work, number=repeats) / repeats * scale}
