"""The one door for data: check a fit's columns together, and keep the rows that can be fitted."""

import dataclasses
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rplfit.data.arguments import as_counts, as_vector, converted, limits_in_unit, show, unit_of
from rplfit.data.censored import Censored
from rplfit.data.dataset import Dataset
from rplfit.data.labels import grouping, similar_labels, without_blanks
from rplfit.data.pairing import is_column, paired
from rplfit.data.rows import Rows
from rplfit.data.sample import Sample
from rplfit.data.values import Column, as_column
from rplfit.errors import RplfitError, UnsupportedError
from rplfit.messages import XMAX, XMIN, call, option
from rplfit.numerics.arrays import Floats, Indices, extremes, sort, tally

#: What saved settings hold in place of a column, which they do not keep.
PER_ROW = "per-row"
#: The optional columns of numbers, and what one entry of each is called.
_ENTRIES = {"counts": "count", "weights": "weight", "xmin": "limit", "xmax": "limit"}
_LIMITS = ("xmin", "xmax")


@dataclass(slots=True)
class Columns:
    """Rows as the user gave them. Each array has one entry a row. All but ``x`` are optional."""

    #: The values, or the lower ends of censored rows. They are ours, and may be sorted in place.
    x: Column
    counts: Floats | None = None
    upper: Floats | None = None
    weights: Floats | None = None
    #: Each row's cluster as a number from 0, or −1 if its label is missing.
    cluster: Indices | None = None
    #: Each row's own limits.
    xmin: Floats | None = None
    xmax: Floats | None = None
    #: Each row's place in the data as it was given, if that must be remembered.
    numbers: Indices | None = None
    #: Whether the order of the rows is that of a series.
    serial: bool = False
    #: The header of the values' column.
    name: str | None = None
    #: How many rows of a file had no value, and so are not here.
    missing: float = 0
    #: Whether the counts are the user's, and do not come from counting rows.
    counted: bool = False
    #: Bins were labelled like 10-99, so a limit of 10 or 99 means the edge half a step beyond.
    whole_ranges: bool = False
    #: The labels of groups and the covariates, in memory and in the rows' order, but unchecked.
    by: Any = None
    covariates: Any = None
    #: The limits for all rows that came with a unit, as plain numbers in the values' unit.
    limits: dict[str, float] = dataclasses.field(default_factory=dict)

    def __len__(self) -> int:
        return self.x.values.size

    @property
    def own_limits(self) -> tuple[str, ...]:
        """The ends of the range that each row has of its own."""
        lower = () if self.xmin is None else ("xmin",)
        return lower if self.xmax is None else (*lower, "xmax")

    @property
    def plain(self) -> bool:
        """Whether values and counts are all that there is, so that equal rows may be merged."""
        return (
            self.upper is None
            and self.weights is None
            and self.cluster is None
            and self.xmin is None
            and self.xmax is None
            and self.numbers is None
            and not self.serial
        )

    def take(self, rows: Any) -> "Columns":
        """Some of the rows: a copy, unless they are a slice."""
        x = Column(self.x.values[rows], (), self.x.precision, 0, self.x.whole)
        limits = self.xmin, self.xmax
        own = self.counts, self.upper, self.weights, self.cluster, *limits, self.numbers
        taken: list[Any] = [None if column is None else column[rows] for column in own]
        return Columns(x, *taken, self.serial, self.name, 0, self.counted, self.whole_ranges)  # type: ignore[call-arg]


def columns_of(x: Any, *, serial: Any = False, **given: Any) -> Columns:
    """Check the data of a fit. ``given`` has its other columns, or None for those that it lacks.

    They are counts, weights, cluster, xmin, xmax, by and covariates. A limit may be one for all
    rows. Equal rows of Dask data may come back as one, with their count.
    """
    if not isinstance(serial, (bool, np.bool_)):
        raise RplfitError(f"{option('serial')} must be True or False, not {serial!r:.60}")
    others: dict[str, Any] = {}
    limits: dict[str, Any] = {}
    for name, column in given.items():
        if column is not None:
            (limits if name in _LIMITS and not is_column(column) else others)[name] = column
    if type(x) is np.ndarray and not others:
        return Columns(as_column(x, "x"), serial=bool(serial), limits=limits_in_unit(None, limits))
    unit, repeats = x._unit if isinstance(x, Censored) else unit_of(x), None
    if isinstance(x, Dataset):
        if serial and x.kind == "samples" and x.table()[1] is not None:
            raise RplfitError(
                "these values were counted as they were read, so their order is lost: read them "
                "with rplfit.read(keep_order=True)"
            )
        found, others = _of_dataset(x, others)
    else:
        found, others, repeats = _of_python(x, others, bool(serial))
    found.serial, found.limits = bool(serial), limits_in_unit(unit, limits)
    for name, column in others.items():
        if name == "cluster":
            _take_clusters(found, column)
        elif name in _ENTRIES:
            numbers = _checked(name, column, len(found))
            own = unit_of(given.get(name)) if name in _LIMITS else None
            setattr(found, name, converted(numbers, own, unit, name))
        else:
            setattr(found, name, column)
    if repeats is not None:
        found.counts = repeats if found.counts is None else repeats * found.counts
    if found.serial and found.cluster is not None:
        raise UnsupportedError(
            f"{option('serial')} and {option('cluster', ...)} are two kinds of dependence: choose "
            "one. Clusters allow for any dependence within each, so they also serve several series"
        )
    if found.xmin is not None and found.xmax is not None:
        _require_uncrossed(found.xmin, found.xmax)
    return found


def name_of(x: Any) -> str | None:
    """The header of a column. The name of a Dask array is that of its tasks, and is none."""
    name = None if hasattr(type(x), "numblocks") else getattr(x, "name", None)
    return name if isinstance(name, str) else None


def _of_python(
    x: Any, given: Mapping[str, Any], serial: bool
) -> tuple[Columns, dict[str, Any], Floats | None]:
    """The values, the other columns in memory, and the counts of rows that were merged."""
    own = x._given if isinstance(x, Censored) else {"x": x}
    columns, repeats = paired({**own, **given}, in_order=serial)
    if isinstance(x, Censored):
        lower, upper = x._checked(columns) if x._is_lazy else (x.lower, x.upper)
        found = Columns(Column(np.array(lower), series=lower).widened(), upper=upper)
    else:
        found = Columns(as_column(columns["x"], "x"), name=name_of(x))
    found.counted = "counts" in given
    return found, {name: columns[name] for name in given}, repeats


def _of_dataset(data: Dataset, given: Mapping[str, Any]) -> tuple[Columns, dict[str, Any]]:
    """A file's values, and its other columns."""
    if data.kind in ("bins", "words") or "counts" in given:
        other = "fit_binned" if data.kind == "bins" else "fit_ranks or rplfit.fit_frequencies"
        advice = "drop counts" if "counts" in given else f"use rplfit.{other}"
        raise RplfitError(f"this data set holds {data.kind}: {advice}")
    values, counts = data.table()
    own = {name: getattr(data, name) for name in ("weights", "cluster", "xmin", "xmax")}
    for name in given.keys() & own.keys():
        if own[name] is not None:
            raise RplfitError(f"this data set has {name} of its own: drop {option(name, ...)}")
        flag = f"{name}_column" if name in ("xmin", "xmax") else name
        raise RplfitError(
            f"the rows of a data set may be reordered or left out: name the column of {name} in "
            f"{call(f'rplfit.read({flag}=...)', flag)}"
        )
    values = values.astype(data.precision) if data.precision else values
    if data.upper is not None:
        values = Censored(values, data.upper).lower
    if own["cluster"] is not None:
        own["cluster"] = without_blanks(own["cluster"])
    found = Columns(as_column(values, "x").widened(), upper=data.upper, name=data.name)
    found = dataclasses.replace(
        found, missing=data.missing, counted=data.counts is not None, whole_ranges=data.whole_ranges
    )
    present = {name: column for name, column in {**own, **given}.items() if column is not None}
    return found, present if counts is None else {"counts": counts, **present}


def _take_clusters(found: Columns, labels: Any) -> None:
    if isinstance(labels, str):
        raise RplfitError(
            "cluster= must hold one label for each value: pass the column itself, as in "
            'fit(table["size"], cluster=table["site"])'
        )
    clusters = grouping(labels, len(found), "cluster")
    found.cluster = clusters.codes
    found.x.warnings += tuple(similar_labels(clusters, "clusters"))


def _checked(name: str, column: Any, size: int) -> Floats:
    """One optional column of numbers as an array."""
    numbers = as_counts(column, name) if name == "counts" else as_vector(column, name)
    if name == "weights" and (bad := ~((numbers >= 0) & (numbers < math.inf))).any():
        place = int(bad.argmax())
        raise RplfitError(
            f"weights must be finite and not negative, but weight number {place + 1} is "
            f"{numbers[place]:g}: correct or remove it"
        )
    if numbers.size != size:
        what = f"limits in {name}" if _ENTRIES[name] == "limit" else name
        raise RplfitError(
            f"there are {size} values and {numbers.size} {what}: give one {_ENTRIES[name]} for each"
        )
    return numbers


def _require_uncrossed(xmin: Floats, xmax: Floats) -> None:
    if (crossed := xmin >= xmax).any():
        row = int(crossed.argmax())
        raise RplfitError(
            f"in row {row + 1}, {XMIN} ({show(xmin[row])}) is not below {XMAX} "
            f"({show(xmax[row])}): correct it, or leave the row out"
        )


def usable_rows(columns: Columns, floor: float) -> tuple[Any, dict[str, float]]:
    """Which rows can be fitted, or None if all can, and how many observations cannot, by reason.

    Values must lie above ``floor``, which is 0 for sizes and −inf for logarithms.
    """
    values, counts = columns.x.values, columns.counts
    if counts is None and columns.plain and values.size:
        least, greatest = extremes(values)
        if floor < least and greatest < math.inf:
            return None, {}
    usable = np.ones(values.size, dtype=bool) if counts is None else counts > 0
    unusable = {}
    for reason, rows in _faults(columns, floor):
        lost = rows & usable
        unusable[reason] = float(np.count_nonzero(lost) if counts is None else counts[lost].sum())
        usable &= ~rows
    return usable, unusable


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
    if values.size and not columns.plain:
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
