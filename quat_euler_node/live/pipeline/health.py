"""Samples a live stream from a timer, and says what is wrong with it now."""

import math
from collections import deque
from itertools import pairwise
from typing import Protocol

from ...common.findings import Finding, Level
from ...convert.tally import Tally
from .stages import Reading
from .stream import Stream

SAMPLE_PERIOD_S = 0.2
# Discovery takes a moment, so silence at the start is no fault yet.
GRACE_S = 3.0
_MIN_PATIENCE_S = 2.0


class Checker(Protocol):
    """What the checks add to a stream's health. `live.examiner.Examiner` is one."""

    def findings(self, counted: list[Finding]) -> list[Finding]: ...

    def values(self) -> dict[str, str]: ...


class Health:
    """Times are seconds on a steady clock, which runs on while simulated time stands still."""

    def __init__(self, stream: Stream, now: float, checker: Checker | None = None) -> None:
        """Without a `checker` it tells only of dropped messages and of silence."""
        self.stream, self.checker = stream, checker
        self._now = now
        self._tallies: deque[tuple[float, Tally]] = deque([(now, Tally())])
        self._arrivals: deque[float] = deque(maxlen=6)  # the last samples that saw new messages
        self._sampled: Reading | None = None
        self._reading_at = -math.inf

    def sample(self, now: float) -> None:
        self._now = now
        if self.stream.tally.received != self._tallies[-1][1].received:
            self._arrivals.append(now)
            self._tallies.append((now, self.stream.tally.copy()))
        while len(self._tallies) > 1 and self._tallies[1][0] <= now - self._patience:
            self._tallies.popleft()

        reading = self.stream.latest
        if reading and reading is not self._sampled:
            self._sampled, self._reading_at = reading, now

    @property
    def _patience(self) -> float:
        """How long "now" lasts: longer for a slow source, so that it does not count as stopped."""
        gaps = sorted(later - earlier for earlier, later in pairwise(self._arrivals))
        return max(_MIN_PATIENCE_S, 3 * gaps[(len(gaps) - 1) // 2]) if gaps else _MIN_PATIENCE_S

    @property
    def has_data(self) -> bool:
        return bool(self._arrivals)

    @property
    def stopped(self) -> bool:
        return self.has_data and self._now - self._arrivals[-1] >= self._patience

    @property
    def current(self) -> Reading | None:
        """The latest reading, unless it is too old to stand for the present."""
        reading = self.stream.latest
        fresh = reading is not self._sampled or self._now - self._reading_at < self._patience
        return reading if fresh else None

    @property
    def rate_hz(self) -> float:
        recent = list(self._tallies)
        # The oldest tally may date from before a pause.
        (then, earlier), (last, later) = recent[min(1, len(recent) - 1)], recent[-1]
        return (later.received - earlier.received) / (last - then) if last > then else 0.0

    def findings(self, topic: str) -> list[Finding]:
        """The faults of a stream that has had data, the worst first."""
        if self.stopped:
            silence = self._now - self._arrivals[-1]
            text = f'Data on {topic} stopped {silence:.0f} s ago. Check that its publisher still runs.'
            return [Finding('stopped', Level.STALE, text)]
        tally, options, since = self._tallies[-1][1], self.stream.options, self._tallies[0][1]
        if not self.checker:
            return sorted(tally.drops(options, since), key=lambda finding: -finding.level)
        counted = sorted(tally.findings(options, since), key=lambda finding: -finding.level)
        is_judged = self.current or not self.stream.tally.valid  # an IMU without an orientation
        return self.checker.findings(counted) if is_judged else counted
