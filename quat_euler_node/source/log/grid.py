"""The fast path: a block of plain rows is cut into columns by numpy, with no Python object for a cell."""

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..batch import gather

BLANK, _NEWLINE, _WIDEST = ord(' '), ord('\n'), 64
_KEEP = np.tri(_WIDEST + 1, _WIDEST + 1, -1, np.uint8) * np.uint8(255)  # a mask for each length


class Padded(Sequence[str]):
    """A column's cells as rows of bytes, each followed by at least one blank."""

    def __init__(self, characters: np.ndarray) -> None:
        self.characters = characters

    def __len__(self) -> int:
        return len(self.characters)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return self._texts[index]
        return self.characters[index].tobytes().decode().rstrip(' ')

    def __iter__(self) -> Iterator[str]:
        return iter(self._texts)

    def joined(self, separator: str) -> bytes:
        characters = self.characters.copy()
        characters[:-1, -1] = ord(separator)
        return characters.tobytes()

    @cached_property
    def _texts(self) -> list[str]:
        return [cell.rstrip(' ') for cell in self.joined('\n').decode().split('\n')]


def cut(text: str, separator: str, width: int, columns: Collection[int]) -> dict[int, Sequence[str]] | None:
    """None unless every line has `width` cells, and the wanted ones are short."""
    data = text.encode(errors='replace') + b'\n' + bytes(_WIDEST + 1)
    characters = np.frombuffer(data, np.uint8)
    at_line_end = characters == _NEWLINE
    ends = np.flatnonzero(at_line_end | (characters == ord(separator)))
    if len(ends) != width * np.count_nonzero(at_line_end) or not at_line_end[ends[width - 1 :: width]].all():
        return None
    starts = np.r_[0, ends[:-1] + 1]
    lengths = ends - starts
    if separator == ' ' and not lengths.all():  # a run of blanks is one separator
        return None
    cells: dict[int, Sequence[str]] = {}
    for column in columns:
        if (size := int(lengths[column::width].max()) + 1) > _WIDEST:
            return None
        raw = gather(data, starts[column::width], f'V{size}').view(np.uint8).reshape(-1, size)
        keep = _KEEP[:, :size].take(lengths[column::width], axis=0)
        cells[column] = Padded(((raw ^ BLANK) & keep) ^ BLANK)
    return cells
