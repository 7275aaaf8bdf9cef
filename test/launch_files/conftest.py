import os
import shutil
import sys
from pathlib import Path

import pytest

from support import ROOT
from support.launching import require_launch


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup():
    require_launch()


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """Without a colcon build, an install prefix that holds only this checkout's executable."""
    from ament_index_python import get_package_prefix, get_packages_with_prefixes

    if 'quat_euler_node' in get_packages_with_prefixes():
        folder = Path(get_package_prefix('quat_euler_node'), 'lib/quat_euler_node')
        assert shutil.which('quat_euler_node', path=folder), f'{folder} lacks the executable: build again'
        return
    marker = tmp_path / 'share/ament_index/resource_index/packages/quat_euler_node'
    executable = tmp_path / 'lib/quat_euler_node/quat_euler_node'
    for path in (marker, executable):
        path.parent.mkdir(parents=True)
        path.touch(mode=0o755)
    executable.write_text(f'#!/bin/sh\nexec "{sys.executable}" -m quat_euler_node.node "$@"\n')
    monkeypatch.setenv('AMENT_PREFIX_PATH', str(tmp_path), prepend=os.pathsep)


@pytest.fixture
def ros2_launch(probe, installed):
    """Runs `ros2 launch` on a file, or on one of ours by its name."""

    def start(file, *flags, **arguments):
        path = file if isinstance(file, Path) else ROOT / f'launch/{file}.launch.py'
        words = [f'{name}:={value}' for name, value in arguments.items()]
        child = probe.spawn(['ros2', 'launch', '--noninteractive', *flags, str(path), *words])
        probe.callback(child.stop)  # on SIGTERM, launch would leave its nodes running
        return child

    return start


@pytest.fixture
def parameter(probe):
    """Asks a running node, by default ours, for a parameter."""
    from rcl_interfaces.srv import GetParameters
    from rclpy.parameter import parameter_value_to_python

    def get(name, node=None):
        service = f'{node or probe.name}/get_parameters'
        client = probe.node.create_client(GetParameters, service)
        futures = []

        def answer():
            return next((future.result().values for future in futures if future.done()), None)

        probe.until(client.service_is_ready)
        request = GetParameters.Request(names=[name])
        values = probe.until(answer, lambda: futures.append(client.call_async(request)), period_s=1)
        return parameter_value_to_python(values[0])

    return get
