"""Roots of monotone functions."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from rplfit.errors import RplfitError
from rplfit.numerics.arrays import Floats, Indices


def newton(
    evaluate: Callable[[float], tuple[float, float]],
    start: float,
    *,
    low: float = -math.inf,
    high: float = math.inf,
    tolerance: float = 1e-9,
    scale: float = 1.0,
) -> float:
    """The root of a falling function, by Newton's method inside a shrinking bracket.

    ``evaluate(x)`` gives the function's value and the step that it proposes. The search ends by
    taking a step under ``tolerance``·max(``scale``, |x|), which leaves about its square as error.
    """
    x, last, before = start, math.inf, math.inf
    for _ in range(2000):
        value, step = evaluate(x)
        if value == 0:
            return x
        low, high = (x, high) if value > 0 else (low, x)
        size = max(scale, abs(x))
        if abs(step) <= tolerance * min(size, x - low if value < 0 else high - x):
            return x + step
        if high - low == math.inf:
            if not 0 < step / value < math.inf or abs(step) > 16 * size:
                step = math.copysign(16 * size, value)
            if abs(x + step) > 1e100:
                break
        elif not low < x + step < high or abs(step) > 0.5 * before:
            step = 0.5 * (low + high) - x
        if not low < x + step < high:
            return x
        x, last, before = x + step, abs(step), last
    raise RplfitError("the likelihood has no maximum that a float can hold: check the range")


def first_true(
    test: Callable[[Floats, Indices], NDArray[np.bool_]], guess: Floats, last: float
) -> Floats:
    """For each row, the first whole k in 0..last at which a rising ``test(k, rows)`` holds.

    It gallops away from ``guess`` and then bisects, so a good guess costs two tests.
    """
    rows = np.arange(guess.size)
    false, true = np.full(guess.size, -1.0), np.full(guess.size, min(last, 1e300))
    k, stride = np.clip(guess, 0, true), np.maximum(1.0, guess * 2.0**-52)
    while rows.size:
        holds = test(k, rows)
        true[rows[holds]], false[rows[~holds]] = k[holds], k[~holds]
        below, above = false[rows], true[rows]
        middle = np.floor(0.5 * (below + above))
        k = np.where(holds, np.maximum(k - stride, middle), np.minimum(k + stride, middle))
        k = np.where((below < k) & (k < above), k, middle)
        going = (below < k) & (k < above)
        rows, k, stride = rows[going], k[going], np.floor(stride[going] * 4)
    return true
