"""The plot of residuals: in each bin, the count less what the law expects, in standard errors."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from rplfit.data.sample import Sample
from rplfit.fitting.solve import Solution
from rplfit.laws.coordinates import title_of
from rplfit.numerics.arrays import Floats, Indices
from rplfit.numerics.sandwich import critical_value
from rplfit.plots import canvas
from rplfit.plots.canvas import Curve
from rplfit.spaces.supports.base import log_grid

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The number of bins to start from, and the observations that each must expect after joining.
_BINS, _LEAST_EXPECTED = 24, 5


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
    sample, support = solution.sample, solution.model.support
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
    enough, left = min(_LEAST_EXPECTED, expected.sum() / 4), np.cumsum(expected[::-1])[::-1]
    starts = [0]
    for place in range(1, expected.size):
        if min(left[starts[-1]] - left[place], left[place]) >= enough:
            starts.append(place)
    return np.array(starts)


def draw(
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
    ax.set_xscale(solution.model.support.scale)
    look.name_axes(ax, name, "observed − fitted, in standard errors")
    if not look.brief:
        canvas.legend(ax)
    return ax
