"""Runs a recording through the pipeline into a report on each series, and into files."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..convert.validity import Cause
from ..errors import BagError, Warn
from .export.files import OutputFiles
from .pipeline import Request, open_pipeline
from .reader import Progress
from .report import SeriesReport
from .verdict import conclude


@dataclass(frozen=True)
class Analysis:
    request: Request
    warnings: list[str]
    notes: list[str]  # how the columns of a log were read
    reports: list[SeriesReport]  # sorted by name

    @property
    def has_angles(self) -> bool:
        return any(report.tally.valid for report in self.reports)

    @property
    def fails(self) -> bool:
        return any(report.diagnosis.fails for report in self.reports)

    def require_angles(self) -> None:
        if not self.has_angles:
            causes = [c.description for c in Cause if any(report.tally.dropped[c] for report in self.reports)]
            reasons = [
                f.text
                for report in self.reports
                for f in report.diagnosis.findings
                if f.code == 'no_transform'
            ]
            raise BagError('. '.join([f'every orientation is bad: {"; ".join(causes)}', *reasons[:1]]))


def analyse(
    request: Request,
    warn: Warn,
    outputs: Sequence[str] = (),
    *,
    degrees: bool = False,
    everything: bool = False,
    progress: Progress = lambda share: None,
) -> Analysis:
    """The outputs are written only if there are angles to put in them."""
    reports: dict[str, SeriesReport] = {}
    with (
        open_pipeline(request, warn) as pipeline,
        OutputFiles(outputs, pipeline.recording, degrees=degrees, everything=everything) as files,
    ):
        files.open()
        for batch in pipeline.rows(progress):
            for rows in batch:
                name = rows.samples.series
                if name not in reports:
                    reports[name] = SeriesReport(
                        name, rows.samples.type, rows.converter, pipeline.recording.start_ns
                    )
                reports[name].add(rows)
            files.write(batch)
        recording = pipeline.recording
        conclude(list(reports.values()), pipeline.reader, request.path)
        analysis = Analysis(
            request, recording.warnings, recording.notes, [reports[name] for name in sorted(reports)]
        )
        if analysis.has_angles:
            files.finish(reports)
    return analysis
