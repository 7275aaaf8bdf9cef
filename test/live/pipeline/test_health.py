"""A live stream's findings, on a clock that the test turns."""

import struct

import numpy as np
import pytest

from quat_euler_node.common.findings import Level
from quat_euler_node.convert.options import Options
from quat_euler_node.decode.cdr import new_header
from quat_euler_node.decode.layouts import IMU, QUATERNION_STAMPED
from quat_euler_node.live.examiner import Examiner, examine
from quat_euler_node.live.pipeline import Health, Stream
from support import imus


class Clockwork:
    def __init__(self):
        self.stream = Stream(QUATERNION_STAMPED, Options(), lambda: 0)
        self.health, self.ticks = Health(self.stream, 0, Examiner(self.stream, 0)), 0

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


def test_without_a_checker_only_drops_and_silence_are_told():
    clock = Clockwork()
    clock.health.checker = None
    assert clock.run(3, [0, 0, 3, 3], stamp_ns=0) == {}
    assert clock.run(0.2, [np.nan] * 4) == {'nan': Level.WARN}
    assert clock.run(7) == {'stopped': Level.STALE}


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


def played(imu, **options):
    """The codes of the findings at each whole second, and the stamps that gave angles."""
    stream, said, kept = Stream(IMU, Options(input_frame='enu', **options), lambda: 0), [], []
    health = Health(stream, 0, Examiner(stream, 0))
    for number, seconds in enumerate(imu.seconds):
        values = np.zeros(37)
        values[:4], values[13:16], values[25:28] = (
            imu.xyzw[number],
            imu.gyro[number],
            imu.acceleration[number],
        )
        kept += [number] * bool(stream.push(new_header(10**9 + round(seconds * 1e9)) + values.tobytes()))
        if number % 10 == 9:
            health.sample(seconds)
            examine([health.checker], seconds)
        said += [{finding.code for finding in health.findings('/imu')}] * (number % 50 == 49)
    return said, kept


@pytest.mark.parametrize('code', ['gyro_units', 'acceleration_units', 'component_order', 'frozen'])
def test_a_fault_of_motion_shows_and_clears_soon_after_it_ends(code):
    imu = imus.imu(imus.by_hand, seconds=50)
    faulty = imu.seconds < 30
    if code == 'gyro_units':
        imu.gyro[faulty] *= 57.3
    elif code == 'acceleration_units':
        imu.acceleration[faulty] /= 9.81
    else:
        imu.xyzw[faulty] = imu.xyzw[1] if code == 'frozen' else imu.xyzw[faulty][:, [3, 0, 1, 2]]
    said, _ = played(imu)
    assert all(code in codes for codes in said[8:29])
    assert not any(said[43:])


def test_a_healthy_stream_is_never_warned_of():
    assert not any(
        played(imus.imu(imus.by_hand, seconds=40))[0] + played(imus.imu(imus.driving, seconds=40))[0]
    )


def test_the_node_and_a_recording_drop_the_same_spikes(tmp_path, rng):
    bags = pytest.importorskip('support.bags', reason='the test extra is not installed')
    from quat_euler_node import read_bag

    imu, spikes = imus.imu(imus.by_hand), [100, 101, 400, 777]
    imu.xyzw[spikes] = rng.normal(size=(4, 4))
    said, kept = played(imu, drop_spikes=True)
    series = read_bag(bags.write_ros2(tmp_path / 'bag', bags.imu_entries(imu)), drop_spikes=True)['/imu']
    assert ((series.recorded_ns - bags.START_NS + 10**6) // (2 * 10**7)).tolist() == kept
    assert (sorted(set(range(1000)) - set(kept)), series.dropped['spike'], any(said)) == (spikes, 4, False)
