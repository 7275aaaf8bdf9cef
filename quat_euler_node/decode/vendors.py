"""Message types of autopilots and robots that hold an orientation as four plain numbers, w first.

Humble's sqlite bags store no definitions, and an installed package may be of another release than the
firmware. So each row also gives the layouts that the type has had, which differ in length. `_` stands for
fields that do not matter here.
"""

from dataclasses import replace
from typing import NamedTuple

from ..convert.options import Options


class Vendor(NamedTuple):
    field: str
    input_frame: str
    layouts: tuple[str, ...]
    stamp: str | None = None  # microseconds, or a struct of sec and nanosec
    gyro: str | None = None
    acceleration: str | None = None
    best_effort: bool = False  # its publishers never offer more


def _px4(*layouts: str, gyro: str | None = None) -> Vendor:
    stamped = tuple(f'uint64 timestamp, {layout}' for layout in layouts)
    return Vendor('q', 'ned', stamped, 'timestamp', gyro, best_effort=True)


def _unitree(layout: str, inside: str = 'imu_state.', stamp: str | None = None) -> Vendor:
    return Vendor(
        f'{inside}quaternion', 'enu', (layout,), stamp, f'{inside}gyroscope', f'{inside}accelerometer'
    )


_IMU_STATE = 'float32[4] quaternion, float32[3] gyroscope, float32[3] accelerometer'
PARTS = f'unitree/ImuState: {_IMU_STATE}'
VENDORS = {
    'px4_msgs/msg/VehicleAttitude': _px4(
        'uint8[8] _, float32[4] q, uint8[17] _',  # since September 2020
        'float32[4] q, uint8[17] _',
        'uint8[12] _, float32[4] q, uint8[17] _',  # before August 2019
    ),
    'px4_msgs/msg/VehicleOdometry': _px4(
        'uint8[24] _, float32[4] q, uint8[16] _, float32[3] angular_velocity, uint8[38] _',  # since 1.14
        'uint8[24] _, float32[4] q, uint8[213] _',  # 1.13
        'uint8[24] _, float32[4] q, uint8[212] _',
        'uint8[24] _, float32[4] q, uint8[208] _',
        'uint8[16] _, float32[4] q, uint8[208] _',
        'uint8[16] _, float32[4] q, uint8[192] _',  # before September 2019
        gyro='angular_velocity',
    ),
    'unitree_go/msg/LowState': _unitree('uint8[24] _, unitree/ImuState imu_state, uint8[1112] _'),
    'unitree_hg/msg/LowState': _unitree('uint8[16] _, unitree/ImuState imu_state, uint8[2032] _'),
    'unitree_go/msg/SportModeState': _unitree(
        'time stamp, uint8[4] _, unitree/ImuState imu_state, uint8[180] _', stamp='stamp'
    ),
    'unitree_go/msg/IMUState': _unitree(f'{_IMU_STATE}, uint8[13] _', inside=''),
    'unitree_hg/msg/IMUState': _unitree(f'{_IMU_STATE}, uint8[14] _', inside=''),
}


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
