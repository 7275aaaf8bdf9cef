"""Time and memory at ten times the length. $SHAPES chooses; a camera bag needs 19 GB of temporary space."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from .bag import OURS
from .bag_shapes import chosen_shapes, write_bag
from .measure import alternate, require, timed_command

# The checks' evidence grows for the first hour, and then no more.
_EVIDENCE_MB, _MOST_MB = 50, 300


def run(rounds: int) -> None:
    for name, shape in chosen_shapes().items():
        with TemporaryDirectory() as folder:
            lengths = shape.seconds, 10 * shape.seconds
            bags = [
                write_bag(Path(folder, str(length)), shape._replace(seconds=length)) for length in lengths
            ]
            for suffix in ('csv', 'png'):
                output = ['-o', Path(folder, f'angles.{suffix}')]
                runs = {bag.name: partial(timed_command, [*OURS, bag, *output]) for bag in bags}
                short, long = alternate(runs, rounds).values()
                costs = [
                    f'{length} s take {run["seconds"]:.2f} s ({run["CPU seconds"]:.2f} of CPU) '
                    f'and {run["peak MB"]:.0f} MB'
                    for length, run in zip(lengths, (short, long), strict=True)
                ]
                # By CPU time, as the longer camera bag may not fit into the page cache.
                linear = long['CPU seconds'] <= 11 * short['CPU seconds']
                flat = long['peak MB'] <= min(short['peak MB'] + _EVIDENCE_MB, _MOST_MB)
                require(linear and flat, f'{name} to {suffix}: {"; ".join(costs)}')
