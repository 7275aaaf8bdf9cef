"""The public function for recordings."""

import os
import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from .convert.algebra import Floats, Ints
from .convert.options import Options
from .convert.validity import Cause
from .errors import needing_extra


@dataclass(frozen=True)
class Series:
    """The valid orientations of one series, a row for each, in recording order."""

    stamp_ns: Ints  # the header stamp; the recording time for a type without a header
    recorded_ns: Ints
    angles: Floats  # shape (n, 3): heading, attitude and bank in radians
    dropped: dict[str, int]  # the number of bad messages, by cause


def read_bag(
    path: str | os.PathLike[str],
    *,
    topics: str | Sequence[str] = (),
    start: float | None = None,
    end: float | None = None,
    convention: str = 'euclideanspace',
    invert: bool = False,
    mount_rpy_deg: Sequence[float] = (0.0, 0.0, 0.0),
    input_frame: str = 'native',
    pole_band_deg: float = 0.0,
    heading_offset_deg: float = 0.0,
    heading_range: str = 'signed',
) -> dict[str, Series]:
    """Convert the orientations in a recording, and return each series by name. Needs the `bag` extra.

    `topics` chooses topics or series (default: all with orientations). `start` and `end` are seconds
    from the recording's start. The other options are those of `quat_to_euler`. A damaged recording
    gives what can be read, and a UserWarning.

    Raises:
        BagError: The recording is unreadable, or holds no messages of what was asked for.
        ValueError: An option is wrong.
    """
    with needing_extra('bag'):
        from .bag import Request, open_pipeline

    options = Options(
        invert=invert,
        mount_rpy_deg=mount_rpy_deg,
        input_frame=input_frame,
        convention=convention,
        pole_band_deg=pole_band_deg,
        heading_offset_deg=heading_offset_deg,
        heading_range=heading_range,
    )
    request = Request(Path(path), options, [topics] if isinstance(topics, str) else topics, start, end)
    pieces = defaultdict(list)
    with open_pipeline(request, warnings.warn) as pipeline:
        for rows in chain.from_iterable(pipeline.rows()):
            causes = rows.samples.cause[rows.samples.cause != 0]
            pieces[rows.samples.series].append((rows.stamp_ns, rows.recorded_ns, rows.angles, causes))
    series = {}
    for name in sorted(pieces):
        stamp_ns, recorded_ns, angles, causes = map(np.concatenate, zip(*pieces[name], strict=True))
        dropped = {cause.key: int((causes == cause).sum()) for cause in Cause}
        series[name] = Series(stamp_ns, recorded_ns, angles, dropped)
    return series
