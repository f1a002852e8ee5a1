"""Find column names that splitting the header like any other line would miss or misplace."""

import re

from rplfit.readers.tables.cells import is_text
from rplfit.readers.text.dialect import SampledLine
from rplfit.readers.text.parse import SPACES, split

_WIDE_GAP = re.compile(r"\t[ \t]*| [ \t]+")
_PART_OF_NAME = re.compile(r"\W+|[(\[].*|of|per|no\.", re.IGNORECASE)
_QUOTED_LINES = re.compile(r'((?:[^"\d\n].*\n|\n){0,20}?)("[^"\n]*\n[^"]{0,200}")\n')


def with_header_joined(text: str) -> str:
    """Put the quoted header of a single column on one line. The lines keep their numbers."""
    if not (found := _QUOTED_LINES.match(text)) or not is_text(found[2].split("\n")[0][1:]):
        return text
    above = found[1] + "\n" * found[2].count("\n")
    return above + " ".join(found[2].split()) + text[found.end(2) :]


def column_names(
    lines: list[SampledLine], delimiter: str, names: list[str], first: int, width: int
) -> list[str]:
    """Return the names above line ``first``. ``names`` are those of a header row, if any."""
    at = next((i for i, line in enumerate(lines) if line.number == first), 0)
    if names:
        text = next((line.text for line in lines[:at] if split([line.text], SPACES) == [names]), "")
    else:
        comment = re.sub("^[#%/]+", lambda signs: " " * len(signs[0]), lines[at].comment)
        text = comment.rstrip() or (lines[at - 1].text if at else "")
        names = _loose_names(text, delimiter, width)
    if delimiter != SPACES or names != text.split():
        return names
    certain = _certain(text, lines[at].text)
    return names[:certain] + [""] * (len(names) - certain)


def _loose_names(text: str, delimiter: str, width: int) -> list[str]:
    """Take names from a comment, as NumPy writes them, or from a heading with spaces in names."""
    choices = [*split([text], delimiter), _WIDE_GAP.split(text.strip())]
    if width == 2 and (counted := re.fullmatch(r"\s*(\S+) ((?i:#|number) of .*)", text)):
        choices.append(list(counted.groups()))
    for names in choices:
        is_remark = width == 1 and " " in names[0] if names else True
        if len(names) == width and not is_remark and all(is_text(n) for n in names if n):
            return names if any(re.search(r"\w", name) for name in names) else []
    return []


def _certain(header: str, row: str) -> int:
    """Count the words of a header that surely name one column each.

    After a name of two words the others are shifted, even if there are as many words as columns.
    """
    words, cells = (list(re.finditer(r"\S+", text)) for text in (header, row))
    if all(a.start() < b.end() and b.start() < a.end() for a, b in zip(words, cells, strict=False)):
        return len(words)
    has_wide_gaps = _WIDE_GAP.search(header.strip())
    for i, word in enumerate(words[1:-1], 1):
        is_close = header[words[i - 1].end() : word.start()] == " "
        if _PART_OF_NAME.fullmatch(word[0]) or (has_wide_gaps and is_close):
            return i
    return len(words)
