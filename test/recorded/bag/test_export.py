import os
import resource
import signal
import subprocess
import sys

import numpy as np
import pytest

pytest.importorskip('support.bags', reason='the test extra is not installed')

import pandas as pd
from matplotlib.figure import Figure
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory

from quat_euler_node import quat_to_euler
from quat_euler_node.decode.samples import Samples
from quat_euler_node.recorded.bag.conversion import Rows
from quat_euler_node.recorded.bag.export.trace import Trace
from support import bags
from support.reference import assert_matches_transforms3d, quaternions_of, random_quaternions

XYZW = random_quaternions(np.random.default_rng(7), 2000)
COMMAND = [sys.executable, '-m', 'quat_euler_node', 'bag']


@pytest.fixture(scope='module')
def bag(tmp_path_factory):
    rows = bags.entries(XYZW, '/imu') + bags.entries(XYZW, '/2nd imu')
    return bags.write_mcap(
        tmp_path_factory.mktemp('input') / 'bag.mcap', sorted(rows, key=lambda row: row[1])
    )


def test_all_formats_in_one_pass(bag, tmp_path, cli):
    starts = {'csv': b'topic,', 'PNG': b'\x89PNG', 'svg': b'<?xml', 'pdf': b'%PDF', 'mcap': b'\x89MCAP'}
    result = cli(
        'bag', bag, '--end', 1, *(word for end in starts for word in ('-o', tmp_path / f'out.{end}'))
    )
    assert result.code == 0
    assert {
        path.suffix[1:]: path.read_bytes()[: len(starts[path.suffix[1:]])] for path in tmp_path.iterdir()
    } == starts


def test_csv_is_exact_in_time_order_and_loads_in_pandas(bag, tmp_path, cli):
    cli('bag', bag, '-o', tmp_path / 'out.csv')
    table = pd.read_csv(tmp_path / 'out.csv')
    assert list(table) == ['topic', 'stamp_ns', 'recorded_ns', 'heading_rad', 'attitude_rad', 'bank_rad']
    assert table.recorded_ns.is_monotonic_increasing
    rows = table[table.topic == '/2nd imu']
    assert rows.stamp_ns.tolist() == [bags.START_NS + n * bags.PERIOD_NS - 1_000_000 for n in range(2000)]
    assert_matches_transforms3d(rows.iloc[:, 3:].to_numpy(), XYZW)
    assert (bags.parse_csv((tmp_path / 'out.csv').read_text())['/imu'][1] == quat_to_euler(XYZW)).all()


def test_csv_on_stdout_in_degrees_leaves_the_summary_on_stderr(bag, cli):
    result = cli('bag', bag, '-o', '-', '--degrees', '--topic', 'imu')
    assert result.out.startswith('topic,stamp_ns,recorded_ns,heading_deg,attitude_deg,bank_deg\n')
    assert_matches_transforms3d(np.radians(bags.parse_csv(result.out)['/imu'][1]), XYZW)
    assert ' 2,000 ' in result.err


@pytest.mark.parametrize(
    ('topic', 'cell'),
    [
        ('=1+1', "'=1+1"),
        ('/%b%d],[', '/%b%d],['),
        (' @x', "' @x"),
        ('/a,"b";c', '/a,"b";c'),
        ('\t/a\r\n', r'\t/a\r\n'),
    ],
)
def test_names_stay_text_in_csv(tmp_path, cli, topic, cell):
    result = cli('bag', bags.write_mcap(tmp_path / 'bag.mcap', bags.entries(XYZW[:2], topic)), '-o', '-')
    assert {name: angles.shape for name, (_, angles) in bags.parse_csv(result.out).items()} == {cell: (2, 3)}


def test_mcap_is_read_by_the_mcap_library(bag, tmp_path, cli):
    cli('bag', bag, '-o', tmp_path / 'out.mcap', '--degrees')
    with (tmp_path / 'out.mcap').open('rb') as file:
        reader = make_reader(file, validate_crcs=True, decoder_factories=[DecoderFactory()])
        summary, profile = reader.get_summary(), reader.get_header().profile
        decoded = list(reader.iter_decoded_messages('/quat_euler/imu/euler'))
    assert (profile, summary.statistics.message_count, bool(summary.chunk_indexes)) == ('ros2', 4000, True)
    channels = {(c.topic, c.message_encoding, *c.metadata) for c in summary.channels.values()}
    assert channels == {
        (f'/quat_euler/{name}/euler', 'cdr', 'offered_qos_profiles') for name in ('imu', 'n2nd/imu')
    }
    schema, _, record, first = decoded[0]
    assert (schema.name, schema.encoding) == ('geometry_msgs/msg/Vector3Stamped', 'ros2msg')
    assert (record.log_time, first.header.frame_id) == (bags.START_NS, 'imu_link')
    assert first.header.stamp.sec * 10**9 + first.header.stamp.nanosec == bags.START_NS - 1_000_000
    assert_matches_transforms3d([(m.vector.z, m.vector.y, m.vector.x) for *_, m in decoded], XYZW)


def test_an_output_never_replaces_or_joins_the_input(bag, tmp_path, cli):
    before = bag.read_bytes()
    (tmp_path / 'soft.csv').symlink_to(bag)
    os.link(bag, tmp_path / 'hard.mcap')
    folder = bags.write_ros2(tmp_path / 'folder', bags.entries(XYZW[:2]))
    for source, target, reason in [
        (bag, bag, 'one of the inputs'),
        (bag, tmp_path / 'soft.csv', 'one of the inputs'),
        (bag, tmp_path / 'hard.mcap', 'one of the inputs'),
        (folder, folder / 'angles.mcap', 'part of the recording'),
        (bag, tmp_path / 'out.xlsx', '.csv, .png'),
        (bag, tmp_path / 'nowhere' / 'out.csv', 'does not exist'),
    ]:
        result = cli('bag', source, '-o', target)
        assert result.code == 2
        assert reason in result.err
    assert bag.read_bytes() == before


@pytest.mark.parametrize('suffix', ['csv', 'mcap', 'png'])
def test_a_failed_write_leaves_the_earlier_file_whole(bag, tmp_path, suffix):
    (target := tmp_path / f'out.{suffix}').write_text('earlier')

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))

    result = subprocess.run(
        [*COMMAND, bag, '-o', target], capture_output=True, text=True, preexec_fn=limit_file_size
    )
    assert result.returncode == 1
    assert result.stderr.endswith(f'cannot write {target}: File too large\n')
    assert 'Traceback' not in result.stderr
    assert {path: path.read_text() for path in tmp_path.iterdir()} == {target: 'earlier'}


@pytest.mark.parametrize(
    ('ending', 'code'), [(signal.SIGINT, 130), (signal.SIGTERM, 130), ('closed pipe', 141)]
)
def test_an_interrupted_run_leaves_the_earlier_file_whole(bag, tmp_path, ending, code):
    (target := tmp_path / 'out.csv').write_text('earlier')
    # The unread pipe fills up, which holds the command in the middle of its work.
    with subprocess.Popen(
        [*COMMAND, bag, '-o', target, '-o', '-'],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdout.readline()
        if ending == 'closed pipe':
            process.stdout.close()
        else:
            process.send_signal(ending)
            process.stdout.read()
        assert b'Traceback' not in process.stderr.read()
    assert process.returncode == code
    assert {path: path.read_text() for path in tmp_path.iterdir()} == {target: 'earlier'}


@pytest.fixture
def figures(monkeypatch):
    """The figures that get saved."""
    saved, save = [], Figure.savefig
    monkeypatch.setattr(Figure, 'savefig', lambda self, *a, **k: (saved.append(self), save(self, *a, **k)))
    return saved


def test_the_plot_breaks_at_wraps_and_marks_drops_and_poles(tmp_path, cli, figures):
    angles = np.linspace([60, 0, 0], [460, 0, 0], 200)
    angles[150, 1] = 90
    xyzw = quaternions_of(np.radians(angles))
    xyzw[20:40] = 0
    bag = bags.write_mcap(tmp_path / 'bag.mcap', bags.entries(xyzw, r'_$\bad{$', stamps=[0] * 200))
    assert cli('bag', bag, '-o', tmp_path / 'out.png').code == 0
    heading, attitude, bank = figures[0].axes
    seconds, values = heading.lines[0].get_data()
    assert np.nanmax(np.abs(np.diff(values))) < 3
    assert (np.isnan(values).sum(), np.nanmax(seconds)) == (2, pytest.approx(1.99))
    shaded = heading.collections[0].get_paths()[0].vertices[:, 0]
    assert (shaded.min(), shaded.max()) == pytest.approx((0.2, 0.39))
    assert attitude.lines[-1].get_xydata().tolist() == [pytest.approx([1.5, 90])]
    assert [text.get_text() for text in bank.get_legend().texts] == [
        r' _\$\bad{\$',
        'spike',
        'step',
        'dropped (no valid orientation)',
        'comes within 2° of a pole',
    ]
    assert 'recording time' in bank.get_xlabel()


def test_series_on_one_clock_line_up_in_the_plot(tmp_path, cli, figures):
    fresh = bags.START_NS + bags.PERIOD_NS * np.arange(50)
    clocks = {'/fresh': fresh, '/late': fresh[:10] - 3 * 10**9, '/months_off': fresh[:10] - 10**16}
    rows = [
        row
        for name, stamps in clocks.items()
        for row in bags.entries(XYZW[: len(stamps)], name, stamps=stamps)
    ]
    cli('bag', bags.write_mcap(tmp_path / 'bag.mcap', rows), '-o', tmp_path / 'out.svg')
    starts = [line.get_xdata()[0] for line in figures[0].axes[0].lines[::2]]
    assert starts == pytest.approx([0, -3, 0], abs=1e-6)


def test_thinning_keeps_single_sample_spikes_among_millions(rng):
    trace, size = Trace(40_000), 50_000
    for start in range(0, 2_000_000, size):
        times, angles = np.arange(start, start + size), rng.normal(0, 0.01, (size, 3))
        angles[777, start // size % 3] = -1 if start % (2 * size) else 1
        cause = (times % 1000 == 0).astype(np.int64)
        valid = np.flatnonzero(cause == 0)
        samples = Samples('', '', times, times, None, cause)
        trace.add(Rows(samples, valid, times[valid], times[valid], None, angles[valid], None, samples))
    assert 15_000 < len(trace.points) <= 80_000
    assert len(trace.dropped_spans) <= 1001
    assert (np.abs(trace.points['angles']) == 1).sum() == 40


def test_the_plot_keeps_a_heading_near_180_in_one_piece_and_marks_a_spike(tmp_path, cli, figures):
    headings = 180 + 2 * np.sin(np.arange(200) / 5)
    headings[120] = 100
    bag = bags.write_mcap(tmp_path / 'bag.mcap', bags.entries(bags.turning(headings)))
    assert cli('bag', bag, '-o', tmp_path / 'out.png').code == 0
    heading = figures[0].axes[0]
    assert heading.lines[0].get_ydata() == pytest.approx(headings)
    assert heading.lines[-1].get_xdata() == pytest.approx([1.2])
