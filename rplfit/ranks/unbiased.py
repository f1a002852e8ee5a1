"""The unbiased fit in the engine's terms, so that results and inference treat it like any other."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from rplfit.data.sample import RankedSample, Sample
from rplfit.errors import NoEstimateError, RplfitError, UnsupportedError
from rplfit.fitting.estimates import Estimate
from rplfit.fitting.settings import Settings
from rplfit.fitting.solve import Refit, Solution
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

    def _state(self) -> dict[str, Any]:
        return vars(self.spectrum)

    @classmethod
    def _from_state(cls, state: dict[str, Any]) -> "SortedCounts":
        return cls(Spectrum(**state))

    def part(self, start: int, stop: int) -> Sample:
        return RankedSample(self.values, self.weights).part(start, stop)

    def distance(self, model: Distribution, *, lagged: bool = False) -> float:
        assert isinstance(model, ZipfDistribution)
        return self.spectrum.distance(expected_spectrum(model.zipf, self.n))


@dataclass(frozen=True, eq=False)
class UnbiasedEstimate(Estimate):
    """``kinds`` is their number as it was given, or None."""

    sample: SortedCounts
    family: Family
    kinds: float | None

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
    def variances(self) -> dict[str, tuple[float, float]]:
        errors = {name: self.fitted.stderr(name) for name in self.family.parameters}
        return {name: (error * error, error * error) for name, error in errors.items()}

    def interval(self, name: str, level: float) -> tuple[float, float]:
        return self.fitted.interval(level, name)

    @property
    def at_bound(self) -> tuple[str, ...]:
        return self.fitted.at_bound


@dataclass(frozen=True, eq=False)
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

    def refit(self) -> "_Refit":
        return _Refit(self.settings, self.estimate.kinds)

    def null_replicate(self) -> "_Null":
        """What makes the null distribution of the fit's distance."""
        return _Null(self.population(), self.refit())


class _Population(Sample):
    """Resamples come from the fitted law: those of the tokens would lack the unseen kinds."""

    def __init__(self, data: SortedCounts, sampler: Sampler) -> None:
        super().__init__(data.spectrum.counts[::-1], data.spectrum.kinds[::-1])
        self._sampler = sampler

    def resample(self, rng: np.random.Generator, n: int | None = None) -> SortedCounts:
        return SortedCounts(self._sampler.draw(rng))


@dataclass(frozen=True)
class _Refit(Refit):
    kinds: float | None

    def one(self, sample: Sample) -> Solution | NoEstimateError:
        assert isinstance(sample, SortedCounts)
        try:
            return UnbiasedSolution.of(sample, self.settings, self.kinds)
        except NoEstimateError as error:
            return error

    def __call__(self, samples: Sequence[Sample]) -> list[Solution | RplfitError]:
        return [self.one(sample) for sample in samples]


@dataclass(frozen=True)
class _Null:
    """A replicate of the test of fit: its distance, and whether it had no fit."""

    population: _Population
    refit: _Refit

    def __call__(self, rng: np.random.Generator) -> tuple[float, bool]:
        found = self.refit.one(self.population.resample(rng))
        if isinstance(found, NoEstimateError):
            return math.nan, True
        return found.sample.distance(found.model), False
