"""The plot beside a failure: two signals where they differ most, before and after its fix."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...common.findings import Finding
from ...convert.algebra import Floats
from ...judge.calibration import Calibration
from ...measure.arrays import smoothed
from ...measure.residual import Sides
from .page import Evidence, Panel
from .sides import OF_RECORDED, OF_SIGNALS, OF_TWO, Recorded
from .views import VIEWS, View, is_brief, views_for

_MOST_POINTS = 1200
_AROUND_S, _BEFORE_A_START_S = 3.0, 10.0


def evidence_for(
    finding: Finding, calibration: Calibration | None, recorded: Recorded, others: Mapping[str, Recorded]
) -> Evidence | None:
    """None if the recording holds nothing to draw."""
    suggested = finding.suggestion['options'] if finding.suggestion else {}
    has_fix = bool(finding.fix or finding.robot_fix or suggested)
    title = 'With the option, which is not proved' if suggested else 'After the fix'
    first = None
    with np.errstate(all='ignore'):
        for name in views_for(finding):
            before, after = (
                _sides(name, finding, calibration, recorded, others, changes)
                for changes in (None, {**finding.fix, **suggested})
            )
            if before and np.isfinite(before.own).sum() > 1:
                drawn = _drawn(VIEWS[name], finding, before, after if has_fix else None, title)
                apart = np.nan_to_num(drawn.panels[0].own - drawn.panels[0].other)
                if np.abs(apart).max(initial=0) >= VIEWS[name].least:
                    return drawn
                first = first or drawn
    return first


def _sides(
    name: str,
    finding: Finding,
    calibration: Calibration | None,
    recorded: Recorded,
    others: Mapping[str, Recorded],
    changes: Mapping[str, Any] | None,
) -> Sides | None:
    """Under all other fixes. With `changes`, under this one too."""
    if name in OF_RECORDED:
        return OF_RECORDED[name](recorded, changes is not None)
    if name in OF_TWO:
        found = finding.against in others and OF_TWO[name](recorded, others[finding.against])
        return found._replace(against=finding.against) if found else None
    if not calibration:
        return None
    given, applied = (
        calibration.signals.source.options,
        [each for each in calibration.models if each.is_applied],
    )
    # A refused fix is in the options still, and so is a frame that the data have shown but no finding names.
    undone = [*finding.fix, *(key for each in calibration.models if each.refused_by for key in each.fix)]
    undone += ['base_frame', 'mount_rpy_deg'] * bool({'base_frame', 'mount_rpy_deg'} & {*undone})
    options = replace(calibration.signals.options, **{key: getattr(given, key) for key in undone})
    robot_fix = {key: value for each in applied for key, value in each.robot_fix.items()}
    if changes is None:
        robot_fix = {key: value for key, value in robot_fix.items() if key not in finding.robot_fix}
    signals = calibration.signals.under(options.overlaid(changes or {}))
    if picture := next((each for each in calibration.pictures if each.name == name), None):
        return picture.sides(signals, robot_fix)
    constraint = next((each for each in calibration.constraints if each.name == name), None)
    if residual := constraint and constraint.residual(signals, robot_fix):
        return residual.sides
    return OF_SIGNALS[name](signals, robot_fix) if name in OF_SIGNALS else None


def _drawn(view: View, finding: Finding, before: Sides, after: Sides | None, title: str) -> Evidence:
    before, after = _smoothed(before, view.smooth_s), after and _smoothed(after, view.smooth_s)
    start, end = _span(view, finding, before)
    before, after = _within(before, start, end, view), after and _within(after, start, end, view)
    sizes = np.nan_to_num(np.nansum(_difference(before) ** 2, axis=1))
    axis = int(sizes.argmax())
    panels = [_panel('Before the fix' if after else 'As recorded', before, axis)]
    panels += [_panel(title, after, axis)] if after else []
    quantity = f'{view.quantity} {view.axes[axis]}' if view.axes and len(before.own) > 1 else view.quantity
    own, other = (each.format(against=before.against) for each in (view.own, view.other))
    other *= bool(np.isfinite(before.other).any())
    mean = f', as a mean over {view.smooth_s:g} s' * (view.smooth_s > 0.1)
    caption = f'{quantity[0].upper()}{quantity[1:]}{mean}. {view.why}'
    return Evidence(caption, before.unit.replace('deg', '°'), own, other, panels)


def _difference(sides: Sides) -> Floats:
    """A signal on its own is held against its usual value."""
    has_other = np.isfinite(sides.other).any()
    return sides.own - (sides.other if has_other else np.median(np.nan_to_num(sides.own), axis=1)[:, None])


def _smoothed(sides: Sides, seconds: float) -> Sides:
    if not seconds:
        return sides
    count = round(seconds / max(float(np.median(np.diff(sides.clock))), 1e-2))
    own, other = (
        np.where(
            known := np.isfinite(each),
            smoothed(np.where(known, each, 0), count) / smoothed(known, count),
            np.nan,
        )
        for each in (sides.own, sides.other)
    )
    return sides._replace(own=own, other=other)


def _span(view: View, finding: Finding, sides: Sides) -> tuple[float, float]:
    clock = sides.clock
    if finding.at_s and is_brief(finding):
        # Of the moments that it names, the one with the largest change after it.
        rows = np.minimum(np.searchsorted(clock, finding.at_s), len(clock) - 1)
        changes = np.nan_to_num(np.abs(np.diff(sides.own, prepend=sides.own[:, :1]))).max(axis=0)
        sizes = [changes[max(row - 1, 0) : row + 3].max() for row in rows.tolist()]
        row = int(rows[np.argmax(sizes)])
        return clock[max(row - 1, 0)] - _AROUND_S, clock[min(row + 1, len(clock) - 1)] + _AROUND_S
    if clock[-1] - clock[0] <= view.span_s:
        return clock[0], clock[-1]
    if finding.at_s:
        return (start := max(finding.at_s[0] - _BEFORE_A_START_S, clock[0])), start + view.span_s
    errors = np.diff(_difference(sides), prepend=np.nan) if view.from_zero else _difference(sides)
    totals = np.r_[0, np.nansum(errors * errors, axis=0).cumsum()]
    firsts = np.flatnonzero(clock <= clock[-1] - view.span_s)
    sums = totals[np.searchsorted(clock, clock[firsts] + view.span_s)] - totals[firsts]
    # Many spans hold the same event. The middle one has it at its centre.
    best = firsts[(np.arange(len(sums)) >= sums.argmax() - 100) & (sums >= 0.95 * sums.max())]
    best = best[clock[best] < clock[best[0]] + view.span_s]
    return (start := clock[best[len(best) // 2]]), start + view.span_s


def _within(sides: Sides, start: float, end: float, view: View) -> Sides:
    rows = (sides.clock >= start) & (sides.clock <= end)
    own, other = sides.own[:, rows], sides.other[:, rows]
    if view.from_zero:
        own, other = own - own[:, :1], other - other[:, :1]
    return sides._replace(clock=sides.clock[rows], own=own, other=other)


def _panel(title: str, sides: Sides, axis: int) -> Panel:
    """Of many points, each stretch keeps the two that differ most either way."""
    difference, rows = np.nan_to_num(_difference(sides)[axis]), np.arange(len(sides.clock))
    if len(rows) > _MOST_POINTS:
        stretches = np.array_split(rows, _MOST_POINTS // 2)
        rows = np.unique(
            [each[end(difference[each])] for each in stretches for end in (np.argmin, np.argmax)]
        )
    return Panel(title, sides.clock[rows], sides.own[axis, rows], sides.other[axis, rows])
