"""Runs a case through `quat_euler bag`, applies the fix that it offers, and says how that went."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from quat_euler_node import read_bag
from quat_euler_node.commands.cli import main

from .cases import Case, build
from .evidence import differs_by_heading_alone
from .faults import COMMON_ORDERS, FAULTS, REPORTS
from .motions import from_angles
from .writer import recorded_ns, write

QUIET, MENDED, NAMED, REPORTED, MISSED = 'quiet', 'mended', 'named', 'reported', 'missed'
UNDECIDABLE = 'reported, cause undecidable'
TWIN = 'fix of an identical case'
HIDDEN, FALSE_ALARM, WRONG_FIX = 'cannot be seen', 'FALSE ALARM', 'WRONG FIX'
SAME_DEG = 2.0  # a reading this close to the truth in every sample is the truth
_MOST_DROPPED = 0.02  # of the good samples


class Result(NamedTuple):
    case: Case
    outcomes: dict  # by fault, or for 'healthy'
    reasons: dict  # why a fault was hidden or undecidable
    said: str


def diagnose(path, options):
    """For each series, its alarms as {code: text} and its fix."""
    words = ['bag', str(path), '--json']
    for name, value in options.items():
        flag = name.replace('_', '-')
        if isinstance(value, bool):
            words.append(f'--{flag}' if value else f'--no-{flag}')
        else:
            words += [
                f'--{flag}',
                *map(str, [value or 'none'] if isinstance(value, str) else np.ravel(value)),
            ]
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()):
        main(words)
    return {
        series['topic']: (
            {
                f['code']: f['text']
                for f in series['findings']
                if f['level'] != 'OK' and f['code'] != 'near_pole'
            },
            series.get('fix') or {},
        )
        for series in json.loads(out.getvalue())['series']
    }


def run_case(case, path, data=None):
    built = build(case, data)
    write(built.scene, path)
    return score(case, built, path, diagnose(path, built.scene.options))


def score(case, built, path, said):
    scene, names = built.scene, [*case.variants]
    alarms, fix = said[scene.topic]
    codes = {*alarms} - scene.excused
    others = {topic: each for topic, each in said.items() if topic != scene.topic}
    if not names:
        alarmed = codes or fix or any(any(each) for each in others.values())
        outcomes = {'healthy': FALSE_ALARM if alarmed else QUIET}
    elif verdict := _bystanders(built, path, names, others):
        outcomes = dict.fromkeys(names, verdict)
    else:
        mended = _mended(built, path, fix, alarms) if fix else set()
        if isinstance(mended, str):
            outcomes = dict.fromkeys(names, mended)
        else:
            beside = {*others.get('/odom', ({}, {}))[0]} & {'sources_disagree'}
            outcomes = {n: MENDED if n in mended else _unmended(n, codes | beside, built) for n in names}
    reasons = {name: built.hidden[name] or built.undecidable[name] for name in names}
    text = '; '.join(
        f'{topic} {",".join(a) or "-"} {f or ""}'.strip() for topic, (a, f) in said.items() if a or f
    )
    return Result(case, outcomes, reasons, text)


def _unmended(name, codes, built):
    fault = FAULTS[name]
    if built.hidden[name]:
        return HIDDEN
    if codes & fault.names:
        return NAMED
    if codes & (REPORTS | fault.reports):
        return UNDECIDABLE if built.undecidable[name] else REPORTED
    return MISSED


def _bystanders(built, path, names, others):
    """The odometry and the static link are healthy, unless the fault is theirs or the user's input_frame."""
    scene = built.scene
    for topic, (alarms, fix) in others.items():
        allowed = set()
        if topic == '/odom':
            sensor_only = all(name.startswith('acceleration_u') for name in names)
            allowed = set() if sensor_only else {'sources_disagree'}
            if 'second_source' in names and fix:
                allowed.add('invert')
            # Odometry that runs backwards too keeps the turn that it reports once its frame is right.
            rights = scene.wheels.true_yaw, *([scene.wheels.yaw] if 'input_frame' in fix else [])
            if fix:
                rows, read = _read(path, topic, scene.wheels.t, scene.options | fix)
                if not any(_same(read, from_angles(yaw[rows], 0, 0)) for yaw in rights):
                    return WRONG_FIX
        if scene.options['input_frame'] != 'enu':
            allowed.add('input_frame')
        if {*alarms} - allowed:
            return FALSE_ALARM
    return None


def _mended(built, path, fix, alarms):
    """The faults that the fix undoes, or the outcome of the whole case."""
    scene = built.scene

    def reading(options):
        return _read(path, scene.topic, scene.stamps, scene.options | options)

    rows, read = reading(fix)
    good = ~np.isin(rows, scene.spiked)
    if good.sum() < (1 - _MOST_DROPPED) * (len(scene.t) - len(scene.spiked)) - 3:
        return WRONG_FIX
    spikes = {'spikes'} & {*scene.remedies} if good.all() else set()
    rows, read = rows[good], read[good]
    remedies = {name: remedy for name, remedy in scene.remedies.items() if name != 'spikes'}

    def gives(options):
        return reading(options)[1][rows]

    def joined(names):
        return {option: value for name in names for option, value in remedies[name].items()}

    # Beside a fault that no option undoes, the best that can be had is what the right options give.
    spoiled = {*built.hidden} & {'drift', 'step', 'tilt', 'frozen', 'angles_in_fields', 'component_lost'}
    right = gives(joined(remedies)) if spoiled else scene.truth[rows]
    if _same(read, right):
        undone = {*remedies}
    else:
        parts = (part for size in range(len(remedies)) for part in combinations(remedies, size))
        undone = next(({*part} for part in parts if _same(read, gives(joined(part)))), None)
    if undone is None:
        return TWIN if _is_twin(built, fix, alarms, read, right, joined(remedies), gives) else WRONG_FIX
    left = [name for name in {*scene.remedies, *spoiled} - undone - spikes if not built.hidden[name]]
    is_true = good.all() and _same(read, scene.truth[rows])
    if left and not is_true and not diagnose(path, scene.options | fix)[scene.topic][0]:
        return WRONG_FIX  # it silenced the warning over wrong angles
    return undone | spikes


def _is_twin(built, fix, alarms, read, right, remedy, gives):
    """Whether a likelier case, for which this fix is right, has the very same data."""
    seen, names, text = built.seen, {*built.hidden}, ' '.join(alarms.values())
    # A mounting that is still reported, or cannot be seen, need not be mended with it.
    excused = 'mount' in alarms or built.hidden.get('mount_without_tf')
    rest = {name: value for name, value in remedy.items() if name != 'mount_rpy_deg' or not excused}

    def read_as(frame):
        return any(_same(read, gives(each | {'input_frame': frame})) for each in (remedy, rest))

    lone = not (seen.wheels and seen.turns) or 'second_source' in names
    if lone and 'acceleration_sign' in names and seen.acceleration:
        frame = 'enu' if 'ned_source' in names else 'ned'
        rival_named = frame == 'enu' or 'accelerat' in text.lower()
        return rival_named and read_as(frame)
    # With no gravity and no gyro, nothing tells an inverted NED source from a healthy ENU one.
    if {'invert', 'ned_source'} <= names and not (seen.acceleration or seen.gyro):
        return _same(read, gives({'input_frame': 'enu'})) or read_as('enu')
    # Beside wheels that run backwards, NED is ENU with negated acceleration.
    if (
        lone
        and 'ned_source' in names
        and (not seen.acceleration or ('second_source' in names and 'NED' in text))
    ):
        return read_as('enu')
    # On a plane, or at rest, no sensor here knows the heading itself.
    flat = seen.planar or not seen.turns
    return (
        flat
        and _rarity(fix) < _rarity(remedy)
        and any(differs_by_heading_alone(read, each, SAME_DEG) for each in (right, gives(rest)))
    )


def _rarity(options):
    order = options.get('component_order', 'xyzw')
    return bool(options.get('invert')) + (0 if order == 'xyzw' else 1 if order in COMMON_ORDERS else 3)


def _read(path, topic, stamps, options):
    """Which samples gave angles, and the vehicle's rotation in east-north-up that the angles state."""
    assert 'convention' not in options, 'a fix must keep the convention that the user chose'
    series = read_bag(path, topics=topic, **options)[topic]
    heading, attitude, bank = series.angles.T
    # The default convention turns about up, right and forward.
    rotation = from_angles(heading, -attitude, bank) if len(heading) else Rotation.identity(0)
    return np.searchsorted(recorded_ns(stamps), series.recorded_ns), rotation


def _same(first, second):
    return np.degrees((first * second.inv()).magnitude().max()) < SAME_DEG
