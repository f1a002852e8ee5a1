"""The figure of --plot."""

import re
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import rplfit
from rplfit import plotting
from rplfit.cli.analysis import Analysis, rivals
from rplfit.cli.output import replacing
from rplfit.errors import RplfitError
from rplfit.fitting.figures import default_kind
from rplfit.fitting.result import solution_of
from rplfit.data.labels import label_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from rplfit.cli.grouped import GroupAnalysis

Panel = Callable[["Axes"], Any]
#: The most groups whose distributions are drawn without being asked for.
_MOST_OVERLAID = 10
#: What sets the header of lower ends apart from the quantity's name.
_LOWER = re.compile(r"(?i)(^|[_ .-])(min|lower|low|lo|from)\b|^(min|lower|low)_")


def file_format(target: str) -> str:
    """The format that the name's ending asks for."""
    ending = Path(target).suffix.lower()[1:]
    if ending not in ("png", "pdf", "svg"):
        raise RplfitError(f"--plot saves .png, .pdf or .svg: end {target!r} with one of them")
    return ending


def save(target: str, found: "Analysis | GroupAnalysis", kind: str | None) -> None:
    """All the panels, side by side."""
    from matplotlib.figure import Figure

    panels = _panels(found, kind)
    figure = Figure(figsize=(0.6 + 4.2 * len(panels), 3.8), layout="constrained")
    for panel, ax in zip(panels, figure.subplots(1, len(panels), squeeze=False)[0], strict=True):
        panel(ax)
    with replacing(target) as stream:
        figure.savefig(stream, format=file_format(target), dpi=300)


def draw(ax: "Axes", found: "Analysis | GroupAnalysis", kind: str | None) -> None:
    """The panel that ``kind`` names, or else the first."""
    _panels(found, kind)[-1 if kind and not isinstance(found, Analysis) else 0](ax)


def _panels(found: "Analysis | GroupAnalysis", kind: str | None) -> list[Panel]:
    if isinstance(found, Analysis):
        return _of_fit(found, kind)
    fits = found.fits
    if not fits:
        raise RplfitError("no group was fitted, so there is nothing to draw", code="no-data")
    read = [data for data in found.inputs.values() if isinstance(data, rplfit.Dataset)]
    label, first = next(iter(fits.items()))
    if len(found.inputs) == 1 and not read[0].by:
        return _of_fit(found.further.get(label) or Analysis(read[0], found.options, first), kind)
    if kind == "exponents" or (kind is None and len(fits) > _MOST_OVERLAID):
        return [fits.plot]
    kind = kind or default_kind(first.kind)
    return [
        partial(fits.plot, color="black"),
        partial(fits.plot, kind=kind, **_axis_name(read, first, kind)),
    ]


def _of_fit(found: Analysis, kind: str | None) -> list[Panel]:
    """The fit with its rivals, and beside it the search and the bootstrap where they ran."""
    fit, compared = found.fit, rivals(found.options)[: len(found.comparisons)]
    panels: list[Panel] = [
        partial(fit.plot, kind=kind, rivals=compared, **_axis_name([found.data], fit, kind))
    ]
    if solution_of(fit).searched:
        panels.append(partial(fit.plot, kind="search"))
    return panels + ([found.bootstrap.plot] if found.bootstrap else [])


def _axis_name(read: Iterable[rplfit.Dataset], fit: rplfit.Fit, kind: str | None) -> dict[str, Any]:
    """The header of the values' column as the name of their axis, if all files agree on it."""
    names = {
        data.name and (_LOWER.sub("", data.name).strip() if data.kind == "censored" else data.name)
        for data in read
    }
    name = names.pop()
    if names or not name or fit.kind != "samples":
        return {}
    return {"ylabel" if kind == "rank" else "xlabel": plotting.literal(label_text(name))}
