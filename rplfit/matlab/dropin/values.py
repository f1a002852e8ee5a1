"""Convert MATLAB's arguments to Python values, and JSON to MATLAB values."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from rplfit.errors import RplfitError
from rplfit.matlab.matfile import Records

_INFINITE = ("inf", "-inf")


def argument(value: Any) -> Any:
    """An input as m/private/rplfit_bridge.m encoded it. A cell of texts becomes an array."""
    if isinstance(value, list):
        return [argument(item) for item in value]
    if not isinstance(value, dict):
        return value
    if "texts" in value:
        return np.array(value["texts"], object)[value["places"].astype(np.intp) - 1]
    if "integers" in value:
        return value["integers"].astype(value["class"])
    raise RplfitError(f"an argument is a {value['class']}: pass real numbers, or text")


def as_struct(value: Any) -> Any:
    """JSON as ``jsondecode`` would give it, except that "inf" is a number again.

    Null is [], or NaN among numbers. A list becomes a column of numbers, a struct array if its
    items have the same keys, or else a cell. A whole number that no double holds becomes text.
    """
    if isinstance(value, Mapping):
        return dict(zip(_field_names(value), map(as_struct, value.values()), strict=True))
    if value is None:
        return np.empty((0, 0))
    if _is_too_long(value):
        return str(value)
    if not isinstance(value, list):
        return float(value) if value in _INFINITE else value
    numeric = all(item is None or item in _INFINITE or type(item) in (int, float) for item in value)
    if numeric and not any(map(_is_too_long, value)):
        return np.array(value, float).reshape((-1, 1) if value else (0, 0))
    items = [as_struct(item) for item in value]
    alike = all(isinstance(item, dict) and item.keys() == items[0].keys() for item in items)
    return Records(items) if alike else items


def _is_too_long(value: Any) -> bool:
    return isinstance(value, int) and abs(value) > 2**53


def _field_names(keys: Mapping[Any, Any]) -> list[str]:
    """Distinct names that MATLAB allows."""
    names: dict[str, None] = {}
    for key in keys:
        stem = re.sub(r"^(?![A-Za-z])", "x", re.sub(r"\W", "_", str(key), flags=re.ASCII))
        name, number = stem[:63], 0
        while name in names:
            number += 1
            name = f"{stem[:50]}_{number}"
        names[name] = None
    return list(names)
