"""What every kind of replicate does with its samples: fit them, together where that can be."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rplfit.data.batch import Batch
from rplfit.data.sample import Sample
from rplfit.errors import RplfitError
from rplfit.fitting.solve import Refit, Solution
from rplfit.fitting.together import BatchFits, solve_together
from rplfit.inference.draws import Generators
from rplfit.numerics.arrays import Floats, Real, quiet

#: A batch holds about this many distinct values, and at most this many samples.
_VALUES, _SAMPLES = 1 << 16, 1000


@dataclass(frozen=True)
class Refitted(ABC):
    """Samples like ``population``, each fitted as it was, and summed up in a row of numbers."""

    population: Sample
    refit: Refit

    @abstractmethod
    def samples(self, rngs: Generators) -> Sequence[Sample] | Batch:
        """One sample from each generator."""

    @abstractmethod
    def row(self, found: Solution | RplfitError, /) -> tuple[float, ...]:
        """The numbers of one fit."""

    @abstractmethod
    def columns(self, fits: BatchFits) -> tuple[Real, ...]:
        """The same numbers, of many fits."""

    @property
    def distinct(self) -> float:
        """About how many distinct values a sample has, at the most."""
        return self.population.values.size

    @property
    @quiet
    def batch(self) -> int:
        """How many samples to make at a time: one, unless they will be solved together."""
        size = int(min(_VALUES // self.distinct, _SAMPLES))
        return size if size > 1 and solve_together([self.population], self.refit.settings) else 1

    def many(self, rngs: Generators) -> Floats:
        """A row for each generator."""
        samples = self.samples(rngs)
        fits = solve_together(samples, self.refit.settings)
        if fits is None:
            return self._rows(samples, range(len(rngs)))
        columns = self.columns(fits)
        rows, left = np.empty((len(rngs), len(columns))), np.ones(len(rngs), dtype=bool)
        for place, column in enumerate(columns):
            rows[fits.rows, place] = column
        left[fits.rows] = False
        if left.any():
            rows[left] = self._rows(samples, left.nonzero()[0].tolist())
        return rows

    def _rows(self, samples: Sequence[Sample] | Batch, numbers: Sequence[int]) -> Floats:
        return np.array([self.row(found) for found in self.refit([samples[i] for i in numbers])])
