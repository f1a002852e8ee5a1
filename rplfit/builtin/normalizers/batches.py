"""Maximum-likelihood fits of many ranges of one sample at once.

A batch is a 2-D array with one column for each range. Its rows are the constants that the cdf
needs: three that all kinds share, then the kind's own.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from rplfit.builtin.estimators.ml import MaximumLikelihood
from rplfit.model.distance import Gap, Steps, largest_gap
from rplfit.model.law import Law
from rplfit.model.sample import Sample
from rplfit.model.supports import Lattice
from rplfit.numerics import continuous, lattice
from rplfit.numerics.arrays import Floats, Indices, Real, blocks, log_ratio, logs_from

#: The shared rows: observations below the range, observations in it, and the exponent.
BEFORE, N, EXPONENT = range(3)


class Batches(ABC):
    """Suffix sums give every range's mean of ln x in constant time, and so its exponent."""

    def __init__(self, sample: Sample, law: Law, lag: float) -> None:
        self.sample, self.law, self.lag = sample, law, lag
        self.size, self.top = sample.values.size, float(sample.values[-1])
        self.logs = np.empty(self.size)
        for block in blocks(self.size):
            np.negative(log_ratio(self.top, sample.values[block]), out=self.logs[block])
        terms = self.logs if sample.weights is None else self.logs * sample.weights
        self.suffix = np.zeros(self.size + 1)
        np.cumsum(terms[::-1], out=self.suffix[-2::-1])

    def tails(self, start: Indices) -> Floats:
        """The batch of ranges from each of these values up to the support's end."""
        low, high = self.sample.values[start], self.law.support.high
        return self._fit(start, np.array([self.size]), low, self.logs[start], high)

    def windows(self, start: Indices, stop: Indices, low: Floats, high: Floats) -> Floats:
        """The batch of these finite ranges, which hold the values from ``start`` to ``stop``."""
        return self._fit(start, stop, low, logs_from(self.top, low), high)

    def _fit(
        self, start: Indices, stop: Indices, low: Floats, log_low: Floats, high: Real
    ) -> Floats:
        before = self.sample.before(start)
        n = self.sample.before(stop) - before
        mean = (self.suffix[start] - self.suffix[stop]) / n - log_low
        return np.array([before, n, *self._solve(np.maximum(mean, 1e-100), low, log_low, high)])

    @abstractmethod
    def _solve(self, mean: Floats, low: Floats, log_low: Floats, high: Real) -> list[Floats]:
        """The exponents and the kind's own rows, from the means of ln(x/low)."""

    @abstractmethod
    def _model(self, batch: Floats, points: Indices) -> tuple[Floats, Floats]:
        """The model's cdf just below, and at, the values with these indices."""

    @abstractmethod
    def variances(self, batch: Floats) -> Floats:
        """Each law's variance of ln x."""

    def _steps(self, batch: Floats, points: Indices) -> Steps:
        before, n = batch[BEFORE], batch[N]
        under = (self.sample.before(points) - before) / n
        step = 1.0 if self.sample.weights is None else self.sample.weights[points]
        return under, under + (step - self.lag) / n, *self._model(batch, points)

    def gaps(self, batch: Floats, points: Indices) -> Floats:
        """Each range's gap at its column of ``points``: a lower bound on its KS distance."""
        data_under, data_at, model_under, model_at = self._steps(batch, points)
        return np.maximum(data_at - model_at, model_under - data_under)

    def distance(self, column: Floats, start: int, stop: int) -> Gap:
        """The exact KS distance of one range."""
        return largest_gap(lambda points: self._steps(column, points), start, stop)

    def quantiles(self, batch: Floats, shares: Floats) -> Indices:
        """The indices of the values at these shares (one a row) of each range's observations."""
        return self.sample.index_at(batch[BEFORE] + shares * batch[N])


class IntervalBatches(Batches):
    """For the continuous law."""

    def _solve(self, mean: Floats, low: Floats, log_low: Floats, high: Real) -> list[Floats]:
        if np.ndim(high):
            width = log_ratio(high, low)
        else:
            width = math.inf if high == math.inf else log_ratio(high, self.top) - log_low
        rate = continuous.solve_rates(mean, width)
        return [rate + 1, rate, log_low, np.broadcast_to(width, rate.shape)]

    def _model(self, batch: Floats, points: Indices) -> tuple[Floats, Floats]:
        rate, log_low, width = batch[3:]
        at = continuous.share_below(rate, self.logs[points] - log_low, width)
        return at, at

    def variances(self, batch: Floats) -> Floats:
        return continuous.spreads(np.abs(batch[3]), batch[5])[1]


def _top(b: Floats) -> Real:
    """Upper ends, which are all finite or all infinite, as the sums take them."""
    return math.inf if b[0] == math.inf else b


class LatticeBatches(Batches):
    """For equally spaced states. Positions are in steps."""

    def __init__(self, sample: Sample, law: Law) -> None:
        super().__init__(sample, law, 0.0)
        assert isinstance(law.support, Lattice)
        self.support = law.support
        self.positions = self._in_steps(sample.values)

    def _in_steps(self, x: Real) -> Real:
        return self.support.start + self.support.index(x)

    def _solve(self, mean: Floats, low: Floats, log_low: Floats, high: Real) -> list[Floats]:
        a = self._in_steps(low)
        b = self._in_steps(high) + np.zeros_like(a)
        # The continuous law on the cells around the states is close, and closer the higher a is.
        edge = np.maximum(a - 0.5, 0.5 * a)
        width = _top(np.log1p((b + 0.5 - edge) / edge))
        exponent = 1 + continuous.solve_rates(mean + np.log(a / edge), width)
        rows = np.arange(a.size)
        for _ in range(12):
            now, first, last = exponent[rows], a[rows], _top(b[rows])
            origin = lattice.origins(now, first, last)
            total, one, two = lattice.many_sums(now, first, last, origin, 2)
            expected, observed = one / total, mean[rows] - lattice.logs(origin, first)
            step = np.log(expected / observed) * expected / (two / total - expected * expected)
            exponent[rows] = now + step
            rows = rows[~(np.abs(step) <= 1e-7 * np.maximum(np.abs(now), 1))]
            if rows.size == 0:
                break
        for row in rows:  # Newton's method alone did not settle these
            part = Law(
                self.support.between(low[row], b[row] * self.support.step), self.law.normalizer
            )
            exponent[row] = MaximumLikelihood().estimate(part.support.select(self.sample), part)
        origin = lattice.origins(exponent, a, b)
        return [exponent, a, b, origin, lattice.many_sums(exponent, a, _top(b), origin, 0)[0]]

    def _model(self, batch: Floats, points: Indices) -> tuple[Floats, Floats]:
        x = self.positions[points]
        flat = np.zeros(x.shape)
        exponent, b, origin = ((batch[row] + flat).ravel() for row in (EXPONENT, 4, 5))
        x = x.ravel()
        onward = lattice.many_sums(exponent, x, _top(b), origin, 0)[0].reshape(flat.shape)
        here = np.exp(-exponent * lattice.logs(x, origin)).reshape(flat.shape)
        under = 1 - onward / batch[6]
        return under, under + here / batch[6]

    def variances(self, batch: Floats) -> Floats:
        exponent, a, b, origin = batch[2:6]
        total, one, two = lattice.many_sums(exponent, a, _top(b), origin, 2)
        return two / total - (one / total) ** 2


def lattice_ranges(sample: Sample, law: Law, lag: float) -> Batches | None:
    """The fast path that the normalizers of lattices offer."""
    return LatticeBatches(sample, law) if type(law.support) is Lattice else None
