"""Refuse or note tables that look like values and their counts, but may be something else."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from rplfit.errors import RplfitError
from rplfit.messages import option
from rplfit.readers.errors import AmbiguousError, shown
from rplfit.readers.options import AS_BINS, AS_COUNTS, AS_WORDS, COUNTS, LAST_EDGE, ReadOptions
from rplfit.readers.tables.bins import are_codes, are_intervals, first_number, may_be_classes
from rplfit.readers.tables.cells import Floats, Labels, is_number
from rplfit.readers.tables.columns import ColumnPlan, TableColumn, propose

_VALUE = re.compile(r"\b(?:value|size|degree|length|rank|[knx]|var1)s?\b")
_BIN = re.compile(
    r"\b(?:bins?|buckets?|cent(?:er|re)s?|mids?|midpoints?|class|lower|upper|^from$)\b"
)
_CUMULATIVE = re.compile(r"\b(?:[ck]umul\w*|cum(?:sum)?|[ce]?cdf|survival|exceed\w*|running)\b")
_COMPARED = re.compile(
    r"[<>≤≥]|\b(?:at (?:least|most)|or (?:more|less|fewer|greater|larger|above)"
    r"|(?:more|less|greater|larger) than)\b"
)


def choose(columns: Sequence[TableColumn], options: ReadOptions) -> ColumnPlan:
    """Choose the columns to read, or refuse a table that may mean something else."""
    plan = propose(columns, options)
    others = [column for column in columns if column not in plan.beside]
    if options.kind == "auto" and plan.kind == "samples" and options.column is not None:
        return replace(plan, note=_unused_counts(others, plan.values[0]))
    if options.kind == "auto" and options.column is None and plan.kind in ("samples", "words"):
        plan = _beside_labels(plan, [column for column in others if column.holds == "text"])
    if plan.counts and options.counts is None:
        for column in plan.measured[0 if plan.kind == "counts" else -1 :]:
            is_summed = column == plan.counts and _CUMULATIVE.search(column.words)
            if is_summed or _COMPARED.search(f"{column.name} {column.words}"):
                raise AmbiguousError(
                    f"the header {column} says that the counts are cumulative: save the "
                    f"differences between rows, or name the column with {COUNTS} if they are not"
                )
    if plan.kind == "counts" and options.kind == "auto" and _BIN.search(plan.numbers[0].words):
        raise AmbiguousError(
            f"column {plan.numbers[0]} seems to stand for bins, whose edges are needed: save "
            f"columns lower, upper and count, give {LAST_EDGE} if these are lower edges, "
            f"or use {AS_COUNTS} if they are exact values"
        )
    return plan


def _beside_labels(plan: ColumnPlan, labels: Sequence[TableColumn]) -> ColumnPlan:
    """Refuse a lone column of numbers that may count what lies in another column's classes."""
    lone = plan.counts or plan.values[0]
    counts = bool(plan.counts) or lone.names_counts
    for column in labels if lone.holds == "numbers" and not plan.guessed else ():
        cells = list(dict.fromkeys(column.cells)) if counts or plan.by else column.cells
        if not (are_intervals(cells) or may_be_classes(cells, counts)):
            continue
        holds = f"column {column} holds ranges or sizes such as {shown(column.cells[0])}"
        advice = f"{holds}: use {AS_BINS} if column {lone} counts what lies in each"
        if not (plan.counts or _may_count_classes(lone, column, [*labels, *plan.by])):
            plan = replace(plan, note=advice)
            continue
        other = AS_WORDS if plan.counts else option("column", lone.index + 1)
        raise AmbiguousError(f"{advice}, or {other} if not")
    if plan.counts or not (labels and counts):
        return plan
    note = (
        f"column {lone} is headed like counts, but each of its numbers was read as one sample: "
        f"if column {labels[0]} holds the values that it counts, write these as numbers"
    )
    return replace(plan, note=note)


def _may_count_classes(
    numbers: TableColumn, classes: TableColumn, labels: Sequence[TableColumn]
) -> bool:
    """Tell whether the numbers behave like the counts of a histogram, and not like samples."""
    if are_codes(list(dict.fromkeys(classes.cells))):
        return False
    if len(set(classes.cells)) < len(classes.cells):
        # A class recurs only in different groups. A row with a name of its own is one sample.
        has_names = any(len(set(c.cells)) == len(c.cells) for c in labels)
        keys = list(zip(*(c.cells for c in labels), strict=False))
        return len(set(keys)) == len(keys) and not has_names
    rows = sorted(zip(map(first_number, classes.cells), numbers.cells, strict=False))
    values = np.array([first_number(cell) for _, cell in rows if is_number(cell)])
    is_short = len(values) < (20 if (values % 1 == 0).all() else 8)  # too short to show a shape
    return is_short or _follows_curve(values)


def objection(plan: ColumnPlan, values: Floats, counts: Floats, by: Sequence[Labels] = ()) -> str:
    """Say why columns that the user did not name may not be values and their counts."""
    if not (plan.guessed or plan.by_place):
        return ""
    first, *_, second = plan.measured
    repeats = len(set(zip(values, *by, strict=True)) if by else np.unique(values)) < len(values)
    if plan.by_place:
        is_swapped = repeats and len(np.unique(counts)) == len(counts)
        return f"column {first} repeats values, as if the counts came first" if is_swapped else ""
    if repeats:
        return f"{first} repeats values"
    if (np.rint(counts) != counts).any():
        return f"{second} has fractions"
    is_plain = _VALUE.search(first.words) or (first.name and _may_be_histogram(counts))
    # A filtered data frame has rising row numbers with gaps, beside numbers in no order.
    is_filtered = not first.name and (np.diff(values) > 0).all() and not _follows_curve(counts)
    if is_filtered or (not is_plain and _are_row_numbers(values)):
        return f"column {first} may just number the rows"
    return ""


def _unused_counts(columns: Sequence[TableColumn], chosen: TableColumn) -> str:
    """Word a note for a table that would have been read as counts if no column were named."""
    try:
        plan = choose(columns, ReadOptions())
    except RplfitError:
        return ""
    if plan.kind != "counts" or chosen not in plan.numbers:
        return ""
    first, second = plan.numbers
    values, counts = _whole_numbers(first.cells), _whole_numbers(second.cells)
    if values is not None and (
        (counts is not None and len(counts) == len(values) and objection(plan, values, counts))
        or (chosen == second and _are_row_numbers(values) and not _VALUE.search(first.words))
    ):
        return ""
    return (
        f"this looks like a table of counts, but each row was read as one sample: if {second} says "
        f"how often each value occurs, use {option('column', first.index + 1)} and "
        + option("counts", second.index + 1)
    )


def is_index(first: TableColumn, rest: Sequence[TableColumn]) -> bool:
    """Tell whether an unnamed column numbers the rows. `value_counts` puts values there."""
    others = [column for column in rest if column.holds != "nothing"]
    numeric = [column for column in others if column.holds == "numbers"]
    index = _whole_numbers(list(filter(is_number, first.cells)))
    if index is None or not numeric or first.holds != "numbers":
        return False
    if [column.name for column in others] == ["proportion"]:  # from value_counts(normalize=True)
        return bool(index[0] == 0 and _are_row_numbers(index))
    counts = _whole_numbers(list(filter(is_number, numeric[0].cells)))
    may_count = counts is not None and numeric == others
    if _are_row_numbers(index):
        is_named = may_count and numeric[0].names_counts
        is_curve = is_named and counts is not None and _may_be_histogram(counts)
        return not is_curve
    is_orderly = _are_row_numbers(index[:20]) or bool((index[1:] > index[:-1]).all())
    is_counted = may_count and (len(others) == 1 or numeric[0].names_counts)
    return is_orderly and not is_counted


def _whole_numbers(cells: Sequence[str]) -> Floats | None:
    """Return the cells' values, if all could be counts or row numbers."""
    with suppress(ValueError):
        values = np.array([float(cell) for cell in cells])
        if len(values) and (np.isfinite(values) & (values >= 0) & (values == values.round())).all():
            return values
    return None


def _are_row_numbers(values: Floats) -> bool:
    """Tell whether the values run 0, 1, 2, ... or 1, 2, 3, ..."""
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())


def _may_be_histogram(counts: Floats) -> bool:
    """Tell whether these could be the counts of consecutive values."""
    # Where 20 values occur just once, others among them would not occur at all.
    return _follows_curve(counts) and not (counts.all() and sum(counts == 1) >= 20)


def _follows_curve(counts: Floats) -> bool:
    """Tell whether neighbours are alike. Von Neumann's ratio is 2 for independent numbers."""
    logs = np.log1p(counts)
    return len(counts) < 8 or bool(np.mean(np.diff(logs) ** 2) <= logs.var())
