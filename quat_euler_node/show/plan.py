"""The one plan: what to do about some diagnoses, as data. Each place that gives advice draws it from here."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ..common.findings import Finding
from ..common.text import listed
from ..judge.diagnosis import Diagnosis
from .robot_files import Part, instead_of_options, on_the_robot

__all__ = ['Means', 'Part', 'Step', 'as_sentences', 'common_parts', 'is_ours', 'plan_for']

Subject = tuple[str, Diagnosis]  # a series' name; empty for a source on its own


class Step(NamedTuple):
    parts: Sequence[Part]  # the first says what to do
    causes: Sequence[tuple[str, str]]  # the series and the code of each failure that it is for
    is_ours: bool = False  # our own options end them


class Means(NamedTuple):
    """How options are put to use, where the plan is shown."""

    lasting: Sequence[Part] = ()
    once: Sequence[Part] = ()  # for a fix that holds for one recording alone


class _Fault(NamedTuple):
    name: str
    diagnosis: Diagnosis
    finding: Finding


def _turn(rpy: Sequence[float]) -> str:
    if not any(rpy):
        return "take its axes as the vehicle's own"
    angles = (f'{name} {each:g}°' for name, each in zip(('roll', 'pitch', 'yaw'), rpy, strict=True) if each)
    return f'undo its mounting of {listed(angles)}'


_ACTIONS: dict[str, Callable[[Any], str]] = {
    'component_order': 'read its four numbers as {}'.format,
    'invert': lambda is_on: 'invert its orientation' if is_on else 'stop inverting its orientation',
    'negate_yaw': lambda is_on: 'negate its yaw' if is_on else 'stop negating its yaw',
    'input_frame': 'read it as {}'.format,
    'gyro_scale': 'divide its gyro by {:.10g}'.format,
    'gyro_axes': "read its gyro's axes as {}".format,
    'gyro_bias': lambda _: 'take the bias off its gyro',
    'acceleration_scale': 'divide its acceleration by {:g}'.format,
    'acceleration_axes': "read its acceleration's axes as {}".format,
    'mount_rpy_deg': _turn,
    'base_frame': 'turn it into {}, as TF says'.format,
    'lag_s': 'move its stamps back by {:g} s'.format,
    'heading_offset_deg': 'add {:g}° to its heading'.format,
    'drop_spikes': lambda _: 'drop its spikes',
}
_MISREAD = {'gravity_disagrees', 'gyro_disagrees', 'gyro_axes', 'invert', 'component_order'}
# For a cause or a code: the other failures of its series that may be only its effects, and so get no step.
_EFFECTS = {
    'degrees_as_radians': {*_MISREAD, 'gyro_units', 'step', 'spikes', 'sources_disagree', 'heading_error'},
    'orientation_outruns': {'gyro_units'},
    'maybe_component_order': _MISREAD,
    'maybe_invert': _MISREAD,
    'maybe_gyro_axes': _MISREAD,
    'raw_axes_yawed': _MISREAD,
    'identity': {'gravity_disagrees'},
    'stamp_leap': {'stamp_backwards'},
    'two_publishers': {'stamp_backwards'},
    'hard_iron': {'soft_iron'},
    'iron_followed': {'soft_iron', 'gyro_units', 'gyro_disagrees'},
    'disturbance_followed': {'gyro_disagrees', 'hard_iron', 'soft_iron', 'step', 'spikes'},
    'acceleration_axes': {'gravity_disagrees'},
    'speed_scale': {'sources_disagree'},
    'link_mirrored': {'sources_disagree'},
}


def plan_for(subjects: Sequence[Subject], means: Means) -> list[Step]:
    """Our options come first, in one step, as one file holds them all."""
    faults = [
        _Fault(name, diagnosis, finding)
        for name, diagnosis in subjects
        for finding in diagnosis.findings
        if finding.aspect
    ]
    ours = [each for each in faults if is_ours(each.finding)]
    others = _grouped([each for each in faults if not is_ours(each.finding)])
    return ([_by_options(ours, means)] if ours else []) + [_by_hand(each, means) for each in others]


def is_ours(finding: Finding) -> bool:
    """Whether it is a failure that a parameter file ends."""
    return bool(finding.aspect and (finding.is_learnt or (finding.fix and finding.lasts)))


def _by_options(faults: Sequence[_Fault], means: Means) -> Step:
    everyone = _names(faults)
    sharing: dict[str, list[_Fault]] = {}
    for fault in faults:
        sharing.setdefault(_action(fault), []).append(fault)
    items = []
    for action, group in sharing.items():
        first = group[0].finding
        text = ' '.join(filter(None, [f'{action}.', first.proof * first.lasts, *_caveats(first)]))
        items.append(f'{_names(group)}: {text}' if _names(group) != everyone else text)
    title = f'Correct {everyone or "it"}:'
    causes = (
        [Part(title), *(Part(each[0].upper() + each[1:], is_item=True) for each in items)]
        if items[1:]
        else [Part(f'{title} {items[0]}')]
    )
    instead = [
        part
        for (_, diagnosis, finding), *_ in _grouped([each for each in faults if each.finding.robot_fix])
        for part in instead_of_options(finding, diagnosis, is_alone=len(items) == 1)
    ]
    common, rare = ([each for each in means.lasting if each.is_rare == is_rare] for is_rare in (False, True))
    return Step([*causes, *common, *instead, *rare], _causes(faults), is_ours=True)


def _action(fault: _Fault) -> str:
    finding, tracking = fault.finding, fault.diagnosis.tracking
    if not finding.is_learnt or (finding.fix and finding.lasts and finding.code != 'gyro_bias'):
        return _in_words({**finding.fix, **finding.saved})
    if finding.code == 'gyro_bias':
        return 'take the bias off its gyro, and measure it again at each standstill (track_gyro_bias)'
    if tracking.get('heading_source') == 'compass':
        return f'calibrate the compass on {tracking["compass_topic"]}, and hold north by it (heading_source)'
    return f'hold its heading to north by the GNSS on {tracking.get("gnss_topic")} (heading_source)'


def _in_words(fix: Mapping[str, Any]) -> str:
    """One way of giving the mounting comes with the other one cleared, which needs no words."""
    cleared = 'mount_rpy_deg' if fix.get('base_frame') else 'base_frame'
    names = [name for name in fix if name in _ACTIONS and name != cleared]
    return f'{listed(_ACTIONS[name](fix[name]) for name in names)} ({", ".join(names)})'


def _caveats(finding: Finding) -> list[str]:
    """The advice of a fault that has no fix is another cure, which the node's learning makes needless."""
    return [finding.advice] * bool(finding.fix)


def _grouped(faults: Sequence[_Fault]) -> Iterator[list[_Fault]]:
    """By cause, with the fault that speaks for it first. A change that two topics ask for is made once."""
    groups: dict[tuple[Any, ...], list[_Fault]] = {}
    for fault in faults:
        groups.setdefault(_cause_of(_root(fault, faults)), []).append(fault)
    for group in groups.values():
        # A filter that blends the wheels with a gyro errs less than the wheels themselves.
        yield sorted(group, key=lambda each: (_root(each, group) is each, _wheel_error(each)), reverse=True)


def _root(fault: _Fault, faults: Sequence[_Fault]) -> _Fault:
    def explains(other: Finding) -> bool:
        effects = _EFFECTS.get(other.cause) or _EFFECTS.get(other.code, set())
        return fault.finding.code in effects and not (fault.finding.fix or fault.finding.robot_fix)

    return next((each for each in faults if each.name == fault.name and explains(each.finding)), fault)


def _cause_of(fault: _Fault) -> tuple[Any, ...]:
    finding, kind = fault.finding, next(iter(fault.finding.robot_fix), '').partition('_')[0]
    shared = {'wheel': finding.against, 'urdf': fault.diagnosis.joint.child, 'mag': finding.against}
    if kind in shared:
        return kind, shared[kind]
    # What is only counted has one cure, whatever the count.
    return finding.advice or finding.cause or finding.code, repr(finding.fix), repr(finding.robot_fix)


def _wheel_error(fault: _Fault) -> tuple[float, float]:
    robot_fix = fault.finding.robot_fix
    return abs(math.log(robot_fix.get('wheel_separation_factor', 1))), abs(
        robot_fix.get('wheel_veer_deg_per_m', 0)
    )


def _by_hand(group: Sequence[_Fault], means: Means) -> Step:
    _, diagnosis, finding = group[0]
    # Two sources that blame each other share a step, whose words are the first one's.
    names = _names([each for each in group if each.name != finding.against or each is group[0]])
    first, *rest = on_the_robot(finding, diagnosis)
    text = first.text
    if finding.fix:
        texts = (
            finding.what,
            f'For this recording alone, {_in_words(finding.fix)}.',
            finding.proof,
            finding.advice,
        )
        text, rest = ' '.join(filter(None, texts)), [*means.once, *rest]
    if others := [each.finding.brief for each in group if each.finding.code != finding.code]:
        text += f' The same cause may explain: {", ".join(dict.fromkeys(others))}.'
    return Step([Part(f'{names}: {text}' if names else text), *rest], _causes(group))


def _causes(faults: Sequence[_Fault]) -> list[tuple[str, str]]:
    return [(each.name, each.finding.code) for each in faults]


def _names(faults: Sequence[_Fault]) -> str:
    return listed(dict.fromkeys(each.name for each in faults if each.name), most=4)


def common_parts(step: Step, *, everything: bool = False) -> list[Part]:
    return [part for part in step.parts if everything or not part.is_rare]


def as_sentences(steps: Sequence[Step]) -> list[str]:
    """A paragraph for each step, where there is no room for lines of their own."""
    return [
        ' '.join(text for part in common_parts(step) for text in (part.text, *part.paste)) for step in steps
    ]
