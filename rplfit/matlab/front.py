"""r_plfit and r_plhistfit: parse varargin, run the engine, pack the result."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rplfit.errors import warn
from rplfit.fitting.low_frequency import Cutoff, leading
from rplfit.laws.distributions import PowerDistribution
from rplfit.laws.law import Law
from rplfit.matlab.manual import MANUALS
from rplfit.matlab.options import CallOptions, parse
from rplfit.matlab.result import Log, Struct
from rplfit.matlab.solver import choose_law, listed_distance, solve, warn_of_lost_digits
from rplfit.matlab.window import Listing, StateWindow, from_bins, from_histogram, from_samples
from rplfit.messages import Front
from rplfit.numerics.arrays import Floats, logs_from, quiet
from rplfit.plots.matlab import Picture, draw
from rplfit.spaces.supports import Bins
from rplfit.spaces.supports.base import log_grid


@quiet
def picture(window: StateWindow, law: Law, cutoff: Cutoff) -> Picture:
    """Compute the plot: relative frequencies, or densities for bins and continuous data."""
    sample, support = window.sample, window.support
    if window.continuous or isinstance(support, Bins):
        (x, y), ylabel = law.support.histogram(sample), "relative frequency per unit of x"
    else:
        x, y, ylabel = support.sizes(sample.values), sample.counts, "relative frequency"
    fitted, part = (sample, law) if window.continuous else leading(sample, law, cutoff.fitted)
    log_z, _, _, origin = part.moments(cutoff.exponent)
    ends = support.finite_edges if isinstance(support, Bins) else window.states
    fit_x = log_grid(float(support.sizes(ends[0])), float(support.sizes(ends[-1])), 50)
    fit_y = fitted.n / sample.n * np.exp(-cutoff.exponent * logs_from(origin, fit_x) - log_z)
    last = ends[min(cutoff.wanted - (not isinstance(support, Bins)), ends.size - 1)]
    label = f"fit, exponent {cutoff.exponent:.4g}"
    return Picture(x, y / sample.n, fit_x, fit_y, float(support.sizes(last)), ylabel, label)


@dataclass
class Run:
    """The result of a call, with the parts that its plot and its warnings need."""

    result: Struct
    options: CallOptions
    log: Log
    window: StateWindow
    law: Law
    cutoff: Cutoff


@quiet
def run(function: str, data: Any, varargin: Sequence[Any], front: Front = "python") -> Run:
    """Compute a call to "r_plfit" or "r_plhistfit", with no side effects.

    ``front`` chooses the syntax of the advice in ``runinfo``.
    """
    log = Log()
    options = parse(function, data, varargin, log)
    if function == "r_plhistfit":
        window = from_bins(data, options, log)
    else:
        window = (from_histogram if options.hist else from_samples)(data, options, log)
    law = choose_law(window, options)
    cutoff = solve(window, law, options, log)
    if function == "r_plfit":
        warn_of_lost_digits(window, cutoff, options, log, front)
    fields = _fields(window, law, cutoff, options, log.text(front))
    if window.listing:
        fields |= _listed_fields(window.listing, cutoff, fields["fit"])
    return Run(Struct(fields, tuple(log.warnings)), options, log, window, law, cutoff)


def _fields(
    window: StateWindow, law: Law, cutoff: Cutoff, options: CallOptions, runinfo: str
) -> dict[str, Any]:
    support, exponent, size = window.support, cutoff.exponent, window.states.size
    distances = {"KSall": listed_distance(window, law, exponent, size)}
    distances["KSrange"] = (
        distances["KSall"]
        if cutoff.wanted == size
        else listed_distance(window, law, exponent, cutoff.wanted)
    )
    if window.continuous:
        distances["KScont"] = window.sample.distance(PowerDistribution(law, exponent))
    tops = support.edges[1:] if isinstance(support, Bins) else window.states
    settings = {
        "data": window.data,
        "Nsamples": window.total,
        "range": _own(window.states, window.data),
        **window.extra,
        "lf_cutoff_on": int(not (options.nolf or window.continuous)),
        "Nmin": options.Nmin,
        "alpha_min": options.exp_min,
        "alpha_max": options.exp_max,
        "Ntail": options.Ntail,
        "Nimplicit": options.Nimplicit,
        "Ninc": options.Ncut,
    }
    return {
        "exponent": exponent,
        "N": window.sample.n,
        "K": _own(window.counts, window.data),
        "xmin": support.low,
        "xmax": support.high,
        "rangemin": window.rangemin,
        "rangemax": window.rangemax,
        "lf_cutoffid": cutoff.wanted,
        "lf_rangemax": float(tops[cutoff.wanted - 1]),
        **distances,
        "runinfo": runinfo,
        "fit": Struct(settings),
    }


def _listed_fields(listing: Listing, cutoff: Cutoff, fit: Struct) -> dict[str, Any]:
    """The fields that differ where strict mode keeps the order of the states, or the state 0."""
    states, counts = listing
    kept = states.size
    if fit["lf_cutoff_on"] and states.min() > 0:
        kept = int(np.argsort(states)[cutoff.wanted - 1]) + 1
    powers = (states / states.max()) ** -cutoff.exponent

    def distance(count: int) -> float:
        gaps = counts[:count] / counts[:count].sum() - powers[:count] / powers[:count].sum()
        return float(np.abs(np.cumsum(gaps)).max())

    return {
        "N": float(counts.sum()),
        "K": counts,
        "xmin": float(states.min()),
        "lf_cutoffid": kept,
        "lf_rangemax": float(states[:kept].max()),
        "KSall": distance(states.size),
        "KSrange": distance(kept),
        "fit": Struct({**fit, "range": states}),
    }


def _own(array: Floats, other: Floats) -> Floats:
    """A writable array that shares nothing with ``other``, copied only if it must be."""
    if np.may_share_memory(array, other):
        return array.copy()
    array = array.view()
    array.flags.writeable = True
    return array


def _call(function: str, data: Any, varargin: Sequence[Any]) -> Any:
    if isinstance(data, str) and data == "help":
        print(MANUALS[function])
        return MANUALS[function]
    done = run(function, data, varargin)
    if done.options.help:
        print(MANUALS[function])
    if done.options.info:
        print(done.result.runinfo)
    if done.options.plot or done.options.fig:
        draw(picture(done.window, done.law, done.cutoff), new_figure=done.options.fig)
    warn(done.result.warnings)
    return done.result


def r_plfit(data: Any, *varargin: Any) -> Any:
    """Fit a power law to samples or a histogram, as the MATLAB function of this name does.

    Parameters
    ----------
    data : array_like
        The samples, or with ``"hist"`` the counts. ``r_plfit("help")`` prints and returns the
        manual. float32 values are compared with the limits and states in single precision.
    *varargin
        The original's options, each followed by its value if it has one. ``"strict"``, or
        ``RPLFIT_STRICT=1``, gives the original's number where the port departs from it on purpose.

    Returns
    -------
    Mapping
        The original's fields, which read by attribute and by key. The attribute ``warnings``
        holds the warnings of the call.

    Examples
    --------
    >>> out = rplfit.r_plfit([144, 36, 16, 9], "hist", "nolf")
    >>> round(out.exponent, 6), out["N"]
    (2.0, 205.0)
    """
    return _call("r_plfit", data, varargin)


def r_plhistfit(k: Any, *varargin: Any) -> Any:
    """Fit a power law to counts in bins, as the MATLAB function of this name does.

    Parameters
    ----------
    k : array_like
        The count of each bin. ``r_plhistfit("help")`` prints and returns the manual.
    *varargin
        ``"margins", b`` gives the edges. The other options are those of `r_plfit`, except the
        ones that choose states.

    Returns
    -------
    Mapping
        The same fields as from `r_plfit`.

    Examples
    --------
    >>> out = rplfit.r_plhistfit([500, 300, 100, 80], "margins", [1, 2, 5, 10, 50])
    >>> round(out.exponent, 6)
    2.0
    """
    return _call("r_plhistfit", k, varargin)
