"""Runs ours and each peer alternately, and prints medians and ratios. Needs an idle Linux machine."""

import argparse
import compileall
from importlib import import_module
from pathlib import Path

import quat_euler_node
from quat_euler_node.live.ros.confine import confine_to_this_machine

SPEED = ['library', 'bag', 'logs', 'node']
LONG = [
    'bag_scale',
    'endurance',
    'fleet',
    'network',
    'inputs',
    'released',
    'tf',
    'recordings',
    'sweep',
    'check',
    'corrected',
    'estimate',
    'tracked',
    'fix',
    'bad_data',
]

parser = argparse.ArgumentParser(prog='scripts/benchmark', description=__doc__)
parser.add_argument('names', nargs='*', help=f'Default: {" ".join(SPEED)}. Also: {" ".join(LONG)}, or all.')
parser.add_argument('--rounds', type=int, default=5)
arguments = parser.parse_args()
names = SPEED + LONG if arguments.names == ['all'] else arguments.names or SPEED
if unknown := set(names) - {*SPEED, *LONG}:
    parser.error(f'there is no benchmark {unknown.pop()}')

# As after an install, and as the peers' libraries are, even where Python is told to write no bytecode.
compileall.compile_dir(Path(quat_euler_node.__file__).parent, quiet=1)
confine_to_this_machine()
for name in names:
    print(f'\n== {name}', flush=True)
    import_module(f'benchmarks.{name}').run(arguments.rounds)
