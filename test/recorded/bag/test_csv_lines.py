"""The quick way to the lines of a single series, against joining their cells."""

import sys

import numpy as np
import pytest

from quat_euler_node.common.cells import labelled_lines, number_rows


@pytest.mark.parametrize('has_orjson', [True, False])
@pytest.mark.parametrize('label', [b'', b'/imu,', '"%b],[\0°",'.encode()])
@pytest.mark.parametrize(('count', 'least', 'end'), [(1, 0, 10), (500, 0, 10), (500, 10**18, 2**63 - 1)])
def test_labelled_lines_equal_joined_cells(rng, monkeypatch, has_orjson, label, count, least, end):
    if not has_orjson:
        monkeypatch.setitem(sys.modules, 'orjson', None)
    integers = np.column_stack([rng.integers(least, end, count), rng.integers(100, 1000, count)])
    table = rng.normal(size=(count, 3)) * rng.choice([0, 1e-300, 1e-5, 1, np.nan], (count, 3))
    rows = zip(integers.tolist(), number_rows(table), strict=True)
    expected = b''.join(b'%b%d,%d,%b\n' % (label, *own, numbers) for own, numbers in rows)
    assert labelled_lines(label, integers, table) == expected


@pytest.mark.parametrize('column', [[9, 10], [-1, 10], [-1, 0, 10], [10, 0, 10]])
def test_integers_of_varying_width_are_left_to_the_plain_way(column):
    assert labelled_lines(b'/imu,', np.array([column]).T, np.zeros((len(column), 3))) is None
