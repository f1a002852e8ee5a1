"""Prepare streaming text for the parser: whole, numbered lines, each of them one row."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rplfit.readers import limits
from rplfit.readers.errors import CellError, Notes
from rplfit.readers.tables.cells import SHEET_ERROR
from rplfit.readers.text.parse import (
    SPACES,
    TABS,
    codes_of,
    has_odd_quotes,
    leaves_quote_open,
    only,
    with_cells_marked,
)

_HASHTAG_ROW = r"#[^\W\d][^\s,;]*[,;\t](?:.*[,;\t])? ?\"?\d"
_COMMENT = re.compile(
    rf"\s*+(?:(?!{SHEET_ERROR}|{_HASHTAG_ROW})#|%|//|```|(?=.*?[-=_]{{3}})[-=_+|: \t]+$)"
)
# Every comment or remark matches one of these patterns for `lines_with`.
_COMMENT_SIGNS = {"#": r"#.*", "%/`-=_": r"\n[^\S\n]*+(?:%|//|```|[-=_+|: \t]{3,}+(?=\n))"}
# Only numbers stand before the sign. Or else the last cell is a number, and words follow it.
_AFTER_NUMBERS = re.compile(rf"([-+\d.,;eE \t]*\d)(?: +(?!{SHEET_ERROR})#| *\t# )")
_AFTER_LAST_CELL = re.compile(
    rf"((?:[^#]*[,;|\t] ?|[^\s#,;|]+ +)?[-+\d.eE]*\d) *(?!{SHEET_ERROR})#(?!\d)"
    r"(?![^,;|\t]*[,;|\t].*\d)[^\"]*$"
)


class Passage(NamedTuple):
    """Whole lines of text, and the number that each has in the file."""

    text: str
    numbers: NDArray[np.int64]


def is_comment(line: str) -> bool:
    """Tell whether the line is a comment, a ruled line or a code fence."""
    return bool(_COMMENT.match(line))


def without_remark(line: str) -> str:
    """Cut off a ``# remark`` that follows a number."""
    found = "#" in line and (_AFTER_NUMBERS.match(line) or _AFTER_LAST_CELL.match(line))
    return found[1] if found else line


def whole_lines(pieces: Iterable[str], ends: str = "\n") -> Iterator[str]:
    """Cut the text anew, so that each piece ends in the first of ``ends`` that it contains."""
    rest = ""
    for piece in pieces:
        cut = next((at + 1 for end in ends if (at := piece.rfind(end)) >= 0), 0)
        first = piece.find(piece[cut - 1]) if cut else len(piece)
        limits.check_line(len(rest) + first)
        if cut:
            yield rest + piece[:cut]
            rest = piece[cut:]
        else:
            rest += piece
    if rest:
        yield rest + ends[0]


def without_first(pieces: Iterable[str], count: int) -> Iterator[str]:
    """Leave out the first lines."""
    for piece in pieces:
        *skipped, rest = piece.split("\n", count)
        count -= len(skipped)
        if rest and not count:
            yield rest


def with_tail(pieces: Iterable[str], count: int, keep: bool = True) -> Iterator[str]:
    """Give the last lines as one piece, or leave them out. Empty lines at the end do not count."""
    held, kept = "", 0
    for piece in chain(pieces, [""]):
        held += piece
        if len(held) > 2 * kept or not piece:  # so that a long tail is not searched too often
            before, *last = held.rstrip().rsplit("\n", count)
            if len(last) == count:
                yield held[: len(before) + 1]
                held = held[len(before) + 1 :]
            kept = len(held)
    if keep:
        yield held.rstrip("\n") + "\n"


def numbered(texts: Iterable[str], first: int) -> Iterator[Passage]:
    """Number the lines of each text, from ``first`` on."""
    for text in texts:
        count = int(np.count_nonzero(codes_of(text) == ord("\n")))
        yield Passage(text, np.arange(first, first + count))
        first += count


def lines_with(text: str, patterns: dict[str, str]) -> Iterator[tuple[int, int, int]]:
    """Give the index, start and end of each line in which a pattern ends.

    A pattern is tried only if the text has a character of its key, which is found much sooner.
    """
    starts = set()
    for signs, pattern in patterns.items():
        if any(sign in text for sign in signs):
            padded = "\n" + text
            starts |= {padded.rfind("\n", 0, found.end()) for found in re.finditer(pattern, padded)}
    index = counted = 0
    for start in sorted(starts):
        index, counted = index + text.count("\n", counted, start), start
        yield index, start, text.find("\n", start)


def without_comments(passage: Passage, notes: Notes) -> Passage:
    """Remove and note comment lines, and remarks at the ends of lines."""
    text, kept, removed, done = passage.text, [], [], 0
    for index, start, end in lines_with(text, _COMMENT_SIGNS):
        line = text[start:end]
        data = "" if is_comment(line) else without_remark(line)
        if data != line:
            count = notes.passed("comment", passage.numbers[index], line[len(data) :].strip())
            limits.check(count, limits.MAX_COMMENTS, "comments", "remove them")
            kept.append(text[done : start + len(data)])
            done = end if data else end + 1
            if not data:
                removed.append(index)
    if not kept:
        return passage
    return Passage("".join([*kept, text[done:]]), np.delete(passage.numbers, removed))


def without_empty(passage: Passage) -> Passage:
    """Remove the lines that hold nothing at all."""
    is_end = codes_of("\n" + passage.text) == ord("\n")
    ends_empty = is_end[1:] & is_end[:-1]
    if not ends_empty.any():
        return passage
    text = passage.text
    while "\n\n" in text:
        text = text.replace("\n\n", "\n")
    return Passage(text.lstrip("\n"), passage.numbers[~ends_empty[is_end[1:]]])


def with_quotes_closed(
    passages: Iterable[Passage], delimiter: str, notes: Notes
) -> Iterator[Passage]:
    """Put a row whose quoted cell spans lines on one line."""
    closing = re.compile(rf'(?:[^"]|"")*+(?:$|"$|"{re.escape(delimiter)})')
    row, first = "", 0  # the row that is open so far, and its first line
    for passage in passages:
        if not row and not has_odd_quotes(passage.text):
            yield passage
            continue
        lines, numbers = [], []
        for number, line in zip(passage.numbers.tolist(), passage.text.split("\n"), strict=False):
            if not row:
                first = number
                is_open = (
                    '"' in line and not is_comment(line) and leaves_quote_open(line, delimiter)
                )
            elif len(row) > limits.MAX_QUOTED or not closing.match(line):
                raise _unclosed(first)
            else:
                is_open = '"' not in line or leaves_quote_open('"' + line, delimiter)
                line = f"{row.rstrip()} {line.lstrip()}"
                if not is_open:
                    notes.add(f"a quoted cell spans lines {first} to {number}", "quoted")
            row = line if is_open else ""
            if not is_open:
                lines.append(line + "\n")
                numbers.append(first)
        yield Passage("".join(lines), np.array(numbers, dtype=np.int64))
    if row:
        raise _unclosed(first)


def unwrapped(passage: Passage, delimiter: str) -> Passage:
    """Put each cell on a line of its own, which keeps the number of the line that it came from."""
    text, mark = with_cells_marked(passage.text, delimiter)
    ends_line = np.frombuffer(only(mark + "\n", text), np.uint8) == ord("\n")
    return Passage(text.replace(mark, "\n"), passage.numbers[np.cumsum(ends_line) - ends_line])


def row_as_column(pieces: Iterator[str], delimiter: str, notes: Notes) -> Iterator[str]:
    """Put each cell of the first line, which may have any length, on a line of its own."""
    ends = " \t" if delimiter in (SPACES, TABS) else delimiter
    for part in _without_brackets(whole_lines(_first_line(pieces, notes), ends)):
        text, mark = with_cells_marked(part + "\n", delimiter)
        yield text.replace(mark, "\n")


def _without_brackets(parts: Iterator[str]) -> Iterator[str]:
    """Remove the brackets in which Python, JSON and MATLAB print a list."""
    held = next(parts, "").lstrip(" ")
    is_list, held = held.startswith("["), held.removeprefix("[")
    for part in parts:
        yield held
        held = part
    yield held[:-1].rstrip(" ;").removesuffix("]") if is_list else held


def _first_line(pieces: Iterator[str], notes: Notes) -> Iterator[str]:
    """Give the first line in pieces. Only comments may follow it."""
    for piece in pieces:
        row, newline, after = piece.partition("\n")
        yield row.rstrip(" ") if newline else row
        for text in whole_lines(chain([after], pieces)) if newline else ():
            for line in filter(str.strip, text.split("\n")):
                if not is_comment(line):  # Only a line that was too long to look past gets here.
                    limits.check_line(limits.MAX_LINE + 1)
                notes.passed("comment")


def _unclosed(line: int) -> CellError:
    cause = f"a quoted cell is not closed properly within {limits.MAX_QUOTED:,} characters"
    return CellError(f"line {line}: {cause}: close the quote or remove it")
