"""The cells of CSV files."""

import re

import numpy as np

from .errors import needing_extra
from .text import printable


def number_rows(table: np.ndarray) -> list[bytes]:
    """Each row as comma-separated numbers that read back exactly. orjson is ten times as fast as repr."""
    with needing_extra('bag'):
        import orjson

    return orjson.dumps(table, option=orjson.OPT_SERIALIZE_NUMPY)[2:-2].split(b'],[')


def text_cell(name: str) -> bytes:
    name = printable(name)
    if name.lstrip().startswith(('=', '+', '-', '@')):
        name = f"'{name}"  # spreadsheets would run it as a formula
    if re.search(r'[",; ]', name):
        name = '"' + name.replace('"', '""') + '"'
    return name.encode()
