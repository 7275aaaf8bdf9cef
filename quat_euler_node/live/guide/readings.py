"""The ways to read the four numbers, and what each makes of a motion.

The 48 readings (24 orders, inverted or not) fall into two families. Within one, readings differ by a fixed
turn of the world and another of the body. So two that agree on the vertical give, each with its own
mounting, the same angles but for the zero of heading; only a gyro or gravity tells them apart. The other
family swaps the parts of world and body. It explains a turn and one tilt just as well, and gives wrong angles
at every other heading.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from ...convert.algebra import Floats, Quaternion, conjugate, rotate
from ...convert.axes import AxisChange
from ...convert.conventions import CONVENTIONS, Y_UP
from ...convert.options import Options
from ...decode.vendors import Vendor, as_fixed_by
from ...judge.conventions import QuaternionLayout, quaternion_layouts
from ...measure.arrays import body_turns, swing_deg


class Reading:
    """A layout of the four numbers in a world frame."""

    def __init__(self, layout: QuaternionLayout, frame: str, present: Options) -> None:
        self.options = replace(present, **layout._asdict(), input_frame=frame)
        self._axes = AxisChange(self.options)
        self.layout, self.frame = layout, self._axes.source
        self.family = bool(np.linalg.det(np.array(self._axes.sensor(np.eye(4)))) > 0)
        # The left turn shows whether z is up or down, so neither is a fault.
        self.is_frame_expected = bool(self.frame.up[2] or frame == present.input_frame != 'native')

    def _sensor(self, fields: Floats) -> Quaternion:
        return self._axes.sensor(self._axes.with_right_yaw(fields))

    def ups(self, fields: Floats) -> Floats:
        """The world's up in the sensor's axes, for a pose or several."""
        return rotate(conjugate(self._sensor(fields)), self.frame.up)

    def turned_left(self, fields: Floats) -> bool:
        turns = body_turns(self._sensor(fields[:, :-1]), self._sensor(fields[:, 1:]))
        return bool(np.sum(turns * self.ups(fields[:, 1:])) > 0)

    def lean_deg(self, fields: Floats) -> float:
        """How far the vertical wanders in the sensor's axes, which in a level turn it does not."""
        return swing_deg(self.ups(fields), 90)


def possible_readings(present: Options, vendor: Vendor | None) -> Iterator[Reading]:
    # Nothing that moves tells enu from nwu, so the user's word stands.
    frames = ['nwu' if present.input_frame == 'nwu' else 'enu', 'ned', 'optical']
    if CONVENTIONS[present.convention].frame == Y_UP and not vendor:
        frames.append('native')
    for layout, frame in product(quaternion_layouts(present), frames):
        reading = Reading(layout, frame, present)
        # Level turns and a raised nose look the same in a mirror.
        if (
            layout.negate_yaw <= present.negate_yaw
            and as_fixed_by(vendor, reading.options) == reading.options
        ):
            yield reading
