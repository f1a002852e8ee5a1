"""The options of `read`, checked once."""

from dataclasses import dataclass
from numbers import Integral

from rplfit.errors import RplfitError
from rplfit.readers.wording import shown

KINDS = ("auto", "samples", "counts", "bins", "words")
TEXT_ONLY = ("delimiter", "encoding")
CELLS_ONLY = ("decimal", "header", "skip_rows")

_DELIMITERS = {
    "comma": ",",
    "semicolon": ";",
    "tab": "\t",
    "\\t": "\t",
    "space": " ",
    "whitespace": " ",
    "pipe": "|",
    "none": "",
}
_DECIMALS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}


@dataclass
class Options:
    """What the user said about the file. None leaves a thing to be detected."""

    column: str | int | None = None
    counts: str | int | None = None
    kind: str = "auto"
    sheet: str | int | None = None
    variable: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None
    skip_rows: int = 0
    keep_order: bool = False

    def __post_init__(self) -> None:
        for name in ("column", "counts", "sheet"):
            key = getattr(self, name)
            if _is_integer(key):
                setattr(self, name, int(key))
            elif key is not None and not isinstance(key, str):
                raise self._bad(name, "a name, or a number counted from 1")
        for name in ("kind", "variable", "delimiter", "decimal", "encoding"):
            if not isinstance(getattr(self, name), str | None):
                raise self._bad(name, "text")
        if self.kind not in KINDS:
            raise self._bad("kind", "one of " + ", ".join(KINDS))
        if self.kind == "samples" and self.counts is not None:
            raise RplfitError("samples have no counts: leave out --counts or --kind samples")
        if not isinstance(self.header, bool | None):
            raise self._bad("header", "True, False or None")
        rows = str(self.skip_rows)
        if not (rows.isdecimal() and len(rows) < 19):
            raise self._bad("skip_rows", "a whole number, 0 or more")
        self.skip_rows = int(rows)
        self._check_dialect()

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
        return RplfitError(f"{_flag(name)} must be {wanted}, not {shown(str(getattr(self, name)))}")

    @property
    def wants_table(self) -> bool:
        """Whether the options make sense only for several columns."""
        return self.counts is not None or self.kind in ("counts", "bins")

    @property
    def picks_columns(self) -> bool:
        """Whether the options speak of columns at all."""
        return self.wants_table or self.column is not None

    def refuse(self, what: str, *names: str) -> None:
        """An option that the format would ignore is a mistake worth hearing of."""
        for name in names:
            if getattr(self, name) is not getattr(Options, name):
                raise RplfitError(f"{_flag(name)} does not apply to {what}: leave it out")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _is_integer(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)
