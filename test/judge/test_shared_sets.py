"""The healthy robots that are hard to judge, and the situations of public bug reports."""

import json
import re

import pytest

pytest.importorskip('support.bags', reason='the test extra is not installed')

from quat_euler_node import read_bag

MAY_BE_REMARKED_ON = {'stuck', 'mostly-reversing-car'}


def listed(data, name):
    if not (index := data.parent / name / f'{name}.json').is_file():
        pytest.skip(f'the set "{name}" is absent from beside the public recordings')
    return {index.parent / each: about for each, about in json.loads(index.read_text()).items()}


def contents(path):
    return {each.name: each.read_bytes() for each in path.iterdir()} if path.is_dir() else path.read_bytes()


def test_no_awkward_robot_is_harmed(data, cli, tmp_path):
    for path in listed(data, 'awkward'):
        said = read_bag(path, input_frame='enu')
        assert not any(each.fix or each.robot_fix for each in said.values()), path.name
        result = cli('fix', path, '-o', tmp_path / path.name)
        assert result.code == 0 or path.name in MAY_BE_REMARKED_ON, path.name
        assert contents(tmp_path / path.name) == contents(path), path.name


def test_each_report_is_named_with_its_cause(data):
    for path, report in listed(data, 'reports').items():
        findings = [each for series in read_bag(path, input_frame='enu').values() for each in series.findings]
        texts = [each['text'] for each in findings if each['level'] != 'OK']
        assert any(re.search(report['says'], text, re.IGNORECASE) for text in texts), path.name


def test_wheels_that_veer_and_turn_too_far_on_a_loop_get_both_numbers(data):
    """The figures are from a regression of the wheels' turn on the gyro's and on the way driven."""
    said = read_bag(data / 'xsens-drifting/test1.bag', input_frame='enu')
    [wheels] = [each for each in said.values() if 'wheel_separation_factor' in each.robot_fix]
    assert wheels.robot_fix['wheel_separation_factor'] == pytest.approx(1.27, abs=0.03)
    assert abs(wheels.robot_fix['wheel_veer_deg_per_m']) == pytest.approx(0.2, abs=0.05)
    assert wheels.residuals['heading']['after'] < wheels.residuals['heading']['rms']


def test_two_sources_with_mirrored_tilts_both_fail(data):
    said = read_bag(data / 'mocap-flips', input_frame='enu').values()
    assert sum(any(each['code'] == 'sources_disagree' for each in series.findings) for series in said) == 2
