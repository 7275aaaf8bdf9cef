"""Message definitions as tables of fields.

rosbags has a parser, but importing it takes longer than converting a small recording, it refuses
definitions that ROS accepts, and the node must do without it.
"""

import re
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from ..common.text import ros2_type_name

SEQUENCE = -1
HEADER, TIME = 'std_msgs/msg/Header', 'builtin_interfaces/msg/Time'
TEXTS = ('string', 'wstring')
NUMBERS = {
    **dict.fromkeys(('bool', 'boolean', 'byte', 'char', 'octet'), 'u1'),
    **{f'{kind}{8 * size}': f'{kind[0]}{size}' for kind in ('int', 'uint') for size in (1, 2, 4, 8)},
    **{'float32': 'f4', 'float': 'f4', 'float64': 'f8', 'double': 'f8'},
}
# The packages that come with ROS.
_STANDARD = re.compile(
    r'((action|actionlib|diagnostic|geometry|lifecycle|nav|rosgraph|sensor|service|shape|statistics|std|stereo'
    r'|tf2|trajectory|unique_identifier|visualization)_msgs|(builtin|composition|rcl|rosbag2)_interfaces)/'
)
_ALIASES = {'Header': HEADER, 'time': TIME, 'duration': TIME}
_FIELD = re.compile(r'([\w/]+)(?:<=\d+)?(\[(?:(\d+)|(?:<=\d+)?)\])?\s+(\w+)\s*(=)?')

# The types that are read without a definition, a line each.
_BUILT_IN = """
geometry_msgs/Quaternion: float64 x, float64 y, float64 z, float64 w
geometry_msgs/Vector3: float64 x, float64 y, float64 z
geometry_msgs/Point: float64 x, float64 y, float64 z
geometry_msgs/QuaternionStamped: Header header, Quaternion quaternion
geometry_msgs/Pose: Point position, Quaternion orientation
geometry_msgs/PoseStamped: Header header, Pose pose
geometry_msgs/PoseWithCovariance: Pose pose, float64[36] covariance
geometry_msgs/PoseWithCovarianceStamped: Header header, PoseWithCovariance pose
geometry_msgs/Twist: Vector3 linear, Vector3 angular
geometry_msgs/TwistWithCovariance: Twist twist, float64[36] covariance
geometry_msgs/Transform: Vector3 translation, Quaternion rotation
geometry_msgs/TransformStamped: Header header, string child_frame_id, Transform transform
tf2_msgs/TFMessage: geometry_msgs/TransformStamped[] transforms
tf/tfMessage: geometry_msgs/TransformStamped[] transforms
nav_msgs/Odometry: Header header, string child_frame_id, geometry_msgs/PoseWithCovariance pose,
    geometry_msgs/TwistWithCovariance twist
sensor_msgs/Imu: Header header, geometry_msgs/Quaternion orientation, float64[9] orientation_covariance,
    geometry_msgs/Vector3 angular_velocity, float64[9] angular_velocity_covariance,
    geometry_msgs/Vector3 linear_acceleration, float64[9] linear_acceleration_covariance
sensor_msgs/MagneticField: Header header, geometry_msgs/Vector3 magnetic_field,
    float64[9] magnetic_field_covariance
sensor_msgs/NavSatStatus: int8 status, uint16 service
sensor_msgs/NavSatFix: Header header, NavSatStatus status, float64 latitude, float64 longitude,
    float64 altitude, float64[9] position_covariance, uint8 position_covariance_type
"""
_BY_ENCODING = {
    'cdr': 'std_msgs/Header: time stamp, string frame_id\nbuiltin_interfaces/Time: int32 sec, uint32 nanosec',
    'ros1': 'std_msgs/Header: uint32 seq, time stamp, string frame_id\n'
    'builtin_interfaces/Time: uint32 sec, uint32 nanosec',
}


class Field(NamedTuple):
    name: str
    type: str  # in NUMBERS or TEXTS, or package/msg/Name
    length: int | None = None  # of an array; SEQUENCE if each message gives it


Fields = tuple[Field, ...]
Lookup = Callable[[str], Fields | None]


class MissingDefinition(ValueError):
    """A type is used but not defined."""

    def __init__(self, type_name: str) -> None:
        super().__init__(f'{type_name} is not defined')
        self.type_name = type_name


class Types(dict[str, Fields]):
    """Fields by type name. A name that is not here is looked up in each of `elsewhere`."""

    def __init__(self, own: dict[str, Fields], encoding: str = 'cdr', *elsewhere: Lookup) -> None:
        super().__init__(own | parse_table(_BUILT_IN + _BY_ENCODING[encoding]))
        self.encoding, self._elsewhere = encoding, elsewhere

    def __missing__(self, name: str) -> Fields:
        for lookup in self._elsewhere:
            if (fields := lookup(name)) is not None:
                return self.setdefault(name, fields)
        raise MissingDefinition(name)


def is_standard(type_name: str) -> bool:
    return bool(_STANDARD.match(type_name))


def parse(definition: str, type_name: str) -> dict[str, Fields]:
    """The types in a recording's definition of `type_name`, in .msg form. Raises ValueError."""
    first, *others = re.split(r'^\s*={3,}\s*^\s*MSG:\s*(\S+)', definition, flags=re.MULTILINE)
    texts = {type_name: first} | dict(zip(map(ros2_type_name, others[::2]), others[1::2], strict=True))
    return {name: parse_fields(text, name) for name, text in texts.items()} if definition.strip() else {}


@cache
def parse_table(table: str) -> dict[str, Fields]:
    """Definitions in this package's own short form: `package/Name: type name, type name`."""
    rows = (line.split(': ') for line in re.sub(r',\s+', ',', table).strip().splitlines())
    return {ros2_type_name(name): parse_fields(text.replace(',', '\n'), name) for name, text in rows}


def parse_fields(text: str, type_name: str) -> Fields:
    """The fields of one .msg file. Constants and defaults take no room in a message."""
    fields = []
    for line in filter(None, (line.partition('#')[0].strip() for line in re.split(r'[\r\n]', text))):
        match = _FIELD.match(line.lstrip('\ufeff'))
        if not match and line.strip('=\ufeff'):
            raise ValueError(f'the line {line[:60]!r} of {type_name} is no field')
        if match and not match[5]:
            kind, brackets, length, name, _ = match.groups()
            if kind not in NUMBERS and kind not in TEXTS:
                package = '' if '/' in kind else type_name.partition('/')[0] + '/'
                kind = _ALIASES.get(kind) or ros2_type_name(package + kind)
            fields.append(Field(name, kind, int(length) if length else SEQUENCE if brackets else None))
    return tuple(fields)
