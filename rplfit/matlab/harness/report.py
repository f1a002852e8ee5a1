"""Compare two answers field by field, and report the verdict."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from textwrap import fill
from typing import Any, NamedTuple

import numpy as np

from rplfit.matlab.harness.differences import DIFFERENCES
from rplfit.matlab.harness.reference import Answer
from rplfit.numerics.arrays import Floats, quiet

#: The largest gap allowed in the exponent and the KS distances.
TOLERANCE = 1e-8
ESTIMATES = ("exponent", "KSall", "KSrange", "KScont")
#: States and fractional counts come in any unit, so their gap is relative.
_RELATIVE = 1e-10


class FieldPair(NamedTuple):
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
def compare(name: str, port: Floats, reference: Floats) -> FieldPair:
    """Whole numbers must be equal. NaN agrees with NaN alone."""
    if port.size != reference.size:
        return FieldPair(name, port, reference, False)
    same = (port == reference) | (np.isnan(port) & np.isnan(reference))
    if same.all():
        return FieldPair(name, port, reference, True, 0.0)
    gaps = np.where(same, 0.0, np.abs(port - reference))
    gaps[np.isnan(gaps)] = math.inf
    allowed: Floats | float = TOLERANCE
    if name not in ESTIMATES:
        whole = (port % 1 == 0) & (reference % 1 == 0) & (np.abs(port) < 2**53)
        allowed = np.where(whole | ~np.isfinite(port), 0.0, _RELATIVE * np.abs(port))
    wrong = gaps > allowed
    at = int(np.argmax(gaps * wrong if wrong.any() and gaps.max() < math.inf else gaps))
    return FieldPair(name, port, reference, not wrong.any(), float(gaps[at]), at)


def rows(function: str, port: Answer, reference: Answer) -> tuple[FieldPair, ...]:
    """Every field of the port, or of the reference if the port failed."""
    if port.failure:
        return tuple(FieldPair(name, None, value, None) for name, value in reference.fields.items())
    found = []
    for name, ours in port.fields.items():
        if name in reference.fields:
            found.append(compare(name, ours, reference.fields[name]))
        else:
            # The fields of the original r_plhistfit are not known.
            needed = name == "exponent" if function == "r_plhistfit" else name != "KScont"
            agrees = False if needed and not reference.failure else None
            found.append(FieldPair(name, ours, None, agrees))
    return tuple(found)


def largest_gap(compared: Iterable[FieldPair]) -> float:
    """The largest gap in the exponent and the KS distances."""
    return max((row.gap for row in compared if row.name in ESTIMATES and row.gap >= 0), default=0)


@dataclass(frozen=True, repr=False)
class Verification:
    """The result of `rplfit.matlab.verify`. Print it to see the fields side by side.

    Attributes
    ----------
    differences : tuple of str
        The deliberate differences that account for the gap, each in a sentence. It is empty if
        the gap is unexplained. If the two sides agree, it lists those that the call touches.
    warnings : tuple of str
        The warnings that the port gives for the call.
    """

    _file: Path
    _rows: tuple[FieldPair, ...]
    _failures: tuple[str, ...]
    _keys: tuple[str, ...] = ()
    #: The largest gap in the estimates once the causes are taken out of the call.
    _remaining: float = math.nan
    _notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        """Whether both sides answered, and every field agrees."""
        return not self._failures and not self._wrong()

    @property
    def differences(self) -> tuple[str, ...]:
        return tuple(DIFFERENCES[key] for key in self._keys)

    def __bool__(self) -> bool:
        return self.ok

    def to_dict(self) -> dict[str, Any]:
        """The report as plain values that JSON can hold.

        Returns
        -------
        dict
            ``ok``; ``outcome``, which is "agree", "explained", "unexplained" or "refused";
            ``exponent_gap``, which is None unless both sides answered; ``causes``, each with its
            ``code`` and ``text``; and ``fields``, which gives each field's ``port``,
            ``reference``, ``gap`` and ``agrees``. Also ``reference`` (the file), ``failures``,
            ``notes`` and ``warnings``.

        Examples
        --------
        >>> report = rplfit.matlab.verify([1, 1, 1, 2, 3], reference="original")  # doctest: +SKIP
        >>> report.to_dict()["fields"]["exponent"]["gap"] < 1e-8  # doctest: +SKIP
        True
        """
        causes = () if self.ok else self._keys
        return {
            "reference": str(self._file),
            "ok": self.ok,
            "outcome": self._outcome(),
            "exponent_gap": _finite(self._exponent_gap()),
            "causes": [{"code": key, "text": DIFFERENCES[key]} for key in causes],
            "fields": {row.name: _entry(row) for row in self._rows},
            "failures": list(self._failures),
            "notes": list(self._notes),
            "warnings": [str(text) for text in self.warnings],
        }

    def _wrong(self) -> list[str]:
        return [row.name for row in self._rows if row.agrees is False]

    def _exponent_gap(self) -> float:
        return next((row.gap for row in self._rows if row.name == "exponent"), math.nan)

    def _outcome(self) -> str:
        if self.ok:
            return "agree"
        if "invalid" in self._keys:
            return "refused"
        return "explained" if self._keys else "unexplained"

    def _verdict(self) -> str:
        if self.ok:
            return f"OK: all {sum(row.agrees is True for row in self._rows)} fields compared agree"
        found = f"the two differ in {', '.join(self._wrong())}"
        if self._failures:
            found = "one side or both gave no valid answer"
        if not math.isnan(gap := self._exponent_gap()):
            found += f"\nThe gap in the exponent is {gap:.3g}."
        ending = {
            "explained": "\nWith the cause above taken out, the reference gives the port's answer.",
            "unexplained": "\nThis is unexplained: no deliberate difference accounts for it.",
        }
        return f"NOT OK: {found}{ending.get(self._outcome(), '')}"

    def __repr__(self) -> str:
        table = [("field", "port", "reference", "difference", ""), *map(_cells, self._rows)]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join(map(str.ljust, cells, widths)).rstrip() for cells in table]
        role = "with no effect here" if self.ok else "the cause"
        notes = [
            *self._failures,
            *(f"note: {text}" for text in self._notes),
            *(f"deliberate difference, {role}: {text}" for text in self.differences),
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


def _finite(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None


def _entry(row: FieldPair) -> dict[str, Any]:
    """A vector is given by its length and its worst entry, as it may hold millions."""

    def value(values: Floats | None) -> Any:
        if values is None:
            return None
        if values.size == 1:
            return _finite(values[0])
        worst = {"index": row.at, "value": _finite(values[row.at])} if row.gap > 0 else {}
        return {"size": values.size, **worst}

    sides = {"port": value(row.port), "reference": value(row.reference)}
    return {**sides, "gap": _finite(row.gap), "agrees": row.agrees}


def _cells(row: FieldPair) -> tuple[str, str, str, str, str]:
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
