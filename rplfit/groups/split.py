"""The groups of a file's rows."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

from rplfit.data.dataset import Dataset
from rplfit.data.labels import Grouping, grouping, without_blanks
from rplfit.errors import RplfitError
from rplfit.messages import call


def groups_of(data: Dataset, by: Any = None) -> Grouping:
    """The groups of a file's rows: by the columns that were read, or by those that ``by`` names."""
    names = [by] if isinstance(by, str) else list(data.by or ()) if by is None else by
    named = isinstance(names, list | tuple) and all(isinstance(name, str) for name in names)
    if not (data.by and named and set(names) <= set(data.by)):
        known = f" (it has {', '.join(map(repr, data.by))})" if data.by else ""
        raise RplfitError(
            "the rows of a data set may be reordered or left out, so it must hold its own labels"
            f"{known}: name their column in {call('rplfit.read(by=...)', 'by')}"
        )
    columns = {name: without_blanks(data.by[name]) for name in names}
    return grouping(columns, len(data.table()[0]))


def parts(data: Dataset, groups: Grouping) -> Iterator[Dataset]:
    """Each group's rows."""
    order, starts = groups.runs()
    columns = {
        name: column
        for name in ("_values", "_counts", "upper", "weights")
        if (column := getattr(data, name)) is not None
    }
    for start, stop in pairwise(starts.tolist()):
        rows = order[start:stop]
        yield replace(data, by=None, missing=0, **{k: v[rows] for k, v in columns.items()})
