import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from support import imus

PATIENCE_S = 60


@pytest.fixture(scope='package')
def archive(tmp_path_factory):
    # Not at the top: under pytest 7, a conftest that skips ends the collection of every test.
    bags = pytest.importorskip('support.bags', reason='the test extra is not installed')
    folder, imu = tmp_path_factory.mktemp('archive'), imus.imu(imus.by_hand, seconds=8)
    (folder / 'monday').mkdir()
    (folder / 'tuesday/split').mkdir(parents=True)
    good, misread = bags.imu_entries(imu), bags.imu_entries(imu.but(xyzw=imu.xyzw[:, [3, 0, 1, 2]]))
    bags.write_ros2(folder / 'monday/good', good)
    for name in ('=a', 'b'):
        bags.write_mcap(folder / f'monday/{name}.mcap', misread)
    for number, part in enumerate((good[:200], good[200:])):
        bags.write_mcap(folder / f'tuesday/split/run_{number}.mcap', part)
    (folder / 'tuesday/broken.bag').write_bytes(bytes(range(256)))
    bags.write_raw(folder / 'tuesday/camera.mcap', {'/name': ('std_msgs/msg/String', 'string data', [b''])})
    (folder / 'tuesday/notes.txt').write_text('It rained.')
    (folder / 'tuesday/log.csv').write_text('time,qx,qy,qz,qw\n0,0,0,0,1\n0.1,0,0,0,1\n')
    (folder / 'tuesday/loop').symlink_to(folder)
    return folder


@pytest.fixture(scope='package')
def many(archive, tmp_path_factory):
    """Enough to keep workers busy for some seconds."""
    folder = tmp_path_factory.mktemp('many')
    for number in range(120):
        (folder / str(number)).mkdir()
        shutil.copy(archive / 'monday/b.mcap', folder / str(number))
    return folder


@pytest.fixture
def wait_for():
    def wait(condition):
        deadline = time.monotonic() + PATIENCE_S
        while not (result := condition()):
            assert time.monotonic() < deadline, 'timed out'
            time.sleep(0.002)
        return result

    return wait


@pytest.fixture
def start(request):
    """Starts Python in a process group of its own, as a terminal would."""

    def started(*words, **keywords):
        pipes = {'stdout': subprocess.PIPE, 'stderr': subprocess.PIPE} | keywords
        process = subprocess.Popen(
            [sys.executable, *map(str, words)],
            text=True,
            start_new_session=True,
            # A shell's background job inherits an ignored SIGINT.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            **pipes,
        )

        def end():
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
            process.communicate(timeout=PATIENCE_S)

        request.addfinalizer(end)
        return process

    return started


@pytest.fixture
def reading():
    """The recordings that a process has open, on Linux."""

    def files(pid):
        try:
            links = [os.readlink(link) for link in Path(f'/proc/{pid}/fd').iterdir()]
        except OSError:
            return []
        return [link for link in links if link.endswith('.mcap')]

    if not Path('/proc/self/fd').is_dir():
        pytest.skip("it watches the workers through Linux's /proc")
    return files
