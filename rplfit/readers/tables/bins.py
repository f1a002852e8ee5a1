"""Find the edges of bins, from labels such as 1-9 or from columns of numbers."""

import math
import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np

from rplfit.errors import RplfitError
from rplfit.readers.errors import AmbiguousError, CellError, shown
from rplfit.readers.options import AS_COUNTS, DECIMAL_COMMA, DECIMAL_POINT, LAST_EDGE
from rplfit.readers.tables.cells import Floats, Labels, is_number, readings

_DIGITS = r"\d(?:[\d.,'\xa0\u202f]{0,30}\d)?(?:e[-+]?\d{1,3})?"
_EDGE = rf"([-−]?{_DIGITS}|inf)"
_CLOSED = re.compile(
    rf"[(\[\]] ?{_EDGE} ?[,;] ?{_EDGE} ?[)\[\]]|{_EDGE} ?(?:[-–—]|to|\.\.) ?<? ?{_EDGE}", re.I
)
_OPEN_TOP = re.compile(
    rf"{_EDGE} ?(?:\+|(?:or|and|&) (?:more|over|above|up|greater|larger|higher))"
    rf"|(?:>=?|≥|over|above|more than|at least) ?{_EDGE}",
    re.I,
)
_OPEN_BOTTOM = re.compile(
    rf"{_EDGE} (?:or|and|&) (?:less|fewer|under|below)"
    rf"|(?:<=?|≤|under|below|up to|(?:less|fewer) than) ?{_EDGE}",
    re.I,
)
_AFTER_EDGE = r"(?:(?<=[\d+)\]])|(?<=more|less|over)) ?"
_UNIT = re.compile(rf"{_AFTER_EDGE}(?!(?:to|or|and|than)\b|e[-+])([^\W\d]+\b|%)", re.I)
_NUMBER = re.compile(rf"(?<![^\W_]){_DIGITS}")
# In a label's shape, each number is written as #.
_RANGE_SHAPE = re.compile(r"[^#]*#[^#]{0,12}(?:[-–—~]|[,;] | \w{1,3} )[^#]{0,12}#[^#]*")
_AMOUNT_SHAPE = re.compile(
    r"[^\w#]{0,3}#(?!\. | [A-Z]\w+ [A-Z])[^#]+"
)  # not "1. week" or "1 Main St"


def is_open_class(cell: str) -> bool:
    """Tell whether the cell stands for all larger values: ``10+``, ``>100`` or Excel's ``More``."""
    return bool(_OPEN_TOP.fullmatch(cell)) or cell.lower() == "more"


def _without_unit(labels: Collection[str]) -> list[str]:
    """Strip the unit from ``$10k to $19k`` or ``10-19 cm``, if all labels have the same one."""
    labels = [re.sub(r"(?<!\d)\s+|\s+(?!\d)", " ", text) for text in labels]
    labels = [re.sub(r"(?<=\d)M\b", "e6", re.sub(r"(?<=\d)[kK]\b", "e3", text)) for text in labels]
    units = {re.sub(r"(?<=...)s$", "", unit) for text in labels for unit in _UNIT.findall(text)}
    bare = [re.sub("[$€£¥] ?", "", _UNIT.sub("", text)).strip() for text in labels]
    return labels if len(units) > 1 else bare


def _ends(label: str, mark: str) -> tuple[float, float] | None:
    """Read the two ends of a label such as ``1-9``, ``(1, 10]``, ``<5``, ``100+`` or ``7``."""
    if is_number(label):
        ends = [label, label]
    elif found := _CLOSED.fullmatch(label) or _OPEN_TOP.fullmatch(label):
        ends = [*filter(None, found.groups()), "inf"]
    elif found := _OPEN_BOTTOM.fullmatch(label):
        ends = ["-inf", *filter(None, found.groups())]
    else:
        return None
    lower, upper = (readings(end)[mark == ","] for end in ends[:2])
    return None if lower is None or upper is None or upper < lower else (lower, upper)


def are_intervals(cells: Collection[str]) -> bool:
    """Tell whether most cells are ranges that do not overlap, and are not like 2019-2020."""
    for mark in () if all(map(is_number, cells)) else ".,":
        ends = sorted(filter(None, (_ends(cell, mark) for cell in _without_unit(cells))))
        if (
            2 * len(ends) > len(cells) > 1
            and any(-math.inf < lower < upper or upper == math.inf for lower, upper in ends)
            and all(a[1] <= b[0] and a != b for a, b in pairwise(ends))
            and not (ends[0][0] >= 1800 and ends[-1][1] <= 2100)
        ):
            return True
    return False


def first_number(cell: str) -> float:
    """Return the first number in a cell, with either decimal mark, or 0 if it has none."""
    found = _NUMBER.search(cell.lower())
    return next(filter(None, readings(found[0])), 0) if found else 0


def may_be_classes(cells: Sequence[str], amounts: bool) -> bool:
    """Tell whether most cells look like ranges in any wording, listed in their order.

    With ``amounts``, single numbers that share their unit count too, such as "3 employees".
    """
    shapes = {cell: _NUMBER.sub("#", cell[:100].replace("#", "")) for cell in cells}
    shared, starts, ranges = Counter(shapes.values()), [], []
    for cell, shape in shapes.items():
        numbers = list(map(first_number, _NUMBER.findall(cell.replace("#", ""))))
        is_range = _RANGE_SHAPE.fullmatch(shape) and numbers[0] < numbers[1]
        is_amount = amounts and shared[shape] > 1 and _AMOUNT_SHAPE.fullmatch(shape)
        if (is_range or is_amount) and not any(1800 < n < 2100 for n in numbers):
            starts.append(numbers[0])
        if is_range:
            ranges.append(numbers[:2])
    # Classes meet, but for a change of unit. Ranges with gaps are names, such as those of genes.
    gaps = [b[0] - a[1] > 1 for a, b in pairwise(sorted(ranges))]
    if sum(gaps) > max(1, len(gaps) / 2):
        return False
    falls = sum(a > b for a, b in pairwise(starts))  # A change of unit breaks the order once.
    is_ordered = min(falls, len(starts) - 1 - falls) <= max(1, len(starts) / 5)
    is_ordered = is_ordered or list(shapes) == sorted(shapes)
    return is_ordered and 2 * len(set(starts)) >= max(len(cells), 3)


def are_codes(cells: Sequence[str]) -> bool:
    """Tell whether labels such as 73-5 are in no order, and often overlap or run backwards."""
    found = (re.fullmatch(r"(\d{1,9})-(\d{1,9})", cell) for cell in cells)
    pairs = [(int(pair[1]), int(pair[2])) for pair in found if pair]
    faults = sum(start > end for start, end in pairs)
    faults += sum(max(a) > min(b) for a, b in pairwise(sorted(pairs, key=min)))
    return faults >= max(2, len(cells) / 3) and sorted(pairs) not in (pairs, pairs[::-1])


def edges_of(labels: Sequence[str], mark: str | None) -> tuple[Floats, bool]:
    """Return each label's two edges, and whether these lie halfway between whole numbers.

    ``mark`` is the decimal mark, if it is known.
    """
    bare = _without_unit(labels)
    found = [[_ends(label, sign) for label in bare] for sign in mark or ".,"]
    tables = [_joined(np.array(ends), bare) for ends in found if None not in ends]
    if not tables:
        raise CellError(
            f"the label {shown(labels[found[0].index(None)])} does not give a bin's edges: "
            "write it like 1-9, (1, 10], <10 or 100+, with all labels in one unit"
        )
    fitting = [t for t in tables if (np.sort(t[0][:, 0])[1:] == np.sort(t[0][:, 1])[:-1]).all()]
    if len(fitting) == 2 and (differ := (fitting[0][0] != fitting[1][0]).any(axis=1)).any():
        advice = f"use {DECIMAL_POINT} or {DECIMAL_COMMA}"
        raise AmbiguousError(f"the label {shown(labels[differ.argmax()])} is ambiguous: {advice}")
    return (fitting or tables)[0]


def _joined(ends: Floats, labels: Sequence[str]) -> tuple[Floats, bool]:
    """Make ranges of whole numbers, such as 1-9 and 10-99, meet halfway."""
    order = np.lexsort(ends.T[::-1])
    lower, upper = ends[order].T
    steps = lower[1:] - upper[:-1]
    # Beside 10-99, people write an open bin as 100+, >100 or >99, and as <10 or ≤9.
    is_open = np.isinf(lower[:-1] + upper[1:]) & (len(steps) > 1) & np.isin(steps, (0, 1))
    is_half_open = re.search(r"[()]|\d\D*<", "".join(labels[i] for i in order))
    is_whole = (np.rint(ends) == ends).all() and len(steps) > 0 and not is_half_open
    if is_whole := bool(is_whole and (steps[~is_open] >= 1).all() and (steps >= 1).any()):
        ends = ends + np.array([-0.5, 0.5])
        if is_open[0] and np.isinf(lower[0]):
            ends[order[0], 1] = ends[order[1], 0]
        if is_open[-1] and np.isinf(upper[-1]):
            ends[order[-1], 0] = ends[order[-2], 1]
    return np.where(ends == -math.inf, 0, ends), is_whole


def upper_edges(lower: Floats, last: float, by: Sequence[Labels]) -> Floats:
    """End each bin where the next larger of its group begins, and the largest at ``last``."""
    if (lower >= last).any():
        raise RplfitError(
            f"{LAST_EDGE} must lie above the last lower edge, {np.nanmax(lower):.12g}"
        )
    groups: dict[tuple[str, ...], list[int]] = {}
    for row in np.flatnonzero(~np.isnan(lower)).tolist():
        groups.setdefault(tuple(labels[row] for labels in by), []).append(row)
    upper = np.full(len(lower), np.nan)
    for rows in groups.values():
        edges = np.append(np.unique(lower[rows]), last)
        upper[rows] = edges[np.searchsorted(edges, lower[rows], side="right")]
    return upper


def histogram(table: Floats) -> tuple[Floats, Floats]:
    """Return edges and counts, from columns of edges and counts or of lower, upper and counts."""
    if table.shape[1] == 2:
        edges, counts = table.T
        if np.isnan(counts[0]) == np.isnan(counts[-1]):
            raise RplfitError(
                f"bins need one more edge than counts: give the last upper edge with {LAST_EDGE}, "
                f"or use {AS_COUNTS} if these are values"
            )
        counts = counts[1:] if np.isnan(counts[0]) else counts[:-1]
        table = np.column_stack([edges[:-1], edges[1:], counts])
    else:
        table = table[np.argsort(table[:, 0], kind="stable")]
    lower, upper, counts = table.T
    for wrong, cause in (
        (np.isnan(upper) & (lower == lower[-1]), "lacks its upper edge: write inf if it has none"),
        (np.isnan(table).any(axis=1), "lacks an edge or its count: fill it in (0 for no count)"),
        (upper <= lower, "does not end above its start: check the order of edges and columns"),
    ):
        if wrong.any():
            i = wrong.argmax()
            raise RplfitError(f"the bin from {lower[i]:.12g} to {upper[i]:.12g} {cause}")
    apart = ~np.isclose(upper[:-1], lower[1:], rtol=1e-12, atol=0)
    if apart.any():
        end, start = upper[apart.argmax()], lower[apart.argmax() + 1]
        raise RplfitError(
            f"the bins {'have a gap' if end < start else 'overlap'}: one ends at {end:.15g} and "
            f"the next starts at {start:.15g}; make each upper edge the next lower edge"
        )
    return np.append(lower, upper[-1]), counts.copy()
