"""The plots of many exponents: against labels or a covariate, or as distributions overlaid."""

import math
import numbers
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from rplfit.data.arguments import as_floats
from rplfit.data.labels import in_order, is_numeral, label_text
from rplfit.errors import RplfitError, TooLargeError
from rplfit.fitting.display import Quote
from rplfit.fitting.result import Fit, choose_parameter
from rplfit.groups.result import GroupFits
from rplfit.groups.table import also_quoted
from rplfit.numerics.arrays import Floats, quiet
from rplfit.numerics.sandwich import critical_value
from rplfit.plots import canvas
from rplfit.plots.fits import Request, draw_fit
from rplfit.regression.result import Regression

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_KINDS = ("exponents", "ccdf", "density", "rank", "residuals", "return")
#: The most groups that are overlaid, that a legend names, and that an axis names.
_MOST_OVERLAID, _MOST_IN_LEGEND, _MOST_TICKS = 1000, 10, 24
_MARKERS = "osD^vP<X>p"
_TILTED: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}


@quiet
def draw_groups(
    ax: "Axes | None", fits: GroupFits, request: Request, parameter: str | None
) -> "Axes":
    """Draw any kind of plot of groups. The arguments are those of `GroupFits.plot`."""
    kind, symbol = request.kind, request.symbol
    if kind not in (None, *_KINDS):
        raise RplfitError(f"kind must be one of {', '.join(_KINDS)}, not {kind!r:.60}")
    if not fits:
        raise RplfitError("no group was fitted, so there is nothing to draw", code="no-data")
    if kind not in (None, "exponents"):
        return _overlay(ax, fits, request)
    names = list(fits._quoted)
    name = choose_parameter(parameter or ("exponent" if "exponent" in names else names[0]), names)
    if name != "exponent":
        title, offset = symbol or name, 0.0
    elif also := also_quoted(fits.values()):
        title, offset = symbol or also[0], also[1]
    else:
        usual = "α" if next(iter(fits.values())).kind == "frequencies" else "λ"
        title, offset = f"exponent {symbol or usual}", 0.0
    quoted = {k: q.shifted(offset) for k, q in zip(fits, fits._quoted[name], strict=True)}
    return _draw_estimates(ax, fits.names, list(fits._outcomes), quoted, title, request.look)


def _short(label: Hashable) -> str:
    return label_text(label, 32)


def _draw_estimates(
    ax: "Axes | None",
    names: Sequence[str],
    labels: Sequence[Any],
    quoted: Mapping[Any, Quote],
    title: str,
    look: canvas.Look,
) -> "Axes":
    """Draw each estimate with its interval. A label without one keeps its place on the axis.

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
    ax = canvas.axes(ax)
    places = place_labels(ax, labels)
    gap = float(np.diff(np.sort(list(places.values()))).min()) if len(places) > 1 else 1.0
    for number, (key, own) in enumerate(series.items()):
        shift = gap * min(0.6 / len(series), 0.15) * (number - (len(series) - 1) / 2)
        x = np.array([places[label] for label in own]) + shift
        words = [] if look.label is None else [look.label]
        if key is not None:
            words.append(_short(key))
        label = canvas.literal(", ".join(map(str, words))) if words else None
        error_bars(ax, x, list(own.values()), _MARKERS[number], look.color, label)
    ends = min(places.values()) - gap / 2, max(places.values()) + gap / 2
    ax.update_datalim([(end, 0) for end in ends], updatey=False)
    ax.autoscale_view()
    methods = {quote.method for quote in quoted.values()} - {"none"}
    if methods:
        title += " (robust 95% interval)" if "robust" in methods else " (95% interval)"
    look.name_axes(ax, canvas.literal(_short(tuple(names))), title)
    canvas.legend(ax)
    return ax


def error_bars(
    ax: "Axes", x: Floats, quotes: list[Quote], marker: str, colour: Any, label: str | None
) -> Any:
    """Draw estimates with their intervals, and return their colour."""
    value, low, high = np.array([(q.value, q.low, q.high) for q in quotes], dtype=float).T
    value[np.isinf(value)] = math.nan
    # An interval without an end runs off the axes.
    endless = np.isinf([low, high])
    reach = np.maximum(np.where(endless, 0, [value - low, high - value]), 0)
    few = x.size <= 60
    style: dict[str, Any] = {"markersize": 4.5 if few else 2, "capsize": 2.5 if few else 0}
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
        with canvas.outside_limits(ax):
            for rows, end in zip(endless, (-far, far), strict=True):
                ax.vlines(x[rows], value[rows], end, colors=bars[0].get_color(), linewidth=1.1)
    return bars[0].get_color()


def place_labels(ax: "Axes", labels: Sequence[Any]) -> dict[Hashable, float]:
    """Put the labels on the axis: numbers such as years at their values, others side by side."""
    x = _as_numbers(labels)
    if x is None or len(labels) <= _MOST_TICKS // 2:
        x = np.arange(float(len(labels))) if x is None else x
        stride = math.ceil(len(labels) / _MOST_TICKS)
        texts = [_short(label) for label in labels[::stride]]
        steps = np.ptp(x) / np.diff(np.sort(x[::stride])).min() + 1 if len(texts) > 1 else 1
        crowded = (max(map(len, texts)) + 1) * steps > 11 * ax.bbox.width / ax.figure.dpi
        tilt = _TILTED if crowded else {}
        ax.set_xticks(x[::stride], [canvas.literal(text) for text in texts], **tilt)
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
    x = as_floats([float(label) if isinstance(label, str) else label for label in labels])
    if x.size < 2 or not np.abs(x).max() < 1e12:
        return None
    least = np.diff(np.sort(x)).min()
    return x if least > 0 and np.ptp(x) < least * max(3 * x.size, _MOST_TICKS) else None


def _overlay(ax: "Axes | None", fits: Mapping[Hashable, Fit], request: Request) -> "Axes":
    """Draw each group's plot. Many are coloured in their order, and the legend names some."""
    if len(fits) > _MOST_OVERLAID:
        raise TooLargeError(
            f"{len(fits):,} groups are too many to overlay (at most {_MOST_OVERLAID:,}): plot "
            "their exponents, or some of the fits"
        )
    from matplotlib import colormaps

    ax, many = canvas.axes(ax), len(fits) > _MOST_IN_LEGEND
    named = np.linspace(0, len(fits) - 1, 4).round() if many else range(len(fits))
    for number, (label, fit) in enumerate(fits.items()):
        colour = request.look.color
        if many and colour is None:
            colour = colormaps["viridis"](0.9 * number / (len(fits) - 1))
        text = _short(label) if number in named else None
        look = replace(request.look, color=colour, label=text, brief=True)
        draw_fit(ax, fit, replace(request, look=look))
    canvas.legend(ax, request.look.label)
    return ax


@quiet
def draw_regression(
    ax: "Axes | None", fit: Regression, covariate: str | None, look: canvas.Look
) -> "Axes":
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
