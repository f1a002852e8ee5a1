"""The places where the port departs from the original on purpose, and which a call touches."""

import math

import numpy as np

from rplfit.matlab.classes import INTEGERS
from rplfit.matlab.front import Run
from rplfit.matlab.harness.call import OTHER_NAMES, PLUGIN_OPTIONS, Call
from rplfit.matlab.solver import first_step, stops_early

DIFFERENCES = {
    "eps": "the port uses 'eps' as its tolerance, while the original never uses it",
    "figure": "the port takes 'figure' for 'fig', while the original ignores it",
    "optionAlias": (
        "the port honours 'minrange', 'maxrange', 'alpha_min' and 'alpha_max', while the original "
        "ignores them"
    ),
    "unknownOption": "both skip an unknown option or a stray value, but only the port warns",
    "plugin": "'space', 'normalizer' and 'estimator' are the port's own; the original skips them",
    "cdat2": "the port runs 'cdat2' as 'cdat', while the original's answer has no meaning",
    "cleanrange": (
        "with 'cleanrange' the port drops only the unobserved states, while the original also "
        "loses observed ones, and at times crashes or hangs"
    ),
    "unsortedRange": (
        "with 'hist' and an unsorted 'range' the port sorts states and counts together, while the "
        "original gets the cut-off and the KS distances wrong"
    ),
    "stateNotPositive": (
        "the port leaves out states at or below 0, while the original keeps them and returns the "
        "lower end of its search"
    ),
    "histcounts": (
        "the public five-output copy was edited to count with histcounts, which drops samples over "
        "half a step above the last state; this departs from the author's hist, which counts them "
        "toward that state, and the port follows the author"
    ),
    "infiniteState": "the port leaves out an infinite state, on which the original fails",
    "cdatNearOne": (
        "with 'cdat' and an exponent near 1 the original loses digits to rounding, and its grids "
        "pass over 1 itself, while the port is accurate there"
    ),
    "narrowRange": (
        "where the states fitted lie close together for their size, the original loses digits to "
        "rounding, and the port does not"
    ),
    "hugePowers": (
        "with an exponent beyond ±20, or powers of the states near the limits of a double, the "
        "original's sums overflow or saturate, and the port's do not"
    ),
    "tinyPowers": (
        "with 'cdat' on values so large, or so small, that x^(1 - exponent) falls below about "
        "1e-50, the original's exponent is wrong, while the port's does not depend on the unit"
    ),
    "singlePrecision": (
        "given single values, the original also sums in single precision and keeps about 6 "
        "digits, while the port sums in double precision"
    ),
    "integerType": (
        "given an integer type, the original rounds its intermediate results or crashes, while "
        "the port computes in double precision"
    ),
    "invalid": (
        "the port refuses invalid input, and in strict mode what it cannot reproduce, whatever "
        "the original does with it"
    ),
}
#: The differences that change no number.
HARMLESS = ("figure", "unknownOption")
#: The differences that come from the numeric types of the arguments, not from their values.
OF_TYPES = ("singlePrecision", "integerType")
#: The differences that strict mode takes back, and that so excuse no gap there.
OF_LOGIC = (
    *("eps", "figure", "optionAlias", "plugin", "cdat2"),
    *("cleanrange", "unsortedRange", "stateNotPositive"),
)


def touched(function: str, call: Call, done: Run) -> list[str]:
    """The keys of the differences that may bear on a call which the port answered.

    These are only candidates: `check` accepts none without the original's confirmation.
    """
    words, settings = call.words, call.settings(function)
    codes = {message.code for message in done.log.warnings}
    found = {
        "eps": "eps" in words,
        "figure": "figure" in words,
        "optionAlias": bool(words & OTHER_NAMES.keys()),
        "unknownOption": "unknown-option" in codes,
        "plugin": bool(words & set(PLUGIN_OPTIONS)),
        "stateNotPositive": "state-not-positive" in codes,
        "singlePrecision": "single" in call.classes,
        "integerType": bool(call.classes & set(INTEGERS)),
    }
    if function == "r_plfit":  # nothing is known of the original r_plhistfit's sums
        listed, samples = np.ravel(settings.get("range", [])), "hist" not in words
        found |= {
            "cdat2": "cdat2" in words,
            "cleanrange": samples and "cleanrange" in words,
            "unsortedRange": not samples and bool((listed[1:] < listed[:-1]).any()),
            "histcounts": samples and _passes_last_state(call, done),
            "infiniteState": samples and bool(np.isinf(listed).any()),
            **_rounding(done),
        }
    excluded = OF_LOGIC if "strict" in words else ()
    return [key for key in DIFFERENCES if found.get(key) and key not in excluded]


def _passes_last_state(call: Call, done: Run) -> bool:
    """Whether a sample may lie beyond the last edge that the public copy gives to histcounts."""
    excess = done.window.data[-1] - done.window.states[-1]
    return excess > 0.49 or (excess > 0 and {"strict", "cleanrange"} <= call.words)


def _rounding(done: Run) -> dict[str, bool]:
    options, exponent, states = done.options, done.cutoff.exponent, done.window.states
    logs = math.log(states[0]), math.log(states[-1])
    size = max(map(abs, logs))
    # The original's error grows with the size of ln x, and falls with its spread.
    spread = math.log(states[done.cutoff.fitted - 1] / states[0])
    near = max(0.02, 0.02 / (logs[1] - logs[0]), first_step(options) * stops_early(options))
    # To reach a result outside the search interval, the grids pass every exponent on the way.
    passed = exponent, min(max(exponent, options.exp_min), options.exp_max)
    tried = exponent, options.exp_min, options.exp_max
    return {
        "cdatNearOne": options.cdat and min(passed) - near < 1 < max(passed) + near,
        "hugePowers": abs(exponent) > 20 or max(1, *map(abs, tried)) * size > 300,
        "narrowRange": 0 < spread < 0.03 * max(1, math.sqrt(size)),
        "tinyPowers": options.cdat and min((1 - a) * t for a in tried for t in logs) < -80,
    }
