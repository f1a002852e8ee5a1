"""Both ends at once: the most informative window that passes a test of fit, trimmed.

The least KS distance will not do here, as it collapses onto narrow windows.
"""

import math
from collections.abc import Iterator

import numpy as np

from rplfit.errors import NoRangeError
from rplfit.fitting.search.batches import EXPONENT, N, batches_for
from rplfit.fitting.search.lower import MIN_STATES
from rplfit.fitting.search.screening import LEVEL, largest_passing_distance, passes_on_states
from rplfit.fitting.search.singly import check_work, fit_part
from rplfit.model.distance import ks_distance
from rplfit.model.histogram import log_grid
from rplfit.model.law import Law
from rplfit.model.protocols import Estimator
from rplfit.model.sample import Sample
from rplfit.model.supports import Atoms, Bins, Discrete, Support
from rplfit.numerics.arrays import Floats, Real, blocks, log_ratio, scaled

MIN_WINDOW = 50
_PER_DECADE, _MOST_STEPS = 10, 200
_TRIM = 0.1
_PROBES = np.linspace(0.03, 0.97, 24)[:, None]


def find_window(sample: Sample, law: Law, estimator: Estimator, *, both: bool) -> Support:
    """The window's support. Unless ``both``, its lower end is the law's."""
    for low, high in _candidates(sample, law, estimator, both):
        fit = fit_part(sample, law, estimator, low, high)
        if fit is None or not _passes(*fit):
            continue
        support = fit[1].support
        low, high = float(support.sizes(support.low)), float(support.sizes(support.high))
        margin = _TRIM * log_ratio(high, low)
        ends = _nearest(support, np.array([scaled(low, margin * both), scaled(high, -margin)]))
        trimmed = fit_part(sample, law, estimator, ends[0], ends[1])
        return trimmed[1].support if trimmed and trimmed[1].support.size >= MIN_STATES else support
    raise NoRangeError(
        f"no window passes as a power law: none holds {MIN_WINDOW} values on {MIN_STATES} states "
        f"or more and fits with p > {LEVEL}; give xmin and xmax to fit a range all the same"
    )


def _passes(sample: Sample, law: Law, exponent: float) -> bool:
    limit = _limit(law.support, sample.n, exponent, law.support.low, law.support.high)
    if ks_distance(sample, law, exponent) > limit:
        return False
    return not isinstance(law.support, Discrete) or passes_on_states(sample, law, exponent)


def _limit(support: Support, n: Real, exponent: Real, low: Real, high: Real) -> Real:
    theta = math.inf if isinstance(support, Discrete) else (exponent - 1) * log_ratio(high, low)
    return largest_passing_distance(n, theta)


def _nearest(support: Support, sizes: Floats) -> Floats:
    """The possible ends (values, states or bin edges) nearest to these sizes."""
    if not isinstance(support, Discrete):
        return sizes
    if not isinstance(support, Atoms | Bins):
        return support.nearest(sizes)[0]
    ends = support.finite_edges if isinstance(support, Bins) else support.values
    logs = np.log(support.sizes(ends))
    return ends[((logs[1:] + logs[:-1]) / 2).searchsorted(np.log(sizes))]


def _grid(sample: Sample, support: Support, both: bool) -> Floats:
    first, last = sample.values[0] if both else support.low, sample.values[-1]
    if isinstance(support, Bins):
        last = min(support.edges[int(support.index(last)) + 1], support.finite_edges[-1])
    low, high = float(support.sizes(first)), float(support.sizes(last))
    steps = math.ceil(_PER_DECADE * log_ratio(high, low) / math.log(10) - 1e-9)
    return np.unique(_nearest(support, log_grid(low, high, min(max(steps, 10), _MOST_STEPS))))


def _candidates(
    sample: Sample, law: Law, estimator: Estimator, both: bool
) -> Iterator[tuple[float, float]]:
    """The windows that may pass, the most informative first."""
    if sample.n < MIN_WINDOW:
        return
    support = law.support
    grid = _grid(sample, support, both)
    i, j = np.triu_indices(grid.size, 1)
    low, high = grid[i], grid[j]
    start = sample.values.searchsorted(low)
    stop = sample.values.searchsorted(high, "left" if isinstance(support, Bins) else "right")
    keep = (sample.before(stop) - sample.before(start) >= MIN_WINDOW) & (stop - start > 1)
    keep &= both | (i == 0)
    if isinstance(support, Discrete):
        last = np.nextafter(high, 0) if isinstance(support, Bins) else high
        keep &= support.index(last) - support.index(low) + 1 >= MIN_STATES
    low, high, start, stop = low[keep], high[keep], start[keep], stop[keep]
    if low.size == 0:
        return

    batches = batches_for(sample, law, estimator)
    if batches is None:
        check_work(low.size, sample, law)
        fits = (fit_part(sample, law, estimator, a, b) for a, b in zip(low, high, strict=True))
        gains = [fit[0].n * fit[1].moments(fit[2]).variance if fit else 0 for fit in fits]
        yield from ((low[k], high[k]) for k in np.argsort(np.negative(gains), kind="stable"))
        return
    batch = batches.windows(start, stop, low, high)
    order = np.argsort(-batch[N] * batches.variances(batch), kind="stable")
    for block in blocks(order.size, 128):
        k = order[block]
        part = batch[:, k]
        points = np.clip(batches.quantiles(part, _PROBES), start[k], stop[k] - 1)
        limit = _limit(support, part[N], part[EXPONENT], low[k], high[k])
        yield from ((low[m], high[m]) for m in k[batches.gaps(part, points).max(axis=0) <= limit])
