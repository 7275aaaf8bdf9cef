"""Starts the node. An argument left unset leaves the parameter file's value, or the default, in place."""

import atexit
import inspect
import json
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, IncludeLaunchDescription, OpaqueFunction
from launch.logging import get_logger
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions
from launch_ros.actions import Node

from quat_euler_node.settings.launch_arguments import (
    ARGUMENTS,
    namespace_from,
    near_misses,
    parameters_from,
    params_file_from,
    remappings_from,
)
from quat_euler_node.settings.parameters import NODE_NAME


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(name, default_value='', description=text) for name, text in ARGUMENTS.items()
    ]
    # Without the group our empty defaults would outlive an include, and displace those of later files.
    return LaunchDescription([GroupAction([*arguments, OpaqueFunction(function=_node)])])


def _node(context: LaunchContext) -> list[Node]:
    given = context.launch_configurations
    values, passed = parameters_from(given), _passed_to_us(context)
    for warning in near_misses(passed or (), given):
        get_logger(NODE_NAME).warning(warning)
    # Many a bringup has a base_frame for other nodes, which must not change our angles unasked.
    if 'base_frame' in values and passed is not None and 'base_frame' not in passed:
        get_logger(NODE_NAME).info(
            f"Not using the parent's base_frame, {values.pop('base_frame')}. To use it, pass it to us."
        )
    file = params_file_from(given)
    node = Node(
        package='quat_euler_node',
        executable='quat_euler_node',
        name=NODE_NAME,
        namespace=namespace_from(given),
        parameters=[*([file] if file else []), *([values, _last_word(values)] if values else [])],
        remappings=remappings_from(given),
        output='screen',
    )
    return [node]


def _last_word(values: dict[str, Any]) -> Path:
    """A parameter file that wins over every section of the files before it.

    ROS merges sections of one name, then applies them in the order of their first appearance. So this
    one has a name that nobody writes. An rclpy that knows no such wildcards goes by launch_ros's section.
    """
    with NamedTemporaryFile('w', encoding='utf-8', prefix='launch_params_', delete=False) as file:
        json.dump({f'/**/**/{NODE_NAME}': {'ros__parameters': values}}, file, ensure_ascii=False)
    atexit.register(Path(file.name).unlink, missing_ok=True)
    return Path(file.name)


def _passed_to_us(context: LaunchContext) -> list[str] | None:
    """The names handed to one of our launch files, rather than set further up. None if that is unknown.

    The context does not say, but launch visits actions recursively, so the includes are on the stack.
    The command line's arguments come in an include too.
    """
    entities = [level.frame.f_locals.get('entity') for level in inspect.stack(0)]
    includes = [
        entity
        for entity in entities
        if isinstance(entity, IncludeLaunchDescription)
        and Path(entity.launch_description_source.location).resolve().parent
        == Path(__file__).resolve().parent
    ]
    names = (
        perform_substitutions(context, normalize_to_list_of_substitutions(name))
        for include in includes
        for name, _ in include.launch_arguments
    )
    return list(dict.fromkeys(names)) if includes else None
