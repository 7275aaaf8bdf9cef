"""The `quat_euler_node` executable."""

import re
import sys
from collections.abc import Sequence
from tempfile import TemporaryDirectory

from ..common.errors import CommandError, UsageError, needing_extra
from ..common.signals import StopSignal
from ..common.text import printable

_USAGE = """usage: quat_euler_node [--ros-args -p NAME:=VALUE -r FROM:=TO --params-file FILE ...]

Publishes heading, attitude and bank for the quaternions on imu/data and quaternion.
On a ROS (z-up) robot: quat_euler_node --ros-args -p input_frame:=enu
`quat_euler convert --help` lists the conversion options, which are parameters here."""


def main(argv: Sequence[str] | None = None) -> int:
    stop = StopSignal()
    arguments = list(sys.argv[1:] if argv is None else argv)
    if arguments[:1] in (['-h'], ['--help']):
        print(_USAGE)
        return 0
    try:
        _run(arguments, stop)
    except CommandError as error:
        print(f'quat_euler_node: error: {printable(str(error))}', file=sys.stderr)
        return error.exit_code
    return 0


def _run(arguments: list[str], stop: StopSignal) -> None:
    with needing_extra('ros'):
        import rclpy
        from rclpy.executors import SingleThreadedExecutor
        from rclpy.signals import SignalHandlerOptions

        from .arguments import check_placement, with_decimal_vectors
        from .node import QuatEulerNode

    try:
        check_placement(arguments)
        with TemporaryDirectory() as folder:
            arguments = ['quat_euler_node', *with_decimal_vectors(arguments, folder)]
            rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
        node = QuatEulerNode()
    except Exception as error:  # rclpy refuses arguments, names and QoS with many unrelated types
        rclpy.try_shutdown()
        raise UsageError(' '.join(re.sub(r',? at \S+:\d+', '', str(error)).split())) from None

    executor = SingleThreadedExecutor()
    executor.add_node(node)
    stop.wake_with(executor.wake)
    try:
        with node._make_pump():
            while not stop:
                executor.spin_once()
    finally:
        executor.shutdown()
        node.destroy_node()
        rclpy.try_shutdown()
