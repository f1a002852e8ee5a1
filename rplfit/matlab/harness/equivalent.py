"""For each deliberate difference, an equivalent call that the original handles soundly.

Equivalent calls are made from the user's call and the original's own answers. Of the port's
answer only the exponent enters, as a claim to be tested.
"""

import math
import warnings
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

import rplfit
from rplfit.matlab.classes import INTEGERS
from rplfit.matlab.harness.call import OTHER_NAMES, Call
from rplfit.matlab.harness.report import TOLERANCE
from rplfit.numerics.arrays import Floats, quiet

Fields = dict[str, Floats]
#: The differences that go away when the states are divided by the first.
_OF_THE_UNIT = {"hugePowers", "narrowRange", "tinyPowers"}
#: The differences that lie in the fit, after the states have been counted.
_OF_THE_FIT = {"cleanrange", "singlePrecision", "cdatNearOne", *_OF_THE_UNIT}
#: The number of states that stand in for a continuum.
_CELLS = 200
_INTERVAL = ("fit.alpha_min", "fit.alpha_max")

#: Gives the reference's fields for a call. A field that it does not give raises KeyError.
Ask = Callable[[Call], Fields]


@quiet
def answer_without(
    keys: Collection[str], function: str, call: Call, claimed: float, ask: Ask
) -> Fields:
    """What the reference would answer if it did not have the differences named in ``keys``.

    ``claimed`` is the port's exponent.
    """
    fields = _equivalent(keys, function, call, claimed, ask)
    if "eps" not in keys and "plugin" not in keys:
        return fields
    # Here the port may have another exponent. The reference gives the other fields for it.
    pinned = _equivalent(keys, function, _pinned(call, claimed), claimed, ask)
    pinned |= {name: fields[name] for name in _INTERVAL if name in fields}
    settings = call.settings(function)
    expected = _with_plugins(pinned, call) if "plugin" in keys else fields["exponent"].item()
    allowed = max(TOLERANCE, settings["eps"].item()) if "eps" in keys else TOLERANCE
    return pinned if abs(claimed - expected) <= allowed else fields


def _pinned(call: Call, exponent: Any) -> Call:
    """The call with a search interval that holds only this exponent."""
    return call.plus("exp_min", exponent, "exp_max", exponent + 1e-12)


def _with_plugins(fields: Fields, call: Call) -> float:
    """The exponent that `rplfit.fit` finds with the call's plugins on the reference's counts."""
    kept, settings = int(fields["lf_cutoffid"].item()), call.settings()
    states, counts = fields["fit.range"][:kept], fields["K"][:kept]
    plugins = {name: settings[name] for name in ("estimator", "normalizer") if name in settings}
    space = "continuous" if call.words & {"cdat", "cdat2"} else states
    with warnings.catch_warnings(action="ignore", category=rplfit.RplfitWarning):
        fit = rplfit.fit(
            states, counts=counts, space=space, xmin=states[0], xmax=states[-1], **plugins
        )
    return fit.exponent


def _equivalent(
    keys: Collection[str], function: str, call: Call, claimed: float, ask: Ask
) -> Fields:
    call, order = call._replace(authors_hist="histcounts" in keys), None
    if "integerType" in keys:
        call = call.as_doubles(INTEGERS)
    if "optionAlias" in keys:
        call = call.renamed(OTHER_NAMES)
    if "cdat2" in keys:
        call = call.renamed({"cdat2": "cdat"})
    settings = call.settings(function)
    states = np.ravel(settings.get("range", settings.get("margins", [])))
    if "stateNotPositive" in keys and (states > 0).any():
        call = call.plus("rangemin", max(states[states > 0].min(), settings["rangemin"].item()))
    if "infiniteState" in keys:
        sizes = np.abs(np.append(states, call.data))
        beyond = float(2 * sizes[np.isfinite(sizes)].max())
        call = call.plus("range", np.clip(states, -beyond, beyond))
    if "unsortedRange" in keys:
        order = np.argsort(states)
        call = call._replace(data=np.ravel(call.data)[order]).plus("range", states[order])
    fields = _in_two_steps(keys, call, claimed, ask) if _OF_THE_FIT & set(keys) else ask(call)
    if order is not None and fields["fit.data"].size == order.size:
        fields = fields | {"fit.data": fields["fit.data"][np.argsort(order)]}
    return fields


def _in_two_steps(keys: Collection[str], call: Call, claimed: float, ask: Ask) -> Fields:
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
        call = call.as_doubles(["single"])
    unit = states[states > 0].min() if _OF_THE_UNIT & set(keys) else 1.0
    histogram = _histogram(call, counts, states / unit)
    fields = _near_one(histogram, claimed, ask) if "cdatNearOne" in keys else ask(histogram)
    sizes = ("xmin", "xmax", "lf_rangemax", "fit.range")
    fields = fields | {name: fields[name] * unit for name in sizes}
    # These are settled before any state is dropped.
    fields |= {name: counted[name] for name in ("rangemin", "rangemax", "fit.data", "fit.Nsamples")}
    if "singlePrecision" in keys and "hist" in call.words:
        fields["fit.Nsamples"] = counted["fit.data"].sum(keepdims=True)
    return fields


def _histogram(call: Call, counts: Floats, states: Floats) -> Call:
    return Call(counts, call.varargin).plus(
        "hist", "rangemin", 0.0, "rangemax", math.inf, "range", states
    )


def _near_one(histogram: Call, claimed: float, ask: Ask) -> Fields:
    """Fit the continuous law through the reference's discrete one, which is sound near 1.

    On states that are evenly spaced in ln x, the discrete law with the exponent λ − 1 gives each
    the mass that the continuous law gives its cell. The two means of ln x differ by the mean
    offset within a cell. That is so small that an error in the claimed λ, from which it is
    computed, comes back 40,000 times smaller, and so cannot confirm itself.
    """
    settings = histogram.settings()
    counts, states = histogram.data, settings["range"]
    logs = np.log(states / states.min())
    width = logs.max() / _CELLS
    middles = width * (np.arange(_CELLS) + 0.5)
    slope = (1 - claimed) * width
    mean = counts @ logs / counts.sum() - width * (slope / 12 - slope**3 / 720)
    share = (mean - middles[0]) / (middles[-1] - middles[0])
    ends = np.zeros(_CELLS)
    ends[[0, -1]] = 1 - share, share
    discrete = _histogram(histogram.without("cdat"), ends, np.exp(middles))
    low, high = (np.float64(settings[name]) - 1 for name in ("exp_min", "exp_max"))
    found = ask(discrete.plus("nolf", "exp_min", low, "exp_max", high))
    exponent = found["exponent"] + 1
    interval = {name: found[name] + 1 for name in _INTERVAL}
    return ask(_pinned(histogram, exponent)) | interval | {"exponent": exponent}
