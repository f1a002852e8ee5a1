"""The fits of groups as columns, with one flat row a group."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from rplfit.fitting.result import Fit, solution_of
from rplfit.fitting.summary import Quote, quote
from rplfit.messages import Message

Columns = dict[str, list[Any]]
_NO_QUOTE = Quote(math.nan, math.nan, math.nan, math.nan, "none")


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
