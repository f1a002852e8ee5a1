"""The table of groups as people read it, in a terminal and in a notebook."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

from rplfit.data.inputs import show
from rplfit.fitting.display import Rows, as_text
from rplfit.fitting.result import Fit
from rplfit.fitting.summary import Quote
from rplfit.data.labels import label_text
from rplfit.messages import Front, Message


@dataclass(frozen=True)
class Display:
    """A title, a table whose first ``keys`` columns are labels, and notes beneath it."""

    title: str
    header: list[str]
    rows: list[list[str]]
    keys: int
    notes: Rows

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


def display(
    title: str,
    names: Sequence[str],
    outcomes: Mapping[Any, Fit | Message],
    quoted: Mapping[str, Sequence[Quote]],
    notes: Rows,
) -> Display:
    """``quoted`` has a column for each parameter, with the groups that have a fit."""
    header = [*map(label_text, names), "n"]
    for name, column in quoted.items():
        robust = "robust " * any(quote.method == "robust" for quote in column)
        header += [robust + name, "stderr", f"{robust}95% interval"]
    header += ["xmin", "xmax", "KS"]
    rows, remaining = [], zip(*quoted.values(), strict=True)
    for label, fit in outcomes.items():
        row = [label_text(key) for key in (label if len(names) > 1 else [label])]
        if isinstance(fit, Fit):
            row += [show(fit.n), *(cell for quote in next(remaining) for cell in _cells(quote))]
            row += [show(fit.xmin), show(fit.xmax), f"{fit.ks:.3f}"]
        else:
            row += ["", "failed"]
        rows.append(row + [""] * (len(header) - len(row)))
    return Display(title, header, rows, len(names), notes)


def _cells(quote: Quote) -> list[str]:
    if quote.method == "none":
        return [f"{quote.value:.4g}", "", "none"]
    value, stderr, low, high = map(quote.written, quote[:4])
    return [value, stderr, f"{low} to {high}"]
