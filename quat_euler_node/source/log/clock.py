"""How a log tells the time, and the reading of it from block to block."""

from typing import NamedTuple

import numpy as np

from ...convert.algebra import Ints
from .table import Block
from .times import from_clock_times, from_numbers

# A longer step back is a restart, and what follows is later than what came before.
_RESTART_NS = 10**9


class Clock(NamedTuple):
    words: str
    columns: tuple[int, ...] = ()  # none counts the rows; two are seconds and their fraction
    power: int | None = 0  # of ten, that makes the last column nanoseconds; None for times of day
    rate: float | None = None  # of the rows, or of the counter in the column
    wraps: tuple[int, ...] = ()  # the values at which it may start again from zero

    def raw(self, block: Block) -> tuple[Ints, np.ndarray]:
        """Nanoseconds or counts, and which rows have one."""
        if not self.columns:
            return np.zeros(len(block.lines), np.int64), np.ones(len(block.lines), bool)
        if self.power is None:
            return from_clock_times(block.cells[self.columns[0]])
        times, good = from_numbers(block.numbers(self.columns[-1]), self.power)
        if len(self.columns) == 2:
            seconds, also = from_numbers(block.numbers(self.columns[0]), 9)
            times, good = times + seconds, good & also
        return times, good


class Timekeeper:
    """One series' pass through a clock."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self._raw: int | None = None
        self._rows = self._wrapped = 0
        self._time: int | None = None
        self._forward = self._restarted = 0

    def times(self, raw: Ints, good: np.ndarray, otherwise: int) -> Ints:
        """A row without a time gets that of the row before."""
        if not self.clock.columns:
            raw, self._rows = self._rows + np.arange(len(raw)), self._rows + len(raw)
        known = self._unwrapped(raw[good])
        if self.clock.rate:
            known = np.round(np.clip(known * (1e9 / self.clock.rate), -4e18, 4e18)).astype(np.int64)
        first = self._time if self._time is not None else known[0] if len(known) else otherwise
        return np.r_[first, known][good.cumsum()]

    def forwards(self, times: Ints) -> Ints:
        """Call after `times`: the same, but never going back, so that the rows keep their order."""
        before, floor = (int(times[0]),) * 2 if self._time is None else (self._time, self._forward)
        steps = np.diff(times, prepend=before)
        restarted = np.minimum(self._restarted - np.cumsum(steps * (steps < -_RESTART_NS), dtype=float), 4e18)
        forwards = np.maximum.accumulate(np.maximum(times + restarted.astype(np.int64), floor))
        self._time, self._forward, self._restarted = int(times[-1]), int(forwards[-1]), int(restarted[-1])
        return forwards

    def _unwrapped(self, raw: Ints) -> Ints:
        if not (self.clock.wraps and len(raw)):
            return raw
        steps = np.diff(raw, prepend=raw[0] if self._raw is None else self._raw)
        laps = sum(wrap * ((steps < -0.9 * wrap) & (steps > -wrap)) for wrap in self.clock.wraps)
        added = self._wrapped + np.cumsum(laps)
        self._raw, self._wrapped = int(raw[-1]), int(added[-1])
        return raw + added
