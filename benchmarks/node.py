"""The node against the plain node and against a relay that computes nothing."""

import sys
import time
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from .measure import PEERS, Figures, alternate, compare, cpu_seconds, resident_mb
from .rig import OURS, connected_rig, pace, running, with_parameters

CPU, DELIVERED = 'CPU µs per message at 1 kHz', 'delivered per s of 20,000 offered'
MEDIAN, TAIL = 'latency µs, median', 'latency µs, 99th percentile'
IDLE, MEMORY = 'idle CPU, % of a core', 'resident MB'


def run(rounds: int) -> None:
    commands = {
        'ours': OURS,
        'no checks': with_parameters({'checks': 'false'}),
        'plain node': [sys.executable, PEERS / 'plain_node.py'],
        'raw relay': [sys.executable, PEERS / 'raw_relay.py'],
    }
    results = alternate({name: partial(_measure, command) for name, command in commands.items()}, rounds)
    compare(results, CPU, 'plain node', 'at most 0.5×')
    compare(results, CPU, 'raw relay', 'at most 1.4×')
    compare(results, DELIVERED, 'plain node', 'at least 5×, or 19,600')
    compare(results, MEDIAN, 'plain node', 'under 1×')
    compare(results, TAIL, 'plain node', 'under 1×')
    compare(results, TAIL, 'raw relay', "none; the relay's is the machine's own noise")
    compare(results, IDLE, 'plain node', 'under 1%')
    compare(results, MEMORY, 'plain node', 'at most 1.15×')
    print('with checks:=false')
    results['ours'] = results['no checks']
    compare(results, CPU, 'raw relay', 'at most 1.15×')
    compare(results, IDLE, 'plain node', 'under 0.3%')
    compare(results, MEMORY, 'plain node', 'at most 1.15×')


def _measure(command: Sequence[Any]) -> Figures:
    with running(command) as node, connected_rig() as rig:
        pace(rig.send, 1000, 500)
        rig.collect()
        before = cpu_seconds(node.pid)
        pace(rig.send, 1000, 4000)
        cpu = cpu_seconds(node.pid) - before
        latency = np.diff(rig.collect()).ravel() / 1e3
        memory = resident_mb(node.pid)

        before = cpu_seconds(node.pid)
        time.sleep(3)
        idle = (cpu_seconds(node.pid) - before) / 3

        offered_hz = pace(rig.send, 20_000, 60_000)
        delivered = len(rig.collect()) / 60_000 * offered_hz
    return {
        CPU: cpu / len(latency) * 1e6,
        MEDIAN: float(np.median(latency)),
        TAIL: float(np.percentile(latency, 99)),
        DELIVERED: delivered,
        IDLE: 100 * idle,
        MEMORY: memory,
    }
