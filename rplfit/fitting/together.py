"""Plain fits of many samples in one pass: replicates, groups, or a single sample's search.

Only the regular samples are solved here. Any that may need an error of its own is left to `solve`.
A sample's result does not depend, even in its last bit, on the other samples.
"""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rplfit.data.batch import Batch
from rplfit.data.sample import Sample
from rplfit.errors import RplfitError
from rplfit.fitting.settings import Settings
from rplfit.laws.bulk.distances import measure
from rplfit.laws.bulk.ranges import Ranges, RangeSolver
from rplfit.laws.coordinates import is_pure
from rplfit.laws.law import Law, law_on
from rplfit.numerics.arrays import Floats, Indices
from rplfit.plugins import calls, registry
from rplfit.search.least_ks import LeastKS
from rplfit.search.one_by_one import may_decline
from rplfit.spaces.space import support_of
from rplfit.spaces.supports import Discrete, Support

#: Without a search, a sample of more distinct values than this is solved sooner by itself.
_MOST_UNSEARCHED = 4096
#: Counts above this, or below its inverse, may leave a mean of ln x too small for the solver.
_EXTREME = 1e30
_NO_SAMPLE = Sample(np.empty(0))


@dataclass(frozen=True, eq=False)
class BatchFits:
    """The power laws of the samples numbered ``rows``. The solver holds their eligible values."""

    rows: Indices
    #: A support that holds every range.
    support: Support
    solver: RangeSolver
    ranges: Ranges
    #: Each sample's place in the solver's batch.
    owner: Indices
    #: The lower end before and after the search, and the upper end.
    lowest: Floats
    low: Floats
    high: Floats
    #: The distances that the search went by, if there was one.
    searched: Floats | None

    def distances(self, *, lagged: bool = False) -> Floats:
        """The KS distances. If ``lagged``, a continuous sample's cdf lags by one observation."""
        lag = float(lagged and not self.support.discrete)
        if self.searched is not None and lag == self.solver.lag:
            return self.searched
        solver = copy.copy(self.solver)
        solver.lag = lag
        return measure(solver, self.ranges).ks

    @cached_property
    def peaks(self) -> tuple[Floats, Floats]:
        """Each fit's log-likelihood, and the variance of its exponent."""
        means, variances = self.solver.peaks(self.ranges, self.owner, self.low)
        return self.ranges.n * means, 1 / (self.ranges.n * variances)

    def intervals(self, z: float) -> tuple[Floats, Floats]:
        """The exponents at which each fit's log-likelihood has fallen by z²/2."""
        laws = self.solver.tail_likelihoods(self.ranges, self.owner, self.low)
        decay, drop = laws.sign * self.ranges.exponent, z * z / (2 * self.ranges.n)
        ends = [laws.sign * laws.reach(decay, drop, side) for side in (-1.0, 1.0)]
        return np.minimum(*ends), np.maximum(*ends)


def can_share(settings: Settings) -> bool:
    """Whether these settings ask for the normalizer's own fits, on states that never change."""
    search, space = settings.search, settings.space
    return (
        is_pure(settings.family)
        and not (settings.min_expected or may_decline(settings.estimator))
        and settings.bounds == "data"
        and (search is None or (isinstance(search, LeastKS) and registry.is_ours(search)))
        and settings.normalizer is None
        and registry.is_ours(space)
        and getattr(space, "fixed", False)
    )


def is_plain(sample: Sample) -> bool:
    """Whether a sample is no more than its values and counts."""
    return type(sample) is Sample


def solve_together(samples: Sequence[Sample] | Batch, settings: Settings) -> BatchFits | None:
    """The fits of those samples that can be solved together, if any can."""
    if not can_share(settings):
        return None
    most = math.inf if settings.search else _MOST_UNSEARCHED
    if isinstance(samples, Batch):
        rows = ((samples.sizes > 1) & (samples.sizes <= most)).nonzero()[0]
        batch = samples if rows.size in (0, len(samples)) else samples.take(rows)
        return _solve(batch, rows, settings) if rows.size else None
    plain = [i for i, one in enumerate(samples) if is_plain(one) and 1 < one.values.size <= most]
    if not plain:
        return None
    return _solve(Batch.of([samples[i] for i in plain]), np.array(plain), settings)


def _solve(batch: Batch, rows: Indices, settings: Settings) -> BatchFits | None:
    xmin, xmax = settings.fixed_limits
    low = float(batch.values[batch.starts].min()) if xmin is None else xmin
    high = float(batch.values[batch.stops - 1].max()) if xmax is None else xmax
    if (law := _outer_law(settings, low, high)) is None:
        return None
    support = law.support
    start, stop = batch.starts, batch.stops
    if xmin is not None:
        start = batch.starts + batch.count_below(support.low)
    if xmax is not None and support.high < math.inf:
        stop = batch.starts + batch.count_below(support.high, inclusive=True)
    regular = stop - start > 1
    if isinstance(support, Discrete):
        regular &= _on_states(batch, support, low, high)
    if (counts := batch.weights) is not None:
        regular[batch.owners(((counts > _EXTREME) | (counts < 1 / _EXTREME)).nonzero()[0])] = False
    kept = regular.nonzero()[0]
    if kept.size == 0:
        return None
    if (stop - start)[kept].sum() < batch.values.size:
        rows, batch = rows[kept], batch.parts(start[kept], stop[kept])

    lowest = batch.values[batch.starts] if xmin is None else np.full(rows.size, support.low)
    highest = batch.values[batch.stops - 1] if xmax is None else np.full(rows.size, support.high)
    lag = float(getattr(settings.search, "lagged", False) and not support.discrete)
    arguments = batch, support, highest if support.high < math.inf else None, lag
    solver = calls.call("normalizer", law.normalizer, "ranges", *arguments)
    if solver is None:
        return None
    if not isinstance(settings.search, LeastKS):
        owner = np.arange(rows.size)
        ranges = solver.tails(batch.starts, owner, lowest)
        return BatchFits(rows, support, solver, ranges, owner, lowest, lowest, highest, None)
    ranges, ks = settings.search.find_all(solver, support.step)
    owner = (ranges.start >= 0).nonzero()[0]
    if owner.size == 0:
        return None
    if owner.size < rows.size:
        ranges = ranges.take(owner)
        rows, ks, lowest, highest = rows[owner], ks[owner], lowest[owner], highest[owner]
    found = batch.values[ranges.start]
    return BatchFits(rows, support, solver, ranges, owner, lowest, found, highest, ks)


def _outer_law(settings: Settings, low: float, high: float) -> Law | None:
    """The laws on the widest range, if they can be fitted in bulk and the values are sizes."""
    try:
        law = law_on(support_of(settings.space, _NO_SAMPLE, low, high))
    except RplfitError:
        return None
    return law if hasattr(law.normalizer, "ranges") and law.support.scale == "log" else None


def _on_states(batch: Batch, support: Discrete, low: float, high: float) -> NDArray[np.bool_]:
    """Whether each sample's values are exactly states, or else clearly out of range."""
    values = batch.values
    moved = (support.nearest(values)[0] != values).nonzero()[0]
    regular = np.ones(len(batch), dtype=bool)
    if moved.size:
        values = values[moved]
        doubtful = support.snap(values)[1] | ((values >= low) & (values <= high))
        regular[batch.owners(moved[doubtful])] = False
    return regular
