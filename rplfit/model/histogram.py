"""Densities on logarithmic bins."""

import math

import numpy as np

from rplfit.model.sample import Sample
from rplfit.model.supports import Bins, Lattice, Support
from rplfit.numerics.arrays import Floats, log_ratio, scaled


def log_grid(low: float, high: float, steps: int) -> Floats:
    """``steps`` + 1 points from low to high exactly, evenly spaced in ln x."""
    points = scaled(low, np.linspace(0, log_ratio(high, low), steps + 1))
    points[-1] = high
    return np.minimum(points, high)


def log_histogram(sample: Sample, support: Support) -> tuple[Floats, Floats]:
    """The centres of the occupied bins and the count per unit of x (per state on a lattice).

    `Bins` are kept as they are, less an open last one. Otherwise there are 5 bins a decade,
    from 10 to 100 in all, and they hold every value.
    """
    low, high = float(sample.values[0]), float(sample.values[-1])
    unit = support.step if isinstance(support, Lattice) else 1.0
    if isinstance(support, Bins):
        edges = support.finite_edges
    else:
        if low == high:
            high = 2 * low if isinstance(support, Lattice) else low * 1.01
        steps = min(max(math.ceil(5 * log_ratio(high, low) / math.log(10)), 10), 100)
        edges = log_grid(low, high, steps)
        if isinstance(support, Lattice):
            edges[-1] += unit
            edges = low + unit * (np.rint((edges - low) / unit) - 0.5)
        edges = np.unique(edges)
    places = sample.values.searchsorted(edges)
    if not isinstance(support, Bins):
        places[0], places[-1] = 0, sample.values.size
    counts = np.diff(sample.before(places))
    inset = unit / 2 if isinstance(support, Lattice) else 0.0
    centres = np.sqrt(edges[:-1] + inset) * np.sqrt(edges[1:] - inset)
    return centres[counts > 0], (counts * unit / np.diff(edges))[counts > 0]
