"""varargin, read as the original reads it: left to right, case-sensitive, the last one wins."""

import difflib
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from rplfit.errors import RplfitError
from rplfit.matlab.result import Log
from rplfit.model.inputs import as_number, as_vector, as_whole, show
from rplfit.numerics.arrays import Floats

FLAGS = ("hist", "urange", "cdat", "nolf", "cleanrange", "plot", "fig", "info", "help")
NUMBERS = ("rangemin", "rangemax", "Nmin", "exp_min", "exp_max", "eps")
#: The options that take a whole number, with its limits.
WHOLE = {"Ntail": (1, 10**6), "Ncut": (5, 10**9), "Nimplicit": (1, 10**9)}
VECTORS = ("range", "margins")
PLUGINS = ("space", "normalizer", "estimator")
#: Names from the paper or the original's header that the original's code does not read.
IGNORED_BY_ORIGINAL = {
    "minrange": "rangemin",
    "maxrange": "rangemax",
    "alpha_min": "exp_min",
    "alpha_max": "exp_max",
}
ALIASES = {**IGNORED_BY_ORIGINAL, "figure": "fig", "cdat2": "cdat"}
_ALL = (*FLAGS, *NUMBERS, *WHOLE, *VECTORS, *PLUGINS, *ALIASES)
_NOT_FOR_BINS = ("range", "urange", "cdat", "cdat2", "cleanrange", "space")
KNOWN = {
    "r_plfit": frozenset(_ALL) - {"margins"},
    "r_plhistfit": frozenset(_ALL) - set(_NOT_FOR_BINS),
}


@dataclass
class Options:
    """The settings of one call. ``given`` lists the options as they were spelt."""

    hist: bool = False
    urange: bool = False
    cdat: bool = False
    nolf: bool = False
    cleanrange: bool = False
    plot: bool = False
    fig: bool = False
    info: bool = False
    help: bool = False
    rangemin: float = 0.0
    rangemax: float = math.inf
    Nmin: float = 1.0
    exp_min: float = 0.0
    exp_max: float = 5.0
    eps: float = 1e-10
    Ntail: float = 80
    Ncut: int = 50
    Nimplicit: float = 80
    range: Floats | None = None
    margins: Floats | None = None
    space: Any = None
    normalizer: Any = None
    estimator: Any = None
    given: list[str] = field(default_factory=list)


def parse(function: str, varargin: Sequence[Any], log: Log) -> Options:
    """The options of a call to ``function``, "r_plfit" or "r_plhistfit"."""
    options, known = Options(), KNOWN[function]
    items = iter(varargin)
    for item in items:
        if not isinstance(item, str) or item not in known:
            log.warn("unknownOption", _skipped(function, item))
            continue
        options.given.append(item)
        name = ALIASES.get(item, item)
        if item in IGNORED_BY_ORIGINAL:
            log.warn(
                "optionAlias",
                f"'{item}' is honoured as '{name}', but the original ignores it and so gives "
                f"other numbers: write '{name}'",
            )
        elif item == "cdat2":
            log.warn(
                "cdat2",
                "'cdat2' is run as 'cdat', since the original's answer for it is unrelated to "
                "the data: write 'cdat'",
            )
        setattr(options, name, True if name in FLAGS else _value(item, name, next(items, None)))
        _interact(options, name, log)
    _check(options)
    return options


def _value(spelt: str, name: str, value: Any) -> Any:
    if value is None or (isinstance(value, str) and name not in PLUGINS):
        wanted = "a name" if name in PLUGINS else "a vector" if name in VECTORS else "a number"
        raise RplfitError(f"the option '{spelt}' has no value: follow it with {wanted}")
    label = f"the value of '{spelt}'"
    if name in PLUGINS:
        return value
    if name in VECTORS:
        return as_vector(value, label)
    value = value[0] if isinstance(value, list | tuple) and len(value) == 1 else value
    number = as_number(value, label)
    unlimited = name in ("Ntail", "Nimplicit") and number == math.inf
    return as_whole(number, label, *WHOLE[name]) if name in WHOLE and not unlimited else number


def _interact(options: Options, name: str, log: Log) -> None:
    """Of the options that choose the states, a later one undoes the earlier."""
    if name in ("urange", "cdat", "space"):
        if options.range is not None and name != "space":
            log.warn(
                "rangeDiscarded",
                f"'{name}' after 'range' discards the states given: put 'range' last to use them",
            )
            options.range = None
        options.urange = name != "space"
        options.nolf |= name == "cdat"
        if name != "space":
            options.space = None
    elif name == "range":
        options.urange = False


def _skipped(function: str, item: Any) -> str:
    if not isinstance(item, str):
        shown = " ".join(f"{item!r:.40}".split())
        return f"the value {shown} follows no option and was skipped: put its option before it"
    by_case = {name.lower(): name for name in sorted(KNOWN[function] - set(ALIASES))}
    wanted = {"xmin": "rangemin", "xmax": "rangemax"}.get(item.lower(), item.lower())
    closest = by_case[difflib.get_close_matches(wanted[:50], by_case, n=1, cutoff=0)[0]]
    return (
        f"{item!r:.60} is not an option of {function} and was skipped: the closest is '{closest}'"
    )


def _check(options: Options) -> None:
    if options.rangemin > options.rangemax:
        raise RplfitError(
            f"'rangemin' ({show(options.rangemin)}) is above 'rangemax' "
            f"({show(options.rangemax)}): swap them"
        )
    if not -1e15 < options.exp_min < options.exp_max < 1e15:
        raise RplfitError(
            f"'exp_min' ({show(options.exp_min)}) must be below 'exp_max' "
            f"({show(options.exp_max)}), and both within ±1e15: widen the search interval"
        )
    for name in ("Nmin", "eps"):
        if not 0 <= getattr(options, name) < math.inf:
            raise RplfitError(f"'{name}' must be finite and not negative: leave it out, or mend it")
