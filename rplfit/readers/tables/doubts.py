"""Tables that look like values and their counts, but may be something else."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rplfit.errors import RplfitError
from rplfit.readers.options import Options
from rplfit.readers.tables.columns import Column, Plan, propose
from rplfit.readers.tables.histograms import (
    Floats,
    Labels,
    are_row_numbers,
    may_be_histogram,
    whole_numbers,
)

_VALUE = re.compile(r"\b(?:value|size|degree|length|rank|[knx]|var1)s?\b")
_BIN = re.compile(r"\b(?:bins?|buckets?|cent(?:er|re)s?|mids?|midpoints?|class|lower|upper)\b")
_CUMULATIVE = re.compile(r"\b(?:[ck]umul\w*|cum(?:sum)?|[ce]?cdf|survival|exceed\w*|running)\b")
_COMPARED = re.compile(
    r"[<>≤≥]|\b(?:at (?:least|most)|or (?:more|less|fewer|greater|larger|above)"
    r"|(?:more|less|greater|larger) than)\b"
)


def choose(columns: Sequence[Column], options: Options) -> Plan:
    """The columns to read, unless their names give cause for doubt."""
    plan = propose(columns, options)
    if options.kind == "auto" and options.column is not None and plan.numbers == plan.values:
        others = [column for column in columns if column not in plan.by]
        return replace(plan, note=_unused_counts(others, plan.values[0]) if plan.values else "")
    if plan.counts and options.counts is None:
        for column in plan.numbers[0 if plan.kind == "counts" else -1 :]:
            is_summed = column == plan.numbers[-1] and _CUMULATIVE.search(column.words)
            if is_summed or _COMPARED.search(f"{column.name} {column.words}"):
                raise RplfitError(
                    f"the header {column} says that the counts are cumulative: save the "
                    "differences between rows, or name the column with --counts if they are not"
                )
    if plan.kind == "counts" and options.kind == "auto" and _BIN.search(plan.numbers[0].words):
        raise RplfitError(
            f"column {plan.numbers[0]} seems to stand for bins, whose edges are needed: save "
            "columns lower, upper and count, or use --kind counts if these are exact values"
        )
    return plan


def doubt_about(plan: Plan, values: Floats, counts: Floats, by: Sequence[Labels] = ()) -> str:
    """Why columns that the user did not name may not be values and their counts."""
    if not (plan.guessed or plan.by_place):
        return ""
    first, *_, second = plan.numbers
    repeats = len(set(zip(values, *by, strict=True)) if by else np.unique(values)) < len(values)
    if plan.by_place and repeats and len(np.unique(counts)) == len(counts):
        return f"column {first} repeats values while {second} does not, as if the counts came first"
    if not plan.guessed:
        return ""
    if repeats:
        return f"{first} repeats values"
    if (np.rint(counts) != counts).any():
        return f"{second} has fractions"
    is_plain = _VALUE.search(first.words) or (first.name and may_be_histogram(counts))
    if not is_plain and are_row_numbers(values):
        return f"column {first} may just number the rows"
    return ""


def _unused_counts(columns: Sequence[Column], chosen: Column) -> str:
    """A note for a table that would have been read as counts without --column."""
    try:
        plan = choose(columns, Options())
    except RplfitError:
        return ""
    if plan.kind != "counts" or chosen not in plan.numbers:
        return ""
    values, counts = (whole_numbers(column.cells) for column in plan.numbers)
    if values is not None and counts is not None and doubt_about(plan, values, counts):
        return ""
    first, second = plan.numbers
    is_listing = values is not None and are_row_numbers(values) and not _VALUE.search(first.words)
    if is_listing and chosen == second:
        return ""
    return (
        f"this looks like a table of counts, but each row was read as one sample: if {second} says "
        f"how often each value occurs, use --column {first.index + 1} --counts {second.index + 1}"
    )
