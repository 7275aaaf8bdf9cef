"""What the plots of a recording and of a comparison draw alike. Only `label_degrees` needs matplotlib."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ....common.text import printable
from ....convert.algebra import Floats, Ints
from ....convert.options import Options

_JUMP = np.sin(np.radians(3) / 2)


def usual_ends(options: Options) -> list[float]:
    return [0.0 if options.heading_range == 'positive' else -180.0, -180.0, -180.0]


def lowest_ends(series: list[Floats], options: Options) -> Floats:
    """Where to cut each angle's circle, in degrees: at the usual place, unless the other breaks less."""
    usual = np.array(usual_ends(options))
    other = -180.0 - usual
    breaks = [
        sum((np.abs(np.diff(in_one_piece(angles, ends), axis=0)) > 180).sum(axis=0) for angles in series)
        for ends in (usual, other)
    ]
    return np.where(np.logical_and(2 * breaks[1] < breaks[0], [True, False, True]), other, usual)


def in_one_piece(angles: Floats, lowest: Floats) -> Floats:
    """In degrees, within a turn above `lowest`. An angle that rests on the cut reads 180° or 0°."""
    margin = np.where(lowest, 1e-9, -1e-9)
    return (np.degrees(angles) - lowest - margin) % 360 + lowest + margin


def worth_keeping(bucket: Ints, values: Floats, breaks_before: Ints) -> Ints:
    """The rows that stand for each bucket: its ends and extremes, and both sides of a jump or a break."""
    starts = np.flatnonzero(np.diff(bucket, prepend=-1))
    sizes = np.diff(starts, append=len(bucket))

    def largest(each: np.ndarray) -> Ints:
        matches = np.flatnonzero(each == np.repeat(np.maximum.reduceat(each, starts), sizes))
        return matches[np.searchsorted(matches, starts)]

    jumps = np.abs(np.sin(np.diff(values, axis=0, prepend=values[:1]) / 2)).max(axis=1)
    breaks = np.diff(breaks_before, prepend=breaks_before[:1])
    after = [
        rows[each[rows] > least] for each, least in ((jumps, _JUMP), (breaks, 0)) for rows in [largest(each)]
    ]
    extremes = (largest(sign * each) for each in values.T for sign in (1, -1))
    return np.unique(
        np.concatenate([starts, starts + sizes - 1, *extremes, *after, *(rows - 1 for rows in after)])
    )


def label_degrees(plot: Any, name: str) -> None:
    from matplotlib.ticker import MaxNLocator

    plot.set_ylabel(f'{name} (°)')
    plot.grid(alpha=0.3)
    plot.margins(x=0.01)
    plot.ticklabel_format(useOffset=False)
    if np.ptp(plot.get_ylim()) < 0.01:  # do not magnify rounding noise into a signal
        plot.set_ylim(np.mean(plot.get_ylim()) + np.array([-0.005, 0.005]))
    elif np.ptp(plot.get_ylim()) > 100:
        plot.yaxis.set_major_locator(MaxNLocator(7, steps=[1.5, 3, 4.5, 9]))


def draw_line(plot: Any, seconds: Floats, values: Floats, broken: np.ndarray, colour: str) -> None:
    """A line that is interrupted after each `broken` point. A point left alone becomes a dot."""
    breaks = np.flatnonzero(broken) + 1
    plot.plot(
        np.insert(seconds, breaks, np.nan), np.insert(values, breaks, np.nan), color=colour, linewidth=1
    )
    alone = np.r_[True, broken] & np.r_[broken, True]
    plot.plot(seconds[alone], values[alone], '.', color=colour, markersize=4)


def save(figure: Any, path: Path) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings('ignore', 'Glyph .* missing')
        figure.savefig(path, dpi=130)


def literal(name: str, width: int = 60) -> str:
    """Users' text, kept from being read as mathematics or as a hidden legend entry."""
    name = printable(name)
    if len(name) > width:
        name = f'{name[: width // 2]}…{name[-width // 2 :]}'
    return (' ' if name.startswith('_') else '') + name.replace('$', r'\$')
