"""Eight IMUs as the inputs of one node, against a node for each."""

from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial

from .measure import Figures, alternate, compare, cpu_seconds, resident_mb
from .rig import OURS, connected_rig, pace, running, with_parameters

NAMES = [f'sensor_{number}' for number in range(8)]
RATE_HZ, SECONDS = 200, 5
CPU, MEMORY = f'CPU, % of a core at 8 × {RATE_HZ} Hz', 'resident MB, summed'


def run(rounds: int) -> None:
    inputs = {'inputs': f'[{",".join(NAMES)}]'}
    for name in NAMES:
        inputs |= {f'{name}.type': 'imu', f'{name}.topic': f'/{name}/imu/data'}
    apart = [[*OURS, '-r', f'__ns:=/{name}'] for name in NAMES]
    contenders = {
        'ours': partial(_measure, [with_parameters(inputs)], '/quat_euler{}/euler'),
        'eight nodes': partial(_measure, apart, '{}/quat_euler/imu/euler'),
    }
    results = alternate(contenders, rounds)
    compare(results, CPU, 'eight nodes', 'under 1×')
    compare(results, MEMORY, 'eight nodes', 'under 0.25×')


def _measure(commands: Sequence[Sequence[str]], output: str) -> Figures:
    with ExitStack() as stack:
        nodes = [stack.enter_context(running(command)) for command in commands]
        rig = stack.enter_context(connected_rig([f'/{name}' for name in NAMES], output=output))
        pace(rig.send, RATE_HZ, 3 * RATE_HZ)  # discovery settles
        rig.collect()
        before = sum(cpu_seconds(node.pid) for node in nodes)
        pace(rig.send, RATE_HZ, RATE_HZ * SECONDS)
        cpu = sum(cpu_seconds(node.pid) for node in nodes) - before
        rig.expect(len(NAMES) * RATE_HZ * SECONDS)
        return {CPU: 100 * cpu / SECONDS, MEMORY: sum(resident_mb(node.pid) for node in nodes)}
