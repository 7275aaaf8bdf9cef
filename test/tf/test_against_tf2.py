"""Random forests, whose links move and change parent, against the real tf2 BufferCore."""

import json
import subprocess
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip('support.bags', reason='the test extra is not installed')

from scipy.spatial.transform import Rotation

from quat_euler_node import read_bag
from support import ROOT, bags, lacking
from support.reference import assert_same_angles, expected_angles, random_quaternions

SYSTEM_PYTHON = Path('/usr/bin/python3')
FRAMES, TICKS, TICK_NS = [f'f{number}' for number in range(12)], 8, 10**8
PAIRS = list(permutations(FRAMES, 2))


def system_python(*words, **more):
    # With an empty environment, as ROS 2's packages of the same names must not be found.
    return subprocess.run([SYSTEM_PYTHON, '-I', *words], env={}, capture_output=True, text=True, **more)


@pytest.fixture(scope='module')
def ask_tf2():
    if not SYSTEM_PYTHON.exists() or system_python('-c', 'import tf2_py, rospy').returncode:
        lacking("the system's Python has no tf2: sudo apt install python3-tf2")

    def ask(**given):
        done = system_python(ROOT / 'test/support/tf2_oracle.py', input=json.dumps(given))
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return ask


def random_forest(rng):
    """The static links, and each tick's moving ones. f0 and f7 are roots, and f8 may change trees."""

    def link(child, parent=None):
        parent = parent or FRAMES[rng.integers(max(0, child - 3), child)]
        return parent, FRAMES[child], random_quaternions(rng, 1)[0].tolist()

    others = rng.permutation([2, 3, 4, 5, 6, 10, 11]).tolist()
    static = [link(1), link(9, 'f7'), *map(link, others[:2])]
    parents = {child: link(child)[0] for child in others[3:]}
    return static, [
        [link(8), link(others[2]), *(link(*each) for each in parents.items())] for _ in range(TICKS)
    ]


@pytest.fixture(scope='module', params=range(4))
def forest(request, ask_tf2, tmp_path_factory):
    """A recording with an Imu in each frame, the Imus' poses, and tf2's answers by pair and tick."""
    rng = np.random.default_rng(request.param)
    (static, ticks), poses = random_forest(rng), random_quaternions(rng, TICKS)
    rows = [bags.tf_entry(0, static, '/tf_static')]
    for tick, links in enumerate(ticks):
        seconds, at = tick / 10, bags.START_NS + tick * TICK_NS + TICK_NS // 2
        rows += [bags.tf_entry(seconds, links[:3]), bags.tf_entry(seconds + 0.01, links[3:], stamp_s=seconds)]
        rows += [(f'/{frame}', at, bags.message(bags.IMU, poses[tick], at, frame)) for frame in FRAMES]
    answers = zip(*ask_tf2(static=static, ticks=ticks, pairs=PAIRS), strict=True)
    path = bags.write_ros2(tmp_path_factory.mktemp('forest') / 'bag', rows)
    return path, poses, dict(zip(PAIRS, answers, strict=True))


def last_of_each_tick(series):
    ticks = (series.recorded_ns - bags.START_NS) // TICK_NS
    return dict(zip(ticks.tolist(), series.angles, strict=True))


def known(answers):
    return {tick: xyzw for tick, xyzw in enumerate(answers) if xyzw}


def assert_same_ticks(found, expected):
    assert list(found) == list(expected)
    if expected:
        assert_same_angles(list(found.values()), expected_angles(list(expected.values())), 1e-9)


def test_every_chain(forest):
    path, _, answers = forest
    linked = {f'/tf:{a}->{b}': known(each) for (a, b), each in answers.items() if any(each)}
    found = read_bag(path, topics=list(linked))
    for name, expected in linked.items():
        if len(expected) == TICKS and np.allclose(list(expected.values()), expected[0]):
            expected = {0: expected[0]}  # all static: one sample
        assert_same_ticks(last_of_each_tick(found[name]), expected)
    assert any(len(expected) < TICKS for expected in linked.values())


@pytest.mark.parametrize('base', ['f0', 'f6', 'f11'])
def test_every_mounting(forest, base):
    path, poses, answers = forest
    sensors = [frame for frame in FRAMES if frame != base]
    found = read_bag(path, topics=[f'/{frame}' for frame in sensors], base_frame=base)
    for frame in sensors:
        expected = {
            tick: (Rotation.from_quat(poses[tick]) * Rotation.from_quat(xyzw)).as_quat()
            for tick, xyzw in known(answers[frame, base]).items()
        }
        assert_same_ticks(last_of_each_tick(found[f'/{frame}']), expected)
