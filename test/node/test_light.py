"""`checks:=false`"""

import sys

import pytest

pytest.importorskip('rclpy', reason='ROS is not installed')

from visualization_msgs.msg import MarkerArray

from support.reference import assert_matches_transforms3d, random_quaternions
from support.ros import Link, values_of

LISTING_ITS_MODULES = [
    sys.executable,
    '-c',
    'import sys; from quat_euler_node.node.main import main; main()\n'
    'print(*(name for name in sys.modules if name.startswith("quat_euler_node")))',
]


def test_it_converts_counts_and_reports_but_judges_nothing_and_loads_little(probe, rng):
    node, link = probe.start(command=LISTING_ITS_MODULES, checks=False), Link(probe)
    xyzw, pictures = random_quaternions(rng, 10), probe.listen(MarkerArray, f'{probe.name}/imu/markers')
    assert_matches_transforms3d(link.convert(xyzw), xyzw)
    assert 'read-only' in probe.set(checks=True).reason

    def z_up_at_a_pole():  # which the checks warn of within seconds
        link.send([0, 0, 1, 1], acceleration=(0, 0, 9.8))

    status = probe.status(lambda status: int(values_of(status)['valid']) > 250, z_up_at_a_pole)
    assert (status.message, float(values_of(status)['rate_hz']) > 0) == ('OK', True)
    status = probe.status(lambda status: 'all zeros' in status.message, lambda: link.send([0, 0, 0, 0]))
    assert int(values_of(status)['dropped_zero']) > 0
    assert probe.status(lambda status: 'stopped' in status.message).level == b'\3'

    assert pictures
    assert node.stop() == 0
    modules = node.log.splitlines()[-1].split()
    assert 40 < len(modules) <= 60
    assert not [name for name in modules if {'judge', 'measure', 'recorded', 'source'} & {*name.split('.')}]
