"""Cells as numbers, however a program or a spreadsheet has spelt them."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...convert.algebra import Floats
from ...errors import needing_extra

_NUMBER = re.compile(
    r"\s*'?[-+\u2212]?(?:(?:\d{1,3}(?:[.,'\u2019\xa0\u202f ]\d{3})+|\d+)(?:[.,]\d*)?|[.,]\d+)"
    r'(?:e[-+]?\d+)?\s*|\s*[-+]?\.?(?:nan|inf)\s*',
    re.IGNORECASE | re.ASCII,
)
_LONGEST = 100
# A mark that cannot be one between thousands.
_DECIMAL = re.compile(r'(?:(?<![\d.,])0?|\d{4})([.,])\d|\d([.,])(?!\d{3}(?!\d))\d')
_GROUPING = {
    mark: re.compile(rf"(?<=\d)[{other}'\u2019\xa0\u202f ](?=\d{{3}}(?!\d))") for mark, other in ('.,', ',.')
}


class Numbers(NamedTuple):
    cells: list[str]  # with a decimal point, and nothing between thousands
    values: Floats
    empty: np.ndarray
    bad: np.ndarray  # neither empty nor a number


def count_numbers(cells: Iterable[str]) -> int:
    return sum(len(cell) < _LONGEST and bool(_NUMBER.fullmatch(cell)) for cell in cells)


def decimal_mark(cells: Iterable[str], otherwise: str) -> str:
    marks = [
        match[1] or match[2] for cell in cells if count_numbers([cell]) for match in _DECIMAL.finditer(cell)
    ]
    return max('.,', key=marks.count) if marks else otherwise


def numbers_of(cells: list[str], mark: str) -> Numbers:
    with needing_extra('bag'):
        import orjson

    text = ';'.join(cells)
    if mark == ',' or not text.isascii() or any(odd in text for odd in ", '"):
        text = (
            _GROUPING[mark].sub('', '\n'.join(map(str.strip, cells))).replace('\u2212', '-').replace("'", '')
        )
        cells = (text.replace(',', '.') if mark == ',' else text).split('\n')[: len(cells)]
    none = np.zeros(len(cells), bool)
    # orjson reads numbers several times as fast as float does. These letters would start its other values.
    text = ','.join(cells)
    if not any(letter in text for letter in 'ntf"[{'):
        with suppress(ValueError):
            if len(values := orjson.loads(f'[{text}]')) == len(cells):
                return Numbers(cells, np.array(values, float), none, none)
    return one_by_one(cells)


def one_by_one(cells: list[str]) -> Numbers:
    values, empty, bad = np.full(len(cells), math.nan), np.ones(len(cells), bool), np.zeros(len(cells), bool)
    for row, cell in enumerate(cells):
        if cell and not cell.isspace():
            empty[row] = False
            try:
                values[row] = float(cell if cell.isascii() and '_' not in cell else '?')
            except ValueError:
                bad[row] = True
    return Numbers(cells, values, empty, bad)
