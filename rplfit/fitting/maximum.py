"""Fit a law to a sample on a settled range: the pure power law, or any other family."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rplfit.data.arguments import show
from rplfit.data.sample import Sample
from rplfit.errors import NoEstimateError
from rplfit.fitting.broken import estimate_broken
from rplfit.fitting.estimate import Error, Estimate, LikelihoodEstimate, Quantity, is_simple
from rplfit.fitting.family import FamilyEstimate
from rplfit.kernel import KernelFit
from rplfit.laws.coordinates import Bounds, Coordinates, Family, is_pure, pinned
from rplfit.laws.distributions import Distribution, PowerDistribution
from rplfit.laws.estimators import (
    Estimator,
    estimate,
    is_default,
    is_likelihood,
    kernel_fit,
    require_estimate,
    require_values,
)
from rplfit.laws.families import BrokenPowerLaw, PurePowerLaw
from rplfit.laws.law import Law, law_on
from rplfit.laws.likelihood import Likelihood, MeanLoglik
from rplfit.messages import XMAX
from rplfit.numerics.arrays import Floats
from rplfit.spaces.supports import Support


@dataclass(frozen=True)
class _Exponent(Coordinates):
    """The pure power law's one coordinate."""

    least: float = -math.inf

    def limits(self, name: str) -> Bounds:
        return self.least, math.inf


@dataclass(eq=False)
class PowerEstimate(LikelihoodEstimate):
    """The pure power law, for which the normalizer gives the derivatives."""

    sample: Sample
    fitted: PowerDistribution
    likelihood: bool = True
    fixed: Mapping[str, float] = field(default_factory=dict)
    #: What the kernel found beside the exponent, if it made the fit.
    known: KernelFit | None = None

    @property
    def model(self) -> PowerDistribution:
        return self.fitted

    @property
    def beneath(self) -> Distribution:
        return self.at(self.point) if self.fitted.support.binned else self.fitted

    @property
    def ks(self) -> float:
        return self.known.distance if self.known else super().ks

    @property
    def loglik(self) -> float:
        if self.known is None:
            return self._peak * self.sample.size
        constant = self.fitted.support.mean_log_factor(self.sample)
        return (self.known.mean_loglik + constant) * self.sample.size

    @property
    def coordinates(self) -> Coordinates:
        return _Exponent(PurePowerLaw(), least=self.fitted.law.least_exponent)

    @property
    def point(self) -> Floats:
        return np.array([self.fitted.exponent])

    @cached_property
    def _loglik_at(self) -> Callable[[float], float]:
        return self.fitted.law.loglik(self.sample)

    def _mean_at(self, exponent: float) -> float:
        allowed = exponent > self.fitted.law.least_exponent
        return self._loglik_at(exponent) / self.sample.n if allowed else -math.inf

    @property
    def mean_loglik(self) -> MeanLoglik:
        return lambda point: self._mean_at(float(point[0]))

    def profile(self, quantity: Quantity, size: float) -> Callable[[float], float]:
        """The exponent has no other parameter beside it, so its profile is the likelihood."""
        return self._mean_at if isinstance(quantity, str) else super().profile(quantity, size)

    def at(self, point: Floats) -> Distribution:
        law = self.fitted.law
        return PowerDistribution(
            law_on(law.support.beneath) if law.support.binned else law, float(point[0])
        )

    @cached_property
    def _information(self) -> float:
        """Of one observation, in units of the exponent."""
        return self.fitted.law.information(self.sample, self.fitted.exponent)

    @cached_property
    def _step(self) -> float:
        exponent = self.fitted.exponent
        scale = 1 / math.sqrt(self._information) if self._information > 0 else math.inf
        step = 1e-5 * min(scale, 1 + abs(exponent), exponent - self.fitted.law.least_exponent)
        return 2.0 ** math.floor(math.log2(step))  # a power of 2 is added without rounding

    def steps(self) -> list[tuple[Floats, Floats]]:
        return [] if self.fixed else [(self.point + self._step, self.point - self._step)]

    def information(self) -> Floats:
        return np.array([[self._information * self._step**2]])

    def scores(self) -> Floats:
        return self.fitted.law.scores(self.sample, self.fitted.exponent)[:, None] * self._step

    @property
    def errors(self) -> dict[str, Error]:
        """As for any estimate. The usual case needs no arrays."""
        information = self.known.information if self.known else self._information
        if self.fixed or (information > 0 and not is_simple(self.sample)):
            return super().errors
        variance = 1 / (self.sample.size * information) if information > 0 else math.inf
        return {"exponent": Error(variance, variance)}


def estimate_law(
    sample: Sample, law: Law, family: Family, estimator: Estimator, fixed: Mapping[str, float]
) -> Estimate:
    """Fit a family to a sample that lies on the law's support."""
    if not is_pure(family):
        return estimate_family(sample, law.support, family, fixed)
    if fixed:
        require_values(sample, law.support)
        law.moments(fixed["exponent"])
        return PowerEstimate(sample, PowerDistribution(law, fixed["exponent"]), fixed=fixed)
    if is_default(estimator) and (known := kernel_fit(sample, law)):
        return PowerEstimate(sample, PowerDistribution(law, known.exponent), known=known)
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


def estimate_family(
    sample: Sample, support: Support, family: Family, fixed: Mapping[str, float]
) -> Estimate:
    """Fit any family but the pure power law."""
    require_estimate(sample, support)
    distinct, needed = count_distinct(sample), len(family.parameters) - len(fixed) + 1
    if distinct < needed:
        raise NoEstimateError(
            f"the range holds {distinct} distinct values, and the family {family.name!r} needs "
            f"{needed} or more: widen the range"
        )
    likelihood = Likelihood(sample, support)
    if isinstance(family, BrokenPowerLaw):
        return estimate_broken(likelihood, family, fixed, support)
    coordinates = pinned(Coordinates.of(family, likelihood.outline), fixed)
    found = FamilyEstimate.find(likelihood, coordinates, support)
    if likelihood.condensed and not found.condensing_error < max(1e-4, 1e-11 * sample.size):
        return FamilyEstimate.find(likelihood.in_full(), coordinates, support)
    return found
