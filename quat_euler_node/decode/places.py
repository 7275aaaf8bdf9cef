"""Where in a type its orientations are, and what belongs to each: stamp, frames, gyro and acceleration."""

from collections.abc import Iterator
from typing import NamedTuple

from ..errors import Warn
from .definitions import HEADER, Field, Types
from .layouts import IMU, LAYOUTS, QUATERNION, QUATERNION_STAMPED

TF_TYPES = ('tf2_msgs/msg/TFMessage', 'tf/msg/tfMessage')
MAX_DEPTH = 16
MAX_ORIENTATIONS = 1000
# Arrays of these are arrays of sensors. Arrays of anything else, such as a path's poses, are left alone.
_ARRAY_ELEMENTS = (IMU.type, QUATERNION.type, QUATERNION_STAMPED.type)

# Field names joined by dots. `[]` after a name stands for each element of that array.
Path = str


class Numbers(NamedTuple):
    """Numbers of one kind in a row, starting with the field at `path`."""

    path: Path
    kind: str  # as numpy names it
    size: int


class Place(NamedTuple):
    label: str  # follows the topic in the series' name; empty where the topic has just this one
    quaternion: Numbers
    headers: tuple[Path, ...] = ()  # outermost first; the innermost that has a stamp counts
    body_frame: Path | None = None  # the text that names the frame whose orientation this is
    gyro: Numbers | None = None
    acceleration: Numbers | None = None
    covariances: tuple[Numbers, ...] = ()  # an Imu's three, which flag what is absent

    def paths(self) -> set[Path]:
        numbers = (self.quaternion, self.gyro, self.acceleration, *self.covariances)
        texts = [join(header, name) for header in self.headers for name in ('stamp.sec', 'frame_id')]
        return {*(each.path for each in numbers if each), *texts, *filter(None, [self.body_frame])}


def join(*names: str) -> Path:
    return '.'.join(filter(None, names))


def find_places(types: Types, type_name: str, warn: Warn) -> list[Place]:
    """Every Imu and Quaternion in a type. Raises ValueError if there are too many, or a type is missing."""
    if type_name in TF_TYPES:
        return [place_at(types, type_name, 'transforms[].transform.rotation')]
    search = _Search(types)
    if search.count(type_name, MAX_DEPTH) > MAX_ORIENTATIONS:
        raise ValueError(f'{type_name} has more orientations than the limit of {MAX_ORIENTATIONS:,}')
    places = [place_at(types, type_name, path) for path in search.paths(type_name, '', MAX_DEPTH)]
    for limit in search.limits_met:
        warn(limit)
    return [place._replace(label='') for place in places] if type_name in LAYOUTS else places


def place_at(types: Types, type_name: str, path: Path) -> Place:
    """The Place of the Imu or Quaternion at a path."""
    headers, body_frame, walked = [], None, ''
    for name in [*filter(None, path.split('.')), '']:
        fields = {field.name: field for field in types[type_name]}
        if fields.get('header') == Field('header', HEADER):
            headers.append(join(walked, 'header'))
        if fields.get('child_frame_id') == Field('child_frame_id', 'string'):
            body_frame = join(walked, 'child_frame_id')
        if name:
            type_name, walked = fields[name.removesuffix('[]')].type, join(walked, name)
    if type_name != IMU.type:
        return Place(path, Numbers(join(path, 'x'), 'f8', 4), tuple(headers), body_frame)
    names = {'orientation': 4, 'angular_velocity': 3, 'linear_acceleration': 3}
    quaternion, gyro, acceleration = (Numbers(join(path, name, 'x'), 'f8', n) for name, n in names.items())
    covariances = tuple(Numbers(join(path, f'{name}_covariance'), 'f8', 9) for name in names)
    body_frame = join(path, 'header.frame_id')
    return Place(path, quaternion, tuple(headers), body_frame, gyro, acceleration, covariances)


class _Search:
    """Counts before it lists, and remembers each type, so that a type of any size takes no time."""

    def __init__(self, types: Types) -> None:
        self._types = types
        self._counts: dict[tuple[str, int], int] = {}
        self.limits_met: dict[str, None] = {}

    def count(self, type_name: str, depth: int) -> int:
        if type_name in (IMU.type, QUATERNION.type):
            return 1
        if not depth:
            if self._holds_any(type_name):
                self.limits_met[f'orientations nested deeper than the limit of {MAX_DEPTH} are left out'] = (
                    None
                )
            return 0
        if (type_name, depth) not in self._counts:
            counts = (self.count(field.type, depth - 1) for field in self._searched(type_name))
            self._counts[type_name, depth] = sum(counts)
        return self._counts[type_name, depth]

    def paths(self, type_name: str, path: Path, depth: int) -> Iterator[Path]:
        if type_name in (IMU.type, QUATERNION.type):
            yield path
        elif self.count(type_name, depth):
            for field in self._searched(type_name):
                name = field.name + '[]' * (field.length is not None)
                yield from self.paths(field.type, join(path, name), depth - 1)

    def _searched(self, type_name: str) -> Iterator[Field]:
        for field in self._types[type_name]:
            if field.length is None:
                if '/' in field.type:
                    yield field
            elif field.type in _ARRAY_ELEMENTS:
                if field.length <= MAX_ORIENTATIONS:
                    yield field
                else:
                    limit = f'its {field.length:,} elements are over the limit of {MAX_ORIENTATIONS:,}'
                    self.limits_met[f'the array {field.name} is left out: {limit}'] = None

    def _holds_any(self, type_name: str) -> bool:
        seen, waiting = {type_name}, [type_name]
        while waiting:
            inner = {field.type for field in self._searched(waiting.pop())} - seen
            seen |= inner
            waiting += inner
        return QUATERNION.type in seen
