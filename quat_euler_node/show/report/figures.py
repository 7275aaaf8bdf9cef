"""The Bokeh plots: the angles, empty for the page's script to fill for the span in view; and the evidence."""

from typing import Any

import numpy as np
from bokeh.embed import json_item
from bokeh.layouts import column
from bokeh.models import (
    AdaptiveTicker,
    BoxZoomTool,
    ColumnDataSource,
    CompositeTicker,
    CustomJS,
    CustomJSTickFormatter,
    Range1d,
    SingleIntervalTicker,
    Span,
    WheelZoomTool,
)
from bokeh.plotting import figure

from ...convert.kernel import ANGLE_NAMES
from .page import Evidence, Page, Panel

# Okabe and Ito's, which the colour-blind can tell apart, and three more.
COLOURS = [
    '#0072b2',
    '#d55e00',
    '#009e73',
    '#cc79a7',
    '#e69f00',
    '#56b4e9',
    '#000000',
    '#882255',
    '#999933',
    '#777777',
]
OWN_COLOUR, OTHER_COLOUR = '#c1121f', '#8fc1e3'
_IN_RANGE = 'return String(+(tick - 360 * Math.ceil((tick - lowest) / 360 - 1 + 1e-9 * !lowest)).toFixed(4))'
_MARKERS = {'spikes': 'inverted_triangle', 'steps': 'diamond'}


def plots_of(page: Page) -> Any:
    time = Range1d(0, 1, name='time')
    labels = [*ANGLE_NAMES, *[page.overlay_axis] * bool(page.overlays)]
    plots = [_plot(number, label, time) for number, label in enumerate(labels)]
    plots[2].xaxis.axis_label = page.time_label.replace(', ', ',\n')  # to fit a phone
    for number, plot in enumerate(plots[:3]):
        gaps = _source(f'gaps {number}', 'left', 'right')
        plot.vstrip('left', 'right', source=gaps, fill_color='#888888', fill_alpha=0.2, line_color='#bbbbbb')
        if page.lowest is not None and page.lowest[number] != (usual := page.usual_lowest[number]):
            # The curve is cut where it breaks least, but its axis reads as the table and the CSV do.
            plot.yaxis.formatter = CustomJSTickFormatter(code=_IN_RANGE, args={'lowest': usual})
            dividing_360 = [SingleIntervalTicker(interval=each) for each in (30, 45, 90)]
            plot.yaxis.ticker = CompositeTicker(tickers=[AdaptiveTicker(max_interval=20), *dividing_360])
        # Each is thinner than those beneath it, so that none is hidden. One that fails lies on top.
        order = sorted(range(len(page.tracks)), key=lambda each: page.tracks[each].fails)
        for track, width in zip(
            order, np.linspace(min(2.5 * len(order), 7), 1.5, len(order) + 1)[1:], strict=True
        ):
            source, colour = _source(f'track {track} {number}', 'x', 'y'), COLOURS[track % len(COLOURS)]
            plot.line(
                'x', 'y', source=source, color=colour, line_width=width, line_alpha=1 if width < 2 else 0.5
            )
            plot.scatter('x', 'y', source=_source(f'dots {track} {number}', 'x', 'y'), color=colour, size=4)
        for name, marker in _MARKERS.items():
            source = _source(f'{name} {number}', 'x', 'y')
            plot.scatter('x', 'y', source=source, marker=marker, size=11, color='#c1121f')
    for number, curve in enumerate(page.overlays[0].curves if page.overlays else ()):
        plots[3].line(
            'x',
            'y',
            source=_source(f'curve {number}', 'x', 'y'),
            color=COLOURS[curve.colour],
            line_dash='dashed' if curve.dashed else 'solid',
            line_width=2.5 if curve.dashed else 1.2,
        )
    return json_item(column(plots, sizing_mode='stretch_width'), 'plots')


def plots_of_evidence(evidence: Evidence, target: str) -> list[Any]:
    """An item for each panel: the two signals, and their difference beneath. Panels share their scales."""
    both = [np.r_[each.own, each.other] for each in evidence.panels]
    whole = _limits(np.concatenate(both))
    apart = _limits(np.concatenate([[0], *(each.own - each.other for each in evidence.panels)]))
    # A difference from a constant would only repeat the signal.
    has_difference = any(_spread(each.other) > 1e-6 * np.ptp(whole) for each in evidence.panels)
    items = []
    for number, panel in enumerate(evidence.panels):
        # A wrong unit would flatten the signals after its fix.
        own = _limits(both[number])
        is_flattened = np.ptp(own) < np.ptp(whole) / 8 and _spread(panel.other) > np.ptp(own) / 2
        limits = own if is_flattened else whole
        plots = _panel(evidence, panel, limits, apart if has_difference else None, f'{target}-{number}')
        items.append(json_item(column(plots, sizing_mode='stretch_width'), f'{target}-{number}'))
    return items


def _spread(values: np.ndarray) -> float:
    known = values[np.isfinite(values)]
    return float(np.ptp(known)) if len(known) else 0.0


def _limits(values: np.ndarray) -> tuple[float, float]:
    known = values[np.isfinite(values)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 0.0)
    room = max(0.08 * (high - low), 1e-4 * max(abs(low), abs(high)), 1e-6 if high > low else 0.1)
    return low - room, high + room


def _panel(evidence: Evidence, panel: Panel, limits: Any, apart: Any, name: str) -> list[Any]:
    columns = {'own': panel.own, 'other': panel.other, 'apart': panel.own - panel.other}
    data = ColumnDataSource(
        {'x': panel.seconds, **{key: each.astype('f4') for key, each in columns.items()}}, name=name
    )
    time = Range1d(panel.seconds[0], max(panel.seconds[-1], panel.seconds[0] + 1e-3))
    plots = [_still_plot(time, limits, 130, 'degrees' if evidence.unit == '°' else evidence.unit)]
    plots[0].line('x', 'other', source=data, color=OTHER_COLOUR, line_width=4)
    plots[0].line('x', 'own', source=data, color=OWN_COLOUR, line_width=1.5)
    if apart:
        plots[0].xaxis.major_label_text_font_size = '0px'
        plots.append(_still_plot(time, apart, 60, 'difference'))
        plots[1].line('x', 'apart', source=data, color='#333333')
        plots[1].yaxis.ticker.desired_num_ticks = 3
    plots[-1].xaxis.axis_label = 'time in the recording (s)'
    return plots


def _still_plot(time: Range1d, limits: Any, height: int, label: str) -> Any:
    plot: Any = figure(sizing_mode='stretch_width', toolbar_location=None, tools=[], y_axis_label=label)
    plot.update(
        x_range=time, y_range=Range1d(*limits), frame_height=height, min_border_left=66, min_border_right=12
    )
    plot.axis.axis_label_text_font_style, plot.xaxis.formatter.use_scientific = 'normal', False
    return plot


def _source(name: str, *columns: str) -> ColumnDataSource:
    return ColumnDataSource({each: [] for each in columns}, name=name)


def _plot(number: int, label: str, time: Range1d) -> Any:
    drag, wheel = BoxZoomTool(dimensions='width'), WheelZoomTool(dimensions='width', modifiers='ctrl')
    plot: Any = figure(
        name=f'plot {number}', sizing_mode='stretch_width', toolbar_location=None, tools=[drag, wheel]
    )
    plot.update(
        x_range=time, y_range=Range1d(-1, 1), frame_height=140, min_border_left=62, min_border_right=12
    )
    plot.toolbar.update(active_drag=drag, active_scroll=wheel)
    plot.yaxis.axis_label, plot.axis.axis_label_text_font_style = f'{label} (°)', 'normal'
    plot.xaxis.formatter.use_scientific = plot.yaxis.formatter.use_scientific = False
    plot.add_layout(
        Span(location=0, dimension='height', level='overlay', line_color='#333333', name=f'cursor {number}')
    )
    for event in ('mousemove', 'tap', 'doubletap'):
        plot.js_on_event(event, CustomJS(code='window.onPlotEvent(cb_obj)'))
    return plot
