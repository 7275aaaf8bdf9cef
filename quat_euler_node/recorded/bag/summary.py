"""The summary of a recording, as JSON or as text: what is wrong, its fix, and a row for each series."""

import json
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from itertools import islice
from typing import Any

from ...common.findings import Finding
from ...common.text import as_flags, counted, fixed, listed, printable
from ...convert.kernel import ANGLE_NAMES
from ...measure.ticks import CLOCK
from ...show.wording import (
    is_frame_note,
    measured_rows,
    row_lines,
    step_lines,
    wrapped,
)
from ...tf.roles import Role
from . import plan
from .analysis import Analysis
from .report import SeriesReport, worth_showing

_WIDTH = 100
_MOST_ROWS, _MOST_NAMED = 15, 4
_DRIFT_MIN_S = 10.0


def as_data(analysis: Analysis, *, degrees: bool) -> dict[str, Any]:
    return {
        'path': str(analysis.request.path),
        'options': asdict(analysis.request.settings.options),
        'angle_unit': 'deg' if degrees else 'rad',
        'warnings': analysis.warnings,
        'notes': analysis.notes,
        'series': [report.result(math.degrees(1) if degrees else 1.0) for report in analysis.reports],
    }


def as_json(analysis: Analysis, *, degrees: bool) -> str:
    return json.dumps(as_data(analysis, degrees=degrees), indent=2, allow_nan=False)


def as_text(analysis: Analysis, *, everything: bool = False) -> str:
    reports = analysis.reports
    shown = reports if everything else worth_showing(reports, _MOST_ROWS)
    results = [report.result(math.degrees(1)) for report in shown]
    notes = [line for report, result in zip(shown, results, strict=True) for line in _notes(report, result)]
    parts = [
        _title(analysis),
        _finding_lines(reports, serious=True) + _fix_lines(analysis),
        _table(results) + _left_out(reports, shown),
        notes + _finding_lines(shown, serious=False),
    ]
    return '\n\n'.join('\n'.join(part) for part in parts if part)


def as_checks(analysis: Analysis, *, everything: bool = False) -> str:
    shown = checked_series(analysis, everything=everything)
    blocks = [line for report in shown for line in (heading_of(report), *row_lines(report.diagnosis, _WIDTH))]
    frames = (
        each for report in analysis.reports for each in report.diagnosis.findings if is_frame_note(each)
    )
    parts = [
        _title(analysis)
        + [line for each in islice(frames, 1) for line in wrapped('INFO  ', each.what, _WIDTH)],
        blocks,
        _left_out(analysis.reports, shown) + wrapped('', plan.verdict_of(analysis), _WIDTH),
        step_lines(plan.steps_for(analysis), _WIDTH, everything=everything),
    ]
    return '\n\n'.join('\n'.join(part) for part in parts if part)


def checked_series(analysis: Analysis, *, everything: bool) -> Sequence[SeriesReport]:
    return analysis.reports if everything else worth_showing(analysis.sources or analysis.reports, _MOST_ROWS)


def heading_of(report: SeriesReport) -> str:
    timing, facts = report.ticks.timing if report.ticks else None, [report.type.rpartition('/')[2]]
    if timing and timing.period_s > 0 and report.has_times:
        seconds = timing.seconds + sum(each.size for each in timing.outages)
        if timing.leaps and report.ticks and len(report.ticks.table):  # then only the recorder's clock tells
            seconds = report.ticks.table[-1, CLOCK] - report.ticks.table[0, CLOCK]
        facts += [f'{1 / timing.period_s:,.0f} Hz', f'{seconds:,.0f} s']
    else:
        facts.append(counted(report.tally.received, 'message'))
    return printable(f'{report.name}  {", ".join(facts)}')


def _title(analysis: Analysis) -> list[str]:
    title = [printable(str(analysis.request.path)), printable(plan.options_line(analysis.request))]
    return title + [line for note in analysis.notes[:_MOST_ROWS] for line in wrapped('read  ', note, _WIDTH)]


def grouped_findings(
    reports: Sequence[SeriesReport], *, serious: bool
) -> list[tuple[list[SeriesReport], Finding]]:
    """The worst first. A finding that several series share is told once, in the words of the first."""
    groups: dict[tuple[Any, ...], tuple[list[SeriesReport], Finding]] = {}
    for report in reports:
        for finding in report.diagnosis.findings:
            if bool(finding.level) == serious:
                # A robot's links share their faults, though the counts differ.
                own = '' if not serious or (report.link and finding.code != 'input_frame') else finding.text
                groups.setdefault((finding.level, finding.code, own), ([], finding))[0].append(report)
    return sorted(groups.values(), key=lambda group: -group[1].level)


def _finding_lines(reports: Sequence[SeriesReport], *, serious: bool) -> list[str]:
    lines = []
    for sharing, finding in grouped_findings(reports, serious=serious):
        text = f'{listed((report.name for report in sharing), _MOST_NAMED)}: {finding.text}'
        lines += wrapped(f'{finding.level.name if serious else "note":<6}', text, _WIDTH)
    return lines


def _fix_lines(analysis: Analysis) -> list[str]:
    """Flags to add, where they suit every series. Anything more is `check`'s plan."""
    fixes = plan.fixes(analysis)
    if len(fixes) == 1 and not fixes[0][0]:
        return [printable(f'Fix:  {as_flags(fixes[0][1])}')]
    return [printable(f'For what to do: {plan.command("check", analysis.request)}')] * analysis.fails


def _table(results: Sequence[dict[str, Any]]) -> list[str]:
    rows = [['series', 'valid', 'dropped', 'Hz', 's', *(f'{name} (°)' for name in ANGLE_NAMES)]]
    for series in results:
        counts = f'{series["valid"]:,}', f'{sum(series["dropped"].values()):,}'
        times = ('-' if series[key] is None else fixed(series[key], 1) for key in ('rate_hz', 'duration_s'))
        rows.append(
            [printable(series['topic']), *counts, *times, *(_swept(series[name]) for name in ANGLE_NAMES)]
        )
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ['  '.join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in rows]


def _swept(angle: dict[str, float] | None) -> str:
    """Counted on past 180°, so that the second number is always the larger."""
    if not angle:
        return '-'
    if angle['span'] >= 360:
        return f'{angle["span"] / 360:.1f} turns'
    return ' to '.join(
        dict.fromkeys(fixed(value, 1) for value in (angle['min'], angle['min'] + angle['span']))
    )


def _left_out(reports: Sequence[SeriesReport], shown: Sequence[SeriesReport]) -> list[str]:
    nouns = {Role.FIXED: 'static link', Role.WHEEL: 'wheel', Role.JOINT: 'joint'}
    known = set(shown)
    counts = Counter(nouns.get(report.role, 'other source') for report in reports if report not in known)
    kinds = ', '.join(counted(count, noun) for noun, count in counts.items())
    return [f'Also {kinds}: --all shows them.'] if counts else []


def _notes(report: SeriesReport, series: dict[str, Any]) -> list[str]:
    texts = [f'{row.label}: {row.text}.' for row in measured_rows(report.diagnosis)]
    drift = series['heading_drift_per_minute']
    if report.diagnosis.still and drift and round(drift, 2) and series['duration_s'] >= _DRIFT_MIN_S:
        texts.append(f'It stood still, and its heading drifted {drift:.2f}° per minute.')
    return wrapped('note  ', f'{report.name}: {" ".join(texts)}', _WIDTH) if texts else []
