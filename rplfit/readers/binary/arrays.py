"""Read typed arrays as tables."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rplfit.data.dataset import Dataset
from rplfit.errors import RplfitError
from rplfit.readers import limits
from rplfit.readers.errors import AmbiguousError, CellError, FormatError
from rplfit.readers.notes import Notes, shown
from rplfit.readers.options import AS_BINS, AS_WORDS, COLUMN, NA_VALUES, ReadOptions
from rplfit.readers.tables.builder import DatasetBuilder
from rplfit.readers.tables.cells import DecimalMark, TableRow, as_text, is_text, marked, without_na
from rplfit.readers.tables.columns import TableColumn
from rplfit.readers.tables.layout import SAMPLE_ROWS
from rplfit.readers.tables.lookalikes import choose
from rplfit.readers.tables.wrapped import ALL_COLUMNS

Array = NDArray[Any]
Fetch = Callable[[int], Array]


def read_columns(
    columns: Sequence[TableColumn], fetch: Fetch, origin: str, options: ReadOptions, notes: Notes
) -> Dataset:
    """Choose among the columns, and fetch only those. Text comes as an array of str."""
    plan = choose(columns, options)
    builder = DatasetBuilder(columns, plan, options, notes)

    @cache
    def part(column: TableColumn) -> Array:
        array = fetch(column.index)
        return array[: max(len(array) - options.skip_footer, 0)]

    notes.passed("skipped row", count=options.skip_footer)
    numbers = [_numbers(part(column), column, options, notes) for column in plan.numbers]
    texts = [_labels(part(column)) for column in builder.text_columns]
    sizes = [*map(len, numbers), *map(len, texts)]
    if plan.kind == "bins" and len(sizes) == 2 and sizes[0] == sizes[1] + 1:
        numbers[1] = np.append(numbers[1], np.nan)
    elif len(set(sizes)) > 1:
        raise RplfitError(
            f"the variables differ in length ({min(sizes):,} and {max(sizes):,}): "
            f"check their names, or use {AS_BINS} for edges and counts"
        )
    builder.add(range(1, max(sizes) + 1), numbers, texts)

    def end_row(index: int) -> TableRow:
        """Give the first or the last row, with the cells of the columns that were sampled."""
        cells = [_labels(part(c)[[index]])[0] if c.cells else "" for c in columns]
        return TableRow(max(sizes) if index else 1, cells)

    precision = numbers[0].dtype.name if plan.values and numbers[0].itemsize < 8 else None
    return replace(builder.dataset(origin, end_row), precision=precision)


def read_array(array: Array, origin: str, options: ReadOptions, notes: Notes) -> Dataset:
    """Read a vector as one column, and a matrix or a record array as several."""
    shape, array = array.shape, np.atleast_1d(array.squeeze())
    fields = array.dtype.names or ()
    if not array.size:
        raise RplfitError("the file holds no data: its array is empty")
    if array.ndim > (1 if fields else 2):
        raise FormatError(f"the array has shape {shape}: save a vector or a table instead")
    if array.ndim == 2 and options.kind == "samples" and not options.picks_columns:
        notes.add(ALL_COLUMNS)
        array = array.ravel()
    limits.check_columns(len(fields) or array.size // len(array))
    parts = [array[name] for name in fields] or list(array.reshape(len(array), -1).T)
    heads = (part[: 10**5 // len(parts)] for part in parts)
    columns = [column_of(j, fields[j] if fields else "", head) for j, head in enumerate(heads)]
    return read_columns(columns, parts.__getitem__, origin, options, notes)


def column_of(index: int, name: str, array: Array) -> TableColumn:
    """Describe a column, given its values or only the first of them."""
    holds_numbers = array.dtype.kind in "iufc" and array.ndim == 1
    return TableColumn(
        index, name, "numbers" if holds_numbers else "text", _labels(array[:SAMPLE_ROWS])
    )


def _numbers(array: Array, column: TableColumn, options: ReadOptions, notes: Notes) -> Array:
    if array.dtype.kind in "iuf" and array.ndim == 1:
        return without_na(array if array.dtype.kind == "f" else array * 1.0, options.na_values)
    if array.dtype.kind not in "USO":
        kinds = {"c": "complex numbers", "b": "truth values", "M": "dates", "m": "durations"}
        what = kinds.get(array.dtype.kind, "arrays or raw bytes")
        raise FormatError(f"column {column} holds {what}: save real numbers instead")
    decimal, cells = DecimalMark(options, ",", notes), _labels(array)
    for row, cell in enumerate(marked(cells, options.na_values), 1):
        if is_text(cell):
            raise CellError(
                f"row {row}: {shown(cell)} in column {column} is not a number: name it in "
                f"{NA_VALUES}, choose another {COLUMN}, or count the labels with {AS_WORDS}"
            )
        decimal.observe(cell, row)
    decimal.take_point_if_usual()
    if decimal.is_ambiguous:
        raise AmbiguousError(f"column {column} holds ambiguous text such as 1,234: save numbers")
    try:
        return decimal.values(cells)
    except ValueError as error:
        raise decimal.conflict(str(error), cells.index(str(error)) + 1) from None


def _labels(array: Array) -> list[str]:
    is_own_text = array.dtype.kind in "fMm" and array.ndim == 1  # tolist would change the digits
    return list(map(as_text, array if is_own_text else array.tolist()))
