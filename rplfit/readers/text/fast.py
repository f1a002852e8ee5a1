"""NumPy's parser for the stretches of a table that hold no surprise.

It declines whatever it might read otherwise than `RowReader`, which then takes that stretch.
"""

import math
import re
from typing import Any

import numpy as np

from rplfit.readers.tables.cells import DecimalMark, is_missing, readings
from rplfit.readers.tables.rows import RowReader
from rplfit.readers.tables.store import Floats, impossible
from rplfit.readers.text.lines import LAST_SPACE, NONE, SPACES, TABS, Lines

_COMMENT = re.compile(r"\n[ \t]*(?:#(?!N/A)|%|//|```)|\d[ \t]+#")
_MAX_REMEMBERED = 2**16


class _Cells(dict[str, float]):
    """Values of cells that NumPy cannot parse itself, such as NA and 1,234.5, remembered."""

    def __init__(self, decimal: DecimalMark) -> None:
        self._decimal = decimal

    def __missing__(self, cell: str) -> float:
        mark, bare = self._decimal.mark, cell.strip()
        point, comma = readings(bare)
        value = comma if mark == "," else point if mark == "." or point == comma else None
        if value is None and is_missing(bare):
            value = math.nan
        if value is None or (" " in bare and not self._decimal.has_spaces):
            raise ValueError(cell)
        if len(self) < _MAX_REMEMBERED:
            self[cell] = value
        return value


class FastReader:
    """Hands blocks of numbers to a `RowReader`, and keeps the count of lines."""

    def __init__(self, reader: RowReader, lines: Lines) -> None:
        self._reader, self._lines = reader, lines
        self._delimiter = lines.delimiter
        self._cells = _Cells(reader.decimal)
        self._wanted = [column.index for column in reader.plan.numbers]
        # A field for every column makes NumPy check the width of each row.
        self._dtype = np.dtype(
            [(f"c{c.index}", "f8" if c.index in self._wanted else "U1") for c in reader.columns]
        )

    def take(self, text: str) -> bool:
        """Read these whole lines and return True, or leave all as it was."""
        if self._lines.in_quotes:
            return False
        body = text.rstrip("\n")
        trailing = len(text) - len(body) - 1
        if not body or body.isspace():
            self._lines.line += text.count("\n")
            self._reader.add_empty(text.count("\n"))
            return True
        if not self._reader.takes_blocks or self._delimiter == LAST_SPACE:
            return False
        block, empty = self._column(body), 0
        if block is None:
            lines = body.split("\n")
            empty = lines.count("")
            block = self._table(body, lines, len(lines) - empty)
        if block is None or impossible(block, self._reader.plan).any():
            return False
        self._reader.add_block(block, empty)
        self._reader.add_empty(trailing)
        self._lines.line += len(block) + empty + trailing
        return True

    def _with_points(self, body: str) -> str | None:
        """The text with decimal points, if NumPy would read its numbers as the file means them."""
        mark = self._reader.decimal.mark
        if mark == "." or ("." not in body and (mark is None or self._delimiter == ",")):
            return body
        return None if "." in body else body.replace(",", ".")

    def _column(self, body: str) -> Floats | None:
        """One column, parsed as one long row, which spares making a string of each line."""
        text = self._with_points(body) if self._delimiter == NONE and ";" not in body else None
        if text is None:
            return None
        row = [text.replace("\n", ";")]
        is_whole = not any(sign in text for sign in ".eEnN")
        for dtype in (np.int64, np.float64) if is_whole else (np.float64,):
            try:
                block = np.loadtxt(row, dtype=dtype, delimiter=";", comments=None, ndmin=1)
            except (ValueError, DeprecationWarning):
                continue
            # Older NumPy wraps integers that overflow, where newer NumPy refuses them.
            if dtype is np.float64 or -(2**62) < block.min() <= block.max() < 2**62:
                return block.astype(np.float64, copy=False)[:, None]
        return None

    def _table(self, body: str, lines: list[str], rows: int) -> Floats | None:
        if self._needs_care(body, lines):
            return None
        text = self._with_points(body)
        block = None
        if text is not None:
            block = self._load(lines if text is body else text.split("\n"), None)
        if block is None and not self._has_bare_delimiters(body):
            block = self._load(lines, dict.fromkeys(self._wanted, self._cells.__getitem__))
        return block if block is not None and len(block) == rows else None

    def _needs_care(self, body: str, lines: list[str]) -> bool:
        if any(sign in body for sign in "#%/`") and _COMMENT.search("\n" + body):
            return True
        if lines[-1].count('"') % 2:
            return True
        if self._delimiter in (SPACES, TABS) and not body.isascii():
            return True
        if self._delimiter == NONE:
            return ";" in body
        return ("t" in body or "T" in body) and "total" in body.lower()

    def _has_bare_delimiters(self, body: str) -> bool:
        if self._delimiter == NONE:
            return bool(re.search(r"\n[^\S\n]+\n", f"\n{body}\n"))
        return f"\n{self._delimiter * (len(self._reader.columns) - 1)}\n" in f"\n{body}\n"

    def _load(self, lines: list[str], converters: Any) -> Floats | None:
        delimiter = {NONE: ";", SPACES: None, TABS: None}.get(self._delimiter, self._delimiter)
        try:
            table = np.loadtxt(
                lines,
                dtype=self._dtype,
                delimiter=delimiter,
                converters=converters,
                comments=None,
                quotechar='"',
                ndmin=1,
            )
        except (ValueError, TypeError):
            return None
        return np.column_stack([table[f"c{index}"] for index in self._wanted])
