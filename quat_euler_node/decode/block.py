"""Whole batches of CDR or ROS 1 messages at once, with numpy."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..convert.algebra import Ints
from ..convert.validity import Cause
from ..errors import Warn
from ..source.batch import Batch
from .definitions import Types
from .places import MAX_ORIENTATIONS, TF_TYPES, Place
from .plan import CDR_DIALECTS, ROS1, Dialect, Plan, make_plan
from .run import Run, dialect_codes
from .samples import Samples
from .texts import Texts, frame_name


class BlockDecoder:
    """Decodes the places of one topic. Raises ValueError if its type is not fully defined."""

    def __init__(self, name: str, type_name: str, types: Types, places: Sequence[Place], warn: Warn) -> None:
        self._name, self._type, self._types, self._places, self._warn = name, type_name, types, places, warn
        self._plans: dict[Dialect, Plan] = {}
        self._plan(CDR_DIALECTS[1] if types.encoding == 'cdr' else ROS1)

    def _plan(self, dialect: Dialect) -> Plan:
        if dialect not in self._plans:
            paths = set().union(*(place.paths() for place in self._places))
            self._plans[dialect] = make_plan(self._types, self._type, paths, dialect)
        return self._plans[dialect]

    def __call__(self, batch: Batch) -> list[Samples]:
        """A damaged message is counted in the series that has the topic's own name."""
        runs = [Run(batch[rows], rows, dialect, self._plan(dialect)) for dialect, rows in self._runs(batch)]
        found = []
        for place in self._places:
            samples, element = _joined([run.read(place, self._name, self._type) for run in runs])
            if not place.label:
                return [samples]
            damaged = samples.cause == Cause.MALFORMED
            found += self._split(place, samples, element, np.flatnonzero(~damaged))
        lost = np.concatenate([run.rows[~run.sound] for run in runs])
        if len(lost):
            times, cause = batch.recorded_ns[np.sort(lost)], np.full(len(lost), Cause.MALFORMED.value)
            found.append(Samples(self._name, self._type, times, None, np.zeros((len(lost), 4)), cause))
        return found

    def _runs(self, batch: Batch) -> Iterator[tuple[Dialect, Ints]]:
        """The messages by dialect. One of no known dialect joins another, and is found malformed there."""
        if self._types.encoding == 'ros1':
            yield ROS1, np.arange(len(batch))
            return
        codes = np.abs(dialect_codes(batch))
        for code in np.flatnonzero(np.bincount(codes)).tolist():
            yield CDR_DIALECTS[code], np.flatnonzero(codes == code)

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


def _joined(parts: list[tuple[Samples, Ints, Ints]]) -> tuple[Samples, Ints]:
    """The runs' samples in the order of their messages, and the index of each in its array."""
    samples, row, element = parts[0]
    if len(parts) > 1:
        row, element = (np.concatenate([part[column] for part in parts]) for column in (1, 2))
        columns = {name: [vars(part[0])[name] for part in parts] for name in vars(samples)}
        samples = replace(samples, **{name: _concatenated(each) for name, each in columns.items()})
    elif not element.any():
        return samples, element
    order = np.argsort(row, kind='stable')
    return samples.part(order, samples.series), element[order]


def _concatenated(columns: list[Any]) -> Any:
    first = columns[0]
    if isinstance(first, Texts):
        return Texts(first.data, *np.concatenate([(each.start, each.length) for each in columns], axis=1))
    return np.concatenate(columns) if isinstance(first, np.ndarray) else first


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
