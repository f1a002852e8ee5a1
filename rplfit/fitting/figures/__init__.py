"""The plots of a fit."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rplfit import plotting
from rplfit.data.inputs import as_level
from rplfit.errors import RplfitError
from rplfit.fitting.figures import curves, residuals, search
from rplfit.fitting.solve import Solution
from rplfit.numerics.arrays import quiet
from rplfit.plugins import registry

if TYPE_CHECKING:
    from matplotlib.axes import Axes

KINDS = ("ccdf", "density", "rank", "residuals", "search")


@dataclass(frozen=True)
class Request:
    """What a plot is to show. The arguments are those of `Fit.plot`."""

    kind: str
    look: plotting.Look
    #: What the values are called, if not x.
    name: str | None = None
    symbol: str | None = None
    rivals: Any = ()
    band: bool | float = False

    @property
    def level(self) -> float | None:
        """The confidence level of the band, if there is to be one."""
        if self.band in (None, False, True):
            return 0.95 if self.band else None
        return as_level(self.band, "band")

    def rivals_of(self, solution: Solution) -> list[Solution]:
        """Each rival family, fitted on the range of the fit."""
        several = isinstance(self.rivals, Iterable) and not isinstance(self.rivals, str)
        rivals = self.rivals if several else [] if self.rivals is None else [self.rivals]
        # A fit stands for its family.
        families = (r._solution.settings.family if hasattr(r, "_solution") else r for r in rivals)
        return [solution.with_family(registry.family(family)) for family in families]


def default_kind(kind_of_fit: str) -> str:
    """The plot that suits a fit of samples, bins, ranks or frequencies."""
    return {"ranks": "rank", "bins": "density"}.get(kind_of_fit, "ccdf")


@quiet
def draw(ax: "Axes | None", solution: Solution, request: Request) -> "Axes":
    """Any kind of plot."""
    kind, look = request.kind, request.look
    if kind not in KINDS:
        raise RplfitError(f"kind must be one of {', '.join(KINDS)}, not {kind!r:.60}")
    rivals, level = request.rivals_of(solution), request.level
    name = request.name or ("x" if solution.model.support.scale == "log" else "magnitude")
    if kind == "ccdf" and look.xlabel and len(look.xlabel) <= 10:
        name = look.xlabel  # short enough to be part of the other axis' name
    if kind == "search":
        if rivals or level:
            raise RplfitError('kind="search" shows no rivals and no band: leave them out')
        return search.draw(ax, solution, look, request.symbol)
    if kind == "residuals":
        return residuals.draw(ax, solution, rivals, level or 0.95, name, look)
    return plotting.draw(
        ax, curves.chart(kind, solution, rivals, level, name, request.symbol), look
    )
