"""A law fitted to a sample on a settled range, with its errors and likelihood intervals."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rplfit.data.inputs import show
from rplfit.data.sample import Sample
from rplfit.errors import NoEstimateError
from rplfit.fitting.profile import Profile, exponent_interval, normal_quantile
from rplfit.laws.coordinates import Coordinates, Family, is_pure
from rplfit.laws.distributions import Distribution, FamilyDistribution, PowerDistribution
from rplfit.laws.estimation import Estimator, estimate, is_likelihood, require_estimate
from rplfit.laws.law import Law, law_on
from rplfit.laws.likelihood import Likelihood, MeanLoglik
from rplfit.laws.optimum import Optimum, climb, find_optimum
from rplfit.messages import XMAX
from rplfit.numerics.arrays import Floats, dot
from rplfit.saving import Saved
from rplfit.spaces.supports import Support


class Estimate(Saved, ABC):
    """``model`` fitted to ``sample``. With weights, errors are the sandwich's."""

    sample: Sample
    #: Whether the likelihood was maximised, so that the usual errors hold.
    likelihood: bool = True

    @property
    @abstractmethod
    def model(self) -> Distribution:
        """The law of what was observed."""

    @property
    @abstractmethod
    def beneath(self) -> Distribution:
        """The law itself: for bins, the continuous law beneath them."""

    @property
    @abstractmethod
    def loglik(self) -> float:
        """The log-likelihood. Weights are scaled to a mean of 1."""

    @property
    @abstractmethod
    def variances(self) -> dict[str, tuple[float, float]]:
        """For each parameter: its variance, and what that would be without weights."""

    @abstractmethod
    def interval(self, name: str, level: float) -> tuple[float, float]:
        """The likelihood-ratio interval of a parameter."""

    @property
    def at_bound(self) -> tuple[str, ...]:
        """The parameters that ended on a bound."""
        return ()

    @property
    def ks(self) -> float:
        """The KS distance."""
        return self.sample.distance(self.model)

    @property
    def stderrs(self) -> dict[str, float]:
        return {name: math.sqrt(pair[0]) for name, pair in self.variances.items()}

    def design_effect(self, name: str) -> float:
        """What weights multiply a parameter's variance by; Kish's guess where it has none."""
        if not self.sample.weighted:
            return 1.0
        actual, plain = self.variances[name]
        return (
            actual / plain
            if 0 < plain < math.inf
            else self.sample.size / self.sample.effective_size
        )


@dataclass(frozen=True, eq=False)
class PowerEstimate(Estimate):
    """The pure power law."""

    sample: Sample
    fitted: PowerDistribution
    likelihood: bool = True
    #: The log-likelihood, the variance and the KS distance, if they were found with the exponent.
    known: tuple[float, float, float] | None = None

    @property
    def model(self) -> PowerDistribution:
        return self.fitted

    @property
    def ks(self) -> float:
        return self.known[2] if self.known else super().ks

    @property
    def stderrs(self) -> dict[str, float]:
        return {"exponent": math.sqrt(self.known[1])} if self.known else super().stderrs

    @property
    def beneath(self) -> Distribution:
        support = self.fitted.support
        if not support.binned:
            return self.fitted
        return PowerDistribution(law_on(support.beneath), self.fitted.exponent)

    @property
    def loglik(self) -> float:
        return self.known[0] if self.known else self._loglik

    @cached_property
    def _loglik(self) -> float:
        total = self.fitted.law.loglik(self.sample)(self.fitted.exponent)
        return total * (self.sample.size / self.sample.n)

    @cached_property
    def variances(self) -> dict[str, tuple[float, float]]:
        if self.known:
            return {"exponent": (self.known[1], self.known[1])}
        sample, law, exponent = self.sample, self.fitted.law, self.fitted.exponent
        information = law.information(sample, exponent)
        if not information > 0:
            return {"exponent": (math.inf, math.inf)}
        plain = 1 / (sample.size * information)
        if (squares := sample.table().squares) is None:
            return {"exponent": (plain, plain)}
        spread = dot(squares, law.scores(sample, exponent) ** 2)
        return {"exponent": (spread / (sample.n * information) ** 2, plain)}

    def interval(self, name: str, level: float) -> tuple[float, float]:
        # The likelihood is in the units of the weights, so the drop is scaled to them.
        scale = math.sqrt(self.design_effect(name) * self.sample.n / self.sample.size)
        law, exponent = self.fitted.law, self.fitted.exponent
        z = normal_quantile(level) * scale
        return exponent_interval(self.sample, law, exponent, self.stderrs[name] / scale, z)


@dataclass(frozen=True, eq=False)
class FamilyEstimate(Estimate):
    """Any other family. ``free`` lists the coordinates that did not end on a bound."""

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
    def model(self) -> Distribution:
        return self.fitted.observed_on(self.support)

    @property
    def beneath(self) -> Distribution:
        return self.fitted

    @cached_property
    def _likelihood(self) -> Likelihood:
        likelihood = Likelihood(self.sample, self.support)
        return likelihood if self.condensed else likelihood.in_full()

    @cached_property
    def _mean(self) -> MeanLoglik:
        return self._likelihood.mean(self.fitted.coordinates, self.fitted.rule)

    @cached_property
    def _optimum(self) -> Optimum:
        return climb(self._mean, self.fitted.coordinates.bounds, self.fitted.point, self.free)

    @cached_property
    def loglik(self) -> float:
        exact, lower, upper, counts, _ = self._likelihood.table
        total = exact.n and exact.n * exact.mean(self.fitted.logpdf)
        if lower.size:
            total += dot(counts, self.fitted.log_masses(lower, upper))
        return total * (self.sample.size / self.sample.n)

    @property
    def condensing_error(self) -> float:
        """How far the log-likelihood that was maximised is from that of every value."""
        exact = self._likelihood.table.exact
        constant = self.support.beneath.mean_log_factor(exact) * exact.n / self.sample.n
        return abs(self.loglik - self.sample.size * (self._optimum.value + constant))

    @property
    def at_bound(self) -> tuple[str, ...]:
        coordinates = self.fitted.coordinates
        return tuple(
            name
            for name, value in self.fitted.parameters.items()
            if coordinates.axis(name) not in self.free or value in coordinates.limits(name)
        )

    def _slopes(self, quantity: Callable[[FamilyDistribution], Floats]) -> Floats:
        """The derivatives of a vector that a law gives: a row for each of the optimum's steps."""

        def at(place: int, sign: float) -> Floats:
            return quantity(replace(self.fitted, point=self._optimum.moved(place, sign)))

        slopes = [(at(place, 1) - at(place, -1)) / 2 for place in range(len(self.free))]
        return np.array(slopes) if slopes else np.empty((0, quantity(self.fitted).size))

    @cached_property
    def _covariances(self) -> Floats:
        """In the optimum's steps: as it is, and as it would be without weights."""
        sample = self.sample
        inverse, squares = self._optimum.covariance(), sample.table().squares
        actual = plain = inverse / sample.size
        if self.free and squares is not None:
            scores = self._slopes(lambda model: model.observed_on(self.support).pointwise(sample))
            spread = np.einsum("ik,jk,k->ij", scores, scores, squares)
            actual = inverse @ spread @ inverse / sample.n**2
        return np.array([actual, plain])

    def _variances_of(self, quantity: Callable[[FamilyDistribution], Floats]) -> Floats:
        slopes = self._slopes(quantity)
        return np.abs(np.einsum("ik,vij,jk->vk", slopes, self._covariances, slopes))

    def stderr_of(self, quantity: Callable[[FamilyDistribution], Floats]) -> Floats:
        """The standard errors of a vector that the law gives, by the delta method."""
        return np.sqrt(self._variances_of(quantity)[0])

    @cached_property
    def variances(self) -> dict[str, tuple[float, float]]:
        names = list(self.fitted.parameters)
        pairs = self._variances_of(lambda model: np.array(list(model.parameters.values())))
        pairs[:, np.isin(names, self.at_bound)] = math.nan
        return {name: (a, b) for name, (a, b) in zip(names, pairs.T.tolist(), strict=True)}

    def _inside(self, drop: float) -> Floats:
        """A point near the best one that is on no bound, where every parameter is finite."""
        point, bounds = self.fitted.point, self.fitted.coordinates.bounds
        towards = max(self.fitted.coordinates.starts(self._likelihood.outline), key=self._mean)
        stuck = [axis for axis in range(point.size) if point[axis] in bounds[axis]]
        moved = point.copy()
        for share in 4.0 ** -np.arange(30) if stuck else ():
            near = point + share * (towards - point)
            moved[stuck] = np.where(np.isinf(point), np.sign(point) * abs(towards) / share, near)[
                stuck
            ]
            if self._mean(moved) > self._optimum.value - drop / 2:
                break
        return moved

    def profile(self, name: str, inside: Floats | None = None) -> Profile:
        """The mean log-likelihood against one parameter. ``inside`` is as from `_inside`."""
        coordinates = self.fitted.coordinates
        inside = self._inside(1 / self.sample.size) if inside is None else inside
        starts = [inside, self.fitted.point, *coordinates.starts(self._likelihood.outline)[:9]]
        return Profile(self._mean, coordinates, name, starts)

    def interval(self, name: str, level: float) -> tuple[float, float]:
        z, coordinates = normal_quantile(level), self.fitted.coordinates
        value, error = self.fitted.parameters[name], z * self.stderrs[name]
        drop = z * z / 2 * self.design_effect(name) / self.sample.size
        if drop < 1e-11 and error < math.inf:
            # Rounding would swamp the drop, and with this much data the likelihood is a parabola.
            return value - error, value + error
        inside = self._inside(drop)
        start = coordinates.parameters(inside)[name] if name in self.at_bound else value
        low, high = self.profile(name, inside).interval(start, error, self._optimum.value - drop)
        return min(low, value), max(high, value)


def estimate_law(sample: Sample, law: Law, family: Family, estimator: Estimator) -> Estimate:
    """Fit a family to a sample that lies on the law's support."""
    if not is_pure(family):
        return _estimate_family(sample, law.support, family)
    exponent = estimate(sample, law, estimator)
    if exponent <= law.least_exponent:
        raise NoEstimateError(
            f"the estimator {estimator.name!r} gives {show(exponent)}, but a law without an upper "
            f"end needs an exponent above {law.least_exponent:.4g}: give a finite {XMAX}"
        )
    return PowerEstimate(sample, PowerDistribution(law, exponent), is_likelihood(estimator))


def count_distinct(sample: Sample) -> int:
    """The number of distinct values and censored rows."""
    table = sample.table()
    return table.exact.values.size + table.lower.size


def _estimate_family(sample: Sample, support: Support, family: Family) -> Estimate:
    require_estimate(sample, support)
    distinct, needed = count_distinct(sample), len(family.parameters) + 1
    if distinct < needed:
        raise NoEstimateError(
            f"the range holds {distinct} distinct values, and the family {family.name!r} needs "
            f"{needed} or more: widen the range"
        )
    likelihood = Likelihood(sample, support)
    coordinates = Coordinates.of(family, likelihood.outline)
    found = FamilyEstimate.find(likelihood, coordinates, support)
    if likelihood.condensed and not found.condensing_error < max(1e-4, 1e-11 * sample.size):
        return FamilyEstimate.find(likelihood.in_full(), coordinates, support)
    return found
