"""From columns to a sample: leave out the rows that cannot be fitted, and count the others."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from rplfit.data.columns import Columns
from rplfit.data.rows import Rows
from rplfit.data.sample import Sample
from rplfit.numerics.arrays import Floats, sort, tally


def usable_rows(columns: Columns, floor: float) -> tuple[Any, dict[str, float]]:
    """Which rows can be fitted, or None if all can, and how many observations cannot, by reason.

    Values must lie above ``floor``, which is 0 for sizes and −inf for logarithms.
    """
    values, counts = columns.x.values, columns.counts
    only_values = counts is None and not _has_more_columns(columns)
    # These find a NaN too, and take a third of the time of min() on a short array.
    if (
        only_values
        and values.size
        and floor < values[values.argmin()]
        and values[values.argmax()] < math.inf
    ):
        return None, {}
    usable = np.ones(values.size, dtype=bool) if counts is None else counts > 0
    unusable = {}
    for reason, rows in _faults(columns, floor):
        lost = rows & usable
        unusable[reason] = float(np.count_nonzero(lost) if counts is None else counts[lost].sum())
        usable &= ~rows
    return usable, unusable


def _has_more_columns(columns: Columns) -> bool:
    return columns.serial or any(column is not None for column in columns.optional[1:])


def _faults(columns: Columns, floor: float) -> Iterator[tuple[str, Any]]:
    """Each reason to leave a row out, with the rows that have it. The first reason counts."""
    lower = columns.x.values
    upper = lower if columns.upper is None else columns.upper
    missing = np.isnan(lower) | np.isnan(upper)
    for limit in (columns.xmin, columns.xmax):
        if limit is not None:
            missing |= np.isnan(limit)
    yield "missing", missing if columns.cluster is None else missing | (columns.cluster < 0)
    yield "infinite", (lower == math.inf) | (upper == -math.inf)
    yield "not positive", (lower if columns.xmin is None else upper) <= floor
    if columns.weights is not None:
        yield "of weight 0", columns.weights == 0
    if columns.own_limits:
        low, high = _limits(columns).T
        censored = upper > lower
        yield "below xmin", (upper < low) | (censored & (upper == low))
        yield "above xmax", (lower > high) | (censored & (lower == high))
        yield "across an end", (lower < low) | (upper > high) | (lower <= floor)


def _limits(columns: Columns) -> Floats:
    """Each row's (xmin, xmax). A limit that equals the value but for rounding is that value."""
    values, precision = columns.x.values, columns.x.precision or np.float64
    limits = np.tile([-math.inf, math.inf], (values.size, 1))
    for side, limit in enumerate((columns.xmin, columns.xmax)):
        if limit is not None:
            same = (limit.astype(precision) == values) | np.isclose(limit, values, 1e-14, 1e-300)
            limits[:, side] = np.where(same, values, limit)
    return limits


def sample_of(columns: Columns) -> Sample:
    """The sample of usable rows. Plain values are sorted in place, and keep no other memory."""
    values, counts = columns.x.values, columns.counts
    if values.size and _has_more_columns(columns):
        rows = _rows(columns)
        more = rows.weighted or rows.dependent or not rows.plain or rows.numbers is not None
        return rows if more else Sample(rows.values, rows.counts)
    if counts is not None:
        in_order = (values[1:] >= values[:-1]).all()
        return Sample.from_sorted(values, counts) if in_order else Sample.from_table(values, counts)
    if table := tally(values, columns.x.whole):
        return Sample(*table)
    sort(values)
    return Sample.from_sorted(values)


def _rows(columns: Columns) -> Rows:
    order = np.argsort(columns.x.values)
    ordered, weights = columns.take(order), None
    if ordered.weights is not None:
        weights = np.maximum(ordered.weights / ordered.weights.max(), 1e-150)
    return Rows(
        ordered.x.values,
        np.ones(order.size) if ordered.counts is None else ordered.counts,
        ordered.upper,
        weights,
        ordered.cluster,
        order if columns.serial else None,
        _limits(ordered) if columns.own_limits else None,
        ordered.numbers,
    )


def from_zero(columns: Columns, floor: float) -> tuple[Floats, Floats]:
    """The upper ends and the counts of the censored rows that are left out for starting at 0."""
    assert columns.upper is not None
    rows = (columns.upper > floor) & (columns.x.values <= floor)
    if columns.cluster is not None:
        rows &= columns.cluster >= 0
    counts = np.ones(len(columns)) if columns.counts is None else columns.counts
    return columns.upper[rows], counts[rows]


def too_small(columns: Columns, usable: Any, floor: float) -> Rows | None:
    """`Rows.too_small`, on the scales of weight and time that the ``usable`` rows have."""
    small, left = np.zeros(len(columns), dtype=bool), ~usable
    for reason, rows in _faults(columns, floor):
        if reason in ("not positive", "below xmin"):
            small |= rows & left
        left &= ~rows
    if not (small.any() and usable.any()):
        return None
    rows, weights, size = columns.take(small), columns.weights, np.count_nonzero(small)
    return Rows(
        np.zeros(size),
        np.ones(size) if rows.counts is None else rows.counts,
        row_weights=None if weights is None else weights[small] / weights[usable].max(),
        cluster=rows.cluster,
        time=np.cumsum(usable)[small] - 0.5 if columns.serial else None,
    )
