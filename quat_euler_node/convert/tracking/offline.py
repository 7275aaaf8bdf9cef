"""Tracking for a recorded series, a window at a time. It looks ahead, and so is right from the first sample.

The tilt comes from VQF's offline filter, which needs some context on both sides of what it gives out.
"""

import math

import numpy as np

from ..algebra import Floats, Quaternion, normalised
from ..estimation import VEHICLE_PARAMETERS, library
from ..gaps import usual_period
from .axes import Axes, parting, yawed
from .blocks import BLOCK_S, Block
from .guards import LARGEST, LONGEST_PERIOD_S, WILD_M_S2, WILD_RAD_S, is_gap, mended_stamps, tamed
from .learners import Learners
from .north import UNKNOWN_VARIANCE

_WINDOW_S, _MOST_ROWS = 300.0, 100_000
_CONTEXT_S = 30.0  # ten of the filter's time constants
_FEWEST = 5
_MOST_WAITING = 300_000  # of each aid's samples
# The columns of a window: what comes, then what `Drive` makes of it.
_ROW, _TIME, _GYRO, _FORCE, _POSE = 0, 1, slice(2, 5), slice(5, 8), slice(8, 12)
_BIAS, _VELOCITY, _PUSH, _RESTED = slice(12, 15), slice(15, 18), slice(18, 21), 21
# The columns of a result.
FIELDS, BIAS, YAW_VARIANCE = slice(0, 4), slice(4, 7), 7


class OfflineTracker:
    def __init__(self, axes: Axes) -> None:
        self.axes, self.learners = axes, Learners(axes.converter.options, _MOST_WAITING)
        self.time = -math.inf  # of the last sample given out
        self._window, self._pieces = np.empty((0, _RESTED + 1)), list[Floats]()
        self._received = self._given = self._driven = 0  # as numbers of rows of the series
        self._offset = 0.0  # of that pose from the input's
        self._since_s: float | None = None
        self._pose: Quaternion | None = None  # the last one given out, with a heading that follows the gyro

    def add(self, seconds: Floats, motion: Floats, fields: Floats) -> None:
        """Each has a row for each message, and NaN where that has no such values."""
        correction, estimates = self.axes.converter.correction, self.learners.options.estimate_orientation
        table = np.zeros((len(seconds), _RESTED + 1))
        table[:, _ROW], table[:, _TIME] = self._received + np.arange(len(seconds)), seconds
        table[:, _GYRO], table[:, _FORCE] = (
            correction.gyros(motion[:, :3]),
            correction.accelerations(motion[:, 3:]),
        )
        with np.errstate(all='ignore'):
            table[:, _POSE] = np.transpose(self.axes.pose(fields.T))
            force = np.linalg.norm(table[:, _FORCE], axis=1)
            has_force = (force > 0) & (force < LARGEST)
            has_gyro = np.linalg.norm(table[:, _GYRO], axis=1) < LARGEST
        table[~has_force, _FORCE], table[~has_gyro, _GYRO] = self.axes.up, np.nan
        self._pieces.append(table[has_gyro & has_force if estimates else np.isfinite(seconds)])
        self._received += len(seconds)
        if self._since_s is None and len(self._pieces[-1]):
            self._since_s = float(np.median(self._pieces[-1][:_FEWEST, _TIME]))

    @property
    def is_full(self) -> bool:
        last = self._pieces[-1][-_FEWEST:, _TIME] if self._pieces else ()
        is_long = len(last) > 0 and abs(np.median(last) - (self._since_s or 0.0)) > _WINDOW_S
        return bool(is_long or self._received - self._given > _MOST_ROWS)

    def results(self, *, to_the_end: bool) -> Floats:
        """A row for each of the next messages: NaN in FIELDS where there is no orientation."""
        window = self._window = np.concatenate([self._window, *self._pieces])
        self._pieces, self._since_s = [], None
        window[:, _TIME] = mended_stamps(window[:, _TIME])
        first = int(np.searchsorted(window[:, _ROW], self._given))
        period_s = usual_period(np.diff(window[:, _TIME])) if len(window) > 1 else 0.0
        context = min(round(_CONTEXT_S / max(period_s, 1e-6)), (len(window) - first) // 3)
        end = len(window) - context * (not to_the_end)
        last_row = int(window[end, _ROW]) if end < len(window) else self._received
        found = np.full((last_row - self._given, YAW_VARIANCE + 1), np.nan)
        found[:, BIAS] = 0.0
        if end > first:
            rows = window[first:end, _ROW].astype(np.int64) - self._given
            found[rows] = self._tracked(_Steps(window, period_s), first, end)
        self._window, self._given = window[max(end - max(context, 1), 0) :].copy(), last_row
        return found

    def _tracked(self, steps: '_Steps', first: int, end: int) -> Floats:
        window, learners, found = (
            self._window,
            self.learners,
            np.full((end - first, YAW_VARIANCE + 1), np.nan),
        )
        self._drive(steps)
        rates, self.time = steps.gyro - window[:, _BIAS], float(steps.time[end - 1])
        found[:, BIAS] = self.axes.as_reported(window[first:end, _BIAS]) * learners.options.track_gyro_bias
        if learners.options.estimate_orientation:
            forces = steps.force - window[:, _PUSH] - np.cross(rates, window[:, _VELOCITY])
            poses = _estimated(steps, rates, forces)
        elif learners.north:
            poses = window[:, _POSE].copy()
        else:
            return found
        self._follow_gyro(steps, poses, rates * steps.has_gyro[:, None], first, end)
        offsets, found[:, YAW_VARIANCE] = self._north(steps, poses, rates, first, end)
        found[:, FIELDS] = np.transpose(self.axes.fields(yawed(poses[first:end].T, offsets, np)))
        return found

    def _drive(self, steps: '_Steps') -> None:
        """Each row gets what was known before its block. The first standstill serves for all before it."""
        window, drive, axes = self._window, self.learners.drive, self.axes
        first, was_known = (
            int(np.searchsorted(window[:, _ROW], self._driven)),
            drive.bias.learnt_s is not None,
        )
        states, counts = [], []
        for start, end, block in steps.blocks(first, len(window), steps.gyro):
            states.append([*drive.bias.value, *drive.velocity, *drive.acceleration, 0.0])
            counts.append(end - start)
            if block and end < len(window):
                states[-1][-1] = drive.step(block, axes.forward, axes.left)
            self._driven = int(window[start, _ROW])
        window[first:, _BIAS.start :] = np.repeat(states, counts, axis=0)
        if not was_known and len(known := np.flatnonzero(window[:, _BIAS].any(axis=1))):
            window[: known[0], _BIAS] = window[known[0], _BIAS]

    def _follow_gyro(self, steps: '_Steps', poses: Floats, rates: Floats, first: int, end: int) -> None:
        """Turns the poses about the vertical. After a gap, an estimate goes on with the last heading."""
        turned = np.cumsum((rates + np.roll(rates, 1, axis=0)) / 2 * steps.seconds[:, None], axis=0)
        known, estimates = np.isfinite(poses[:end, 0]), self.learners.options.estimate_orientation
        rows = np.flatnonzero(known)[max(known[:first].sum() - 1, 0) :]
        for piece in np.split(rows, np.flatnonzero(np.diff(steps.piece[rows])) + 1) if len(rows) else ():
            own, offsets = poses[piece].T, np.zeros(len(piece))
            if self.learners.north:
                turns = tuple(np.diff(turned[piece], axis=0).T)
                offsets[1:] = np.cumsum(
                    parting(own[:, :-1], turns, own[:, 1:], np) * steps.has_gyro[piece[1:]]
                )  # type: ignore[arg-type]
            if piece[0] < first and self._pose is not None:
                offsets += parting(self._pose, (0.0, 0.0, 0.0), own[:, 0].tolist())
            elif estimates:
                offsets += (self.axes.yaw(self._pose) if self._pose else 0.0) - self.axes.yaw(
                    own[:, 0].tolist()
                )
            else:
                offsets += self._offset
            poses[piece] = np.transpose(yawed(own, offsets, np))
            self._pose, self._offset = poses[piece[-1]].tolist(), float(offsets[-1])

    def _north(
        self, steps: '_Steps', poses: Floats, rates: Floats, first: int, end: int
    ) -> tuple[Floats, Floats]:
        if not (north := self.learners.north):
            return np.zeros(end - first), np.full(end - first, UNKNOWN_VARIANCE)
        states, counts, was_settled = [], [], north.is_settled
        for start, stop, block in steps.blocks(first, end, rates):
            states.append((north.offset, north.variance, north.is_settled))
            counts.append(stop - start)
            if block:
                pose = poses[stop - 1].tolist() if math.isfinite(poses[stop - 1, 0]) else None
                north.step(
                    block._replace(pose=pose, rested_sigma=self._window[stop - 1, _RESTED]), self.axes.forward
                )
        offsets, variances, are_settled = np.repeat(states, counts, axis=0).T
        if not was_settled and len(settled := np.flatnonzero(are_settled)):
            piece, time = steps.piece[first:end], steps.time[first:end]
            early = slice(int(np.searchsorted(piece, piece[settled[0]])), settled[0])
            drift = math.sqrt(self.learners.drive.bias.variance) * (time[settled[0]] - time[early])
            offsets[early], variances[early] = offsets[settled[0]], variances[settled[0]] + drift**2
        return offsets, variances


class _Steps:
    """A window's samples, without the wild ones, in pieces that have no gap."""

    def __init__(self, window: Floats, period_s: float) -> None:
        stamps = window[:, _TIME]
        passed = np.diff(stamps, prepend=stamps[0])
        gaps = np.asarray(is_gap(passed, period_s))
        self.piece, self._gap_s = gaps.cumsum(), np.where(passed < 0, math.inf, passed)
        self._gap_s[~gaps] = 0.0
        self.pieces = np.split(np.arange(len(stamps)), np.flatnonzero(gaps))
        self.time = np.concatenate([np.maximum.accumulate(stamps[rows]) for rows in self.pieces])
        self.seconds = np.where(gaps, 0.0, np.diff(self.time, prepend=self.time[0]))
        self.has_gyro = np.isfinite(window[:, _GYRO.start])
        self.gyro, self.force = np.zeros((len(stamps), 3)), tamed(window[:, _FORCE], WILD_M_S2)
        self.gyro[self.has_gyro] = tamed(window[self.has_gyro, _GYRO], WILD_RAD_S)

    def blocks(self, first: int, end: int, gyro: Floats) -> list[tuple[int, int, Block | None]]:
        """Each with its rows. One that lasts no time, or lacks a gyro, is None."""
        part = slice(first, end)
        starts = np.flatnonzero(np.diff(np.floor(self.time[part] / BLOCK_S), prepend=np.nan) != 0)
        ends = np.r_[starts[1:], end - first]
        seconds, lacking, gap_s = (
            np.add.reduceat(each[part], starts) for each in (self.seconds, 1 - self.has_gyro, self._gap_s)
        )
        gyros, forces = (
            map(tuple, (np.add.reduceat(each[part], starts) / (ends - starts)[:, None]).tolist())
            for each in (gyro, self.force)
        )
        seconds = np.where(gap_s > 0, np.maximum(seconds, 1e-3), seconds)
        blocks = map(
            Block, self.time[part][ends - 1].tolist(), seconds.tolist(), gyros, forces, gap_s.tolist()
        )
        usable = ((seconds > 0) & (lacking == 0)).tolist()
        found = [block if is_usable else None for block, is_usable in zip(blocks, usable, strict=True)]
        return list(zip((starts + first).tolist(), (ends + first).tolist(), found, strict=True))


def _estimated(steps: _Steps, rates: Floats, forces: Floats) -> Floats:
    poses = np.full((len(rates), 4), np.nan)
    for piece in (each for each in steps.pieces if len(each) >= _FEWEST):
        time = _evened(steps.time[piece] - steps.time[piece[0]])
        grid, period_s = np.linspace(time[0], time[-1], len(time), retstep=True)
        if not 0 < period_s <= LONGEST_PERIOD_S:
            continue
        even = (_at(grid, time, each[piece]) for each in (rates, forces))
        wxyz = library().offlineVQF(*even, None, period_s, VEHICLE_PARAMETERS)['quat6D']
        wxyz[1:] *= np.copysign(1, (wxyz[1:] * wxyz[:-1]).sum(axis=1)).cumprod()[:, None]
        # Each step has turned on for a whole period, half of which lies after its sample.
        poses[piece] = normalised(_at(time, grid + period_s / 2, wxyz).T[[1, 2, 3, 0]]).T
    return poses


def _evened(time: Floats) -> Floats:
    """Samples that are stamped in a burst were measured before it, at an even pace."""
    rows, last = np.arange(len(time)), np.r_[np.diff(time) > (time[-1] - time[0]) / len(time) / 4, True]
    last[0] = True
    return np.interp(rows, rows[last], time[last])


def _at(new: Floats, old: Floats, values: Floats) -> Floats:
    return np.stack([np.interp(new, old, column) for column in values.T], axis=1)
