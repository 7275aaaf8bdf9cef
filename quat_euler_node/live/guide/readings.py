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

from ...convert.algebra import Floats, conjugate, rotate
from ...convert.axes import AxisChange
from ...convert.conventions import CONVENTIONS, Y_UP
from ...convert.options import Options
from ...decode.vendors import Vendor, as_fixed_by
from ...judge.conventions import COMMON_ORDERS, COST, QuaternionLayout, quaternion_layouts
from ...measure.arrays import body_turns, swing_deg


class Reading:
    """A layout of the four numbers in a world frame, and its cost in the table that `check` ranks by."""

    def __init__(self, layout: QuaternionLayout, frame: str, present: Options) -> None:
        self.options = replace(present, **layout._asdict(), input_frame=frame)
        self._axes = AxisChange(self.options)
        self.frame = self._axes.source
        self.family = bool(np.linalg.det(np.array(self._axes.sensor(np.eye(4)))) > 0)
        self.is_present, self.is_common = not layout.changes(present), layout.component_order in COMMON_ORDERS
        # The left turn shows whether z is up or down, so neither costs anything.
        is_expected = self.frame.up[2] or frame == present.input_frame != 'native'
        self.cost = layout.cost(present) + COST['common'] * (not is_expected)

    def ups(self, fields: Floats) -> Floats:
        """The world's up in the sensor's axes, for a pose or several."""
        return rotate(conjugate(self._axes.sensor(fields)), self.frame.up)

    def turns(self, start: Floats, end: Floats) -> Floats:
        return body_turns(self._axes.sensor(start), self._axes.sensor(end))

    def turned_left(self, fields: Floats) -> bool:
        return bool(np.sum(self.turns(fields[:, :-1], fields[:, 1:]) * self.ups(fields[:, 1:])) > 0)

    def lean_deg(self, fields: Floats) -> float:
        """How far the vertical wanders in the sensor's axes, which in a level turn it does not."""
        return swing_deg(self.ups(fields), 90)


def possible_readings(present: Options, vendor: Vendor | None) -> Iterator[Reading]:
    # Nothing that moves tells enu from nwu, so the user's word stands.
    frames = ['nwu' if present.input_frame == 'nwu' else 'enu', 'ned', 'optical']
    if CONVENTIONS[present.convention].frame == Y_UP and not vendor:
        frames.append('native')
    for layout, frame in product(quaternion_layouts(negate_yaw=present.negate_yaw), frames):
        reading = Reading(layout, frame, present)
        if as_fixed_by(vendor, reading.options) == reading.options:
            yield reading
