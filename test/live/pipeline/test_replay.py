"""The gate that holds messages without stamps while a loop of the replay may be beginning."""

import numpy as np
import pytest

from quat_euler_node.convert.algebra import turn
from quat_euler_node.live.pipeline import LoopGate, replay


class Rig:
    """A message is a heading in degrees."""

    def __init__(self):
        self.clock_ns, self.out = 100 * 10**9, []
        self.gate = LoopGate(lambda: self.clock_ns, lambda each: turn(2, np.radians(each)), self.deliver)

    def deliver(self, messages):
        self.out += [(each, self.gate.now_ns() / 1e9) for each in messages]

    def send(self, *headings, at_s=None):
        self.clock_ns = round(at_s * 1e9) if at_s else self.clock_ns
        self.gate.receive(headings, may_hold=True)
        out, self.out = self.out, []
        return out


@pytest.fixture
def rig(monkeypatch):
    monkeypatch.setattr(replay, '_HOLD_S', 1e6)
    rig = Rig()
    assert rig.send(290, 292, 294) == [(290, 100), (292, 100), (294, 100)]
    return rig


def test_what_overtook_the_clock_gets_the_new_time(rig):
    assert rig.send(21, 22) == rig.send(23, at_s=100.02) == []
    assert rig.send(24, at_s=1) == [(21, 1), (22, 1), (23, 1), (24, 1)]


def test_a_real_jump_is_only_delayed_and_keeps_its_time(rig, monkeypatch):
    assert rig.send(21) == rig.send(22, at_s=100.1) == []
    monkeypatch.setattr(replay, '_HOLD_S', -1)
    assert rig.send(at_s=100.2) == [(21, 100), (22, 100.1)]
