import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from quat_euler_node.decode.samples import Aid
from quat_euler_node.measure.fit import Unobservable
from quat_euler_node.measure.motion import Motion
from quat_euler_node.measure.twist import fit_velocity
from support.imus import ticks_of

TIME = np.arange(0, 30, 0.02)
POSES = Rotation.from_rotvec(np.outer(0.3 * TIME + np.sin(0.5 * TIME), [0, 0, 1]))
BODY = np.c_[0.8 + 0.3 * np.sin(TIME), 0.5 * np.cos(0.4 * TIME), 0 * TIME]  # it also goes sideways
WORLD = POSES.apply(BODY)
PLACE = (WORLD.cumsum(axis=0) - WORLD / 2) * 0.02


@pytest.fixture
def fitted(rng):
    def fit(twist, place=PLACE, rows=slice(None)):
        values = np.c_[0 * BODY, twist * rng.normal(1, 0.02, BODY.shape), place]
        motion = Motion(ticks_of(TIME[rows], POSES.as_quat()[rows], aid=Aid.TWIST, values=values[rows]))
        return fit_velocity(motion, motion.middle)

    return fit


@pytest.mark.parametrize(
    ('twist', 'frame', 'scale'),
    [
        (BODY, 'body', 1),
        (3.6 * BODY, 'body', 3.6),
        (-BODY, 'body', -1),
        (WORLD, 'world', 1),
        (BODY * [1, -1, -1], 'mirrored', 1),
    ],
)
def test_the_frame_and_scale_of_a_twist(fitted, near, twist, frame, scale):
    fit = fitted(twist)
    assert fit.frame == frame
    assert near(fit.scale, scale, 0.01 * abs(scale))
    assert fit.left < 0.02


def test_a_jump_of_the_position_does_not_bend_the_scale(fitted, near):
    assert near(fitted(BODY, PLACE + 20 * (TIME > 15)[:, None]).scale, 1, 0.01)


def test_a_twist_of_zeros_has_scale_zero(fitted):
    assert fitted(0 * BODY).scale.value == 0


def test_a_twist_that_no_frame_explains_leaves_much(fitted):
    assert fitted(BODY[::-1, [1, 0, 2]]).left > 0.4


@pytest.mark.parametrize(
    ('place', 'rows'),
    [
        (1 + 0.01 * PLACE, slice(None)),
        (PLACE, slice(150)),
        (0 * PLACE, slice(None)),
        (np.nan * PLACE, slice(None)),
    ],
    ids=['creeping', 'too short', 'zeros', 'NaN'],
)
def test_no_fit_unless_the_position_moves(fitted, place, rows):
    assert isinstance(fitted(BODY, place, rows), Unobservable)
