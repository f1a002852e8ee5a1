"""The plot of r_plfit's options 'plot' and 'fig'."""

from typing import NamedTuple

from rplfit.numerics.arrays import Floats
from rplfit.plots import canvas


class Picture(NamedTuple):
    """The points and labels of the plot, for matplotlib or MATLAB to draw."""

    x: Floats
    y: Floats
    fit_x: Floats
    fit_y: Floats
    cutoff: float
    ylabel: str
    fit_label: str


def draw(shown: Picture, *, new_figure: bool) -> None:
    """Draw in pyplot's current axes, whose labels stay, or in a new figure."""
    ax = canvas.axes(None, new_figure=new_figure)
    names = ax.get_xlabel() or "x", ax.get_ylabel() or shown.ylabel
    canvas.data_and_fit(ax, (shown.x, shown.y), (shown.fit_x, shown.fit_y), shown.fit_label, names)
    ax.axvline(shown.cutoff, label="cut-off", **canvas.MARK)
    canvas.legend(ax)
