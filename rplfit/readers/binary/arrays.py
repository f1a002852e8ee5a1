"""Typed arrays as tables."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rplfit.errors import RplfitError
from rplfit.messages import option
from rplfit.model.dataset import Dataset
from rplfit.readers import limits
from rplfit.readers.options import Options
from rplfit.readers.tables.cells import DecimalMark, marked
from rplfit.readers.tables.columns import Column, Holds
from rplfit.readers.tables.doubts import choose
from rplfit.readers.tables.store import Floats, Store, check_block, without_na
from rplfit.readers.wording import POOLED, Notes, shown

Array = NDArray[Any]


def read_columns(
    columns: Sequence[Column],
    fetch: Callable[[int], Array],
    origin: str,
    options: Options,
    notes: Notes,
) -> Dataset:
    """Choose among the columns, and fetch only those. Text comes as an array of str."""
    plan = choose(columns, options)

    def part(column: Column) -> Array:
        array = fetch(column.index)
        return array[: max(len(array) - options.skip_footer, 0)]

    notes.passed("skipped row", count=options.skip_footer)
    numbers = [_numbers(part(column), column, options, notes) for column in plan.numbers]
    texts = [marked(_labels(part(column)), options.na_values) for column in plan.texts]
    sizes = [*map(len, numbers), *map(len, texts)]
    if plan.kind == "bins" and len(sizes) == 2 and sizes[0] == sizes[1] + 1:
        numbers[1] = np.append(numbers[1], np.nan)
    elif len(set(sizes)) > 1:
        raise RplfitError(
            f"the variables differ in length ({min(sizes):,} and {max(sizes):,}): "
            f"check their names, or use {option('kind', 'bins')} for edges and counts"
        )
    if not sizes[0]:
        raise RplfitError("the file holds no data: its array is empty")
    block = np.column_stack(numbers) if numbers else np.empty((sizes[0], 0))
    check_block(block, plan, "row", range(1, len(block) + 1))
    store = Store(plan, notes, tally=False)
    store.add(block, texts)
    return store.dataset(origin, columns)


def read_array(array: Array, origin: str, options: Options, notes: Notes) -> Dataset:
    """A vector is one column whichever way it lies; a matrix or a record array has several."""
    shape, array = array.shape, np.atleast_1d(array.squeeze())
    fields = array.dtype.names or ()
    if not array.size:
        raise RplfitError("the file holds no data: its array is empty")
    if array.ndim > (1 if fields else 2) or any(array.dtype[name].shape for name in fields):
        raise RplfitError(f"the array has shape {shape}: save a vector or a table instead")
    if array.ndim == 2 and options.kind == "samples" and not options.picks_columns:
        notes.add(POOLED)
        array = array.ravel()
    if fields:
        parts = [array[name] for name in fields]
    else:
        limits.check_columns(array.size // len(array))
        parts = list(array.reshape(len(array), -1).T)
    columns = [Column(j, fields[j] if fields else "", holds(a)) for j, a in enumerate(parts)]
    return read_columns(columns, parts.__getitem__, origin, options, notes)


def holds(array: Array) -> Holds:
    """What an array holds, by its type."""
    return "numbers" if array.dtype.kind in "iufc" else "text"


def _numbers(array: Array, column: Column, options: Options, notes: Notes) -> Floats:
    if array.dtype.kind in "iuf":
        floats = array if array.dtype.kind == "f" else array.astype(np.float64)
        return without_na(floats, options.na_values).astype(np.float64, copy=False)
    if array.dtype.kind not in "USO":
        what = {"c": "complex numbers", "b": "truth values", "M": "dates", "m": "durations"}
        raise RplfitError(
            f"column {column} holds {what.get(array.dtype.kind, 'raw bytes')}: "
            "save real numbers instead"
        )
    decimal, pairs = DecimalMark(None, ",", notes), []
    for row, cell in enumerate(marked(_labels(array), options.na_values), 1):
        pairs.append(decimal.read(cell, row))
        if pairs[-1] is None:
            raise RplfitError(
                f"row {row}: {shown(cell)} in column {column} is not a number: "
                "choose another --column, or count the labels with --kind words"
            )
    decimal.take_point_if_usual()
    if decimal.in_doubt:
        raise RplfitError(f"column {column} holds ambiguous text such as 1,234: save it as numbers")
    numbers = np.array(pairs, dtype=np.float64).reshape(-1, 2)[:, int(decimal.mark == ",")]
    return without_na(numbers, options.na_values)


def _labels(array: Array) -> list[str]:
    def label(item: object) -> str:
        if isinstance(item, bytes):
            return item.decode(errors="replace").strip()
        if item is None or item != item:
            return ""
        return str(item).removesuffix(".0") if isinstance(item, float) else str(item).strip()

    if array.dtype.kind == "U":
        codes = np.ascontiguousarray(array).view(array.dtype.str[0] + "u4")
        if codes.size and codes.max() > 0x10FFFF:
            raise RplfitError("the array's text is damaged: save it again")
    return [label(item) for item in array.tolist()]
