"""HTML: a recording's verdict and plan, each failure beside its evidence, and its angles to explore."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ....common.text import listed
from ....convert.axes import AxisChange
from ....convert.conventions import CONVENTIONS
from ....convert.kernel import Converter
from ....convert.options import Options
from ....convert.unwrap import Unwrapper
from ....measure.arrays import spread_out
from ....measure.motion import Motion
from ....show.report.evidence import evidence_for
from ....show.report.page import MOST_CURVE_POINTS, MOST_POINTS, Curve, Note, Overlay, Page, Track
from ....show.report.render import write_report
from ....show.report.sides import Recorded, summed_turns
from ....show.report.views import is_brief
from ....show.wording import is_frame_note, rows_of
from ....source.recording import Recording
from ..analysis import Analysis
from ..conversion import Rows
from ..plan import options_line, reading_flags, steps_for, verdict_of
from ..report import SeriesReport
from ..summary import checked_series, grouped_findings, heading_of
from .chart import Chart, Line, time_label
from .figures import lowest_ends, usual_ends

_MOST_NOTES, _MOST_PLOTTED = 60, 24


class HtmlWriter:
    def __init__(self, path: Path, recording: Recording, *, everything: bool) -> None:
        self._path, self._chart = path, Chart(recording, MOST_POINTS, everything=everything)
        self._everything = everything

    def write(self, batch: list[Rows]) -> None:
        self._chart.add(batch)

    def finish(self, analysis: Analysis) -> None:
        lines, shared = self._chart.lines(analysis.reports), analysis.request.settings.options
        options = [_drawn_with(line.report, analysis) for line in lines]
        facts = [('recording', str(analysis.request.path)), ('options', options_line(analysis.request))]
        facts += [
            ('options', f'{line.report.name}: {own.describe()}')
            for line, own in zip(lines, options, strict=True)
            if own != shared
        ]
        facts.append(('drawn', f'{len(lines)} of {len(analysis.reports):,} series'))
        kept, valid = sum(len(line.seconds) for line in lines), sum(line.report.tally.valid for line in lines)
        facts += [('thinned', f'to {kept:,} of {valid:,} samples; --start and --end give more')] * (
            kept < valid
        )
        tracks = list(map(_track, lines, options))
        wraps = lines and all(each.heading_range != 'continuous' for each in options)
        page = Page(
            analysis.request.path.absolute().name,
            facts,
            list(self._failures(analysis, lines)),
            tracks,
            lowest_ends([each.angles for each in tracks], options[0]) if wraps else None,
            time_label(lines),
            [each for number, line in enumerate(lines) if (each := _turns(line, number, len(lines)))],
            "The gyro's turn over the quaternion's:",
            'turn about own axes',
            usual_lowest=usual_ends(next(iter(options), shared)),
            flags=reading_flags(analysis.request),
            remarks=[('Warning', each) for each in analysis.warnings]
            + [('Note', each) for each in analysis.notes[: len(lines)]],
            verdict=verdict_of(analysis),
            steps=steps_for(analysis),
            everything=self._everything,
            checks={
                heading_of(each): rows_of(each.diagnosis)
                for each in checked_series(analysis, everything=self._everything)
            },
        )
        write_report(self._path, page)

    def _failures(self, analysis: Analysis, lines: list[Line]) -> Iterator[Note]:
        numbers = {line.report: number for number, line in enumerate(lines)}
        groups = [each for each in grouped_findings(analysis.reports, serious=True) if each[1].aspect]
        named = {
            name for reports, finding in groups[:_MOST_PLOTTED] for name in (reports[0].name, finding.against)
        }
        recorded = {
            each.name: self._as_recorded(each, analysis) for each in analysis.reports if each.name in named
        }
        for number, (reports, finding) in enumerate(groups[:_MOST_NOTES]):
            first, calibration = reports[0], reports[0].diagnosis.calibration
            yield Note(
                'fail',
                f'{listed((each.name for each in reports), most=4)} ({finding.brief})',
                finding.what or finding.text,
                moments=lines[numbers[first]].on_axis(finding.at_s).tolist() if first in numbers else [],
                track=numbers.get(first),
                lasts=not is_brief(finding),
                evidence=evidence_for(finding, calibration, recorded[first.name], recorded)
                if number < _MOST_PLOTTED
                else None,
                causes=[(each.name, finding.code) for each in reports],
            )

    def _as_recorded(self, report: SeriesReport, analysis: Analysis) -> Recorded:
        clock, angles, dropped = self._chart.as_recorded(report)
        return Recorded(report.ticks, clock, _under(_drawn_with(report, analysis), report, angles), dropped)


def _drawn_with(report: SeriesReport, analysis: Analysis) -> Options:
    """With the frame that the checks took from the data. Odometry that never turned shares it."""
    options = report.converter.options
    is_open = analysis.request.takes_frame_from_data and options.input_frame == 'native'
    is_z_up = any(is_frame_note(found) for each in analysis.sources for found in each.diagnosis.findings)
    has_own = report.diagnosis.fix.get('input_frame', 'native' * ('frame' in report.diagnosis.passed))
    return replace(options, input_frame='enu') if is_open and is_z_up and has_own in ('enu', '') else options


def _under(options: Options, report: SeriesReport, angles: np.ndarray) -> np.ndarray:
    if options == report.converter.options or not len(angles):
        return angles
    angles = Converter(options).many(report.converter.inverse(angles))
    is_continuous = options.heading_range == 'continuous'
    return Unwrapper().many(angles, np.zeros(len(angles), np.int64)) if is_continuous else angles


def _track(line: Line, options: Options) -> Track:
    return Track(
        line.report.name,
        CONVENTIONS[options.convention],
        line.seconds,
        _under(options, line.report, line.angles),
        line.broken,
        np.concatenate([line.gaps, line.dropped]),
        line.moments('spikes').tolist(),
        line.moments('step').tolist(),
        line.report.diagnosis.fails,
    )


def _turns(line: Line, number: int, sharing: int) -> Overlay | None:
    """The gyro is as it came."""
    ticks = line.report.ticks
    if not (ticks and ticks.is_imu) or len(ticks.table) < 2 or (motion := Motion(ticks)).angular is None:
        return None
    poses = np.array(AxisChange(line.report.converter.options).sensor(motion.end))
    clock, own, by_gyro, *_ = summed_turns(motion, poses, motion.angular)
    rows = spread_out(len(clock), MOST_CURVE_POINTS // (6 * sharing))
    curves = [
        Curve(
            f'{name} {letter}', axis, name == 'gyro', line.on_axis(clock[rows]), np.radians(turns[axis, rows])
        )
        for name, turns in (('quaternion', own), ('gyro', by_gyro))
        for axis, letter in enumerate('xyz')
    ]
    return Overlay(line.report.name, curves, number)
