"""Which columns to read, and as what kind of data."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from rplfit.data.dataset import Kind
from rplfit.errors import RplfitError
from rplfit.messages import option
from rplfit.readers.errors import AmbiguousError
from rplfit.readers.notes import listed, shown
from rplfit.readers.options import AS_SAMPLES, AS_WORDS, COLUMN, COUNTS, DELIMITER, HEADER, Options
from rplfit.readers.tables.bins import are_intervals

Holds = Literal["numbers", "text", "row numbers", "nothing"]

_COUNT_WORD = r"counts?|cnt|freq|frequency|frequencies|occurrences|anzahl|häufigkeit"
_COUNT = re.compile(rf"\b(?:{_COUNT_WORD}|(?:number|num|no|nr) of)\b|#")
_ONLY_COUNT = re.compile(_COUNT_WORD)
_KEY = re.compile(r"\b(?:id|index|idx|key|code|zip|row|year|month|week|day|date|time|timestamp)\b")
_LOWER = re.compile(r"\b(?:lower|low|lo|left|from|min|start)\b")
_UPPER = re.compile(r"\b(?:upper|high|hi|right|to|max|end|stop)\b")
_EDGE = re.compile(r"\bedges?\b")
_WORD = re.compile(r"(?:word|token|term|lemma)s?")


@dataclass(frozen=True)
class Column:
    """A column: its place from 0, its name if it has one, and what its first rows hold."""

    index: int
    name: str
    holds: Holds
    cells: Sequence[str] = field(default=(), compare=False, repr=False)

    def __str__(self) -> str:
        return shown(self.name) if self.name else str(self.index + 1)

    @property
    def words(self) -> str:
        """The name as lower-case words: ``binLower`` and ``bin_lower`` give "bin lower"."""
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", self.name)
        return " ".join(re.findall(r"[^\W_]+|#", spaced.casefold()))

    @property
    def names_counts(self) -> bool:
        """Whether the name is "count", "frequency" or the like."""
        return bool(_COUNT.search(self.words))


@dataclass(frozen=True)
class Plan:
    """The columns to read. ``values`` is one column of numbers, or two of lower and upper ends.

    Words, and bins such as "1-9", are in ``labels`` instead.
    ``guessed`` means "from the header", and ``by_place`` "from the columns' order alone".
    """

    kind: Kind
    values: tuple[Column, ...]
    counts: Column | None = None
    labels: Column | None = None
    weights: Column | None = None
    by: tuple[Column, ...] = ()
    guessed: bool = False
    by_place: bool = False
    note: str = ""

    @cached_property
    def numbers(self) -> tuple[Column, ...]:
        """The columns that are read as numbers, with the counts last."""
        return (*self.values, *filter(None, (self.weights, self.counts)))

    @cached_property
    def texts(self) -> tuple[Column, ...]:
        """The columns that are read as text, with the labels last."""
        return (*self.by, self.labels) if self.labels else self.by


def folded(name: str) -> str:
    """A name without its letter case and its odd spacing."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def find(names: Sequence[str], key: str | int, flag: str, noun: str) -> int:
    """The place of a name in any letter case, or of a number counted from 1."""
    text = str(key).strip()
    if text.isdecimal() and len(text) < 10 and 1 <= int(text) <= len(names):
        return int(text) - 1
    hits = [i for i, name in enumerate(names) if name and name == text]
    hits = hits or [i for i, name in enumerate(names) if name and folded(name) == folded(text)]
    if len(hits) == 1:
        return hits[0]
    if hits:
        numbers = listed([str(i + 1) for i in hits])
        raise RplfitError(f"{noun}s {numbers} are all named {shown(text)}: give {flag} a number")
    choices = [f"{i} {shown(name)}" if name else str(i) for i, name in enumerate(names, 1)]
    unnamed = "" if any(names) else f" (no header was found: see {HEADER})"
    raise RplfitError(f"there is no {noun} {shown(text)}: {flag} takes {listed(choices)}{unnamed}")


def propose(columns: Sequence[Column], options: Options) -> Plan:
    """Follow the options, and fill in the rest from the header."""
    names = [column.name for column in columns]
    roles: dict[Column, str] = {}
    for role, key in options.keys:
        column = columns[find(names, key, option(role, ...), "column")]
        if roles.setdefault(column, role) != role:
            both = f"{option(roles[column], ...)} and {option(role, ...)}"
            raise RplfitError(f"{both} are both column {column}: give two columns")
    asked = {role: column for column, role in roles.items()}
    if "lower" in asked:
        plan = Plan("censored", (asked["lower"], asked["upper"]), asked.get("counts"))
    else:
        others = [column for column in columns if column not in roles]
        plan = _complete(others, asked.get("column"), asked.get("counts"), options)
    by = tuple(column for column, role in roles.items() if role == "by")
    plan = replace(plan, weights=asked.get("weights"), by=by)
    if plan.kind == "bins" and (by or plan.weights):
        if len(plan.values) == 1:
            raise RplfitError("with groups or weights, bins need columns of lower and upper edges")
        return replace(plan, kind="censored")
    if plan.kind == "words":
        options.refuse("words", "weights")
    return plan


def _complete(
    others: list[Column], values: Column | None, counts: Column | None, options: Options
) -> Plan:
    numeric = [column for column in others if column.holds == "numbers"]
    text = [column for column in others if column.holds == "text"]
    if options.kind in ("auto", "bins") and (plan := _labelled(others, values, counts, options)):
        return plan
    if options.kind == "bins":
        return _bins(numeric, values, counts)
    if options.kind == "words":
        labels = values or _only(text or numeric, COLUMN, "the words")
        if not counts and not values and text and len(numeric) == 1:
            counts = numeric[0]
        return Plan("words", (), counts, labels)
    if options.kind == "counts" and not counts:
        counts = _counts_among(numeric, len(numeric) == (1 if values else 2))
        by_place = not values and not counts.names_counts
        return replace(_with_counts(others, values, counts, False), by_place=by_place)
    if counts:
        return _with_counts(others, values, counts, options.kind == "auto")
    if values:
        return Plan("samples", (values,))
    if options.kind == "auto" and (plan := _from_header(numeric, text)):
        return plan
    if len(numeric) > 1:
        is_bare = len(numeric) > 2 and all(not c.name and c.holds != "text" for c in others)
        raise several_columns(numeric, other=f"; {AS_SAMPLES} reads every number" * is_bare)
    # Reading a lone column of text as numbers gives the error that shows its first cell.
    if not numeric and len(text) != 1:
        raise RplfitError(f"the table has no numbers: check {DELIMITER}, or use {AS_WORDS}")
    return Plan("samples", ((numeric or text)[0],))


def several_columns(numeric: Sequence[Column], why: str = "", other: str = "") -> RplfitError:
    """The error for a table that does not say which column is meant."""
    return AmbiguousError(
        f"the table has {len(numeric)} numeric columns ({_listed(numeric)}){why}: choose the "
        f"values with {COLUMN}, and add {COUNTS} if another column says how often each occurs"
        + other
    )


def _listed(columns: Sequence[Column]) -> str:
    return listed([f"{c.index + 1} {c}" if c.name else str(c) for c in columns])


def _only(columns: Sequence[Column], flag: str, role: str) -> Column:
    if not columns:
        raise RplfitError(f"the table has no column left for {role}: check {flag} and {DELIMITER}")
    if len(columns) > 1:
        raise AmbiguousError(
            f"several columns could hold {role} ({_listed(columns)}): choose one with {flag}"
        )
    return columns[0]


def _named(columns: Sequence[Column], pattern: re.Pattern[str]) -> Column | None:
    hits = [column for column in columns if pattern.search(column.words)]
    return hits[0] if len(hits) == 1 else None


def _counts_among(numeric: Sequence[Column], last_will_do: bool) -> Column:
    named = _named(numeric, _COUNT)
    return named or _only(numeric[-1:] if last_will_do else numeric, COUNTS, "the counts")


def _with_counts(others: list[Column], values: Column | None, counts: Column, auto: bool) -> Plan:
    numeric = [column for column in others if column.holds == "numbers" and column != counts]
    if auto and not values and (plan := _named_bins(numeric, counts)):
        return plan
    rest = [column for column in others if column.holds != "nothing" and column != counts]
    values = values or _only(numeric or rest, COLUMN, "the values")
    if auto and values.holds == "text":
        return Plan("words", (), counts, values)
    return Plan("counts", (values,), counts)


def _labelled(
    others: Sequence[Column], labels: Column | None, counts: Column | None, options: Options
) -> Plan | None:
    """Bins that are written as labels, such as 1-9 or (1, 10]."""
    candidates = [labels] if labels else others
    found = [c for c in candidates if are_intervals(set(c.cells) if options.by else c.cells)]
    numeric = [column for column in others if column.holds == "numbers" and column not in found]
    if options.kind == "bins" and not found and len(numeric) < 2 - bool(counts):
        found = [c for c in candidates if c.holds == "text"]  # The error then shows a label.
    if len(found) != 1 or not (counts or numeric):
        return None
    if options.kind == "bins":
        counts = counts or _counts_among(numeric, False)
    elif _KEY.search(found[0].words) or (labels and not counts):
        return None
    counts = counts or _named(numeric, _COUNT)
    return Plan("bins", (), counts, found[0]) if counts else None


def _named_bins(numeric: Sequence[Column], counts: Column) -> Plan | None:
    lower, upper = _named(numeric, _LOWER), _named(numeric, _UPPER)
    if lower and upper and lower != upper:
        return Plan("bins", (lower, upper), counts)
    if len(numeric) == 1 and _named(numeric, _EDGE):
        return Plan("bins", (numeric[0],), counts)
    return None


def _from_header(numeric: Sequence[Column], text: Sequence[Column]) -> Plan | None:
    counts = _named(numeric, _COUNT)
    if not counts:
        return None
    rest = [column for column in numeric if column != counts]
    if plan := _named_bins(rest, counts):
        return plan
    if not rest and len(text) == 1 and _WORD.fullmatch(text[0].words):
        return Plan("words", (), counts, text[0])
    # "year, number of fires" and "town, area, number of schools" are no frequency tables.
    is_property = text and not _ONLY_COUNT.fullmatch(counts.words)
    if len(rest) != 1 or _KEY.search(rest[0].words) or is_property:
        return None
    return Plan("counts", (rest[0],), counts, guessed=True)


def _bins(numeric: list[Column], edges: Column | None, counts: Column | None) -> Plan:
    counts = counts or _counts_among(numeric, len(numeric) + bool(edges) in (2, 3))
    rest = [column for column in numeric if column != counts]
    if not edges and (plan := _named_bins(rest, counts)):
        return plan
    edges = edges or _only(rest[:1] if len(rest) == 2 else rest, COLUMN, "the lower edges")
    rest = [column for column in rest if column != edges]
    upper = _named(rest, _UPPER) or (rest[0] if len(rest) == 1 else None)
    return Plan("bins", (edges, upper) if upper else (edges,), counts)
