"""Lines to rows of cells, once the delimiter is known."""

import csv
import re
from collections.abc import Collection, Iterator

from rplfit.readers import limits
from rplfit.readers.errors import CellError
from rplfit.readers.notes import Notes
from rplfit.readers.tables.cells import SHEET_ERROR, Row, marked
from rplfit.readers.tables.wrapped import unwrapped

# Delimiters that are not simply a character.
NONE = ""
SPACES = " "
TABS = "tabs"  # columns lined up with runs of tabs
LAST_SPACE = "last space"  # a label that has spaces, then a number

_HASHTAG_ROW = r"#[^\W\d][^\s,;]*[,;\t](?:.*[,;\t])? ?\"?\d"
_COMMENT = re.compile(
    rf"\s*+(?:(?!{SHEET_ERROR}|{_HASHTAG_ROW})#|%|//|```|(?=.*?[-=_]{{3}})[-=_+|: \t]+$)"
)
_TRAILING_COMMENT = re.compile(rf"([-+\d.,;eE \t]*\d)(?: +(?!{SHEET_ERROR})#| *\t# )")
_SPACED_CELL = re.compile(r'"((?:[^"]|"")*)"(?![^ \t])|([^ \t]+)')


def is_comment(line: str) -> bool:
    """Whether the line is a comment, a ruled line or a code fence."""
    return bool(_COMMENT.match(line))


def without_comment(line: str) -> str:
    """A line of numbers without the ``# remark`` after them."""
    found = "#" in line and _TRAILING_COMMENT.match(line)
    return found[1] if found else line


def split(line: str, delimiter: str) -> list[str]:
    """The stripped cells of a line."""
    if delimiter == SPACES:
        if '"' not in line and line.isascii():
            return line.split()
        cells = [bare or quoted.replace('""', '"') for quoted, bare in _SPACED_CELL.findall(line)]
    elif delimiter == NONE:
        cell = line.strip()
        return [cell[1:-1].strip() if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell]
    elif delimiter == TABS:
        return [cell for cell in split(line, "\t") if cell]
    elif delimiter == LAST_SPACE:
        cells = line.rsplit(None, 1)
    elif '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def one_per_line(text: str, delimiter: str) -> str:
    """The cells of a text without quotes, each on a line of its own. Empty cells become NA."""
    if delimiter in (SPACES, TABS):
        return "\n".join([*text.split(), ""])
    column = "\n" + text.replace(delimiter, "\n")
    return column.replace("\n\n", "\nNA\n").replace("\n\n", "\nNA\n")[1:]


class Lines:
    """Splits text that arrives in whole lines. ``line`` is the number of the last one taken."""

    def __init__(
        self, delimiter: str, notes: Notes, line: int, na_values: Collection[str] = ()
    ) -> None:
        self.delimiter, self.line, self._notes, self._na_values = delimiter, line, notes, na_values
        self.is_wrapped = False  # Each cell is a row of its own.
        self.open_row = ""  # the lines since a quoted cell was left open
        self._quotes_span_lines = len(delimiter) == 1 and delimiter != SPACES

    def rows(self, text: str) -> Iterator[Row]:
        """The rows of the next lines. Comments are noted, and give no row."""
        return unwrapped(self._rows(text)) if self.is_wrapped else self._rows(text)

    def _rows(self, text: str) -> Iterator[Row]:
        for line in text.split("\n")[:-1]:
            self.line += 1
            if self.open_row or ('"' in line and not is_comment(line) and self._leaves_open(line)):
                yield from self._continue(line)
                continue
            if not line[:1].isalnum() and is_comment(line):
                self._note_comment(line)
                continue
            if (bare := without_comment(line)) is not line:
                self._note_comment(line[len(bare) :])
            cells = marked(split(bare, self.delimiter), self._na_values)
            # Two quotes alone are how CSV writers spell an empty cell in a single column.
            yield Row(self.line, cells if any(cells) or line == '""' else [])

    def finish(self) -> None:
        """The file must not end inside quotes."""
        if self.open_row:
            raise self._unclosed()

    def _note_comment(self, text: str) -> None:
        count = self._notes.passed("comment", self.line, text.strip())
        limits.check(count, limits.MAX_COMMENTS, "comments", "remove them")

    def _parse(self, text: str, strict: bool = False) -> list[str]:
        rows = csv.reader([text], delimiter=self.delimiter, skipinitialspace=True, strict=strict)
        try:
            return next(rows)
        except csv.Error:
            raise self._unclosed() from None

    def _leaves_open(self, line: str) -> bool:
        return self._quotes_span_lines and self._parse(line + "\n")[-1].endswith("\n")

    def _continue(self, line: str) -> Iterator[Row]:
        before, self.open_row = self.open_row, f"{self.open_row}{line}\n"
        if len(self.open_row) > limits.MAX_QUOTED:
            raise self._unclosed()
        if before and '"' in line and not self._leaves_open('"' + line):
            cells, first = self._parse(before + line, strict=True), self.line - before.count("\n")
            self._notes.add(f"a quoted cell spans lines {first} to {self.line}", "quoted")
            self.open_row = ""
            yield Row(first, marked([" ".join(cell.split()) for cell in cells], self._na_values))

    def _unclosed(self) -> CellError:
        first = self.line - self.open_row[:-1].count("\n")
        cause = f"a quoted cell is not closed properly within {limits.MAX_QUOTED:,} characters"
        return CellError(f"line {first}: {cause}: close the quote or remove it")
