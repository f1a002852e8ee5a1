"""The plot of return levels: the size that is exceeded once in each period."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from rplfit.errors import warn
from rplfit.fitting.prediction import Predictor, as_duration
from rplfit.fitting.result import Fit, solution_of
from rplfit.fitting.solve import Solution
from rplfit.numerics.arrays import Floats
from rplfit.plots import canvas, curves

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The line goes on to so many times the span of the data.
_BEYOND = 10
#: Where along the line the band is computed. It bends most at the start.
_BAND = np.array([0, 0.06, 0.15, 0.28, 0.44, 0.62, 0.8, 1])


def draw(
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
