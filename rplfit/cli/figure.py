"""The file of --plot: its format, and which results go into it."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

from rplfit.cli.analysis import Analysis
from rplfit.cli.output import replacing
from rplfit.errors import RplfitError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from rplfit.plots.panels import Panel

#: What sets the header of lower ends apart from the quantity's name.
_LOWER = re.compile(r"(?i)(^|[_ .-])(min|lower|low|lo|from)\b|^(min|lower|low)_")


def file_format(target: str) -> str:
    """The format that the name's ending asks for."""
    ending = Path(target).suffix.lower()[1:]
    if ending not in ("png", "pdf", "svg"):
        raise RplfitError(f"--plot saves .png, .pdf or .svg: end {target!r} with one of them")
    return ending


def save(target: str, analysis: Analysis, kind: str | None) -> None:
    """Save all the panels, side by side."""
    from rplfit.plots.panels import side_by_side

    figure = side_by_side(_panels(analysis, kind))
    with replacing(target) as stream:
        figure.savefig(stream, format=file_format(target), dpi=300)


def draw(ax: "Axes", analysis: Analysis, kind: str | None) -> None:
    """Draw the panel that ``kind`` names, or else the first."""
    _panels(analysis, kind)[-1 if kind and analysis.grouped else 0](ax)


def _panels(analysis: Analysis, kind: str | None) -> "list[Panel]":
    from rplfit.plots import panels

    name = name_of_values(analysis)
    duration = analysis.options["duration"] if kind == "return" else None
    if analysis.regression and kind in (None, "exponents"):
        return panels.of_regression(analysis.regression)
    if analysis.grouped:
        return panels.of_groups(analysis.fits, kind, name, duration)
    [(label, fit)] = analysis.fits.items()
    results = analysis.results_of(label)
    rivals = [step.arguments["alternative"] for step in results if step.key == "comparisons"]
    bootstrap = next((results[step] for step in results if step.key == "bootstrap"), None)
    return panels.of_fit(fit, kind, name, rivals, bootstrap, duration)


def name_of_values(analysis: Analysis) -> str | None:
    """The header of the values' column, if all files agree on it."""
    names = {
        data.name and (_LOWER.sub("", data.name).strip() if data.kind == "censored" else data.name)
        for data in analysis.datasets
    }
    return names.pop() if len(names) == 1 else None
