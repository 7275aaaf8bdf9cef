"""Public recordings, against independent decoding, transforms3d and a receiver's own angles."""

import json
from functools import cache

import numpy as np
import pytest

pytest.importorskip('support.bags', reason='the test extra is not installed')

from rosbags.highlevel import AnyReader

from quat_euler_node import read_bag
from quat_euler_node.convert.options import Options
from quat_euler_node.decode.layouts import IMU
from quat_euler_node.live.examiner import Examiner, examine
from quat_euler_node.live.pipeline import SAMPLE_PERIOD_S, Health, Stream
from support import bags
from support.reference import assert_matches_transforms3d, assert_same_angles

MICROSTRAIN, ON_ITS_SIDE = 'microstrain-db3/magsweep', 'robot-localization-ros1/test1.bag'
WITH_GRAVITY = [MICROSTRAIN, ON_ITS_SIDE, 'robot-localization-ros1/test2.bag', 'sim-imu-jazzy-mcap/rosbag']
WITHOUT_GRAVITY = [
    'novatel/ins2.bag',
    'autoware-bare-db3/bag_ego_trajectory.db3',
    'nav2-zstd-mcap/nav2_turtlebot.mcap',
    'format-bags/rosbag2_test',
]
FRAME_HINTS = {'input_frame', 'invert'}
read_orientations = cache(bags.read_orientations)


@pytest.mark.parametrize('name', WITH_GRAVITY + WITHOUT_GRAVITY)
@pytest.mark.parametrize(('convention', 'frame'), [('euclideanspace', 'native'), ('aircraft', 'enu')])
def test_every_valid_message_is_a_csv_row_equal_to_transforms3d(data, cli, name, convention, frame):
    written = bags.parse_csv(
        cli('bag', data / name, '-o', '-', '--convention', convention, '--input-frame', frame).out
    )
    expected = read_orientations(data / name)
    assert written.keys() == expected.keys()
    for series, (times, angles) in written.items():
        valid = [row for row in expected[series] if any(bags.xyzw_of(row[2]))]
        assert times == [row[:2] for row in valid]
        assert_matches_transforms3d(
            angles, [bags.xyzw_of(row[2]) for row in valid], convention, input_frame=frame
        )


def test_the_others_list_their_topics(data, cli):
    folders = [path for path in (data / 'format-bags').iterdir() if path.name != 'rosbag2_test']
    for path in [data / 'novatel/ins1.db3', *folders, *data.glob('format-bags/*/*.zstd')]:
        result = cli('bag', path)
        assert result.code == 1
        assert 'no orientations' in result.err
        assert '. The topics are: ' in result.err
        assert 'warning' not in result.err


def test_aircraft_from_enu_equals_the_receivers_own_angles(data):
    series = read_bag(data / 'novatel/ins2.bag', convention='aircraft', input_frame='enu')['/gps/imu']
    with AnyReader([data / 'novatel/ins2.bag']) as reader:
        fixes = [
            (time, reader.deserialize(raw, c.msgtype))
            for c, time, raw in reader.messages()
            if 'INSPVAX' in c.msgtype
        ]
    assert len(fixes) == 6
    for _, fix in fixes:
        stamp_ns = fix.header.stamp.sec * 10**9 + fix.header.stamp.nanosec
        nearest = series.angles[np.abs(series.stamp_ns - stamp_ns).argmin()]
        assert_same_angles(nearest, np.radians([fix.azimuth, fix.pitch, fix.roll]), np.radians(0.01))


def bag_findings(cli, path, options):
    flags = [f'--{k.replace("_", "-")}' + ('' if v is True else f'={v}') for k, v in options.items()]
    summary = json.loads(cli('bag', path, '--json', *flags).out)
    return [finding for series in summary['series'] for finding in series['findings']]


def live_findings(path, options, topic='/imu/data'):
    """All that the node would say at any moment of the first 1,500 messages."""
    stream = Stream(IMU, Options(**options), lambda: 0)
    health, said, ticks = Health(stream, 0, Examiner(stream, 0)), [], 0
    rows = read_orientations(path)[topic][:1500]
    for _, recorded_ns, imu in rows:
        stream.push(bytes(bags.ROS2.serialize_cdr(imu, IMU.type)))
        if (now := (recorded_ns - rows[0][1]) / 1e9) >= ticks * SAMPLE_PERIOD_S:
            health.sample(now)
            examine([health.checker], now)
            ticks += 1
            said += [finding._asdict() for finding in health.findings(topic)] if ticks % 5 == 0 else []
    return said


def hints(findings):
    return [finding['text'] for finding in findings if finding['code'] in FRAME_HINTS]


@pytest.mark.parametrize('name', WITH_GRAVITY)
@pytest.mark.parametrize(
    'options',
    [{'input_frame': 'enu'}, {'input_frame': 'nwu', 'convention': 'aircraft'}, {'convention': 'rzyx'}],
)
def test_right_settings_give_no_frame_hint(data, cli, name, options):
    findings = bag_findings(cli, data / name, options)
    assert hints(findings) == []
    live = live_findings(data / name, options)
    assert hints(live) == []
    assert 'identity' not in {finding['code'] for finding in live}


@pytest.mark.parametrize('name', WITH_GRAVITY)
@pytest.mark.parametrize('options', [{}, {'input_frame': 'ned'}])
def test_a_wrong_input_frame_is_noticed(data, cli, name, options):
    for findings in (bag_findings(cli, data / name, options), live_findings(data / name, options)):
        assert {'Set input_frame:=enu' in text for text in hints(findings)} == {True}


@pytest.mark.parametrize('name', WITH_GRAVITY[:3])
def test_a_wrong_invert_is_noticed_where_the_sensor_turns(data, cli, name):
    options = {'input_frame': 'enu', 'invert': True}
    for findings in (bag_findings(cli, data / name, options), live_findings(data / name, options)):
        assert 'invert' in {finding['code'] for finding in findings}


@pytest.mark.parametrize('name', WITHOUT_GRAVITY[1:3])
def test_odometry_shows_its_frame_without_gravity(data, cli, name):
    assert {'Set input_frame:=enu' in text for text in hints(bag_findings(cli, data / name, {}))} == {True}
    assert hints(bag_findings(cli, data / name, {'input_frame': 'enu'})) == []


def test_a_raw_imu_is_recognised(data, cli):
    for findings in (
        bag_findings(cli, data / MICROSTRAIN, {}),
        live_findings(data / MICROSTRAIN, {}, '/imu/data_raw'),
    ):
        assert 'imu_filter_madgwick' in next(f['text'] for f in findings if f['code'] == 'identity')


def test_all_881_messages_come_back_from_the_node_with_their_stamps(data, probe):
    from support.ros import Link, angles_of, stamp_ns_of

    rows = read_orientations(data / MICROSTRAIN)['/imu/data']
    probe.start(reliable=True)
    link = Link(probe)
    for _, _, imu in rows:
        link.publisher.publish(bytes(bags.ROS2.serialize_cdr(imu, IMU.type)))
    answers = link.take(881)
    assert [stamp_ns_of(answer) for answer in answers] == [row[0] for row in rows]
    assert_matches_transforms3d(angles_of(answers), [bags.xyzw_of(row[2]) for row in rows])
