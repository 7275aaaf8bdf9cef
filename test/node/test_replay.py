"""The node on simulated time, with a clock that is absent, pauses and loops."""

import numpy as np
import pytest

pytest.importorskip('rclpy', reason='ROS is not installed')

from rosgraph_msgs.msg import Clock

from support.reference import quaternions_of
from support.robot import said
from support.ros import Link, angles_of, stamp_ns_of

OK, WARN, STALE = b'\0', b'\1', b'\3'


class Player:
    def __init__(self, probe, **parameters):
        probe.start('-r', '/clock:=clock', use_sim_time=True, heading_range='continuous', **parameters)
        self.probe, self.link = probe, Link(probe, 'quaternion')
        self.clock = probe.node.create_publisher(Clock, f'{probe.namespace}/clock', 1)

    def tick(self, sec):
        tick = Clock()
        tick.clock.sec = sec
        self.clock.publish(tick)

    def send(self, degrees):
        self.link.send(quaternions_of(np.radians([degrees, 0, 0])))

    def heading_at(self, sec, degrees):
        """Once the node has heard of that time."""

        def answer():
            self.send(degrees)
            (euler,) = self.link.take(1)
            return euler if stamp_ns_of(euler) == sec * 10**9 else None

        return np.degrees(self.probe.until(answer, lambda: self.tick(sec)).vector.z)


@pytest.mark.parametrize('checks', [True, False])
def test_a_missing_clock_is_named_until_it_comes(probe, checks):
    player, seconds = Player(probe, checks=checks), iter(range(1, 10**6))
    status = said(probe, 'quaternion', f'{probe.namespace}/clock has not come', lambda: player.send(0))
    assert status.level == WARN
    probe.status(
        lambda each: each.level == OK, lambda: (player.tick(next(seconds)), player.send(0)), 'quaternion'
    )


def test_a_stamped_input_needs_no_clock(probe):
    player, imu = Player(probe, checks=False), Link(probe)

    def both():
        player.send(0)
        imu.send([0, 0, 0, 1])

    said(probe, 'quaternion', 'has not come', both)
    assert probe.status(lambda status: True, both).level == OK


@pytest.mark.parametrize('checks', [True, False])
def test_a_pause_is_told_from_a_dead_publisher_and_from_the_end(probe, checks):
    player, seconds = Player(probe, checks=checks), iter(range(101, 10**6))
    player.heading_at(100, 0)
    first = probe.status(lambda status: status.level == STALE, lambda: player.tick(100), 'quaternion')
    assert 'is paused' in first.message
    assert said(probe, 'quaternion', 'Check that its publisher', lambda: player.tick(next(seconds)))
    probe.node.destroy_publisher(player.clock)
    assert said(probe, 'quaternion', 'has ended').level == STALE


def test_whole_turns_count_until_time_jumps_back(probe):
    player = Player(probe)
    start = player.heading_at(100, 0)
    assert [player.heading_at(100, 120) - start, player.heading_at(101, 240) - start] == pytest.approx(
        [120, 240]
    )
    assert player.heading_at(5, 240) == pytest.approx(-120)


def test_a_loop_starts_cleanly_when_its_first_message_overtakes_the_clock(probe):
    player = Player(probe)
    player.heading_at(200, 0)
    player.heading_at(100, 0)
    for degrees in range(2, 296, 2):
        player.send(degrees)
    assert np.degrees(angles_of(player.link.take(147))[-1, 0]) == pytest.approx(294)
    player.send(21)
    player.tick(1)
    player.send(22)
    heard = player.link.take(2)
    assert np.degrees(angles_of(heard)[:, 0]) == pytest.approx([21, 22])
    assert [stamp_ns_of(each) for each in heard] == [10**9] * 2
