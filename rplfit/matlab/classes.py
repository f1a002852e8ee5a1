"""MATLAB's numeric classes, and its rule that a single and a double are compared as singles."""

import math
from typing import Any, NamedTuple

import numpy as np

from rplfit.numerics.arrays import Floats

INTEGERS = tuple(f"{sign}int{bits}" for bits in (8, 16, 32, 64) for sign in ("", "u"))
_NAMES = {"float64": "double", "float32": "single", "bool": "logical"}


def numeric_type(value: Any) -> np.dtype[Any]:
    """The NumPy type of a value if MATLAB has that type too, or else float64."""
    kind = getattr(value, "dtype", None)
    kind = getattr(kind, "numpy_dtype", kind)  # pandas' own types
    if isinstance(kind, np.dtype) and (kind.kind in "biu" or kind.name == "float32"):
        return np.dtype(kind.name)
    return np.dtype(np.float64)


def class_name(value: Any) -> str:
    """The name of the value's class in MATLAB."""
    name = "char" if isinstance(value, str) else numeric_type(value).name
    return _NAMES.get(name, name)


def written(value: Any) -> str:
    """A value for a message, with numbers as MATLAB writes them."""
    if isinstance(value, np.ndarray) and value.dtype == object:
        return "{...}"
    if not (isinstance(value, np.ndarray | np.number) and value.dtype.kind in "biuf"):
        return " ".join(f"{value!r:.40}".split())
    numbers = " ".join(f"{number:.7g}" for number in np.ravel(value)[:4].astype(float))
    numbers = numbers.replace("inf", "Inf").replace("nan", "NaN")
    if value.size == 1:
        return numbers
    return f"[{numbers} ...]" if value.size > 4 else f"[{numbers}]"


def in_precision(values: Any, single: bool) -> Any:
    """Round the values to single precision if ``single`` is true, and return doubles."""
    return np.asarray(values).astype(np.float32).astype(np.float64) if single else values


class Limit(NamedTuple):
    """'rangemin' or 'rangemax', and whether it is a single."""

    value: float
    single: bool


class Limits(NamedTuple):
    """The two ends of the window."""

    low: Limit
    high: Limit

    @property
    def ends(self) -> tuple[float, float]:
        """The two values."""
        return self.low.value, self.high.value

    def narrowed(self, values: Floats, single: bool) -> "Limits":
        """The limits, moved in to the ends of some sorted values."""
        low = max(self.low.value, values[0]), single or self.low.single
        high = min(self.high.value, values[-1]), single or self.high.single
        return Limits(*(Limit(float(in_precision(*limit)), limit[1]) for limit in (low, high)))

    def inside(self, values: Floats) -> slice:
        """Which of some sorted values lie within the limits."""
        start = in_precision(values, self.low.single).searchsorted(self.low.value)
        return slice(
            start, in_precision(values, self.high.single).searchsorted(self.high.value, "right")
        )


def colon(first: float, last: float, single: bool) -> Floats:
    """Octave's first:last, which forgives a few roundings at the top and never passes ``last``."""
    kind = np.float32 if single else np.float64
    start, end, slack = kind(first), kind(last), 3 * np.finfo(kind).eps
    span = end - start + 1
    count = math.floor(span + slack * (math.floor(span) + 1))
    reached, next_reaches = (abs(start + n - end) < slack * end for n in (count - 1, count))
    steps = np.arange(count + (next_reaches and not reached), dtype=kind)
    return np.minimum(start + steps, end).astype(np.float64)
