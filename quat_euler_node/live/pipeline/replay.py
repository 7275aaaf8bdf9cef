"""Simulated time, as under `ros2 bag play --clock`: a clock that is absent, stands still or starts again."""

import math
import time
from collections.abc import Callable, Sequence
from threading import Lock

from ...common.findings import Finding, Level
from ...convert.algebra import Quaternion, angle_between
from ...convert.unwrap import RESTART_NS

_STILL_S = 1.5  # less than it takes for data to count as stopped
_HOLD_S = 0.15  # several ticks of a player's clock, which has 40 a second by default
_JUMP_RAD, _JUMP_STEPS = math.radians(3), 3  # a jump is this much more than so many of the step before it


class SimulatedClock:
    """The node's clock as a timer sees it. `topic` is empty while the node is on the system's time."""

    def __init__(self) -> None:
        self.topic, self._time_ns, self._moved, self._stands_still = '', 0, -math.inf, False

    def sample(self, topic: str, time_ns: int, now: float) -> None:
        if time_ns != self._time_ns or not self.topic:
            self._time_ns, self._moved = time_ns, now
        self.topic, self._stands_still = topic, bool(topic) and now - self._moved >= _STILL_S

    @property
    def is_paused(self) -> bool:
        return self._stands_still and self._time_ns > 0

    def pause(self, topic: str, *, is_published: bool) -> Finding:
        state = 'is paused' if is_published else 'has ended'
        text = (
            f'The replay or simulation {state}: {self.topic} stands still at {self._time_ns / 1e9:.3f} s, '
            f'and no data comes on {topic}.'
        )
        return Finding('paused' if is_published else 'replay_ended', Level.STALE, text)

    def faults(self) -> list[Finding]:
        """For an input that has data, and whose angles are stamped with this clock."""
        if not self._stands_still:
            return []
        state = 'stands still' if self._time_ns else 'has not come'
        text = (
            f'use_sim_time is true, but {self.topic} {state}, so all angles are stamped '
            f'{self._time_ns / 1e9:g} s. Play the bag with --clock, or set use_sim_time:=false.'
        )
        return [Finding('no_clock', Level.WARN, text)]


class LoopGate:
    """Lets a continuous heading start again with a replay's loop, where the messages have no stamps.

    The new loop's first messages can overtake the /clock that says so. So from a jump in the orientation on,
    messages wait a moment: if the clock then goes back, they belong to the new loop.
    """

    def __init__(
        self,
        clock_ns: Callable[[], int],
        orientation_of: Callable[[bytes], Quaternion | None],
        deliver: Callable[[Sequence[bytes]], None],
    ) -> None:
        self._clock_ns, self._orientation_of, self._deliver = clock_ns, orientation_of, deliver
        self._lock = Lock()  # a timer releases what no later message does
        self._held: list[tuple[int, bytes]] = []
        self._held_since = 0.0
        self._last: Quaternion | None = None
        self._step = 0.0
        self._releasing_ns: int | None = None

    def now_ns(self) -> int:
        """The stamp for the message that is being delivered."""
        return self._clock_ns() if self._releasing_ns is None else self._releasing_ns

    def receive(self, messages: Sequence[bytes], *, may_hold: bool) -> None:
        with self._lock:
            for data in messages:
                if may_hold and self._jumps(data) and not self._held:
                    self._held_since = time.monotonic()
                elif not self._held:
                    self._deliver([data])
                    continue
                self._held.append((self._clock_ns(), data))
            if self._held:
                self._release()

    def _jumps(self, data: bytes) -> bool:
        if (xyzw := self._orientation_of(data)) is None:
            return False
        step = angle_between(self._last, xyzw) if self._last else 0.0
        jumps = step > _JUMP_RAD + _JUMP_STEPS * self._step
        self._last, self._step = xyzw, step
        return jumps

    def _release(self) -> None:
        clock_ns = self._clock_ns()
        has_looped = clock_ns < self._held[0][0] - RESTART_NS
        if has_looped or time.monotonic() - self._held_since > _HOLD_S:
            held, self._held = self._held, []
            for arrived_ns, data in held:
                self._releasing_ns = min(arrived_ns, clock_ns)
                self._deliver([data])
            self._releasing_ns = None
