"""The plots of groups: their exponents against their labels, or their distributions overlaid."""

import math
import numbers
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from rplfit import plotting
from rplfit.errors import TooLargeError
from rplfit.fitting.figures import Request
from rplfit.fitting.result import Fit
from rplfit.fitting.summary import Quote
from rplfit.data.labels import in_order
from rplfit.data.labels import is_numeral
from rplfit.data.labels import label_text
from rplfit.numerics.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The most groups that are overlaid, that a legend names, and that an axis names.
_MOST_OVERLAID, _MOST_IN_LEGEND, _MOST_TICKS = 1000, 10, 24
_MARKERS = "osD^vP<X>p"
_TILTED: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}


def _short(label: Hashable) -> str:
    return label_text(label, 32)


def exponents(
    ax: "Axes | None",
    names: Sequence[str],
    labels: Sequence[Any],
    quoted: Mapping[Any, Quote],
    title: str,
    look: plotting.Look,
) -> "Axes":
    """Each quote with its interval. A label that has no quote keeps its place on the axis.

    With several key columns the last runs along the axis, and the others choose the colour.
    """
    series: dict[Any, dict[Hashable, Quote]] = {None: dict(quoted)}
    if len(names) > 1 and len({label[:-1] for label in labels}) <= _MOST_IN_LEGEND:
        series = {}
        for label in labels:
            if label in quoted:
                series.setdefault(label[:-1], {})[label[-1]] = quoted[label]
        along = {label[-1]: None for label in quoted}
        # A series that has every label shows their order, which may be that of categories.
        fullest = max(series.values(), key=len)
        names, labels = names[-1:], list(fullest) if len(fullest) == len(along) else in_order(along)
    ax = plotting.axes(ax)
    places = _place_labels(ax, labels)
    gap = float(np.diff(np.sort(list(places.values()))).min()) if len(places) > 1 else 1.0
    for number, (key, own) in enumerate(series.items()):
        shift = gap * min(0.6 / len(series), 0.15) * (number - (len(series) - 1) / 2)
        x = np.array([places[label] for label in own]) + shift
        words = [look.label] * (look.label is not None) + [_short(key)] * (key is not None)
        label = plotting.literal(", ".join(map(str, words))) if words else None
        _error_bars(ax, x, list(own.values()), _MARKERS[number], look.color, label)
    ends = min(places.values()) - gap / 2, max(places.values()) + gap / 2
    ax.update_datalim([(end, 0) for end in ends], updatey=False)
    ax.autoscale_view()
    methods = {quote.method for quote in quoted.values()} - {"none"}
    interval = f" ({'robust ' * ('robust' in methods)}95% interval)" * bool(methods)
    look.name_axes(ax, plotting.literal(_short(tuple(names))), title + interval)
    plotting.legend(ax)
    return ax


def _error_bars(
    ax: "Axes", x: Floats, quotes: list[Quote], marker: str, colour: Any, label: str | None
) -> None:
    value, low, high = np.array([(q.value, q.low, q.high) for q in quotes], dtype=float).T
    value[np.isinf(value)] = math.nan
    # An interval without an end runs off the axes.
    endless = np.isinf([low, high])
    reach = np.maximum(np.where(endless, 0, [value - low, high - value]), 0)
    few = x.size <= 60
    style: dict[str, Any] = {"markersize": 4.5 if few else 2, "capsize": 2.5 * few}
    bars = ax.errorbar(
        x,
        value,
        reach,
        fmt=marker,
        color=colour,
        elinewidth=1.1 if few else 0.5,
        label=label,
        **style,
    )
    if endless.any():
        far = 100 * (1 + np.nanmax(np.abs(value) + np.nan_to_num(reach).max(), initial=0))
        with plotting.outside_limits(ax):
            for rows, end in zip(endless, (-far, far), strict=True):
                ax.vlines(x[rows], value[rows], end, colors=bars[0].get_color(), linewidth=1.1)


def _place_labels(ax: "Axes", labels: Sequence[Any]) -> dict[Hashable, float]:
    """Put the labels on the axis: numbers such as years at their values, others side by side."""
    x = _as_numbers(labels)
    if x is None or len(labels) <= _MOST_TICKS // 2:
        x = np.arange(float(len(labels))) if x is None else x
        stride = math.ceil(len(labels) / _MOST_TICKS)
        texts = [_short(label) for label in labels[::stride]]
        steps = np.ptp(x) / np.diff(np.sort(x[::stride])).min() + 1 if len(texts) > 1 else 1
        crowded = (max(map(len, texts)) + 1) * steps > 11 * ax.bbox.width / ax.figure.dpi
        tilt = _TILTED if crowded else {}
        ax.set_xticks(x[::stride], [plotting.literal(text) for text in texts], **tilt)
    elif not (x % 1).any():
        ax.locator_params(axis="x", integer=True)
        ax.ticklabel_format(axis="x", useOffset=False)
    return dict(zip(labels, x.tolist(), strict=True))


def _as_numbers(labels: Sequence[Any]) -> Floats | None:
    """The labels as numbers, if they are spread evenly enough to be told apart."""
    for label in labels:
        if isinstance(label, bool) or not (
            is_numeral(label) if isinstance(label, str) else isinstance(label, numbers.Real)
        ):
            return None
    x = np.array([float(label) for label in labels])
    if x.size < 2 or not np.abs(x).max() < 1e12:
        return None
    least = np.diff(np.sort(x)).min()
    return x if least > 0 and np.ptp(x) < least * max(3 * x.size, _MOST_TICKS) else None


def overlaid(ax: "Axes | None", fits: Mapping[Hashable, Fit], request: Request) -> "Axes":
    """Each group's plot. Many groups are coloured in their order, and the legend names some."""
    if len(fits) > _MOST_OVERLAID:
        raise TooLargeError(
            f"{len(fits):,} groups are too many to overlay (at most {_MOST_OVERLAID:,}): plot "
            "their exponents, or some of the fits"
        )
    from matplotlib import colormaps

    ax, many = plotting.axes(ax), len(fits) > _MOST_IN_LEGEND
    named = np.linspace(0, len(fits) - 1, 4).round() if many else range(len(fits))
    for number, (label, fit) in enumerate(fits.items()):
        colour = request.look.color
        if many and colour is None:
            colour = colormaps["viridis"](0.9 * number / (len(fits) - 1))
        text = _short(label) if number in named else None
        look = replace(request.look, color=colour, label=text, brief=True)
        fit._draw(ax, replace(request, look=look))
    plotting.legend(ax, request.look.label)
    return ax
