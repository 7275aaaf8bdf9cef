"""Two IMUs on one node need not be on one body."""

import numpy as np
import pytest

from quat_euler_node.convert.options import Options
from quat_euler_node.decode.cdr import new_header
from quat_euler_node.decode.layouts import IMU
from quat_euler_node.live.examiner import Examiner, examine
from quat_euler_node.live.pipeline import Stream
from support.imus import by_hand, driving, imu

OTHERS = {
    'the other way': lambda t: -driving(t),
    'faster': lambda t: 1.3 * driving(t),
    'later': lambda t: driving(t - 0.4),
    'in a hand': by_hand,
}


@pytest.mark.parametrize('other', OTHERS)
def test_two_independent_imus_raise_no_warning_about_each_other(other):
    sensors = imu(driving), imu(OTHERS[other])
    streams = [Stream(IMU, Options(input_frame='enu'), lambda: 0) for _ in sensors]
    examiners, said = [Examiner(stream, 0) for stream in streams], set()
    for row, seconds in enumerate(sensors[0].seconds):
        for sensor, stream in zip(sensors, streams, strict=True):
            values = np.zeros(37)
            values[:4], values[13:16], values[25:28] = (
                sensor.xyzw[row],
                sensor.gyro[row],
                sensor.acceleration[row],
            )
            stream.push(new_header(10**9 + round(seconds * 1e9)) + values.tobytes())
        examine(examiners, seconds)
        said |= {finding.code for each in examiners for finding in each.diagnosis.findings if finding.level}
    assert all('gyro' in each.diagnosis.passed for each in examiners)
    assert said == set()
