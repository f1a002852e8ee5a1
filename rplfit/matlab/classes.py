"""MATLAB's numeric classes."""

from typing import Any

import numpy as np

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
    """What MATLAB's ``class`` would say."""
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
    return numbers if value.size == 1 else f"[{numbers}{' ...' * (value.size > 4)}]"
