"""The likelihood of any family, for any kind of observation on any support."""

import copy
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from rplfit.data.sample import Sample
from rplfit.errors import TooLargeError
from rplfit.laws.coordinates import Coordinates, Outline
from rplfit.laws.rule import Rule
from rplfit.numerics.arrays import BLOCK, Floats, Indices, dot, log_ratio, scaled
from rplfit.spaces.supports import Support

_CELLS = 1024
#: The mean log-likelihood at a point, up to a constant; −inf where there is no law.
MeanLoglik = Callable[[Floats], float]


def condense(x: Floats, counts: Floats | None) -> tuple[Floats, Floats]:
    """Points and their counts, from distinct x in rising order.

    The values are cut into cells that are narrow both in ln x and in rank. Each cell becomes the
    two points that share its first four moments of ln x, which is Gauss's rule for that cell.
    """
    if x.size <= 4 * _CELLS:
        return x, np.ones(x.size) if counts is None else counts
    width = log_ratio(float(x[-1]), float(x[0]))
    even: Any = x.searchsorted(scaled(x[0], np.arange(_CELLS) * (width / _CELLS)))
    ranks = np.arange(0, x.size, min(x.size // _CELLS, BLOCK))
    starts: Indices = np.union1d(even[even < x.size], ranks)
    groups = np.unique(starts.searchsorted(np.arange(0, x.size, BLOCK)))
    ends = np.append(starts, x.size)
    sums = np.empty((4, starts.size))
    for first, stop in zip(groups, [*groups[1:], starts.size], strict=True):
        if first == stop:
            continue
        block, places = slice(ends[first], ends[stop]), starts[first:stop] - ends[first]
        lengths = np.diff(ends[first : stop + 1])
        t = log_ratio(x[block], np.repeat(x[starts[first:stop]], lengths))
        term = t.copy() if counts is None else t * counts[block]
        sums[0, first:stop] = lengths if counts is None else np.add.reduceat(counts[block], places)
        for power in (1, 2, 3):
            sums[power, first:stop] = np.add.reduceat(term, places)
            term *= t
    mean, second, third = sums[1:] / sums[0]
    variance = np.maximum(second - mean * mean, 0)
    spread = variance > 1e-9 * second
    lean = np.where(spread, (third - mean * (3 * variance + mean * mean)) / variance / 2, 0.0)
    reach = np.sqrt(variance + lean * lean)
    upper_share = np.where(spread, 0.5 - 0.5 * lean / reach, 0.5)
    points = scaled(x[starts], np.array([mean + lean - reach, mean + lean + reach]))
    points = np.clip(points, x[starts], x[ends[1:] - 1])
    return points.T.ravel(), (sums[0] * np.array([1 - upper_share, upper_share])).T.ravel()


def _gap_at_start(sample: Sample, support: Support) -> float:
    first = sample.unweighted.part(0, 6)
    if support.binned or first.values[0] > support.low or first.counts[0] != 1:
        return 0.0
    return float(np.ptp(support.sizes(first.values)))


class Likelihood:
    """A sample made ready for many evaluations: a long one is condensed."""

    def __init__(self, sample: Sample, support: Support) -> None:
        self.sample, self.table, self.support = sample, support.table(sample), support.beneath
        exact, lower, upper, counts = self.table
        self.x, shares = condense(self.support.sizes(exact.values), exact.stored_counts)
        self.condensed = self.x.size < exact.values.size
        self.shares, seen = shares / (exact.n or 1), counts > 0
        closed = upper < math.inf
        self._first, self._stop = self.support.row_positions(lower, upper)

        low, high = (self.support.sizes(end) for end in (lower, np.where(closed, upper, lower)))
        ends = float(self.support.sizes(support.low)), float(self.support.sizes(support.high))
        self._top = float(high.max(initial=0))
        self.outline = Outline(
            Sample(self.support.sizes(sample.values), sample.stored_counts),
            np.append(self.x, (np.sqrt(low) * np.sqrt(np.where(closed, high, 2 * low)))[seen]),
            np.append(shares, counts[seen]) / sample.n,
            *ends,
            gap=_gap_at_start(sample, support),
        )
        if np.ptp(self.outline.t) > 300:
            raise TooLargeError("the data spans more than 130 decades: fit a narrower range")

    def in_full(self) -> "Likelihood":
        """With every exact value, for a law that is not smooth enough to be condensed."""
        full, exact = copy.copy(self), self.table.exact
        full.x, full.shares = self.support.sizes(exact.values), exact.counts / (exact.n or 1)
        full.condensed = False
        return full

    def rule(self) -> Rule:
        """Cells that are fine near the data, where a fitted law keeps its mass, and grow away."""
        outline, support = self.outline, self.support
        first, last, spread = float(outline.t.min()), float(outline.t.max()), outline.spread
        doubling = min(spread, 1) * 2.0 ** np.arange(0, 12 - math.log2(min(spread, 1)))
        t = np.concatenate(
            [
                np.linspace(first, last, 2 + math.ceil(last - first)),
                spread * np.arange(-6.0, 7.0),
                last + np.arange(1.0, 8.0),
                last + doubling,
                first - doubling,
                outline.t_ends[0] + spread * np.array([1 / 16, 1 / 4]),
            ]
        )
        far = max(support.far(float(self.sample.values[-1])), min(self._top * 1e10, outline.high))
        breaks = support.breaks(scaled(outline.centre, np.clip(t, -700, 700)).clip(0, far), far)
        return Rule(support, np.union1d(breaks, self.ends))

    @property
    def ends(self) -> Floats:
        """The positions of the censored rows' finite ends."""
        return np.append(self._first, self._stop[self._stop < math.inf])

    def runs(self, rule: Rule) -> tuple[Indices, Indices]:
        """The cells of a rule at which each interval starts and stops."""
        return rule.breaks.searchsorted(self._first), rule.breaks.searchsorted(self._stop)

    def mean(self, coordinates: Coordinates, rule: Rule) -> MeanLoglik:
        """The mean log-likelihood as a function of the point."""
        count, shape = self.x.size, rule.sizes.shape
        density = coordinates.density(np.append(self.x, rule.sizes))
        first, stop = self.runs(rule)

        def mean(point: Floats) -> float:
            logs = density(point)
            exact, nodes = dot(self.shares, logs[:count]), logs[count:].reshape(shape)
            if first.size:
                runs, total = rule.log_runs(nodes, first, stop)
                runs -= total
            else:
                runs, total = self._first, rule.log_total(nodes)
            value = self.table.loglik(exact - total, runs) / self.sample.n
            return value if math.isfinite(value) else -math.inf

        return mean
