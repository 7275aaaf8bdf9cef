"""The options that change axes (invert, mount, input frame), folded into one product."""

import math

import numpy as np

from .algebra import IDENTITY, Quaternion, conjugate, product, turn
from .conventions import CONVENTIONS, INPUT_FRAMES, X, Y, Z
from .options import Options


class AxisChange:
    """Takes the input quaternion to the vehicle's orientation in the convention's axes, but for norm."""

    def __init__(self, options: Options) -> None:
        target = CONVENTIONS[options.convention].frame
        self.source = source = INPUT_FRAMES.get(options.input_frame, target)
        roll, pitch, yaw = options.mount_rpy_deg
        mount = product(_turn_deg(Z, yaw), _turn_deg(Y, pitch), _turn_deg(X, roll))
        same = source == target
        self._invert = options.invert
        self._world = IDENTITY if same else product(conjugate(target.world), source.world)
        body = IDENTITY if same else product(conjugate(source.body), target.body)
        self._body = product(conjugate(mount), body)

    def apply(self, xyzw: Quaternion) -> Quaternion:
        return product(self._world, conjugate(xyzw) if self._invert else xyzw, self._body)

    def undo(self, xyzw: Quaternion) -> Quaternion:
        sensor = product(conjugate(self._world), xyzw, conjugate(self._body))
        return conjugate(sensor) if self._invert else sensor


def _turn_deg(axis: int, degrees: float) -> Quaternion:
    quaternion = turn(axis, math.radians(math.remainder(degrees, 360)))
    # Most mounts are right angles, which whole numbers express without rounding.
    return np.round(quaternion) if degrees % 90 == 0 else quaternion
