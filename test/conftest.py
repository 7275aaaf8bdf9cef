import os
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from quat_euler_node.commands.cli import main
from quat_euler_node.live.ros.confine import confine_to_this_machine
from support import ROOT, launching, messages

pytest.register_assert_rewrite('support.reference', 'support.robot', 'support.ros', 'support.scenarios')
# Two domains for each process, apart from the demo's. Workers must avoid the user's, not their parent's.
_WORKER = int(os.environ.get('PYTEST_XDIST_WORKER', 'gw0')[2:]) % 6
os.environ['ROS_DOMAIN_ID'] = os.environ.setdefault(
    'QUAT_EULER_USERS_DOMAIN', os.environ.get('ROS_DOMAIN_ID', '0')
)
confine_to_this_machine([220 + _WORKER, 226 + _WORKER])
# Child processes must run this checkout, whether or not it is installed.
os.environ['PYTHONPATH'] = os.pathsep.join(filter(None, [str(ROOT), os.environ.get('PYTHONPATH')]))


@pytest.hookimpl(hookwrapper=True, tryfirst=True)
def pytest_terminal_summary(terminalreporter):
    yield  # so that this comes last
    skipped = [
        each for each in terminalreporter.stats.get('skipped', []) if launching.SKIPPED in str(each.longrepr)
    ]
    if skipped:
        terminalreporter.write_line(
            f'The {len(skipped)} launch tests were skipped: {launching.SKIPPED}. Source a ROS to run them.',
            yellow=True,
        )


@pytest.fixture(scope='session')
def data():
    folder = Path(os.environ.get('QUAT_EULER_TEST_DATA', ROOT.parent / 'shared' / 'data'))
    if not folder.is_dir():
        pytest.skip('the public recordings are absent; QUAT_EULER_TEST_DATA names their folder')
    return folder


@pytest.fixture(scope='session')
def workspace():
    """Makes tf2_msgs and the vendors' packages importable here. Gives the variables that a child needs."""
    pytest.importorskip('rclpy', reason='ROS is not installed')
    return messages.environment()


@pytest.fixture
def rng():
    return np.random.default_rng(2718)


@pytest.fixture
def cli(capfd):
    """Runs `quat_euler` in this process."""

    def run(*words):
        try:
            code = main([str(word) for word in words])
        except SystemExit as exit_:
            code = exit_.code
        out, err = capfd.readouterr()
        return SimpleNamespace(code=code, out=out, err=err)

    return run


@pytest.fixture
def probe(tmp_path):
    """A ROS node of the test's own, in its own context and namespace."""
    pytest.importorskip('rclpy', reason='ROS is not installed')
    from support.ros import Probe

    with Probe(tmp_path) as opened:
        yield opened


@pytest.fixture(scope='module')
def shared_probe(tmp_path_factory):
    """One probe for a whole file, whose tests share a node to save its start-up."""
    pytest.importorskip('rclpy', reason='ROS is not installed')
    from support.ros import Probe

    with Probe(tmp_path_factory.mktemp('probe')) as opened:
        yield opened
