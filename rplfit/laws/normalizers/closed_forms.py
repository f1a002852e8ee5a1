"""The normalizers that have closed forms: of sizes on a continuum, and of magnitudes."""

import math

import numpy as np

from rplfit.laws.law import Moments, RowTerms
from rplfit.numerics import continuous
from rplfit.numerics.arrays import Floats, log_ratio, logs_from
from rplfit.saving import Saved
from rplfit.spaces.supports import Interval, LogInterval, LogLattice, Support
from rplfit.spaces.supports.logarithmic import LN10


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
