"""Any container of numbers as an array of floats, with NaN for what is missing or masked."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rplfit.data.inputs.scalars import is_missing, quoted, show
from rplfit.data.inputs.units import unit_of, unwrapped
from rplfit.errors import RplfitError
from rplfit.messages import option
from rplfit.numerics.arrays import Floats

COUNTS = option("counts", ...)


def in_memory(data: Any) -> Any:
    """The data without a wrapper. Dask's is computed, since ``np.asarray`` would drop its mask."""
    if hasattr(type(data), "__dask_graph__") or hasattr(type(data), "magnitude"):
        data = unwrapped(data)
        return data.compute() if hasattr(type(data), "compute") else data
    if hasattr(type(data), "collect_schema") and not hasattr(type(data), "__len__"):
        raise RplfitError(
            "a polars LazyFrame is a query, and holds no data yet: pass a column of its result, "
            'as in frame.select("size").collect()'
        )
    return data


def is_matrix(data: Any) -> bool:
    """Whether this has a shape, and is more than one row or column."""
    return sum(length > 1 for length in getattr(data, "shape", ())) > 1


def mask_of(data: Any) -> NDArray[np.bool_] | None:
    """Which entries are masked, or None if this kind of container has no mask."""
    masked = not hasattr(data, "iloc") and hasattr(data, "filled") and hasattr(data, "mask")
    return np.ma.getmaskarray(data) if masked else None


def as_items(column: Any) -> Any:
    """A column's entries as Python objects, which keeps long ids beside a null, or None."""
    for lister in ("to_pylist", "to_list", "tolist"):
        if hasattr(column, lister):
            return getattr(column, lister)()
    return None if hasattr(column, "__array__") else column


def as_container(data: Any, name: str) -> Any:
    """The data in a form that NumPy reads in order, and that can be read twice."""
    if type(data) is np.ndarray:
        return data
    data = in_memory(data)
    if isinstance(data, str | bytes):
        raise RplfitError(f"{name} is text, not numbers: to fit a file, use rplfit.read(path)")
    if isinstance(data, Mapping | set | frozenset):
        raise RplfitError(
            f"{name} is a {type(data).__name__}: pass a list of values, and {COUNTS} if you have "
            "them"
        )
    if hasattr(data, "__array__") or isinstance(data, list | tuple | range):
        return data
    try:
        items = iter(data)
    except TypeError:
        return data
    return list(items)


def as_array(container: Any, name: str) -> NDArray[Any]:
    """The container as an array of its own type and shape."""
    try:
        return np.asarray(container)
    except RplfitError:
        raise
    except (TypeError, ValueError):
        raise RplfitError(f"{name} must be one flat list of numbers") from None


def _numbers(items: NDArray[Any], name: str) -> Floats:
    for item in items:
        if isinstance(item, str | bytes):
            raise RplfitError(f"{name} holds the text {item!r:.60}: convert it to numbers first")
    try:
        return np.array([math.nan if is_missing(item) else float(item) for item in items])
    except (TypeError, ValueError, OverflowError) as error:
        raise RplfitError(f"{name} must hold real numbers: {error}") from None


def flat_floats(array: NDArray[Any], mask: NDArray[np.bool_] | None, name: str) -> Floats:
    """A new float64 vector from one row or column."""
    if is_matrix(array):
        raise RplfitError(
            f"{name} has shape {array.shape}: pass one row or column, or flatten it with np.ravel"
        )
    if array.dtype.kind in "OUS":
        items = array.astype(object)
        if mask is not None:
            items[mask] = None
        return _numbers(items.reshape(-1), name)
    if array.dtype.kind not in "biuf":
        raise RplfitError(f"{name} has type {array.dtype}: convert it to real numbers first")
    vector = array.reshape(-1).astype(np.float64)
    if mask is not None:
        vector[mask.reshape(-1)] = math.nan
    return vector


def as_vector(data: Any, name: str) -> Floats:
    """A new 1-D float64 array from a list, row, column or Series. Missing entries become NaN."""
    container = as_container(data, name)
    return flat_floats(as_array(container, name), mask_of(container), name)


def as_counts(data: Any, name: str) -> Floats:
    """Like `as_vector`, for counts: finite and not negative."""
    counts = as_vector(data, name)
    if counts.size and not (counts.min() >= 0 and counts.sum() < math.inf):
        place = int(np.argmax(~((counts >= 0) & (np.cumsum(counts) < math.inf))))
        raise RplfitError(
            f"{name} must be finite and not negative, but count number {place + 1} is "
            f"{show(counts[place])}: correct or remove it"
        )
    return counts


def _nearest_float(item: Any) -> float:
    try:
        return math.nan if is_missing(item) else float(item)
    except OverflowError:
        return math.inf if item > 0 else -math.inf


def as_floats(x: Any) -> Floats:
    """The points at which to evaluate a law, in their own shape, and perhaps not a copy.

    What is missing or masked becomes NaN, and a number too large for a float becomes ±inf.
    """
    if (unit := unit_of(x)) is not None and str(unit) not in ("", "dimensionless"):
        raise RplfitError(
            f"a fit keeps no unit, so it cannot convert {unit}: pass plain numbers, in the unit "
            "of the values that were fitted"
        )
    x = in_memory(x)
    try:
        array, mask = np.asarray(x), mask_of(x)
        if array.dtype.kind == "c":
            raise TypeError
        if array.dtype.kind == "O":
            items = array if mask is None else np.where(mask, np.array(None), array)
            return np.array([_nearest_float(item) for item in items.flat]).reshape(array.shape)
        floats = array.astype(np.float64, copy=False)
    except (TypeError, ValueError):
        raise RplfitError(f"expected real numbers, not {quoted(x)}") from None
    return floats if mask is None else np.where(mask, math.nan, floats)
