"""VQF (Laidig and Seel, Information Fusion, 2023), and what tracking means for the other options."""

from dataclasses import replace
from importlib import import_module
from types import ModuleType

from ..common.errors import needing_extra
from .options import Options

# VQF takes any smooth turn below 2°/s for rest, so standstills are left to `tracking.bias`.
VEHICLE_PARAMETERS = {'restBiasEstEnabled': False}
_UNTRACKED = (
    'estimate_orientation',
    'track_gyro_bias',
    'heading_source',
    'wheels_topic',
    'compass_topic',
    'gnss_topic',
)


def library() -> ModuleType:
    with needing_extra('estimate'):
        return import_module('vqf')


def as_estimated(options: Options, *, has_raw_sensors: bool) -> Options:
    """An estimate needs no reading. Its world is known to be z up, as is that of a heading from north."""
    if not has_raw_sensors:
        return replace(options, **{name: getattr(Options, name) for name in _UNTRACKED})
    if options.input_frame == 'native' and (options.estimate_orientation or options.heading_source != 'imu'):
        options = replace(options, input_frame='enu')
    if options.estimate_orientation:
        return replace(options, component_order='xyzw', invert=False, negate_yaw=False)
    return options
