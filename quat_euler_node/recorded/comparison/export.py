"""The files of a comparison: the pairs as CSV, a plot of both sources with the error beneath, a report."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...common.cells import number_rows
from ...common.drafts import Drafts, blaming
from ...common.errors import needing_extra
from ...common.text import STDOUT
from ...convert.kernel import ANGLE_NAMES
from ...convert.options import Options
from ..bag import figures
from .angles import TIME_LABEL, angles_of, title_of
from .recordings import Side
from .result import Comparison
from .summary import Summary
from .track import gaps_in

SUFFIXES = ('.csv', '.png', '.svg', '.pdf', '.html')
_ROWS_AT_ONCE = 50_000


def write_files(
    names: Sequence[str],
    result: Comparison,
    sides: tuple[Side, Side],
    summary: Summary,
    *,
    degrees: bool,
) -> None:
    with Drafts() as drafts:
        for name in names:
            with blaming(name), needing_extra('bag'):
                if name == STDOUT:
                    _write_csv(sys.stdout.buffer, result, sides[0], degrees)
                elif (draft := drafts.draft(name)).suffix == '.csv':
                    with draft.open('wb') as file:
                        _write_csv(file, result, sides[0], degrees)
                elif draft.suffix == '.html':
                    with needing_extra('report'):
                        from .html_file import write_comparison

                        write_comparison(draft, result, sides, summary)
                else:
                    _write_plot(draft, result, sides)
        drafts.commit()


def _write_csv(file: BinaryIO, result: Comparison, reference: Side, degrees: bool) -> None:
    rows, unit = result.rows, 'deg' if degrees else 'rad'
    names = [f'{side}_{name}' for side in ('reference', 'estimate') for name in ANGLE_NAMES]
    names += ['total_error', 'heading_error', 'tilt_error']
    file.write(','.join(['stamp_ns', *(f'{name}_{unit}' for name in names)]).encode() + b'\n')
    table = np.column_stack([*angles_of(result, reference), rows.total, rows.heading, rows.tilt])
    table = np.degrees(table) if degrees else table
    for start in range(0, len(table), _ROWS_AT_ONCE):
        part = slice(start, start + _ROWS_AT_ONCE)
        lines = zip(number_rows(rows.stamp_ns[part, None].copy()), number_rows(table[part]), strict=True)
        file.write(b''.join(b'%s,%s\n' % line for line in lines))


def _write_plot(path: Path, result: Comparison, sides: tuple[Side, Side]) -> None:
    from matplotlib.figure import Figure

    rows, both = result.rows, angles_of(result, sides[0])
    seconds = rows.seconds
    gaps = gaps_in(seconds)
    figure = Figure(figsize=(10, 8.5), constrained_layout=True)
    *axes, errors = figure.subplots(4, sharex=True)
    lowest = figures.lowest_ends(list(both), Options())
    for role, side, angles, colour in zip(
        ('reference', 'estimate, aligned'), sides, both, ('C0', 'C1'), strict=True
    ):
        for plot, values in zip(axes, figures.in_one_piece(angles, lowest).T, strict=True):
            figures.draw_line(plot, seconds, values, gaps | (np.abs(np.diff(values)) > 170), colour)
        axes[0].plot([], [], color=colour, label=f'{role}: {figures.literal(side.name, 45)}')
    for name, values, colour in (('heading', rows.heading, 'C3'), ('tilt', rows.tilt, 'C2')):
        figures.draw_line(errors, seconds, np.degrees(values), gaps | (np.abs(np.diff(values)) > 3), colour)
        errors.plot([], [], color=colour, label=f'{name}, {np.degrees(result.error[name]["rms"]):.2f}° rms')
    for plot, name in zip([*axes, errors], [*ANGLE_NAMES, 'error'], strict=True):
        figures.label_degrees(plot, name)
    for plot in (axes[0], errors):
        plot.legend(loc='lower center', bbox_to_anchor=(0.5, 1), ncol=2, frameon=False)
    errors.set_xlabel(TIME_LABEL)
    figure.suptitle(figures.literal(title_of(sides), 90))
    figures.save(figure, path)
