"""The vehicle's own acceleration, a + ω × v, which an estimate must not take for a tilt; and the gyro's bias.

The velocity is the wheels'. Without them it is the speed that explains the sideways force in a bend, so
that only the force along the track then corrects the tilt. As the vehicle turns, that sweeps both axes.
"""

import math
from collections import deque
from typing import Any

import numpy as np

from ..algebra import conjugate, product
from ..estimation import VEHICLE_PARAMETERS, library
from ..options import Options
from .bias import Bias
from .blocks import BLOCK_S, DELAY_S, ZERO, Block, Vector, Wheels, cross, direction, dot, plus

_STRAIGHT_RAD_S = math.radians(0.7)
_FASTEST_M_S = 60.0
_MEMORY_S = 0.3
_ROCKING_RAD_S, _ROCKING_S = math.radians(6), 2.0  # more than a car rolls, and how long that is remembered


class Drive:
    def __init__(self, options: Options, wheels: Wheels | None) -> None:
        self.bias = Bias(starts_at_rest=options.track_gyro_bias)
        self.velocity = self.acceleration = ZERO
        self._wheels, self._bend = wheels, _Bend() if options.estimate_orientation else None
        self._waiting: deque[Block] = deque()
        self._twist: Vector | None = None

    def step(self, block: Block, forward: Vector, left: Vector) -> float:
        """Returns the bias's sigma if it has just been learnt, and else 0."""
        waiting, before, has_learnt = self._waiting, self._twist, False
        if block.gap_s:
            waiting.clear()
        waiting.append(block)
        while waiting and (not self._wheels or waiting[0].time <= block.time - DELAY_S):
            self._twist = self._wheels.at(waiting[0].time) if self._wheels else None
            has_learnt |= self.bias.step(waiting.popleft(), self._twist)
        if self._bend:
            speed = self._bend.step(block, plus(block.gyro, self.bias.value, -1), forward)
            forwards, sideways, _ = self._twist or (speed, 0.0, 0.0)
            old, self.velocity = self.velocity, plus(plus(ZERO, forward, forwards), left, sideways)
            is_known = before and self._twist and not block.gap_s
            self.acceleration = (
                plus(ZERO, plus(self.velocity, old, -1), 1 / block.seconds) if is_known else ZERO
            )
        return math.sqrt(self.bias.variance) * has_learnt


class _Bend:
    """It has a filter of its own, so that it needs nothing but blocks."""

    def __init__(self) -> None:
        self._filter: Any = None
        self._rate, self._product, self._square, self._rocking = ZERO, 0.0, 0.0, 0.0

    def step(self, block: Block, rate: Vector, forward: Vector) -> float:
        """The speed."""
        if block.gap_s or not self._filter:
            self._filter = library().VQF(BLOCK_S, **VEHICLE_PARAMETERS)
            self._filter.updateAcc(np.array(block.force))
            self._rocking = 2 * _ROCKING_RAD_S  # until the filter has settled
        self._filter.updateGyr(np.array(plus(ZERO, rate, block.seconds / BLOCK_S)))
        w, *xyz = self._filter.getQuat6D().tolist()
        up = product(conjugate((*xyz, w)), (0.0, 0.0, 1.0, 0.0), (*xyz, w))[:3]
        left, kept = direction(cross(up, forward)), math.exp(-block.seconds / _MEMORY_S)
        self._rate = plus(plus(ZERO, self._rate, kept), rate, 1 - kept)
        turning, steady = dot(rate, up), dot(self._rate, up)
        self._product = kept * self._product + (1 - kept) * dot(block.force, left) * turning
        self._square = kept * self._square + (1 - kept) * turning**2
        # A hand or an aircraft turns about its other axes too.
        rocking = math.hypot(*plus(self._rate, up, -steady))
        self._rocking = max(rocking, self._rocking * math.exp(-block.seconds / _ROCKING_S))
        is_bend = self._rocking < min(abs(steady) / 3 + 2 * _STRAIGHT_RAD_S, _ROCKING_RAD_S)
        speed = is_bend * self._product * self._square / (self._square**2 + _STRAIGHT_RAD_S**4)
        speed = min(max(speed, -_FASTEST_M_S), _FASTEST_M_S)
        self._filter.updateAcc(np.array(plus(block.force, left, -speed * turning)))
        return speed
