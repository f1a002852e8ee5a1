"""Power laws fitted to many tails of a sample of cells at once, and their gaps to the data."""

import math
from typing import NamedTuple

import numpy as np

from rplfit.chunked.cells import Cells
from rplfit.data.distance import Steps
from rplfit.numerics import continuous, lattice
from rplfit.numerics.arrays import Floats, Indices, blocks, log_ratio
from rplfit.numerics.likelihoods import LatticeLikelihoods, is_smooth
from rplfit.spaces.supports import Interval, Lattice, LogInterval, Support


def has_tails(support: Support) -> bool:
    """Whether `Tails` knows the laws on this support."""
    return type(support) in (Interval, LogInterval, Lattice) and not support.factor


class Laws(NamedTuple):
    """Laws from ``low`` up, in sizes. On whole numbers, ``total`` is the sum of their terms."""

    exponent: Floats
    low: Floats
    origin: Floats
    total: Floats

    def take(self, rows: Indices) -> "Laws":
        return Laws(*(column[rows] for column in self))


class Tails:
    """Tail i holds the cells from i upward. ``lag`` is as in `Sample.steps`."""

    def __init__(self, sample: Cells, support: Support, lag: float) -> None:
        self.sample, self.lag, self.discrete = sample, lag, support.discrete
        least, greatest, counts, centres = sample.cells.columns
        self.least, self.greatest = support.sizes(least), support.sizes(greatest)
        self.high, self.top = float(support.sizes(support.high)), float(self.greatest[-1])
        #: For each tail, and then for an empty one: its count, and its mean of ln(top/x).
        self.n = np.append(np.cumsum(counts[::-1])[::-1], 0.0)
        depths = log_ratio(self.top, support.sizes(centres)) * counts
        sums = np.cumsum(depths[::-1], dtype=np.longdouble)[::-1]
        self.depth = np.append(sums / self.n[:-1], 0.0).astype(np.float64)

    def fitted(self, tail: Indices, low: Floats | None = None) -> Laws:
        """The laws with these tails' means of ln x, from their least values or from ``low``."""
        low = self.least[tail] if low is None else low
        rise = np.maximum(log_ratio(self.top, low) - self.depth[tail], 1e-100)
        bounded = self.high < math.inf
        fall = self.depth[tail] + log_ratio(self.high, self.top)
        if not self.discrete:
            return Laws(1 + (continuous.rates(rise, fall) if bounded else 1 / rise), low, low, low)
        exponent, smooth = np.empty(low.size), is_smooth(low, np.minimum(rise, fall))
        for kind in (False, True):
            rows = (smooth == kind).nonzero()[0]
            for block in blocks(rows.size, 4096):
                k = rows[block]
                high = np.full(k.size, self.high) if bounded else None
                laws = LatticeLikelihoods(low[k], high, rise[k], fall[k], kind)
                exponent[k] = laws.solve()[0] * laws.sign
        return self.starting(exponent, low)

    def starting(self, exponent: Floats, low: Floats) -> Laws:
        """The laws with these exponents."""
        if not self.discrete:
            return Laws(exponent, low, low, low)
        origin = np.where(exponent < 0, self.high, low)
        return Laws(exponent, low, origin, lattice.sums_onward(exponent, low, self.high, origin)[1])

    def _cdf(self, laws: Laws, x: Floats, including: bool) -> Floats:
        if self.discrete:
            here, onward = lattice.sums_onward(laws.exponent, x, self.high, laws.origin)
            return 1 - (onward - here * including) / laws.total
        width = log_ratio(self.high, laws.low)
        return continuous.share_below(laws.exponent - 1, log_ratio(x, laws.low), width)

    def _under(self, laws: Laws, tail: Indices, cell: Indices) -> tuple[Floats, Floats]:
        """The data's and the law's cdf just below a cell."""
        return 1 - self.n[cell] / self.n[tail], self._cdf(laws, self.least[cell], False)

    def _at(self, laws: Laws, tail: Indices, cell: Indices) -> tuple[Floats, Floats]:
        """The same at the top of a cell."""
        seen = 1 - (self.n[cell + 1] + self.lag) / self.n[tail]
        return seen, self._cdf(laws, self.greatest[cell], True)

    def steps(self, laws: Laws, tail: Indices, cell: Indices) -> Steps:
        """As `Cells.steps` gives them, for one law, or for one at each cell."""
        (data_under, model_under), (data_at, model_at) = (
            side(laws, tail, cell) for side in (self._under, self._at)
        )
        return data_under, data_at, model_under, model_at

    def gaps(
        self, light: Laws, lightest: Indices, heavy: Laws, heaviest: Indices, cell: Indices
    ) -> Floats:
        """The least gap at a cell, for any law between two and any tail between two.

        The light law has the greater cdf, and so has the lightest tail, which starts lower.
        """
        data_at, model_at = self._at(light, heaviest, cell)
        data_under, model_under = self._under(heavy, lightest, cell)
        return np.maximum(data_at - model_at, model_under - data_under)

    def quantiles(self, tail: Indices, above: float) -> Indices:
        """The cells that have this share of each tail above them."""
        cell = self.sample.index_at(self.n[0] - above * self.n[tail])
        return np.maximum(cell, tail)
