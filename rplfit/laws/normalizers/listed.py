"""The normalizers that go through every state or bin."""

import math

import numpy as np

from rplfit import kernel
from rplfit.data.sample import Sample
from rplfit.laws.law import Balance, Moments
from rplfit.laws.normalizers.euler_maclaurin import EulerMaclaurin
from rplfit.numerics.arrays import Floats, blocks, dot, log_ratio, log_sum_exp
from rplfit.saving import Saved
from rplfit.spaces.supports import Atoms, Bins, Discrete, Lattice, Support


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
        from_top = np.append(np.cumsum(self.weights(support, exponent)[::-1])[::-1], 0.0)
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
