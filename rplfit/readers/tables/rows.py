"""Rows of cells to numbers, one cell at a time: every row is read, noted or reported."""

import re
from collections.abc import Iterable

import numpy as np

from rplfit.data.dataset import Dataset
from rplfit.messages import option
from rplfit.readers.errors import CellError
from rplfit.readers.notes import Notes, plural, shown
from rplfit.readers.options import COLUMN, HEADER, NA_VALUES, SKIP_FOOTER, SKIP_ROWS, Options
from rplfit.readers.tables.bins import is_open_class
from rplfit.readers.tables.cells import DecimalMark, Row, is_nearly_number, is_number, is_text
from rplfit.readers.tables.columns import Column
from rplfit.readers.tables.layout import SAMPLE_ROWS, Layout
from rplfit.readers.tables.lookalikes import choose
from rplfit.readers.tables.store import Floats, Store
from rplfit.readers.tables.units import Units

MAX_FOOTER = 50
NO_FORMULA_VALUE = "(formula without a value)"

_SUMMARY = re.compile(
    r"(?:(?:grand |sub-?)?totals?|totale|sum|summe|gesamt|mean|average|median)"
    r"(?:[:=]? ?[\d.,]*| \(.*\))",
    re.IGNORECASE,
)
_SENTENCE = re.compile(r"[^\W\d]{2}[\W\d]* [\W\d]*[^\W\d]{2}|^\w+: |^\(\d+ rows?\)")


class RowReader:
    """Reads the rows under a header. ``delimiter`` is None for a sheet, and "" for one column."""

    def __init__(self, layout: Layout, options: Options, notes: Notes, delimiter: str | None):
        self.columns, self.notes, self.na_values = layout.columns, notes, options.na_values
        self.plan = choose(layout.columns, options)
        self.decimal = DecimalMark(options.decimal, delimiter, notes)
        self.units = Units(layout.columns, self.plan, delimiter)
        self._header, self._delimiter = layout.header, delimiter
        tally = delimiter is not None and not options.keep_order
        self._store = Store(self.plan, options, notes, tally)
        self._numeric = [column for column in self.columns if column.holds == "numbers"]
        self._footer: list[Row] = []  # odd rows: a footer, unless data follow them
        self._undecided: list[tuple[Floats, list[list[str]]]] = []
        self._empty = self._read = 0
        self._after_gap = False
        for chosen in (self.plan.numbers, self._numeric):
            self.decimal.consider((n, _cell(cells, c)) for n, cells in layout.body for c in chosen)
        self.add_rows(layout.body)
        if len(layout.body) >= SAMPLE_ROWS // 2:
            self.decimal.take_point_if_usual()

    def add_block(self, block: Floats, cells: list[list[str]], empty: int) -> bool:
        """Take rows that were parsed elsewhere, unless one is wrong and must be reported.

        ``cells`` are needed only for groups and units. ``empty`` rows lay among these.
        """
        if self._footer:
            return False
        try:
            self._store.check(block, range(len(block)))
            for row in cells if self.units.column else ():
                self.units.check(row, "")
        except CellError:
            return False
        self._empty += empty
        self._resume()
        self._read += len(block)
        self._keep(np.broadcast_to(block[:, :, None], (*block.shape, 2)), cells)
        return True

    def add_empty(self, count: int) -> None:
        """Take empty rows. They are noted only if data follow."""
        self._empty += count
        self._after_gap = self._after_gap or count > 0

    def add_rows(self, rows: Iterable[Row]) -> None:
        """Read rows of cells."""
        data: list[Row] = []
        pairs: list[list[tuple[float, float]]] = []
        for row in rows:
            if not row.cells:
                self.add_empty(1)
            elif row.cells == self._header and not self.plan.labels:
                self.notes.passed("repeated header", row.line, " ".join(row.cells))
            elif self._read and len(self._footer) < MAX_FOOTER and self._may_be_footer(row.cells):
                self._footer.append(row)
            else:
                for held in (*self._footer, row):
                    pairs.append(self._numbers(held))
                    data.append(held)
                self._footer.clear()
                self._read += 1
                self._resume()
        if data:
            block = np.array(pairs, dtype=np.float64).reshape(len(data), -1, 2)
            lines = [row.line for row in data]
            self._store.check(block[:, :, int(self.decimal.mark == ",")], lines)
            self._keep(block, [row.cells for row in data])

    def finish(self, origin: str) -> Dataset:
        """The result, once every row is in."""
        for line, cells in self._footer:
            self.notes.passed(f"footer {self.notes.unit}", line, " ".join(filter(None, cells)))
        self.decimal.finish()
        self._flush()
        origin += " with decimal commas" if self.decimal.mark == "," else ""
        return self._store.dataset(origin, self.columns, self.decimal.mark)

    def _resume(self) -> None:
        if self._empty:
            self.notes.passed(f"empty {self.notes.unit}", count=self._empty)
        self._empty, self._after_gap = 0, False

    def _keep(self, block: Floats, rows: list[list[str]]) -> None:
        """Blocks hold both readings of each cell, and wait while these differ."""
        texts = [[_cell(cells, column) for cells in rows] for column in self.plan.texts]
        self._undecided.append((block, texts))
        if not self.decimal.is_ambiguous:
            self._flush()

    def _flush(self) -> None:
        for block, texts in self._undecided:
            self._store.add(np.array(block[:, :, int(self.decimal.mark == ",")]), texts)
        self._undecided.clear()

    def _summary_label(self, cells: list[str]) -> str:
        for cell in cells:
            if cell and not cell[0].isdigit() and cell != "-":
                break
        else:
            return ""
        # "total" and "mean" are words like any other in a list of words.
        if self.plan.kind == "words" and cell.islower():
            return ""
        return cell if _SUMMARY.fullmatch(cell) else ""

    def _may_be_footer(self, cells: list[str]) -> bool:
        if len(cells) == 1 and (not cells[0] or cells[0][0].isdigit()):
            return False
        if self._summary_label(cells):
            return True
        filled = [cell for cell in cells if cell]
        if not is_text(filled[0]) or is_nearly_number(filled[0]):
            return False
        if self.plan.labels and not self.plan.numbers:
            return False
        is_prose = bool(_SENTENCE.search(" ".join(filled)[:200]))
        if self.columns[0].holds == "numbers" and cells[0]:
            if self._after_gap or self._footer or cells[0].endswith(":"):
                return is_prose or len(self.columns) > 1 or cells[0].endswith(":")
            is_alone = len(filled) == 1 or len(cells) != len(self.columns)
            return is_prose and (is_alone or not any(map(is_number, filled)))
        if len(cells) != len(self.columns):
            return is_prose and not any(is_number(_cell(cells, c)) for c in self.plan.numbers)
        return cells[0].endswith(":") or (self._after_gap and is_prose and len(filled) == 1)

    def _numbers(self, row: Row) -> list[tuple[float, float]]:
        line, cells = row
        if len(cells) != len(self.columns):
            self._check_width(row)
        if self.units.column:
            self.units.check(cells, f"{self.notes.unit} {line}")
        numbers = []
        for column in self.plan.numbers:
            cell = _cell(cells, column)
            pair = self.decimal.read(cell, line)
            if pair is None:
                raise self._not_a_number(line, cell, column)
            numbers.append(pair)
        if len(cells) > 1 and (label := self._summary_label(cells)):
            self.notes.add(
                f"{self.notes.unit} {line} is labelled {shown(label)} and was read as data: "
                "remove it if it sums up other rows",
                "summary",
            )
        return numbers

    def _check_width(self, row: Row) -> None:
        """A row may lack remarks at its end, or the last edge its count; nothing may shift."""
        width, size = len(self.columns), len(row.cells)
        if size > width and not any(row.cells[width:]):
            return
        if size < width and not any(is_text(_cell(row.cells, c)) for c in self._numeric):
            absent = [c for c in (*self._numeric, *self.plan.numbers) if c.index >= size]
            if not absent and self._delimiter != " ":
                return
            if self.plan.kind == "bins" and set(absent) == {self.plan.numbers[-1]}:
                return
        raise CellError(
            f"{self.notes.unit} {row.line} has {plural(size, 'cell')} where the table has {width} "
            f"({shown(' | '.join(row.cells))}): correct it, check the delimiter, or skip it "
            f"with {SKIP_ROWS} or {SKIP_FOOTER}"
        )

    def _not_a_number(self, line: int, cell: str, column: Column) -> CellError:
        skip = f"{HEADER}, {SKIP_ROWS} or {SKIP_FOOTER}" if self._read < 3 else SKIP_FOOTER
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


def _cell(cells: list[str], column: Column) -> str:
    return cells[column.index] if column.index < len(cells) else ""
