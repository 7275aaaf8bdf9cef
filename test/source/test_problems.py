"""What is wrong with a recording is known by its type, whatever the words and the names in it."""

import os
import resource
import subprocess
import sys
from pathlib import Path

import pytest

bags = pytest.importorskip('support.bags', reason='the test extra is not installed')

from quat_euler_node.recorded.bag import Request
from quat_euler_node.recorded.fleet.row import check_one
from quat_euler_node.source.problems import Damage
from quat_euler_node.source.recording import open_recording

ROWS = bags.entries(bags.turning(range(300)))
NO_BAG = 'it is not an MCAP, rosbag2 sqlite3 or ROS 1 bag file, nor a text log with rows of numbers'


def cut_off(path):
    os.truncate(bags.write_mcap(path, ROWS), path.stat().st_size * 2 // 3)
    return path


def test_fix_names_the_damage_of_any_file_without_what_a_reader_would_do(tmp_path, cli):
    result = cli('fix', cut_off(tmp_path / 'a; reading b.mcap'), '-o', tmp_path / 'new.mcap')
    assert result.err.endswith(
        'a; reading b.mcap: cut off or damaged: its index is missing or unreadable. '
        'Only a recording that can be read whole is copied.\n'
    )


def test_damage_is_told_after_any_number_of_other_warnings_and_is_escaped(tmp_path):
    heard = []
    with open_recording(bags.write_mcap(tmp_path / 'a.mcap', ROWS), heard.append) as recording:
        for warning in (*map(str, range(30)), Damage('first\n', '; going on'), Damage('second')):
            recording.warn(warning)
    assert heard[-2:] == recording.warnings[-2:] == ['further warnings are left out.', r'first\n; going on.']
    assert heard[-1].what == r'first\n'


def test_a_row_drops_only_the_warning_about_other_recordings(tmp_path):
    folder = bags.write_ros2(tmp_path / 'bag', ROWS)
    namesake = cut_off(folder / 'the folder has other recordings, which are left out.mcap')
    assert check_one(Request(folder)).warnings == []
    assert 'cut off' in check_one(Request(namesake)).warnings[0]


def test_a_row_keeps_words_that_are_also_the_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path('bag').write_bytes(bytes(range(256)))
    Path('file').mkdir()
    reasons = [check_one(Request(Path(name))).why for name in ('bag', 'file', 'exist')]
    assert reasons == [NO_BAG, 'it holds no .mcap, .db3 or .bag file', 'it does not exist']


def test_a_missing_member_is_not_taken_for_the_type_that_its_name_starts_with(tmp_path, cli):
    (tmp_path / 'Nav.msg').write_text('NavState state\n')
    bag = bags.write_raw(tmp_path / 'a.mcap', {'/nav': ('my/msg/Nav', '', [b''])})
    assert 'incomplete (my/msg/NavState is not defined)' in cli('bag', bag, '--msg-path', tmp_path).err


@pytest.mark.parametrize('compression', ['FILE', None])
def test_a_full_temporary_folder_is_named(tmp_path, compression):
    bag = bags.write_ros2(tmp_path / 'bag', ROWS, 'SQLITE3', compression)
    (bag / 'bag.db3-wal').write_bytes(b'a journal is applied to a copy')
    (scratch := tmp_path / 'scratch').mkdir()
    result = subprocess.run(
        [sys.executable, '-B', '-m', 'quat_euler_node', 'bag', bag],
        env=os.environ | {'TMPDIR': str(scratch)},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)),
        capture_output=True,
        text=True,
        check=False,
    )
    assert f'in the temporary folder {scratch}: File too large. Set TMPDIR' in result.stderr
    assert (result.returncode, list(scratch.iterdir())) == (1, [])
