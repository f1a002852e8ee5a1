"""The estimate of a family other than the pure power law."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rplfit.data.sample import Sample
from rplfit.fitting.estimate import LikelihoodEstimate
from rplfit.laws.coordinates import Coordinates
from rplfit.laws.distributions import Distribution, FamilyDistribution
from rplfit.laws.likelihood import Likelihood, MeanLoglik
from rplfit.laws.optimum import Optimum, climb, find_optimum
from rplfit.numerics.arrays import Floats
from rplfit.numerics.sandwich import critical_value
from rplfit.plugins import registry
from rplfit.spaces.supports import Support


@dataclass(eq=False)
class FamilyEstimate(LikelihoodEstimate):
    """Its derivatives are finite differences.

    ``free`` lists the coordinates that did not end on a bound.
    """

    sample: Sample
    support: Support
    fitted: FamilyDistribution
    free: tuple[int, ...]
    condensed: bool = True

    @classmethod
    def find(
        cls, likelihood: Likelihood, coordinates: Coordinates, support: Support
    ) -> "FamilyEstimate":
        """The maximum of a likelihood."""
        fitted, optimum = find_optimum(likelihood, coordinates)
        found = cls(likelihood.sample, support, fitted, optimum.free, likelihood.condensed)
        vars(found).update(_likelihood=likelihood, _optimum=optimum)
        return found

    @property
    def fixed(self) -> Mapping[str, float]:  # type: ignore[override]
        return getattr(self.coordinates, "fixed", {})

    @property
    def model(self) -> Distribution:
        return self.fitted.observed_on(self.support)

    @property
    def beneath(self) -> Distribution:
        return self.fitted

    @property
    def coordinates(self) -> Coordinates:
        return self.fitted.coordinates

    @property
    def point(self) -> Floats:
        return self.fitted.point

    def at(self, point: Floats) -> FamilyDistribution:
        return replace(self.fitted, point=point)

    @cached_property
    def _likelihood(self) -> Likelihood:
        likelihood = Likelihood(self.sample, self.support)
        return likelihood if self.condensed else likelihood.in_full()

    @cached_property
    def mean_loglik(self) -> MeanLoglik:
        return self._likelihood.mean(self.coordinates, self.fitted.rule)

    @cached_property
    def _optimum(self) -> Optimum:
        return climb(self.mean_loglik, self.coordinates.bounds, self.point, self.free)

    @cached_property
    def _starts(self) -> list[Floats]:
        starts = self.coordinates.starts(self._likelihood.outline)[:9]
        return sorted(starts, key=self.mean_loglik)[-4:]

    def spare_starts(self) -> list[Floats]:
        return self._starts

    @cached_property
    def loglik(self) -> float:
        """Of every value, where the one that was maximised may be condensed."""
        terms = self._likelihood.table
        exact = terms.exact.mean(self.fitted.logpdf) if terms.exact.n else 0.0
        intervals = (
            self.fitted.log_masses(terms.lower, terms.upper) if terms.lower.size else terms.lower
        )
        return terms.loglik(exact, intervals) * (self.sample.size / self.sample.n)

    @property
    def condensing_error(self) -> float:
        """How far the log-likelihood that was maximised is from that of every value."""
        exact = self._likelihood.table.exact
        constant = self.support.beneath.mean_log_factor(exact) * exact.n / self.sample.n
        return abs(self.loglik - self.sample.size * (self._optimum.value + constant))

    @property
    def at_bound(self) -> tuple[str, ...]:
        coordinates = self.coordinates
        return tuple(
            name
            for name, value in self.fitted.parameters.items()
            if name not in self.fixed
            and (coordinates.axis(name) not in self.free or value in coordinates.limits(name))
        )

    @cached_property
    def rough(self) -> bool:
        """Whether a plugin's likelihood has kinks, so that its curvature depends on the step."""
        if registry.is_ours(self.coordinates.family):
            return False
        optimum = self._optimum
        for place, near in enumerate(np.diag(optimum.peak.second).tolist()):
            for k in (30, 300) if near < -1e-9 else ():
                ends = (self.mean_loglik(optimum.moved(place, sign * k)) for sign in (1, -1))
                far = sum(ends) - 2 * optimum.value
                if far > -math.inf and not 0.7 < far / (k * k * near) < 1.4:
                    return True
        return False

    @property
    def stderrs(self) -> dict[str, float]:
        """The curvature at a kink says nothing, so they then come from the 95% intervals."""
        if not self.rough:
            return super().stderrs
        widths = {name: np.ptp(self.interval(name, 0.95)) for name in self.model.parameters}
        return {
            name: float(width / (2 * critical_value(0.95, self.errors[name].degrees)))
            if width < math.inf and name not in self.at_bound
            else math.nan
            for name, width in widths.items()
        }

    def steps(self) -> list[tuple[Floats, Floats]]:
        moved = self._optimum.moved
        return [(moved(place, 1), moved(place, -1)) for place in range(len(self.free))]

    def information(self) -> Floats:
        """Where the likelihood is rough, it is the variance of the scores."""
        if not self.rough:
            return -self._optimum.peak.second
        scores = self.sample.per_row(self.scores())
        return (scores.T * self.sample.masses) @ scores / self.sample.n

    def scores(self) -> Floats:
        def terms(point: Floats) -> Floats:
            return self.at(point).observed_on(self.support).pointwise(self.sample)

        return np.column_stack([(terms(up) - terms(down)) / 2 for up, down in self.steps()])
