"""What a scene's motion and sensors can bear witness to, measured with SciPy."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from .motions import UP, G

WINDOW_S = 0.3
TURNING = np.radians(5)  # per second: well above a gyro's bias
CLEAR_TILT_DEG = 15  # a car's bends and braking explain less
CLEAR_RESIDUAL = 0.5  # healthy real IMUs reach 0.46
PLANAR_DEG = 1.0


@dataclass(frozen=True)
class Evidence:
    quaternion: bool  # it follows the motion
    gyro: bool
    acceleration: bool  # holds gravity
    plumb: bool  # and mostly points up
    wheels: bool
    turns: bool
    yaws: bool  # mostly about the vertical
    planar: bool  # never tilts
    upright: bool
    rate_hz: float


def evidence_of(scene):
    _, turn, seconds = _windows(scene.t, scene.truth)
    turning = np.linalg.norm(turn, axis=1) > TURNING * seconds
    up = scene.truth.apply(UP, inverse=True)
    tilt = np.degrees(np.arccos(np.clip(up[:, 2], -1, 1)))
    gravity = np.linalg.norm(scene.truth.apply(scene.acceleration).mean(axis=0)) > G / 2
    turns = turning.sum() > 0.1 * len(turning)
    return Evidence(
        quaternion=True,
        gyro=scene.gyro.any(),
        acceleration=gravity,
        plumb=gravity and gravity_gap_deg(scene) < CLEAR_TILT_DEG,
        wheels=scene.wheels is not None,
        turns=turns,
        yaws=turns and np.percentile(np.degrees(_angle(up, up.mean(axis=0))), 90) < 20,
        planar=np.percentile(tilt, 99) < PLANAR_DEG,
        upright=np.percentile(tilt, 90) < 20,
        rate_hz=len(scene.t) / np.ptp(scene.t),
    )


def gravity_gap_deg(scene):
    """The median angle between up and the acceleration, turned into the world and averaged over windows."""
    edges = _edges(scene.t)
    return np.degrees(np.median(_angle(np.add.reduceat(scene.rotation.apply(scene.acceleration), edges), UP)))


def gyro_residual(scene):
    """The median gap between the quaternion's turn and the gyro's, relative to the larger."""
    edges, turn, seconds = _windows(scene.t, scene.rotation)
    steps = (scene.gyro[1:] + scene.gyro[:-1]) / 2 * np.diff(scene.t)[:, None]
    felt = np.diff(np.r_[[[0, 0, 0]], np.cumsum(steps, axis=0)][edges], axis=0)
    size = np.maximum(np.linalg.norm(turn, axis=1), np.linalg.norm(felt, axis=1))
    turning = size > TURNING * seconds
    return np.median(np.linalg.norm(turn - felt, axis=1)[turning] / size[turning]) if turning.any() else 0.0


def heading_residual(scene):
    """As gyro_residual, for the turn about the vertical against the true one."""
    rotations = scene.rotation, scene.truth
    edges = _edges(scene.t)
    read, true = ((each[edges[1:]] * each[edges[:-1]].inv()).as_rotvec()[:, 2] for each in rotations)
    return np.abs(read - true).sum() / max(np.abs(true).sum(), 1e-9)


def differs_by_heading_alone(first: Rotation, second: Rotation, tolerance_deg):
    difference = first * second.inv()
    steady = (difference * difference[0].inv()).magnitude().max()
    return np.degrees(max(steady, _angle(difference.apply(UP), UP).max())) < tolerance_deg


def _edges(t):
    return np.unique(np.searchsorted(np.maximum.accumulate(t), np.arange(t[0], t[-1], WINDOW_S)))


def _windows(t, rotation):
    edges = _edges(t)
    return edges, (rotation[edges[:-1]].inv() * rotation[edges[1:]]).as_rotvec(), np.diff(t[edges])


def _angle(vectors, other):
    return np.arctan2(np.linalg.norm(np.cross(vectors, other), axis=1), vectors @ other)
