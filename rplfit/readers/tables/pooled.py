"""Tables in which every cell is a sample, such as a list that was wrapped over many lines."""

from collections.abc import Iterable, Iterator, Sequence

from rplfit.readers.options import Options
from rplfit.readers.tables.cells import Row, is_number, is_text
from rplfit.readers.tables.columns import Column
from rplfit.readers.tables.layout import YEAR, Layout
from rplfit.readers.wording import POOLED, Notes


def is_pooled(rows: Sequence[Row], options: Options) -> bool:
    """Whether every cell is a sample: the user says so, and no name sets the columns apart."""
    filled = [row.cells for row in rows if row.cells]
    if options.kind != "samples" or options.picks_columns or options.header or not filled:
        return False
    first = filled[0]
    # Pandas' ",0,1" and "2019,2020" may be names.
    if not first[0] or all(map(YEAR.fullmatch, first)):
        return False
    return sum(map(is_number, first)) > 1 and not any(map(is_text, first))


def pooled(rows: Iterable[Row]) -> Iterator[Row]:
    """Each cell as a row of its own. A delimiter may end a line."""
    for line, cells in rows:
        for cell in cells if cells and cells[-1] else cells[:-1]:
            yield Row(line, [cell])


def pooled_layout(rows: Iterable[Row], notes: Notes) -> Layout:
    """All cells as one column."""
    notes.add(POOLED)
    return Layout([Column(0, "", "numbers")], [], list(pooled(rows)))
