"""Holds each place that must spell out an option, or the version, to its one declaration."""

import inspect
import re
from dataclasses import asdict
from xml.etree import ElementTree

import numpy as np
import pytest

from quat_euler_node import euler_to_quat, quat_to_euler, read_bag
from quat_euler_node.convert.kernel import Converter
from quat_euler_node.convert.options import Options
from quat_euler_node.settings.parameters import DEFAULTS, from_text
from quat_euler_node.version import VERSION
from support import ROOT
from support.reference import random_quaternions

OPTIONS = asdict(Options())
# These concern the gyro, the acceleration and the stamps, and have tests of their own.
CORRECTIONS = {
    'gyro_bias',
    'gyro_scale',
    'gyro_axes',
    'acceleration_scale',
    'acceleration_axes',
    'lag_s',
    'output_frame',
    'orientation_stddev',
    'gyro_stddev',
    'acceleration_stddev',
    'estimate_orientation',
    *('track_gyro_bias', 'heading_source', 'wheels_topic', 'compass_topic', 'gnss_topic'),
    *('mag_bias', 'mag_matrix', 'declination_deg'),
}
NEED_A_STREAM = {'base_frame', 'drop_spikes', *CORRECTIONS}
PURE_OPTIONS = {name: default for name, default in OPTIONS.items() if name not in NEED_A_STREAM}
LOG_HINTS = {'columns', 'time_unit', 'rate'}
NOTHING_TO_UNDO = {'pole_band_deg', 'heading_range'}
# A value for each option that changes the angles of the `xyzw` fixture. A new option needs a row.
CHANGES = {
    'component_order': 'wxyz',
    'invert': True,
    'mount_rpy_deg': (10, 20, 30),
    'input_frame': 'ned',
    'convention': 'aircraft',
    'pole_band_deg': 60,
    'heading_offset_deg': 12,
    'heading_range': 'positive',
    'negate_yaw': True,
    'base_frame': 'base_link',
    'drop_spikes': True,
}


@pytest.fixture
def xyzw(rng):
    return random_quaternions(rng, 40)


@pytest.mark.parametrize(
    ('function', 'options', 'positional', 'others'),
    [
        (quat_to_euler, PURE_OPTIONS, ['xyzw', 'convention'], {'xyzw'}),
        (euler_to_quat, PURE_OPTIONS, ['angles', 'convention'], {'angles'}),
        (
            read_bag,
            OPTIONS,
            ['path'],
            {'path', 'topics', 'start', 'end', 'params_file', 'node', 'msg_path', *LOG_HINTS},
        ),
    ],
)
def test_signatures_hold_the_options_as_real_keywords(function, options, positional, others):
    parameters = inspect.signature(function).parameters
    assert {name: each.default for name, each in parameters.items() if name not in others} == options
    assert [name for name, each in parameters.items() if each.kind != each.KEYWORD_ONLY] == positional


@pytest.mark.parametrize('name', PURE_OPTIONS)
def test_each_keyword_of_the_pure_functions_takes_effect(xyzw, name):
    option = {name: CHANGES[name]}
    converter = Converter(Options(**option))
    angles = quat_to_euler(xyzw, **option)
    np.testing.assert_array_equal(angles, converter.many(xyzw))
    assert not np.allclose(angles, quat_to_euler(xyzw))
    back = euler_to_quat(angles, **option)
    np.testing.assert_array_equal(back, converter.inverse(angles))
    assert np.allclose(back, euler_to_quat(angles)) == (name in NOTHING_TO_UNDO)


@pytest.mark.parametrize('name', [name for name in OPTIONS if name not in CORRECTIONS])
def test_each_keyword_of_read_bag_takes_effect(xyzw, tmp_path, name):
    bags = pytest.importorskip('support.bags', reason='the test extra is not installed')
    rows = [bags.tf_entry(0, [('base_link', 'imu_link', [1, 0, 0, 0])], '/tf_static'), *bags.entries(xyzw)]
    if name == 'drop_spikes':
        rows = bags.entries(xyzw[[0] * 9 + [1, 0]])
    path, option = bags.write_ros2(tmp_path / 'bag', rows), {name: CHANGES[name]}
    angles = read_bag(path, **option)['/imu'].angles
    assert not np.array_equal(angles, read_bag(path)['/imu'].angles)
    if name in PURE_OPTIONS:
        np.testing.assert_allclose(angles, quat_to_euler(xyzw, **option), rtol=0, atol=1e-12)


def test_the_sample_file_holds_every_parameter_at_its_default():
    yaml = pytest.importorskip('yaml', reason='PyYAML is not installed')
    written = yaml.safe_load((ROOT / 'config/quat_euler.yaml').read_text())['/**']['ros__parameters']
    declared = {name: list(value) if type(value) is tuple else value for name, value in DEFAULTS.items()}
    # As text, because ROS tells 0 from 0.0 and from false.
    assert repr(sorted(written.items())) == repr(sorted(declared.items()))


def test_the_manual_lists_every_option_in_order_with_its_default():
    text = (ROOT / 'docs/conventions.md').read_text(encoding='utf-8')
    table = text.split('| Option | Default | Meaning |')[1].split('\n\n')[0]
    rows = dict(re.findall(r'^\| `(\w+)` \| `?(.*?)`? \|', table, re.MULTILINE))
    assert list(rows) == list(OPTIONS)
    written = {name: from_text('' if cell == 'none' else cell, OPTIONS[name]) for name, cell in rows.items()}
    assert Options(**written) == Options()


def test_package_xml_has_the_version():
    assert ElementTree.parse(ROOT / 'package.xml').findtext('version') == VERSION
