"""Starts the node. An argument left unset leaves the parameter file's value, or the default, in place."""

from pathlib import Path
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from quat_euler_node.decode.layouts import INPUTS
from quat_euler_node.settings.parameters import DEFAULTS, DESCRIPTIONS, NODE_NAME, from_text

PARAMETERS = DESCRIPTIONS | {'use_sim_time': 'Take time from /clock.'}


def generate_launch_description() -> LaunchDescription:
    descriptions = {
        **PARAMETERS,
        **{
            f'{name}_topic': f'The topic of input {name}, instead of {INPUTS[name].topic}.' for name in INPUTS
        },
        'namespace': "The node's namespace.",
        'params_file': 'A parameter file. The other arguments override it.',
    }
    arguments = [
        DeclareLaunchArgument(name, default_value='', description=text) for name, text in descriptions.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=_node)])


def _node(context: LaunchContext) -> list[Node]:
    given = {name: value for name, value in context.launch_configurations.items() if value != ''}
    parameters: list[Any] = []
    if 'params_file' in given:
        path = Path(given['params_file']).expanduser()
        if not path.is_file():  # launch_ros would only warn, and run on with the defaults
            raise RuntimeError(f'params_file {path} does not exist')
        parameters.append(str(path))
    # Typed here, because launch refuses a list that mixes whole numbers and decimals.
    values = {name: from_text(given[name], DEFAULTS.get(name, False)) for name in PARAMETERS if name in given}
    node = Node(
        package='quat_euler_node',
        executable='quat_euler_node',
        name=NODE_NAME,
        namespace=given.get('namespace', ''),
        parameters=[*parameters, values] if values else parameters,
        remappings=[
            (INPUTS[name].topic, given[f'{name}_topic']) for name in INPUTS if f'{name}_topic' in given
        ],
        output='screen',
    )
    return [node]
