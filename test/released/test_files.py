"""Today's output for the release's input agrees with the release's own. Additions are allowed."""

import csv
import json
from pathlib import Path

import pytest

pytest.importorskip('support.bags', reason='the test extra is not installed')

from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory

FILES = Path(__file__).parent / 'files'
RUNS = [
    ('defaults', []),
    ('defaults', ['--params-file', 'defaults.yaml']),
    ('robot', ['--params-file', 'robot.yaml', '--degrees']),
]


@pytest.fixture(autouse=True)
def among_the_files(monkeypatch):
    monkeypatch.chdir(FILES)


def assert_still_holds(today, released, where=''):
    if isinstance(released, dict):
        for key, value in released.items():
            assert key in today, f'{where}/{key} is gone'
            if key == 'series':
                assert_still_holds(by('topic', today[key]), by('topic', value), where)
            elif key == 'findings':
                assert_still_holds(by('code', today[key]), by('code', value), where)
            elif key != 'text':  # wording may improve
                assert_still_holds(today[key], value, f'{where}/{key}')
    else:
        assert type(today) is type(released), where
        assert today == (pytest.approx(released, abs=1e-9) if type(released) is float else released), where


def by(key, items):
    return {item[key]: item for item in items}


def test_convert_json(cli):
    today = cli('convert', 0.1, 0.2, 0.3, 0.927, '--json').out
    assert_still_holds(json.loads(today), json.loads(Path('convert.json').read_text()))


@pytest.mark.parametrize(('name', 'flags'), RUNS)
def test_summary_json(cli, name, flags):
    today = cli('bag', 'recording.mcap', '--json', *flags)
    assert today.code == 0
    assert_still_holds(json.loads(today.out), json.loads(Path(f'{name}.json').read_text()))


@pytest.mark.parametrize(('name', 'flags'), [*RUNS, ('format3', ['--params-file', 'format3.yaml'])])
def test_csv_keeps_its_columns_first_and_its_rows_in_order(cli, name, flags):
    header, *rows = csv.reader(cli('bag', 'recording.mcap', '-o', '-', *flags).out.splitlines())
    old_header, *old_rows = csv.reader(Path(f'{name}.csv').read_text().splitlines())
    assert header[:6] == old_header
    for row, old in zip(rows, old_rows, strict=True):
        assert row[:3] == old[:3]
        assert list(map(float, row[3:6])) == pytest.approx(list(map(float, old[3:])), abs=1e-11)


def read_mcap(path):
    labels, angles = [], []
    with open(path, 'rb') as file:
        reader = make_reader(file, decoder_factories=[DecoderFactory()])
        for schema, channel, record, content in reader.iter_decoded_messages():
            stamp, frame = content.header.stamp, content.header.frame_id
            labels.append((channel.topic, schema.name, record.log_time, stamp.sec, stamp.nanosec, frame))
            angles += [content.vector.x, content.vector.y, content.vector.z]
    return labels, angles


def test_mcap(cli, tmp_path):
    assert cli('bag', 'recording.mcap', '--params-file', 'robot.yaml', '-o', tmp_path / 'out.mcap').code == 0
    labels, angles = read_mcap(tmp_path / 'out.mcap')
    old_labels, old_angles = read_mcap('robot_euler.mcap')
    assert len(old_labels) == 39
    assert labels == old_labels
    assert angles == pytest.approx(old_angles, abs=1e-12)
