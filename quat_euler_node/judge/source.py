"""A source to judge, and which sources are of one robot."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

from ..convert.options import Options
from ..decode.layouts import ODOMETRY
from ..measure.ticks import Ticks
from ..tf.mounting import TfMount

_ROBOT = re.compile(
    r'(robot|bot|uav|ugv|drone|agent|vehicle|rover|tb|px4|cf)[\d_]*\d|(robot|drone|agent)_\w+', re.IGNORECASE
)


class Kind(Enum):
    """Those that tell more about the vehicle come first."""

    IMU = 'imu'  # with vendors' types: part of the vehicle itself
    ODOMETRY = 'odometry'
    LINK = 'link'  # a TF series from a world to a vehicle
    POSE = 'pose'  # could be of anything
    JOINT = 'joint'  # a TF series within a robot, which may turn in any way


def kind_of(type_name: str, *, is_imu: bool, has_twist: bool = False) -> Kind:
    if is_imu:
        return Kind.IMU
    return Kind.ODOMETRY if type_name == ODOMETRY.type or has_twist else Kind.POSE


@dataclass
class Source:
    name: str
    kind: Kind
    options: Options
    ticks: Ticks
    tf_mount: TfMount | None = None  # what TF says of its frame; applied if the options look it up
    fixed_frame: str | None = None  # the input_frame that its type implies, along with the order
    rigid: bool = True  # false on a gimbal
    now: float | None = None  # the clock of a live source
    frame: str = ''  # whose orientation it gives
    is_ros: bool = True  # so that REP-103 speaks for z up, where nothing else does

    def when(self, clock: float) -> str:
        return f'{clock:.2f} s' if self.now is None else f'{max(self.now - clock, 0):.0f} s ago'


def on_one_robot(first: str, second: str, every: Sequence[Source]) -> bool:
    """A fleet shows in namespaces that are named like robots, or that each have the same odometry."""
    spaces = [re.split('[/:]', name.lstrip('/'))[0] for name in (first, second)]
    odometry = [each.name.lstrip('/').partition('/') for each in every if each.kind == Kind.ODOMETRY]
    rests = [{rest for space, _, rest in odometry if space == own} for own in spaces]
    return spaces[0] == spaces[1] or not (rests[0] & rests[1] or any(map(_ROBOT.search, spaces)))
