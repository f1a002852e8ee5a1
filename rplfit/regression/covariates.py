"""From what users pass as covariates to the columns of a design."""

import math
import numbers
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rplfit.data.arguments import as_vector, in_memory, is_missing
from rplfit.data.labels import grouping, key_columns
from rplfit.errors import RplfitError, TooLargeError
from rplfit.numerics.arrays import Floats

INTERCEPT, SPREAD = "intercept", "between_sd"
#: The most slopes, and the most entries of a design, which are then 4 GB.
_MOST_SLOPES, _MOST_ENTRIES = 500, 5e8
#: The levels of each covariate, or None for one of numbers.
Levels = dict[str, list[Hashable] | None]


@dataclass(frozen=True)
class Covariates:
    """A column for each covariate: its numbers, or the places of its levels. NaN is missing."""

    levels: Levels
    values: Floats

    @property
    def complete(self) -> Any:
        """Which rows have every covariate."""
        return ~np.isnan(self.values).any(axis=1)

    def take(self, rows: Any) -> "Covariates":
        """Some rows that are complete, without the levels that they lack."""
        levels, values = dict(self.levels), self.values[rows]
        for column, (name, labels) in zip(values.T, self.levels.items(), strict=True):
            if labels is not None:
                present, column[:] = np.unique(column.astype(np.intp), return_inverse=True)
                levels[name] = [labels[place] for place in present]
        return Covariates(levels, values)

    def design(self) -> Floats:
        """A column for each parameter, as `parameter_names` lists them."""
        count, rows = len(parameter_names(self.levels)), len(self.values)
        if count > _MOST_SLOPES + 1 or count * rows > _MOST_ENTRIES:
            raise TooLargeError(
                f"the covariates need {count - 1:,} slopes on {rows:,} rows, and the limits are "
                f"{_MOST_SLOPES} slopes and {_MOST_ENTRIES:.0e} entries. Text has a slope for each "
                "level: convert it to numbers, or join levels"
            )
        columns = [np.ones(rows)]
        for column, labels in zip(self.values.T, self.levels.values(), strict=True):
            if labels is None:
                columns.append(column)
            else:
                columns += [1 - np.sign(abs(column - k)) for k in range(1, len(labels))]
        return np.array(columns).T


def parameter_names(levels: Levels) -> list[str]:
    """The intercept, each covariate of numbers, and each level but a covariate's first."""
    names = [INTERCEPT]
    for name, labels in levels.items():
        names += [name] if labels is None else [f"{name}[{label}]" for label in labels[1:]]
    return names


def covariates_of(given: Any, size: int) -> Covariates:
    """Check the covariates of ``size`` rows."""
    if given is None or isinstance(given, str):
        raise RplfitError(
            "covariates must be a DataFrame or a dict of columns, as in "
            'regress(table["mass"], table[["temperature"]])'
        )
    named, levels, columns = _named(given, size), Levels(), []
    for name, column in named:
        if name in (INTERCEPT, SPREAD, *levels):
            raise RplfitError(f"the name {name!r:.60} is taken: give that covariate another")
        what = f"the covariate {name!r:.60}"
        if _is_categorical(column, what):
            groups = grouping(column, size, what)
            levels[name] = groups.labels
            columns.append(np.where(groups.codes < 0, math.nan, groups.codes))
        else:
            levels[name] = None
            columns.append(_numbers(column, what))
        if columns[-1].size != size:
            raise RplfitError(
                f"there are {size} values, but {what} has {columns[-1].size}: give one for each"
            )
    if len(set(names := parameter_names(levels))) < len(names):
        raise RplfitError("two slopes would have one name: rename a covariate or one of its levels")
    return Covariates(levels, np.array(columns).T)


def new_covariates(given: Any, levels: Levels) -> Covariates:
    """The covariates at which to predict. A single value stands for all rows."""
    if not (isinstance(given, Mapping) or hasattr(given, "columns")) and len(levels) == 1:
        given = dict.fromkeys(levels, given)
    named, columns = dict(_named(given, -1)), []
    for name, labels in levels.items():
        if name not in named:
            raise RplfitError(
                f"the covariate {name!r:.60} is missing: pass a DataFrame or a dict with "
                f"{', '.join(levels)}"
            )
        column = [named[name]] if np.ndim(named[name]) == 0 else named[name]
        what = f"the covariate {name!r:.60}"
        columns.append(_numbers(column, what) if labels is None else _places(column, labels, what))
    if len({column.size for column in columns} - {1}) > 1:
        raise RplfitError("the covariates differ in length: give each one value, or one a row")
    return Covariates(levels, np.array(np.broadcast_arrays(*columns)).T)


def _named(given: Any, size: int) -> list[tuple[str, Any]]:
    named = key_columns(in_memory(given), size, "covariates")
    usual = ["covariate"] if len(named) == 1 else [f"covariate_{k + 1}" for k in range(len(named))]
    return [
        (fallback if name in (None, "") else str(name), in_memory(column))
        for (name, column), fallback in zip(named, usual, strict=True)
    ]


def _is_categorical(column: Any, what: str) -> bool:
    kind = str(getattr(column, "dtype", getattr(column, "type", ""))).lower()
    if kind.startswith(("categor", "enum", "dictionary")):
        return True
    if np.ndim(column) != 1 or (not isinstance(column, list | tuple) and "float" in kind):
        return False
    items = np.asarray(column, object if isinstance(column, list | tuple) else None)
    if items.dtype.kind != "O":
        return items.dtype.kind in "US"
    types = set(map(type, items))
    if not any(issubclass(kind, str) for kind in types):
        return False
    numeric = (item for item in items if isinstance(item, numbers.Real) and not is_missing(item))
    if any(issubclass(kind, numbers.Real) for kind in types) and next(numeric, None) is not None:
        text = next(item for item in items if isinstance(item, str))
        raise RplfitError(
            f"{what} has both numbers and text, such as {text!r:.60}: convert it to one of them"
        )
    return True


def _numbers(column: Any, what: str) -> Floats:
    values = as_vector(column, what)
    if (huge := np.abs(values) > 1e100).any():
        raise RplfitError(
            f"{what} is {values[huge][0]:g} in row {huge.argmax() + 1}: correct it, or leave the "
            "row out"
        )
    return values


def _places(column: Any, labels: list[Hashable], what: str) -> Floats:
    places, items = {label: place for place, label in enumerate(labels)}, np.asarray(column, object)
    for item in dict.fromkeys(items.flat):
        if item not in places and not is_missing(item):
            known = ", ".join(map(repr, labels[:6]))
            raise RplfitError(f"{what} has no fitted level {item!r:.60}: the first are {known}")
    return np.array([places.get(item, math.nan) for item in items.flat], dtype=float)


def whitening(design: Floats, levels: Levels, units: str) -> tuple[Floats, Floats]:
    """The design's centre, and the matrix that makes the centred design's columns orthonormal.

    The centre of the intercept's column is 0. ``units`` says what the rows are, for errors.
    """
    names = parameter_names(levels)
    lone = [name for name, labels in levels.items() if labels is not None and len(labels) < 2]
    spread, size = np.ptp(design, axis=0), np.abs(design[0])
    lone += [names[k] for k in range(1, len(names)) if spread[k] <= 1e-14 * size[k]]
    if lone:
        raise RplfitError(
            f"the covariate {lone[0]!r:.60} is the same in all the fitted {units}, so it is "
            "collinear with the intercept: leave it out",
            code="collinear",
        )
    centre = np.append(0.0, design[:, 1:].mean(axis=0))
    scales = np.append(1.0, spread[1:])
    scaled = (design - centre) / scales
    triangle = np.zeros((len(names), len(names)))
    triangle[: len(design)] = np.linalg.qr(scaled / math.sqrt(len(design)), "r")
    lengths = np.linalg.norm(triangle, axis=0)
    # Rounding to 7 digits, as in a file or in float32, must not hide a sum of other columns.
    if (dependent := np.abs(triangle.diagonal()) < 1e-6 * lengths).any():
        last = int(dependent.argmax())
        shares = np.abs(np.linalg.solve(triangle[:last, :last], triangle[:last, last]))
        others = [names[k] for k in range(1, last) if shares[k] > 1e-4 * shares.max()]
        raise RplfitError(
            f"the covariates are collinear: in the fitted {units}, {names[last]!r:.60} follows "
            f"from {', '.join(f'{name!r:.60}' for name in others[:5])}. Leave one of them out",
            code="collinear",
        )
    return centre, np.linalg.inv(triangle) / scales[:, None]
