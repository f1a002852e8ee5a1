"""The ranges on which a family other than the pure power law holds.

Its fit has no running totals to prune with, so only some ranges are tried: about 40 at the most.
"""

import math
from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from rplfit.data.sample import Sample
from rplfit.laws.distributions import Distribution
from rplfit.numerics.arrays import Floats, Indices, dot
from rplfit.spaces.supports import Support

#: Fits the family to the observations on a support, or gives None if it has no fit there.
FitFamily = Callable[[Sample, Support], Distribution | None]
#: How many lower ends are tried evenly in each of two scales, and then in each round of refining.
_FIRST, _FINER, _ROUNDS = 11, 4, 4
#: The 80% point of √n·KS under a fitted law of two parameters, as Lilliefors found for the normal.
_PASSING = 0.74


class Tried(NamedTuple):
    """A range's distance, which is inf if it has no fit, and its exponent if the family has one."""

    distance: float
    exponent: float = math.nan


def _try(sample: Sample, support: Support, fit: FitFamily, lagged: bool = False) -> Tried:
    inside = support.select(sample)
    if (model := fit(inside, support)) is None:
        return Tried(math.inf)
    return Tried(inside.distance(model, lagged=lagged), model.parameters.get("exponent", math.nan))


def _spread_over(sample: Sample, support: Support, count: int, steps: int) -> Indices:
    """Some of the first ``count`` values: even in ln x, and in ln of the rows that remain."""
    rows, logs = sample.unweighted, np.log(support.sizes(sample.values[:count]))
    left = np.geomspace(rows.n, float(rows.counts[count - 1 :].sum()), steps)
    even = logs.searchsorted(np.linspace(logs[0], logs[-1], steps))
    return np.unique(np.minimum(np.append(even, rows.index_at(rows.n - left)), count - 1))


def lower_ends(
    sample: Sample, support: Support, count: int, fit: FitFamily, lagged: bool
) -> dict[float, Tried]:
    """Try some of the first ``count`` values as xmin, and then more near the best."""
    tried: dict[int, Tried] = {}
    places = _spread_over(sample, support, count, _FIRST) if count > 40 else np.arange(count)
    for _ in range(_ROUNDS + 1):
        for place in set(places.tolist()) - tried.keys():
            part = support.between(float(sample.values[place]), math.inf)
            tried[place] = _try(sample, part, fit, lagged)
        order = sorted(tried)
        if not order:
            break
        best = min(range(len(order)), key=lambda k: tried[order[k]].distance)
        near = order[max(best - 1, 0)], order[min(best + 1, len(order) - 1)]
        places = np.linspace(*near, _FINER + 2).round().astype(np.intp)
    return {float(sample.values[place]): tried[place] for place in sorted(tried)}


def passing_window(
    sample: Sample, support: Support, windows: list[tuple[float, float]], fit: FitFamily
) -> tuple[float, float] | None:
    """The window with the most information on the slope, of those that pass a test of fit."""

    def information(window: tuple[float, float]) -> float:
        inside = sample.between(*window)
        logs = np.log(support.sizes(inside.values))
        return dot(inside.counts, (logs - dot(inside.counts, logs) / inside.n) ** 2)

    for window in sorted(windows, key=information, reverse=True):
        part = support.between(*window)
        limit = _PASSING / math.sqrt(part.select(sample).effective_size)
        if _try(sample, part, fit).distance <= limit:
            return window
    return None


def coarse_windows(sample: Sample, support: Support, lower: bool) -> list[tuple[float, float]]:
    """Windows between values that leave a few shares of the rows below and above them."""
    rows = sample.unweighted
    shares = np.array([0, 0.01, 0.05, 0.2, 0.5, 0.8, 0.95, 0.99, 0.999])
    inner = sample.nearest_ends(rows.values[rows.index_at(rows.n * shares)], support)
    ends: Floats = np.unique([support.low, *inner[1:], support.high])
    return [pair for pair in combinations(ends.tolist(), 2) if lower or pair[0] == support.low]
