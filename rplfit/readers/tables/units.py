"""Check that the values are all in one unit, if a column states their units."""

import re
from collections.abc import Sequence

from rplfit.readers.errors import CellError, Notes, shown
from rplfit.readers.tables.cells import is_missing
from rplfit.readers.tables.columns import ColumnPlan, TableColumn

_UNIT = re.compile(
    r"(?i:[kmgtp]i?b|[kmgt]?bps|(?:kilo|mega|giga|milli|centi)?(?:byte|bit|met(?:er|re)|gram)s?"
    r"|(?:sec|second|min|minute|hr|hour|day|week|month|yr|year|mile|acre|ton|tonne|lb)s?"
    r"|thousand|[mb]illion|[kcm]m|kg|inch(?:es)?|feet)"
    r"|[nµμumckKMGT]?(?:m[23²³]?|g|s|t|Hz|Wh?|J|V|eV|Pa)|[BkKMGThd]|[mµμ]?[lL]"
    r"|ha|in|ft|yd|mi|oz|bn|mn|USD|EUR|GBP"
)
_HEADINGS = {"unit", "units", "uom"}


class UnitCheck:
    """Finds the column of the values' units, if there is one, and compares its cells."""

    def __init__(
        self, columns: Sequence[TableColumn], plan: ColumnPlan, notes: Notes, spaced: bool
    ) -> None:
        # Groups are fitted apart, so each may have its own unit.
        found = [c for c in columns if plan.values and c not in plan.by and _holds_units(c)]
        headed = [c for c in found if _is_headed_for(c, plan.values[0])]
        follows = spaced and plan.kind == "samples"  # as in "4.2 KB"
        after = [c for c in found if follows and c.index == plan.values[0].index + 1]
        headed.sort(key=lambda column: not _is_own(column, columns, plan))
        self.column = next(iter(headed + after), None)
        self._is_headed = bool(headed)
        self._is_sure = not headed or _is_own(headed[0], columns, plan)
        self._notes, self._first = notes, ""

    def check(self, cells: Sequence[str], lines: Sequence[int]) -> None:
        """Refuse a unit that differs from the first. Note it if it may be another column's."""
        for unit in dict.fromkeys(cells):
            if is_missing(unit) or not (self._is_headed or _UNIT.fullmatch(unit)):
                continue
            self._first = self._first or unit
            if _singular(unit) == _singular(self._first):
                continue
            where = f"{self._notes.unit} {lines[cells.index(unit)]}"
            fault = f"{where}: the unit is {shown(unit)}, but {shown(self._first)} above"
            if self._is_sure:
                raise CellError(f"{fault}: convert all values to one unit")
            self._notes.add(f"{fault}: if these are the values' units, convert them", "units")


def _holds_units(column: TableColumn) -> bool:
    """Tell whether the cells are units. A mix of capitals, such as M and F, is more likely not."""
    cells = [cell for cell in column.cells if cell]
    known = [cell for cell in cells if _UNIT.fullmatch(cell)]
    clear = [cell for cell in known if len(cell) > 1 or cell.islower()]
    return bool(known) and (2 * len(clear) >= len(cells) or len(known) > 0.8 * len(cells))


def _is_headed_for(units: TableColumn, values: TableColumn) -> bool:
    """Tell whether the name is "unit", or is like "mass unit" beside the values "mass"."""
    words = set(units.words.split()) - {"of", "measure", "measurement"}
    return bool(words & _HEADINGS) and words - _HEADINGS <= set(values.words.split())


def _is_own(units: TableColumn, columns: Sequence[TableColumn], plan: ColumnPlan) -> bool:
    """Tell whether no other measurement stands between the values and their units."""
    first, last = sorted((units.index, plan.values[-1].index))
    return (
        units.words not in _HEADINGS
        or not any(
            c.holds == "numbers"
            and not (c.names_key or c.names_counts or c in plan.values)
            and 2 * len(set(c.cells)) > len(c.cells)  # The codes of sites recur.
            for c in columns[first + 1 : last]
        )
    )


def _singular(unit: str) -> str:
    """Drop a plural's s. The letter case matters only in a symbol such as Mb or mV."""
    unit = re.sub(r"(?<=..)s$", "", unit)
    return unit.lower() if len(unit) > 3 or re.fullmatch("(?i)[kcm]m|kg", unit) else unit
