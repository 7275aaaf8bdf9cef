"""Which topics to rewrite under which options."""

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
