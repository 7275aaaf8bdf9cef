"""The node's topics, parameters and service, over DDS."""

import re
import signal
import sys
import threading

import numpy as np
import pytest

rclpy = pytest.importorskip('rclpy', reason='ROS is not installed')

import yaml
from geometry_msgs.msg import Vector3Stamped
from rcl_interfaces.srv import DescribeParameters, GetParameters
from rclpy.executors import MultiThreadedExecutor, SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_srvs.srv import Trigger

from quat_euler_node.node import QuatEulerNode
from quat_euler_node.settings.parameters import DEFAULTS
from support import ROOT
from support.reference import (
    assert_matches_transforms3d,
    assert_same_angles,
    quaternions_of,
    random_quaternions,
)
from support.ros import INPUTS, PATIENCE_S, Link, angles_of, new_namespace, stamp_ns_of, values_of

ANGLE_OUTPUTS = ('euler', 'euler_deg', 'heading', 'attitude', 'bank')


def test_every_input_feeds_every_output_with_its_header(probe, rng):
    probe.start(inputs=list(INPUTS))
    xyzw = random_quaternions(rng, 20)
    headers = [
        (int(rng.integers(-(2**31), 2**31)) * 10**9 + 999_999_999, 'é/$'[: n % 4] + 'x' * n)
        for n in range(20)
    ]
    for name in INPUTS:
        link = Link(probe, name, ANGLE_OUTPUTS, reliable=name != 'imu')
        before = probe.node.get_clock().now().nanoseconds
        for quaternion, (stamp_ns, frame_id) in zip(xyzw, headers, strict=True):
            link.send(quaternion, stamp_ns=stamp_ns, frame_id=frame_id)
        euler, in_degrees, *singles = (link.take(20, output) for output in ANGLE_OUTPUTS)
        assert_matches_transforms3d(angles_of(euler), xyzw)
        np.testing.assert_allclose(angles_of(in_degrees), np.degrees(angles_of(euler)))
        assert [[each.data for each in heard] for heard in singles] == angles_of(euler).T.tolist()
        assert [each.header for each in in_degrees] == [each.header for each in euler]
        if name == 'quaternion':
            assert before <= stamp_ns_of(euler[0]) <= probe.node.get_clock().now().nanoseconds
        else:
            assert [(stamp_ns_of(each), each.header.frame_id) for each in euler] == headers

    outputs = [*ANGLE_OUTPUTS, 'euler_rate', 'euler_stddev', 'markers']
    expected = {f'{probe.name}/{name}/{output}' for name in INPUTS for output in outputs}
    expected.add(f'{probe.name}/imu/imu')
    probe.until(lambda: expected == {t for t, _ in probe.node.get_topic_names_and_types() if probe.name in t})


@pytest.mark.parametrize('name', ['imu', 'odometry'])
def test_rates_and_stddevs_appear_only_where_defined(probe, name):
    probe.start(inputs=[name], input_frame='enu')
    link = Link(probe, name, ['euler_rate', 'euler_stddev'])
    link.send([0, 1, 0, 1], gyro=(1, 1, 1), variance=(1, 1, 1))  # at a pole
    link.send([0, 0, 0, 1], gyro=(np.nan, 0, 0))  # with no covariance
    link.send([0, 0, 0, 1], gyro=(0.1, 0.2, 0.3), variance=(0.01, 0.04, 0.09))
    np.testing.assert_allclose(angles_of(link.take(1, 'euler_rate')), [[0.3, -0.2, 0.1]])
    np.testing.assert_allclose(angles_of(link.take(1, 'euler_stddev')), [[0.3, 0.2, 0.1]])


def test_two_remapped_instances_side_by_side(probe, rng):
    xyzw = random_quaternions(rng, 5)
    for convention in ('aircraft', 'rzxz'):
        probe.start('-r', f'__node:={convention}', '-r', f'imu/data:={convention}_in', convention=convention)
    for convention in ('aircraft', 'rzxz'):
        link = Link(probe, topic=f'{convention}_in', node=f'{probe.namespace}/{convention}')
        assert_matches_transforms3d(link.convert(xyzw), xyzw, convention)


def test_zero_heading(probe):
    probe.start(heading_range='positive', heading_offset_deg=5)
    early = probe.call(Trigger, 'imu/zero_heading')
    assert not early.success
    assert f'{probe.namespace}/imu/data' in early.message
    link, other = Link(probe), Link(probe, 'quaternion')
    poses = np.radians([[100, 20, 30], [130, -10, 40]])
    before = link.convert(quaternions_of(poses[::-1]))[::-1]
    assert probe.call(Trigger, 'imu/zero_heading').success
    assert probe.set(pole_band_deg=1).successful
    after = link.convert(quaternions_of(poses))
    assert after[:, 0].tolist() == [0, pytest.approx(np.radians(30))]
    assert (after[:, 1:] == before[:, 1:]).all()
    assert (other.convert(quaternions_of(poses)) == before).all()
    assert probe.set(heading_offset_deg=5).successful
    assert (link.convert(quaternions_of(poses)) == before).all()


@pytest.mark.parametrize('convention', ['euclideanspace', 'aircraft'])
def test_the_offset_that_zero_heading_gives_keeps_the_zero(probe, convention):
    options, pose = (
        {'convention': convention, 'input_frame': 'enu', 'heading_offset_deg': 5},
        [0.1, 0.2, 0.6, 0.7],
    )
    first, link = probe.start(**options), Link(probe)
    link.convert([pose])
    kept = re.search(r'imu\.heading_offset_deg:=(\S+)', probe.call(Trigger, 'imu/zero_heading').message)
    values = values_of(probe.status(lambda status: values_of(status)['zeroed'] != 'no'))
    assert (values['zeroed'], values['heading_offset_deg']) == (kept[0], kept[1])
    first.stop()
    probe.start('-p', kept[0], **options)
    link.connect()
    assert link.convert([pose])[0, 0] == pytest.approx(0, abs=1e-7)


@pytest.mark.parametrize('mount', ['[180, 0, 2.5]', '\n      - 180 # upside down\n      - 0\n      - 2.5'])
def test_a_parameter_file_as_people_save_it(probe, tmp_path, rng, mount):
    text = f'/**:\n  ros__parameters:\n    mount_rpy_deg: {mount}\n    heading_offset_deg: 12\n'
    text += '    input_fame: enu\n    for_another_node: []\n'
    (file := tmp_path / 'params.yaml').write_bytes(saved := text.replace('\n', '\r\n').encode('utf-8-sig'))
    node = probe.start('--params-file', file)
    xyzw = random_quaternions(rng, 5)
    assert_matches_transforms3d(
        Link(probe).convert(xyzw), xyzw, mount_rpy_deg=[180, 0, 2.5], heading_offset_deg=12
    )
    assert 'input_fame is not a parameter; did you mean input_frame?' in node.log
    assert file.read_bytes() == saved


def test_the_shipped_file_holds_every_parameter_at_its_default(probe):
    file = ROOT / 'config' / 'quat_euler.yaml'
    shipped = yaml.safe_load(file.read_text())['/**']['ros__parameters']
    assert shipped == {
        name: list(each) if isinstance(each, tuple) else each for name, each in DEFAULTS.items()
    }
    probe.start('--params-file', file)
    assert_same_angles(Link(probe).convert([[0, 1, 0, 1]]), [np.pi / 2, 0, 0])


def test_parameters_are_described_and_keep_their_types(probe):
    probe.start(pole_band_deg=2, mount_rpy_deg=[0, 0.5, 9])
    assert probe.set(heading_offset_deg=7, mount_rpy_deg='[1, 2.5, -3]').successful
    for wrong, reason in [
        ({'pole_band_deg': 'wide'}, 'from 0 to 89'),
        ({'heading_offset_deg': 400}, 'from -360 to 360'),
        ({'invert': None}, 'true or false'),
        ({'marker_frame': ''}, 'name of a frame'),
        ({'inputs': ['pose']}, 'read-only'),
        ({'heading_offset_deg': 1, 'reliable': True}, 'read-only'),
    ]:
        assert reason in probe.set(**wrong).reason
    names = ['pole_band_deg', 'heading_offset_deg', 'mount_rpy_deg']
    band, offset, mount = probe.call(GetParameters, 'get_parameters', names=names).values
    assert (band.double_value, offset.double_value, list(mount.double_array_value)) == (2, 7, [1, 2.5, -3])
    described = {
        d.name: d
        for d in probe.call(DescribeParameters, 'describe_parameters', names=list(DEFAULTS)).descriptors
    }
    assert all(described[name].description for name in DEFAULTS)
    assert described['pole_band_deg'].floating_point_range[0].to_value == 89
    assert 'enu, ned, nwu' in described['input_frame'].additional_constraints


@pytest.mark.parametrize(
    ('arguments', 'message'),
    [
        ('-p convention:=zyx', 'euclideanspace, aircraft'),
        ('-p input_frame:=y', 'native, enu'),
        ('-p inputs:=[imu,gps]', 'quaternion_stamped'),
        ('-p inputs:=[]', 'one or more'),
        ('-p reliable:=1', 'true or false'),
        ('-p use_sim_time:=1', 'use_sim_time'),
        ('-p mount_rpy_deg:=[0,0]', 'three finite numbers'),
        ('--params-file missing.yaml', 'missing.yaml does not exist'),
        ('--frobnicate', 'frobnicate'),
        ('input_frame:=enu', '--ros-args -p'),
        ('-- --invert', '--ros-args -p'),
        ('-- input_frame:=enu', '--ros-args -p'),
    ],
)
def test_a_bad_start_ends_with_a_clear_line(probe, arguments, message):
    node = probe.start(*arguments.split())
    assert node.process.wait(PATIENCE_S) == 2
    assert message in node.log.splitlines()[-1]
    assert 'Traceback' not in node.log
    assert len(node.log.splitlines()) == 1


@pytest.mark.parametrize('number', [signal.SIGINT, signal.SIGTERM])
def test_signals_end_it_cleanly_even_when_repeated(probe, number):
    node = probe.start()
    probe.until(lambda: 'Converting' in node.log)
    probe.until(lambda: node.process.poll() is not None, lambda: node.process.send_signal(number))
    assert node.process.returncode == 0
    assert [line for line in node.log.splitlines() if 'Converting' not in line] == []


def test_qos_overrides_reach_one_topic_only(probe):
    probe.start('-p', f'qos_overrides.{probe.name}/imu/euler.publisher.durability:=transient_local')
    link = Link(probe, outputs=['heading'])
    link.send([0, 1, 0, 1], frame_id='kept')
    link.take(1, 'heading')
    latched = QoSProfile(depth=1000, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    late = probe.listen(Vector3Stamped, f'{probe.name}/imu/euler', latched)
    probe.until(lambda: late and late[-1].header.frame_id == 'kept')
    (heading,) = probe.node.get_publishers_info_by_topic(f'{probe.name}/imu/heading')
    assert heading.qos_profile.durability == DurabilityPolicy.VOLATILE


def test_it_falls_back_to_the_stock_executor(probe, rng):
    # The pump is told of an rclpy without the internals that it looks for; rclpy itself is untouched.
    code = """import sys
from quat_euler_node.live.ros import internals
from quat_euler_node.node.main import main
internals._NATIVE = 'rclpy.moved_away'
def no_thread(**arguments): raise SystemExit('the pump started')
internals.Thread = no_thread
sys.exit(main())"""
    node, xyzw = probe.start(command=[sys.executable, '-c', code]), random_quaternions(rng, 50)
    assert_matches_transforms3d(Link(probe).convert(xyzw), xyzw)
    assert node.stop() == 0


@pytest.mark.parametrize('executor_type', [SingleThreadedExecutor, MultiThreadedExecutor])
def test_the_class_works_in_the_users_own_executor(probe, rng, executor_type):
    context = probe.node.context
    overrides = [Parameter('convention', value='aircraft')]
    node = QuatEulerNode(context=context, namespace=probe.namespace, parameter_overrides=overrides)
    executor, done = executor_type(context=context), threading.Event()
    executor.add_node(node)

    def spin():
        while not done.is_set():
            executor.spin_once(timeout_sec=0.05)

    (thread := threading.Thread(target=spin)).start()
    try:
        assert node.set_parameters([Parameter('heading_offset_deg', value=3)])[0].successful
        xyzw = random_quaternions(rng, 50)
        assert_matches_transforms3d(Link(probe).convert(xyzw), xyzw, 'aircraft', heading_offset_deg=3)
    finally:
        done.set()
        thread.join()
        executor.shutdown()
        node.destroy_node()


def test_the_class_raises_for_a_bad_parameter(probe):
    overrides = [Parameter('input_frame', value='up')]
    with pytest.raises(ValueError, match='native, enu'):
        QuatEulerNode(context=probe.node.context, namespace=new_namespace(), parameter_overrides=overrides)
