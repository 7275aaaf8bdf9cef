"""Where in a type its orientations are, and what belongs to each: stamp, frames, gyro and acceleration."""

import re
from contextlib import suppress
from typing import NamedTuple

from .definitions import HEADER, NUMBERS, SEQUENCE, Field, Types
from .layouts import IMU
from .vendors import Vendor

TF_TYPES = ('tf2_msgs/msg/TFMessage', 'tf/msg/tfMessage')
MAX_ORIENTATIONS = 1000

# Field names joined by dots. `[]` after a name stands for each element of that array.
Path = str


class Numbers(NamedTuple):
    """Numbers of one kind in a row, starting with the field at `path`."""

    path: Path
    kind: str  # as numpy names it
    size: int
    counted: bool = False  # a sequence, which must be of this size
    columns: tuple[int, ...] | None = None  # the order in which to take them


class Place(NamedTuple):
    label: str  # follows the topic in the series' name; empty where the topic has just this one
    quaternion: Numbers
    headers: tuple[Path, ...] = ()  # outermost first; the innermost that has a stamp counts
    child_frame: Path | None = None
    gyro: Numbers | None = None
    acceleration: Numbers | None = None
    covariances: tuple[Numbers, ...] = ()  # an Imu's three, which flag what is absent
    stamp: Numbers | None = None  # in place of a header: microseconds, or seconds and nanoseconds

    def paths(self) -> set[Path]:
        numbers = (self.quaternion, self.gyro, self.acceleration, self.stamp, *self.covariances)
        texts = [join(header, name) for header in self.headers for name in ('stamp.sec', 'frame_id')]
        return {*(each.path for each in numbers if each), *texts, *filter(None, [self.child_frame])}


def join(*names: str) -> Path:
    return '.'.join(filter(None, names))


def place_at(types: Types, type_name: str, field: str) -> Place:
    """The Place of a Quaternion, an Imu or four numbers. Raises ValueError if the field is none of these."""
    path = re.sub(r'\[\d+\]', '[]', field)
    *outer, own = _fields_along(types, type_name, path)
    headers, child_frame = [], None
    for walked, each in [*outer, own]:
        inside = types[each.type] if '/' in each.type else ()
        if Field('header', HEADER) in inside:
            headers.append(join(walked, 'header'))
        if Field('child_frame_id', 'string') in inside:
            child_frame = join(walked, 'child_frame_id')
    if own[1].type == IMU.type and own[1].length is None:
        sizes = {'orientation': 4, 'angular_velocity': 3, 'linear_acceleration': 3}
        quaternion, gyro, acceleration = (
            Numbers(join(path, name, 'x'), 'f8', n) for name, n in sizes.items()
        )
        covariances = tuple(Numbers(join(path, f'{name}_covariance'), 'f8', 9) for name in sizes)
        return Place(path, quaternion, tuple(headers), None, gyro, acceleration, covariances)
    return Place(path, _numbers_at(types, type_name, path, 4), tuple(headers), child_frame)


def vendor_place(types: Types, type_name: str, vendor: Vendor, label: str) -> Place:
    def optional(path: Path | None, size: int) -> Numbers | None:
        with suppress(ValueError):  # not every release has it
            return _numbers_at(types, type_name, path, size) if path else None
        return None

    return Place(
        label,
        _numbers_at(types, type_name, vendor.field, 4)._replace(columns=(1, 2, 3, 0)),
        gyro=optional(vendor.gyro, 3),
        acceleration=optional(vendor.acceleration, 3),
        stamp=optional(vendor.stamp, 1) or optional(vendor.stamp and f'{vendor.stamp}.sec', 1),
    )


def _fields_along(types: Types, type_name: str, path: Path) -> list[tuple[Path, Field]]:
    """The message itself, then each field on the way. An element of an array counts as a plain field."""
    along = [('', Field('', type_name))]
    for name in filter(None, path.split('.')):
        walked, outer = along[-1]
        if outer.length is not None:
            raise ValueError(f'{walked} is an array: name one element, as in {walked}[0]')
        fields = {field.name: field for field in (types[outer.type] if '/' in outer.type else ())}
        field = fields.get(name.removesuffix('[]'))
        if not field:
            raise ValueError(f'{outer.type} has no field {name}; it has: {", ".join(fields) or "none"}')
        if name.endswith('[]') and (field.length is None or '[]' in walked or '/' not in field.type):
            raise ValueError(f'{field.name} takes no index; only one array of messages on the way can')
        along.append((join(walked, name), field._replace(length=None) if name.endswith('[]') else field))
    return along


def _numbers_at(types: Types, type_name: str, path: Path, size: int) -> Numbers:
    field = _fields_along(types, type_name, path)[-1][1]
    if field.type in NUMBERS and field.length in (size, SEQUENCE, None if size == 1 else size):
        return Numbers(path, NUMBERS[field.type], size, counted=field.length == SEQUENCE)
    members = types[field.type] if '/' in field.type and field.length is None else ()
    if len(members) == size and len({each[1:] for each in members}) == 1 and members[0].length is None:
        # Members are taken by their letters where they have them, as in w, x, y, z or qx, qy, qz, qw.
        letters = ''.join(member.name[-1].lower() for member in members)
        columns = tuple(map(letters.index, 'xyzw')) if sorted(letters) == [*'wxyz'] else None
        if members[0].type in NUMBERS:
            first = join(path, members[0].name)
            return Numbers(
                first, NUMBERS[members[0].type], size, False, None if letters == 'xyzw' else columns
            )
    shape = '' if field.length is None else f'[{field.length}]'
    raise ValueError(
        f'{path} is a {field.type}{shape}, not a Quaternion, an Imu or four numbers'.replace('[-1]', '[]')
    )
