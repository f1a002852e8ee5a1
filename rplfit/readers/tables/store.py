"""Blocks of numbers in, a checked `Dataset` out."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from rplfit.errors import RplfitError
from rplfit.model.dataset import Dataset
from rplfit.readers.tables.columns import Column, Plan, several_columns
from rplfit.readers.tables.doubts import doubt_about
from rplfit.readers.tables.histograms import Floats as Floats
from rplfit.readers.tables.histograms import edges_of
from rplfit.readers.wording import Notes, listed, plural

_BATCH = 2**18
_SLICE = 2**15


def ranked(counts: Mapping[str, float]) -> tuple[NDArray[np.object_], Floats]:
    """Words and their counts, most frequent first, and in alphabetical order within a count."""
    words = sorted(sorted(counts), key=counts.__getitem__, reverse=True)
    return np.array(words, dtype=object), np.array([counts[w] for w in words], dtype=np.float64)


def impossible(block: Floats, plan: Plan) -> NDArray[np.bool_]:
    """Which cells cannot be: infinities, except as bins' edges, and negative counts."""
    bad = np.isinf(block)
    if plan.kind == "bins":
        bad[:, :-1] = False
    if plan.has_counts:
        bad[:, -1] |= block[:, -1] < 0
    return bad


def check_block(block: Floats, plan: Plan, unit: str, lines: Sequence[int]) -> None:
    """Report the first cell that cannot be, with its line."""
    bad = impossible(block, plan)
    if bad.any():
        i, j = np.argwhere(bad)[0]
        what = "is not a finite number" if np.isinf(block[i, j]) else "is a negative count"
        raise RplfitError(
            f"{unit} {lines[i]}: {block[i, j]:g} in column {plan.numbers[j]} {what}: "
            "correct it, or write NA if it is missing"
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
        self._samples = Samples(tally)
        self._blocks: list[Floats] = []
        self._words: Counter[str] = Counter()
        self._labels: list[str] = []
        self._sum = self._last = 0.0

    def add(self, block: Floats, labels: Sequence[str] = ()) -> None:
        """Take in rows. ``labels`` go with them if the plan has a column of labels."""
        self._rows += len(block)
        if self.plan.kind == "samples":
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
            counts = block[:, 0].tolist() if self.plan.numbers else [1] * len(labels)
            for label, count in zip(labels, counts, strict=True):
                if label and count == count:
                    self._words[label] += count
                else:
                    self._missing += 1
        else:
            self._blocks.append(block)
            self._labels += labels

    def dataset(self, origin: str, columns: Sequence[Column], mark: str | None = None) -> Dataset:
        """The result, given the format's name, all the table's columns and its decimal mark."""
        plan = self.plan
        read = [*([plan.labels] if plan.labels else []), *plan.numbers]
        if self._rows == self._missing:
            raise RplfitError(f"column {read[-1]} has no values: all its cells are empty or NA")
        others = [str(c) for c in columns if c not in read and (c.name or c.holds != "nothing")]
        if others:
            self._notes.add(f"passed over {plural(len(others), 'other column')}: {listed(others)}")
        if plan.note:
            self._notes.add(plan.note)
        values: NDArray[np.generic]
        counts: Floats | None
        if plan.kind == "samples":
            values, counts = self._samples.result()
            size = self._rows - self._missing
            what = plural(size, "sample")
            if len(columns) > 1 or read[0].name:
                what += f" in column {read[0]}"
            if size > 3 and self._last > 0 and abs(self._sum / self._last - 2) < 1e-9:
                self._notes.add(
                    f"the last value, {self._last:g}, is the sum of the others and was read as "
                    "data: remove it if it is a total"
                )
        elif plan.kind == "words":
            values, counts = ranked(self._words)
            what = f"{plural(len(values), 'distinct label')} in column {read[0]}"
        elif plan.kind == "counts":
            values, counts = self._table()
            what = f"{plural(len(values), 'row')} of values in column {read[0]}"
        else:
            table = np.concatenate(self._blocks)
            if plan.labels:
                table = np.column_stack([edges_of(self._labels, mark), table])
            values, counts = _bins(table)
            if plan.labels:
                edges = listed([f"{edge:.12g}" for edge in values])
                self._notes.add(f"read the labels as bins with edges {edges}")
            what = f"{plural(len(counts), 'bin')} with edges in column {read[0]}"
            what += f" and {read[1]}" * (len(read) == 3)
        if plan.has_counts:
            what += f", with counts in column {read[-1]}"
        if plan.guessed:
            what += " (taken as counts from the header)"
        notes = self._notes.all()
        return Dataset(plan.kind, values, counts, f"{origin}, {what}", self._missing, notes)

    def _table(self) -> tuple[Floats, Floats]:
        table = np.concatenate(self._blocks)
        whole = ~np.isnan(table).any(axis=1)
        self._missing += int((~whole).sum())
        values, counts = table[whole, 0], table[whole, 1]
        if not len(values):
            raise RplfitError("no row has both a value and a count: check --column and --counts")
        if doubt := doubt_about(self.plan, values, counts):
            columns = sorted(self.plan.numbers, key=lambda column: column.index)
            raise several_columns(columns, f", and {doubt}")
        if np.isnan(table[-1, 1]) and not np.isnan(table[-1, 0]):
            self._notes.add("the last value has no count: if these are bins, use --kind bins")
        return values, counts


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
