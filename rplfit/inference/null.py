"""The KS distances of samples for which the fitted law is true, for each kind of observation."""

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rplfit.data.batch import Batch
from rplfit.data.rows import Rows
from rplfit.data.sample import Sample
from rplfit.errors import NoEstimateError, RplfitError
from rplfit.fitting.estimates import estimate_law
from rplfit.fitting.settings import Settings
from rplfit.fitting.solve import Solution
from rplfit.fitting.together import BatchFits, is_plain
from rplfit.inference.draws import Generators, draw_many, resample_many
from rplfit.inference.refitting import Refitted
from rplfit.laws.distributions import Distribution
from rplfit.laws.law import Law
from rplfit.numerics.arrays import Floats, Real

#: A replicate's distance, and whether it had no finite fit.
Row = tuple[float, bool]


@dataclass(frozen=True)
class _Simulated(Refitted):
    """Samples from the model, each fitted as the data was. ``size`` is the fit's effective size."""

    model: Distribution
    size: float
    lagged: bool

    def _scaled(self, distance: Real, size: Real) -> Real:
        # A search changes n, and the distance of a true law with it. Comparing √n·KS keeps
        # p-values uniform, where the plain distance rejects too seldom.
        return distance if self.lagged else distance * np.sqrt(size / self.size)

    def row(self, found: Solution | RplfitError) -> Row:
        if isinstance(found, RplfitError):
            return 0.0 if isinstance(found, NoEstimateError) else math.nan, True
        distance = found.sample.distance(found.model, lagged=self.lagged)
        return self._scaled(distance, found.sample.effective_size), False

    def columns(self, fits: BatchFits) -> tuple[Real, ...]:
        return self._scaled(fits.distances(lagged=self.lagged), fits.ranges.n), False


@dataclass(frozen=True)
class _Drawn(_Simulated):
    """Draws inside the range come from the fit, and those outside it from the data."""

    #: The indices of the population's values in the range.
    start: int
    stop: int

    @property
    def distinct(self) -> float:
        support = self.model.support
        if not support.discrete:
            return self.population.values.size + self.size
        # Each draw beyond the data's greatest value may be new, and so may any state below it.
        top = self.population.values[self.stop - 1 : self.stop]
        states = support.count_states(np.array([support.low]), top) + self.size * self.model.sf(top)
        return self.population.values.size + min(self.size, float(states[0]))

    def samples(self, rngs: Generators) -> Sequence[Sample] | Batch:
        population = self.population
        below, above = population.part(0, self.start), population.part(self.stop, sys.maxsize)
        counts = np.array([below.n, self.size, above.n])
        total, shares = int(counts.sum()), counts / counts.sum()
        sizes = np.array([rng.multinomial(total, shares) for rng in rngs]).T
        if above.n == 0:  # the multinomial hands its rounding to the last cell
            sizes[1] += sizes[2]
        batch = Batch.joined(
            resample_many(below, sizes[0], rngs),
            draw_many(self.model, sizes[1], rngs),
            resample_many(above, sizes[2], rngs),
        )
        return batch if is_plain(population) else [below.like(batch[i]) for i in range(len(rngs))]


@dataclass(frozen=True)
class _Weighted(_Simulated):
    population: Rows

    def samples(self, rngs: Generators) -> list[Sample]:
        return [self.population.simulate(self.model, rng) for rng in rngs]


@dataclass(frozen=True)
class _Offered(_Simulated):
    """Samples that the kind of observation makes in its own way."""

    simulate: Callable[[np.random.Generator], Sample]

    def samples(self, rngs: Generators) -> list[Sample]:
        return [self.simulate(rng) for rng in rngs]


@dataclass(frozen=True)
class Centred:
    """Draws would need a model of the censoring, so rows are resampled, and the gaps centred.

    With G = the sample's cdf − the fitted cdf, and G* the same for a resample, max|G* − G| has the
    law that max|G| would have if the family were true (Babu & Rao 2004).
    """

    sample: Sample
    law: Law
    settings: Settings
    points: Floats
    gaps: Floats

    def many(self, rngs: Generators) -> list[Row]:
        return [self._row(self.sample.resample(rng)) for rng in rngs]

    def _row(self, sample: Sample) -> Row:
        try:
            found = estimate_law(sample, self.law, self.settings.family, self.settings.estimator)
        except NoEstimateError:
            return 0.0, True
        return float(np.abs(_gaps(sample, found.model, self.points) - self.gaps).max()), False


def _gaps(sample: Sample, model: Distribution, points: Floats) -> Floats:
    seen_under, seen_at, under, at = sample.cdfs(model)(points)
    return np.array([seen_under - under, seen_at - at])


def null_replicate(solution: Solution) -> _Simulated | Centred:
    """What makes the null distribution of a fit's distance."""
    population, sample, model = solution.population(), solution.sample, solution.model
    shared = solution.refit(), model, sample.effective_size, solution.lagged
    if simulate := population.simulator(model):
        return _Offered(population, *shared, simulate)
    if not population.exact:
        points = sample.steps(model)[0]
        return Centred(
            sample, solution.law, solution.settings, points, _gaps(sample, model, points)
        )
    if isinstance(population, Rows) and population.weighted:
        return _Weighted(population, *shared)
    start = int(population.values.searchsorted(sample.values[0]))
    return _Drawn(population, *shared, start, start + sample.values.size)
