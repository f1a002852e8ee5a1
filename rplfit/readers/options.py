"""The options of `read`, checked once."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from rplfit.errors import RplfitError
from rplfit.messages import option, per_front
from rplfit.readers.errors import shown

Key = str | int

KINDS = ("auto", "samples", "counts", "bins", "words", "edges")
# The options whose columns say more about each row.
ROW_ROLES = ("weights", "by", "cluster", "xmin_column", "xmax_column", "covariates")
# The options as messages name them, in the syntax of each front.
COLUMN, COUNTS = option("column", ...), option("counts", ...)
LOWER, UPPER = option("lower", ...), option("upper", ...)
SHEET, VARIABLE = option("sheet", ...), option("variable", ...)
DELIMITER, ENCODING = option("delimiter", ...), option("encoding", ...)
SKIP_ROWS, SKIP_FOOTER = option("skip_rows", ...), option("skip_footer", ...)
NA_VALUES, LAST_EDGE = option("na_values", ...), option("last_edge", ...)
AS_SAMPLES, AS_COUNTS, AS_BINS, AS_WORDS = (option("kind", kind) for kind in KINDS[1:5])
DECIMAL_POINT, DECIMAL_COMMA = option("decimal", "."), option("decimal", ",")
HEADER = per_front("header=True", "--header", "'header', true")
NO_HEADER = per_front("header=False", "--no-header", "'header', false")

TEXT_ONLY = ("delimiter", "encoding")
CELLS_ONLY = ("decimal", "header", "skip_rows")

_DELIMITERS = {"comma": ",", "semicolon": ";", "pipe": "|", "none": ""}
_DELIMITERS |= {"tab": "\t", "\\t": "\t", "space": " ", "whitespace": " "}
_DECIMALS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}

# The options that make no sense for a kind of data.
_UNUSED = {
    "samples": ("counts", "lower", "last_edge"),
    "counts": ("last_edge",),
    "words": ("lower", "last_edge"),
    "edges": ("counts", "lower", "last_edge", *ROW_ROLES),
}


def flag_of(name: str) -> str:
    """Word an argument of `read` for each front."""
    if name == "covariates":
        return per_front("covariates=", "--covariate", "'covariate'")
    return option(name, ...)


@dataclass
class ReadOptions:
    """What the user said about the file. None leaves a thing to be detected."""

    column: Key | None = None
    counts: Key | None = None
    weights: Key | None = None
    lower: Key | None = None
    upper: Key | None = None
    by: Any = ()
    cluster: Key | None = None
    xmin_column: Key | None = None
    xmax_column: Key | None = None
    covariates: Any = ()
    kind: str = "auto"
    last_edge: float | None = None
    sheet: Key | None = None
    variable: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None
    skip_rows: int = 0
    skip_footer: int = 0
    na_values: Any = ()
    keep_order: bool = False

    def __post_init__(self) -> None:
        self.by, self.covariates = _as_tuple(self.by), _as_tuple(self.covariates)
        for name, key in (*self.keys, ("sheet", self.sheet)):
            if isinstance(key, bool) or not isinstance(key, str | Integral | None):
                raise self._bad(name, "a name, or a number counted from 1")
        for name in ("kind", "variable", "delimiter", "decimal", "encoding"):
            if not isinstance(getattr(self, name), str | None):
                raise self._bad(name, "text")
        if self.kind not in KINDS:
            raise self._bad("kind", "one of " + ", ".join(KINDS))
        if not isinstance(self.header, bool | None):
            raise self._bad("header", "True, False or None")
        for name in ("skip_rows", "skip_footer"):
            rows = str(getattr(self, name))
            if not (rows.isdecimal() and len(rows) < 19):
                raise self._bad(name, "a whole number, 0 or more")
            setattr(self, name, int(rows))
        given = self.na_values
        cells = _as_tuple(given.split(",") if isinstance(given, str) else given)
        self.na_values = frozenset(str(cell).strip() for cell in cells)
        self._check_dialect()
        if (self.lower is None) != (self.upper is None):
            raise RplfitError(f"censored values have two ends: give both {LOWER} and {UPPER}")
        if self.lower is not None and self.column is not None:
            raise RplfitError(f"{LOWER} and {UPPER} take the place of {COLUMN}: leave it out")
        self.refuse(option("kind", self.kind), *_UNUSED.get(self.kind, ()))
        if (edge := self.last_edge) is not None:
            if isinstance(edge, bool) or not (isinstance(edge, Real) and float(edge) > 0):
                raise self._bad("last_edge", "a positive number, or inf")
            self.refuse(LAST_EDGE, "lower")
            self.kind = "bins"

    def _check_dialect(self) -> None:
        if self.delimiter is not None:
            mark = _DELIMITERS.get(self.delimiter.lower(), self.delimiter)
            if mark and (len(mark) > 1 or mark.isalnum() or mark in '"\r\n\0.+-'):
                raise self._bad("delimiter", "one character such as , or ; or tab, space or none")
            self.delimiter = mark
        if self.decimal is not None:
            if self.decimal.lower() not in _DECIMALS:
                raise self._bad("decimal", "a point (.) or a comma (,)")
            self.decimal = _DECIMALS[self.decimal.lower()]
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise self._bad("encoding", "a text encoding such as utf-8 or cp1252") from None

    def _bad(self, name: str, wanted: str) -> RplfitError:
        given = shown(str(getattr(self, name)))
        return RplfitError(f"{flag_of(name)} must be {wanted}, not {given}")

    @property
    def keys(self) -> list[tuple[str, Key]]:
        """Each column that was asked for, with the name of its option."""
        keys = []
        for name in ("column", "counts", "lower", "upper", *ROW_ROLES):
            given = getattr(self, name)
            several = given if name in ("by", "covariates") else [given]
            keys += [(name, key) for key in several if key is not None]
        return keys

    @property
    def wants_table(self) -> bool:
        """Whether the options make sense only for several columns."""
        return any(name != "column" for name, _ in self.keys) or self.kind in (
            "counts",
            "bins",
            "edges",
        )

    @property
    def picks_columns(self) -> bool:
        """Whether the options speak of columns at all."""
        return self.wants_table or self.column is not None

    def refuse(self, what: str, *names: str) -> None:
        """Raise an error if one of these options was given, since it would be ignored."""
        for name in names:
            if getattr(self, name) is not getattr(ReadOptions, name):
                raise RplfitError(f"{flag_of(name)} does not apply to {what}: leave it out")


def _as_tuple(given: object) -> tuple[Any, ...]:
    if isinstance(given, Iterable) and not isinstance(given, str | bytes):
        return tuple(given)
    return () if given is None else (given,)
