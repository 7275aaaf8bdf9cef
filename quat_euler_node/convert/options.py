"""The conversion options, each declared once. Flags, node parameters and launch arguments follow."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import permutations
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from .conventions import CONVENTIONS, INPUT_FRAMES


class Kind(NamedTuple):
    """The values that an option takes."""

    read: Callable[[Any], Any]  # the value in its proper type, or None if it is not one of them
    expected: str
    metavar: str | tuple[str, ...] = 'NAME'
    choices: tuple[str, ...] = ()
    node_range: tuple[float, float] | None = None  # the ends of rqt_reconfigure's slider


def _finite(value: Any) -> float | None:
    try:
        is_number = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    except OverflowError:
        return None
    return float(value) if is_number else None


def _numbers(value: Any, count: int = 3) -> tuple[float | None, ...] | None:
    numbers = () if isinstance(value, str | bytes) or not np.iterable(value) else tuple(map(_finite, value))
    return numbers if len(numbers) == count and None not in numbers else None


def _invertible(value: Any) -> tuple[float | None, ...] | None:
    numbers = _numbers(value, 9)
    sizes = np.linalg.svd(np.array(numbers, float).reshape(3, 3), compute_uv=False) if numbers else [0, 0, 0]
    return numbers if sizes[2] > 1e-3 * sizes[0] else None


def _topic_or_none(value: Any) -> str | None:
    if value is None or (isinstance(value, str) and value.strip().lower() in ('', 'none')):
        return ''
    is_name = isinstance(value, str) and re.fullmatch(
        r'(~?/)?[A-Za-z_]\w*(/[A-Za-z_]\w*)*', value.strip(), re.ASCII
    )
    return value.strip() if is_name else None


def _axes(value: Any) -> str | None:
    text = re.sub(r'[\s+]', '', value).lower() if isinstance(value, str) else ''
    is_axes = re.fullmatch(r'-?[xyz],-?[xyz],-?[xyz]', text) and set('xyz') <= set(text)
    return text if is_axes else None


def _choice(names: Iterable[str]) -> Kind:
    choices = tuple(names)

    def read(value: Any) -> str | None:
        return value.lower() if isinstance(value, str) and value.lower() in choices else None

    return Kind(read, f'one of {", ".join(choices)}', choices=choices)


def _between(lowest: float, highest: float, metavar: str) -> Kind:
    def read(value: Any) -> float | None:
        return float(value) if _finite(value) is not None and lowest <= value <= highest else None

    return Kind(read, f'a number from {lowest:g} to {highest:g}', metavar, node_range=(lowest, highest))


def _scale(value: Any) -> float | None:
    return float(value) if _finite(value) and 1e-30 <= abs(value) <= 1e30 else None


def _frame_or_none(value: Any) -> str | None:
    if value is None or isinstance(value, str):
        return '' if not value or value.lower() == 'none' else value.strip().lstrip('/')
    return None


_FRAME = Kind(_frame_or_none, 'the name of a TF frame, or none', 'FRAME')
_ORDER = _choice(map(''.join, permutations('xyzw')))._replace(
    expected='the letters x, y, z and w in any order, such as wxyz', metavar='ORDER'
)
_SWITCH = Kind(lambda value: bool(value) if isinstance(value, bool | np.bool_) else None, 'true or false')
_ANY_DEGREES = Kind(_finite, 'a finite number', 'DEG', node_range=(-360.0, 360.0))
_RPY = Kind(_numbers, 'three finite numbers: roll, pitch and yaw in degrees', ('R', 'P', 'Y'))
_XYZ = Kind(_numbers, 'three finite numbers: x, y and z', ('X', 'Y', 'Z'))
_SCALE = Kind(_scale, 'a finite number other than 0, as the data are divided by it', 'FACTOR')
LARGEST_STDDEV = 1e6
_STDDEV = _between(0.0, LARGEST_STDDEV, 'SIGMA')
_AXES = Kind(_axes, 'each of x, y and z once, with or without a minus sign, such as x,-y,-z', 'AXES')
_MATRIX = Kind(_invertible, 'nine finite numbers, by rows, of a matrix that is not singular', ('M',) * 9)
_TOPIC = Kind(_topic_or_none, 'the name of a topic, or none', 'TOPIC')
AID_OF_SOURCE = {'compass': 'compass_topic', 'gnss': 'gnss_topic'}


def _option(default: Any, kind: Kind, description: str, *, needs_stream: bool = False) -> Any:
    return field(default=default, metadata={'kind': kind, 'description': description, 'stream': needs_stream})


@dataclass(frozen=True)
class Options:
    """Checked options. A bad one raises ValueError."""

    component_order: str = _option(
        'xyzw', _ORDER, 'What the fields x, y, z, w really hold: wxyz if the field x holds w.'
    )
    invert: bool = _option(False, _SWITCH, 'The quaternion turns world into body, so conjugate it.')
    mount_rpy_deg: Sequence[float] = _option(
        (0.0, 0.0, 0.0), _RPY, "The sensor's orientation on the vehicle: URDF roll, pitch and yaw in degrees."
    )
    input_frame: str = _option(
        'native',
        _choice(['native', *INPUT_FRAMES]),
        'Axes of the input: native (as they come), enu (ROS, REP-103), ned, nwu or optical (a camera).',
    )
    convention: str = _option(
        'euclideanspace',
        _choice(CONVENTIONS),
        'euclideanspace (y up), aircraft (z down), or a transforms3d axes string such as rzyx.',
    )
    pole_band_deg: float = _option(
        0.0, _between(0.0, 89.0, 'DEG'), 'An attitude this close to a pole counts as on it, with bank 0.'
    )
    heading_offset_deg: float = _option(
        0.0,
        _ANY_DEGREES,
        'Added to heading. An easterly declination is positive under aircraft, whose heading runs clockwise, '
        'and negative under euclideanspace and rzyx, whose heading runs anticlockwise.',
    )
    heading_range: str = _option(
        'signed',
        _choice(['signed', 'positive', 'continuous']),
        'signed (-180 to 180 degrees), positive (0 to 360) or continuous (unwrapped).',
    )
    negate_yaw: bool = _option(
        False,
        _SWITCH,
        "The input's yaw has the wrong sign, as a compass bearing has; roll and pitch are right.",
    )
    base_frame: str = _option(
        '',
        _FRAME,
        "Give the angles of this TF frame, not the sensor's: the mounting is looked up in TF.",
        needs_stream=True,
    )
    drop_spikes: bool = _option(
        False, _SWITCH, 'Give no angles for a sample that no real motion explains.', needs_stream=True
    )
    gyro_bias: Sequence[float] = _option(
        (0.0, 0.0, 0.0), _XYZ, 'Subtracted from the gyro first, in its own axes and units.', needs_stream=True
    )
    gyro_scale: float = _option(
        1.0, _SCALE, "The gyro's reading for 1 rad/s: 57.2958 if it is in deg/s.", needs_stream=True
    )
    gyro_axes: str = _option(
        'x,y,z', _AXES, "Which of the gyro's axes are the orientation's x, y and z.", needs_stream=True
    )
    acceleration_scale: float = _option(
        1.0, _SCALE, "The accelerometer's reading for 1 m/s²: 0.102 in g, -1 if negated.", needs_stream=True
    )
    acceleration_axes: str = _option(
        'x,y,z',
        _AXES,
        "Which of the accelerometer's axes are the orientation's x, y and z.",
        needs_stream=True,
    )
    lag_s: float = _option(
        0.0, _between(-3600.0, 3600.0, 'S'), 'Subtracted from the header stamps.', needs_stream=True
    )
    output_frame: str = _option('', _FRAME, 'The frame_id of the corrected Imu.', needs_stream=True)
    orientation_stddev: float = _option(
        0.0, _STDDEV, 'In rad. Fills an orientation covariance that is all zeros.', needs_stream=True
    )
    gyro_stddev: float = _option(
        0.0, _STDDEV, 'In rad/s. Fills a gyro covariance that is all zeros.', needs_stream=True
    )
    acceleration_stddev: float = _option(
        0.0, _STDDEV, 'In m/s². Fills an acceleration covariance that is all zeros.', needs_stream=True
    )
    estimate_orientation: bool = _option(
        False,
        _SWITCH,
        'Estimate the orientation from gyro and acceleration, with heading relative to the start.',
        needs_stream=True,
    )
    track_gyro_bias: bool = _option(
        False, _SWITCH, "Learn the gyro's bias again at each standstill.", needs_stream=True
    )
    heading_source: str = _option(
        'imu',
        _choice(['imu', *AID_OF_SOURCE]),
        'imu (as it comes), compass or gnss: heading follows the gyro, pulled to true north by that aid.',
        needs_stream=True,
    )
    wheels_topic: str = _option(
        '', _TOPIC, 'An Odometry or TwistStamped that says when and how the vehicle moves.', needs_stream=True
    )
    compass_topic: str = _option('', _TOPIC, "The IMU's MagneticField.", needs_stream=True)
    gnss_topic: str = _option('', _TOPIC, "The vehicle's NavSatFix.", needs_stream=True)
    mag_bias: Sequence[float] = _option(
        (0.0, 0.0, 0.0), _XYZ, 'Hard iron: subtracted from the field as it is reported.', needs_stream=True
    )
    mag_matrix: Sequence[float] = _option(
        (1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0),
        _MATRIX,
        "Applied next, by rows: soft iron, unit and axes. It gives tesla in the corrected Imu's axes.",
        needs_stream=True,
    )
    declination_deg: float = _option(
        0.0, _between(-180.0, 180.0, 'DEG'), "Of the compass's north: east is positive.", needs_stream=True
    )

    def __post_init__(self) -> None:
        for name in KINDS:
            object.__setattr__(self, name, checked(name, getattr(self, name)))

    @property
    def looks_up_mount(self) -> bool:
        return bool(self.base_frame) and not any(self.mount_rpy_deg)

    @property
    def is_tracked(self) -> bool:
        return self.estimate_orientation or self.track_gyro_bias or self.heading_source != 'imu'

    def overlaid(self, closer: Mapping[str, Any]) -> 'Options':
        """With an input's own options, or with flags. Their way of giving the mounting replaces the other."""
        if 'mount_rpy_deg' in closer:
            gives_both = closer.get('base_frame') and not any(closer['mount_rpy_deg'])
            closer = closer if gives_both else {**closer, 'base_frame': ''}
        elif closer.get('base_frame'):
            closer = {**closer, 'mount_rpy_deg': Options.mount_rpy_deg}
        return replace(self, **closer) if closer else self

    def changed(self) -> dict[str, Any]:
        """The options that are not at their defaults."""
        return {name: value for name in KINDS if (value := getattr(self, name)) != getattr(Options, name)}

    def describe(self) -> str:
        """The convention and frame, then every other option that is not at its default."""
        shown = {'convention': self.convention, 'input_frame': self.input_frame} | self.changed()
        return ', '.join(f'{name} {"true" if value is True else value}' for name, value in shown.items())


KINDS: dict[str, Kind] = {option.name: option.metadata['kind'] for option in fields(Options)}
DESCRIPTIONS: dict[str, str] = {option.name: option.metadata['description'] for option in fields(Options)}
OPTION_NAMES = tuple(KINDS)
# Those that give heading another meaning. The rest concern the other fields, or single samples.
HEADING_OPTIONS = (
    *('component_order', 'invert', 'negate_yaw', 'input_frame', 'convention', 'mount_rpy_deg', 'base_frame'),
    *('heading_offset_deg', 'heading_range', 'estimate_orientation', 'heading_source'),
)
# After a change of one of these, what tracking has learnt no longer holds.
TRACKING_OPTIONS = (
    *(
        'gyro_bias',
        'gyro_scale',
        'gyro_axes',
        'acceleration_scale',
        'acceleration_axes',
        'input_frame',
        'lag_s',
    ),
    *('component_order', 'invert', 'negate_yaw', *OPTION_NAMES[OPTION_NAMES.index('estimate_orientation') :]),
)
STREAM_OPTIONS = tuple(option.name for option in fields(Options) if option.metadata['stream'])


def checked(name: str, value: Any) -> Any:
    """One option's value in its proper type, or ValueError."""
    proper = KINDS[name].read(value)
    if proper is None:
        raise ValueError(f'{name} cannot be {value!r}: it must be {KINDS[name].expected}')
    return proper
