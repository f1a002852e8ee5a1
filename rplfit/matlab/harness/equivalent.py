"""For each deliberate difference, an equivalent call that the original handles soundly."""

import hashlib
import math
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import numpy as np

from rplfit.matlab.classes import INTEGERS, class_name
from rplfit.matlab.front import Run
from rplfit.matlab.harness.reference import Argument, argument
from rplfit.matlab.options import ALIASES, IGNORED_BY_ORIGINAL
from rplfit.numerics.arrays import Floats, quiet

Fields = dict[str, Floats]
#: The differences that go away when the states are divided by the first.
_OF_THE_UNIT = {"hugePowers", "narrowRange", "tinyPowers"}
#: The differences that lie in the fit, after the states have been counted.
_OF_THE_FIT = {"cleanrange", "singlePrecision", "cdatNearOne", *_OF_THE_UNIT}
#: The number of states that stand in for a continuum.
_CELLS = 200


class Call(NamedTuple):
    """The arguments of one call."""

    data: Any
    varargin: tuple[Any, ...]

    def digest(self) -> str:
        """A text that differs for any two calls."""
        digest = hashlib.sha256()
        for item in map(argument, (self.data, *self.varargin)):
            array = np.array(item)
            digest.update(f"{array.dtype} {array.shape}".encode() + array.tobytes())
        return digest.hexdigest()

    def plus(self, *options: Any) -> "Call":
        """With more options, which override the earlier ones."""
        return Call(self.data, (*self.varargin, *options))

    def without(self, flag: str) -> "Call":
        """Without an option that takes no value."""
        kept = (item for item in self.varargin if not (isinstance(item, str) and item == flag))
        return Call(self.data, tuple(kept))

    def renamed(self, names: Collection[str]) -> "Call":
        """With the usual spelling of these options."""
        spelt = (ALIASES[v] if isinstance(v, str) and v in names else v for v in self.varargin)
        return Call(self.data, tuple(spelt))

    def as_doubles(self, *classes: str) -> "Call":
        """With doubles in place of the arguments of these classes."""

        def cast(item: Argument) -> Argument:
            return np.asarray(item, np.float64) if class_name(item) in classes else item

        return Call(cast(self.data), tuple(map(cast, self.varargin)))


#: Gives the reference's fields for a call. A field that it does not give raises KeyError.
Ask = Callable[[Call], Fields]


@quiet
def answer_without(keys: Collection[str], call: Call, done: Run, ask: Ask) -> Fields:
    """What the reference would answer if it did not have the differences named in ``keys``.

    ``done`` is the port's run of the call. Its options are used, but none of its counts.
    """
    options, order = done.options, None
    if "integerType" in keys:
        call = call.as_doubles(*INTEGERS)
    if "optionAlias" in keys:
        call = call.renamed(IGNORED_BY_ORIGINAL)
    if "cdat2" in keys:
        call = call.renamed(["cdat2"])
    if "stateNotPositive" in keys:
        call = call.plus("rangemin", done.window.rangemin)
    if options.range is not None:
        states = options.range.astype(np.float32 if options.is_single("range") else np.float64)
        if "infiniteState" in keys:
            beyond = 2 * np.abs(states[np.isfinite(states)]).max(initial=done.window.rangemax)
            call = call.plus("range", np.clip(states, -beyond, beyond))
        if "unsortedRange" in keys:
            order = np.argsort(states)
            call = Call(np.ravel(call.data)[order], call.varargin).plus("range", states[order])
    fields = _in_two_steps(keys, call, done, ask) if _OF_THE_FIT & set(keys) else ask(call)
    if order is not None and fields["fit.data"].size == order.size:
        fields = fields | {"fit.data": fields["fit.data"][np.argsort(order)]}
    return fields


def _in_two_steps(keys: Collection[str], call: Call, done: Run, ask: Ask) -> Fields:
    """Let the reference count the states, and then fit its own counts as a histogram."""
    if "cleanrange" in keys:
        call = call.without("cleanrange")
    counted = ask(call.plus("nolf", "Nimplicit", 1.0))
    counts, states = counted["K"], counted["fit.range"]
    if counts.size != states.size or counts.size < 2:
        return counted
    if "cleanrange" in keys:
        counts, states = counts[counts > 0], states[counts > 0]
    if "singlePrecision" in keys:
        call = call.as_doubles("single")
    unit = states[0] if _OF_THE_UNIT & set(keys) else 1.0
    histogram = _histogram(call, counts, states / unit)
    fields = _near_one(histogram, done, ask) if "cdatNearOne" in keys else ask(histogram)
    sizes = ("xmin", "xmax", "lf_rangemax", "fit.range")
    fields = fields | {name: fields[name] * unit for name in sizes}
    # These are settled before any state is dropped.
    fields |= {name: counted[name] for name in ("rangemin", "rangemax", "fit.data", "fit.Nsamples")}
    if "singlePrecision" in keys and done.options.hist:
        fields["fit.Nsamples"] = counted["fit.data"].sum(keepdims=True)
    return fields


def _histogram(call: Call, counts: Floats, states: Floats) -> Call:
    return Call(counts, call.varargin).plus(
        "hist", "rangemin", 0.0, "rangemax", math.inf, "range", states
    )


def _near_one(histogram: Call, done: Run, ask: Ask) -> Fields:
    """Fit the continuous law through the reference's discrete one, which is sound near 1.

    On states that are evenly spaced in ln x, the discrete law with the exponent λ − 1 gives each
    the mass that the continuous law gives its cell. The two means of ln x differ by the mean
    offset within a cell, which is so small that any estimate of λ gives it to all digits.
    """
    counts, states, options = histogram.data, histogram.varargin[-1], done.options
    logs = np.log(states / states[0])
    width = logs[-1] / _CELLS
    middles = width * (np.arange(_CELLS) + 0.5)
    slope = (1 - done.cutoff.exponent) * width
    mean = counts @ logs / counts.sum() - width * (slope / 12 - slope**3 / 720)
    share = (mean - middles[0]) / (middles[-1] - middles[0])
    ends = np.zeros(_CELLS)
    ends[[0, -1]] = 1 - share, share
    discrete = _histogram(histogram.without("cdat"), ends, np.exp(middles))
    shifted = discrete.plus("nolf", "exp_min", options.exp_min - 1, "exp_max", options.exp_max - 1)
    found = ask(shifted)
    exponent = found["exponent"] + 1
    pinned = ask(histogram.plus("exp_min", exponent, "exp_max", exponent + 1e-12))
    limits = {name: found[name] + 1 for name in ("fit.alpha_min", "fit.alpha_max")}
    return pinned | limits | {"exponent": exponent}
