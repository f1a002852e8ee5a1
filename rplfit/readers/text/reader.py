"""Take a text through the four stages: open, settle the dialect, parse, interpret."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, pairwise
from typing import Any

import numpy as np

from rplfit.data.dataset import Dataset
from rplfit.readers import limits
from rplfit.readers.errors import AmbiguousError, Notes, shown
from rplfit.readers.options import COLUMN, DECIMAL_COMMA, ReadOptions
from rplfit.readers.source import BLOCK, ByteStream, decoded
from rplfit.readers.tables.cells import DecimalMark, Floats, TableRow, is_number, marked
from rplfit.readers.tables.layout import SAMPLE_ROWS, TableLayout, find_layout
from rplfit.readers.tables.rows import MAX_FOOTER, TableReader
from rplfit.readers.tables.wrapped import is_one_row, is_wrapped, wrapped_layout
from rplfit.readers.text import lines
from rplfit.readers.text.dialect import TextHead, settle
from rplfit.readers.text.header import column_names, with_header_joined
from rplfit.readers.text.lines import Passage
from rplfit.readers.text.parse import LAST_SPACE, NONE, SPACES, TABS, parse_columns, split
from rplfit.readers.text.words import count_words

_DELIMITER_NAMES = {
    **dict.fromkeys([SPACES, LAST_SPACE], "space"),
    **dict.fromkeys(["\t", TABS], "tab"),
    ",": "comma",
    ";": "semicolon",
}
_SEP_LINE = re.compile(r'"?sep=([,;|\t :])"?[,;\t]*\n', re.IGNORECASE)
# NumPy parses integers twice as fast as floats, but before 2.3 it takes "1.5" for one.
_STRICT_INTEGERS = np.lib.NumpyVersion(np.__version__) >= "2.3.0"


def load(stream: ByteStream, options: ReadOptions) -> Dataset:
    """Read the stream as a table, as one row of samples, or as running text."""
    options.refuse("a text file", "sheet", "variable")
    notes = Notes()
    head = _head(decoded(stream, options.encoding, notes), options, notes)
    trial = settle(head, options, notes)
    if trial is None:
        rest = head.from_offset(BLOCK)
        return count_words(head.text[:BLOCK], rest, notes, options.kind == "auto")
    rows = [marked(cells[:1000], options.na_values) for cells in trial.rows]
    if trial.delimiter != LAST_SPACE and is_one_row(rows, options):
        return _read_row(head, trial.delimiter, options, notes)
    limits.check_line(head.longest)
    return _read_table(head, trial.delimiter, options, notes, is_wrapped(rows, options))


def _head(pieces: Iterator[str], options: ReadOptions, notes: Notes) -> TextHead:
    """Sample the text, without the skipped lines and a line such as ``sep=;``."""
    pieces = lines.without_first(pieces, options.skip_rows)
    if options.skip_footer:
        pieces = lines.with_tail(pieces, options.skip_footer, keep=False)
    notes.passed("skipped line", count=options.skip_rows + options.skip_footer)
    first, skipped = next(pieces, ""), options.skip_rows
    if declared := _SEP_LINE.match(first):
        first, skipped = first[declared.end() :], skipped + 1
        notes.passed("delimiter line", skipped, declared[0].strip())
        if options.delimiter is None:
            options.delimiter = declared[1]
    return TextHead(filter(None, chain([first], pieces)), skipped)


def _read_row(head: TextHead, delimiter: str, options: ReadOptions, notes: Notes) -> Dataset:
    """Read one row of samples as a column."""
    for above in lines.numbered([head.text[: head.last_start]], head.first_line):
        lines.without_comments(above, notes)
    for title in head.lines[:-1]:
        notes.passed("title line", title.number, title.text.strip())
    notes.unit = "value"
    if delimiter == "," and options.decimal is None and '"' not in head.lines[-1].text:
        options.decimal = "."
    column = lines.row_as_column(head.from_offset(head.last_start), delimiter, notes)
    return _read_table(TextHead(filter(None, column), 0), NONE, options, notes, wrapped=False)


def _read_table(
    head: TextHead, delimiter: str, options: ReadOptions, notes: Notes, wrapped: bool
) -> Dataset:
    """Lay out the table from its first rows, and read the rest as it streams by."""
    passages = _passages(head, delimiter, options, notes, wrapped)
    parsed_by = NONE if wrapped else delimiter
    rows: list[TableRow] = []
    while len(rows) < SAMPLE_ROWS // 10 and (passage := next(passages, None)):
        rows += _rows(passage, parsed_by, options)
    spaced = delimiter in (SPACES, LAST_SPACE)
    if wrapped:
        layout = wrapped_layout(rows, notes)
    else:
        rename = partial(column_names, head.lines, delimiter)
        layout = find_layout(rows, options, notes, rename, spaced)
    hint = _comma_hint(head, layout) if delimiter == "," and options.delimiter is None else ""
    try:
        reader = TableReader(layout, options, notes, SPACES if len(delimiter) > 1 else delimiter)
    except AmbiguousError as error:
        raise AmbiguousError(f"{error.message.marked}; {hint}") if hint else error from None
    if hint and reader.plan.kind == "samples":
        notes.add(hint)
    reader.add_rows(layout.body)
    for passage, following in pairwise(chain(passages, [None])):
        assert passage is not None
        # The last passage may hold a footer, which only its cells can show.
        if following is None or not _add_columns(reader, passage, parsed_by):
            reader.add_rows(_rows(passage, parsed_by, options))
    if delimiter in _DELIMITER_NAMES:
        return reader.finish(f"{_DELIMITER_NAMES[delimiter]}-separated text")
    origin = "one row of text" if notes.unit == "value" else "text"
    return reader.finish(f"text separated by {shown(delimiter)}" if delimiter else origin)


def _passages(
    head: TextHead, delimiter: str, options: ReadOptions, notes: Notes, wrapped: bool
) -> Iterator[Passage]:
    """Give the sample, the body in pieces, and the last lines, with one row on each line."""
    rest = lines.with_tail(lines.whole_lines(head.from_offset(head.end)), MAX_FOOTER)
    sample = head.text[: head.end]
    if delimiter == NONE and options.kind != "words":
        sample = with_header_joined(sample)
    passages = lines.numbered(chain([sample], rest), head.first_line)
    if delimiter not in (NONE, SPACES, TABS, LAST_SPACE):  # where a lone quote is more likely text
        passages = lines.with_quotes_closed(passages, delimiter, notes)
    for passage in passages:
        passage = lines.without_comments(passage, notes)
        yield lines.unwrapped(passage, delimiter) if wrapped else passage


def _rows(passage: Passage, delimiter: str, options: ReadOptions) -> Iterator[TableRow]:
    """Parse a passage into rows of text."""
    texts = passage.text.split("\n")[:-1]
    for number, text, cells in zip(
        passage.numbers.tolist(), texts, split(texts, delimiter), strict=True
    ):
        # Two quotes alone are how CSV writers spell an empty cell in a single column.
        yield TableRow(
            number, marked(cells, options.na_values) if any(cells) or text == '""' else []
        )


def _add_columns(reader: TableReader, passage: Passage, delimiter: str) -> bool:
    """Parse only the wanted columns, and add them. Return False if some line is not plain data."""
    text, numbers = lines.without_empty(passage)
    if (
        not text or text.isspace() or reader.decimal.is_ambiguous
    ):  # Rows that wait must stay in order.
        return False
    try:
        values, labels = _columns(reader, text, delimiter)
    except ValueError:
        return False
    reader.add_columns(numbers, values, labels, empty=len(passage.numbers) - len(numbers))
    for index, start, end in lines.lines_with(text, {"l": "otal.*", "L": "OTAL.*"}):
        if reader.note_summary(TableRow(numbers[index], split([text[start:end]], delimiter)[0])):
            break
    return True


def _columns(reader: TableReader, text: str, delimiter: str) -> tuple[list[Any], list[Any]]:
    """Return the columns of numbers and of labels, or raise ValueError."""
    numeric = [column.index for column in reader.plan.numbers]
    textual = [column.index for column in reader.builder.text_columns]

    def parsed(text: str, dtype: Any) -> tuple[list[Any], list[Any]]:
        types = dict.fromkeys(numeric, dtype) | dict.fromkeys(textual, object)
        found = parse_columns(text, delimiter, len(reader.columns), types)
        return [found[j] for j in numeric], [found[j] for j in textual]

    if numeric and not set(numeric) & set(textual):
        if _STRICT_INTEGERS and all(column.has_only_digits for column in reader.plan.numbers):
            with suppress(ValueError):
                return parsed(text, np.int64)
        with suppress(ValueError):
            return parsed(reader.decimal.for_numpy(text, may_change=not textual), np.float64)
    blank = re.escape(delimiter) if len(delimiter) == 1 else ""
    if re.search(rf"\n[ \t{blank}]+\n", "\n" + text):
        raise ValueError("a row is empty")
    cells, labels = parsed(text, object)
    return [_numbers(column, reader.decimal) for column in cells], labels


def _numbers(cells: Any, decimal: DecimalMark) -> Floats:
    """Convert a column of text: at once if NumPy knows its spellings, or else cell by cell."""
    with suppress(ValueError):
        text = "\n".join([*np.where(cells == "", "nan", cells).tolist(), ""])
        if '"' not in text:
            return parse_columns(decimal.for_numpy(text), NONE, 1, {0: np.float64})[0]
    return decimal.values(cells)


def _comma_hint(head: TextHead, layout: TableLayout) -> str:
    """Give advice for "area, ha" above lines such as 4,2, which may be one column or two."""
    rows = [line.text.strip() for line in head.lines if line.number >= layout.body[0].line]
    is_phrase = any(", ".join(layout.header) in line.text for line in head.lines)
    if len(layout.header) != 2 or not (is_phrase and rows and all(map(is_number, rows))):
        return ""
    return f"if {shown(rows[0])} is one number, use {DECIMAL_COMMA} without {COLUMN}"
