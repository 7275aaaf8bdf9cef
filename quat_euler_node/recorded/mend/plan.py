"""Which topics to rewrite under which options, and how to read the copy."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ...convert.kernel import Converter
from ...convert.options import Options
from ...decode.corrected import ImuCorrector
from ...decode.layouts import IMU
from ...judge.diagnosis import Diagnosis
from ...settings.inputs import Settings
from ..bag import Analysis, Request, SeriesReport, absolute

_MOUNTING = {'mount_rpy_deg', 'base_frame', 'output_frame'}


@dataclass(frozen=True)
class _BySeries(Settings):
    chosen: Mapping[str, Options] = field(default_factory=dict)

    @property
    def every_options(self) -> list[Options]:
        return [self.options, *self.chosen.values()]

    def options_for(self, series: str) -> Options:
        return self.chosen.get(series, self.options)


def topic_of(series: str) -> str:
    """A series has its type in its name where two topics share that."""
    return series.removesuffix(f':{IMU.type}')


def is_rewritable(report: SeriesReport) -> bool:
    return report.type == IMU.type and ':' not in topic_of(report.name)


def mends(options: Options) -> bool:
    return not ImuCorrector(Converter(options)).changes_nothing


def _cure(diagnosis: Diagnosis) -> Mapping[str, Any]:
    """No offset mends a heading that errs by the direction faced. Its aid does."""
    is_bent = any(each.code == 'heading_bends' and each.level for each in diagnosis.findings)
    return {**diagnosis.fix, **diagnosis.tracking} if is_bent else diagnosis.fix


def corrections(checked: Analysis) -> dict[str, Options]:
    """By series: the user's options, and what is proved beside them. A file gives what the node would."""
    found, settings = {}, checked.request.settings
    for report in filter(is_rewritable, checked.reports):
        given = report.converter.options
        if settings.origin and mends(given):
            found[report.name] = given
            continue
        own = {*given.changed(), *settings.flags} - (
            {'input_frame'} if given.input_frame in ('enu', 'native') else set()
        )
        own |= _MOUNTING if own & {'mount_rpy_deg', 'base_frame'} else set()
        options = given.overlaid(
            {name: value for name, value in _cure(report.diagnosis).items() if name not in own}
        )
        # An Imu that sits as TF says is healthy: its consumers turn it themselves.
        if mends(replace(options, base_frame=given.base_frame)):
            found[report.name] = options
    return found


def correcting(request: Request, changes: Mapping[str, Options]) -> Request:
    chosen = {absolute(name): options for name, options in changes.items()}
    return replace(request, settings=_BySeries(chosen=chosen), topics=list(map(topic_of, changes)))


def reading(checked: Analysis, changes: Mapping[str, Options], unproved: str = '') -> Request:
    """How to check what `checked` saw, once `changes` are made. No option may hide a fault of the data."""
    shared = _plain(checked.request.settings.options)
    chosen = {absolute(report.name): _blameless(report, unproved) for report in checked.reports}
    for name, options in changes.items():
        frame = 'native' if options.input_frame == 'native' else 'enu'
        chosen[absolute(name)] = replace(_plain(options), input_frame=frame)
    chosen = {name: options for name, options in chosen.items() if options != shared}
    return replace(checked.request, settings=_BySeries(shared, checked.request.settings.inputs, {}, chosen))


def reads_alike(checked: Analysis, request: Request) -> bool:
    first, second = checked.request.settings.options_for, request.settings.options_for
    return all(first(absolute(each.name)) == second(absolute(each.name)) for each in checked.reports)


def _plain(options: Options) -> Options:
    return Options(input_frame=options.input_frame, convention=options.convention)


def _blameless(report: SeriesReport, unproved: str) -> Options:
    """With a proved `input_frame` or `base_frame`: a wrong flag of ours is no fault of the recording."""
    options, fix = report.converter.options, report.diagnosis.fix
    frame = fix.get('input_frame', unproved or options.input_frame)
    if is_rewritable(report) and frame not in ('native', 'enu'):  # REP-145 allows no other
        frame = 'enu'
    is_unlinked = any(finding.code == 'no_transform' for finding in report.diagnosis.findings)
    base_frame = fix.get('base_frame', '' if is_unlinked else options.base_frame)
    return replace(_plain(options), input_frame=frame, base_frame=base_frame)
