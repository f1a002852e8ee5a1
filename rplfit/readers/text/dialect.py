"""From a text's first lines: whether it is a table, and what parts its cells."""

import re
from collections import Counter
from typing import NamedTuple

from rplfit.messages import option
from rplfit.readers.errors import AmbiguousError
from rplfit.readers.notes import Notes, shown
from rplfit.readers.options import COLUMN, COUNTS, DECIMAL_COMMA, Options
from rplfit.readers.tables.cells import is_missing, is_number, is_text, readings
from rplfit.readers.tables.columns import folded
from rplfit.readers.text.lines import LAST_SPACE, NONE, SPACES, TABS, split

_MARKS = ("\t", ";", "|", ",")  # the rarer in other roles, the earlier
_CELLS_TRIED = 300


class Line(NamedTuple):
    """A line that is neither empty nor a comment. ``comment`` is one that stands right above."""

    number: int
    text: str
    comment: str = ""


class Trial:
    """How well a delimiter explains the lines: ``score`` of them share a numeric column."""

    def __init__(self, lines: list[Line], delimiter: str) -> None:
        self.delimiter = delimiter
        self.rows = rows = [split(line.text, delimiter) for line in lines]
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


def best_trial(lines: list[Line], options: Options, notes: Notes) -> Trial:
    """The most likely delimiter, on the assumption that the lines are a table."""
    if options.delimiter is not None:
        trial = Trial(lines, options.delimiter)
        return _lined_up(trial, lines) if options.delimiter == "\t" else trial
    text = "\n".join(line.text for line in lines)
    marks = [mark for mark in _MARKS if mark in text]
    if options.decimal == "," and "," in marks and '"' not in text:
        marks.remove(",")
    single, spaces = Trial(lines, NONE), Trial(lines, SPACES)
    trials = [*(Trial(lines, mark) for mark in marks), spaces]
    top = max(trial.score for trial in trials)
    if single.score and single.score >= 0.8 * top:
        rivals = [t for t in trials if t.delimiter in (",", SPACES) and t.score]
        return next((t for t in rivals if _parts_numbers(t, single, lines, options, notes)), single)
    if not top:
        return next(filter(is_grid, trials), single)
    good = [trial for trial in trials if trial.score >= 0.7 * top]
    best = next((trial for trial in good if trial.has_header), good[0])
    if good[0].delimiter != ",":
        best = good[0]
    is_doubtful = best.purity < 1 and not best.has_header
    if spaces.purity == 1 and spaces.score + is_doubtful > best.score:
        return spaces
    if best is spaces and spaces.purity < 1:
        last = Trial(lines, LAST_SPACE)
        labels = [last.rows[i][0].split() for i in last.fits]
        if last.score > best.score and 5 * sum(is_number(w[-1]) for w in labels) < len(labels):
            return last
    if not best.is_table:
        return next(filter(is_grid, trials), best)
    return _lined_up(best, lines) if best.delimiter == "\t" else best


def is_grid(trial: Trial) -> bool:
    """Whether the lines part evenly at a mark, as a table of text does and prose does not."""
    if trial.delimiter not in _MARKS:
        return False
    width, count = Counter(map(len, trial.rows)).most_common(1)[0]
    words = sum(len(cell.split()) for row in trial.rows for cell in row)
    return width > 1 and count >= 0.9 * len(trial.rows) and words <= 2 * width * count


def _lined_up(tabs: Trial, lines: list[Line]) -> Trial:
    """Runs of tabs count as one where only that gives the rows, and the header, one width."""
    runs = Trial(lines, TABS)
    if not tabs.fits or not runs.fits:
        return tabs
    rows = sorted({*tabs.fits, *runs.fits})
    if runs.has_header:
        rows.append(runs.fits[0] - 1)
    widths = [{len(trial.rows[i]) for i in rows} for trial in (tabs, runs)]
    return runs if len(widths[0]) > 1 and len(widths[1]) == 1 else tabs


def _parts_numbers(
    rival: Trial, single: Trial, lines: list[Line], options: Options, notes: Notes
) -> bool:
    """Whether ``1,234`` or ``1 234`` is two cells, when most lines would do as one number."""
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
    if widths == {len(split(above, mark))} and is_plain and not is_phrase:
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
    if "," not in above and (is_next or is_name):
        return False
    line = lines[parted[0]]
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
