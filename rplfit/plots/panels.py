"""Figures of several panels, which show a whole analysis."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from rplfit.data.labels import label_text
from rplfit.errors import RplfitError
from rplfit.fitting.result import Fit, solution_of
from rplfit.groups.result import GroupFits
from rplfit.plots.canvas import literal
from rplfit.plots.fits import default_kind

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from rplfit.inference.resampling import Bootstrap
    from rplfit.regression.result import Regression

#: A function that draws on the axes that it is given.
Panel = Callable[["Axes"], Any]
#: The most groups whose distributions are drawn without being asked for.
_MOST_OVERLAID = 10


def side_by_side(panels: Sequence[Panel]) -> "Figure":
    """Draw the panels in one row of a new figure, without pyplot."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(0.6 + 4.2 * len(panels), 3.8), layout="constrained")
    for panel, ax in zip(panels, figure.subplots(1, len(panels), squeeze=False)[0], strict=True):
        panel(ax)
    return figure


def of_fit(
    fit: Fit,
    kind: str | None,
    name: str | None,
    rivals: Any,
    bootstrap: "Bootstrap | None",
    duration: float | None = None,
) -> list[Panel]:
    """The fit with its rivals, then the search and the bootstrap. ``name`` names the values."""
    panels: list[Panel] = [
        partial(fit.plot, kind=kind, rivals=rivals, duration=duration, **_axis(fit, kind, name))
    ]
    if solution_of(fit).searched:
        panels.append(partial(fit.plot, kind="search"))
    if bootstrap:
        panels.append(bootstrap.plot)
    return panels


def of_groups(
    fits: GroupFits, kind: str | None, name: str | None, duration: float | None
) -> list[Panel]:
    """The exponents, then the overlaid distributions if they are few or ``kind`` asks for them."""
    if not fits:
        raise RplfitError("no group was fitted, so there is nothing to draw", code="no-data")
    if kind == "exponents" or (kind is None and len(fits) > _MOST_OVERLAID):
        return [fits.plot]
    first = next(iter(fits.values()))
    kind = kind or default_kind(first)
    return [
        partial(fits.plot, color="black"),
        partial(fits.plot, kind=kind, duration=duration, **_axis(first, kind, name)),
    ]


def of_regression(regression: "Regression") -> list[Panel]:
    """The exponent against each of the first covariates."""
    return [partial(regression.plot, covariate=name) for name in list(regression._views)[:4]]


def _axis(fit: Fit, kind: str | None, name: str | None) -> dict[str, Any]:
    """The argument of ``plot`` that gives this name to the axis of the values."""
    if not name or fit.kind != "samples":
        return {}
    return {"ylabel" if kind in ("rank", "return") else "xlabel": literal(label_text(name))}
