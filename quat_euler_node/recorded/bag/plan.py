"""What to do about a recording, in lines that can be pasted: for the terminal, the report and the index."""

import shlex
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from ...common.text import as_flags
from ...show.wording import Step, merged, option_step, robot_steps, tracking_text
from ...tf.roles import Role
from .analysis import Analysis
from .pipeline import Request
from .report import SeriesReport

# A flag applies to every series. These do no harm to one that does not need them.
_HARMLESS = {'drop_spikes', 'base_frame'}


def reading_flags(request: Request) -> str:
    """All that made the result what it is."""
    hints = request.hints
    columns = ','.join(f'{role}={column}' for role, column in hints.columns.items())
    given = {'start': request.start, 'end': request.end, 'columns': columns or None}
    given |= {'time_unit': hints.time_unit, 'rate': hints.rate}
    repeated = [('topic', each) for each in request.topics] + [
        ('msg_path', str(each)) for each in request.msg_path
    ]
    pairs = [*request.settings.origin.items(), *repeated, *given.items(), *request.settings.flags.items()]
    return ' '.join(as_flags({name: value}) for name, value in pairs if value is not None)


def check_command(request: Request, more: str) -> str:
    path = f'./{request.path}' if str(request.path).startswith('-') else str(request.path)
    return ' '.join(filter(None, ['quat_euler check', shlex.quote(path), reading_flags(request), more]))


def saving_command(analysis: Analysis) -> str:
    return check_command(analysis.request, '--save-params robot.yaml')


def fixes(analysis: Analysis) -> list[tuple[list[str], dict[str, Any]]]:
    """Each fix, after the series that it is for; none if it suits them all."""
    groups: dict[str, list[SeriesReport]] = defaultdict(list)
    for report in analysis.reports:
        if report.role in (Role.TOPIC, Role.VEHICLE) and (
            report.tally.valid or report.diagnosis.measured or report.diagnosis.fix
        ):
            groups[as_flags(report.diagnosis.fix)].append(report)
    others = groups.pop('', [])
    if len(groups) == 1:
        [(first, *_)] = groups.values()
        changed = first.diagnosis.fix.keys() - _HARMLESS
        # Odometry that never turned needs enu as much as the IMU that showed it.
        untold = first.diagnosis.fix.get('input_frame') == 'enu' and changed == {'input_frame'}
        if not changed or all(untold and 'frame' not in other.diagnosis.passed for other in others):
            return [([], first.diagnosis.fix)]
    return [([each.name for each in group], group[0].diagnosis.fix) for group in groups.values()]


def topic_flags(names: Sequence[str]) -> list[str]:
    return [as_flags({'topic': name}) for name in names]


def option_lines(analysis: Analysis, report: SeriesReport) -> Sequence[str]:
    """Its fix as flags, which spare the other series; and as parameters."""
    is_shared = any(not names for names, _ in fixes(analysis))
    return option_step('', report.diagnosis.fix, *topic_flags([] if is_shared else [report.name])).paste


def steps_for(analysis: Analysis, shown: Sequence[SeriesReport], *, saved: bool) -> list[Step]:
    """`saved` says that the parameter file is written already."""
    failing = [report for report in analysis.reports if report.diagnosis.fails]
    steps = [
        option_step('Set these options, as flags or as parameters.', fix, *topic_flags(names))
        for names, fix in fixes(analysis)
        if any(report.diagnosis.fix for report in failing)
    ]
    learnt = [f'{each.name}: {tracking_text(each.diagnosis)}.' for each in failing if each.diagnosis.tracking]
    if (steps or learnt) and not saved:
        text = (
            'Or save them all'
            if steps and not learnt
            else 'Best, save a parameter file'
            if steps
            else 'Save a parameter file'
        )
        steps.append(
            Step(
                ' '.join([f'{text} for the node, and for `quat_euler fix`.', *learnt]),
                [saving_command(analysis)],
            )
        )
    return steps + merged(
        [(report.name, step) for report in shown for step in robot_steps('', report.diagnosis)]
    )
