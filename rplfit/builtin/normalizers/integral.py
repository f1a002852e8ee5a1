import math

from rplfit.model.protocols import Moments
from rplfit.model.supports import Interval, Support
from rplfit.numerics import continuous
from rplfit.numerics.arrays import Floats, log_ratio


class Integral:
    """The closed forms of the continuous law."""

    name = "integral"

    def knows(self, support: Support) -> bool:
        return isinstance(support, Interval)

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
