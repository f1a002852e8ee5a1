"""Arguments that are one value."""

import math
import numbers
from typing import Any

import numpy as np

from rplfit.errors import RplfitError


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
