"""The places where the port departs from the original on purpose, and which a call touches."""

import math

import numpy as np

from rplfit.matlab.front import Run
from rplfit.matlab.options import PLUGINS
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
        "loses observed ones near the top, and at times crashes or hangs"
    ),
    "unsortedRange": (
        "with 'hist' and an unsorted 'range' the port sorts states and counts together, while the "
        "original gets the cut-off and the KS distances wrong"
    ),
    "stateNotPositive": (
        "the port leaves out states at or below 0, while the original keeps them and returns the "
        "lower end of its search"
    ),
    "cdatNearOne": (
        "with 'cdat' and an exponent near 1 the original loses digits to rounding, and its grids "
        "pass over 1 itself, while the port is accurate there"
    ),
    "narrowRange": (
        "where the states fitted lie within a few percent of each other the original loses digits "
        "to rounding, and the port does not"
    ),
    "hugePowers": (
        "with an exponent beyond ±20, or powers of the states near the limits of a double, the "
        "original's sums overflow or saturate, and the port's do not"
    ),
    "invalid": (
        "the port refuses invalid input, such as no usable data, on which the original hangs, "
        "crashes or returns a meaningless number"
    ),
}


def touched(done: Run) -> list[str]:
    """The keys of the differences that bear on a call which the port answered."""
    options, given = done.options, set(done.options.given)
    listed = options.range if options.hist and options.range is not None else np.empty(0)
    found = {identifier for identifier, _ in done.log.warnings} | (given & {"eps", "figure"})
    near = max(0.02, first_step(options) * stops_early(options))
    # To reach a result outside the search interval, the grids pass every exponent on the way.
    passed = done.cutoff.exponent, min(max(done.cutoff.exponent, options.exp_min), options.exp_max)
    states, exponent = done.window.states, abs(done.cutoff.exponent)
    largest_log = max(abs(math.log(states[0])), abs(math.log(states[-1])))
    conditions = {
        "narrowRange": states[0] < states[done.cutoff.fitted - 1] < 1.03 * states[0],
        "hugePowers": exponent > 20 or max(exponent, 1) * largest_log > 300,
        "plugin": given & set(PLUGINS),
        "cleanrange": options.cleanrange and not options.hist,
        "unsortedRange": (listed[1:] < listed[:-1]).any(),
        "cdatNearOne": options.cdat and min(passed) - near < 1 < max(passed) + near,
    }
    if "margins" in done.window.extra:  # nothing is known of the original r_plhistfit's numerics
        conditions = {"plugin": conditions["plugin"]}
    return [key for key in DIFFERENCES if key in found or conditions.get(key)]
