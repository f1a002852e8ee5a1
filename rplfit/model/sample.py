"""Observations as a table of distinct values and their counts."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from rplfit.numerics.arrays import Floats, Indices, blocks, dot, frozen


class Sample:
    """Distinct ``values`` in rising order, their positive ``counts``, and the total ``n``."""

    def __init__(self, values: Floats, counts: Floats | None = None) -> None:
        self.values: Floats = frozen(values)
        #: None where every count is 1, which saves memory and time on continuous data.
        self.weights: Floats | None = None if counts is None else frozen(counts)
        self.n = float(values.size if counts is None else counts.sum())

    def __reduce__(self) -> tuple[Any, ...]:
        return Sample, (self.values, self.weights)

    def __repr__(self) -> str:
        return f"Sample(n={self.n:g}, distinct={self.values.size})"

    @classmethod
    def from_sorted(cls, values: Floats, counts: Floats | None = None) -> "Sample":
        """From values in rising order, which may repeat."""
        is_first = np.ones(values.size + 1, dtype=bool)
        np.not_equal(values[1:], values[:-1], out=is_first[1:-1])
        if is_first.all():
            return cls(values, counts)
        starts = is_first.nonzero()[0]
        if counts is None:
            totals = np.subtract(starts[1:], starts[:-1], dtype=np.float64)
        else:
            totals = np.add.reduceat(counts, starts[:-1])
        return cls(values[starts[:-1]], totals)

    @classmethod
    def from_states(cls, states: Floats, counts: Floats) -> "Sample":
        """From distinct states in rising order and their counts, which may be 0."""
        seen = (counts > 0).nonzero()[0]
        return cls(states[seen], counts[seen])

    @classmethod
    def from_table(cls, values: Floats, counts: Floats) -> "Sample":
        """From values in any order, which may repeat, and counts, which may be 0."""
        seen = (counts > 0).nonzero()[0]
        order = seen[np.argsort(values[seen], kind="stable")]
        return cls.from_sorted(values[order], counts[order])

    @property
    def counts(self) -> Floats:
        """How often each value occurs."""
        return np.broadcast_to(1.0, self.values.shape) if self.weights is None else self.weights

    @cached_property
    def _running_total(self) -> Floats:
        total = np.zeros(self.values.size + 1)
        np.cumsum(self.counts, out=total[1:])
        return total

    def before(self, index: Indices) -> Floats:
        """The number of observations in front of each index, from 0 to the number of values."""
        return index.astype(np.float64) if self.weights is None else self._running_total[index]

    def index_at(self, rank: Floats) -> Indices:
        """The index of the value that the observation with this many before it has."""
        if self.weights is None:
            return np.minimum(rank.astype(np.intp), self.values.size - 1)
        return self._running_total[1:-1].searchsorted(rank, "right")

    def part(self, start: int, stop: int) -> "Sample":
        """The values with these indices."""
        if start == 0 and stop >= self.values.size:
            return self
        weights = None if self.weights is None else self.weights[start:stop]
        return Sample(self.values[start:stop], weights)

    def between(self, low: float, high: float = math.inf) -> "Sample":
        """The values with low ≤ x ≤ high."""
        start, stop = self.values.searchsorted(low), self.values.searchsorted(high, "right")
        return self.part(int(start), int(stop))

    def mean(self, function: Any) -> float:
        """The sample's mean of ``function(values)``, which is called block by block."""
        total = 0.0
        for block in blocks(self.values.size):
            terms = function(self.values[block])
            total += float(terms.sum()) if self.weights is None else dot(terms, self.weights[block])
        return total / self.n

    def whole_values(self) -> bool:
        """Whether every value is a whole number."""
        parts = (self.values[block] for block in blocks(self.values.size))
        return all((part == np.floor(part)).all() for part in parts)

    def whole_counts(self) -> bool:
        """Whether every count is a whole number."""
        return self.weights is None or bool((self.weights == np.floor(self.weights)).all())
