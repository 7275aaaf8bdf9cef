"""Which of two sources that turn differently, or at different times, is at fault.

Wheels slip and gyros are good to 3%, so the wheels are blamed unless other sources outvote the gyro. A
mirrored turn or a range's factor may be either's fault, and both get it. A stamp is seldom early, so the
later source is blamed for a lag.
"""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from ...common.findings import Level
from ...convert.algebra import Floats, conjugate, rotate
from ...measure.arrays import swing_deg
from ...measure.fit import Estimate, Unobservable
from ...measure.gyro import DEGREES
from ...measure.residual import Residual, residual_of
from ...measure.sensor import known_factor
from ...measure.turning import TURNING_RAD_S, fit_creep, fit_veer, slip_share
from ...measure.twist import moved
from ..calibration import Constraint, Grade, Model, Number, Result, Tested
from ..limits import LIMITS
from ..signals import Signals
from ..source import Kind
from .pairs import Pair, Pairs, is_within_skid
from .vehicles import are_joined, likeness, may_share_vehicle


def scale(signals: Signals, pairs: Pairs, *, has_wrong_speed: bool) -> Iterator[Result]:
    if not pairs.of(signals):
        yield from _alone(signals, pairs)
        return
    pair = max(
        pairs.of(signals),
        key=lambda each: (pairs.standing(each.other), each.other.has_gyro, -each.scale.sigma),
    )
    own, others = pairs.standing(signals), pairs.standing(pair.other)
    if pair.scale.value < 0 or known_factor(pair.scale.value):
        # A gyro has no precedence here, but a pose that its own twist contradicts loses a tie.
        own = own[0], pair.scale.value > 0 or not signals.fails('twist_opposes')
        others = others[0], pair.scale.value > 0 or not pair.other.fails('twist_opposes')
    # Only its own lateness counts. Two topics of one late device stay in step, as each gets the same lag.
    is_late = pair.lag and pair.lag.value > 0 and pair.lag.differs(0, LIMITS.lag_s)
    pair = pair if is_late else pair._replace(lag=None)
    yield from (Tested('agreement'), Constraint('turning', partial(_residual, pair)))
    if own > others or (pair.agrees and signals.has_gyro > pair.other.has_gyro):
        if pair.agrees and not (signals.sensor.has_orientation or signals.fails('gyro_units')):
            yield Number('gyro_scale', pair.scale.times(abs(signals.options.gyro_scale)))
        return
    if 'gyro_disagrees' in pair.other.unmended and not pair.agrees and pair.scale.value > 0:
        return  # that one disagrees with itself
    facts = {'scale': pair.scale, 'against': pair.other.source.name}
    if (
        signals.source.kind in (Kind.ODOMETRY, Kind.LINK)
        and pair.scale.value > 0
        and (own != others or pair.agrees)
    ):
        yield from _wheels(signals, pair, is_outvoted=others[0] > own[0], has_wrong_speed=has_wrong_speed)
        return
    yield Number('turn_scale', pair.scale)
    if not pair.agrees:
        how = 'mirrored' if pair.scale.value < 0 else 'turns_further'
        yield Model('sources_disagree', f'either_{how}' if own == others else how, facts)


def _alone(signals: Signals, pairs: Pairs) -> Iterator[Result]:
    kin = [each for each in pairs.pairs if may_share_vehicle(signals.source, each.source)]
    if signals not in pairs.pairs:
        why = (
            'it repeats the odometry'
            if signals.source.kind == Kind.LINK and kin
            else 'its own turning is not known'
        )
        yield Number('agreement', Unobservable(why))
        return
    yield Number(
        'agreement',
        Unobservable('no other source turns at the same times', 'turn both ways')
        if kin
        else Unobservable('no second source'),
    )
    if signals.source.kind == Kind.IMU or not signals.motion.range_deg:
        return
    if gyro := next((each for each in kin if _should_match(signals, each)), None):
        yield Constraint('turning', partial(_residual, Pair(gyro, Estimate(1.0, 0.0), None, 0.0, 0.0)))


def _should_match(signals: Signals, gyro: Signals) -> bool:
    """TF says so, or they always turn equally fast."""
    if not (gyro.has_gyro and _is_upright(gyro)):
        return False
    is_its_wheels = signals.source.kind == Kind.ODOMETRY and are_joined(signals.source, gyro.source)
    return is_its_wheels or likeness(gyro.motion, signals.motion) > LIMITS.one_body


def _is_upright(signals: Signals) -> bool:
    """On a wall, wheels turn about a level axis."""
    swing = swing_deg(signals.view.some_ups(signals.up), 90)
    return max(signals.tilt_deg(signals.up), swing) < LIMITS.upright_deg


def _wheels(signals: Signals, pair: Pair, *, is_outvoted: bool, has_wrong_speed: bool) -> Iterator[Result]:
    """Their turn is scale · the true one + veer · the way forwards."""
    motion = signals.motion
    theirs = motion.turns_of(pair.other.motion, pair.other.yawing, pair.delay_s)
    clock, ((theirs,), (own,), (metres,)) = motion.per_window(
        theirs, signals.yawing, _forwards(signals) * motion.seconds
    )
    creep = len(clock) > 2 * LIMITS.lasting_s and fit_creep(theirs, own, metres, clock)
    if creep and creep.differs(0, math.radians(2 * LIMITS.drift_deg_s)):  # it would pass for either fault
        yield Constraint('heading', partial(_heading_residual, pair))
        yield Model(
            'sources_disagree', 'creeps', {'rate': abs(creep.value), 'against': pair.other.source.name}
        )
        return
    found, veer, is_separate = _with_veer(pair, theirs, own, metres)
    yield from (Number('turn_scale', found), *([Number('veer_deg_per_m', veer)] if veer else []))
    is_sound = not pair.other.unmended & {
        'gyro_units',
        'gyro_axes',
        'gyro_disagrees',
        'gyro_bias',
        'twist_disagrees',
    }
    is_wide = found.differs(1, LIMITS.turn_scale)
    veers = veer and veer.differs(0, min(LIMITS.veer_deg_per_m, 2 * LIMITS.drift_deg_s / abs(metres).mean()))
    if not (is_wide or (veers and is_sound)):
        return
    own = own - math.radians(veer.value if veer and veer.differs(0, 0) else 0) * metres
    slips = is_wide and slip_share(theirs, own, metres, LIMITS.understeer) > 1 / 2
    is_sure = (
        is_sound
        and not slips
        and not has_wrong_speed  # a wrong radius scales the turns too
        and found.sigma < LIMITS.turn_scale * found.value
        and is_within_skid(found)
    )
    robot_fix = {'wheel_separation_factor': round(float(found.value), 3)} if is_wide else {}
    robot_fix |= {'wheel_veer_deg_per_m': round(float(veer.value), 2)} if veer and veer.differs(0, 0) else {}
    cause = (
        'slips'
        if slips and is_sound
        else 'turns_further'
        if not is_sure and is_wide
        else 'scale_or_veer'
        if not is_separate
        else 'wheels'
        if is_wide
        else 'veer'
    )
    yield Constraint('heading', partial(_heading_residual, pair))
    yield Model(
        'sources_disagree',
        cause,
        {'scale': found, 'veer': veer, 'against': pair.other.source.name},
        robot_fix=robot_fix if is_sure and is_separate else {},
        grade=Grade.PROVED if is_outvoted else Grade.ASSUMED,
    )


def _with_veer(
    pair: Pair, theirs: Floats, own: Floats, metres: Floats
) -> tuple[Estimate, Estimate | None, bool]:
    """The scale; the veer, if the route shows it; and whether no veer could be behind the scale."""
    if len(metres) < LIMITS.lasting_s or not np.abs(metres).sum() > 1:
        return pair.scale, None, True
    joint, veer = fit_veer(theirs, own, metres, pair.other.sensor.bias_rad_s * pair.other.sensor.is_imu)
    # On a route that turns one way, what a bank or slip does to the scale may pass for a veer.
    veer = veer._replace(
        sigma=math.hypot(veer.sigma, pair.scale.sigma * (metres @ theirs) / (metres @ metres))
    )
    veer = veer.times(DEGREES)._replace(against=pair.scale.against)
    if veer.sigma < LIMITS.usual_veer_deg_per_m and joint.sigma < LIMITS.turn_scale:
        joint = Estimate(joint.value, max(joint.sigma, pair.scale.sigma), pair.scale.against)
        return joint if veer.differs(0, 0) else pair.scale, veer, True
    hidden = math.radians(LIMITS.usual_veer_deg_per_m) * abs(metres @ theirs) / (theirs @ theirs)
    return pair.scale, None, bool(hidden < abs(pair.scale.value - 1) / 4)


def _forwards(signals: Signals) -> Floats:
    """Its speed in each tick: by its position if it has one, which a faulty twist does not touch."""
    motion = signals.motion
    if motion.position is not None:
        return rotate(conjugate(signals.view.middle), moved(motion))[0]
    return np.zeros(len(motion.clock)) if motion.linear is None or signals.sensor.is_imu else motion.linear[0]


def lag(signals: Signals, pairs: Pairs) -> Iterator[Result]:
    timed = [(pair, pair.lag) for pair in pairs.of(signals) if pair.lag]
    if not timed:
        yield from [
            Number('lag_s', Unobservable('no sharp turns under usable stamps', 'turn both ways'))
        ] * bool(pairs.of(signals))
        return
    # Against the earliest of the vehicle's own sensors.
    pair, found = max(
        timed, key=lambda each: (each[0].other.source.kind != Kind.POSE, each[1].value - 2 * each[1].sigma)
    )
    yield Number('lag_s', found)
    other, given = pair.other, signals.options.lag_s
    needed = found.value + other.options.lag_s
    left = found._replace(value=needed - given)
    # Only an option can have made it early.
    if left.differs(0, LIMITS.lag_s) and (left.value > 0 or given > max(needed, 0)):
        yield Constraint('delay', partial(_delay_residual, pair))
        facts = {
            'lag': left._replace(value=abs(left.value)),
            'how': 'later' if left.value > 0 else 'earlier',
            'against': found.against,
        }
        model = Model('lag', 'lag', facts, {'lag_s': round(max(float(needed), 0.0), 3)}, grade=Grade.ASSUMED)
        may_follow = signals.has_gyro and other.has_gyro and not are_joined(signals.source, other.source)
        is_twin = pair.repeats and signals.source.frame == other.source.frame
        is_twin = is_twin and signals.source.now is None  # a node is given two IMUs because they are two
        yield (
            model._replace(cause='lag_or_follower', grade=Grade.POSSIBLE, level=Level.OK)
            if may_follow and not is_twin
            else model
        )


def _residual(pair: Pair, signals: Signals, robot_fix: Mapping[str, Any]) -> Residual | None:
    motion, other = signals.motion, pair.other
    # The stamps say how far they are apart, where they are of use.
    shift_s = pair.delay_s + (
        signals.options.lag_s - other.options.lag_s - pair.lag.value if pair.lag else 0.0
    )
    theirs = motion.turns_of(other.motion, other.yawing, shift_s) / motion.seconds
    own = signals.yawing / motion.seconds - math.radians(
        robot_fix.get('wheel_veer_deg_per_m', 0)
    ) * _forwards(signals)
    own = own / robot_fix.get('wheel_separation_factor', 1)
    return residual_of(
        motion, own * DEGREES, theirs * DEGREES, TURNING_RAD_S * DEGREES / 4, 'deg/s', other.source.name
    )


def _delay_residual(pair: Pair, signals: Signals, robot_fix: Mapping[str, Any]) -> Residual | None:
    """Without the scale between the two, which may be the other's fault."""
    return _residual(pair, signals, {'wheel_separation_factor': pair.scale.value} | dict(robot_fix))


def _heading_residual(pair: Pair, signals: Signals, robot_fix: Mapping[str, Any]) -> Residual | None:
    """Summed up, as navigation feels it. On a loop, two faults can cancel in it."""
    if not (rates := _residual(pair, signals, robot_fix)):
        return None
    apart = rates.errors.cumsum(axis=1)
    drift = pair.other.sensor.bias_rad_s * DEGREES * len(rates.clock) / 4 * pair.other.sensor.is_imu
    noise = math.hypot(drift, LIMITS.angle_deg / 4)
    sides = rates.sides and rates.sides.summed(signals.motion.seconds, 'deg')
    return rates._replace(errors=apart, signal=0.0, noise=noise, unit='deg', sides=sides)
