"""The prompts, and what counts as having followed each. Time is that of the samples."""

import math
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

from ...measure.arrays import degrees_between, directions, length
from .evidence import RightTurn, Seen, Solution, Unsettled, settled
from .hand import CLEARLY, LEAN_DEG, LEAST_TILT_DEG, LEAST_TURN_DEG, OFF_LEVEL_DEG
from .readings import Reading
from .track import Hold, Move, Track

SKIP_KEY, LEFT_KEY = 's', 'l'
_PATIENCE_S = 15.0  # to read a prompt and start; twice that where keys are on offer too
_HOLD_S = 1.5  # over which a hand's sway averages to less than the slowest turn
_CREEP_S = 12.0  # until `measure.rest` takes a steady creep for the gyro's bias
_Result = TypeVar('_Result')
_Waiting = Generator[None, None, _Result]  # resumed as the track grows


class Prompt(NamedTuple):
    name: str
    text: str


LEVEL = Prompt('level', 'Hold it level and still.')
TURN = Prompt('turn', 'Turn left by about 90°, anticlockwise seen from above, and stop.')
RAISE = Prompt('raise', 'Raise the nose by 30° to 45°, and hold it there.')
LOWER = Prompt('lower', 'Once more, to be sure: hold it level again.')
CONFIRM = Prompt('confirm', 'Say which way it turned.')


class Steps:
    """`advance` gives the solution once there is one, and raises Unsettled when there will be none."""

    def __init__(self, track: Track, readings: Sequence[Reading], *, has_keys: bool) -> None:
        self.seen, self.prompts = Seen(track), [LEVEL]
        self.hint = ''
        self.moved_deg = 0.0
        self.keys: dict[str, str] = {}  # those that mean something now, and what
        self._readings, self._has_keys, self._track = readings, has_keys, track
        self._pressed = ''
        self._script = self._run()

    def press(self, key: str) -> None:
        if key.lower() in self.keys:
            self._pressed = key.lower()

    def advance(self) -> Solution | None:
        try:
            return next(self._script)
        except StopIteration as end:
            return end.value

    def _run(self) -> _Waiting[Solution]:
        yield from self._turn((yield from self._until(self._settled, 'It never kept still.')))
        turn = self._track.fields(self.seen.turns[0])
        self._readings = [each for each in self._readings if each.lean_deg(turn) < LEAN_DEG]
        if not (yield from self._raise(may_skip=True)):
            return (yield from self._solved())
        first = None
        with suppress(Unsettled):
            first = settled(self.seen, self._readings)
        if first and not first.wants_more:
            return first
        try:
            yield from self._turn((yield from self._lower()))
            yield from self._raise(may_skip=False)
        except Unsettled:
            if first and not self.seen.left_confirmed:
                del self.seen.turns[1:]
                return first
            raise
        return (yield from self._solved())

    def _ask(self, prompt: Prompt, **keys: str) -> None:
        self.prompts.append(prompt)
        self.hint, self._pressed, self.moved_deg, self.keys = '', '', 0.0, keys

    def _until(self, done: Callable[[], Any], otherwise: str) -> _Waiting[Any]:
        """A hint, if `done` leaves one, says better than `otherwise` what went wrong."""
        track, patience = self._track, _PATIENCE_S * (2 if self._has_keys else 1)
        jumps, reached = track.jumps, dict[float, float]()
        while not (result := done()):
            # A slow robot gets its time: the wait starts anew at each angle that it had not yet reached.
            reached.setdefault(self.moved_deg // OFF_LEVEL_DEG, track.times[-1])
            if track.times[-1] > max(reached.values()) + patience:
                raise _TimedOut(self.hint or otherwise)
            yield
            if track.jumps > jumps and len(self.prompts) > 1:
                raise Unsettled('The orientation jumped, as when a filter resets. Let it settle first.')
        return result

    def _settled(self) -> Hold | None:
        """Twice as long as other holds, as it may be the only standstill for the gyro's bias."""
        track = self._track
        hold, recent = track.held(2 * _HOLD_S), track.recent(2 * _HOLD_S)
        self.hint = ''
        if recent.creeps and track.times[-1] > _HOLD_S:
            speed = math.degrees(length(recent.rate))
            self.hint = f'It is not still: it turns at {speed:.0f}°/s, or its heading drifts.'
        return hold if not recent.creeps or track.times[-1] > _CREEP_S else None

    def _turn(self, start: Hold) -> _Waiting[None]:
        self._ask(TURN)
        track, seen = self._track, self.seen
        doubted = None

        def turned() -> Move | None:
            nonlocal start, doubted
            if self._pressed:
                seen.left_confirmed = True
                return doubted
            self.moved_deg = Move(start, track.recent()).size_deg
            if self.moved_deg < LEAN_DEG or not (hold := track.held(_HOLD_S)):
                return None
            if self._tipped(move := Move(start, hold)):
                start, self.hint = hold, 'That was a tilt, not a turn on the level.'
            elif move.size_deg < LEAST_TURN_DEG:
                self.hint = self.hint or 'It has not turned far enough.'
            elif self._turned_right(move) and not seen.left_confirmed:
                start, doubted, self.hint = hold, move, str(RightTurn())
                self.keys = {LEFT_KEY: 'if it really turned left'}
            else:
                return move
            return None

        seen.turns.append((yield from self._until(turned, 'It did not turn and stop.')))

    def _tipped(self, move: Move) -> bool:
        before, after = move.before.gravity, move.after.gravity
        if before is not None and after is not None and degrees_between(before, after) > CLEARLY * LEAN_DEG:
            return True
        return move.size_deg >= LEAST_TURN_DEG and self._upright(move)[0] >= LEAN_DEG

    def _turned_right(self, move: Move) -> bool:
        up, by_gyro = move.before.gravity, self._track.gyro_increments(move)
        if up is None or by_gyro is None:
            return False
        return math.degrees(directions(up) @ by_gyro.sum(axis=1)) < -LEAST_TURN_DEG / 2

    def _upright(self, turn: Move) -> tuple[float, Reading]:
        """A reading by which the turn was level, and its lean. All such measure the same tilts."""
        fields = self._track.fields(turn)
        return min(((each.lean_deg(fields), each) for each in self._readings), key=lambda pair: pair[0])

    def _tilt_meter(self) -> Callable[[Hold], float]:
        reading = self._upright(self.seen.turns[0])[1]
        up = reading.ups(self._track.fields(self.seen.turns[0])).mean(axis=1)
        return lambda hold: float(degrees_between(reading.ups(hold.pose), up))

    def _raise(self, *, may_skip: bool) -> _Waiting[bool]:
        self._ask(RAISE, **{SKIP_KEY: 'to skip this, if it cannot tilt'} if may_skip else {})
        track, start, tilt = self._track, self.seen.turns[-1].after, self._tilt_meter()

        def raised() -> bool:
            self.moved_deg, hold = tilt(track.recent()), track.held(_HOLD_S)
            if hold and tilt(hold) >= LEAST_TILT_DEG:
                self.seen.raisings.append(Move(start, hold))
                return True
            if self.moved_deg > OFF_LEVEL_DEG:
                self.hint = 'The nose has not stayed high enough.' if hold else self.hint
            elif Move(start, track.recent()).size_deg > LEAST_TURN_DEG:
                self.hint = 'That was a turn, not a tilt.'
            return bool(self._pressed)

        try:
            yield from self._until(raised, 'The nose did not rise and stay.')
        except _TimedOut:
            if self._has_keys or self.hint or not may_skip or self.moved_deg > OFF_LEVEL_DEG:
                raise
        return bool(self.seen.raisings)

    def _lower(self) -> _Waiting[Hold]:
        self._ask(LOWER)
        track, tilt = self._track, self._tilt_meter()

        def lowered() -> Hold | None:
            self.moved_deg, hold = tilt(track.recent()), track.held(_HOLD_S)
            return hold if hold and tilt(hold) < OFF_LEVEL_DEG else None

        return (
            yield from self._until(lowered, 'It did not come back to level, and one tilt was not enough.')
        )

    def _solved(self) -> _Waiting[Solution]:
        try:
            return settled(self.seen, self._readings)
        except RightTurn as doubt:
            if not self._has_keys:
                raise
            self._ask(CONFIRM, **{LEFT_KEY: 'if it really turned left'})
            self.hint = str(doubt)
        yield from self._until(lambda: self._pressed, '')
        self.seen.left_confirmed = True
        return settled(self.seen, self._readings)


class _TimedOut(Unsettled):
    """The prompt was not followed."""
