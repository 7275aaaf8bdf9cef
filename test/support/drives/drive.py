"""Puts a drive together from its id, with all that is true of it."""

import math
import zlib
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from . import sensors
from .faults import DAMAGED, FAULTS, HEALTHY, PAIRS, SITUATIONS
from .motion import from_ypr, simulate
from .setup import IMU, ODOM, Setup, drawn


@dataclass
class Drive:
    id: str
    setup: Setup
    imu: sensors.Imu
    odometry: sensors.Odometry
    gnss: sensors.Readings | None
    field: sensors.Readings | None
    links: list  # (parent, child, rotation) on /tf_static
    # The truth. First the vehicle's, at each Imu sample: from its axes to ENU, and rad/s in its axes.
    orientation: Rotation
    rate: np.ndarray
    # Then by topic. A number that has no meaning in this drive is absent.
    measured: dict
    fix: dict  # the right value of each option that may be offered
    robot_fix: dict

    @property
    def names(self):
        return self.id.partition('@')[0].split('+')

    @property
    def faults(self):
        return {name: FAULTS[name] for name in self.names if name in FAULTS}

    @property
    def codes(self):
        """For each faulty topic, and each of its faults, the codes of which one must appear."""
        faults = self.faults.values()
        return {one.topic: [each.codes for each in faults if each.topic == one.topic] for one in faults}


def sample(count, seed=0):
    """Ids that go round all situations. About a quarter are healthy."""
    names = [*FAULTS, *PAIRS, *HEALTHY, *['healthy'] * 4, *DAMAGED]
    return [f'{names[number % len(names)]}@{seed * 100_000 + number}' for number in range(count)]


def generate(drive_id, **settled):
    """`settled` overrides what the seed would choose of the `Setup`."""
    names, _, seed = drive_id.partition('@')
    situations = [SITUATIONS[name] for name in names.split('+')]
    # A stream for each part, so that a change to one leaves the others as they were.
    streams = np.random.SeedSequence([int(seed), zlib.crc32(names.encode())]).spawn(7)
    choosing, moving, feeling, rolling, locating, pointing, losing = map(np.random.default_rng, streams)
    setup = drawn(choosing, {word for each in situations for word in each.needs.split(', ')})
    for situation in situations:
        situation.change(setup, choosing)
    vars(setup).update(settled)
    mount = setup.mount * Rotation.from_rotvec(choosing.normal(0, math.radians(0.4), 3))  # as it was built
    motion = simulate(setup, moving)
    if 'starts at zero' in setup.quirks:
        while abs(math.remainder(motion.at(0.0, motion.ypr[:, 0]), math.tau)) < math.radians(25):
            motion = simulate(setup, moving)  # facing east, it would be no fault
    imu, of_imu = sensors.imu(setup, motion, mount, feeling)
    odometry = sensors.odometry(setup, motion, rolling)
    gnss = sensors.gnss(setup, motion, locating) if setup.gnss_hz else None
    field = sensors.magnetometer(setup, motion, mount, pointing) if setup.has_field else None
    _damage(setup, imu, [each for each in (odometry, gnss, field) if each], losing)
    measured = _measured(setup, mount, of_imu)
    orientation, rate = from_ypr(motion.at(imu.t, motion.ypr)), motion.at(imu.t, motion.rate)
    truth = orientation, rate, measured, *_fixes(setup, mount, measured)
    return Drive(drive_id, setup, imu, odometry, gnss, field, _links(setup), *truth)


def _links(setup):
    if setup.tf is None:
        return []
    if setup.links == 1:
        return [('base_link', 'imu_link', setup.tf)]
    return [('base_link', 'bracket', setup.bracket), ('bracket', 'imu_link', setup.bracket.inv() * setup.tf)]


def _measured(setup, mount, of_imu):
    lag = setup.imu_lag_s - setup.odom_lag_s
    # An Imu's turning is its gyro's, and its orientation's where the gyro is at fault.
    is_sound = setup.gyro_unit == 1 and not setup.gyro_turn.magnitude() and 'z down' not in setup.quirks
    ratio = setup.wheel_scale / (setup.gyro_scale if is_sound or not setup.has_orientation else 1)
    imu = of_imu | {
        'mount_rpy_deg': mount.as_euler('xyz', degrees=True),
        'mag_bias': mount.inv().apply(setup.hard_iron),
        'lag_s': lag,
        'turn_scale': 1 / ratio,
    }
    if 'bearing' in setup.quirks:
        imu['heading_error_deg'] -= 90  # once its yaw is negated
    wheels = {'turn_scale': ratio, 'veer_deg_per_m': 0.0, 'twist_scale': setup.twist_unit, 'lag_s': -lag}
    return {IMU: imu, ODOM: wheels}


def _fixes(setup, mount, measured):
    imu, quirks = measured[IMU], setup.quirks
    fix = {name: imu[name] for name in ('gyro_scale', 'gyro_bias', 'mount_rpy_deg', 'lag_s')}
    fix |= {'acceleration_scale': setup.acceleration_unit, 'output_frame': 'base_link'}
    fix |= {'negate_yaw': True} if 'bearing' in quirks else {}
    fix |= {'gyro_axes': 'x,-y,-z', 'acceleration_axes': 'x,-y,-z'} if 'z down' in quirks else {}
    fix |= {'input_frame': 'ned'} if 'ned' in quirks else {}
    fix |= {'component_order': 'wxyz'} if 'w first' in quirks else {}
    joint = setup.bracket.inv() * mount if len(_links(setup)) == 2 else mount
    robot_fix = {'urdf_rpy': joint.as_euler('xyz'), 'mag_bias': imu['mag_bias']}
    if setup.has_orientation:
        fix['heading_offset_deg'] = -imu['heading_error_deg']
        if 'starts at zero' not in quirks:
            robot_fix['yaw_offset'] = -math.radians(imu['heading_error_deg'])
    return (
        {IMU: fix, ODOM: {'lag_s': measured[ODOM]['lag_s']}},
        {IMU: robot_fix, ODOM: {'wheel_separation_factor': setup.wheel_scale}},
    )


def _damage(setup, imu, others, rng):
    """What goes wrong between the sensor and the recorder."""
    quirks, count = setup.quirks, len(imu.t)
    if 'steps back' in quirks:
        rows = rng.choice(np.arange(10, count, 10), 4, replace=False)
        imu.stamps[rows] -= 1.5 / setup.imu_hz
    if 'frozen' in quirks:
        first = int(count * rng.choice([0, rng.uniform(0.3, 0.6)]))
        for values in (imu.xyzw, imu.gyro, imu.acceleration):
            if values is not None:
                values[first:] = values[first]
    if 'dropout' in quirks:
        _silence(imu, [rng.uniform(0.2, 0.8) * setup.seconds], rng.uniform(1.2, 4))
    for sensor in (imu, *others):
        if 'gappy' in quirks:
            _silence(sensor, rng.uniform(0, setup.seconds, 8), rng.uniform(0.3, 3))
            _keep(sensor, rng.random(len(sensor.stamps)) > 0.1)
        for name, values in vars(sensor).items() if 'nan' in quirks else ():
            if name not in ('t', 'stamps') and values is not None:
                values[_scattered(rng, len(values))] = np.nan


def _scattered(rng, count):
    """Single samples here and there, and one long run."""
    start = rng.integers(count)
    return (rng.random(count) < 0.03) | (np.abs(np.arange(count) - start) < count / 40)


def _silence(sensor, starts, seconds):
    since = sensor.stamps[:, None] - starts
    _keep(sensor, ~((since > 0) & (since < seconds)).any(axis=1))


def _keep(sensor, rows):
    vars(sensor).update({name: values[rows] for name, values in vars(sensor).items() if values is not None})
