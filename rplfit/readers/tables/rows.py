"""Stage 4, interpret: every row of cells is read as data, noted, or reported."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from rplfit.data.dataset import Dataset
from rplfit.messages import option
from rplfit.readers.errors import CellError, Notes, plural, shown
from rplfit.readers.options import COLUMN, HEADER, NA_VALUES, SKIP_FOOTER, SKIP_ROWS, ReadOptions
from rplfit.readers.tables.bins import is_open_class
from rplfit.readers.tables.builder import DatasetBuilder
from rplfit.readers.tables.cells import (
    DecimalMark,
    Floats,
    TableRow,
    is_nearly_number,
    is_number,
    is_text,
)
from rplfit.readers.tables.columns import TableColumn
from rplfit.readers.tables.layout import SAMPLE_ROWS, TableLayout
from rplfit.readers.tables.lookalikes import choose
from rplfit.readers.tables.totals import SUMMARY

MAX_FOOTER = 50
NO_FORMULA_VALUE = "(formula without a value)"

_SENTENCE = re.compile(r"[^\W\d]{2}[\W\d]* [\W\d]*[^\W\d]{2}|^\w+: |^\(\d+ rows?\)")


class TableReader:
    """Reads the rows under a header. ``delimiter`` is None for a sheet, and "" for one column."""

    def __init__(
        self, layout: TableLayout, options: ReadOptions, notes: Notes, delimiter: str | None
    ) -> None:
        self.columns, self.notes = layout.columns, notes
        self.plan = choose(layout.columns, options)
        self.decimal = DecimalMark(options, delimiter, notes)
        self.builder = DatasetBuilder(layout.columns, self.plan, options, notes, delimiter)
        self._header, self._delimiter = layout.header, delimiter
        self._numeric = [column for column in self.columns if column.holds == "numbers"]
        self._footer: list[TableRow] = []  # odd rows: a footer, unless data follow them
        self._undecided: list[TableRow] = []  # rows that wait for the decimal mark
        self._ends: list[TableRow] = []  # the first and the last row of data, which may be totals
        self._total: TableRow | None = None  # a row that has a word for its value, and a count
        self._empty = self._read = 0
        for chosen in (self.plan.numbers, self._numeric):
            self.decimal.consider(
                (row.line, row.cell(c.index)) for row in layout.body for c in chosen
            )

    def add_rows(self, rows: Iterable[TableRow]) -> None:
        """Read rows of cells."""
        data: list[TableRow] = []
        for row in rows:
            if not row.cells:
                self._empty += 1
            elif row.cells == self._header and not self.plan.labels:
                self.notes.passed("repeated header", row.line, " ".join(row.cells))
            elif self._read and len(self._footer) < MAX_FOOTER and self._may_be_footer(row):
                self._footer.append(row)
            elif self._total is None and self._has_word_and_count(row):
                self._total = row
            else:
                data += [*self._footer, row]
                self._data_follow(1)
        self._add(data)

    def add_columns(
        self, lines: Any, numbers: list[Floats], labels: list[Sequence[str]], empty: int
    ) -> None:
        """Take plain rows whose columns are parsed already. ``empty`` lines lay among them."""
        self._add(self._footer)
        self._empty += empty
        self._data_follow(len(lines))
        self.builder.add(lines, numbers, labels)

    def note_summary(self, row: TableRow) -> bool:
        """Note a row of data that is labelled like a total, and tell whether it is."""
        label = self._summary_label(row.cells) if len(row.cells) > 1 else ""
        if label:
            self.builder.totals.labelled.setdefault(row.line, label)
        return bool(label)

    def finish(self, origin: str) -> Dataset:
        """Return the result, once every row is in."""
        for line, cells in self._footer:
            self.notes.passed(f"footer {self.notes.unit}", line, " ".join(filter(None, cells)))
        self.decimal.finish()
        self._add([])
        if self._total and self.plan.counts:
            (count,) = self._numbers([self._total], self.plan.counts)
            if not self.builder.totals.passes_over(self._total, count):
                self._add([self._total])  # reports the word
        origin += " with decimal commas" if self.decimal.mark == "," else ""
        return self.builder.dataset(origin, self._ends.__getitem__, self.decimal.mark)

    def _data_follow(self, count: int) -> None:
        """Count rows of data. Empty rows are noted only now, so those at the end are not."""
        if self._empty:
            self.notes.passed(f"empty {self.notes.unit}", count=self._empty)
        self._footer, self._empty, self._read = [], 0, self._read + count

    def _add(self, rows: list[TableRow]) -> None:
        """Check rows of data, and convert them as soon as the decimal mark is clear."""
        for row in rows:
            if len(row.cells) != len(self.columns):
                self._check_width(row)
            self.note_summary(row)
            for column in () if self.decimal.mark else self.plan.numbers:
                self.decimal.observe(row.cell(column.index), row.line)
        if rows:
            self._ends = [(self._ends or rows)[0], rows[-1]]
            self.decimal.watch_size(rows, [column.index for column in self.plan.measured])
        self._undecided += rows
        if self._read >= SAMPLE_ROWS // 2 and self._read == len(self._undecided):
            self.decimal.take_point_if_usual()
        if self._undecided and not self.decimal.is_ambiguous:
            rows, self._undecided = self._undecided, []
            numbers = [self._numbers(rows, column) for column in self.plan.numbers]
            labels = [[row.cell(c.index) for row in rows] for c in self.builder.text_columns]
            self.builder.add([row.line for row in rows], numbers, labels)

    def _numbers(self, rows: list[TableRow], column: TableColumn) -> list[float]:
        numbers = []
        for row in rows:
            cell = row.cell(column.index)
            try:
                numbers.append(self.decimal.value(cell))
            except ValueError:
                if is_number(cell):
                    raise self.decimal.conflict(cell, row.line) from None
                raise self._not_a_number(row.line, cell, column) from None
        return numbers

    def _has_word_and_count(self, row: TableRow) -> bool:
        """Tell whether the row is like "All sizes, 61" in a table of counts."""
        if not (self.plan.counts and self.plan.values):
            return False
        word = row.cell(self.plan.values[0].index)
        is_word = is_text(word) and not is_nearly_number(word) and not is_open_class(word)
        return is_word and is_number(row.cell(self.plan.counts.index))

    def _summary_label(self, cells: list[str]) -> str:
        """Return the row's first word if it is "Total", "Mean" or the like."""
        for cell in cells:
            if cell and not cell[0].isdigit() and cell != "-":
                # "total" and "mean" are words like any other in a list of words or nodes.
                is_data = self.plan.kind == "edges" or (
                    self.plan.kind == "words" and cell.islower()
                )
                return cell if SUMMARY.fullmatch(cell) and not is_data else ""
        return ""

    def _may_be_footer(self, row: TableRow) -> bool:
        cells = row.cells
        if len(cells) == 1 and (not cells[0] or cells[0][0].isdigit()):
            return False
        if self._summary_label(cells):
            return True
        filled = [cell for cell in cells if cell]
        if not is_text(filled[0]) or is_nearly_number(filled[0]) or not self.plan.numbers:
            return False
        is_prose = bool(_SENTENCE.search(" ".join(filled)[:200]))
        if self.columns[0].holds == "numbers" and cells[0]:
            if self._empty or self._footer or cells[0].endswith(":"):
                return is_prose or len(self.columns) > 1 or cells[0].endswith(":")
            is_alone = len(filled) == 1 or len(cells) != len(self.columns)
            return is_prose and (is_alone or not any(map(is_number, filled)))
        if len(cells) != len(self.columns):
            return is_prose and not any(is_number(row.cell(c.index)) for c in self.plan.numbers)
        return cells[0].endswith(":") or (self._empty > 0 and is_prose and len(filled) == 1)

    def _check_width(self, row: TableRow) -> None:
        """Let a row lack remarks at its end, or the last edge its count. Nothing may shift."""
        width, size = len(self.columns), len(row.cells)
        if size > width and not any(row.cells[width:]):
            return
        if size < width and not any(is_text(row.cell(c.index)) for c in self._numeric):
            absent = [c for c in (*self._numeric, *self.plan.numbers) if c.index >= size]
            if not absent and self._delimiter != " ":
                return
            if self.plan.kind == "bins" and set(absent) == {self.plan.counts}:
                return
        raise CellError(
            f"{self.notes.unit} {row.line} has {plural(size, 'cell')} where the table has {width} "
            f"({shown(' | '.join(row.cells))}): correct it, check the delimiter, or skip it "
            f"with {SKIP_ROWS} or {SKIP_FOOTER}"
        )

    def _not_a_number(self, line: int, cell: str, column: TableColumn) -> CellError:
        is_near_top = not self._ends or line < self._ends[0].line + 3
        skip = f"{HEADER}, {SKIP_ROWS} or {SKIP_FOOTER}" if is_near_top else SKIP_FOOTER
        advice = f"name it in {NA_VALUES} if it means no value, or use {skip} if it is not data"
        if cell == NO_FORMULA_VALUE:
            advice = "open the workbook in a spreadsheet program and save it again"
        elif is_open_class(cell):
            advice = "if it stands for all larger values, save lower and upper ends, up to inf"
        elif column.holds == "text" and not is_nearly_number(cell):
            advice = f"choose another {COLUMN}, count it with {option('kind', 'words')}, {advice}"
        elif 2 * sum(map(is_text, column.cells)) > len(column.cells) > 1:
            advice = f"save plain numbers in one unit, without signs such as $ or %, {advice}"
        where = f" in column {column}" if len(self.columns) > 1 else ""
        return CellError(
            f"{self.notes.unit} {line}: {shown(cell)}{where} is not a number: {advice}"
        )
