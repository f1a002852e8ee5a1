"""How results print, in a terminal, a notebook and JSON."""

import html
import math
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from rplfit.fitting.solve import Solution
from rplfit.messages import Front, Message, worded
from rplfit.saving import Saved

SummaryRows = list[tuple[str, str]]


class Report(Saved):
    """A result that shows itself as a title and rows of (name, text)."""

    warnings: tuple[Message, ...]

    def _warning_keys(self) -> dict[str, Any]:
        return {"warnings": self.warnings, "warning_codes": [text.code for text in self.warnings]}

    def _report(self) -> tuple[str, SummaryRows]:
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


def as_text(title: str, rows: SummaryRows, front: Front = "python") -> str:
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
    decimals = 1 - math.floor(math.log10(error))
    if abs(value) >= 1e12:  # a size, in a small unit
        return f"{value:.{min(max(decimals + math.floor(math.log10(abs(value))), 1), 15)}e}"
    return f"{value:.{min(max(decimals, 3), 15)}f}"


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


class Quote(NamedTuple):
    """An estimate with its error and interval. ``method`` is "robust", "likelihood" or "none"."""

    value: float
    stderr: float
    low: float
    high: float
    method: str

    def shifted(self, offset: float) -> "Quote":
        return self._replace(
            value=self.value + offset, low=self.low + offset, high=self.high + offset
        )

    def written(self, number: float) -> str:
        """A number with the digits that this estimate's error allows."""
        if 0 < abs(self.value) < 1e-2 and self.stderr < 1e-3:  # a rate, in whatever unit
            return f"{number:.2e}"
        return to_precision(number, self.stderr)

    def brief(self, sign: str = "±") -> str:
        """The estimate and its error."""
        value = self.written(self.value)
        return value if math.isnan(self.stderr) else f"{value} {sign} {self.written(self.stderr)}"

    def __str__(self) -> str:
        if self.method == "none":
            return self.brief()
        kind = "robust 95% interval" if self.method == "robust" else "95% interval"
        return f"{self.brief('+/-')} ({kind} {self.written(self.low)} to {self.written(self.high)})"


def plain_quote(solution: Solution, name: str, level: float = 0.95) -> Quote:
    """A parameter with its likelihood interval, for the range as fitted."""
    estimate = solution.estimate
    value = estimate.model.parameters[name]
    if not estimate.likelihood:
        return Quote(value, math.nan, math.nan, math.nan, "none")
    return Quote(value, estimate.stderrs[name], *estimate.interval(name, level), "likelihood")


def quote(solution: Solution, name: str = "exponent", level: float = 0.95) -> Quote:
    """What should be quoted: the robust estimate after a search, and no interval if that fails."""
    if not solution.correctable:
        return plain_quote(solution, name, level)
    if (robust := solution.robust) is None:
        return Quote(solution.model.parameters[name], math.nan, math.nan, math.nan, "none")
    return Quote(robust.exponent, robust.stderr, *robust.interval(level), "robust")


def parameter_rows(solution: Solution) -> Iterator[tuple[str, str]]:
    """A row for each parameter, with what should be quoted first."""
    for name in solution.model.parameters:
        if name in solution.settings.fixed:
            yield name, f"{solution.settings.fixed[name]:.10g} (fixed)"
            continue
        best = quote(solution, name)
        text = f"{best} on its bound" if name in solution.estimate.at_bound else str(best)
        if solution.correctable and solution.coarse:
            text += " (no interval to quote: the values are rounded too coarsely)"
        elif solution.correctable and best.method == "none":
            text += " (no robust interval: too few states are left to allow for a bend)"
        yield name, text
        also = getattr(solution.settings.space, "also_quoted", None)
        if name == "exponent" and also:
            yield also[0], str(best.shifted(also[1]))
        if best.method == "robust":
            yield "plain exponent", f"{plain_quote(solution, name)}, ignoring the search"


def resolution_rows(solution: Solution) -> Iterator[tuple[str, str]]:
    """A row for data that was reduced to cells, unless its distance and its search are exact."""
    if share := solution.data.resolution:
        text = f"{share:.2g}: KS may be up to this much too low"
        if solution.searched:
            text += ", and the search took steps of up to this share of the values"
        yield "resolution", text
