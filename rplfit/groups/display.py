"""The table of groups as people read it, in a terminal and in a notebook."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

from rplfit.data.inputs import show
from rplfit.data.labels import label_text
from rplfit.fitting.display import as_text
from rplfit.fitting.result import Fit
from rplfit.fitting.summary import Quote
from rplfit.messages import Front, Message

#: The most groups that are printed.
MOST_SHOWN = 60


@dataclass(frozen=True)
class TextTable:
    """A title, a table whose first ``keys`` columns are labels, and notes beneath it."""

    title: str
    header: list[str]
    rows: list[list[str]]
    keys: int
    notes: list[tuple[str, str]]

    def text(self, front: Front = "python") -> str:
        table = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = [
            "  ".join(
                cell.ljust(width) if place < self.keys else cell.rjust(width)
                for place, (cell, width) in enumerate(zip(row, widths, strict=True))
            ).rstrip()
            for row in table
        ]
        body = textwrap.indent("\n".join(lines), "  ")
        return as_text(f"{self.title}\n{body}", self.notes, front)

    def html(self) -> str:
        def row(cells: Sequence[str], heads: int) -> str:
            tags = ("th" if place < heads else "td" for place in range(len(cells)))
            inner = (f"<{t}>{escape(cell)}</{t}>" for t, cell in zip(tags, cells, strict=True))
            return f"<tr>{''.join(inner)}</tr>"

        body = "".join(row(cells, self.keys) for cells in self.rows)
        notes = "".join(f"<p><b>{name}:</b> {escape(text)}</p>" for name, text in self.notes)
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><table><caption>{escape(self.title)}'
            f"</caption><thead>{row(self.header, len(self.header))}</thead><tbody>{body}</tbody>"
            f"</table>{notes}</div>"
        )


def count_groups(count: int) -> str:
    """A number of groups, in words."""
    return "1 group" if count == 1 else f"{count} groups"


def number_cell(number: float) -> str:
    """A number to four digits, or an empty cell for NaN."""
    return "" if math.isnan(number) else f"{number:.4g}"


def label_cells(names: Sequence[str], label: Any) -> list[str]:
    """A label as one cell for each key column."""
    return [label_text(key) for key in (label if len(names) > 1 else [label])]


def table_of_fits(
    title: str,
    names: Sequence[str],
    outcomes: Mapping[Any, Fit | Message],
    quoted: Mapping[str, Sequence[Quote]],
    notes: list[tuple[str, str]],
) -> TextTable:
    """The table of fits. ``quoted`` holds each parameter of the groups that have a fit."""
    header = [*map(label_text, names), "n"]
    for name, column in quoted.items():
        robust = "robust " if any(quote.method == "robust" for quote in column) else ""
        header += [robust + name, "stderr", f"{robust}95% interval"]
    header += ["xmin", "xmax", "KS"]
    rows, remaining = [], zip(*quoted.values(), strict=True)
    for label, fit in outcomes.items():
        row = label_cells(names, label)
        if isinstance(fit, Fit):
            row += [show(fit.n), *(cell for quote in next(remaining) for cell in _cells(quote))]
            row += [show(fit.xmin), show(fit.xmax), f"{fit.ks:.3f}"]
        else:
            row += ["", "failed"]
        rows.append(row + [""] * (len(header) - len(row)))
    return TextTable(title, header, rows, len(names), notes)


def _cells(quote: Quote) -> list[str]:
    if quote.method == "none":
        return [f"{quote.value:.4g}", "", "none"]
    value, stderr, low, high = map(quote.written, quote[:4])
    return [value, stderr, f"{low} to {high}"]
