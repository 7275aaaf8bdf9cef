import numpy as np
import pytest

from quat_euler_node.measure.timing import Timing

TIME = np.arange(0, 20, 0.01)


def timed(clock, stamps, blocks=7):
    timing, stamp_ns = Timing(), 10**18 + np.round(stamps * 1e9).astype(np.int64)
    for rows in np.array_split(np.arange(len(clock)), blocks):
        timing.add(clock[rows], stamp_ns[rows])
    return timing


def test_the_period_is_by_the_stamps_however_the_messages_come(rng):
    timing = timed(np.sort(TIME + rng.exponential(0.02, len(TIME))), TIME)
    assert (timing.period_s, timing.pause_s) == pytest.approx((0.01, 0.01), rel=1e-3)
    assert not timing.outages + timing.leaps


def test_the_clock_stands_in_for_stamps_that_stand_still():
    assert timed(TIME, 0 * TIME).period_s == pytest.approx(0.01, rel=1e-3)


@pytest.mark.parametrize('pace', [1, 0.3, 4])
@pytest.mark.parametrize('blocks', [2, 7])
def test_a_silence_is_an_outage_at_any_pace_of_simulated_time(blocks, pace):
    stamps = TIME + 3 * (TIME >= 10)
    timing = timed(stamps / pace, stamps, blocks)
    assert timing.outages == [pytest.approx((9.99 / pace, 3.01, 1))]
    assert not timing.leaps
    assert timing.period_s == pytest.approx(0.01, rel=1e-3)


@pytest.mark.parametrize('size', [3, -3])
@pytest.mark.parametrize('blocks', [2, 7])
def test_stamps_that_jump_while_messages_keep_coming_are_a_leap(blocks, size):
    timing = timed(TIME, TIME + size * (TIME >= 10), blocks)
    assert timing.leaps == [pytest.approx((9.99, size + 0.01, 1))]
    assert not timing.outages


def test_a_full_queue_that_drops_its_backlog_is_an_outage():
    stamps = np.arange(0, 60, 0.1)
    clock = stamps + np.clip(stamps - 20, 0, 7) * (stamps < 40)
    kept = (stamps < 40) | (stamps > 47)
    timing = timed(clock[kept], stamps[kept], 1)
    assert ([round(each.size) for each in timing.outages], timing.leaps) == ([7], [])


def test_bursts_keep_the_period_and_lengthen_the_pause():
    stamps = np.arange(2000) // 10 / 10
    timing = timed(stamps, stamps)
    assert (timing.period_s, timing.pause_s) == pytest.approx((0.01, 0.1), rel=0.01)
    assert timing.bunched / timing.count == pytest.approx(0.9, abs=0.01)


def test_one_sample_has_no_period():
    timing = timed(TIME[:1], TIME[:1], 1)
    assert (timing.period_s, timing.pause_s, timing.outages, timing.leaps) == (0, 0, [], [])
