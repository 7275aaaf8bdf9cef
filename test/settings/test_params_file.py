import json

import pytest

pytest.importorskip('support.bags', reason='the test extra is not installed')

from support import bags
from support.reference import assert_matches_transforms3d

CLEAN = """/**:
  ros__parameters:
    input_frame: enu
    invert: true
    heading_offset_deg: 12.0
    mount_rpy_deg: [180.0, 0.0, 2.5]
"""
OPTIONS = {'input_frame': 'enu', 'invert': True, 'heading_offset_deg': 12, 'mount_rpy_deg': [180, 0, 2.5]}
FLEET = """/**: {ros__parameters: {convention: aircraft, pole_band_deg: 1}}
left: {quat_euler: {ros__parameters: {convention: rzxz}}}
/right/quat_euler: {ros__parameters: {convention: sxyz}}
lidar: {ros__parameters: {inverted: true, invert: true}}
"""


@pytest.fixture
def run(tmp_path, cli):
    bag = bags.write_mcap(tmp_path / 'bag.mcap', bags.entries([[1, 2, 3, 4]]))

    def with_file(content, *flags):
        (tmp_path / 'params.yaml').write_bytes(content if isinstance(content, bytes) else content.encode())
        return cli('bag', bag, '--params-file', tmp_path / 'params.yaml', *flags)

    return with_file


@pytest.mark.parametrize(
    'content',
    [
        CLEAN,
        CLEAN.encode('utf-8-sig'),
        CLEAN.encode('utf-16'),
        CLEAN.replace('\n', '\r\n'),
        CLEAN.replace('.0', ''),
        CLEAN.replace('12.0', '1.2e1').replace('true', 'Y'),
        CLEAN.replace('/**', 'quat_euler'),
        CLEAN.replace('/**', '/robot/attitude_node'),
        CLEAN.replace('/**', '/**/quat_euler'),
        CLEAN.replace('/**', '/robot/*'),
    ],
)
def test_ways_to_write_one_file(run, content):
    assert_matches_transforms3d(
        bags.parse_csv(run(content, '-o', '-').out)['/imu'][1], [1, 2, 3, 4], **OPTIONS
    )


def test_flags_override_the_file(run):
    options = json.loads(run(CLEAN, '--json', '--no-invert', '--input-frame', 'native').out)['options']
    assert (options['invert'], options['input_frame'], options['heading_offset_deg']) == (False, 'native', 12)


@pytest.mark.parametrize(
    ('node', 'convention'),
    [('left/quat_euler', 'rzxz'), ('/right/quat_euler', 'sxyz'), ('other', 'aircraft')],
)
def test_later_sections_win_for_the_chosen_node(run, node, convention):
    options = json.loads(run(FLEET, '--json', '--node', node).out)['options']
    assert (options['convention'], options['pole_band_deg'], options['invert']) == (convention, 1, False)


@pytest.mark.parametrize(
    ('content', 'code', 'message'),
    [
        (FLEET, 2, 'several nodes (/left/quat_euler, /right/quat_euler)'),
        ('quat_euler: {ros__parameters: {input_fame: enu}}', 2, 'input_fame is not a parameter'),
        ('/**: {ros__parameters: {heading_offset: 3}}', 0, 'did you mean heading_offset_deg?'),
        ('/**: {ros__parameters: {convention: zyx}}', 2, 'euclideanspace, aircraft'),
        ('/**: {ros_parameters: {convention: aircraft}}', 2, 'two underscores'),
        ('input_frame: enu', 2, 'not under a node name'),
        ('lidar: {ros__parameters: {range: 3}}', 2, 'no parameters for the node /quat_euler'),
        (f'# café\n{CLEAN}'.encode('cp1252'), 2, 'save it as UTF-8'),
        ('', 2, 'no parameters'),
        ('/**:\n\tros__parameters:', 2, 'not valid YAML'),
    ],
)
def test_mistakes_are_named(run, content, code, message):
    result = run(content)
    assert result.code == code
    assert message in result.err
