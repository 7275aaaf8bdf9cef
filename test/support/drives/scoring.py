"""Holds what `read_bag` says of a drive against the truth, and counts the outcomes."""

import math
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from quat_euler_node import read_bag

from .drive import generate
from .faults import DAMAGED, SITUATIONS
from .setup import IMU, ODOM
from .writer import write

RIGHT, QUIET, NAMED, MISSED = 'right', 'quiet', 'named only', 'missed'
WRONG_FIX, FALSE_ALARM, WRONG_NUMBER = 'wrong fix', 'false alarm', 'wrong number'
_COLUMNS = (QUIET, RIGHT, NAMED, MISSED, WRONG_FIX, FALSE_ALARM, WRONG_NUMBER)
# An error that does no harm: about half of what makes a finding. Scales and gravity are relative.
_HARMLESS = {
    'gyro_scale': 0.03,
    'acceleration_scale': 0.02,
    'gravity': 0.005,
    'turn_scale': 0.025,
    'twist_scale': 0.025,
    'veer_deg_per_m': 0.3,
    'wheel_separation_factor': 0.035,
    'gyro_bias': 0.002,
    'lag_s': 0.025,
    'mount_rpy_deg': 8,
    'urdf_rpy': math.radians(8),
    'heading_error_deg': 5,
    'heading_offset_deg': 8,
    'yaw_offset': math.radians(8),
    'mag_bias': 2e-6,
}
_CIRCLE = {'mount_rpy_deg': 360, 'heading_error_deg': 360, 'heading_offset_deg': 360, 'yaw_offset': math.tau}
# What a fault may bring with it, rightly.
_ALSO = {
    'raw-in-degrees-and-g': {'acceleration_units'},
    'ned-w-first-degrees': {'input_frame', 'gyro_units'},
    'raw-axes-z-down': {'gravity_disagrees'},
    'bearing-as-yaw': {'gyro_disagrees'},
}


class Result(NamedTuple):
    id: str
    outcomes: dict  # by the name of the situation
    flaws: list  # (outcome, what was said)
    sigmas: dict  # by key: how many sigma each measured component lies from the truth


def run(drive_id, path, **settled):
    drive = generate(drive_id, **settled)
    return score(drive, read_bag(write(drive, path), **drive.setup.options))


def alarms(series):
    """The codes that fail `check`."""
    return {each['code'] for each in series.findings if each['level'] != 'OK'} - {'near_pole'}


def score(drive, said):
    flaws, sigmas, outcomes = [], defaultdict(list), {}
    for topic in (IMU, ODOM):
        flaws += _wrong_claims(drive, topic, said[topic])
        for key, entry in said[topic].measured.items():
            truth = drive.measured[topic].get(key)
            if key == 'gyro_scale' and entry['against'] == ODOM:
                truth /= drive.setup.wheel_scale
            error, sigma = np.abs(_error(key, entry['value'], truth)), np.array(entry['sigma'], float)
            name = key.replace('rpy', 'tilt')
            for label, each in zip(
                [name, name, key.replace('rpy', 'yaw')], np.ravel(error / sigma), strict=False
            ):
                sigmas[label] += [each] * bool(np.isfinite(each))
            if np.any(error > np.maximum(4 * sigma, _harmless(drive, key, truth))):
                what = f'{_text(entry["value"])} ± {_text(sigma)}, truly {_text(truth)}'
                flaws.append((WRONG_NUMBER, f'{topic} {key} {what}'))
    worst = next((each for each in _COLUMNS if each in dict(flaws)), None)
    for name in drive.names:
        outcomes[name] = worst or QUIET
        if fault := drive.faults.get(name):
            series = said[fault.topic]
            kinds = ('measured', fault.numbers), ('fix', fault.fix), ('robot_fix', fault.robot_fix)
            absent = [
                f'{kind} {key}' for kind, keys in kinds for key in keys if key not in vars(series)[kind]
            ]
            if not alarms(series) & set(fault.codes):
                flaws.append((MISSED, f'{name}: found {sorted(alarms(series))}'))
                outcomes[name] = worst if worst == WRONG_FIX else MISSED
            else:
                flaws += [(NAMED, f'{name}: no {", ".join(absent)}')] * bool(absent)
                outcomes[name] = worst or (NAMED if absent else RIGHT)
    return Result(drive.id, outcomes, flaws, sigmas)


def _wrong_claims(drive, topic, series):
    mine = [name for name in drive.names if SITUATIONS[name].topic == topic or name in DAMAGED]
    allowed = {code for name in mine for code in (*SITUATIONS[name].codes, *_ALSO.get(name, ()))}
    for finding in series.findings:
        if finding['code'] in alarms(series) - allowed:
            yield FALSE_ALARM, f'{topic} {finding["code"]}: {finding["text"][:110]}'
    for kind in ('fix', 'robot_fix'):
        for key, value in vars(series)[kind].items():
            truth = vars(drive)[kind][topic].get(key)
            if not _is_right(drive, key, value, truth):
                yield WRONG_FIX, f'{topic} {kind} {key} {_text(value)}, truly {_text(truth)}'


def _is_right(drive, key, value, truth):
    if truth is None or key not in _HARMLESS:
        return value == truth
    if key in ('mount_rpy_deg', 'urdf_rpy'):
        return degrees_apart(value, truth, degrees=key == 'mount_rpy_deg') < _HARMLESS['mount_rpy_deg']
    return not np.any(np.abs(_error(key, value, truth)) > _harmless(drive, key, truth))


def degrees_apart(first, second, *, degrees=True):
    """Between two mountings, each as roll, pitch and yaw."""
    first, second = (Rotation.from_euler('xyz', each, degrees=degrees) for each in (first, second))
    return math.degrees((first.inv() * second).magnitude())


def _error(key, value, truth):
    """NaN for a component that is left out."""
    error = np.array(value, float) - truth
    return (error + _CIRCLE[key] / 2) % _CIRCLE[key] - _CIRCLE[key] / 2 if key in _CIRCLE else error


def _harmless(drive, key, truth):
    if key.endswith(('scale', 'factor', 'gravity')):
        return _HARMLESS[key] * abs(truth)
    return _HARMLESS[key] * (drive.setup.gyro_unit if key == 'gyro_bias' else 1)


def _text(value):
    if value is None or isinstance(value, str | bool):
        return str(value)
    return ' '.join(f'{each:.4g}' for each in np.array(value, float).ravel())


def coverage(results):
    """By key: the sigmas from the truth, of every component that was measured."""
    sigmas = defaultdict(list)
    for result in results:
        for key, each in result.sigmas.items():
            sigmas[key] += each
    return {key: np.array(each) for key, each in sorted(sigmas.items()) if each}


def lines_of(results):
    return [f'{outcome}: {result.id} {what}' for result in results for outcome, what in result.flaws]


def markdown(results):
    """A pair counts once for each of its faults, and a drive with several flaws counts as its worst."""
    rows = defaultdict(Counter)
    for result in results:
        for name, outcome in result.outcomes.items():
            rows[name][outcome] += 1
    outcomes = [
        [name, *(str(rows[name][each] or '') for each in _COLUMNS)] for name in SITUATIONS if name in rows
    ]
    covered = [
        [key, str(len(each)), f'{np.mean(each <= 2):.0%}', f'{np.median(each):.2f}', str((each > 4).sum())]
        for key, each in coverage(results).items()
    ]
    heads = ['drive', *_COLUMNS], ['measured', 'numbers', 'within 2 sigma', 'median sigmas', 'beyond 4']
    return '\n\n'.join(
        '\n'.join(f'| {" | ".join(cells)} |' for cells in [head, ['---'] * len(head), *lines])
        for head, lines in zip(heads, (outcomes, covered), strict=True)
    )
