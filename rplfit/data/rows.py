"""Observations that are kept row by row, as each has a weight of its own."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from rplfit.data.sample import Sample, Table, redraw
from rplfit.errors import TooLargeError, UnsupportedError
from rplfit.messages import option
from rplfit.numerics.arrays import Floats, Indices, Real

if TYPE_CHECKING:
    from rplfit.laws.distributions import Distribution

MOST_SIMULATED = 10**8


class Rows(Sample):
    """Rows in rising order of ``lower``, which is an exact row's value.

    Row i was observed ``repeats[i]`` times, and each of those has the weight ``row_weights[i]``.
    """

    def __init__(self, lower: Floats, repeats: Floats, row_weights: Floats | None) -> None:
        self.lower, self.repeats, self.row_weights = lower, repeats, row_weights
        self.weighted = row_weights is not None
        #: Each distinct value's first row, and then the number of rows.
        self.starts = run_starts(lower)
        self.masses = repeats if row_weights is None else repeats * row_weights
        super().__init__(lower[self.starts[:-1]], self._per_value(self.masses))

    def _state(self) -> dict[str, Any]:
        return {"lower": self.lower, "repeats": self.repeats, "row_weights": self.row_weights}

    def changed(self, rows: Any = slice(None), **columns: Floats) -> Self:
        """Some of the rows, with some of the columns replaced."""
        state = {**self._state(), **columns}
        return type(self)(**{key: None if a is None else a[rows] for key, a in state.items()})  # type: ignore[arg-type]

    def _per_value(self, column: Floats) -> Floats:
        return run_sums(column, self.starts)

    def _per_row(self, column: Any) -> Any:
        return np.repeat(column, np.diff(self.starts))

    @cached_property
    def _unweighted(self) -> Sample:
        return Sample(self.values, self._per_value(self.repeats))

    @property
    def unweighted(self) -> Sample:
        return self._unweighted

    @property
    def row_squares(self) -> Floats:
        """Each row's sum of squared weights."""
        return self.masses if self.row_weights is None else self.masses * self.row_weights

    @cached_property
    def _squares(self) -> Sample:
        return Sample(self.values, self._per_value(self.row_squares))

    def effective_sizes(self, start: Indices, stop: Indices) -> Real:
        """Kish's effective size."""
        total, squares = (part.before(stop) - part.before(start) for part in (self, self._squares))
        return total * total / squares

    @property
    def effective_size(self) -> float:
        return self.n * self.n / self._squares.n

    def described(self) -> str:
        weighted = f", weighted (as precise as about {self.effective_size:.0f} without weights)"
        return super().described() + weighted * self.weighted

    def whole_counts(self) -> bool:
        return bool((self.repeats == np.floor(self.repeats)).all())

    def part(self, start: int, stop: int) -> Sample:
        if start == 0 and stop >= self.values.size:
            return self
        last = self.values.size
        return self.changed(slice(self.starts[min(start, last)], self.starts[min(stop, last)]))

    def table(self) -> Table:
        return Table(self, squares=self._squares.counts if self.weighted else None)

    def moved(self, values: Floats, keep: Any = None) -> Sample:
        rows = slice(None) if keep is None else self._per_row(keep)
        return self.changed(rows, lower=self._per_row(values))

    def resample(self, rng: np.random.Generator, n: int | None = None) -> Sample:
        counts = None if self.size == self.repeats.size else self.repeats
        repeats = redraw(counts, self.repeats.size, int(self.size) if n is None else n, rng)
        return self.changed(repeats > 0, repeats=repeats)

    def lag(self, lagged: bool) -> float:
        if lagged and self.weighted:
            raise UnsupportedError(
                "the distance of Clauset, Shalizi & Newman is not defined for weights: use "
                f"{option('xmin', 'auto')}"
            )
        return super().lag(lagged)

    def simulate(self, model: "Distribution", rng: np.random.Generator) -> "Rows":
        """A resample of a population that has these weights, and follows the model on its range.

        A row in range keeps its weight and its slice of the weighted cdf, and takes the model's
        value at a random point of that slice.
        """
        if self.size > MOST_SIMULATED:
            raise TooLargeError(
                f"each replicate would draw {self.size:.3g} weighted values one by one (the limit "
                f"is {MOST_SIMULATED:.0e}): test a random part of the data"
            )
        order = np.lexsort((rng.random(self.lower.size), self.lower))  # ties in any order
        drawn = redraw(self.repeats[order], order.size, int(self.size), rng)
        masses, lower = self.masses[order], self.lower
        support = model.support
        inside = (lower >= support.low) & (lower <= support.high)
        inside &= (lower < support.high) | (not support.binned)
        masses = masses * inside / masses[inside].sum()
        rows = np.repeat(np.arange(order.size), drawn.astype(np.intp))
        values, moving = lower[rows], inside[rows]
        shares = (np.cumsum(masses)[rows] - masses[rows] * rng.random(rows.size))[moving]
        values[moving] = np.minimum(model.ppf(np.clip(shares, 0, math.nextafter(1, 0))), 1e300)
        again = np.argsort(values, kind="stable")
        weights = None if self.row_weights is None else self.row_weights[order][rows][again]
        return Rows(values[again], np.ones(rows.size), weights)


def run_starts(*columns: Floats) -> Indices:
    """Where each run of equal rows starts, and then the number of rows."""
    is_first = np.ones(columns[0].size + 1, dtype=bool)
    is_first[1:-1] = np.any([column[1:] != column[:-1] for column in columns], axis=0)
    return is_first.nonzero()[0]


def run_sums(column: Floats, starts: Indices) -> Floats:
    """The sum over each run."""
    return column if starts.size > column.size else np.add.reduceat(column, starts[:-1])
