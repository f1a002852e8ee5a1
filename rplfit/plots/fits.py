"""The plots of one fit: its law, its residuals, its return levels, its search and its bootstrap."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from rplfit.data.arguments import as_level
from rplfit.data.sample import Sample
from rplfit.errors import RplfitError, UnsupportedError, warn
from rplfit.fitting.prediction import Predictor, as_duration
from rplfit.fitting.result import Fit, solution_of
from rplfit.fitting.solve import Solution
from rplfit.laws.coordinates import title_of
from rplfit.messages import option
from rplfit.numerics.arrays import Floats, Indices, quiet, sums_onward
from rplfit.numerics.sandwich import critical_value
from rplfit.plots import canvas, curves
from rplfit.plots.canvas import Curve
from rplfit.plugins import registry
from rplfit.ranks.unbiased import UnbiasedSolution
from rplfit.spaces.supports.base import log_grid

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from rplfit.inference.resampling import Bootstrap

KINDS = ("ccdf", "density", "rank", "residuals", "search", "return")
#: For these kinds of fit: the exponent's symbol, and what the values are called.
_NAMES = {"ranks": ("λ", "rank"), "frequencies": ("α", "count")}
#: The number of bins to start from, and the observations that each must expect after joining.
_BINS, _LEAST_EXPECTED = 24, 5
#: The line goes on to so many times the span of the data.
_BEYOND = 10
#: Where along the line the band is computed. It bends most at the start.
_BAND = np.array([0, 0.06, 0.15, 0.28, 0.44, 0.62, 0.8, 1])


@dataclass(frozen=True)
class Request:
    """What a plot is to show. The arguments are those of `Fit.plot`."""

    kind: str | None
    look: canvas.Look
    symbol: str | None = None
    rivals: Any = ()
    band: bool | float = False
    duration: float | None = None

    def __post_init__(self) -> None:
        if self.duration is not None and self.kind != "return":
            raise RplfitError('a duration is for kind="return": leave it out')

    @property
    def level(self) -> float | None:
        """The confidence level of the band, if there is to be one."""
        if np.ndim(self.band) == 0 and self.band in (None, False, True):
            return 0.95 if self.band else None
        return as_level(self.band, "band")

    def fit_rivals(self, solution: Solution) -> list[Solution]:
        """Fit each rival family on the range of the fit. A fit stands for its family."""
        rivals = () if self.rivals is None else self.rivals
        if isinstance(rivals, str) or not isinstance(rivals, Iterable):
            rivals = [rivals]
        families = (solution_of(r).settings.family if isinstance(r, Fit) else r for r in rivals)
        return [solution.with_family(registry.family(family)) for family in families]


def default_kind(fit: Fit) -> str:
    """The plot that suits a fit of samples, bins, ranks or frequencies."""
    return {"ranks": "rank", "bins": "density"}.get(fit.kind, "ccdf")


@quiet
def draw_fit(ax: "Axes | None", fit: Fit, request: Request) -> "Axes":
    """Draw any kind of plot of a fit."""
    solution, kind, look = solution_of(fit), request.kind or default_kind(fit), request.look
    if isinstance(solution, UnbiasedSolution):
        return canvas.draw(ax, _unbiased_chart(kind, solution, request), look)
    if kind not in KINDS:
        raise RplfitError(f"kind must be one of {', '.join(KINDS)}, not {kind!r:.60}")
    rivals, level = request.fit_rivals(solution), request.level
    usual_name = "x" if solution.support.scale == "log" else "magnitude"
    usual_symbol, name = _NAMES.get(fit.kind, (None, usual_name))
    symbol = request.symbol or usual_symbol
    if kind == "ccdf" and look.xlabel and len(look.xlabel) <= 10:
        name = look.xlabel  # short enough to be part of the other axis' name
    if kind == "search":
        if rivals or level:
            raise RplfitError('kind="search" shows no rivals and no band: leave them out')
        return _draw_search(ax, solution, look, symbol)
    if kind == "return":
        return draw_returns(ax, fit, rivals, level or 0.95, request.duration, name, look)
    if kind == "residuals":
        return draw_residuals(ax, solution, rivals, level or 0.95, name, look)
    return canvas.draw(ax, curves.chart(kind, solution, rivals, level, name, symbol), look)


def _unbiased_chart(kind: str, solution: UnbiasedSolution, request: Request) -> canvas.Chart:
    """Refuse what needs a likelihood or a search, which the unbiased fit of ranks lacks."""
    sorted_ranks = option("method", "sorted")
    if kind == "search":
        solution.search_profile()  # raises, and says why
    if kind not in curves.RANK_HEIGHTS:
        text = f"kind must be one of {', '.join(curves.RANK_HEIGHTS)}, not {kind!r:.60}"
        if kind == "residuals":
            text += f": for residuals, use {sorted_ranks}"
        raise RplfitError(text)
    if request.rivals or request.level:
        raise UnsupportedError(f"rivals and bands need a likelihood: use {sorted_ranks}")
    return curves.sorted_counts_chart(kind, solution, request.symbol)


def _draw_search(
    ax: "Axes | None", solution: Solution, look: canvas.Look, symbol: str | None
) -> "Axes":
    """Draw KS and the exponent against xmin, on twin axes."""
    profile, support = solution.search_profile(), solution.support
    name, offset = getattr(solution.settings.space, "also_quoted", ("exponent", 0.0))
    ax = canvas.axes(ax)
    twin = ax.twinx()
    own = canvas.DATA_COLOUR if look.color is None else look.color
    for axes, y, colour, title in (
        (ax, profile.ks, own, "KS distance"),
        (twin, profile.exponent + offset, canvas.FIT_COLOUR, symbol or name),
    ):
        axes.plot(profile.xmin, y, color=colour, linewidth=1.3, label=title)
        axes.yaxis.label.set_color(colour)
    twin.set_ylabel(symbol or name)
    ax.set_xscale(support.scale)
    look.name_axes(ax, "xmin", "KS distance")
    titles = [] if look.label is None else [canvas.literal(look.label)]
    if "xmax" in solution.searched:
        titles.append(f"up to xmax = {support.high:.6g}; not chosen by least KS")
    if titles:
        ax.set_title("\n".join(titles), fontsize="small")
    ax.set_ylim(bottom=0)
    ax.axvline(support.low, **canvas.MARK)
    return ax


def draw_bootstrap(ax: "Axes | None", bootstrap: "Bootstrap", name: str, fitted: float) -> "Axes":
    """Draw the histogram of one parameter, with its fitted value and its 95% interval."""
    ax, estimates = canvas.axes(ax), bootstrap.parameters[name]
    finite = estimates[np.isfinite(estimates)]
    ax.hist(finite, bins=min(40, max(5, finite.size // 8)), color=canvas.DATA_COLOUR)
    if math.isfinite(fitted):
        ax.axvline(fitted, color=canvas.FIT_COLOUR, label="fit")
    for end in filter(math.isfinite, bootstrap.confidence_interval(parameter=name)):
        ax.axvline(end, label=canvas.once(ax, "95% interval"), **canvas.MARK)
    ax.set(xlabel=name, ylabel="resamples")
    ax.margins(y=0.25)
    ax.locator_params(axis="x", nbins=5)
    canvas.legend(ax)
    return ax


def residuals(solution: Solution) -> Curve:
    """Pearson's residuals on the fitted range, each at the law's median within its bin."""
    sample, model, edges = solution.sample, solution.model, _lower_edges(solution)
    spread = sample.spread_out(model)
    seen = np.diff(spread.before(spread.values.searchsorted(edges)), append=spread.n)
    above = np.append(sample.expected(model, edges)[0], 0.0)
    expected, weight = sample.n * np.maximum(-np.diff(above), 0), _typical_weights(sample, edges)
    starts = _joined(expected / weight)
    seen, expected, variance = np.add.reduceat([seen, expected, expected * weight], starts, axis=1)
    shares = np.append(model.at_least(edges[starts]), 0.0)
    middles = np.clip((shares[:-1] + shares[1:]) / 2, 1e-300, 1)
    error = np.sqrt(variance * np.maximum(1 - expected / sample.n, 1e-9))
    return solution.estimate.beneath.isf(middles), (seen - expected) / error


def _lower_edges(solution: Solution) -> Floats:
    """Evenly spaced in ln x, as far as states and censored rows allow. The last bin is open."""
    sample, support = solution.sample, solution.support
    first, last = sample.values[[0, -1]].tolist()
    grid = log_grid(float(support.sizes(first)), float(support.sizes(last)), _BINS)[1:]
    edges = sample.nearest_ends(support.nearest_ends(grid), support)
    last_is_bin = support.discrete or not sample.exact
    top = last + 1e-9 * abs(last) if last_is_bin else last
    return np.union1d([support.low], edges[(edges > first) & (edges < top)])


def _typical_weights(sample: Sample, edges: Floats) -> Floats:
    """Σw²/Σw in each bin, which turns an expected count into its variance."""
    places = np.append(sample.values.searchsorted(edges), sample.values.size)
    weights = np.diff(sample.before(places)) / sample.effective_sizes(places[:-1], places[1:])
    known = (np.isfinite(weights) & (weights > 0)).nonzero()[0]
    return np.interp(np.arange(edges.size), known, weights[known])


def _joined(expected: Floats) -> Indices:
    """The first bin of each run that expects enough observations."""
    enough, left = min(_LEAST_EXPECTED, expected.sum() / 4), sums_onward(expected)
    starts = [0]
    for place in range(1, expected.size):
        if min(left[starts[-1]] - left[place], left[place]) >= enough:
            starts.append(place)
    return np.array(starts)


def draw_residuals(
    ax: "Axes | None",
    solution: Solution,
    rivals: Sequence[Solution],
    level: float,
    name: str,
    look: canvas.Look,
) -> "Axes":
    """Draw the residuals, over the band that holds a share ``level`` of them if the law is true."""
    ax, z, chance = canvas.axes(ax), critical_value(level), f"{100 * level:.6g}% by chance"
    own = title_of(solution.settings.family) if look.label is None else canvas.literal(look.label)
    label = None if look.brief and look.label is None else own
    style: dict[str, Any] = {"markersize": 4, "linewidth": 1.2}
    [line] = ax.plot(*residuals(solution), "o-", color=look.color, label=label, **style)
    if canvas.once(ax, chance):
        ax.axhline(0, color="0.4", linewidth=0.8, zorder=1)
        ax.axhspan(-z, z, color="0.5", alpha=0.15, linewidth=0, label=chance, zorder=0)
        ax.update_datalim([(0, -1.5 * z), (0, 1.5 * z)], updatex=False)
    named = ((canvas.once(ax, title_of(r.settings.family)), residuals(r)) for r in rivals)
    canvas.dashed(ax, named, line.get_color())
    ax.set_xscale(solution.support.scale)
    look.name_axes(ax, name, "observed − fitted, in standard errors")
    if not look.brief:
        canvas.legend(ax)
    return ax


def draw_returns(
    ax: "Axes | None",
    fit: Fit,
    rivals: Sequence[Solution],
    level: float,
    duration: float | None,
    name: str,
    look: canvas.Look,
) -> "Axes":
    """Draw the data from the range up, the predicted levels, and their band."""
    solution = solution_of(fit)
    predictor = Predictor(solution, fit.left_out)
    tail, (least, most) = predictor.tail, predictor.share_range
    spacing = 1.0 if duration is None else as_duration(duration) / predictor.size
    values, counts = curves.observed_at_least(solution)
    shown = values >= tail.support.lowest_placed + (tail.start - tail.support.low)
    seen = counts[shown] * (tail.shares.values[0] - least) / solution.sample.n
    rarest = max(min(seen.min(initial=1), 1 / predictor.size) / _BEYOND, least * (1 + 1e-9))
    shares = np.geomspace(most, rarest, 200)

    def line(own: Predictor) -> canvas.Curve:
        levels = [own.tail.value_at(own.tail.place_for(share)) for share in shares.tolist()]
        return np.array(levels), spacing / shares

    unit = "observations" if duration is None else "the unit of the duration"
    chart = canvas.Chart(
        data=(values[shown], spacing / seen),
        fit=line(predictor),
        title="",
        caption=solution.settings.title + (" with a bend" if predictor.robust else ""),
        names=(name, f"return period, in {unit}"),
        scales=(tail.support.scale, "log"),
        turned=True,
        others=tuple(
            (rival.settings.family.name, line(Predictor(rival, fit.left_out))) for rival in rivals
        ),
    )
    ax, at = canvas.axes(ax), most * (rarest / most) ** _BAND
    _, low, high = np.array([predictor.quantile(share, level) for share in at.tolist()]).T
    ceiling = min(_ceiling(chart.fit[0], tail.support.scale), tail.support.high)
    low, high = np.clip([low, high], tail.start, ceiling)
    ax.update_datalim([(spacing / rarest, high[-1])])
    before = len(ax.lines)
    canvas.draw(ax, chart, look)
    label = None if look.brief else canvas.once(ax, f"{100 * level:.6g}% band")
    colour = ax.lines[before].get_color()
    ax.fill_between(spacing / at, low, high, color=colour, alpha=0.2, linewidth=0, label=label)
    if not look.brief:
        canvas.legend(ax)
    if shown_legend := ax.get_legend():
        shown_legend.set_loc("upper left")  # levels rise, so the band leaves this corner free
    warn(predictor.warnings)
    return ax


def _ceiling(levels: Floats, scale: str) -> float:
    """The height at which a band is cut, so that a wide one leaves room for the data."""
    top = float(levels[np.isfinite(levels)].max())
    return top * 100 if scale == "log" else top + 2
