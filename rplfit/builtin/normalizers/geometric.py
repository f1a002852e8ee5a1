import math

import numpy as np

from rplfit.builtin.bulk.ranges import IntervalSolver, RangeSolver
from rplfit.model.batch import Batch
from rplfit.model.protocols import Moments
from rplfit.model.supports import LogInterval, LogLattice, Support
from rplfit.model.supports.logarithmic import LN10
from rplfit.numerics import continuous
from rplfit.numerics.arrays import Floats
from rplfit.saving import Saved


def _width(support: Support) -> float:
    """In ln of the size. Each state is a cell of one step."""
    return LN10 * (support.high - support.low + support.step)


class Geometric(Saved):
    """The closed forms for logarithms of sizes: an exponential law, or a geometric one in steps."""

    name = "geometric"

    def knows(self, support: Support) -> bool:
        return isinstance(support, LogInterval | LogLattice) and not support.factor

    def ranges(
        self, batch: Batch, support: Support, high: Floats | None, lag: float
    ) -> RangeSolver | None:
        if support.discrete:
            return None
        sizes = Batch(support.sizes(batch.values), batch.weights, batch.edges)
        return IntervalSolver(sizes, None if high is None else support.sizes(high), lag)

    def moments(self, support: Support, exponent: float) -> Moments:
        rate = abs(exponent - 1)
        mass, mean, variance = continuous.segment(rate, _width(support))
        if step := support.step:
            # An exponential variable is its cell plus its place in the cell, which are independent.
            cell, inner, spread = continuous.segment(rate, LN10 * step)
            mass, mean, variance = LN10 * mass / cell, mean - inner, max(variance - spread, 0.0)
        end, mean = (support.low, mean) if exponent >= 1 else (support.high, -mean)
        return Moments(LN10 * end + math.log(mass), mean, variance, 10.0**end)

    def _above(self, support: Support, x: Floats) -> Floats:
        """The upper edge of what lies at or below x."""
        if isinstance(support, LogLattice):
            return support.states(support.index(x)) + support.step
        return x

    def cdf(self, support: Support, exponent: float, x: Floats) -> Floats:
        t = LN10 * (self._above(support, x) - support.low)
        return continuous.share_below(exponent - 1, t, _width(support))

    def sf(self, support: Support, exponent: float, x: Floats) -> Floats:
        edge = self._above(support, x)
        rate, rest = abs(exponent - 1), LN10 * (support.high + support.step - edge)
        share = continuous.masses(rate, rest) / continuous.masses(rate, _width(support))
        return share * np.exp(-rate * LN10 * (edge - support.low)) if exponent >= 1 else share

    def ppf(self, support: Support, exponent: float, q: Floats) -> Floats:
        top = 10.0 ** (support.high + support.step)
        x = np.log10(continuous.quantiles(exponent, 10.0**support.low, top, q, 1 - q))
        if isinstance(support, LogLattice):
            index = np.ceil((x - support.low) / support.step - 1e-9) - 1
            return support.states(np.clip(index, 0, support.size - 1))
        return np.clip(x, support.low, support.high)
