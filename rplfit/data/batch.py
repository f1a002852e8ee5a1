"""Many samples laid end to end, so that one NumPy call serves them all."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from rplfit.data.sample import Sample
from rplfit.numerics import segments
from rplfit.numerics.arrays import Floats, Indices, Real

#: More than the logarithms of any two floats differ by.
_LOG_SPAN = 1500.0


class Batch:
    """Sample i has the ``values`` and ``weights`` from ``edges[i]`` up to ``edges[i + 1]``.

    As in a `Sample`, its values are distinct and rise, and ``weights`` is None where every count
    is 1. Counts are totalled from each sample's top, so a tail keeps its digits beside a huge body.
    """

    def __init__(self, values: Floats, weights: Floats | None, edges: Indices) -> None:
        self.values, self.weights, self.edges = values, weights, edges
        self.starts, self.stops = edges[:-1], edges[1:]
        self.sizes = self.stops - self.starts

    @classmethod
    def of(cls, samples: Sequence[Sample]) -> "Batch":
        """These samples, in order."""
        if len(samples) == 1:
            return cls(samples[0].values, samples[0].weights, np.array([0, samples[0].values.size]))
        return cls._chained(samples, np.array([sample.values.size for sample in samples]))

    @classmethod
    def chained(cls, batches: Sequence["Batch"]) -> "Batch":
        """The samples of one batch after another."""
        return cls._chained(batches, np.concatenate([batch.sizes for batch in batches]))

    @classmethod
    def _chained(cls, parts: Sequence["Sample | Batch"], sizes: Indices) -> "Batch":
        values, weights = np.concatenate([part.values for part in parts]), None
        if any(part.weights is not None and part.weights.size for part in parts):
            counts = [np.ones(p.values.size) if p.weights is None else p.weights for p in parts]
            weights = np.concatenate(counts)
        return cls(values, weights, segments.edges_of(sizes))

    @classmethod
    def joined(cls, *batches: "Batch") -> "Batch":
        """Sample i is the i-th sample of every batch. Their ranges must follow one another."""
        filled = [batch for batch in batches if batch.values.size] or [batches[0]]
        if len(filled) == 1:
            return filled[0]
        whole = cls.chained(filled)
        mixed = whole.take(np.arange(len(whole)).reshape(len(filled), -1).T.ravel())
        return cls(mixed.values, mixed.weights, mixed.edges[:: len(filled)])

    @classmethod
    def from_states(cls, states: Floats, tables: Iterable[Real]) -> "Batch":
        """A sample for each table of the states' counts, which may be 0."""
        seen, counts = [], []
        for table in tables:
            seen.append(table.nonzero()[0])
            counts.append(table[seen[-1]])
        edges = segments.edges_of(np.array([index.size for index in seen]))
        return cls(states[np.concatenate(seen)], np.concatenate(counts, dtype=np.float64), edges)

    @classmethod
    def from_sorted(cls, values: Floats, edges: Indices) -> "Batch":
        """From each sample's values in rising order, which may repeat."""
        is_first = np.ones(values.size + 1, dtype=bool)
        np.not_equal(values[1:], values[:-1], out=is_first[1:-1])
        is_first[edges] = True
        if is_first.all():
            return cls(values, None, edges)
        starts = is_first.nonzero()[0]
        counts = np.subtract(starts[1:], starts[:-1], dtype=np.float64)
        return cls(values[starts[:-1]], counts, starts.searchsorted(edges))

    def __len__(self) -> int:
        return self.sizes.size

    def __getitem__(self, i: int) -> Sample:
        part = slice(self.starts[i], self.stops[i])
        weights = None if self.weights is None else self.weights[part]
        return Sample.from_sorted(self.values[part], weights)

    def owners(self, index: Indices) -> Indices:
        """The sample of each value."""
        return self.stops.searchsorted(index, "right")

    def take(self, rows: Indices) -> "Batch":
        """Some of the samples."""
        return self.parts(self.starts[rows], self.stops[rows])

    def parts(self, start: Indices, stop: Indices) -> "Batch":
        """The batch of the values from each ``start`` up to its ``stop``."""
        index: Indices | slice
        if start.size == 1:
            index, edges = slice(start[0], stop[0]), np.array([0, stop[0] - start[0]])
        else:
            index, edges = segments.runs(start, stop - start)
        return Batch(
            self.values[index], None if self.weights is None else self.weights[index], edges
        )

    # These need samples that are not empty.

    def count_below(self, limit: Real, *, inclusive: bool = False) -> Indices:
        """How many of each sample's values lie below one limit, or below its own."""
        if len(self) == 1:
            return np.array(
                self.values.searchsorted(limit, "right" if inclusive else "left"), ndmin=1
            )
        limit = limit.repeat(self.sizes) if isinstance(limit, np.ndarray) else limit
        below = self.values <= limit if inclusive else self.values < limit
        return np.add.reduceat(below, self.starts, dtype=np.intp)

    def count_leaving(self, least: float) -> Indices:
        """How many of each sample's values have ``least`` observations or more from them on."""
        if self.weights is None:
            return np.maximum(self.sizes - (math.ceil(least) - 1), 0)
        return np.add.reduceat(self._onward >= least, self.starts, dtype=np.intp)

    @cached_property
    def _onward(self) -> Floats:
        assert self.weights is not None
        return segments.sum_onward(self.weights.copy(), self.edges)

    def all_onward(self) -> Floats:
        """A new array of how many observations lie from each value to the end of its sample."""
        if self.weights is not None:
            return self._onward.copy()
        onward = np.arange(float(self.values.size), 0, -1)
        if len(self) > 1:
            onward -= (self.values.size - self.stops).repeat(self.sizes)
        return onward

    def marks(self, index: Indices) -> Floats:
        """Numbers that fall, within a sample, by the count of each value that is passed."""
        return np.negative(index, dtype=np.float64) if self.weights is None else self._onward[index]

    def onward(self, marks: Floats, stop: Indices) -> Floats:
        """How many observations lie from these marks to the end of their sample, at ``stop``."""
        return marks + stop.astype(np.float64) if self.weights is None else marks

    def _key(self, marks: Floats, index: Indices | slice) -> Floats:
        """Numbers that rise through the whole batch, for marks in the samples of these values."""
        return -marks if len(self) == 1 else self._offsets[index] - np.log(marks)

    @cached_property
    def _offsets(self) -> Floats:
        return (self.stops.astype(np.float64) * _LOG_SPAN).repeat(self.sizes)

    @cached_property
    def _keys(self) -> Floats | None:
        """Each value's key; None if the counts are so even that indices will do."""
        even = self.weights is None or self.weights.max() <= 16 * self.weights.min()
        return None if even else self._key(self._onward, slice(None))

    def shares(self, start: Indices, stop: Indices, index: Indices) -> Floats:
        """About what share of the observations from ``start`` to ``stop`` lies below ``index``."""
        if self._keys is None:
            return (index - start) / (stop - start)
        first = self._onward[start]
        return (first - self._onward[index]) / (first - self._beyond(stop))

    def quantiles(self, start: Indices, stop: Indices, shares: Floats) -> Indices:
        """The indices of the values at about these ``shares``, which are at least 0 and below 1."""
        if self._keys is None:
            return start + (shares * (stop - start)).astype(np.intp)
        first = self._onward[start]
        marks = first - shares * (first - self._beyond(stop))
        index = self._keys.searchsorted(self._key(marks, start), "right") - 1
        return np.minimum(np.maximum(index, start), stop - 1)

    def _beyond(self, stop: Indices) -> Floats:
        """The observations from each ``stop`` to the end of the sample that comes before it."""
        assert self.weights is not None
        return self._onward[stop - 1] - self.weights[stop - 1]
