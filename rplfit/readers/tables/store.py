"""Blocks of numbers in, a checked `Dataset` out."""

import sys
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rplfit.errors import RplfitError
from rplfit.messages import option
from rplfit.model.dataset import Dataset
from rplfit.readers.tables.cells import Missing, readings
from rplfit.readers.tables.columns import Column, Plan, several_columns
from rplfit.readers.tables.doubts import doubt_about
from rplfit.readers.tables.histograms import Floats as Floats
from rplfit.readers.tables.histograms import Labels, edges_of
from rplfit.readers.wording import Notes, listed, plural

_BATCH = 2**18
_SLICE = 2**15
_CONTENTS = {
    "samples": ("sample", ""),
    "counts": ("row", " of values"),
    "bins": ("bin", " with edges"),
    "words": ("distinct label", ""),
    "censored": ("censored row", " with ends"),
}


def ranked(counts: Mapping[Any, float]) -> tuple[Labels, Floats]:
    """Words and their counts, most frequent first, and in alphabetical order within a count."""
    words = sorted(sorted(counts), key=counts.__getitem__, reverse=True)
    return np.array(words, dtype=object), np.array([counts[w] for w in words], dtype=np.float64)


def without_na(numbers: NDArray[Any], na_values: Collection[str]) -> NDArray[Any]:
    """Floats, with NaN for those that equal one of the user's NA values in their own precision."""
    if not na_values:
        return numbers
    codes = [next((x for x in readings(cell) if x is not None), np.nan) for cell in na_values]
    return np.where(np.isin(numbers, np.array(codes, numbers.dtype)), np.nan, numbers)


def first_fault(block: Floats, plan: Plan) -> tuple[int, str] | None:
    """The first row that holds an impossible number, and what is wrong with it."""
    faults = []
    for column, numbers in zip(plan.numbers, block.T, strict=True):
        rules = []
        if column not in plan.values or plan.kind not in ("bins", "censored"):
            rules.append((np.isinf(numbers), "is not a finite number"))
        if column not in plan.values:
            rules.append(
                (numbers < 0, f"is a negative {'count' if column == plan.counts else 'weight'}")
            )
        elif plan.kind == "censored" and column == plan.values[0]:
            rules.append((numbers == np.inf, "is not a finite number"))
            rules.append((numbers > block[:, 1], "is above its upper end"))
        for wrong, what in rules:
            if wrong.any():
                row = int(wrong.argmax())
                faults.append((row, f"{numbers[row]:g} in column {column} {what}"))
    return min(faults, default=None)


def check_block(block: Floats, plan: Plan, unit: str, lines: Sequence[int]) -> None:
    """Report the first impossible number, with its line."""
    if fault := first_fault(block, plan):
        raise RplfitError(
            f"{unit} {lines[fault[0]]}: {fault[1]}: correct it, or name it in "
            f"{option('na_values', ...)} if it means a missing value",
            code="bad-cell",
        )


def _unique_in_place(batch: Floats) -> tuple[Floats, Floats]:
    """`np.unique` with counts, without its large temporaries, which cost more than the sort."""
    batch.sort()
    is_last = np.append(batch[1:] != batch[:-1], True)
    counts = np.empty(np.count_nonzero(is_last))
    done, last = 0, -1
    for at in range(0, len(batch), _SLICE):
        ends = at + np.flatnonzero(is_last[at : at + _SLICE])
        if len(ends):
            batch[done : done + len(ends)] = batch[ends]
            counts[done : done + len(ends)] = np.diff(ends, prepend=last)
            done, last = done + len(ends), ends[-1]
    return batch[:done].copy() if 2 * done < len(batch) else batch[:done], counts


class Samples:
    """Samples that arrive in blocks. With ``tally``, they are counted while all are whole."""

    def __init__(self, tally: bool) -> None:
        self._tally = tally
        self._blocks: list[Floats] = []
        self._waiting = 0
        self._values, self._counts = np.empty(0), np.empty(0)

    def add(self, values: Floats) -> None:
        """Take in values, none of them NaN."""
        self._blocks.append(values)
        self._waiting += len(values)
        self._tally = self._tally and bool((np.rint(values) == values).all())
        # A batch as large as the table keeps the cost of all merges linear.
        if self._tally and self._waiting > max(_BATCH, 6 * len(self._values)):
            self._merge()

    def _merge(self) -> None:
        # Each known value joins the batch once, and the rest of its count is added afterwards.
        batch = np.concatenate([self._values, *self._blocks])
        self._blocks, self._waiting = [], 0
        values, counts = _unique_in_place(batch)
        repeated = self._counts > 1
        counts[np.searchsorted(values, self._values[repeated])] += self._counts[repeated] - 1
        self._values, self._counts = values, counts

    def result(self) -> tuple[Floats, Floats | None]:
        """Distinct values and their counts, or all values and None."""
        if self._tally:
            self._merge()
            return self._values, self._counts
        counted = np.repeat(self._values, self._counts.astype(np.int64))
        return np.concatenate([counted, *self._blocks]), None


class Store:
    """The rows read so far. A block has a column for each of the plan's, and NaN where missing."""

    def __init__(self, plan: Plan, notes: Notes, tally: bool) -> None:
        self.plan, self._notes = plan, notes
        self._rows = self._missing = 0
        is_one_column = plan.kind == "samples" and not (plan.by or plan.weights)
        self._samples = Samples(tally) if is_one_column else None
        self._blocks: list[Floats] = []
        self._texts: list[list[str]] = [[] for _ in plan.texts]
        self._words: Counter[tuple[str, ...]] = Counter()
        self._sum = self._last = 0.0

    def add(self, block: Floats, texts: Sequence[Sequence[str]] = ()) -> None:
        """Take in rows. ``texts`` holds their cells in each of the plan's columns of text."""
        self._rows += len(block)
        if self._samples:
            values = block[:, 0]
            total = values.sum()
            if np.isnan(total):
                values = values[~np.isnan(values)]
                total = values.sum()
            self._missing += len(block) - len(values)
            if len(values):
                self._samples.add(values)
                self._sum, self._last = self._sum + total, values[-1]
        elif self.plan.kind == "words":
            counts = block[:, 0].tolist() if self.plan.counts else [1] * len(block)
            for key, count in zip(zip(*texts, strict=True), counts, strict=True):
                if key[-1] and type(key[-1]) is not Missing and count == count:
                    self._words[key] += count
                else:
                    self._missing += 1
        else:
            self._blocks.append(block)
            for kept, cells in zip(self._texts, texts, strict=True):
                kept += map(sys.intern, map(str, cells))

    def dataset(self, origin: str, columns: Sequence[Column], mark: str | None = None) -> Dataset:
        """The result, given the format's name, all the table's columns and its decimal mark."""
        plan = self.plan
        main = (plan.labels,) if plan.labels else plan.values
        if self._rows == self._missing:
            raise RplfitError(
                f"column {plan.counts or main[0]} has no values: all its cells are empty or NA"
            )
        read = (*plan.texts, *plan.numbers)
        others = [str(c) for c in columns if c not in read and (c.name or c.holds != "nothing")]
        if others:
            self._notes.add(f"passed over {plural(len(others), 'other column')}: {listed(others)}")
        if plan.note:
            self._notes.add(plan.note)
        if self._samples:
            data, size = Dataset("samples", *self._samples.result()), self._rows - self._missing
            if size > 3 and self._last > 0 and abs(self._sum / self._last - 2) < 1e-9:
                self._notes.add(
                    f"the last value, {self._last:g}, is the sum of the others and was read as "
                    f"data: if it is a total, use {option('skip_footer', 1)}"
                )
        else:
            data = self._word_counts() if plan.kind == "words" else self._table(mark)
            size = len(data.values) - (plan.kind == "bins")
        noun, what = _CONTENTS[plan.kind]
        description = f"{origin}, {plural(size, noun)}{what}"
        if len(columns) > 1 or main[0].name or plan.kind != "samples":
            description += f" in column {' and '.join(map(str, main))}"
        for role, column in (("counts", plan.counts), ("weights", plan.weights)):
            description += f", with {role} in column {column}" * bool(column)
        description += " (taken as counts from the header)" * plan.guessed
        if plan.by:
            description += f", by column {' and '.join(map(str, plan.by))}"
        name, notes = main[0].name or None, self._notes.all()
        return replace(data, description=description, missing=self._missing, notes=notes, name=name)

    def _groups(self, labels: Sequence[Labels]) -> dict[str, Labels] | None:
        names = (column.name or str(column) for column in self.plan.by)
        return dict(zip(names, labels, strict=False)) or None

    def _word_counts(self) -> Dataset:
        keys, counts = ranked(self._words)
        return Dataset("words", keys[:, -1], counts, by=self._groups(list(keys.T)))

    def _table(self, mark: str | None) -> Dataset:
        plan, table = self.plan, np.concatenate(self._blocks)
        if plan.labels:
            labels, at = np.unique(self._texts.pop(), return_inverse=True)
            table = np.column_stack([edges_of(labels.tolist(), mark)[at], table])
            edges = listed([f"{edge:.12g}" for edge in np.unique(table[:, :2])])
            self._notes.add(f"read the labels as bins with edges {edges}")
        if plan.kind == "bins":
            return Dataset("bins", *_bins(table))
        if plan.kind == "censored":
            ends = table[:, :2]
            has_an_end = ~np.isnan(ends).all(axis=1, keepdims=True)
            np.copyto(ends, [0, np.inf], where=np.isnan(ends) & has_an_end)
        if plan.kind == "counts" and np.isnan(table[-1, -1]) and not np.isnan(table[-1, 0]):
            self._notes.add(
                f"the last value has no count: if these are bins, use {option('kind', 'bins')}"
            )
        by = [np.array(cells, dtype=object) for cells in self._texts]
        whole = ~np.isnan(table).any(axis=1)
        if not whole.any():
            raise RplfitError(
                f"no row has a number in each of the columns {listed([*map(str, plan.numbers)])}"
            )
        if doubt := doubt_about(plan, table[whole, 0], table[whole, -1], [b[whole] for b in by]):
            raise several_columns(sorted(plan.numbers, key=lambda c: c.index), f", and {doubt}")
        width = 2 if plan.kind == "censored" else 1
        if by:  # The row stays, so that its group can count it as missing.
            table[np.isnan(table)], table[~whole, :width] = 1, np.nan
        else:
            table, self._missing = table[whole], int((~whole).sum())
        parts = np.ascontiguousarray(table.T)
        return Dataset(
            plan.kind,
            parts[0],
            parts[-1] if plan.counts else None,
            upper=parts[1] if width == 2 else None,
            weights=parts[width] if plan.weights else None,
            by=self._groups(by),
        )


def _bins(table: Floats) -> tuple[Floats, Floats]:
    if table.shape[1] == 2:
        edges, counts = table.T
        if np.isnan(counts[0]) == np.isnan(counts[-1]):
            raise RplfitError(
                "bins need one more edge than counts: add the last upper edge, "
                "or use --kind counts if these are values"
            )
        counts = counts[1:] if np.isnan(counts[0]) else counts[:-1]
        table = np.column_stack([edges[:-1], edges[1:], counts])
    else:
        table = table[np.argsort(table[:, 0], kind="stable")]
    lower, upper, counts = table.T
    if np.isnan(upper[-1]) and not np.isnan(lower[-1]):
        raise RplfitError(
            f"the last bin, from {lower[-1]:.12g}, lacks its upper edge: write inf if it has none"
        )
    for wrong, cause in (
        (np.isnan(table).any(axis=1), "lacks an edge or its count: fill it in (0 for no count)"),
        (upper <= lower, "does not end above its start: check the order of edges and columns"),
    ):
        if wrong.any():
            i = wrong.argmax()
            raise RplfitError(f"the bin from {lower[i]:.12g} to {upper[i]:.12g} {cause}")
    apart = ~np.isclose(upper[:-1], lower[1:], rtol=1e-12, atol=0)
    if apart.any():
        end, start = upper[apart.argmax()], lower[apart.argmax() + 1]
        raise RplfitError(
            f"the bins {'have a gap' if end < start else 'overlap'}: one ends at {end:.15g} and "
            f"the next starts at {start:.15g}; make each upper edge the next lower edge"
        )
    return np.append(lower, upper[-1]), counts.copy()
