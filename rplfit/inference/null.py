"""The KS distances of samples for which the fitted law is true, for each kind of observation."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rplfit.errors import NoEstimateError, RplfitError
from rplfit.fitting.estimates import estimate_law
from rplfit.fitting.settings import Settings
from rplfit.fitting.solve import Refit, Solution
from rplfit.inference.draws import draw, joined
from rplfit.model.law import Law
from rplfit.model.models import Model
from rplfit.model.rows import Rows
from rplfit.model.sample import Sample
from rplfit.numerics.arrays import Floats

#: A replicate's distance, and whether it had no finite fit.
Row = tuple[float, bool]


@dataclass(frozen=True)
class _Simulated(ABC):
    """Samples from the model, each fitted as the data was. ``size`` is the fit's effective size."""

    model: Model
    refit: Refit
    size: float
    lagged: bool

    @abstractmethod
    def sample(self, rng: np.random.Generator) -> Sample: ...

    def many(self, rngs: Sequence[np.random.Generator]) -> list[Row]:
        return [self._row(found) for found in self.refit([self.sample(rng) for rng in rngs])]

    def _row(self, found: Solution | RplfitError) -> Row:
        if isinstance(found, RplfitError):
            return 0.0 if isinstance(found, NoEstimateError) else math.nan, True
        distance = found.sample.distance(found.model, lagged=self.lagged)
        if not self.lagged:
            # A search changes n, and the distance of a true law with it. Comparing √n·KS keeps
            # p-values uniform, where the plain distance rejects too seldom.
            distance *= math.sqrt(found.sample.effective_size / self.size)
        return distance, False


@dataclass(frozen=True)
class _Drawn(_Simulated):
    """Draws inside the range come from the fit, and those outside it from the data."""

    below: Sample
    above: Sample

    def sample(self, rng: np.random.Generator) -> Sample:
        counts = np.array([self.below.n, self.size, self.above.n])
        below, inside, above = rng.multinomial(int(counts.sum()), counts / counts.sum()).tolist()
        if self.above.n == 0:  # the multinomial hands its rounding to the last cell
            inside, above = inside + above, 0
        parts = (
            self.below.resample(rng, below),
            draw(self.model, inside, rng),
            self.above.resample(rng, above),
        )
        return self.below.like(joined(*parts))


@dataclass(frozen=True)
class _Weighted(_Simulated):
    population: Rows

    def sample(self, rng: np.random.Generator) -> Sample:
        return self.population.simulate(self.model, rng)


@dataclass(frozen=True)
class _Centred:
    """Draws would need a model of the censoring, so rows are resampled, and the gaps centred.

    With G = the sample's cdf − the fitted cdf, and G* the same for a resample, max|G* − G| has the
    law that max|G| would have if the family were true (Babu & Rao 2004).
    """

    sample: Sample
    law: Law
    settings: Settings
    points: Floats
    gaps: Floats

    def many(self, rngs: Sequence[np.random.Generator]) -> list[Row]:
        return [self._row(self.sample.resample(rng)) for rng in rngs]

    def _row(self, sample: Sample) -> Row:
        try:
            found = estimate_law(sample, self.law, self.settings.family, self.settings.estimator)
        except NoEstimateError:
            return 0.0, True
        return float(np.abs(_gaps(sample, found.model, self.points) - self.gaps).max()), False


def _gaps(sample: Sample, model: Model, points: Floats) -> Floats:
    seen_under, seen_at, under, at = sample.cdfs(model)(points)
    return np.array([seen_under - under, seen_at - at])


def null_replicate(solution: Solution) -> _Simulated | _Centred:
    """What makes the null distribution of a fit's distance."""
    population, sample, model = solution.population(), solution.sample, solution.model
    if not population.exact:
        points = sample.steps(model)[0]
        return _Centred(
            sample, solution.law, solution.settings, points, _gaps(sample, model, points)
        )
    shared = model, solution.refit(), sample.effective_size, solution.lagged
    if isinstance(population, Rows) and population.weighted:
        return _Weighted(*shared, population)
    start = int(population.values.searchsorted(sample.values[0]))
    above = population.part(start + sample.values.size, population.values.size)
    return _Drawn(*shared, population.part(0, start), above)
