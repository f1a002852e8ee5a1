"""The unbiased fit in the engine's terms, so that results and inference treat it like any other."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NoReturn

import numpy as np

from rplfit.data.protocols import Cdf
from rplfit.data.sample import RankedSample, Sample
from rplfit.errors import RplfitError, UnsupportedError
from rplfit.fitting.estimate import Error, Estimate
from rplfit.fitting.settings import Settings
from rplfit.fitting.solve import Solution
from rplfit.inference.replicates import Generators, Refit
from rplfit.laws.coordinates import Coordinates, Family, is_pure
from rplfit.laws.distributions import Distribution, FamilyDistribution, PowerDistribution
from rplfit.laws.law import law_on
from rplfit.laws.rule import Rule
from rplfit.messages import call, option
from rplfit.numerics.arrays import Floats
from rplfit.ranks.sampling import Sampler, expected_spectrum
from rplfit.ranks.spectrum import Spectrum
from rplfit.ranks.spectrum_fit import SpectrumFit
from rplfit.ranks.zipf import MAX_KINDS, Zipf
from rplfit.spaces.supports import Lattice, Support

_NO_LIKELIHOOD = (
    f"{option('method', 'unbiased')} has no likelihood to compare: fit "
    f"{option('family', 'shifted')} and see whether the interval of its shift holds 0, or test "
    f"the law with {call('rplfit.goodness_of_fit', 'gof')}"
)


@dataclass(frozen=True, eq=False)
class ZipfDistribution(Distribution):
    """The law of the kinds' true ranks. All its probabilities are those of `plain`."""

    zipf: Zipf
    family: Family

    @cached_property
    def support(self) -> Support:
        kinds = self.zipf.kinds
        endless = kinds >= MAX_KINDS and self.zipf.exponent > 1
        return Lattice(1, math.inf if endless else round(kinds))

    @property
    def parameters(self) -> dict[str, float]:
        return {name: getattr(self.zipf, name) for name in self.family.parameters}

    @cached_property
    def plain(self) -> Distribution:
        """The same law as any other fit would hold it."""
        if is_pure(self.family):
            return PowerDistribution(law_on(self.support), self.zipf.exponent)
        point = np.array(list(self.parameters.values()))
        rough = FamilyDistribution(Rule.graded(self.support), Coordinates(self.family), point)
        return rough.on(self.support)

    def log_shape(self, sizes: Floats) -> Floats:
        return self.plain.log_shape(sizes)

    def cdf(self, x: Floats) -> Floats:
        return self.plain.cdf(x)

    def sf(self, x: Floats) -> Floats:
        return self.plain.sf(x)

    def ppf(self, q: Floats) -> Floats:
        return self.plain.ppf(q)

    def isf(self, q: Floats) -> Floats:
        return self.plain.isf(q)

    def log_masses(self, lower: Floats, upper: Floats) -> Floats:
        return self.plain.log_masses(lower, upper)

    def on(self, support: Support) -> Distribution:
        return self.plain.on(support)


class SortedCounts(RankedSample):
    """Ranked counts that are compared with what sorting would make of a law, not with the law."""

    def __init__(self, spectrum: Spectrum) -> None:
        super().__init__(*spectrum.ranked())
        self.spectrum = spectrum

    def part(self, start: int, stop: int) -> Sample:
        return RankedSample(self.values, self.stored_counts).part(start, stop)

    def distance(self, model: Cdf, *, lagged: bool = False) -> float:
        assert isinstance(model, ZipfDistribution)
        return self.spectrum.distance(expected_spectrum(model.zipf, self.n))


@dataclass(eq=False)
class UnbiasedEstimate(Estimate):
    """``kinds`` is their number as it was given, or None."""

    sample: SortedCounts
    family: Family
    kinds: float | None

    fixed: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def fitted(self) -> SpectrumFit:
        return SpectrumFit(self.sample.spectrum, self.kinds, not is_pure(self.family))

    @cached_property
    def model(self) -> ZipfDistribution:
        return ZipfDistribution(self.fitted.law, self.family)

    @property
    def beneath(self) -> Distribution:
        return self.model.plain

    @property
    def loglik(self) -> NoReturn:
        raise UnsupportedError(_NO_LIKELIHOOD)

    @cached_property
    def errors(self) -> dict[str, Error]:
        variances = {name: self.fitted.stderr(name) ** 2 for name in self.family.parameters}
        return {name: Error(variance, variance) for name, variance in variances.items()}

    def interval(self, quantity: str, level: float) -> tuple[float, float]:
        return self.fitted.interval(level, quantity)

    @property
    def at_bound(self) -> tuple[str, ...]:
        return self.fitted.at_bound


@dataclass(eq=False)
class UnbiasedSolution(Solution):
    estimate: UnbiasedEstimate

    @classmethod
    def of(cls, data: SortedCounts, settings: Settings, kinds: float | None) -> "UnbiasedSolution":
        """Fit all the counts."""
        estimate = UnbiasedEstimate(data, settings.family, kinds)
        return cls(data, settings, data, law_on(estimate.model.support), estimate, 0.0)

    def with_family(self, family: Family) -> NoReturn:
        raise UnsupportedError(_NO_LIKELIHOOD)

    def search_profile(self) -> NoReturn:
        raise UnsupportedError(
            f"{option('method', 'unbiased')} fits all ranks, so it has no search: use "
            f"{option('method', 'sorted')}"
        )

    def population(self) -> "_Population":
        return _Population(self.estimate.sample, Sampler(self.estimate.model.zipf, self.data.n))

    def refit(self, measured: bool) -> Refit:
        """Repeats this method on another sample."""
        return _UnbiasedRefit(self.settings, measured, kinds=self.estimate.kinds)

    def null_replicates(self) -> "_NullReplicates":
        """The replicates that give the null distribution of the fit's distance."""
        return _NullReplicates(self.population(), self.refit(measured=True))


class _Population(Sample):
    """Resamples come from the fitted law: those of the tokens would lack the unseen kinds."""

    def __init__(self, data: SortedCounts, sampler: Sampler) -> None:
        super().__init__(data.spectrum.counts[::-1], data.spectrum.kinds[::-1])
        self._sampler = sampler

    def resample(self, rng: np.random.Generator, n: int | None = None) -> SortedCounts:
        return SortedCounts(self._sampler.draw(rng))


@dataclass(frozen=True)
class _UnbiasedRefit(Refit):
    kinds: float | None = None

    def solve(self, sample: Sample) -> Solution:
        assert isinstance(sample, SortedCounts)
        return UnbiasedSolution.of(sample, self.settings, self.kinds)


@dataclass(frozen=True)
class _NullReplicates:
    """Each row is a replicate's distance, and whether it had no fit."""

    population: _Population
    refit: Refit

    batch = 1

    def rows(self, rngs: Generators) -> list[tuple[float, bool]]:
        found = (self.refit(self.population.resample(rng)) for rng in rngs)
        return [
            (math.nan, True) if isinstance(f, RplfitError) else (f.distance, False) for f in found
        ]
