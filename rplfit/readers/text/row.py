"""One row of samples, of any length, turned into a column as it streams by."""

from collections.abc import Iterator
from itertools import chain

from rplfit.readers import limits
from rplfit.readers.notes import Notes
from rplfit.readers.text.decoding import whole_lines
from rplfit.readers.text.lines import SPACES, TABS, is_comment, one_per_line, split


def as_column(pieces: Iterator[str], delimiter: str, notes: Notes) -> Iterator[str]:
    """The cells of the first line, each on a line. No data may follow it."""
    spaced = delimiter in (SPACES, TABS)
    parts = whole_lines(_first_line(pieces, notes), " \t" if spaced else delimiter)
    for text in _without_brackets(parts):
        if '"' not in text and (text.isascii() or not spaced):
            yield one_per_line(text, delimiter)
        else:
            cells = split(text, SPACES) if spaced else split(text, delimiter)[:-1]
            yield "".join(f"{cell or 'NA'}\n" for cell in cells)


def _without_brackets(parts: Iterator[str]) -> Iterator[str]:
    """A list as Python, JSON or MATLAB prints it."""
    held = next(parts, "")
    is_list = held.lstrip().startswith("[")
    if is_list:
        held = held.lstrip()[1:]
    for part in parts:
        yield held
        held = part
    yield held[:-1].rstrip(" ;").removesuffix("]") + held[-1] if is_list else held


def _first_line(pieces: Iterator[str], notes: Notes) -> Iterator[str]:
    for piece in pieces:
        row, newline, after = piece.partition("\n")
        yield row.rstrip(" ") if newline else row
        for text in whole_lines(chain([after], pieces)) if newline else ():
            for line in filter(str.strip, text.strip().split("\n")):
                if not is_comment(line):  # Only a line that was too long to look past gets here.
                    limits.check_line(limits.MAX_LINE + 1)
                notes.passed("comment")
