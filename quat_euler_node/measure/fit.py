"""Robust least squares, with a sigma that allows for errors that are correlated in time.

A fit is made once from all the data, and once more without each of ten blocks of it. Such `replicates` have
that axis first. Whatever is computed from them gets its sigma from their scatter: the jackknife.
"""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from ..convert.algebra import Floats, Ints

BLOCKS = 10
LIKELY_SIGMAS, SURE_SIGMAS = 3.0, 4.0
_STUDENT = 1.13  # with ten blocks, 95% lie within 2.26 standard errors rather than 2
_OUTLIER = 4.0  # a residual of this many usual ones counts half


class Estimate(NamedTuple):
    """A number or a vector. A component that the motion does not determine is NaN."""

    value: Any
    sigma: Any
    against: str | None = None

    def differs(self, expected: Any, limit: float) -> bool:
        """Whether some component is surely not as expected, and off by more than `limit`."""
        off = np.abs(np.subtract(self.value, expected))
        return bool(np.any(off > np.maximum(SURE_SIGMAS * self.sigma, limit + self.sigma)))

    def times(self, factor: float) -> 'Estimate':
        return self._replace(value=self.value * factor, sigma=self.sigma * abs(factor))

    @property
    def inverse(self) -> 'Estimate':
        return self._replace(value=1 / self.value, sigma=self.sigma / self.value**2)

    def as_data(self) -> dict[str, Any]:
        value, sigma = np.broadcast_arrays(self.value + 0.0, self.sigma)
        unknown = ~np.isfinite(value + sigma)
        value, sigma = (np.where(unknown, np.array(None), each).tolist() for each in (value, sigma))
        return {'value': value, 'sigma': sigma, 'against': self.against}


@dataclass(frozen=True)
class Unobservable:
    """What an estimator gives where the motion does not show its number. It is false."""

    reason: str
    manoeuvre: str = ''  # that would show it

    def __bool__(self) -> Literal[False]:
        return False


def jackknife(replicates: Floats, floor: Any = 0.0) -> Estimate:
    """`floor` is the error that all blocks share, which their scatter cannot show."""
    scatter = _STUDENT * np.sqrt((len(replicates) - 2) * replicates[1:].var(axis=0))
    return Estimate(replicates[0], np.hypot(scatter, floor))


def blocks_of(information: Floats) -> Ints:
    """The block of each row. Blocks follow each other in time, and each tells about as much as the others."""
    total = np.cumsum(information + 1e-3 * information.mean() + 1e-300)
    return np.minimum((BLOCKS * (total - information / 2) / total[-1]).astype(np.int64), BLOCKS - 1)


def replicated_sums(terms: Floats, blocks: Ints) -> Floats:
    """The sums over the last axis, as replicates."""
    kept = np.arange(-1, BLOCKS)[:, None] != blocks
    return np.moveaxis(terms @ kept.T.astype(float), -1, 0)


def mean_of(values: Floats, weights: Floats | None = None) -> Floats:
    """The mean over the last axis, as replicates."""
    weights = np.ones(values.shape[-1]) if weights is None else weights
    blocks = blocks_of(weights)
    totals = replicated_sums(weights, blocks).reshape(-1, *[1] * (values.ndim - 1))
    return replicated_sums(values * weights, blocks) / totals


def weighted_median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values)
    total = weights[order].cumsum()
    return float(values[order[min(np.searchsorted(total, total[-1] / 2), len(order) - 1)]])


def robust_weights(residuals: Floats, information: Floats) -> Floats:
    """Cauchy's. The usual residual is taken where the information is, or a long rest would set it."""
    usual = weighted_median(np.abs(residuals), information)
    return 1 / (1 + (np.abs(residuals) / (_OUTLIER * usual + 1e-12)) ** 2)


def regress(columns: Floats, target: Floats, information: Floats | None = None) -> tuple[Floats, Floats]:
    """The coefficients of the columns, as replicates, and the residuals. Any of it may be complex."""
    information = np.ones(len(target)) if information is None else information
    sizes = np.sqrt((np.abs(columns) ** 2).sum(axis=1)) + 1e-300
    columns, weights = columns / sizes[:, None], np.ones(len(target))
    ridge = 1e-9 * np.eye(len(columns))  # a column that the motion leaves empty gets 0
    for _ in range(3):
        weighted = columns.conj() * weights
        residuals = target - np.linalg.solve(weighted @ columns.T + ridge, weighted @ target) @ columns
        weights = robust_weights(residuals, information)
    weighted, blocks = columns.conj() * weights, blocks_of(information * weights)
    normal = replicated_sums(weighted[:, None] * columns, blocks) + ridge
    found = np.linalg.solve(normal, replicated_sums(weighted * target, blocks)[..., None])[..., 0]
    return found / sizes, target - found[0] @ columns


def regress_planar(
    turned: np.ndarray, scaled: np.ndarray, target: np.ndarray, information: Floats
) -> tuple[np.ndarray, np.ndarray]:
    """As `regress`, for vectors in a plane. It gives the complex gains of the `turned` columns.

    The `scaled` ones are known to share the target's axes, so theirs are real.
    """
    columns = np.ascontiguousarray(np.r_[turned, 1j * turned, scaled]).view(float)
    found, left = regress(columns, np.ascontiguousarray(target).view(float), np.repeat(information, 2))
    count = len(turned)
    return found[:, :count] + 1j * found[:, count : 2 * count], left.view(complex)
