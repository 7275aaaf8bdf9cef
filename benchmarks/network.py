"""Driver, node and subscriber on three hosts, with partitions that heal. Needs root and iproute2.

The hosts are network namespaces on a bridge of their own, with no route to any real network.
"""

import os
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from .measure import require
from .rig import OURS, running

HOSTS = ['driver', 'node', 'subscriber']
SWITCH = f'quat_euler_{os.getpid()}'


def run(rounds: int) -> None:
    if os.geteuid():
        print('skipped: making network namespaces needs root')
        return
    with ExitStack() as stack:
        _build_network(stack)
        heard = Path(stack.enter_context(TemporaryDirectory()), 'heard')
        peer = [sys.executable, '-m', 'benchmarks.hosts']
        stack.enter_context(running(_on('driver', *peer, 'driver', '200', 'reliable')))
        stack.enter_context(running(_on('node', *OURS, '-p', 'reliable:=true')))
        stack.enter_context(
            running(_on('subscriber', *peer, 'subscriber'), stack.enter_context(heard.open('w')))
        )

        def numbers() -> list[int]:
            return [int(line) for line in heard.read_text().split('\n')[:-1] if line.isdigit()]

        def wait_for(count: int) -> float:
            started = time.monotonic()
            while len(numbers()) < count and time.monotonic() - started < 60:
                time.sleep(0.05)
            return time.monotonic() - started

        wait_for(1000)
        require(len(numbers()) >= 1000, 'angles cross three hosts')
        # The second outlasts DDS's lease, so the hosts forget each other and must meet again.
        for seconds in (3, 30):
            first = len(numbers())
            _ip(f'-n {SWITCH} link set node nomaster')
            time.sleep(1)
            at_cut = len(numbers())
            time.sleep(seconds - 1)
            require(len(numbers()) == at_cut, 'nothing crosses the partition')
            _ip(f'-n {SWITCH} link set node master switch')
            resumed_s = wait_for(at_cut + 1)
            wait_for(at_cut + 2000)
            since = numbers()[first - 1 :]
            lost = since[-1] - since[0] + 1 - len(since)
            require(
                len(since) > 2000 and since == sorted(set(since)) and (seconds > 3 or not lost),
                f'{seconds} s partition: resumed {resumed_s:.1f} s after healing, in order, {lost:,} lost',
            )


def _build_network(stack: ExitStack) -> None:
    for name in (SWITCH, *(f'{SWITCH}_{host}' for host in HOSTS)):
        _ip(f'netns add {name}')
        stack.callback(_ip, f'netns delete {name}')
    _ip(f'-n {SWITCH} link add switch up type bridge mcast_snooping 0')
    for number, host in enumerate(HOSTS, 1):
        _ip(f'-n {SWITCH} link add {host} up master switch type veth peer name eth0 netns {SWITCH}_{host}')
        for step in (f'address add 10.0.0.{number}/24 dev eth0', 'link set eth0 up', 'link set lo up'):
            _ip(f'-n {SWITCH}_{host} {step}')
        _ip(f'-n {SWITCH}_{host} route add 224.0.0.0/4 dev eth0')


def _on(host: str, *command: str) -> list[str]:
    open_to_subnet = ['env', 'ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET', 'ROS_LOCALHOST_ONLY=0']
    return ['ip', 'netns', 'exec', f'{SWITCH}_{host}', *open_to_subnet, *command]


def _ip(words: str) -> None:
    subprocess.run(['ip', *words.split()], check=True)
