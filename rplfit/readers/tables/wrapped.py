"""Recognise tables whose every cell is a sample: one row, or a list wrapped over many lines."""

from collections.abc import Iterable, Iterator, Sequence

from rplfit.readers.errors import Notes
from rplfit.readers.options import COLUMN, ReadOptions
from rplfit.readers.tables.cells import YEAR, TableRow, is_number, is_text
from rplfit.readers.tables.columns import TableColumn, folded
from rplfit.readers.tables.layout import TableLayout

ALL_COLUMNS = f"read the numbers of all columns as samples; {COLUMN} chooses one"


def is_one_row(rows: Sequence[list[str]], options: ReadOptions) -> bool:
    """Tell whether these rows, which are all there are, end in samples laid out side by side."""
    if not rows or options.wants_table or len(rows[-1]) < 2:
        return False
    *above, last = rows
    if options.column is not None and folded(str(options.column)) != folded(last[0]):
        return False
    numbers = sum(map(is_number, last))
    if numbers < 2 or numbers <= sum(map(is_text, last)):
        return False
    for cells in above:
        filled = sum(map(bool, cells))
        if (filled > 1 and len(cells) == len(last)) or 2 * sum(map(is_number, cells)) > filled:
            return False
    return True


def is_wrapped(rows: Sequence[list[str]], options: ReadOptions) -> bool:
    """Tell whether the user asks for every cell as a sample, and no header names the columns."""
    if options.kind != "samples" or options.picks_columns or options.header or not rows:
        return False
    first = rows[0]
    # Pandas' ",0,1" and "2019,2020" may be names.
    if not first[0] or all(map(YEAR.fullmatch, first)):
        return False
    return sum(map(is_number, first)) > 1 and not any(map(is_text, first))


def unwrapped(rows: Iterable[TableRow]) -> Iterator[TableRow]:
    """Give each cell as a row of its own. A delimiter may end a line."""
    for line, cells in rows:
        for cell in cells if cells and cells[-1] else cells[:-1]:
            yield TableRow(line, [cell])


def wrapped_layout(rows: Iterable[TableRow], notes: Notes) -> TableLayout:
    """Lay out rows that were unwrapped."""
    notes.add(ALL_COLUMNS)
    return TableLayout([TableColumn(0, "", "numbers")], [], list(rows))
