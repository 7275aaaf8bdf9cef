"""Starts the node, rviz2 and rqt_plot. Takes every argument of quat_euler.launch.py as well."""

from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction, TimerAction
from launch.conditions import IfCondition
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from quat_euler_node.decode.layouts import INPUTS
from quat_euler_node.settings.parameters import DEFAULTS, NODE_NAME, from_text

SHARE = Path(__file__).parent.parent
# rqt_plot looks its topics up once, as it starts, so the node must be there first.
PLOT_DELAY_S = 3.0


def generate_launch_description() -> LaunchDescription:
    switches = {'node': 'the node', 'rviz': 'rviz2', 'plot': 'rqt_plot'}
    return LaunchDescription(
        [
            *(
                DeclareLaunchArgument(name, default_value='true', description=f'Start {program}.')
                for name, program in switches.items()
            ),
            DeclareLaunchArgument(
                'show', default_value='', description='The input to show. Default: the first of inputs.'
            ),
            IncludeLaunchDescription(
                PythonLaunchDescriptionSource(str(SHARE / 'launch' / 'quat_euler.launch.py')),
                condition=IfCondition(LaunchConfiguration('node')),
            ),
            OpaqueFunction(function=_viewers),
        ]
    )


def _viewers(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    shown = given['show'] or from_text(given.get('inputs') or 'imu', DEFAULTS['inputs'])[0]
    if shown not in INPUTS:
        raise RuntimeError(f'cannot show {shown}: the inputs are {", ".join(INPUTS)}')
    namespaces = [given.get('ros_namespace', ''), given.get('namespace', '')]
    if namespaces[1].startswith('/'):
        namespaces.pop(0)
    outputs = '/' + '/'.join(filter(None, (part.strip('/') for part in (*namespaces, NODE_NAME, shown))))
    frame = given.get('marker_frame') or DEFAULTS['marker_frame']
    rviz = Node(
        package='rviz2',
        executable='rviz2',
        arguments=['-d', str(SHARE / 'config' / 'monitor.rviz'), '-f', frame],
        remappings=[('/quat_euler/imu/markers', f'{outputs}/markers')],
        parameters=[{'use_sim_time': from_text(given.get('use_sim_time') or 'false', False)}],
        condition=IfCondition(LaunchConfiguration('rviz')),
    )
    plot = Node(package='rqt_plot', executable='rqt_plot', arguments=[f'{outputs}/euler_deg/vector/x:y:z'])
    return [
        rviz,
        TimerAction(period=PLOT_DELAY_S, actions=[plot], condition=IfCondition(LaunchConfiguration('plot'))),
    ]
