"""Power laws fitted to many tails of a sample of cells at once, and their gaps to the data."""

from typing import NamedTuple

import numpy as np

from rplfit import kernel
from rplfit.chunked.cells import Cells
from rplfit.data.distance import Steps
from rplfit.numerics.arrays import Floats, Indices, log_ratio
from rplfit.spaces.supports import Support


class TailLaws(NamedTuple):
    """Laws from ``low`` up, in sizes."""

    exponent: Floats
    low: Floats

    def take(self, rows: Indices) -> "TailLaws":
        return TailLaws(self.exponent[rows], self.low[rows])


class CellTails:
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

    def fitted(self, tail: Indices, low: Floats | None = None) -> TailLaws:
        """The laws with these tails' means of ln x, from their least values or from ``low``."""
        low = self.least[tail] if low is None else low
        rise = np.maximum(log_ratio(self.top, low) - self.depth[tail], 1e-80)
        fall = np.maximum(self.depth[tail] + log_ratio(self.high, self.top), 1e-80)
        return TailLaws(kernel.exponents(self.discrete, low, self.high, rise, fall)[0], low)

    def _cdf(self, laws: TailLaws, x: Floats, including: bool) -> Floats:
        last = x - 1 if self.discrete and not including else x
        return kernel.tails(self.discrete, laws.low, self.high, laws.exponent, last)[0]

    def _under(self, laws: TailLaws, tail: Indices, cell: Indices) -> tuple[Floats, Floats]:
        """The data's and the law's cdf just below a cell."""
        return 1 - self.n[cell] / self.n[tail], self._cdf(laws, self.least[cell], False)

    def _at(self, laws: TailLaws, tail: Indices, cell: Indices) -> tuple[Floats, Floats]:
        """The same at the top of a cell."""
        seen = 1 - (self.n[cell + 1] + self.lag) / self.n[tail]
        return seen, self._cdf(laws, self.greatest[cell], True)

    def steps(self, laws: TailLaws, tail: Indices, cell: Indices) -> Steps:
        """As `Cells.steps` gives them, for one law, or for one at each cell."""
        (data_under, model_under), (data_at, model_at) = (
            side(laws, tail, cell) for side in (self._under, self._at)
        )
        return data_under, data_at, model_under, model_at

    def gaps(
        self, light: TailLaws, lightest: Indices, heavy: TailLaws, heaviest: Indices, cell: Indices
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
