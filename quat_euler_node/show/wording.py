"""Diagnoses as lines of text: each source's numbers first, and the things to do last."""

import math
import shlex
import textwrap
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..common.findings import ASPECTS, Finding, Level
from ..common.text import as_flags, as_parameters, fixed, plus_minus, printable
from ..convert.algebra import normalised, rotate
from ..convert.axes import mount_quaternion
from ..judge.diagnosis import TOO_FEW, Diagnosis
from ..measure.fit import Estimate


class Row(NamedTuple):
    mark: str  # FAIL, INFO or nothing
    label: str
    text: str


class Step(NamedTuple):
    text: str
    paste: Sequence[str] = ()


def _mounting(found: Estimate) -> str:
    (roll, pitch, yaw), sigma = found.value, found.sigma
    text = f'roll {fixed(roll, 0)}°, pitch {plus_minus(pitch, sigma[1], 0)}°'
    return text + (f', yaw {plus_minus(yaw, sigma[2], 0)}°' if math.isfinite(sigma[2]) else '')


def _vector(found: Estimate) -> str:
    known = np.isfinite(found.value)
    exponent = 3 * math.floor(math.log10(max(np.abs(found.value[known]).max(), 1e-30)) / 3)
    exponent *= exponent < -3
    sigma = float(np.max(found.sigma[known])) / 10**exponent
    numbers = [plus_minus(each / 10**exponent, sigma).split(' ± ') for each in np.nan_to_num(found.value)]
    text = ', '.join(
        number if is_known else '?' for (number, _), is_known in zip(numbers, known, strict=True)
    )
    return f'({text}) ± {numbers[0][1]}' + f' × 1e{exponent}' * bool(exponent)


def _number(found: Estimate) -> str:
    return plus_minus(found.value, found.sigma)


def _heading(found: Estimate) -> str:
    side = 'left' if found.value > 0 else 'right'
    return f'{plus_minus(abs(found.value), found.sigma)}° {side} of the course of {found.against}'


# For each measured number: its row, its words, and the findings that state it themselves.
_MEASURED: dict[str, tuple[str, Callable[[Estimate], str], set[str]]] = {
    'mount_rpy_deg': ('mounting', _mounting, {'tf_disagrees'}),
    'gyro_bias': ('gyro', lambda found: f'bias {_vector(found)} °/s', {'gyro_bias'}),
    'gyro_scale': ('gyro', lambda found: f'scale {_number(found)}', set()),
    'gravity': ('gravity', _number, set()),
    'turn_scale': ('turning', lambda f: f'{_number(f)} times as far as {f.against}', {'sources_disagree'}),
    'veer_deg_per_m': ('veer', lambda found: f'{_number(found)}° anticlockwise a metre', set()),
    'twist_scale': ('twist', lambda found: f'{_number(found)} times the turning of its pose', set()),
    'lag_s': ('lag', lambda found: f'{_number(found)} s after {found.against}', {'lag'}),
    'heading_error_deg': ('heading', _heading, {'heading_error'}),
    'mag_bias': ('compass', lambda found: f'hard iron {_vector(found)} on {found.against}', set()),
}
_OF_HEADING = {'heading_error', 'heading_bends', 'hard_iron', 'soft_iron', 'compass_axes'}
_MADGWICKS_LARGEST_BIAS = 10.0
_UNKNOWN = Estimate(math.nan, math.nan)
_LABELS = {
    'sources_disagree': 'turning',
    'twist_disagrees': 'twist',
    'lag': 'lag',
    'heading_error': 'heading',
    'heading_bends': 'heading',
    'hard_iron': 'compass',
    'soft_iron': 'compass',
    'compass_axes': 'compass',
    'compass_dead': 'compass',
    'covariance': 'covariance',
    'gyro_bias': 'gyro bias',
    'lag_s': 'lag',
    'heading_error_deg': 'heading',
    'mag_bias': 'hard iron',
}


def wrapped(label: str, text: str, width: int) -> list[str]:
    indent = ' ' * len(label)
    return textwrap.wrap(
        printable(text),
        width,
        initial_indent=label,
        subsequent_indent=indent,
        break_on_hyphens=False,
        break_long_words=False,
    )


def measured_rows(diagnosis: Diagnosis, told: Collection[str] = ()) -> list[Row]:
    """Without the numbers that findings of the codes `told` state."""
    measured = dict(diagnosis.measured)
    texts: dict[str, str] = {}
    if bias := measured.get('gyro_bias'):
        scale = measured.get('gyro_scale')
        measured['gyro_bias'] = bias.times(math.degrees(1) / (abs(scale.value) if scale else 1))
    for key, (label, words, codes) in _MEASURED.items():
        if key in measured and not codes & {*told}:
            unit = ' m/s²' if key == 'gravity' and 7 < measured[key].value < 13 else ''
            texts[label] = '; '.join(filter(None, [texts.get(label), words(measured[key]) + unit]))
    return [Row('', *each) for each in texts.items()]


def is_frame_note(finding: Finding) -> bool:
    """That the frame was taken from the data, which is said once for a whole recording."""
    return finding.code == 'input_frame' and not finding.level


def rows_of(diagnosis: Diagnosis) -> list[Row]:
    found = [
        Row('FAIL' if each.aspect else 'INFO', _label(each), _row_text(each))
        for each in diagnosis.findings
        if not is_frame_note(each)
    ]
    rows = [row for row in found if row.mark == 'FAIL']
    rows += measured_rows(diagnosis, [each.code for each in diagnosis.findings])
    verdicts = diagnosis.verdicts()
    if passed := [aspect for aspect, (result, _) in verdicts.items() if result == 'pass']:
        rows.append(Row('', 'passed', ', '.join(passed)))
    reasons: dict[str, list[str]] = {}
    unseen = {aspect: why for aspect, (result, why) in verdicts.items() if result == 'cannot tell'}
    unseen |= {
        name: why for name, why in diagnosis.unknown.items() if name not in (*ASPECTS, *diagnosis.measured)
    }
    for name, why in unseen.items():
        if not (name == 'mounting' and unseen.get('mounting yaw') == why):
            reasons.setdefault(why, []).append(_LABELS.get(name, name))
    if reasons:
        rows.append(
            Row('', 'not seen', '; '.join(f'{", ".join(names)} ({why})' for why, names in reasons.items()))
        )
    return rows + [row for row in found if row.mark == 'INFO']


def _row_text(finding: Finding) -> str:
    """A failure's advice is a step. A suggestion is none, so it stands here."""
    if finding.aspect or not (suggestion := finding.suggestion):
        return finding.what or finding.text
    flags = as_flags(suggestion['options'])
    return f'{finding.what} If {suggestion["if"]}, use {flags}. To be sure, {suggestion["test"]}.'


def _label(finding: Finding) -> str:
    return _LABELS.get(finding.code) or finding._replace(level=Level.WARN).aspect or 'note'


def row_lines(diagnosis: Diagnosis, width: int) -> list[str]:
    return [
        line
        for mark, label, text in rows_of(diagnosis)
        for line in wrapped(f'  {mark:<6}{label:<12}', text, width)
    ]


def option_step(text: str, fix: Mapping[str, Any], *before: str) -> Step:
    return Step(text, [' '.join([*before, as_flags(fix)]), as_parameters(fix, quoted=True)])


def robot_steps(name: str, diagnosis: Diagnosis) -> Iterator[Step]:
    """What to do on the robot about one source."""
    for finding in diagnosis.findings:
        if finding.aspect:
            steps = robot_fix_steps(finding, diagnosis)
            text = ' '.join([*(step.text for step in steps), finding.advice]).strip()
            if text:
                yield Step(
                    f'{name}: {text}' if name else text, [line for step in steps for line in step.paste]
                )


def merged(steps: Sequence[tuple[str, Step]]) -> list[Step]:
    """One step for each thing to do, however many findings and series ask for it."""
    names: dict[tuple[str, tuple[str, ...]], dict[str, None]] = {}
    for name, step in steps:
        names.setdefault((step.text, tuple(step.paste)), {})[name] = None
    return [
        Step(f'{", ".join(own)}: {text}' if any(own) else text, paste) for (text, paste), own in names.items()
    ]


def robot_fix_steps(finding: Finding, diagnosis: Diagnosis) -> list[Step]:
    return [_ROBOT_FIXES[key](value, diagnosis) for key, value in finding.robot_fix.items()]


def _urdf(rpy: list[float], diagnosis: Diagnosis) -> Step:
    (parent, child), numbers = diagnosis.joint, [f'{each:g}' for each in rpy]
    if parent == child:
        text = f'Its messages name {parent} itself. Give the sensor a frame of its own, with this rpy.'
        return Step(text, [f'rpy="{" ".join(numbers)}"'])
    turn = normalised(mount_quaternion([math.degrees(each) for each in rpy]))
    rows = (', '.join(f'{round(each, 3) + 0.0:g}' for each in row) for row in rotate(turn, np.eye(3)))
    flags = [word for pair in zip(('--roll', '--pitch', '--yaw'), numbers, strict=True) for word in pair]
    command = ['ros2', 'run', 'tf2_ros', 'static_transform_publisher', *flags]
    return Step(
        f"In the URDF, give {child}'s joint this rpy, and keep its xyz. Or publish that link "
        'yourself, adding its --x, --y and --z. '
        f"The matrix turns vectors from {child}'s axes into {parent}'s.",
        [
            f'rpy="{" ".join(numbers)}"',
            shlex.join([*command, '--frame-id', parent, '--child-frame-id', child]),
            f'[[{"], [".join(rows)}]]',
        ],
    )


def _mag_bias(bias: list[float | None], diagnosis: Diagnosis) -> Step:
    known = {axis: each for axis, each in zip('xyz', bias, strict=True) if each is not None}
    if max(map(abs, known.values())) > _MADGWICKS_LARGEST_BIAS:
        return Step(
            f'Take this bias off in the driver; imu_filter_madgwick takes only ±10: {as_parameters(known)}.'
        )
    return Step(
        'Give imu_filter_madgwick the bias of the field.',
        [f'mag_bias_{axis}: {each:.3e}' for axis, each in known.items()],
    )


_ROBOT_FIXES: dict[str, Callable[[Any, Diagnosis], Step]] = {
    'urdf_rpy': _urdf,
    'wheel_separation_factor': lambda factor, _: Step(
        f"Multiply the wheel separation (diff_drive_controller's wheel_separation_multiplier) by {factor:g}."
    ),
    'wheel_veer_deg_per_m': lambda veer, _: Step(
        "Take out its veer in the same change: multiply the left wheel's radius by 1 + k "
        "and the right one's by 1 - k, "
        f'where k is {math.radians(veer) / 2:.2g} times the wheel separation in metres.'
    ),
    'yaw_offset': lambda radians, _: Step(
        f'In navsat_transform, set yaw_offset to {radians} and magnetic_declination_radians to 0.',
        [f'yaw_offset: {radians}'],
    ),
    'mag_bias': _mag_bias,
}


def step_lines(steps: Sequence[Step], width: int) -> list[str]:
    lines = ['To do'] * bool(steps)
    for number, step in enumerate(steps, 1):
        # What is to be pasted stays unbroken.
        lines += wrapped(f'{number:>3}. ', step.text, width) + [
            f'       {printable(each)}' for each in step.paste
        ]
    return lines


def coverage(diagnoses: Sequence[Diagnosis]) -> str:
    """How much could be seen, and which motion would show the rest."""
    results = [result for each in diagnoses for result, _ in each.verdicts().values()]
    motions = list(dict.fromkeys(motion for each in diagnoses for motion in each.motions))
    if any(why == TOO_FEW for each in diagnoses for _, why in each.verdicts().values()):
        motions.append('record for longer')
    text = f'The data allowed {len(results) - results.count("cannot tell")} of {len(results)} checks.'
    return text + f' To see more: {"; ".join(motions)}.' * bool(motions)


def verdict_lines(diagnosis: Diagnosis, width: int) -> list[str]:
    """Of a source on its own."""
    steps = [option_step('Set these options, as flags or as parameters.', diagnosis.fix)] * bool(
        diagnosis.fix
    )
    steps += merged([('', step) for step in robot_steps('', diagnosis)])
    return row_lines(diagnosis, width) + [''] * bool(steps) + step_lines(steps, width)


def tracking_text(diagnosis: Diagnosis) -> str:
    aid = {'compass': 'its compass', 'gnss': 'GNSS'}.get(diagnosis.tracking.get('heading_source', ''))
    if aid:
        return f'The node learns the gyro bias at each standstill, and holds heading to north by {aid}'
    learns = (
        'the gyro bias at each standstill' if 'track_gyro_bias' in diagnosis.tracking else 'from the wheels'
    )
    return f'The node learns {learns}'


def evidence_lines(diagnosis: Diagnosis) -> list[str]:
    """For the comments of a parameter file."""
    lines = [finding.what or finding.text for finding in diagnosis.findings if finding.level]
    fix = diagnosis.lasting_fix
    lines += [f'{tracking_text(diagnosis)}: {as_parameters(diagnosis.tracking)}'] * bool(diagnosis.tracking)
    if (
        'mag_bias' in diagnosis.tracking
        and not np.isfinite(diagnosis.measured.get('mag_bias', _UNKNOWN).value).all()
    ):
        lines.append('A level drive does not show the iron along the vertical, so that is left neutral.')
    assumed = {name for each in diagnosis.findings if each.is_assumed for name in each.fix}
    for grade, names in (('Proved', fix.keys() - assumed), ('Assumed', fix.keys() & assumed)):
        chosen = {
            name: value for name, value in fix.items() if name in names and name not in diagnosis.tracking
        }
        lines += [f'{grade}, and set here: {as_parameters(chosen)}'] * bool(chosen)
    if passing := {
        name: value for each in diagnosis.findings if not each.lasts for name, value in each.fix.items()
    }:
        why = 'the zero of heading may be the pose at power-on, so it holds for that recording alone'
        lines.append(f'Left out: {as_parameters(passing)}, as {why}.')
    if unmended := [
        each.brief
        for each in diagnosis.findings
        if each.aspect
        and not each.fix.keys() & fix.keys()
        and not ('heading_source' in diagnosis.tracking and each.code in _OF_HEADING)
    ]:
        lines += [f'NOT MENDED, as no option is proved for it: {", ".join(dict.fromkeys(unmended))}.']
    return lines + [f'{row.label.capitalize()}: {row.text}.' for row in rows_of(diagnosis) if not row.mark]
