import numpy as np
import pytest

from quat_euler_node.convert.options import Options
from quat_euler_node.measure.motion import Motion
from quat_euler_node.measure.sensor import Sensor
from quat_euler_node.measure.view import View
from support.imus import ticks_of


@pytest.fixture(autouse=True)
def _errors_as_in_the_judge():
    with np.errstate(all='ignore'):
        yield


@pytest.fixture
def view_of():
    """From a `support.imus.Imu`. `wheels` is another, whose orientation stands for an odometry's."""

    def view(imu, wheels=None):
        ticks = imu.source().ticks
        wheels = wheels and Motion(ticks_of(wheels.seconds, wheels.xyzw))
        return View(Sensor(ticks, Motion(ticks), wheels), Options(input_frame='enu'))

    return view


@pytest.fixture
def near():
    """Whether the truth is within three sigma of an estimate, and that sigma small enough to be of use."""

    def is_near(found, truth, most_sigma):
        return np.all(np.abs(found.value - truth) <= 3 * found.sigma) and np.all(found.sigma < most_sigma)

    return is_near
