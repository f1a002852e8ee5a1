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
