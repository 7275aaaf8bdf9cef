"""Twenty namespaced robots at once, and what each costs."""

from contextlib import ExitStack

from .measure import cpu_seconds, require, resident_mb
from .rig import OURS, connected_rig, pace, running

ROBOTS, RATE_HZ, SECONDS = 20, 100, 10


def run(rounds: int) -> None:
    namespaces = [f'/robot_{number}' for number in range(ROBOTS)]
    with ExitStack() as stack:
        nodes = [stack.enter_context(running([*OURS, '-r', f'__ns:={name}'])) for name in namespaces]
        rig = stack.enter_context(connected_rig(namespaces))
        pace(rig.send, RATE_HZ, 5 * RATE_HZ)  # discovery settles
        rig.collect()
        before = sum(cpu_seconds(node.pid) for node in nodes)
        pace(rig.send, RATE_HZ, RATE_HZ * SECONDS)
        cpu = (sum(cpu_seconds(node.pid) for node in nodes) - before) / ROBOTS / SECONDS
        memory = sum(resident_mb(node.pid) for node in nodes) / ROBOTS
        answers, sent = len(rig.collect()), ROBOTS * RATE_HZ * SECONDS
    require(
        answers == sent,
        f'{ROBOTS} robots at {RATE_HZ} Hz: {answers:,} of {sent:,} came back; '
        f'each costs {cpu:.1%} of a core and {memory:.0f} MB resident',
    )
