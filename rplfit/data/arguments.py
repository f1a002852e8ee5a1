"""Users' arguments, checked and turned into floats and arrays."""

import math
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rplfit.errors import RplfitError
from rplfit.messages import option
from rplfit.numerics.arrays import Floats

COUNTS = option("counts", ...)


def show(x: float) -> str:
    """A number as messages print it: whole numbers in full, others to 7 digits."""
    return f"{x:.0f}" if abs(x) < 1e16 and x == math.floor(x) else f"{x:.7g}"


def quoted(value: object) -> str:
    """The start of a value that a message refuses."""
    try:
        return f"{value!r:.60}"
    except ValueError:  # Python will not print a whole number of thousands of digits
        return "a number too large for a float"


def is_missing(item: object) -> bool:
    """Whether this is None, NaN, a masked entry or one of pandas' missing values."""
    if item is None or type(item).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return True
    try:
        return bool(item != item)
    except ArithmeticError:  # a signalling NaN refuses to be compared
        return True


def as_number(value: Any, name: str) -> float:
    """One real number, which may be infinite but not NaN."""
    if type(value) is float and value == value:
        return value
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item() if not np.ma.is_masked(value) else math.nan
    if isinstance(value, numbers.Number) and not isinstance(value, bool | complex):
        try:
            number = float(value)  # type: ignore[arg-type]
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not math.isnan(number):
            return number
    raise RplfitError(f"{name} must be one real number, not {quoted(value)}")


def as_whole(value: Any, name: str, least: int, most: int) -> int:
    """One whole number within limits."""
    number = as_number(value, name)
    if not least <= number <= most or number != math.floor(number):
        raise RplfitError(
            f"{name} must be a whole number from {least} to {most:,}, not {show(number)}"
        )
    return int(number)


def as_level(value: Any, name: str) -> float:
    """A probability strictly between 0 and 1."""
    level = as_number(value, name)
    if not 0 < level < 1:
        raise RplfitError(f"{name} must be between 0 and 1, as in 0.95, not {show(level)}")
    return level


def as_generator(rng: Any) -> "np.random.Generator":
    """A NumPy generator from a seed, a generator or None."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise RplfitError(
            f"rng must be a whole number from 0 up or a NumPy Generator, not {quoted(rng)}"
        ) from None


def unwrapped(data: Any) -> Any:
    """The array inside an xarray ``DataArray`` or a pint quantity, which may be one of Dask."""
    if _is_xarray(data):
        data = data.data
    return data.magnitude if hasattr(type(data), "magnitude") else data


def _is_xarray(data: Any) -> bool:
    return hasattr(type(data), "dims") and hasattr(type(data), "data")


def unit_of(data: Any) -> Any:
    """The unit of a quantity, or None for plain numbers."""
    data = data.data if _is_xarray(data) else data
    for name in ("unit", "units"):
        # Asking the type keeps clear of a table's column of that name.
        unit = getattr(data, name) if hasattr(type(data), name) else None
        if type(unit).__module__.startswith(("astropy.", "pint")):
            return unit
    return None


def converted(
    numbers: Floats, own: Any, unit: Any, name: str, like: Floats | None = None
) -> Floats:
    """Numbers in their ``own`` unit, written in ``unit``. Plain numbers are in that unit already.

    A result that differs from its row of ``like`` only by rounding becomes equal to it.
    """
    if own is None or (type(own) is type(unit) and str(own) == str(unit)):
        return numbers
    if unit is None:
        raise RplfitError(
            f"{name} is in {own}, but the values have no unit: give them their unit, or pass "
            f"{name} as plain numbers on the scale of the values"
        )
    try:
        if hasattr(own, "to"):
            numbers = own.to(unit, numbers)
        else:
            numbers = own._REGISTRY.Quantity(numbers, own).m_as(unit)
    except (TypeError, ValueError, AttributeError):
        raise RplfitError(
            f"{name} is in {own}, which cannot be converted to {unit}, the unit of the values: "
            "give both in one unit, from one package"
        ) from None
    return numbers if like is None else np.where(np.isclose(numbers, like, 1e-14, 0), like, numbers)


def limits_in_unit(unit: Any, limits: Mapping[str, Any]) -> dict[str, float]:
    """Those of these limits that are quantities, as plain numbers in the values' ``unit``."""
    found = {}
    for name, limit in limits.items():
        if not isinstance(limit, (str, float, int)) and (own := unit_of(limit)) is not None:
            given = np.asarray(unwrapped(limit), dtype=np.float64).reshape(())
            number = float(converted(given, own, unit, name))
            # 300 m must not start just above 0.3 km.
            found[name] = number if number == given else float(f"{number:.15g}")
    return found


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
