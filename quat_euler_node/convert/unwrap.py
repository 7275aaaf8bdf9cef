"""`heading_range: continuous`: heading and bank without jumps, along a stream."""

from math import tau

import numpy as np

from .algebra import Floats, Ints
from .kernel import Angles

# A smaller step back is jitter between stamps, not a recording that starts again.
RESTART_NS = 100_000_000


class Unwrapper:
    """Adds whole turns to valid, signed angles. Starts afresh when time jumps back."""

    def __init__(self) -> None:
        self._last: tuple[float, float, int] | None = None  # heading, bank, stamp

    def with_heading_zeroed(self) -> 'Unwrapper':
        zeroed = Unwrapper()
        if self._last:
            zeroed._last = (0.0, *self._last[1:])
        return zeroed

    def one(self, angles: Angles, stamp_ns: int) -> Angles:
        heading, attitude, bank = angles
        if self._last and stamp_ns >= self._last[2] - RESTART_NS:
            heading += tau * round((self._last[0] - heading) / tau)
            bank += tau * round((self._last[1] - bank) / tau)
        self._last = heading, bank, stamp_ns
        return heading, attitude, bank

    def many(self, angles: Floats, stamp_ns: Ints) -> Floats:
        """`one` for each row."""
        if not len(angles):
            return angles
        last = self._last or (angles[0, 0], angles[0, 2], stamp_ns[0])
        restarts = changes(stamp_ns, last[2]) < -RESTART_NS
        unwrapped = angles.copy()
        for column, previous in ((0, last[0]), (2, last[1])):
            turns = whole_turns(angles[:, column], previous)
            if restarts.any():
                latest_restart = np.maximum.accumulate(np.where(restarts, np.arange(len(turns)), -1))
                turns -= np.where(latest_restart >= 0, turns[latest_restart], 0)
            unwrapped[:, column] += tau * turns
        self._last = float(unwrapped[-1, 0]), float(unwrapped[-1, 2]), int(stamp_ns[-1])
        return unwrapped


def whole_turns(angles: Floats, previous: float) -> Floats:
    """The turns to add to each angle so that none is more than half a turn from the one before."""
    return np.rint(changes(angles, previous) / -tau).cumsum()


def changes(values: np.ndarray, previous: float) -> np.ndarray:
    """np.diff with `prepend`, at a tenth of its cost per call, which tells on thousands of short series."""
    differences = np.empty_like(values)
    differences[0] = values[0] - previous
    np.subtract(values[1:], values[:-1], out=differences[1:])
    return differences
