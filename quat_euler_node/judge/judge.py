"""Runs the rules on every source of a recording or a node, and tries each fix before it is offered."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np

from ..common.findings import Finding
from ..decode.samples import Aid
from ..measure.course import Course
from ..measure.motion import Motion
from ..measure.sensor import Sensor
from ..measure.ticks import Ticks
from .case import Case, Evidence, with_advice
from .diagnosis import NOT_JUDGED, Diagnosis
from .rules import ALONE, TOGETHER
from .source import Kind, Source, on_one_robot

_FEWEST_TICKS = 5
_MOST_TOGETHER = 12  # bounds the memory, and the number of pairs
_MOST_TRIALS = 3


def judge(sources: Sequence[Source], aids: Mapping[str, Ticks] | None = None) -> list[Diagnosis]:
    """`aids` are the GNSS fixes and magnetic fields beside the sources, by name."""
    usable = [each for each in sources if len(each.ticks.table) >= _FEWEST_TICKS and each.kind != Kind.JOINT]
    usable.sort(key=lambda each: list(Kind).index(each.kind))
    found: dict[int, Diagnosis] = {}
    with np.errstate(all='ignore'):
        motions = {
            name: (each.aid, Motion(each)) for name, each in (aids or {}).items() if len(each.table) > 1
        }
        for group in (usable[:_MOST_TOGETHER], *([each] for each in usable[_MOST_TOGETHER:])):
            found |= zip(map(id, group), _tried(group, _gather(group, motions)), strict=True)
    return [found.get(id(each), NOT_JUDGED) for each in sources]


def _gather(sources: Sequence[Source], aids: Mapping[str, tuple[Aid | None, Motion]]) -> list[Evidence]:
    motions = [Motion(each.ticks) for each in sources]
    imus = [each.name for each in sources if each.kind == Kind.IMU]
    gathered = []
    for source, motion in zip(sources, motions, strict=True):

        def is_beside(name: str, source: Source = source) -> bool:
            return source.kind == Kind.IMU and on_one_robot(source.name, name, sources)

        wheels = [
            (each.range_deg == 0, other.kind != Kind.ODOMETRY, 'filter' in other.name, other.name, each)
            for other, each in zip(sources, motions, strict=True)
            if other.kind in (Kind.ODOMETRY, Kind.LINK) and is_beside(other.name)
        ]
        best = min(wheels, key=lambda each: each[:-1], default=None)
        evidence = Evidence(Sensor(source.ticks, best and best[-1], motion))
        for name, (aid, each) in aids.items():
            nearness = [_shared_namespaces(name, imu) for imu in (source.name, *imus)]
            if aid == Aid.FIELD and is_beside(name) and nearness[0] == max(nearness):
                evidence.magnetometer = evidence.magnetometer or (name, each)
            elif aid == Aid.FIX and is_beside(name):
                course = Course(each, motion)
                if not evidence.course or course.coverage > evidence.course.coverage:
                    evidence.course, evidence.gnss = course, name
        gathered.append(evidence)
    return gathered


def _shared_namespaces(first: str, second: str) -> int:
    pairs = zip(first.split('/')[:-1], second.split('/')[:-1], strict=False)
    return len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))


def _examined(sources: Sequence[Source], gathered: Sequence[Evidence]) -> list[Case]:
    cases = list(map(Case, sources, gathered))
    for case in cases:
        name = case.source.name
        case.others = [
            each for each in cases if each is not case and on_one_robot(name, each.source.name, sources)
        ]
    # An IMU's reading is weighed against the wheels, so those are read first.
    steps = [(rule, case) for case in reversed(cases) for rule in ALONE]
    for rule, case in steps + [(rule, case) for rule in TOGETHER for case in cases]:
        if not case.is_broken:
            rule(case)
    return cases


def _tried(sources: Sequence[Source], gathered: Sequence[Evidence]) -> list[Diagnosis]:
    cases = _examined(sources, gathered)
    for trial in range(_MOST_TRIALS):
        fixes = [_fix_of(case.findings) for case in cases]
        if not any(fixes):
            break
        mended = [
            replace(each, options=each.options.overlaid(fix))
            for each, fix in zip(sources, fixes, strict=True)
        ]
        pairs = zip(cases, _examined(mended, gathered), strict=True)
        if not sum(_withdraw(*pair, wholly=trial == _MOST_TRIALS - 1) for pair in pairs):
            break
    return list(map(_diagnosis, cases))


def _withdraw(case: Case, mended: Case, *, wholly: bool) -> bool:
    """Take back each fix that does not mend its finding, or the last one if something new fails."""
    offered = [index for index, finding in enumerate(case.findings) if finding.fix]
    again = {finding.code for finding in mended.findings if finding.aspect}
    unmended = {finding.code for finding in case.findings if not finding.fix}
    failed = [index for index in offered if case.findings[index].code in again - unmended]
    new = [finding.brief for finding in mended.findings if finding.aspect and not case.fails(finding.code)]
    failed = offered if wholly and (failed or new) else failed or offered[-1:] * bool(new)
    for index in failed:
        finding = case.findings[index]
        why = f'would leave a new fault ({new[0]})' if new else 'does not mend it'
        advice = f'{finding.advice} No option is offered: a change of {" and ".join(finding.fix)} {why}.'
        case.findings[index] = finding._replace(advice=advice.strip(), fix={})
    return bool(failed)


def _fix_of(findings: Sequence[Finding]) -> dict[str, Any]:
    return {name: value for finding in findings for name, value in finding.fix.items()}


def _diagnosis(case: Case) -> Diagnosis:
    tf = case.source.tf_mount
    return Diagnosis(
        list(map(with_advice, case.findings)),
        _fix_of(case.findings),
        case.passed,
        case.unknown,
        case.sensor.stood_still,
        case.measured,
        [
            motion
            for name, motion in case.motions.items()
            if motion and name not in {*case.passed, *case.measured}
        ],
        (tf.parent or tf.base_frame, tf.frame) if tf else ('base_link', case.source.frame or 'imu_link'),
    ).adding([])
