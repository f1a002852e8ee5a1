"""Observations of which only the cells are known: the reduced form of the data, and draws of it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from rplfit.data.distance import Steps, largest_gap
from rplfit.data.sample import Cdf, Range, Sample, States, Table, redraw
from rplfit.errors import RplfitError, TooLargeError
from rplfit.messages import option
from rplfit.numerics.arrays import Floats, Indices, Real, blocks, log_ratio, scaled

#: About this many of the greatest values are drawn one by one.
_SINGLE_DRAWS = 2000
#: The data's cells are cut again at this many points, evenly in ln x, as the model may differ.
_EVEN_EDGES = 4096
#: Room for rounding, in every comparison of distances.
ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class CellTable:
    """The least and the greatest value that each cell can hold, its count, and its centre.

    A cell whose two limits are equal is exact. The centre is the geometric mean,
    which is all that a power law's likelihood needs. Values that are ``signed`` are logarithms
    already, and their centre is the plain mean.
    """

    least: Floats
    greatest: Floats
    counts: Floats
    centres: Floats
    signed: bool = False

    @classmethod
    def of_values(cls, values: Floats, counts: Floats, signed: bool) -> "CellTable":
        """Exact cells."""
        return cls(values, values, counts, values, signed)

    @classmethod
    def joined(cls, tables: Sequence["CellTable"]) -> "CellTable":
        """The rows of several tables, one after another."""
        if all(table.least is table.greatest for table in tables):
            values = np.concatenate([table.least for table in tables])
            counts = np.concatenate([table.counts for table in tables])
            return cls.of_values(values, counts, tables[0].signed)
        columns = zip(*(table.columns for table in tables), strict=True)
        least, greatest, counts, centres = map(np.concatenate, columns)
        return cls(least, greatest, counts, centres, tables[0].signed)

    @property
    def columns(self) -> tuple[Floats, Floats, Floats, Floats]:
        return self.least, self.greatest, self.counts, self.centres

    @property
    def size(self) -> int:
        return self.counts.size

    @property
    def inexact(self) -> Any:
        """Whether each cell may hold more than one distinct value."""
        return self.least < self.greatest

    def __getitem__(self, rows: Any) -> "CellTable":
        if self.least is self.greatest:
            return self.of_values(self.least[rows], self.counts[rows], self.signed)
        least, greatest, counts, centres = (column[rows] for column in self.columns)
        return CellTable(least, greatest, counts, centres, self.signed)

    def in_order(self) -> "CellTable":
        """The rows sorted. This is quick for rows that were joined from sorted tables."""
        return self[np.argsort(self.least, kind="stable")]

    def holding(self, values: Floats) -> Indices:
        """The index of the last cell that starts at or below each value, or else 0."""
        return np.maximum(self.least.searchsorted(values, "right") - 1, 0)

    def span(self, low: Any, high: Any) -> Any:
        """The distance from low up to high, on the scale on which the centres are means."""
        return high - low if self.signed else log_ratio(high, low)

    def beyond(self, low: Any, span: Any) -> Any:
        """The inverse of `span`."""
        return low + span if self.signed else scaled(low, span)

    def merged(self, starts: Indices) -> "CellTable":
        """One cell for each run of rows. The runs start at these indices."""
        if starts.size == self.size:
            return self
        least, counts = self.least[starts], np.add.reduceat(self.counts, starts)
        greatest = np.maximum.reduceat(self.greatest, starts)
        if np.array_equal(least, greatest):
            return self.of_values(least, counts, self.signed)
        spans = self.span(np.repeat(least, np.diff(starts, append=self.size)), self.centres)
        centres = self.beyond(least, np.add.reduceat(spans * self.counts, starts) / counts)
        return CellTable(least, greatest, counts, np.clip(centres, least, greatest), self.signed)


@dataclass(frozen=True, eq=False)
class Simulation:
    """Samples that follow a model on its range, and the data outside it.

    ``cells`` has the expected counts, and those from ``split`` on lie above the range. Before them
    comes the model's far tail, which has the probability ``tail`` and expects ``in_tail`` values.
    """

    model: Cdf
    cells: CellTable
    split: int
    tail: float
    in_tail: float

    @classmethod
    def of(cls, data: CellTable, model: Cdf) -> "Simulation":
        """For data in which no cell reaches across an end of the model's range."""
        support, low = model.support, model.support.low
        start, stop = (
            data.greatest.searchsorted(low),
            data.least.searchsorted(support.high, "right"),
        )
        n = float(data.counts[start:stop].sum())
        last = float(model.isf(np.array([min(_SINGLE_DRAWS / n, 1.0)]))[0])
        even = data.beyond(low, np.linspace(0, data.span(low, last), _EVEN_EDGES))
        # Each cell reaches from just above one edge up to the next.
        edges = np.union1d(data.greatest[start:stop], np.floor(even) if support.discrete else even)
        edges = np.append(edges[(edges >= low) & (edges < last)], last)
        least = np.append(low, edges[:-1] + support.step)
        shares = np.minimum.accumulate(np.append(1.0, model.sf(edges)))
        centres = data.beyond(least, data.span(least, edges) / 2).clip(least, edges)
        own = CellTable(least, edges, -np.diff(shares) * n, centres, data.signed)
        cells, tail = CellTable.joined([data[:start], own, data[stop:]]), float(shares[-1])
        return cls(model, cells, int(start) + own.size, tail, tail * n)

    def drawn(self, rng: np.random.Generator) -> CellTable:
        """One sample, of as many values as the data has."""
        expected = np.append(self.in_tail, self.cells.counts)
        counts = redraw(expected, expected.size, round(expected.sum()), rng)
        cells, shares = replace(self.cells, counts=counts[1:]), 1 - rng.random(int(counts[0]))
        far = np.minimum(self.model.isf(self.tail * shares), 1e300) if shares.size else shares
        values, repeats = np.unique(far, return_counts=True)
        singles = CellTable.of_values(values, repeats.astype(np.float64), cells.signed)
        every = CellTable.joined([cells[: self.split], singles, cells[self.split :]])
        return every[every.counts > 0]


@dataclass
class Trace:
    """What a fit asked of its cells. Each entry is an array of values that lie in those cells."""

    #: The cells whose values could have changed an answer.
    unresolved: list[Floats] = field(default_factory=list)
    #: The cells at the ends of ranges, and where distances peaked.
    landmarks: list[Floats] = field(default_factory=list)


class Cells(Sample):
    """A sample whose ``values`` are the centres of cells, but for the least and greatest value.

    Means of ln x are exact. Distances are measured at the ends of cells, and so are lower bounds.
    The parts of a sample share its ``trace``, which tells what another pass should look at.
    """

    def __init__(
        self, cells: CellTable, whole: bool, resolution: float = 0.0, trace: Trace | None = None
    ) -> None:
        self.cells, self.whole, self.resolution, self.trace = cells, whole, resolution, trace
        values = cells.centres.copy()
        values[-1:], values[:1] = cells.greatest[-1:], cells.least[:1]
        super().__init__(values, cells.counts)

    def with_cells(self, cells: CellTable) -> "Cells":
        """Other cells of the same data."""
        return Cells(cells, self.whole, self.resolution, self.trace)

    @property
    def plain(self) -> bool:
        return False

    def note(self, rows: Any) -> None:
        """Record that the values in these cells could change an answer."""
        if self.trace is not None:
            least = self.cells.least[rows]
            self.trace.unresolved.append(least[least < self.cells.greatest[rows]])

    def _mark(self, rows: Any) -> None:
        if self.trace is not None:
            self.trace.landmarks.append(self.cells.least[rows])

    # Ranges

    def part(self, start: int, stop: int) -> "Cells":
        whole = start == 0 and stop >= self.values.size
        return self if whole else self.with_cells(self.cells[start:stop])

    def between(self, low: float, high: float = math.inf) -> "Cells":
        """A cell that reaches past an end is cut as if its values were evenly spread."""
        if self.whole:
            low, high = float(np.ceil(low)), float(np.floor(high))
        start = int(self.cells.greatest.searchsorted(low))
        inside = self.part(start, int(self.cells.least.searchsorted(high, "right")))
        cells = inside.cells
        if cells.size == 0:
            return inside
        inside._mark([0, -1])
        ends = sorted({0, cells.size - 1})
        across = [i for i in ends if cells.least[i] < low or cells.greatest[i] > high]
        if not across:
            return inside
        inside.note(across)
        least, greatest, counts, centres = (column.copy() for column in cells.columns)
        for i in across:
            first, last, step = max(least[i], low), min(greatest[i], high), float(self.whole)
            share = cells.span(first, last + step) / cells.span(least[i], greatest[i] + step)
            counts[i] = max(round(counts[i] * share), 1) if first <= last else 0
            least[i], greatest[i] = first, last
            centres[i] = cells.beyond(first, cells.span(first, last) / 2)
        cells = CellTable(least, greatest, counts, centres, cells.signed)
        return self.with_cells(cells if counts.all() else cells[counts > 0])

    def without(self, low: float, high: float) -> "Cells":
        parts = self.between(-math.inf, low), self.between(max(high, math.nextafter(low, math.inf)))
        return self.with_cells(CellTable.joined([part.cells for part in parts]))

    def nearest_ends(self, ends: Floats, support: Range) -> Floats:
        self.note(self.cells.holding(ends))
        return ends

    def moved(self, values: Floats, keep: Any = None) -> Sample:
        """Cells are counted whole into bins. A bin's edge within one is for the caller to find."""
        return Sample(self.values, self.stored_counts).moved(values, keep)

    def on_states(self, support: States, limits: tuple[float, float]) -> "Cells":
        if not (support.whole and support.step == 1):
            raise TooLargeError(
                "this data has too many distinct values to check each against the states of this "
                f"space: use {option('space', 'auto')}, or round the values to the states first"
            )
        if not self.whole:
            raise RplfitError(
                "some of the values are not whole numbers, and so not states of the sample space: "
                f"correct them, or use {option('space', 'continuous')}",
                code="not-a-state",
            )
        return self.between(support.low, support.high)

    # Sums

    @cached_property
    def _centred(self) -> Sample:
        return Sample(self.cells.centres, self.stored_counts)

    def mean(self, function: Any) -> float:
        return self._centred.mean(function)

    def table(self) -> Table:
        return Table(self._centred)

    def whole_values(self) -> bool:
        return self.whole

    @property
    def top(self) -> float:
        return float(self.cells.greatest[-1])

    @property
    def tied_share(self) -> float:
        return float(np.maximum(self.counts[~self.cells.inexact] - 1, 0).sum()) / self.n

    def same_as(self, other: Sample) -> bool:
        def outline(sample: Sample) -> Floats:
            low = sample.values[0]
            mean = sample.mean(lambda values: self.cells.span(low, values))
            return np.array([sample.n, low, sample.top, mean])

        return bool(np.allclose(outline(self), outline(other), rtol=1e-11, atol=0))

    @cached_property
    def _fullest_onward(self) -> Floats:
        counts = np.append(self.counts * self.cells.inexact, 0)
        return np.maximum.accumulate(counts[::-1])[::-1]

    def unplaced(self, start: Indices) -> Real:
        return self._fullest_onward[np.maximum(start - 1, 0)]

    # Distances

    def steps(self, model: Cdf, lag: float = 0.0) -> tuple[Floats, Callable[[Indices], Steps]]:
        def steps(index: Indices) -> Steps:
            under = model.steps(self.cells.least[index])[0]
            at = model.cdf(self.cells.greatest[index])
            return self.before(index) / self.n, (self.before(index + 1) - lag) / self.n, under, at

        return self.values, steps

    def distance(self, model: Cdf, *, lagged: bool = False) -> float:
        steps = self.steps(model, self.lag(lagged and not model.support.discrete))[1]
        gap = largest_gap(steps, 0, self.values.size)
        self._mark([gap.above, gap.below])
        if self.trace is not None:
            self.note(self.may_exceed(steps, gap.distance)[0])
        return gap.distance

    def may_exceed(
        self, steps: Callable[[Indices], Steps], distance: float, start: int = 0
    ) -> tuple[Indices, float]:
        """The cells from ``start`` on that may hide a gap above ``distance``, and the most it is.

        As in `largest_gap`, the ends of a stretch of cells bound every gap inside it.
        """
        stop = self.values.size
        stride = max(int(math.sqrt(stop - start) / 8), 1)
        first = np.arange(start, stop, stride)
        last = np.minimum(first + stride, stop) - 1
        (data_under, _, model_under, _), (_, data_at, _, model_at) = steps(first), steps(last)
        first = first[np.maximum(data_at - model_under, model_at - data_under) > distance]
        found, most = [np.empty(0, np.intp)], distance
        for block in blocks(first.size, max(1, (1 << 16) // stride)):
            index = (first[block, None] + np.arange(stride)).ravel()
            index = index[index < stop]
            index = index[self.cells.least[index] < self.cells.greatest[index]]
            if index.size:
                data_under, data_at, model_under, model_at = steps(index)
                bounds = np.maximum(data_at - model_under, model_at - data_under)
                found.append(index[bounds > distance - ROUNDING])
                most = max(most, float(bounds.max()))
        return np.concatenate(found), most

    # Replicates

    def resample(self, rng: np.random.Generator, n: int | None = None) -> "Cells":
        n, cells = int(self.n) if n is None else n, self.cells
        counts = redraw(cells.counts, cells.size, n, rng) if n else np.zeros(cells.size)
        return Cells(replace(cells, counts=counts)[counts > 0], self.whole)

    def simulator(self, model: Cdf) -> Callable[[np.random.Generator], Sample]:
        return partial(_simulated, Simulation.of(self.cells, model), model.support.discrete)


def _simulated(simulation: Simulation, whole: bool, rng: np.random.Generator) -> Cells:
    return Cells(simulation.drawn(rng), whole)
