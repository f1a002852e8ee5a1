"""Observations that are kept row by row, as they have more columns than a value and a count."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from rplfit.data.arguments import show
from rplfit.data.distance import Steps, mass_below
from rplfit.data.sample import Cdf, Range, Sample, States, Table, redraw
from rplfit.errors import UnsupportedError
from rplfit.messages import option
from rplfit.numerics.arrays import Floats, Indices, Real, all_whole, run_starts, sums_onward
from rplfit.numerics.sandwich import cosine_count


class Rows(Sample):
    """Rows in rising order of ``lower``. As a `Sample`, they show their distinct lower ends.

    Row i was observed ``repeats[i]`` times, somewhere from ``lower[i]`` to ``upper[i]``; equal
    ends are an exact value. The other columns are optional:

    - ``row_weights``: how much of the population each of those observations stands for.
    - ``cluster``: a number that is the same for rows that may depend on each other.
    - ``time``: the row's place in a series.
    - ``limits``: the least and the greatest value that could have been observed in this row.
    - ``numbers``: the row's place in the data as it was given, by which its covariates are found.
    """

    #: On a fit's whole data, if it has weights or depends: the rows that were left out as not
    #: positive or below their own limit, without their values. They count in shares of the data.
    too_small: "Rows | None" = None

    def __init__(
        self,
        lower: Floats,
        repeats: Floats,
        upper: Floats | None = None,
        row_weights: Floats | None = None,
        cluster: Indices | None = None,
        time: Indices | None = None,
        limits: Floats | None = None,
        numbers: Indices | None = None,
    ) -> None:
        self.lower, self.repeats, self.row_weights = lower, repeats, row_weights
        self.cluster, self.time, self.limits, self.numbers = cluster, time, limits, numbers
        self._censored = np.zeros(lower.size, dtype=bool) if upper is None else upper > lower
        self.exact = not self._censored.any()
        self.upper = lower if upper is None or self.exact else upper
        self.weighted, self.truncated = row_weights is not None, limits is not None
        self.dependent = cluster is not None or time is not None
        #: Each distinct value's first row, and then the number of rows.
        self._starts = run_starts(lower)
        super().__init__(lower[self._starts[:-1]], self._per_value(self.masses))

    @property
    def columns(self) -> dict[str, Any]:
        """The columns that are present, by name."""
        names = ["lower", "repeats", "row_weights", "cluster", "time", "limits", "numbers"]
        if not self.exact:
            names.append("upper")
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    def __reduce_ex__(self, protocol: Any) -> Any:
        """Workers get the columns, without all that was derived from them."""
        return partial(Rows, **self.columns), ()

    def changed(self, rows: Any = slice(None), **columns: Any) -> "Rows":
        """Some of the rows, with some of the columns replaced."""
        every = {**self.columns, **columns}
        return Rows(**{name: column[rows] for name, column in every.items() if column is not None})

    def _per_value(self, column: Floats) -> Floats:
        return _run_sums(column, self._starts)

    def _of_rows(self, column: Any) -> Any:
        return np.repeat(column, np.diff(self._starts))

    # Sizes

    @cached_property
    def masses(self) -> Floats:
        return self.repeats if self.row_weights is None else self.repeats * self.row_weights

    @cached_property
    def unweighted(self) -> Sample:
        return Sample(self.values, self._per_value(self.repeats))

    @property
    def size(self) -> float:
        return self.unweighted.n

    @cached_property
    def _squares(self) -> Sample:
        squares = self.masses if self.row_weights is None else self.masses * self.row_weights
        return Sample(self.values, self._per_value(squares))

    def effective_sizes(self, start: Indices, stop: Indices) -> Real:
        """Kish's effective size."""
        total, squares = (part.before(stop) - part.before(start) for part in (self, self._squares))
        return total * total / squares

    @property
    def effective_size(self) -> float:
        return self.n * self.n / self._squares.n

    def whole_counts(self) -> bool:
        return all_whole(self.repeats)

    def described(self) -> str:
        parts = [super().described()]
        if self.weighted:
            parts.append(
                f"weighted (as precise as about {self.effective_size:.0f} without weights)"
            )
        if not self.exact:
            count = "all" if self._censored.all() else show(self.repeats[self._censored].sum())
            parts.append(f"{count} of them censored")
        if self.truncated:
            parts.append("each within its own limits")
        if self.cluster is not None:
            parts.append(f"in {np.unique(self.cluster).size} clusters")
        if self.time is not None:
            parts.append("in time order")
        return ", ".join(parts)

    # Ranges

    @cached_property
    def top(self) -> float:
        return float(self.upper.max())

    @property
    def closed_share(self) -> float:
        return 1.0 if self.exact else float(self.masses[self.upper < math.inf].sum()) / self.n

    @property
    def highest_xmin(self) -> float:
        """If censored, a range must keep 3 lower ends, and 10 rows that are not top-coded."""
        if self.exact:
            return math.inf
        closed = sums_onward(self.repeats * (self.upper < math.inf))[:-1]
        enough = self.lower[closed >= 10]
        if enough.size == 0 or self.values.size < 3:
            return -math.inf
        return float(min(enough[-1], self.values[-3]))

    def nearest_ends(self, ends: Floats, support: Range) -> Floats:
        """An end inside a censored row moves down to where that row starts."""
        if self.exact:
            return ends
        lower, upper = self.table().lower, self.table().upper
        row = np.maximum(lower.searchsorted(ends) - 1, 0)
        return np.where((lower[row] < ends) & (ends < upper[row]), lower[row], ends)

    def exact_rows(self) -> Sample:
        return self._kept(~self._censored)

    def _kept(self, keep: Any) -> "Rows":
        return self if keep.all() else self.changed(keep)

    def part(self, start: int, stop: int) -> Sample:
        last = self.values.size
        if start == 0 and stop >= last:
            return self
        return self.changed(slice(self._starts[min(start, last)], self._starts[min(stop, last)]))

    def between(self, low: float, high: float = math.inf) -> Sample:
        """The rows that lie wholly within the range. Their own limits are narrowed to it."""
        inside = super().between(low, high)
        assert isinstance(inside, Rows)
        inside = inside._kept(inside.upper <= high)
        if inside.limits is None or ((low <= inside.limits) & (inside.limits <= high)).all():
            return inside
        return inside.changed(limits=inside.limits.clip(low, high))

    def without(self, low: float, high: float) -> Sample:
        outside = (self.lower <= low) | (self.upper >= high)
        return self._kept(
            np.where(self._censored, (self.lower < low) | (self.upper > high), outside)
        )

    def moved(self, values: Floats, keep: Any = None) -> Sample:
        """For rows that are all exact."""
        rows = slice(None) if keep is None else self._of_rows(keep)
        return self.changed(rows, lower=self._of_rows(values))

    def on_states(self, support: States, limits: tuple[float, float]) -> Sample:
        """Censored rows and own limits shrink to the first and the last state that they hold."""
        exact, censored = ~self._censored, self._censored
        lower, upper = self.lower.copy(), self.upper.copy()
        keep = np.ones(lower.size, dtype=bool)
        lower[exact], keep[exact] = support.locate(lower[exact], self.repeats[exact], limits)
        upper[exact] = lower[exact]
        lower[censored], upper[censored], keep[censored] = support.shrunk(
            lower[censored], upper[censored], limits
        )
        own = self.limits
        if own is not None:
            low, high = own.clip(support.low, support.high).T
            own = np.column_stack(support.shrunk(low, high, limits)[:2])
        rows = keep.nonzero()[0]
        rows = rows[np.argsort(lower[rows], kind="stable")]
        return self.changed(rows, lower=lower, upper=upper, limits=own)

    def _below(self, low: float, discrete: bool) -> Any:
        # On a continuum, a row that only touches the range has no share in it.
        return (self.upper < low) | ((self.upper == low) & self._censored & (not discrete))

    def size_below(self, low: float, discrete: bool) -> float:
        return float(self.repeats[self._below(low, discrete)].sum())

    def size_across(self, low: float, high: float, discrete: bool) -> float:
        above = (self.lower > high) | ((self.lower == high) & self._censored & (not discrete))
        outside = (self.lower < low) | (self.upper > high)
        return float(self.repeats[outside & ~above & ~self._below(low, discrete)].sum())

    # The likelihood

    @cached_property
    def _table(self) -> tuple[Table, Indices]:
        """The table, and each row's place in it."""
        if self.exact:
            return Table(self), self._of_rows(np.arange(self.values.size))
        exact, censored, places = (
            ~self._censored,
            self._censored,
            np.empty_like(self.lower, np.intp),
        )
        values, _, counts, places[exact] = distinct_intervals(*self._intervals(exact))
        lower, upper, row_counts, places[censored] = distinct_intervals(*self._intervals(censored))
        places[censored] += values.size
        return Table(Sample(values, counts), lower, upper, row_counts), places

    def _intervals(self, rows: Any) -> tuple[Floats, Floats, Floats]:
        return self.lower[rows], self.upper[rows], self.masses[rows]

    def table(self) -> Table:
        return self._table[0]

    @cached_property
    def _terms(self) -> tuple[Table, Indices]:
        """The table with the distinct limits after it, and the place of each row's limits."""
        assert self.limits is not None
        intervals = self.table()[1:]
        lower, upper, counts, places = distinct_intervals(
            self.limits[:, 0], self.limits[:, 1], self.masses
        )
        joined = map(np.append, intervals, (lower, upper, -counts))
        return Table(self.table().exact, *joined), places + self.table().all_counts.size

    def terms(self) -> Table:
        return self._terms[0] if self.truncated else self.table()

    def per_row(self, terms: Floats) -> Floats:
        own = terms[self._table[1]]
        return own - terms[self._terms[1]] if self.truncated else own

    def onward(self, of_rows: Floats) -> Floats:
        return sums_onward(self._per_value(self.masses * of_rows))[:-1]

    # Resampling

    def redrawn(self, rng: np.random.Generator) -> Floats:
        """How often each row comes up when whole clusters, or blocks of the series, are drawn."""
        if self.cluster is not None:
            labels, cluster = np.unique(self.cluster, return_inverse=True)
            return redraw(None, labels.size, labels.size, rng)[cluster] * self.repeats
        assert self.time is not None
        size = self.time.size
        length = -(-size // (cosine_count(size) + 1))
        # The blocks wrap around the end, so that every row is as likely as any other.
        starts = rng.integers(size, size=-(-size // length))
        drawn = (starts[:, None] + np.arange(length)).ravel()[:size] % size
        return np.bincount(drawn, minlength=size)[self.time.argsort().argsort()] * self.repeats

    def resample(self, rng: np.random.Generator, n: int | None = None) -> Sample:
        if self.dependent:
            repeats = self.redrawn(rng)
        else:
            counts = None if self.size == self.repeats.size else self.repeats
            repeats = redraw(counts, self.repeats.size, int(self.size) if n is None else n, rng)
        return self.changed(repeats > 0, repeats=repeats)

    # The distance from a law

    def lag(self, lagged: bool) -> float:
        if lagged and self.weighted:
            raise UnsupportedError(
                "the distance of Clauset, Shalizi & Newman is not defined for weights: use "
                f"{option('xmin', 'auto')}"
            )
        return super().lag(lagged)

    def own_shares(self, model: Cdf) -> tuple[Floats, Floats]:
        """Where each row starts and ends in the cdf of the law within that row's own limits."""
        assert self.limits is not None
        low, high = self.limits.T
        start, end = model.shares_within(self.lower, low, high)
        return start, end if self.exact else model.shares_within(self.upper, low, high)[1]

    def expected(self, model: Any, x: Floats) -> tuple[Floats, Floats]:
        """Each row follows the law within its own limits, if it has any."""
        if not self.truncated:
            return super().expected(model, x)
        _, low, high, masses = self.terms()
        low, high, masses = low[masses < 0], high[masses < 0], -masses[masses < 0] / self.n
        beyond = model.above(high)
        scales = masses / (model.at_least(low) - beyond)
        started, ended = x.searchsorted(low), x.searchsorted(high, "right")

        def up_to(places: Indices, terms: Floats) -> Any:
            return np.cumsum(np.bincount(places, terms, x.size + 1))[:-1]

        factor = np.maximum(up_to(started, scales) - up_to(ended, scales), 0)
        lost = up_to(started, scales * beyond) - up_to(ended, scales * beyond)
        waiting = masses.sum() - up_to(started, masses)
        return np.maximum(waiting + factor * model.at_least(x) - lost, 0), factor

    def _spread_cdfs(self, model: Cdf) -> Callable[[Floats], Steps]:
        """The cdfs, with each censored row's mass spread over it in proportion to the model."""
        exact, lower, upper, counts = self.table()
        closed = upper < math.inf
        tops = np.where(closed, model.cdf(np.where(closed, upper, lower)), 1.0)
        spread = mass_below(model.steps(lower)[0], tops, counts)

        def cdfs(x: Floats) -> Steps:
            under, at = model.steps(x)
            seen_under = exact.before(exact.values.searchsorted(x)) + spread(under)
            seen_at = exact.before(exact.values.searchsorted(x, "right")) + spread(at)
            return seen_under / self.n, seen_at / self.n, under, at

        return cdfs

    def _own_cdfs(self, start: Floats, end: Floats) -> Callable[[Floats], Steps]:
        """The cdfs on the scale of `own_shares`, on which the law is uniform."""
        wide = end > start
        points = Sample.from_table(start[~wide], self.masses[~wide])
        spread = mass_below(start[wide], end[wide], self.masses[wide])

        def cdfs(shares: Floats) -> Steps:
            under, at = (
                (points.before(points.values.searchsorted(shares, side)) + spread(shares)) / self.n
                for side in ("left", "right")
            )
            return under, at, shares, shares

        return cdfs

    def cdfs(self, model: Cdf) -> Callable[[Floats], Steps]:
        """Rows with their own limits are compared at shares from 0 to 1, and not at values."""
        if self.truncated:
            return self._own_cdfs(*self.own_shares(model))
        return super().cdfs(model) if self.exact else self._spread_cdfs(model)

    @cached_property
    def ends(self) -> Floats:
        """The distinct finite ends of the rows."""
        upper = self.table().upper
        return np.union1d(self.values, upper[upper < math.inf])

    def steps(self, model: Cdf, lag: float = 0.0) -> tuple[Floats, Callable[[Indices], Steps]]:
        if self.plain:
            return super().steps(model, lag)
        if self.truncated:
            shares = self.own_shares(model)
            points, cdfs = np.union1d(*shares), self._own_cdfs(*shares)
        else:
            points, cdfs = self.ends, self._spread_cdfs(model)

        def steps(index: Indices) -> Steps:
            seen_under, seen_at, under, at = cdfs(points[index])
            return seen_under, seen_at - lag / self.n, under, at

        return points, steps

    def spread_out(self, model: Cdf) -> Sample:
        """Each stretch between two ends has its share of the censored rows at its lower end."""
        if self.exact:
            return self
        inside = self.between(model.support.low, model.support.high)
        assert isinstance(inside, Rows)
        x = inside.ends
        counts = np.diff(inside._spread_cdfs(model)(x)[0], append=1.0) * inside.n
        outside = (self.lower < model.support.low) | (self.upper > model.support.high)
        return Sample.from_table(
            np.append(x, self.lower[outside]), np.append(counts, self.masses[outside])
        )


def _run_sums(column: Floats, starts: Indices) -> Floats:
    """The sum over each run."""
    return column if starts.size > column.size else np.add.reduceat(column, starts[:-1])


def distinct_intervals(
    lower: Floats, upper: Floats, masses: Floats
) -> tuple[Floats, Floats, Floats, Any]:
    """The distinct intervals in order, their total masses, and each row's place among them."""
    order = np.lexsort((upper, lower))
    starts, places = run_starts(lower[order], upper[order]), np.empty_like(order)
    places[order] = np.repeat(np.arange(starts.size - 1), np.diff(starts))
    first = order[starts[:-1]]
    return lower[first], upper[first], _run_sums(masses[order], starts), places
