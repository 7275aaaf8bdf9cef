"""PNG, SVG and PDF: the three angles over time."""

import textwrap
import warnings
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...convert.algebra import Floats
from ...convert.kernel import ANGLE_NAMES, NEAR_POLE_DEG
from ...source.recording import Recording
from ..conversion import Rows
from ..report import SeriesReport, worth_showing
from .figures import draw_line, in_one_piece, label_degrees, literal, lowest_ends
from .trace import Trace

_MAX_SERIES = 10  # as many as there are distinct colours
_DROPPED: dict[str, Any] = {'facecolor': '0.85', 'edgecolor': '0.7', 'linewidth': 0.6, 'zorder': 0}
_POLE: dict[str, Any] = {
    'marker': 'o',
    'linestyle': '',
    'color': 'black',
    'fillstyle': 'none',
    'markersize': 6,
}
_JUMPS = {'spikes': 'v', 'step': 'D'}
_GAP_IN_PERIODS = 20
_SAME_CLOCK_NS = 60 * 10**9


class PlotWriter:
    def __init__(self, path: Path, recording: Recording, *, everything: bool) -> None:
        self._everything = everything
        self._path, self._recording = path, recording
        self._traces: dict[str, Trace] = defaultdict(Trace)

    def write(self, batch: list[Rows]) -> None:
        for rows in batch:
            self._traces[rows.samples.series].add(rows)

    def finish(self, reports: dict[str, SeriesReport]) -> None:
        with warnings.catch_warnings():
            warnings.filterwarnings('ignore', 'Glyph .* missing')
            self.figure(reports).savefig(self._path, dpi=130)

    def figure(self, reports: dict[str, SeriesReport]) -> Figure:
        shown = self._chosen(reports)
        figure = Figure(figsize=(10, 7.5), constrained_layout=True)
        axes = figure.subplots(3, sharex=True)
        legend: dict[str, Any] = {}
        marks: dict[str, Any] = {}
        lowest = lowest_ends(
            [self._traces[report.name].points['angles'] for report in shown], shown[0].converter.options
        )
        for number, report in enumerate(shown):
            marks |= self._draw(axes, report, self._seconds(report, shown), f'C{number}', lowest)
            legend[literal(report.name)] = Line2D([], [], color=f'C{number}')
        for plot, name in zip(axes, ANGLE_NAMES, strict=True):
            label_degrees(plot, name)
        clocks = sorted({'header stamps' if report.stamps_usable else 'recording time' for report in shown})
        axes[-1].set_xlabel(f'time from the start of the recording (s), by {" or ".join(clocks)}')
        figure.suptitle(literal(f'Heading, attitude and bank: {self._recording.path.absolute().name}', 90))
        options = {report.converter.options for report in shown}
        subtitle = options.pop().describe() if len(options) == 1 else 'each series with its own options'
        if len(shown) < len(self._traces):
            subtitle += f'; showing {len(shown)} of {len(self._traces)} series'
        axes[0].set_title(textwrap.fill(literal(subtitle, 400), 120), fontsize='medium', pad=10)
        legend |= marks
        axes[-1].legend(
            legend.values(), legend, loc='upper center', bbox_to_anchor=(0.5, -0.28), ncol=3, frameon=False
        )
        return figure

    def _chosen(self, reports: dict[str, SeriesReport]) -> list[SeriesReport]:
        drawable = [report for report in reports.values() if report.tally.valid]
        wanted = drawable if self._everything else worth_showing(drawable, len(drawable))
        if len(wanted) <= _MAX_SERIES:
            return sorted(wanted, key=lambda report: report.name)
        self._recording.warn(f'the plot shows {_MAX_SERIES} series; choose others with --topic.')
        return worth_showing(wanted, _MAX_SERIES)

    def _seconds(self, report: SeriesReport, shown: list[SeriesReport]) -> Floats:
        """The points' times. Series whose stamps come from one clock share an origin, and so line up."""
        points = self._traces[report.name].points
        if not report.stamps_usable:
            return (points['recorded_ns'] - self._recording.start_ns) / 1e9

        def origin_ns(series: SeriesReport) -> int:
            first = self._traces[series.name].points[0]
            return int(first['stamp_ns']) - int(first['recorded_ns']) + self._recording.start_ns

        alike = [
            s for s in shown if s.stamps_usable and abs(origin_ns(s) - origin_ns(report)) < _SAME_CLOCK_NS
        ]
        return (points['stamp_ns'] - float(origin_ns(max(alike, key=lambda s: s.tally.valid)))) / 1e9

    def _draw(
        self, axes: Any, report: SeriesReport, seconds: Floats, colour: str, lowest: Floats
    ) -> dict[str, Any]:
        """Draw one series, and return legend entries for the marks that it needed."""
        trace = self._traces[report.name]
        points = trace.points
        recorded = (points['recorded_ns'] - self._recording.start_ns) / 1e9
        period = np.diff(seconds) / np.diff(points['index'])
        broken = np.diff(points['drops_before']) > 0
        if (period > 0).any():
            # Where messages come in bursts the median is too short, so the mean sets a floor.
            usual = max(np.median(period), np.ptp(seconds) / points['index'][-1] / 4)
            broken |= period > _GAP_IN_PERIODS * usual

        near_pole = report.converter.near_pole(points['angles'])
        entering_pole = near_pole & ~np.r_[False, near_pole[:-1]]
        spans = (trace.dropped_spans - self._recording.start_ns) / 1e9
        spans = spans + np.interp(spans, recorded, seconds - recorded)
        may_wrap = report.converter.options.heading_range != 'continuous'
        for plot, values in zip(
            axes,
            in_one_piece(points['angles'], lowest).T if may_wrap else np.degrees(points['angles']).T,
            strict=True,
        ):
            draw_line(plot, seconds, values, broken | (may_wrap & (np.abs(np.diff(values)) > 170)), colour)
            widths = [(start, end - start) for start, end in spans]
            if widths:
                plot.broken_barh(widths, (0, 1), transform=plot.get_xaxis_transform(), **_DROPPED)
        axes[1].plot(seconds[entering_pole], np.degrees(points['angles'][entering_pole, 1]), **_POLE)
        marks: dict[str, Any] = {}
        for finding in report.diagnosis.findings:
            if finding.code in _JUMPS:
                times = np.array(finding.at_s) + np.interp(finding.at_s, recorded, seconds - recorded)
                style: dict[str, Any] = {
                    'linestyle': '',
                    'color': 'crimson',
                    'marker': _JUMPS[finding.code],
                    'clip_on': False,
                }
                axes[0].plot(times, np.ones(len(times)), transform=axes[0].get_xaxis_transform(), **style)
                marks[finding.code.removesuffix('s')] = Line2D([], [], **style)
        if len(spans):
            marks['dropped (no valid orientation)'] = Patch(**_DROPPED)
        if near_pole.any():
            marks[f'comes within {NEAR_POLE_DEG:g}° of a pole'] = Line2D([], [], **_POLE)
        return marks
