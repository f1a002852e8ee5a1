"""Rows of which only a lower and an upper end are known."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from rplfit.data.distance import Steps
from rplfit.data.inputs import show
from rplfit.data.rows import MOST_SIMULATED, Rows, run_starts, run_sums
from rplfit.data.sample import Sample, Table
from rplfit.errors import RplfitError
from rplfit.numerics.arrays import Floats, Indices

if TYPE_CHECKING:
    from rplfit.laws.distributions import Distribution
    from rplfit.spaces.supports import Discrete, Support


class CensoredRows(Rows):
    """Rows with lower ≤ x ≤ upper, in rising order of ``lower``. Equal ends are exact."""

    def __init__(
        self, lower: Floats, upper: Floats, repeats: Floats, row_weights: Floats | None
    ) -> None:
        super().__init__(lower, repeats, row_weights)
        self.upper = upper
        self._censored = upper > lower
        self.exact = not self._censored.any()

    def _state(self) -> dict[str, Any]:
        return {**super()._state(), "upper": self.upper}

    @property
    def top(self) -> float:
        return float(self.upper.max())

    def nearest_ends(self, ends: Floats, support: "Support") -> Floats:
        """An end inside a censored row moves down to where that row starts."""
        lower, upper = self.table().lower, self.table().upper
        if lower.size == 0:
            return ends
        row = np.maximum(lower.searchsorted(ends) - 1, 0)
        return np.where((lower[row] < ends) & (ends < upper[row]), lower[row], ends)

    @property
    def closed_share(self) -> float:
        return float(self.masses[self.upper < math.inf].sum()) / self.n

    @property
    def highest_xmin(self) -> float:
        """A range must keep three lower ends, and ten observations that are not top-coded."""
        closed = np.cumsum((self.repeats * (self.upper < math.inf))[::-1])[::-1]
        enough = self.lower[closed >= 10]
        return (
            float(min(enough[-1], self.values[-3]))
            if enough.size and self.values.size > 2
            else -math.inf
        )

    def exact_rows(self) -> Sample:
        return self.changed(~self._censored)

    def described(self) -> str:
        count = "all" if self._censored.all() else show(self.repeats[self._censored].sum())
        return f"{super().described()}, {count} of them censored"

    def between(self, low: float, high: float = math.inf) -> Sample:
        """The rows that lie wholly within the range."""
        keep = (self.lower >= low) & (self.upper <= high)
        return self if keep.all() else self.changed(keep)

    def without(self, low: float, high: float) -> Sample:
        outside = (self.lower <= low) | (self.upper >= high)
        keep = np.where(self._censored, (self.lower < low) | (self.upper > high), outside)
        return self if keep.all() else self.changed(keep)

    def moved(self, values: Floats, keep: Any = None) -> Sample:
        """For rows that are all exact."""
        rows, values = slice(None) if keep is None else self._per_row(keep), self._per_row(values)
        return self.changed(rows, lower=values, upper=values)

    def on_states(self, support: "Discrete", limits: tuple[float, float]) -> Sample:
        """Each censored row shrinks to the first and the last state that it holds."""
        exact, censored = ~self._censored, self._censored
        lower, upper = self.lower.copy(), self.upper.copy()
        keep = np.ones(lower.size, dtype=bool)
        lower[exact], keep[exact] = support.locate(lower[exact], self.repeats[exact], limits)
        upper[exact] = lower[exact]
        ends = np.array([lower[censored], upper[censored]])
        state, close = support.snap(ends)
        ends = np.where(close, state, ends)
        inside = ends[0] >= min(limits[0], support.low)
        keep[censored] = inside = inside & (ends[1] <= max(limits[1], support.high))
        first = np.maximum(support.positions(ends[0])[0], 0)
        last = support.positions(ends[1])[1] - 1
        if (empty := inside & (first > last)).any():
            low, high = ends[:, empty.argmax()]
            raise RplfitError(
                f"the row from {show(low)} to {show(high)} holds no state of the sample space: "
                "correct it, or use a continuous space",
                code="not-a-state",
            )
        index = np.clip([first, last], 0, support.size - 1)
        lower[censored], upper[censored] = support.states(index)
        rows = keep.nonzero()[0]
        return self.changed(rows[np.argsort(lower[rows], kind="stable")], lower=lower, upper=upper)

    def _below(self, low: float, discrete: bool) -> Any:
        # On a continuum, a row that only touches the range has no share in it.
        return (self.upper < low) | ((self.upper == low) & self._censored & (not discrete))

    def size_below(self, low: float, discrete: bool) -> float:
        return float(self.repeats[self._below(low, discrete)].sum())

    def size_across(self, low: float, high: float, discrete: bool) -> float:
        above = (self.lower > high) | ((self.lower == high) & self._censored & (not discrete))
        outside = (self.lower < low) | (self.upper > high)
        return float(self.repeats[outside & ~above & ~self._below(low, discrete)].sum())

    @cached_property
    def _table(self) -> Table:
        exact, rows = (~self._censored).nonzero()[0], self._censored.nonzero()[0]
        rows = rows[np.lexsort((self.upper[rows], self.lower[rows]))]
        values, ends = run_starts(self.lower[exact]), run_starts(self.lower[rows], self.upper[rows])
        (counts, row_counts), squares = (
            (run_sums(column[exact], values), run_sums(column[rows], ends))
            for column in (self.masses, self.row_squares)
        )
        first = rows[ends[:-1]]
        return Table(
            Sample(self.lower[exact[values[:-1]]], counts),
            self.lower[first],
            self.upper[first],
            row_counts,
            np.concatenate(squares) if self.weighted else None,
        )

    def table(self) -> Table:
        return self._table

    def simulator(self, model: "Distribution") -> Callable[[np.random.Generator], Sample] | None:
        """Only where one cap censors all that reaches it is it known how to censor new draws."""
        table = self.table()
        capped = table.upper.tolist() == [math.inf] and table.lower[0] == self.values[-1]
        if not capped or model.support.high < math.inf or self.size > MOST_SIMULATED:
            return None
        if table.exact.values.size and table.exact.values[-1] == self.values[-1]:
            return None
        return partial(self._capped, model)

    def _capped(self, model: "Distribution", rng: np.random.Generator) -> Sample:
        rows, cap = self.simulate(model, rng), self.values[-1]
        upper = np.where(rows.lower < cap, rows.lower, math.inf)
        return CensoredRows(np.minimum(rows.lower, cap), upper, rows.repeats, rows.row_weights)

    def _cells(self, model: "Distribution") -> tuple[Floats, Floats]:
        """The model's cdf at the censored rows' ends, and the rows' mass below each.

        Each row's mass is spread over its interval in proportion to the model.
        """
        _, lower, upper, counts, _ = self.table()
        if lower.size == 0:
            return np.array([0.0, 1.0]), np.zeros(2)
        closed = upper < math.inf
        tops = np.where(closed, model.cdf(np.where(closed, upper, lower)), 1.0)
        ends = np.concatenate([model.steps(lower)[0], tops]).clip(0, 1)
        cuts, place = np.unique(np.append(ends, [0.0, 1.0]), return_inverse=True)
        first, last = place[:-2].reshape(2, -1)
        # A row too far out for the cdf to show goes into the cell next to it.
        first = np.minimum(first, cuts.size - 2)
        last = np.maximum(last, first + 1)
        height = counts / (cuts[last] - cuts[first])
        # Far out a row's height is huge, so each half is added up from the middle outward.
        slopes = np.zeros(cuts.size)
        for half, direction in ((cuts[first] >= 0.5, 1), (cuts[first] < 0.5, -1)):
            on, off = (np.bincount(end[half], height[half], cuts.size) for end in (first, last))
            if direction > 0:
                slopes += np.cumsum(on - off)
            else:
                slopes[:-1] += np.cumsum((off - on)[:0:-1])[::-1]
        return cuts, np.append(0.0, np.cumsum(np.maximum(slopes[:-1], 0) * np.diff(cuts)))

    def cdfs(self, model: "Distribution") -> Callable[[Floats], Steps]:
        exact, (cuts, below) = self.table().exact, self._cells(model)

        def cdfs(x: Floats) -> Steps:
            under, at = model.steps(x)
            seen_under = exact.before(exact.values.searchsorted(x)) + np.interp(under, cuts, below)
            seen_at = exact.before(exact.values.searchsorted(x, "right")) + np.interp(
                at, cuts, below
            )
            return seen_under / self.n, seen_at / self.n, under, at

        return cdfs

    @cached_property
    def ends(self) -> Floats:
        """The distinct finite ends of the rows."""
        upper = self.table().upper
        return np.union1d(self.values, upper[upper < math.inf])

    def steps(
        self, model: "Distribution", lag: float = 0.0
    ) -> tuple[Floats, Callable[[Indices], Steps]]:
        cdfs = self.cdfs(model)

        def steps(index: Indices) -> Steps:
            seen_under, seen_at, under, at = cdfs(self.ends[index])
            return seen_under, seen_at - lag / self.n, under, at

        return self.ends, steps

    def spread_out(self, model: "Distribution") -> Sample:
        """Each stretch between two ends has its share of the rows at its lower end."""
        inside = self.between(model.support.low, model.support.high)
        assert isinstance(inside, CensoredRows)
        x = inside.ends
        counts = np.diff(inside.cdfs(model)(x)[0], append=1.0) * inside.n
        outside = (self.lower < model.support.low) | (self.upper > model.support.high)
        return Sample.from_table(
            np.append(x, self.lower[outside]), np.append(counts, self.masses[outside])
        )
