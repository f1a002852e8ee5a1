"""Maximum-likelihood fits of the pure power law to many ranges of many samples at once.

Running totals give each range's mean of ln x in constant time, and that decides its exponent.
No result depends, even in its last bit, on what else is in the batch.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rplfit.data.batch import Batch
from rplfit.data.distance import Steps
from rplfit.numerics import continuous, lattice, segments
from rplfit.numerics.arrays import Floats, Indices, Real, blocks, log_ratio, logs_from
from rplfit.numerics.likelihoods import (
    IntervalLikelihoods,
    LatticeLikelihoods,
    Likelihoods,
    is_smooth,
)
from rplfit.spaces.supports import Lattice, Support

#: Laws on a lattice are solved this many at a time, so that their terms stay in the cache.
_LAWS = 512


class Ranges(NamedTuple):
    """Fits to the values from each ``start`` up to its ``stop``."""

    start: Indices
    stop: Indices
    #: Each start's `Batch.marks`, the number of observations, the exponent, and the two or three
    #: constants that the solver needs for the cdf.
    table: list[Floats]

    @property
    def n(self) -> Floats:
        """The observations in each range."""
        return self.table[1]

    @property
    def exponent(self) -> Floats:
        """The exponents of greatest likelihood."""
        return self.table[2]

    def take(self, rows: Indices | slice) -> "Ranges":
        """Some of the ranges."""
        return Ranges(self.start[rows], self.stop[rows], [column[rows] for column in self.table])


class RangeSolver(ABC):
    """For a batch with no empty sample, whose laws end at ``high``: one for each, or None."""

    #: Measuring this many points takes about as long as the calls of one round of a search.
    points_per_round: ClassVar[int]
    #: Whether `_solve` reads its ``depth``.
    uses_depth: ClassVar[bool] = True

    def __init__(self, batch: Batch, high: Floats | None, lag: float = 0.0) -> None:
        self.batch, self.high, self.lag = batch, high, lag
        self.top = batch.values[batch.stops - 1]
        self._headroom: Real = None if high is None else log_ratio(high, self.top)

    @abstractmethod
    def likelihoods(
        self, low: Floats, high: Floats | None, rise: Floats, fall: Real
    ) -> Likelihoods:
        """The likelihoods of data with the mean ``rise`` of ln(x/low), ``fall`` of ln(high/x)."""

    @abstractmethod
    def _solve(
        self, low: Floats, high: Floats | None, rise: Floats, fall: Real, depth: Real
    ) -> list[Floats]:
        """The exponents, and the constants of the cdf. ``depth`` is ln(top/low)."""

    @abstractmethod
    def _model(self, laws: list[Floats], points: Indices) -> tuple[Floats, Floats]:
        """The cdfs just below, and at, the values with these indices."""

    @cached_property
    def _depths(self) -> Floats:
        """ln(top/x) for each value, where the top is the largest value of its sample."""
        batch = self.batch
        if len(batch) > 1:
            return log_ratio(self.top.repeat(batch.sizes), batch.values)
        depths = np.empty(batch.values.size)
        for block in blocks(depths.size, 8192):
            depths[block] = log_ratio(float(self.top[0]), batch.values[block])
        return depths

    @cached_property
    def _rises(self) -> Floats:
        """Σ ln(x/value) over the observations from each value on, as a sum of positive terms."""
        batch = self.batch
        terms = batch.all_onward()
        for block in blocks(terms.size - 1, 8192):
            later = slice(block.start + 1, block.stop + 1)
            terms[block] = terms[later] * log_ratio(batch.values[later], batch.values[block])
        terms[batch.stops - 1] = 0.0
        return segments.sum_onward(terms, batch.edges)

    @cached_property
    def _falls(self) -> Floats:
        """Σ ln(top/x) over the observations from each value on."""
        weights = self.batch.weights
        terms = self._depths.copy() if weights is None else self._depths * weights
        return segments.sum_onward(terms, self.batch.edges)

    def _means(
        self, start: Indices, owner: Indices, n: Floats, low: Floats | None
    ) -> tuple[Floats, Floats | None, Floats, Real, Real]:
        """The arguments of `_solve`, for ranges that run to the ends of their samples."""
        first, rise = self.batch.values[start], self._rises[start] / n
        depth = self._depths[start] if self.uses_depth else 0.0
        if low is not None:
            margin = log_ratio(first, low)
            first, rise, depth = low, rise + margin, depth + margin
        if self.high is None:
            return first, None, rise, None, depth
        return first, self.high[owner], rise, self._falls[start] / n + self._headroom[owner], depth

    def tails(self, start: Indices, owner: Indices, low: Floats | None = None) -> Ranges:
        """Fit from each start to the end of its sample, ``owner``; from ``low``, if it is given."""
        stop, mark = self.batch.stops[owner], self.batch.marks(start)
        n = self.batch.onward(mark, stop)
        table = [mark, n, *self._solve(*self._means(start, owner, n, low))]
        return Ranges(start, stop.repeat(start.size) if stop.size == 1 else stop, table)

    def tail_likelihoods(self, ranges: Ranges, owner: Indices, low: Floats) -> Likelihoods:
        """The likelihoods of fits that `tails` gave."""
        return self.likelihoods(*self._means(ranges.start, owner, ranges.n, low)[:4])

    def peaks(self, ranges: Ranges, owner: Indices, low: Floats) -> tuple[Floats, Floats]:
        """Their log-likelihoods per observation, and the laws' variances of ln x."""
        laws = self.tail_likelihoods(ranges, owner, low)
        decay = laws.sign * ranges.exponent
        total, _, variance = laws.moments(decay)
        return -decay * laws.mean - np.log(total), variance

    def windows(
        self, start: Indices, stop: Indices, low: Floats, high: Floats
    ) -> tuple[Ranges, Floats]:
        """Fit finite ranges of a single sample, and also return their variances of ln x."""
        batch, top = self.batch, float(self.top[0])
        inner, after = stop < batch.stops, np.minimum(stop, batch.stops - 1)
        mark, beyond = batch.marks(start), batch.onward(batch.marks(after), batch.stops)
        n = batch.onward(mark, batch.stops) - beyond * inner
        centre = (self._falls[start] - self._falls[after] * inner) / n
        depth = -logs_from(top, low)
        rise, fall = depth - centre, centre + logs_from(top, high)
        ranges = Ranges(start, stop, [mark, n, *self._solve(low, high, rise, fall, depth)])
        variances = np.empty(n.size)
        for block in blocks(n.size, _LAWS):
            laws = self.likelihoods(low[block], high[block], rise[block], fall[block])
            variances[block] = laws.moments(laws.sign * ranges.exponent[block])[2]
        return ranges, variances

    def steps(self, table: list[Floats], points: Indices) -> Steps:
        """Both cdfs at these values. ``table`` holds one range, or one for each column."""
        batch, (mark, n, *laws) = self.batch, table
        under = (mark - batch.marks(points)) / n
        step = 1.0 if batch.weights is None else batch.weights[points]
        return under, under + (step - self.lag) / n, *self._model(laws, points)

    def gaps(self, ranges: Ranges, points: Indices) -> Floats:
        """Each range's gaps at its column of ``points``: lower bounds on its KS distance."""
        data_under, data_at, model_under, model_at = self.steps(ranges.table, points)
        return np.maximum(data_at - model_at, model_under - data_under)

    def quantiles(self, ranges: Ranges, shares: Floats) -> Indices:
        """Values of each range, near its column of ``shares`` of its observations."""
        return self.batch.quantiles(ranges.start, ranges.stop, shares)


class IntervalSolver(RangeSolver):
    """For the continuous law. With a ``lag`` of 1 the data's cdf lags by one observation."""

    points_per_round = 8000

    def likelihoods(
        self, low: Floats, high: Floats | None, rise: Floats, fall: Real
    ) -> Likelihoods:
        return IntervalLikelihoods(low, high, rise, fall)

    def _solve(
        self, low: Floats, high: Floats | None, rise: Floats, fall: Real, depth: Real
    ) -> list[Floats]:
        if high is None:
            slope = -1 / rise
            return [1 - slope, slope, depth]
        rate = continuous.rates(rise, fall)
        return [1 + rate, rate, depth, rise + fall]

    def _model(self, laws: list[Floats], points: Indices) -> tuple[Floats, Floats]:
        _, rate, depth, *width = laws
        t = depth - self._depths[points]
        at = continuous.share_below(rate, t, width[0]) if width else -np.expm1(rate * t)
        return at, at


class LatticeSolver(RangeSolver):
    """For samples on the states of ``support``. Its positions are in steps."""

    points_per_round = 3000
    uses_depth = False

    def __init__(self, batch: Batch, high: Floats | None, support: Lattice) -> None:
        super().__init__(batch, high)
        self.support = support
        self.positions = self._in_steps(batch.values)

    def _in_steps(self, x: Floats) -> Floats:
        support = self.support
        if support.step == 1 and support.start % 1 == 0:
            return x
        return support.start + support.index(x)

    def likelihoods(
        self, low: Floats, high: Floats | None, rise: Floats, fall: Real
    ) -> Likelihoods:
        b = None if high is None else self._in_steps(high)
        return LatticeLikelihoods(self._in_steps(low), b, rise, fall)

    def _solve(
        self, low: Floats, high: Floats | None, rise: Floats, fall: Real, depth: Real
    ) -> list[Floats]:
        a = self._in_steps(low)
        b = None if high is None else self._in_steps(high) + np.zeros(a.size)
        exponent, origin, total = np.empty(a.size), np.empty(a.size), np.empty(a.size)
        mean = rise if b is None else np.minimum(rise, fall)
        for k, smooth in _by_smoothness(is_smooth(a, mean)):
            if b is None:
                laws = LatticeLikelihoods(a[k], None, rise[k], None, smooth)
            else:
                laws = LatticeLikelihoods(a[k], b[k], rise[k], fall[k], smooth)
            decay, total[k] = laws.solve()
            exponent[k], origin[k] = laws.sign * decay, laws.origin
        return [exponent, origin, total] if b is None else [exponent, origin, total, b]

    def _model(self, laws: list[Floats], points: Indices) -> tuple[Floats, Floats]:
        exponent, origin, total, *b = laws
        x = self.positions[points]
        here, onward = lattice.sums_onward(exponent, x, b[0] if b else math.inf, origin)
        under = 1 - onward / total
        return under, under + here / total


def lattice_ranges(
    batch: Batch, support: Support, high: Floats | None, lag: float
) -> RangeSolver | None:
    """The fast path that the normalizers of lattices offer."""
    return LatticeSolver(batch, high, support) if type(support) is Lattice else None


def _by_smoothness(smoothness: NDArray[np.bool_]) -> Iterator[tuple[Indices | slice, bool]]:
    if smoothness.size <= _LAWS and not np.count_nonzero(smoothness):
        yield slice(None), False
        return
    for smooth, size in ((False, _LAWS), (True, 4 * _LAWS)):
        rows = (smoothness == smooth).nonzero()[0]
        yield from ((rows[block], smooth) for block in blocks(rows.size, size))
