"""The harness's own reading of a call's arguments, and the calls that the port must refuse.

The port's parser is not used, so that a fault in the port cannot excuse itself.

The original cannot settle this, as it returns a number for much invalid input.
"""

import hashlib
import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from rplfit.matlab.classes import class_name
from rplfit.matlab.harness.reference import argument
from rplfit.numerics.arrays import quiet

#: The names that the port honours and the original ignores, with the names that both read.
OTHER_NAMES = {
    "minrange": "rangemin",
    "maxrange": "rangemax",
    "alpha_min": "exp_min",
    "alpha_max": "exp_max",
}
PLUGIN_OPTIONS = ("space", "normalizer", "estimator")
#: The options that take one number, with their defaults.
DEFAULTS = {
    "rangemin": 0,
    "rangemax": math.inf,
    "Nmin": 1,
    "Ntail": 80,
    "exp_min": 0,
    "exp_max": 5,
    "Ncut": 50,
    "Nimplicit": 80,
    "eps": 1e-10,
}


class Call(NamedTuple):
    """The arguments of one call, as text and NumPy arrays."""

    data: Any
    varargin: tuple[Any, ...]
    #: Whether the reference is to count as the author's ``hist`` does, in place of ``histcounts``.
    authors_hist: bool = False

    def digest(self) -> str:
        """A text that differs for any two calls."""
        digest = hashlib.sha256(b"hist" if self.authors_hist else b"")
        for item in (self.data, *self.varargin):
            array = np.array(item)
            digest.update(f"{array.dtype} {array.shape}".encode() + array.tobytes())
        return digest.hexdigest()

    @property
    def words(self) -> set[str]:
        """The arguments that are text."""
        return {item for item in self.varargin if isinstance(item, str)}

    @property
    def classes(self) -> set[str]:
        """MATLAB's classes of the arguments."""
        return {class_name(item) for item in (self.data, *self.varargin)}

    def settings(self, function: str = "r_plfit") -> dict[str, Any]:
        """The last value of each option that takes one. A missing value is None."""
        found: dict[str, Any] = {name: np.full(1, float(value)) for name, value in DEFAULTS.items()}
        names = {
            name: name for name in (*DEFAULTS, "range" if function == "r_plfit" else "margins")
        }
        if "strict" not in self.words:
            names |= OTHER_NAMES | {name: name for name in PLUGIN_OPTIONS}
        items = iter(self.varargin)
        for word in (item for item in items if isinstance(item, str)):
            if word in names:
                found[names[word]] = next(items, None)
            elif word in ("urange", "cdat", "cdat2"):
                found.pop("range", None)
        return found

    def plus(self, *options: Any) -> "Call":
        """With more options, which override the earlier ones."""
        return self._replace(varargin=(*self.varargin, *map(argument, options)))

    def without(self, flag: str) -> "Call":
        """Without an option that takes no value."""
        kept = (item for item in self.varargin if not (isinstance(item, str) and item == flag))
        return self._replace(varargin=tuple(kept))

    def renamed(self, names: Mapping[str, str]) -> "Call":
        """With other names for some options."""
        spelt = (names.get(item, item) if isinstance(item, str) else item for item in self.varargin)
        return self._replace(varargin=tuple(spelt))

    def as_doubles(self, classes: Collection[str]) -> "Call":
        """With doubles in place of the arguments of these classes."""

        def cast(item: Any) -> Any:
            return np.asarray(item, np.float64) if class_name(item) in classes else item

        return self._replace(data=cast(self.data), varargin=tuple(map(cast, self.varargin)))


@quiet
def why_invalid(function: str, call: Call) -> str:
    """The reason for which the port must refuse the call, or "" if it must answer."""
    settings = call.settings(function)
    if reason := _in_options(settings, "strict" in call.words):
        return reason
    if function == "r_plhistfit":
        return _in_bins(call, settings)
    if {"strict", "cdat2"} <= call.words:
        return "strict mode cannot reproduce 'cdat2'"
    return _in_histogram(call, settings) if "hist" in call.words else _in_samples(call, settings)


def _in_options(settings: dict[str, Any], strict: bool) -> str:
    for name, value in settings.items():
        if value is None or (isinstance(value, str) and name not in PLUGIN_OPTIONS):
            return f"'{name}' has no number as its value"
        if name in DEFAULTS and value.size != 1:
            return f"'{name}' is not one number"
        if name in ("range", "margins") and (_is_matrix(value) or np.isnan(value).any()):
            return f"'{name}' is a matrix or holds NaN"
    number = {name: float(settings[name].item()) for name in DEFAULTS}
    for name, least in (("Ncut", 5), ("Ntail", 1), ("Nimplicit", 1)):
        if not (number[name] >= least and number[name] == np.floor(number[name])):
            return f"'{name}' is not a whole number from {least} up"
    if number["rangemin"] > number["rangemax"]:
        return "'rangemin' is above 'rangemax'"
    if not -np.inf < number["exp_min"] < number["exp_max"] < np.inf:
        return "the search interval is empty or endless"
    if not (number["Nmin"] >= 0 and (strict or 0 <= number["eps"] < np.inf)):
        return "'Nmin' or 'eps' is negative or no number"
    if "range" in settings and np.unique(settings["range"]).size < settings["range"].size:
        return "a state is repeated"
    return ""


def _in_samples(call: Call, settings: dict[str, Any]) -> str:
    x = call.data if call.data.dtype == np.float32 else call.data.astype(np.float64)
    x = np.unique(x[(x > 0) & np.isfinite(x)])
    kept = x[_between(x, settings["rangemin"], settings["rangemax"])]
    if kept.size == 0:
        return "there is no usable data"
    if "range" in settings:
        listed = np.ravel(settings["range"])
        inside = _between(listed, settings["rangemin"], settings["rangemax"])
        count = int(np.sum(inside & _between(listed, x[0], x[-1])))
        kept = observed = listed[inside & np.isin(*_alike(listed, kept))]
    elif call.words & {"urange", "cdat", "cdat2"} or (span := float(kept[-1] - kept[0])) > 1e6:
        count, listed, observed = kept.size, kept, kept
    else:
        count = int(span + 3 * np.spacing(kept[-1])) + 1
        listed = np.minimum(kept[0] + np.arange(count, dtype=kept.dtype), kept[-1])
        observed = listed[[0, -1]][:count]  # or more, but two are enough
    if observed.size == 0:
        return "there is no usable data"
    if count < 2 or ("cleanrange" in call.words and observed.size < 2):
        return "there are fewer than two states"
    if {"strict", "cleanrange"} <= call.words and (
        kept.size > listed.size or np.count_nonzero(np.isin(listed[: kept.size], kept)) < 2
    ):
        return "the original's 'cleanrange' crashes here, or keeps fewer than two states"
    return ""


def _in_histogram(call: Call, settings: dict[str, Any]) -> str:
    states = np.ravel(settings.get("range", np.arange(1.0, call.data.size + 1)))
    if states.size != call.data.size:
        return "there is not one state for each count"
    inside = _between(states, settings["rangemin"], settings["rangemax"])
    if "strict" in call.words and (states[inside] < 0).any():
        return "strict mode cannot reproduce negative states"
    if (states[inside] == np.inf).any():
        return "a state is infinite"
    return _in_counts(call.data, inside & (states > 0))


def _in_bins(call: Call, settings: dict[str, Any]) -> str:
    edges = np.ravel(settings.get("margins", np.arange(call.data.size + 1) + 0.5))
    if edges.size != call.data.size + 1 or not (edges[1:] > edges[:-1]).all():
        return "the margins do not rise, or do not match the counts"
    inside = _between(edges, settings["rangemin"], settings["rangemax"]) & (edges > 0)
    return _in_counts(call.data, inside[:-1] & inside[1:])


def _in_counts(data: Any, inside: Any) -> str:
    counts = np.ravel(data)[inside]
    if _is_matrix(data):
        return "the counts are a matrix"
    if counts.size < 2:
        return "there are fewer than two states"
    if not (np.isfinite(counts) & (counts >= 0)).all():
        return "a count in the window is negative or not finite"
    return "" if counts.any() else "all counts are zero"


def _is_matrix(array: Any) -> bool:
    return array.size > max(array.shape)


def _alike(a: Any, b: Any) -> tuple[Any, Any]:
    """Two arrays in the precision in which MATLAB compares them."""
    kind = np.float32 if np.float32 in (a.dtype, b.dtype) else np.float64
    return a.astype(kind), b.astype(kind)


def _between(values: Any, low: Any, high: Any) -> Any:
    """Which values lie within two limits. NaN is no limit."""
    return ~(np.less(*_alike(values, low.ravel())) | np.greater(*_alike(values, high.ravel())))
