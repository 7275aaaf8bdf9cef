"""Finds when the estimate makes the reference's moves, though their clocks may be unrelated.

Turns, unlike orientations, do not depend on either world and hardly on drift. Their sizes do not depend on
the mounting either, so sizes propose shifts. `fit_delay` makes each exact, and directions choose among them.
"""

from typing import NamedTuple

import numpy as np

from ...convert.algebra import Floats
from ...measure.arrays import length
from ...measure.fit import BLOCKS, Estimate
from ...measure.turning import GYRO_BIAS_PRIOR_RAD_S, MIN_CORRELATION, WINDOW_S, best_rotation, fit_delay
from .track import Track

_STEP_S = 0.02  # short against any turn
_ONE_CLOCK_S = 2.0  # drivers and networks delay by less, so such a match needs less proof
_RELATED_CORRELATION = 0.45  # wheels that slip badly still reach it
_TIMED_CORRELATION = 0.75  # below it the two differ by more than a delay
_NEAR_SIGMAS, _FAR_SIGMAS = 3.5, 6.0
_OVERLAP_SHARE = 0.3  # of the longest overlap: any two ends look alike
_MOST_STEPS, _MOST_SHIFTS = 200_000, 6


class Match(NamedTuple):
    """The turns of both at one shift: the estimate's own seconds less the reference's."""

    shift: float
    sigma: float | None  # None if the motion does not show the shift
    reference: Floats
    estimate: Floats
    correlation: float = 0.0  # of their changes, under the best mounting
    sigmas: float = 0.0  # how far that is beyond chance

    def is_sure(self, clocks: float) -> bool:
        """Whether both are of one body. A shift found anywhere had many more chances to fit by luck."""
        if abs(self.shift - clocks) <= _ONE_CLOCK_S:
            return self.correlation > _RELATED_CORRELATION and self.sigmas > _NEAR_SIGMAS
        return self.correlation > MIN_CORRELATION and self.sigmas > _FAR_SIGMAS


def find_delay(reference: Track, estimate: Track, clocks: float, *, fixed: bool) -> Match:
    """`clocks` is the shift that the stamps give, with any `fixed` lag. Raises ValueError if unrelated."""
    span = max(WINDOW_S / 3, 2 * reference.period, 2 * estimate.period)
    matches = []
    for shift in [] if fixed else _proposed(reference, estimate, span, clocks):
        # Where they are too unlike for `fit_delay`, the proposal stands, as rough as it is.
        delay = fit_delay(reference.turning, estimate.turning, span, shift) or Estimate(shift, span / 4)
        matches.append(_match(reference, estimate, span, float(delay.value), float(delay.sigma)))
    if timed := [each for each in matches if each.correlation > _TIMED_CORRELATION and each.is_sure(clocks)]:
        return _chosen(timed, clocks, span)
    overlaps = -reference.duration < clocks < estimate.duration
    if fixed and not overlaps:
        raise ValueError('with this lag the two sources have no time in common')
    plain = _match(reference, estimate, span, clocks * overlaps)
    is_related = any(each.is_sure(clocks) for each in matches) or plain.is_sure(plain.shift)
    if plain.reference.shape[1] >= BLOCKS and not is_related and _differ(plain, span):
        best = max(each.correlation for each in [plain, *matches])
        raise ValueError(
            'the two sources are unrelated: at no delay do they make the same moves '
            f'(the best correlation, {best:.2f}, may be chance)'
        )
    return plain


def _chosen(matches: list[Match], clocks: float, span: float) -> Match:
    """Motion that repeats fits at several shifts. Then only a shared clock can choose."""
    matches = sorted(matches, key=lambda each: -each.correlation)
    alike = [each for each in matches if 1 - each.correlation < 2 * (1 - matches[0].correlation) + 1e-4]
    nearest = min(alike, key=lambda each: abs(each.shift - clocks))
    same = [each for each in alike if abs(each.shift - nearest.shift) < span]
    is_shown = len(same) == len(alike) or abs(same[0].shift - clocks) <= _ONE_CLOCK_S
    return same[0] if is_shown else same[0]._replace(sigma=None)


def _differ(match: Match, span: float) -> bool:
    """Whether either one moves, and the other not as far. Motion outlasts a window; noise does not."""
    moves = any(
        length(turns.std(axis=1)) > GYRO_BIAS_PRIOR_RAD_S * span and _autocorrelation(turns)[1] > 1 / 3
        for turns in (match.reference, match.estimate)
    )
    own, other = length(match.reference), length(match.estimate)
    return moves and bool(length(own - other) > length(own) / 4)


def _autocorrelation(turns: Floats) -> Floats:
    changes = turns - turns.mean(axis=1, keepdims=True)
    products = np.sum([np.correlate(axis, axis, 'full') for axis in changes], axis=0)
    return products[turns.shape[1] - 1 :][: turns.shape[1] // 4] / max(np.max(products), 1e-300)


def _match(reference: Track, estimate: Track, span: float, shift: float, sigma: float | None = None) -> Match:
    starts = reference.turning.windows(span)
    (own, known), (other, also) = (
        reference.turning.over(starts, span),
        estimate.turning.over(starts + shift, span),
    )
    sizes, known = np.maximum(length(own), length(other)), known & also
    if known.any():  # a step that the spike filter let through must not outweigh the motion
        known &= sizes <= 4 * np.percentile(sizes[known], 95)
    own, other = own[:, known], other[:, known]
    if known.sum() < BLOCKS:
        return Match(shift, sigma, own, other)
    a, b = (each - each.mean(axis=1, keepdims=True) for each in (own, other))
    # Rounding is all that varies in an exactly steady turn.
    correlation = float(best_rotation(a @ b.T)[1] / np.sqrt((a * a + 1e-13).sum() * (b * b + 1e-13).sum()))
    # Neighbouring turns are much alike, so fewer of them count (Bartlett); then Fisher's z.
    count = known.sum() / max(1, 2 * _autocorrelation(own) @ _autocorrelation(other) - 1)
    sigmas = np.arctanh(min(correlation, 1 - 1e-12)) * np.sqrt(max(count - 3, 1))
    return Match(shift, sigma, own, other, correlation, float(sigmas))


def _proposed(reference: Track, estimate: Track, span: float, clocks: float) -> list[float]:
    """The shifts at which the sizes of the turns correlate best: on a shared clock, and anywhere."""
    step = max(_STEP_S, max(reference.duration, estimate.duration) / _MOST_STEPS)
    sides = []
    for track in (reference, estimate):
        turns, known = track.turning.over(np.arange(0, track.duration + step, step), span)
        sizes = known * length(turns)
        sizes = np.minimum(sizes, 2 * np.percentile(sizes, 99))
        sides.append(np.array([known, sizes, sizes * sizes]))
    shifts = np.arange(1 - sides[0].shape[1], sides[1].shape[1]) * step
    size = 2 ** len(shifts).bit_length()
    first, second = np.fft.rfft(sides[0][:, ::-1], size), np.fft.rfft(sides[1], size)
    # Each sum runs over the steps that both know at that shift.
    sums = np.fft.irfft(first[[0, 1, 2, 0, 0, 1]] * second[[0, 0, 0, 1, 2, 1]], size)[:, : len(shifts)]
    a, aa, b, bb, ab = sums[1:] / np.maximum(sums[0], 1)
    score = (ab - a * b) / np.sqrt(np.maximum((aa - a * a) * (bb - b * b), 1e-24))
    score[sums[0] <= max(_OVERLAP_SHARE * sums[0].max(), BLOCKS * span / step)] = -np.inf
    found = []
    for reach in (span, _ONE_CLOCK_S, *[np.inf] * _MOST_SHIFTS):
        allowed = np.where(np.abs(shifts - clocks) <= reach, score, -np.inf)
        if np.isfinite(allowed[best := int(np.argmax(allowed))]):
            found.append(float(shifts[best]))
            score[np.abs(shifts - shifts[best]) < span] = -np.inf
    return found
