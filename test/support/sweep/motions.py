"""Generated motion. Each gives pose(t) -> (rotation, acceleration in the world), east-north-up."""

import numpy as np
from scipy.spatial.transform import Rotation

G = 9.80665
UP = np.array([0.0, 0.0, 1.0])


def _wander(rng, amplitude, slowest_hz, fastest_hz):
    """A smooth signal within ±amplitude, and its derivatives."""
    speeds, phases = 2 * np.pi * rng.uniform(slowest_hz, fastest_hz, 3), rng.uniform(0, 2 * np.pi, 3)

    def signal(t, derivative=0):
        waves = np.sin(t[:, None] * speeds + phases + derivative * np.pi / 2)
        return waves @ (amplitude / 3 * speeds**derivative)

    return signal


def _ramp(t, start, length):
    share = np.clip((t - start) / length, 0, 1)
    return share * share * (3 - 2 * share)


def from_angles(yaw, pitch, roll):
    """Rotation.from_euler('ZYX') for columns, many times faster."""
    half = np.array(np.broadcast_arrays(yaw, pitch, roll)) / 2
    (cy, cp, cr), (sy, sp, sr) = np.cos(half), np.sin(half)
    x, y = sr * cp * cy - cr * sp * sy, cr * sp * cy + sr * cp * sy
    return Rotation.from_quat(np.c_[x, y, cr * cp * sy - sr * sp * cy, cr * cp * cy + sr * sp * sy])


def _rest(rng, tilt_deg):
    yaw, towards = rng.uniform(-np.pi, np.pi, 2)
    pitch, roll = np.radians(tilt_deg) * np.array([np.cos(towards), np.sin(towards)])
    return lambda t: (from_angles(yaw + 0 * t, pitch, roll), np.zeros((len(t), 3)))


def _drive(rng, top_speed, slope_deg):
    """Bends and braking, each up to about 0.3 g at 8 m/s."""
    start, turn = rng.uniform(-np.pi, np.pi), rng.choice([-1, 1]) * rng.uniform(0.1, 0.25)
    bends, speed = _wander(rng, 1.0, 0.04, 0.12), _wander(rng, top_speed / 2, 0.05, 0.2)
    slope, camber = (_wander(rng, np.radians(slope_deg), 0.02, 0.15) for _ in range(2))

    def pose(t):
        rotation, forward = from_angles(start + turn * t + bends(t), slope(t), 0), top_speed / 2 + speed(t)
        sideways = forward * (turn + bends(t, 1)) * np.cos(slope(t))
        acceleration = rotation.apply(np.c_[speed(t, 1), sideways, -forward * slope(t, 1)])
        return from_angles(start + turn * t + bends(t), slope(t), camber(t)), acceleration

    return pose


def _hand_held(rng):
    start, yaw = rng.uniform(-np.pi, np.pi), _wander(rng, 2.5, 0.05, 0.3)
    pitch, roll = _wander(rng, 1.0, 0.1, 0.5), _wander(rng, 1.3, 0.1, 0.5)
    place = [_wander(rng, 0.1, 0.2, 1.0) for _ in range(3)]
    return lambda t: (
        from_angles(start + yaw(t), pitch(t), roll(t)),
        np.column_stack([axis(t, 2) for axis in place]),
    )


def _aerobatic(rng):
    """A coordinated turn of about 2 g, in which the accelerometer reads level, and rolls of up to 360°/s."""
    start, turn, speed = rng.uniform(-np.pi, np.pi), rng.choice([-1, 1]) * rng.uniform(0.3, 0.5), 40.0
    bends, dive = _wander(rng, 0.4, 0.03, 0.1), _wander(rng, 0.6, 0.04, 0.1)
    rolls = [(at + rng.uniform(0, 2), rng.uniform(1.5, 2.5), rng.choice([-1, 1])) for at in (2, 7, 15, 24)]

    def pose(t):
        yaw, pitch = start + turn * t + bends(t), dive(t)
        left, above = speed * (turn + bends(t, 1)) * np.cos(pitch), -speed * dive(t, 1)
        roll = -np.arctan2(left, above + G * np.cos(pitch))
        roll += sum(2 * np.pi * sign * _ramp(t, at, length) for at, length, sign in rolls)
        return from_angles(yaw, pitch, roll), from_angles(yaw, pitch, 0).apply(np.c_[0 * t, left, above])

    return pose


def _vibrating(rng):
    """A slow machine whose engine shakes it by 0.1° and up to 1 g."""
    drive = _drive(rng, 1.5, 3.0)
    shakes = [_wander(rng, np.radians(0.1), 17, 43) for _ in range(3)]
    pushes = [_wander(rng, G, 17, 93) for _ in range(3)]

    def pose(t):
        rotation, acceleration = drive(t)
        shake = from_angles(*(axis(t) for axis in shakes))
        return rotation * shake, acceleration + np.column_stack([axis(t) for axis in pushes])

    return pose


MOTIONS = {
    'rest': lambda rng: _rest(rng, 0.0),
    'rest_tilted': lambda rng: _rest(rng, rng.uniform(2, 10)),
    'floor': lambda rng: _drive(rng, 1.0, 0.0),
    'driving': lambda rng: _drive(rng, 8.0, 8.0),
    'hand_held': _hand_held,
    'aerobatic': _aerobatic,
    'vibrating': _vibrating,
}
ON_WHEELS = {'rest', 'rest_tilted', 'floor', 'driving', 'vibrating'}
