"""Follows a plan through one message, or through thousands at once. Tests hold the two equal.

Positions count from the end of the CDR header. One past a message's size means that it is malformed.
"""

import struct
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..convert.algebra import Ints
from ..source.batch import gather
from .definitions import SEQUENCE
from .places import Path
from .plan import Mark, Repeat, Skip, SkipSequence, Step, Text

# With fewer messages than this, numpy's cost per call outweighs its speed.
_FEW = 24
_READ_COUNT = {order: struct.Struct(f'{order}I').unpack_from for order in '<>'}


def walk_one(
    steps: Sequence[Step], body: memoryview, order: str, marks: dict[Path, list[int]], at: int = 0
) -> int:
    """Where the steps end. Each Mark's position is added to its list in `marks`."""
    size = len(body)
    for step in steps:
        if type(step) is Skip:
            at += step.sizes[at & 7]
        elif type(step) is Mark:
            marks.setdefault(step.path, []).append(at)
        else:
            count = step.length if type(step) is Repeat else SEQUENCE
            if count == SEQUENCE:
                if at + 4 > size:
                    return size + 1
                count, at = _READ_COUNT[order](body, at)[0], at + 4
            if type(step) is Text:
                at += count * step.char_size
                # Without a zero at its end a string's length is wrong, and so is all that follows.
                if at > size or (step.terminated and body[at - 1]):
                    return size + 1
            elif type(step) is SkipSequence:
                at += count and step.first[at & 7] + (count - 1) * step.stride
            elif type(step) is Repeat:
                if count > size - at:
                    return size + 1
                for _ in range(count):
                    at = walk_one(step.steps, body, order, marks, at)
    return at


class Marked(NamedTuple):
    """Each time a Mark was met: in which message, at which index of its array, and where."""

    row: Ints
    element: Ints
    at: Ints


class BlockWalk:
    """Walks the messages whose bodies start at `origin` in `data`. `end` is where each one's walk ended."""

    def __init__(self, steps: Sequence[Step], data: bytes, origin: Ints, size: Ints, order: str) -> None:
        self._data, self._origin, self._size, self._order = data, origin, size, order
        self._met: dict[Path, list[Marked]] = defaultdict(list)
        self.end = self._walk(steps, np.arange(len(origin)), np.zeros(len(origin), np.int64), 0)

    def marked(self, path: Path) -> Marked:
        met = self._met[path] or [Marked(*np.empty((3, 0), np.int64))]
        return met[0] if len(met) == 1 else Marked(*map(np.concatenate, zip(*met, strict=True)))

    def _walk(self, steps: Sequence[Step], rows: Ints, at: Ints, element: int) -> Ints:
        origin, size = self._origin[rows], self._size[rows]
        for step in steps:
            if isinstance(step, Skip):
                at = at + np.array(step.sizes).take(at & 7)
            elif isinstance(step, Mark):
                self._met[step.path].append(Marked(rows, np.broadcast_to(element, len(rows)), at))
            else:
                if isinstance(step, Repeat) and step.length != SEQUENCE:
                    count = np.full(len(rows), min(step.length, 1 << 40))
                else:
                    count, at = self._peek(origin + at, 'u4').astype(np.int64), at + 4
                if isinstance(step, Text):
                    at = at + count * step.char_size
                    if step.terminated:
                        at = np.where(self._peek(origin + at - 1, 'u1'), size + 1, at)
                elif isinstance(step, SkipSequence):
                    at = at + np.where(count, np.array(step.first)[at & 7] + (count - 1) * step.stride, 0)
                else:
                    at = self._repeat(step, rows, np.where(count > size - at, size + 1, at), count)
                at = np.minimum(at, size + 1)
        return at

    def _repeat(self, step: Repeat, rows: Ints, at: Ints, count: Ints) -> Ints:
        size, going, element = self._size[rows], np.arange(len(rows)), 0
        while len(going := going[(count[going] > element) & (at[going] <= size[going])]):
            if len(going) < _FEW and not step.marked:
                for index, origin in zip(going.tolist(), self._origin[rows[going]].tolist(), strict=True):
                    body = memoryview(self._data)[origin : origin + size[index]]
                    rest = Repeat(int(count[index]) - element, step.steps, False)
                    at[index] = min(walk_one([rest], body, self._order, {}, int(at[index])), len(body) + 1)
                break
            at[going] = self._walk(step.steps, rows[going], at[going], element)
            element += 1
        return at

    def _peek(self, positions: Ints, kind: str) -> np.ndarray:
        return peek(self._data, positions, self._order + kind)


def peek(data: bytes, positions: Ints, dtype: str) -> np.ndarray:
    """`gather` that gives rubbish for a position outside the data, as in a malformed message."""
    size = np.dtype(dtype).itemsize
    return gather(data.ljust(size, b'\0'), np.minimum(positions, max(len(data) - size, 0)), dtype)
