"""The exact KS distances of many ranges at once."""

import math
from typing import NamedTuple

import numpy as np

from rplfit.data.distance import Steps
from rplfit.laws.bulk.ranges import Ranges, RangeSolver
from rplfit.numerics import segments
from rplfit.numerics.arrays import Floats, Indices, blocks

#: About this many points are measured at a time, so that the work stays in the cache.
_POINTS = 1 << 13
#: Longer ranges are first measured at only some of their values.
_LONG = 2048
#: Rounding makes a computed cdf fall by less than this.
_ROUNDING = 1e-13


class Distances(NamedTuple):
    """Two rows: how far the data's cdf gets above and below each law's, and at which values."""

    gaps: Floats
    peaks: Indices

    @property
    def ks(self) -> Floats:
        """The KS distances."""
        return np.maximum(np.maximum(self.gaps[0], self.gaps[1]), 0.0)


def measure(solver: RangeSolver, ranges: Ranges) -> Distances:
    """The largest gaps over all the values of each range.

    Both cdfs rise, so their values at the ends of a stretch bound every gap inside it. In a long
    range only the stretches whose bound beats the best gap at the ends are opened: about √n
    points in all. The lesser of its two gaps may then fall short.
    """
    sizes = ranges.stop - ranges.start
    longest = int(sizes.max())
    stride = 1 if longest <= _LONG else int(math.sqrt(longest) / 8)
    counts = sizes if stride == 1 else (sizes + (2 * stride - 2)) // stride
    if sizes.size == 1 or counts.sum() <= _POINTS:
        return _measure(solver, ranges, counts, stride)
    chunks = segments.chunks(counts, _POINTS)
    parts = [_measure(solver, ranges.take(k), counts[k], stride) for k in chunks]
    return Distances(*(np.concatenate(field, axis=1) for field in zip(*parts, strict=True)))


def _measure(solver: RangeSolver, ranges: Ranges, counts: Indices, stride: int) -> Distances:
    points, edges = segments.runs(ranges.start, counts, stride)
    if stride > 1:
        points[edges[1:] - 1] = ranges.stop - 1
    steps = solver.steps(_spread(ranges.table, counts), points)
    result = _largest(steps, points, edges)
    if stride == 1:
        return result

    data_under, data_at, model_under, model_at = steps
    bound = np.maximum(data_under[1:] - model_at[:-1], model_under[1:] - data_at[:-1])
    bound[edges[1:-1] - 1] = -math.inf
    (least,) = _spread([result.ks - _ROUNDING], counts)
    opened = (bound > least[: bound.size]).nonzero()[0]
    for block in blocks(opened.size, max(1, _POINTS // stride)):
        stretch = opened[block]
        inside = points[stretch, None] + np.arange(1, stride)
        inside = np.minimum(inside, points[stretch + 1, None]).ravel()
        row = segments.run_of(edges, stretch)
        runs = segments.edges_between(row) if row.size > 1 else np.array([0, stretch.size])
        row, runs = row[runs[:-1]], runs * (stride - 1)
        table = _spread([column[row] for column in ranges.table], runs[1:] - runs[:-1])
        gaps, peaks = _largest(solver.steps(table, inside), inside, runs)
        side, raised = (gaps > result.gaps[:, row]).nonzero()
        result.gaps[side, row[raised]] = gaps[side, raised]
        result.peaks[side, row[raised]] = peaks[side, raised]
    return result


def _spread(table: list[Floats], counts: Indices) -> list[Floats]:
    return table if counts.size == 1 else [column.repeat(counts) for column in table]


def _largest(steps: Steps, points: Indices, edges: Indices) -> Distances:
    data_under, data_at, model_under, model_at = steps
    up, down = data_at - model_at, model_under - data_under
    i, j = segments.argmax(up, edges), segments.argmax(down, edges)
    return Distances(np.array([up[i], down[j]]), np.array([points[i], points[j]]))
