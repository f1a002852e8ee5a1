"""The plots of a fit. Heights are relative to all the usable data, in range or not."""

import math
from typing import TYPE_CHECKING

import numpy as np

from rplfit import plotting
from rplfit.errors import RplfitError
from rplfit.fitting.solve import Solution
from rplfit.fitting.summary import plot_label
from rplfit.model.sample import Sample
from rplfit.model.supports import Support
from rplfit.numerics.arrays import quiet
from rplfit.plotting import Curve

if TYPE_CHECKING:
    from matplotlib.axes import Axes

KINDS = ("ccdf", "density", "rank", "search")


def _observed(solution: Solution) -> tuple[Sample, Support]:
    """All the data as exact values, and the support that says how to draw their density."""
    data, whole = solution.data, getattr(solution.settings.space, "whole", solution.model.support)
    if whole.binned:
        return whole.place(data), whole
    return data.spread_out(solution.model), whole


def _at_least(data: Sample, solution: Solution) -> tuple[Curve, Curve]:
    """The number of observations at or above x: seen, and expected."""
    sample, model = solution.sample, solution.model
    seen = np.cumsum(data.counts[::-1])[::-1]
    x = model.support.line(float(sample.values[-1]))
    above = data.between(model.support.lowest_placed).n - sample.n
    return (data.values, seen), (x, max(above, 0) + sample.n * model.at_least(x))


def _expected(solution: Solution) -> Curve:
    """The fit's counts per unit of x, or per state."""
    sample, model = solution.sample, solution.estimate.beneath
    x = model.support.line(float(sample.values[-1]))
    return x, np.where(model.support.holds(x)[1], sample.n * np.exp(model.logpdf(x)), math.nan)


@quiet
def overview(ax: "Axes | None", kind: str, solution: Solution, symbol: str, name: str) -> "Axes":
    """The data, the fit and the ends of the range. ``name`` is what the values are called."""
    if kind not in KINDS:
        raise RplfitError(f"kind must be one of {', '.join(KINDS)}, not {kind!r:.60}")
    support, label = solution.model.support, f"fit, {plot_label(solution, symbol)}"
    data, whole = _observed(solution)
    scales, turned = (support.scale, "log"), kind == "rank" and not data.ranked
    if kind == "ccdf" or turned:
        (x, seen), (fit_x, expected) = _at_least(data, solution)
        curves = (x, seen / data.n), (fit_x, expected / data.n)
        names = name, f"share of observations ≥ {name}"
        if turned:
            seen, expected = (y * (solution.data.size / data.n) for y in (seen, expected))
            shown = expected >= min(1, seen[-1])
            curves, names = ((seen, x), (expected[shown], fit_x[shown])), ("rank", name)
            scales = "log", support.scale
    elif kind == "rank":
        curves, names = ((data.values, data.counts), _expected(solution)), ("rank", "count")
    else:
        (x, seen), (fit_x, expected) = whole.histogram(data), _expected(solution)
        curves = (x, seen / data.n), (fit_x, expected / data.n)
        names = name, "probability" if support.beneath.discrete else "probability density"

    ax = plotting.axes(ax)
    plotting.data_and_fit(ax, *curves, label, names, scales)
    mark = ax.axhline if turned else ax.axvline
    mark(support.low, label="fitted range", **plotting.MARK)
    if support.high < math.inf:
        mark(support.high, **plotting.MARK)
    plotting.legend(ax)
    return ax


@quiet
def search(ax: "Axes | None", solution: Solution) -> "Axes":
    """KS and the exponent against xmin, on twin axes."""
    profile, support = solution.search_profile(), solution.model.support
    ax = plotting.axes(ax)
    twin = ax.twinx()
    for axes, y, colour, name in (
        (ax, profile.ks, plotting.DATA_COLOUR, "KS distance"),
        (twin, profile.exponent, plotting.FIT_COLOUR, "exponent"),
    ):
        axes.plot(profile.xmin, y, color=colour, linewidth=1.3, label=name)
        axes.set_ylabel(name, color=colour)
    ax.set(xscale=support.scale, xlabel="xmin")
    if "xmax" in solution.searched:
        title = f"up to xmax = {support.high:.6g}; not chosen by least KS"
        ax.set_title(title, fontsize="small")
    ax.set_ylim(bottom=0)
    ax.axvline(support.low, **plotting.MARK)
    return ax
