"""Message types of autopilots and robots that hold an orientation as four plain numbers, w first.

That holds for every quaternion of their packages. The types that give the vehicle's own attitude have a row,
and are read without being named. Humble's sqlite bags store no definitions, and an installed package may be
of another release than the firmware. So each row also gives the layouts that the type has had, which differ
in length. `_` stands for fields that do not matter here.
"""

import re
from dataclasses import replace
from typing import NamedTuple

from ..convert.estimation import as_estimated
from ..convert.options import Options

# The packages have other float32[4] too, and rotations that are no orientation: q_offset, delta_q_reset.
ORIENTATION_NAME = re.compile(r'q|q_(?!offset)\w+|quaternion|orientation')
# The value by which a field says FRD: z is down, but heading counts from an arbitrary direction.
WITHOUT_NORTH = {'pose_frame': 2, 'local_frame': 1}
UNKNOWN_LAYOUT = 'messages that fit no known layout of {} give no angles.'


class Vendor(NamedTuple):
    field: str
    input_frame: str
    layouts: tuple[str, ...] = ()
    stamp: str | None = None  # microseconds, or a struct of sec and nanosec
    gyro: str | None = None
    acceleration: str | None = None
    best_effort: bool = False  # its publishers never offer more
    resets: str | None = None  # counts the jumps that its estimator makes on purpose


def _px4(*layouts: str, gyro: str | None = None, resets: str | None = None) -> Vendor:
    stamped = tuple(f'uint64 timestamp, {layout}' for layout in layouts)
    return Vendor('q', 'ned', stamped, 'timestamp', gyro, best_effort=True, resets=resets)


def _unitree(layout: str, inside: str = 'imu_state.', stamp: str | None = None) -> Vendor:
    return Vendor(
        f'{inside}quaternion', 'enu', (layout,), stamp, f'{inside}gyroscope', f'{inside}accelerometer'
    )


_ATTITUDE = 'float32[4] q, uint8[16] _, uint8 quat_reset_counter'
_POSE = 'uint8 local_frame, uint8[15] _, float32[4] q'
_IMU_STATE = 'float32[4] quaternion, float32[3] gyroscope, float32[3] accelerometer'
PARTS = f'unitree/ImuState: {_IMU_STATE}'
VENDORS = {
    'px4_msgs/msg/VehicleAttitude': _px4(
        f'uint8[8] _, {_ATTITUDE}',  # since September 2020
        _ATTITUDE,
        f'uint8[12] _, {_ATTITUDE}',  # before August 2019
        resets='quat_reset_counter',
    ),
    'px4_msgs/msg/VehicleOdometry': _px4(
        'uint8[8] _, uint8 pose_frame, uint8[15] _, float32[4] q, uint8[16] _, float32[3] angular_velocity, '
        'uint8[36] _, uint8 reset_counter, uint8 _',  # since 1.14
        f'uint8[8] _, {_POSE}, uint8[212] _, uint8 reset_counter',  # 1.13
        f'uint8[8] _, {_POSE}, uint8[212] _',
        f'uint8[8] _, {_POSE}, uint8[208] _',
        f'{_POSE}, uint8[208] _',
        'uint8[16] _, float32[4] q, uint8[192] _',  # before September 2019
        gyro='angular_velocity',
        resets='reset_counter',
    ),
    'unitree_go/msg/LowState': _unitree('uint8[24] _, unitree/ImuState imu_state, uint8[1112] _'),
    'unitree_hg/msg/LowState': _unitree('uint8[16] _, unitree/ImuState imu_state, uint8[2032] _'),
    'unitree_go/msg/SportModeState': _unitree(
        'time stamp, uint8[4] _, unitree/ImuState imu_state, uint8[180] _', stamp='stamp'
    ),
    'unitree_go/msg/IMUState': _unitree(f'{_IMU_STATE}, uint8[13] _', inside=''),
    'unitree_hg/msg/IMUState': _unitree(f'{_IMU_STATE}, uint8[14] _', inside=''),
}
# For all other fields, by type or else by package.
_OTHERS = {
    'px4_msgs/msg/RaptorInput': _px4()._replace(input_frame='nwu'),
    'px4_msgs': _px4(),
    'unitree_go': Vendor('', 'enu'),
    'unitree_hg': Vendor('', 'enu'),
}


def vendor_of_member(type_name: str, name: str) -> Vendor | None:
    """Of a float32[4] that the type holds directly."""
    other = _OTHERS.get(type_name) or _OTHERS.get(type_name.partition('/')[0])
    return vendor_of(type_name, name) or (other and other._replace(field=name))


def vendor_of(type_name: str, field: str = '') -> Vendor | None:
    """The type's row, unless another of its fields is asked for."""
    vendor = VENDORS.get(type_name)
    return vendor if vendor and field in ('', vendor.field) else None


def as_fixed_by(vendor: Vendor | None, options: Options) -> Options:
    """The type settles the order of the components, and which frame any `input_frame` but native means."""
    if not vendor:
        return options
    frame = 'native' if options.input_frame == 'native' else vendor.input_frame
    return replace(options, component_order='xyzw', input_frame=frame)


def as_applied(vendor: Vendor | None, options: Options, *, has_motion: bool) -> Options:
    """The options that hold for a source. An estimate needs an acceleration, which not every vendor gives."""
    has_raw_sensors = has_motion and not (vendor and not vendor.acceleration)
    return as_estimated(as_fixed_by(vendor, options), has_raw_sensors=has_raw_sensors)
