"""Count the words of running text."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain

from rplfit.data.dataset import Dataset
from rplfit.errors import RplfitError
from rplfit.readers.errors import AmbiguousError, Notes, plural
from rplfit.readers.options import AS_WORDS, SKIP_ROWS
from rplfit.readers.tables.builder import ranked
from rplfit.readers.text.lines import whole_lines

GUTENBERG_START = re.compile(
    r"^(?:\*{3} ?START OF TH(?:E|IS) PROJECT GUTENBERG[^*]{0,300}\*{3}"
    r"|\*END\*\W*THE SMALL PRINT.*)",
    re.MULTILINE | re.IGNORECASE,
)
_GUTENBERG_END = re.compile(
    r"^(?:\*{3} ?)?END OF (?:THE |THIS )?PROJECT GUTENBERG", re.MULTILINE | re.IGNORECASE
)
_SPELLINGS = str.maketrans("’ʼ", "''", "\xad")


def count_words(head: str, rest: Iterable[str], notes: Notes, guessed: bool) -> Dataset:
    """Count the words of ``head`` and all that follows. ``guessed``: nobody asked for words."""
    tokens: Counter[str] = Counter()
    for text in _without_licence(head, rest, notes):
        tokens.update(text.split())
    words: Counter[str] = Counter()
    pattern, numbers = _word_pattern(tokens), 0
    for token, count in tokens.items():
        if not token.isascii():
            token = unicodedata.normalize("NFD", token.translate(_SPELLINGS))
        found = pattern.findall(unicodedata.normalize("NFC", token.casefold()))
        for word in found:
            if not word.isnumeric():
                words[word] += count
        numbers += count * any(word.isnumeric() for word in found)
    if guessed and numbers > words.total():
        raise AmbiguousError(
            "the file begins as prose but is mostly numbers: "
            f"pass over the prose with {SKIP_ROWS}, or use {AS_WORDS}"
        )
    if not words:
        raise RplfitError("the file holds no words, and no table of numbers")
    notes.passed("number", count=numbers)
    values, counts = ranked(words)
    description = f"text, {plural(words.total(), 'word')}, {len(words):,} distinct"
    return Dataset("words", values, counts, description, 0, notes.all())


def _without_licence(head: str, rest: Iterable[str], notes: Notes) -> Iterator[str]:
    if start := GUTENBERG_START.search(head):
        head = head[start.end() :]
        notes.add("passed over Project Gutenberg's header")
    pieces = whole_lines(chain([head], rest), "\n \t")
    is_inside = True
    for text in pieces:
        while text:
            pattern = _GUTENBERG_END if is_inside else GUTENBERG_START
            marker = pattern.search(text) if "gutenberg" in text.lower() else None
            if is_inside:
                yield text[: marker.start()] if marker else text
            if not marker:
                break
            notes.add("passed over Project Gutenberg's licence")
            text, is_inside = text[marker.end() :], not is_inside


def _word_pattern(tokens: Iterable[str]) -> re.Pattern[str]:
    """Match letters and digits, with inner apostrophes and the accents that `re` leaves out."""
    rare = set("".join(token for token in tokens if not token.isascii()))
    rare = set(unicodedata.normalize("NFD", "".join(rare).casefold()))
    marks = "".join(sorted(c for c in rare if unicodedata.category(c).startswith("M")))
    run = rf"[^\W_](?:[^\W_]|[{marks}\u200c\u200d])*"
    return re.compile(rf"{run}(?:'{run})*")
