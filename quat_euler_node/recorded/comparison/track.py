"""Orientations over time, to be read between samples but never across a gap."""

from functools import cached_property

import numpy as np

from ...convert.algebra import Floats, Ints, normalised, product
from ...convert.gaps import longest_pause, usual_period
from ...convert.spikes import SPIKE, SpikeFilter
from ...measure.arrays import body_turns, length, spread_out
from ...measure.turning import Turning

_SAME_TIME_S = 1e-6  # logs round their stamps to this


class _Turning(Turning):
    def over(self, starts: Floats, span: float) -> tuple[Floats, np.ndarray]:
        """Unlike a gyro, orientations tell the turn across a gap, so only a window's ends must be known."""
        gaps = np.interp(np.array([starts, starts + span]), self.time, self.gaps, left=np.nan, right=np.nan)
        return super().over(starts, span)[0], (gaps == np.floor(gaps)).all(axis=0)


class Track:
    """`seconds` count from `origin_ns`, so that they stay exact. `xyzw` has its components first."""

    def __init__(self, origin_ns: int, seconds: Floats, xyzw: Floats) -> None:
        self.origin_ns, self.seconds, self.xyzw = origin_ns, seconds, xyzw
        self.duration, self.gaps = float(seconds[-1]), gaps_in(seconds)
        self.period = float(np.diff(seconds)[~self.gaps].mean())

    @classmethod
    def of(cls, stamp_ns: Ints, xyzw: Floats, which: str) -> 'Track':
        """Sorted by time, without bad rows or repeated times. Raises ValueError if too little is left."""
        rows = np.flatnonzero(np.isfinite(xyzw).all(axis=1) & xyzw.any(axis=1))
        stamp_ns, firsts = np.unique(stamp_ns[rows], return_index=True)
        if len(stamp_ns) < 3:
            raise ValueError(f'the {which} has fewer than three valid orientations at different times')
        return cls(int(stamp_ns[0]), (stamp_ns - stamp_ns[0]) / 1e9, normalised(xyzw[rows[firsts]].T))

    def without_spikes(self) -> 'Track':
        times = (self.seconds * 1e9).astype(np.int64)
        kept = SpikeFilter().many(np.ascontiguousarray(self.xyzw.T), times, np.zeros(len(times))) != SPIKE
        return self if kept.all() else Track(self.origin_ns, self.seconds[kept], self.xyzw[:, kept])

    @cached_property
    def turning(self) -> Turning:
        """In its own axes, as a gyro would feel it."""
        return turning_of(self.seconds, body_turns(self.xyzw[:, :-1], self.xyzw[:, 1:]))

    def at(self, seconds: Floats) -> tuple[Floats, np.ndarray]:
        """The orientations at these times, and which of them are known."""
        row = np.clip(np.searchsorted(self.seconds, seconds, 'right') - 1, 0, len(self.seconds) - 2)
        since, until = seconds - self.seconds[row], self.seconds[row + 1] - seconds
        known = (since >= 0) & (until >= 0) & ~self.gaps[row]
        known |= np.minimum(np.abs(since), np.abs(until)) < _SAME_TIME_S
        start = self.xyzw[:, row]
        turn = body_turns(start, self.xyzw[:, row + 1]) * np.clip(since / (since + until), 0, 1)
        return np.array(product(start, from_rotation_vector(turn))), known


def paired(reference: Track, estimate: Track, shift: float, most: int = 0) -> tuple[Floats, Floats, Floats]:
    """The reference's seconds and both orientations, at each sample of the slower source."""
    times = estimate.seconds - shift if estimate.period > reference.period else reference.seconds
    first, last = max(0, -shift), min(reference.duration, estimate.duration - shift)
    times = times[(times >= first - _SAME_TIME_S) & (times <= last + _SAME_TIME_S)]
    times = times[spread_out(len(times), most or len(times))]
    (own, known), (other, also) = reference.at(times), estimate.at(times + shift)
    if not (known := known & also).any():
        raise ValueError(
            'the two sources have no time in common; --align all or --lag finds or sets their offset'
        )
    return times[known], own[:, known], other[:, known]


def gaps_in(seconds: Floats) -> np.ndarray:
    periods = np.diff(seconds)
    return periods > (longest_pause(usual_period(periods)) if len(periods) else 0)


def turning_of(seconds: Floats, turns: Floats) -> Turning:
    """From the turn between each sample and the next."""
    return _Turning(
        seconds, np.pad(turns, ((0, 0), (1, 0))).cumsum(axis=1), np.r_[0, gaps_in(seconds).cumsum()]
    )


def from_rotation_vector(turn: Floats) -> Floats:
    half = length(turn) / 2
    return np.array([*(turn * np.sinc(half / np.pi) / 2), np.cos(half)])
