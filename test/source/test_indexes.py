"""The indexes of single messages save time, and change nothing of what is read."""

import numpy as np
import pytest

pytest.importorskip('support.bags', reason='the test extra is not installed')

from mcap.writer import CompressionType, Writer
from rosbags import rosbag1

from quat_euler_node.source.batch import Span
from quat_euler_node.source.chunked import ChunkedFile
from quat_euler_node.source.mcap_records import McapRecords
from quat_euler_node.source.recording import open_recording
from quat_euler_node.source.ros1_records import Ros1Records
from support import bags

CHUNK_BYTES = 150_000


def write_mcap(path, rows, compression=CompressionType.NONE):
    with path.open('wb') as file:
        writer = Writer(file, chunk_size=CHUNK_BYTES, compression=compression, enable_crcs=False)
        writer.start('ros2')
        schema = writer.register_schema(bags.IMU, 'ros2msg', b'')
        channels = {topic: writer.register_channel(topic, 'cdr', schema) for topic in ('/a', '/b')}
        for topic, time, data in rows:
            writer.add_message(channels[topic], time, data, time)
        writer.finish()
    return path


def write_ros1(path, rows):
    writer = rosbag1.Writer(path)
    writer.chunk_threshold = CHUNK_BYTES
    with writer:
        topics = {
            topic: writer.add_connection(topic, bags.IMU, typestore=bags.ROS1) for topic in ('/a', '/b')
        }
        for topic, time, data in rows:
            writer.write(topics[topic], time, data)
    return path


WRITERS = {
    'mcap': write_mcap,
    'mcap zstd': lambda path, rows: write_mcap(path, rows, CompressionType.ZSTD),
    'ros1': write_ros1,
}


def random_rows(rng, large):
    """Small messages of every length on two topics, and `large` ones among them."""
    sizes = rng.integers(200, size=6000)
    sizes[rng.integers(len(sizes), size=large)] = 40_000
    return [
        (str(rng.choice(['/a', '/b'])), time, b'\0' + rng.bytes(size))
        for time, size in enumerate(sizes.tolist(), 1)
    ]


def read(path):
    with open_recording(path, lambda text: None) as recording:
        ids = [number for number, topic in enumerate(recording.topics) if topic.name == '/a']
        batches = recording.batches(ids, Span(), lambda share: None)
        rows = [row for b in batches for row in zip(b.recorded_ns.tolist(), b.messages(), strict=True)]
        return rows, recording.warnings


def read_with(path, monkeypatch, change):
    """As if each index were what `change` makes of it."""
    indexed = ChunkedFile._indexed_starts
    with monkeypatch.context() as patch:
        patch.setattr(
            ChunkedFile,
            '_indexed_starts',
            lambda *given: None if (at := indexed(*given)) is None else change(at),
        )
        return read(path)


@pytest.mark.parametrize('large', [0, 8])
@pytest.mark.parametrize('name', WRITERS)
def test_most_messages_are_found_by_the_index(tmp_path, rng, monkeypatch, name, large):
    rows, followed = random_rows(rng, large), []
    path, records = WRITERS[name](tmp_path / 'bag', rows), Ros1Records if name == 'ros1' else McapRecords
    follow = records.follow

    def counted(self, data, position, starts):
        end = follow(self, data, position, starts)
        followed.extend(starts)
        return end

    monkeypatch.setattr(records, 'follow', counted)
    assert read(path) == ([(time, data) for topic, time, data in rows if topic == '/a'], [])
    assert len(followed) < len(rows) / 2


@pytest.mark.parametrize('name', WRITERS)
def test_a_wrong_index_changes_nothing(tmp_path, rng, monkeypatch, name):
    path = WRITERS[name](tmp_path / 'bag', random_rows(rng, 3))
    plain = read_with(path, monkeypatch, lambda starts: None)
    for change in (
        lambda starts: starts[:0],
        lambda starts: starts + 1,
        lambda starts: starts.repeat(2),
        lambda starts: np.delete(starts, 50),
        lambda starts: np.sort(np.r_[starts, starts[50] + 9]),
        lambda starts: np.r_[-(2**63), starts, 2**63 - 1],
    ):
        assert read_with(path, monkeypatch, change) == plain


@pytest.mark.parametrize('name', WRITERS)
def test_a_damaged_file_reads_as_without_its_indexes(tmp_path, rng, monkeypatch, name):
    whole, warned = WRITERS[name](tmp_path / 'whole', random_rows(rng, 0)).read_bytes(), 0
    for _ in range(12):
        data = np.frombuffer(whole, np.uint8).copy()
        data[rng.integers(20_000, len(data) - 20_000, size=15)] = rng.choice([0, 1, 255], 15)
        (path := tmp_path / 'damaged').write_bytes(
            data[: rng.choice([len(data), len(data) - 30_000])].tobytes()
        )
        found = read(path)
        assert found == read_with(path, monkeypatch, lambda starts: None)
        warned += bool(found[1])
    assert warned
