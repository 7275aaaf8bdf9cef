"""The report of a comparison takes what to paste and where to look from data, whatever a line says."""

import pytest

pytest.importorskip('support.bags', reason='the test extra is not installed')

from quat_euler_node.recorded.comparison import html_file
from quat_euler_node.recorded.comparison.summary import Line
from quat_euler_node.show.report.page import Note


def test_the_words_of_a_line_decide_nothing():
    assert html_file._note(Line('error', 'mount_rpy_deg is odd')) == Note('', 'error', 'mount_rpy_deg is odd')
    assert html_file._note(Line('', 'Use a or b.', ['a', 'b'])) == Note('', '', '', ['a', 'b'])
    assert html_file._note(Line('off by', '2°', worst_s=[3.0])) == Note('', 'off by', '2°', (), [3.0], 1)
