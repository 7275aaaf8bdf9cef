import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from quat_euler_node.convert.spikes import SPIKE, STEP, SpikeFilter
from support.reference import random_quaternions


def yawing(degrees):
    return Rotation.from_euler('z', np.array(degrees, float)[:, None], degrees=True).as_quat()


def verdicts(xyzw, rate, speed=0.0):
    times = (np.arange(len(xyzw)) * 1e9 / rate).astype(np.int64)
    return SpikeFilter().many(xyzw, times, np.broadcast_to(speed, len(xyzw)))


@pytest.mark.parametrize('speed', [0.0, 0.01])
def test_brief_jumps_are_spikes_and_a_lasting_one_is_accepted_after_five_samples(speed):
    found = verdicts(yawing([0] * 50 + [170, 170, 140] + [0] * 47 + [60] * 20), 100, speed)
    assert np.flatnonzero(found == SPIKE).tolist() == [50, 51, 52, *range(100, 105)]
    assert np.flatnonzero(found == STEP).tolist() == [105]


@pytest.mark.parametrize('rate', [10, 50, 200, 1000])
@pytest.mark.parametrize('has_gyro', [False, True])
def test_real_fast_motion_and_sign_flips_are_kept(rate, has_gyro):
    speed = np.interp(np.arange(3 * rate) / rate, [1, 1.1, 2, 2.02], [0, 14, 14, 0])
    xyzw = yawing(np.degrees(speed.cumsum() / rate)) * np.resize([1, -1], (len(speed), 1))
    kept = not verdicts(xyzw, rate, speed * has_gyro + 1e-3 * has_gyro).any()
    assert kept or (rate == 10 and not has_gyro)  # 80° from one sample to the next, out of rest


@pytest.mark.parametrize('seed', range(20))
def test_blocks_equal_single_samples(seed):
    rng, count = np.random.default_rng(seed), 3000
    steps = rng.normal(0, rng.choice([0.1, 1, 4]), count) + 50 * (rng.random(count) < 0.003)
    xyzw = yawing(steps.cumsum()) * rng.choice([1, -1, 2], (count, 1), p=[0.5, 0.495, 0.005])
    for start in rng.integers(count, size=30):
        xyzw[start : start + rng.integers(1, 8)] = random_quaternions(rng, 1)
    times = rng.choice([0, 10**7, 10**8, -(10**9)], count, p=[0.2, 0.79, 0.008, 0.002]).cumsum()
    speed = rng.random(count) * (np.arange(count) > rng.integers(2 * count))
    speed[rng.random(count) < 0.01] = np.nan
    one, many = SpikeFilter(), SpikeFilter()
    singly = list(map(one.one, xyzw.tolist(), times.tolist(), speed.tolist()))
    pieces = np.split(np.arange(count), np.sort(rng.choice(np.arange(1, count), 12, replace=False)))
    assert (
        np.concatenate([many.many(xyzw[rows], times[rows], speed[rows]) for rows in pieces]).tolist()
        == singly
    )
    assert SPIKE in singly


@pytest.mark.parametrize('has_gyro', [False, True])
def test_the_pause_after_a_batch_of_stamps_excuses_no_jump(has_gyro):
    degrees = 1.5 * np.arange(200)
    degrees[100] += 25
    times = np.arange(200) // 10 * 10**8
    found = SpikeFilter().many(yawing(degrees), times, np.full(200, np.radians(150) * has_gyro))
    assert np.flatnonzero(found).tolist() == [100]
