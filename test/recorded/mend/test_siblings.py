"""A delay is taken off all topics of the Imu's device, or is said to be left on them."""

import json
from copy import deepcopy

import numpy as np
import pytest

bags = pytest.importorskip('support.bags', reason='the test extra is not installed')

from rosbags.highlevel import AnyReader

from support import drives

FIELD, LAG_NS = 'sensor_msgs/msg/MagneticField', 250_000_000


def read(path):
    """By topic: the stamps, and the messages without them."""
    found = {}
    with AnyReader([path], default_typestore=bags.ROS2) as reader:
        for connection, time, data in reader.messages():
            content = reader.deserialize(data, connection.msgtype)
            found.setdefault(connection.topic, []).append((time, content, data[:4] + data[12:]))
    return found


def stamp_of(content):
    return content.header.stamp.sec * 10**9 + content.header.stamp.nanosec


def moved(old, new):
    return {stamp_of(one[1]) - stamp_of(other[1]) for one, other in zip(old, new, strict=True)}


def beside(rows, topic, kind=FIELD, frame='imu_link', later_ns=0, store=bags.ROS2):
    found = []
    for _, time, imu in rows:
        (content := bags.blank(kind, store)).header = deepcopy(imu.header)
        content.header.frame_id = frame
        stamp = content.header.stamp
        stamp.sec, stamp.nanosec = divmod(stamp_of(imu) + later_ns, 10**9)
        found.append((topic, time + 1, content))
    return found


@pytest.mark.parametrize('kind', ['MCAP', 'SQLITE3 MESSAGE', 'ROS1'])
def test_the_frame_and_the_stamps_decide_and_names_do_not(cli, tmp_path, kind):
    store = bags.ROS1 if kind == 'ROS1' else bags.ROS2
    imu = bags.entries(bags.turning(range(300)), store=store)
    rows = imu + beside(imu[::3], '/a', store=store)
    rows += beside(imu[::10], '/b', 'sensor_msgs/msg/Temperature', store=store)
    rows += beside(imu, '/imu/mag', later_ns=1000, store=store) + beside(
        imu, '/imu/field', frame='mast', store=store
    )
    rows.sort(key=lambda row: row[1])
    if kind == 'ROS1':
        bag = bags.write_ros1(tmp_path / 'bag.bag', rows)
    else:
        bag = bags.write_ros2(tmp_path / 'bag', rows, *kind.split())
    result = cli('fix', bag, '-o', copy := bag.with_stem('copy'), '--lag-s', 0.25)
    old, new = read(bag), read(copy)
    assert {topic: moved(old[topic], new[topic]) for topic in old} == (
        {'/imu': {LAG_NS}, '/a': {LAG_NS}, '/b': {LAG_NS}, '/imu/mag': {0}, '/imu/field': {0}}
    )
    assert [each[::2] for each in old['/a']] == [each[::2] for each in new['/a']]
    text = ' '.join(result.out.split())
    assert '/a changed the stamps of 100 messages, by --lag-s 0.25' in text
    assert '/imu/mag are left as they were, with any delay: it does not have the same stamps' in text
    assert '/imu/field are left as they were, with any delay: it does not have the same frame_id' in text


def test_big_endian_and_absent_stamps(cli, tmp_path):
    imu = bags.entries(bags.turning(range(100)))
    fields = beside(imu, '/mag')
    fields[0][2].header.stamp.sec = fields[0][2].header.stamp.nanosec = 0
    big = [(*row[:2], (FIELD, bags.ROS2.serialize_cdr(row[2], FIELD, little_endian=False))) for row in fields]
    bag = bags.write_ros2(tmp_path / 'bag', sorted(imu + big, key=lambda row: row[1]))
    said = json.loads(cli('fix', bag, '-o', copy := tmp_path / 'copy', '--lag-s', 0.25, '--json').out)
    assert said['restamped'] == [{'topic': '/mag', 'with': '/imu', 'lag_s': 0.25, 'rewritten': 99}]
    expected = [0, *(stamp_of(row[2]) - LAG_NS for row in imu[1:])]
    assert [stamp_of(each[1]) for each in read(copy)['/mag']] == expected


@pytest.fixture
def late_device(tmp_path):
    """Its raw topic's values are those of `lead` samples later."""

    def write(lead=0):
        drive = drives.generate(
            'imu-late@1', seconds=45, imu_hz=50, odom_hz=20, imu_lag_s=0.3, has_orientation=True
        )
        found = read(drives.write(drive, tmp_path / 'drive.mcap'))
        rows = [(topic, *each[:2]) for topic in ('/imu/data', '/odom') for each in found[topic]]
        imu = [row for row in rows if row[0] == '/imu/data']
        for (_, time, now), (*_, later) in zip(imu, imu[lead:], strict=False):
            (raw := deepcopy(later)).header = now.header
            raw.orientation_covariance = np.r_[-1.0, np.zeros(8)]
            rows.append(('/raw', time, raw))
        return bags.write_ros2(tmp_path / 'bag', sorted(rows + beside(imu, '/mag'), key=lambda row: row[1]))

    return write


def delays(cli, bag, *flags):
    result = cli('fix', bag, '-o', copy := bag.with_name('copy'), '--input-frame', 'enu', *flags)
    old, new = read(bag), read(copy)
    return {topic: moved(old[topic], new[topic]) for topic in old}, ' '.join(result.out.split())


def test_a_measured_delay_is_one_for_the_whole_device(cli, late_device):
    found, text = delays(cli, late_device())
    assert found['/imu/data'] == found['/raw'] == found['/mag']
    assert (*found['/mag'], *found['/odom']) == pytest.approx((0.3e9, 0), abs=0.05e9)
    assert 'It passes check' in text


def test_a_raw_topic_that_is_on_time_stays_so(cli, late_device):
    found, text = delays(cli, late_device(lead=15))
    assert (*found['/imu/data'], *found['/raw']) == pytest.approx((0.3e9, 0), abs=0.05e9)
    assert '/raw are left as they were, with any delay: it is not as late' in text


def test_a_file_that_names_one_topic_of_the_device(cli, late_device, tmp_path):
    (file := tmp_path / 'robot.yaml').write_text(
        '/**: {ros__parameters: {inputs: [imu], imu: {lag_s: 0.29}}}'
    )
    found, _ = delays(cli, late_device(), '--params-file', file)
    assert found['/imu/data'] == found['/raw'] == found['/mag'] == {290_000_000}


def test_an_imu_that_is_not_chosen_is_left_and_named(cli, late_device):
    found, text = delays(cli, late_device(), '--topic', '/imu/data', '--lag-s', 0.25)
    assert (found['/raw'], found['/mag']) == ({0}, {LAG_NS})
    assert '/raw are left as they were, with any delay: --topic leaves it out' in text
