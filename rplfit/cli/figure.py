"""The figure of --plot."""

from pathlib import Path

import rplfit
from rplfit.cli.output import replacing
from rplfit.errors import RplfitError
from rplfit.fitting.result import solution_of


def file_format(target: str) -> str:
    """The format that the name's ending asks for."""
    ending = Path(target).suffix.lower()[1:]
    if ending not in ("png", "pdf", "svg"):
        raise RplfitError(f"--plot saves .png, .pdf or .svg: end {target!r} with one of them")
    return ending


def save(target: str, fit: rplfit.Fit, spread: "rplfit.Bootstrap | None", kind: str | None) -> None:
    """The fit, and beside it the search and the bootstrap where they ran."""
    from matplotlib.figure import Figure

    searched = bool(solution_of(fit).searched)
    count = 1 + searched + (spread is not None)
    figure = Figure(figsize=(0.6 + 4.2 * count, 3.8), layout="constrained")
    panels = iter(figure.subplots(1, count, squeeze=False)[0])
    fit.plot(next(panels), kind=kind)
    if searched:
        fit.plot(next(panels), kind="search")
    if spread is not None:
        spread.plot(next(panels))
    with replacing(target) as stream:
        figure.savefig(stream, format=file_format(target), dpi=150)
