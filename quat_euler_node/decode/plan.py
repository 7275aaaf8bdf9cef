"""Turns a definition into the steps that lead through a message to the fields that are wanted.

CDR starts with four bytes that give its version and byte order. Values align to their size, counted from
there: up to 8 in version 1 and up to 4 in version 2 (XCDR2). ROS 1 aligns nothing.
"""

from collections.abc import Collection
from typing import NamedTuple, Union

from .definitions import NUMBERS, SEQUENCE, TEXTS, Field, Types
from .places import MAX_ORIENTATIONS, Path, join

_MAX_NESTING = 100
_OUT_OF_REACH = 1 << 40  # beyond the end of any message, and far from overflowing


class Dialect(NamedTuple):
    order: str
    alignment: int
    sized_structs: bool = False  # each struct starts with its size

    @property
    def is_cdr(self) -> bool:
        return self.alignment > 1


ROS1 = Dialect('<', 1)
# By a CDR message's second byte; its first is 0.
CDR_DIALECTS = {
    first + index: Dialect(order, *rest)
    for first, rest in ((0, (8, False)), (6, (4, False)), (8, (4, True)))
    for index, order in enumerate('><')
}


class Skip(NamedTuple):
    sizes: tuple[int, ...]  # by the position modulo 8, on which the padding depends


class Mark(NamedTuple):
    path: Path


class Text(NamedTuple):
    """A length, then that many characters."""

    char_size: int
    terminated: bool


class SkipSequence(NamedTuple):
    """A count, then that many elements of fixed size."""

    first: tuple[int, ...]  # as Skip.sizes; each later element has `stride` bytes
    stride: int


class Repeat(NamedTuple):
    length: int  # SEQUENCE: a count comes first
    steps: tuple['Step', ...]
    marked: bool


Step = Union[Skip, Mark, Text, SkipSequence, Repeat]  # noqa: UP007 (it names itself)


class Plan(NamedTuple):
    steps: tuple[Step, ...]
    complete: bool  # whether the steps reach the end of the message


def make_plan(types: Types, type_name: str, paths: Collection[Path], dialect: Dialect) -> Plan:
    """The steps go on past the last mark, as a check of the message's length, while that is cheap."""
    steps = _Planner(types, paths, dialect).struct(type_name, '', 0)
    marked = [isinstance(step, Mark) or (isinstance(step, Repeat) and step.marked) for step in steps]
    end = len(steps) - marked[::-1].index(True)
    # A Mark stands before its field, which the next step crosses.
    end += isinstance(steps[end - 1], Mark)
    while end < len(steps) and _worth_checking(steps[end]):
        end += 1
    return Plan(tuple(steps[:end]), end == len(steps))


def _worth_checking(step: Step) -> bool:
    if isinstance(step, Text):
        return step.char_size == 1  # writers disagree on the size of a wide character
    return not isinstance(step, Repeat)


class _Planner:
    def __init__(self, types: Types, paths: Collection[Path], dialect: Dialect) -> None:
        self._types, self._paths, self._dialect = types, set(paths), dialect
        self._on_the_way = {path[:end] for path in paths for end, char in enumerate(path) if char == '.'}
        self._unmarked: dict[str, list[Step]] = {}

    def struct(self, type_name: str, path: Path | None, depth: int) -> list[Step]:
        """`path` is None inside a field that holds nothing wanted."""
        if depth > _MAX_NESTING:
            raise ValueError(f'its types are nested deeper than the limit of {_MAX_NESTING}')
        if path is None and type_name in self._unmarked:
            return self._unmarked[type_name]
        steps: list[Step] = [self._numbers(4)] * self._dialect.sized_structs
        # ROS 2 gives an empty type one byte.
        for field in self._types[type_name] or [Field('', 'uint8')] * self._dialect.is_cdr:
            steps += self._field(field, None if path is None else join(path, field.name), depth)
        steps = _merged(steps)
        if path is None:
            # Wrapped rather than copied into each user, so that the plan stays as small as the definition.
            self._unmarked[type_name] = steps = [Repeat(1, tuple(steps), False)] if len(steps) > 16 else steps
        return steps

    def _field(self, field: Field, path: Path | None, depth: int) -> list[Step]:
        if path not in self._paths:
            return self._array(field, path, depth)
        has_count = field.length == SEQUENCE or field.type in TEXTS
        alignment = 4 if has_count else int(NUMBERS[field.type][1])
        return [self._numbers(alignment, 0), Mark(str(path)), *self._array(field, None, depth)]

    def _array(self, field: Field, path: Path | None, depth: int) -> list[Step]:
        path = path and path + '[]' * (field.length is not None)
        path = path if path in self._on_the_way else None
        element = self._element(field.type, path, depth)
        if field.length is None:
            return element
        steps: list[Step] = []
        if self._dialect.alignment == 4 and field.type not in NUMBERS:
            steps.append(self._numbers(4))  # XCDR2 gives the size of such an array first
        if field.length == SEQUENCE:
            steps.append(self._numbers(4, 0))
        only = element[0] if len(element) == 1 else None if element else self._numbers(1, 0)
        # A huge array of structs is walked only if something wanted lies behind it.
        if not isinstance(only, Skip) or (field.length > MAX_ORIENTATIONS and field.type not in NUMBERS):
            return [*steps, Repeat(field.length, tuple(element), path is not None)] if element else steps
        stride = only.sizes[only.sizes[0] % 8]
        if field.length == SEQUENCE:
            return [*steps, SkipSequence(only.sizes, min(stride, 1 << 30))]
        sizes = (min(size + (field.length - 1) * stride, _OUT_OF_REACH) for size in only.sizes)
        return [*steps, Skip(tuple(sizes))] if field.length else steps

    def _element(self, type_name: str, path: Path | None, depth: int) -> list[Step]:
        if type_name in NUMBERS:
            return [self._numbers(int(NUMBERS[type_name][1]))]
        if type_name not in TEXTS:
            return self.struct(type_name, path, depth + 1)
        # Fast DDS and Cyclone DDS count four-byte characters; XCDR2 counts bytes.
        wide = type_name == 'wstring'
        text = Text(4 if wide and self._dialect.alignment == 8 else 1, self._dialect.is_cdr and not wide)
        return [self._numbers(4, 0), text]

    def _numbers(self, size: int, count: int = 1) -> Skip:
        return Skip(tuple(-at % min(size, self._dialect.alignment) + size * count for at in range(8)))


def _merged(steps: list[Step]) -> list[Step]:
    merged: list[Step] = []
    for step in steps:
        if merged and isinstance(step, Skip) and isinstance(last := merged[-1], Skip):
            sizes = (size + step.sizes[(at + size) % 8] for at, size in enumerate(last.sizes))
            merged[-1] = Skip(tuple(min(size, _OUT_OF_REACH) for size in sizes))
        else:
            merged.append(step)
    return merged
