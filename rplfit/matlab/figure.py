"""The points and the line that the options 'plot' and 'fig' show."""

import numpy as np

from rplfit.fitting.low_frequency import Cutoff, leading
from rplfit.laws.law import Law
from rplfit.matlab.window import StateWindow
from rplfit.numerics.arrays import logs_from, quiet
from rplfit.plots.matlab import Picture
from rplfit.spaces.supports import Bins
from rplfit.spaces.supports.base import log_grid


@quiet
def picture(window: StateWindow, law: Law, cutoff: Cutoff) -> Picture:
    """Compute the plot: relative frequencies, or densities for bins and continuous data."""
    sample, support = window.sample, window.support
    if window.continuous or isinstance(support, Bins):
        (x, y), ylabel = law.support.histogram(sample), "relative frequency per unit of x"
    else:
        x, y, ylabel = support.sizes(sample.values), sample.counts, "relative frequency"
    fitted, part = (sample, law) if window.continuous else leading(sample, law, cutoff.fitted)
    log_z, _, _, origin = part.moments(cutoff.exponent)
    ends = support.finite_edges if isinstance(support, Bins) else window.states
    fit_x = log_grid(float(support.sizes(ends[0])), float(support.sizes(ends[-1])), 50)
    fit_y = fitted.n / sample.n * np.exp(-cutoff.exponent * logs_from(origin, fit_x) - log_z)
    last = ends[min(cutoff.wanted - (not isinstance(support, Bins)), ends.size - 1)]
    label = f"fit, exponent {cutoff.exponent:.4g}"
    return Picture(x, y / sample.n, fit_x, fit_y, float(support.sizes(last)), ylabel, label)
