"""A quick test of fit at the 20% level, for the thousands of windows of a two-sided search."""

import math
from functools import cache

import numpy as np

from rplfit.data.sample import Sample
from rplfit.laws.distributions import PowerDistribution
from rplfit.laws.law import Law
from rplfit.numerics.arrays import Floats, Real
from rplfit.spaces.supports import Discrete

LEVEL = 0.2
#: The 80% point of √n·KS + 0.17/√n under a fitted continuous law, against |λ − 1|·ln(xmax/xmin).
_THETAS = (0, 1, 2, 3, 4, 6, 8)
_CRITICAL = (0.759, 0.769, 0.796, 0.827, 0.853, 0.873, 0.883)
_CELLS, _DRAWS = 64, 1000


def largest_passing_distance(n: Real, theta: Real) -> Real:
    """The limit for continuous data. With θ = inf it is a loose limit for discrete data too."""
    return np.interp(np.abs(theta), _THETAS, _CRITICAL) / np.sqrt(n) - 0.17 / n


@cache
def _normals() -> Floats:
    return np.random.default_rng(2017).standard_normal((_CELLS + 1, _DRAWS))


def passes_on_states(sample: Sample, law: Law, exponent: float) -> bool:
    """The test for discrete data, whose critical value depends on how coarse the states are.

    The states are pooled into at most 64 cells. The largest gap at the cells' ends is compared
    with fixed draws of its large-sample law: a Brownian bridge, less what the fit absorbs.
    """
    support = law.support
    if not isinstance(support, Discrete):
        return True
    if support.size <= _CELLS:
        cuts = support.listed()[:-1]
    else:
        cuts = np.unique(law.ppf(exponent, np.arange(1, _CELLS) / _CELLS))
        if cuts.size < _CELLS // 2:  # a few states hold nearly all: look at the rest as well
            rare = np.geomspace(1e-6, 1 / _CELLS, _CELLS // 4)
            cuts = np.union1d(cuts, law.ppf(exponent, np.concatenate([rare, 1 - rare])))
    cdf = law.cdf(exponent, cuts)
    observed = sample.cdfs(PowerDistribution(law, exponent))(cuts)[1]
    statistic = math.sqrt(sample.effective_size) * np.abs(observed - cdf).max()

    sd = math.sqrt(law.moments(exponent).variance)
    nudge = 1e-4 * min(1 / sd, max(1.0, abs(exponent)))
    # How the cdf moves when the exponent moves by one standard error, times √n.
    drift = (law.cdf(exponent + nudge, cuts) - law.cdf(exponent - nudge, cuts)) / (2 * nudge * sd)
    roots = np.sqrt(np.maximum(np.diff(cdf, prepend=0, append=1), 0))
    loadings = np.where(roots > 1e-7, np.diff(drift, prepend=0, append=0) / roots, 0)
    normals = _normals()[: roots.size]
    walk = np.cumsum(roots[:, None] * normals, axis=0)
    error = np.einsum("i,ij->j", loadings, normals)
    error += math.sqrt(max(1 - float((loadings**2).sum()), 0)) * _normals()[-1]
    gaps = walk[:-1] - cdf[:, None] * walk[-1] - drift[:, None] * error
    return bool((np.abs(gaps).max(axis=0) >= statistic).mean() > LEVEL)
