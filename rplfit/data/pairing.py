"""Keep the rows of several columns together: one order in pandas, and one computation in Dask."""

import itertools
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from rplfit.data.arguments import as_vector, unwrapped
from rplfit.data.labels import distinct_labels
from rplfit.data.lazy import chunks_of, is_lazy, reduced, shape_of
from rplfit.errors import RplfitError, TooLargeError, warn
from rplfit.messages import Message
from rplfit.numerics.arrays import Floats

#: Dask data with no more distinct rows or values than this is reduced to those, and their counts.
MAX_DISTINCT = 1 << 20
#: The most rows that are brought from Dask into memory.
MAX_GATHERED = 100_000_000
#: The arguments that may hold several columns, as a table, a dict or a list.
_TABLES = ("by", "cluster", "covariates")
#: The tasks that move rows between partitions, and leave them in no fixed order.
_SHUFFLE = re.compile("shuffle|hash-?join|p2p")

#: Columns, each with the name of its argument.
Named: TypeAlias = Sequence[tuple[str, Any]]


def paired(given: Mapping[str, Any], in_order: bool) -> tuple[dict[str, Any], Floats | None]:
    """The arguments with their Dask columns in memory, and how often each row occurs, or None.

    Equal rows of Dask data are merged where they lie, unless they must stay ``in_order``.
    """
    columns: list[tuple[str, Any]] = []
    _mapped(given, lambda name, column: columns.append((name, column)))
    require_aligned(columns)
    lazy = [(name, column) for name, column in columns if _is_lazy_column(column)]
    if not lazy:
        return dict(given), None
    has_others = sum(is_column(column) for _, column in columns) > len(lazy)
    found, repeats = _computed(lazy, in_order, has_others)
    results = iter(found)
    return _mapped(given, lambda _, c: next(results) if _is_lazy_column(c) else c), repeats


def _is_lazy_column(value: Any) -> bool:
    return is_lazy(value) and is_column(value)


def _mapped(given: Mapping[str, Any], function: Callable[[str, Any], Any]) -> dict[str, Any]:
    """The arguments, with each of their columns replaced by ``function(name, column)``."""

    def each(name: str, value: Any) -> Any:
        if name not in _TABLES:
            return function(name, value)
        if is_lazy(value) and hasattr(value, "columns") and value.ndim == 2:
            value = {key: value[key] for key in value.columns}
        elif is_lazy(value) and len(shape_of(value)) == 2 and shape_of(value)[0] > 1:
            value = list(value.T)
        if isinstance(value, Mapping):
            return {key: function(name, column) for key, column in value.items()}
        if isinstance(value, list | tuple) and any(map(has_own_order, value[:100])):
            return [function(name, column) for column in value]
        return function(name, value)

    return {name: each(name, value) for name, value in given.items()}


def is_column(value: Any) -> bool:
    """Whether an argument such as a limit has one entry for each row, and not one for all."""
    if value is None or isinstance(value, (str, float, int)):
        return False
    value = unwrapped(value)
    if is_lazy(value):
        return getattr(value, "ndim", 1) > 0
    shape = getattr(value, "shape", None)
    return isinstance(value, Iterable) if shape is None else math.prod(shape) != 1


def has_own_order(column: Any) -> bool:
    """Whether Dask or an index has a say in the order of this column's rows."""
    return is_lazy(column) or index_of(column) is not None


def index_of(column: Any) -> Any:
    """The labels of the rows, if this is a column of pandas or xarray."""
    if hasattr(type(column), "indexes") and len(getattr(column, "dims", ())) == 1:
        return column.indexes.get(next(iter(column.dims)))
    if hasattr(type(column), "iloc") and not is_lazy(column):
        return column.index
    return None


def require_aligned(columns: Named) -> None:
    """Raise if the indexes pair these columns in another way than their positions do."""
    indexes = [(name, index) for name, c in columns if (index := index_of(c)) is not None]
    for (first, index), (name, other) in itertools.combinations(indexes, 2):
        if len(index) != len(other) or index.equals(other):
            continue
        shared = index.to_flat_index().isin(other.to_flat_index())
        # A Series made from an array is numbered 0, 1, 2, …, which names no row of the other.
        if shared.all() or (shared.any() and not (_is_numbering(index) or _is_numbering(other))):
            raise RplfitError(
                f"{first} and {name} have the same index in different orders, and rows are paired "
                f"by position: take both from one table, or pass {name}.loc[{first}.index]"
            )


def _is_numbering(index: Any) -> bool:
    return index.dtype.kind == "i" and bool((np.diff(index) == 1).all())


# Dask columns, cut into the same chunks


def in_chunks(columns: Named) -> list[tuple[Any, ...]]:
    """For each chunk of the first column, which is Dask's: the same rows of all the columns."""
    import dask

    # Optimised one by one, the columns of one frame would each repeat the work that made it.
    alone = sum(is_lazy(column) for _, column in columns) == 1
    chunks = [_vector_chunks(name, column, optimised=alone) for name, column in columns]
    if len(columns) == 1:
        return list(zip(*chunks, strict=True))
    _warn_of_shuffles([name for name, _ in columns], [own[0].dask for own in chunks])
    (first, x), own = columns[0], chunks[0]
    for k, (name, column) in enumerate(columns[1:], 1):
        lengths, theirs = _known_lengths(x), _known_lengths(column)
        pair_off = len(chunks[k]) == len(own) and (lengths == theirs or not (lengths and theirs))
        if not (pair_off and is_lazy(column)):
            chunks[k] = _cut(
                name, chunks[k], theirs or _lengths(chunks[k]), lengths or _lengths(own)
            )
        beside = dask.delayed(_beside)
        chunks[k] = [beside(first, a, name, b) for a, b in zip(own, chunks[k], strict=True)]
    return list(zip(*chunks, strict=True))


def _vector_chunks(name: str, column: Any, optimised: bool) -> list[Any]:
    import dask

    if not is_lazy(column):
        series = hasattr(column, "iloc") and column.ndim == 1
        return [dask.delayed(column if series else as_vector(column, name), traverse=False)]
    if sum(length > 1 for length in shape_of(column)) > 1:
        raise RplfitError(
            f"{name} has several rows and several columns: pass one column, or flatten an array "
            "with its method ravel()"
        )
    return chunks_of(column, optimised)


def _warn_of_shuffles(names: Sequence[str], graphs: Sequence[Any]) -> None:
    """Warn unless all the columns come from the same shuffle, or none does."""
    tasks = [{key[0] if isinstance(key, tuple) else key for key in graph} for graph in graphs]
    shuffles = [{task for task in own if _SHUFFLE.search(str(task))} for own in tasks]
    if any(shuffles) and not set.intersection(*shuffles):
        text = (
            f"{' and '.join(dict.fromkeys(names))} are paired by position, but do not come from "
            "one Dask frame, and a merge, sort or shuffle may have changed the order of their "
            "rows: pass columns of one frame, without converting them to arrays"
        )
        warn([Message(text, "row-order")])


def _known_lengths(column: Any) -> list[int] | None:
    array = unwrapped(column)
    if not (is_lazy(array) and hasattr(array, "chunks")) or math.isnan(array.size):
        return None
    return [math.prod(shape) for shape in itertools.product(*array.chunks)]


def _lengths(chunks: list[Any]) -> list[int]:
    import dask

    return list(dask.compute(*map(dask.delayed(_length), chunks)))


def _length(chunk: Any) -> int:
    return len(_as_rows(chunk))


def _cut(name: str, chunks: list[Any], lengths: list[int], wanted: list[int]) -> list[Any]:
    """Chunks of these lengths, cut again into the wanted ones."""
    import dask

    if sum(lengths) != sum(wanted):
        raise RplfitError(
            f"there are {sum(wanted)} values and {sum(lengths)} {_entries(name)}: give one for each"
        )
    edges, cut = np.cumsum([0, *lengths]), []
    for start, stop in itertools.pairwise(itertools.accumulate(wanted, initial=0)):
        first = min(int(edges.searchsorted(start, "right")), len(chunks)) - 1
        last, offset = max(int(edges.searchsorted(stop)), first + 1), int(edges[first])
        cut.append(dask.delayed(_between)(start - offset, stop - offset, *chunks[first:last]))
    return cut


def _entries(name: str) -> str:
    return name if name in ("counts", "weights") else f"rows in {name}"


def _between(start: int, stop: int, *chunks: Any) -> Any:
    """These rows of some chunks that follow one another."""
    parts = []
    for rows in map(_as_rows, chunks):
        parts.append(_taken(rows, slice(max(start, 0), stop)))
        start, stop = start - len(rows), stop - len(rows)
    return _joined(parts)


def _beside(first: str, own: Any, name: str, chunk: Any) -> Any:
    """The chunk, once it is seen to have the rows of the first column's ``own`` chunk."""
    if _length(own) != _length(chunk):
        raise RplfitError(
            f"a chunk has {_length(own)} values and {_length(chunk)} {_entries(name)}: take both "
            "from one frame, or give them the same chunks"
        )
    require_aligned([(first, own), (name, chunk)])
    return chunk


def _as_rows(chunk: Any) -> Any:
    """A chunk of an array, a frame or a bag, as a vector or a Series."""
    if hasattr(chunk, "iloc"):
        return chunk if chunk.ndim == 1 else chunk.iloc[:, 0]
    return np.fromiter(chunk, object) if isinstance(chunk, list) else np.asanyarray(chunk).ravel()


def _taken(rows: Any, which: Any) -> Any:
    return getattr(rows, "iloc", rows)[which]


def _joined(parts: Sequence[Any]) -> Any:
    if hasattr(parts[0], "iloc"):
        from dask.dataframe.dispatch import concat  # unlike that of pandas, it keeps categories

        return concat(list(parts), ignore_order=False)
    return (np.ma if any(map(np.ma.isMaskedArray, parts)) else np).concatenate(parts)


# Dask columns, brought into memory

#: The number of rows; the distinct ones as columns, or None if they are too many; their counts.
_Part: TypeAlias = tuple[int, list[Any] | None, Floats]


@dataclass(frozen=True)
class DistinctRows:
    """Counts the distinct rows, as long as there are no more than ``most``."""

    most: int
    #: The most rows that may be gathered otherwise.
    limit: int

    def of_chunk(self, *columns: Any) -> _Part:
        vectors, step = list(map(_as_rows, columns)), max(self.most, 1000)
        size, found = len(vectors[0]), None
        for start in range(0, size or 1, step):
            some = [_taken(vector, slice(start, start + step)) for vector in vectors]
            part = len(some[0]), some, np.ones(len(some[0]))
            found = self.merged(found, part) if found else self.merged(part)
            if found[1] is None:
                return self._too_many(size)
        assert found is not None
        return found

    def merged(self, *parts: _Part) -> _Part:
        sizes, tables, repeats = zip(*parts, strict=True)
        if not self.most or any(table is None for table in tables):
            return self._too_many(sum(sizes))
        columns, counts = list(map(_joined, zip(*tables, strict=True))), np.concatenate(repeats)
        kinds = np.zeros(counts.size, np.intp)
        for column in columns:
            labels, codes, _ = distinct_labels(column)
            _, first, kinds = np.unique(
                kinds * (len(labels) + 1) + codes + 1, return_index=True, return_inverse=True
            )
        if first.size > self.most:
            return self._too_many(sum(sizes))
        order = np.argsort(first)
        distinct = [_taken(column, first[order]) for column in columns]
        return sum(sizes), distinct, np.bincount(kinds, counts)[order].astype(np.float64)

    def _too_many(self, size: int) -> _Part:
        if size > self.limit:
            raise TooLargeError(
                f"this Dask data would have to be gathered in memory, and has over {self.limit:,} "
                f"rows: round it to {MAX_DISTINCT:,} distinct rows or fewer (unless they are a "
                "series), fit a part of it, or pass only the values and counts=, which have no "
                "such limit"
            )
        return size, None, np.empty(0)


def _computed(columns: Named, in_order: bool, has_others: bool) -> tuple[list[Any], Floats | None]:
    """Dask columns in memory: their distinct rows with counts if that will do, or else all rows."""
    import dask

    chunks = in_chunks(columns)
    if has_others:
        _warn_of_shuffles([columns[0][0], "the columns in memory"], [chunks[0][0].dask, {}])
    counting = DistinctRows(0 if in_order or has_others else MAX_DISTINCT, MAX_GATHERED)
    size, found, repeats = reduced(counting, chunks)
    if found is None:
        if not has_others:
            why = "their order matters" if in_order else f"over {MAX_DISTINCT:,} are distinct"
            text = f"the {size:,} rows of this Dask data will be gathered in memory, since {why}"
            warn([Message(text, "gathered")])
        found = [_joined(list(map(_as_rows, c))) for c in zip(*dask.compute(*chunks), strict=True)]
    return found, repeats if 0 < repeats.size < size else None
