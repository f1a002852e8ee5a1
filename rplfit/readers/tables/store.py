"""Blocks of numbers in, a checked `Dataset` out."""

import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rplfit.data.dataset import Dataset
from rplfit.errors import RplfitError
from rplfit.readers.errors import CellError
from rplfit.readers.notes import Notes, listed, plural
from rplfit.readers.options import AS_BINS, NA_VALUES, SKIP_FOOTER, Options
from rplfit.readers.tables.bins import edges_of, histogram
from rplfit.readers.tables.cells import Floats as Floats
from rplfit.readers.tables.cells import Labels, Missing, without_na
from rplfit.readers.tables.columns import Column, Plan, several_columns
from rplfit.readers.tables.lookalikes import objection

_BATCH = 2**18
_ROWS = {"counts": "row", "bins": "bin", "words": "distinct label", "censored": "censored row"}
_PARTS = {"counts": " of values", "bins": " with edges", "censored": " with ends"}


def ranked(counts: Mapping[Any, float]) -> tuple[Labels, Floats]:
    """Words and their counts, most frequent first, and in alphabetical order within a count."""
    words = sorted(sorted(counts), key=counts.__getitem__, reverse=True)
    return np.array(words, dtype=object), np.array([counts[w] for w in words], dtype=np.float64)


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
        batch.sort()  # np.unique would copy the batch, which costs half as much again.
        starts = np.flatnonzero(np.append(len(batch) > 0, batch[1:] != batch[:-1]))
        values, counts = batch[starts], np.diff(starts, append=float(len(batch)))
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

    def __init__(self, plan: Plan, options: Options, notes: Notes, tally: bool) -> None:
        self.plan, self._notes, self._na_values = plan, notes, options.na_values
        self._rows = self._missing = 0
        is_one_column = plan.kind == "samples" and not (plan.by or plan.weights)
        self._samples = Samples(tally) if is_one_column else None
        self._blocks: list[Floats] = []
        self._texts: list[list[str]] = [[] for _ in plan.texts]
        self._sum = self._last = 0.0

    def check(self, block: Floats, lines: Sequence[int]) -> None:
        """Report the first impossible number, with its line."""
        plan, block, faults = self.plan, without_na(block, self._na_values), []
        for column, x in zip(plan.numbers, block.T, strict=True):
            is_end = plan.kind in ("bins", "censored") and column in plan.values
            rules = {} if is_end else {"is not a finite number": np.isinf(x)}
            if column not in plan.values:
                rules[f"is a negative {'count' if column == plan.counts else 'weight'}"] = x < 0
            elif plan.kind == "censored" and column == plan.values[0]:
                rules["is not below its upper end"] = (x > block[:, 1]) | (x == np.inf)
            for what, wrong in rules.items():
                if wrong.any():
                    faults.append((wrong.argmax(), f"{x[wrong][0]:g} in column {column} {what}"))
        if faults:
            row, fault = min(faults)
            where = f"{self._notes.unit} {lines[row]}"
            raise CellError(f"{where}: {fault}: correct it, or name it in {NA_VALUES}")

    def add(self, block: Floats, texts: Sequence[Sequence[str]]) -> None:
        """Take in rows. ``texts`` holds their cells in each of the plan's columns of text."""
        block = without_na(block, self._na_values)
        self._rows += len(block)
        if self._samples:
            values = block[~np.isnan(block)] if np.isnan(block).any() else block[:, 0]
            self._missing += len(block) - len(values)
            if len(values):
                self._samples.add(values)
                self._sum, self._last = self._sum + values.sum(), values[-1]
            return
        self._blocks.append(block)
        for kept, cells in zip(self._texts, texts, strict=True):
            kept += (cell if type(cell) is Missing else sys.intern(str(cell)) for cell in cells)

    def dataset(self, origin: str, columns: Sequence[Column], mark: str | None = None) -> Dataset:
        """The result, given the format's name, all the table's columns and its decimal mark."""
        plan = self.plan
        main = (plan.labels,) if plan.labels else plan.values
        read = (*plan.texts, *plan.numbers)
        others = [str(c) for c in columns if c not in read and (c.name or c.holds != "nothing")]
        if others:
            self._notes.add(f"passed over {plural(len(others), 'other column')}: {listed(others)}")
        if plan.note:
            self._notes.add(plan.note)
        if self._samples:
            data, size = Dataset("samples", *self._samples.result()), self._rows - self._missing
            self._require_rows(size)
            if size > 3 and self._last > 0 and abs(self._sum / self._last - 2) < 1e-9:
                self._notes.add(
                    f"the last value, {self._last:g}, is the sum of the others and was read as "
                    f"data: if it is a total, use {SKIP_FOOTER}"
                )
        else:
            data = self._word_counts() if plan.kind == "words" else self._table(mark)
            size = len(data.values) - (plan.kind == "bins")
        description = f"{origin}, {plural(size, _ROWS.get(plan.kind, 'sample'))}"
        description += _PARTS.get(plan.kind, "")
        if len(columns) > 1 or main[0].name or plan.kind != "samples":
            description += f" in column {' and '.join(map(str, main))}"
        for role, column in (("counts", plan.counts), ("weights", plan.weights)):
            description += f", with {role} in column {column}" * bool(column)
        description += " (taken as counts from the header)" * plan.guessed
        description += f", by column {' and '.join(map(str, plan.by))}" * bool(plan.by)
        name, notes = main[0].name or None, self._notes.all()
        return replace(data, description=description, missing=self._missing, notes=notes, name=name)

    def _groups(self, labels: Sequence[Labels]) -> dict[str, Labels] | None:
        names = (column.name or str(column) for column in self.plan.by)
        return dict(zip(names, labels, strict=False)) or None

    def _require_rows(self, count: int) -> None:
        if not count:
            names = listed([*map(str, self.plan.numbers or self.plan.texts)])
            raise RplfitError(f"there are no values: each row is empty or NA in column {names}")

    def _word_counts(self) -> Dataset:
        given = np.concatenate(self._blocks)[:, 0] if self.plan.counts else np.ones(self._rows)
        words: Counter[tuple[str, ...]] = Counter()
        for key, count in zip(zip(*self._texts, strict=True), given.tolist(), strict=True):
            if key[-1] and type(key[-1]) is not Missing and count == count:
                words[key] += count
            else:
                self._missing += 1
        self._require_rows(len(words))
        keys, counts = ranked(words)
        return Dataset("words", keys[:, -1], counts, by=self._groups(list(keys.T)))

    def _table(self, mark: str | None) -> Dataset:
        plan, table, is_whole = self.plan, np.concatenate(self._blocks), False
        if plan.labels:
            labels, at = np.unique(self._texts.pop(), return_inverse=True)
            ends, is_whole = edges_of(labels.tolist(), mark)
            table = np.column_stack([ends[at], table])
            edges = listed([f"{edge:.12g}" for edge in np.unique(ends)])
            self._notes.add(f"read the labels as bins with edges {edges}")
        if plan.kind == "bins":
            return Dataset("bins", *histogram(table), whole_ranges=is_whole)
        if plan.kind == "censored":
            ends = table[:, :2]
            has_an_end = ~np.isnan(ends).all(axis=1, keepdims=True)
            np.copyto(ends, [0, np.inf], where=np.isnan(ends) & has_an_end)
        if plan.kind == "counts" and np.isnan(table[-1, -1]) and not np.isnan(table[-1, 0]):
            self._notes.add(f"the last value has no count: if these are bins, use {AS_BINS}")
        by = [np.array([*map(str, cells)], dtype=object) for cells in self._texts]
        whole = ~np.isnan(table).any(axis=1)
        self._require_rows(whole.sum())
        if why := objection(plan, table[whole, 0], table[whole, -1], [b[whole] for b in by]):
            raise several_columns(sorted(plan.numbers, key=lambda c: c.index), f", and {why}")
        width = 2 if plan.kind == "censored" else 1
        if by:  # The row stays, so that its group can count it as missing.
            table[np.isnan(table)], table[~whole, :width] = 1, np.nan
        else:
            table, self._missing = table[whole], int((~whole).sum())
        parts = np.ascontiguousarray(table.T)
        upper, weights = parts[1] if width == 2 else None, parts[width] if plan.weights else None
        data = Dataset(plan.kind, parts[0], parts[-1] if plan.counts else None, upper=upper)
        return replace(data, weights=weights, by=self._groups(by), whole_ranges=is_whole)
