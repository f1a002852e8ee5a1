"""The passes that reduce a Dask collection. Each keeps a bounded amount of every chunk."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rplfit.chunked.cells import CellTable
from rplfit.chunked.layout import Layout, keys_of, make_room, spread_evenly
from rplfit.chunked.source import Block, Census, ChunkReader
from rplfit.data.lazy import reduced
from rplfit.data.pairing import MAX_DISTINCT
from rplfit.errors import RplfitError
from rplfit.numerics.arrays import BLOCK, Floats, Indices, blocks, quiet, run_starts, sums_onward

#: Values are sorted about this many at a time.
_BATCH = 1 << 19
#: Whole numbers below this are counted without sorting.
_SMALL = 1 << 16
#: The most cells that the first pass makes, and the most that each later one adds.
FIRST_CELLS = MORE_CELLS = 1 << 20
#: About how many cells a result keeps.
KEPT_CELLS = 1 << 15
#: Continuous data is made exact if the cells that matter hold no more rows than this.
MAX_RESOLVED = 1 << 24
_PREVIEW_CHUNKS, _TOP_ROWS = 8, 2000
#: The greatest share of the data's range in ln x that one cell may cover.
_WIDEST = 1 / 512
#: The most cells that one pass cuts up. Their list goes to every worker.
_MOST_SPLIT = 300_000


def _joined(found: Sequence[Block]) -> Block:
    values = np.concatenate([np.empty(0), *(values for values, _ in found)])
    counts = [counts for _, counts in found if counts is not None]
    return values, np.concatenate(counts) if counts else None


def _batches(found: Iterable[Block]) -> Iterator[Block]:
    """Blocks joined into larger ones; one at least."""
    waiting: list[Block] = []
    size = 0
    for block in found:
        waiting.append(block)
        size += block[0].size
        if size >= _BATCH:
            yield _joined(waiting)
            waiting, size = [], 0
    yield _joined(waiting)


def _distinct(*tables: CellTable) -> CellTable:
    """The exact cells of several tables, with each value once."""
    table = CellTable.joined(tables).in_order()
    return table.merged(run_starts(table.least)[:-1])


def _tallied(values: Floats, counts: Floats | None, signed: bool) -> CellTable:
    """The distinct values and their counts."""
    small = (values >= 0) & (values < _SMALL) & (values == np.floor(values))
    totals = np.bincount(values[small].astype(np.intp), None if counts is None else counts[small])
    seen = totals.nonzero()[0]
    listed = CellTable.of_values(seen.astype(np.float64), totals[seen].astype(np.float64), signed)
    values = values[~small]
    if counts is None:
        values.sort()
    repeats = np.ones(values.size) if counts is None else counts[~small]
    return _distinct(listed, CellTable.of_values(values, repeats, signed))


@dataclass(frozen=True)
class Preview:
    """About ``size`` values of each chunk, evenly spaced, with the counts that they stand for."""

    reader: ChunkReader
    size: int

    @quiet
    def of_chunk(self, *columns: Any) -> tuple[Census, list[Block]]:
        census, kept = Census(), []
        for values, counts in self.reader.blocks(census, *columns):
            stride = (census.rows // self.size) | 1
            repeats = np.ones(values.size) if counts is None else counts
            kept.append((values[::stride].copy(), repeats[::stride] * stride))
        return census, [_joined(kept)]

    def merged(self, *parts: tuple[Census, list[Block]]) -> tuple[Census, list[Block]]:
        census = sum((census for census, _ in parts), Census())
        return census, [_joined([block for _, kept in parts for block in kept])]


@dataclass(frozen=True)
class Distinct:
    """Every distinct value and its count; None as soon as there are more than ``most``."""

    reader: ChunkReader
    most: int

    @quiet
    def of_chunk(self, *columns: Any) -> tuple[Census, CellTable] | None:
        census, table = Census(), None
        for batch in _batches(self.reader.blocks(census, *columns)):
            more = _tallied(*batch, self.reader.signed)
            table = more if table is None else _distinct(table, more)
            if table.size > self.most:
                return None
        assert table is not None
        return census, table

    def merged(self, *parts: tuple[Census, CellTable] | None) -> tuple[Census, CellTable] | None:
        found = [part for part in parts if part is not None]
        if len(found) < len(parts):
            return None
        table = _distinct(*(table for _, table in found))
        return None if table.size > self.most else (sum((c for c, _ in found), Census()), table)


#: count + i·Σ ln x for each cell, or else the values while they are fewer than the cells. One
#: complex number is one reach into memory, and those are most of the cost of a pass.
_Totals: TypeAlias = NDArray[np.complex128] | list[Block]


@dataclass(frozen=True)
class Survey:
    """The count and Σ ln x in each cell of a layout."""

    reader: ChunkReader
    layout: Layout

    def _added(self, found: Iterable[Block], totals: Any = None) -> NDArray[np.complex128]:
        totals = np.zeros(self.layout.size, complex) if totals is None else totals
        room, pairs, logs = make_room(), np.ones(BLOCK, complex), np.empty(BLOCK)
        for values, counts in found:
            for block in blocks(values.size):
                x = values[block]
                terms = pairs[: x.size]
                terms.imag = x if self.layout.signed else np.log(x, out=logs[: x.size])
                weighted = terms if counts is None else terms * counts[block]
                np.add.at(totals, self.layout.cells_of(x, room), weighted)
        return totals

    def _kept(self, found: Iterable[Block]) -> _Totals:
        found, first, room = iter(found), [], self.layout.size
        for block in found:
            first.append(block)
            if (room := room - block[0].size) < 0:
                return self._added(itertools.chain(first, found))
        return [_joined(first)]

    @quiet
    def of_chunk(self, *columns: Any) -> tuple[Census, _Totals]:
        census = Census()
        return census, self._kept(self.reader.blocks(census, *columns))

    @quiet
    def merged(self, *parts: tuple[Census, _Totals]) -> tuple[Census, _Totals]:
        census = sum((census for census, _ in parts), Census())
        full = [totals for _, totals in parts if not isinstance(totals, list)]
        few = [block for _, totals in parts if isinstance(totals, list) for block in totals]
        if not full:
            return census, self._kept(few)
        total = full[0].copy()
        for other in full[1:]:
            total += other
        return census, self._added(few, total)

    def table(self, census: Census, totals: _Totals) -> CellTable:
        """The cells that hold any values."""
        totals = self._added(totals) if isinstance(totals, list) else totals
        cells, edges = (totals.real > 0).nonzero()[0], self.layout.edges()
        least = np.maximum(edges[cells], census.least)
        greatest = np.minimum(np.nextafter(edges[cells + 1], -np.inf), census.greatest)
        if census.whole:
            least, greatest = np.ceil(least), np.floor(greatest)
        counts, means = totals.real[cells], totals.imag[cells] / totals.real[cells]
        centres = means if self.layout.signed else np.exp(means)
        return CellTable(least, greatest, counts, centres.clip(least, greatest), self.layout.signed)


@dataclass(frozen=True, eq=False)
class Split:
    """The cells from ``least`` to ``greatest``, each cut into ``parts``; if 0, into its values."""

    reader: ChunkReader
    layout: Layout
    least: Floats
    greatest: Floats
    parts: Any

    def _chosen(self, found: Iterable[Block]) -> Iterator[Block]:
        """The values in the layout's cells that hold ours, which are quick to tell."""
        holds, room = np.zeros(self.layout.size, dtype=bool), make_room()
        holds[self.layout.cells_of(self.least)] = True
        for values, counts in found:
            rows = holds.take(self.layout.cells_of(values, room), mode="wrap").nonzero()[0]
            yield values[rows], None if counts is None else counts[rows]

    def _in_parts(self, table: CellTable) -> CellTable:
        cell = self.least.searchsorted(table.least, "right") - 1
        inside = (cell >= 0) & (table.least <= self.greatest[cell])
        if not inside.all():
            table, cell = table[inside], cell[inside]
        key, low, high = (
            keys_of(values, table.signed)
            for values in (table.least, self.least[cell], self.greatest[cell])
        )
        part = np.floor((key - low) / (high - low + 1) * self.parts[cell])
        return table.merged(run_starts(cell, np.where(self.parts[cell], part, table.least))[:-1])

    @quiet
    def of_chunk(self, *columns: Any) -> CellTable:
        table = None
        for batch in _batches(self._chosen(self.reader.blocks(Census(), *columns))):
            more = self._in_parts(_tallied(*batch, self.reader.signed))
            table = more if table is None else self.merged(table, more)
        assert table is not None
        return table

    @quiet
    def merged(self, *parts: CellTable) -> CellTable:
        table = parts[0]
        for other in parts[1:]:
            table = self._in_parts(CellTable.joined([table, other]).in_order())
        return table


@dataclass(frozen=True, eq=False)
class Reduced:
    """The cells of some chunks. Without a ``layout`` they are all exact."""

    reader: ChunkReader
    chunks: Sequence[tuple[Any, ...]]
    census: Census
    table: CellTable
    layout: Layout | None = None

    @classmethod
    def of(
        cls,
        reader: ChunkReader,
        chunks: Sequence[tuple[Any, ...]],
        limits: tuple[float, float],
    ) -> "Reduced":
        """A look at a few chunks, then one pass. No cell reaches across the limits."""
        picks = np.unique(np.linspace(0, len(chunks) - 1, _PREVIEW_CHUNKS).round().astype(int))
        look = Preview(reader, max(FIRST_CELLS // 2 // picks.size, 1))
        seen, [(values, counts)] = reduced(look, [chunks[pick] for pick in picks])
        counts = np.ones(values.size) if counts is None else counts
        preview = CellTable.of_values(values, counts, reader.signed).in_order()
        rows = seen.rows * len(chunks) / picks.size
        if min(rows, _distinct_at_least(preview.least)) <= 1.5 * MAX_DISTINCT and (
            found := reduced(Distinct(reader, MAX_DISTINCT), chunks)
        ):
            return cls(reader, chunks, *found)
        cuts = [limits[0], math.nextafter(limits[1], math.inf)]
        for limit in limits if seen.precision else ():
            # A value that equals a limit in its own precision gets a cell, for `Column.limit`.
            equal = float(seen.precision(limit))  # type: ignore[misc]
            cuts += [equal, math.nextafter(equal, math.inf)] if math.isfinite(equal) else []
        cells = int(np.clip(rows / 32, FIRST_CELLS / 16, FIRST_CELLS))
        survey = Survey(reader, Layout.like(preview, cells, limits, cuts))
        census, totals = reduced(survey, chunks)
        return cls(reader, chunks, census, survey.table(census, totals), survey.layout)

    def cells_at(self, values: Sequence[Floats]) -> Indices:
        """The cells that hold these values, unless they are exact."""
        chosen = np.zeros(self.table.size, dtype=bool)
        for some in values:
            chosen[self.table.holding(some)] = True
        return (chosen & self.table.inexact).nonzero()[0]

    def rows_in(self, cells: Indices) -> Floats:
        """How many rows of the data each of these cells holds; with counts, a guess."""
        counts = self.table.counts
        return counts[cells] * (self.census.rows / (counts.sum() + self.census.unusable.total()))

    def coarse_cells(self) -> Indices:
        """Those that are far fuller or wider than planned, and those of a pile at the top."""
        table = self.table
        full = table.counts > 128 * table.counts.sum() / FIRST_CELLS + 1024
        width = table.span(table.least[0], table.greatest[-1])
        wide = table.span(table.least, table.greatest) > _WIDEST * min(width, 25)
        top = table.counts[-6:]
        full[-6:] |= top[-1] >= max(5, 2 * top[:-1].sum() / 5)
        return (full & table.inexact | wide & (table.counts > 1)).nonzero()[0]

    def refined(self, cells: Indices) -> "Reduced":
        """After another pass, which finds the values of these cells, or else finer cells."""
        assert self.layout is not None
        if cells.size > _MOST_SPLIT:
            cells = np.sort(cells[np.argsort(-self.table.counts[cells])[:_MOST_SPLIT]])
        # The greatest values cost little more, and count most in a short tail and in a plot.
        top = np.arange(max(self.table.size - _TOP_ROWS, 0), self.table.size)
        few = sums_onward(self.rows_in(top))[:-1] <= _TOP_ROWS
        cells = np.union1d(cells, top[few & self.table.inexact[top]])
        old, rows = self.table[cells], self.rows_in(cells)
        # Far more parts than values leave few of them together, and bound the result all the same.
        parts = np.ceil(np.maximum(rows * (MORE_CELLS / rows.sum()), 2)).astype(np.int32)
        if len(self.chunks[0]) == 1:
            parts[parts >= old.counts] = 0
        split = Split(self.reader, self.layout, old.least, old.greatest, parts)
        new = reduced(split, self.chunks)
        counts = np.bincount(old.holding(new.least), new.counts, old.size)
        if not np.allclose(counts, old.counts, 1e-9, 0):
            raise RplfitError(
                "x gave other values when it was computed again, and a fit reads it more than "
                "once: give its random generator a seed, or store it first",
                code="data-changed",
            )
        kept = np.ones(self.table.size, dtype=bool)
        kept[cells] = False
        return replace(self, table=CellTable.joined([self.table[kept], new]).in_order())


def _distinct_at_least(values: Floats) -> float:
    """Chao's lower estimate of the number of distinct values, from some of them in order."""
    repeats = np.diff(run_starts(values))
    once, twice = int((repeats == 1).sum()), int((repeats == 2).sum())
    return repeats.size + once * (once - 1) / (2 * (twice + 1))


def condensed(table: CellTable, fitted: slice, landmarks: Indices, starts: Indices) -> CellTable:
    """Fewer cells, mostly in the fitted ones. The landmarks stay, and cells begin at ``starts``."""
    keys, chosen = keys_of(table.least, table.signed), [starts, landmarks, landmarks + 1]
    for rows, number in ((slice(0, table.size), KEPT_CELLS // 8), (fitted, KEPT_CELLS // 2)):
        shares, own = spread_evenly(table.counts[rows]) * number, keys[rows]
        even = np.floor((own - own[0]) / (own[-1] - own[0] + 1) * (KEPT_CELLS // 8))
        full = (shares >= 1).nonzero()[0]
        for first in (run_starts(np.floor(np.cumsum(shares) - shares), even)[:-1], full, full + 1):
            chosen.append(rows.start + first)
    every = np.unique(np.concatenate(chosen))
    return table.merged(every[every < table.size])
