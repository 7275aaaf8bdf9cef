"""ROS's launch packages, which have no wheels: their tests skip on the wheels, and fail on any other ROS."""

import os
from importlib.util import find_spec

import pytest

SKIPPED = 'the launch packages come with ROS and have no wheels'


def require_launch():
    """Call it while a test runs. An error at import would stop the collection of the others too."""
    pytest.importorskip('rclpy', reason='ROS is not installed')
    missing = [
        name for name in ('launch', 'launch_ros', 'launch_pytest', 'ros2launch') if not find_spec(name)
    ]
    if missing and find_spec('ros_wheels_bootstrapper') and not os.environ.get('ROS_DISTRO'):
        pytest.skip(SKIPPED)
    if missing:
        pytest.fail(
            f'this ROS lacks {", ".join(missing)}; run: rosdep install --from-paths src --ignore-src',
            pytrace=False,
        )
