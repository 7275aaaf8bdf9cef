"""Reads the fields of a place out of many walked messages."""

from collections.abc import Sequence

import numpy as np

from ..convert.algebra import Floats, Ints
from ..convert.validity import Cause, causes_of
from ..source.batch import Batch
from .layouts import NOT_REPORTED
from .places import Numbers, Path, Place, join
from .plan import CDR_DIALECTS, Dialect, Plan
from .samples import Samples
from .texts import Texts
from .walk import BlockWalk, peek

_CODES = np.array([code if code in CDR_DIALECTS else -1 for code in range(max(CDR_DIALECTS) + 2)])


def dialect_codes(batch: Batch) -> Ints:
    """Each CDR message's key in CDR_DIALECTS, or -1."""
    return _CODES[np.minimum(peek(batch.data, batch.start, '>u2'), len(_CODES) - 1)]


class Run:
    """Messages of one dialect, walked. `rows` are their places in the batch."""

    def __init__(self, batch: Batch, rows: Ints, dialect: Dialect, plan: Plan) -> None:
        self._batch, self.rows, self._dialect = batch, rows, dialect
        self._origin, size = batch.start + 4 * dialect.is_cdr, batch.size - 4 * dialect.is_cdr
        self._walk = BlockWalk(plan.steps, batch.data, self._origin, size, dialect.order)
        self.sound = self._walk.end <= size
        if dialect.is_cdr:  # which may be padded
            self.sound &= dialect_codes(batch) >= 0
        elif plan.complete:  # ROS 1 strings have no end mark, so the total length is the only check
            self.sound &= self._walk.end == size
        self._row = np.empty(0, np.int64)

    def read(self, place: Place, series: str, type_name: str) -> tuple[Samples, Ints, Ints]:
        """The samples of a place, with the row of each in the batch and its index in its array."""
        self._row, element, _ = self._walk.marked(place.quaternion.path)
        stamp_ns, frames = self._header(place.headers)
        xyzw = self._numbers(place.quaternion)
        absent = [self._numbers(each._replace(size=1))[:, 0] == NOT_REPORTED for each in place.covariances]
        absent = absent or [np.zeros(len(xyzw), bool)] * 3
        cause = causes_of(xyzw)
        cause[absent[0]] = Cause.NO_ORIENTATION
        cause[~self.sound[self._row]] = Cause.MALFORMED
        motion = None
        if place.gyro or place.acceleration:
            motion = np.full((len(xyzw), 6), np.nan)
            for columns, numbers, flagged in (
                (motion[:, :3], place.gyro, 1),
                (motion[:, 3:], place.acceleration, 2),
            ):
                if numbers:
                    columns[:] = self._numbers(numbers)
                    columns[absent[flagged]] = np.nan
        body_frames = self._texts(place.body_frame) if place.body_frame else None
        recorded_ns = self._batch.recorded_ns[self._row]
        samples = Samples(series, type_name, recorded_ns, stamp_ns, xyzw, cause, motion, frames, body_frames)
        return samples, self.rows[self._row], element

    def _header(self, headers: Sequence[Path]) -> tuple[Ints | None, Texts | None]:
        stamp_ns, frames = None, None
        for header in headers:
            start = self._positions(join(header, 'stamp.sec'))
            seconds = self._peek(start, 'i4' if self._dialect.is_cdr else 'u4').astype(np.int64)
            own_ns, own = (
                seconds * 1_000_000_000 + self._peek(start + 4, 'u4'),
                self._texts(join(header, 'frame_id')),
            )
            if stamp_ns is not None and frames:
                own = Texts(
                    own.data, *np.where(own_ns, (own.start, own.length), (frames.start, frames.length))
                )
                own_ns = np.where(own_ns, own_ns, stamp_ns)
            stamp_ns, frames = own_ns, own
        return stamp_ns, frames

    def _positions(self, path: Path) -> Ints:
        marked = self._walk.marked(path)
        positions = self._origin[marked.row] + marked.at
        # A field outside an array serves each of its elements.
        return positions if '[]' in path or marked.row is self._row else positions[self._row]

    def _peek(self, positions: Ints, kind: str) -> np.ndarray:
        return peek(self._batch.data, positions, self._dialect.order + kind)

    def _numbers(self, numbers: Numbers) -> Floats:
        raw = self._peek(self._positions(numbers.path), f'V{numbers.size * int(numbers.kind[1])}')
        with np.errstate(invalid='ignore'):  # a signalling NaN
            return (
                raw.view(self._dialect.order + numbers.kind)
                .reshape(-1, numbers.size)
                .astype(np.float64, copy=False)
            )

    def _texts(self, path: Path) -> Texts:
        start, sound = self._positions(path), self.sound[self._row]
        length = np.maximum(self._peek(start, 'u4').astype(np.int64) - self._dialect.is_cdr, 0)
        return Texts(self._batch.data, (start + 4) * sound, length * sound)
