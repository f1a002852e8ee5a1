import math

import numpy as np

from rplfit.builtin.bulk.ranges import IntervalSolver, RangeSolver
from rplfit.model.batch import Batch
from rplfit.model.law import RowTerms
from rplfit.model.protocols import Moments
from rplfit.model.supports import Interval, Support
from rplfit.numerics import continuous
from rplfit.numerics.arrays import Floats, log_ratio, logs_from
from rplfit.saving import Saved


class Integral(Saved):
    """The closed forms of the continuous law."""

    name = "integral"

    def knows(self, support: Support) -> bool:
        return isinstance(support, Interval) and not support.factor

    def ranges(
        self, batch: Batch, support: Support, high: Floats | None, lag: float
    ) -> RangeSolver | None:
        return IntervalSolver(batch, high, lag) if type(support) is Interval else None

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
