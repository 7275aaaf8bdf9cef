"""The options that change axes (order, invert, mount, input frame), folded into one product."""

import math
from collections.abc import Sequence
from operator import itemgetter

import numpy as np

from .algebra import IDENTITY, Quaternion, conjugate, normalised, product, turn
from .conventions import CONVENTIONS, INPUT_FRAMES, X, Y, Z
from .options import Options


class AxisChange:
    """Takes the input quaternion to the vehicle's orientation in the convention's axes, but for norm."""

    def __init__(self, options: Options) -> None:
        target = CONVENTIONS[options.convention].frame
        self.source = source = INPUT_FRAMES.get(options.input_frame, target)
        mount, order = mount_quaternion(options.mount_rpy_deg), options.component_order
        self._to_xyzw = itemgetter(*map(order.index, 'xyzw'))
        self._to_fields = itemgetter(*map('xyzw'.index, order))
        self._base_body = IDENTITY if options.input_frame == 'native' else source.body
        same = source == target
        self._invert = options.invert
        self._world = IDENTITY if same else product(conjugate(target.world), source.world)
        body = IDENTITY if same else product(conjugate(source.body), target.body)
        self._body = product(conjugate(mount), body)

    def sensor(self, fields: Quaternion) -> Quaternion:
        """The turn from the sensor's axes into its world's, from the four numbers as they come."""
        xyzw = self._to_xyzw(fields)
        return conjugate(xyzw) if self._invert else xyzw

    def fields(self, sensor: Quaternion) -> Quaternion:
        """The inverse of `sensor`."""
        return self._to_fields(conjugate(sensor) if self._invert else sensor)

    def apply(self, fields: Quaternion) -> Quaternion:
        return product(self._world, self.sensor(fields), self._body)

    def undo(self, xyzw: Quaternion) -> Quaternion:
        return self.fields(product(conjugate(self._world), xyzw, conjugate(self._body)))

    def turn_to_base(self, mount: Quaternion) -> Quaternion:
        """The unit turn for `remounted`, from the sensor's orientation in a forward-left-up base frame."""
        return normalised(product(conjugate(mount), self._base_body))

    def remounted(self, fields: Quaternion, turn_to_base: Quaternion) -> Quaternion:
        """What the sensor would send if it were mounted straight. Unlike `mount_rpy_deg`, this may vary."""
        return self.fields(product(self.sensor(fields), turn_to_base))


def mount_quaternion(rpy_deg: Sequence[float]) -> Quaternion:
    roll, pitch, yaw = rpy_deg
    return product(_turn_deg(Z, yaw), _turn_deg(Y, pitch), _turn_deg(X, roll))


def _turn_deg(axis: int, degrees: float) -> Quaternion:
    quaternion = turn(axis, math.radians(math.remainder(degrees, 360)))
    # Most mounts are right angles, which whole numbers express without rounding.
    return np.round(quaternion) if degrees % 90 == 0 else quaternion
