"""The tables of axis frames and angle conventions."""

from itertools import product
from typing import NamedTuple

from .algebra import IDENTITY, Quaternion

X, Y, Z = range(3)


class Frame(NamedTuple):
    """A choice of world and body axes.

    The quaternions are left as whole numbers, so that changing frames adds no error of its own.
    """

    world: Quaternion  # turns these world coordinates into east-north-up
    body: Quaternion  # turns these body coordinates into forward-left-up
    up: tuple[int, int, int]


ENU = Frame(IDENTITY, IDENTITY, up=(0, 0, 1))
NED = Frame((1, 1, 0, 0), (1, 0, 0, 0), up=(0, 0, -1))
NWU = Frame((0, 0, 1, 1), IDENTITY, up=(0, 0, 1))
Y_UP = Frame((1, 0, 0, 1), (1, 0, 0, 1), up=(0, 1, 0))
# A camera's: x right, y down, z forward. The world is the first pose, taken to face east.
OPTICAL = Frame((-1, 1, -1, 1), (-1, 1, -1, 1), up=(0, -1, 0))

INPUT_FRAMES = {'enu': ENU, 'ned': NED, 'nwu': NWU, 'optical': OPTICAL}


class Convention(NamedTuple):
    axes: tuple[int, ...]  # of heading, then attitude, then bank, each carried along by the turns before it
    frame: Frame


NAMED_CONVENTIONS = {
    'euclideanspace': Convention((Y, Z, X), Y_UP),
    'aircraft': Convention((Z, Y, X), NED),
}

# Turns about static axes are the same turns about rotating axes in reverse order.
CONVENTIONS = NAMED_CONVENTIONS | {
    kind + ''.join('xyz'[axis] for axis in axes): Convention(axes if kind == 'r' else axes[::-1], ENU)
    for kind in 'rs'
    for axes in product(range(3), repeat=3)
    if axes[0] != axes[1] != axes[2]
}
