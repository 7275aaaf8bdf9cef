"""From an id to a robot, and to its recording."""

import zlib

import numpy as np

from .faults import FAULTS
from .healthy import HEALTHY
from .sensors import Robot
from .writer import write_streams


def sample(count, seed=0):
    """Ids that go round all situations."""
    names = [*HEALTHY, *FAULTS]
    return [f'{names[number % len(names)]}@{seed * 100_000 + number}' for number in range(count)]


def generate(robot_id):
    name, _, seed = robot_id.partition('@')
    robot = Robot(np.random.default_rng([int(seed), zlib.crc32(name.encode())]))
    (FAULTS[name].build if name in FAULTS else HEALTHY[name])(robot)
    return robot


def write(robot_id, path, topics=None):
    """`topics` gives some topics other names."""
    return write_streams(generate(robot_id).streams, path, topics or {})
