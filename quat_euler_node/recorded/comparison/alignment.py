"""Fits the mounting and the turn between the worlds, as far as the motion shows them."""

from typing import NamedTuple

import numpy as np

from ...convert.algebra import IDENTITY, Floats, angle_between, conjugate, product, rotate
from ...measure.arrays import length, rotation_vector, world_turns
from ...measure.fit import BLOCKS, blocks_of, jackknife, regress, replicated_sums, robust_weights
from ...measure.turning import best_rotation
from .delay import Match
from .track import Track, from_rotation_vector, paired

MOST_PAIRS = 3000
LEVEL_RAD = np.radians(15)  # no road is steeper
_NOISE_RAD = np.radians(0.05)  # a smaller turn is within a good sensor's noise
_KNOWN_RAD = np.radians(5)  # a mounting with a larger sigma is no better than one judged by eye
_RIGID_RAD = np.radians(4)  # a larger residual is slip or wander, which spoils orientations more than turns
_RATE_S = 0.06  # a rate over this long averages out noise, and still follows a hand
# About a lone axis all mountings fit alike. This takes a near one, or rounding would choose on each machine.
_TIE_BREAK = 1e-8 * np.diag([3.0, 2.0, 1.0])
_UNTURNED = np.outer(IDENTITY, np.ones(1 + BLOCKS))


class Alignment(NamedTuple):
    """The rotations are quaternions (4, replicates): the fit itself, then one without each block."""

    shift: float
    sigma: float | None = None  # of the shift, if the motion shows it
    worlds: Floats = _UNTURNED
    mounts: Floats = _UNTURNED
    free: Floats = np.eye(3)[:0]  # the reference's axes about which the motion shows the mounting: 0, 2 or 3

    @property
    def hides_yaw(self) -> bool:
        return len(self.free) == 2 and bool(length(self.free[:, 2]) < np.sin(LEVEL_RAD))


def align(reference: Track, estimate: Track, match: Match, up: Floats, *, with_mount: bool) -> Alignment:
    fitted = Alignment(match.shift, match.sigma)
    if with_mount and match.reference.size:
        fitted = _mounted(fitted, match.reference, match.estimate)
    refined = fitted
    for _ in range(3):
        refined, residual = _refined(reference, estimate, refined, up)
        if residual > 2 * _RIGID_RAD:
            break
    fitted = refined if residual < _RIGID_RAD else fitted
    # A drift served the fit only; it belongs to the error.
    _, own, other = paired(reference, estimate, fitted.shift, MOST_PAIRS)
    return fitted._replace(worlds=_worlds(own, other, fitted.mounts))


def without_yaw(reference: Track, estimate: Track, fitted: Alignment) -> Alignment:
    """Of the mountings that flat ground allows, the one with yaw 0: roll and pitch vary among them."""
    axis, mounts = np.cross(*fitted.free), fitted.mounts
    for _ in range(3):  # the axis is only nearly z
        x, y, _ = rotate(mounts, (1, 0, 0))
        mounts = np.array(product(from_rotation_vector(np.outer(axis / axis[2], -np.arctan2(y, x))), mounts))
    _, own, other = paired(reference, estimate, fitted.shift, MOST_PAIRS)
    return fitted._replace(worlds=_worlds(own, other, mounts), mounts=mounts)


def _mounted(fitted: Alignment, own: Floats, other: Floats) -> Alignment:
    """The mounting takes the estimate's turns into the reference's. It is open about a lone axis."""
    information = length(own) * length(other)
    weights = robust_weights(length(own - best_rotation(own @ other.T)[0] @ other), information)
    cross = replicated_sums(own[:, None] * other * weights, blocks_of(information))
    axes, shared, _ = np.linalg.svd(cross[0])
    rotations = best_rotation(cross + shared[0] * _TIE_BREAK)[0]
    moved = axes.T @ rotations @ rotations[0].T @ axes  # each replicate's difference, by main axis first
    across, about = (length(jackknife(moved[:, :, axis]).sigma) for axis in (0, 1))
    turned = shared > own.shape[1] * _NOISE_RAD**2
    if own.shape[1] < BLOCKS:  # too short for a jackknife: what they share must far outweigh their misfit
        turned &= shared > 30 * ((own - rotations[0] @ other) ** 2).sum()
    if not (turned[0] and across < _KNOWN_RAD):
        return fitted
    free = axes.T if turned[1] and about < _KNOWN_RAD else axes.T[1:]
    return fitted._replace(mounts=np.array([_quaternion(each) for each in rotations]).T, free=free)


def _quaternion(matrix: Floats) -> Floats:
    """After Bar-Itzhack (2000), which has no special cases."""
    skew, trace = (matrix - matrix.T)[[2, 0, 1], [1, 2, 0]], np.trace(matrix)
    form = np.block([[matrix + matrix.T - trace * np.eye(3), skew[:, None]], [skew, trace]])
    return np.linalg.eigh(form)[1][:, -1]


def _refined(reference: Track, estimate: Track, fitted: Alignment, up: Floats) -> tuple[Alignment, float]:
    """One Gauss-Newton step on the orientations themselves, and the usual residual."""
    times, own, other = paired(reference, estimate, fitted.shift, MOST_PAIRS)
    if len(times) < BLOCKS:
        return fitted, np.inf
    world, mount = _worlds(own, other, fitted.mounts)[:, 0], fitted.mounts[:, 0]
    errors = rotation_vector(product(world, other, conjugate(mount), conjugate(own)))
    # The rate is that of the faster source, in the reference's world.
    track, shift, turn = (
        (reference, 0.0, IDENTITY) if estimate.period > reference.period else (estimate, fitted.shift, world)
    )
    (start, known), (end, also) = (track.at(times + shift + side * _RATE_S / 2) for side in (-1, 1))
    rates = rotate(turn, world_turns(start, end)) * (known & also) / _RATE_S
    # What a drift, a delay, a turn of the world and one of the mounting would each add to the errors.
    effects = [np.outer(up, times - times.mean()), -rates * (fitted.sigma is not None)]
    effects += [np.outer(axis, np.ones(len(times))) for axis in np.eye(3)]
    effects += [rotate(own, axis) for axis in fitted.free]
    columns = np.array([each.T.ravel() for each in effects])
    # The worst axis sets the usual residual: a level source has none in two of them.
    information = np.outer(length(rates), np.median(np.abs(errors), axis=1)).ravel() ** 2
    found, residuals = regress(columns, errors.T.ravel(), information)
    if not jackknife(found[:, 0]).differs(0, 0):  # a drift that is not there would soak up some of the rest
        columns[0] = 0
        found, residuals = regress(columns, errors.T.ravel(), information)
    if fitted.sigma is not None:
        fitted = fitted._replace(shift=fitted.shift + found[0, 1], sigma=float(jackknife(found[:, 1]).sigma))
    mounts = np.array(product(from_rotation_vector((found[:, 5:] @ fitted.free).T), mount))
    return fitted._replace(mounts=mounts), float(np.median(length(residuals.reshape(-1, 3).T)))


def _worlds(own: Floats, other: Floats, mounts: Floats) -> Floats:
    """The mean turn between the worlds, for each replicate of the mounting."""
    turns = np.array([product(own, mount, conjugate(other)) for mount in mounts.T])
    offsets = angle_between(np.linalg.eigh(turns[0] @ turns[0].T)[1][:, -1], turns[0])
    if (
        np.median(offsets) > np.pi / 4
    ):  # heading wanders so far that there is no mean: the first, and its spread
        return turns[0][:, np.linspace(0, len(offsets) - 1, len(turns)).astype(int)]
    even = np.ones(len(offsets))
    weights = robust_weights(offsets, even) * (np.arange(-1, BLOCKS)[:, None] != blocks_of(even))
    return np.linalg.eigh(turns * weights[:, None] @ turns.swapaxes(1, 2))[1][..., -1].T
