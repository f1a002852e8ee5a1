"""The plots of one fit, of its search and of its bootstrap."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from rplfit.data.inputs import as_level
from rplfit.errors import RplfitError, UnsupportedError
from rplfit.fitting.result import Fit, solution_of
from rplfit.fitting.solve import Solution
from rplfit.messages import option
from rplfit.numerics.arrays import quiet
from rplfit.plots import canvas, curves, residuals, returns
from rplfit.plugins import registry
from rplfit.ranks.unbiased import UnbiasedSolution

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from rplfit.inference.resampling import Bootstrap

KINDS = ("ccdf", "density", "rank", "residuals", "search", "return")
#: For these kinds of fit: the exponent's symbol, and what the values are called.
_NAMES = {"ranks": ("λ", "rank"), "frequencies": ("α", "count")}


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
        if self.band in (None, False, True):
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
    usual_name = "x" if solution.model.support.scale == "log" else "magnitude"
    usual_symbol, name = _NAMES.get(fit.kind, (None, usual_name))
    symbol = request.symbol or usual_symbol
    if kind == "ccdf" and look.xlabel and len(look.xlabel) <= 10:
        name = look.xlabel  # short enough to be part of the other axis' name
    if kind == "search":
        if rivals or level:
            raise RplfitError('kind="search" shows no rivals and no band: leave them out')
        return _draw_search(ax, solution, look, symbol)
    if kind == "return":
        return returns.draw(ax, fit, rivals, level or 0.95, request.duration, name, look)
    if kind == "residuals":
        return residuals.draw(ax, solution, rivals, level or 0.95, name, look)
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
    profile, support = solution.search_profile(), solution.model.support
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
