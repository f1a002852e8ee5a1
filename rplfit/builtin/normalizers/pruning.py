"""The lower end with the least KS distance, exactly, in near-linear time.

The gap at any one value is a lower bound on a candidate's distance. So only the most promising
candidate is measured in full; the others are probed where that one was worst, and dropped once
their bound passes the best distance. This runs on every 16^k-th candidate, from coarse to fine,
and each candidate starts from the best probe of its coarser neighbour.
"""

import math

import numpy as np

from rplfit.builtin.normalizers.batches import BEFORE, Batches, N
from rplfit.numerics.arrays import Floats, Indices, blocks

#: Smaller distances are rounding. They tie, so that an exact law is taken from its start.
EXACT = 1e-12
_FAN = 16
_FIRST_PROBES = np.array([[0.0], [0.2], [0.4], [0.6], [0.8]])


def least_distance(batches: Batches, count: int) -> int:
    """Which of the first ``count`` values is the lower end with the least distance; −1 if none."""
    return _Search(batches).run(count)


class _Search:
    def __init__(self, batches: Batches) -> None:
        self.batches, self.best = batches, (math.inf, -1)

    def run(self, count: int) -> int:
        strides = [1]
        while count > 1024 * strides[-1] or (len(strides) > 1 and count > 128 * strides[-1]):
            strides.append(strides[-1] * _FAN)
        probes = None
        for stride in reversed(strides):
            probes = self._level(-(-count // stride), stride, probes)
        return self.best[1]

    def _level(self, size: int, stride: int, inherited: Indices | None) -> Indices:
        """Settle every ``stride``-th candidate, and return each one's best probe."""
        probes = np.empty(size, dtype=np.intp)
        waiting: list[tuple[Floats, Indices, Floats]] = []
        for block in blocks(size, 8192):
            place = np.arange(block.start, block.stop)
            start = place * stride
            batch = self.batches.tails(start)
            if inherited is None:
                points = np.maximum(self.batches.quantiles(batch, _FIRST_PROBES), start)
                bound, probes[block] = np.full(place.size, EXACT), start
                self._probe(batch, points, bound, probes, place)
            else:
                probes[block] = np.maximum(inherited[place // _FAN], start)
                bound = np.maximum(self.batches.gaps(batch, probes[block]), EXACT)
            live = self._live(bound, place, stride)
            if inherited is not None:
                live = live[place[live] % _FAN != 0]
            waiting.append((batch[:, live], place[live], bound[live]))
            if block.stop == size or sum(part[1].size for part in waiting) > 1 << 18:
                batch, place, bound = (
                    np.concatenate(p, axis=-1) for p in zip(*waiting, strict=True)
                )
                self._settle(batch, place, bound, stride, probes)
                waiting.clear()
        return probes

    def _live(self, bound: Floats, place: Indices, stride: int) -> Indices:
        """Which candidates can still win."""
        distance, start = self.best
        live = (bound <= distance).nonzero()[0]
        return live[place[live] * stride < start] if distance == EXACT else live

    def _probe(
        self, batch: Floats, points: Indices, bound: Floats, probes: Indices, place: Indices
    ) -> None:
        """Raise the bounds with the gaps at these rows of points."""
        for row, gaps in zip(points, self.batches.gaps(batch, points), strict=True):
            better = gaps > bound
            bound[better], probes[place[better]] = gaps[better], row[better]

    def _settle(
        self, batch: Floats, place: Indices, bound: Floats, stride: int, probes: Indices
    ) -> None:
        batches = self.batches
        while place.size:
            pick = int(bound.argmin())
            column, start = batch[:, pick], int(place[pick]) * stride
            gap = batches.distance(column, start, batches.size)
            self.best = min(self.best, (max(gap.distance, EXACT), start))
            bound[pick] = math.inf
            peaks = np.array([[gap.above], [gap.below]])
            probes[place[pick]] = gap.above if gap.upward else gap.below

            live = self._live(bound, place, stride)
            batch, place, bound = batch[:, live], place[live], bound[live]
            if not place.size:
                break
            # Noise peaks at the same values in all tails; a smooth misfit, at the same quantiles.
            shares = (batches.sample.before(peaks) - column[BEFORE]) / column[N]
            points = np.concatenate([peaks + 0 * place, batches.quantiles(batch, shares)])
            self._probe(batch, np.maximum(points, place * stride), bound, probes, place)
            live = self._live(bound, place, stride)
            batch, place, bound = batch[:, live], place[live], bound[live]
