"""The plot of a regression: exponents, the line and its band, against one covariate."""

from typing import TYPE_CHECKING

import numpy as np

from rplfit.data.labels import label_text
from rplfit.errors import RplfitError
from rplfit.fitting.summary import Quote
from rplfit.numerics.arrays import quiet
from rplfit.numerics.sandwich import critical_value
from rplfit.plots import canvas
from rplfit.plots.groups import error_bars, place_labels
from rplfit.regression.result import Regression

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@quiet
def draw(ax: "Axes | None", fit: Regression, covariate: str | None, look: canvas.Look) -> "Axes":
    """The arguments are those of `Regression.plot`."""
    name = next(iter(fit._views)) if covariate is None else covariate
    if name not in fit._views:
        raise RplfitError(f"covariate must be one of {', '.join(fit._views)}, not {name!r:.60}")
    ax, view, levels = canvas.axes(ax), fit._views[name], fit._levels[name]
    title, offset = fit._quoted_as or ("exponent λ", 0.0)
    x, line = view["x"], view["line"] + offset
    reach = view["error"] * [critical_value(0.95, degrees) for degrees in view["degrees"].tolist()]
    places, values, errors = view["points"]
    if levels is not None:
        x = np.array(list(place_labels(ax, levels).values()))
        width = 0.3 * np.diff(np.sort(x)).min()
        places = x[places.round().astype(int)]
        # Each level has a short line of its own, with a gap before the next.
        x = np.add.outer(x, [-width, width, np.nan]).ravel()
        line, reach = np.repeat(line, 3), np.repeat(reach, 3)
    ends = values - critical_value(0.95) * errors, values + critical_value(0.95) * errors
    quotes = [
        Quote(*row, "wald").shifted(offset) for row in zip(values, errors, *ends, strict=True)
    ]
    usual = "bins of rows" if fit.between_sd is None else "groups"
    label = usual if look.label is None else canvas.literal(look.label)
    colour = error_bars(ax, places, quotes, "o", look.color, label)
    caption = "fit"
    if levels is None:
        slope = Quote(fit.parameters[name], fit.stderrs[name], 0, 0, "none")
        caption += f", slope {slope.brief()}"
    dark = canvas.mixed(colour, 0, 0.5)
    ax.plot(x, line, color=dark, linewidth=1.4, label=caption, zorder=3)
    band = canvas.once(ax, "95% band")
    ax.fill_between(x, line - reach, line + reach, color=dark, alpha=0.2, linewidth=0, label=band)
    if len(fit._views) > 1:
        title += ", other covariates at their means"
    look.name_axes(ax, canvas.literal(label_text(name)), title)
    canvas.legend(ax)
    return ax
