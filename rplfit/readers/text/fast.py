"""NumPy's parser for the stretches of a table that hold no surprise.

It declines whatever it might read otherwise than `RowReader`, which then takes that stretch.
"""

import math
import re
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from rplfit.readers.tables.cells import Floats, is_missing, readings
from rplfit.readers.tables.rows import RowReader
from rplfit.readers.text import lines as lexer
from rplfit.readers.text.lines import NONE, SPACES, TABS, Lines

_WORTH_A_CALL = 100  # characters
_MAX_REMEMBERED = 2**16
_STRICT_INTEGERS = np.lib.NumpyVersion(np.__version__) >= "2.3.0"


class _Cells(dict[str, float]):
    """Values of cells that NumPy cannot parse itself, such as NA and 1,234.5, remembered."""

    def __init__(self, reader: RowReader) -> None:
        self._decimal, self._na_values = reader.decimal, reader.na_values

    def __missing__(self, cell: str) -> float:
        mark, bare = self._decimal.mark, cell.strip()
        point, comma = readings(bare)
        value = comma if mark == "," else point if mark == "." or point == comma else None
        if value is None and (is_missing(bare) or bare in self._na_values):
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
        self._delimiter = NONE if lines.is_wrapped else lines.delimiter
        self._cells, columns = _Cells(reader), reader.columns
        self._wanted = [column.index for column in reader.plan.numbers]
        # A field for every column makes NumPy check the width of each row.
        self._dtype = [(str(c.index), "f8" if c.index in self._wanted else "S0") for c in columns]

    def read(self, text: str) -> None:
        """Read whole lines. Comments and totals go cell by cell, and so does what NumPy refuses."""
        done = slow = 0
        for start, end in [*_special_lines(text), (len(text), len(text))]:
            if start - done >= _WORTH_A_CALL:
                self._reader.add_rows(self._lines.rows(text[slow:done]))
                slow = start if self.take(text[done:start]) else done
            done = end
        self._reader.add_rows(self._lines.rows(text[slow:]))

    def take(self, text: str) -> bool:
        """Read these lines and return True, or leave all as it was."""
        reader, delimiter = self._reader, self._lines.delimiter
        if self._lines.open_row or reader.plan.labels or delimiter == lexer.LAST_SPACE:
            return False
        body = text.rstrip("\n")
        trailing = len(text) - len(body) - 1
        if is_wrapped := self._lines.is_wrapped:
            if not text.isascii() or "\n\n" in f"\n{text}":
                return False
            body = lexer.one_per_line(text.replace(f"{delimiter}\n", "\n"), delimiter)[:-1]
        if not body or body.isspace():
            self._lines.line += text.count("\n")
            reader.add_empty(text.count("\n"))
            return True
        block, empty = self._column(body) if self._delimiter == NONE else None, 0
        if block is None:
            if (block := self._table(body)) is None:
                return False
            empty = body.count("\n") + 1 - len(block)
        lines = filter(str.strip, body.split("\n")) if reader.plan.by or reader.units.column else ()
        cells = [lexer.split(line, delimiter) for line in lines]
        if len(cells) not in (0, len(block)) or not reader.add_block(block, cells, empty):
            return False
        reader.add_empty(trailing)
        self._lines.line += text.count("\n") if is_wrapped else len(block) + empty + trailing
        return True

    def _with_points(self, body: str) -> str | None:
        """The text with decimal points, if NumPy would read its numbers as the file means them."""
        mark = self._reader.decimal.mark
        if mark == "." or ("." not in body and (mark is None or self._delimiter == ",")):
            return body
        return None if "." in body else body.replace(",", ".")

    def _column(self, body: str) -> Floats | None:
        """One column without empty lines. As one long row, it needs no string for each line."""
        if (text := None if ";" in body else self._with_points(body)) is None:
            return None
        if "A" in text:
            text = f"\n{text}".replace("\nNA", "\nnan")[1:]
        row = [text.replace("\n", ";")]
        # NumPy parses integers twice as fast, but before 2.3 it takes "1.5" or an overflow for one.
        is_whole = _STRICT_INTEGERS and not any(sign in text for sign in ".eEnN")
        for dtype in (np.int64, np.float64) if is_whole else (np.float64,):
            with suppress(ValueError):
                block = np.loadtxt(row, dtype=dtype, delimiter=";", comments=None, ndmin=1)
                return block.astype(np.float64, copy=False)[:, None]
        return None

    def _table(self, body: str) -> Floats | None:
        """The wanted columns, without the empty lines."""
        if self._delimiter in (SPACES, TABS) and not body.isascii():
            return None  # NumPy would split at no-break spaces
        if self._delimiter == NONE and ";" in body:
            return None
        text = self._with_points(body)
        lines = (text or body).split("\n")
        block = None if text is None else self._load(lines, None)
        if block is None and not self._has_bare_delimiters(body):
            converters = dict.fromkeys(self._wanted, self._cells.__getitem__)
            block = self._load(lines if text in (None, body) else body.split("\n"), converters)
        if block is None or '"' not in body:
            return block
        has_open_quote = lines[-1].count('"') % 2 or len(block) + lines.count("") != len(lines)
        return None if has_open_quote else block

    def _has_bare_delimiters(self, body: str) -> bool:
        if self._delimiter == NONE:
            return bool(re.search(r"\n[^\S\n]+\n", f"\n{body}\n"))
        return f"\n{self._delimiter * (len(self._reader.columns) - 1)}\n" in f"\n{body}\n"

    def _load(self, lines: list[str], converters: Any) -> Floats | None:
        delimiter = {NONE: ";", SPACES: None, TABS: None}.get(self._delimiter, self._delimiter)
        load = partial(np.loadtxt, dtype=self._dtype, comments=None, quotechar='"', ndmin=1)
        with suppress(ValueError, TypeError):
            table: Any = load(lines, delimiter=delimiter, converters=converters)
            return np.column_stack([table[str(index)] for index in self._wanted])
        return None


def _special_lines(text: str) -> list[tuple[int, int]]:
    """The start and end of each line that has a comment or speaks of a total, in order."""
    found = set()
    for sign in ("#", "%", "//", "`", "otal", "OTAL"):
        at = text.find(sign) if sign[0] in text else -1
        while at >= 0:
            start, end = text.rfind("\n", 0, at) + 1, text.find("\n", at) + 1
            line = text[start : end - 1]
            if sign.isalpha() or lexer.is_comment(line) or lexer.without_comment(line) is not line:
                found.add((start, end))
            at = text.find(sign, end)
    return sorted(found)
