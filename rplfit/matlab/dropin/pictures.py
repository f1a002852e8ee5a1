"""Plots as m/private/rplfit_draw.m takes them: scales, labels, and the arguments of each line."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from rplfit.matlab.figure import picture
from rplfit.matlab.front import Run
from rplfit.plots import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.transforms import Transform

#: Many fonts lack these symbols. Octave hands labels to gnuplot, to which `...` is a command.
_PLAIN = str.maketrans(
    {"λ": "lambda", "α": "alpha", "≥": ">=", "−": "-", "±": "+/-", "`": "'", '"': "'", "\n": "; "}
)


def _line(points: Any, label: str, colour: Any, **style: Any) -> list[Any]:
    settings = {"XData": points[0], "YData": points[1], "DisplayName": label, "Color": colour}
    return [item for pair in (settings | style).items() for item in pair]


def of_run(done: Run) -> dict[str, Any]:
    """The plot of r_plfit and r_plhistfit. As in the original, the axes get no labels."""
    shown = picture(done.window, done.law, done.cutoff)
    seen = shown.fit_y >= shown.y.min() / 100  # the line stops where it would dwarf the data
    heights = np.concatenate([shown.y, shown.fit_y[seen]])
    cutoff = np.array([[shown.cutoff] * 2, [heights.min(), heights.max()]])
    blue, red = (
        np.array(list(bytes.fromhex(code[1:]))) / 255
        for code in (canvas.DATA_COLOUR, canvas.FIT_COLOUR)
    )
    lines = [
        _line((shown.x, shown.y), "data", blue, LineStyle="none", Marker="o", MarkerSize=3),
        _line((shown.fit_x[seen], shown.fit_y[seen]), shown.fit_label, red, LineWidth=1.5),
        _line(cutoff, "cut-off", np.full(3, 0.4), LineStyle=":"),
    ]
    return {"new": done.options.fig, "lines": lines, "xscale": "log", "yscale": "log"}


def of_axes(ax: "Axes") -> dict[str, Any]:
    """What matplotlib's axes show. Error bars and the edges of bands become lines."""
    from matplotlib.ticker import FixedLocator

    # Asking for the limits settles them, which the lines that span the axes need.
    settings: list[Any] = ["XLim", np.sort(ax.get_xlim()), "YLim", np.sort(ax.get_ylim())]
    if isinstance(ax.xaxis.get_major_locator(), FixedLocator) and ax.get_yscale() == "linear":
        names = [_text(label.get_text()) for label in ax.get_xticklabels()]
        order = np.argsort(ax.get_xticks())
        settings += ["XTick", ax.get_xticks()[order], "XTickLabel", [names[i] for i in order]]
        settings += ["TickLabelInterpreter", "none"]
    return {
        "new": False,
        "lines": list(_lines(ax)),
        "settings": settings,
        "xscale": ax.get_xscale(),
        "yscale": ax.get_yscale(),
        "xlabel": _text(ax.get_xlabel()),
        "ylabel": _text(ax.get_ylabel()),
    }


def _text(label: Any) -> str:
    """Plain text. matplotlib keeps a label that starts with an underscore out of the legend."""
    return "" if label.startswith("_") else label.replace(r"\$", "$").translate(_PLAIN)


def _lines(ax: "Axes") -> Iterator[list[Any]]:
    from matplotlib.colors import to_rgb

    def placed(points: Any, transform: "Transform") -> Any:
        return (transform - ax.transData).transform(points).T

    # Points with error bars have their label on the whole.
    labels = {bars[0]: bars.get_label() for bars in ax.containers}
    for line in ax.lines:
        if (marker := str(line.get_marker())) == "_":  # the cap of an error bar
            continue
        yield _line(
            placed(line.get_xydata(), line.get_transform()),
            _text(labels.get(line, line.get_label())),
            np.array(to_rgb(line.get_color())),
            LineStyle=str(line.get_linestyle()).lower(),
            LineWidth=line.get_linewidth(),
            Marker="none"
            if marker in ("None", "")
            else marker.lower()
            if marker in "osD^v<>p"
            else "x",
            MarkerSize=line.get_markersize(),
        )
    for group in ax.collections:
        gap = np.full((1, 2), np.nan)
        parts = [part for path in group.get_paths() for part in (path.vertices, gap)]
        colours = [*group.get_edgecolor(), *group.get_facecolor()]
        if parts and colours:
            points = placed(np.concatenate(parts), group.get_transform())
            yield _line(points, _text(group.get_label()), np.array(to_rgb(colours[0])))
