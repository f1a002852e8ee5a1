"""Read a text file: look at its head, then stream the rest as a table, one row or words."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice

from rplfit.data.dataset import Dataset
from rplfit.errors import RplfitError
from rplfit.readers import limits
from rplfit.readers.errors import AmbiguousError, FormatError
from rplfit.readers.notes import Notes, shown
from rplfit.readers.options import AS_WORDS, COLUMN, DECIMAL_COMMA, Options
from rplfit.readers.source import BLOCK, Stream
from rplfit.readers.tables.cells import Row, is_number, marked
from rplfit.readers.tables.layout import SAMPLE_ROWS, Layout, find_layout
from rplfit.readers.tables.rows import MAX_FOOTER, RowReader
from rplfit.readers.tables.wrapped import is_one_row, is_wrapped, wrapped_layout
from rplfit.readers.text import lines as lexer
from rplfit.readers.text.decoding import decoded, whole_lines
from rplfit.readers.text.dialect import Line, Trial, best_trial, is_grid
from rplfit.readers.text.fast import FastReader
from rplfit.readers.text.header import column_names, with_header_joined
from rplfit.readers.text.row import as_column
from rplfit.readers.text.words import GUTENBERG_START, count_words

_DELIMITER_NAMES = {" ": "space", "\t": "tab", lexer.TABS: "tab", ",": "comma", ";": "semicolon"}
_SEP_LINE = re.compile(r'"?sep=([,;|\t :])"?[,;\t]*\n', re.IGNORECASE)
_LIST = re.compile(r" *\[([-+\d.,;eE ]+)(?:\][; ]*)?")
_MARKUP = re.compile(r'\s*(?:<(?:!doctype|html|\?xml)|\[?\s*\{\s*")', re.IGNORECASE)


class _Head:
    """The start of a text: ``text[:end]`` is the sample, and ``lines`` are its lines that count."""

    def __init__(self, pieces: Iterator[str], line: int) -> None:
        self.text, self.end, self.first_line = "".join(islice(pieces, 2)), 0, line
        self.lines: list[Line] = []
        self.last_start = self.longest = size = 0
        comment, self._pieces = "", chain(pieces, ["\n"])
        while len(self.lines) < SAMPLE_ROWS and (size < 4 * BLOCK or len(self.lines) < 5):
            if self.end > 4 * limits.MAX_LINE or (text := self._next_line()) is None:
                break
            line, self.longest = line + 1, max(self.longest, len(text))
            text = text[:2000] if self.longest > limits.MAX_LINE else text
            if lexer.is_comment(text):
                comment = text.strip()
            elif text.strip():
                bare = listing[1] if (listing := _LIST.fullmatch(text)) else text
                self.lines.append(Line(line, lexer.without_comment(bare), comment))
                comment, size, self.last_start = "", size + len(text), self.end
            if self.longest > limits.MAX_LINE:
                break
            self.end += len(text) + 1

    def _next_line(self) -> str | None:
        """A line, or as much of it as shows that it is past the limit."""
        while (stop := self.text.find("\n", self.end)) < 0:
            if len(self.text) - self.end > limits.MAX_LINE or not (piece := next(self._pieces, "")):
                return self.text[self.end :] or None
            self.text += piece
        return self.text[self.end : stop]

    def from_offset(self, offset: int) -> Iterator[str]:
        """The text from an offset to the end of the file, in pieces."""
        held = (self.text[at : at + BLOCK] for at in range(offset, len(self.text), BLOCK))
        return chain(held, self._pieces)


def load(stream: Stream, options: Options) -> Dataset:
    """Read the stream as text."""
    options.refuse("a text file", "sheet", "variable")
    notes = Notes()
    pieces = _after_lines(decoded(stream, options.encoding, notes), options.skip_rows)
    notes.passed("skipped line", count=options.skip_rows + options.skip_footer)
    if options.skip_footer:
        pieces = (text for text, is_tail in _with_tail(pieces, options.skip_footer) if not is_tail)
    first, line = next(pieces, ""), options.skip_rows
    if declared := _SEP_LINE.match(first):
        first, line = first[declared.end() :], line + 1
        notes.passed("delimiter line", line, declared[0].strip())
        if options.delimiter is None:
            options.delimiter = declared[1]
    head = _Head(filter(None, chain([first], pieces)), line)
    trial = _table_or_none(head, options, notes)
    if trial is None:
        rest = head.from_offset(BLOCK)
        return count_words(head.text[:BLOCK], rest, notes, options.kind == "auto")
    rows = [
        Row(line.number, marked(cells[:1000], options.na_values))
        for line, cells in zip(head.lines, trial.rows, strict=True)
    ]
    if trial.delimiter != lexer.LAST_SPACE and is_one_row(rows, options):
        return _read_row(head, trial.delimiter, options, notes)
    limits.check_line(head.longest)
    return _read_table(head, trial.delimiter, options, notes, is_wrapped(rows, options))


def _after_lines(pieces: Iterator[str], count: int) -> Iterator[str]:
    for piece in pieces:
        *skipped, rest = piece.split("\n", count)
        count -= len(skipped)
        if rest and not count:
            yield rest


def _with_tail(pieces: Iterator[str], count: int) -> Iterator[tuple[str, bool]]:
    """The text with False, then its last lines with True. Empty lines at the end do not count."""
    held, kept = "", 0
    for piece in chain(pieces, [""]):
        held += piece
        if len(held) > 2 * kept or not piece:  # so that a long tail is not searched too often
            before, *last = held.rstrip().rsplit("\n", count)
            if len(last) == count:
                yield held[: len(before) + 1], False
                held = held[len(before) + 1 :]
            kept = len(held)
    yield held.rstrip("\n") + "\n", True


def _table_or_none(head: _Head, options: Options, notes: Notes) -> Trial | None:
    """The table's dialect, or None for running text."""
    is_told: object = options.picks_columns or options.delimiter is not None
    if options.kind == "words" and not is_told:
        try:
            trial = best_trial(head.lines, options, Notes()) if head.lines else None
        except RplfitError:
            return None
        if trial and trial.is_table and (trial.purity == 1 or len(trial.rows[trial.fits[0]]) <= 2):
            return trial
        return None
    if not head.lines:
        raise RplfitError("no data were found: the file has only empty, skipped or comment lines")
    if _MARKUP.match(head.text[:1000]):
        raise FormatError(f"the file is HTML, XML or JSON: save the data as CSV, or use {AS_WORDS}")
    is_told = is_told or options.kind != "auto" or options.decimal or options.na_values
    if not is_told and GUTENBERG_START.search(head.text, 0, BLOCK):
        return None
    trial = best_trial(head.lines, options, notes)
    if is_told or options.header is not None or trial.is_table or is_grid(trial):
        return trial
    tokens = [token for line in head.lines for token in line.text[:2000].split()]
    # A token such as "x1" is a word, and one such as "$12", "12kg" or "a,12" is not.
    numeric = sum(bool(re.search(r"(?<![^\W_])\d", token)) for token in tokens)
    if 4 * numeric >= len(tokens):
        return trial
    if len(tokens) < 3:
        raise RplfitError(f"the file holds no data, only {shown(' '.join(tokens))}")
    return None


def _read_row(head: _Head, delimiter: str, options: Options, notes: Notes) -> Dataset:
    above = head.text[: head.last_start]
    for line, cells in lexer.Lines(lexer.NONE, notes, head.first_line).rows(above):
        if cells:
            notes.passed("title line", line, cells[0])
    notes.unit = "value"
    column = _Head(filter(None, as_column(head.from_offset(len(above)), delimiter, notes)), 0)
    if delimiter == "," and options.decimal is None and '"' not in head.lines[-1].text:
        options.decimal = "."
    return _read_table(column, lexer.NONE, options, notes, False)


def _read_table(
    head: _Head, delimiter: str, options: Options, notes: Notes, wrapped: bool
) -> Dataset:
    lines = lexer.Lines(delimiter, notes, head.first_line, options.na_values)
    lines.is_wrapped, text = wrapped, head.text[: head.end]
    is_column = delimiter == lexer.NONE and options.kind != "words"
    rows = list(lines.rows(with_header_joined(text) if is_column else text))
    chunks = whole_lines(head.from_offset(head.end))
    while lines.open_row and len(rows) < SAMPLE_ROWS // 10:
        if not (text := next(chunks, "")):
            lines.finish()
        rows += lines.rows(text)
    mark = lexer.SPACES if delimiter == lexer.LAST_SPACE else delimiter
    rename, spaced = partial(column_names, head.lines, delimiter), mark == lexer.SPACES
    layout = (
        wrapped_layout(rows, notes)
        if wrapped
        else find_layout(rows, options, notes, rename, spaced)
    )
    hint = _comma_hint(head, layout) if delimiter == "," and options.delimiter is None else ""
    try:
        reader = RowReader(layout, options, notes, lexer.SPACES if mark == lexer.TABS else mark)
    except AmbiguousError as error:
        raise AmbiguousError(f"{error.message.marked}; {hint}") if hint else error from None
    if hint and reader.plan.kind == "samples":
        notes.add(hint)
    fast = FastReader(reader, lines)
    for text, may_be_footer in _with_tail(chunks, MAX_FOOTER):
        if may_be_footer:
            reader.add_rows(lines.rows(text))
        else:
            fast.read(text)
    lines.finish()
    if mark in _DELIMITER_NAMES:
        return reader.finish(f"{_DELIMITER_NAMES[mark]}-separated text")
    origin = "one row of text" if notes.unit == "value" else "text"
    return reader.finish(f"text separated by {shown(mark)}" if mark else origin)


def _comma_hint(head: _Head, layout: Layout) -> str:
    """Advice for "area, ha" above lines such as 4,2, which may be one column or two."""
    rows = [line.text.strip() for line in head.lines if line.number >= layout.body[0].line]
    is_phrase = any(", ".join(layout.header) in line.text for line in head.lines)
    if len(layout.header) != 2 or not (is_phrase and rows and all(map(is_number, rows))):
        return ""
    return f"if {shown(rows[0])} is one number, use {DECIMAL_COMMA} without {COLUMN}"
