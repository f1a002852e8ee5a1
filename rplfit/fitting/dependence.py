"""The warnings about rows that tell less than their number suggests: runs, and heavy weights."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rplfit.fitting.covariance import has_heavy_weights
from rplfit.fitting.solve import Solution
from rplfit.messages import Message, option, per_front

#: Runs are looked for in no fewer fitted rows than the least. The first few nearly always show
#: that there are none; if not, more are read.
_LEAST_ROWS, _FIRST_ROWS, _MOST_ROWS = 30, 1000, 20_000


def of_dependence(solution: Solution, series: NDArray[Any] | None) -> Iterator[Message]:
    """``series`` has the values in the order given, if that is known."""
    sample, support = solution.sample, solution.model.support
    if has_heavy_weights(sample):
        yield Message(
            f"a few rows hold most of the weight, so the {sample.size:.0f} observations are as "
            f"precise as about {sample.effective_size:.2g}. The errors allow for that, and are "
            "wide: check the largest weights, or gather more rows like them",
            "heavy-weights",
        )
    if series is None or sample.dependent or sample.size < _LEAST_ROWS:
        return
    rows = _first_within(series, support.low, support.high, _FIRST_ROWS)
    correlation = _rank_correlation(rows) if rows.size >= _LEAST_ROWS else 0.0
    if correlation > 0.05 and rows.size == _FIRST_ROWS:
        rows = _first_within(series, support.low, support.high, _MOST_ROWS)
        correlation = _rank_correlation(rows)
    if correlation > 0.1 and correlation > 3.09 / math.sqrt(rows.size) and not is_arranged(rows):
        yield of_runs(correlation)


def of_runs(correlation: float) -> Message:
    """The warning about rows that correlate with their neighbours, and were not declared to."""
    serial = per_front("serial=True", "--serial", "'serial'")
    return Message(
        f"large values come in runs (neighbours correlate by {correlation:.2f}), but the errors "
        f"take the rows for independent. Are they in time order? Then use {serial}. Are they "
        f"samples from sites? Then use {option('cluster', ...)}",
        "runs",
    )


def _first_within(series: NDArray[Any], low: float, high: float, most: int) -> NDArray[Any]:
    """The first values from low to high, without a look at more of a long series than it takes."""
    length = 8 * most
    while True:
        part = series[:length]
        inside = part >= low
        if high < math.inf:
            inside &= part <= high
        if (found := part[inside]).size >= most or length >= series.size:
            return found[:most]
        length *= 8


def _rank_correlation(rows: NDArray[Any]) -> float:
    """Of each row with the next. Tied values share their mean rank."""
    ordered = rows.copy()
    ordered.sort()
    ranks = ordered.searchsorted(rows) + ordered.searchsorted(rows, "right") - float(rows.size)
    return float(ranks[1:].dot(ranks[:-1]) / (ranks.dot(ranks) or 1.0))


def is_arranged(rows: NDArray[Any]) -> bool:
    """Whether the rows were sorted, grouped by value, or joined from two separate ranges."""
    rises, falls = np.count_nonzero(rows[1:] > rows[:-1]), np.count_nonzero(rows[1:] < rows[:-1])
    if min(rises, falls) <= 0.1 * (rises + falls):
        return True
    distinct = np.unique(rows).size
    if distinct < 0.9 * rows.size and rises + falls + 1 == distinct:
        return True
    middle = slice(rows.size // 10, -(rows.size // 10))
    return any(
        (np.maximum.accumulate(x)[:-1] <= np.minimum.accumulate(x[::-1])[::-1][1:])[middle].any()
        for x in (rows, rows[::-1])
    )
