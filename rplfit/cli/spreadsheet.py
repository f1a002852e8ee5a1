"""The table of --csv."""

import csv
import io
import math
from collections.abc import Mapping, Sequence
from typing import Any

from rplfit.data.labels import is_numeral

#: A spreadsheet runs a cell that starts with one of these as a formula.
_FORMULA = tuple("=+-@＝＋－＠")


def as_csv(table: Mapping[str, Sequence[Any]]) -> str:
    """Columns as CSV, with every digit of each number, and an empty cell where there is none."""
    lines = []
    for row in (table, *zip(*table.values(), strict=True)):
        line = io.StringIO()
        csv.writer(line).writerow(map(_cell, row))  # its own ending makes it quote "\r" too
        lines.append(line.getvalue().removesuffix("\r\n") + "\n")
    return "".join(lines)


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        whole = value.is_integer() and abs(value) < 1e15
        return None if math.isnan(value) else int(value) if whole else value
    if not isinstance(value, str) or is_numeral(value):
        return value
    is_formula = value.lstrip().startswith(_FORMULA) or value.startswith(("\t", "\r"))
    return f"'{value}" if is_formula else value
