"""Stage 3, parse: lines of text to cells. `parse` is the one text parser, and is NumPy's."""

import re
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Delimiters that are not simply a character.
NONE = ""  # one column
SPACES = " "  # any run of blanks
TABS = "tabs"  # columns lined up with runs of tabs
LAST_SPACE = "last space"  # a label that has spaces, then a number

# Decoded text holds neither of these characters, so they can stand for a delimiter and a line end.
_NO_MARK, _LINE_END = "\0", "\ufeff"
_CELLS_IN_A_RUN = 256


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


def parse_columns(
    text: str, delimiter: str, width: int, types: dict[int, Any]
) -> dict[int, NDArray[Any]]:
    """Parse the columns in ``types`` from whole lines, none of them empty.

    Raise ValueError unless every line has ``width`` cells, and these fit their types.
    """
    text, mark = _with_one_mark(text, delimiter)
    # A field for every column makes NumPy check the width of each row.
    row = np.dtype([(str(j), types.get(j, "S0")) for j in range(width)])
    codes = np.frombuffer(text.encode(errors="surrogatepass"), np.uint8)
    ends = np.flatnonzero(codes == ord("\n"))
    if '"' not in text and _is_even(codes, ends, mark or " ", width):
        run = max(1, _CELLS_IN_A_RUN // width)
        lines = _in_runs(codes, ends, mark or " ", run)
        table = parse(lines, mark, [("run", row, (run,))])["run"].ravel()[: len(ends)]
    else:
        lines = text.split("\n")[:-1]
        table = parse(lines, mark, row, quotes=delimiter != LAST_SPACE)
        if len(table) != len(lines) or lines[-1].count('"') % 2:
            raise ValueError("a line is blank, or leaves a quote open")
    return {j: table[str(j)] for j in types}


def one_per_line(text: str, delimiter: str) -> tuple[str, list[int]]:
    """Put each cell on a line of its own, and count the cells that each line had.

    A delimiter may end a line. Any other empty cell becomes NA.
    """
    if '"' in text:
        rows = split(text.split("\n")[:-1], delimiter)
        text, mark = "".join(_NO_MARK.join(row) + "\n" for row in rows), _NO_MARK
    elif delimiter == SPACES:
        text, mark = _squeezed(text.replace("\t", " "), " "), " "
    else:
        text, mark = (_squeezed(text, "\t"), "\t") if delimiter == TABS else (text, delimiter)
    lines = [line.rstrip(" ").removesuffix(mark) for line in text.split("\n")[:-1]]
    column = "\n".join(["", *filter(None, lines), ""]).replace(mark, "\n")
    column = column.replace("\n\n", "\nNA\n").replace("\n\n", "\nNA\n")
    return column[1:], [line.count(mark) + 1 if line else 0 for line in lines]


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
    if '"' in text and (f"{delimiter} " in text or "\n " in f"\n{text}"):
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


def _is_even(codes: NDArray[np.uint8], ends: NDArray[np.intp], mark: str, width: int) -> bool:
    """Tell whether each line of the encoded text has the mark ``width - 1`` times."""
    if not mark.isascii():
        return False
    marks = np.flatnonzero(codes == ord(mark))
    if len(marks) != len(ends) * (width - 1) or width == 1:
        return len(marks) == len(ends) * (width - 1)
    marks = marks.reshape(len(ends), width - 1)
    return bool((marks[:, -1] < ends).all() and (marks[1:, 0] > ends[:-1]).all())


def _in_runs(codes: NDArray[np.uint8], ends: NDArray[np.intp], mark: str, run: int) -> list[str]:
    """Join each ``run`` lines into one, since a string for every line would double the time.

    Copies of the first line fill the last run.
    """
    codes = np.concatenate([codes, np.tile(codes[: ends[0] + 1], -len(ends) % run)])
    ends = np.append(ends, np.arange(ends[-1], len(codes), ends[0] + 1)[1:])
    codes[ends] = ord(mark)
    codes[ends[run - 1 :: run]] = ord("\n")
    return codes.tobytes().decode(errors="surrogatepass").split("\n")[:-1]
