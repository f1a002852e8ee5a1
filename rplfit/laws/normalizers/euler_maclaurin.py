"""The normalizer of equally spaced states."""

import math

import numpy as np

from rplfit.laws.bulk.ranges import lattice_ranges
from rplfit.laws.law import Moments
from rplfit.numerics import continuous, lattice
from rplfit.numerics.arrays import Floats, blocks
from rplfit.numerics.roots import first_true
from rplfit.saving import Saved
from rplfit.spaces.supports import Lattice, Support

#: The cdf of this many leading states comes from a table.
_TABLE = 1024


class _Sums:
    """Partial sums of one law, as shares of the whole, by state index."""

    def __init__(self, support: Support, exponent: float) -> None:
        assert isinstance(support, Lattice)
        self.support, self.exponent = support, exponent
        self.a, self.b = support.start, support.start + (support.size - 1)
        self.origin = self.a if exponent >= 1 else self.b
        self.total = lattice.sums(exponent, self.a, self.b)[0]

    def table(self) -> Floats:
        x = self.a + np.arange(min(self.support.size, _TABLE))
        table = np.cumsum(np.exp(-self.exponent * lattice.logs(x, self.origin))) / self.total
        if self.support.size <= _TABLE:
            table[-1] = 1.0
        return np.minimum(table, 1.0)

    def share(self, first: Floats, last: Floats | float) -> Floats:
        result = np.empty(first.size)
        exponent, origin = np.array([[self.exponent], [self.origin]])
        for block in blocks(first.size, 8192):
            stop = last if isinstance(last, float) else last[block]
            result[block] = lattice.sums_onward(exponent, first[block], stop, origin)[1]
        return result / self.total

    def cdf(self, index: Floats, table: Floats) -> Floats:
        result = table[np.minimum(index, table.size - 1).astype(np.intp)]
        far = (index >= table.size).nonzero()[0]
        if far.size:
            result[far] += self.share(np.full(far.size, self.a + table.size), self.a + index[far])
        result[index >= self.support.size - 1] = 1.0
        return result


class EulerMaclaurin(Saved):
    """Sums equally spaced states in constant time, however many there are."""

    name = "euler-maclaurin"

    def knows(self, support: Support) -> bool:
        return isinstance(support, Lattice) and not support.factor

    ranges = staticmethod(lattice_ranges)

    def moments(self, support: Support, exponent: float) -> Moments:
        assert isinstance(support, Lattice)
        total, first, second = lattice.sums(
            exponent, support.start, support.start + (support.size - 1)
        )
        mean = first / total
        origin = support.low if exponent >= 1 else support.high
        return Moments(math.log(total), mean, second / total - mean * mean, origin)

    def cdf(self, support: Support, exponent: float, x: Floats) -> Floats:
        sums = _Sums(support, exponent)
        return sums.cdf(sums.support.index(x), sums.table())

    def sf(self, support: Support, exponent: float, x: Floats) -> Floats:
        sums = _Sums(support, exponent)
        return sums.share(sums.a + sums.support.index(x) + 1, float(sums.b))

    def ppf(self, support: Support, exponent: float, q: Floats) -> Floats:
        sums = _Sums(support, exponent)
        table = sums.table()
        index = table.searchsorted(q).astype(np.float64)
        far = (index >= table.size).nonzero()[0]
        if far.size:
            # The continuous law is a close guess out here; the exact cdf then settles each state.
            wanted, rest = q[far], 1 - table[-1]
            low, high = sums.a + (table.size - 0.5), sums.b + 0.5
            below, above = (wanted - table[-1]) / rest, (1 - wanted) / rest
            guess = continuous.quantiles(exponent, low, max(high, low * (1 + 1e-15)), below, above)
            index[far] = first_true(
                lambda k, rows: sums.cdf(k, table) >= wanted[rows],
                np.rint(np.minimum(guess, 1e300) - sums.a),
                sums.support.size - 1,
            )
        return sums.support.states(index)
