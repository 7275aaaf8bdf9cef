"""Starts the node, rviz2 and rqt_plot. Takes every argument of quat_euler.launch.py as well."""

from pathlib import Path
from typing import Any

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
    TimerAction,
)
from launch.conditions import IfCondition
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.logging import get_logger
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from quat_euler_node.common.errors import UsageError
from quat_euler_node.settings.inputs import input_names
from quat_euler_node.settings.launch_arguments import (
    MONITOR_ARGUMENTS,
    namespace_from,
    parameters_from,
    params_file_from,
)
from quat_euler_node.settings.parameters import DEFAULTS, NODE_NAME, from_text
from quat_euler_node.settings.params_file import read_parameters

SHARE = Path(__file__).parent.parent
# rqt_plot looks its topics up once, as it starts, so the node must be there first.
PLOT_DELAY_S = 3.0


def generate_launch_description() -> LaunchDescription:
    actions = [
        *(
            DeclareLaunchArgument(name, default_value=default, description=text)
            for name, (default, text) in MONITOR_ARGUMENTS.items()
        ),
        OpaqueFunction(function=_viewers),
        IncludeLaunchDescription(
            PythonLaunchDescriptionSource(str(SHARE / 'launch' / 'quat_euler.launch.py')),
            condition=IfCondition(LaunchConfiguration('node')),
        ),
    ]
    return LaunchDescription([GroupAction(actions)])


def _viewers(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    node = f'{namespace_from(given).rstrip("/")}/{NODE_NAME}'
    parameters = DEFAULTS | _file_parameters(params_file_from(given), node) | parameters_from(given)
    inputs = input_names(parameters['inputs'])
    shown = input_names(given['show'] or inputs)[0]
    # A node started elsewhere, or under a parent's SetParameter, may have inputs that we do not know.
    known = IfCondition(LaunchConfiguration('node')).evaluate(context) and not given.get('global_params')
    if known and shown not in inputs:
        raise RuntimeError(f'cannot show {shown}: the inputs are {", ".join(inputs)}')
    sim_time = parameters.get('use_sim_time', False)
    rviz = Node(
        package='rviz2',
        executable='rviz2',
        arguments=['-d', str(SHARE / 'config' / 'monitor.rviz'), '-f', parameters['marker_frame']],
        remappings=[('/quat_euler/imu/markers', f'{node}/{shown}/markers')],
        parameters=[{'use_sim_time': from_text(str(sim_time), False)}],
        condition=IfCondition(LaunchConfiguration('rviz')),
    )
    plot = Node(
        package='rqt_plot', executable='rqt_plot', arguments=[f'{node}/{shown}/euler_deg/vector/x:y:z']
    )
    return [
        rviz,
        TimerAction(period=PLOT_DELAY_S, actions=[plot], condition=IfCondition(LaunchConfiguration('plot'))),
    ]


def _file_parameters(path: Path | None, node: str) -> dict[str, Any]:
    logger = get_logger(NODE_NAME)
    try:
        return read_parameters(path, node, logger.warning) if path else {}
    except UsageError as error:  # the node may run all the same, as on a parent's file for other nodes
        logger.warning(f'The viewers ignore params_file. {error}')
        return {}
