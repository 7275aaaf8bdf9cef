"""What a change of options does to a running stream."""

import struct
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from quat_euler_node.convert.options import HEADING_OPTIONS, OPTION_NAMES, Options
from quat_euler_node.decode.cdr import new_header
from quat_euler_node.decode.layouts import IMU
from quat_euler_node.live.pipeline import Stream

OPTIONS = Options(input_frame='enu', convention='rzyx', heading_range='continuous')
HARMLESS = {
    'pole_band_deg': 2,
    'drop_spikes': True,
    'gyro_bias': [0.1, 0, 0],
    'gyro_scale': 2,
    'gyro_axes': 'x,-y,-z',
    'acceleration_scale': 2,
    'acceleration_axes': 'x,-y,-z',
    'lag_s': 5,
    'output_frame': 'hull',
    'orientation_stddev': 0.1,
    'gyro_stddev': 0.1,
    'acceleration_stddev': 0.1,
}


def heading_deg(stream, degrees):
    xyzw = Rotation.from_euler('z', degrees, degrees=True).as_quat()
    data = new_header((1000 + degrees) * 10**7) + struct.pack('<4d264x', *xyzw)
    return np.degrees(stream.push(data).angles[0])


@pytest.fixture
def turned():
    stream = Stream(IMU, OPTIONS, lambda: 0)
    assert [heading_deg(stream, each) for each in (0, 100, 200, 297)] == pytest.approx([0, 100, 200, 297])
    return stream


def test_each_option_either_concerns_the_heading_or_is_tried_here():
    assert sorted([*HARMLESS, *HEADING_OPTIONS]) == sorted(OPTION_NAMES)


@pytest.mark.parametrize('name', HARMLESS)
def test_other_options_leave_a_continuous_heading_alone(turned, name):
    turned.configure(replace(OPTIONS, **{name: HARMLESS[name]}), forget_zero=False)
    assert heading_deg(turned, 298) == pytest.approx(298)
    assert turned.tally.stamp_backwards == 0


def test_a_new_meaning_of_heading_starts_the_count_again(turned):
    turned.configure(replace(OPTIONS, heading_offset_deg=10), forget_zero=True)
    assert heading_deg(turned, 298) == pytest.approx(-52)
