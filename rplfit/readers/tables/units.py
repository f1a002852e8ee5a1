"""A column of units beside the values, which must all be in the same one."""

import re
from collections.abc import Sequence

from rplfit.readers.errors import CellError
from rplfit.readers.notes import shown
from rplfit.readers.tables.columns import Column, Plan

_UNIT = re.compile(
    r"(?i:[kmgtp]i?b|[kmgt]?bps|(?:kilo|mega|giga|milli|centi)?(?:byte|bit|met(?:er|re)|gram)s?"
    r"|(?:sec|second|min|minute|hr|hour|day|week|month|yr|year|mile|acre|ton|tonne|lb)s?"
    r"|thousand|[mb]illion|km|kg)"
    r"|[nµμumckKMGT]?(?:m[23²³]?|g|s|t|Hz|Wh?|J|V|eV|Pa)|[BkKMGThd]|ha|ft|mi|oz|bn|mn|USD|EUR|GBP"
)


class Units:
    """Watches the column after the samples, if its first rows hold units."""

    def __init__(self, columns: Sequence[Column], plan: Plan, delimiter: str | None) -> None:
        self.column: Column | None = None
        self._first = ""
        at = plan.numbers[0].index + 1 if plan.kind == "samples" else len(columns)
        for column in columns[at : at + 1]:
            is_beside = delimiter in (" ", "\t") or column.words in ("unit", "units")
            known = sum(bool(_UNIT.fullmatch(cell)) for cell in column.cells)
            if is_beside and known > 0.8 * len(column.cells):
                self.column = column

    def check(self, cells: Sequence[str], where: str) -> None:
        """Refuse a row whose unit is not the first row's."""
        unit = cells[self.column.index] if self.column and self.column.index < len(cells) else ""
        if _UNIT.fullmatch(unit):
            self._first = self._first or unit
            if len({re.sub(r"(?<=..)s$", "", name) for name in (unit, self._first)}) > 1:
                raise CellError(
                    f"{where}: the unit is {shown(unit)}, but {shown(self._first)} above: "
                    "convert all values to one unit"
                )
