"""One bad stamp or one wild sample costs that sample, and nothing that lasts. Each comes in two forms."""

import math

import numpy as np

from ..algebra import Floats
from ..gaps import GAP_PERIODS, LONGEST_BATCH_S, longest_pause, usual_period
from .blocks import ZERO, Vector, plus

LONGEST_PERIOD_S = 1.0  # the filters' own time constants are about this long
LARGEST = 1e4  # in SI units: no sensor reads more
WILD_RAD_S, WILD_M_S2 = 2.0, 30.0  # from one sample to the next, beyond `_USUAL_STEPS` of the usual step
_USUAL_STEPS = 10
_BAD_IN_A_ROW = 2  # with more, the clock has really jumped


def is_gap(seconds: Floats | float, period_s: float) -> np.ndarray | bool:
    return (seconds > longest_pause(period_s)) | (seconds < -LONGEST_BATCH_S)


class Clock:
    def __init__(self) -> None:
        self.time, self.period_s = -math.inf, 0.0
        self._count = self._bad = 0

    def step(self, stamp: float) -> tuple[float, float | None]:
        """The time since the last sample, and the gap before this one: 0 for none, None if in doubt."""
        passed = stamp - self.time
        if not is_gap(passed, self.period_s or LONGEST_PERIOD_S / GAP_PERIODS):
            seconds, self._bad, self._count = max(passed, 0.0), 0, min(self._count + 1, 100)
            self.period_s += (seconds - self.period_s) / self._count
            self.time += seconds
            return seconds, 0.0
        if self._bad < _BAD_IN_A_ROW and self._count:
            self.time, self._bad = self.time + self.period_s, self._bad + 1
            return self.period_s, None
        self.time, self.period_s, self._count, self._bad = stamp, 0.0, 0, 0
        return 0.0, passed if passed > 0 else math.inf


class Tamer:
    """Holds a sample back if it leaps. If the next one bears it out, that one makes up for it."""

    def __init__(self, limit: float) -> None:
        self._limit, self._step = limit, 0.0
        self._last: Vector | None = None
        self._held: Vector | None = None

    def __call__(self, vector: Vector) -> Vector:
        last, held, self._held = self._last or vector, self._held, None
        step = math.dist(vector, last)
        if step > self._limit + _USUAL_STEPS * self._step and not held:
            self._held = vector
            return last
        self._last, self._step = vector, self._step + (min(step, self._limit) - self._step) / 20
        is_borne_out = held and math.dist(vector, held) < step
        return plus(vector, plus(held, last, -1) if held and is_borne_out else ZERO)


def mended_stamps(seconds: Floats) -> Floats:
    """A median leaves a real gap where it is."""
    if len(seconds) < 2 * _BAD_IN_A_ROW + 1:
        return seconds
    period_s = usual_period(np.diff(seconds))
    even = np.arange(len(seconds)) * min(max(float(np.median(np.diff(seconds))), 0.0), LONGEST_PERIOD_S)
    usual = _median(seconds - even, 2 * _BAD_IN_A_ROW + 1) + even
    return np.where(
        np.abs(seconds - usual) > min(longest_pause(period_s), LONGEST_BATCH_S + period_s) / 2, usual, seconds
    )


def tamed(vectors: Floats, limit: float) -> Floats:
    if len(vectors) < 3:
        return vectors
    steps = np.linalg.norm(np.diff(vectors, axis=0), axis=1)
    large = steps > limit + _USUAL_STEPS * np.minimum(steps, limit).mean()
    rows = np.flatnonzero(large[:-1] & large[1:]) + 1
    vectors = vectors.copy()
    vectors[rows] = np.median([vectors[rows - 1], vectors[rows], vectors[rows + 1]], axis=0)
    return vectors


def _median(values: Floats, width: int) -> Floats:
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, width // 2, 'reflect'), width)
    return np.median(windows, axis=1)
