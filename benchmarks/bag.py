"""A million Imu messages to CSV, as whole commands, against the usual script."""

import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from .imu import imu
from .measure import PEERS, alternate, compare, require, timed_command

FORMATS = {'MCAP': StoragePlugin.MCAP, 'sqlite3': StoragePlugin.SQLITE3}
OURS = [sys.executable, '-m', 'quat_euler_node', 'bag']


def write_bag(path: Path, plugin: StoragePlugin, count: int) -> Path:
    with Writer(path, version=9, storage_plugin=plugin) as writer:
        types = get_typestore(Stores.ROS2_JAZZY)
        connection = writer.add_connection('/imu/data', 'sensor_msgs/msg/Imu', typestore=types)
        for number in range(count):
            time_ns = 1_700_000_000_000_000_000 + number * 1_000_003
            writer.write(connection, time_ns + 250_000, imu(number, time_ns))
    return path


def run(rounds: int) -> None:
    for name, plugin in FORMATS.items():
        with TemporaryDirectory() as folder:
            bag = write_bag(Path(folder, 'bag'), plugin, 1_000_000)
            ours, theirs = Path(folder, 'ours.csv'), Path(folder, 'theirs.csv')
            contenders = {
                'ours': partial(timed_command, [*OURS, bag, '-o', ours]),
                'script': partial(timed_command, [sys.executable, PEERS / 'bag_script.py', bag, theirs]),
            }
            print(f'1,000,000 messages, {name}')
            compare(alternate(contenders, rounds), 'seconds', 'script', 'at most 0.25×, aiming at 0.1×')
            tables = [
                np.loadtxt(path, delimiter=',', skiprows=1, usecols=(3, 4, 5)) for path in (ours, theirs)
            ]
            require(np.abs(np.sin((tables[0] - tables[1]) / 2)).max() < 1e-12, 'both wrote the same angles')
