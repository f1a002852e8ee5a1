"""The Kolmogorov–Smirnov distance: the true supremum, on both sides of every step."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rplfit.numerics.arrays import Floats, Indices, blocks

#: At some of the sample's values: the sample's cdf just below and at each, then the model's.
Steps = tuple[Floats, Floats, Floats, Floats]


class Gap(NamedTuple):
    """The distance, and the indices of values where the sample lies far above and far below."""

    distance: float
    above: int
    below: int


def largest_gap(steps: Callable[[Indices], Steps], start: int, stop: int) -> Gap:
    """The exact largest gap over the values with indices from ``start`` up to ``stop``.

    Both cdfs rise, so their values at the ends of a stretch bound every gap inside it. Only the
    stretches whose bound beats the best gap at the ends are opened: about √n points in all.
    """
    count = stop - start
    stride = 1 if count <= 2048 else int(math.sqrt(count) / 8)
    index = np.arange(start, stop + stride - 1, stride)
    index[-1] = stop - 1
    data_under, data_at, model_under, model_at = steps(index)
    up, down = data_at - model_at, model_under - data_under
    i, j = up.argmax(), down.argmax()
    above, below = (float(up[i]), int(index[i])), (float(down[j]), int(index[j]))
    if stride > 1:
        bound = np.maximum(data_under[1:] - model_at[:-1], model_under[1:] - data_at[:-1])
        opened = index[:-1][bound > max(above[0], below[0])]
        for block in blocks(opened.size, max(1, (1 << 17) // stride)):
            index = np.minimum((opened[block, None] + np.arange(1, stride)).ravel(), stop - 1)
            data_under, data_at, model_under, model_at = steps(index)
            up, down = data_at - model_at, model_under - data_under
            i, j = up.argmax(), down.argmax()
            above = max(above, (float(up[i]), int(index[i])))
            below = max(below, (float(down[j]), int(index[j])))
    return Gap(max(above[0], below[0], 0.0), above[1], below[1])


def mass_below(start: Floats, end: Floats, masses: Floats) -> Callable[[Floats], Floats]:
    """The mass below any share, if each mass is spread evenly from its start to its end in 0..1."""
    ends = np.concatenate([start, end]).clip(0, 1)
    cuts, place = np.unique(np.append(ends, [0.0, 1.0]), return_inverse=True)
    first, last = place[:-2].reshape(2, -1)
    # A row too far out for the cdf to show goes into the cell next to it.
    first = np.minimum(first, cuts.size - 2)
    last = np.maximum(last, first + 1)
    height = masses / (cuts[last] - cuts[first])
    # Far out a row's height is huge, so each half is added up from the middle outward.
    slopes = np.zeros(cuts.size)
    for half, direction in ((cuts[first] >= 0.5, 1), (cuts[first] < 0.5, -1)):
        on, off = (np.bincount(edge[half], height[half], cuts.size) for edge in (first, last))
        if direction > 0:
            slopes += np.cumsum(on - off)
        else:
            slopes[:-1] += np.cumsum((off - on)[:0:-1])[::-1]
    below = np.append(0.0, np.cumsum(np.maximum(slopes[:-1], 0) * np.diff(cuts)))
    return lambda shares: np.interp(shares, cuts, below)
