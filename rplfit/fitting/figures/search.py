"""The plot of a search for the lower end."""

from typing import TYPE_CHECKING

from rplfit import plotting
from rplfit.fitting.solve import Solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw(ax: "Axes | None", solution: Solution, look: plotting.Look, symbol: str | None) -> "Axes":
    """KS and the exponent against xmin, on twin axes."""
    profile, support = solution.search_profile(), solution.model.support
    name, offset = getattr(solution.settings.space, "also_quoted", ("exponent", 0.0))
    ax = plotting.axes(ax)
    twin = ax.twinx()
    own = plotting.DATA_COLOUR if look.color is None else look.color
    for axes, y, colour, title in (
        (ax, profile.ks, own, "KS distance"),
        (twin, profile.exponent + offset, plotting.FIT_COLOUR, symbol or name),
    ):
        axes.plot(profile.xmin, y, color=colour, linewidth=1.3, label=title)
        axes.yaxis.label.set_color(colour)
    twin.set_ylabel(symbol or name)
    ax.set_xscale(support.scale)
    look.name_axes(ax, "xmin", "KS distance")
    titles = [] if look.label is None else [plotting.literal(look.label)]
    if "xmax" in solution.searched:
        titles.append(f"up to xmax = {support.high:.6g}; not chosen by least KS")
    if titles:
        ax.set_title("\n".join(titles), fontsize="small")
    ax.set_ylim(bottom=0)
    ax.axvline(support.low, **plotting.MARK)
    return ax
