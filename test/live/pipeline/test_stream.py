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
    'track_gyro_bias': True,
    'wheels_topic': 'odom',
    'compass_topic': 'mag',
    'gnss_topic': 'fix',
    'mag_bias': [1, 2, 3],
    'mag_matrix': [0, 1, 0, 1, 0, 0, 0, 0, -1],
    'declination_deg': 5,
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


@pytest.mark.parametrize('name', ['lag_s', 'wheels_topic', 'gyro_bias'])
def test_a_heading_from_the_compass_does_not_jump_back_when_tracking_starts_again(name):
    stream = Stream(IMU, options := replace(OPTIONS, heading_source='compass'), lambda: 0)

    def heading_at(step):
        stream.tracker.add_aid('compass_topic', 10 + step / 50, (2e-5, 0.0, -4e-5))  # x points north
        data = new_header(10**10 + step * 20_000_000) + struct.pack('<4d184xd72x', 0, 0, 0, 1, 9.8)
        return np.degrees(stream.push(data).angles[0])

    assert [*map(heading_at, range(200))][-1] == pytest.approx(90, abs=0.1)
    stream.configure(replace(options, **{name: HARMLESS[name]}), forget_zero=False)
    assert heading_at(200) == pytest.approx(90, abs=0.1)
