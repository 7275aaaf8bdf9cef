"""What a healthy sensor reports of a motion, under each condition."""

from dataclasses import dataclass, field

import numpy as np
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

from .motions import MOTIONS, UP, G, from_angles

# Each with the share of sampled cases that have it.
CONDITIONS = {
    'noisy': 0.6,
    'batched': 0.15,
    'gaps': 0.15,
    'bias': 0.25,
    'lag': 0.25,
    'held': 0.12,
    'alternating': 0.2,
    'no_gravity': 0.08,
    'no_acceleration': 0.05,
    'zero_gyro': 0.06,
    'flagged_gyro': 0.06,
    'wheels': 0.4,
    'tf': 0.25,
}
_TRUE_OF = {
    'gaps': 'gap',
    'bias': 'gyro_bias',
    'lag': 'lag',
    'held': 'lag',
    'batched': 'lag stamp_bursts',
    'no_gravity': 'no_gravity',
}
_WHEELS_HZ = 20


@dataclass
class Wheels:
    t: np.ndarray
    true_yaw: np.ndarray
    yaw: np.ndarray


@dataclass
class Scene:
    """One recording. Faults change it in place; `truth` stays the healthy sensor's view of the vehicle."""

    t: np.ndarray  # seconds, when each sample was taken
    stamps: np.ndarray  # seconds, as the header says
    truth: Rotation
    xyzw: np.ndarray
    gyro: np.ndarray
    acceleration: np.ndarray
    gyro_flagged: bool = False
    is_imu: bool = True
    alternating: bool = False
    wheels: Wheels | None = None
    link: Rotation | None = None  # base_link to imu_link in /tf_static
    spiked: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    options: dict = field(default_factory=lambda: {'input_frame': 'enu'})  # what the user gives
    remedies: dict = field(default_factory=dict)  # for each fault that has them, the options that undo it
    excused: frozenset = frozenset()  # codes that are true of the healthy recording

    def __post_init__(self):
        self.true_gyro, self.true_acceleration = self.gyro.copy(), self.acceleration.copy()

    @property
    def topic(self):
        return '/imu/data' if self.is_imu else '/odom'

    @property
    def rotation(self):
        return Rotation.from_quat(self.xyzw)


def generated(motion, rate_hz, conditions, rng):
    pose = MOTIONS[motion](rng)
    seconds = 30 if rate_hz <= 50 else 20 if rate_hz <= 200 else 10
    t = np.arange(seconds * rate_hz) / rate_hz
    rotation, acceleration = pose(t)
    instant = 1e-5
    gyro = (rotation.inv() * pose(t + instant)[0]).as_rotvec() / instant
    force = rotation.apply(acceleration + (0 if 'no_gravity' in conditions else G * UP), inverse=True)
    if 'lag' in conditions:
        rotation = _lagging(pose, t, rng)
    if 'noisy' in conditions:
        rotation = rotation * from_angles(*rng.normal(0, np.radians(0.05), (3, len(t))))
        gyro += rng.normal(0, 0.01, gyro.shape)
        force = (
            force * rng.uniform(0.98, 1.02) + rng.normal(0, 0.1, force.shape) + rng.uniform(-0.15, 0.15, 3)
        )
    if 'held' in conditions:
        every = max(2, round(rate_hz / rng.uniform(10, 25)))
        rotation = rotation[np.arange(len(t)) // every * every]
    if 'bias' in conditions:
        # With a trace of noise: a bias that never changes is a frozen sensor.
        gyro += np.radians(rng.uniform(-1, 1, 3)) + np.random.default_rng(0).normal(0, 1e-5, gyro.shape)
    if {'zero_gyro', 'flagged_gyro'} & {*conditions}:
        gyro[:] = 0
    if 'no_acceleration' in conditions:
        force[:] = 0
    stamps = _batched(t, rate_hz, rng) if 'batched' in conditions else t
    kept = np.ones(len(t), bool)
    for start in rng.uniform(1, seconds - 2, 3 if 'gaps' in conditions else 0):
        kept &= (t < start) | (t > start + rng.uniform(0.3, 1.5))
    rotation = rotation[kept]
    return Scene(
        t[kept],
        stamps[kept],
        rotation,
        rotation.as_quat(),
        gyro[kept],
        force[kept],
        gyro_flagged='flagged_gyro' in conditions,
        alternating='alternating' in conditions,
        wheels=_wheels(pose, seconds, rng) if 'wheels' in conditions else None,
        link=Rotation.identity() if 'tf' in conditions else None,
        excused=frozenset(code for name in conditions for code in _TRUE_OF.get(name, '').split()),
    )


def _lagging(pose, t, rng):
    """A delay and a low-pass, together 0.03 to 0.15 s."""
    lag, share = rng.uniform(0.03, 0.15), rng.uniform(0.2, 0.8)
    xyzw = pose(t - lag * share)[0].as_quat()
    xyzw[1:] *= np.cumprod(np.sign(np.sum(xyzw[1:] * xyzw[:-1], axis=1)))[:, None]
    gain = t[1] / (t[1] + lag * (1 - share))
    return Rotation.from_quat(lfilter([gain], [1, gain - 1], xyzw - xyzw[0], axis=0) + xyzw[0])


def _batched(t, rate_hz, rng):
    """Stamped on arrival, several at a time, as behind a USB serial adapter."""
    size = max(2, round(rate_hz * rng.uniform(0.016, 0.05)))
    batch, place = np.divmod(np.arange(len(t)), size)
    return (batch * size + size - 1) / rate_hz + place * 2e-5


def _wheels(pose, seconds, rng):
    """Odometry starts at yaw 0, and slips by a few percent."""
    t = np.arange(seconds * _WHEELS_HZ) / _WHEELS_HZ + 0.0037
    yaw = yaw_of(pose(t)[0])
    yaw = (yaw - yaw[0]) * rng.uniform(0.96, 1.04)
    return Wheels(t, yaw, yaw)


def yaw_of(rotation):
    forward = rotation.apply([1.0, 0.0, 0.0])
    return np.unwrap(np.arctan2(forward[:, 1], forward[:, 0]))
