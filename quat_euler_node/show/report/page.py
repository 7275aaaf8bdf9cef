"""What a report shows, whether of a recording or of a comparison. Times are seconds on the plots' axis."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...convert.algebra import Floats
from ...convert.conventions import Convention
from ..plan import Step
from ..wording import Row

# For all of a page's tracks, and for all of its curves. With Bokeh's script they come to under 7 MB.
MOST_POINTS, MOST_CURVE_POINTS = 140_000, 100_000


class Panel(NamedTuple):
    title: str
    seconds: Floats
    own: Floats
    other: Floats  # NaN if there is just one signal


class Evidence(NamedTuple):
    caption: str
    unit: str
    own: str
    other: str
    panels: Sequence[Panel]


class Note(NamedTuple):
    level: str
    subject: str
    text: str
    copyable: Sequence[str] = ()
    moments: Sequence[float] = ()
    track: int | None = None
    lasts: bool = False  # its moments are where something starts
    evidence: Evidence | None = None
    causes: Sequence[tuple[str, str]] = ()  # as steps name them


class Track(NamedTuple):
    name: str
    convention: Convention
    seconds: Floats
    angles: Floats  # heading, attitude and bank in radians
    broken: np.ndarray  # for each point but the last, whether the line stops after it
    gaps: Floats = np.empty((0, 2))
    spikes: Sequence[float] = ()
    steps: Sequence[float] = ()
    fails: bool = False


class Curve(NamedTuple):
    """A line of the fourth plot, in radians."""

    name: str
    colour: int
    dashed: bool
    seconds: Floats
    values: Floats  # NaN interrupts it


class Overlay(NamedTuple):
    name: str
    curves: Sequence[Curve]
    track: int | None = None  # whose evidence it is


@dataclass
class Page:
    title: str
    facts: list[tuple[str, str]]
    notes: list[Note]
    tracks: list[Track]
    lowest: Floats | None  # where each angle's circle is cut, in degrees; None if they are not wrapped
    time_label: str
    overlays: list[Overlay] = field(default_factory=list)  # one at a time is shown
    overlay_title: str = ''
    overlay_axis: str = ''
    shown_overlay: int | None = None
    notes_title: str = 'What failed'
    usual_lowest: Sequence[float] = (-180.0,) * 3  # where the range of each angle's values starts
    flags: str = ''  # that it was read with
    remarks: Sequence[tuple[str, str]] = ()  # on the reading: a level, and a text
    verdict: str = ''
    steps: Sequence[Step] = ()
    everything: bool = False  # the rarer forms of advice too
    checks: dict[str, Sequence[Row]] = field(default_factory=dict)
