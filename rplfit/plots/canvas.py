"""What all plots share: axes, colours, the legend, and a chart of points with a line."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import cycle
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np

from rplfit.errors import RplfitError
from rplfit.numerics.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.legend import Legend

DATA_COLOUR, FIT_COLOUR = "#1f5fa6", "#d1491f"
#: The style of a line that marks an end of the range.
MARK: dict[str, Any] = {"color": "0.4", "linestyle": ":", "linewidth": 1.1}
_DASHES = ("--", "-.", (0, (1, 1)), (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (9, 3)))
_CORNERS = ("upper right", "lower left", "upper left", "lower right")
#: The name that an axis was last given by default, which a later plot may replace.
_DEFAULT_NAMES: "WeakKeyDictionary[Any, str]" = WeakKeyDictionary()
Curve = tuple[Floats, Floats]


@dataclass(frozen=True)
class Look:
    """What a user may choose of a plot. ``brief`` is for one of many fits on the same axes."""

    color: Any = None
    label: str | None = None
    xlabel: str | None = None
    ylabel: str | None = None
    brief: bool = False

    def __post_init__(self) -> None:
        from matplotlib.colors import is_color_like

        if self.color is not None and not is_color_like(self.color):
            raise RplfitError(
                f'color must be one that matplotlib knows, such as "C1" or "#1f5fa6", not '
                f"{self.color!r:.60}"
            )

    def name_axes(self, ax: "Axes", xlabel: str, ylabel: str) -> None:
        """Label the axes: as asked, else as the user labelled them before, else by these names."""
        for axis, asked, usual in (
            (ax.xaxis, self.xlabel, xlabel),
            (ax.yaxis, self.ylabel, ylabel),
        ):
            if asked is not None:
                axis.set_label_text(asked)
                _DEFAULT_NAMES.pop(axis, None)
            elif axis.get_label_text() in ("", _DEFAULT_NAMES.get(axis)):
                _DEFAULT_NAMES[axis] = axis.set_label_text(usual).get_text()


@dataclass(frozen=True)
class Chart:
    """Data and a fit, as heights against values. If ``turned``, the values run upward."""

    data: Curve
    fit: Curve
    #: The legend's entry for the fit: what the line is, and then its parameters.
    title: str
    caption: str
    #: The name and the scale of the values, and of the heights.
    names: tuple[str, str]
    scales: tuple[str, str] = ("log", "log")
    turned: bool = False
    #: The ends of the fitted range.
    ends: tuple[float, ...] = ()
    #: More lines, each with its name.
    others: tuple[tuple[str, Curve], ...] = ()
    #: The band's name, and its lower and upper height at each value of the fit.
    band: tuple[str, Floats, Floats] | None = None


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


def literal(text: object) -> str:
    """Text that matplotlib shows as it is: not as a formula, and not hidden from a legend."""
    shown = str(text)
    if shown.count("$") > 1 or "\\$" in shown:
        shown = shown.replace("$", "\\$")
    return f" {shown}" if shown.startswith("_") else shown


def legend(ax: "Axes", title: str | None = None) -> None:
    """Add a legend that hides no data, on a white ground so that no line runs through it."""
    handles: list[Any] = ax.get_legend_handles_labels()[0]
    if not handles:
        return
    # What lies behind the data, such as a band, is listed last.
    handles.sort(key=lambda handle: getattr(handle, "zorder", 2) < 2)
    style: dict[str, Any] = {"fontsize": "small", "edgecolor": "none", "framealpha": 0.9}
    shown = ax.legend(handles=handles, loc="best", **style)
    if title is not None:
        shown.set_title(literal(title))
    for text in shown.get_texts():
        if text.get_text().startswith(" _"):
            text.set_text(text.get_text()[1:])
    _move_off_data(ax, shown)


def _move_off_data(ax: "Axes", shown: "Legend") -> None:
    """Move the legend to a corner without data. If there is none, make room below the data.

    matplotlib's "best" place counts all points alike, so it gives up the few points of a tail to
    spare the many of a fitted line.
    """
    ax.autoscale_view()
    points, lines = [np.empty((0, 2))], [np.empty((0, 2))]
    for line in ax.lines:
        pixels = line.get_transform().transform(np.asarray(line.get_xydata()))
        (lines if line.get_marker() in ("", "None") else points).append(pixels)
    data, curves = np.concatenate(points), np.concatenate(lines)
    if not data.size:
        return

    def hidden(corner: Any) -> tuple[int, int]:
        shown.set_loc(corner)
        box = shown.get_window_extent().padded(4)
        return box.count_contains(data), box.count_contains(curves)

    if hidden(min(_CORNERS, key=hidden))[0] == 0:
        return
    shown.set_loc("lower left")
    to_shares = ax.transAxes.inverted()
    right, top = to_shares.transform(shown.get_window_extent().padded(4).max)
    x, y = to_shares.transform(data).T
    if top < 0.75:  # a taller legend would leave the data no room
        bottom = (np.nanmin(y[x <= right], initial=top) - top) / (1 - top)
        ax.update_datalim([(ax.transAxes - ax.transData).transform((0, bottom))], updatex=False)
        ax.autoscale_view()


def once(ax: "Axes", label: str) -> str | None:
    """A legend's entry, unless the axes have it already."""
    return None if label in ax.get_legend_handles_labels()[1] else label


def mixed(colour: Any, other: float, share: float) -> tuple[float, float, float]:
    """Mix a colour with a share of white (``other`` is 1) or of black (0)."""
    from matplotlib.colors import to_rgb

    red, green, blue = (part + share * (other - part) for part in to_rgb(colour))
    return red, green, blue


def dashed(ax: "Axes", curves: Iterable[tuple[str | None, Curve]], colour: Any) -> None:
    """Draw lines beside a fit, in a darker shade of its colour and each with its own dashes."""
    for (name, curve), dashes in zip(curves, cycle(_DASHES)):
        ax.plot(*curve, color=mixed(colour, 0, 0.6), linestyle=dashes, linewidth=1.1, label=name)


@contextmanager
def outside_limits(ax: "Axes") -> Iterator[None]:
    """What is drawn within this block does not widen the axes."""
    limits = ax.dataLim.frozen()
    yield
    ax.dataLim.set(limits)
    ax.autoscale_view()


def _visible(curve: Curve, scales: tuple[str, str]) -> Curve:
    """Thin very many points to one for each cell of a 4000 × 4000 raster, which looks the same."""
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


def draw(ax: "Axes | None", chart: Chart, look: Look) -> "Axes":
    """Draw pale points and a line in one colour, on axes that end near the data."""
    ax, order = axes(ax), -1 if chart.turned else 1
    x, y = _visible(chart.data, chart.scales)
    floor = y.min(initial=np.inf) / (1 if chart.turned else 10)

    def placed(curve: Curve) -> Any:
        """A line stops where it falls far below all the data. NaN is a gap in it."""
        shown = ~(curve[1] < min(floor, 1))
        return (curve[0][shown], curve[1][shown])[::order]

    own = None if look.label is None else literal(look.label)
    labels: tuple[str | None, str | None]
    if look.brief:
        labels = None, own and f"{own}: {', '.join(chart.caption.splitlines())}"
    else:
        labels = own or once(ax, "data"), ", ".join(filter(None, (chart.title, chart.caption)))
    style: dict[str, Any] = {"markeredgewidth": 0, "rasterized": x.size > 20_000}
    style["markersize"] = 3 if look.brief and x.size > 100 else 4.5
    [points] = ax.plot(*(x, y)[::order], "o", color=look.color, label=labels[0], **style)
    colour = points.get_color()
    points.set_markerfacecolor(mixed(colour, 1, 0.5 if x.size > 100 else 0.25))
    ax.set(**dict(zip(("xscale", "yscale"), chart.scales[::order], strict=True)))
    look.name_axes(ax, *chart.names[::order])
    for end in _near(chart.ends, x, chart.scales[0]):
        ax.update_datalim([(end, y[0])[::order]])
    # A falling density starts half a bin before its first point, and so above it.
    for top in _near([float(np.fmax.reduce(chart.fit[1]))], y, chart.scales[1]):
        ax.update_datalim([(x[0], top)[::order]])

    with outside_limits(ax):
        line: dict[str, Any] = {"linestyle": "-", "linewidth": 1.4, "marker": "", "zorder": 2.2}
        ax.plot(*placed(chart.fit), color=colour, label=labels[1], **line)
        for end in () if look.brief else chart.ends:
            mark = ax.axhline if chart.turned else ax.axvline
            mark(end, label=once(ax, "fitted range"), zorder=1.5, **MARK).set_color(colour)
        named = ((once(ax, name), placed(curve)) for name, curve in chart.others)
        dashed(ax, named, colour)
        if chart.band:
            low, high = np.maximum(chart.band[1:], floor / 10)
            fill = ax.fill_betweenx if chart.turned else ax.fill_between
            label = None if look.brief else once(ax, chart.band[0])
            fill(chart.fit[0], low, high, color=colour, alpha=0.2, linewidth=0, label=label)
    if not look.brief:
        legend(ax)
    return ax


def _near(ends: Iterable[float], x: Floats, scale: str) -> list[float]:
    """The ends that would add little to the width of the data."""
    place = np.log if scale == "log" else np.asarray
    low, high = place(x.min(initial=np.inf)), place(x.max(initial=-np.inf))
    spare = 0.2 * (high - low)
    return [end for end in ends if low - spare <= place(end) <= high + spare]


def data_and_fit(ax: "Axes", data: Curve, fit: Curve, label: str, names: tuple[str, str]) -> None:
    """Draw points and a line on log-log axes, in the two fixed colours."""
    draw(ax, Chart(data, fit, label, "", names), Look(DATA_COLOUR))
    ax.lines[-1].set_color(FIT_COLOUR)
