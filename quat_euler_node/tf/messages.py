"""Live TF messages into a tree.

Each publisher repeats the same frames with new numbers. So a message is walked once, and those like it are
read through a stencil, in one call.
"""

from collections.abc import Callable, Iterable
from struct import Struct, calcsize
from typing import Any

from ..common.text import frame_name
from ..decode.definitions import Types
from ..decode.places import TF_TYPES
from ..decode.shapes import shapes_of
from ..decode.single import Walked, walk_message
from .tree import Tree

_SHAPES = shapes_of(TF_TYPES[0], Types({}), [], print, search=True)
_PLACE = _SHAPES[0].places[0]
_STAMP, _PARENT = (f'{_PLACE.headers[0]}.{name}' for name in ('stamp.sec', 'frame_id'))
_CHILD = str(_PLACE.child_frame)
_MOST_LENGTHS, _MOST_PER_LENGTH, _LONGEST_KEPT = 64, 32, 1 << 15
_CDR_HEADER = 4


class Stencil:
    """Fits the messages that differ from one walked message only in their stamps, numbers and padding."""

    def __init__(self, walked: Walked, data: bytes) -> None:
        marks, order = walked.marks, walked.dialect.order
        stamps = marks.get(_STAMP, [])
        # Up to the first stamp lie the encoding and the number of links.
        fixed = [(-_CDR_HEADER, f'{_CDR_HEADER + (stamps[0] if stamps else len(walked.body))}s')]
        varying, self.frames = [], []
        for index, stamp_at in enumerate(stamps):
            parent, child = walked.text(_PARENT, index), walked.text(_CHILD, index)
            self.frames.append((frame_name(parent), frame_name(child)))
            for path, name in ((_PARENT, parent), (_CHILD, child)):
                fixed.append((marks[path][index], f'{4 + len(name) + 1}s'))
            varying += [(stamp_at, 'iI'), (marks[_PLACE.fields[0].path][index], '4d')]
        self.read_fixed, self.read_numbers = _reader(order, fixed), _reader(order, varying)
        self.fixed = self.read_fixed(data)


def _reader(order: str, fields: Iterable[tuple[int, str]]) -> Callable[[bytes], tuple[Any, ...]]:
    """Reads these struct formats at these positions of a message's body."""
    parts, end = [order], -_CDR_HEADER
    for at, field in fields:
        parts.append(f'{at - end}x{field}')
        end = at + calcsize(order + field)
    return Struct(''.join(parts)).unpack_from


_stencils: dict[int, list[Stencil]] = {}


def _stencil_for(data: bytes) -> Stencil | None:
    known = _stencils.get(len(data), [])
    for stencil in known:
        if stencil.read_fixed(data) == stencil.fixed:
            return stencil
    if not (walked := walk_message(_SHAPES, data)):
        return None
    stencil = Stencil(walked, data)
    if len(_stencils) >= _MOST_LENGTHS and not known:
        _stencils.clear()
    if len(data) <= _LONGEST_KEPT:
        _stencils[len(data)] = [stencil, *known[: _MOST_PER_LENGTH - 1]]
    return stencil


def update_tree(tree: Tree, data: bytes, now: float, *, static: bool) -> list[str]:
    """The children of the links that the tree has taken. A malformed message has none."""
    if not (stencil := _stencil_for(data)):
        return []
    numbers, at, children = stencil.read_numbers(data), 0, []
    for parent, child in stencil.frames:
        stamp_ns = numbers[at] * 1_000_000_000 + numbers[at + 1]
        if tree.update(parent, child, numbers[at + 2 : at + 6], stamp_ns, now, static):
            children.append(child)
        at += 6
    return children
