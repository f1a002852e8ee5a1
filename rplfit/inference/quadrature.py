"""Nodes and weights that sum or integrate any smooth density fitted to a sample, on its support.

Positions are t = ln(x/centre), with the centre at the sample's geometric mean. A fitted density
keeps its mass near the data, so the panels are fine there and grow away from it.
"""

import math
from dataclasses import dataclass

import numpy as np

from rplfit.errors import RplfitError
from rplfit.model.sample import Sample
from rplfit.model.supports import Atoms, Bins, Lattice, Support
from rplfit.numerics.arrays import Floats, Indices, dot, logs_from, scaled

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
#: States summed one by one at each end of a lattice and around the data's centre.
_LISTED = 1024
#: Stands in for t = inf. A power law there is below e^−30 of its start for λ > 1.00003.
_FAR = 1e6


@dataclass(frozen=True)
class Quadrature:
    """Z = Σ exp(``log_weights``)·f(``nodes``), and the sample's ``t`` with its ``shares``.

    For bins, ``cells`` has each bin's first node and ``seen`` the occupied bins.
    """

    centre: float
    nodes: Floats
    log_weights: Floats
    t: Floats
    shares: Floats
    #: The sample's standard deviation of t, and the support's lower end.
    spread: float
    low: float
    bounded: bool
    cells: Indices | None = None
    seen: Indices | None = None


def _breaks(t: Floats, spread: float) -> Floats:
    first, last = float(t[0]), float(t[-1])
    doubling = spread * 2.0 ** np.arange(-24, 80)
    return np.unique(
        np.concatenate(
            [
                np.linspace(first, last, max(32, math.ceil(2 * (last - first)))),
                spread * np.arange(-12, 12.1, 0.5),
                last + np.arange(0, 40, 0.5),
                *(end + sign * doubling for end in (first, last) for sign in (-1, 1)),
            ]
        )
    )


def _panels(breaks: Floats, low: float, high: float) -> tuple[Floats, Floats]:
    """Gauss–Legendre nodes from low to high, and ln of their weights for ∫ f(t) e^t dt."""
    high = min(high, _FAR)
    ends = np.concatenate([[low], breaks[(breaks > low) & (breaks < high)], [high]])
    half = np.diff(ends)[:, None] / 2
    nodes = (ends[:-1, None] + half * (1 + _NODES)).ravel()
    return nodes, np.log(half * _WEIGHTS).ravel() + nodes


def _on_lattice(support: Lattice, centre: float, breaks: Floats) -> tuple[Floats, Floats]:
    last, middle = support.size - 1, float(support.index(centre))
    starts = [0, middle - _LISTED // 2] + ([last - _LISTED + 1] if last < math.inf else [])
    index = np.unique(np.clip(np.add.outer(starts, np.arange(float(_LISTED))), 0, last))
    weights = np.ones(index.size)
    gaps = [(int(i), index[i + 1]) for i in (np.diff(index) > 1).nonzero()[0]]
    gaps += [(index.size - 1, math.inf)] if last == math.inf else []
    pieces = []
    for i, after in gaps:
        # A run of states is the integral over their cells, plus f′/24 at each end, where f′ is
        # extrapolated from the three listed states next to it.
        for end, step in ((i, -1), (i + 1, 1))[: 1 + (after < math.inf)]:
            weights[np.clip(end + step * np.arange(3), 0, index.size - 1)] += (
                np.array([2, -3, 1]) / 24
            )
        low, high = logs_from(centre, support.states(np.array([index[i] + 0.5, after - 0.5])))
        nodes, logs = _panels(breaks, low, high)
        pieces.append((nodes, logs + math.log(centre / support.step)))
    pieces.append((logs_from(centre, support.states(index)), np.log(weights)))
    nodes, logs = (np.concatenate(part) for part in zip(*pieces, strict=True))
    return nodes, logs


def quadrature(sample: Sample, support: Support) -> Quadrature:
    """The rule for one fit."""
    x, shares = support.sizes(sample.values), sample.counts / sample.n
    centre = float(scaled(x[0], dot(shares, logs_from(float(x[0]), x))))
    t = logs_from(centre, x)
    if t[-1] - t[0] > 300:
        raise RplfitError("the data spans more than 130 decades: compare on a narrower range")
    spread = math.sqrt(dot(shares, t * t))
    breaks = _breaks(t, spread)
    low, high = logs_from(centre, support.sizes(np.array([support.low, support.high])))
    cells = seen = None
    if isinstance(support, Atoms):
        nodes = logs_from(centre, support.all_sizes)
        logs = np.zeros(nodes.size)
    elif isinstance(support, Lattice):
        nodes, logs = _on_lattice(support, centre, breaks)
    else:
        if isinstance(support, Bins):
            edges = logs_from(centre, support.values)
            breaks = np.union1d(breaks, edges)
        nodes, logs = _panels(breaks, low, high)
        logs += math.log(centre)
        if isinstance(support, Bins):
            cells = len(_NODES) * (breaks[breaks > low].searchsorted(edges, "right"))
            seen = support.values.searchsorted(sample.values)
    return Quadrature(centre, nodes, logs, t, shares, spread, low, high < math.inf, cells, seen)
