"""Stage 2, settle the dialect: whether a text is a table, and what separates its cells."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

from rplfit.errors import RplfitError
from rplfit.messages import option
from rplfit.readers import limits
from rplfit.readers.errors import AmbiguousError, FormatError, Notes, shown
from rplfit.readers.options import AS_WORDS, COLUMN, COUNTS, DECIMAL_COMMA, ReadOptions
from rplfit.readers.source import BLOCK
from rplfit.readers.tables.cells import is_missing, is_number, is_text, readings
from rplfit.readers.tables.columns import folded
from rplfit.readers.tables.layout import SAMPLE_ROWS
from rplfit.readers.text.lines import is_comment, without_remark
from rplfit.readers.text.parse import LAST_SPACE, NONE, SPACES, TABS, split
from rplfit.readers.text.words import GUTENBERG_START

_MARKS = ("\t", ";", "|", ",")  # the rarer in other roles, the earlier
_CELLS_TRIED = 300
#: Among this many decimals, chance leaves none that starts with 0 in one file of 20.
_LEAST_DECIMALS = 28
_LIST = re.compile(r" *\[([-+\d.,;eE ]+)(?:\][; ]*)?")
_MARKUP = re.compile(r'\s*(?:<(?:!doctype|html|\?xml)|\[?\s*\{\s*")', re.IGNORECASE)


class SampledLine(NamedTuple):
    """A line that is neither empty nor a comment. ``comment`` is one that stands right above."""

    number: int
    text: str
    comment: str = ""


class TextHead:
    """The start of a text. ``text[:end]`` is the sample, and ``lines`` are its lines of data."""

    def __init__(self, pieces: Iterator[str], lines_before: int) -> None:
        self.text, self.end, self.first_line = "".join(islice(pieces, 2)), 0, lines_before + 1
        self.lines: list[SampledLine] = []
        self.last_start = self.longest = size = 0
        number, comment, self._pieces = lines_before, "", chain(pieces, ["\n"])
        while len(self.lines) < SAMPLE_ROWS and (size < 4 * BLOCK or len(self.lines) < 5):
            if self.end > 4 * limits.MAX_LINE or (text := self._next_line()) is None:
                break
            number, self.longest = number + 1, max(self.longest, len(text))
            text = text[:2000] if self.longest > limits.MAX_LINE else text
            if is_comment(text):
                comment = text.strip()
            elif text.strip():
                bare = listing[1] if (listing := _LIST.fullmatch(text)) else text
                self.lines.append(SampledLine(number, without_remark(bare), comment))
                comment, size, self.last_start = "", size + len(text), self.end
            if self.longest > limits.MAX_LINE:
                break
            self.end += len(text) + 1

    def _next_line(self) -> str | None:
        """Return a line, or as much of it as shows that it is past the limit."""
        while (stop := self.text.find("\n", self.end)) < 0:
            if len(self.text) - self.end > limits.MAX_LINE or not (piece := next(self._pieces, "")):
                return self.text[self.end :] or None
            self.text += piece
        return self.text[self.end : stop]

    def from_offset(self, offset: int) -> Iterator[str]:
        """Give the text from an offset to the end of the file, in pieces."""
        held = (self.text[at : at + BLOCK] for at in range(offset, len(self.text), BLOCK))
        return chain(held, self._pieces)


class DelimiterTrial:
    """How well a delimiter explains the lines: ``score`` of them share a numeric column."""

    def __init__(self, lines: list[SampledLine], delimiter: str) -> None:
        self.delimiter = delimiter
        self.rows = rows = split([line.text for line in lines], delimiter)
        # Any sentence splits at spaces, so there the rows must agree in their width too.
        keys = [len(r) if delimiter == SPACES else 0 for r in rows]
        parted = [i for i, row in enumerate(rows) if len(row) > 1 or delimiter == NONE]
        votes = Counter(
            (keys[i], j)
            for i in reversed(parted)
            for j, cell in enumerate(rows[i][:_CELLS_TRIED])
            if is_number(cell)
        )
        (key, j), self.numbers = votes.most_common(1)[0] if votes else ((0, 0), 0)
        self.fits = [
            i
            for i in (parted if votes or delimiter == NONE else ())
            if keys[i] == key and j < len(rows[i]) and not is_text(rows[i][j])
        ]
        self.score = len(self.fits)
        cells = [cell for i in self.fits for cell in rows[i][:_CELLS_TRIED]]
        self.purity = 1 - sum(map(is_text, cells)) / max(len(cells), 1)
        first = self.fits[0] if self.fits else 0
        self.above = rows[first - 1] if first else []
        self.has_header = bool(first) and len(self.above) == len(rows[first]) > 1

    @property
    def is_table(self) -> bool:
        """Whether the fit is too good for prose that happens to have numbers in it."""
        if not self.score:
            return False
        lines = len(self.rows)
        if self.purity == 1 and 3 * self.score >= lines:
            return True
        if 2 * self.score < lines - self.fits[0]:
            return False
        if self.score >= 3:
            return True
        least = 0.0 if self.has_header and self.delimiter in _MARKS else 0.3
        return 4 * self.score >= lines and self.purity >= least


def settle(head: TextHead, options: ReadOptions, notes: Notes) -> DelimiterTrial | None:
    """Return the table's delimiter with the sampled rows, or None for running text."""
    is_told: object = options.picks_columns or options.delimiter is not None
    if options.kind == "words" and not is_told:
        try:
            trial = _best_trial(head.lines, options, Notes()) if head.lines else None
        except RplfitError:
            return None
        if not (trial and trial.is_table):
            return None
        is_pair = sum(map(bool, trial.rows[trial.fits[0]])) <= 2  # a word and its count
        return trial if is_pair or trial.purity == 1 else None
    if not head.lines:
        raise RplfitError("no data were found: the file has only empty, skipped or comment lines")
    if _MARKUP.match(head.text[:1000]):
        raise FormatError(f"the file is HTML, XML or JSON: save the data as CSV, or use {AS_WORDS}")
    is_told = is_told or options.kind != "auto" or options.decimal or options.na_values
    if not is_told and GUTENBERG_START.search(head.text, 0, BLOCK):
        return None
    trial = _best_trial(head.lines, options, notes)
    if is_told or options.header is not None or trial.is_table or _is_grid(trial):
        return trial
    tokens = [token for line in head.lines for token in line.text[:2000].split()]
    # A token such as "x1" is a word, and one such as "$12", "12kg" or "a,12" is not.
    numeric = sum(bool(re.search(r"(?<![^\W_])\d", token)) for token in tokens)
    if 4 * numeric >= len(tokens):
        return trial
    if len(tokens) < 3:
        raise RplfitError(f"the file holds no data, only {shown(' '.join(tokens))}")
    return None


def _best_trial(lines: list[SampledLine], options: ReadOptions, notes: Notes) -> DelimiterTrial:
    """Find the most likely delimiter, on the assumption that the lines are a table."""
    if options.delimiter is not None:
        trial = DelimiterTrial(lines, options.delimiter)
        return _lined_up(trial, lines) if options.delimiter == "\t" else trial
    text = "\n".join(line.text for line in lines)
    marks = [mark for mark in _MARKS if mark in text]
    if options.decimal == "," and "," in marks and '"' not in text:
        marks.remove(",")
    single, spaces = DelimiterTrial(lines, NONE), DelimiterTrial(lines, SPACES)
    trials = [*(DelimiterTrial(lines, mark) for mark in marks), spaces]
    if options.kind == "edges":  # Ids need not be numbers, but each line has two.
        if sum(map(is_number, spaces.rows[-1][:2])) == 2:
            return spaces
        return next((t for t in trials if all(len(row) > 1 for row in t.rows[-5:])), spaces)
    top = max(trial.score for trial in trials)
    if single.score and single.score >= 0.8 * top:
        rivals = [t for t in trials if t.delimiter in (",", SPACES) and t.score]
        return next((t for t in rivals if _parts_numbers(t, single, lines, options, notes)), single)
    if not top:
        return next(filter(_is_grid, trials), single)
    good = [trial for trial in trials if trial.score >= 0.7 * top]
    best = next((trial for trial in good if trial.has_header), good[0])
    if good[0].delimiter != ",":
        best = good[0]
    is_doubtful = best.purity < 1 and not best.has_header
    if spaces.purity == 1 and spaces.score + is_doubtful > best.score:
        return spaces
    if best is spaces and spaces.purity < 1:
        last = DelimiterTrial(lines, LAST_SPACE)
        labels = [last.rows[i][0].split() for i in last.fits]
        if last.score > best.score and 5 * sum(is_number(w[-1]) for w in labels) < len(labels):
            return last
    if not best.is_table:
        return next(filter(_is_grid, trials), best)
    return _lined_up(best, lines) if best.delimiter == "\t" else best


def _is_grid(trial: DelimiterTrial) -> bool:
    """Tell whether the lines part evenly at a mark, as a table of text does and prose does not."""
    if trial.delimiter not in _MARKS:
        return False
    width, count = Counter(map(len, trial.rows)).most_common(1)[0]
    words = sum(len(cell.split()) for row in trial.rows for cell in row)
    return width > 1 and count >= 0.9 * len(trial.rows) and words <= 2 * width * count


def _lined_up(tabs: DelimiterTrial, lines: list[SampledLine]) -> DelimiterTrial:
    """Count a run of tabs as one, if only that gives the rows and the header one width."""
    runs = DelimiterTrial(lines, TABS)
    if not tabs.fits or not runs.fits:
        return tabs
    rows = sorted({*tabs.fits, *runs.fits})
    if runs.has_header:
        rows.append(runs.fits[0] - 1)
    widths = [{len(trial.rows[i]) for i in rows} for trial in (tabs, runs)]
    return runs if len(widths[0]) > 1 and len(widths[1]) == 1 else tabs


def _parts_numbers(
    rival: DelimiterTrial,
    single: DelimiterTrial,
    lines: list[SampledLine],
    options: ReadOptions,
    notes: Notes,
) -> bool:
    """Tell whether ``1,234`` or ``1 234`` is two cells, when most lines would do as one number."""
    mark, first = rival.delimiter, single.fits[0]
    numbers = [i for i in single.fits if not is_missing(single.rows[i][0])]
    parted = [i for i in numbers if len(rival.rows[i]) > 1]
    if not parted:
        return False
    if options.wants_table or str(options.column) in ("2", "3"):
        return True
    if mark == "," and options.decimal == ",":
        return False
    whole = len(numbers) - len(parted)
    widths = {len(rival.rows[i]) for i in parted}
    padded = any(re.match(r"0\d", cell) for i in parted for cell in rival.rows[i][1:])
    above = lines[first - 1].text if first else lines[first].comment.lstrip("#% ")
    is_phrase = padded and (mark == SPACES or ", " in above)
    is_plain = whole <= len(parted) / 2 or (mark == "," and " " not in above)
    if widths == {len(split([above], mark)[0])} and is_plain and not is_phrase:
        return True
    if padded or len(widths) > 1 or whole >= (1 if mark == "," else 2) + len(parted) // 20:
        return False
    odd = set(range(first, len(lines))) - set(single.fits)
    if mark == SPACES or any(not any(map(is_text, rival.rows[i])) for i in odd):
        return True
    if options.decimal == ".":
        return any(readings(single.rows[i][0])[0] is None for i in parted)
    is_next = first and lines[first - 1].number + 1 == lines[first].number
    is_name = len(above.split()) == 1 or folded(above) == folded(str(options.column))
    line = lines[parted[0]]
    if "," not in above and (is_next or is_name):
        # A tenth of all decimals start with 0, so the line above may be a title, and no header.
        if len(parted) >= _LEAST_DECIMALS and not any(",0" in lines[i].text for i in parted):
            notes.add(
                f"read {shown(line.text)} as one number; for separate cells, use "
                f"{option('delimiter', ',')} (with {COLUMN} or {COUNTS})"
            )
        return False
    if str(options.column) == "1":
        notes.add(f"read {shown(line.text)} as separate cells; for one number, use {DECIMAL_COMMA}")
        return True
    by_mark = zip(*(readings(single.rows[i][0]) for i in parted), strict=True)
    choices = [
        f"{option('decimal', sign)} for {values[0]:.12g}, "
        for sign, values in zip(".,", by_mark, strict=True)
        if None not in values
    ]
    if not choices:
        return True
    raise AmbiguousError(
        f"line {line.number}: {shown(line.text.strip())} is ambiguous: use {''.join(choices)}"
        f"or {option('delimiter', ',')} for separate cells (with {COLUMN} or {COUNTS})"
    )
