"""A warning for calls on which the original loses so many digits that its exponent is another."""

import math

import numpy as np

from rplfit.fitting.low_frequency import Cutoff
from rplfit.matlab.classes import INTEGERS
from rplfit.matlab.options import CallOptions
from rplfit.matlab.result import Log
from rplfit.matlab.solver import first_step, stops_early
from rplfit.matlab.window import StateWindow
from rplfit.messages import Front


def warn_of_lost_digits(
    window: StateWindow, cutoff: Cutoff, options: CallOptions, log: Log, front: Front
) -> None:
    """Warn if the original's exponent may be off by 0.01 or more."""
    reason = _integer_types(window, options, front) or _rounding(window, cutoff, options)
    if reason:
        log.warn(
            "lost-digits",
            f"the original may give another exponent here, as {reason}. This result is the "
            "accurate one, and 'strict' does not change it",
        )


def _integer_types(window: StateWindow, options: CallOptions, front: Front) -> str:
    # NumPy gives whole numbers the type int64 unasked, where MATLAB gives them doubles.
    chosen = set(INTEGERS) if front == "matlab" else set(INTEGERS) - {"int64"}
    names = {name for name, kind in options.classes.items() if kind in chosen}
    names -= {"Ntail", "Nimplicit", "eps"}
    ends = options.rangemin, options.rangemax, window.states[0], window.states[-1]
    if not any(end % 1 for end in ends if math.isfinite(end)):
        names -= {"rangemin", "rangemax"} if options.hist else {"rangemin", "rangemax", "data"}
    return "it rounds what it computes from arguments of an integer type" if names else ""


def _rounding(window: StateWindow, cutoff: Cutoff, options: CallOptions) -> str:
    single = options.is_single(*(options.classes.keys() - {"Ntail", "Nimplicit", "eps"}))
    precision = np.finfo(np.float32 if single else np.float64)
    exponent, states = cutoff.exponent, window.states
    logs = math.log(states[0]), math.log(states[-1])
    size = max(1, *map(abs, logs))
    if (abs(exponent) + 1) * size > -0.9 * math.log(precision.tiny):
        return f"its powers of the states leave the range of {'singles' if single else 'doubles'}"
    # The error of the mean of ln x reaches the exponent divided by the variance of ln x.
    spread = math.log(states[max(cutoff.fitted, 2) - 1] / states[0])
    if precision.eps * size > 2e-5 * spread**2:
        return "it loses digits on states that lie so close together"
    if single and not options.nolf and options.Nmin > 100 * window.sample.n:
        return "rounding to singles decides its cut-off for so large an 'Nmin'"
    if options.cdat and min((1 - exponent) * end for end in logs) < -100:
        return "its continuous law is wrong where x^(1 - exponent) is so small"
    # To reach an exponent outside the search interval, the grids creep past those on the way.
    on_the_way = exponent < 1 <= options.exp_min or options.exp_max <= 1 < exponent
    near_the_end = stops_early(options) and abs(exponent - 1) < first_step(options)
    if options.cdat and (on_the_way or near_the_end):
        return "its grids for the continuous law pass over the exponent 1"
    return ""
