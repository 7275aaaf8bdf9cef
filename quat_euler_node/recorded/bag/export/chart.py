"""What a plot and a report of a recording both show: the chosen series, thinned, on one time axis."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ....convert.algebra import Floats
from ....source.recording import Recording
from ..conversion import Rows
from ..report import SeriesReport, worth_showing
from .trace import Trace

_MAX_SERIES = 10  # as many as there are distinct colours
_SAME_CLOCK_NS = 60 * 10**9


class Line:
    def __init__(self, report: SeriesReport, trace: Trace, seconds: Floats, start_ns: int) -> None:
        self.report, self.seconds, self.angles = report, seconds, trace.points['angles']
        self.broken = np.diff(trace.points['breaks_before']) > 0
        self._recorded = (trace.points['recorded_ns'] - start_ns) / 1e9
        timed = slice(None if report.has_times else 0)
        self.dropped, self.gaps = (
            self.on_axis((each[timed] - start_ns) / 1e9) for each in (trace.dropped_spans, trace.gaps)
        )

    def on_axis(self, recorded_s: ArrayLike) -> Floats:
        """From seconds of the recording, as findings have them."""
        times = np.asarray(recorded_s, float)
        return times + np.interp(times, self._recorded, self.seconds - self._recorded)

    def moments(self, code: str) -> Floats:
        return self.on_axis(
            [at for each in self.report.diagnosis.findings if each.code == code for at in each.at_s]
        )


class Chart:
    def __init__(self, recording: Recording, most_points: int, *, everything: bool) -> None:
        self._recording, self._most_points, self._everything = recording, most_points, everything
        self._traces: dict[str, Trace] = defaultdict(partial(Trace, most_points))

    def add(self, batch: list[Rows]) -> None:
        for rows in batch:
            self._traces[rows.samples.series].add(rows)

    def as_recorded(self, report: SeriesReport) -> tuple[Floats, Floats, Floats]:
        """In seconds of the recording: when its angles came, those angles, and its runs of bad messages."""
        trace, start_ns = self._traces[report.name], self._recording.start_ns
        clock = (trace.points['recorded_ns'] - start_ns) / 1e9
        return clock, trace.points['angles'], (trace.dropped_spans - start_ns) / 1e9

    def lines(self, reports: Sequence[SeriesReport]) -> list[Line]:
        shown, left = self._chosen(reports), self._most_points
        # What the short series leave goes to the long ones.
        for number, trace in enumerate(
            sorted((self._traces[each.name] for each in shown), key=lambda t: len(t.points))
        ):
            trace.thin(left // (len(shown) - number))
            left -= len(trace.points)
        start_ns = self._recording.start_ns
        return [Line(each, self._traces[each.name], self._seconds(each, shown), start_ns) for each in shown]

    def _chosen(self, reports: Sequence[SeriesReport]) -> list[SeriesReport]:
        drawable = [report for report in reports if report.tally.valid]
        wanted = drawable if self._everything else worth_showing(drawable, len(drawable))
        if len(wanted) <= _MAX_SERIES:
            return sorted(wanted, key=lambda report: report.name)
        self._recording.warn(f'the plot shows {_MAX_SERIES} series; choose others with --topic.')
        return worth_showing(wanted, _MAX_SERIES)

    def _seconds(self, report: SeriesReport, shown: list[SeriesReport]) -> Floats:
        """The points' times. Series whose stamps come from one clock share an origin, and so line up."""
        points = self._traces[report.name].points
        if not report.has_times:
            return points['index'].astype(float)
        if not report.stamps_usable:
            return (points['recorded_ns'] - self._recording.start_ns) / 1e9

        def origin_ns(series: SeriesReport) -> int:
            first = self._traces[series.name].points[0]
            return int(first['stamp_ns']) - int(first['recorded_ns']) + self._recording.start_ns

        alike = [
            s for s in shown if s.stamps_usable and abs(origin_ns(s) - origin_ns(report)) < _SAME_CLOCK_NS
        ]
        return (points['stamp_ns'] - float(origin_ns(max(alike, key=lambda s: s.tally.valid)))) / 1e9


def time_label(lines: Sequence[Line]) -> str:
    if not all(line.report.has_times for line in lines):
        return 'row, as the log has no times'
    clocks = {'header stamps' if line.report.stamps_usable else 'recording time' for line in lines}
    return f'time from the start (s), by {" or ".join(sorted(clocks))}'
