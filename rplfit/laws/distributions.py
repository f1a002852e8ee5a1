"""A law with a value for every parameter: what distances, draws and plots work with."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rplfit.data.sample import Sample
from rplfit.laws.coordinates import Coordinates
from rplfit.laws.law import Law
from rplfit.laws.rule import Rule, Tabulation
from rplfit.numerics.arrays import Floats, blocks, logs_from
from rplfit.spaces.supports import Bins, Support


class Distribution(ABC):
    """The methods take 1-D arrays of finite values within the range, or of probabilities."""

    @property
    @abstractmethod
    def support(self) -> Support: ...

    @property
    @abstractmethod
    def parameters(self) -> dict[str, float]: ...

    @abstractmethod
    def log_shape(self, sizes: Floats) -> Floats:
        """ln of the normalised law at these sizes, without the support's factor."""

    @abstractmethod
    def cdf(self, x: Floats) -> Floats:
        """P(X ≤ x)."""

    @abstractmethod
    def sf(self, x: Floats) -> Floats:
        """P(X > x)."""

    @abstractmethod
    def ppf(self, q: Floats) -> Floats:
        """The least x with cdf(x) ≥ q, for 0 ≤ q < 1."""

    @abstractmethod
    def isf(self, q: Floats) -> Floats:
        """The least x with sf(x) ≤ q, for 0 < q ≤ 1."""

    @abstractmethod
    def on(self, support: Support) -> "Distribution":
        """The same law, normalised on a part of the support."""

    @property
    def farthest(self) -> float:
        """Without an upper end: the size beyond which no value can be drawn."""
        return 1e300

    def logpdf(self, x: Floats) -> Floats:
        """ln of the density, or of the probability, at values of the support."""
        return self.log_shape(self.support.sizes(x)) + self.support.log_factor(x)

    def _point_masses(self, x: Floats) -> Floats | float:
        return np.exp(self.logpdf(x)) if self.support.discrete else 0.0

    def steps(self, x: Floats) -> tuple[Floats, Floats]:
        """P(X < x) and P(X ≤ x), at values of the support."""
        at = self.cdf(x)
        return at - self._point_masses(x) if self.support.discrete else at, at

    def at_least(self, x: Floats) -> Floats:
        """P(X ≥ x), at values of the support."""
        return self.sf(x) + self._point_masses(x)

    @abstractmethod
    def log_masses(self, lower: Floats, upper: Floats) -> Floats:
        """ln P(lower ≤ X ≤ upper). ``upper`` may be inf."""

    def above(self, x: Floats) -> Floats:
        """P(X > x), where x may be inf."""
        closed = x < self.support.high
        return np.where(closed, self.sf(np.where(closed, x, self.support.low)), 0.0)

    def from_and_above(self, x: Floats) -> tuple[Floats, Floats]:
        """`at_least` and `above`, for the work of one."""
        over = self.above(x)
        return over + self._point_masses(x) if self.support.discrete else over, over

    def shares_within(self, x: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """P(X < x) and P(X ≤ x), given that lower ≤ X ≤ upper."""
        start, end = self.at_least(lower), self.above(upper)
        under, at = ((start - p) / (start - end) for p in self.from_and_above(x))
        return np.nan_to_num(under).clip(0, 1), np.nan_to_num(at).clip(0, 1)

    def quantiles_within(self, shares: Floats, lower: Floats, upper: Floats) -> Floats:
        """The inverse of `shares_within`."""
        start, end = self.at_least(lower), self.above(upper)
        return self.isf((start - shares * (start - end)).clip(1e-300, 1)).clip(lower, upper)

    def pointwise(self, sample: Sample) -> Floats:
        """ln of the density or the probability of each of the sample's `Sample.terms`."""
        exact, lower, upper, _ = sample.terms()
        logs = np.empty(exact.values.size + lower.size)
        for block in blocks(exact.values.size):
            logs[block] = self.logpdf(exact.values[block])
        if lower.size:
            logs[exact.values.size :] = self.log_masses(lower, upper)
        return logs


@dataclass(frozen=True)
class PowerDistribution(Distribution):
    """The pure power law, whose normalizer answers for it."""

    law: Law
    exponent: float

    @property
    def support(self) -> Support:
        return self.law.support

    @property
    def parameters(self) -> dict[str, float]:
        return {"exponent": self.exponent}

    def log_shape(self, sizes: Floats) -> Floats:
        log_z, _, _, origin = self.law.moments(self.exponent)
        return -self.exponent * logs_from(origin, sizes) - log_z

    def logpdf(self, x: Floats) -> Floats:
        return self.law.logpdf(self.exponent, x)

    def cdf(self, x: Floats) -> Floats:
        return self.law.cdf(self.exponent, x)

    def sf(self, x: Floats) -> Floats:
        return self.law.sf(self.exponent, x)

    def ppf(self, q: Floats) -> Floats:
        return self.law.ppf(self.exponent, q)

    def isf(self, q: Floats) -> Floats:
        return self.law.isf(self.exponent, q)

    def log_masses(self, lower: Floats, upper: Floats) -> Floats:
        return self.law.rows(lower, upper)(self.exponent)[0]

    def on(self, support: Support) -> Distribution:
        return PowerDistribution(self.law.on(support), self.exponent)


@dataclass(frozen=True, eq=False)
class FamilyDistribution(Distribution):
    """The law at a ``point`` of a family's coordinates."""

    rule: Rule
    coordinates: Coordinates
    point: Floats

    @property
    def support(self) -> Support:
        return self.rule.support

    @property
    def parameters(self) -> dict[str, float]:
        return self.coordinates.parameters(self.point)

    @property
    def farthest(self) -> float:
        return float(self.rule.sizes[-1].min())

    def _shape(self, sizes: Floats) -> Floats:
        return self.coordinates.density(sizes)(self.point)

    @cached_property
    def _table(self) -> Tabulation:
        return Tabulation(self.rule, self._shape)

    def log_shape(self, sizes: Floats) -> Floats:
        return self._shape(sizes) - self._table.log_z

    def cdf(self, x: Floats) -> Floats:
        return self._table.cdf(x)

    def sf(self, x: Floats) -> Floats:
        return self._table.sf(x)

    def ppf(self, q: Floats) -> Floats:
        return self._table.ppf(q)

    def isf(self, q: Floats) -> Floats:
        return self._table.isf(q)

    def refined(self, ends: Floats) -> Rule:
        """The rule, made exact for this law between each two of these positions."""
        return self.rule.refined(self._shape, ends)

    def log_masses(self, lower: Floats, upper: Floats) -> Floats:
        first, stop = self.support.row_positions(lower, upper)
        rule = self.rule.including(np.append(first, stop))
        cells = (
            np.minimum(rule.breaks.searchsorted(first), rule.count),
            rule.breaks.searchsorted(stop),
        )
        runs, total = rule.log_runs(self._shape(rule.sizes), *cells)
        return runs - total

    def on(self, support: Support) -> Distribution:
        rule = Rule.graded(support, self.rule.sizes[:, 0]).refined(self._shape)
        return FamilyDistribution(rule, self.coordinates, self.point)

    def observed_on(self, support: Support) -> Distribution:
        """The model on the support of the data, which may be bins of its own support."""
        return BinnedDistribution(support, self) if isinstance(support, Bins) else self


@dataclass(frozen=True, eq=False)
class BinnedDistribution(Distribution):
    """A continuous law of which only the bin is seen."""

    bins: Bins
    model: Distribution

    @property
    def support(self) -> Support:
        return self.bins

    @property
    def parameters(self) -> dict[str, float]:
        return self.model.parameters

    def log_shape(self, sizes: Floats) -> Floats:
        return self.model.log_shape(sizes)

    def log_masses(self, lower: Floats, upper: Floats) -> Floats:
        return self.model.log_masses(lower, self.bins.upper_edges(upper))

    def logpdf(self, x: Floats) -> Floats:
        return self.log_masses(x, x)

    def cdf(self, x: Floats) -> Floats:
        return self.model.cdf(self.bins.upper_edges(x))

    def sf(self, x: Floats) -> Floats:
        upper = self.bins.upper_edges(x)
        return np.where(upper < self.bins.high, self.model.sf(upper), 0.0)

    def ppf(self, q: Floats) -> Floats:
        return self.bins.states(self.bins.index(self.model.ppf(q)))

    def isf(self, q: Floats) -> Floats:
        return self.bins.states(self.bins.index(self.model.isf(q)))

    def on(self, support: Support) -> Distribution:
        assert isinstance(support, Bins)
        return BinnedDistribution(support, self.model.on(support.beneath))
