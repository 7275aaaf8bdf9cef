"""The magnetic field keeps its length and turns against the gyro: iron, axes, a dead compass, a gyro bias.

All of it is in the raw sensors' axes, so it holds however the quaternion is read. No option mends an
orientation that a filter has made of a bent field, but the filter can be told the field's bias.
"""

import math
from collections.abc import Generator, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from ...common.findings import Level
from ...convert.algebra import Floats, rotate
from ...measure.arrays import directions, length, spread_out, swing_deg, wrapped
from ...measure.carried import fit_carried
from ...measure.compass import Iron, fit_deviation, fit_iron, follows_raw_field
from ...measure.fit import Estimate, jackknife, mean_of, regress
from ...measure.gyro import DEGREES
from ...measure.mounting import levelling, planar
from ...measure.residual import Residual, residual_of
from ...measure.sensor import upward
from ...measure.turning import MIN_CORRELATION
from ..calibration import Constraint, Model, Number, Result
from ..limits import LIMITS
from ..signals import Signals
from .gyro import bias_model
from .vehicles import Field

_DEAD = 0.01  # of its length: any part of the Earth's field changes more in a quarter turn
_NOISE_DEG_S = 2.5  # of a compass's turning: each degree of tilt moves it by two or three
_GYRO_ERROR = 0.03  # of its scale


def compass(signals: Signals, field: Field | None) -> Iterator[Result]:
    if not signals.sensor.gyro or signals.sensor.frozen:
        return
    is_explained = field and (yield from _of_field(signals, field))
    # A gyro can show the bend where the field is not recorded, or is not what the heading is made of.
    if signals.sensor.has_orientation and signals.view.gyro_agrees and signals.knows_up and not is_explained:
        yield from _deviation(signals)


def _of_field(signals: Signals, field: Field) -> Generator[Result, None, bool]:
    """Returns whether the field accounts for any bend of the heading."""
    motion, view, known = signals.motion, signals.view, np.isfinite(field.vectors).all(axis=0)
    if motion.seconds[known].sum() < LIMITS.lasting_s / 2:
        return False
    feels_gravity = signals.sensor.feels_gravity and not signals.fails('no_gravity')
    ups = upward(motion) if feels_gravity else view.force_axes.T @ view.sensed_up(signals.up)
    up, increments = directions(ups.mean(axis=1)), view.force_axes.T @ view.gyro_increments
    vectors, size = field.vectors[:, known], np.median(length(field.vectors[:, known]))
    is_gyro_sound = not signals.unmended & {'gyro_axes', 'gyro_units', 'gyro_disagrees'}
    turned = np.ptp(
        (increments * known * (length(increments) > 0.1 * motion.seconds)).cumsum(axis=1), axis=1
    ).max()
    if is_gyro_sound and turned > math.pi / 2 and length(vectors.std(axis=1)) < _DEAD * size:
        yield Model('compass_dead', 'compass_dead', {'against': field.name, 'turned': turned})
        return False
    iron = fit_iron(field.vectors, up)
    flattest = np.linalg.eigh(np.cov(vectors[:, spread_out(vectors.shape[1], 1000)]))[1][:, 0]
    circle = iron or fit_iron(field.vectors, flattest)
    carried = circle and fit_carried(motion, field.vectors - circle.centre[:, None], increments)
    (by_field,), (by_gyro,) = motion.per_window(
        _rate_by(iron.corrected, 1.0) if iron else 0 * motion.seconds, up @ increments
    )[1]
    is_mirrored = by_field @ by_gyro < -MIN_CORRELATION * length(by_field) * length(by_gyro)
    if not carried.shares_axes if carried else is_mirrored:
        if is_gyro_sound and not field.has_own_frame:
            yield Model('compass_axes', 'compass_axes', {'against': field.name})
        return False
    iron = circle if carried else iron
    yield Number('mag_bias', iron.bias._replace(against=field.name) if iron else iron)
    if not iron:
        return False
    is_followed = signals.sensor.has_orientation and follows_raw_field(view.yawing(signals.up).cumsum(), iron)
    yield from _iron(field.name, iron, is_followed)
    if swing_deg(ups, 90) < 2 * LIMITS.angle_deg and not field.has_own_frame:
        yield Constraint('compass', partial(_residual, field, up))
        # A vehicle that banks feels no tilt, but its field along up changes.
        is_level = (up @ vectors).std() < math.radians(LIMITS.angle_deg) / 2 * size
        is_its_own = np.corrcoef(by_field, by_gyro)[0, 1] > MIN_CORRELATION if len(by_gyro) > 2 else False
        if is_gyro_sound and is_level and is_its_own and not signals.sensor.rest.bias:
            yield from _gyro_bias(signals, field.name, iron, up)
    return is_followed or not iron.hard_deg.differs(0, LIMITS.angle_deg / 2)


def _iron(name: str, iron: Iron, is_followed: bool) -> Iterator[Model]:
    for code, bend in (('hard_iron', iron.hard_deg), ('soft_iron', iron.soft_deg)):
        if bend and bend.differs(0, LIMITS.angle_deg * (1 if code == 'hard_iron' else 2 / 3)):
            hurts = is_followed or code == 'soft_iron' or bend.differs(0, LIMITS.unused_iron_deg)
            bias = [float(f'{each:.4g}') if math.isfinite(each) else None for each in iron.bias.value]
            yield Model(
                code,
                'iron_followed' if is_followed else 'iron',
                {'kind': code.partition('_')[0].title(), 'against': name, 'angle': bend.value},
                robot_fix={'mag_bias': bias} if code == 'hard_iron' else {},
                level=Level.WARN if hurts else Level.OK,
            )


def _rate_by(level_field: np.ndarray, seconds: Floats | float) -> Floats:
    return -wrapped(np.diff(np.angle(level_field), prepend=np.nan)) / seconds


def _gyro_bias(signals: Signals, name: str, iron: Iron, up: Floats) -> Iterator[Result]:
    """A vehicle that stays level turns about up alone, and as far as its compass says."""
    motion, view, unit = signals.motion, signals.view, abs(signals.options.gyro_scale)
    assert motion.angular is not None
    true = view.gyro_axes.T @ view.force_axes @ up[:, None] * _rate_by(iron.corrected, motion.seconds) * unit
    _, (left, turned) = motion.per_window((motion.angular - true) * motion.seconds, true * motion.seconds)
    if left.shape[1] < LIMITS.lasting_s:
        return
    # The errors of a compass and of a tilt do not grow with time, so a long recording averages them out.
    floor = np.hypot(_GYRO_ERROR * turned.mean(axis=1), math.radians(LIMITS.angle_deg) * unit / left.shape[1])
    found = Estimate(left.mean(axis=1), np.maximum(floor, jackknife(mean_of(left)).sigma / 2), name)
    # Where the rate of turn varies, it tells the gyro's scale from its bias.
    columns = np.array([np.ones(left.shape[1]), directions(turned.mean(axis=1) + 1e-9 * up) @ turned])
    apart = jackknife(np.transpose([regress(columns, axis)[0][:, 0] for axis in left]), floor.min())
    found = min(found, apart._replace(against=name), key=lambda each: each.sigma.max())
    off = found._replace(value=found.value - signals.options.gyro_bias).times(DEGREES / unit)
    if off.differs(0, 2 * LIMITS.level_bias_deg_s):
        yield Number('gyro_bias', found)
        yield bias_model('bias_by_compass', found, off, unit, against=name)


def _deviation(signals: Signals) -> Iterator[Model]:
    view = signals.view
    own = view.yawing(signals.up)
    clock, (own_turns, gyro_turns) = signals.motion.per_window(
        own, view.yawing(signals.up, view.gyro_increments)
    )
    error = fit_deviation(np.interp(clock, signals.motion.clock, own.cumsum()), own_turns[0], gyro_turns[0])
    if error and error.differs(0, LIMITS.angle_deg) and not signals.source.ticks.jumps.steps:
        yield Model('hard_iron', 'deviation', {'angle': error})


def _residual(field: Field, up: Floats, signals: Signals, robot_fix: Mapping[str, Any]) -> Residual | None:
    bias = np.nan_to_num(np.array(robot_fix.get('mag_bias', [0, 0, 0]), float))
    by_field = _rate_by(planar(rotate(levelling(up), field.vectors - bias[:, None])), signals.motion.seconds)
    by_gyro = signals.view.force_axes @ up @ signals.gyro_rates
    return residual_of(
        signals.motion, by_field * DEGREES, by_gyro * DEGREES, _NOISE_DEG_S, 'deg/s', field.name, 3.0
    )
