"""Counts without their order, and the statistics of them that the unbiased fit uses."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from rplfit.numerics.arrays import Floats, dot

#: The places of the statistics Σ c·ln c, Σ c(c − 1), the number of kinds seen, and Σ ln c.
ENTROPY, PAIRS, SEEN, LOGS = range(4)


def terms(counts: Floats) -> Floats:
    """What a kind with each count adds to each statistic, along a new last axis."""
    logs = np.log(np.maximum(counts, 1))
    return np.stack([counts * logs, counts * (counts - 1), counts > 0, logs], axis=-1)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The frequency spectrum: ``kinds[j]`` kinds occur ``counts[j]`` times each.

    The counts are above 0 and fall. In an expected spectrum, ``kinds`` are not whole numbers.
    """

    counts: Floats
    kinds: Floats

    @classmethod
    def of(cls, counts: Floats, kinds: Floats | None = None) -> Self:
        """The spectrum of counts in any order, each that of one kind or of ``kinds`` kinds."""
        if kinds is None:
            # Most counts are small and whole, and tallying those is quicker than sorting them.
            whole = np.minimum(counts, min(counts.size, 1 << 16)).astype(np.intp)
            rest = (whole != counts).nonzero()[0]
            whole[rest] = 0
            small, others = np.bincount(whole), np.unique(counts[rest], return_counts=True)
            counts, kinds = np.append(np.arange(small.size), others[0]), np.append(small, others[1])
        distinct, places = np.unique(counts, return_inverse=True)
        totals = np.bincount(places, kinds)
        kept = (distinct > 0) & (totals > 0)
        return cls(distinct[kept][::-1].astype(np.float64), totals[kept][::-1].astype(np.float64))

    @property
    def n(self) -> float:
        """The number of tokens."""
        return dot(self.counts, self.kinds)

    @property
    def seen(self) -> float:
        """The number of kinds that occur."""
        return float(self.kinds.sum())

    def ranked(self) -> tuple[Floats, Floats]:
        """The ranks 1, 2, … and their counts."""
        counts = np.repeat(self.counts, self.kinds.astype(np.intp))
        return np.arange(1.0, counts.size + 1), counts

    def statistics(self) -> Floats:
        """The four statistics."""
        return np.einsum("i,ij->j", self.kinds, terms(self.counts))

    def tokens_up_to(self, ranks: Floats) -> Floats:
        """How many tokens the most frequent kinds hold, down to each of these ranks."""
        ends, tokens = (np.append(0, np.cumsum(x)) for x in (self.kinds, self.kinds * self.counts))
        return np.interp(ranks, ends, tokens)

    def sorted_counts(self, ranks: Floats) -> Floats:
        """The count at each of these ranks."""
        return self.tokens_up_to(ranks) - self.tokens_up_to(ranks - 1)

    def distance(self, expected: "Spectrum") -> float:
        """The KS distance between the two distributions of tokens over the sorted ranks."""
        # Both curves are concave and piecewise linear, so the widest gap is at a corner.
        corners = np.concatenate([np.cumsum(self.kinds), np.cumsum(expected.kinds)])
        ranks = np.concatenate([np.floor(corners), np.ceil(corners)])
        gaps = self.tokens_up_to(ranks) / self.n - expected.tokens_up_to(ranks) / expected.n
        return float(np.abs(gaps).max())
