"""Between an input's own numbers and the axes that tracking uses: the sensor's, in east, north and up."""

import math
from types import ModuleType
from typing import Any

import numpy as np

from ..algebra import Quaternion, conjugate, normalised, product
from ..kernel import Converter
from .blocks import Vector
from .north import in_world


class Axes:
    """Components may be floats or arrays."""

    def __init__(self, converter: Converter, to_base: Quaternion | None = None) -> None:
        self.converter, self.to_base, self._change = converter, to_base, converter.axis_change
        self._world = tuple(normalised(self._change.source.world).tolist())
        self.body = converter.vehicle_axes.body(to_base)
        forward, left, up = map(tuple, self.body.tolist())
        self.forward: Vector = forward
        self.left: Vector = left
        self.up: Vector = up
        self._as_reported = np.linalg.inv(converter.correction.gyro_matrix)

    def pose(self, fields: Quaternion) -> Quaternion:
        x, y, z, w = product(self._world, self._change.sensor(self._change.with_right_yaw(fields)))
        norm = (x * x + y * y + z * z + w * w) ** 0.5
        return x / norm, y / norm, z / norm, w / norm

    def fields(self, pose: Quaternion) -> Quaternion:
        return self._change.with_right_yaw(self._change.fields(product(conjugate(self._world), pose)))

    def yaw(self, pose: Quaternion) -> float:
        """Of the vehicle's nose, from east."""
        nose = in_world(pose, self.forward)[0]
        return math.atan2(nose.imag, nose.real)

    def as_reported(self, rates: Any) -> Any:
        """In the gyro's own axes and unit, with x, y and z along the last axis."""
        return np.asarray(rates) @ self._as_reported.T


def yawed(pose: Quaternion, radians: Any, maths: ModuleType = math) -> Quaternion:
    return product((0.0, 0.0, maths.sin(radians / 2), maths.cos(radians / 2)), pose)


def parting(before: Quaternion, turn: Vector, after: Quaternion, maths: ModuleType = math) -> Any:
    """How much further the gyro has turned about the vertical than the orientation. It has no pole."""
    angle = (turn[0] ** 2 + turn[1] ** 2 + turn[2] ** 2) ** 0.5 + 1e-30
    sine = maths.sin(angle / 2) / angle
    by_gyro = turn[0] * sine, turn[1] * sine, turn[2] * sine, maths.cos(angle / 2)
    _, _, z, w = product(before, by_gyro, conjugate(after))
    return (math.atan2 if maths is math else np.arctan2)(2 * z * w, w * w - z * z)
