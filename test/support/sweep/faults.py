"""The faults: which codes name each, and, from physics, when it cannot be seen or told from another."""

from collections.abc import Callable
from itertools import permutations
from typing import NamedTuple

import numpy as np

from . import damage
from .evidence import CLEAR_RESIDUAL, CLEAR_TILT_DEG, gravity_gap_deg, gyro_residual, heading_residual

COMMON_ORDERS = ('wxyz', 'yzwx')
_ORDERS = [*map(''.join, permutations('xyzw'))][1:]
# These say that something disagrees, whatever the cause.
REPORTS = {'gyro_disagrees', 'gravity_disagrees', 'sources_disagree'}
_NO_TURN, _NO_GYRO, _NO_GRAVITY = 'nothing turns', 'no usable gyro', 'no usable gravity'
_WRECKED = 'another fault has ruined the quaternion'


class Fault(NamedTuple):
    damage: Callable
    variants: tuple[str, ...]
    names: set[str]
    # (evidence, scene with this fault alone, variant) -> why it cannot be seen, or None
    hidden: Callable
    reports: frozenset[str] = frozenset()  # besides REPORTS
    spoils: tuple[str, ...] = ()  # the evidence that it takes from another fault
    group: str = ''  # two of a group are never paired


def _unless(*needs):
    """Hidden for the reason of the first (holds, reason) that does not hold."""
    return next((reason for holds, reason in needs if not holds), None)


def _frame_hidden(seen, scene, variant):
    if variant == 'nwu':
        return 'gravity cannot tell enu from nwu'
    shown = seen.acceleration or (variant in ('native', 'optical') and seen.yaws)
    return _unless((seen.quaternion, _WRECKED), (shown, 'no gravity, and no turn that shows the vertical'))


def _ned_hidden(seen, scene, variant):
    return None if seen.quaternion and seen.wheels and seen.turns else _frame_hidden(seen, scene, variant)


def contradicted(seen, scene):
    return (
        (seen.plumb and gravity_gap_deg(scene) > CLEAR_TILT_DEG)
        or (seen.gyro and seen.turns and gyro_residual(scene) > CLEAR_RESIDUAL)
        or (seen.wheels and seen.turns and heading_residual(scene) > CLEAR_RESIDUAL)
    )


def _reading_hidden(seen, scene, variant):
    return _unless((seen.quaternion, _WRECKED), (contradicted(seen, scene), 'it fits every sensor there is'))


def _norm_hidden(seen, scene, variant):
    low, high = np.percentile(np.linalg.norm(scene.xyzw, axis=1), [5, 95])
    return _unless((seen.quaternion, _WRECKED), (high - low > 0.1 * high, 'the norm stays steady'))


def _needs_turning_gyro(seen, scene, variant):
    return _unless((seen.quaternion, _WRECKED), (seen.gyro, _NO_GYRO), (seen.turns, _NO_TURN))


def _axes_hidden(seen, scene, variant):
    changed = gyro_residual(scene) > CLEAR_RESIDUAL
    return _needs_turning_gyro(seen, scene, variant) or _unless((changed, 'no turn about those axes'))


def _needs_gyro(seen, scene, variant):
    return _unless((seen.quaternion, _WRECKED), (seen.gyro, _NO_GYRO))


def _drift_hidden(seen, scene, variant):
    slow = seen.upright or seen.yaws or not seen.turns
    return _needs_gyro(seen, scene, variant) or _unless((slow, "within a gyro's scale error at these rates"))


def _spikes_hidden(seen, scene, variant):
    too_slow = seen.rate_hz < 20 and seen.turns and not seen.yaws and not seen.gyro
    return _unless((seen.quaternion, _WRECKED), (not too_slow, 'real motion is as large between samples'))


def _needs_plumb(seen, scene, variant):
    return _unless((seen.quaternion, _WRECKED), (seen.plumb, _NO_GRAVITY))


def _needs_gravity(seen, scene, variant):
    return _unless((seen.acceleration, _NO_GRAVITY))


def _sign_hidden(seen, scene, variant):
    return _unless((seen.quaternion, _WRECKED), (seen.acceleration, _NO_GRAVITY))


def _mount_hidden(seen, scene, variant):
    return _unless(
        (seen.quaternion, _WRECKED),
        (seen.upright, 'the vehicle does not stay level'),
        (seen.wheels, 'no second source'),
    )


def _second_hidden(seen, scene, variant):
    return _unless((seen.quaternion, _WRECKED), (seen.wheels, 'no second source'), (seen.turns, _NO_TURN))


def _fault(function, variants, names, hidden, reports='', spoils='', group=''):
    words = tuple(variants.split()) or ('',), {*names.split()}, hidden, frozenset(reports.split())
    return function.__name__, Fault(function, *words, tuple(spoils.split()), group or function.__name__)


_MISREAD = 'input_frame component_order invert gyro_axes gyro_units acceleration_sign mount'
# In the order in which they happen: on the vehicle, in the filter, in the driver.
FAULTS = dict(
    [
        _fault(
            damage.mount_in_tf,
            'upside_down side yawed optical oblique',
            'mount tf_disagrees',
            lambda *_: None,
            group='mount',
        ),
        _fault(damage.mount_without_tf, 'roll pitch', 'mount', _mount_hidden, group='mount'),
        _fault(damage.drift, '', 'gyro_disagrees', _drift_hidden),
        _fault(damage.step, '', 'step', _needs_gyro, 'spikes'),
        _fault(damage.tilt, '', 'gravity_disagrees', _needs_plumb, _MISREAD, 'plumb acceleration yaws'),
        _fault(damage.frozen, 'always midway', 'frozen', _needs_turning_gyro, 'identity', 'quaternion'),
        _fault(
            damage.spikes, 'garbled flips rubbish', 'spikes', _spikes_hidden, 'step norm_off not_a_quaternion'
        ),
        _fault(
            damage.wrong_frame,
            'native native native ned optical nwu',
            'input_frame',
            _frame_hidden,
            _MISREAD,
            group='frame',
        ),
        _fault(damage.ned_source, 'enu enu native', 'input_frame', _ned_hidden, _MISREAD, group='frame'),
        _fault(damage.invert, '', 'invert', _reading_hidden, _MISREAD),
        _fault(
            damage.angles_in_fields,
            'w0 w1 degrees',
            'not_a_quaternion',
            _norm_hidden,
            'norm_off',
            'quaternion',
            'norm',
        ),
        _fault(
            damage.component_lost,
            'x y z w w',
            'not_a_quaternion',
            _norm_hidden,
            'norm_off',
            'quaternion',
            'norm',
        ),
        _fault(
            damage.order,
            ' '.join([*_ORDERS, *COMMON_ORDERS * 9]),
            'component_order',
            _reading_hidden,
            _MISREAD,
        ),
        _fault(
            damage.gyro_units,
            'degrees degrees twice_converted x4 half',
            'gyro_units',
            _needs_turning_gyro,
            '',
            'gyro',
        ),
        _fault(
            damage.gyro_axes, 'xyZ XYZ xYZ yxz yxZ zyx yzx Xyz', 'gyro_axes', _axes_hidden, _MISREAD, 'gyro'
        ),
        _fault(damage.acceleration_units, 'g g milli_g absurd', 'acceleration_units', _needs_gravity),
        _fault(damage.acceleration_sign, '', 'acceleration_sign', _sign_hidden, _MISREAD),
        _fault(damage.second_source, 'backwards further', 'sources_disagree', _second_hidden, '', 'wheels'),
    ]
)
NEED_AN_IMU = {name for name in FAULTS if name.startswith(('mount', 'gyro', 'acceleration', 'ned'))}


def undecidable(name, seen):
    """Why the disagreement shows while its cause cannot be told, or None."""
    if name in ('order', 'invert'):
        return _unless(
            (seen.turns, 'at rest many readings fit'),
            (seen.gyro or seen.wheels or not seen.upright, 'without a gyro, left and right turns fit alike'),
            (seen.gyro or seen.plumb, 'a second source alone cannot say which is wrong'),
            (name == 'order' or seen.wheels or not seen.upright, 'on level ground it is a negated gyro z'),
        )
    if name == 'gyro_axes':
        return _unless((seen.wheels or not seen.upright, 'on level ground it may be the quaternion'))
    if name == 'acceleration_sign':
        return _unless((seen.wheels and seen.turns, 'alone it is the same data as NED'))
    if name == 'ned_source':
        return _unless((seen.acceleration, 'without gravity either source may be the wrong one'))
    return None
