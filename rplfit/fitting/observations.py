"""From what users pass as data to the observations that are fitted."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rplfit.data.censored import Censored
from rplfit.data.censored_rows import CensoredRows
from rplfit.data.dataset import Dataset
from rplfit.data.inputs import Column, as_column, as_counts, as_vector
from rplfit.data.rows import Rows
from rplfit.data.sample import Sample
from rplfit.errors import RplfitError
from rplfit.messages import Message, call, option
from rplfit.numerics.arrays import Floats, sort, tally
from rplfit.spaces.space import SampleSpace, is_signed, rounded, space_from


@dataclass(frozen=True)
class Observed:
    """The usable observations, their space, and what is known of the rest and of their source."""

    data: Sample
    space: SampleSpace
    #: How many observations could not be used, by reason.
    unusable: Mapping[str, float] = field(default_factory=dict)
    warnings: tuple[Message, ...] = ()
    #: The header of the values' column, and whether the user gave counts.
    name: str | None = None
    counted: bool = False
    #: A limit as it compares with the values in the precision that they came in.
    limit: Callable[[float], float] = float
    #: Bins were labelled like 10-99, so a limit of 10 or 99 means the edge half a step beyond.
    whole_ranges: bool = False
    #: The counts are known to be whole, as they came from counting rows.
    tallied: bool = False


def observe(
    x: Any,
    counts: Any = None,
    weights: Any = None,
    space: Any = "auto",
    space_settings: Mapping[str, Any] | None = None,
) -> Observed:
    """Check, sort and count the data."""
    name, missing, counted = getattr(x, "name", None), 0, counts is not None
    whole_ranges = isinstance(x, Dataset) and x.whole_ranges
    if was_read := isinstance(x, Dataset):
        counted, missing = x.counts is not None, x.missing
        x, counts, weights = _unpack(x, counts, weights)
    chosen = space_asked_for(space, space_settings)
    least = -math.inf if is_signed(chosen) else 0.0
    notes: tuple[Message, ...] = ()
    limit: Callable[[float], float] = float
    if isinstance(x, Censored):
        ends = rounded(chosen, x.lower), rounded(chosen, x.upper)
        data, unusable = _rows(*ends, counts, weights, least)
        limit = Column(x.lower).widened().limit
    else:
        column = as_column(x, "x").widened() if was_read else as_column(x, "x")
        if (pieces := getattr(getattr(chosen, "whole", None), "pieces", None)) is not None:
            column.snap_to(pieces)
        values, notes, limit = rounded(chosen, column.values), column.warnings, column.limit
        if weights is None:
            data, unusable = _counted(
                values, counts, least, column.whole and values is column.values
            )
        else:
            data, unusable = _rows(values, values, counts, weights, least)
    unusable["missing"] += missing
    chosen = space_for(data, chosen, censored=isinstance(x, Censored))
    name = name if isinstance(name, str) else None
    return Observed(data, chosen, unusable, notes, name, counted, limit, whole_ranges)


def space_asked_for(space: Any, settings: Mapping[str, Any] | None) -> SampleSpace | None:
    """The user's space, or None for ``"auto"``, which leaves the choice to the data."""
    return None if isinstance(space, str) and space == "auto" else space_from(space, settings)


def space_for(data: Sample, chosen: SampleSpace | None, *, censored: bool = False) -> SampleSpace:
    """The space that was chosen, or else the one that suits the data, which must not be empty."""
    if data.n == 0:
        raise RplfitError(
            "there is nothing to fit: the data is empty, or no value is finite and above 0",
            code="no-data",
        )
    if chosen is not None:
        return chosen
    # Every float above 2^53 is whole, and says nothing by being so.
    whole = not censored and data.values[0] < 2**53 and data.whole_values()
    return space_from("integers" if whole else "continuous")


def _unpack(dataset: Dataset, counts: Any, weights: Any) -> tuple[Any, Any, Any]:
    if dataset.kind in ("bins", "words") or counts is not None:
        other = "fit_binned" if dataset.kind == "bins" else "fit_ranks or rplfit.fit_frequencies"
        advice = "drop counts" if counts is not None else f"use rplfit.{other}"
        raise RplfitError(f"this data set holds {dataset.kind}: {advice}")
    if weights is not None and dataset.weights is None:
        raise RplfitError(
            "the rows of a data set may be reordered or left out: name the column of weights in "
            f"{call('rplfit.read(weights=...)', 'weights')}"
        )
    if weights is not None:
        raise RplfitError(f"this data set has weights of its own: drop {option('weights', ...)}")
    values, counts = dataset.table()
    values = values.astype(dataset.precision) if dataset.precision else values
    return (
        values if dataset.upper is None else Censored(values, dataset.upper),
        counts,
        dataset.weights,
    )


def _one_each(column: Any, name: str, size: int) -> Floats:
    numbers = as_counts(column, name) if name == "counts" else _as_weights(column)
    if numbers.size != size:
        raise RplfitError(
            f"there are {size} values and {numbers.size} {name}: give one {name[:-1]} for each"
        )
    return numbers


def _as_weights(column: Any) -> Floats:
    weights = as_vector(column, "weights")
    if (bad := ~((weights >= 0) & (weights < math.inf))).any():
        place = int(bad.argmax())
        raise RplfitError(
            f"weights must be finite and not negative, but weight number {place + 1} is "
            f"{weights[place]:g}: correct or remove it"
        )
    return weights


def _counted(
    values: Floats, counts: Any, least: float, whole: bool
) -> tuple[Sample, dict[str, float]]:
    """Exact values without weights. They are sorted in place."""
    if counts is None and (table := tally(values, whole)):
        values, counts = table
    elif counts is None:
        sort(values)
    else:
        counts = _one_each(counts, "counts", values.size)
        seen = (counts > 0).nonzero()[0]
        if not (values[1:] >= values[:-1]).all():
            seen = seen[np.argsort(values[seen], kind="stable")]
        values, counts = values[seen], counts[seen]

    def total(start: int, stop: int) -> float:
        return float(stop - start if counts is None else counts[start:stop].sum())

    finite, start = values.searchsorted([-math.inf, least], "right")
    stop, numbers = values.searchsorted([math.inf, math.nan])
    unusable = {
        "missing": total(numbers, values.size),
        "infinite": total(0, finite) + total(stop, numbers),
        "not positive": total(finite, start),
    }
    data = Sample.from_sorted(values[start:stop], None if counts is None else counts[start:stop])
    return data, unusable


def _rows(
    lower: Floats, upper: Floats, counts: Any, weights: Any, least: float
) -> tuple[Sample, dict[str, float]]:
    """Rows that are weighted, censored, or both."""
    repeats = np.ones(lower.size) if counts is None else _one_each(counts, "counts", lower.size)
    weights = None if weights is None else _one_each(weights, "weights", lower.size)
    reasons = {
        "missing": np.isnan(lower) | np.isnan(upper),
        "infinite": (lower == math.inf) | (upper == -math.inf),
        "not positive": lower <= least,
        "of weight 0": np.zeros(lower.size, dtype=bool) if weights is None else weights == 0,
    }
    usable, unusable = repeats > 0, {}
    for reason, rows in reasons.items():
        unusable[reason] = float(repeats[rows & usable].sum())
        usable &= ~rows
    rows = usable.nonzero()[0]
    rows = rows[np.argsort(lower[rows])]
    lower, upper, repeats = lower[rows], upper[rows], repeats[rows]
    if weights is not None and rows.size:
        weights = np.maximum(weights[rows] / weights[rows].max(), 1e-150)
    if (upper > lower).any():
        return CensoredRows(lower, upper, repeats, weights), unusable
    if weights is None or rows.size == 0:
        return Sample.from_sorted(lower, repeats), unusable
    return Rows(lower, repeats, weights), unusable
