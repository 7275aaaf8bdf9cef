import itertools
import json
import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from quat_euler_node import InvalidQuaternion, euler_to_quat, quat_to_euler
from quat_euler_node.convert.unwrap import Unwrapper
from support import reference
from support.reference import CONVENTIONS, assert_same_angles, quaternions_of, random_quaternions

HALF = np.sqrt(0.5)
YAW_120 = [0, 0, np.sin(np.pi / 3), 0.5]
each_convention = pytest.mark.parametrize('convention', CONVENTIONS)


def one_by_one(xyzw, **options):
    return np.array([quat_to_euler(row, **options) for row in xyzw.tolist()])


def near_poles(rng, convention, count):
    distance = np.r_[0, 0, 10 ** rng.uniform(-17, -1, count - 2)] * rng.choice([-1, 1], count)
    angles = rng.uniform(-np.pi, np.pi, (count, 3))
    angles[:, 1] = np.resize(reference.poles(convention), count) + distance
    return quaternions_of(angles, convention)


def rotation_error(first, second):
    return (Rotation.from_quat(first).inv() * Rotation.from_quat(second)).magnitude().max()


def test_equals_the_printed_equations(rng):
    x, y, z, w = (xyzw := random_quaternions(rng, 2000)).T
    printed = np.column_stack(
        [
            np.arctan2(2 * y * w - 2 * x * z, 1 - 2 * y * y - 2 * z * z),
            np.arcsin(2 * x * y + 2 * z * w),
            np.arctan2(2 * x * w - 2 * y * z, 1 - 2 * x * x - 2 * z * z),
        ]
    )
    assert np.abs(quat_to_euler(xyzw) - printed).max() < 1e-12


@pytest.mark.parametrize('sign', [1, -1])
def test_equals_the_printed_equations_at_the_poles(rng, sign):
    angles = rng.uniform(-np.pi, np.pi, (500, 3))
    angles[:, 1] = sign * np.pi / 2
    x, _, _, w = (xyzw := quaternions_of(angles)).T
    assert_same_angles(quat_to_euler(xyzw)[:, 0], sign * 2 * np.arctan2(x, w), 1e-14)


@each_convention
def test_equals_transforms3d_and_scipy(rng, convention):
    xyzw = random_quaternions(rng, 300)
    angles = quat_to_euler(xyzw, convention)
    reference.assert_matches_transforms3d(angles, xyzw, convention)
    scipy_angles = Rotation.from_quat(xyzw).as_euler(reference.rotating_axes(convention).upper())
    assert np.abs(angles - scipy_angles).max() < 1e-12


@each_convention
def test_every_option_together_equals_transforms3d(rng, convention):
    for _ in range(6):
        xyzw, options = random_quaternions(rng, 30), reference.random_options(rng, convention)
        angles = quat_to_euler(xyzw, **options)
        reference.assert_matches_transforms3d(angles, xyzw, **options)
        assert np.abs(angles).max() <= np.pi
        assert rotation_error(euler_to_quat(angles, **options), xyzw) < 1e-14


@each_convention
@pytest.mark.parametrize('convert', [quat_to_euler, one_by_one])
def test_round_trip_is_within_1e_14_everywhere(rng, convention, convert):
    xyzw = np.vstack([near_poles(rng, convention, 1500), random_quaternions(rng, 500)])
    scales = 10 ** rng.uniform(-200, 200, (len(xyzw), 1)) * rng.choice([-1, 1], (len(xyzw), 1))
    for sent in (xyzw, xyzw * scales):
        angles = convert(sent, convention=convention)
        assert rotation_error(euler_to_quat(angles, convention), xyzw) < 1e-14
        assert rotation_error(quaternions_of(angles, convention), xyzw) < 1e-14


@each_convention
def test_at_a_pole_bank_is_exactly_zero(rng, convention):
    angles = rng.uniform(-np.pi, np.pi, (200, 3))
    angles[:, 1] = np.resize(reference.poles(convention), 200)
    for options in ({'convention': convention}, reference.random_options(rng, convention)):
        result = quat_to_euler(euler_to_quat(angles, **options), **options)
        assert (result[:, 1] == angles[:, 1]).all()
        assert (result[:, 2] == 0).all()


@each_convention
def test_arrays_equal_single_quaternions(rng, convention):
    xyzw = np.vstack([near_poles(rng, convention, 200), random_quaternions(rng, 100) * 1e120])
    for options in (
        {'convention': convention},
        {'convention': convention, 'input_frame': 'ned', 'heading_range': 'positive', 'pole_band_deg': 1},
        reference.random_options(rng, convention),
    ):
        assert_same_angles(quat_to_euler(xyzw[:200], **options), one_by_one(xyzw[:200], **options), 2e-15)
        assert_same_angles(quat_to_euler(xyzw, **options), one_by_one(xyzw, **options), 2e-15)
        assert (quat_to_euler(xyzw[0], **options) == quat_to_euler(xyzw[0].tolist(), **options)).all()


@each_convention
def test_right_angles_never_give_negative_zero_and_ignore_sign(convention):
    xyzw = np.array([q for q in itertools.product([-1.0, -0.0, 0.0, 1.0], repeat=4) if any(q)])
    for convert in (quat_to_euler, one_by_one):
        angles = convert(xyzw, convention=convention)
        assert (angles == convert(-xyzw, convention=convention)).all()
        for values in (angles, euler_to_quat(angles, convention)):
            assert not np.signbit(values[values == 0]).any()


@pytest.mark.parametrize(
    ('xyzw', 'options', 'degrees'),
    [
        pytest.param([0, HALF, 0, HALF], {}, [90, 0, 0], id='quarter turn about up'),
        pytest.param([0, 0, HALF, HALF], {}, [0, 90, 0], id='nose straight up'),
        pytest.param(YAW_120, {}, [180, 60, 180], id='z-up robot, undeclared'),
        pytest.param(YAW_120, {'input_frame': 'enu'}, [120, 0, 0], id='z-up robot, declared'),
        pytest.param(YAW_120, {'input_frame': 'enu', 'convention': 'aircraft'}, [-30, 0, 0], id='by compass'),
        pytest.param(YAW_120, {'input_frame': 'enu', 'invert': True}, [-120, 0, 0], id='inverted'),
        pytest.param([1, 0, 0, 0], {'mount_rpy_deg': [180, 0, 0]}, [0, 0, 0], id='sensor upside down'),
        pytest.param([0, 1, 0, 1], {'input_frame': 'enu'}, [0, -90, 0], id='ROS pitch is nose down'),
        pytest.param([0, 5e-324, 0, 5e-324], {}, [90, 0, 0], id='smallest doubles'),
        pytest.param([0, 1.7e308, 0, 1.7e308], {}, [90, 0, 0], id='largest doubles'),
    ],
)
def test_named_poses(xyzw, options, degrees):
    assert_same_angles(quat_to_euler(xyzw, **options), np.radians(degrees), 1e-15)
    assert_same_angles(quat_to_euler([xyzw], **options), np.radians(degrees), 1e-15)


def test_published_examples(data):
    if not (path := data.parent / 'examples.json').exists():
        pytest.skip('there is no examples.json beside the recordings')
    for example in json.loads(path.read_text())['examples']:
        angles = quat_to_euler(example['xyzw'], **example['options'])
        assert_same_angles(angles, np.radians(example['heading_attitude_bank_deg']), np.radians(1e-4))


@pytest.mark.parametrize(
    ('attitude', 'expected'), [(87, [50, 90, 0]), (-87, [-10, -90, 0]), (86, [20, 86, 30])]
)
def test_pole_band(attitude, expected):
    xyzw = quaternions_of(np.radians([20, attitude, 30]))
    assert_same_angles(quat_to_euler(xyzw, pole_band_deg=3.624), np.radians(expected))


@pytest.mark.parametrize('convert', [quat_to_euler, one_by_one])
def test_positive_range_stops_short_of_a_full_turn(rng, convert):
    xyzw = np.vstack([[0, -1e-18, 0, 1], random_quaternions(rng, 200)])
    angles = convert(xyzw, heading_range='positive')
    assert angles[0, 0] == 0
    assert 0 <= angles[:, 0].min() < np.pi < angles[:, 0].max() < 2 * np.pi
    assert_same_angles(angles, reference.expected_angles(xyzw))


def test_continuous_unwraps_each_series_past_bad_rows():
    angles = np.linspace(0, 1, 200)[:, None] * [20, 0.5, -15]
    xyzw = np.stack([quaternions_of(angles), quaternions_of(-angles)])
    xyzw[:, 31] = 0
    angles[31] = np.nan
    np.testing.assert_allclose(quat_to_euler(xyzw, heading_range='continuous'), [angles, -angles], atol=1e-12)


def test_unwrapping_in_blocks_equals_one_by_one_and_restarts(rng):
    angles = reference.wrapped(np.cumsum(rng.normal(0.5, 1, (600, 3)), axis=0))
    stamps = np.arange(600) % 150 * 10_000_000
    single, blocks = Unwrapper(), Unwrapper()
    expected = np.array([single.one(*row) for row in zip(angles.tolist(), stamps.tolist(), strict=True)])
    pieces = np.split(np.arange(600), [7, 7, 150, 400])
    assert (np.vstack([blocks.many(angles[rows], stamps[rows]) for rows in pieces]) == expected).all()
    np.testing.assert_allclose(expected[150:300, 0], np.unwrap(angles[150:300, 0]), atol=1e-12)


@pytest.mark.parametrize('shape', [(0,), (1,), (2, 3), (2, 0, 5), (20_000,)])
def test_any_shape_and_the_input_is_unchanged(rng, shape):
    xyzw = rng.normal(size=(*shape, 4))
    xyzw.flags.writeable = False
    angles = quat_to_euler(xyzw, heading_range='continuous')
    assert angles.shape == (*shape, 3)
    alignment = (euler_to_quat(angles) * xyzw).sum(axis=-1) / np.linalg.norm(xyzw, axis=-1)
    np.testing.assert_allclose(np.abs(alignment), 1)


@pytest.mark.filterwarnings('error')
@pytest.mark.parametrize(
    ('bad', 'cause'), [([0, 0, 0, 0], 'zeros'), ([0, np.nan, 0, 1], 'NaN'), ([0, 0, -np.inf, 1], 'infinity')]
)
def test_a_bad_quaternion_gives_no_angles(bad, cause):
    with pytest.raises(InvalidQuaternion, match=cause):
        quat_to_euler(bad)
    np.testing.assert_array_equal(quat_to_euler([bad, [0, 0, 0, 2]]), [[np.nan] * 3, [0, 0, 0]])


def test_bad_angles_give_no_quaternion():
    with pytest.raises(ValueError, match='finite'):
        euler_to_quat([0, np.inf, 0])
    np.testing.assert_array_equal(euler_to_quat([[0, np.nan, 0], [0, 0, 0]]), [[np.nan] * 4, [0, 0, 0, 1]])


@pytest.mark.parametrize(
    ('options', 'message'),
    [
        ({'convention': 'zyx'}, 'euclideanspace, aircraft, rxyx'),
        ({'convention': ['aircraft']}, 'convention cannot be'),
        ({'input_frame': 'flu'}, 'native, enu, ned, nwu'),
        ({'heading_range': 360}, 'signed, positive, continuous'),
        ({'invert': 'false'}, 'true or false'),
        ({'mount_rpy_deg': [0, 0]}, 'three finite numbers'),
        ({'mount_rpy_deg': 90}, 'three finite numbers'),
        ({'mount_rpy_deg': [0, np.nan, 0]}, 'three finite numbers'),
        ({'pole_band_deg': -1}, 'from 0 to 89'),
        ({'heading_offset_deg': np.inf}, 'finite'),
    ],
)
def test_a_bad_option_lists_the_valid_values(options, message):
    with pytest.raises(ValueError, match=message):
        quat_to_euler([0, 0, 0, 1], **options)


@pytest.mark.parametrize('wrong', [[0, 0, 1], 1.0, 'text', np.zeros((4, 3))])
def test_a_wrong_shape_is_named(wrong):
    with pytest.raises(ValueError, match=r'quaternions \(x, y, z, w\)'):
        quat_to_euler(wrong)


def test_the_library_imports_only_numpy():
    code = 'import sys, quat_euler_node; print(*sys.modules)'
    modules = subprocess.check_output([sys.executable, '-c', code], text=True).split()
    assert not {'rclpy', 'rosbags', 'matplotlib', 'rich', 'yaml', 'scipy', 'transforms3d'} & set(modules)
