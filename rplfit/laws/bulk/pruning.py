"""Each sample's lower end with the least KS distance, exactly, in near-linear time.

The gap at any one value is a lower bound on a candidate's distance. So only a sample's most
promising candidate is measured in full; the others are probed where that one was worst, and dropped
once their bound passes the best distance. All samples take these rounds together. Large samples
run on every 64^k-th candidate, from coarse to fine, and each candidate starts from the best probe
of its coarser neighbour. Which probes are tried changes the time taken, and never the answer.
"""

import math
from typing import NamedTuple

import numpy as np

from rplfit.laws.bulk.distances import Distances, measure
from rplfit.laws.bulk.ranges import Ranges, RangeSolver
from rplfit.numerics import segments
from rplfit.numerics.arrays import Floats, Indices, Real, blocks

#: Smaller distances are rounding. They tie, so that an exact law is taken from its start.
EXACT = 1e-12
_FAN = 64
#: A coarser level pays above this many candidates in each sample, and this many in all.
_COARSEST, _MOST_AT_FIRST = 400, 1500
_FIRST_PROBES = np.array([[0.0], [0.2], [0.4], [0.6], [0.8]])
_BLOCK, _MOST_WAITING = 1 << 13, 1 << 18
#: Measuring this many points adds little to the cost of a round's calls.
_SPARE_POINTS = 900


class _Candidates(NamedTuple):
    """Those that may still win: their fits, samples, numbers in their level, and bounds."""

    ranges: Ranges
    owner: Indices
    place: Indices
    bound: Floats

    def take(self, rows: Indices) -> "_Candidates":
        return _Candidates(
            self.ranges.take(rows), self.owner[rows], self.place[rows], self.bound[rows]
        )


def least_ks(solver: RangeSolver, first: Real, stop: Indices) -> tuple[Ranges, Floats]:
    """The best fit from one of each sample's values ``first`` up to ``stop``, and its distance.

    The lowest wins a tie. A sample with no candidate has the start −1 and the exponent NaN.
    """
    counts = np.maximum(stop - first, 0)
    search = _Search(solver, first, counts)
    total, strides = int(search.edges[-1]), [1]
    while total > strides[-1] * max(_COARSEST * counts.size, _MOST_AT_FIRST // strides[-1]):
        strides.append(strides[-1] * _FAN)
    probes = None
    for stride in reversed(strides):
        probes = search.level(-(-total // stride), stride, probes)
    return Ranges(search.start, solver.batch.stops, list(search.table)), search.ks


class _Search:
    def __init__(self, solver: RangeSolver, first: Real, counts: Indices) -> None:
        self.solver, self.edges = solver, segments.edges_of(counts)
        #: From a candidate's number, counted through all samples, to the index of its value.
        self.shift = solver.batch.starts + first - self.edges[:-1]
        #: Each sample's best candidate so far.
        self.start, self.ks = np.full(counts.size, -1), np.full(counts.size, math.inf)
        #: Its distance as ties see it, and its column of `Ranges.table`.
        self.least = self.ks.copy()
        self.table = np.full((5 if solver.high is None else 6, counts.size), math.nan)
        #: The best probe of each candidate of this level, if a finer level will need it.
        self.probes: Indices | None = None

    def level(self, size: int, stride: int, inherited: Indices | None) -> Indices | None:
        """Settle every ``stride``-th candidate, and return each one's best probe."""
        self.probes = np.empty(size, dtype=np.intp) if stride > 1 else None
        waiting: list[_Candidates] = []
        for block in blocks(size, _BLOCK):
            waiting.append(self._enter(np.arange(block.start, block.stop), stride, inherited))
            if block.stop == size or sum(part.place.size for part in waiting) > _MOST_WAITING:
                self._settle(_joined(waiting))
                waiting.clear()
        return self.probes

    def _enter(self, place: Indices, stride: int, inherited: Indices | None) -> _Candidates:
        number = place * stride
        owner = segments.run_of(self.edges, number)
        ranges = self.solver.tails(number + self.shift[owner], owner)
        if inherited is None:
            owner = owner.repeat(place.size) if owner.size == 1 else owner
            found = _Candidates(ranges, owner, place, np.full(place.size, EXACT))
            if self.probes is not None:
                self.probes[place] = ranges.start
            if not self._few(ranges):
                self._probe(found, self.solver.quantiles(ranges, _FIRST_PROBES))
            return found
        points = np.maximum(inherited[place // _FAN], ranges.start)
        if self.probes is not None:
            self.probes[place] = points
        bound = self.solver.gaps(ranges, points)
        rows = (bound <= self.least[owner]).nonzero()[0]
        rows = rows[place[rows] % _FAN != 0]
        owner = owner.repeat(rows.size) if owner.size == 1 else owner[rows]
        found = _Candidates(ranges.take(rows), owner, place[rows], np.maximum(bound[rows], EXACT))
        return self._live(found)

    def _beats(self, distance: Floats, start: Indices, owner: Indices) -> Indices:
        """Which of these distances, none of them under `EXACT`, beat their sample's best."""
        best = self.least[owner]
        rows = (distance <= best).nonzero()[0]
        if np.count_nonzero(distance == best):
            return rows[(distance < best)[rows] | (start < self.start[owner])[rows]]
        return rows

    def _live(self, found: _Candidates) -> _Candidates:
        return found.take(self._beats(found.bound, found.ranges.start, found.owner))

    def _probe(self, found: _Candidates, points: Indices) -> None:
        """Raise the bounds with the gaps at these rows of points."""
        gaps = self.solver.gaps(found.ranges, points)
        largest = gaps.max(axis=0)
        if self.probes is not None:
            rows = (largest > found.bound).nonzero()[0]
            self.probes[found.place[rows]] = points[gaps[:, rows].argmax(axis=0), rows]
        np.maximum(found.bound, largest, out=found.bound)

    def _measure(self, found: _Candidates) -> Distances:
        """Measure these candidates in full, and keep each sample's best."""
        result = measure(self.solver, found.ranges)
        if self.probes is not None:
            self.probes[found.place] = np.where(result.gaps[0] >= result.gaps[1], *result.peaks)
        ks = result.ks
        tied = np.maximum(ks, EXACT)
        rows = segments.argmax(-tied, segments.edges_between(found.owner))
        rows = rows[self._beats(tied[rows], found.ranges.start[rows], found.owner[rows])]
        if rows.size == 0:
            return result
        owner = found.owner[rows]
        self.start[owner], self.ks[owner] = found.ranges.start[rows], ks[rows]
        self.least[owner] = tied[rows]
        self.table[:, owner] = found.ranges.take(rows).table
        return result

    def _settle(self, found: _Candidates) -> None:
        solver = self.solver
        while found.place.size:
            if self._few(found.ranges):
                self._measure(found)
                return
            rows = self._promising(found)
            picked = found.take(rows)
            peaks = self._measure(picked).peaks
            found.bound[rows] = math.inf
            if (left := self._beats(found.bound, found.ranges.start, found.owner)).size == 0:
                return
            if not self._few((found := found.take(left)).ranges):
                # Noise peaks at the same values in all tails; a smooth misfit, at the same shares.
                pick = picked.owner.searchsorted(found.owner)
                shares = solver.batch.shares(*picked.ranges[:2], peaks).take(pick, 1)
                same = np.maximum(peaks.take(pick, 1), found.ranges.start)
                self._probe(found, np.concatenate([same, solver.quantiles(found.ranges, shares)]))
                found = self._live(found)

    def _promising(self, found: _Candidates) -> Indices:
        """Each sample's least bound. A short sample alone gets several, which may save a round."""
        edges = segments.edges_between(found.owner)
        several = _SPARE_POINTS // self.solver.batch.values.size
        if edges.size == 2 and 1 < several < found.place.size:
            return np.sort(found.bound.argpartition(several)[:several])
        return segments.argmax(-found.bound, edges)

    def _few(self, ranges: Ranges) -> bool:
        most = self.solver.points_per_round
        return ranges.start.size <= most and np.add.reduce(ranges.stop - ranges.start) <= most


def _joined(parts: list[_Candidates]) -> _Candidates:
    if len(parts) == 1:
        return parts[0]
    ranges, *rest = zip(*parts, strict=True)
    start, stop, tables = zip(*ranges, strict=True)
    table = [np.concatenate(column) for column in zip(*tables, strict=True)]
    joined = Ranges(np.concatenate(start), np.concatenate(stop), table)
    return _Candidates(joined, *map(np.concatenate, rest))
