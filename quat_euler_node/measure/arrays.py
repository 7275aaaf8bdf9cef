"""Turns between orientations, and runs of samples. Arrays have their components first, and time last."""

import math
from typing import Any

import numpy as np

from ..convert.algebra import Floats, Ints, Quaternion, conjugate, product

# An axis is the vertical if the other two have swung this far, and several times as far as it has.
_SWUNG_DEG, _STEADIER = 8.0, 2.5


def rotation_vector(unit: Quaternion) -> Floats:
    """Axis times angle, the short way round."""
    x, y, z, w = unit
    sine = np.sqrt(x * x + y * y + z * z)
    return np.array([x, y, z]) * np.copysign(2 * np.arctan2(sine, np.abs(w)) / np.maximum(sine, 1e-300), w)


def body_turns(start: Quaternion, end: Quaternion) -> Floats:
    """Body-frame rotation vectors, (3, N), rad."""
    return rotation_vector(product(conjugate(start), end))


def world_turns(start: Quaternion, end: Quaternion) -> Floats:
    return rotation_vector(product(end, conjugate(start)))


def length(vectors: Floats) -> Floats:
    return np.sqrt((vectors * vectors).sum(axis=0))


def directions(vectors: Floats) -> Floats:
    return vectors / np.maximum(length(vectors), 1e-300)


def degrees_between(first: Floats, second: Floats) -> Floats:
    return np.degrees(np.arccos(np.clip((directions(first) * directions(second)).sum(axis=0), -1, 1)))


def wrapped(angle: Any, turn: float = math.tau) -> Any:
    """Within half a turn of zero."""
    return turn / 2 - (turn / 2 - angle) % turn


def unwrapped_deg(degrees: Floats, near: Floats | None = None) -> Floats:
    """Continuous between its NaN. Each piece is moved by whole turns to start near the other series."""
    known = np.isfinite(degrees)
    result = degrees.copy()
    result[known] = np.unwrap(degrees[known], period=360)
    for first, end in runs_of(known).tolist() if near is not None else ():
        result[first:end] -= 360 * np.round(np.nan_to_num(result[first] - np.asarray(near)[first]) / 360)
    return result


def swing_deg(vectors: Floats, percentile: int) -> float:
    """How far they stray from their mean direction."""
    angles = np.sort(degrees_between(vectors, vectors.mean(axis=1, keepdims=True)))
    # np.percentile gives the same, but its overhead is most of the cost of a guided check.
    return float(np.interp(percentile / 100 * (len(angles) - 1), np.arange(len(angles)), angles))


def steadiest_axis(sensed: list[Floats]) -> tuple[int, bool, list[float]]:
    """From each world axis as the body saw it: the one that swung least, whether clearly, and each swing."""
    swing = [swing_deg(each, 90) for each in sensed]
    least, second, _ = sorted(swing)
    return swing.index(least), second > max(_SWUNG_DEG, _STEADIER * least), swing


def sums(values: np.ndarray, starts: Ints) -> np.ndarray:
    return np.add.reduceat(values, starts, axis=-1)


def means_and_scatter(vectors: Floats, starts: Ints) -> tuple[Floats, Floats]:
    """In each window: the mean vector, and the RMS distance from it."""
    counts = np.diff(starts, append=vectors.shape[-1])
    means = sums(vectors, starts) / counts
    squares = sums((vectors * vectors).sum(axis=0), starts) / counts
    return means, np.sqrt(np.maximum(squares - (means * means).sum(axis=0), 0))


def smoothed(values: np.ndarray, count: int) -> np.ndarray:
    """The moving mean of about `count` values; of fewer near the ends."""
    at, size = np.arange(values.shape[-1]), values.shape[-1]
    first, end = np.maximum(at - count // 2, 0), np.minimum(at + count // 2 + 1, size)
    totals = np.concatenate([0 * values[..., :1], values.cumsum(axis=-1)], axis=-1)
    return (totals[..., end] - totals[..., first]) / (end - first)


def spread_out(count: int, most: int) -> Ints:
    """Up to `most` positions, evenly through `count`."""
    return np.arange(count) if count <= most else np.linspace(0, count - 1, most).astype(np.int64)


def runs_of(marked: np.ndarray) -> Ints:
    """A row for each run of marked ones: its first, and the one after its last."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)


def in_runs(marked: np.ndarray, shortest: int) -> np.ndarray:
    """The marked ones that are among at least `shortest` in a row."""
    runs = (~marked).cumsum()
    return marked & (np.bincount(runs, marked)[runs] >= shortest)


def bad_stretch(bad: np.ndarray, size: int) -> tuple[int, int] | None:
    """The first and last of `size` in a row of which four in five are bad."""
    counts = np.r_[0, bad.cumsum()]
    within = counts[size:] - counts[:-size]
    first = int(within.argmax()) if len(within) else 0
    return (first, first + size - 1) if len(within) and within[first] >= 0.8 * size else None
