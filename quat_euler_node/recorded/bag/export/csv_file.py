"""CSV: one row for each valid orientation, at full precision."""

from typing import IO

import numpy as np

from ....common.cells import framed_rows, labelled_lines, number_rows, text_cell
from ....convert.kernel import ANGLE_NAMES
from ..analysis import Analysis
from ..conversion import Rows, time_order


class CsvWriter:
    def __init__(self, stream: IO[bytes], *, degrees: bool) -> None:
        self._stream, self._degrees = stream, degrees
        angles = ','.join(f'{name}_{"deg" if degrees else "rad"}' for name in ANGLE_NAMES)
        self._header = f'topic,stamp_ns,recorded_ns,{angles}\n'.encode()

    def write(self, batch: list[Rows]) -> None:
        batch = [rows for rows in batch if len(rows.valid)]
        if not batch:
            return
        for unwritten in memoryview(self._header), memoryview(self._lines(batch)):
            while unwritten:
                unwritten = unwritten[self._stream.write(unwritten) :]
        self._header = b''

    def _lines(self, batch: list[Rows]) -> bytes | bytearray:
        names = [text_cell(rows.samples.series) + b',' for rows in batch]
        times = np.concatenate([np.column_stack([rows.stamp_ns, rows.recorded_ns]) for rows in batch])
        angles = np.concatenate([rows.angles for rows in batch])
        angles = np.degrees(angles) if self._degrees else angles
        if len(batch) == 1 and (lines := labelled_lines(names[0], times, angles)):
            return lines
        # Filling a template is quicker than joining five pieces a row.
        order, cells = time_order(batch), [b''] * (2 * len(times))
        cells[::2] = np.array(names, object).repeat([len(rows.valid) for rows in batch])[order].tolist()
        cells[1::2] = number_rows(angles.take(order, axis=0))
        return framed_rows(times.take(order, axis=0), b'%b', b',%b\n') % tuple(cells)

    def finish(self, analysis: Analysis) -> None:
        self._stream.flush()
