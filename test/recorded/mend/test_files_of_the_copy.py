"""What the copy's files say of themselves, once messages are left out or unpacked."""

import json
import sqlite3
from contextlib import closing

import pytest

bags = pytest.importorskip('support.bags', reason='the test extra is not installed')

import yaml
import zstandard
from mcap import records
from mcap.reader import NonSeekingReader, make_reader
from mcap.stream_reader import StreamReader, breakup_chunk
from mcap.writer import CompressionType, Writer
from rosbags import rosbag1, rosbag2

from quat_euler_node.recorded.mend.output import STEP_BYTES, Output

TF, TEXT = 'tf2_msgs/msg/TFMessage', 'std_msgs/msg/String'
TO_HULL, NED = ('--base-frame', 'hull'), ('--input-frame', 'ned')
# Whole chunks at both ends and in the middle, and the ends of others.
KEPT = [*range(70, 100), *range(165, 230)]
FIRST_NS, LAST_NS = (bags.START_NS + bags.PERIOD_NS * number for number in (KEPT[0], KEPT[-1]))


def with_losses(store=bags.ROS2):
    """TF knows the frame of the messages in KEPT."""
    rows = bags.entries(bags.turning(range(300)), store=store)
    for number, (*_, content) in enumerate(rows):
        content.header.frame_id = 'imu_link' if number in KEPT else 'lost'
    link = bags.message('geometry_msgs/msg/TransformStamped', [0, 0, 1, 0], 0, 'hull', 'imu_link', store)
    rows.insert(80, ('/tf_static', rows[80][1], store.types[TF]([link])))
    return rows


def mended(cli, bag, *flags, name=None):
    result = cli('fix', bag, '-o', copy := bag.parent / (name or f'copy{bag.suffix}'), *flags)
    assert (result.code in (0, 3), result.err) == (True, '')
    return copy


def write_mcap(path, rows, **layout):
    with path.open('wb') as file:
        writer, channels = Writer(file, chunk_size=7000, **layout), {}
        writer.start('ros2')
        for topic, time, content in rows:
            kind = content.__msgtype__
            if topic not in channels:
                channels[topic] = writer.register_channel(
                    topic, 'cdr', writer.register_schema(kind, 'ros2msg', b'')
                )
            writer.add_message(channels[topic], time, bytes(bags.ROS2.serialize_cdr(content, kind)), time)
        writer.finish()
    return path


@pytest.mark.parametrize(
    'layout', [{}, {'compression': CompressionType.NONE}, {'use_chunking': False}], ids=str
)
def test_mcap_states_the_times_that_it_holds(cli, tmp_path, layout):
    copy = mended(cli, write_mcap(tmp_path / 'bag.mcap', with_losses(), **layout), *TO_HULL)
    with copy.open('rb') as file:
        every = list(StreamReader(file, emit_chunks=True, validate_crcs=True).records)
    chunks, indexes, [statistics], groups = (
        [each for each in every if isinstance(each, kind)]
        for kind in (records.Chunk, records.ChunkIndex, records.Statistics, records.SummaryOffset)
    )
    for chunk, index in zip(chunks, indexes, strict=True):
        times = [each.log_time for each in breakup_chunk(chunk, True) if isinstance(each, records.Message)]
        for each in (chunk, index):
            assert (each.message_start_time, each.message_end_time) == (min(times), max(times))
    assert (statistics.message_start_time, statistics.message_end_time) == (FIRST_NS, LAST_NS)
    assert (statistics.chunk_count, statistics.message_count) == (len(chunks), len(KEPT) + 1)
    ends = [each.group_start + each.group_length for each in groups]
    assert ends == [*(each.group_start for each in groups[1:]), every[-1].summary_offset_start]
    for reader in (make_reader, NonSeekingReader):  # the second needs the channel of the first chunk
        with copy.open('rb') as file:
            assert len(list(reader(file).iter_messages(['/imu']))) == len(KEPT)


@pytest.mark.parametrize('compression', [None, 'LZ4'])
def test_ros_1_states_the_times_that_it_holds(cli, tmp_path, compression):
    store = bags.get_typestore(bags.Stores.ROS1_NOETIC)
    store.register({TF: bags.ROS2.fielddefs[TF]})
    bag = bags.write_ros1(tmp_path / 'bag.bag', with_losses(store), compression, store)
    with rosbag1.Reader(copy := mended(cli, bag, *TO_HULL)) as reader:
        entries = [each for index in reader.indexes.values() for each in index]
        for info in reader.chunk_infos:
            times = [each.time for each in entries if each.chunk_pos == info.pos]
            assert (info.start_time, info.end_time - 1) == (min(times), max(times))
        assert (reader.start_time, reader.end_time - 1) == (FIRST_NS, LAST_NS)
        assert len(list(reader.messages())) == len(KEPT) + 1
        first = reader.chunks[reader.chunk_infos[0].pos]
    # A bag is reindexed from its chunks alone, and the one that declared the topic is gone.
    assert b'topic=/imu' in first.decompressor(copy.read_bytes()[first.datapos :][: first.datasize])


METADATA = """\
rosbag2_bagfile_information:
  version: 9
  storage_identifier: {storage}  # relevé
  duration:
    nanoseconds: {0[1]}
  starting_time:
    nanoseconds_since_epoch: {0[0]}
  message_count: {0[2]}
  topics_with_message_count:
    - topic_metadata: {{name: /imu, type: sensor_msgs/msg/Imu, serialization_format: cdr}}
      message_count: {imu}
  relative_file_paths: [{names[0]}, {names[1]}, {names[2]}]
  files:
    - starting_time: {{nanoseconds_since_epoch: {1[0]}}}
      duration: {{nanoseconds: {1[1]}}}
      message_count: {1[2]}
    - starting_time: {{nanoseconds_since_epoch: {2[0]}}}
      duration: {{nanoseconds: {2[1]}}}
      message_count: {2[2]}
    - starting_time: {{nanoseconds_since_epoch: {3[0]}}}
      duration: {{nanoseconds: {3[1]}}}
      message_count: {3[2]}
  custom_data:
    serial: 0042
    shift: 12:30
    country: NO
    firmware: 1.10
    day: 2024-02-30
    message_count: 7
"""


@pytest.mark.parametrize('storage', ['MCAP', 'SQLITE3', 'SQLITE3 FILE'])
def test_the_metadata_keeps_its_text_but_for_counts_and_times(cli, tmp_path, storage):
    rows, names = with_losses(), []
    parts = rows[:50], rows[50:151], rows[151:]
    (bag := tmp_path / 'bag').mkdir()
    for number, part in enumerate(parts):
        [file] = bags.write_ros2(tmp_path / f'part_{number}', part, *storage.split()).glob('part*')
        names.append(file.rename(bag / file.name).name)

    def metadata(holds):
        times = [[row[1] for row in part if holds(row)] for part in (rows, *parts)]
        # For a file without messages, these are what rosbag2's writer starts from.
        stated = [(min(t), max(t) - min(t), len(t)) if t else (2**63 - 1, 0, 0) for t in times]
        return METADATA.format(*stated, storage=storage, names=names, imu=len(times[0]) - 1).encode()

    (bag / 'metadata.yaml').write_bytes(metadata(lambda row: True))
    found = (mended(cli, bag, *TO_HULL) / 'metadata.yaml').read_bytes()
    assert found == metadata(lambda row: row[0] != '/imu' or row[2].header.frame_id != 'lost')


def with_text():
    rows = bags.entries(bags.turning(range(300)))
    texts = [('/text', time + 1, bags.ROS2.types[TEXT]('x' * 30_000)) for _, time, _ in rows]
    return sorted(rows + texts, key=lambda row: row[1])


def played(path):
    with rosbag2.Reader(path) as reader:
        return [(each.topic, time, data) for each, time, data in reader.messages()]


@pytest.mark.parametrize('flags', [NED, ()])
@pytest.mark.parametrize('kind', ['SQLITE3 MESSAGE', 'MCAP MESSAGE', 'SQLITE3 FILE', 'MCAP FILE'])
def test_a_bare_file_is_unpacked(cli, tmp_path, kind, flags):
    storage, suffix = kind.split()[0], '.mcap' if 'MCAP' in kind else '.db3'
    plain = mended(cli, bags.write_ros2(tmp_path / 'plain', with_text(), storage), *flags)
    bag = bags.write_ros2(tmp_path / 'bag', with_text(), *kind.split())
    result = cli('fix', bag, '-o', copy := tmp_path / f'bare{suffix}', *flags, '--json')
    assert (json.loads(result.out)['unpacked'], played(copy)) == (True, played(plain))
    assert b'compression_format: zstd' not in copy.read_bytes()
    (bag / 'metadata.yaml').unlink()
    assert played(mended(cli, next(bag.iterdir()), *flags, name=f'../orphan{suffix}')) == played(plain)


def test_an_unpacked_database_no_longer_says_that_it_is_packed(cli, tmp_path):
    bag = bags.write_ros2(tmp_path / 'bag', with_text()[:20], 'SQLITE3', 'MESSAGE')
    said = []
    for path in (bag / 'bag.db3', mended(cli, bag, name='bare.db3')):
        with closing(sqlite3.connect(path)) as database:
            said.append(
                yaml.load(*database.execute('SELECT metadata FROM metadata').fetchone(), yaml.BaseLoader)
            )
    assert said[0] != said[1] == said[0] | {'compression_format': '', 'compression_mode': ''}


def test_a_message_that_cannot_be_unpacked_is_refused(cli, tmp_path):
    bag = bags.write_ros2(tmp_path / 'bag', with_text()[:20], 'SQLITE3', 'MESSAGE')
    with closing(sqlite3.connect(bag / 'bag.db3')) as database, database:
        database.execute('UPDATE messages SET data = ? WHERE id = 4', [zstandard.compress(bytes(999))[:-2]])
    result = cli('fix', bag, '-o', copy := tmp_path / 'bare.db3')
    assert (result.code, copy.exists()) == (1, False)
    assert 'a compressed message on /text cannot be unpacked' in result.err


def test_a_bare_compressed_file_comes_with_a_warning(cli, tmp_path):
    bag = bags.write_ros2(tmp_path / 'bag', with_text()[:20], 'SQLITE3', 'FILE')
    result = cli('fix', bag, '-o', copy := tmp_path / 'bare.db3.zstd')
    assert copy.read_bytes() == (bag / 'bag.db3.zstd').read_bytes()
    assert 'a name that ends in .db3 unpacks it' in result.err


def test_the_writing_thread_gives_the_bytes_in_order(tmp_path, rng):
    pieces = [rng.bytes(size) for size in (9, STEP_BYTES, *[7] * 3000, 0, STEP_BYTES + 1, STEP_BYTES // 2, 3)]
    with Output(tmp_path / 'file') as output:
        for piece in pieces:
            output.write(memoryview(piece)[:2], piece[2:])
        output.overwrite(1, b'new')
    whole = b''.join(pieces)
    assert (output.size, (tmp_path / 'file').read_bytes()) == (len(whole), whole[:1] + b'new' + whole[4:])
