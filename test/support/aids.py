"""A vehicle with an IMU and its aids on DDS. Its stamps run ahead of the clock, as in a fast replay."""

import numpy as np
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, MagneticField, NavSatFix
from transforms3d.euler import euler2mat, euler2quat, quat2euler

from .reference import wrapped
from .ros import message, numbers_of, qos, stamp_ns_of

_STEP_S, _STEPS_AT_ONCE = 0.02, 10
_TYPES = {'wheels': Odometry, 'twist': TwistStamped, 'mag': MagneticField, 'fix': NavSatFix}
_METRES_PER_DEGREE = 110_574, 111_320  # of latitude and longitude, at the equator


class Vehicle:
    """It publishes below `prefix`. The yaw in its Imu is 100° from the truth."""

    def __init__(self, probe, name, prefix, tilt_deg=(0, 0), compass=None):
        """`compass` holds the options that undo the faults of its field."""
        self.probe, self.name, self.prefix, self.compass = probe, name, prefix, compass or {}
        self.speed, self.turning, self.bias, self.noise = 0.0, 0.0, np.zeros(3), 0.0
        self.stamp_ns, self.truth, self.speaking = 1_700_000_000 * 10**9, {}, {}
        self._tilt, self._yaw, self._place = np.radians(tilt_deg), 0.7, 1000 + 1000j
        self._imu = probe.node.create_publisher(Imu, f'{prefix}/imu/data', qos())
        self.heard = probe.listen(Imu, f'{probe.name}/{name}/imu')

    def speak(self, *kinds, topic=None, reliable=True):
        for kind in kinds:
            name = f'{self.prefix}/{topic or kind}'
            self.speaking[kind] = self.probe.node.create_publisher(_TYPES[kind], name, qos(reliable))

    def field(self):
        """In tesla, in its own axes."""
        east = np.radians(self.compass.get('declination_deg', 0))
        return euler2mat(*self._tilt, self._yaw).T @ [2e-5 * np.sin(east), 2e-5 * np.cos(east), -4e-5]

    def go(self):
        for _ in range(_STEPS_AT_ONCE):
            self.stamp_ns += round(_STEP_S * 1e9)
            self._yaw += self.turning * _STEP_S
            self._place += self.speed * _STEP_S * np.exp(1j * self._yaw)
            self.truth[self.stamp_ns] = *self._tilt, self._yaw
            up, xyzw = euler2mat(*self._tilt, 0)[2], np.roll(euler2quat(*self._tilt, self._yaw + 1.745), -1)
            gyro = up * self.turning + self.bias
            imu = message('imu', xyzw, self.stamp_ns, gyro=gyro, acceleration=up * 9.81)
            self._imu.publish(imu)
            if self.stamp_ns % 10**8 == 0:
                for kind, publisher in self.speaking.items():
                    publisher.publish(self._aid(kind, imu.header))

    def _aid(self, kind, header):
        built = _TYPES[kind](header=header)
        if kind == 'mag':
            matrix = np.reshape(self.compass.get('mag_matrix', np.eye(3)), (3, 3))
            read = np.linalg.solve(matrix, self.field()) + self.compass.get('mag_bias', 0) + self.noise
            built.magnetic_field.x, built.magnetic_field.y, built.magnetic_field.z = read.tolist()
        elif kind == 'fix':
            degrees = np.divide([self._place.imag, self._place.real], _METRES_PER_DEGREE) + self.noise
            built.latitude, built.longitude = degrees.tolist()
            built.status.status = built.status.STATUS_FIX
        else:
            twist = built.twist.twist if kind == 'wheels' else built.twist
            twist.linear.x, twist.angular.z = self.speed + self.noise, self.turning
        return built

    def until(self, condition):
        return self.probe.until(condition, self.go)

    def status(self, wanted):
        return self.probe.status(wanted, self.go, self.name)

    def next(self, wanted=lambda imu: True):
        """The first corrected Imu that `wanted` accepts, of those that are yet to be sent."""
        sent_ns, heard = self.stamp_ns, self.heard
        self.until(lambda: heard and stamp_ns_of(heard[-1]) > sent_ns and wanted(heard[-1]))
        return heard[-1]

    def until_aligned(self):
        return self.next(lambda imu: 0 < imu.orientation_covariance[8] < np.radians(4) ** 2)

    def error_deg(self, imu):
        yaw = quat2euler(np.roll(numbers_of(imu.orientation), 1))[2]
        return abs(np.degrees(wrapped(yaw - self.truth[stamp_ns_of(imu)][2])))
