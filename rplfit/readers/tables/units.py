"""Check that the values are all in one unit, if a column states their units."""

import re
from collections.abc import Sequence

from rplfit.readers.errors import CellError
from rplfit.readers.notes import Notes, shown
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
        self.column: TableColumn | None = None
        self._notes, self._first = notes, ""
        self._is_headed = self._is_sure = True
        for column in columns if plan.values else ():
            # Groups are fitted apart, so each may have its own unit.
            if column.holds != "text" or column in plan.by:
                continue
            values, words = plan.values[-1], set(column.words.split())
            # "A" and "B" under "unit" are more likely wards than amperes and bytes.
            known = [cell for cell in column.cells if _UNIT.fullmatch(cell)]
            is_clear = 2 * sum(len(cell) > 1 or cell.islower() for cell in known) >= len(
                [cell for cell in column.cells if cell]
            )
            is_usual = len(known) > 0.8 * len(column.cells)
            if words & _HEADINGS and (is_clear or is_usual):
                named = words - _HEADINGS - {"of", "measure", "measurement"}
                nearest = _nearest_numbers(columns, column)
                if named <= set(values.words.split()) and not (self.column and self._is_sure):
                    self.column, self._is_sure = column, bool(named) or nearest in plan.values
            elif (
                spaced and is_usual and plan.kind == "samples" and column.index == values.index + 1
            ):
                self.column, self._is_headed, self._is_sure = column, False, True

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


def _nearest_numbers(columns: Sequence[TableColumn], units: TableColumn) -> TableColumn | None:
    """Return the last column of measured numbers before the units, or else the first after."""
    numeric = [column for column in columns if column.holds == "numbers"]
    numeric = [c for c in numeric if not (c.names_key or c.names_counts)] or numeric
    before = [column for column in numeric if column.index < units.index]
    return before[-1] if before else next(iter(numeric), None)


def _singular(unit: str) -> str:
    """Drop a plural's s. The letter case matters only in a symbol such as Mb or mV."""
    unit = re.sub(r"(?<=..)s$", "", unit)
    return unit.lower() if len(unit) > 3 or re.fullmatch("(?i)[kcm]m|kg", unit) else unit
