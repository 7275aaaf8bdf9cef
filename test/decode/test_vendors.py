"""PX4, Unitree and named fields: in recordings, and one message at a time as the node reads them."""

import json
import struct

import numpy as np
import pytest

pytest.importorskip('support.bags', reason='the test extra is not installed')

from quat_euler_node import BagError, read_bag
from quat_euler_node.convert.options import Options
from quat_euler_node.decode.definitions import Types, parse
from quat_euler_node.decode.shapes import shapes_of
from quat_euler_node.decode.single import Translator
from quat_euler_node.judge.source import Kind
from quat_euler_node.live.examiner import Examiner, examine
from quat_euler_node.live.pipeline import Stream
from support import bags
from support.definitions import PACKAGES
from support.reference import assert_matches_transforms3d, yawed

XYZW = np.float32([0.1, -0.5, 0.7, 0.5]).astype(float)
WXYZ, CDR = XYZW[[3, 0, 1, 2]], b'\0\1\0\0'
ATTITUDE, ODOMETRY = 'px4_msgs/msg/VehicleAttitude', 'px4_msgs/msg/VehicleOdometry'
MICROSECONDS = 1_700_000_000_123_456
RULE = '=' * 80
# The type, its length and where the quaternion starts, with the CDR header, from the vendors' .msg files.
LAYOUTS = [
    (ATTITUDE, 53, 20),
    (ATTITUDE, 56, 20),
    (ATTITUDE, 45, 12),
    (ATTITUDE, 57, 24),
    (ODOMETRY, 118, 36),
    (ODOMETRY, 120, 36),
    (ODOMETRY, 265, 36),
    (ODOMETRY, 264, 36),
    (ODOMETRY, 260, 36),
    (ODOMETRY, 252, 28),
    (ODOMETRY, 236, 28),
    ('unitree_go/msg/LowState', 1180, 28),
    ('unitree_hg/msg/LowState', 2092, 20),
    ('unitree_go/msg/SportModeState', 236, 16),
    ('unitree_hg/msg/IMUState', 60, 4),
]


def vendor_message(length, start, wxyz=WXYZ):
    data = bytearray(CDR + struct.pack('<Q', MICROSECONDS)).ljust(length, b'\0')
    data[start : start + 16] = struct.pack('<4f', *wxyz)
    return bytes(data)


def translator(type_name, definition, field='', element=0):
    types = Types(parse(definition, type_name))
    return Translator(
        shapes_of(type_name, types, [field] * bool(field), print, search=False, named=True), element
    )


def live(type_name, definition, field, data, element=0):
    translate = translator(type_name, definition, field, element)
    return Stream(translate.layout, Options(), lambda: 7).push(translate(data, 7))


@pytest.mark.filterwarnings('error')
@pytest.mark.parametrize(('type_name', 'length', 'start'), LAYOUTS)
def test_known_layouts_need_no_definition_and_fix_order_and_frame(tmp_path, type_name, length, start):
    data, is_px4 = vendor_message(length, start), 'px4' in type_name
    path = bags.write_raw(tmp_path / 'bag.mcap', {'/v': (type_name, '', [data])})
    series = read_bag(path, input_frame='nwu', component_order='wxyz')['/v']
    assert_matches_transforms3d(series.angles, XYZW, input_frame='ned' if is_px4 else 'enu')
    reading = live(type_name, '', '', data)
    assert_matches_transforms3d([read_bag(path)['/v'].angles[0], reading.angles], [XYZW] * 2)
    if is_px4:
        assert series.stamp_ns[0] == reading.stamp_ns == MICROSECONDS * 1000


def test_an_unknown_length_or_a_wrong_norm_gives_no_angles(tmp_path):
    messages = [
        vendor_message(53, 20),
        vendor_message(90, 20),
        vendor_message(53, 24),
        vendor_message(45, 12),
    ]
    messages.append(vendor_message(53, 20, [np.nan, 0, 0, 0]))
    with pytest.warns(UserWarning, match='no known layout of px4_msgs/msg/VehicleAttitude'):
        series = read_bag(bags.write_raw(tmp_path / 'bag.mcap', {'/v': (ATTITUDE, '', messages)}))['/v']
    assert ((series.recorded_ns - bags.START_NS) // bags.PERIOD_NS).tolist() == [0, 3]
    assert (series.dropped['malformed'], series.dropped['nan']) == (2, 1)
    assert [bool(live(ATTITUDE, '', '', data)) for data in messages] == [True, False, False, True, False]


def test_a_later_release_is_read_by_its_definition(tmp_path):
    definition = 'uint32 MESSAGE_VERSION = 9\nuint64 timestamp\nfloat64[5] more\nfloat32[4] q\n'
    path = bags.write_raw(tmp_path / 'bag.mcap', {'/v': (ATTITUDE, definition, [vendor_message(68, 52)])})
    assert_matches_transforms3d(read_bag(path)['/v'].angles, XYZW)
    assert_matches_transforms3d(read_bag(path, topics='/v:q')['/v:q'].angles, XYZW)


@pytest.mark.parametrize(
    ('type_name', 'definition', 'field', 'frame'),
    [
        ('px4_msgs/msg/VehicleAttitudeSetpoint', 'uint64 timestamp\nfloat32[4] q_d', 'q_d', 'ned'),
        ('px4_msgs/msg/GimbalDeviceAttitudeStatus', 'uint64 timestamp\nfloat32[4] q', 'q', 'ned'),
        ('px4_msgs/msg/RaptorInput', 'uint64 timestamp\nfloat32[4] orientation', 'orientation', 'nwu'),
        (
            'my/msg/S',
            f'px4_msgs/VteInput a\n{RULE}\nMSG: px4_msgs/VteInput\nuint64 timestamp\nfloat32[4] q_att',
            'a.q_att',
            'ned',
        ),
        (
            'unitree_hg/msg/HandState',
            f'uint64 a\nIMUState imu_state\n{RULE}\nMSG: unitree_hg/IMUState\nfloat32[4] quaternion',
            'imu_state.quaternion',
            'enu',
        ),
    ],
)
def test_every_quaternion_of_a_vendor_has_w_first(tmp_path, type_name, definition, field, frame):
    data = vendor_message(28, 12)
    path = bags.write_raw(tmp_path / 'bag.mcap', {'/v': (type_name, definition, [data])})
    for named in ('', field):
        series = read_bag(path, topics=f'/v:{named}'.rstrip(':'), input_frame='enu')[f'/v:{field}']
        assert_matches_transforms3d(series.angles, XYZW, input_frame=frame)
        reading = live(type_name, definition, named, data)
        assert_matches_transforms3d([reading.angles], [XYZW])
        assert (series.stamp_ns[0] == reading.stamp_ns == MICROSECONDS * 1000) == (frame != 'enu')
        assert translator(type_name, definition, named).vendor.best_effort == type_name.startswith('px4')
    with pytest.raises(BagError, match='holds no orientations'):  # a setpoint is not the vehicle's attitude
        read_bag(path)


def flight(length, start, degrees, bytes_at):
    """Level at 100 Hz. `bytes_at` gives a value for each message at some positions."""
    for number, xyzw in enumerate(yawed(degrees)):
        data = bytearray(vendor_message(length, start, np.roll(xyzw, 1)))
        data[4:12] = struct.pack('<Q', MICROSECONDS + 10_000 * number)
        for at, values in bytes_at.items():
            data[at] = values[number]
        yield bytes(data)


def codes_recorded_and_live(cli, tmp_path, type_name, definition, messages):
    path = bags.write_raw(tmp_path / 'bag.mcap', {'/v': (type_name, definition, messages)})
    [series] = json.loads(cli('check', path, '--input-frame', 'ned', '--json').out)['series']
    translate = translator(type_name, definition)
    stream = Stream(translate.layout, Options(input_frame='ned'), lambda: 7)
    examiner = Examiner(stream, 0)
    examiner.vendor, examiner.kind = translate.vendor, Kind.IMU
    for number, data in enumerate(messages, 1):
        stream.push(translate(data, 7))
        if number % 50 == 49:
            examiner.collect(number / 100)
            examiner.digest()
    examiner.collect(len(messages) / 100)
    examine([examiner], len(messages) / 100)
    return {each['code'] for each in series['findings']}, {each.code for each in examiner.diagnosis.findings}


@pytest.mark.parametrize('is_declared', [True, False])
@pytest.mark.parametrize(
    ('type_name', 'length', 'start', 'counter', 'is_defined'),
    [
        (ATTITUDE, 56, 20, 52, True),
        (ATTITUDE, 45, 12, 44, False),
        (ODOMETRY, 118, 36, 116, False),
        (ODOMETRY, 265, 36, 264, False),
    ],
)
def test_a_reset_is_a_fault_unless_it_is_declared(
    cli, tmp_path, type_name, length, start, counter, is_defined, is_declared
):
    after = np.arange(600) >= 398
    count = (255 + after * is_declared) % 256
    messages = list(flight(length, start, np.arange(600) / 10 + 70 * after, {counter: count}))
    definition = PACKAGES['px4_msgs']['VehicleAttitude'].replace('; ', '\n') * is_defined
    assert (
        codes_recorded_and_live(cli, tmp_path, type_name, definition, messages)
        == (set() if is_declared else {'step'},) * 2
    )


@pytest.mark.parametrize(
    ('length', 'frame', 'is_frd'), [(118, 1, False), (118, 2, True), (265, 0, False), (265, 1, True)]
)
def test_odometry_in_frd_has_no_compass_heading(cli, tmp_path, length, frame, is_frd):
    messages = list(flight(length, 36, np.arange(300) / 10, {20: [frame] * 300}))
    assert (
        codes_recorded_and_live(cli, tmp_path, ODOMETRY, '', messages)
        == ({'no_north'} if is_frd else set(),) * 2
    )


@pytest.mark.parametrize(('frame', 'code'), [(1, 'heading_error'), (2, 'no_north')])
def test_only_a_heading_from_north_is_held_against_the_course(cli, tmp_path, frame, code):
    course, fixes = np.arange(4000) / 4000 * np.pi, []
    north, east = np.cumsum([np.cos(course), np.sin(course)], axis=1) * 0.03 / 111_200
    for number in range(4000):
        fix = bags.blank('sensor_msgs/msg/NavSatFix')
        fix.header.stamp.sec, fix.header.stamp.nanosec = divmod(MICROSECONDS * 1000 + number * 10**7, 10**9)
        fix.latitude, fix.longitude = north[number], east[number]
        fixes.append(bytes(bags.ROS2.serialize_cdr(fix, fix.__msgtype__)))
    messages = flight(118, 36, np.degrees(course) + 60, {20: [frame] * 4000})
    topics = {'/v': (ODOMETRY, '', messages), '/fix': ('sensor_msgs/msg/NavSatFix', '', fixes)}
    result = cli('check', bags.write_raw(tmp_path / 'bag.mcap', topics), '--input-frame', 'ned', '--json')
    assert [each['code'] for each in json.loads(result.out)['series'][0]['findings']] == [code]


@pytest.mark.parametrize(
    ('definition', 'field', 'body'),
    [
        ('uint8 a\nfloat32[4] q', 'q', struct.pack('<4x4f', *XYZW)),
        ('float64[] data', 'data', struct.pack('<I4x4d', 4, *XYZW)),
        (
            f'Q q\n{RULE}\nMSG: my/Q\nfloat32 w\nfloat32 x\nfloat32 y\nfloat32 z',
            'q',
            struct.pack('<4f', *WXYZ),
        ),
        (f'P p\n{RULE}\nMSG: my/P\nint8 a\ngeometry_msgs/Quaternion q', 'p.q', struct.pack('<8x4d', *XYZW)),
        ('geometry_msgs/Pose[] ps', 'ps[1].orientation', struct.pack('<I84x4d', 2, *XYZW)),
    ],
)
def test_a_named_field(tmp_path, definition, field, body):
    path = bags.write_raw(tmp_path / 'bag.mcap', {'/s': ('my/msg/S', definition, [CDR + body])})
    found = read_bag(path, topics=f'/s:{field}')
    assert list(found) == [f'/s:{field}']
    reading = live('my/msg/S', definition, field, CDR + body, int('[' in field))
    assert_matches_transforms3d([found[f'/s:{field}'].angles[0], reading.angles], [XYZW] * 2)


@pytest.mark.parametrize(
    ('field', 'reason'),
    [
        ('p', 'no field p; it has: q, ps'),
        ('q', r'q is a float32\[3\], not'),
        ('ps.orientation', 'name one element'),
    ],
)
def test_a_wrong_field_is_explained(tmp_path, field, reason):
    topics = {'/s': ('my/msg/S', 'float32[3] q\ngeometry_msgs/Pose[] ps', [CDR + bytes(16)])}
    with pytest.raises(BagError, match=reason):
        read_bag(bags.write_raw(tmp_path / 'bag.mcap', topics), topics=f'/s:{field}')


@pytest.mark.parametrize('encoding', ['utf-8', 'utf-8-sig', 'utf-16', 'cp1252'])
def test_missing_definitions_come_from_a_folder_or_a_sourced_workspace(tmp_path, monkeypatch, encoding):
    (folder := tmp_path / 'install/share/my/msg').mkdir(parents=True)
    (folder / 'S.msg').write_bytes('Part part  # 0 to 360°\r\n'.encode(encoding))
    (folder / 'Part.msg').write_text('geometry_msgs/Quaternion q')
    path = bags.write_raw(tmp_path / 'bag.mcap', {'/s': ('my/msg/S', '', [CDR + XYZW.tobytes()])})
    with pytest.raises(BagError, match='--msg-path'):
        read_bag(path)
    assert_matches_transforms3d(read_bag(path, msg_path=tmp_path)['/s:part.q'].angles, XYZW)
    monkeypatch.setenv('AMENT_PREFIX_PATH', str(tmp_path / 'install'))
    assert_matches_transforms3d(read_bag(path)['/s:part.q'].angles, XYZW)
