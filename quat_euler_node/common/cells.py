"""The cells of CSV files."""

import re

import numpy as np

from .text import printable

_ROW_BREAK = b'],['
_FIFTH_PLACE = re.compile(r'([\[,]-?)(\d)\.?(\d*)e-05')


def number_rows(table: np.ndarray) -> list[bytes]:
    """Each row as comma-separated numbers that read back exactly."""
    return _dumped(table).split(_ROW_BREAK)


def framed_rows(table: np.ndarray, before: bytes, after: bytes) -> bytes:
    """All of `number_rows`, each between these, without an object for each."""
    return before + _dumped(table).replace(_ROW_BREAK, after + before) + after


def labelled_lines(label: bytes, integers: np.ndarray, table: np.ndarray) -> bytearray | None:
    """A line for each row: the label, its integers, its numbers. None if a column's integers vary in width.

    The heads of the lines are written into room made in the table's text, without an object for each row.
    """
    ranges = [(int(column.min()), int(column.max())) for column in integers.T]
    if any(least < 0 or len(str(least)) != len(str(most)) for least, most in ranges):
        return None
    cells = np.frombuffer(_dumped(integers.reshape(1, -1)) + b',', np.uint8).reshape(len(table), -1)
    start = np.frombuffer(b'\n' + label, np.uint8)
    heads = np.hstack([np.broadcast_to(start, (len(table), len(start))), cells])
    # Each head takes the place of a row break, whose last byte is widened to make room.
    width = heads.shape[1]
    growth = width - len(_ROW_BREAK)
    text = bytearray().join([_ROW_BREAK, _dumped(table), b'\n'])
    breaks = np.flatnonzero(np.frombuffer(text, np.uint8) == _ROW_BREAK[0])
    lines = text.replace(_ROW_BREAK[-1:], bytes(growth + 1))
    every_byte: np.ndarray = np.ndarray(len(lines) - width + 1, f'V{width}', lines, strides=(1,))
    every_byte[breaks + growth * np.arange(len(table))] = heads.view(f'V{width}')[:, 0]
    del every_byte  # a buffer in use cannot shrink
    del lines[0]
    return lines


def _dumped(table: np.ndarray) -> bytes:
    """orjson is ten times as fast as repr."""
    try:
        import orjson
    except ImportError:  # apt has none
        return _plainly_dumped(table)
    return orjson.dumps(table, option=orjson.OPT_SERIALIZE_NUMPY)[2:-2]


def _plainly_dumped(table: np.ndarray) -> bytes:
    """Spelt as orjson does, so that a file is the same on every machine."""
    text = repr(table.tolist()).replace(' ', '')
    if 'e-05' in text:
        text = _FIFTH_PLACE.sub(r'\g<1>0.0000\2\3', text)
    if 'n' in text:
        text = re.sub('nan|-?inf', 'null', text)
    return text.replace('e-0', 'e-').encode()[2:-2]


def text_cell(name: str) -> bytes:
    name = printable(name)
    if name.lstrip().startswith(('=', '+', '-', '@')):
        name = f"'{name}"  # spreadsheets would run it as a formula
    if re.search(r'[",; ]', name):
        name = '"' + name.replace('"', '""') + '"'
    return name.encode()
