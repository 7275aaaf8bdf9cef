"""`check --save-params`: a named input for each source of a recording, with its fix and the evidence."""

from dataclasses import asdict, replace
from pathlib import Path

from ..errors import CommandError
from ..settings.inputs import TF, Input, Settings
from ..settings.saving import save_parameters
from ..text import as_parameters
from ..tf.roles import Role
from .analysis import Analysis
from .report import SeriesReport
from .selection import absolute


def save_fixes(analysis: Analysis, path: Path) -> None:
    settings = analysis.request.settings
    # A tf input reads /tf, so a link on another topic cannot be named.
    sources = [
        report
        for report in analysis.reports
        if report.role in (Role.TOPIC, Role.VEHICLE) or settings.input_of(absolute(report.name))
        if report.tally.valid and (not report.link or absolute(report.link[0]) == '/tf')
    ]
    if not sources:
        raise CommandError(f'{path} is not written: the recording has no source with valid orientations')
    heading = [f'Written by quat_euler check from {analysis.request.path}.']
    inputs = [(_input(report, settings), _evidence(report)) for report in sources]
    save_parameters(path, settings.options, inputs, heading)


def _input(report: SeriesReport, settings: Settings) -> Input:
    series = absolute(report.name)
    options = replace(settings.options_for(series), **report.diagnosis.fix)
    shared = asdict(settings.options)
    own = {name: value for name, value in asdict(options).items() if value != shared[name]}
    known = settings.input_of(series)
    name = known.name if known and known.series == series else ''
    if report.link:
        return Input(name, TF, '/tf', own, parent=report.link[1], child=report.link[2])
    topic, _, field = series.partition(':')
    return Input(name, report.type, topic, own, '' if field == report.type else field)


def _evidence(report: SeriesReport) -> list[str]:
    diagnosis = report.diagnosis
    lines = [finding.text for finding in diagnosis.findings if finding.level]
    if diagnosis.fix:
        lines.append(f'Proved, and set here: {as_parameters(diagnosis.fix)}')
    elif diagnosis.fails:
        lines.append('NOT MENDED: no change of options is proved, so these angles may still be wrong.')
    results = [(aspect, result) for aspect, (result, _) in diagnosis.verdicts().items()]
    for wanted in ('pass', 'cannot tell'):
        if aspects := [aspect for aspect, result in results if result == wanted]:
            lines.append(f'{wanted.capitalize()}: {", ".join(aspects)}.')
    return lines
