"""Frame names of many messages, left in their buffer until they are needed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..convert.algebra import Ints
from ..source.batch import gather

_LONGEST_COMPARED = 128
_ODD_NUMBER = np.uint64(0x9E3779B97F4A7C15)
_LOW_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)


@dataclass(frozen=True)
class Texts:
    data: bytes
    start: Ints
    length: Ints

    @classmethod
    def repeated(cls, text: bytes, count: int) -> 'Texts':
        return cls(text, np.zeros(count, np.int64), np.full(count, len(text)))

    def __getitem__(self, rows: np.ndarray | slice) -> 'Texts':
        return Texts(self.data, self.start[rows], self.length[rows])

    def tolist(self) -> list[bytes]:
        ends = (self.start + self.length).tolist()
        return [self.data[start:end] for start, end in zip(self.start.tolist(), ends, strict=True)]

    def distinct(self) -> tuple[Sequence[bytes], Ints]:
        """The different texts, and which of them each row has."""
        longest = int(self.length.max(initial=0))
        if longest <= _LONGEST_COMPARED and len(self.start) > 100:
            words = [self.length.astype(np.uint64), *self._words(longest)]
            digest = np.zeros(len(self.start), np.uint64)
            for word in words:
                digest = (digest ^ (digest >> np.uint64(29)) ^ word) * _ODD_NUMBER
            digests = _without_repeats(np.sort(_without_repeats(digest)))  # np.unique would import numpy.ma
            which = np.searchsorted(digests, digest)
            example = np.empty(len(digests), np.int64)
            example[which] = np.arange(len(which))
            if all((word == word[example][which]).all() for word in words):
                return self[example].tolist(), which
        numbers: dict[bytes, int] = {}
        which = np.array([numbers.setdefault(text, len(numbers)) for text in self.tolist()], np.int64)
        return list(numbers), which

    def _words(self, longest: int) -> list[np.ndarray]:
        """Eight bytes of each text at a time, with zeros after its end."""
        fits = int(self.start.max()) + longest + 8 <= len(self.data)
        data = self.data if fits else self.data + bytes(longest + 8)
        return [
            gather(data, self.start + done, '<u8') & _LOW_BYTES[np.clip(self.length - done, 0, 8)]
            for done in range(0, longest, 8)
        ]


def _without_repeats(values: np.ndarray) -> np.ndarray:
    return values[np.r_[True, values[1:] != values[:-1]]]
