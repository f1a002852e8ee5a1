"""Counts on the ranks that sorting gave them."""

import numpy as np

from rplfit.model.sample import Sample
from rplfit.numerics.arrays import Floats


class RankedSample(Sample):
    """Counts from the greatest down, on the ranks 1, 2, …. Every resample is ranked anew."""

    ranked = True

    @classmethod
    def of(cls, counts: Floats) -> "RankedSample":
        """From counts in any order, which may be 0."""
        ordered = np.sort(counts[counts > 0])[::-1].copy()
        return cls(np.arange(1.0, ordered.size + 1), ordered)

    def like(self, draws: Sample) -> Sample:
        return self.of(draws.counts)

    @property
    def highest_xmin(self) -> float:
        """Sorting makes the last ranks as smooth as any law, so a range must keep a decade."""
        return float(max(self.values[0], self.values[-1] / 10))
