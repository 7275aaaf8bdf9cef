"""Holds what `read_bag` says of a robot against the truth, and counts the outcomes."""

from collections import Counter, defaultdict

import numpy as np

from quat_euler_node import read_bag

from ..drives.scoring import _CIRCLE, _HARMLESS, FALSE_ALARM, MISSED, RIGHT, WRONG_FIX, _text, alarms
from .catalogue import generate
from .faults import FAULTS

_COLUMNS = (RIGHT, WRONG_FIX, FALSE_ALARM, MISSED)
_TOLERANCES = _HARMLESS | {
    'gyro_bias': 0.008,  # found under way, it is less sure than at rest
    'mag_matrix': 0.08,
    'wheel_radius_factor': 0.04,
    'wheel_veer_deg_per_m': 0.7,
}


def score(robot_id, path, topics=None):
    """The flaws, as (outcome, text), in what is said of the recording that `write` made of this id."""
    robot, fault = generate(robot_id), FAULTS.get(robot_id.partition('@')[0])
    first_names, flaws = {new: old for old, new in (topics or {}).items()}, []
    said = {first_names.get(name, name): each for name, each in read_bag(path, input_frame='enu').items()}
    for topic, series in said.items():
        for kind in ('fix', 'robot_fix'):
            right = _folded(getattr(robot, kind)[topic])
            for key, value in _folded(getattr(series, kind)).items():
                named = first_names.get(value, value) if key.endswith('topic') else value
                if not _is_right(key, named, right.get(key)):
                    flaws.append((WRONG_FIX, f'{topic} {kind} {key} {value}, truly {_text(right.get(key))}'))
        if not (fault and topic in fault.topics + fault.also):
            failed = [each for each in series.findings if each['code'] in alarms(series)]
            flaws += [(FALSE_ALARM, f'{topic} {each["code"]}: {each["text"][:110]}') for each in failed]
    if fault:
        found = {code for topic in fault.topics if topic in said for code in alarms(said[topic])}
        if not found & set(fault.codes):
            flaws.append((MISSED, f'{fault.topics[0]} has {sorted(found)}, not {" or ".join(fault.codes)}'))
    return flaws


def _folded(fix):
    """A negative scale moves into the axes, so that the two ways to say it compare equal."""
    fix = dict(fix)
    for sensor in ('gyro', 'acceleration'):
        if (scale := fix.get(f'{sensor}_scale', 1)) < 0:
            axes = fix.get(f'{sensor}_axes', 'x,y,z').split(',')
            fix[f'{sensor}_axes'] = ','.join(f'-{axis}'.replace('--', '') for axis in axes)
            fix[f'{sensor}_scale'] = -scale
            if abs(scale + 1) < _TOLERANCES[f'{sensor}_scale']:
                del fix[f'{sensor}_scale']
    return fix


def _is_right(key, value, truth):
    if truth is None or key not in _TOLERANCES:
        return value == truth
    value = np.array(value, float)  # NaN for a component that is left out
    if key == 'mag_matrix':  # the field's strength is not known, so neither is the matrix's
        value = value.ravel() * np.linalg.norm(truth) / np.linalg.norm(value)
    error = value - truth
    if key in _CIRCLE:
        error = (error + _CIRCLE[key] / 2) % _CIRCLE[key] - _CIRCLE[key] / 2
    return not np.any(np.abs(error) > _TOLERANCES[key] * (truth if key.endswith(('scale', 'factor')) else 1))


def markdown(results):
    """`results` are the flaws by id. A recording with several counts as its worst."""
    rows = defaultdict(Counter)
    for robot_id, flaws in results.items():
        worst = next((each for each in _COLUMNS if each in dict(flaws)), RIGHT)
        rows[robot_id.partition('@')[0]][worst] += 1
    rows['all'] = sum(rows.values(), Counter())
    head = ['robot', *_COLUMNS]
    lines = [[name, *(str(row[each] or '') for each in _COLUMNS)] for name, row in rows.items()]
    return '\n'.join(f'| {" | ".join(cells)} |' for cells in [head, ['---'] * len(head), *lines])
