"""The passes over the data. Each keeps a bounded amount of every chunk, and merges those."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rplfit.chunked.layout import Layout, keys_of, make_room
from rplfit.chunked.source import Block, Census, ChunkReader
from rplfit.chunked.table import CellTable, first_rows
from rplfit.numerics.arrays import BLOCK, Floats, blocks, quiet

#: Values are sorted about this many at a time.
_BATCH = 1 << 19
#: Whole numbers below this are counted without sorting.
_SMALL = 1 << 16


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
    return table.merged(first_rows(table.least))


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
        return table.merged(first_rows(cell, np.where(self.parts[cell], part, table.least)))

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
