"""Read workbooks with openpyxl, or else python-calamine. This runs in the child process."""

import io
import re
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice, repeat
from typing import Any, NamedTuple
from zipfile import ZipFile

import openpyxl
from openpyxl.utils import range_boundaries

from rplfit.data.dataset import Dataset
from rplfit.errors import RplfitError
from rplfit.readers import limits
from rplfit.readers.errors import AmbiguousError, FormatError, Notes, damaged, listed, plural, shown
from rplfit.readers.options import SHEET, TEXT_ONLY, ReadOptions
from rplfit.readers.tables.cells import StoredNumber, TableRow, as_text, is_number, marked
from rplfit.readers.tables.columns import find
from rplfit.readers.tables.layout import SAMPLE_ROWS, find_layout
from rplfit.readers.tables.rows import NO_FORMULA_VALUE, TableReader
from rplfit.readers.tables.wrapped import is_one_row, is_wrapped, unwrapped, wrapped_layout

_MERGED = re.compile(rb"<(?:\w+:)?mergeCell [^>]*?ref=.([A-Z]+\d+:[A-Z]+\d+)")


class Worksheet(NamedTuple):
    """Functions that give the values in a sheet's rows, and its merged ranges.

    A range is its first column, first row, last column and last row, counted from 1.
    """

    rows: Callable[[], Iterable[Iterable[object]]]
    merged: Callable[[], list[Any]]


Sheets = dict[str, Worksheet]


def load(data: bytes, options: ReadOptions) -> Dataset:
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
        return _read(sheets[name], f"{what} {shown(name)}", options, notes)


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

    def merged(sheet: Any) -> list[Any]:
        with sheet._get_source() as xml:  # openpyxl's streaming sheets do not list these.
            return [range_boundaries(cells.decode()) for cells in _MERGED.findall(xml.read())]

    found = sheets(data_only=True)
    return {name: Worksheet(partial(values, s), partial(merged, s)) for name, s in found.items()}


def _by_calamine(data: bytes) -> Sheets:
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    except CalamineError as error:
        streams = ("WordDocument", "PowerPoint Document", "EncryptedPackage")
        if isinstance(error, PasswordError) or any(s.encode("utf-16-le") in data for s in streams):
            raise FormatError("the file has a password, or is no workbook: save a CSV") from None
        raise

    def values(name: str) -> list[Any]:
        return book.get_sheet_by_name(name).to_python(skip_empty_area=False)

    def merged(name: str) -> list[Any]:
        ranges = book.get_sheet_by_name(name).merged_cell_ranges or ()
        return [(left + 1, top + 1, right + 1, end + 1) for (top, left), (end, right) in ranges]

    return {n: Worksheet(partial(values, n), partial(merged, n)) for n in book.sheet_names}


def _choose(sheets: Sheets, options: ReadOptions, notes: Notes) -> str:
    names = list(sheets)
    if options.sheet is not None:
        return names[find(names, options.sheet, SHEET, "sheet")]
    if len(names) == 1:
        return names[0]
    heads = {
        name: [
            c for row in _head(_rows(sheet.rows(), ReadOptions(), Notes())) for c in row.cells if c
        ]
        for name, sheet in sheets.items()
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


def _rows(
    sheet: Iterable[Iterable[object]], options: ReadOptions, notes: Notes
) -> Iterator[TableRow]:
    """Give the rows that are not skipped, without the empty cells at their ends."""
    size, held = 0, deque[TableRow]()
    for line, values in enumerate(sheet, 1):
        cells = [
            StoredNumber(as_text(v)) if type(v) in (int, float) else " ".join(as_text(v).split())
            for v in values
        ]
        size += len(cells)
        limits.check(line, limits.MAX_SHEET_ROWS, "rows in a sheet", "save it as CSV")
        limits.check(size, limits.MAX_SHEET_CELLS, "cells in a sheet", "save it as CSV")
        while cells and not cells[-1]:
            cells.pop()
        if line > options.skip_rows:
            held.append(TableRow(line, marked(cells, options.na_values)))
        while cells and len(held) > options.skip_footer:
            row = held.popleft()
            if len(row.cells) == 1 and row.cells[0].startswith("# "):
                notes.passed("comment", row.line, row.cells[0])
            else:
                yield row


def _head(rows: Iterator[TableRow]) -> list[TableRow]:
    head, filled = [], 0
    while filled < SAMPLE_ROWS and (row := next(rows, None)):
        head.append(row)
        filled += bool(row.cells)
    return head


def _unmerged(
    rows: Iterable[TableRow], ranges: list[Any], indexes: Collection[int]
) -> Iterator[TableRow]:
    """In these columns, give each row of a merged range the cell that the range shows."""
    starts = {
        (top, j): (left - 1, end)
        for left, top, right, end in ranges
        for j in indexes
        if left <= j + 1 <= right
    }
    shown_cells: dict[int, tuple[str, int]] = {}  # by column: the cell, and its last row
    for row in rows:
        for j in indexes if starts and row.cells else ():
            if start := starts.get((row.line, j)):
                shown_cells[j] = row.cell(start[0]), start[1]
            cell, end = shown_cells.get(j, ("", 0))
            if row.line <= end:
                row.cells[j] = cell
        yield row


def _read(sheet: Worksheet, origin: str, options: ReadOptions, notes: Notes) -> Dataset:
    rows = _rows(sheet.rows(), options, notes)
    head = _head(rows)
    filled = [row for row in head if row.cells]
    if len(filled) < SAMPLE_ROWS and is_one_row([row.cells for row in filled], options):
        for line, cells in filled[:-1]:
            notes.passed("title row", line, " ".join(cells))
        notes.unit = "column"
        cells = filled[-1].cells
        first = next(j for j, cell in enumerate(cells) if cell)
        head = filled = [TableRow(j + 1, [cells[j] or "NA"]) for j in range(first, len(cells))]
    width = max((len(row.cells) for row in head), default=0)

    def fitted(rows: Iterable[TableRow]) -> Iterator[TableRow]:
        """Give each row the table's width. Cells cannot shift in a sheet."""
        for line, cells in rows:
            if len(cells) > width:
                notes.passed("stray remark", line, " ".join(cells[width:]).strip())
            yield TableRow(line, (cells + [""] * width)[:width] if any(cells[:width]) else [])

    if is_wrapped([row.cells for row in filled], options):
        layout, rows = wrapped_layout(unwrapped(head), notes), unwrapped(rows)
    else:
        layout, rows = find_layout(list(fitted(head)), options, notes), fitted(rows)
    reader = TableReader(layout, options, notes, None)
    rows = chain(layout.body, rows)
    # A merged value is one sample, but a merged label, limit or weight holds for all its rows.
    if indexes := {c.index for c in (*reader.plan.beside, *reader.builder.text_columns)}:
        rows = _unmerged(rows, sheet.merged(), indexes)
    while batch := list(islice(rows, 1000)):
        reader.add_rows(batch)
    return reader.finish(origin)
