"""Options that several commands share."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, TypeVar

import click

from rplfit.errors import RplfitError
from rplfit.messages import option

_F = TypeVar("_F", bound=Callable[..., Any])

_READING: dict[str, dict[str, Any]] = {
    "--column": {"metavar": "C", "help": "The column of values: a name, or a number from 1."},
    "--counts": {"metavar": "C", "help": "The column that says how often each value occurs."},
    "--kind": {
        "type": click.Choice(["auto", "samples", "counts", "bins", "words", "edges"]),
        "default": "auto",
        "help": "What the file holds.",
    },
    "--last-edge": {
        "type": float,
        "metavar": "X|inf",
        "help": "The upper edge of the last bin, in a table of lower edges and counts.",
    },
    "--sheet": {"metavar": "S", "help": "The sheet of a workbook: a name, or a number from 1."},
    "--variable": {"metavar": "NAME", "help": "The variable of a MAT or Octave file."},
    "--delimiter": {"metavar": "CHAR", "help": "What separates the columns."},
    "--decimal": {"metavar": "CHAR", "help": "The decimal mark: . or ,"},
    "--encoding": {"metavar": "NAME", "help": "The text encoding."},
    "--header/--no-header": {"default": None, "help": "Whether the first row names the columns."},
    "--skip-rows": {
        "type": click.IntRange(0),
        "default": 0,
        "metavar": "N",
        "help": "Lines to pass over at the top.",
    },
    "--skip-footer": {
        "type": click.IntRange(0),
        "default": 0,
        "metavar": "N",
        "help": "Lines to pass over at the end.",
    },
    "--na-values": {"metavar": "A,B", "help": "More cells that mean a missing value."},
}
_COLUMNS: dict[str, dict[str, Any]] = {
    "--weights": {"metavar": "C", "help": "The column of survey or catch weights."},
    "--lower": {"metavar": "C", "help": "The column of lower ends, for censored values."},
    "--upper": {"metavar": "C", "help": "The column of upper ends. Empty or inf means none."},
    "--by": {
        "multiple": True,
        "metavar": "C",
        "help": "Fit each group that this column names. May be repeated.",
    },
    "--cluster": {"metavar": "C", "help": "The column that names rows that depend on each other."},
    "--xmin-column": {"metavar": "C", "help": "The column of each row's own lower limit."},
    "--xmax-column": {"metavar": "C", "help": "The column of each row's own upper limit."},
    "--covariate": {
        "multiple": True,
        "metavar": "C",
        "help": "A column on which the exponent depends. May be repeated.",
    },
}
_SPACE: dict[str, dict[str, Any]] = {
    "--space": {
        "metavar": "NAME",
        "help": "Which values can occur: integers, continuous, grid, log10, unique, or a plugin.",
    },
    "--step": {"type": float, "metavar": "H", "help": "Values lie on a grid of this step."},
    "--states": {"metavar": "A,B,...", "help": "Values lie on these states."},
}


def _adding(options: dict[str, dict[str, Any]]) -> Callable[[_F], _F]:
    def decorate(function: _F) -> _F:
        for flag, settings in reversed(options.items()):
            function = click.option(flag, **settings)(function)
        return function

    return decorate


reading_options, space_options = _adding(_READING), _adding(_SPACE)
column_options = _adding(_COLUMNS)


def take_reading(options: dict[str, Any]) -> dict[str, Any]:
    """Remove the arguments of `rplfit.read` from a command's options, and return them."""
    names = (flag.split("/")[0][2:].replace("-", "_") for flag in _READING | _COLUMNS)
    reading = {name: options.pop(name) for name in names if name in options}
    if "covariate" in reading:
        reading["covariates"] = reading.pop("covariate")
    if options.get("serial"):
        reading["keep_order"] = True
    return reading


def numbers(text: str, flag: str) -> list[float]:
    """A list such as "1,2,5" or "[1 2 5]", in which "1:100" stands for the whole numbers."""
    found: list[float] = []
    try:
        for item in text.strip("[] ").replace(",", " ").split():
            first, colon, last = item.partition(":")
            if colon and not 0 <= int(last) - int(first) < 10**7:
                raise ValueError
            found += map(float, range(int(first), int(last) + 1) if colon else [item])
    except ValueError:
        raise RplfitError(
            f"{flag} takes numbers, as in 1,2,5 or 1:100 (at most 1e7), not {text!r:.60}"
        ) from None
    return found


def fixed_parameters(pairs: Iterable[str]) -> dict[str, float]:
    """The parameters of --fix, each written as NAME=VALUE."""
    fixed = {}
    for pair in (part for item in pairs for part in item.split(",")):
        name, _, value = pair.partition("=")
        try:
            fixed[name.strip()] = float(value)
        except ValueError:
            raise RplfitError(
                f"{option('fix')} takes NAME=VALUE, as in exponent=1.5, not {pair!r:.60}"
            ) from None
    return fixed


def chosen_space(space: str | None, step: float | None, states: str | None, default: str) -> Any:
    """The space that --space, --step and --states ask for."""
    import rplfit

    if states is not None and (space is not None or step is not None):
        raise RplfitError(
            f"{option('states')} is a space of its own: drop {option('space')} and {option('step')}"
        )
    if step is not None and space not in (None, "grid", "log10"):
        raise RplfitError(
            f"{option('step')} is for the spaces grid and log10, not {space}: drop one of them"
        )
    if states is not None:
        return rplfit.Atoms(numbers(states, "--states"))
    if step is not None:
        return rplfit.Log10(step) if space == "log10" else rplfit.Grid(step)
    return space or default


class Whole(click.ParamType):  # type: ignore[type-arg]
    """A whole number within limits, which may be written like 1e4."""

    name = "whole number"

    def __init__(self, least: int, most: int) -> None:
        self.least, self.most = least, most

    def convert(self, value: Any, param: Any, ctx: Any) -> int:
        with suppress(ValueError):
            if (number := float(value)).is_integer() and self.least <= number <= self.most:
                return int(number)
        self.fail(f"{value!r} is not a whole number from {self.least} to {self.most:,}", param, ctx)


class End(click.ParamType):  # type: ignore[type-arg]
    """A number, or the name of a search."""

    name = "end"

    def __init__(self, *searches: str) -> None:
        self.searches = searches

    def convert(self, value: Any, param: Any, ctx: Any) -> float | str:
        if str(value).lower() in self.searches:
            return str(value).lower()
        try:
            return float(value)
        except ValueError:
            self.fail(f"{value!r} is not a number or {' or '.join(self.searches)}", param, ctx)
