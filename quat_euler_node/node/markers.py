"""The rviz picture: an aeroplane inside a level compass ring, in east-north-up axes."""

import math
from copy import copy
from functools import cache
from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, Pose, Quaternion, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from ..common.findings import Finding, Level
from ..common.text import fixed
from ..convert.algebra import IDENTITY, normalised, product, rotate
from ..convert.conventions import Convention
from ..convert.kernel import ANGLE_NAMES, Angles
from ..convert.scene import compass_direction, pose_in_enu
from ..live.pipeline import Reading

Colour = tuple[float, float, float]
_WHITE, _GREY, _YELLOW = (0.95, 0.95, 0.95), (0.45, 0.45, 0.45), (1.0, 0.8, 0.1)
_RED, _GREEN, _BLUE = (0.9, 0.15, 0.15), (0.15, 0.8, 0.2), (0.25, 0.45, 1.0)
_ORIGIN = (0.0, 0.0, 0.0)
_RING_RADIUS, _SPACING = 1.3, 3.6
# Without the node the picture vanishes, instead of showing an old pose for ever.
_LIFETIME = Duration(sec=1)

# Shape, centre, size and colour, in forward-left-up axes. As on a real aircraft, the left wing tip is red.
_AEROPLANE = {
    'fuselage': (Marker.SPHERE, (0.0, 0.0, 0.0), (1.4, 0.22, 0.22), _WHITE),
    'canopy': (Marker.SPHERE, (0.32, 0.0, 0.08), (0.36, 0.13, 0.14), (0.2, 0.6, 0.9)),
    'wing': (Marker.CUBE, (0.1, 0.0, 0.0), (0.28, 1.3, 0.03), _WHITE),
    'left_tip': (Marker.CUBE, (0.1, 0.69, 0.0), (0.28, 0.08, 0.04), _RED),
    'right_tip': (Marker.CUBE, (0.1, -0.69, 0.0), (0.28, 0.08, 0.04), _GREEN),
    'tailplane': (Marker.CUBE, (-0.58, 0.0, 0.02), (0.16, 0.52, 0.02), _WHITE),
    'fin': (Marker.CUBE, (-0.58, 0.0, 0.17), (0.18, 0.02, 0.3), _YELLOW),
}


def draw(reading: Reading | None, frame_id: str, *, stale: bool, worst: Finding | None = None) -> MarkerArray:
    """The whole picture: grey when `stale`, and without a vehicle before the first reading."""
    markers = list(map(copy, _compass()))
    if reading is None:
        lines = ['no data']
    else:
        convention = reading.converter.convention
        markers += _vehicle(convention, reading.angles, stale)
        direction = compass_direction(convention, reading.angles)
        pointer = _on_ring(direction, -0.28), _on_ring(direction, 0.0)
        markers.append(_arrow('heading', 0, *pointer, 0.06, _GREY if stale else _YELLOW))
        values = [fixed(math.degrees(angle), 1) for angle in reading.angles]
        # rviz's font has no degree sign.
        lines = [f'{name} {value} deg' for name, value in zip(ANGLE_NAMES, values, strict=True)]
        lines += ['no new data'] * stale
    markers.append(_text('angles', 0, '\n'.join(lines), (0.0, 0.0, 1.55), 0.16, _GREY if stale else _WHITE))
    # Always sent, so that it replaces the one before.
    words, colour = (
        (worst.brief, _YELLOW if worst.level == Level.WARN else _RED)
        if worst
        else ('-' if stale else 'OK', _GREEN)
    )
    markers.append(
        _text('finding', 0, words, (0.0, 0.0, 2.0), 0.18, _GREY if stale and not worst else colour)
    )
    # A zero stamp means "the latest transform", whichever clock rviz and the node are on.
    header = Header(frame_id=frame_id)
    for marker in markers:
        marker.header = header
    return MarkerArray(markers=markers)


def set_beside(picture: MarkerArray, name: str, place: float) -> MarkerArray:
    """One of several pictures: with its input's name in front, and `place` places to the east."""
    title = _text('name', 0, name, (0.0, -_RING_RADIUS - 0.55, 0.0), 0.18, _WHITE)
    title.header = picture.markers[0].header
    picture.markers.append(title)
    for marker in picture.markers:
        at = marker.pose.position
        position = Point(x=at.x + place * _SPACING, y=at.y, z=at.z)
        marker.pose = Pose(position=position, orientation=marker.pose.orientation)
    return picture


def _vehicle(convention: Convention, angles: Angles, stale: bool) -> list[Marker]:
    pose = pose_in_enu(convention, angles)
    markers = [
        _marker('vehicle', index, shape, size, _GREY if stale else colour, rotate(pose, centre), pose)
        for index, (shape, centre, size, colour) in enumerate(_AEROPLANE.values())
    ]
    body = normalised(product(pose, convention.frame.body))
    for index, (axis, colour) in enumerate(zip(np.eye(3), (_RED, _GREEN, _BLUE), strict=True)):
        colour = _GREY if stale else colour
        markers.append(_arrow('axes', index, _ORIGIN, rotate(body, 0.88 * axis), 0.02, colour))
        markers.append(_text('axes', 3 + index, 'xyz'[index], rotate(body, 0.96 * axis), 0.14, colour))
    return markers


@cache
def _compass() -> tuple[Marker, ...]:
    ring = _marker('compass', 0, Marker.LINE_STRIP, (0.015, 1.0, 1.0), _WHITE)
    ring.points = [_point(_on_ring(math.radians(angle), 0.0)) for angle in range(0, 361, 10)]
    ticks = _marker('compass', 1, Marker.LINE_LIST, (0.015, 1.0, 1.0), _WHITE)
    ticks.points = [
        _point(_on_ring(math.radians(angle), beyond)) for angle in range(0, 360, 30) for beyond in (0.0, 0.08)
    ]
    letters = [
        _text('compass', 2 + index, letter, _on_ring(index * math.pi / 2, 0.24), 0.2, _WHITE)
        for index, letter in enumerate('ENWS')
    ]
    return ring, ticks, *letters


def _on_ring(angle: float, beyond: float) -> tuple[float, float, float]:
    return (_RING_RADIUS + beyond) * math.cos(angle), (_RING_RADIUS + beyond) * math.sin(angle), 0.0


def _arrow(namespace: str, index: int, start: Any, end: Any, width: float, colour: Colour) -> Marker:
    marker = _marker(namespace, index, Marker.ARROW, (width, 3 * width, 0.06 + 2 * width), colour)
    marker.points = [_point(start), _point(end)]
    return marker


def _text(namespace: str, index: int, text: str, position: Any, height: float, colour: Colour) -> Marker:
    # rviz2 makes each space as wide as scale.x.
    size = (height / 3, height, height)
    marker = _marker(namespace, index, Marker.TEXT_VIEW_FACING, size, colour, position)
    marker.text = text
    return marker


def _marker(
    namespace: str,
    index: int,
    shape: int,
    size: tuple[float, float, float],
    colour: Colour,
    position: Any = _ORIGIN,
    orientation: Any = IDENTITY,
) -> Marker:
    x, y, z, w = map(float, orientation)
    return Marker(
        ns=namespace,
        id=index,
        type=shape,
        pose=Pose(position=_point(position), orientation=Quaternion(x=x, y=y, z=z, w=w)),
        scale=Vector3(x=size[0], y=size[1], z=size[2]),
        color=ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0),
        lifetime=_LIFETIME,
    )


def _point(position: Any) -> Point:
    x, y, z = map(float, position)
    return Point(x=x, y=y, z=z)
