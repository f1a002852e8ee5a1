"""The moments of a spectrum's statistics, where each kind's count is Poisson with mean μ."""

import functools
import math

import numpy as np

from rplfit.numerics.arrays import Floats
from rplfit.ranks.spectrum import terms
from rplfit.ranks.zipf import Zipf

#: Up to this mean, `probabilities` covers all but 1e-16 of the distribution.
SMALL_MEAN = 64.0
COUNTS = np.arange(144.0)
#: The range of ln μ in the tables. Below it no kind repeats, and above it floats miss counts.
LEAST_LOG_MEAN, _GREATEST_LOG_MEAN = -42.0, 37.0
_STEP = 1 / 16
#: The rows that a cell's polynomial passes through, from the cell's own.
_STENCIL = np.arange(-2, 4)


def probabilities(means: Floats) -> Floats:
    """The probabilities of `COUNTS`, a row for each small mean."""
    log_factorials = np.array([math.lgamma(count + 1) for count in COUNTS])
    return np.exp(np.outer(np.log(means), COUNTS) - means[:, None] - log_factorials)


def coarse_points(means: Floats, scores: Floats) -> tuple[Floats, Floats]:
    """Counts at evenly spaced standard scores, and their weights: a row for each large mean.

    The distribution is smooth there, so the trapezoidal rule on Stirling's series sums it.
    """
    means = means[:, None]
    excess = scores / np.sqrt(means)
    counts = means * (1 + excess)
    deviance = means * ((1 + excess) * np.log1p(excess) - excess)
    weights = np.exp(-deviance - 1 / (12 * counts) + 1 / (360 * counts**3)) / np.sqrt(counts)
    return counts, weights / weights.sum(axis=1, keepdims=True)


def _rows(means: Floats, counts: Floats, weights: Floats) -> Floats:
    """The columns of `first_moments` and of `scatter`, by direct sums."""
    values, weights = terms(counts), weights[:, None, :]
    means, counts = means[:, None, None], counts[..., None]
    mean = weights @ values
    offsets = counts - weights @ counts
    values = values - mean
    slope = weights @ (values * offsets) / (weights @ offsets**2)
    values -= slope * offsets
    bend = weights @ (values * (offsets**2 - counts))
    spread = (values.transpose(0, 2, 1) * weights) @ values
    columns = mean / means, slope, bend / means, spread / means
    return np.hstack([column.reshape(means.size, -1) for column in columns])


@functools.cache
def _tables() -> tuple[Floats, Floats]:
    """For each cell of ln μ and each column, the coefficients of a polynomial."""
    cells = round((_GREATEST_LOG_MEAN - LEAST_LOG_MEAN) / _STEP) + 1
    means = np.exp(LEAST_LOG_MEAN + _STEP * np.arange(_STENCIL[0], cells + _STENCIL[-1]))
    tiny, small, large = np.split(means, means.searchsorted([0.01, SMALL_MEAN]))
    rows = np.vstack(
        [
            _rows(tiny, COUNTS[:10], probabilities(tiny)[:, :10]),
            _rows(small, COUNTS, probabilities(small)),
            _rows(large, *coarse_points(large, np.linspace(-7.5, 9, 23))),
        ]
    )
    windows = rows[np.arange(cells)[:, None] + _STENCIL - _STENCIL[0]]
    coefficients = np.linalg.inv(np.vander(_STENCIL, increasing=True)) @ windows
    return coefficients[..., :12].copy(), coefficients[..., 12:].copy()


def _interpolate(table: Floats, log_means: Floats) -> Floats:
    places = (np.maximum(log_means, LEAST_LOG_MEAN) - LEAST_LOG_MEAN) / _STEP
    cells = places.astype(np.intp)
    powers = np.vander(places - cells, _STENCIL.size, increasing=True)
    return (powers[:, None, :] @ table.take(cells, axis=0))[:, 0]


def first_moments(log_means: Floats) -> tuple[Floats, Floats, Floats]:
    """With m(μ) the mean of a term: m/μ, m′ and μ·m″. Each has a column for each statistic."""
    columns = _interpolate(_tables()[0], log_means)
    return columns[:, :4], columns[:, 4:8], columns[:, 8:]


def scatter(log_means: Floats) -> Floats:
    """The 4 × 4 covariance of the terms about their regression on the count, divided by μ."""
    return _interpolate(_tables()[1], log_means).reshape(-1, 4, 4)


class StatisticMoments:
    """The means and the covariance of the statistics, for n tokens from a law.

    Counts are taken as Poisson, and corrected for their fixed total to first order in 1/n.
    """

    def __init__(self, law: Zipf, n: float) -> None:
        self.law, self.n = law, n
        self._logs, log_p, self._shares = law.nodes()
        self._log_means = log_p + np.log(n)
        self._per_token, slopes, bends = first_moments(self._log_means)
        self._mean_slope = self._shares @ slopes
        self._slopes = slopes - self._mean_slope
        #: The mean of each statistic.
        self.means: Floats = self._shares @ (n * self._per_token - bends / 2)

    def by_law(self) -> Floats:
        """The derivatives of the means by the exponent and by ln(1 + shift), as two rows."""
        scores = np.array([-self._logs, -self.law.exponent * np.expm1(-self._logs)])
        if self.law.singletons:  # their share stays as it is
            scores[:, -1] = scores[:, :-1] @ self._shares[:-1] / (1 - self._shares[-1])
        return self.n * (scores * self._shares) @ self._slopes

    def by_kinds(self) -> Floats:
        """The derivatives of the means by the number of kinds."""
        return np.exp(self._log_means[-2]) * (self._per_token[-2] - self._mean_slope)

    def by_singletons(self) -> Floats:
        """The derivatives of the means by the share of singletons."""
        return self.n * (self._per_token[-1] - self._mean_slope) / (1 - self.law.singletons)

    def covariance(self) -> Floats:
        """The covariance of the statistics."""
        residual = np.tensordot(self._shares, scatter(self._log_means), 1)
        return self.n * (residual + (self._slopes.T * self._shares) @ self._slopes)
