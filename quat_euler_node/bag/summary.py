"""The summary of a recording, as JSON or as text to read."""

import json
import math
import textwrap
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from ..convert.kernel import ANGLE_NAMES
from ..text import counted, fixed, printable
from .analysis import Analysis

_WIDTH = 100
_COLUMNS = ('min', 'max', 'span', 'mean', 'std')


def as_json(analysis: Analysis, *, degrees: bool) -> str:
    summary = {
        'path': str(analysis.request.path),
        'options': asdict(analysis.request.settings.options),
        'angle_unit': 'deg' if degrees else 'rad',
        'warnings': analysis.warnings,
        'series': [report.result(math.degrees(1) if degrees else 1.0) for report in analysis.reports],
    }
    return json.dumps(summary, indent=2, allow_nan=False)


def as_text(analysis: Analysis) -> str:
    lines = [printable(str(analysis.request.path)), analysis.request.settings.options.describe()]
    results = [report.result(math.degrees(1)) for report in analysis.reports]
    # A robot's static transforms are dozens of single samples; a line each is enough.
    singles = [series for series in results if series['valid'] == 1 and not any(series['dropped'].values())]
    singles = singles if len(singles) > 1 else []
    folded = {series['topic'] for series in singles}
    for series in results:
        if series['topic'] not in folded:
            lines += ['', *_series_lines(series)]
    if singles:
        lines += ['', _row('', ANGLE_NAMES) + '  (°) of single samples']
        for series in singles:
            angles = [fixed(series[name]['mean'], 3) for name in ANGLE_NAMES]
            notes = ''.join(f' [{finding["code"]}]' for finding in series['findings'])
            lines.append(f'{_row("", angles)}  {printable(series["topic"])}{notes}')
    return '\n'.join(lines)


def _series_lines(series: dict[str, Any]) -> list[str]:
    causes = ', '.join(f'{cause} {count:,}' for cause, count in series['dropped'].items() if count)
    lines = [
        printable(f'{series["topic"]} ({series["type"]})'),
        f'  messages  {series["valid"]:,} valid, {sum(series["dropped"].values()):,} dropped'
        + (f' ({causes})' if causes else ''),
    ]
    if series['valid']:
        clock = 'header stamps' if series['clock'] == 'header' else 'recording time'
        norm = series['norm']
        lines += [
            f'  time      {_number(series["duration_s"], 3)} s at {_number(series["rate_hz"], 1)} Hz, '
            f'longest gap {_number(series["longest_gap_s"], 3)} s, by {clock}',
            f'  stamps    {series["stamp_zero"]:,} zero, {series["stamp_backwards"]:,} backwards',
            f'  norm      {norm["min"]:.6g} to {norm["max"]:.6g}',
            f'  poles     {counted(series["near_pole"], "sample")} near one',
            f'  drift     {_number(series["heading_drift_per_minute"], 3)}° of heading per minute',
            _row('  (°)', _COLUMNS),
        ]
        lines += [
            _row(f'  {name}', [_number(series[name][key], 3) for key in _COLUMNS]) for name in ANGLE_NAMES
        ]
    for finding in series['findings']:
        start = f'  {finding["level"]:<10}'
        lines += textwrap.wrap(
            finding['text'], _WIDTH, initial_indent=start, subsequent_indent=' ' * len(start)
        )
    return lines


def _row(label: str, cells: Iterable[str]) -> str:
    return (f'{label:<10}' if label else '') + ''.join(f' {cell:>10}' for cell in cells)


def _number(value: float | None, digits: int) -> str:
    return '-' if value is None else fixed(value, digits)
