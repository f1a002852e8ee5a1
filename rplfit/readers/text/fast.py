"""NumPy's parser for the stretches of a table that hold no surprise.

It declines whatever it might read otherwise than `RowReader`, which then takes that stretch.
"""

import contextlib
import math
import re
from typing import Any

import numpy as np

from rplfit.readers.tables.cells import Floats, is_missing, readings
from rplfit.readers.tables.rows import RowReader
from rplfit.readers.text.lines import (
    LAST_SPACE,
    NONE,
    SPACES,
    TABS,
    Lines,
    is_comment,
    split,
    without_comment,
)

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
        self._delimiter = lines.delimiter
        self._has_gaps = False
        self._cells = _Cells(reader)
        self._wanted = [column.index for column in reader.plan.numbers]
        # A field for every column makes NumPy check the width of each row.
        self._dtype = np.dtype(
            [(f"c{c.index}", "f8" if c.index in self._wanted else "S0") for c in reader.columns]
        )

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
        parsed = self._column(body) if self._delimiter == NONE else self._even_table(body)
        parsed = parsed or self._table(body)
        if parsed is None or not self._reader.units.agree(text, len(parsed[0])):
            return False
        block, empty = parsed
        lines = filter(str.strip, body.split("\n")) if self._reader.plan.by else ()
        cells = [split(line, self._delimiter) for line in lines]
        if len(cells) not in (0, len(block)) or not self._reader.add_block(block, cells, empty):
            return False
        self._reader.add_empty(trailing)
        self._lines.line += len(block) + empty + trailing
        return True

    def _with_points(self, body: str) -> str | None:
        """The text with decimal points, if NumPy would read its numbers as the file means them."""
        mark = self._reader.decimal.mark
        if mark == "." or ("." not in body and (mark is None or self._delimiter == ",")):
            return body
        return None if "." in body else body.replace(",", ".")

    def _column(self, body: str) -> tuple[Floats, int] | None:
        """One column and its number of empty lines. As one long row, it needs no string a line."""
        text = None if ";" in body else self._with_points(body)
        if text is None:
            return None
        if "A" in text:
            text = f"\n{text}".replace("\nNA", "\nnan")[1:]
        block = None if self._has_gaps else _long_row(text)
        if block is not None:
            return block, 0
        dense = re.sub("\n\n+", "\n", text) if "\n\n\n" in text else text.replace("\n\n", "\n")
        dense = dense.lstrip("\n")
        block = _long_row(dense) if self._has_gaps or len(dense) < len(text) else None
        self._has_gaps = self._has_gaps or block is not None
        return None if block is None else (block, len(text) - len(dense))

    def _even_table(self, body: str) -> tuple[Floats, int] | None:
        """A table without quotes or empty lines: cut out the wanted columns to parse them."""
        delimiter, width = self._delimiter, len(self._reader.columns)
        if len(delimiter) != 1 or not delimiter.isascii() or '"' in body:
            return None
        codes = np.frombuffer(f"{body}\n".encode(errors="replace"), np.uint8)
        is_end = codes == ord("\n")
        rows = np.count_nonzero(is_end)
        stops = np.flatnonzero(is_end | (codes == ord(delimiter)))
        if len(stops) != rows * width or not is_end[stops[width - 1 :: width]].all():
            return None
        sizes = np.diff(stops, prepend=-1)
        if delimiter == SPACES and (
            sizes.min() == 1 or np.count_nonzero(codes <= ord(" ")) > len(stops)
        ):
            return None
        block = np.empty((rows, len(self._wanted)))
        for j, index in enumerate(self._wanted):
            size = sizes[index::width]
            ends = np.cumsum(size)
            places = np.repeat(stops[index::width] + 1 - ends, size)
            places += np.arange(len(places))
            cells = codes.take(places)
            cells[ends - 1] = ord("\n")
            parsed = None if size.min() == 1 else self._column(cells[:-1].tobytes().decode())
            if parsed is None:
                return None
            block[:, j] = parsed[0][:, 0]
        return block, 0

    def _table(self, body: str) -> tuple[Floats, int] | None:
        """The wanted columns and the number of empty lines."""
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
        if block is None:
            return None
        empty = len(lines) - len(block)
        if '"' in body and (lines[-1].count('"') % 2 or empty != lines.count("")):
            return None  # a quoted cell spans lines
        return block, empty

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


def _long_row(text: str) -> Floats | None:
    row = [text.replace("\n", ";")]
    # NumPy parses integers twice as fast, but before 2.3 it takes "1.5" or an overflow for one.
    is_whole = _STRICT_INTEGERS and not any(sign in text for sign in ".eEnN")
    for dtype in (np.int64, np.float64) if is_whole else (np.float64,):
        with contextlib.suppress(ValueError):
            block = np.loadtxt(row, dtype=dtype, delimiter=";", comments=None, ndmin=1)
            return block.astype(np.float64, copy=False)[:, None]
    return None


def _special_lines(text: str) -> list[tuple[int, int]]:
    """The start and end of each line that has a comment or speaks of a total, in order."""
    found = set()
    for sign in ("#", "%", "//", "`", "otal", "OTAL"):
        at = text.find(sign) if sign[0] in text else -1
        while at >= 0:
            start, end = text.rfind("\n", 0, at) + 1, text.find("\n", at) + 1
            line = text[start : end - 1]
            if sign.isalpha() or is_comment(line) or without_comment(line) is not line:
                found.add((start, end))
            at = text.find(sign, end)
    return sorted(found)
