"""The summary of a recording, as JSON or as text: what is wrong, its fix, and a row for each series."""

import json
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from ...common.findings import Finding
from ...common.text import as_flags, counted, fixed, printable
from ...convert.kernel import ANGLE_NAMES
from ...show.wording import (
    coverage,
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


def as_checks(analysis: Analysis, *, everything: bool = False, saved: bool = False) -> str:
    reports, sources = analysis.reports, analysis.sources
    shown = reports if everything else worth_showing(sources or reports, _MOST_ROWS)
    blocks = [line for report in shown for line in (_heading(report), *row_lines(report.diagnosis, _WIDTH))]
    failed = sum(report.diagnosis.fails for report in reports)
    verdict = f'{failed} of {max(len(sources), len(shown))} series failed.' if failed else 'Nothing failed.'
    verdict += f' {coverage([report.diagnosis for report in shown])}'
    frames = [each for report in reports for each in report.diagnosis.findings if is_frame_note(each)]
    parts = [
        _title(analysis) + [line for each in frames[:1] for line in wrapped('INFO  ', each.what, _WIDTH)],
        blocks,
        _left_out(reports, shown) + wrapped('', verdict, _WIDTH),
        step_lines(plan.steps_for(analysis, shown, saved=saved), _WIDTH),
    ]
    return '\n\n'.join('\n'.join(part) for part in parts if part)


def _heading(report: SeriesReport) -> str:
    timing, facts = report.ticks.timing if report.ticks else None, [report.type.rpartition('/')[2]]
    if timing and timing.period_s > 0 and report.has_times:
        seconds = timing.seconds + sum(each.size for each in timing.outages)
        facts += [f'{1 / timing.period_s:,.0f} Hz', f'{seconds:,.0f} s']
    else:
        facts.append(counted(report.tally.received, 'message'))
    return printable(f'{report.name}  {", ".join(facts)}')


def _title(analysis: Analysis) -> list[str]:
    title = [printable(str(analysis.request.path)), printable(analysis.request.settings.options.describe())]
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
        text = f'{named([report.name for report in sharing])}: {finding.text}'
        lines += wrapped(f'{finding.level.name if serious else "note":<6}', text, _WIDTH)
    return lines


def named(names: Sequence[str]) -> str:
    more = f' and {len(names) - _MOST_NAMED:,} more' if len(names) > _MOST_NAMED else ''
    return ', '.join(names[:_MOST_NAMED]) + more


def _fix_lines(analysis: Analysis) -> list[str]:
    fixes = plan.fixes(analysis)
    lines = [' '.join([*plan.topic_flags(names[:_MOST_NAMED]), as_flags(fix)]) for names, fix in fixes]
    lines += [f'or all in one file: {plan.saving_command(analysis)}'] * any(names for names, _ in fixes)
    return [printable(f'{"" if number else "Fix:":<6}{line}') for number, line in enumerate(lines)]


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
    listed = set(shown)
    counts = Counter(nouns.get(report.role, 'other source') for report in reports if report not in listed)
    kinds = ', '.join(counted(count, noun) for noun, count in counts.items())
    return [f'Also {kinds}: --all shows them.'] if counts else []


def _notes(report: SeriesReport, series: dict[str, Any]) -> list[str]:
    texts = [f'{row.label}: {row.text}.' for row in measured_rows(report.diagnosis)]
    drift = series['heading_drift_per_minute']
    if report.diagnosis.still and drift and round(drift, 2) and series['duration_s'] >= _DRIFT_MIN_S:
        texts.append(f'It stood still, and its heading drifted {drift:.2f}° per minute.')
    return wrapped('note  ', f'{report.name}: {" ".join(texts)}', _WIDTH) if texts else []
