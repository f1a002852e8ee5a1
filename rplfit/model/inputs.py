"""Users' arguments, checked and turned into floats and arrays."""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rplfit.errors import RplfitError
from rplfit.numerics.arrays import Floats


def show(x: float) -> str:
    """A number as messages print it: whole numbers in full, others to 7 digits."""
    return f"{x:.0f}" if abs(x) < 1e16 and x == math.floor(x) else f"{x:.7g}"


def is_missing(item: object) -> bool:
    """Whether this is None, NaN or one of pandas' missing values."""
    return item is None or type(item).__name__ in ("NAType", "NaTType") or bool(item != item)


def is_matrix(data: Any) -> bool:
    """Whether this has a shape, and is more than one row or column."""
    return sum(length > 1 for length in getattr(data, "shape", ())) > 1


def _numbers(items: NDArray[Any], name: str) -> Floats:
    for item in items:
        if isinstance(item, str | bytes):
            raise RplfitError(f"{name} holds the text {item!r}: convert it to numbers first")
    try:
        return np.array([math.nan if is_missing(item) else float(item) for item in items])
    except (TypeError, ValueError, OverflowError) as error:
        raise RplfitError(f"{name} must hold real numbers: {error}") from None


def as_vector(data: Any, name: str) -> Floats:
    """A new 1-D float64 array from a list, row, column or Series. Missing entries become NaN."""
    if isinstance(data, str | bytes):
        raise RplfitError(f"{name} is text, not numbers: to fit a file, use rplfit.read(path)")
    if isinstance(data, dict | set | frozenset):
        raise RplfitError(
            f"{name} is a {type(data).__name__}: pass a list of values, and counts if you have them"
        )
    if hasattr(data, "__iter__") and not hasattr(data, "__array__"):
        data = data if isinstance(data, list | tuple | range) else list(data)
    try:
        array = np.asarray(data)
    except RplfitError:
        raise
    except (TypeError, ValueError):
        raise RplfitError(f"{name} must be one flat list of numbers") from None
    if is_matrix(array):
        raise RplfitError(
            f"{name} has shape {array.shape}: pass one row or column, or flatten it with np.ravel"
        )
    array = array.reshape(-1)
    if array.dtype.kind in "OUS":
        vector = _numbers(array.astype(object), name)
    elif array.dtype.kind in "biuf":
        vector = array.astype(np.float64)
    else:
        raise RplfitError(f"{name} has type {array.dtype}: convert it to real numbers first")
    if hasattr(data, "filled") and hasattr(data, "mask"):
        vector[np.ma.getmaskarray(data).reshape(-1)] = math.nan
    return vector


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


def as_number(value: Any, name: str) -> float:
    """One real number, which may be infinite but not NaN."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, numbers.Number) and not isinstance(value, bool | complex):
        try:
            number = float(value)  # type: ignore[arg-type]
        except (TypeError, OverflowError):
            number = math.nan
        if not math.isnan(number):
            return number
    raise RplfitError(f"{name} must be one real number, not {value!r:.60}")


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
            f"rng must be a whole number from 0 up or a NumPy Generator, not {rng!r:.60}"
        ) from None
