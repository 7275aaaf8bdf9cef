"""`check --save-params`: a named input for each source of a recording, with its fix and the evidence."""

from pathlib import Path

from ...common.errors import CommandError
from ...decode.layouts import IMU
from ...settings.inputs import TF, Input
from ...settings.saving import mended, names_for, save_parameters
from ...show.wording import file_comments
from ...source.batch import LOG_TYPE
from ...tf.roles import Role
from .analysis import Analysis
from .report import SeriesReport
from .selection import absolute


def save_fixes(analysis: Analysis, path: Path) -> None:
    if not (inputs := _inputs(analysis)):
        raise CommandError(
            f'{path} is not written: the recording has no source with valid orientations or measurements'
        )
    explained = [(source, file_comments(report.name, report.diagnosis)) for report, source in inputs.items()]
    heading = [f'Written by quat_euler check from {analysis.request.path}.']
    save_parameters(path, analysis.request.settings.options, explained, heading)


def input_names(analysis: Analysis) -> dict[SeriesReport, str]:
    """Of the series that the file holds."""
    inputs = _inputs(analysis)
    return dict(zip(inputs, names_for(list(inputs.values())), strict=True))


def _inputs(analysis: Analysis) -> dict[SeriesReport, Input]:
    settings = analysis.request.settings
    # A tf input reads /tf, so a link on another topic cannot be named.
    return {
        report: mended(_input(report), report.diagnosis.lasting_fix, settings)
        for report in analysis.reports
        if report.role in (Role.TOPIC, Role.VEHICLE) or settings.input_of(absolute(report.name))
        if (report.tally.valid or report.diagnosis.measured)
        if (not report.link or absolute(report.link[0]) == '/tf')
    }


def _input(report: SeriesReport) -> Input:
    if report.link:
        return Input('', TF, '/tf', parent=report.link[1], child=report.link[2])
    topic, _, field = absolute(report.name).partition(':')
    kind = IMU.type if report.type == LOG_TYPE else report.type
    return Input('', kind, topic, field='' if field == report.type else field)
