"""The reduced form of one Dask collection: which passes are made, and how fine they are."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rplfit.chunked.layout import Layout, keys_of, spread_evenly
from rplfit.chunked.passes import Distinct, Preview, Split, Survey
from rplfit.chunked.source import Census, ChunkReader
from rplfit.chunked.table import CellTable, first_rows
from rplfit.data.inputs.lazy import reduced
from rplfit.data.pairing import MAX_DISTINCT
from rplfit.errors import RplfitError
from rplfit.numerics.arrays import Floats, Indices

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
        few = np.cumsum(self.rows_in(top)[::-1])[::-1] <= _TOP_ROWS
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
    repeats = np.diff(first_rows(values), append=values.size)
    once, twice = int((repeats == 1).sum()), int((repeats == 2).sum())
    return repeats.size + once * (once - 1) / (2 * (twice + 1))


def condensed(table: CellTable, fitted: slice, landmarks: Indices, starts: Indices) -> CellTable:
    """Fewer cells, mostly in the fitted ones. The landmarks stay, and cells begin at ``starts``."""
    keys, chosen = keys_of(table.least, table.signed), [starts, landmarks, landmarks + 1]
    for rows, number in ((slice(0, table.size), KEPT_CELLS // 8), (fitted, KEPT_CELLS // 2)):
        shares, own = spread_evenly(table.counts[rows]) * number, keys[rows]
        even = np.floor((own - own[0]) / (own[-1] - own[0] + 1) * (KEPT_CELLS // 8))
        full = (shares >= 1).nonzero()[0]
        for first in (first_rows(np.floor(np.cumsum(shares) - shares), even), full, full + 1):
            chosen.append(rows.start + first)
    every = np.unique(np.concatenate(chosen))
    return table.merged(every[every < table.size])
