"""The general search: the candidate with the least distance, exactly, without measuring each.

The gap at any one value is a lower bound on a candidate's distance. So each candidate that is
measured also gives bounds for others, and those whose bound passes the best distance are dropped.
The kernel has the same search for the laws that it can take.

Every tail's law is the same law, cut at another lower end. So one law, asked for its survival
function at all the lower ends, gives every tail's likelihood and gaps at that exponent. Two
exponents beside it give their derivatives. One step of Newton's method then tells each tail's own
exponent and gaps, with an error of second order in that step, which is taken off to get a bound.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Protocol

import numpy as np

from rplfit.data.distance import largest_gap
from rplfit.data.sample import Sample
from rplfit.laws.distributions import PowerDistribution
from rplfit.laws.estimators import Estimator, is_likelihood
from rplfit.laws.law import Law
from rplfit.numerics.arrays import Floats, Indices, blocks, sums_onward
from rplfit.search.ranges import check_work, fit_part

#: Smaller distances are rounding. They tie, so that an exact law is taken from its start.
EXACT = 1e-12
#: Of more candidates than this, an even choice goes first, so that a good distance is known early.
_COARSE = 4096
#: A gap's error is taken to be under this, times the squared step in units of 1/sd(ln x). The true
#: factor is at most 0.3 for a plain power law.
_SAFETY = 1.0
#: More than the finite differences can add to that error.
_SLACK = 1e-8
#: The shares of a tail above the values at which gaps are probed, beside the recent peaks.
_PROBED = np.array([0.85, 0.7, 0.5, 0.3, 0.15, 0.05, 0.015, 0.004])
_PEAKS_KEPT = 8


class Candidates(Protocol):
    """Lower ends, numbered from 0 in rising order."""

    count: int
    #: Whether a candidate gives bounds for those below it, and not only for those above.
    bounds_below: bool

    def measure(self, number: int) -> float:
        """One candidate's distance; inf if it has no fit."""

    def bounds(self, numbers: Indices) -> Floats:
        """Lower bounds on these candidates' distances, from the one that was measured last."""


def _rounds(count: int) -> Iterator[Indices]:
    """The candidates of each round. The last has them all."""
    if count > _COARSE:
        even, short = np.arange(0, count, count // 256), np.geomspace(1, count // 256, 64)
        yield np.union1d(even, count - short.astype(np.intp))
    yield np.arange(count)


def least_distance(candidates: Candidates) -> tuple[float, int]:
    """The least distance and its candidate: the lowest on a tie, or −1 if none has a fit."""
    count, best = candidates.count, (math.inf, -1)
    bounds = np.full(count, EXACT)

    def may_win(numbers: Indices) -> Indices:
        own = bounds[numbers]
        return numbers[(own < best[0]) | ((own == best[0]) & (numbers < best[1]))]

    def raise_bounds(numbers: Indices) -> None:
        """For candidates in the order of their distance from the one that was measured last."""
        numbers = may_win(numbers)
        for block in blocks(numbers.size, _COARSE):
            some = numbers[block]
            bounds[some] = np.fmax(bounds[some], candidates.bounds(some))
            if may_win(some).size == some.size:
                break  # these are too far from it, and the next are farther

    for live in _rounds(count):
        lowest = True
        while (live := may_win(live)).size:
            # The lowest one gives bounds for all, and the most promising one lowers the best.
            promising = live[bounds[live] == bounds[live].min()]
            pick = int(live[0] if lowest else promising[promising.size // 2])
            if (distance := candidates.measure(pick)) < math.inf:
                best = min(best, (max(distance, EXACT), pick))
            bounds[pick], lowest = math.inf, not lowest
            raise_bounds(live[live > pick])
            if candidates.bounds_below:
                raise_bounds(live[live < pick][::-1])
    return best


class Tails:
    """The tails that start at each of the first ``count`` values."""

    bounds_below = False

    def __init__(
        self, sample: Sample, law: Law, estimator: Estimator, count: int, lagged: bool
    ) -> None:
        self.sample, self.law, self.estimator, self.count = sample, law, estimator, count
        self.lows = sample.values[:count]
        self.lag = sample.lag(lagged and not law.support.discrete)
        #: The exponent of the last tail that had a fit.
        self.exponent: float | None = None
        self._fits, self._first = 0, 0
        self._peaks: list[float] = []
        self._expansion: _Expansion | None = None

    def measure(self, number: int) -> float:
        """The KS distance of one tail, over the share of it that is not top-coded."""
        self._fits += 1
        check_work(self._fits // 10, self.sample, self.law)
        low, self._expansion = self.sample.values[number], None
        found = fit_part(self.sample, self.law, self.estimator, low, math.inf, self.exponent)
        if found is None:
            return math.inf
        tail, model = found
        points, steps = tail.steps(model, self.lag)
        gap = largest_gap(steps, 0, points.size)
        self._peaks = [*self._peaks[2 - _PEAKS_KEPT :], points[gap.above], points[gap.below]]
        self.exponent, self._first = model.exponent, number
        if is_likelihood(self.estimator):
            self._expansion = _Expansion(tail, model, self._peaks, self.lag)
        return gap.distance / tail.closed_share

    def bounds(self, numbers: Indices) -> Floats:
        """Only for maximum likelihood does one tail's fit tell of the others."""
        if self._expansion is None:
            return np.zeros(numbers.size)
        return self._expansion.bounds(numbers - self._first)


class _Expansion:
    """The shorter tails of a fitted tail, to first order in their exponents."""

    def __init__(
        self, tail: Sample, model: PowerDistribution, peaks: list[float], lag: float
    ) -> None:
        self.tail, self.model, self.peaks, self.lag = tail, model, peaks, lag

    @cached_property
    def _step(self) -> float:
        law, exponent = self.model.law, self.model.exponent
        spread = math.sqrt(max(law.moments(exponent).variance, 0)) or math.inf
        return min(2e-4 / spread, (exponent - law.least_exponent) / 1000)

    @cached_property
    def _models(self) -> list[PowerDistribution]:
        law, exponent = self.model.law, self.model.exponent
        return [PowerDistribution(law, exponent + side * self._step) for side in (-1, 0, 1)]

    def _derivatives(self, down: Floats, at: Floats, up: Floats) -> tuple[Floats, Floats]:
        return (up - down) / (2 * self._step), (up + down - 2 * at) / self._step**2

    @cached_property
    def _totals(self) -> list[Floats]:
        """For each tail: its count, and its sums of what `bounds` needs from each row."""
        tail = self.tail
        logs = (tail.per_row(model.pointwise(tail)) for model in self._models)
        slopes, bends = self._derivatives(*logs)
        exact, _, upper, _ = tail.table()
        open_rows = tail.per_row(np.append(np.zeros(exact.values.size), upper == math.inf))
        columns = np.ones(slopes.size), slopes, slopes * slopes, bends, open_rows
        return [tail.onward(column) for column in columns]

    @cached_property
    def _probes(self) -> Floats:
        tail = self.tail
        probes = np.append(tail.values[tail.index_at(tail.n * (1 - _PROBED))], self.peaks)
        return np.unique(probes[probes >= tail.values[0]])

    @cached_property
    def _law_beyond(self) -> Floats:
        """For each of the three laws: its share at or above each probe, and then above each."""
        return np.array([law.from_and_above(self._probes) for law in self._models])[..., None]

    @cached_property
    def _wholly_beyond(self) -> Floats:
        """The rows that lie wholly at or above each probe, and then wholly above each."""
        exact, lower, _, counts = self.tail.table()
        places = [exact.values.searchsorted(self._probes, side) for side in ("left", "right")]
        censored = sums_onward(counts)[lower.searchsorted(self._probes, "right")]
        return sums_onward(exact.counts)[np.array(places)] + censored

    @cached_property
    def _across(self) -> dict[int, tuple[Floats, Floats]]:
        """For each probe that censored rows reach across: their lower ends, and their sums onward.

        Those are of the part of each row beyond the probe, under each of the three laws.
        """
        (_, lower, upper, counts), found = self.tail.table(), {}
        if lower.size == 0:
            return {}
        starts = np.array([[model.at_least(lower)] for model in self._models])
        ends = np.array([[model.above(upper)] for model in self._models])
        for k, probe in enumerate(self._probes.tolist()):
            rows = (upper[: lower.searchsorted(probe, "right")] >= probe).nonzero()[0]
            if rows.size:
                start, end = starts.take(rows, -1), ends.take(rows, -1)
                before = (start - self._law_beyond[:, :, k]) / (start - end)
                beyond = counts[rows] * (1 - np.fmin(np.fmax(before, 0), 1))
                found[k] = lower[rows], sums_onward(beyond)
        return found

    def _beyond(self, starts: Floats) -> Floats:
        """The data beyond the probes, by law, side of the probe, probe, and start of the tail."""
        beyond = np.tile(
            self._wholly_beyond[:, :, None], (3, 1, 1, starts.size if self._across else 1)
        )
        for k, (lower, sums) in self._across.items():
            beyond[:, :, k] += sums[:, :, lower.searchsorted(starts)]
        return beyond

    def bounds(self, numbers: Indices) -> Floats:
        """Lower bounds on the distances of the tails from the values with these indices."""
        starts, probes = self.tail.values[numbers], self._probes
        n, *totals = (column[numbers] for column in self._totals)
        slope, square, bend, open_share = (total / n for total in totals)
        masses = [model.at_least(starts) for model in self._models]
        mass_slope, mass_bend = self._derivatives(*np.log(masses))
        information = mass_bend - bend
        move = (slope - mass_slope) / information

        # The data's cdf less the law's, just under each probe and then at it.
        down, at, up = (
            law / mass - data / n
            for law, mass, data in zip(self._law_beyond, masses, self._beyond(starts), strict=True)
        )
        under, over = at + move * self._derivatives(down, at, up)[0]
        gaps = np.where(probes[:, None] >= starts, np.maximum(over - self.lag / n, -under), 0)

        # Where the data's scores vary less than the law's, the likelihood is no parabola.
        variance = self.model.law.moments(self.model.exponent).variance + mass_bend
        doubt = np.maximum(information / np.maximum(square - slope * slope, 0), 1)
        error = _SAFETY * move * move * np.abs(variance) * doubt
        sound = (information > 0) & (masses[1] > 1e-6)
        return np.where(sound, (gaps.max(axis=0) - error - _SLACK) / (1 - open_share), 0)
