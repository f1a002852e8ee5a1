"""The unbiased fit in the engine's terms, so that results and inference treat it like any other."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NoReturn

import numpy as np

from rplfit.data.sample import Cdf, RankedSample, Sample
from rplfit.errors import NoEstimateError, RplfitError, TooLargeError, UnsupportedError
from rplfit.fitting.estimate import Error, Estimate
from rplfit.fitting.settings import Settings
from rplfit.fitting.solve import Solution
from rplfit.inference.replicates import Generators, Refit
from rplfit.laws.coordinates import Coordinates, Family, is_pure
from rplfit.laws.distributions import Distribution, FamilyDistribution, PowerDistribution
from rplfit.laws.law import law_on
from rplfit.laws.rule import Rule
from rplfit.messages import call, option
from rplfit.numerics.arrays import Floats, quiet
from rplfit.ranks.matching import EXPONENT, KINDS, MAX_EXPONENT, SHIFT, Equations
from rplfit.ranks.sampling import Sampler, expected_spectrum
from rplfit.ranks.spectrum import Spectrum
from rplfit.ranks.zipf import MAX_KINDS, Zipf
from rplfit.spaces.supports import Lattice, Support

#: With more tokens, the sums over the kinds would be less exact than the counts.
MAX_TOKENS = 1e15
#: A gap of this many standard deviations is a misfit. The gaps are skewed, so 3 is too few.
MISFIT = 4.0
_PLACES = {"exponent": EXPONENT, "shift": SHIFT, "kinds": KINDS}
_NO_LIKELIHOOD = (
    f"{option('method', 'unbiased')} has no likelihood to compare: fit "
    f"{option('family', 'shifted')} and see whether the interval of its shift holds 0, or test "
    f"the law with {call('rplfit.goodness_of_fit', 'gof')}"
)


def require_ranks(spectrum: Spectrum) -> None:
    """Raise unless the counts can tell anything of a law of ranks."""
    if spectrum.seen < 2:
        raise NoEstimateError("ranks need at least two kinds that occur: pass more data")
    if spectrum.counts.tolist() == [1]:
        raise NoEstimateError(
            "no kind occurs twice, so the counts say nothing about the exponent: pass more "
            f"tokens, or, if these are counts already, pass them as {option('counts', ...)}"
        )


def _validate(spectrum: Spectrum, kinds: float | None, shifted: bool) -> None:
    if (spectrum.counts % 1).any():
        raise RplfitError(
            "the unbiased method needs whole counts, as it allows for their noise: pass raw "
            f"counts, or use {option('method', 'sorted')}"
        )
    if spectrum.n > MAX_TOKENS:
        raise TooLargeError(
            f"the unbiased method takes up to {MAX_TOKENS:.0e} tokens: use "
            f"{option('method', 'sorted')}"
        )
    require_ranks(spectrum)
    if shifted and spectrum.seen < 3:
        raise NoEstimateError("a shift needs at least three kinds that occur: pass more data")
    if kinds is None and spectrum.kinds[spectrum.counts > 1].sum() == 1:
        raise NoEstimateError(
            "only one kind occurs twice or more, which cannot give both the exponent and the "
            f"number of kinds: pass more tokens, or give {option('kinds', ...)}"
        )
    if kinds is not None and kinds < spectrum.seen:
        raise RplfitError(
            f"{option('kinds')} is {kinds:.0f}, but {spectrum.seen:.0f} kinds occur: give the "
            "number of all kinds, seen or not, or leave it out"
        )


class SpectrumFit:
    """The law fitted to a spectrum. ``kinds`` is their number, or None if it is to be found."""

    @quiet
    def __init__(self, spectrum: Spectrum, kinds: float | None, shifted: bool) -> None:
        _validate(spectrum, kinds, shifted)
        self.spectrum, self.kinds, self.shifted = spectrum, kinds, shifted
        self._equations = Equations(spectrum, kinds, shifted)
        self._match = self._equations.estimate()
        self._intervals: dict[tuple[str, float], tuple[float, float]] = {}
        if shifted and self._match.point[EXPONENT] == MAX_EXPONENT:
            raise NoEstimateError(
                "with a shift, an exponential law fits these counts as well as any exponent: use "
                f"{option('family', 'power-law')}, or pass more tokens",
                math.inf,
            )
        self.law: Zipf = self._equations.law(self._match)

    def _value(self, place: int, coordinate: float) -> float:
        """A parameter from its coordinate in `Equations`, where ±inf stand for its limits."""
        if place == EXPONENT:
            return max(coordinate, 1.0 if self.kinds == math.inf else 0.0)
        if place == SHIFT:
            return math.expm1(coordinate)
        if coordinate >= math.log(MAX_KINDS):
            return math.inf
        return max(float(round(math.exp(coordinate))), self.spectrum.seen)

    @property
    def fitted_kinds(self) -> float:
        """The number of kinds, as given or as found."""
        return self.kinds or self._value(KINDS, math.log(self.law.kinds))

    @property
    def at_bound(self) -> tuple[str, ...]:
        """Those of "exponent" and "shift" whose equations have no solution within their limits."""
        unmatched = set(self._equations.free) - set(self._match.matched)
        return tuple(name for name in ("exponent", "shift") if _PLACES[name] in unmatched)

    @quiet
    def interval(self, level: float = 0.95, parameter: str = "exponent") -> tuple[float, float]:
        """The interval of "exponent", or of "shift" or "kinds" if they were fitted."""
        if (parameter, level) not in self._intervals:
            place = _PLACES[parameter]
            low, high = self._equations.interval(self._match, place, level)
            self._intervals[parameter, level] = self._value(place, low), self._value(place, high)
        return self._intervals[parameter, level]

    @quiet
    def stderr(self, parameter: str = "exponent") -> float:
        """The standard error of "exponent" or "shift"."""
        error = self._equations.stderr(self._match, _PLACES[parameter])
        if parameter == "shift":
            return math.nan if "shift" in self.at_bound else error * (1 + self.law.shift)
        # The delta method gives an error without bound as the exponent nears 0.
        low, high = self.interval()
        return min(error, (high - low) / 3.92)

    @cached_property
    @quiet
    def misfit(self) -> float:
        """The largest gap of a statistic that was not matched, in standard deviations."""
        return self._equations.misfit(self._match)

    @property
    def sparse(self) -> bool:
        """Whether the counts say so little that the estimate is biased and its interval inexact."""
        exponent, (low, high) = self.law.exponent, self.interval()
        few_repeat = self.spectrum.n < 1.5 * self.spectrum.seen
        return (
            high == math.inf
            or (few_repeat and low <= 0.7 * exponent)
            or (self.shifted and not exponent / 2 < low < high < 2 * exponent)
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
