"""How often each kind of token occurs, and how to tell a table of counts from samples."""

import math
import numbers
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence, ValuesView
from typing import Any

import numpy as np

from rplfit.data.arguments import (
    COUNTS,
    as_counts,
    as_items,
    in_memory,
    is_matrix,
    is_missing,
    mask_of,
)
from rplfit.data.dataset import Dataset
from rplfit.data.lazy import chunks_of, is_lazy, reduced, shape_of
from rplfit.errors import RplfitError, UnsupportedError, warn
from rplfit.messages import Message, option
from rplfit.numerics.arrays import Floats

#: The names that pandas and polars give to the result of value_counts.
_COUNT_NAMES = ("count", "proportion")
#: A table of counts is taken to have no more rows than this, and no longer a run without a rise.
_MOST_KEYS, _MOST_STEADY = 100_000, 50
_CODE = "counts-as-tokens"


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


def as_tally(tokens: Any, counts: Any) -> tuple[Floats, float]:
    """How often each kind occurs, in no set order, and how many tokens are missing values.

    What is passed as tokens is taken as counts where it can be nothing else: a mapping, a
    Counter's values, or pairs of a label and a count. What is likely to be counts is refused.
    """
    if (tokens is None) == (counts is None):
        raise RplfitError(f"pass either the tokens or {COUNTS}, how often each kind occurs")
    if isinstance(tokens, Dataset):
        return _of_dataset(tokens)
    if isinstance(tokens, str | bytes):
        raise RplfitError("the tokens are one string: split it, or load a file with rplfit.read")
    if is_lazy(tokens):
        return _of_counter(_count_chunks(tokens))
    data = in_memory(counts if tokens is None else tokens)
    if isinstance(data, Mapping):
        return as_counts(data.values(), "counts"), 0
    if counts is not None or is_counters_values(data):
        if isinstance(data, Iterable) and not hasattr(data, "__array__"):
            data = data if isinstance(data, str | bytes | set | frozenset) else list(data)
        return as_counts(counts_of_pairs(data) or data, "counts"), 0
    _check_not_counts(as_series(data))
    if isinstance(data, list | tuple) and (paired := counts_of_pairs(data)):
        return as_counts(paired, "counts"), 0
    return _of_counter(_count(data))


def _of_dataset(data: Dataset) -> tuple[Floats, float]:
    if data.kind in ("bins", "censored"):
        other = "fit_binned" if data.kind == "bins" else "fit"
        raise RplfitError(f"this data set holds {data.kind}: use rplfit.{other}")
    if data.weights is not None:
        raise UnsupportedError(
            f"ranks and frequencies need whole counts, and cannot use {option('weights', ...)}: "
            "leave the weights out, or fit the values themselves"
        )
    return as_counts(data.values if data.counts is None else data.counts, "counts"), data.missing


def _check_not_counts(tokens: Any) -> None:
    if is_matrix(tokens):
        raise RplfitError(
            f"the tokens have shape {tokens.shape}: pass one column. If it is a table of labels "
            f"and how often each occurs, pass the column of counts as {COUNTS}"
        )
    otherwise = "If these numbers are the tokens themselves, pass them as a list"
    if was_counted(tokens):
        raise RplfitError(
            "this looks like the result of value_counts() or groupby().size(): pass it as "
            f"{COUNTS}. {otherwise}",
            code=_CODE,
        )
    if isinstance(tokens, ValuesView) and tokens and all(map(is_number, tokens)):
        raise RplfitError(
            f"the values of a mapping look like counts: pass them as {COUNTS}. {otherwise}",
            code=_CODE,
        )
    if has_keys(tokens) or may_have_keys(tokens):
        text = (
            "the numbers of this Series were taken as tokens, and its index was ignored: if they "
            f"are counts, pass them as {COUNTS}. {otherwise}"
        )
        warn([Message(text, _CODE)])


def _count(tokens: Any) -> Counter[Any]:
    """Each token's count. Those that are masked count as None."""
    try:
        if not hasattr(tokens, "__array__"):
            return Counter(iter(tokens))
        array, mask = np.asarray(tokens).reshape(-1), mask_of(tokens)
        if array.dtype.kind == "f" and mask is None and (np.abs(array) >= 2**53).any():
            return Counter(as_items(tokens))  # Beside a null, long ids would merge as floats.
        present = array if mask is None else array[~mask.reshape(-1)]
        if present.dtype.kind in "iu":
            labels, counts = np.unique(present, return_counts=True)
            tally = Counter(dict(zip(labels.tolist(), counts.tolist(), strict=True)))
        else:
            tally = Counter(present.tolist())
    except TypeError as error:
        raise RplfitError(f"the tokens must be a flat list of words or labels: {error}") from None
    tally[None] += array.size - present.size
    return tally


class _Counting:
    """Counts the tokens of each chunk where it lies. Only the counts travel."""

    def of_chunk(self, *columns: Any) -> Counter[Any]:
        tally = _count(columns[0])
        # No NaN equals another, so each would travel as a kind of its own.
        missing = sum(tally.pop(token) for token in list(tally) if is_missing(token))
        tally[None] = missing
        return tally

    def merged(self, *parts: Counter[Any]) -> Counter[Any]:
        total: Counter[Any] = Counter()
        for part in parts:
            total.update(part)
        return total


def _count_chunks(tokens: Any) -> Counter[Any]:
    """`_count` of a Dask collection."""
    if sum(length > 1 for length in shape_of(tokens)) > 1:
        raise RplfitError(
            "the tokens have several columns: pass one. If it is a table of labels and how often "
            f"each occurs, pass the column of counts as {COUNTS}"
        )
    if hasattr(tokens, "index"):  # the names of a series tell whether it was counted
        _check_not_counts(as_series(tokens._meta))
    return reduced(_Counting(), [(chunk,) for chunk in chunks_of(tokens)])


def _of_counter(tally: Counter[Any]) -> tuple[Floats, float]:
    missing = sum(tally.pop(token) for token in list(tally) if is_missing(token))
    counts = as_counts(list(tally.values()), "counts")
    if counts.size > 1 and counts.max() == 1:
        if not missing and (paired := counts_of_pairs(list(tally))):
            return as_counts(paired, "counts"), 0
        if not all(isinstance(token, str | bytes) for token in tally):
            raise RplfitError(
                f"no token occurs twice, so there is nothing to rank: pass counts as {COUNTS}",
                code=_CODE,
            )
    if all(isinstance(token, float) and 0 <= token < 1 for token in tally) and math.isclose(
        sum(token * count for token, count in tally.items()), 1, rel_tol=1e-6
    ):
        raise RplfitError(
            f"these tokens are shares that add up to 1: pass the counts behind them as {COUNTS}",
            code=_CODE,
        )
    return counts, missing
