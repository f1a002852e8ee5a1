"""Find where a table's data begin: titles, the header, and what each column holds."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from rplfit.errors import RplfitError
from rplfit.readers import limits
from rplfit.readers.errors import AmbiguousError, CellError, Notes, shown
from rplfit.readers.options import HEADER, NA_VALUES, NO_HEADER, SKIP_ROWS, ReadOptions
from rplfit.readers.tables.cells import (
    YEAR,
    TableRow,
    is_missing,
    is_nearly_number,
    is_number,
    is_text,
)
from rplfit.readers.tables.columns import Holds, TableColumn, folded
from rplfit.readers.tables.edges import starts_with_header
from rplfit.readers.tables.lookalikes import is_index

SAMPLE_ROWS = 200

_UNIT = re.compile(
    r"[(\[].*[)\]]|in \S+|[%$€£°].?|\w{1,3}/\w{1,3}|[kcmµnMG]?(?:m[23²³]?|g|s|Hz|Wh?|B|J|V)"
    r"|ha|h|min|USD|EUR|(?:unit|year|day|hour|second|person|acre|byte)s?|people"
)
_DATE = r"\d\d?\.\d\d?\.(?:\d\d|\d{4})?$|\d{4}\.\d\d?\.\d\d?$"
_AMOUNT = re.compile(rf"(?!{_DATE})[^\w\s]? ?\d[\d.,]* ?(?:[^\W\d]{{1,3}}|[%$€£])?")


@dataclass(frozen=True)
class TableLayout:
    """A table's columns, the cells of its header, and the sampled rows that follow the header."""

    columns: list[TableColumn]
    header: list[str]
    body: list[TableRow]


def find_layout(
    rows: Sequence[TableRow],
    options: ReadOptions,
    notes: Notes,
    rename: Callable[[list[str], int, int], list[str]] | None = None,
    spaced: bool = False,
) -> TableLayout:
    """Lay out a table from its first rows, and note what stands above the data.

    ``rename(names, line, width)`` corrects or supplies the names, from the text above that line.
    ``spaced`` says that blanks part the cells, so that any title splits into cells as well.
    """
    filled = [row for row in rows if row.cells]
    if not filled:
        raise RplfitError("the file holds no data: it has only empty, skipped or comment lines")
    shape = _HeaderSearch(filled, options, spaced, notes.unit)
    header, start = shape.split()
    joined, header_rows = shape.two_rows(header, start)
    start = max([start, *(i + 1 for i in header_rows)])
    for i, row in enumerate(filled[:start]):
        if i not in header_rows:
            noun = "title" if header is None or i < header else "units"
            notes.passed(f"{noun} {notes.unit}", row.line, " ".join(filter(None, row.cells)))
    data = filled[start:]
    if not data:
        raise RplfitError(f"the file has a header but no data: check {NO_HEADER} and {SKIP_ROWS}")
    width, cells = shape.width, [] if header is None else filled[header].cells
    names = joined or cells
    if len(cells) == width - 1 > 0 and (shape.counts_rows(start) or (spaced and shape.has_labels)):
        names = ["", *cells]  # R leaves the row names without a heading
    else:
        width = len(cells) or width
        if rename and options.header is not False:
            names = joined or rename(cells, data[0].line, width)
    limits.check_columns(width)
    if width == 1 and names and any(map(is_number, names[0].split())):
        notes.add(f"took {shown(names[0])} as the header")
    below = ([row.cells[j] for row in data if j < len(row.cells)] for j in range(width))
    columns = [TableColumn(j, names[j] if names else "", _holds(c), c) for j, c in enumerate(below)]
    if names and not names[0] and is_index(columns[0], columns[1:]):
        columns[0] = replace(columns[0], holds="row numbers")
    return TableLayout(columns, cells, [row for row in rows if row.line >= data[0].line])


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """Join two rows of names, if that makes them distinct. A merged cell leaves gaps after it."""
    if len(upper) != len(lower):
        return []
    spread = upper[:1]
    for above, below in zip(upper[1:], lower[1:], strict=True):
        spread.append(above or (spread[-1] if below else ""))
    names = [
        f"{above} {below}".strip() if spread.count(above) > 1 else above or below
        for above, below in zip(spread, lower, strict=True)
    ]
    return names if len(set(filter(None, names))) == sum(map(bool, names)) else []


def _holds(cells: list[str]) -> Holds:
    present = [cell for cell in cells if not is_missing(cell)]
    if not present:
        return "numbers" if any(map(str.isalpha, cells)) else "nothing"  # NA now, numbers later
    amounts = sum(is_number(cell) or bool(_AMOUNT.fullmatch(cell)) for cell in present)
    # Varied numbers among copies of one mark, such as (X), are a column with many gaps.
    has_gaps = len(set(filter(is_text, present))) == 1 and len(set(present)) > 2
    return "numbers" if 2 * amounts >= len(present) or has_gaps else "text"


class _HeaderSearch:
    """The usual width of the rows, their numeric columns, and which rows depart from that."""

    def __init__(self, rows: list[TableRow], options: ReadOptions, spaced: bool, unit: str) -> None:
        self.rows, self.options, self.spaced, self.unit = rows, options, spaced, unit
        with_numbers = [row.cells for row in rows if any(map(is_number, row.cells))]
        widths = Counter(map(len, reversed(with_numbers or [row.cells for row in rows])))
        self.width = widths.most_common(1)[0][0]
        limits.check_columns(self.width)
        usual = [cells for cells in with_numbers if len(cells) == self.width]
        by_column = list(zip(*usual, strict=True))
        self.numeric = [
            j
            for j, cells in enumerate(by_column)
            if sum(map(is_number, cells)) >= max(1, sum(map(is_text, cells)))
        ]
        self.used = sum(map(any, by_column))
        self.has_labels = 0 not in self.numeric

    def split(self) -> tuple[int | None, int]:
        """Find the header, if there is one, and the first row of data."""
        if not self.numeric and self.options.kind == "edges" and self.options.header is None:
            first = next(i for i, row in enumerate(self.rows) if len(row.cells) == self.width)
            has_header = self.width > 1 and starts_with_header(self.rows[first:], self.unit)
            return (first, first + 1) if has_header else (None, first)
        if not self.numeric:
            spoilt = [is_nearly_number(row.cells[0]) for row in self.rows[1:]]
            has_header = self.options.header is not False and (
                self.options.header
                or self.width > 1
                or self._is_asked_for(0)
                or (bool(spoilt) and all(spoilt))
            )
            return (0, 1) if has_header and not is_nearly_number(self._at(0)[0]) else (None, 0)
        first = self._first_clean()
        if self.options.header is False:
            fits = (i for i in range(first) if len(self._at(i)) == self.width)
            return None, min(next(fits, first), self._start_without_header(first))
        header = next((i for i in reversed(range(first)) if self._is_header(i)), None)
        if header is not None:
            header, start = self._among_headers(header)
            # Dashes alone under the names are a row of units that has nothing to say.
            dashes = start < first and set(self._at(start)) - {""} == {"-"}
            return header, start + dashes
        start = self._start_without_header(first)
        if self.options.header or self._has_numbers_for_names(start):
            return start, start + 1
        odd = next(filter(is_text, self._numeric_cells(start)), None)
        if odd and self.used > 1 and len(self._at(start)) == self.width:
            raise CellError(
                f"{self.unit} {self.rows[start].line}: {shown(odd)} is not a number: correct it, "
                f"name it in {NA_VALUES}, or use {HEADER} or {SKIP_ROWS} if the row is not data"
            )
        return None, start

    def two_rows(self, header: int | None, start: int) -> tuple[list[str], list[int]]:
        """Return the names from a header of two rows, if it is one, and the header's places.

        "town,people,people" above ",2010,2020" gives town, people 2010 and people 2020.
        """
        if header is None:
            return [], []
        if start == header + 1 < len(self.rows) - 1:
            names = _joined(self._at(header), self._at(start))
            if names and self._continues_header(start):
                return names, [header, start]
        # A second row of words names the columns by itself, unless a joined name is asked for.
        names = _joined(self._at(start - 2), self._at(start - 1)) if start > 1 else []
        keys = {folded(str(key)) for _, key in self.options.keys}
        if keys & (set(map(folded, names)) - set(map(folded, self._at(header)))):
            return names, [start - 2, start - 1]
        return [], [header]

    def _continues_header(self, i: int) -> bool:
        """Tell whether a row with numbers is the header's second row, and not the first of data."""
        upper, lower = self._at(i - 1), self._at(i)
        # A name that spans both rows stands once or twice, above a column without gaps.
        has_spanning_name = any(
            (above or below)
            and (above == below or not (above and below))
            and not is_number(below)
            and all(row.cell(j) not in ("", below) for row in self.rows[i + 1 :])
            for j, (above, below) in enumerate(zip(upper, lower, strict=True))
        )
        numbered = [above for above, below in zip(upper, lower, strict=True) if is_number(below)]
        shares_names = len(set(numbered)) < len(numbered) or "" in numbered[1:]
        has_years = bool(self._years_above_data(i))
        return has_spanning_name + shares_names + has_years >= 2

    def counts_rows(self, start: int) -> bool:
        """Tell whether the first column numbers the rows, from 0 or 1."""
        cells = [row.cells[0] for row in self.rows[start : start + 20]]
        return any(cells == [str(i + base) for i in range(len(cells))] for base in (0, 1))

    def _at(self, i: int) -> list[str]:
        return self.rows[i].cells

    def _numeric_cells(self, i: int) -> list[str]:
        return [self._at(i)[j] for j in self.numeric if j < len(self._at(i))]

    def _is_clean(self, i: int) -> bool:
        cells = self._numeric_cells(i)
        if len(cells) < len(self.numeric) or (self.spaced and len(self._at(i)) != self.width):
            return False
        return any(map(is_number, cells)) and not any(map(is_text, cells))

    def _is_header(self, i: int) -> bool:
        cells, named = self._at(i), self._numeric_cells(i)
        if self.spaced and len(cells) != self.width:
            is_r = len(cells) == self.width - 1 and (self.has_labels or self.counts_rows(i + 1))
            return is_r and len(self.rows) > i + 2 and all(map(is_text, cells))
        if any(map(is_number, named)):
            return False
        names = [cell for cell in named if is_text(cell)]
        if len(cells) == self.width - 1 and self.counts_rows(i + 1) and " " not in cells[0]:
            return bool(names)
        # "c1" alone may mean "circa 1". Beside "c2", or if the user asks for it, it is a name.
        are_names = len(names) > 1 and all(map(str.isidentifier, names))
        is_known = self.options.header or are_names or self._is_asked_for(i)
        if not is_known and all(map(is_nearly_number, names)):
            return False
        return bool(names) and (sum(map(bool, cells)) >= min(2, self.used) or not cells[0])

    def _is_asked_for(self, i: int) -> bool:
        keys = {folded(key) for _, key in self.options.keys if isinstance(key, str)}
        return any(folded(cell) in keys for cell in self._at(i) if is_text(cell))

    def _gap_before(self, i: int) -> bool:
        return self.rows[i].line > self.rows[i - 1].line + 1

    def _first_clean(self) -> int:
        """Find the first row of data, after any block of details such as "Rows:,120"."""
        clean = (i for i in range(len(self.rows)) if self._is_clean(i))
        first = next(clean, len(self.rows) - 1)
        for i in range(first + 1, min(first + 30, len(self.rows) - 1)):
            if not is_text(self._at(i - 1)[0]):
                break
            if self._is_header(i) and self._is_clean(i + 1):
                labelled = self._at(first)[0].endswith((":", "="))
                headed = first > 0 and self._is_header(first - 1) and i - first > 3
                if labelled or self._is_asked_for(i) or (self._gap_before(i) and not headed):
                    is_repeat = any(self._at(k) == self._at(i) for k in range(first))
                    return first if is_repeat else i + 1
        return first

    def _among_headers(self, lower: int) -> tuple[int, int]:
        """Tell title and header, header and units, and header and bad data apart."""
        upper = lower - 1
        while upper > 0 and self._is_asked_for(upper - 1) and not self._is_asked_for(upper):
            upper -= 1
        if upper < 0 or not self._is_header(upper) or self._is_asked_for(lower):
            return lower, lower + 1
        above, below = self._at(upper), [cell for cell in self._numeric_cells(lower) if cell]
        asked = self._is_asked_for(upper)
        if self._gap_before(lower) and not asked:
            return lower, lower + 1
        if all(_UNIT.fullmatch(cell) or is_missing(cell) for cell in below):
            return upper, lower + 1
        filled = [cell for cell in above if cell]
        if self.used == 1:
            is_title = " " in filled[0] or filled[0].endswith(":")
        else:
            is_title = len(set(filled)) < len(set(filter(None, self._at(lower))))
            is_title = is_title or above[0].endswith(":") or len(above) != len(self._at(lower))
        if is_title and not asked:
            return lower, lower + 1
        if len(below) > 1:
            return (upper, lower + 1) if asked or not self._at(lower)[0] else (lower, lower + 1)
        return upper, upper + 1

    def _start_without_header(self, first: int) -> int:
        """Find the first row of data. Odd rows count, so that they are read or reported."""
        for i in range(first):
            cells = [cell for cell in self._at(i) if cell]
            if not cells:
                continue
            numeric = [cell for cell in self._numeric_cells(i) if cell]
            if not any(map(is_text, cells)):
                return i
            if len(self._at(i)) == self.width and len(cells) >= min(2, self.used):
                if self.spaced and self._gap_before(i + 1):
                    continue
                if not numeric or any(not is_text(c) or is_nearly_number(c) for c in numeric):
                    return i
            elif not self.spaced and any(map(is_number, numeric)):
                return i
        return first

    def _years_above_data(self, i: int) -> list[int]:
        """Find the row's numbers, if they are all years and those below them are not."""
        cells = self._at(i)
        years = [j for j, cell in enumerate(cells) if YEAR.fullmatch(cell)]
        below = [row.cells[j] for row in self.rows[i + 1 :] for j in years if j < len(row.cells)]
        are_usual = 2 * sum(bool(YEAR.fullmatch(cell)) for cell in below) >= len(below)
        return [] if are_usual or len(years) < sum(map(is_number, cells)) else years

    def _has_numbers_for_names(self, i: int) -> bool:
        """Tell whether a row such as "town,2019,2020", or pandas' ",0,1", is the header."""
        cells = self._at(i)
        if cells == ["", *map(str, range(len(cells) - 1))]:
            return len(self.rows) > i + 1 and self.counts_rows(i + 1)
        if self.options.kind == "edges" or not (years := self._years_above_data(i)):
            return False
        if {str(key) for _, key in self.options.keys} & {cells[j] for j in years}:
            return True
        steps = {int(cells[b]) - int(cells[a]) for a, b in pairwise(years)}
        if steps in ({1}, {5}, {10}) or any(map(is_text, self._numeric_cells(i))):
            return True
        labels = list(filter(is_text, cells))
        recurs = any(list(filter(is_text, row.cells)) == labels for row in self.rows[i + 1 :])
        if len(years) == len(cells) or (labels and recurs):
            return False
        raise AmbiguousError(
            f"{self.unit} {self.rows[i].line}: {shown(' '.join(cells))} may be data, or a heading "
            f"with a year in it: use {NO_HEADER} if it is data, or else {HEADER}"
        )
