"""A comparison as a report: the result, both sources over each other, and the error beneath."""

from pathlib import Path

import numpy as np

from ...convert.conventions import CONVENTIONS
from ...show.report.page import MOST_CURVE_POINTS, Curve, Note, Overlay, Page, Track
from ...show.report.render import write_report
from ..bag import figures
from .angles import TIME_LABEL, angles_of, options_for, title_of
from .api import options_of
from .recordings import Side
from .result import Comparison
from .summary import Line, Summary
from .track import gaps_in

_ROLES = ('reference', 'estimate')
_MOST_GAPS = 500


def write_comparison(path: Path, result: Comparison, sides: tuple[Side, Side], summary: Summary) -> None:
    rows, both, options = result.rows, angles_of(result, sides[0]), options_for(result, sides[0])
    seconds = rows.seconds
    gaps = gaps_in(seconds)
    breaks, kept, size = np.r_[0, gaps.cumsum()], np.arange(len(seconds)), 1
    values = np.column_stack([*both, rows.heading, rows.tilt, rows.total])
    while len(kept) > MOST_CURVE_POINTS // 3:
        size *= 2
        kept = kept[figures.worth_keeping(kept // size, values[kept], breaks[kept])]
    broken = np.diff(breaks[kept]) > 0
    spans = np.column_stack([seconds[:-1][gaps], seconds[1:][gaps]])[:_MOST_GAPS]
    tracks = [
        Track(
            f'{role}: {side.name}',
            CONVENTIONS[options.convention],
            seconds[kept],
            angles[kept],
            broken,
            spans,
        )
        for role, side, angles in zip(_ROLES, sides, both, strict=True)
    ]
    stops = np.flatnonzero(broken) + 1
    times = np.insert(seconds[kept], stops, seconds[kept][stops])
    curves = [
        Curve(name, colour, name == 'total', times, np.insert(errors[kept], stops, np.nan))
        for name, colour, errors in (
            ('total', 6, rows.total),
            ('heading', 3, rows.heading),
            ('tilt', 2, rows.tilt),
        )
    ]
    facts = [(line.label, line.text) for line in summary.sources] + [
        (f'{role} options', options_of(side.series).describe())
        for role, side in zip(_ROLES, sides, strict=True)
    ]
    page = Page(
        title_of(sides),
        facts,
        [_note(line) for line in summary.results],
        tracks,
        figures.lowest_ends(list(both), options),
        TIME_LABEL,
        [Overlay('total, heading and tilt', curves)],
        'The error after alignment:',
        'error',
        0,
        'Result',
        figures.usual_ends(options),
        summary.flags,
        [('Warning', each) for each in summary.warnings]
        + [('Note', f'{each.name}: {each.note}') for each in sides if each.note],
    )
    write_report(path, page)


def _note(line: Line) -> Note:
    text = '' if line.paste else line.text
    return Note('', line.label, text, line.paste, line.worst_s, 1 if line.worst_s else None)
