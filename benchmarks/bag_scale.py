"""Time and memory at ten times the messages. Needs about 3 GB of temporary disk space."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from .bag import FORMATS, OURS, write_bag
from .measure import alternate, require, timed_command


def run(rounds: int) -> None:
    for name, plugin in FORMATS.items():
        with TemporaryDirectory() as folder:
            bags = [write_bag(Path(folder, str(count)), plugin, count) for count in (500_000, 5_000_000)]
            for suffix in ('csv', 'png'):
                output = ['-o', Path(folder, f'angles.{suffix}')]
                runs = {bag.name: partial(timed_command, [*OURS, bag, *output]) for bag in bags}
                small, large = alternate(runs, rounds).values()
                costs = [f'{run["seconds"]:.1f} s and {run["peak MB"]:.0f} MB' for run in (small, large)]
                require(
                    large['seconds'] <= 10 * small['seconds'] and large['peak MB'] < 300,
                    f'{name} to {suffix}: 0.5 million in {costs[0]}, 5 million in {costs[1]}',
                )
