"""Whole batches of CDR or ROS 1 messages at once, with numpy."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..common.errors import Warn
from ..common.text import frame_name
from ..convert.algebra import Ints
from ..convert.validity import Cause
from ..source.batch import Batch
from .places import MAX_ORIENTATIONS, TF_TYPES, Place
from .plan import CDR_DIALECTS, ROS1
from .run import Run, dialect_codes
from .samples import Samples
from .shapes import Shape
from .texts import Texts
from .vendors import UNKNOWN_LAYOUT


class BlockDecoder:
    """Decodes the places of one topic, whose messages each take the first of the shapes that fits."""

    def __init__(self, name: str, shapes: Sequence[Shape], warn: Warn) -> None:
        self._name, self._type, self._shapes, self._warn = name, shapes[0].type, shapes, warn

    def __call__(self, batch: Batch) -> list[Samples]:
        """A damaged message is counted in the series that has the topic's own name."""
        runs = list(self._runs(batch))
        found = []
        for index, place in enumerate(self._shapes[0].places):
            samples, element = _joined([run.read(index, self._name) for run in runs])
            damaged = samples.cause == Cause.MALFORMED
            if len(self._shapes) > 1 and damaged.any():
                self._warn(
                    f'{self._name}: {UNKNOWN_LAYOUT.format(self._type)} Give its .msg file with --msg-path.'
                )
            if not place.label:
                return [samples]
            if self._type in TF_TYPES or '[]' in place.label or damaged.any() or not len(damaged):
                found += self._split(place, samples, element, np.flatnonzero(~damaged))
            else:  # all the samples are one series, and need no copying
                found.append(replace(samples, series=f'{self._name}:{place.label}'))
        lost = np.sort(np.concatenate([run.rows[~run.sound] for run in runs]))
        if len(lost):
            times, cause = batch.recorded_ns[lost], np.full(len(lost), Cause.MALFORMED.value)
            found.append(Samples(self._name, self._type, times, None, np.zeros((len(lost), 4)), cause))
        return found

    def _runs(self, batch: Batch) -> Iterator[Run]:
        """The messages by dialect and shape. One that fits none joins a run, and is found malformed there."""
        is_cdr = self._shapes[0].encoding == 'cdr'
        codes = dialect_codes(batch) if is_cdr else np.zeros(len(batch), np.int64)
        is_known, codes = codes >= 0, np.abs(codes)
        for code in np.flatnonzero(np.bincount(codes)).tolist():
            dialect, rows = CDR_DIALECTS[code] if is_cdr else ROS1, np.flatnonzero(codes == code)
            for shape in self._shapes[:-1]:
                fits = shape.fits(dialect, batch.size[rows] - 4 * is_cdr)
                if fits.any():
                    yield Run(batch, rows[fits], shape, dialect, is_known)
                    rows = rows[~fits]
            if len(rows):
                yield Run(batch, rows, self._shapes[-1], dialect, is_known)

    def _split(self, place: Place, samples: Samples, element: Ints, rows: Ints) -> list[Samples]:
        """A series for each link of a TF message, or for each element of an array."""
        if self._type in TF_TYPES and samples.frames and samples.body_frames:
            parents, parent = _frame_names(samples.frames[rows])
            children, child = _frame_names(samples.body_frames[rows])
            groups = _groups(parent * len(children) + child)
            labels = [f'{parents[parent[group[0]]]}->{children[child[group[0]]]}' for group in groups]
        else:
            if element.max(initial=0) >= MAX_ORIENTATIONS:
                self._warn(
                    f'{self._name}: {place.label} is cut at the limit of {MAX_ORIENTATIONS:,} elements.'
                )
                rows = rows[element[rows] < MAX_ORIENTATIONS]
            groups = _groups(element[rows])
            labels = [place.label.replace('[]', f'[{element[rows[group[0]]]}]') for group in groups]
        return [
            samples.part(rows[group], f'{self._name}:{label}')
            for group, label in zip(groups, labels, strict=True)
        ]


def _joined(parts: list[tuple[Samples, Ints]]) -> tuple[Samples, Ints]:
    """The runs' samples in the order of their messages, and the index of each in its array."""
    samples, element = parts[0]
    if len(parts) > 1:
        element = np.concatenate([part[1] for part in parts])
        columns = {name: [vars(part[0])[name] for part in parts] for name in vars(samples)}
        samples = replace(samples, **{name: _concatenated(each) for name, each in columns.items()})
    elif not element.any():
        return samples, element
    assert samples.message is not None
    order = np.argsort(samples.message, kind='stable')
    return samples.part(order, samples.series), element[order]


def _concatenated(columns: list[Any]) -> Any:
    if any(column is None for column in columns):  # such as a gyro that only some releases have
        return None
    first = columns[0]
    if isinstance(first, Texts):
        return Texts(first.data, *np.concatenate([(each.start, each.length) for each in columns], axis=1))
    if not isinstance(first, np.ndarray):
        return first
    return np.concatenate(columns)


def _frame_names(frames: Texts) -> tuple[list[str], Ints]:
    texts, which = frames.distinct()
    numbers: dict[str, int] = {}
    renumbered = np.array([numbers.setdefault(frame_name(text), len(numbers)) for text in texts], np.int64)
    return list(numbers), renumbered[which]


def _groups(keys: Ints) -> list[Ints]:
    """The positions of each key, in the order in which the keys first appear."""
    # numpy sorts short integers by radix, several times as fast.
    order = np.argsort(keys.astype(np.uint16) if keys.max(initial=0) < 1 << 16 else keys, kind='stable')
    groups = np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(keys) else []
    return sorted(groups, key=lambda group: group[0])
