"""The table of groups: one flat row a group, and how it prints in a terminal and a notebook."""

import math
import textwrap
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

from rplfit.data.arguments import show
from rplfit.data.labels import label_text
from rplfit.fitting.display import Quote, as_text, quote
from rplfit.fitting.result import Fit, solution_of
from rplfit.messages import Front, Message

Columns = dict[str, list[Any]]
_NO_QUOTE = Quote(math.nan, math.nan, math.nan, math.nan, "none")
#: The most groups that are printed.
MOST_SHOWN = 60


def quoted_parameters(fits: Sequence[Fit]) -> dict[str, list[Quote]]:
    """For each parameter, what should be quoted of each fit."""
    names = fits[0].parameters if fits else ["exponent"]
    return {name: [quote(solution_of(fit), name) for fit in fits] for name in names}


def also_quoted(fits: Iterable[Fit]) -> tuple[str, float] | None:
    """The exponent as the field quotes it, such as b: its name, and what is added to λ."""
    first = next(iter(fits), None)
    if first is None or "exponent" not in first.parameters:
        return None
    return getattr(solution_of(first).settings.space, "also_quoted", None)


def result_columns(
    outcomes: Sequence[Fit | Message], quoted: Mapping[str, Sequence[Quote]]
) -> Columns:
    """Every column but the labels. ``quoted`` has the quotes of the groups that have a fit."""
    fits = [fit for fit in outcomes if isinstance(fit, Fit)]
    counts = [fit.n for fit in fits]
    whole = all(isinstance(n, int) and n < 2**63 for n in counts)
    columns: list[tuple[str, list[Any], Any]] = [
        ("n", counts if whole else [float(n) for n in counts], 0 if whole else 0.0),
        *((name, column, math.nan) for name, column in _estimates(fits, quoted)),
        ("ci_method", [one.method for one in next(iter(quoted.values()))], "none"),
        *(
            (name, [float(getattr(fit, name)) for fit in fits], math.nan)
            for name in ("xmin", "xmax", "ks", "loglik")
        ),
        ("left_out", [float(sum(fit.left_out.values())) for fit in fits], math.nan),
        ("space", [fit.space for fit in fits], None),
        ("warnings", [" ".join({w.code: 0 for w in fit.warnings}) for fit in fits], ""),
    ]
    table = {name: _with_gaps(column, outcomes, filler) for name, column, filler in columns}
    return table | {"error": [None if isinstance(fit, Fit) else str(fit) for fit in outcomes]}


def _estimates(
    fits: Sequence[Fit], quoted: Mapping[str, Sequence[Quote]]
) -> Iterator[tuple[str, list[float]]]:
    for name, column in quoted.items():
        prefix = "" if name == "exponent" else f"{name}_"
        if any(solution_of(fit).correctable for fit in fits):
            yield name, [fit.exponent for fit in fits]
            yield "stderr", [math.nan if fit.stderr is None else fit.stderr for fit in fits]
            robust = [one if one.method == "robust" else _NO_QUOTE for one in column]
            yield "robust_exponent", [float(one.value) for one in robust]
            yield "robust_stderr", [float(one.stderr) for one in robust]
        else:
            yield name, [float(one.value) for one in column]
            yield f"{prefix}stderr", [float(one.stderr) for one in column]
        yield f"{prefix}ci_low", [float(one.low) for one in column]
        yield f"{prefix}ci_high", [float(one.high) for one in column]
        if name == "exponent" and (also := also_quoted(fits)):
            shifted = [one.shifted(also[1]) for one in column]
            yield also[0], [one.value for one in shifted]
            yield f"{also[0]}_ci_low", [one.low for one in shifted]
            yield f"{also[0]}_ci_high", [one.high for one in shifted]


def _with_gaps(column: list[Any], outcomes: Sequence[Fit | Message], filler: Any) -> list[Any]:
    if len(column) == len(outcomes):
        return column
    cells = iter(column)
    return [next(cells) if isinstance(outcome, Fit) else filler for outcome in outcomes]


def as_columns(rows: Sequence[Mapping[str, float]]) -> Columns:
    """Turn rows of named numbers into columns, with NaN where a row lacks a name."""
    names = {name: None for row in rows for name in row}
    return {name: [row.get(name, math.nan) for row in rows] for name in names}


def with_labels(names: Sequence[str], labels: Sequence[Hashable], results: Columns) -> Columns:
    """The key columns, and then the results. A key whose name is taken gets another."""
    keys = [labels] if len(names) == 1 else zip(*labels, strict=True)
    table: Columns = {}
    for name, column in zip(names, keys, strict=True):
        while name in results or name in table:
            name = f"group_{name}"
        table[name] = list(column)
    return table | results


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
