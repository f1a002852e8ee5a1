"""Stage 3, parse: lines of text to cells. `parse` is the one text parser, and is NumPy's."""

import re
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rplfit.numerics.arrays import Indices

Codes = NDArray[np.uint8]

# Delimiters that are not simply a character.
NONE = ""  # one column
SPACES = " "  # any run of blanks
TABS = "tabs"  # columns lined up with runs of tabs
LAST_SPACE = "last space"  # a label that has spaces, then a number

# Decoded text holds neither of these characters, so they can stand for a delimiter and a line end.
_NO_MARK, _LINE_END = "\0", "\ufeff"
_CELLS_IN_A_RUN = 256
_SHORT_CELL = 12  # With longer cells, joining lines costs more than it saves.


def parse(lines: Sequence[str], mark: str | None, dtype: Any, quotes: bool = True) -> NDArray[Any]:
    """Split lines at a character, or at blanks for None. Raise ValueError unless they fit dtype."""
    quotechar = '"' if quotes else None
    return np.loadtxt(lines, dtype, delimiter=mark, comments=None, quotechar=quotechar, ndmin=1)


def split(lines: Sequence[str], delimiter: str) -> list[list[str]]:
    """Return the stripped cells of each line. A quote that is left open is ordinary text."""
    if delimiter == NONE:
        return [[_unquoted(line.strip())] for line in lines]
    rows = _ragged(lines, delimiter, quotes=delimiter != LAST_SPACE) if lines else []
    if len(rows) == len(lines):
        return [list(filter(None, row)) for row in rows] if delimiter == TABS else rows
    if len(lines) == 1:
        return _ragged(lines, delimiter, quotes=False)
    return [row for line in lines for row in split([line], delimiter)]


def leaves_quote_open(line: str, delimiter: str) -> bool:
    """Tell whether the line ends inside a quoted cell."""
    return not _ragged([line], delimiter, quotes=True)


def has_odd_quotes(text: str) -> bool:
    """Tell whether some line has an odd number of quotes."""
    return '"' in text and b'"' in only('"\n', text).replace(b'""', b"")


def parse_columns(
    text: str, delimiter: str, width: int, types: dict[int, Any]
) -> dict[int, NDArray[Any]]:
    """Parse the columns in ``types`` from whole lines, none of them empty.

    Raise ValueError unless every line has ``width`` cells, and these fit their types.
    """
    # Elsewhere `lines.with_quotes_closed` has seen to this.
    if delimiter in (NONE, SPACES, TABS) and has_odd_quotes(text):
        raise ValueError("a line may leave a quote open")
    text, mark = _with_one_mark(text, delimiter)
    gap, quotes = mark or " ", delimiter != LAST_SPACE
    # A string for every line would double the time, so lines are joined where that is safe.
    if delimiter == NONE:
        return {0: parse([text[:-1].replace("\n", gap)], mark, types[0])}

    def row(columns: range) -> list[tuple[str, Any]]:
        """A field for every column makes NumPy check the width of each row."""
        return [(str(j), types.get(j, "S0")) for j in columns]

    is_short = text.find("\n") < _SHORT_CELL * width
    if is_short and (cells := _cell_ends(text, gap, width)):
        (codes, stops), wanted = cells, range(min(types), max(types) + 1)
        # Marks may not end cells inside quotes, or in a run of blanks.
        if (
            2 * len(wanted) < width
            and '"' not in text
            and (mark or np.diff(stops, prepend=-1).min() > 1)
        ):
            (codes, ends), kept = _narrowed(codes, stops, width, wanted), wanted
        else:
            codes, ends, kept = codes.copy(), stops[width - 1 :: width], range(width)
        run = max(1, _CELLS_IN_A_RUN // len(kept))
        lines = _joined_in_runs(codes, ends, gap, run)
        table = parse(lines, mark, [("run", row(kept), (run,))], quotes)["run"].ravel()[: len(ends)]
    else:
        lines = text.split("\n")[:-1]
        table = parse(lines, mark, row(range(width)), quotes)
        if len(table) != len(lines):
            raise ValueError("a line is blank")
    return {j: table[str(j)] for j in types}


def with_cells_marked(text: str, delimiter: str) -> tuple[str, str]:
    """Put one ASCII mark between the cells of each line, and return the text and the mark.

    A delimiter may end a line. Any other empty cell becomes NA.
    """
    if '"' in text or not delimiter.isascii():
        rows, mark = split(text.split("\n")[:-1], delimiter), _NO_MARK
        text = "".join(mark.join(row) + "\n" for row in rows)
    elif delimiter in (SPACES, TABS):
        return _squeezed(text.replace("\t", " "), " "), " "
    else:
        text, mark = text.replace(" \n", "\n") if " " in text else text, delimiter
    text = f"\n{text}".replace("\n" + mark, "\nNA" + mark)[1:]
    while mark * 2 in text:
        text = text.replace(mark * 2, f"{mark}NA{mark}")
    return text.replace(mark + "\n", "\n"), mark


def only(characters: str, text: str) -> bytes:
    """Drop all but some ASCII characters from a text."""
    others = bytes(range(256)).translate(None, characters.encode())
    return text.encode(errors="surrogatepass").translate(None, others)


def codes_of(text: str) -> Codes:
    """Give the text in UTF-8, in which NumPy finds an ASCII character quickly."""
    return np.frombuffer(text.encode(errors="surrogatepass"), np.uint8)


def _ragged(lines: Collection[str], delimiter: str, quotes: bool) -> list[list[str]]:
    """Parse lines of any widths as one long row. An open quote hides the line ends after it."""
    text, mark = _with_one_mark("\n".join([*lines, ""]), delimiter)
    gap = mark or " "
    cells = parse([text.replace("\n", gap + _LINE_END + gap)], mark, object, quotes)
    rows: list[list[str]] = [[]]
    for cell in cells.tolist():
        if cell == _LINE_END:
            rows.append([])
        else:
            rows[-1].append(cell.strip())
    return rows[:-1]


def _with_one_mark(text: str, delimiter: str) -> tuple[str, str | None]:
    """Rewrite lines so that NumPy splits them as the delimiter means, and give NumPy's mark."""
    if delimiter == NONE:
        return text, _NO_MARK
    if delimiter == LAST_SPACE:
        return "\n".join(_NO_MARK.join(line.rsplit(None, 1)) for line in text.split("\n")), _NO_MARK
    if delimiter == SPACES:
        text = text.replace("\t", " ")
        # NumPy's blanks include no-break spaces, which stand inside numbers and names.
        return (text, None) if text.isascii() else (_squeezed(text, " "), " ")
    if delimiter == TABS:
        text, delimiter = _squeezed(text, "\t"), "\t"
    if '"' in text and " " in text and (f"{delimiter} " in text or "\n " in f"\n{text}"):
        # NumPy sees a quote only at the very start of a cell.
        quoted = rf'(?<![^\n{re.escape(delimiter)}]) *("(?:[^"\n]|"")*+"?)'
        text = re.sub(quoted, r"\1", text)
    return text, delimiter


def _squeezed(text: str, blank: str) -> str:
    """Shorten each run of a blank to one, and to none at the ends of a line."""
    while blank * 2 in text:
        text = text.replace(blank * 2, blank)
    return text.replace("\n" + blank, "\n").replace(blank + "\n", "\n").lstrip(blank)


def _unquoted(cell: str) -> str:
    return cell[1:-1].strip() if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


def _cell_ends(text: str, mark: str, width: int) -> tuple[Codes, Indices] | None:
    """Give the codes and where their cells end, or None unless each line has ``width`` cells."""
    if not mark.isascii() or text.count(mark, 0, text.find("\n")) != width - 1:
        return None
    codes = codes_of(text)
    is_end = codes == ord("\n")
    stops = np.flatnonzero(is_end | (codes == ord(mark)))
    fits = len(stops) == np.count_nonzero(is_end) * width
    return (codes, stops) if fits and is_end[stops[width - 1 :: width]].all() else None


def _narrowed(codes: Codes, stops: Indices, width: int, columns: range) -> tuple[Codes, Indices]:
    """Keep some neighbouring columns, and give the places at which the shorter lines end."""
    before = (
        stops[columns[0] - 1 :: width]
        if columns[0]
        else np.append(-1, stops[width - 1 : -1 : width])
    )
    old_ends = stops[columns[-1] :: width]
    sizes = old_ends - before
    ends = np.cumsum(sizes) - 1
    return codes[np.repeat(old_ends - ends, sizes) + np.arange(ends[-1] + 1)], ends


def _joined_in_runs(codes: Codes, ends: Indices, mark: str, run: int) -> list[str]:
    """Join each ``run`` lines into one, in place. Copies of the first line fill the last run."""
    first = codes[: ends[0]].tobytes().decode(errors="surrogatepass")
    codes[ends] = ord(mark)
    codes[ends[run - 1 :: run]] = ord("\n")
    *lines, last = codes.tobytes().decode(errors="surrogatepass").split("\n")
    if last:
        lines.append(last + mark.join([first] * (-len(ends) % run)))
    return lines
