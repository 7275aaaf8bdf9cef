"""The launch files, started by launch_pytest."""

from importlib import import_module
from importlib.util import find_spec
from types import SimpleNamespace

import pytest

pytest.importorskip('rclpy', reason='ROS is not installed')

from support import ROOT
from support.reference import assert_matches_transforms3d, random_quaternions
from support.ros import Link
from support.scenarios import ASKEW_IN_NED, BY_COMPASS, CASES, check_aided_heading, check_corrected_imu

PARAMS_FILE = '/**/quat_euler: {ros__parameters: {convention: aircraft, input_frame: ned, invert: true}}'
# Without launch_pytest the tests are still collected, to be skipped or failed one by one.
launch_fixture = import_module('launch_pytest').fixture if find_spec('launch_pytest') else pytest.fixture


@pytest.fixture
def run(request, probe, tmp_path):
    """What to launch, from the test's parameters, and the exit codes that follow."""
    (tmp_path / 'params.yaml').write_text(PARAMS_FILE)
    file, arguments = request.param
    arguments = {name: value.format(folder=tmp_path) for name, value in arguments.items()}
    return SimpleNamespace(file=file, arguments={**arguments, 'namespace': probe.namespace}, exit_codes=[])


@launch_fixture
def description(run, installed):
    from launch import LaunchDescription
    from launch.actions import IncludeLaunchDescription, RegisterEventHandler
    from launch.event_handlers import OnProcessExit
    from launch.launch_description_sources import PythonLaunchDescriptionSource
    from launch_pytest.actions import ReadyToTest

    source = PythonLaunchDescriptionSource(str(ROOT / 'launch' / f'{run.file}.launch.py'))
    on_exit = OnProcessExit(on_exit=lambda event, context: run.exit_codes.append(event.returncode))
    included = IncludeLaunchDescription(source, launch_arguments=run.arguments.items())
    # ReadyToTest comes first: behind a launch file that fails, launch_pytest would wait for it for ever.
    return LaunchDescription([ReadyToTest(), RegisterEventHandler(on_exit), included])


@pytest.mark.launch(fixture=description)
@pytest.mark.parametrize(
    ('run', 'scenario'),
    [(('quat_euler', {'convention': convention}), scenario) for scenario, convention in CASES],
    indirect=['run'],
)
def test_scenario_then_clean_exit(probe, run, scenario, launch_service):
    scenario(probe, run.arguments['convention'])
    launch_service.shutdown()
    assert probe.until(lambda: run.exit_codes) == [0]


ARGUMENTS = {
    'params_file': '{folder}/params.yaml',
    'invert': 'false',
    'mount_rpy_deg': '[180, 0, 2.5]',
    'heading_offset_deg': '12',
    'inputs': '[imu, odometry]',
    'odometry_topic': 'wheels',
    'use_sim_time': 'true',
}


@pytest.mark.launch(fixture=description)
@pytest.mark.parametrize(
    'run',
    [('quat_euler', ARGUMENTS), ('monitor', {**ARGUMENTS, 'rviz': 'false', 'plot': 'false'})],
    indirect=True,
)
def test_arguments_override_the_file_only_where_given(probe, run, rng):
    xyzw = random_quaternions(rng, 10)
    angles = Link(probe, 'odometry', topic='wheels').convert(xyzw)
    options = {'input_frame': 'ned', 'mount_rpy_deg': [180, 0, 2.5], 'heading_offset_deg': 12}
    assert_matches_transforms3d(angles, xyzw, 'aircraft', **options)


@pytest.mark.launch(fixture=description)
@pytest.mark.parametrize(
    'run', [('quat_euler', {name: str(value) for name, value in ASKEW_IN_NED.items()})], indirect=True
)
def test_arguments_reach_the_corrected_imu(probe, run):
    check_corrected_imu(probe, 'euclideanspace')


@pytest.mark.launch(fixture=description)
@pytest.mark.parametrize(
    'run', [('quat_euler', {name: str(value) for name, value in BY_COMPASS.items()})], indirect=True
)
def test_arguments_reach_the_aided_heading(probe, run):
    check_aided_heading(probe, 'euclideanspace')
