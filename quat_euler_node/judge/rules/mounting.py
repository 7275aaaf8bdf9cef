"""Finds a mounting that the options do not apply (`mount`), or that TF gets wrong (`tf_disagrees`).

`base_frame` is safe only if the data agree with TF. The measured `mount_rpy_deg` is safe once the motion has
shown its yaw, or while the tilt is too small for the yaw to be in question.
"""

import math
from typing import Any

import numpy as np

from ...common.findings import Level
from ...common.text import fixed, plus_minus
from ...convert.algebra import IDENTITY, Floats, Quaternion, angle_between, conjugate, normalised, product
from ...measure.fit import Estimate
from ...measure.mounting import Mounting, fit_tilt, fit_yaw, rpy_deg, squared
from ...tf.mounting import TfMount
from ..case import FRAME_OF_UP, UPRIGHT_DEG, Case
from ..source import Kind

LIMIT_DEG = 10.0
_CALIBRATION_DEG = 3.0  # a smaller turn in TF is not worth applying
_SHORTEST_S = 2.0  # a bump lasts less
_DRIVE = 'drive forwards, speeding up and slowing down'


def check(case: Case) -> None:
    source = case.source
    if source.kind == Kind.LINK or not source.rigid or not case.knows_up:
        why = 'it is no sensor' if source.kind == Kind.LINK else 'what is up is not known'
        case.unseen('mounting', why if source.rigid else 'a joint moves it')
        return
    applied, tf = case.applied_mounting(case.up), _trusted_tf(case)
    case.mounting = applied if any(case.options.mount_rpy_deg) or not tf else normalised(tf.rotation)
    found = _measure(case) if case.motion.duration >= _SHORTEST_S else None
    if found and source.kind == Kind.IMU:
        case.measured['mount_rpy_deg'] = _as_estimate(case, found)
    is_grounded = source.kind == Kind.IMU and (
        case.view.gravity_fit or case.sensor.wheels or not case.sensor.has_orientation
    )
    if found and not (is_grounded or _is_on_a_side(found, case.mounting)):
        found = None  # it may as well hold a bank
    if found and found.differs(tf.rotation if tf else applied, LIMIT_DEG):
        _report_measured(case, found, applied, tf)
    elif tf and _degrees(applied, tf.rotation) > _CALIBRATION_DEG and not _stands(case, found, applied):
        case.mounting = normalised(tf.rotation)
        case.report(
            'mount',
            f'TF turns {tf.frame} by {_degrees(applied, tf.rotation):.0f}° from {tf.base_frame}, '
            'so these are not the angles of the vehicle.',
            fix={'base_frame': tf.base_frame}
            | ({'mount_rpy_deg': [0.0] * 3} if any(case.options.mount_rpy_deg) else {}),
        )
    elif tf or (found and found.yaw):
        case.passed.add('mounting')


def _trusted_tf(case: Case) -> TfMount | None:
    """A link without a turn says nothing of a NED sensor's axes: people mean that it sits straight."""
    tf = case.source.tf_mount
    if tf and not case.options.looks_up_mount and _degrees(IDENTITY, tf.rotation) < _CALIBRATION_DEG:
        sensed = case.view.some_ups(case.up).mean(axis=1)
        if sensed @ case.up > sensed[2] or not case.view.gravity_fit:
            return tf._replace(rotation=FRAME_OF_UP[case.up].body)
    return tf


def _stands(case: Case, found: Mounting | None, applied: Quaternion) -> bool:
    """A mounting that the user gave stands until the data refute it."""
    return any(case.options.mount_rpy_deg) and not (found and found.differs(applied, LIMIT_DEG))


def _measure(case: Case) -> Mounting | None:
    view, up, yawing = case.view, case.up, case.yawing
    if not (tilt := fit_tilt(view, up, yawing)):
        case.unseen('mounting', 'it is moved by hand, or flies')
        return None
    if case.source.kind != Kind.IMU:
        case.unseen('mounting', 'no TF link for its frame')
        return tilt
    speeds, course = _wheel_speeds(case), case.evidence.course
    case.speed = next(iter(speeds.values()), None)
    if course and not speeds:
        speeds = {case.evidence.gnss: np.where(case.sensor.rest.ticks, 0, np.abs(course.velocity))}
    yaws = []
    # Axes that were put right by the vertical alone may still be wrong about it.
    is_sure = not case.fails('gyro_axes', 'acceleration_sign')
    for name, speed in speeds.items() if case.sensor.gravity and (view.gyro_agrees is not False) else ():
        yaw = fit_yaw(view, up, tilt, yawing, speed)
        # GNSS cannot tell a sensor that faces backwards from a vehicle that reverses.
        if yaw and (is_sure or not tilt._replace(yaw=yaw).differs(case.mounting, LIMIT_DEG)):
            yaws.append(yaw._replace(against=name))
    if not yaws:
        why = 'too little acceleration' if speeds else 'no odometry or GNSS shows which way is forward'
        case.unseen('mounting yaw', why, _DRIVE * bool(speeds))
        case.unknown['mounting'] = why
    return tilt._replace(yaw=min(yaws, key=lambda each: each.sigma, default=None))


def _wheel_speeds(case: Case) -> dict[str, Floats]:
    """From each Odometry that turns with it and goes along its own x, as only a base's twist does."""
    speeds = {}
    for other in case.others:
        linear, pair, tf = other.motion.linear, case.pairs.get(other), other.source.tf_mount
        if other.sensor.is_imu or linear is None or (pair and pair.scale.value < 0):
            continue
        is_straight = not tf or _degrees(IDENTITY, tf.rotation) < _CALIBRATION_DEG
        if is_straight and np.abs(linear[1:]).sum() < np.abs(linear[0]).sum() / 4:
            lag = pair.lag.value if pair and pair.lag and abs(pair.lag.value) < 0.5 else 0.0
            went = case.motion.turns_of(other.motion, linear[0] * other.motion.seconds, lag)
            speeds[other.source.name] = went / case.motion.seconds
    return speeds


def _is_on_a_side(found: Mounting, assumed: Quaternion) -> bool:
    tilt = found.tilt_from(assumed).value
    return squared(tilt, 2 * LIMIT_DEG) in (90, 180)


def _as_option(case: Case, rotation: Quaternion) -> list[float]:
    return rpy_deg(normalised(product(conjugate(FRAME_OF_UP[case.up].body), rotation)))


def _as_estimate(case: Case, found: Mounting) -> Estimate:
    rpy, tilt, yaw = (
        np.array(_as_option(case, found.rotation(case.mounting))),
        found.tilt_sigma_deg,
        found.yaw,
    )
    sigma = np.array(
        [tilt / max(math.cos(math.radians(rpy[1])), tilt / 180), tilt, yaw.sigma if yaw else np.nan]
    )
    return Estimate(rpy, sigma, yaw.against if yaw else None)


def _report_measured(case: Case, found: Mounting, applied: Quaternion, tf: TfMount | None) -> None:
    options, assumed, is_imu = case.options, case.mounting, case.source.kind == Kind.IMU
    tilt_deg = found.tilt_from(assumed).value
    is_applied = not (options.looks_up_mount and tf) and not found.differs(applied, LIMIT_DEG)
    # Turned over about which axis, only the yaw tells; unless TF alone is at fault.
    is_known = is_imu and bool(found.yaw or tilt_deg < UPRIGHT_DEG or is_applied)
    # Without gravity, only turning tells a tilted sensor from a tilted world.
    is_known &= bool(
        case.view.gravity_fit or not case.sensor.has_orientation or found.tilt_sigma_deg < _CALIBRATION_DEG
    )
    right = found.squared(applied if is_applied else assumed)
    case.mounting = (applied if is_applied else right) if is_known else None
    roll, pitch, yaw = (fixed(each, 0) for each in _as_option(case, found.rotation(assumed)))
    what = f'It sits at roll {roll}°, pitch {pitch}°'
    what += f', yaw {plus_minus(float(yaw), found.yaw.sigma, 0)}°' if found.yaw else ''
    fix: dict[str, Any] = {'mount_rpy_deg': [round(each, 1) + 0.0 for each in _as_option(case, right)]}
    fix |= {'base_frame': ''} if options.base_frame else {}
    joint = product(conjugate(normalised(tf.parent_rotation)), right) if tf else right
    urdf = {'urdf_rpy': [round(math.radians(each), 4) + 0.0 for each in rpy_deg(normalised(joint))]}
    unproved = f'To measure the yaw, record it with odometry and {_DRIVE}; or run `quat_euler check --live`.'
    advice = '' if found.yaw else 'Its yaw is not measured, and stays as it was.' if is_known else unproved
    if tf and found.differs(tf.rotation, LIMIT_DEG):
        says = ', '.join(f'{fixed(each, 0)}°' for each in _as_option(case, normalised(tf.rotation)))
        # The corrected Imu then names another frame, so that nobody applies that link to it.
        is_bypassed = is_applied and (
            any(options.mount_rpy_deg) or options.output_frame not in ('', tf.frame)
        )
        case.report(
            'tf_disagrees',
            f'{what}, but TF says {says}.',
            advice,
            level=Level.OK if is_bypassed else Level.WARN,
            fix=fix | {'output_frame': tf.base_frame} if is_known and not is_bypassed else None,
            robot_fix=urdf if is_known else {},
        )
        case.passed |= {'mounting'} if is_bypassed else set()
    else:
        what += ', which is not mount_rpy_deg.' if any(options.mount_rpy_deg) else ', and no TF link says so.'
        case.report('mount', what, advice, fix=fix if is_known else None, robot_fix=urdf if is_known else {})


def _degrees(first: Quaternion, second: Quaternion) -> float:
    return math.degrees(angle_between(normalised(first), normalised(second)))
