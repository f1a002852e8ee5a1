"""The plots of a fit. Heights are relative to all the usable data, in range or not."""

import math
from typing import TYPE_CHECKING

import numpy as np

from rplfit import plotting
from rplfit.builtin.spaces.given import Given
from rplfit.errors import RplfitError
from rplfit.fitting.engine import Solution
from rplfit.fitting.recipe import Recipe
from rplfit.fitting.search.lower import Profile
from rplfit.model.histogram import log_grid, log_histogram
from rplfit.model.sample import Sample
from rplfit.model.supports import Atoms, Bins, Discrete, Support
from rplfit.numerics.arrays import Floats, logs_from, quiet
from rplfit.plotting import Curve

if TYPE_CHECKING:
    from matplotlib.axes import Axes

KINDS = ("ccdf", "density", "rank", "search")


def _scale(support: Support) -> str:
    """Values that have sizes of their own, like magnitudes, are logarithms already."""
    own = isinstance(support, Atoms) and support.all_sizes is not support.values
    return "linear" if own else "log"


def _line_points(solution: Solution) -> Floats:
    """Where to evaluate the fit: states, or enough points for a smooth curve."""
    support = solution.law.support
    top = float(solution.sample.values[-1])
    if isinstance(support, Atoms | Bins):
        spread = np.geomspace(1, support.size, 400) - 1
        return support.states(np.unique(np.rint(np.concatenate([spread, spread[-1] - spread]))))
    top = top if support.high == math.inf else support.high
    x = log_grid(support.low, top, 300)
    x = np.union1d(x, top - (top - x[-2]) * np.geomspace(1e-6, 1, 30))
    return np.unique(support.nearest(x)[0]) if isinstance(support, Discrete) else x


def _at_least(data: Sample, solution: Solution) -> tuple[Curve, Curve]:
    """The number of observations at or above x: seen, and expected."""
    sample, law, exponent = solution[:3]
    seen = np.cumsum(data.counts[::-1])[::-1]
    x = _line_points(solution)
    share = law.sf(exponent, x)
    if isinstance(law.support, Discrete):
        share += np.exp(law.logpdf(exponent, x))
    above = data.between(law.support.lowest_placed).n - sample.n
    return (data.values, seen), (x, max(above, 0) + sample.n * share)


def _density(
    data: Sample, whole: Support, solution: Solution, per_state: bool
) -> tuple[Curve, Curve]:
    """Counts per unit of x or per state: seen, and expected."""
    sample, law, exponent = solution[:3]
    x = _line_points(solution)
    if isinstance(law.support, Bins):
        x = law.support.finite_edges
    log_z, _, _, origin = law.moments(exponent)
    expected = sample.n * np.exp(-exponent * logs_from(origin, law.support.sizes(x)) - log_z)
    return (data.values, data.counts) if per_state else log_histogram(data, whole), (x, expected)


@quiet
def overview(
    ax: "Axes | None",
    kind: str,
    data: Sample,
    recipe: Recipe,
    solution: Solution,
    labels: tuple[str, str],
) -> "Axes":
    """The data, the fit and the ends of the range. ``labels`` name the values and the fit."""
    if kind not in KINDS:
        raise RplfitError(f"kind must be one of {', '.join(KINDS)}, not {kind!r:.60}")
    support = whole = solution.law.support
    if isinstance(recipe.space, Given) and isinstance(recipe.space.whole, Bins):
        whole, data = recipe.space.whole, recipe.space.whole.place(data)
    (name, label), scale = labels, _scale(support)
    scales, turned = (scale, "log"), kind == "rank" and not recipe.ranked
    if kind == "ccdf" or turned:
        (x, seen), (fit_x, expected) = _at_least(data, solution)
        curves = (x, seen / data.n), (fit_x, expected / data.n)
        names = name, f"share of observations ≥ {name}"
        if turned:
            shown = expected >= min(1, seen[-1])
            curves, names = ((seen, x), (expected[shown], fit_x[shown])), ("rank", name)
            scales = "log", scale
    elif kind == "rank":
        curves, names = _density(data, whole, solution, True), ("rank", "count")
    else:
        (x, seen), (fit_x, expected) = _density(data, whole, solution, isinstance(whole, Atoms))
        curves = (x, seen / data.n), (fit_x, expected / data.n)
        per_state = isinstance(support, Discrete) and not isinstance(support, Bins)
        names = name, "probability" if per_state else "probability density"

    ax = plotting.axes(ax)
    plotting.data_and_fit(ax, *curves, label, names, scales)
    mark = ax.axhline if turned else ax.axvline
    mark(support.low, label="fitted range", **plotting.MARK)
    if support.high < math.inf:
        mark(support.high, **plotting.MARK)
    plotting.legend(ax)
    return ax


@quiet
def search(ax: "Axes | None", profile: Profile, solution: Solution, recipe: Recipe) -> "Axes":
    """KS and the exponent against xmin, on twin axes."""
    ax = plotting.axes(ax)
    twin = ax.twinx()
    for axes, y, colour, name in (
        (ax, profile.ks, plotting.DATA_COLOUR, "KS distance"),
        (twin, profile.exponent, plotting.FIT_COLOUR, "exponent"),
    ):
        axes.plot(profile.xmin, y, color=colour, linewidth=1.3, label=name)
        axes.set_ylabel(name, color=colour)
    ax.set(xscale=_scale(solution.law.support), xlabel="xmin")
    if recipe.xmax == "auto":
        title = f"up to xmax = {solution.law.support.high:.6g}; chosen by information, not least KS"
        ax.set_title(title, fontsize="small")
    ax.set_ylim(bottom=0)
    ax.axvline(solution.law.support.low, **plotting.MARK)
    return ax
