"""Alternating rounds, process figures and result lines."""

import os
import statistics
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

Figures = dict[str, float]
PEERS = Path(__file__).parent / 'peers'
DATA = Path(os.environ.get('QUAT_EULER_TEST_DATA', Path(__file__).resolve().parents[2] / 'shared' / 'data'))
_TIMER = """
import resource, subprocess, sys, time
started = time.perf_counter()
code = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6)
sys.exit(code)
"""


def alternate(contenders: dict[str, Callable[[], Figures]], rounds: int) -> dict[str, Figures]:
    """Run each in turn, so that noise hits all alike, and return the median of every figure."""
    runs = [{name: measure() for name, measure in contenders.items()} for _ in range(rounds)]
    return {
        name: {key: statistics.median(run[name][key] for run in runs) for key in runs[0][name]}
        for name in contenders
    }


def compare(results: dict[str, Figures], figure: str, peer: str, target: str) -> None:
    ours, theirs = results['ours'][figure], results[peer][figure]
    ratio = f'{ours / theirs:.2f}×' if theirs else '-'
    print(
        f'{figure:<34} ours {ours:>9.2f}   {peer:<12} {theirs:>9.2f}   ratio {ratio:>6}   (target: {target})'
    )


def require(condition: bool, claim: str) -> None:
    """Print a claim that was checked; a false one ends the run with exit 1."""
    print(f'{"ok" if condition else "FAILED"}: {claim}', flush=True)
    if not condition:
        raise SystemExit(1)


def cpu_seconds(pid: int) -> float:
    """Of all threads, to the nanosecond."""
    return (
        sum(int(path.read_text().split()[0]) for path in Path(f'/proc/{pid}/task').glob('*/schedstat')) / 1e9
    )


def resident_mb(pid: int) -> float:
    return int(Path(f'/proc/{pid}/statm').read_text().split()[1]) * os.sysconf('SC_PAGE_SIZE') / 1e6


def timed_command(command: Sequence[str | Path], folder: Path | None = None) -> Figures:
    """Started by a small process: a child's peak memory begins at that of its parent."""
    report = subprocess.run(
        [sys.executable, '-S', '-c', _TIMER, *command], stdout=subprocess.PIPE, check=True, cwd=folder
    )
    return dict(zip(('seconds', 'CPU seconds', 'peak MB'), map(float, report.stdout.split()), strict=True))
