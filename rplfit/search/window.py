"""Both ends at once: the most informative window that passes a test of fit, trimmed.

The least KS distance will not do here, as it collapses onto narrow windows.
"""

import math
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from functools import cache
from typing import Any, ClassVar

import numpy as np

from rplfit import kernel
from rplfit.data.arguments import as_number
from rplfit.data.sample import Sample
from rplfit.errors import NoRangeError, RplfitError
from rplfit.laws.distributions import PowerDistribution
from rplfit.laws.estimators import Estimator, is_likelihood
from rplfit.laws.law import Law
from rplfit.messages import XMAX, XMIN, Message, option
from rplfit.numerics.arrays import (
    Floats,
    Indices,
    Real,
    blocks,
    log_ratio,
    logs_from,
    scaled,
    sums_onward,
)
from rplfit.saving import Saved
from rplfit.search.families import FitFamily, coarse_windows, passing_window
from rplfit.search.least_ks import MIN_STATES, LeastKS, SearchProfile
from rplfit.search.ranges import check_work, fit_part
from rplfit.spaces.supports import Discrete, Support
from rplfit.spaces.supports.base import log_grid

LEVEL = 0.2
#: The 80% point of √n·KS + 0.17/√n under a fitted continuous law, against |λ − 1|·ln(xmax/xmin).
_THETAS = (0, 1, 2, 3, 4, 6, 8)
_CRITICAL = (0.759, 0.769, 0.796, 0.827, 0.853, 0.873, 0.883)
_CELLS, _DRAWS = 64, 1000
MIN_WINDOW = 50
_PER_DECADE, _MOST_STEPS = 10, 200
_TRIM = 0.1
_PROBES = np.linspace(0.03, 0.97, 24)[:, None]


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


@dataclass(frozen=True)
class Window(Saved):
    """Both ends: the most informative window that passes a test of fit, trimmed by a tenth.

    This is ``xmin="auto", xmax="auto"``.

    Parameters
    ----------
    min_decades
        The least width of the range that is found, in decades.
    lower
        Whether to search the lower end too. ``xmax="auto"`` alone does not.

    Examples
    --------
    >>> x = rplfit.PowerLaw(0.8, xmax=1e4).rvs(5000, rng=0)
    >>> fit = rplfit.fit(x, search=rplfit.Window(min_decades=2))
    >>> fit.xmax / fit.xmin >= 100
    True
    """

    name: ClassVar[str] = "window"
    min_decades: float = 0.0
    _: KW_ONLY
    lower: bool = True

    def __post_init__(self) -> None:
        if not 0 <= as_number(self.min_decades, "min_decades") < math.inf:
            raise RplfitError("min_decades must be finite and not negative")

    @property
    def ends(self) -> tuple[str, ...]:
        """The ends that are searched."""
        return ("xmin", "xmax") if self.lower else ("xmax",)

    @property
    def settings(self) -> dict[str, Any]:
        """The parameters to save with a result."""
        return {"min_decades": self.min_decades, "lower": self.lower}

    def find(self, sample: Sample, law: Law, estimator: Estimator) -> tuple[float, float]:
        """The window's ends."""
        for low, high in self._candidates(sample, law, estimator):
            fit = fit_part(sample, law, estimator, low, high)
            if fit is None or not _passes(*fit):
                continue
            support = fit[1].support
            low, high = _sizes(support)
            margin = _TRIM * log_ratio(high, low)
            inner = np.array([scaled(low, margin * self.lower), scaled(high, -margin)])
            ends = sample.nearest_ends(support.nearest_ends(inner), support)
            low = ends[0] if self.lower else support.low
            trimmed = fit_part(sample, law, estimator, low, ends[1])
            if trimmed and trimmed[1].support.size >= MIN_STATES:
                support = trimmed[1].support
            if self._wide_enough(*_sizes(support)):
                return support.low, support.high
        wide = f", spans {self.min_decades:g} decades" if self.min_decades else ""
        raise NoRangeError(
            f"no window passes as a power law: none holds {MIN_WINDOW} values on {MIN_STATES} "
            f"states or more{wide} and fits with p > {LEVEL}; give {XMIN} and {XMAX} to fit a "
            "range all the same"
        )

    def find_for_family(
        self, sample: Sample, support: Support, fit: FitFamily
    ) -> tuple[float, float]:
        """As `find`, among a few windows, and without trimming."""
        windows = [
            (low, high)
            for low, high in coarse_windows(sample, support, self.lower)
            if sample.between(low, high).size >= MIN_WINDOW
            and self._wide_enough(*_sizes(support.between(low, high)))
        ]
        if (found := passing_window(sample, support, windows, fit)) is None:
            raise NoRangeError(
                f"this family passes a test of fit on no window of {MIN_WINDOW} values or more: "
                f"give {XMIN} and {XMAX} to fit a range all the same"
            )
        return found

    def _wide_enough(self, low: Real, high: Real) -> Any:
        return log_ratio(high, low) >= self.min_decades * math.log(10) * (1 - 1e-12)

    def _grid(self, sample: Sample, support: Support) -> Floats:
        first = sample.values[0] if self.lower else support.low
        top = sample.top if sample.top < math.inf else sample.values[-1]
        last = support.upper_edges(top)
        low, high = (
            float(support.sizes(first)),
            float(support.sizes(last if last < math.inf else top)),
        )
        steps = math.ceil(_PER_DECADE * log_ratio(high, low) / math.log(10) - 1e-9)
        ends = support.nearest_ends(log_grid(low, high, min(max(steps, 10), _MOST_STEPS)))
        return np.unique(sample.nearest_ends(np.clip(ends, first, last), support))

    def _candidates(
        self, sample: Sample, law: Law, estimator: Estimator
    ) -> Iterator[tuple[float, float]]:
        """The windows that may pass, the most informative first."""
        if sample.size < MIN_WINDOW:
            return
        support, rows = law.support, sample.unweighted
        grid = self._grid(sample, support)
        i, j = np.triu_indices(grid.size, 1)
        low, high = grid[i], grid[j]
        start = sample.values.searchsorted(low)
        stop = sample.values.searchsorted(high, "left" if support.binned else "right")
        keep = (rows.before(stop) - rows.before(start) >= MIN_WINDOW) & (stop - start > 1)
        keep &= (self.lower | (i == 0)) & (support.count_states(low, high) >= MIN_STATES)
        keep &= self._wide_enough(support.sizes(low), support.sizes(high))
        low, high, start, stop = low[keep], high[keep], start[keep], stop[keep]
        if low.size == 0:
            return

        if not (law.compiled and sample.exact and is_likelihood(estimator)):
            check_work(low.size, sample, law)
            fits = (fit_part(sample, law, estimator, a, b) for a, b in zip(low, high, strict=True))
            gains = np.array([_information(*fit) if fit else 0.0 for fit in fits])
            yield from ((low[k], high[k]) for k in np.argsort(-gains, kind="stable") if gains[k])
            return
        for k in _screened(sample, support, low, high, start, stop):
            yield low[k], high[k]

    def profile(
        self, sample: Sample, law: Law, estimator: Estimator, found: Support
    ) -> SearchProfile:
        """The distance against the lower end, up to the upper end that was found."""
        law = law.on(law.support.between(-math.inf, found.high))
        return LeastKS().profile(law.support.select(sample), law, estimator, found)

    def range_warnings(self, sample: Sample, found: Support, share: float) -> Iterator[Message]:
        """What to know about the range that was found, which holds this share of the data."""
        if (decades := found.decades(sample)) < 1.3:
            yield Message(
                f"the window spans only {decades:.2g} decades, and smooth data of any kind, "
                "lognormal too, has such windows: it is no evidence of a power law. Fit a curved "
                f"law to all the data instead, as with {option('family', 'lognormal')}",
                "short-window",
            )


def _fit_windows(
    sample: Sample, support: Support, low: Floats, high: Real, start: Indices, stop: Real
) -> tuple[Floats, Floats]:
    """The exponent and information from each ``low`` to its ``high``, on a plain support.

    ``start`` and ``stop`` are the indices of the values there. Running totals give their means.
    """
    x, low, high = (support.in_steps(values) for values in (sample.values, low, high))
    top = float(x[-1])
    onward, depths = sums_onward(sample.counts), sums_onward(sample.counts * log_ratio(top, x))
    depth = (depths[start] - depths[stop]) / (onward[start] - onward[stop])
    rise, fall = -logs_from(top, low) - depth, depth + logs_from(top, np.atleast_1d(high))
    return kernel.exponents(support.discrete, low, high, rise, fall)


def _screened(
    sample: Sample, support: Support, low: Floats, high: Floats, start: Indices, stop: Indices
) -> Iterator[int]:
    """The numbers of the windows whose gaps pass at a few values, the most informative first."""
    exponents, informations = _fit_windows(sample, support, low, high, start, stop)
    x, low, high = (support.in_steps(values) for values in (sample.values, low, high))
    onward, lattice = sums_onward(sample.counts), support.discrete
    counts = onward[start] - onward[stop]
    n = sample.effective_sizes(start, stop)
    order = np.argsort(-n * informations, kind="stable")
    for block in blocks(order.size, 128):
        k = order[block]
        probes = sample.index_at(sample.before(start[k]) + _PROBES * counts[k])
        probes = probes.clip(start[k], stop[k] - 1)
        law = lattice, low[k], high[k], exponents[k]
        at = kernel.tails(*law, x[probes])[0]
        under = kernel.tails(*law, x[probes] - 1)[0] if lattice else at
        seen_under, seen_at = ((onward[start[k]] - onward[probes + i]) / counts[k] for i in (0, 1))
        gaps = np.maximum(seen_at - at, under - seen_under).max(axis=0)
        # Values that stand for whole cells blur the steps, and both ends of a window.
        blur = 4 * sample.unplaced(start[k]) / n[k]
        yield from k[gaps <= _limit(support, n[k], exponents[k], low[k], high[k]) + blur].tolist()


def _sizes(support: Support) -> tuple[float, float]:
    return float(support.sizes(support.low)), float(support.sizes(support.high))


def _information(sample: Sample, model: PowerDistribution) -> float:
    if sample.size < MIN_WINDOW:
        return 0.0
    return sample.effective_size * model.law.information(sample, model.exponent)


def _passes(sample: Sample, model: PowerDistribution) -> bool:
    limit = _limit(model.support, sample.effective_size, model.exponent, *_sizes(model.support))
    return sample.distance(model) <= limit and passes_on_states(sample, model.law, model.exponent)


def _limit(support: Support, n: Real, exponent: Real, low: Real, high: Real) -> Real:
    theta = math.inf if support.discrete else (exponent - 1) * log_ratio(high, low)
    return largest_passing_distance(n, theta)
