"""Normalizers: sums and integrals of x^−λ."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from rplfit import kernel
from rplfit.data.sample import Sample
from rplfit.laws.law import Balance, Moments, RowTerms
from rplfit.laws.rule import Rule, Tabulation
from rplfit.numerics import continuous
from rplfit.numerics.arrays import (
    Floats,
    blocks,
    dot,
    log_ratio,
    log_sum_exp,
    logs_from,
    sums_onward,
)
from rplfit.saving import Saved
from rplfit.spaces.supports import (
    Atoms,
    Bins,
    Discrete,
    Interval,
    Lattice,
    LogInterval,
    LogLattice,
    Support,
)
from rplfit.spaces.supports.logarithmic import LN10

#: Many quantiles at once are looked up in a table of at most this many leading states.
_TABLE = 1 << 16


class Integral(Saved):
    """The closed forms of the continuous law."""

    name = "integral"
    compiled = True

    def knows(self, support: Support) -> bool:
        return isinstance(support, Interval) and not support.factor

    def rows(self, support: Support, exponent: float, lower: Floats, upper: Floats) -> RowTerms:
        log_z, mean, variance, origin = self.moments(support, exponent)
        rate, width = abs(exponent - 1), log_ratio(upper, lower)
        start = logs_from(origin, lower if exponent >= 1 else upper)
        inner, variances = continuous.spreads(rate, width)
        logs = (1 - exponent) * start + np.log(continuous.masses(rate, width)) + math.log(origin)
        return (
            logs - log_z,
            mean - start - (inner if exponent >= 1 else -inner),
            variance - variances,
        )

    def moments(self, support: Support, exponent: float) -> Moments:
        width = log_ratio(support.high, support.low)
        mass, mean, variance = continuous.segment(abs(exponent - 1), width)
        origin, mean = (support.low, mean) if exponent >= 1 else (support.high, -mean)
        return Moments(math.log(origin) + math.log(mass), mean, variance, origin)

    def cdf(self, support: Support, exponent: float, x: Floats) -> Floats:
        return continuous.tails(exponent, support.low, support.high, x)[0]

    def sf(self, support: Support, exponent: float, x: Floats) -> Floats:
        return continuous.tails(exponent, support.low, support.high, x)[1]

    def ppf(self, support: Support, exponent: float, q: Floats) -> Floats:
        return continuous.quantiles(exponent, support.low, support.high, q, 1 - q)

    def isf(self, support: Support, exponent: float, q: Floats) -> Floats:
        return continuous.quantiles(exponent, support.low, support.high, 1 - q, q)


def _width(support: Support) -> float:
    """In ln of the size. Each state is a cell of one step."""
    return LN10 * (support.high - support.low + support.step)


class Geometric(Saved):
    """The closed forms for logarithms of sizes: an exponential law, or a geometric one in steps."""

    name = "geometric"
    compiled = True

    def knows(self, support: Support) -> bool:
        return isinstance(support, LogInterval | LogLattice) and not support.factor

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


class Tabulated(Saved):
    """The cdf and its inverse, from the running total of every state's weight."""

    def weights(self, support: Support, exponent: float) -> Floats:
        """A new array of the states' weights, on any scale."""
        raise NotImplementedError

    def _table(self, support: Support, exponent: float) -> Floats:
        table = self.weights(support, exponent)
        np.cumsum(table, out=table)
        table /= table[-1]
        return table

    def cdf(self, support: Support, exponent: float, x: Floats) -> Floats:
        assert isinstance(support, Discrete)
        return self._table(support, exponent)[support.index(x).astype(np.intp)]

    def sf(self, support: Support, exponent: float, x: Floats) -> Floats:
        assert isinstance(support, Discrete)
        from_top = sums_onward(self.weights(support, exponent))
        return from_top[support.index(x).astype(np.intp) + 1] / from_top[0]

    def ppf(self, support: Support, exponent: float, q: Floats) -> Floats:
        assert isinstance(support, Discrete)
        return support.states(self._table(support, exponent).searchsorted(q))


def _sizes(support: Support) -> Floats:
    assert isinstance(support, Discrete)
    return support.all_sizes if isinstance(support, Atoms) else support.listed()


def _distances(sizes: Floats, block: slice, exponent: float) -> Floats:
    """|ln(x/origin)|, with the origin at the heavier end so that no weight exceeds 1."""
    x = sizes[block]
    return log_ratio(x, float(sizes[0])) if exponent >= 0 else log_ratio(float(sizes[-1]), x)


class Sum(Tabulated):
    """Adds the states one by one."""

    name = "sum"
    compiled = True

    def knows(self, support: Support) -> bool:
        return (
            isinstance(support, Atoms | Lattice) and support.high < math.inf and not support.factor
        )

    def weights(self, support: Support, exponent: float) -> Floats:
        sizes = _sizes(support)
        weights = np.empty(sizes.size)
        for block in blocks(sizes.size):
            np.exp(-abs(exponent) * _distances(sizes, block, exponent), out=weights[block])
        return weights

    def moments(self, support: Support, exponent: float) -> Moments:
        if isinstance(support, Lattice) and support.size <= 24 and kernel.library():
            return EulerMaclaurin().moments(support, exponent)  # the same sum, with fewer calls
        sizes = _sizes(support)
        total = mean = squares = 0.0
        for block in blocks(sizes.size):
            u = _distances(sizes, block, exponent)
            weights = np.exp(-abs(exponent) * u)
            mass = float(weights.sum())
            if mass == 0:
                continue
            centre = dot(weights, u) / mass
            u -= centre
            share = mass / (total + mass)
            squares += dot(weights * u, u) + (centre - mean) ** 2 * total * share
            total, mean = total + mass, mean + (centre - mean) * share
        origin, mean = (sizes[0], mean) if exponent >= 0 else (sizes[-1], -mean)
        return Moments(math.log(total), mean, squares / total, float(origin))


def _probabilities(bins: Bins, exponent: float) -> tuple[Floats, float, float]:
    origin = bins.low if exponent >= 1 else bins.high
    logs = bins.log_weights(bins.values, exponent, origin)
    log_z = log_sum_exp(logs)
    return np.exp(logs - log_z), log_z, origin


class Binned(Tabulated):
    """Integrates over each bin. Its variance is that between bins: all that counts can tell."""

    name = "binned"

    def knows(self, support: Support) -> bool:
        return isinstance(support, Bins)

    def weights(self, support: Support, exponent: float) -> Floats:
        assert isinstance(support, Bins)
        return _probabilities(support, exponent)[0]

    def moments(self, support: Support, exponent: float) -> Moments:
        assert isinstance(support, Bins)
        p, log_z, origin = _probabilities(support, exponent)
        means = support.log_spreads(exponent, origin)[0]
        mean = dot(p, means)
        return Moments(log_z, mean, dot(p, (means - mean) ** 2), origin)

    def balance(self, support: Support, exponent: float, sample: Sample) -> Balance:
        """The sample's mean of ln x depends on the exponent here, through each bin's mean."""
        assert isinstance(support, Bins)
        p, _, origin = _probabilities(support, exponent)
        means, variances = support.log_spreads(exponent, origin)
        # Measured from the denser end's bin, nothing cancels when that bin holds nearly all.
        end = 0 if exponent >= 1 else -1
        means, variances = means - means[end], variances - variances[end]
        seen, shares = support.values.searchsorted(sample.values), sample.counts / sample.n
        mean = dot(p, means)
        slope = dot(p, (means - mean) ** 2 + variances) - dot(shares, variances[seen])
        return dot(shares, means[seen]), mean, slope


class _RuleNodes:
    """A support's rule, less its nodes without weight, with ln(x/low) at the others."""

    def __init__(self, support: Support) -> None:
        self.rule = rule = Rule.graded(support.__copy__())  # a key must not be held by its value
        used = rule.log_weights[: rule.count] > -math.inf
        self.sizes = rule.sizes[: rule.count][used]
        self.log_weights = rule.log_weights[: rule.count][used]
        self.low, self.top = float(support.sizes(support.low)), support.far(support.low)
        self.above_low, self.least = logs_from(self.low, self.sizes), support.least_exponent
        self._tables: dict[float, Tabulation] = {}

    def origin(self, exponent: float) -> float:
        return self.low if exponent >= 0 or self.rule.open else self.top

    def table(self, exponent: float) -> Tabulation:
        """The last few are kept, as a search asks each of three laws many things in turn."""
        if (table := self._tables.get(exponent)) is None:
            origin = self.origin(exponent)
            table = Tabulation(self.rule, lambda sizes: -exponent * logs_from(origin, sizes))
            self._tables = dict([*list(self._tables.items())[-2:], (exponent, table)])
        return table


_NODES: WeakKeyDictionary[Support, _RuleNodes] = WeakKeyDictionary()


def _nodes(support: Support) -> _RuleNodes:
    if (nodes := _NODES.get(support)) is None:
        nodes = _NODES[support] = _RuleNodes(support)
    return nodes


class Panels(Saved):
    """Sums and integrates numerically, so the support may have gaps and a factor."""

    name = "panels"
    factors = True

    def knows(self, support: Support) -> bool:
        return not support.binned

    def moments(self, support: Support, exponent: float) -> Moments:
        nodes = _nodes(support)
        origin = nodes.origin(exponent)
        t = nodes.above_low if origin == nodes.low else logs_from(origin, nodes.sizes)
        logs, spread = nodes.log_weights - exponent * t, 0.0
        if (rate := exponent - nodes.least) < 1:
            # What lies beyond the rule is one more node, with an exponential law of its own.
            beyond = nodes.rule.log_cells(-exponent * logs_from(origin, nodes.rule.sizes))[-1]
            logs, spread = np.append(logs, min(beyond, 1e3)), 1 / rate**2
            t = np.append(t, math.log(nodes.top) - math.log(origin) + 1 / rate)
        top = float(logs.max())
        weights = np.exp(logs - top)
        total = float(weights.sum())
        mean = dot(weights, t) / total
        variance = (dot(weights * (t - mean), t - mean) + weights[-1] * spread) / total
        return Moments(top + math.log(total), mean, variance, origin)

    def cdf(self, support: Support, exponent: float, x: Floats) -> Floats:
        return _nodes(support).table(exponent).cdf(x)

    def sf(self, support: Support, exponent: float, x: Floats) -> Floats:
        return _nodes(support).table(exponent).sf(x)

    def ppf(self, support: Support, exponent: float, q: Floats) -> Floats:
        return _nodes(support).table(exponent).ppf(q)

    def isf(self, support: Support, exponent: float, q: Floats) -> Floats:
        return _nodes(support).table(exponent).isf(q)


_GENERAL = Panels()


def _ends(support: Lattice) -> tuple[float, float]:
    """In steps."""
    return support.start, support.start + (support.size - 1)


def _tails(support: Lattice, exponent: float, x: Floats) -> tuple[Floats, Floats]:
    return kernel.tails(True, *_ends(support), exponent, support.start + support.index(x))


class EulerMaclaurin(Saved):
    """Sums equally spaced states in constant time, in the kernel; without one, as `Panels` does."""

    name = "euler-maclaurin"
    compiled = True

    def knows(self, support: Support) -> bool:
        return isinstance(support, Lattice) and not support.factor

    def moments(self, support: Lattice, exponent: float) -> Moments:
        if not kernel.library():
            return _GENERAL.moments(support, exponent)
        log_z, mean, variance = kernel.lattice_moments(*_ends(support), exponent)
        return Moments(log_z, mean, variance, support.low if exponent >= 1 else support.high)

    def cdf(self, support: Lattice, exponent: float, x: Floats) -> Floats:
        if not kernel.library():
            return _GENERAL.cdf(support, exponent, x)
        return _tails(support, exponent, x)[0]

    def sf(self, support: Lattice, exponent: float, x: Floats) -> Floats:
        if not kernel.library():
            return _GENERAL.sf(support, exponent, x)
        return _tails(support, exponent, x)[1]

    def ppf(self, support: Lattice, exponent: float, q: Floats) -> Floats:
        if not kernel.library():
            return _GENERAL.ppf(support, exponent, q)
        leading = support.states(np.arange(min(support.size, _TABLE, q.size // 16)))
        table = self.cdf(support, exponent, leading)
        index = table.searchsorted(q).astype(np.float64)
        far = index >= table.size
        index[far] = kernel.lattice_quantiles(*_ends(support), exponent, q[far])
        return support.states(index)
