"""What each TF link of a recording is: fixed, a wheel, another joint, or the vehicle in its world."""

import re
from collections.abc import Mapping
from enum import Enum

from ..convert.algebra import Quaternion
from ..diagnose.source import TfMount
from ..tf.mounting import Mounting
from ..tf.tree import Tree

_WORLD = re.compile(
    r'(^|[/_])(map|odom|odometry|world|earth|origin|utm|mocap|vicon)([/_]|\d*$)', re.IGNORECASE
)
_BODY = re.compile(r'base|body|chassis|link', re.IGNORECASE)
_WHEEL = re.compile(r'wheel|caster|rotor|prop', re.IGNORECASE)
_BASE_NAMES = ('base_link', 'base_footprint', 'base', 'body', 'chassis')


class Role(Enum):
    TOPIC = 'topic'
    VEHICLE = 'vehicle'
    JOINT = 'joint'
    WHEEL = 'wheel'
    FIXED = 'static'


def may_be_vehicle(parent: str) -> bool:
    return bool(_WORLD.search(parent)) or not _BODY.search(parent)


def link_role(parent: str, child: str, parents: Mapping[str, str], *, moves: bool, spins: bool) -> Role:
    """`parents` gives the parent of each frame of the recording."""
    if not moves:
        return Role.FIXED
    if _WORLD.search(parent) or (may_be_vehicle(parent) and parent not in parents):
        return Role.VEHICLE
    return Role.WHEEL if spins or _WHEEL.search(child) else Role.JOINT


def fixed_mount(tree: Tree, frame: str) -> TfMount | None:
    """How the fixed links of a tree turn a frame from the vehicle's base, which REP-105 names."""
    frames = {name for link in tree.links.values() for name in (link.parent, link.child)}
    for base_name in _BASE_NAMES:
        for base in sorted(name for name in frames if name.rpartition('/')[2] == base_name):
            rotation: Quaternion = Mounting(tree, base).of(frame, 0.0)
            if rotation is not None:
                return TfMount(base, frame, rotation)
    return None
