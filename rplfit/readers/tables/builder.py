"""Collect the columns that are read, check them, and build the `Dataset`."""

import sys
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rplfit.data.dataset import Dataset
from rplfit.errors import RplfitError
from rplfit.numerics.arrays import run_starts
from rplfit.readers.errors import CellError, Notes, listed, plural
from rplfit.readers.options import AS_BINS, NA_VALUES, ReadOptions
from rplfit.readers.tables.bins import edges_of, histogram, upper_edges
from rplfit.readers.tables.cells import Floats, Labels, TableRow, is_missing, without_na
from rplfit.readers.tables.columns import ColumnPlan, TableColumn, several_columns
from rplfit.readers.tables.edges import degrees
from rplfit.readers.tables.lookalikes import objection
from rplfit.readers.tables.totals import TotalSearch
from rplfit.readers.tables.units import UnitCheck

_BATCH = 2**18
# What the description calls each kind's rows, and what their columns hold.
_PHRASES = {
    "samples": ("sample", ""),
    "counts": ("row", " of values"),
    "bins": ("bin", " with edges"),
    "words": ("distinct label", ""),
    "censored": ("censored row", " with ends"),
    "edges": ("degree", " of the nodes"),
}


def ranked(counts: Mapping[Any, float]) -> tuple[Labels, Floats]:
    """Sort words and their counts, most frequent first, and then by the alphabet."""
    words = sorted(sorted(counts), key=counts.__getitem__, reverse=True)
    return np.array(words, dtype=object), np.array([counts[w] for w in words], dtype=np.float64)


class SampleTally:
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
        starts = run_starts(batch)
        values, counts = batch[starts[:-1]], np.subtract(starts[1:], starts[:-1], dtype=np.float64)
        repeated = self._counts > 1
        counts[np.searchsorted(values, self._values[repeated])] += self._counts[repeated] - 1
        self._values, self._counts = values, counts

    def result(self, without: float | None) -> tuple[Floats, Floats | None]:
        """Return distinct values and their counts, or all values and None, less one sample."""
        if self._tally:
            self._merge()
            if without is not None:
                self._counts[self._values == without] -= 1
            return self._values[self._counts > 0], self._counts[self._counts > 0]
        counted = np.repeat(self._values, self._counts.astype(np.int64))
        values = np.concatenate([counted, *self._blocks])
        return values if without is None else np.delete(values, np.argmax(values == without)), None


class DatasetBuilder:
    """Holds the plan's columns, row for row. ``delimiter`` is None unless the table is text."""

    def __init__(
        self,
        columns: Sequence[TableColumn],
        plan: ColumnPlan,
        options: ReadOptions,
        notes: Notes,
        delimiter: str | None = None,
    ) -> None:
        self._columns, self._plan, self._options, self._notes = columns, plan, options, notes
        self.totals = TotalSearch(columns, plan, notes)
        self._units = UnitCheck(columns, plan, notes, spaced=delimiter in (" ", "\t"))
        #: The columns that `add` takes as text.
        self.text_columns = [*dict.fromkeys(filter(None, (*plan.texts, self._units.column)))]
        self._numbers: dict[TableColumn, list[Floats]] = {column: [] for column in plan.numbers}
        self._texts: dict[TableColumn, list[str]] = {column: [] for column in plan.texts}
        self._rows = self._missing = 0
        self._samples = None
        if plan.kind == "samples" and not plan.beside:
            self._samples = SampleTally(tally=delimiter is not None and not options.keep_order)

    def add(self, lines: Any, numbers: Sequence[Any], texts: Sequence[Sequence[str]]) -> None:
        """Take in rows: their lines, the plan's ``numbers``, and the ``text_columns``."""
        if not len(lines):
            return
        self._rows += len(lines)
        found = {
            column: without_na(
                np.ascontiguousarray(values, dtype=np.float64), self._options.na_values
            )
            for column, values in zip(self._plan.numbers, numbers, strict=True)
        }
        self._check(found, lines)
        for column, cells in zip(self.text_columns, texts, strict=True):
            labels = list(map(sys.intern, map(str.strip, cells)))
            if column == self._units.column:
                self._units.check(labels, lines)
            if column in self._texts:
                self._texts[column] += labels
        for column, values in found.items():
            if column == self.totals.column:
                self.totals.add(values)
            if self._samples:
                present = values[~np.isnan(values)] if np.isnan(values).any() else values
                self._missing += len(values) - len(present)
                self._samples.add(present)
            else:
                self._numbers[column].append(values)

    def _check(self, found: Mapping[TableColumn, Floats], lines: Any) -> None:
        """Report the first impossible number, with its line."""
        plan, faults = self._plan, []
        ends = plan.values if plan.kind in ("bins", "censored") else ()
        for column, x in found.items():
            rules = {}
            if column not in (*ends, plan.xmin, plan.xmax):
                rules["is not a finite number"] = np.isinf(x)
            if column in (plan.counts, plan.weights):
                rules[f"is a negative {'count' if column == plan.counts else 'weight'}"] = x < 0
            if plan.kind == "censored" and len(ends) == 2 and column == ends[0]:
                rules["is not below its upper end"] = (x > found[ends[1]]) | (x == np.inf)
            for what, wrong in rules.items():
                if wrong.any():
                    faults.append((wrong.argmax(), f"{x[wrong][0]:g} in column {column} {what}"))
        if faults:
            row, fault = min(faults)
            where = f"{self._notes.unit} {lines[row]}"
            raise CellError(f"{where}: {fault}: correct it, or name it in {NA_VALUES}")

    def dataset(
        self, origin: str, end_row: Callable[[int], TableRow], mark: str | None = None
    ) -> Dataset:
        """Build the result. ``origin`` names the format, and ``mark`` is its decimal mark."""
        plan, read = self._plan, (*self._plan.texts, *self._plan.numbers)
        self._require_rows(self._rows - self._missing)
        others = [
            str(c) for c in self._columns if c not in read and (c.name or c.holds != "nothing")
        ]
        if others:
            self._notes.add(f"passed over {plural(len(others), 'other column')}: {listed(others)}")
        if plan.note:
            self._notes.add(plan.note)
        total_row, total = self.totals.find(end_row) or (None, None)
        if self._samples:
            data = Dataset("samples", *self._samples.result(without=total))
            size = self._rows - self._missing - (total is not None)
        else:
            rows = {None: slice(None), 0: slice(1, None), -1: slice(-1)}[total_row]
            numbers = {c: np.concatenate(parts)[rows] for c, parts in self._numbers.items()}
            texts = {c: np.array(cells, dtype=object)[rows] for c, cells in self._texts.items()}
            if plan.kind == "words":
                data = self._word_counts(numbers, texts)
            elif plan.kind == "edges":
                data = self._degrees(texts)
            else:
                data = self._table(numbers, texts, mark)
            size = len(data.values) - (plan.kind == "bins")
        return replace(
            data,
            description=f"{origin}, {self._description(size)}",
            missing=self._missing,
            notes=self._notes.all(),
            name="degree" if plan.kind == "edges" else (plan.labels or plan.values)[0].name or None,
        )

    def _description(self, size: int) -> str:
        plan, main = self._plan, self._plan.counted or self._plan.labels or self._plan.values
        noun, content = _PHRASES[plan.kind]
        text = plural(size, noun) + content
        if len(self._columns) > 1 or main[0].name or plan.kind != "samples":
            text += f" in column {' and '.join(map(str, main))}"
        roles = {
            "with counts in": (plan.counts,),
            "with weights in": (plan.weights,),
            "with xmin in": (plan.xmin,),
            "with xmax in": (plan.xmax,),
            "with covariates in": plan.covariates,
            "with clusters in": (plan.cluster,),
            "by": plan.by,
        }
        for role, columns in roles.items():
            if any(columns):
                text += f", {role} column {' and '.join(map(str, columns))}"
            if plan.guessed and columns == (plan.counts,):
                text += " (taken as counts from the header)"
        return text

    def _require_rows(self, count: int) -> None:
        if not count:
            names = listed([*map(str, self._plan.measured or self._plan.texts)])
            raise RplfitError(f"there are no values: each row is empty or NA in column {names}")

    def _is_label(self, cells: Labels) -> Any:
        return ~np.isin(cells, np.array(["", *self._options.na_values], dtype=object))

    def _word_counts(
        self, numbers: dict[TableColumn, Floats], texts: dict[TableColumn, Labels]
    ) -> Dataset:
        plan, labels = self._plan, texts[self._plan.labels[0]]
        given = numbers[plan.counts] if plan.counts else np.ones(len(labels))
        kept = self._is_label(labels) & ~np.isnan(given)
        self._missing = int((~kept).sum())
        self._require_rows(kept.sum())
        words: Counter[tuple[str, ...]] = Counter()
        keys = zip(*(texts[column][kept] for column in (*plan.by, *plan.labels)), strict=True)
        for key, count in zip(keys, given[kept].tolist(), strict=True):
            words[key] += count
        table, counts = ranked(words)
        by = {column.key: table[:, j] for j, column in enumerate(plan.by)}
        return Dataset("words", table[:, -1], counts, by=by or None)

    def _degrees(self, texts: dict[TableColumn, Labels]) -> Dataset:
        source, target = (texts[column] for column in self._plan.labels)
        kept = self._is_label(source) & self._is_label(target)
        self._missing = int((~kept).sum())
        self._require_rows(kept.sum())
        ends = [source[kept].tolist(), target[kept].tolist()]
        counted = [self._plan.labels.index(column) for column in self._plan.counted]
        return Dataset("samples", degrees(ends, counted, self._notes))

    def _table(
        self, numbers: dict[TableColumn, Floats], texts: dict[TableColumn, Labels], mark: str | None
    ) -> Dataset:
        """Build samples, counts, bins or censored rows."""
        plan, whole_ranges = self._plan, False
        assert plan.kind != "edges"
        values, by = [numbers[c] for c in plan.values], [texts[c] for c in plan.by]
        counts = numbers[plan.counts] if plan.counts else np.ones(len(values[0]))
        if plan.labels:
            labels, at = np.unique(texts[plan.labels[0]], return_inverse=True)
            ends, whole_ranges = edges_of(labels.tolist(), mark)
            values = [ends[at, 0], ends[at, 1]]
            edges = listed([f"{edge:.12g}" for edge in np.unique(ends)])
            self._notes.add(f"read the labels as bins with edges {edges}")
        if self._options.last_edge is not None:
            values.append(upper_edges(values[0], self._options.last_edge, by))
        if plan.kind == "bins":
            table = np.column_stack([*values, counts])
            return Dataset("bins", *histogram(table), whole_ranges=whole_ranges)
        if plan.kind == "censored":
            has_an_end = ~np.isnan(values).all(axis=0)
            for end, default in zip(values, (0, np.inf), strict=True):
                end[np.isnan(end) & has_an_end] = default
        if plan.kind == "counts" and np.isnan(counts[-1]) and not np.isnan(values[0][-1]):
            self._notes.add(f"the last value has no count: if these are bins, use {AS_BINS}")
        sizes = [numbers[column] for column in (plan.counts, plan.weights) if column]
        complete = ~np.isnan([*values, *sizes]).any(axis=0)
        self._require_rows(complete.sum())
        groups = [texts[column][complete] for column in (*plan.by, plan.cluster) if column]
        if plan.counts and (why := objection(plan, values[0][complete], counts[complete], groups)):
            raise several_columns(sorted(plan.measured, key=lambda c: c.index), f", and {why}")
        kept: Any = complete
        if by:  # An incomplete row stays, so that its group can count it as missing.
            kept = slice(None)
            for array in values:
                array[~complete] = np.nan
            for array in sizes:
                array[np.isnan(array)] = 1
        else:
            self._missing = int((~complete).sum())

        def rows(arrays: Mapping[TableColumn, Any], column: TableColumn | None) -> Any:
            return arrays[column][kept] if column else None

        covariates = {
            c.key: rows(numbers, c) if c.is_numeric else self._levels(rows(texts, c))
            for c in plan.covariates
        }
        return Dataset(
            plan.kind,
            values[0][kept],
            rows(numbers, plan.counts),
            upper=values[1][kept] if plan.kind == "censored" else None,
            weights=rows(numbers, plan.weights),
            by={column.key: rows(texts, column) for column in plan.by} or None,
            whole_ranges=whole_ranges,
            cluster=rows(texts, plan.cluster),
            xmin=rows(numbers, plan.xmin),
            xmax=rows(numbers, plan.xmax),
            covariates=covariates or None,
        )

    def _levels(self, cells: Labels) -> Labels:
        """Put None for each missing cell of a text covariate. "none" is an ordinary level."""
        missing = {cell for cell in set(cells) if is_missing(cell) and cell.lower() != "none"}
        missing |= self._options.na_values
        return np.array([None if cell in missing else cell for cell in cells], dtype=object)
