"""How to tell a table of counts from samples, among the objects of Python and pandas."""

import math
import numbers
from collections import Counter
from collections.abc import Sequence, ValuesView
from typing import Any

import numpy as np

#: The names that pandas and polars give to the result of value_counts.
_COUNT_NAMES = ("count", "proportion")
#: A table of counts is taken to have no more rows than this, and no longer a run without a rise.
_MOST_KEYS, _MOST_STEADY = 100_000, 50


def is_number(item: object) -> bool:
    """Whether this could be a count."""
    return isinstance(item, numbers.Number) and not isinstance(item, bool)


def as_series(data: Any) -> Any:
    """The only column of a DataFrame. Anything else comes back as it is."""
    return data.iloc[:, 0] if hasattr(data, "iloc") and data.shape[1:] == (1,) else data


def _is_series_of_numbers(data: Any) -> bool:
    return hasattr(data, "iloc") and data.ndim == 1 and data.dtype.kind in "iuf"


def has_keys(data: Any) -> bool:
    """Whether this is a Series of numbers whose index names things, and does not number rows."""
    if not _is_series_of_numbers(data):
        return False
    index = data.index
    if index.dtype.kind in "mM":
        return False
    return (index.name is not None or index.dtype.kind != "i") and index.is_unique


def may_have_keys(data: Any) -> bool:
    """Whether this is a Series of whole numbers without any name, whose index is not 0, 1, 2, ….

    That is how ``s.groupby(s).size()`` and ``Series(counter)`` come out, but also ``s[s > 1]``.
    """
    if not _is_series_of_numbers(data) or data.name is not None or data.dtype.kind == "f":
        return False
    index = data.index
    if index.dtype.kind != "i" or index.size < 2:
        return False
    return index.max() >= index.size and index.is_unique


def _falls_with_index(series: Any) -> bool:
    """Whether the values fall as the index rises, as counts of sizes do and samples do not."""
    if series.size > _MOST_KEYS or (series := series.dropna().sort_index()).size < 2:
        return False
    if series.is_monotonic_decreasing and series.size > _MOST_STEADY:  # sorted samples
        return False
    with np.errstate(all="ignore"):
        spearman = np.corrcoef(series.rank().to_numpy(float), np.arange(series.size))[0, 1]
    return bool(spearman < -max(0.5, 3.3 / math.sqrt(series.size - 1)))


def was_counted(data: Any) -> bool:
    """Whether this is a Series as ``value_counts()`` or ``groupby(...).size()`` makes it."""
    name = getattr(data, "name", None)
    if isinstance(name, str) and name in _COUNT_NAMES:
        return True
    if has_keys(data):
        return name is None or name == data.index.name
    return may_have_keys(data) and _falls_with_index(data)


def is_counters_values(data: Any) -> bool:
    """Whether this is ``counter.values()``."""
    mapping = getattr(data, "mapping", None) if isinstance(data, ValuesView) else None
    return mapping is not None and isinstance(mapping.copy(), Counter)


def counts_of_pairs(items: Any) -> list[Any] | None:
    """The counts, if these are pairs of a label and a number, with no label twice.

    As tokens, such pairs would each occur once, so they can only be a table.
    """
    if not isinstance(items, Sequence) or not items:
        return None
    if not all(isinstance(p, tuple | list) and len(p) == 2 and is_number(p[1]) for p in items):
        return None
    try:
        distinct = len({label for label, _ in items}) == len(items)
    except TypeError:
        return None
    return [count for _, count in items] if distinct else None
