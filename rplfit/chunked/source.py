"""A Dask collection of values, and how each of its chunks is read."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rplfit.data.arguments import as_vector, is_matrix
from rplfit.data.columns import Columns, usable_rows
from rplfit.data.values import Column, as_column
from rplfit.errors import RplfitError
from rplfit.messages import Message
from rplfit.numerics.arrays import Floats, all_whole, blocks, extremes, frozen

#: The usable values of a part of a chunk, and their counts if there are any.
Block = tuple[Floats, Floats | None]


@dataclass
class Census:
    """What a pass learns about the data beside its cells. Censuses of chunks add up."""

    rows: int = 0
    unusable: Counter[str] = field(default_factory=Counter)
    #: Of the usable values.
    least: float = math.inf
    greatest: float = -math.inf
    whole: bool = True
    #: As in `Column`.
    rounded: int = 0
    precision: type[np.floating[Any]] | None = None
    warnings: tuple[Message, ...] = ()

    def __add__(self, other: "Census") -> "Census":
        return Census(
            self.rows + other.rows,
            self.unusable + other.unusable,
            min(self.least, other.least),
            max(self.greatest, other.greatest),
            self.whole and other.whole,
            self.rounded + other.rounded,
            self.precision or other.precision,
            self.warnings or other.warnings,
        )


@dataclass(frozen=True)
class ChunkReader:
    """Reads a chunk as `fit` reads data in memory. ``signed`` values may be 0 or negative."""

    #: Changes raw values into those that the space takes.
    prepare: Callable[[Columns], None]
    signed: bool

    def column(self, chunk: Any, census: Census) -> Any:
        """A chunk's values as a vector of any type of number: read-only, unless it is a copy."""
        if type(chunk) is np.ndarray and chunk.dtype.kind in "fiu" and not is_matrix(chunk):
            kind = chunk.dtype.type
            if chunk.dtype.kind == "f" or chunk.max(initial=0) <= 2**53:
                census.precision = kind if kind in (np.float16, np.float32) else None
                return frozen(chunk.reshape(-1))
        column = as_column(chunk, "x")
        census.rounded, census.precision = column.rounded, column.precision
        census.warnings = tuple(text for text in column.warnings if text.code != "rounded-integers")
        return column.values

    def blocks(self, census: Census, chunk: Any, counts: Any = None) -> Iterator[Block]:
        """The usable values, in blocks that fit in the cache. The rest go into the census."""
        column, floor = self.column(chunk, census), -math.inf if self.signed else 0.0
        counts = None if counts is None else _checked_counts(counts)
        census.rows = column.size
        for block in blocks(column.size):
            x = Column(np.ascontiguousarray(column[block], np.float64), precision=census.precision)
            rows = Columns(x, counts=None if counts is None else counts[block])
            self.prepare(rows)
            usable, unusable = usable_rows(rows, floor)
            census.unusable.update(unusable)
            rows = rows if usable is None else rows.take(usable)
            if len(rows) == 0:
                continue
            values, repeats = rows.x.values, rows.counts
            least, greatest = extremes(values)
            census.least, census.greatest = min(census.least, least), max(census.greatest, greatest)
            census.whole = census.whole and all_whole(values)
            yield values, repeats


def _checked_counts(chunk: Any) -> Floats:
    counts = as_vector(chunk, "counts")
    if (bad := ~((counts >= 0) & (counts < math.inf))).any():
        raise RplfitError(
            f"counts must be finite and not negative, but one is {counts[bad][0]:g}: correct or "
            "remove it"
        )
    return counts
