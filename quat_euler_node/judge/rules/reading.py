"""Finds four numbers that are read wrongly, and raw sensors whose axes are not the orientation's.

The fix is safe when the sensor's own data refute the present options, one candidate has no alternative, and
the motion shows it. On a level vehicle an inverse and a negated gyro are the same data, so there both are
named and neither is offered, unless wheels or a GNSS course decide.
"""

import numpy as np

from ...common.findings import Level
from ...convert.algebra import Floats, rotate
from ...convert.axes import axes_text
from ...convert.conventions import ENU
from ...measure.arrays import length, swing_deg
from ...measure.turning import RELATED
from ..candidates import AXIS_MAPS, COMMON_ORDERS, NEGATED, Candidate, Choice, choose, mapped_axes, options_of
from ..case import UPRIGHT_DEG, Case

_PLAINLY_RIGHT = 0.2  # a gyro's residual. Above it, a far better reading may exist
TILTED_DEG = 10.0  # on a vehicle that tilts less, some rare order fits almost any other fault
DECIDE = 'To decide, tilt it 30° or more each way while turning it, or run `quat_euler check --live`.'
_HOW = {
    'component_order': 'with the components read as {}',
    'invert': 'as the inverse rotation',
    'negate_yaw': 'with the sign of its yaw changed',
}


def check(case: Case) -> None:
    if not case.sensor.has_orientation:
        _raw(case)
    elif _is_in_doubt(case):
        choice = choose(case)
        case.rival_ups = {each.up for each in (choice.best, *choice.alternatives)}
        if not case.source.fixed_frame:
            _numbers(case, choice)
        _axes(case, choice)


def _is_in_doubt(case: Case) -> bool:
    view = case.view
    if view.gyro_residuals is not None and np.median(view.gyro_residuals) > _PLAINLY_RIGHT:
        return True
    if not view.gravity_fit or case.gravity_up in case.expected_ups:
        return False
    return not (
        case.gravity_up == ENU.up and case.tilt_deg(ENU.up) < UPRIGHT_DEG
    )  # as nearly every ROS robot


def _numbers(case: Case, choice: Choice) -> None:
    (best, alternatives, reread), view = choice, case.view
    is_refuted = view.gyro_agrees is False or (view.gravity_fit and case.gravity_up not in case.expected_ups)
    if not (best.reading.changes(case.options) or alternatives) or not (is_refuted or reread == best):
        case.rival_ups = case.rival_ups if is_refuted else set()
        return
    if reread == best and not alternatives and case.is_read and _is_shown(case, best):
        sensors = ' and '.join(
            ['the gyro'] * (view.gyro_agrees is not None) + ['gravity'] * bool(view.gravity_fit)
        )
        for name, value in best.reading.changes(case.options).items():
            what = f'The orientation agrees with {sensors} only {_HOW[name].format(value)}.'
            case.report(_code(name), what, level=Level.ERROR, fix={name: value})
        return
    case.is_read = False
    if reread and (reread.cost < best.cost + 0.6 or case.gravity_up is None):
        code = _code(next(iter(reread.reading.changes(case.options))))
        cause = 'It may be the inverse rotation' if code == 'invert' else 'The components may be out of order'
        case.report(
            code, f'{cause}: another reading fits, but so do explanations that give other angles.', DECIDE
        )


def _code(option: str) -> str:
    return 'invert' if option == 'negate_yaw' else option


def _tilts(case: Case, best: Candidate) -> bool:
    return swing_deg(case.view_under(options_of(case, best)).some_ups(best.up), 90) > TILTED_DEG


def _is_shown(case: Case, best: Candidate) -> bool:
    is_rare = best.reading.component_order not in (*COMMON_ORDERS, case.options.component_order)
    gravity, view, fit = case.sensor.gravity, case.view, case.view_under(options_of(case, best)).gravity_fit
    if (is_rare and not _tilts(case, best)) or (view.gravity_fit and not (fit and not fit.refuted.all())):
        return False
    # Left upside down on a level floor, it may as well be NED in another order.
    ups = case.view_under(options_of(case, best)).some_ups(best.up).mean(axis=1)
    if all(ups @ level < 0 for level in case.level_ups(best.up)) and not _tilts(case, best):
        return False
    if view.gyro_agrees is not None or not (gravity and gravity.is_calm):
        return view.gyro_agrees is not None
    force = view.force[:, (ticks := gravity.sample(1000))]
    # Only a gyro tells a sensor that is turned over from negated acceleration in some other order.
    if all(force.mean(axis=1) @ level < 0 for level in case.level_ups(best.up)):
        return False
    # If gravity holds as still under the present reading, the world may simply be tilted.
    in_world = rotate(view.middle[:, ticks], force)
    return swing_deg(force, 75) > 2 * TILTED_DEG and swing_deg(in_world, 50) > best.gravity_deg


def _axes(case: Case, choice: Choice) -> None:
    options = case.options
    way = next(
        (each for each in (choice.best, *choice.alternatives) if not each.reading.changes(options)), None
    )
    if not way or None in (way.gyro_map, way.force_map) or way.needs_no_map:
        return
    is_calm = case.sensor.gravity and case.sensor.gravity.is_calm
    is_proved = (
        case.is_read
        and not choice.alternatives
        and (way.is_confirmed or bool(case.view.gravity_fit and is_calm and _tilts(case, way)))
    )
    # Turned over as well, it is as likely to be misread in some rare way.
    is_proved &= case.tilt_deg(way.up) < 2 * UPRIGHT_DEG
    gyro, force = (
        mapped_axes(way.gyro_map or 0, options.gyro_axes),
        mapped_axes(way.force_map or 0, options.acceleration_axes),
    )
    if way.gyro_map:
        fix = {'gyro_axes': axes_text(gyro)} | (
            {'acceleration_axes': axes_text(force)} if way.force_map else {}
        )
        both = way.force_map == way.gyro_map
        is_proved &= both or _shows_each_axis(case, AXIS_MAPS[way.gyro_map])
        case.report(
            'gyro_axes',
            f'{"Gyro and acceleration match" if both else "The gyro matches"} the orientation only '
            f'with the axes read as {axes_text(gyro)}.',
            '' if is_proved else f'It may as well be the orientation that turns the wrong way. {DECIDE}',
            fix=fix if is_proved and (both or not way.force_map) else None,
        )
        case.is_read &= is_proved and (both or not way.force_map)
    elif way.force_map == NEGATED and way.is_confirmed and case.reference and not choice.alternatives:
        _negated(case, case.reference[0])


def _shows_each_axis(case: Case, axis_map: Floats) -> bool:
    """Turning shows only the vertical. Any other axis that the map changes must rock with the orientation."""
    own, felt = case.view.per_window(case.view.turns, axis_map @ case.view.felt)[1]
    changed = np.flatnonzero(np.diag(axis_map) != 1)
    return all(
        np.corrcoef(own[axis], felt[axis])[0, 1] > RELATED / 2 or own[axis] @ felt[axis] > 1
        for axis in changed
    )


def _negated(case: Case, reference: str) -> None:
    case.report(
        'acceleration_sign',
        f'The acceleration is negated: gravity reads as if z were down, but it turns with {reference}.',
        f'The same data would come from a NED sensor if {reference} turned the wrong way: a left turn tells.',
        fix={'acceleration_scale': -case.options.acceleration_scale},
    )


def _raw(case: Case) -> None:
    """Upside down by its accelerometer, and upright by its gyro."""
    if case.sensor.gyro and case.reference and case.knows_up and case.tilt_deg(case.up) > 180 - UPRIGHT_DEG:
        own, other = case.view.per_window(case.view.yawing(case.up, case.view.felt), case.reference[1])[1]
        if own[0] @ other[0] < -RELATED * length(own[0]) * length(other[0]) and np.abs(other).sum() > 1:
            _negated(case, case.reference[0])
