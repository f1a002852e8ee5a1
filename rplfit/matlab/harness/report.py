"""Two answers, compared field by field."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from textwrap import fill
from typing import Any, NamedTuple

import numpy as np

from rplfit.matlab.harness.reference import Answer
from rplfit.numerics.arrays import Floats, quiet

#: The largest gap allowed in the exponent and the KS distances.
TOLERANCE = 1e-8
ESTIMATES = ("exponent", "KSall", "KSrange", "KScont")
#: States and fractional counts come in any unit, so their gap is relative.
_RELATIVE = 1e-10


class Row(NamedTuple):
    """One field. ``agrees`` is None if it was not compared, and ``at`` is its worst entry."""

    name: str
    port: Floats | None
    reference: Floats | None
    agrees: bool | None
    gap: float = math.nan
    at: int = 0


def flatten(struct: Mapping[str, Any], prefix: str = "") -> dict[str, Floats]:
    """The numeric fields of a result, by dotted name."""
    fields: dict[str, Floats] = {}
    for name, value in struct.items():
        if isinstance(value, Mapping):
            fields |= flatten(value, f"{prefix}{name}.")
        elif not isinstance(value, str):
            fields[prefix + name] = np.ravel(np.asarray(value, np.float64))
    return fields


@quiet
def compare(name: str, port: Floats, reference: Floats) -> Row:
    """Whole numbers must be equal. NaN agrees with NaN alone."""
    if port.size != reference.size:
        return Row(name, port, reference, False)
    same = (port == reference) | (np.isnan(port) & np.isnan(reference))
    if same.all():
        return Row(name, port, reference, True, 0.0)
    gaps = np.where(same, 0.0, np.abs(port - reference))
    gaps[np.isnan(gaps)] = math.inf
    allowed: Floats | float = TOLERANCE
    if name not in ESTIMATES:
        whole = (port % 1 == 0) & (reference % 1 == 0) & (np.abs(port) < 2**53)
        allowed = np.where(whole | ~np.isfinite(port), 0.0, _RELATIVE * np.abs(port))
    wrong = gaps > allowed
    at = int(np.argmax(gaps * wrong if wrong.any() and gaps.max() < math.inf else gaps))
    return Row(name, port, reference, not wrong.any(), float(gaps[at]), at)


def rows(function: str, port: Answer, reference: Answer) -> Iterator[Row]:
    """Every field of the port. The fields of the original r_plhistfit are not known."""
    for name, ours in port.fields.items():
        if name in reference.fields:
            yield compare(name, ours, reference.fields[name])
        else:
            needed = name == "exponent" if function == "r_plhistfit" else name != "KScont"
            yield Row(name, ours, None, False if needed and not reference.failure else None)
    if port.failure:
        yield from (Row(name, None, theirs, None) for name, theirs in reference.fields.items())


@dataclass(frozen=True, repr=False)
class Report:
    """What `verify` found. Print it to see the fields side by side."""

    _file: Path
    _rows: tuple[Row, ...]
    _failures: tuple[str, ...]
    #: The deliberate differences that the call touches, each in a sentence.
    differences: tuple[str, ...]
    #: The warnings that the port gives for the call.
    warnings: tuple[str, ...]

    @property
    def ok(self) -> bool:
        """Whether both sides answered, and every field agrees."""
        return not self._failures and not self._wrong()

    def __bool__(self) -> bool:
        return self.ok

    def _wrong(self) -> list[str]:
        return [row.name for row in self._rows if row.agrees is False]

    def _verdict(self) -> str:
        if self._failures:
            return "NOT OK: nothing was compared, as that needs an answer from both sides"
        if wrong := self._wrong():
            return f"NOT OK: the two differ in {', '.join(wrong)}"
        return f"OK: all {sum(row.agrees is True for row in self._rows)} fields compared agree"

    def __repr__(self) -> str:
        table = [("field", "port", "reference", "difference", ""), *map(_cells, self._rows)]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join(map(str.ljust, cells, widths)).rstrip() for cells in table]
        notes = [
            *self._failures,
            *(f"deliberate difference: {text}" for text in self.differences),
            *(f"warning from the port: {text}" for text in self.warnings),
        ]
        return "\n".join(
            [
                f"rplfit against {self._file}",
                *(lines if self._rows else []),
                *(fill(note, 100, subsequent_indent="    ") for note in notes),
                self._verdict(),
            ]
        )


def _cells(row: Row) -> tuple[str, str, str, str, str]:
    def cell(values: Floats | None) -> str:
        if values is None:
            return "-"
        if values.size == 1:
            return f"{values[0]:.12g}"
        worst = f", no. {row.at + 1} is {values[row.at]:.12g}" if row.gap > 0 else ""
        return f"{values.size} values{worst}"

    remark = {True: "", False: "DIFFERS", None: "not compared"}[row.agrees]
    if row.reference is None and row.agrees is False:
        remark = "MISSING, or not real numbers"
    gap = "" if math.isnan(row.gap) else f"{row.gap:.2g}"
    return row.name, cell(row.port), cell(row.reference), gap, remark
