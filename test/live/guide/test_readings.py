"""The guide ranks the ways to misread a sensor as `check` does."""

from quat_euler_node.convert.options import Options
from quat_euler_node.judge.conventions import COST, quaternion_layouts
from quat_euler_node.live.guide.readings import possible_readings


def test_its_readings_are_the_rows_of_the_one_table(monkeypatch):
    monkeypatch.setitem(COST, 'rare order', 7.0)
    present = Options(component_order='wxyz')
    costs = {
        (each.options.component_order, each.options.invert): each.cost
        for each in possible_readings(present, None)
        if each.options.input_frame == 'ned'
    }
    assert costs == {layout[:2]: layout.cost(present) for layout in quaternion_layouts()}
    assert [costs[order, False] for order in ('wxyz', 'xyzw', 'zyxw')] == [0, 1, 7]
