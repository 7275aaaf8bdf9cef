"""CSV: one row for each valid orientation, at full precision."""

import re
from typing import IO

import numpy as np
import orjson

from ...convert.kernel import ANGLE_NAMES
from ...text import printable
from ..conversion import Rows, time_order
from ..report import SeriesReport


class CsvWriter:
    def __init__(self, stream: IO[bytes], *, degrees: bool) -> None:
        self._stream, self._degrees = stream, degrees
        angles = ','.join(f'{name}_{"deg" if degrees else "rad"}' for name in ANGLE_NAMES)
        self._header = f'topic,stamp_ns,recorded_ns,{angles}\n'.encode()

    def write(self, batch: list[Rows]) -> None:
        batch = [rows for rows in batch if len(rows.valid)]
        if not batch:
            return
        texts = [self._lines(rows) for rows in batch]
        if len(texts) > 1:
            lines = b''.join(texts).splitlines(keepends=True)
            texts = [lines[index] for index in time_order(batch)]
        unwritten = memoryview(b''.join([self._header, *texts]))
        self._header = b''
        while unwritten:
            unwritten = unwritten[self._stream.write(unwritten) :]

    def _lines(self, rows: Rows) -> bytes:
        pieces = [_text_cell(rows.samples.series) + b',', b'', b',', b'', b'\n'] * len(rows.valid)
        pieces[1::5] = _number_rows(np.column_stack([rows.stamp_ns, rows.recorded_ns]))
        pieces[3::5] = _number_rows(np.degrees(rows.angles) if self._degrees else rows.angles)
        return b''.join(pieces)

    def finish(self, reports: dict[str, SeriesReport]) -> None:
        self._stream.flush()


def _number_rows(table: np.ndarray) -> list[bytes]:
    """Each row as comma-separated numbers that read back exactly. orjson is ten times as fast as repr."""
    return orjson.dumps(table, option=orjson.OPT_SERIALIZE_NUMPY)[2:-2].split(b'],[')


def _text_cell(name: str) -> bytes:
    name = printable(name)
    if name.lstrip().startswith(('=', '+', '-', '@')):
        name = f"'{name}"  # spreadsheets would run it as a formula
    if re.search(r'[",; ]', name):
        name = '"' + name.replace('"', '""') + '"'
    return name.encode()
