"""A series thinned for plotting: bounded memory, but every extreme, drop and pole pass is kept."""

import numpy as np

from ...convert.algebra import Floats, Ints
from ..conversion import Rows

_MAX_BUCKETS = 4000
_POINT = np.dtype(
    [('index', 'i8'), ('drops_before', 'i8'), ('recorded_ns', 'i8'), ('stamp_ns', 'i8'), ('angles', 'f8', 3)]
)
_MAX_SPANS = 500


class Trace:
    """Keeps the first, last, lowest and highest samples of buckets, which widen as the series grows."""

    def __init__(self) -> None:
        self.points = np.empty(0, _POINT)
        self.dropped_spans = np.empty((0, 2), np.int64)  # first and last recording time
        self._count = self._drops = 0
        self._bucket_size = 1
        self._ended_with_drop = False

    def add(self, rows: Rows) -> None:
        dropped = rows.samples.cause != 0
        new = np.empty(len(rows.valid), _POINT)
        new['index'] = self._count + np.arange(len(new))
        new['drops_before'] = self._drops + np.cumsum(dropped)[rows.valid]
        new['recorded_ns'], new['stamp_ns'], new['angles'] = rows.recorded_ns, rows.stamp_ns, rows.angles
        self._count += len(new)
        self._drops += int(dropped.sum())
        self._add_spans(rows.samples.recorded_ns, dropped)
        self.points = np.concatenate([self.points, new])
        if len(self.points) > 12 * _MAX_BUCKETS:
            while self._count > self._bucket_size * _MAX_BUCKETS:
                self._bucket_size *= 2
            self.points = self.points[
                _extremes(self.points['index'] // self._bucket_size, self.points['angles'])
            ]

    def _add_spans(self, recorded_ns: Ints, dropped: np.ndarray) -> None:
        edges = np.flatnonzero(np.diff(dropped, prepend=False, append=False)).reshape(-1, 2)
        new = np.column_stack([recorded_ns[edges[:, 0]], recorded_ns[edges[:, 1] - 1]])
        if self._ended_with_drop and dropped[0]:
            self.dropped_spans[-1, 1], new = new[0, 1], new[1:]
        self._ended_with_drop = bool(dropped[-1])
        spans = np.concatenate([self.dropped_spans, new])
        if len(spans) > _MAX_SPANS:
            # Spans that are closer than a pixel or so become one.
            apart = spans[1:, 0] - spans[:-1, 1] > (spans[-1, 1] - spans[0, 0]) / (2 * _MAX_SPANS)
            spans = np.column_stack([spans[np.r_[True, apart], 0], spans[np.r_[apart, True], 1]])
        self.dropped_spans = spans


def _extremes(bucket: Ints, angles: Floats) -> np.ndarray:
    starts = np.flatnonzero(np.diff(bucket, prepend=-1))
    sizes = np.diff(starts, append=len(bucket))
    keep = [starts, starts + sizes - 1]
    for values in angles.T:
        for extreme in (np.minimum, np.maximum):
            matches = np.flatnonzero(values == np.repeat(extreme.reduceat(values, starts), sizes))
            keep.append(matches[np.searchsorted(matches, starts)])
    return np.unique(np.concatenate(keep))
