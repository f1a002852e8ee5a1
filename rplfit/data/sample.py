"""Observations as a table of distinct values and their counts."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from rplfit.data.arguments import show
from rplfit.data.distance import Steps, largest_gap
from rplfit.numerics.arrays import (
    Floats,
    Indices,
    Real,
    all_whole,
    blocks,
    dot,
    frozen,
    sums_onward,
)
from rplfit.saving import Saved

_NONE = np.empty(0)


class Range(Protocol):
    """A support."""

    low: float
    high: float
    discrete: bool
    step: float
    whole: bool


class States(Range, Protocol):
    """A discrete support."""

    def locate(self, values: Floats, counts: Floats, limits: tuple[float, float]) -> Any:
        """The state of each value, and whether it has one."""

    def shrunk(self, lower: Floats, upper: Floats, limits: tuple[float, float]) -> Any:
        """The first and the last state of each interval, and whether it lies within the limits."""


class Cdf(Protocol):
    """A distribution."""

    @property
    def support(self) -> Range: ...

    def steps(self, x: Floats) -> tuple[Floats, Floats]:
        """P(X < x) and P(X ≤ x)."""

    def cdf(self, x: Floats) -> Floats: ...

    def sf(self, x: Floats) -> Floats: ...

    def isf(self, q: Floats) -> Floats: ...

    def shares_within(self, x: Floats, lower: Floats, upper: Floats) -> tuple[Real, Real]:
        """P(X < x) and P(X ≤ x), given that lower ≤ X ≤ upper."""


class Table(NamedTuple):
    """What a likelihood needs: distinct exact values, and distinct intervals with their ``counts``.

    An interval is a censored row or a bin. A row's own limits are one too, with a negative count,
    as the row's probability is divided by theirs.
    """

    exact: "Sample"
    lower: Floats = _NONE
    upper: Floats = _NONE
    counts: Floats = _NONE

    @property
    def all_counts(self) -> Floats:
        """The counts of the exact values, then of the intervals."""
        return np.concatenate([self.exact.counts, self.counts])

    def loglik(self, exact_mean: float, intervals: Floats) -> float:
        """The log-likelihood, from the exact values' mean of ln p and each interval's ln P."""
        total = self.exact.n * exact_mean if self.exact.n else 0.0
        return total + dot(self.counts, intervals) if self.counts.size else total


class Sample(Saved):
    """Distinct ``values`` in rising order, their positive ``counts``, and their total ``n``.

    This is what plugins are given. For weighted data the counts are the total weights, and ``size``
    is the number of observations. Censored rows are listed by their lower ends, and ``exact`` is
    then false.

    Parameters
    ----------
    values
        A float array, in rising order.
    counts
        A float array, or None if every value occurs once.

    Examples
    --------
    >>> sample = rplfit.Sample(np.array([1.0, 2.0, 5.0]), np.array([6.0, 3.0, 1.0]))
    >>> sample.between(2, 10).n
    4.0
    """

    #: Whether every value is known exactly.
    exact = True
    #: Whether the counts are weights, of which only the ratios matter.
    weighted = False
    #: Whether each row could only be observed within limits of its own.
    truncated = False
    #: Whether rows may depend on each other: those in one cluster, or those near in time.
    dependent = False
    #: Whether the values are ranks, which sorting gave to the counts.
    ranked = False
    #: For data that was reduced to cells: the greatest share of the fitted observations in a cell
    #: whose values could have changed the distance or the search. 0 means that they are exact.
    resolution = 0.0
    _whole: bool | None = None

    def __init__(self, values: Floats, counts: Floats | None = None) -> None:
        self.values: Floats = frozen(values)
        #: None where every count is 1, which saves memory and time on continuous data.
        self.stored_counts: Floats | None = None if counts is None else frozen(counts)
        self.n = float(values.size if counts is None else _total(counts))

    def _state(self) -> dict[str, Any]:
        return {"values": self.values, "counts": self.stored_counts}

    def __repr__(self) -> str:
        return f"Sample(n={self.n:g}, distinct={self.values.size})"

    @classmethod
    def from_sorted(cls, values: Floats, counts: Floats | None = None) -> "Sample":
        """From values in rising order, which may repeat."""
        is_first = np.empty(values.size + 1, dtype=bool)
        is_first[0] = is_first[-1] = True
        np.not_equal(values[1:], values[:-1], out=is_first[1:-1])
        if np.count_nonzero(is_first) == is_first.size:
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
        counts = counts[seen]  # frees a resample's full counts before the values are copied
        return cls(states[seen], counts)

    @classmethod
    def from_table(cls, values: Floats, counts: Floats) -> "Sample":
        """From values in any order, which may repeat, and counts, which may be 0."""
        seen = (counts > 0).nonzero()[0]
        order = seen[np.argsort(values[seen], kind="stable")]
        return cls.from_sorted(values[order], counts[order])

    @property
    def counts(self) -> Floats:
        """How often each value occurs."""
        return (
            np.broadcast_to(1.0, self.values.shape)
            if self.stored_counts is None
            else self.stored_counts
        )

    @property
    def weights(self) -> Floats | None:
        """The name that earlier releases gave to ``stored_counts``."""
        return self.stored_counts

    @cached_property
    def _running_total(self) -> Floats:
        total = np.zeros(self.values.size + 1)
        np.cumsum(self.counts, out=total[1:])
        return total

    def before(self, index: Indices) -> Floats:
        """The number of observations in front of each index, from 0 to the number of values."""
        return (
            index.astype(np.float64) if self.stored_counts is None else self._running_total[index]
        )

    def index_at(self, rank: Floats) -> Indices:
        """The index of the value that the observation with this many before it has."""
        if self.stored_counts is None:
            return np.minimum(rank.astype(np.intp), self.values.size - 1)
        return self._running_total[1:-1].searchsorted(rank, "right")

    def part(self, start: int, stop: int) -> "Sample":
        """The values with these indices."""
        if start == 0 and stop >= self.values.size:
            return self
        counts = None if self.stored_counts is None else self.stored_counts[start:stop]
        return type(self)(self.values[start:stop], counts)

    def between(self, low: float, high: float = math.inf) -> "Sample":
        """The values with low ≤ x ≤ high."""
        values, size = self.values, self.values.size
        start = int(values.searchsorted(low)) if size and values[0] < low else 0
        stop = int(values.searchsorted(high, "right")) if size and values[-1] > high else size
        return self.part(start, stop)

    def mean(self, function: Any) -> float:
        """The sample's mean of ``function(values)``, which is called block by block."""
        total = 0.0
        for block in blocks(self.values.size):
            terms = function(self.values[block])
            # One order of summation, so that counts of 1 give the same digits as no counts.
            total += float(
                (terms if self.stored_counts is None else terms * self.stored_counts[block]).sum()
            )
        return total / self.n

    def whole_values(self) -> bool:
        """Whether every value is a whole number."""
        if self._whole is None:
            self._whole = all_whole(self.values)
        return self._whole

    def whole_counts(self) -> bool:
        """Whether every count is a whole number."""
        return self.stored_counts is None or all_whole(self.stored_counts)

    # Rows with more columns, ranks and the cells of chunked data override what follows.

    @property
    def has_intervals(self) -> bool:
        """Whether the likelihood has terms for censored rows, or for the rows' own limits."""
        return self.truncated or not self.exact

    @property
    def plain(self) -> bool:
        """Whether the values and their counts settle the fit and its distance."""
        return not self.has_intervals

    @property
    def unweighted(self) -> "Sample":
        """The same values, with the number of observations at each as its count."""
        return self

    def exact_rows(self) -> "Sample":
        """The observations that are not censored."""
        return self

    @property
    def size(self) -> float:
        """The number of observations."""
        return self.n

    def effective_sizes(self, start: Indices, stop: Indices) -> Real:
        """For the values between these indices: how many plain observations are as precise."""
        return self.before(stop) - self.before(start)

    @property
    def effective_size(self) -> float:
        """`effective_sizes` of the whole sample."""
        return self.n

    @property
    def top(self) -> float:
        """The greatest value that an observation may have."""
        return float(self.values[-1])

    @property
    def highest_xmin(self) -> float:
        """No search may put the lower end above this."""
        return math.inf

    def nearest_ends(self, ends: Floats, support: Range) -> Floats:
        """Ends of a range near these that cut through as few observations as may be."""
        return ends

    @property
    def closed_share(self) -> float:
        """The share of the data that is not top-coded. Only there can it differ from a law."""
        return 1.0

    def unplaced(self, start: Indices) -> Real:
        """The most observations that any value from these indices on stands for only roughly."""
        return 0.0

    @property
    def tied_share(self) -> float:
        """The share of the observations that repeat another."""
        return 1 - self.values.size / self.size

    def same_as(self, other: "Sample") -> bool:
        """Whether two samples hold the same observations."""

        def key(sample: Sample) -> list[Any]:
            table = sample.table()
            shares = (table.all_counts / sample.n).round(12)
            return [sample.size, table.exact.values, table.lower, table.upper, shares]

        return all(map(np.array_equal, key(self), key(other)))

    def described(self) -> str:
        """The observations, in a few words."""
        return f"{show(self.size)} observations"

    def table(self) -> Table:
        """The distinct exact values and censored rows."""
        return Table(self)

    def terms(self) -> Table:
        """The terms of the likelihood: the `table`, and then the rows' own limits."""
        return self.table()

    def per_row(self, terms: Floats) -> Floats:
        """Turn a number or a vector for each of the `terms` into one for each row.

        Here each distinct value is one row.
        """
        return terms

    @property
    def masses(self) -> Floats:
        """Each row's count, or its total weight."""
        return self.counts

    def onward(self, of_rows: Floats) -> Floats:
        """For each value: the weighted sum of one number a row, over the rows from there up."""
        return sums_onward(self.counts * of_rows)[:-1]

    def moved(self, values: Floats, keep: Any = None) -> "Sample":
        """The sample with these values, in the same order, in place of its own."""
        if keep is None:
            return self.from_sorted(values, self.stored_counts)
        return self.from_sorted(values[keep], self.counts[keep])

    def without(self, low: float, high: float) -> "Sample":
        """The sample less the observations with low < x < high."""
        keep = (self.values <= low) | (self.values >= high)
        return self if keep.all() else self.moved(self.values, keep)

    def on_states(self, support: States, limits: tuple[float, float]) -> "Sample":
        """See `Discrete.place`."""
        if support.step == 1 and support.whole and self.whole_values():
            return self.between(support.low, support.high)
        states, keep = support.locate(self.values, self.unweighted.counts, limits)
        return self if (states == self.values).all() else self.moved(states, keep)

    def size_below(self, low: float, discrete: bool) -> float:
        """The number of observations that lie wholly below a range."""
        counts, stop = self.unweighted.stored_counts, self.values.searchsorted(low)
        return float(stop if counts is None else _total(counts[:stop]))

    def size_across(self, low: float, high: float, discrete: bool) -> float:
        """The number of observations that lie partly in a range and partly outside it."""
        return 0.0

    def resample(self, rng: np.random.Generator, n: int | None = None) -> "Sample":
        """``n`` draws with replacement; by default as many as there are observations."""
        n = int(self.n) if n is None else n
        if n == 0:
            return self.part(0, 0)
        return self.like(
            Sample.from_states(self.values, redraw(self.stored_counts, self.values.size, n, rng))
        )

    def like(self, draws: "Sample") -> "Sample":
        """Turn draws from a law or from this sample into a sample of this kind."""
        return draws

    def simulator(self, model: Cdf) -> "Callable[[np.random.Generator], Sample] | None":
        """A function that draws samples like this from the model, if plain draws will not do."""
        return None

    def cdfs(self, model: Cdf) -> Callable[[Floats], Steps]:
        """A function that gives the sample's and the model's cdf, just below and at any values."""

        def cdfs(x: Floats) -> Steps:
            under, at = (
                self.before(self.values.searchsorted(x, side)) for side in ("left", "right")
            )
            return under / self.n, at / self.n, *model.steps(x)

        return cdfs

    def steps(self, model: Cdf, lag: float = 0.0) -> tuple[Floats, Callable[[Indices], Steps]]:
        """The values at which the two cdfs are compared, and a function that gives them there."""

        def steps(index: Indices) -> Steps:
            under, at = model.steps(self.values[index])
            return self.before(index) / self.n, (self.before(index + 1) - lag) / self.n, under, at

        return self.values, steps

    def distance(self, model: Cdf, *, lagged: bool = False) -> float:
        """The KS distance. If ``lagged``, a continuous sample's cdf lags by one observation."""
        points, steps = self.steps(model, self.lag(lagged and not model.support.discrete))
        return largest_gap(steps, 0, points.size).distance

    def lag(self, lagged: bool) -> float:
        """The count by which the sample's cdf lags."""
        return 1.0 if lagged else 0.0

    def expected(self, model: Any, x: Floats) -> tuple[Floats, Real]:
        """At rising x: the share that a law expects at or above, and the factor on its density."""
        return model.at_least(x), 1.0

    def spread_out(self, model: Cdf) -> "Sample":
        """Exact values that stand for the observations in a plot."""
        return self


def redraw(counts: Floats | None, size: int, n: int, rng: np.random.Generator) -> Floats:
    """How often each of ``size`` rows comes up in ``n`` draws with replacement."""
    if counts is None:
        return np.bincount(rng.integers(size, size=n), minlength=size).astype(np.float64)
    return rng.multinomial(n, counts / counts.sum()).astype(np.float64)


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


def _total(counts: Floats) -> float:
    """The sum. For a few numbers, Python is quicker than a call of NumPy."""
    return math.fsum(counts.tolist()) if counts.size <= 32 else np.add.reduce(counts)
