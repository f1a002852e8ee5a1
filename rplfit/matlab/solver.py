"""The exponent and the cut-off of a window, as the original finds them."""

import math
from functools import partial

import numpy as np

from rplfit.errors import NoEstimateError, NoRangeError, RplfitError
from rplfit.fitting.low_frequency import Cutoff, find_cutoff, leading, states_wanted
from rplfit.laws.estimators import Tuning, estimate, tuned
from rplfit.laws.law import Law, check_normalised, law_on
from rplfit.matlab.classes import INTEGERS
from rplfit.matlab.options import WHOLE, CallOptions
from rplfit.matlab.result import Log, fit_call
from rplfit.matlab.window import StateWindow
from rplfit.messages import Front
from rplfit.numerics.arrays import Floats, blocks, logs_from
from rplfit.plugins import registry
from rplfit.spaces.supports import Bins, Discrete


def choose_law(window: StateWindow, options: CallOptions) -> Law:
    """The normalised law on the whole window."""
    law = law_on(window.continuum or window.support, registry.normalizer(options.normalizer))
    check_normalised(law, max(1.5, law.least_exponent + 1))
    return law


def first_step(options: CallOptions) -> float:
    """The step of the first grid."""
    return (options.exp_max - options.exp_min) / options.Ncut


def stops_early(options: CallOptions) -> bool:
    """Whether the grids run out before they reach the root."""
    return first_step(options) * (4 / options.Ncut) ** (options.Nimplicit - 1) > 1e-13


def solve(window: StateWindow, law: Law, options: CallOptions, log: Log) -> Cutoff:
    """The exponent and the cut-off."""
    grids = int(min(options.Nimplicit, WHOLE["Nimplicit"][1]))
    tuning = Tuning(options.exp_min, options.exp_max, steps=options.Ncut, rounds=grids)
    step, shrink = first_step(options), 4 / options.Ncut
    # Each grid reaches two of its parent's steps past the parent's end.
    reach = 2 * step * (1 - shrink ** (options.Nimplicit - 1)) / (1 - shrink)
    lowest, highest = options.exp_min - reach, options.exp_max + reach
    usual = "grid" if stops_early(options) else "ml"
    estimator = registry.estimator(usual if options.estimator is None else options.estimator)
    log.lines.append(f"estimator {estimator.name}, normalizer {law.normalizer.name}")

    def fit(count: int, start: float | None) -> float:
        sample, part = window.sample, law
        if not window.continuous:
            sample, part = leading(sample, law, count)
        # The solver's tolerance is relative, and leaves about its square as error.
        tolerance = max(options.eps, min(0.01 * math.sqrt(options.eps), 1e-6), 1e-12)
        try:
            settings = tuning._replace(tolerance=tolerance, start=start)
            exponent = estimate(sample, part, tuned(estimator, settings, part))
        except NoRangeError:
            exponent = lowest
        except NoEstimateError as error:
            exponent = highest if error.limit > 0 else lowest
        exponent = min(max(exponent, lowest), highest)
        if exponent <= part.least_exponent:
            raise RplfitError(
                "an open last bin needs an exponent above 1, and there is none within reach: "
                "raise 'exp_max', or leave that bin out with 'rangemax'"
            )
        log.lines.append(f"on {count} states the exponent is {exponent:.10g}")
        return exponent

    size = int(window.support.size)
    if window.listing and window.listing.states.min() == 0:
        return Cutoff(lowest, size, size, 1)  # ln 0 spoils every grid, whose first point then wins
    if options.nolf or window.continuous:
        cutoff = Cutoff(fit(size, None), size, size, 1)
    else:
        rounds = int(min(options.Ntail, WHOLE["Ntail"][1]))
        listing = window.listing
        rule = partial(_unsorted_wanted, listing.states) if listing else _states_wanted
        cutoff = find_cutoff(law, window.sample.n, options.Nmin, rounds, fit, rule)
        if cutoff.rounds == rounds < options.Ntail:
            raise RplfitError(
                "the cut-off runs in a cycle and never settles: give a finite 'Ntail'"
            )
        log.lines.append(f"after {cutoff.rounds} rounds the cut-off keeps {cutoff.wanted} states")
        if min(cutoff.wanted, cutoff.fitted) < 3:
            log.warn(
                "few-states",
                "the low-frequency cut-off leaves fewer than 3 states, so neither the exponent nor "
                "KSrange means much: use 'nolf', and pass counts, not relative frequencies",
            )
        elif options.Nmin > 1e9 * window.sample.n:
            log.warn(
                "huge-nmin",
                "'Nmin' is so far above the number of observations that rounding decides the "
                "cut-off: give a smaller 'Nmin', or use 'nolf'",
            )
    if cutoff.fitted > 1 and not lowest + 1e-12 < cutoff.exponent < highest - 1e-12:
        log.warn(
            "outside-interval",
            f"the exponent {cutoff.exponent:.6g} is only the end of the search interval, and the "
            f"best fit lies beyond it: widen 'exp_min' and 'exp_max', or use {fit_call()}, which "
            "has no search interval",
        )
    return cutoff


def _states_wanted(law: Law, exponent: float, n: float, least: float) -> int:
    """With a huge 'Nmin', rounding puts many states equally far from it, and the last one wins."""
    wanted, support = states_wanted(law, exponent, n, least), law.support
    if wanted > 1 or not isinstance(support, Discrete) or not support.falls_with_size:
        return wanted
    return _closest(law, exponent, support.listed(), n, least)


def _closest(law: Law, exponent: float, states: Floats, n: float, least: float) -> int:
    """The last place, from 1, of a state that expects closest to ``least`` of n observations."""
    gaps = np.abs(n * np.exp(law.logpdf(exponent, states)) - least)
    return gaps.size - int(np.argmin(gaps[::-1]))


def _unsorted_wanted(states: Floats, law: Law, exponent: float, n: float, least: float) -> int:
    """The original's cut-off on unsorted states: it keeps those up to the one that it picks."""
    place = _closest(law, exponent, states, n, least) if exponent > 0.1 else states.size
    return int(np.count_nonzero(states <= states[place - 1]))


def listed_distance(window: StateWindow, law: Law, exponent: float, count: int) -> float:
    """The original's KS: the largest gap between the two cumulative sums on the first states."""
    counts = window.counts[:count]
    n = counts.sum()
    if n == 0:
        return math.nan
    support = window.support
    if isinstance(support, Bins):
        model = leading(window.sample, law, count)[1].cdf(exponent, support.values[:count])
        return float(np.abs(np.cumsum(counts) / n - model).max())
    sizes = support.sizes(window.states[:count])
    origin = float(sizes[0 if exponent >= 0 else -1])
    gaps = np.empty(count)
    for block in blocks(count):
        np.exp(-exponent * logs_from(origin, sizes[block]), out=gaps[block])
        gaps[block] *= np.exp(support.log_factor(window.states[block]))
    gaps *= n / gaps.sum()
    gaps -= counts
    np.cumsum(gaps, out=gaps)
    return float(max(gaps.max(), -gaps.min()) / n)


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
