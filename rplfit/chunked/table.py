"""The reduced form of data: cells that do not overlap, in rising order."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rplfit.numerics.arrays import Floats, Indices, log_ratio, scaled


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


def first_rows(*labels: Any) -> Indices:
    """Where each run of rows with equal labels starts."""
    is_first = np.zeros(labels[0].size, dtype=bool)
    is_first[:1] = True
    for label in labels:
        is_first[1:] |= label[1:] != label[:-1]
    return is_first.nonzero()[0]
