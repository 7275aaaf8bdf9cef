"""HTML: the findings of a recording, its angles to explore, and the gyro's evidence."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ....convert.axes import AxisChange
from ....convert.conventions import CONVENTIONS
from ....measure.arrays import body_turns, spread_out
from ....measure.motion import Motion
from ....show.report.page import MOST_CURVE_POINTS, MOST_POINTS, Curve, Note, Overlay, Page, Track
from ....show.report.render import write_report
from ....show.wording import coverage, measured_rows, robot_fix_steps
from ....source.recording import Recording
from ..analysis import Analysis
from ..conversion import Rows
from ..plan import option_lines
from ..summary import grouped_findings, named
from .chart import Chart, Line, time_label
from .figures import lowest_ends

_MOST_NOTES = 60
# Across a longer pause, neither the quaternion's turn nor the gyro's is known.
_LONGEST_PAUSE_S = 0.4


class HtmlWriter:
    def __init__(self, path: Path, recording: Recording, *, everything: bool) -> None:
        self._path, self._chart = path, Chart(recording, MOST_POINTS, everything=everything)

    def write(self, batch: list[Rows]) -> None:
        self._chart.add(batch)

    def finish(self, analysis: Analysis) -> None:
        lines, shared = self._chart.lines(analysis.reports), analysis.request.settings.options
        options = [line.report.converter.options for line in lines]
        facts = [('recording', str(analysis.request.path)), ('options', shared.describe())]
        facts += [
            ('options', f'{line.report.name}: {own.describe()}')
            for line, own in zip(lines, options, strict=True)
            if own != shared
        ]
        facts += [('read', note) for note in analysis.notes[: len(lines)]]
        facts.append(('drawn', f'{len(lines)} of {len(analysis.reports):,} series'))
        kept, valid = sum(len(line.seconds) for line in lines), sum(line.report.tally.valid for line in lines)
        facts += [('thinned', f'to {kept:,} of {valid:,} samples; --start and --end give more')] * (
            kept < valid
        )
        overlays = [each for number, line in enumerate(lines) if (each := _turns(line, number, len(lines)))]
        failing = (n for n, each in enumerate(overlays) if _blames_gyro(lines[each.track or 0]))
        wraps = lines and all(each.heading_range != 'continuous' for each in options)
        page = Page(
            analysis.request.path.absolute().name,
            facts,
            list(_notes(analysis, lines)),
            list(map(_track, lines)),
            lowest_ends([line.angles for line in lines], options[0]) if wraps else None,
            time_label(lines),
            overlays,
            "The gyro's turn over the quaternion's:",
            'turn about own axes',
            next(failing, None),
            checks={line.report.name: line.report.diagnosis.verdicts() for line in lines},
            measured={
                each.name: rows for each in analysis.sources if (rows := measured_rows(each.diagnosis))
            },
        )
        write_report(self._path, page)


def _notes(analysis: Analysis, lines: list[Line]) -> Iterator[Note]:
    numbers = {line.report: number for number, line in enumerate(lines)}
    for serious in (True, False):
        for reports, finding in grouped_findings(analysis.reports, serious=serious)[:_MOST_NOTES]:
            first, fix = reports[0], reports[0].diagnosis.fix
            # The options go together, so they stand once, under the first finding that they mend.
            is_mended = finding is next((each for each in first.diagnosis.findings if each.fix), None)
            is_mended &= all(r.diagnosis.fix == fix for r in reports)
            steps = robot_fix_steps(finding, first.diagnosis)
            yield Note(
                finding.level.name if serious else 'note',
                named([report.name for report in reports]),
                ' '.join([finding.text, *(step.text for step in steps)]),
                [
                    *dict.fromkeys(
                        line
                        for each in reports[:_MOST_NOTES] * is_mended
                        for line in option_lines(analysis, each)
                    )
                ]
                + [line for step in steps for line in step.paste],
                lines[numbers[first]].on_axis(finding.at_s).tolist() if first in numbers else [],
                numbers.get(first),
                lasts=finding.code not in ('spikes', 'step'),
            )
        if serious and not analysis.fails:
            yield Note('pass', 'Nothing failed.', coverage([each.diagnosis for each in analysis.sources]))
    yield from (Note('note', 'Reading:', warning) for warning in analysis.warnings)


def _track(line: Line) -> Track:
    return Track(
        line.report.name,
        CONVENTIONS[line.report.converter.options.convention],
        line.seconds,
        line.angles,
        line.broken,
        np.concatenate([line.gaps, line.dropped]),
        line.moments('spikes').tolist(),
        line.moments('step').tolist(),
    )


def _blames_gyro(line: Line) -> bool:
    findings = line.report.diagnosis.findings
    return any(finding.aspect in ('quaternion', 'gyro', 'continuity') for finding in findings)


def _turns(line: Line, number: int, sharing: int) -> Overlay | None:
    """Both turns, summed about each of the sensor's axes. The gyro is as it came."""
    ticks = line.report.ticks
    if not (ticks and ticks.is_imu) or len(ticks.table) < 2 or (motion := Motion(ticks)).angular is None:
        return None
    poses = np.array(AxisChange(line.report.converter.options).sensor(motion.end))
    pauses = np.diff(motion.clock)
    known = motion.linked[1:] | (pauses < _LONGEST_PAUSE_S)
    own = body_turns(poses[:, :-1], poses[:, 1:])
    felt = motion.angular[:, 1:] * np.where(motion.linked[1:], motion.seconds[1:], pauses)
    rows = spread_out(len(pauses), MOST_CURVE_POINTS // (6 * sharing))
    seconds = line.on_axis(motion.clock[1:][rows])
    curves = [
        Curve(f'{name} {letter}', axis, name == 'gyro', seconds, (turns[axis] * known).cumsum()[rows])
        for name, turns in (('quaternion', own), ('gyro', felt))
        for axis, letter in enumerate('xyz')
    ]
    return Overlay(line.report.name, curves, number)
