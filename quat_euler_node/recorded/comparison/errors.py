"""Aligns two tracks, and measures the error that is left."""

import math

import numpy as np

from ...convert.algebra import Floats, Quaternion, conjugate, product, rotate
from ...convert.kernel import Converter
from ...convert.options import Options
from ...measure.arrays import length, spread_out, steadiest_axis, world_turns, wrapped
from ...measure.fit import BLOCKS, Estimate, jackknife, regress
from ...measure.turning import GYRO_BIAS_PRIOR_RAD_S, WINDOW_S, fit_turns
from .alignment import LEVEL_RAD, MOST_PAIRS, Alignment, align, without_yaw
from .delay import find_delay
from .result import Comparison, Pairs, Rpy
from .track import Track, paired, turning_of

_SHORTEST_DRIFT_S = 5.0  # less shows a filter settling, not a drift
_PROPORTIONAL_CORRELATION = 0.9  # below it no one factor holds, as when wheels slip: the totals are compared
_SAME_SCALE_SHARE = 0.25  # beyond it the heading error comes of turning, not of time
_WIDER = 1.2  # the jackknife keeps the robust weights, and errors outlast its blocks; found by seeded cases


def measure(
    reference: Track, estimate: Track, how: str, lag: float | None, *, z_is_up: bool, body: Quaternion
) -> Comparison:
    """`body` turns the estimate's own axes into those of its track, since a mounting is given in its own."""
    no_lag = (reference.origin_ns - estimate.origin_ns) / 1e9
    clean = reference.without_spikes(), estimate.without_spikes()
    vertical = 2 if z_is_up else _vertical(clean[0])
    up, fitted = np.eye(3)[vertical], Alignment(no_lag + (lag or 0.0))
    if how != 'none':
        match = find_delay(*clean, fitted.shift, fixed=lag is not None)
        fitted = align(*clean, match, up, with_mount=how == 'all')
    if lag is None and (how == 'none' or fitted.sigma is not None):
        lag = fitted.shift - no_lag
    undetermined = ['lag'] * (lag is None)

    mount = world = mount_sigma = world_sigma = None
    if how == 'all' and len(fitted.free) < 3 and not fitted.hides_yaw:
        undetermined += ['mount', 'world']
    else:
        undetermined += ['mount_yaw', 'world_yaw'] * fitted.hides_yaw
        shown = without_yaw(*clean, fitted) if fitted.hides_yaw else fitted
        mount, mount_sigma = _angles(product(conjugate(body), shown.mounts, body), fitted.hides_yaw)
        world, world_sigma = _angles(shown.worlds, fitted.hides_yaw)

    rows, clean_rows = (_pairs(*tracks, fitted, up) for tracks in ((reference, estimate), clean))
    scale, drift = _turn_scale(clean_rows, up), _drift(clean_rows)
    if np.median(clean_rows.tilt) > 2 * LEVEL_RAD:  # they share no vertical
        scale = drift = None
    elif scale and abs(scale.value - 1) > _SAME_SCALE_SHARE:
        drift = None
    undetermined += ['turn_scale'] * (scale is None) + ['heading_drift'] * (drift is None)
    error = {'total': _sizes(rows.total), 'heading': _sizes(np.abs(rows.heading)), 'tilt': _sizes(rows.tilt)}
    # Reading between samples cuts corners, which all blocks share. It matters at a few hertz.
    period = min(reference.period, estimate.period)
    turn_scale = float(scale.value) if scale else None
    sigma = {
        'lag_s': None if fitted.sigma is None else math.hypot(_WIDER * fitted.sigma, period / 200),
        'mount_rpy_deg': mount_sigma if how == 'all' else None,
        'world_rpy_deg': world_sigma if how != 'none' else None,
        'turn_scale': math.hypot(_WIDER * scale.sigma, period**2 / 3) if scale else None,
    }
    return Comparison(
        len(rows.total),
        lag,
        mount,
        world,
        undetermined,
        turn_scale,
        drift,
        error,
        'xyz'[vertical],
        rows,
        sigma,
    )


def _sizes(errors: Floats) -> dict[str, float]:
    rms = np.sqrt(np.mean(errors**2))
    return {'rms': float(rms), 'median': float(np.median(errors)), 'max': float(errors.max())}


def _vertical(track: Track) -> int:
    """Where no input_frame says: y if it plainly turns about y, and else z, as in ROS."""
    inverse = conjugate(track.xyzw[:, spread_out(len(track.seconds), 1000)])
    axis, shown, _ = steadiest_axis([rotate(inverse, axis) for axis in np.eye(3)])
    return 1 if shown and axis == 1 else 2


def rpy_deg(rotations: Quaternion) -> Floats:
    """A row for each rotation."""
    return np.degrees(Converter(Options(convention='rzyx')).many(np.column_stack(rotations)))[:, ::-1] + 0.0


def _angles(replicates: Quaternion, hides_yaw: bool) -> tuple[Rpy, Rpy]:
    """Roll, pitch and yaw, and their sigmas."""
    angles = rpy_deg(replicates)
    sigmas = np.minimum(_WIDER * jackknife(wrapped(angles - angles[0], 360)).sigma, 180)
    value, sigma = ((r, p, None if hides_yaw else y) for r, p, y in (angles[0].tolist(), sigmas.tolist()))
    return value, sigma


def _pairs(reference: Track, estimate: Track, fitted: Alignment, up: Floats) -> Pairs:
    seconds, own, other = paired(reference, estimate, fitted.shift)
    aligned = np.array(product(fitted.worlds[:, 0], other, conjugate(fitted.mounts[:, 0])))
    error = np.array(product(aligned, conjugate(own)))
    error *= np.copysign(1, error[3])
    about_up, across = up @ error[:3], length(error[:3] * (1 - up)[:, None])
    return Pairs(
        reference.origin_ns + np.round(seconds * 1e9).astype(np.int64),
        own.T,
        aligned.T,
        2 * np.arctan2(length(error[:3]), error[3]),
        2 * np.arctan2(about_up, error[3]),
        2 * np.arctan2(across, np.hypot(about_up, error[3])),
    )


def _turn_scale(rows: Pairs, up: Floats) -> Estimate | None:
    seconds = rows.seconds
    if not (span := min(WINDOW_S, seconds[-1] / BLOCKS)):
        return None
    own, other = (
        turning_of(seconds, up[None] @ world_turns(each[:-1].T, each[1:].T))
        for each in (rows.reference, rows.estimate)
    )
    (first, known), (second, _) = (each.over(own.windows(span), span) for each in (own, other))
    first, second = first[:, known], second[:, known]
    if not (fit := fit_turns(first, second if second.any() else first, span, GYRO_BIAS_PRIOR_RAD_S)):
        return None
    if second.any() and fit.correlation > _PROPORTIONAL_CORRELATION:
        return fit.scale
    return fit.scale._replace(value=np.copysign(np.abs(second).sum() / np.abs(first).sum(), fit.scale.value))


def _drift(rows: Pairs) -> float | None:
    seconds, some = rows.seconds, spread_out(len(rows.heading), MOST_PAIRS)
    if seconds[-1] < _SHORTEST_DRIFT_S:
        return None
    line = np.array([seconds[some] - seconds.mean(), np.ones(len(some))])
    return 60 * float(regress(line, np.unwrap(rows.heading)[some])[0][0, 0])
