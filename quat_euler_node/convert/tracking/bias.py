"""The gyro's bias, from each standstill.

Wheels say when that is. Without them a slow, steady turn looks the same. But a turn is about the vertical,
and a bias changes slowly; so a quiet span that is off only about the vertical is taken for a turn.
"""

import math
from typing import NamedTuple

from .blocks import ZERO, Block, Vector, direction, dot, plus

_SPAN_S = 0.5
_STILL, _CREEPING = 0.003, 0.015  # in m/s and rad/s. A filter's twist wanders between these at rest
_QUIET_RAD_S, _QUIET_M_S2 = 0.02, 0.3  # between blocks. Beside wheels, an engine may shake it thrice as much
_LARGEST_RAD_S = math.radians(10)
_UNKNOWN_RAD_S = math.radians(1)  # the bias of a cheap gyro, one sigma
_WANDER = math.radians(0.01) ** 2  # the bias's variance grows by this each second, as it warms up
_STEP_RAD_S = math.radians(0.4)  # more than it wanders between two standstills
_FLOOR_RAD_S = math.radians(0.02)


class _Span(NamedTuple):
    time: float
    gyro: Vector
    force: Vector
    variance: float  # of each axis of `gyro`


class Bias:
    def __init__(self, *, starts_at_rest: bool) -> None:
        """With `starts_at_rest`, the first quiet span is a standstill even if it looks like a turn."""
        self.value, self.variance = ZERO, _UNKNOWN_RAD_S**2
        self.learnt_s: float | None = None
        self._first_step = _LARGEST_RAD_S / 2 if starts_at_rest else _UNKNOWN_RAD_S
        self._quiet: list[Block] = []
        self._is_starting = starts_at_rest
        self._before: _Span | None = None
        self._was_still, self._is_witnessed = True, False

    def step(self, block: Block, twist: Vector | None) -> bool:
        """Whether it has learnt from this block."""
        self.variance += _WANDER * block.seconds
        if not self._is_quiet(block, twist):
            self._quiet, self._before, self._is_starting = [], None, False
            return False
        self._is_witnessed = bool(
            twist and math.hypot(*twist) < _STILL and (self._is_witnessed or not self._quiet)
        )
        self._quiet.append(block)
        # A vehicle that cruises is quiet too. Its swaying cancels only over a longer span.
        is_sure = self._is_witnessed or self._is_starting
        least_s = 0.0 if self._is_witnessed and self.learnt_s is None else _SPAN_S * (1 if is_sure else 3)
        if len(self._quiet) < 3 or sum(each.seconds for each in self._quiet) < least_s - 1e-3:
            return False
        span, before = _span_of(self._quiet), self._before
        self._quiet, self._before = [], span
        if math.hypot(*span.gyro) > _LARGEST_RAD_S or not (
            self._is_witnessed or (before and self._is_rest(before, span))
        ):
            return False
        if math.dist(span.gyro, self.value) > 5 * math.sqrt(self.variance + span.variance):
            self.variance = _UNKNOWN_RAD_S**2  # it has changed, as after a shock
        gain = self.variance / (self.variance + span.variance)
        self.value = plus(self.value, plus(span.gyro, self.value, -1), gain)
        self.variance, self.learnt_s = self.variance * (1 - gain), block.time
        return True

    def _is_quiet(self, block: Block, twist: Vector | None) -> bool:
        is_still = not twist or math.hypot(*twist) < _CREEPING
        was_still, self._was_still = self._was_still, is_still
        first, allowance = next(iter(self._quiet), block), 3 if twist else 1
        return (
            is_still
            and was_still
            and not (block.gap_s and self._quiet)
            and math.dist(block.gyro, first.gyro) < allowance * _QUIET_RAD_S
            and math.dist(block.force, first.force) < allowance * _QUIET_M_S2
        )

    def _is_rest(self, before: _Span, span: _Span) -> bool:
        noise, up = 3 * math.sqrt(before.variance + span.variance), direction(span.force)
        off = plus(span.gyro, self.value, -1)
        vertical = dot(off, up)
        level = math.hypot(*plus(off, up, -vertical))
        step = self._first_step if self.learnt_s is None else min(3 * math.sqrt(self.variance), _STEP_RAD_S)
        turns = abs(vertical) > step + noise / 2 and level < abs(vertical) / 3 + noise
        tilted = math.dist(up, direction(before.force)) / (span.time - before.time)
        tilts = level > _STEP_RAD_S + noise and tilted > level / 2
        return math.dist(span.gyro, before.gyro) < 1.5 * noise and not (turns or tilts)


def _span_of(blocks: list[Block]) -> _Span:
    gyro = force = ZERO
    for block in blocks:
        gyro, force = plus(gyro, block.gyro, 1 / len(blocks)), plus(force, block.force, 1 / len(blocks))
    scatter = sum(math.dist(block.gyro, gyro) ** 2 for block in blocks) / 3 / (len(blocks) - 1)
    return _Span(blocks[-1].time, gyro, force, scatter / len(blocks) + _FLOOR_RAD_S**2)
