"""Read typed arrays as tables, and choose what to read in a file of named variables."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rplfit.data.dataset import Dataset
from rplfit.errors import RplfitError
from rplfit.readers import limits
from rplfit.readers.errors import (
    AmbiguousError,
    CellError,
    FormatError,
    Notes,
    listed,
    plural,
    shown,
)
from rplfit.readers.options import (
    AS_BINS,
    AS_WORDS,
    CELLS_ONLY,
    COLUMN,
    NA_VALUES,
    TEXT_ONLY,
    VARIABLE,
    ReadOptions,
)
from rplfit.readers.tables.builder import DatasetBuilder
from rplfit.readers.tables.cells import DecimalMark, TableRow, as_text, is_text, marked, without_na
from rplfit.readers.tables.columns import TableColumn, folded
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


@dataclass(frozen=True, eq=False)
class Variable:
    """A variable or a struct's field. ``load`` is None if it holds nothing that can be fitted."""

    name: str
    size: int = 0
    load: Callable[[], Array] | None = None
    is_text: bool = False


def from_items(name: str, contents: Sequence[list[Variable]]) -> Variable:
    """Join the items of a cell or struct array, if all are single numbers or all strings."""
    items = [found[0] if len(found) == 1 else Variable(name) for found in contents]
    loads = [item.load for item in items if item.load and item.size <= 1]
    kinds = {item.is_text for item in items if item.size}
    if len(loads) < len(items) or len(kinds) != 1:
        return Variable(name)
    is_text = kinds.pop()

    def load() -> Array:
        values = [a.item() if a.size else np.nan for a in (each() for each in loads)]
        return np.array(values, dtype=object if is_text else None)

    return Variable(name, len(items), load, is_text)


def from_cell(name: str, items: Sequence[list[Variable]], shape: Sequence[int]) -> list[Variable]:
    """Give a cell vector as one variable if possible, or else each array in it as ``c{2}``."""
    whole = from_items(name, items)
    if whole.load and max(shape, default=0) == len(items):
        return [whole]
    parts = [
        replace(variable, name=f"{name}{{{i}}}{variable.name.removeprefix(name)}")
        for i, found in enumerate(items, 1)
        for variable in found
        if variable.size > 1
    ]
    return parts or [Variable(name)]


def wanted(names: Collection[str], options: ReadOptions) -> set[str]:
    """Name the outermost variables that the options ask for, or all if that is not clear."""
    keys = [options.variable, *(key for _, key in options.keys)]
    roots = [re.split(r"[./{]", folded(str(key)).strip("/"))[0] for key in keys if key]
    is_clear = roots and (options.variable or options.column or options.lower)
    found = {name for name in names if folded(name) in roots}
    return found if is_clear and roots[0] in map(folded, found) else set(names)


def read_variables(variables: Sequence[Variable], what: str, options: ReadOptions) -> Dataset:
    """Read the variable asked for, or the only array. Each column may be a variable of its own."""
    options.refuse(f"this {what}", "sheet", *TEXT_ONLY, *CELLS_ONLY)
    beside = {key: _named(variables, key) for role, key in options.keys if role != "column"}
    used = list(filter(None, beside.values()))
    chosen = _named(variables, options.variable or options.column)
    if options.variable is None and chosen:
        options = replace(options, column=None)
    unknown = [str(key) for key, found in beside.items() if used and not found]
    if unknown or (options.variable is not None and not chosen):
        raise RplfitError(
            f"there is no variable {shown(unknown[0] if unknown else str(options.variable))}: "
            f"the file has {listed([shown(v.name) for v in variables]) or 'none'}"
        )
    if chosen and chosen in used:
        raise RplfitError(f"variable {shown(chosen.name)} is named twice: give two variables")
    if not used or options.lower is None:
        used.insert(0, chosen or _only([v for v in variables if v not in used], options))
    notes = Notes("row")
    if others := [shown(v.name) for v in variables if v not in used]:
        notes.add(f"passed over {plural(len(others), 'other variable')}: {listed(others)}")
    if len(used) == 1:
        origin = f"{what}, variable {shown(used[0].name)}"
        data = read_array(_load(used[0]), origin, options, notes)
        return replace(data, name=data.name or used[0].name)
    arrays = [np.atleast_1d(_load(variable).squeeze()) for variable in used]
    if any(array.ndim > 1 or array.dtype.names for array in arrays):
        raise RplfitError("columns that are variables of their own must all be vectors")
    names = [used[0].name] * (len(used) - len(beside)) + list(map(str, beside))
    columns = [column_of(j, name, arrays[j]) for j, name in enumerate(names)]
    column = 1 if options.lower is None else None
    return read_columns(columns, arrays.__getitem__, what, replace(options, column=column), notes)


def _load(variable: Variable) -> Array:
    if not variable.load:
        raise FormatError(
            f"variable {shown(variable.name)} is not an array of real numbers: "
            f"choose another with {VARIABLE}, or convert it with double or table2array"
        )
    limits.check_values(variable.size)
    return variable.load()


def _named(variables: Sequence[Variable], key: str | int | None) -> Variable | None:
    """Find a variable by its full name, its field's name, or the name of its struct."""
    if not isinstance(key, str) or key.isdecimal():
        return None
    path = folded(key).strip("/").replace("/", ".")
    inside = (path + ".", path + "{")
    for hits in (
        [v for v in variables if v.name == key],
        [v for v in variables if folded(v.name) == path],
        [v for v in variables if folded(v.name).endswith("." + path)],
        [v for v in variables if folded(v.name).startswith(inside) and v.size > 1],
    ):
        if len(hits) > 1:
            raise _several(hits)
        if hits:
            return hits[0]
    return None


def _only(variables: Sequence[Variable], options: ReadOptions) -> Variable:
    arrays = [v for v in variables if v.load and v.size > 1]
    preferred = [v for v in arrays if v.is_text == (options.kind == "words")]
    scalars = [v for v in variables if v.load and v.size == 1 and not v.is_text]
    found = preferred or arrays or scalars
    if len(found) > 1:
        raise _several(found)
    if not found:
        names = listed([shown(v.name) for v in variables]) or "no variables"
        raise FormatError(f"the file has no array of real numbers, only {names}: save a vector")
    return found[0]


def _several(variables: Sequence[Variable]) -> RplfitError:
    names = listed([f"{shown(v.name)} of {plural(v.size, 'value')}" for v in variables])
    return AmbiguousError(f"several variables could be meant ({names}): choose one with {VARIABLE}")
