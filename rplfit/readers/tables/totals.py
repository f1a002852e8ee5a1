"""Find a row that is the sum of the others."""

import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from rplfit.readers.errors import Notes, shown
from rplfit.readers.options import SKIP_FOOTER
from rplfit.readers.tables.cells import Floats, TableRow
from rplfit.readers.tables.columns import ColumnPlan, TableColumn

# A mean, or the total of rounded numbers, can only be known by its label.
SUMMARY = re.compile(
    r"[.*\s]*(?:(?:grand |sub-?)?totals?|totale|sum|summe|gesamt|mean|average|median)"
    r"(?:[:=]? ?[\d.,]*| \(.*\))",
    re.IGNORECASE,
)
_SURE_DIGITS = 3  # A shorter number is too often the sum of the others by chance.


class TotalSearch:
    """Sums the counts, or else the samples, and compares the first and the last with the rest."""

    def __init__(self, columns: Sequence[TableColumn], plan: ColumnPlan, notes: Notes) -> None:
        self.column = plan.counts or (plan.values[0] if plan.kind == "samples" else None)
        self.labelled: dict[int, str] = {}  # rows of data that are called "Total", by line
        self._columns, self._plan, self._notes = columns, plan, notes
        self._sum, self._count = 0.0, 0
        self._ends: list[float] = []

    def add(self, values: Floats) -> None:
        """Take the next values of the column."""
        total = values.sum()
        self._sum += np.nansum(values) if np.isnan(total) else total
        self._count += int(np.count_nonzero(values > 0))
        self._ends = [(self._ends or values)[0], values[-1]]

    def passes_over(self, row: TableRow, value: float) -> bool:
        """Note a row that was kept apart if it is the sum of all that were added, and say so."""
        if is_total := self._count > 1 and math.isclose(value, self._sum):
            self._note(row)
        return is_total

    def find(self, end_row: Callable[[int], TableRow]) -> tuple[int, float] | None:
        """Return the index, 0 or -1, and the value of a total. ``end_row(index)`` gives its row.

        A row that only may be a total stays, with a note.
        """
        found = None
        for index, value in zip((0, -1), self._ends, strict=False):
            if found or self._count < 4 or not (value > 0 and math.isclose(2 * value, self._sum)):
                continue
            row, is_sure = (
                end_row(index),
                len(f"{value:.12g}".replace(".", "").lstrip("0")) >= _SURE_DIGITS,
            )
            if self.labelled.pop(row.line, None) or (is_sure and self._has_own_label(row)):
                self._note(row)
                found = index, value
            elif self._plan.kind == "samples" and (index or self._has_own_label(row)):
                self._notes.add(
                    f"the {'last' if index else 'first'} value, {value:g}, is the sum of the "
                    "others and was read as data: if it is a total, "
                    + (f"use {SKIP_FOOTER}" if index else "remove it")
                )
        for line, label in self.labelled.items():
            self._notes.add(
                f"{self._notes.unit} {line} is labelled {shown(label)} and was read as data: "
                "remove it if it sums up other rows",
                "summary",
            )
        return found

    def _has_own_label(self, row: TableRow) -> bool:
        """Tell whether the row has a word, or a gap, unlike the cells of all other sampled rows."""
        for column in self._columns:
            cell = row.cell(column.index)
            is_bin = self._plan.kind != "words" and column in self._plan.labels
            if re.match(r"\W*\d", cell) or (is_bin and re.search(r"\d", cell)):
                continue
            forms = [re.sub(r"\d+", "0", text) for text in (cell, *column.cells)]  # "town 0"
            if column.holds != "nothing" and forms[1:].count(forms[0]) <= 1:
                return True
        return False

    def _note(self, row: TableRow) -> None:
        text = shown(" ".join(filter(None, row.cells)))
        self._notes.add(
            f"passed over {self._notes.unit} {row.line} ({text}), the sum of the others"
        )
