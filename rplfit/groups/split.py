"""One table of rows, split into the observations of each group."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from rplfit.data.censored import Censored
from rplfit.data.dataset import Dataset
from rplfit.data.inputs import as_column, as_vector
from rplfit.data.rows import run_starts
from rplfit.data.sample import Sample
from rplfit.errors import RplfitError
from rplfit.fitting.observations import Observed, observe, space_asked_for
from rplfit.data.labels import Grouping
from rplfit.data.labels import grouping
from rplfit.messages import Message, call
from rplfit.numerics.arrays import Indices
from rplfit.spaces.space import SampleSpace, is_signed, rounded, space_from


def as_dataset(x: Any, counts: Any, weights: Any) -> tuple[Dataset, tuple[Message, ...]]:
    """The arguments of a fit as columns in the order given, and the warnings about their form."""
    counts, weights = (
        None if column is None else as_vector(column, name)
        for column, name in ((counts, "counts"), (weights, "weights"))
    )
    if isinstance(x, Censored):
        return Dataset("censored", x.lower, counts, upper=x.upper, weights=weights), ()
    column, name = as_column(x, "x"), getattr(x, "name", None)
    data = Dataset(
        "samples" if counts is None else "counts",
        column.values,
        counts,
        name=name if isinstance(name, str) else None,
        weights=weights,
        precision=column.precision.__name__ if column.precision else None,
    )
    return data, column.warnings


def groups_of(data: Dataset, by: Any = None) -> Grouping:
    """The groups of a file's rows: by the columns that were read, or by those that ``by`` names."""
    names = [by] if isinstance(by, str) else list(data.by or ()) if by is None else by
    named = isinstance(names, list | tuple) and all(isinstance(name, str) for name in names)
    if not (data.by and named and set(names) <= set(data.by)):
        known = f" (it has {', '.join(map(repr, data.by))})" if data.by else ""
        raise RplfitError(
            "the rows of a data set may be reordered or left out, so it must hold its own labels"
            f"{known}: name their column in {call('rplfit.read(by=...)', 'by')}"
        )
    columns = {name: _without_blanks(data.by[name]) for name in names}
    return grouping(columns, len(data.table()[0]))


def _without_blanks(labels: Any) -> Any:
    """An empty cell is no label. "NA" is one: it may be North America."""
    return np.where(labels == "", np.array(None), labels) if labels.dtype.kind in "OU" else labels


def parts(data: Dataset, groups: Grouping) -> Iterator[Dataset]:
    """Each group's rows."""
    order, starts = groups.runs()
    columns = {
        name: column
        for name in ("_values", "_counts", "upper", "weights")
        if (column := getattr(data, name)) is not None
    }
    for start, stop in pairwise(starts.tolist()):
        rows = order[start:stop]
        yield replace(data, by=None, missing=0, **{k: v[rows] for k, v in columns.items()})


def observe_groups(
    data: Dataset, groups: Grouping, space: Any, space_settings: Mapping[str, Any] | None
) -> list[Observed | RplfitError]:
    """What `observe` gives or raises for each group's rows, which have been checked as a whole."""
    chosen = space_asked_for(space, space_settings)
    if data.upper is None and data.weights is None and data.precision is None:
        return _counted_together(data, groups, chosen)
    return [_observed(part, chosen) for part in parts(data, groups)]


def _observed(part: Dataset, space: SampleSpace | None) -> Observed | RplfitError:
    try:
        return observe(part, space="auto" if space is None else space)
    except RplfitError as error:
        return error


def _counted_together(
    data: Dataset, groups: Grouping, space: SampleSpace | None
) -> list[Observed | RplfitError]:
    """Exact values without weights, sorted and counted for all groups at once."""
    order, starts = groups.runs()
    size, (values, counts) = len(groups.labels), data.table()
    values, codes = rounded(space, values[order]), groups.codes[order]
    if counts is None:
        for start, stop in pairwise(starts.tolist()):
            values[start:stop].sort()
    else:
        rows = np.lexsort((values, codes))
        rows = rows[counts[order[rows]] > 0]
        values, codes, counts = values[rows], codes[rows], counts[order[rows]]

    reasons = {"missing": np.isnan(values), "infinite": np.isinf(values)}
    reasons["not positive"] = (values <= 0) & (values > -math.inf) & (not is_signed(space))
    lost = [
        np.bincount(codes[rows], None if counts is None else counts[rows], size).astype(float)
        for rows in reasons.values()
    ]
    if not (usable := ~np.any(list(reasons.values()), axis=0)).all():
        values, codes = values[usable], codes[usable]
        counts = None if counts is None else counts[usable]

    runs = run_starts(codes.astype(float), values) if values.size else np.zeros(1, dtype=np.intp)
    totals = np.diff(runs).astype(float) if counts is None else np.add.reduceat(counts, runs[:-1])
    values, codes = values[runs[:-1]], codes[runs[:-1]]
    starts = codes.searchsorted(np.arange(size + 1))
    repeats = _any_in_group(totals != 1, codes, size)
    # As in `observe`: every float above 2^53 is whole, and says nothing by being so.
    whole = _any_in_group(values < 2**53, codes, size)
    whole &= ~_any_in_group(values != np.floor(values), codes, size)
    spaces = [space or space_from(name) for name in ("continuous", "integers")]

    nothing = _observed(Dataset("samples", np.empty(0)), space)
    counted, flags = data.counts is not None, np.column_stack([repeats, whole]).tolist()
    return [
        Observed(
            Sample(values[start:stop], totals[start:stop] if repeated else None),
            spaces[is_whole],
            dict(zip(reasons, unusable, strict=True)),
            name=data.name,
            counted=counted,
            tallied=not counted,
        )
        if stop > start
        else nothing
        for (start, stop), (repeated, is_whole), unusable in zip(
            pairwise(starts.tolist()), flags, np.transpose(lost).tolist(), strict=True
        )
    ]


def _any_in_group(condition: Any, codes: Indices, size: int) -> Any:
    return np.bincount(codes[condition], minlength=size) > 0
