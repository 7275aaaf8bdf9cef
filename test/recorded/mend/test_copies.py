"""The copy's messages against the node's, and its files as rosbags and the mcap library read them."""

import sqlite3
import struct
import zlib
from contextlib import closing

import numpy as np
import pytest

bags = pytest.importorskip('support.bags', reason='the test extra is not installed')

import yaml
from mcap import records
from mcap.reader import make_reader
from mcap.stream_reader import StreamReader
from mcap.writer import CompressionType, IndexType, Writer
from rosbags import rosbag1, rosbag2
from rosbags.highlevel import AnyReader

from quat_euler_node.common.text import as_flags
from quat_euler_node.convert.options import Options
from quat_euler_node.decode.layouts import IMU
from quat_euler_node.live.pipeline import CorrectedImu, Stream
from quat_euler_node.tf.tree import Tree
from support import imus

MOUNT = [0.5, 0.1, -0.5, 0.7]
TURNED = {'input_frame': 'ned', 'lag_s': 0.25, 'base_frame': 'hull'}
OPTIONS = [
    TURNED,
    {'input_frame': 'ned'},
    {'component_order': 'wxyz', 'invert': True, 'mount_rpy_deg': [10, 20, 30], 'convention': 'aircraft'},
    {'input_frame': 'enu', 'negate_yaw': True, 'heading_offset_deg': 40, 'base_frame': 'hull'},
    {'drop_spikes': True, 'base_frame': 'hull', 'output_frame': 'a_long_name_for_a_frame'},
    {'drop_spikes': True, 'gyro_bias': [0.01, 0, 0], 'gyro_stddev': 0.1, 'orientation_stddev': 0.2},
    {'gyro_scale': 2, 'gyro_axes': 'y,x,-z', 'acceleration_scale': -1, 'lag_s': -3},
]


def entries(store=bags.ROS2):
    """An Imu with spikes, bad quaternions, and frames that are empty or unknown; and another topic."""
    imu, rows = imus.imu(imus.by_hand, seconds=4), []
    imu.xyzw[[30, 50, 51, 60]] = [0, 1, 0, 0], [0] * 4, [np.nan] * 4, 3 * imu.xyzw[60]
    for number, xyzw in enumerate(imu.xyzw):
        time = bags.START_NS + number * 20_000_000
        frame = {0: 'lost', 51: 'lost', 90: 'lost', 91: ''}.get(number, 'imu_link')
        built = bags.message(bags.IMU, xyzw, time * (number != 199), frame, store=store)
        vars(built.angular_velocity).update(zip('xyz', imu.gyro[number], strict=True))
        built.linear_acceleration.y, built.orientation_covariance[0] = 9.8, -1 if number == 70 else 0
        built.header.seq = number
        rows += [('/imu', time, built), ('/text', time, store.types['std_msgs/msg/String']('x' * number))]
    link = bags.message('geometry_msgs/msg/TransformStamped', MOUNT, 0, 'hull', 'imu_link', store)
    return [('/tf_static', bags.START_NS, store.types['tf2_msgs/msg/TFMessage']([link])), *rows]


def by_the_node(messages, options):
    """None for each that it does not publish."""
    (tree := Tree()).update('hull', 'imu_link', MOUNT, 0, 0.0, True)
    stream, correct = Stream(IMU, Options(**options), lambda: 0, tree), CorrectedImu()
    return [correct(stream, stream.push(data)) for data in messages]


def fix(cli, bag, options):
    copy = bag.with_name('copy' + bag.suffix)
    result = cli('fix', bag, '-o', copy, *as_flags({'drop_spikes': False} | options).split())
    assert (result.code in (0, 3), result.err) == (True, '')
    return copy, result.out


def read(path):
    """In CDR, whatever the bag's own encoding."""
    with AnyReader([path], default_typestore=bags.ROS2) as reader:
        rows = [(c.topic, c.msgdef, c.digest, c.ext, time, data) for c, time, data in reader.messages()]
        assert reader.message_count == len(rows) == sum(each.msgcount for each in reader.connections)
    as_cdr = (lambda data: data) if reader.is2 else lambda data: bytes(bags.ROS2.ros1_to_cdr(data, bags.IMU))
    return [(*row, as_cdr(data) if row[0] == '/imu' else data) for *row, data in rows]


def expected(rows, options):
    new = iter(by_the_node([row[-1] for row in rows if row[0] == '/imu'], options))
    return [
        (*row, data) for *row, old in rows if (data := next(new) if row[0] == '/imu' else old) is not None
    ]


@pytest.mark.parametrize('options', OPTIONS, ids=as_flags)
def test_its_messages_are_the_nodes(cli, tmp_path, options):
    bag = bags.write_ros2(tmp_path / 'bag', entries())
    copy, said = fix(cli, bag, options)
    for (*ours, data), (*nodes, its) in zip(read(copy), expected(read(bag), options), strict=True):
        if ours[0] == '/imu' and 'negate_yaw' in options:  # numpy rounds complex numbers unlike Python
            assert np.frombuffer(data[-296:]) == pytest.approx(np.frombuffer(its[-296:]), abs=1e-15)
            data, its = data[:-296], its[:-296]
        assert (ours, data) == (nodes, its)
    assert ('3 messages: TF did not know' in said) == ('base_frame' in options)


@pytest.mark.parametrize(
    'kind', ['MCAP STORAGE', 'MCAP FILE', 'MCAP MESSAGE', 'SQLITE3', 'SQLITE3 FILE', 'SQLITE3 MESSAGE']
)
def test_rosbag2_keeps_its_storage_and_compression(cli, tmp_path, kind):
    bag = bags.write_ros2(tmp_path / 'bag', entries(), *kind.split())
    copy, _ = fix(cli, bag, TURNED)
    assert read(copy) == expected(read(bag), TURNED)
    assert {(each.name, each.read_bytes()[:4]) for each in copy.iterdir()} == {
        (each.name, each.read_bytes()[:4]) for each in bag.iterdir()
    }


@pytest.mark.parametrize('compression', [None, 'BZ2', 'LZ4'])
def test_ros_1_keeps_its_publishers_and_sequence_numbers(cli, tmp_path, compression):
    store = bags.get_typestore(bags.Stores.ROS1_NOETIC)
    store.register(
        bags.ROS2.fielddefs.fromkeys(
            ['tf2_msgs/msg/TFMessage'], bags.ROS2.fielddefs['tf2_msgs/msg/TFMessage']
        )
    )
    writer = rosbag1.Writer(bag := tmp_path / 'bag.bag')
    writer.chunk_threshold, connections = 5000, {}
    if compression:
        writer.set_compression(writer.CompressionFormat[compression])
    with writer:
        for number, (topic, time, content) in enumerate(entries(store)):
            if (key := (topic, number % 3)) not in connections:
                own = {'callerid': f'/node_{number}', 'latching': number % 2, 'typestore': store}
                connections[key] = writer.add_connection(topic, content.__msgtype__, **own)
            writer.write(connections[key], time, store.serialize_ros1(content, content.__msgtype__))
    copy, _ = fix(cli, bag, TURNED)
    assert read(copy) == expected(read(bag), TURNED)
    assert [each.header.seq for *_, each in bags.read_orientations(copy)['/imu']][:50] == list(range(1, 51))
    assert f'compression={compression or "none"}'.lower().encode() in copy.read_bytes()


def write_mcap(path, rows, **layout):
    """With all that rosbags does not write. A row's message may be bytes."""
    with path.open('wb') as file:
        writer = Writer(file, **{'chunk_size': 3000, 'enable_data_crcs': True, **layout})
        writer.start('ros2', 'a recorder')
        channels = {'/json': writer.register_channel('/json', 'json', 0)}
        for number, (topic, time, content) in enumerate(rows):
            kind = getattr(content, '__msgtype__', bags.IMU)
            if topic not in channels:
                schema = writer.register_schema(kind, 'ros2msg', b'')
                channels[topic] = writer.register_channel(
                    topic, 'cdr', schema, {'offered_qos_profiles': topic}
                )
            data = content if isinstance(content, bytes) else bytes(bags.ROS2.serialize_cdr(content, kind))
            writer.add_message(channels[topic], time, data, time - 5, number)
            if number == 100:
                writer.add_message(channels['/json'], time, b'', time)
                writer.add_attachment(1, 2, 'calibration', 'text/plain', b'kept')
                writer.add_metadata('robot', {'serial': '7'})
        writer.finish()
    return path


def read_mcap(path):
    with path.open('rb') as file:
        reader = make_reader(file, validate_crcs=True)
        rows = [
            (c.topic, s, c, m.log_time, m.publish_time, m.sequence, m.data)
            for s, c, m in reader.iter_messages(log_time_order=False)
        ]
        return rows, [*reader.iter_attachments(), *reader.iter_metadata()], reader.get_summary()


@pytest.mark.parametrize(
    'layout',
    [
        {},
        {'compression': CompressionType.LZ4},
        {'compression': CompressionType.NONE, 'enable_crcs': False},
        {'use_chunking': False},
        {'index_types': IndexType.CHUNK | IndexType.ATTACHMENT | IndexType.METADATA},
    ],
    ids=str,
)
def test_mcap_keeps_all_else(cli, tmp_path, layout):
    bag = write_mcap(tmp_path / 'bag.mcap', entries(), **layout)
    copy, _ = fix(cli, bag, TURNED)
    (old, extras, _), (new, kept, summary) = read_mcap(bag), read_mcap(copy)
    assert (new, kept, len(kept)) == (expected(old, TURNED), extras, 2)
    assert (
        summary.statistics.message_count
        == sum(summary.statistics.channel_message_counts.values())
        == len(new)
    )
    data = copy.read_bytes()
    start, crc = struct.unpack('<Q8xI8x', data[-28:])
    assert crc == zlib.crc32(data[start:-12]) * layout.get('enable_crcs', True)


def test_mcap_indexes_lead_to_their_messages(cli, tmp_path):
    bag = write_mcap(tmp_path / 'bag.mcap', entries(), compression=CompressionType.NONE)
    copy, _ = fix(cli, bag, TURNED)
    data, count = copy.read_bytes(), 0
    with copy.open('rb') as file:
        for record in StreamReader(file, emit_chunks=True).records:
            if isinstance(record, records.Chunk):
                chunk = record.data
            for time, offset in record.records if isinstance(record, records.MessageIndex) else ():
                assert struct.unpack_from('<B8xH4xQ', chunk, offset) == (5, record.channel_id, time)
                count += 1
            if isinstance(record, records.ChunkIndex):
                end = record.chunk_start_offset + record.chunk_length
                assert record.compressed_size == record.uncompressed_size == record.chunk_length - 49
                assert data[end + record.message_index_length] in (6, 9, 12, 15)
                for channel, offset in record.message_index_offsets.items():
                    assert struct.unpack_from('<B8xH', data, offset) == (7, channel)
    assert count == len(read_mcap(copy)[0])


def test_tied_shuffled_and_odd_messages_each_get_their_own_correction(cli, tmp_path, rng):
    imu = [content for topic, _, content in entries() if topic == '/imu']
    sent = [bytes(bags.ROS2.serialize_cdr(each, bags.IMU, little_endian=rng.random() < 0.7)) for each in imu]
    plain = bytes(bags.ROS2.serialize_cdr(bags.message(bags.IMU, MOUNT, frame_id='frame'), bags.IMU))
    sent += [plain + bytes(3), b'\0\7\0\0' + plain[4:24] + plain[28:], plain[:-9], b'', b'\x28\xb5\x2f\xfd?']
    rows = [('/imu', bags.START_NS + int(rng.integers(20)), data) for data in sent]
    copy, said = fix(cli, write_mcap(tmp_path / 'bag.mcap', rows), options := {'input_frame': 'ned'})
    found = [row[-1] for row in sorted(read_mcap(copy)[0], key=lambda row: row[-2]) if row[0] == '/imu']
    assert found == [new or old for new, old in zip(by_the_node(sent, options), sent, strict=True)]
    assert '3 malformed messages' in said


def test_an_old_split_sqlite_bag_keeps_its_schema_and_plays_its_own_files(cli, tmp_path):
    (bag := tmp_path / 'bag').mkdir()
    sent = [
        bytes(bags.ROS2.serialize_cdr(content, bags.IMU))
        for topic, _, content in entries()
        if topic == '/imu'
    ]
    for part in (0, 1):
        with closing(sqlite3.connect(bag / f'bag_{part}.db3')) as database, database:
            database.executescript(f"""
                PRAGMA journal_mode = WAL;
                CREATE TABLE topics(id INTEGER PRIMARY KEY, name, type, serialization_format);
                CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id, timestamp, data);
                INSERT INTO topics VALUES (1, '/imu', '{bags.IMU}', 'cdr'), (2, '/own', 'a/msg/B', 'cdr');
                INSERT INTO messages VALUES (1, 2, 0, x'00010000');""")
            rows = list(enumerate(sent))[100 * part : 100 * part + 100]
            database.executemany('INSERT INTO messages VALUES (NULL, 1, ?, ?)', rows)
    listed = {'version': 3, 'relative_file_paths': ['bag/bag_0.db3', 'bag/bag_1.db3'], 'message_count': 202}
    listed |= {'topics_with_message_count': []}
    (bag / 'metadata.yaml').write_text(yaml.safe_dump({'rosbag2_bagfile_information': listed}))
    before = {each.name: each.read_bytes() for each in bag.iterdir()}
    cli(
        'fix',
        bag / 'metadata.yaml',
        '-o',
        copy := tmp_path / 'new',
        '--input-frame',
        'ned',
        '--no-drop-spikes',
    )
    assert {each.name: each.read_bytes() for each in bag.iterdir()} == before
    assert {each.name for each in copy.iterdir()} == set(before)
    listed['relative_file_paths'] = ['new/bag_0.db3', 'new/bag_1.db3']
    assert yaml.safe_load((copy / 'metadata.yaml').read_text()) == {'rosbag2_bagfile_information': listed}
    found = []
    for part in (0, 1):
        with rosbag2.Reader(copy / f'bag_{part}.db3') as reader:
            found += [data for *_, data in reader.messages() if len(data) > 4]
            assert (reader.storage.schema, reader.message_count) == (1, 101)
    assert found == by_the_node(sent, {'input_frame': 'ned'})
