"""Reading recordings: every format, every way to name one, and damage."""

import shutil
import sqlite3
import struct
import warnings

import numpy as np
import pytest

pytest.importorskip('support.bags', reason='the test extra is not installed')

import yaml
import zstandard
from mcap.reader import make_reader
from mcap.writer import CompressionType, IndexType

from quat_euler_node import BagError, read_bag
from quat_euler_node.source.batch import Span
from quat_euler_node.source.files import storage_files
from quat_euler_node.source.recording import open_recording
from support import bags
from support.reference import assert_matches_transforms3d, random_quaternions

XYZW = random_quaternions(np.random.default_rng(5), 300)
ROWS, ROS1_ROWS = bags.entries(XYZW), bags.entries(XYZW, store=bags.ROS1)
PLAIN = CompressionType.NONE
FORMATS = {
    'mcap folder': lambda path: bags.write_ros2(path, ROWS),
    'mcap, file compression': lambda path: bags.write_ros2(path, ROWS, 'MCAP', 'FILE'),
    'mcap, message compression': lambda path: bags.write_ros2(path, ROWS, 'MCAP', 'MESSAGE'),
    'db3 folder': lambda path: bags.write_ros2(path, ROWS, 'SQLITE3'),
    'db3, file compression': lambda path: bags.write_ros2(path, ROWS, 'SQLITE3', 'FILE'),
    'db3, message compression': lambda path: bags.write_ros2(path, ROWS, 'SQLITE3', 'MESSAGE'),
    'db3 file': lambda path: next(bags.write_ros2(path, ROWS, 'SQLITE3').glob('*.db3')),
    'mcap': lambda path: bags.write_mcap(path, ROWS, compression=PLAIN),
    'mcap zstd': lambda path: bags.write_mcap(path, ROWS),
    'mcap lz4': lambda path: bags.write_mcap(path, ROWS, compression=CompressionType.LZ4),
    'mcap, no chunks': lambda path: bags.write_mcap(path, ROWS, use_chunking=False),
    'mcap, no index': lambda path: bags.write_mcap(path, ROWS, index_types=IndexType.NONE),
    'mcap, no summary schemas': lambda path: bags.write_mcap(path, ROWS, repeat_schemas=False),
    'mcap, written backwards': lambda path: bags.write_mcap(path, ROWS[::-1]),
    'ros1': lambda path: bags.write_ros1(path, ROS1_ROWS),
    'ros1 bz2': lambda path: bags.write_ros1(path, ROS1_ROWS, 'BZ2'),
    'ros1 lz4': lambda path: bags.write_ros1(path, ROS1_ROWS, 'LZ4'),
}
SINGLE_FILES = [
    'db3 file',
    'mcap',
    'mcap zstd',
    'mcap lz4',
    'mcap, no chunks',
    'ros1',
    'ros1 bz2',
    'ros1 lz4',
]


def rows_read(path):
    """The numbers of the messages that came out, each checked against what went in."""
    series = read_bag(path)['/imu']
    numbers = (series.recorded_ns - bags.START_NS) // bags.PERIOD_NS
    assert (series.stamp_ns == bags.START_NS + numbers * bags.PERIOD_NS - 1_000_000).all()
    assert_matches_transforms3d(series.angles, XYZW[numbers])
    return numbers.tolist()


def snapshot(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob('*')}


@pytest.mark.filterwarnings('error')
@pytest.mark.parametrize('name', FORMATS)
def test_every_format_in_an_awkward_place_is_read_and_left_alone(tmp_path, name):
    (tmp_path / 'plain').mkdir()
    inside = FORMATS[name](tmp_path / 'plain' / 'bag').relative_to(tmp_path / 'plain')
    folder = (tmp_path / 'plain').rename(tmp_path / 'essai n° 1 #2 ?x=%41')
    before = snapshot(folder)
    assert rows_read(folder / inside) == list(range(300))
    assert snapshot(folder) == before


def test_a_folder_by_its_metadata_or_its_compressed_file(tmp_path):
    folder = FORMATS['db3, file compression'](tmp_path / 'bag')
    assert rows_read(folder / 'metadata.yaml') == rows_read(folder / 'bag.db3.zstd') == list(range(300))


@pytest.mark.parametrize('after', ['', '  version: 9\n', '  files:\n    - path: other.mcap\n'])
@pytest.mark.parametrize(
    'items',
    [
        '  - b_1.mcap\n  - b_0.mcap\n',
        '    - old/b-0.db3.zstd\n',
        '    - a.mcap\n    - "b c.mcap"\n',
        '  - a.mcap\n    b.mcap\n',
        '  - a.mcap\n  # note\n  - é.mcap\n',
    ],
)
def test_the_list_of_files_is_read_as_yaml_reads_it(tmp_path, items, after):
    text = f'rosbag2_bagfile_information:\n  ros_distro: jazzy\n  relative_file_paths:\n{items}{after}'
    (tmp_path / 'metadata.yaml').write_bytes(text.encode())
    names = yaml.safe_load(text)['rosbag2_bagfile_information']['relative_file_paths']
    paths = [tmp_path / name.split('/')[-1] for name in names]
    for path in paths:
        path.touch()
    assert storage_files(tmp_path, pytest.fail) == paths


@pytest.mark.parametrize(
    ('metadata', 'warning'),
    [
        (None, 'is missing'),
        ('{[', 'is unreadable'),
        (
            'rosbag2_bagfile_information: {relative_file_paths: [old_0.db3]}',
            r'names missing files \(old_0.db3\)',
        ),
    ],
)
def test_a_split_bag_without_usable_metadata(tmp_path, metadata, warning):
    for part in range(12):
        bags.write_mcap(tmp_path / f'renamed_{part}.mcap', ROWS[25 * part : 25 * part + 25])
    (tmp_path / 'renamed_0.mcap.zstd').write_bytes(
        zstandard.compress((tmp_path / 'renamed_0.mcap').read_bytes())
    )
    if metadata:
        (tmp_path / 'metadata.yaml').write_text(metadata)
    with pytest.warns(UserWarning, match=warning):
        assert rows_read(tmp_path) == list(range(300))


@pytest.mark.parametrize('name', SINGLE_FILES)
@pytest.mark.parametrize('zeros', [0, 4096])
def test_a_cut_off_file_gives_what_came_before(tmp_path, name, zeros):
    whole = FORMATS[name](tmp_path / 'whole').read_bytes()
    counts = []
    for share in (0.6, 0.65, 0.75, 0.9):
        (path := tmp_path / 'cut').write_bytes(whole[: int(len(whole) * share) // 4096 * 4096] + bytes(zeros))
        with pytest.warns(UserWarning, match='cut off|unreadable|damaged'):
            numbers = rows_read(path)
        assert numbers == list(range(len(numbers)))
        counts.append(len(numbers))
    assert counts == sorted(counts)
    assert 60 < counts[0] < counts[-1]


@pytest.mark.filterwarnings('ignore:cut')
@pytest.mark.parametrize('name', ['mcap', 'mcap, no chunks', 'ros1'])
def test_a_cut_loses_only_the_message_that_it_hits(tmp_path, name):
    whole = FORMATS[name](tmp_path / 'whole').read_bytes()
    (path := tmp_path / 'cut').write_bytes(whole[: whole.index(XYZW[211].tobytes()) + 20])
    assert rows_read(path) == list(range(211))


@pytest.mark.parametrize('padding', [0, 6000])  # so that a message needs more than one page
def test_a_database_cut_within_a_page_warns_and_gives_no_wrong_message(tmp_path, rng, padding):
    sent = {time: b'\0\1' + rng.integers(1, 256, 300 + padding, np.uint8).tobytes() for _, time, _ in ROWS}
    rows = [('/imu', time, (bags.IMU, data)) for time, data in sent.items()]
    whole = next(bags.write_ros2(tmp_path / 'bag', rows, 'SQLITE3').glob('*.db3')).read_bytes()
    ends = range(len(whole), len(whole) - 9 * 4096, -4096)
    for size in [end - lost for end in ends for lost in (5, 330, 4090)]:
        (path := tmp_path / 'cut.db3').write_bytes(whole[:size])
        heard, found = [], []
        with open_recording(path, heard.append) as recording:
            for batch in recording.batches([0], Span(), lambda share: None):
                found += zip(batch.recorded_ns.tolist(), batch.messages(), strict=True)
        assert heard[0].what == f'cut.db3: cut off or damaged: it has {size:,} of {len(whole):,} bytes'
        assert len(found) == len(set(found) & set(sent.items())), size
        assert len(found) > 300 - 15 * (1 + (len(whole) - size) // 4096), size


def test_a_ros1_bag_that_was_never_closed(tmp_path):
    data = bytearray(FORMATS['ros1'](tmp_path / 'whole').read_bytes())
    del data[data.index(XYZW[290].tobytes()) :]
    index, size = data.index(b'index_pos=') + 10, data.rindex(b'size=') + 5
    data[index : index + 8], data[size : size + 8] = bytes(8), bytes(8)
    (path := tmp_path / 'run.bag.active').write_bytes(data)
    with pytest.warns(UserWarning, match='not closed|cut off'):
        assert rows_read(path) == list(range(290))


def test_a_database_whose_last_messages_are_in_its_journal(tmp_path):
    live = next(bags.write_ros2(tmp_path / 'live', ROWS[:100], 'SQLITE3').glob('*.db3'))
    database = sqlite3.connect(live, isolation_level=None)
    database.executescript('PRAGMA journal_mode = WAL; PRAGMA wal_autocheckpoint = 0')
    rows = [(time, bytes(bags.ROS2.serialize_cdr(imu, bags.IMU))) for _, time, imu in ROWS[100:]]
    database.executemany('INSERT INTO messages (topic_id, timestamp, data) VALUES (1, ?, ?)', rows)
    crashed = shutil.copytree(live.parent, tmp_path / 'crashed')
    database.close()
    before = snapshot(crashed)
    with pytest.warns(UserWarning, match='not closed'):
        assert rows_read(crashed) == list(range(300))
    assert snapshot(crashed) == before


def test_a_bad_page_in_a_database_loses_only_its_rows(tmp_path):
    data = bytearray((path := FORMATS['db3 file'](tmp_path / 'bag')).read_bytes())
    page = data.index(XYZW[150].tobytes()) // 4096 * 4096
    lost = {number for number in range(300) if XYZW[number].tobytes() in data[page : page + 4096]}
    data[page : page + 4096] = b'\xff' * 4096
    path.write_bytes(data)
    with pytest.warns(UserWarning, match='pages are unreadable'):
        assert rows_read(path) == sorted(set(range(300)) - lost)


@pytest.mark.parametrize(
    ('offset', 'patch', 'reason'),
    [(25, struct.pack('<Q', 50 << 30), 'claims 53,687,091,200 bytes'), (200, b'\x55' * 8, 'checksum')],
)
def test_a_damaged_mcap_chunk_is_skipped_whole(tmp_path, offset, patch, reason):
    path = FORMATS['mcap'](tmp_path / 'bag')
    with path.open('r+b') as file:
        chunk = make_reader(file).get_summary().chunk_indexes[3]
        file.seek(chunk.chunk_start_offset + offset)
        file.write(patch)
    with pytest.warns(UserWarning, match=reason):
        numbers = rows_read(path)
    span = range(chunk.message_start_time, chunk.message_end_time + 1)
    assert numbers == [number for number, row in enumerate(ROWS) if row[1] not in span]


@pytest.mark.parametrize('name', SINGLE_FILES)
def test_random_damage_never_gives_a_traceback(tmp_path, rng, cli, name):
    whole = FORMATS[name](tmp_path / 'whole').read_bytes()
    for _ in range(40):
        data = bytearray(whole)
        for position in np.r_[rng.integers(0, len(data), 3), rng.integers(-1500, 4300, 2)]:
            data[position : position + 4 or None] = rng.choice([b'\xff\xff\xff\x7f', rng.bytes(4)])
        (path := tmp_path / 'damaged').write_bytes(data)
        with warnings.catch_warnings():
            warnings.simplefilter('error')
            result = cli('bag', path, '--json', '-o', tmp_path / 'out.csv')
        assert result.code == 0 or (result.code == 1 and 'error: ' in result.err)


@pytest.mark.parametrize(
    ('content', 'reason'),
    [
        (b'', 'empty'),
        (b'x,y,z,w\n', 'not an MCAP'),
        (b'SQLite format 3\0' + bytes(200), 'not a readable rosbag2 database'),
        (b'\x89MCAP0\r\n\x01' + struct.pack('<Q', 1 << 60), 'no topics'),
        (b'#ROSBAG V2.0\n\xff\xff\xff\xff', 'no topics'),
        (zstandard.compress(b'text'), 'not an MCAP'),
    ],
)
@pytest.mark.filterwarnings('ignore:file')
def test_a_file_that_is_no_bag(tmp_path, content, reason):
    (path := tmp_path / 'file.mcap').write_bytes(content)
    with pytest.raises(BagError, match=reason):
        read_bag(path)


def test_a_wrong_path_is_explained(tmp_path):
    with pytest.raises(BagError, match='does not exist'):
        read_bag(tmp_path / 'nothing')
    bags.write_ros2(tmp_path / 'inner', ROWS[:1])
    with pytest.raises(BagError, match=r'there are recordings in .*inner'):
        read_bag(tmp_path)
