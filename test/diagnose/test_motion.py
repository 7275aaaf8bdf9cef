"""The checks themselves, on generated motion and a clock that the test turns."""

import struct

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from quat_euler_node.convert.options import Options
from quat_euler_node.decode.cdr import new_header
from quat_euler_node.decode.layouts import QUATERNION_STAMPED
from quat_euler_node.diagnose.findings import Level
from quat_euler_node.diagnose.motion import motion_findings
from quat_euler_node.live.health import Health
from quat_euler_node.live.stream import Stream
from support.reference import FRAMES, reframed

G = 9.81
SECONDS = np.arange(0, 60, 0.2)
STILL = np.zeros((len(SECONDS), 3))
FRAME_OPTIONS = {'enu': {'input_frame': 'enu'}, 'ned': {'input_frame': 'ned'}, 'y_up': {}}


def motion(yaw_pitch_roll, world_acceleration=STILL, *, frame='enu', gravity=G, inverted=False):
    poses = Rotation.from_euler('ZYX', yaw_pitch_roll)
    force = poses.inv().apply(world_acceleration + np.array([0, 0, gravity])) @ FRAMES[frame][1].T
    sent = Rotation.from_matrix(reframed(poses.as_matrix(), 'enu', frame))
    return np.column_stack([SECONDS, (sent.inv() if inverted else sent).as_quat(), STILL, force])


def banked_turn(bank_deg, turn_rate, **more):
    yaw, bank = turn_rate * SECONDS, np.radians(bank_deg)
    inwards = np.column_stack([-np.sin(yaw), np.cos(yaw), 0 * yaw])
    return motion(np.column_stack([yaw, 0 * yaw, 0 * yaw - bank]), G * np.tan(bank) * inwards, **more)


def tumbling(**more):
    return motion(np.sin(SECONDS[:, None] * [0.7, 1.1, 1.7]) * [3, 1.2, 2], **more)


def said(samples, **options):
    """What is said of any stretch of up to 30 s."""
    windows = [samples[start : start + length] for length in (12, 25, 60, 150) for start in range(0, 150, 10)]
    return {finding for window in windows for finding in motion_findings(window, Options(**options))}


@pytest.mark.parametrize('frame', FRAME_OPTIONS)
def test_right_settings_are_silent_in_hard_manoeuvres(rng, frame):
    flights = [
        tumbling(frame=frame),
        tumbling(frame=frame, world_acceleration=rng.normal(0, 8, STILL.shape)),
        tumbling(frame=frame, gravity=0, world_acceleration=rng.normal(0, 2, STILL.shape)),
        motion(SECONDS[:, None] * [0.3, 0, 0] + [0, 0, np.pi / 2], frame=frame),
        motion(STILL, STILL + np.array([G, 0, 0]), frame=frame),
        *(banked_turn(bank, rate, frame=frame) for bank in (10, 20, 25, 30, 45, 60, 75) for rate in (0.1, 1)),
        *(banked_turn(45, rate, frame=frame, gravity=0) for rate in (0.1, 0.3, 1)),
    ]
    assert [said(flight, **FRAME_OPTIONS[frame]) for flight in flights] == [set()] * len(flights)


@pytest.mark.parametrize(
    ('frame', 'options', 'cure'),
    [
        ('enu', {}, 'input_frame:=enu (or nwu if x points north: gravity cannot tell enu from nwu)'),
        ('enu', {'input_frame': 'ned'}, 'input_frame:=enu'),
        ('ned', {}, 'input_frame:=ned'),
        ('ned', {'input_frame': 'nwu'}, 'input_frame:=ned'),
        ('y_up', {'input_frame': 'enu'}, 'input_frame:=native'),
        ('y_up', {'convention': 'aircraft'}, 'convention:=euclideanspace'),
    ],
)
def test_a_wrong_frame_names_the_one_that_fits(frame, options, cure):
    assert {cure in finding.text for finding in said(tumbling(frame=frame), **options)} == {True}


@pytest.mark.parametrize('frame', FRAME_OPTIONS)
def test_an_inverse_rotation_asks_for_invert(frame):
    samples = tumbling(frame=frame, inverted=True)
    assert {'invert:=true' in finding.text for finding in said(samples, **FRAME_OPTIONS[frame])} == {True}
    assert said(samples, invert=True, **FRAME_OPTIONS[frame]) == set()


@pytest.mark.parametrize(('gyro', 'codes'), [(0.5, {'identity'}), (0.05, set()), (np.nan, set())])
def test_identity_counts_only_while_the_gyro_turns(gyro, codes):
    samples = motion(STILL)
    samples[:, 7] = gyro
    assert {finding.code for finding in said(samples, input_frame='enu')} == codes


class Clockwork:
    def __init__(self):
        self.stream = Stream(QUATERNION_STAMPED, Options(), lambda: 0)
        self.health, self.ticks = Health(self.stream, 0), 0

    def run(self, seconds, xyzw=None, every=1, stamp_ns=None):
        """The findings' codes and levels after this long."""
        for _ in range(round(seconds * 5)):
            self.ticks += 1
            if xyzw and self.ticks % every == 0:
                stamp = self.ticks if stamp_ns is None else stamp_ns
                self.stream.push(new_header(stamp) + struct.pack('<4d', *xyzw))
            self.health.sample(self.ticks / 5)
        return {finding.code: finding.level for finding in self.health.findings('/q')}


def test_findings_come_and_go_with_their_cause():
    clock, good = Clockwork(), [0, 0, 0, 1]
    assert clock.run(3, good) == {}
    assert clock.health.rate_hz == pytest.approx(5)
    assert clock.run(0.2, [np.nan] * 4) == {'nan': Level.WARN}
    assert clock.run(3, [0, 0, 0, 0]) == {'zero': Level.ERROR}
    assert clock.health.current is None
    assert clock.run(3, [0, 0, 3, 3], stamp_ns=0) == dict.fromkeys(
        ['near_pole', 'norm_off', 'stamp_zero'], Level.WARN
    )
    assert clock.run(3, good) == {}
    assert clock.run(1, good, stamp_ns=1) == {'stamp_backwards': Level.WARN}
    assert clock.run(7) == {'stopped': Level.STALE}
    assert 'stopped 7 s ago' in clock.health.findings('/q')[0].text
    assert clock.health.rate_hz == 0
    assert clock.run(3, good) == {}


def test_the_pole_band_mends_the_pole_warning():
    clock, nose_up = Clockwork(), [0, 0, 0.7071, 0.7071]
    assert clock.run(1, nose_up) == {'near_pole': Level.WARN}
    clock.stream.configure(Options(pole_band_deg=2), forget_zero=False)
    assert clock.run(1, nose_up) == {}


def test_a_slow_source_has_not_stopped():
    clock = Clockwork()
    clock.run(10, [0, 0, 0, 1], every=25)
    assert [clock.run(1, [0, 0, 0, 1], every=25) for _ in range(20)] == [{}] * 20
    assert clock.health.rate_hz == pytest.approx(0.2)
