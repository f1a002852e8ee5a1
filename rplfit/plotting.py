"""The look that all plots share. matplotlib is imported only when one is drawn."""

from typing import TYPE_CHECKING, Any

import numpy as np

from rplfit.errors import RplfitError
from rplfit.numerics.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DATA_COLOUR, FIT_COLOUR = "#1f5fa6", "#d1491f"
#: The style of a line that marks an end of the range.
MARK: dict[str, Any] = {"color": "0.4", "linestyle": ":", "linewidth": 1.1}
Curve = tuple[Floats, Floats]


def axes(ax: "Axes | None", *, new_figure: bool = False) -> "Axes":
    """The axes given, or else pyplot's current ones, or those of a new figure."""
    if ax is not None:
        if not hasattr(ax, "set_xscale"):
            raise RplfitError(
                f"ax must be one matplotlib Axes, not {ax!r:.40}; a kind of plot goes in kind="
            )
        return ax
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained").gca() if new_figure else pyplot.gca()


def legend(ax: "Axes") -> None:
    """A legend where it hides least, on a white ground so that no line runs through it."""
    ax.legend(loc="best", fontsize="small", edgecolor="none", framealpha=0.9)


def _visible(curve: Curve, scales: tuple[str, str]) -> Curve:
    """Of very many points, one for each cell of a 4000 × 4000 raster: the picture is the same."""
    x, y = curve
    if x.size <= 20_000:
        return x, y
    moved = np.zeros(x.size, dtype=bool)
    moved[[0, -1]] = True
    for values, scale in zip(curve, scales, strict=True):
        places = np.log(values) if scale == "log" else values
        cells = np.floor((places - places.min()) * (4000 / (np.ptp(places) or 1)))
        moved[1:] |= cells[1:] != cells[:-1]
    return x[moved], y[moved]


def data_and_fit(
    ax: "Axes",
    data: Curve,
    fit: Curve,
    label: str,
    names: tuple[str, str],
    scales: tuple[str, str] = ("log", "log"),
) -> None:
    """Points and a line on labelled axes. The line stops where it falls far below all the data."""
    x, y = _visible(data, scales)
    style: dict[str, Any] = {"markersize": 3.5, "markeredgewidth": 0, "rasterized": x.size > 20_000}
    ax.plot(x, y, "o", color=DATA_COLOUR, label="data", **style)
    shown = fit[1] >= (y.min(initial=np.inf) / 10 if scales[1] == "log" else -np.inf)
    ax.plot(fit[0][shown], fit[1][shown], color=FIT_COLOUR, linewidth=1.5, label=label)
    ax.set(xlabel=names[0], ylabel=names[1], xscale=scales[0], yscale=scales[1])
