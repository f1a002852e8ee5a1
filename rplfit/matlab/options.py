"""Parse varargin as the original does: left to right, case-sensitive, and the last value wins."""

import difflib
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rplfit.data.arguments import as_number, as_vector, as_whole, is_matrix, show
from rplfit.errors import RplfitError
from rplfit.matlab.classes import class_name, written
from rplfit.matlab.result import Log, fit_call
from rplfit.messages import option, per_front
from rplfit.numerics.arrays import Floats

FLAGS = ("hist", "urange", "cdat", "nolf", "cleanrange", "plot", "fig", "info", "help", "strict")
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
#: The options that the original skips, and so strict mode does too.
_SKIPPED_IF_STRICT = (*IGNORED_BY_ORIGINAL, "figure", *PLUGINS)
#: The end of every warning about a deliberate difference that strict mode takes back.
USE_STRICT = "For the original's number, add 'strict' or set RPLFIT_STRICT=1"
#: What a NaN limit stands for.
_NO_LIMIT = {"rangemin": -math.inf, "rangemax": math.inf}
KNOWN = {
    "r_plfit": frozenset(_ALL) - {"margins"},
    "r_plhistfit": frozenset(_ALL) - set(_NOT_FOR_BINS),
}


@dataclass
class CallOptions:
    """The settings of one call.

    ``given`` lists the options as they were spelt. ``classes`` holds MATLAB's class of the data
    and of each option's value.
    """

    hist: bool = False
    urange: bool = False
    cdat: bool = False
    nolf: bool = False
    cleanrange: bool = False
    plot: bool = False
    fig: bool = False
    info: bool = False
    help: bool = False
    strict: bool = False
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
    classes: dict[str, str] = field(default_factory=dict)

    def is_single(self, *names: str) -> bool:
        """Whether any of these options, or "data", was given in single precision."""
        return any(self.classes.get(name) == "single" for name in names)


def strict_by_default() -> bool:
    """Whether RPLFIT_STRICT turns strict mode on for every call."""
    setting = os.environ.get("RPLFIT_STRICT", "")
    if setting not in ("", "0", "1"):
        raise RplfitError(f"RPLFIT_STRICT must be 1 or 0, not {setting!r:.60}")
    return setting == "1"


def parse(function: str, data: Any, varargin: Sequence[Any], log: Log) -> CallOptions:
    """The options of a call to ``function``, "r_plfit" or "r_plhistfit"."""
    options, known = CallOptions(classes={"data": class_name(data)}), KNOWN[function]
    options.strict = strict_by_default() or "strict" in (v for v in varargin if isinstance(v, str))
    items, after_unknown = iter(varargin), False
    for item in items:
        if not isinstance(item, str) or item not in known:
            if isinstance(item, str) or not after_unknown:  # or else it is that option's value
                log.warn("unknown-option", _skipped(function, item))
            after_unknown = isinstance(item, str)
            continue
        name = ALIASES.get(item, item)
        _warn_of_spelling(item, name, options.strict, log)
        after_unknown = options.strict and item in _SKIPPED_IF_STRICT
        if after_unknown:
            continue
        options.given.append(item)
        if name in FLAGS:
            setattr(options, name, True)
        else:
            value = next(items, None)
            setattr(options, name, _value(function, item, name, value))
            options.classes[name] = class_name(value)
        _interact(options, name, log)
    if options.strict:
        options.eps = CallOptions.eps
    _check(options)
    if options.eps > 0.01:
        log.warn(
            "coarse-eps",
            f"'eps' lets the exponent be off by up to {show(options.eps)}, while the original "
            f"never uses it: remove it. {USE_STRICT}",
        )
    return options


def _warn_of_spelling(spelt: str, name: str, strict: bool, log: Log) -> None:
    """Warn of an option that the original treats differently."""
    if strict and spelt == "cdat2":
        raise RplfitError(
            "'strict' cannot reproduce 'cdat2', for which the original's answer is unrelated to "
            "the data: write 'cdat'"
        )
    if strict and spelt in _SKIPPED_IF_STRICT:
        mend = "turn 'strict' off to use it" if name in PLUGINS else f"write '{name}'"
        log.warn(
            "option-alias",
            f"'{spelt}' was skipped, as 'strict' is on and the original ignores it: {mend}",
        )
    elif spelt in IGNORED_BY_ORIGINAL:
        log.warn(
            "option-alias",
            f"'{spelt}' is honoured as '{name}', but the original ignores it and so gives other "
            f"numbers: write '{name}'. {USE_STRICT}",
        )
    elif spelt == "cdat2":
        log.warn(
            "cdat2",
            "'cdat2' is run as 'cdat', since the original's answer for it is unrelated to the "
            "data, and even 'strict' does not copy it: write 'cdat'",
        )


def _value(function: str, spelt: str, name: str, value: Any) -> Any:
    wanted = "a name" if name in PLUGINS else "a vector" if name in VECTORS else "a number"
    is_text = isinstance(value, str) and name not in PLUGINS
    if value is None or (is_text and value in KNOWN[function]):
        raise RplfitError(f"the option '{spelt}' has no value: follow it with {wanted}")
    if is_text:
        advice = ""
        if name in _NO_LIMIT:
            search = fit_call(option("xmin" if name == "rangemin" else "xmax", "auto"))
            advice = f". {function} does not search for the range: use {search}"
        raise RplfitError(f"'{spelt}' takes {wanted}, not the text {value!r:.60}{advice}")
    label = f"the value of '{spelt}'"
    if name in PLUGINS:
        return value
    if name in VECTORS:
        return as_row(value, label)
    value = value[0] if isinstance(value, list | tuple) and len(value) == 1 else value
    if name in _NO_LIMIT and _is_nan(value):
        return _NO_LIMIT[name]
    if isinstance(value, np.ndarray) and value.size != 1:
        raise RplfitError(f"{label} must be one real number, not {written(value)}")
    return as_number(value, label)


def _is_nan(value: Any) -> bool:
    is_float = isinstance(value, float | np.floating | np.ndarray) and np.size(value) == 1
    return is_float and bool(value != value)


def as_row(value: Any, name: str) -> Floats:
    """The numbers of a row or a column."""
    if is_matrix(value):
        size = "-by-".join(map(str, value.shape))
        raise RplfitError(f"{name} must be one row or column, not a {size} matrix")
    return as_vector(value, name)


def _interact(options: CallOptions, name: str, log: Log) -> None:
    """Of the options that choose the states, a later one undoes the earlier."""
    if name in ("urange", "cdat", "space"):
        if options.range is not None and name != "space":
            log.warn(
                "range-discarded",
                f"'{name}' after 'range' discards the states given: put 'range' last to use them",
            )
            options.range = None
            del options.classes["range"]
        options.urange = name != "space"
        options.nolf |= name == "cdat"
        if name != "space":
            options.space = None
    elif name == "range":
        options.urange = False


def _skipped(function: str, item: Any) -> str:
    if not isinstance(item, str):
        return f"the value {written(item)} follows no option and was skipped: put its option first"
    by_case = {name.lower(): name for name in sorted(KNOWN[function] - set(ALIASES))}
    wanted = {"xmin": "rangemin", "xmax": "rangemax"}.get(item.lower(), item.lower())
    close = difflib.get_close_matches(wanted[:50], by_case, n=1)
    found = f"the closest is '{by_case[close[0]]}'" if close else f"{function}('help') lists them"
    more = per_front("rplfit.fit and rplfit.bootstrap", "rplfit fit", "rplfit_fit")
    return (
        f"{item!r:.60} is not one of the options of {function}, and was skipped: {found}. For "
        f"searches, weights, other laws and the bootstrap, use {more}"
    )


def _check(options: CallOptions) -> None:
    """Check the values that stand at the end, and make whole numbers integers."""
    for name, limits in WHOLE.items():
        number = getattr(options, name)
        if number != math.inf or name == "Ncut":
            setattr(options, name, as_whole(number, f"the value of '{name}'", *limits))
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
    if options.Nmin < 0:
        raise RplfitError("'Nmin' must not be negative: give 0 for no cut-off, or use 'nolf'")
    if not 0 <= options.eps < math.inf:
        raise RplfitError("'eps' must be finite and not negative: correct or remove it")
