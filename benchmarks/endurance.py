"""Long runs of the real node: nothing lost, flat memory, a quiet log, and answers under overload."""

import signal
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event, Thread

from rcl_interfaces.srv import GetParameters
from std_srvs.srv import Trigger

from quat_euler_node.live.session import ros_session
from quat_euler_node.outputs.cdr import new_header

from .imu import NAN_BODY, imu
from .measure import require, resident_mb
from .rig import OURS, connected_rig, pace, running

RELIABLE = [*OURS, '-p', 'reliable:=true']
LOADS: dict[str, Callable[[int], bytes]] = {
    'good messages': lambda number: imu(number, number + 1),
    'ever-changing frame_ids': lambda number: imu(number, number + 1, b'%d' % number * (1 + number % 7)),
    'only bad messages': lambda number: new_header(number + 1) + NAN_BODY,
}


def run(rounds: int) -> None:
    _lossless()
    _overload()
    for name, load in LOADS.items():
        _memory(name, load)


def _lossless() -> None:
    with running(RELIABLE), connected_rig(reliable=True) as rig:
        pace(lambda number: rig.publishers[0](imu(number, number + 1)), 2000, 100_000)
        stamps = [stamp for stamp, _ in rig.collect()]
    require(stamps == list(range(1, 100_001)), f'{len(stamps):,} of 100,000 at 2 kHz came back, in order')


def _memory(name: str, load: Callable[[int], bytes]) -> None:
    with TemporaryDirectory() as folder, Path(folder, 'log').open('w') as log:
        with running(RELIABLE, log) as node, connected_rig(reliable=True) as rig:
            sizes, answers = [], 0
            for first in range(0, 2_000_000, 200_000):
                pace(lambda number, first=first: rig.publishers[0](load(first + number)), 20_000, 200_000)
                answers += len(rig.collect())
                sizes.append(resident_mb(node.pid))
        lines = len(Path(log.name).read_text().splitlines())
    require(
        sizes[-1] - sizes[0] < 3 and lines < 10,
        f'{name}: {sizes[0]:.1f} MB after 0.2 million, {sizes[-1]:.1f} MB after 2 million; '
        f'{answers:,} answers, {lines} log lines',
    )


def _overload() -> None:
    with running(OURS) as node, connected_rig() as rig, ros_session('client') as (client, executor):
        calls = {
            client.create_client(GetParameters, '/quat_euler/get_parameters'): GetParameters.Request(),
            client.create_client(Trigger, '/quat_euler/imu/zero_heading'): Trigger.Request(),
        }

        def slowest_answer() -> float:
            times = []
            for service, request in calls.items():
                service.wait_for_service(10)
                started = time.monotonic()
                executor.spin_until_future_complete(service.call_async(request), 10)
                times.append(time.monotonic() - started)
            return max(times)

        def flood() -> None:
            nonlocal sent
            end = time.monotonic() + 60
            while not done.is_set() and time.monotonic() < end:
                rig.send(sent := sent + 1)

        slowest_answer()
        sent, done = 0, Event()
        (flooder := Thread(target=flood)).start()
        try:
            time.sleep(1)
            slowest = max(slowest_answer() for _ in range(30))
            started = time.monotonic()
            node.send_signal(signal.SIGINT)
            code, exit_s = node.wait(10), time.monotonic() - started
        finally:
            done.set()
            flooder.join()
    require(
        slowest < 1 and exit_s < 1 and code == 0,
        f'flooded with {sent:,} messages: slowest of 60 calls {slowest:.2f} s, Ctrl-C {exit_s:.2f} s',
    )
