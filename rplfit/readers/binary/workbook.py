"""Workbooks, through openpyxl, or else python-calamine. This runs in the child process."""

import io
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice, repeat
from typing import Any
from zipfile import ZipFile

import openpyxl
from python_calamine import CalamineError, CalamineWorkbook, PasswordError

from rplfit.data.dataset import Dataset
from rplfit.errors import RplfitError
from rplfit.readers import limits
from rplfit.readers.errors import AmbiguousError, FormatError, damaged
from rplfit.readers.notes import Notes, listed, plural, shown
from rplfit.readers.options import SHEET, TEXT_ONLY, Options
from rplfit.readers.tables.cells import Exact, Row, as_text, is_number, marked
from rplfit.readers.tables.columns import find
from rplfit.readers.tables.layout import SAMPLE_ROWS, find_layout
from rplfit.readers.tables.rows import NO_FORMULA_VALUE, RowReader
from rplfit.readers.tables.wrapped import is_one_row, is_wrapped, unwrapped, wrapped_layout

# Each sheet's name, and a function that gives the values in its rows.
Sheets = dict[str, Callable[[], Iterable[Iterable[object]]]]


def load(data: bytes, options: Options) -> Dataset:
    """Read one sheet. Formulas give the values that were saved with them."""
    options.refuse("a workbook", "variable", *TEXT_ONLY)
    notes, what, sheets = Notes("row"), "xlsx sheet", Sheets()
    with suppress(Exception):  # openpyxl comes first, since it tells error cells from empty ones.
        sheets = _by_openpyxl(data)
    with damaged("workbook"):
        if not sheets:
            what, sheets = "sheet", _by_calamine(data)
            notes.add("in this format, a cell with an error such as #DIV/0! counts as empty")
        name = _choose(sheets, options, notes)
        notes.passed("skipped row", count=options.skip_rows + options.skip_footer)
        return _read(_rows(sheets[name](), options, notes), f"{what} {shown(name)}", options, notes)


def _by_openpyxl(data: bytes) -> Sheets:
    with ZipFile(io.BytesIO(data)) as archive:
        parts = (archive.read(name) for name in archive.namelist() if name.endswith(".xml"))
        has_formulas = any(re.search(rb"<(?:\w+:)?f[ >/]", part) for part in parts)

    def sheets(data_only: bool) -> dict[str, Any]:
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # Some writers declare too few rows.
        return {sheet.title: sheet for sheet in book.worksheets}

    formulas = sheets(data_only=False) if has_formulas else {}

    def values(sheet: Any) -> Iterator[list[object]]:
        for row, sources in zip(sheet, formulas.get(sheet.title, repeat(())), strict=False):
            found = [cell.value for cell in row]
            for j, source in enumerate(sources):
                if source.data_type == "f" and found[j] is None and row[j].data_type == "n":
                    found[j] = NO_FORMULA_VALUE
            yield found

    return {name: partial(values, sheet) for name, sheet in sheets(data_only=True).items()}


def _by_calamine(data: bytes) -> Sheets:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    except CalamineError as error:
        streams = ("WordDocument", "PowerPoint Document", "EncryptedPackage")
        if isinstance(error, PasswordError) or any(s.encode("utf-16-le") in data for s in streams):
            raise FormatError("the file has a password, or is no workbook: save a CSV") from None
        raise

    def values(name: str) -> list[Any]:
        return book.get_sheet_by_name(name).to_python(skip_empty_area=False)

    return {name: partial(values, name) for name in book.sheet_names}


def _choose(sheets: Sheets, options: Options, notes: Notes) -> str:
    names = list(sheets)
    if options.sheet is not None:
        return names[find(names, options.sheet, SHEET, "sheet")]
    if len(names) == 1:
        return names[0]
    heads = {
        name: [c for row in _head(_rows(values(), Options(), Notes())) for c in row.cells if c]
        for name, values in sheets.items()
    }
    filled = [name for name in names if heads[name]]
    numeric = [n for n in filled if any(is_number(c) or c == NO_FORMULA_VALUE for c in heads[n])]
    found = (filled if options.kind == "words" else numeric) or filled
    if not found:
        raise RplfitError("the workbook is empty")
    if len(found) > 1:
        choices = listed([f"{names.index(name) + 1} {shown(name)}" for name in found])
        raise AmbiguousError(f"several sheets hold data ({choices}): choose one with {SHEET}")
    if others := [shown(name) for name in filled if name != found[0]]:
        notes.add(f"passed over {plural(len(others), 'sheet')} without numbers: {listed(others)}")
    return found[0]


def _rows(sheet: Iterable[Iterable[object]], options: Options, notes: Notes) -> Iterator[Row]:
    """The rows that are not skipped, without the empty cells at their ends."""
    size, held = 0, deque[Row]()
    for line, values in enumerate(sheet, 1):
        cells = [
            Exact(as_text(v)) if type(v) in (int, float) else " ".join(as_text(v).split())
            for v in values
        ]
        size += len(cells)
        limits.check(line, limits.MAX_SHEET_ROWS, "rows in a sheet", "save it as CSV")
        limits.check(size, limits.MAX_SHEET_CELLS, "cells in a sheet", "save it as CSV")
        while cells and not cells[-1]:
            cells.pop()
        if line > options.skip_rows:
            held.append(Row(line, marked(cells, options.na_values)))
        while cells and len(held) > options.skip_footer:
            row = held.popleft()
            if len(row.cells) == 1 and row.cells[0].startswith("# "):
                notes.passed("comment", row.line, row.cells[0])
            else:
                yield row


def _head(rows: Iterator[Row]) -> list[Row]:
    head, filled = [], 0
    while filled < SAMPLE_ROWS and (row := next(rows, None)):
        head.append(row)
        filled += bool(row.cells)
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
        head = filled = [Row(j + 1, [cells[j] or "NA"]) for j in range(first, len(cells))]
    width = max((len(row.cells) for row in head), default=0)

    def fitted(rows: Iterable[Row]) -> Iterator[Row]:
        """Cells cannot shift in a sheet, so any row can be given the table's width."""
        for line, cells in rows:
            if len(cells) > width:
                notes.passed("stray remark", line, " ".join(cells[width:]).strip())
            yield Row(line, (cells + [""] * width)[:width] if any(cells[:width]) else [])

    if is_wrapped(filled, options):
        layout, rows = wrapped_layout(unwrapped(head), notes), unwrapped(rows)
    else:
        layout, rows = find_layout(list(fitted(head)), options, notes), fitted(rows)
    reader = RowReader(layout, options, notes, None)
    while batch := list(islice(rows, 1000)):
        reader.add_rows(batch)
    return reader.finish(origin)
