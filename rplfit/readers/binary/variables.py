"""Choose what to read in a file of named variables."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rplfit.data.dataset import Dataset
from rplfit.errors import RplfitError
from rplfit.readers import limits
from rplfit.readers.binary.arrays import Array, column_of, read_array, read_columns
from rplfit.readers.errors import AmbiguousError, FormatError
from rplfit.readers.notes import Notes, listed, plural, shown
from rplfit.readers.options import CELLS_ONLY, TEXT_ONLY, VARIABLE, ReadOptions
from rplfit.readers.tables.columns import folded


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
