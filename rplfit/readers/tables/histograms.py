"""What marks a table as a histogram: bins written as labels, and counts that follow a curve."""

import math
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rplfit.errors import RplfitError
from rplfit.readers.tables.cells import is_number, readings
from rplfit.readers.wording import shown

Floats = NDArray[np.float64]
Labels = NDArray[np.object_]

_EDGE = r"([-−]?\d(?:[\d.,'\xa0\u202f]{0,30}\d)?(?:e[-+]?\d{1,3})?|inf)"
_CLOSED = re.compile(
    rf"[(\[\]] ?{_EDGE} ?[,;] ?{_EDGE} ?[)\[\]]|{_EDGE} ?(?:[-–—]|to|\.\.) ?<? ?{_EDGE}", re.I
)
_OPEN = re.compile(
    rf"{_EDGE} ?(?:\+|(?:or|and|&) (?:more|over|above|up|greater|larger|higher))"
    rf"|(?:>=?|≥|over|above|more than|at least) ?{_EDGE}",
    re.I,
)


def is_open_class(cell: str) -> bool:
    """Whether the cell stands for all larger values: ``10+``, ``>100`` or Excel's ``More``."""
    return bool(_OPEN.fullmatch(cell)) or cell.lower() == "more"


def _ends(label: str, mark: str) -> tuple[float, float] | None:
    """The two numbers of a label such as ``1-9``, ``(1, 10]``, ``100+`` or ``7``."""
    if is_number(label):
        ends = [label, label]
    elif found := _CLOSED.fullmatch(label) or _OPEN.fullmatch(label):
        ends = [*filter(None, found.groups()), "inf"]
    else:
        return None
    lower, upper = (readings(end)[mark == ","] for end in ends[:2])
    return None if lower is None or upper is None or upper < lower else (lower, upper)


def are_intervals(cells: Collection[str]) -> bool:
    """Whether most cells are ranges that do not overlap, and are not seasons such as 2019-2020."""
    for mark in ".,":
        ends = sorted(filter(None, (_ends(cell, mark) for cell in cells)))
        if (
            2 * len(ends) > len(cells) > 1
            and any(lower < upper for lower, upper in ends)
            and all(a[1] <= b[0] and a != b for a, b in pairwise(ends))
            and not (ends[0][0] >= 1800 and ends[-1][1] <= 2100)
        ):
            return True
    return False


def edges_of(labels: Sequence[str], mark: str | None) -> Floats:
    """A lower and an upper edge for each label. ``mark`` is the decimal mark, if it is known."""
    found = [[_ends(label, sign) for label in labels] for sign in mark or ".,"]
    tables = [_joined(np.array(ends), labels) for ends in found if None not in ends]
    if not tables:
        raise RplfitError(
            f"the label {shown(labels[found[0].index(None)])} does not give a bin's edges: "
            "write it like 1-9, (1, 10] or, for the last bin, 100+"
        )
    fitting = [t for t in tables if (np.sort(t[:, 0])[1:] == np.sort(t[:, 1])[:-1]).all()]
    if len(fitting) == 2 and (fitting[0] != fitting[1]).any():
        label = labels[(fitting[0] != fitting[1]).any(axis=1).argmax()]
        raise RplfitError(f"the label {shown(label)} is ambiguous: use --decimal . or --decimal ,")
    return (fitting or tables)[0]


def _joined(ends: Floats, labels: Sequence[str]) -> Floats:
    """Ranges of whole numbers that include both ends, as 1-9 and 10-99 do, meet halfway."""
    order = np.argsort(ends[:, 0], kind="stable")
    lower, upper = ends[order].T
    steps = lower[1:] - upper[:-1]
    # After 1-9 and 10-99, people write the open bin as 100+, >100 or >99.
    loose = len(steps) > 1 and upper[-1] == math.inf and steps[-1] in (0, 1)
    is_whole = (np.rint(ends) == ends).all() and not re.search(r"[()<]", "".join(labels))
    if is_whole and len(steps) and (steps[: len(steps) - loose] >= 1).all():
        ends = ends + np.array([-0.5, 0.5])
        if loose:
            ends[order[-1], 0] = ends[order[-2], 1]
    return ends


def whole_numbers(cells: Sequence[str]) -> Floats | None:
    """The cells' values, if all could be counts or row numbers."""
    with suppress(ValueError):
        values = np.array([float(cell) for cell in cells])
        if len(values) and (np.isfinite(values) & (values >= 0) & (values == values.round())).all():
            return values
    return None


def are_row_numbers(values: Floats) -> bool:
    """Whether the values run 0, 1, 2, ... or 1, 2, 3, ..."""
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())


def may_be_histogram(counts: Floats) -> bool:
    """Whether these could be the counts of consecutive values. Too few to tell could be."""
    if len(counts) < 8:
        return True
    # Where 20 values occur just once, others among them would not occur at all.
    if counts.min() > 0 and np.count_nonzero(counts == 1) >= 20:
        return False
    # Von Neumann's ratio is about 2 for independent numbers, and near 0 along a curve.
    logs = np.log1p(counts)
    return bool(np.mean(np.diff(logs) ** 2) <= logs.var())
