"""Runs a recording through the pipeline into a report on each series, and into files."""

from collections.abc import Callable, Sequence

from ...common.errors import Warn
from .analysis import Analysis
from .conversion import Rows
from .export.files import OutputFiles
from .pipeline import Pipeline, Request, open_pipeline
from .reader import Progress
from .report import SeriesReport
from .verdict import conclude


def analyse(
    request: Request,
    warn: Warn,
    outputs: Sequence[str] = (),
    *,
    degrees: bool = False,
    everything: bool = False,
    progress: Progress = lambda share: None,
    keep: Callable[[list[Rows]], None] = lambda batch: None,
) -> Analysis:
    with (
        open_pipeline(request, warn, aids=True) as pipeline,
        OutputFiles(outputs, pipeline.recording, degrees=degrees, everything=everything) as files,
    ):
        files.open()
        reports = _read(pipeline, files, progress, keep)
        recording = pipeline.recording
        conclude(list(reports.values()), pipeline, keeps_signals=files.has_report)
        analysis = Analysis(
            request, recording.warnings, recording.notes, [reports[name] for name in sorted(reports)]
        )
        files.finish(analysis)
    return analysis


def _read(
    pipeline: Pipeline, files: OutputFiles, progress: Progress, keep: Callable[[list[Rows]], None]
) -> dict[str, SeriesReport]:
    """The pass. Its last batch, which is megabytes, is let go before the series are judged."""
    reports: dict[str, SeriesReport] = {}
    for batch in pipeline.rows(progress):
        for rows in batch:
            name = rows.samples.series
            if name not in reports:
                reports[name] = SeriesReport(
                    name, rows.samples.type, rows.converter, pipeline.recording.start_ns
                )
            reports[name].add(rows)
        files.write(batch)
        keep(batch)
    return reports
