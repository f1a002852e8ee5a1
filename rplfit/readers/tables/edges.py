"""Count the degrees of a network's nodes in a list of edges."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain

import numpy as np

from rplfit.readers.errors import AmbiguousError, Notes, plural, shown
from rplfit.readers.options import HEADER, NO_HEADER
from rplfit.readers.tables.cells import Floats, TableRow

END_NAMES = ({"source", "src", "from"}, {"target", "dst", "to"})


def starts_with_header(rows: Sequence[TableRow], unit: str) -> bool:
    """Tell whether the first row names the columns, in a list whose ids are all text."""
    first = rows[0].cells[:2]
    if all(cell.lower() in names for cell, names in zip(first, END_NAMES, strict=False)):
        return True
    if any(cell in row.cells for cell in first for row in rows[1:]):
        return False
    raise AmbiguousError(
        f"{unit} {rows[0].line}: {shown(' '.join(first))} may be an edge, or the header: "
        f"use {NO_HEADER} if it is an edge, or else {HEADER}"
    )


def degrees(ends: Sequence[Sequence[str]], counted: Sequence[int], notes: Notes) -> Floats:
    """Count how often each node stands at the ``counted`` ends, 0 or 1 or both, of an edge."""
    edges = list(zip(*ends, strict=True))
    found = Counter(chain.from_iterable(edges) if len(counted) == 2 else ends[counted[0]])
    if absent := len(set().union(*ends)) - len(found):
        notes.add(f"left out {plural(absent, 'node')} of degree 0")
    if len(counted) == 2:
        edges = [edge if edge[0] <= edge[1] else edge[::-1] for edge in edges]
    if repeats := len(edges) - len(set(edges)):
        notes.add(f"counted {plural(repeats, 'edge')} between nodes that an earlier edge joins")
    return np.array(list(found.values()), dtype=np.float64)
