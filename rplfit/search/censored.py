"""The least KS distance of censored rows on a plain interval, exactly, without measuring each.

Every candidate's exponent comes from closed forms. The gap at any one point is a lower bound on a
candidate's distance. So the most promising candidate is measured in full, the others are probed
where it was worst, and those whose bound passes the best distance are dropped.
"""

import math

import numpy as np

from rplfit.data.distance import largest_gap
from rplfit.data.sample import Sample
from rplfit.laws.distributions import PowerDistribution
from rplfit.laws.law import Law
from rplfit.numerics import continuous
from rplfit.numerics.arrays import Floats, Indices, blocks, log_ratio

#: The most that candidates × distinct censored rows may come to: about a minute's work.
_MOST_PAIRS = 5e7


def _spread(rate: Floats, width: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of exp(−rate·t) on [0, width], for a rate of either sign."""
    rate, width = np.broadcast_arrays(rate, width)
    mean, variance = (
        a.reshape(rate.shape) for a in continuous.spreads(np.abs(rate).ravel(), width.ravel())
    )
    return np.where(rate < 0, width - mean, mean), variance


def _from_top(terms: Floats) -> Floats:
    return np.append(np.cumsum(terms[::-1])[::-1], 0.0)


class _Candidates:
    """The fits from each of the first values up. Positions t are ln(x/the least value)."""

    def __init__(self, sample: Sample, high: float, count: int) -> None:
        self.exact, self.lower, upper, self.counts, _ = sample.table()
        self.origin, self.x = float(sample.values[0]), sample.values[:count]
        self.t, self.width = log_ratio(self.x, self.origin), log_ratio(high, self.x)
        self.row_t, self.row_width = (
            log_ratio(self.lower, self.origin),
            log_ratio(upper, self.lower),
        )
        first_exact, self.first_row = (
            self.exact.values.searchsorted(self.x),
            self.lower.searchsorted(self.x),
        )
        self.exact_above = _from_top(self.exact.counts)
        self.exact_n = self.exact_above[first_exact]
        self.n = self.exact_n + _from_top(self.counts)[self.first_row]
        self.closed = 1 - _from_top(self.counts * (upper == math.inf))[self.first_row] / self.n
        logs = _from_top(self.exact.counts * log_ratio(self.exact.values, self.origin))[first_exact]
        #: The mean of ln(x/xmin), with each row at its lower end.
        self.least = (logs + _from_top(self.counts * self.row_t)[self.first_row]) / self.n - self.t
        self.batch = max(1, (1 << 16) // max(self.lower.size, 1))
        every = np.arange(count)
        self.rate = np.concatenate([self._solve(every[b]) for b in blocks(count, self.batch)])

    def _shares(self, which: Indices) -> tuple[slice, Floats]:
        """The censored rows that some of these candidates hold, and each one's share in each."""
        rows = slice(int(self.first_row[which].min()), None)
        held = self.lower[rows] >= self.x[which, None]
        return rows, held * self.counts[rows] / self.n[which, None]

    def _solve(self, which: Indices) -> Floats:
        """λ − 1, by Newton's method in a shrinking bracket; NaN where it does not settle."""
        rows, shares = self._shares(which)
        width, least = self.width[which], self.least[which]
        low, high = np.where(width == math.inf, 0, -math.inf), np.full(which.size, math.inf)
        rate = self.closed[which] / np.maximum(least, 1e-3 * np.minimum(width, 1))
        going = np.arange(which.size)
        for _ in range(80):
            now = rate[going]
            mean, variance = _spread(now, width[going])
            means, variances = _spread(now[:, None], self.row_width[rows])
            gap = mean - least[going] - (shares[going] * means).sum(axis=1)
            step = gap / (variance - (shares[going] * variances).sum(axis=1))
            low[going], high[going] = (
                np.where(gap > 0, now, low[going]),
                np.where(gap < 0, now, high[going]),
            )
            reach = 2 * np.abs(now) + 1
            moved, middle = now + np.clip(step, -reach, reach), (low[going] + high[going]) / 2
            inside = (moved >= low[going]) & (moved <= high[going])
            rate[going] = np.where(inside, moved, np.clip(middle, now - reach, now + reach))
            going = going[~(inside & (np.abs(step) < 1e-8 * (np.abs(now) + 1e-3)))]
            if going.size == 0:
                break
        rate[going] = math.nan
        return rate

    def bounds(self, which: Indices, x: Floats) -> Floats:
        """Each candidate's scaled gap at its own point."""
        found = np.empty(which.size)
        for block in blocks(which.size, self.batch):
            part, at = which[block], np.maximum(x[block], self.x[which[block]])
            (rows, shares), rate, t = (
                self._shares(part),
                self.rate[part],
                log_ratio(at, self.origin),
            )
            reached = np.clip(t[:, None] - self.row_t[rows], 0, self.row_width[rows])
            within = continuous.share_below(rate[:, None], reached, self.row_width[rows])
            gap = (shares * within).sum(axis=1)
            gap -= continuous.share_below(rate, t - self.t[part], self.width[part])
            under, over = (
                gap
                + (self.exact_n[part] - self.exact_above[self.exact.values.searchsorted(at, side)])
                / self.n[part]
                for side in ("left", "right")
            )
            found[block] = np.maximum(over, -under) / self.closed[part]
        return found


def has_fast_path(sample: Sample, law: Law, count: int) -> bool:
    """Whether `least_distance` serves this search."""
    return law.support.plain and count * sample.table().lower.size <= _MOST_PAIRS


def least_distance(sample: Sample, law: Law, count: int) -> int:
    """Which of the first ``count`` values is the best lower end; −1 if none has a fit."""
    fits = _Candidates(sample, law.support.high, count)
    live = np.isfinite(fits.rate).nonzero()[0]
    bound, best = np.zeros(count), (math.inf, -1)

    def probe(x: Floats) -> Indices:
        """Raise the live candidates' bounds, and return those that can still win."""
        bound[live] = np.fmax(bound[live], fits.bounds(live, x))
        return live[bound[live] <= best[0] + 1e-12]

    def quantiles(share: float) -> Floats:
        return sample.values[sample.index_at(sample.n - (1 - share) * fits.n[live])]

    for share in (0.2, 0.5, 0.8):
        probe(quantiles(share))
    while live.size:
        pick = int(live[bound[live].argmin()])
        part = sample.between(fits.x[pick])
        model = PowerDistribution(
            law.on(law.support.between(fits.x[pick], math.inf)), 1 + fits.rate[pick]
        )
        points, steps = part.steps(model)
        gap = largest_gap(steps, 0, points.size)
        best = min(best, (max(gap.distance / part.closed_share, 1e-12), pick))
        live = live[(bound[live] <= best[0] + 1e-12) & (live != pick)]
        for place in (gap.above, gap.below):
            # Noise peaks at the same values in all tails; a smooth misfit, at the same quantiles.
            below = float(part.before(part.values.searchsorted(points[[place]]))[0]) / part.n
            live = probe(np.full(live.size, points[place]))
            live = probe(quantiles(below))
    return best[1]
