"""A Dask collection of values, and how each of its chunks is read."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rplfit.data.cleaning import usable_rows
from rplfit.data.columns import Columns
from rplfit.data.inputs import Column, as_column, as_vector, is_matrix
from rplfit.data.inputs.lazy import chunks_of, is_lazy, shape_of
from rplfit.errors import RplfitError
from rplfit.messages import Message
from rplfit.numerics.arrays import Floats, all_whole, blocks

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
        """A chunk's values as a vector of any type of number, which must not be written to."""
        if type(chunk) is np.ndarray and chunk.dtype.kind in "fiu" and not is_matrix(chunk):
            kind = chunk.dtype.type
            if chunk.dtype.kind == "f" or chunk.max(initial=0) <= 2**53:
                census.precision = kind if kind in (np.float16, np.float32) else None
                return chunk.reshape(-1)
        column = as_column(chunk, "x")
        census.rounded, census.precision = column.rounded, column.precision
        census.warnings = tuple(text for text in column.warnings if text.code != "rounded-integers")
        return column.values

    def blocks(self, census: Census, chunk: Any, counts: Any = None) -> Iterator[Block]:
        """The usable values, in blocks that fit in the cache. The rest go into the census."""
        column, floor = self.column(chunk, census), -math.inf if self.signed else 0.0
        counts = one_each(counts, "counts", column.size)
        census.rows = column.size
        for block in blocks(column.size):
            x = Column(column[block].astype(np.float64), precision=census.precision)
            rows = Columns(x, counts=None if counts is None else counts[block])
            self.prepare(rows)
            usable, unusable = usable_rows(rows, floor)
            census.unusable.update(unusable)
            rows = rows if usable is None else rows.take(usable)
            if len(rows) == 0:
                continue
            values, repeats = rows.x.values, rows.counts
            least, greatest = values.min(), values.max()
            census.least, census.greatest = min(census.least, least), max(census.greatest, greatest)
            census.whole = census.whole and all_whole(values)
            yield values, repeats


def one_each(chunk: Any, name: str, size: int) -> Floats | None:
    """A chunk of counts or weights, if there is one, for this many values."""
    if chunk is None:
        return None
    numbers = as_vector(chunk, name)
    if numbers.size != size:
        raise RplfitError(
            f"a chunk of x has {size} values and {numbers.size} {name}: give one {name[:-1]} for "
            "each, in the same chunks or partitions"
        )
    if (bad := ~((numbers >= 0) & (numbers < math.inf))).any():
        raise RplfitError(
            f"{name} must be finite and not negative, but one is {numbers[bad][0]:g}: correct or "
            "remove it"
        )
    return numbers


def in_chunks(x: Any, **columns: Any) -> list[tuple[Any, ...]]:
    """For each chunk of x: it, and the same rows of the other columns, or None for those absent."""
    own = _vector_chunks(x, "x")
    others = [
        [None] * len(own) if column is None else _aligned(x, own, column, name)
        for name, column in columns.items()
    ]
    return list(zip(own, *others, strict=True))


def _vector_chunks(data: Any, name: str) -> list[Any]:
    if sum(length > 1 for length in shape_of(data)) > 1:
        raise RplfitError(
            f"{name} has several rows and several columns: pass one column, or flatten an array "
            "with its method ravel()"
        )
    return chunks_of(data)


def _known_lengths(data: Any) -> list[int] | None:
    if not hasattr(data, "chunks") or math.isnan(data.size):
        return None
    return [math.prod(shape) for shape in itertools.product(*data.chunks)]


def _length(chunk: Any) -> int:
    return int(np.size(chunk))


def _aligned(x: Any, own: list[Any], column: Any, name: str) -> list[Any]:
    """A column cut as x is. Unknown lengths cost a pass, unless the chunks pair off."""
    import dask

    lengths = _known_lengths(x)
    if is_lazy(column):
        chunks, theirs = _vector_chunks(column, name), _known_lengths(column)
        if len(chunks) == len(own) and (lengths == theirs or not (lengths and theirs)):
            return chunks
        theirs = theirs or list(dask.compute(*map(dask.delayed(_length), chunks)))
    else:
        vector = as_vector(column, name)
        chunks, theirs = [dask.delayed(vector, traverse=False)], [vector.size]
    lengths = lengths or list(dask.compute(*map(dask.delayed(_length), own)))
    if sum(lengths) != sum(theirs):
        raise RplfitError(
            f"there are {sum(lengths)} values and {sum(theirs)} {name}: give one {name[:-1]} for "
            "each"
        )
    edges, cut = np.cumsum([0, *theirs]), []
    for start, stop in itertools.pairwise(itertools.accumulate(lengths, initial=0)):
        first, last = int(edges.searchsorted(start, "right")) - 1, int(edges.searchsorted(stop))
        offset = int(edges[first])
        cut.append(dask.delayed(_rows)(name, start - offset, stop - offset, *chunks[first:last]))
    return cut


def _rows(name: str, start: int, stop: int, *chunks: Any) -> Floats:
    """These rows of some chunks that follow one another."""
    parts = [np.empty(0)]
    for chunk in chunks:
        vector = chunk.reshape(-1) if isinstance(chunk, np.ndarray) else as_vector(chunk, name)
        parts.append(as_vector(vector[max(start, 0) : stop], name))
        start, stop = start - vector.size, stop - vector.size
    return np.concatenate(parts)
