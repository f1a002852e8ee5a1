"""Excel workbooks, through openpyxl."""

import contextlib
import io
import re
import warnings
from collections import deque
from collections.abc import Iterator
from itertools import islice, repeat
from typing import Any
from zipfile import ZipFile

import openpyxl

from rplfit.errors import RplfitError
from rplfit.model.dataset import Dataset
from rplfit.readers import limits
from rplfit.readers.options import TEXT_ONLY, Options
from rplfit.readers.tables.cells import Exact, Row, is_number, marked
from rplfit.readers.tables.columns import find
from rplfit.readers.tables.layout import SAMPLE_ROWS, find_layout, is_one_row
from rplfit.readers.tables.pooled import is_pooled, pooled, pooled_layout
from rplfit.readers.tables.rows import NO_FORMULA_VALUE, RowReader
from rplfit.readers.wording import Notes, damaged, listed, plural, shown

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")


def load_workbook(data: bytes, archive: ZipFile, options: Options) -> Dataset:
    """Read one sheet. Formulas give the values that were saved with them."""
    options.refuse("a workbook", "variable", *TEXT_ONLY)
    with warnings.catch_warnings(action="ignore"), contextlib.ExitStack() as stack:
        with damaged("workbook"), contextlib.redirect_stdout(None):  # openpyxl prints on bad styles
            views = [True, False] if _has_formulas(archive) else [True]
            books = [
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=view)
                for view in views
            ]
            for book in books:
                stack.callback(book.close)
            sheets = list(zip(*(book.worksheets for book in books), strict=True))
        notes = Notes("row")
        sheet = sheets[_choose(sheets, options, notes)]
        origin = f"xlsx sheet {shown(sheet[0].title)}"
        notes.passed("skipped row", count=options.skip_rows + options.skip_footer)
        rows = _before_rows(_rows(sheet, options.skip_rows, notes), options.skip_footer)
        rows = (Row(line, marked(cells, options.na_values)) for line, cells in rows)
        return _read(rows, origin, options, notes)


def _before_rows(rows: Iterator[Row], count: int) -> Iterator[Row]:
    held: deque[Row] = deque()
    for row in rows:
        held.append(row)
        while row.cells and len(held) > count:
            yield held.popleft()


def _has_formulas(archive: ZipFile) -> bool:
    found = False
    for name in archive.namelist():
        if name.endswith((".xml", ".rels")):
            with archive.open(name) as file:
                tail = b""
                while block := file.read(2**20):
                    if b"<!ENTITY" in tail + block:
                        raise ValueError("it defines XML entities")
                    found = found or bool(_FORMULA.search(tail + block))
                    tail = block[-16:]
    return found


def _choose(sheets: list[Any], options: Options, notes: Notes) -> int:
    names = [str(sheet[0].title) for sheet in sheets]
    if options.sheet is not None:
        return find(names, options.sheet, "--sheet", "sheet")
    if len(sheets) == 1:
        return 0
    heads = [[c for row in _head(_rows(s, 0, Notes())) for c in row.cells if c] for s in sheets]
    filled = [i for i, cells in enumerate(heads) if cells]
    numeric = [i for i in filled if any(is_number(c) or c == NO_FORMULA_VALUE for c in heads[i])]
    found = (filled if options.kind == "words" else numeric) or filled
    if not found:
        raise RplfitError("the workbook is empty")
    if len(found) > 1:
        choices = listed([f"{i + 1} {shown(names[i])}" for i in found])
        raise RplfitError(f"several sheets hold data ({choices}): choose one with --sheet")
    if others := [shown(names[i]) for i in filled if i != found[0]]:
        notes.add(f"passed over {plural(len(others), 'sheet')} without numbers: {listed(others)}")
    return found[0]


def _rows(views: Any, skip: int, notes: Notes) -> Iterator[Row]:
    """The rows of a sheet, given as its values and perhaps its formulas; no trailing blanks."""
    with damaged("workbook"):
        for view in views:
            view.reset_dimensions()  # some writers declare too few rows
        size = 0
        formulas = views[1].iter_rows() if len(views) > 1 else repeat(())
        for line, (row, written) in enumerate(zip(views[0].iter_rows(), formulas, strict=False), 1):
            size += len(row)
            if line > limits.MAX_SHEET_ROWS or size > limits.MAX_SHEET_CELLS:
                raise RplfitError(
                    f"the sheet is past the limit of {limits.MAX_SHEET_ROWS:,} rows or "
                    f"{limits.MAX_SHEET_CELLS:,} cells: save it as CSV"
                )
            if line <= skip:
                continue
            cells = [_cell(cell.value) for cell in row]
            for j, cell in enumerate(written):
                if cell.data_type == "f" and row[j].value is None and row[j].data_type == "n":
                    cells[j] = NO_FORMULA_VALUE
            while cells and not cells[-1]:
                cells.pop()
            if len(cells) == 1 and cells[0].startswith("# "):
                notes.passed("comment", line, cells[0])
            else:
                yield Row(line, cells)


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Exact(value)
    return " ".join(str(value).split())


def _head(rows: Iterator[Row]) -> list[Row]:
    head, filled = [], 0
    for row in rows:
        head.append(row)
        filled += bool(row.cells)
        if filled == SAMPLE_ROWS:
            break
    return head


def _read(rows: Iterator[Row], origin: str, options: Options, notes: Notes) -> Dataset:
    head = _head(rows)
    filled = [row for row in head if row.cells]
    if len(filled) < SAMPLE_ROWS and is_one_row(filled, options):
        for line, cells in filled[:-1]:
            notes.passed("title row", line, " ".join(cells))
        notes.unit = "column"
        cells = filled[-1].cells
        first = next(j for j, cell in enumerate(cells) if cell)
        head = [Row(j + 1, [cells[j] or "NA"]) for j in range(first, len(cells))]
    elif is_pooled(filled, options):
        reader = RowReader(pooled_layout(head, notes), options, notes, None, tally=False)
        while batch := list(islice(rows, 1000)):
            reader.add_rows(pooled(batch))
        return reader.finish(origin)
    width = max((len(row.cells) for row in head), default=0)

    def fitted(row: Row) -> Row:
        """Cells cannot shift in a sheet, so any row can be given the table's width."""
        return Row(row.line, (row.cells + [""] * width)[:width]) if row.cells else row

    layout = find_layout([fitted(row) for row in head], options, notes)
    reader = RowReader(layout, options, notes, None, tally=False)
    while batch := list(islice(rows, 1000)):
        for line, cells in batch:
            if len(cells) > width:
                notes.passed("stray remark", line, " ".join(cells[width:]).strip())
        reader.add_rows(
            fitted(row) if any(row.cells[:width]) else Row(row.line, []) for row in batch
        )
    return reader.finish(origin)
