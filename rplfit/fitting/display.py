"""How results print, in a terminal, a notebook and JSON."""

import html
import math
import textwrap
from collections.abc import Mapping
from typing import Any

from rplfit.messages import Front, Message, worded
from rplfit.saving import Saved

Rows = list[tuple[str, str]]


class Report(Saved):
    """A result that shows itself as a title and rows of (name, text)."""

    warnings: tuple[Message, ...]

    def _warning_keys(self) -> dict[str, Any]:
        return {"warnings": self.warnings, "warning_codes": [text.code for text in self.warnings]}

    def _report(self) -> tuple[str, Rows]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return as_text(*self._report())

    def _repr_html_(self) -> str:
        title, rows = self._report()
        cells = "".join(
            f'<tr><th style="text-align:left">{html.escape(name)}</th>'
            f'<td style="text-align:left">{html.escape(text)}</td></tr>'
            for name, text in rows
        )
        return f"<table><caption>{html.escape(title)}</caption>{cells}</table>"


def as_text(title: str, rows: Rows, front: Front = "python") -> str:
    """A title over aligned rows, wrapped to 100 columns."""
    lines = [title]
    for name, text in rows:
        lines += textwrap.wrap(
            worded(text, front),
            100,
            initial_indent=f"  {name:<15} ",
            subsequent_indent=" " * 18,
            break_on_hyphens=False,
            break_long_words=False,
        )
    return "\n".join(lines)


def to_precision(value: float, error: float | None) -> str:
    """A value with the decimals that show two digits of its error, and at least three."""
    if not error or not math.isfinite(error) or not math.isfinite(value):
        return f"{value:.6g}"
    return f"{value:.{min(max(1 - math.floor(math.log10(error)), 3), 15)}f}"


def written_pvalue(pvalue: float) -> str:
    """A p-value with its name."""
    return f"p = {pvalue:.3g}" if pvalue > 1e-300 else "p < 1e-300"


def as_count(n: float) -> int | float:
    """A count, as an int if it is whole."""
    return int(n) if n == int(n) else n


def plain(value: Any) -> Any:
    """Nested values as strict JSON holds them: ±inf as "inf" and "-inf", NaN as None."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, str):
        return str(value)
    if isinstance(value, float):
        return (
            None if math.isnan(value) else repr(float(value)) if math.isinf(value) else float(value)
        )
    return value
