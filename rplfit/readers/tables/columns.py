"""Choose the columns to read, and the kind of data that they hold."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from rplfit.data.dataset import Kind
from rplfit.errors import RplfitError
from rplfit.readers.errors import AmbiguousError, listed, shown
from rplfit.readers.options import (
    AS_SAMPLES,
    AS_WORDS,
    COLUMN,
    COUNTS,
    DELIMITER,
    HEADER,
    LAST_EDGE,
    ROW_ROLES,
    ReadOptions,
    flag_of,
)
from rplfit.readers.tables.bins import are_intervals
from rplfit.readers.tables.cells import is_number, is_text
from rplfit.readers.tables.edges import END_NAMES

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
class TableColumn:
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

    @property
    def names_key(self) -> bool:
        """Whether the name is "id", "year" or the like."""
        return bool(_KEY.search(self.words))

    @property
    def key(self) -> str:
        """The name, or else the number, under which the result holds the column."""
        return self.name or str(self)

    @cached_property
    def has_only_digits(self) -> bool:
        """Whether the sampled cells are plain whole numbers."""
        return all(map(str.isdecimal, self.cells))

    @cached_property
    def is_numeric(self) -> bool:
        """Whether a covariate is read as numbers, so that a word among them is an error."""
        numbers, words = (sum(map(test, self.cells)) for test in (is_number, is_text))
        return self.holds != "text" and (numbers > words or not words)


@dataclass(frozen=True)
class ColumnPlan:
    """The columns to read. ``values`` is one column of numbers, or two of lower and upper ends.

    Words, bins such as "1-9", and the two ends of a network's edges are in ``labels`` instead.
    ``counted`` are the ends of edges that add to a degree.
    ``guessed`` means "from the header", and ``by_place`` "from the columns' order alone".
    """

    kind: Kind | Literal["edges"]
    values: tuple[TableColumn, ...]
    counts: TableColumn | None = None
    labels: tuple[TableColumn, ...] = ()
    counted: tuple[TableColumn, ...] = ()
    weights: TableColumn | None = None
    by: tuple[TableColumn, ...] = ()
    cluster: TableColumn | None = None
    xmin: TableColumn | None = None
    xmax: TableColumn | None = None
    covariates: tuple[TableColumn, ...] = ()
    guessed: bool = False
    by_place: bool = False
    note: str = ""

    @cached_property
    def beside(self) -> tuple[TableColumn, ...]:
        """The columns that say more about each row."""
        return _distinct(
            self.weights, *self.by, self.cluster, self.xmin, self.xmax, *self.covariates
        )

    @cached_property
    def measured(self) -> tuple[TableColumn, ...]:
        """The values, weights and counts, in this order."""
        return _distinct(*self.values, self.weights, self.counts)

    @cached_property
    def numbers(self) -> tuple[TableColumn, ...]:
        """The columns that are read as numbers."""
        covariates = (column for column in self.covariates if column.is_numeric)
        return _distinct(*self.measured, self.xmin, self.xmax, *covariates)

    @cached_property
    def texts(self) -> tuple[TableColumn, ...]:
        """The columns that are read as text."""
        covariates = (column for column in self.covariates if not column.is_numeric)
        return _distinct(*self.labels, *self.by, self.cluster, *covariates)


def _distinct(*columns: TableColumn | None) -> tuple[TableColumn, ...]:
    return tuple(dict.fromkeys(filter(None, columns)))


def folded(name: str) -> str:
    """Drop a name's letter case and its odd spacing."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def find(names: Sequence[str], key: str | int, flag: str, noun: str) -> int:
    """Return the index of a name in any letter case, or of a number counted from 1."""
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


def propose(columns: Sequence[TableColumn], options: ReadOptions) -> ColumnPlan:
    """Follow the options, and fill in the rest from the header."""
    asked = _asked(columns, options)
    one = {role: found[0] for role, found in asked.items()}
    if options.kind == "edges":
        return _edges(columns, one.get("column"))
    if "lower" in one:
        plan = ColumnPlan("censored", (one["lower"], one["upper"]), one.get("counts"))
    else:
        others = [c for c in columns if not any(c in found for found in asked.values())]
        plan = _complete(others, one.get("column"), one.get("counts"), options)
    plan = replace(
        plan,
        weights=one.get("weights"),
        by=asked.get("by", ()),
        cluster=one.get("cluster"),
        xmin=one.get("xmin_column"),
        xmax=one.get("xmax_column"),
        covariates=asked.get("covariates", ()),
    )
    if plan.kind == "bins" and plan.beside:
        if len(plan.values) == 1 and options.last_edge is None:
            raise RplfitError(
                "with groups, weights or other columns, bins need columns of lower and upper "
                f"edges, or {LAST_EDGE}"
            )
        return replace(plan, kind="censored")
    if plan.kind == "words":
        options.refuse("words", *(role for role in ROW_ROLES if role != "by"))
    return plan


def _asked(
    columns: Sequence[TableColumn], options: ReadOptions
) -> dict[str, tuple[TableColumn, ...]]:
    """Find the columns that each option names. Labels, limits and covariates may share one."""
    names = [column.name for column in columns]
    asked: dict[str, tuple[TableColumn, ...]] = {}
    first_roles: dict[TableColumn, str] = {}
    for role, key in options.keys:
        column = columns[find(names, key, flag_of(role), "column")]
        first = first_roles.setdefault(column, role)
        if first != role and (first not in ROW_ROLES or first == "weights"):
            both = f"{flag_of(first)} and {flag_of(role)}"
            raise RplfitError(f"{both} are both column {column}: give two columns")
        asked[role] = _distinct(*asked.get(role, ()), column)
    return asked


def _edges(columns: Sequence[TableColumn], chosen: TableColumn | None) -> ColumnPlan:
    """Take the columns headed like source and target, or else the first two."""
    ends = [c for names in END_NAMES for c in columns if c.words in names]
    if len(ends) != 2:
        ends = [column for column in columns if column.holds in ("numbers", "text")][:2]
    if len(ends) < 2:
        raise RplfitError(f"a list of edges needs two node ids in each row: check {DELIMITER}")
    if chosen and chosen not in ends:
        raise RplfitError(f"{COLUMN} must be one end of the edges: {_listed(ends)}")
    return ColumnPlan("edges", (), labels=tuple(ends), counted=(chosen,) if chosen else tuple(ends))


def _complete(
    others: list[TableColumn],
    values: TableColumn | None,
    counts: TableColumn | None,
    options: ReadOptions,
) -> ColumnPlan:
    numeric = [column for column in others if column.holds == "numbers"]
    text = [column for column in others if column.holds == "text"]
    if options.last_edge is not None:
        return _lower_edges(numeric, values, counts)
    if options.kind in ("auto", "bins") and (plan := _labelled(others, values, counts, options)):
        return plan
    if options.kind == "bins":
        return _bins(numeric, values, counts)
    if options.kind == "words":
        labels = values or _only(text or numeric, COLUMN, "the words")
        if not counts and not values and text and len(numeric) == 1:
            counts = numeric[0]
        return ColumnPlan("words", (), counts, (labels,))
    if options.kind == "counts" and not counts:
        counts = _counts_among(numeric, len(numeric) == (1 if values else 2))
        by_place = not values and not counts.names_counts
        return replace(_with_counts(others, values, counts, False), by_place=by_place)
    if counts:
        return _with_counts(others, values, counts, options.kind == "auto")
    if values:
        return ColumnPlan("samples", (values,))
    if options.kind == "auto" and (plan := _from_header(numeric, text)):
        return plan
    if len(numeric) > 1:
        if len(numeric) > 2 and all(not c.name and c.holds != "text" for c in others):
            raise several_columns(numeric, other=f"; {AS_SAMPLES} reads every number")
        raise several_columns(numeric)
    # Reading a lone column of text as numbers gives the error that shows its first cell.
    if not numeric and len(text) != 1:
        raise RplfitError(f"the table has no numbers: check {DELIMITER}, or use {AS_WORDS}")
    return ColumnPlan("samples", ((numeric or text)[0],))


def several_columns(numeric: Sequence[TableColumn], why: str = "", other: str = "") -> RplfitError:
    """Return the error for a table that does not say which column is meant."""
    return AmbiguousError(
        f"the table has {len(numeric)} numeric columns ({_listed(numeric)}){why}: choose the "
        f"values with {COLUMN}, and add {COUNTS} if another column says how often each occurs"
        + other
    )


def _listed(columns: Sequence[TableColumn]) -> str:
    return listed([f"{c.index + 1} {c}" if c.name else str(c) for c in columns])


def _only(columns: Sequence[TableColumn], flag: str, role: str) -> TableColumn:
    if not columns:
        raise RplfitError(f"the table has no column left for {role}: check {flag} and {DELIMITER}")
    if len(columns) > 1:
        raise AmbiguousError(
            f"several columns could hold {role} ({_listed(columns)}): choose one with {flag}"
        )
    return columns[0]


def _named(columns: Sequence[TableColumn], pattern: re.Pattern[str]) -> TableColumn | None:
    hits = [column for column in columns if pattern.search(column.words)]
    return hits[0] if len(hits) == 1 else None


def _counts_among(numeric: Sequence[TableColumn], last_will_do: bool) -> TableColumn:
    named = _named(numeric, _COUNT)
    return named or _only(numeric[-1:] if last_will_do else numeric, COUNTS, "the counts")


def _with_counts(
    others: list[TableColumn], values: TableColumn | None, counts: TableColumn, auto: bool
) -> ColumnPlan:
    numeric = [column for column in others if column.holds == "numbers" and column != counts]
    if auto and not values and (plan := _named_bins(numeric, counts)):
        return plan
    rest = [column for column in others if column.holds != "nothing" and column != counts]
    values = values or _only(numeric or rest, COLUMN, "the values")
    if auto and values.holds == "text":
        return ColumnPlan("words", (), counts, (values,))
    return ColumnPlan("counts", (values,), counts)


def _labelled(
    others: Sequence[TableColumn],
    labels: TableColumn | None,
    counts: TableColumn | None,
    options: ReadOptions,
) -> ColumnPlan | None:
    """Plan bins that are written as labels, such as 1-9 or (1, 10]."""
    candidates = [labels] if labels else others
    found = [c for c in candidates if are_intervals(set(c.cells) if options.by else c.cells)]
    numeric = [column for column in others if column.holds == "numbers" and column not in found]
    if options.kind == "bins" and not found and len(numeric) < 2 - bool(counts):
        found = [c for c in candidates if c.holds == "text"]  # The error then shows a label.
    if len(found) != 1 or not (counts or numeric):
        return None
    if options.kind == "bins":
        counts = counts or _counts_among(numeric, False)
    elif found[0].names_key or (labels and not counts):
        return None
    counts = counts or _named(numeric, _COUNT)
    return ColumnPlan("bins", (), counts, (found[0],)) if counts else None


def _named_bins(numeric: Sequence[TableColumn], counts: TableColumn) -> ColumnPlan | None:
    lower, upper = _named(numeric, _LOWER), _named(numeric, _UPPER)
    if lower and upper and lower != upper:
        return ColumnPlan("bins", (lower, upper), counts)
    if len(numeric) == 1 and _named(numeric, _EDGE):
        return ColumnPlan("bins", (numeric[0],), counts)
    return None


def _from_header(numeric: Sequence[TableColumn], text: Sequence[TableColumn]) -> ColumnPlan | None:
    counts = _named(numeric, _COUNT)
    if not counts:
        return None
    rest = [column for column in numeric if column != counts]
    if plan := _named_bins(rest, counts):
        return plan
    if not rest and len(text) == 1 and _WORD.fullmatch(text[0].words):
        return ColumnPlan("words", (), counts, (text[0],))
    # "year, number of fires" and "town, area, number of schools" are no frequency tables.
    is_property = text and not _ONLY_COUNT.fullmatch(counts.words)
    if len(rest) != 1 or rest[0].names_key or is_property:
        return None
    return ColumnPlan("counts", (rest[0],), counts, guessed=True)


def _lower_edges(
    numeric: list[TableColumn], edges: TableColumn | None, counts: TableColumn | None
) -> ColumnPlan:
    """Plan bins that end where the next begins, and the last at ``last_edge``."""
    counts = counts or _counts_among(numeric, len(numeric) + bool(edges) == 2)
    rest = [column for column in numeric if column != counts]
    if _named(rest, _UPPER) and not edges:
        raise RplfitError(f"{LAST_EDGE} is for lower edges alone, but the table has upper edges")
    edges = edges or _named(rest, _LOWER) or _only(rest, COLUMN, "the lower edges")
    return ColumnPlan("bins", (edges,), counts)


def _bins(
    numeric: list[TableColumn], edges: TableColumn | None, counts: TableColumn | None
) -> ColumnPlan:
    counts = counts or _counts_among(numeric, len(numeric) + bool(edges) in (2, 3))
    rest = [column for column in numeric if column != counts]
    if not edges and (plan := _named_bins(rest, counts)):
        return plan
    edges = edges or _only(rest[:1] if len(rest) == 2 else rest, COLUMN, "the lower edges")
    rest = [column for column in rest if column != edges]
    upper = _named(rest, _UPPER) or (rest[0] if len(rest) == 1 else None)
    return ColumnPlan("bins", (edges, upper) if upper else (edges,), counts)
