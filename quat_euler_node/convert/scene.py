"""The pose that a set of angles describes, in the z-up world in which pictures are drawn."""

import math

from .algebra import Floats, conjugate, normalised, product, rotate, turn
from .conventions import Convention
from .kernel import Angles


def pose_in_enu(convention: Convention, angles: Angles) -> Floats:
    """The unit quaternion from forward-left-up to east-north-up. It includes any heading offset."""
    turns = map(turn, convention.axes, angles)
    return normalised(product(convention.frame.world, *turns, conjugate(convention.frame.body)))


def compass_direction(convention: Convention, angles: Angles) -> float:
    """Where a compass pointer points, anticlockwise from east."""
    # Heading alone gives this even with the nose straight up, provided that it turns about the vertical.
    if convention.frame.up[convention.axes[0]]:
        angles = angles[0], 0.0, 0.0
    east, north, _ = rotate(pose_in_enu(convention, angles), (1.0, 0.0, 0.0))
    return math.atan2(north, east)
