"""The copy appears whole or not at all, replaces nothing, and leaves its input alone."""

import os
import signal
import subprocess
import sys

import pytest

bags = pytest.importorskip('support.bags', reason='the test extra is not installed')

from quat_euler_node.common.drafts import new_path
from quat_euler_node.common.errors import CommandError

NED = '--input-frame', 'ned'


@pytest.fixture(params=['MCAP', 'SQLITE3', 'ROS1'])
def bag(request, tmp_path):
    xyzw = bags.turning(range(300))
    if request.param == 'ROS1':
        return bags.write_ros1(tmp_path / 'old.bag', bags.entries(xyzw, store=bags.ROS1))
    return bags.write_ros2(tmp_path / 'old', bags.entries(xyzw), request.param)


def contents(folder):
    return {each: each.is_file() and each.read_bytes() for each in folder.rglob('*')}


@pytest.fixture
def refused(cli, tmp_path):
    def check(bag, code, words, *flags, target=None):
        before = contents(tmp_path)
        result = cli('fix', bag, '-o', target or tmp_path / f'new{bag.suffix}', *flags)
        assert (result.code, result.out, result.err.count('\n')) == (code, '', 1), result.err
        assert words in result.err
        assert contents(tmp_path) == before

    return check


@pytest.mark.parametrize('flags', [NED, ()])
@pytest.mark.parametrize('lost', [5, 4096, 40_000])
def test_a_cut_off_input(bag, refused, flags, lost):
    file = max([bag, *bag.glob('*')], key=lambda each: each.stat().st_size)
    os.truncate(file, file.stat().st_size - lost)
    refused(bag, 1, 'damaged', *flags)


def test_a_damaged_chunk_a_missing_part_and_a_text_log(tmp_path, refused):
    rows = bags.entries(bags.turning(range(300)))
    data = bytearray((bag := bags.write_mcap(tmp_path / 'old.mcap', rows)).read_bytes())
    data[400] ^= 1
    bag.write_bytes(data)
    refused(bag, 1, 'damaged chunk', *NED)
    metadata = bags.write_ros2(tmp_path / 'split', rows) / 'metadata.yaml'
    metadata.write_text(metadata.read_text().replace('- split.mcap', '- split.mcap\n  - gone.mcap'))
    refused(metadata.parent, 1, 'missing files (gone.mcap)')
    (log := tmp_path / 'imu.csv').write_text('t,qx,qy,qz,qw\n0,0,0,0,1\n')
    refused(log, 1, 'text log')
    refused(tmp_path / 'absent', 1, 'does not exist')


def test_names_that_it_will_not_take(bag, refused, tmp_path):
    (empty := tmp_path / f'empty{bag.suffix}').mkdir()
    (link := tmp_path / f'link{bag.suffix}').symlink_to('nowhere')
    for target in (empty, link):
        refused(bag, 2, 'exists already', target=target)
    refused(bag, 2, 'inside the recording' if bag.is_dir() else 'exists already', target=bag)
    refused(bag, 2, 'does not exist', target=tmp_path / f'no/new{bag.suffix}')
    refused(bag, 2, 'kind of its input', target=tmp_path / 'new.zstd')
    refused(bag, 2, 'one new bag', '-o', 'another')
    if bag.is_dir():
        refused(bag, 2, 'inside the recording', target=bag / 'new')


def test_a_base_frame_that_tf_lacks(bag, refused):
    refused(bag, 1, 'TF never links /imu', '--base-frame', 'hull')


@pytest.fixture
def signal_at_fsync(monkeypatch):
    """By then a draft is written, and does not have its name yet."""
    previous = {}

    def send(number):
        assert signal.getsignal(number) != signal.SIG_DFL, 'the signal would end the process'
        signal.raise_signal(number)

    def arrange(number, handler):
        previous[number] = signal.signal(number, handler)
        monkeypatch.setattr(os, 'fsync', lambda file: send(number))

    yield arrange
    for number, handler in previous.items():
        signal.signal(number, handler)


@pytest.mark.parametrize('number', [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_while_it_writes(bag, refused, signal_at_fsync, number):
    signal_at_fsync(number, signal.default_int_handler if number == signal.SIGINT else signal.SIG_DFL)
    refused(bag, 130, 'interrupted', *NED)


@pytest.mark.parametrize('handler', [signal.SIG_DFL, signal.SIG_IGN], ids=['plain', 'nohup'])
@pytest.mark.parametrize(
    'line',
    [
        'fix old.mcap -o new.mcap',
        'bag old.mcap -o new.csv',
        'check old.mcap --save-params new.yaml',
        'compare old.mcap old.mcap --lag 0 -o new.csv',
    ],
)
def test_a_hang_up_leaves_no_draft_and_nohup_goes_on(
    cli, tmp_path, monkeypatch, signal_at_fsync, line, handler
):
    bags.write_mcap(tmp_path / 'old.mcap', bags.entries(bags.turning(range(300))))
    monkeypatch.chdir(tmp_path)
    signal_at_fsync(signal.SIGHUP, handler)
    goes_on = handler == signal.SIG_IGN
    assert (cli(*line.split()).code != 130) == goes_on
    assert {each.name for each in tmp_path.iterdir()} == {'old.mcap', *line.split()[-1:] * goes_on}
    assert signal.getsignal(signal.SIGHUP) == handler


def in_a_child(prelude, bag):
    before = contents(bag.parent)
    code = f'{prelude}; from quat_euler_node.commands.cli import main; raise SystemExit(main())'
    words = [sys.executable, '-B', '-c', code, 'fix', bag, '-o', bag.with_stem('new'), *NED]
    result = subprocess.run(words, capture_output=True, text=True, check=False)
    assert (result.returncode, result.stderr.count('\n'), contents(bag.parent)) == (1, 1, before), (
        result.stderr
    )
    return result.stderr


def test_a_full_disk(bag):
    # The longer frame name makes sqlite's copy fail only as it is updated.
    size = max(each.stat().st_size for each in [bag, *bag.glob('*')])
    for limit in (20_000, size):
        prelude = f'import sys, resource as r; r.setrlimit(r.RLIMIT_FSIZE, ({limit}, {limit}))'
        assert 'cannot write' in in_a_child(f'{prelude}; sys.argv += ["--output-frame", "x" * 200]', bag)


def test_without_the_extra(tmp_path):
    bag = bags.write_ros2(tmp_path / 'old', bags.entries(bags.turning(range(3))))
    assert '; run: ' in in_a_child('import sys; sys.modules["rosbags"] = sys.modules["yaml"] = None', bag)


@pytest.mark.parametrize('make', ['mkdir', 'touch'])
def test_what_takes_the_name_meanwhile_stays(tmp_path, make):
    def race():
        with new_path(tmp_path / 'new') as draft:
            getattr(draft, make)()
            getattr(tmp_path / 'new', make)()

    with pytest.raises(CommandError, match='File exists'):
        race()
    assert [each.name for each in tmp_path.iterdir()] == ['new']
