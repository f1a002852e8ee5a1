"""Read one cell as a number, and settle the decimal mark of a file."""

import math
import re
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rplfit.messages import option
from rplfit.readers.errors import AmbiguousError, CellError, Notes, shown
from rplfit.readers.options import DECIMAL_COMMA, DECIMAL_POINT, DELIMITER, ReadOptions

Floats = NDArray[np.float64]
Labels = NDArray[np.object_]

YEAR = re.compile(r"(?:1[89]|20)\d\d")
_NA = r"na n/a n.a. #n/a #na <na> nan -nan +nan null none missing \n - -- – — . .. ?"
MISSING = frozenset(["", *_NA.split()])
SHEET_ERROR = r"#(?:[A-Z/0]+[!?]|N/A|NA\b|NV\b)"

_SIGNS = str.maketrans("−–－＋．，’\xa0\u202f\u2009\u2007", "---+.,'____", "\u200b\u200e\u200f")
_PLAIN = re.compile(r"[-+]?(?:\d+(?:[eE][-+]?\d+)?|(?ai:inf|infinity))")
_GROUPED = r"(?!0)\d{1,3}(?:_\d{3})+|(?!0)\d{1,3}(?: \d{3})+|(?!0)\d{1,3}(?:'\d{3})+"
_EXPONENT = r"(?:[eE][-+]?\d+|[dD][-+]\d+)?"
_POINT = re.compile(
    rf"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+){_EXPONENT}"
    rf"|(?:{_GROUPED}|(?!0)\d{{1,3}}(?:,\d{{3}})+|(?!0)\d\d?(?:,\d\d)+,\d{{3}})(?:\.\d+)?)"
)
_COMMA = re.compile(
    rf"[-+]?(?:\d+(?:,\d+)?{_EXPONENT}|(?:{_GROUPED}|(?!0)\d{{1,3}}(?:\.\d{{3}})+)(?:,\d+)?)"
)
_FROM_POINT = str.maketrans("dD", "ee", "_ ',")
_FROM_COMMA = str.maketrans("dD,", "ee.", "_ '.")
_NEARLY = re.compile(
    rf"{SHEET_ERROR}|[\W_]{{0,3}}\d|[Ool][.,]?\d+$"
    r"|(?i:about|approx\w*|ca?|circa|around|roughly|nearly|over|under|(?:less|more) than|at least"
    r"|up to|est|usd|eur|gbp)[.:]? ?\d[\d.,]*$"
)
_HEADING = re.compile(r"\W*(?:1[89]|20)\d\d[ _][^\W\d]{4}|(?:\S+ ){3}|\d+(?:st|nd|rd|th)\W")
_NAMES = {".": "point", ",": "comma"}


class StoredNumber(str):
    """A number that its format stored as a number, so that no decimal mark bears on it."""


class NamedMissing(str):
    """A cell that the user named in ``na_values``."""


class TableRow(NamedTuple):
    """A row's position in the file, and its stripped cells. An empty row has none."""

    line: int
    cells: list[str]

    def cell(self, index: int) -> str:
        """Return a cell, which is empty beyond the row's end."""
        return self.cells[index] if index < len(self.cells) else ""


def is_missing(cell: str) -> bool:
    """Tell whether the cell is empty or says NA in one of its spellings."""
    return type(cell) is NamedMissing or cell.lower() in MISSING


def marked(cells: list[str], na_values: Collection[str]) -> list[str]:
    """Mark the user's own spellings of NA as `NamedMissing`."""
    return (
        [NamedMissing(cell) if cell in na_values else cell for cell in cells]
        if na_values
        else cells
    )


def without_na(numbers: NDArray[Any], na_values: Collection[str]) -> NDArray[Any]:
    """Put NaN for each float that equals one of the user's NA values in its own precision."""
    if not na_values:
        return numbers
    codes = [next((x for x in readings(cell) if x is not None), np.nan) for cell in na_values]
    return np.where(np.isin(numbers, np.array(codes, numbers.dtype)), np.nan, numbers)


def as_text(value: object) -> str:
    """Write a typed value as it would stand in a text file."""
    if value is None or value != value:
        return ""
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    end = ".0" if isinstance(value, float | np.floating) else " 00:00:00"
    return text.strip() if isinstance(value, str) else text.strip().removesuffix(end)


@lru_cache(4096, typed=True)  # The sampled cells are looked at many times.
def readings(cell: str) -> tuple[float | None, float | None]:
    """Read the cell with a decimal point, and with a decimal comma. None means no number."""
    if type(cell) is StoredNumber or _PLAIN.fullmatch(cell):
        return float(cell), float(cell)
    if "_" in cell:
        return None, None
    if not cell.isascii():
        cell = cell.translate(_SIGNS)
    return (
        float(cell.translate(_FROM_POINT)) if _POINT.fullmatch(cell) else None,
        float(cell.translate(_FROM_COMMA)) if _COMMA.fullmatch(cell) else None,
    )


def is_number(cell: str) -> bool:
    """Tell whether the cell is a number with either decimal mark."""
    return readings(cell) != (None, None)


def is_text(cell: str) -> bool:
    """Tell whether the cell is neither a number nor missing."""
    return not is_missing(cell) and not is_number(cell)


def is_nearly_number(cell: str) -> bool:
    """Tell whether text is more likely a spoilt number (``12x``, ``<5``) than a name."""
    return type(cell) is not NamedMissing and bool(_NEARLY.match(cell)) and not _HEADING.match(cell)


class DecimalMark:
    """The decimal mark of one file: given, or settled by the first cell that allows only one."""

    def __init__(self, options: ReadOptions, delimiter: str | None, notes: Notes) -> None:
        self.mark = options.decimal
        self._because = f"{DECIMAL_COMMA if self.mark == ',' else DECIMAL_POINT} was given"
        self._delimiter, self._notes, self._na_values = delimiter, notes, options.na_values
        self._twofold: dict[str, tuple[int, str]] = {}  # the first "1,234" and the first "1.234"
        self._has_small_integers = self._ends_small = self._is_assumed = False
        self._remembered = lru_cache(2**16)(lambda cell: self.value(cell.strip()))

    @property
    def is_ambiguous(self) -> bool:
        """Whether a cell read so far has two readings."""
        return self.mark is None and bool(self._twofold)

    def consider(self, cells: Iterable[tuple[int, str]]) -> None:
        """Take the mark from these cells, if those that allow only one agree."""
        votes: dict[str, tuple[int, str]] = {}
        for line, cell in () if self.mark else cells:
            point, comma = readings(cell)
            if (point is None) != (comma is None):
                votes.setdefault("." if comma is None else ",", (line, cell))
        if len(votes) == 1:
            mark, (line, cell) = votes.popitem()
            self._settle(mark, line, cell)

    def _settle(self, mark: str, line: int, cell: str) -> None:
        self.mark, self._because = mark, f"{self._notes.unit} {line} has {shown(cell)}"

    def observe(self, cell: str, line: int) -> None:
        """Settle the mark if the cell allows only one, and remember a cell with two readings."""
        point, comma = readings(cell)
        if self.mark or point == comma or type(cell) is NamedMissing:
            return
        if point is None or comma is None:
            self._settle("." if comma is None else ",", line, cell)
        else:
            self._twofold.setdefault("," if "," in cell else ".", (line, cell))

    def watch_size(self, rows: Sequence[TableRow], indexes: Sequence[int]) -> None:
        """Look for whole numbers below 1000, beside which ``1.234`` may be a whole number too."""
        if self.mark and not self._is_assumed:
            return
        for cell in (row.cell(index) for row in rows for index in indexes):
            point, comma = readings(cell)
            if not is_missing(cell):
                self._ends_small = point is not None and point == comma and 0 < point < 1000
                self._has_small_integers |= self._ends_small

    def value(self, cell: str) -> float:
        """Return the number, or NaN if it is missing. Raise ValueError unless it is clear."""
        if cell in self._na_values:
            return math.nan
        point, comma = readings(cell)
        value = comma if self.mark == "," else point
        if value is None and is_missing(cell):
            return math.nan
        if value is None or (self.mark is None and point != comma):
            raise ValueError(cell)
        if " " in cell:
            self._notes.add(f"read the space in {shown(cell)} as a thousands separator", "space")
        return value

    def values(self, cells: Collection[str]) -> Floats:
        """Return the `value` of each cell of a text file."""
        return np.fromiter(map(self._remembered, cells), np.float64, len(cells))

    def for_numpy(self, text: str, may_change: bool = True) -> str:
        """Spell the numbers in a text as NumPy reads them. Raise ValueError if it would misread."""
        if self.mark != "." and "." in text:
            raise ValueError("a point may separate thousands")
        if may_change and self.mark == "," and self._delimiter != ",":
            text = text.replace(",", ".")
        return text.replace("NA", "nan") if may_change and "A" in text else text

    def conflict(self, cell: str, line: int) -> CellError:
        """Return the error for a number that is written with the other mark."""
        return CellError(
            f"{self._notes.unit} {line}: {shown(cell)} is not a number with a decimal "
            f"{_NAMES[self.mark or '.']} ({self._because}): correct it, or check {DELIMITER}"
        )

    def take_point_if_usual(self) -> None:
        """Read ``1.234`` as a fraction, unless the column looks like 7, 250, 1.234."""
        if self.mark or set(self._twofold) != {"."}:
            return
        if self._delimiter == "," or not self._has_small_integers:
            line, cell = self._twofold["."]
            self._settle(".", line, cell)
            self._is_assumed = self._delimiter != ","
            if self._delimiter == ";":
                self._notes.add(
                    f"read the point in {shown(cell)} as a decimal point; "
                    f"if it separates thousands, use {DECIMAL_COMMA}"
                )

    def finish(self) -> None:
        """Raise an error if a cell still has two readings at the end of the file."""
        self.take_point_if_usual()
        # A sorted column shows its small integers last: 40.000, ..., 1.000, 999.
        if self.is_ambiguous or (self._is_assumed and self._ends_small):
            line, cell = self._twofold.get(",") or self._twofold["."]
            point, comma = readings(cell)
            advice = f"use {DECIMAL_POINT} for {point:g}, or {DECIMAL_COMMA} for {comma:g}"
            if self._delimiter == "" and "," in cell:
                advice += f", or {option('delimiter', ',')} for two columns"
            raise AmbiguousError(f"{self._notes.unit} {line}: {shown(cell)} is ambiguous: {advice}")
