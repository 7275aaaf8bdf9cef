"""The magnetic field keeps its length, and turns against the gyro. Iron on the vehicle bends it."""

import math
from typing import NamedTuple

import numpy as np

from ..convert.algebra import Floats, conjugate, rotate
from .arrays import bad_stretch, degrees_between, directions, length, smoothed, spread_out
from .fit import Estimate, Unobservable, jackknife, regress
from .mounting import levelling, planar
from .ticks import TICK_S
from .turning import WINDOW_S

_SECTORS, _FEWEST_SECTORS = 12, 7  # less than half a circle fits many
_ELLIPSE_SECTORS = 11  # and an ellipse takes nearly all of one
_ROUND = 0.2  # of the radius: what noise and tilting leave of a circle
_TUMBLED = 0.3  # of the radius: the spread that makes it a sphere
_LARGEST_RADIUS = 3.0  # times the length of the field as reported
_SOFT_IRON_SHIFT = 0.03  # of the radius, for each sector that is missing
_CLEAN_S = 4.0  # longer than it takes to pass a pillar
_MOST_TICKS = 4000
_NEAR_UP_DEG = 10.0
NO_TURN = Unobservable('no whole turn in a steady field', 'turn a full circle')


class Iron(NamedTuple):
    bias: Estimate  # hard iron as reported, and NaN along the vertical after a level drive
    hard_deg: Estimate  # the most that it bends a heading
    soft_deg: Estimate | None
    centre: Floats  # of the field, with a guess along the vertical
    raw: np.ndarray  # the level part of the field at each tick
    corrected: np.ndarray
    squeeze: complex  # corrected = level - squeeze * conj(level), about the centre

    @property
    def comes_and_goes(self) -> bool:
        """For a stretch the field has its length as reported, and not as corrected."""
        radius = np.nanmedian(np.abs(self.corrected))
        raw, corrected = (np.abs(np.abs(each) / radius - 1) for each in (self.raw, self.corrected))
        return bool(bad_stretch((corrected > _ROUND / 2) & (raw < corrected / 3), round(_CLEAN_S / TICK_S)))


def is_in_tesla(size: float) -> bool:
    return 1e-8 < size < 1e-3


def field_unit(size: float) -> tuple[float, str]:
    """The factor and the unit for showing a field of about this size. Many drivers do not send tesla."""
    return (1e6, 'µT') if is_in_tesla(size) else (1.0, "in the topic's unit")


def turning_axis(gyro_increments: Floats, up: Floats) -> Floats | None:
    """If that is near `up`, or the only one. Bends tilt `up`, and a degree is a microtesla of iron."""
    turns = smoothed(gyro_increments, round(WINDOW_S / TICK_S))
    if degrees_between(axis := directions(turns @ (up @ turns)), up) < _NEAR_UP_DEG:
        return axis
    (_, second, first), axes = np.linalg.eigh(np.nan_to_num(turns @ turns.T))
    return axes[:, 2] * math.copysign(1, axes[:, 2] @ up) if second < first / 100 else None


def flattest_axis(field: Floats) -> Floats:
    """The normal of its circle, in whichever plane that lies."""
    known = field[:, np.isfinite(field).all(axis=0)]
    known = known[:, spread_out(known.shape[1], _MOST_TICKS)]
    return np.linalg.eigh(np.cov(known))[1][:, 0] if known.shape[1] > _SECTORS else np.eye(3)[2]


def fit_iron(field: Floats, up: Floats, *, is_level: bool = False) -> Iron | Unobservable:
    """`field` is (3, N) with NaN where unknown, and `up` the axis that the sensor turns about.

    If it `is_level`, a change along that axis is a disturbance, and says nothing of the iron.
    """
    rows = np.flatnonzero(np.isfinite(field).all(axis=0) & field.any(axis=0))
    if len(rows := rows[spread_out(len(rows), _MOST_TICKS)]) < 2 * _SECTORS:
        return NO_TURN
    level, size = levelling(up), float(np.median(length(field[:, rows])))
    every = rotate(level, field / size)
    points = every[:, rows]
    middle = np.percentile(points, [1, 99], axis=1).mean(axis=0)
    x, y, z = points - middle[:, None]
    z *= not is_level
    weights = 1 / np.bincount(sector := _sectors(x + 1j * y))[sector]
    # On a sphere |p|² is linear in p. On a level drive its z only takes up what tilting does.
    columns = np.array([2 * x, 2 * y, 2 * z, np.ones(len(rows)), x * x - y * y, 2 * x * y])
    found, _ = regress(columns[:4], x * x + y * y + z * z, weights)
    has_z = z.std() > _TUMBLED * math.hypot(x.std(), y.std()) and jackknife(found[:, 2]).sigma < _ROUND / 4
    centres, squeeze = found[:, :3] + middle, np.zeros(len(found), complex)
    if not has_z and len(np.unique(_sectors(planar(points - centres[0, :, None])))) >= _ELLIPSE_SECTORS:
        found, _ = regress(columns, x * x + y * y + z * z, weights)
        shape, shift = found[:, 4] + 1j * found[:, 5], found[:, 0] + 1j * found[:, 1]
        shift = (shift + shape * shift.conj()) / (1 - np.abs(shape) ** 2)
        centres[:, :2] = np.c_[shift.real, shift.imag] + middle[:2]
        squeeze = shape / (1 + np.sqrt(1 - np.abs(shape) ** 2))
    corrected = planar(every - centres[0, :, None])
    corrected -= squeeze[0] * corrected.conj()
    around = corrected[rows]
    radii = length(points - centres[0, :, None]) if has_z else np.abs(around)
    radius, left = float(np.median(np.abs(around))), _scatter(radii)
    # A vehicle that tilts draws false ellipses, and taking those out makes the length less steady.
    unsteady = _scatter(np.hypot(np.abs(around), points[2] - centres[0, 2] * has_z))
    as_sent = _scatter(length(points))
    # Noise about one point fits a huge sphere as well.
    if not (
        left < _ROUND * radius
        and unsteady < 1.5 * as_sent + _ROUND / 20 * radius
        and np.median(radii) < _LARGEST_RADIUS
        and len(np.unique(_sectors(around))) >= _FEWEST_SECTORS
    ):
        return NO_TURN
    # On a sloping bracket, the vertical part that a level drive hides lies along every axis.
    floor = np.hypot(left / 2, directions(up) * length(centres[0, :2]) * (not has_z))
    # Less than a whole turn shows no ellipse, and then soft iron moves the circle's centre.
    unseen = max(_ELLIPSE_SECTORS - len(np.unique(_sectors(around))), 0) * (not has_z)
    floor = np.hypot(floor, _SOFT_IRON_SHIFT * unseen * radius)
    bias = jackknife(rotate(conjugate(level), centres.T * [[1], [1], [has_z]]).T, floor)
    centre = bias.value * size
    bias.value[np.abs(directions(up)).argmax()] += 0 if has_z else np.nan
    scatter = float(jackknife(centres[:, :2]).sigma.max())
    hard = jackknife(length(centres.T[:2]) / radius, math.hypot(left / 4, scatter / 2) / radius)
    hard_deg = Estimate(
        math.degrees(math.asin(hard.value)) if hard.value < 1 else 180.0, math.degrees(hard.sigma)
    )
    soft_deg = None
    if squeeze.any() and unsteady < as_sent / 1.5:
        soft_deg = jackknife(np.degrees(np.abs(squeeze)), math.degrees(left / radius / 2))
    return Iron(bias.times(size), hard_deg, soft_deg, centre, planar(every), corrected, complex(squeeze[0]))


def soft_iron_matrix(iron: Iron, up: Floats) -> Floats:
    """Makes a circle of the level ellipse, and leaves the vertical alone."""
    level, a, b = rotate(levelling(up), np.eye(3)), iron.squeeze.real, iron.squeeze.imag
    return level.T @ np.array([[1 - a, -b, 0], [-b, 1 + a, 0], [0, 0, 1]]) @ level


def _scatter(values: Floats) -> float:
    return 1.5 * float(np.median(np.abs(values - np.median(values))))


def _sectors(points: np.ndarray) -> np.ndarray:
    return np.floor(np.angle(points) * _SECTORS / math.tau).astype(np.int64) % _SECTORS


def follows_raw_field(heading: Floats, iron: Iron) -> bool:
    """Whether a heading is made of the field as it is reported."""
    known = np.isfinite(iron.raw)
    raw, corrected = (_strays(heading[known], each[known]) for each in (iron.raw, iron.corrected))
    return bool(raw < corrected / 2)


def _strays(heading: Floats, field: np.ndarray) -> float:
    """The circular variance of a heading about a compass, whichever way that one turns."""
    return min(1 - abs(np.exp(1j * (heading + way * np.angle(field))).mean()) for way in (1, -1))


def fit_deviation(heading: Floats, own: Floats, by_gyro: Floats) -> Estimate | None:
    """How far heading errs against the gyro by the direction faced, in degrees, with no magnetometer to ask.

    From the heading at the start of each window, and the turn of the orientation and of the gyro in it.
    """
    if len(np.unique(np.floor(heading * _SECTORS / math.tau) % _SECTORS)) < _FEWEST_SECTORS:
        return None
    change = np.exp(1j * (heading + own)) - np.exp(1j * heading)
    found, left = regress(np.array([change.real, change.imag, own, np.ones(len(own))]), by_gyro, by_gyro**2)
    size = jackknife(np.degrees(length(found.T[:2]) / np.abs(found[:, 2])))
    plain = regress(np.array([own, np.ones(len(own))]), by_gyro, by_gyro**2)[1]
    return size if left @ left < plain @ plain / 2 else None
