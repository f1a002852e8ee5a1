"""Σ x^−λ over x = a, a + 1, …, b in constant time, by the Euler–Maclaurin formula.

Everything is relative to an origin, a for λ ≥ 1 and b otherwise. The three sums are those of
f, f·u and f·u², with u = ln(x/origin) and f = exp(−λu).

The series needs |λ| small beside 2πx. At an end where that fails, 12 terms are added directly:
after them either the series converges or the terms have died. One law goes through `math`,
which is ten times quicker than NumPy at that size; many laws at once go through NumPy.
"""

import math

import numpy as np

from rplfit.numerics import continuous
from rplfit.numerics.arrays import Floats, Real, log_ratio
from rplfit.numerics.continuous import BERNOULLI

_DIRECT = 12
_OFFSETS = np.arange(float(_DIRECT))
Sums = tuple[Real, Real, Real]


def _rough_below(exponent: Real) -> Real:
    return 2.5 * abs(exponent) + 16


def _correction(exponent: Real, x: Real) -> Real:
    """P(x) = Σ B(2k)/(2k)! · λ(λ+1)…(λ+2k−2) · x^(1−2k)."""
    inverse = 1 / x
    square = inverse * inverse
    p = BERNOULLI[5]
    for k in (4, 3, 2, 1, 0):
        p = BERNOULLI[k] + p * square * ((exponent + (2 * k + 1)) * (exponent + (2 * k + 2)))
    return p * exponent * inverse


def _edge(exponent: Real, x: Real, u: Real, f: Real, sign: Real) -> Sums:
    """One end's share of the sums: f·(½ ± P) and its derivatives in λ, by the product rule."""
    inverse = 1 / x
    square = inverse * inverse
    p, p1, p2 = BERNOULLI[5], 0.0, 0.0
    for k in (4, 3, 2, 1, 0):
        middle = exponent + (2 * k + 1.5)
        factor, slope = (middle * middle - 0.25) * square, middle * (2 * square)
        p2 = p2 * factor + 2 * (p1 * slope + p * square)
        p1 = p1 * factor + p * slope
        p = BERNOULLI[k] + p * factor
    scale = sign * inverse
    c, c1, c2 = 0.5 + scale * p * exponent, scale * (p + p1 * exponent), 2 * p1 + p2 * exponent
    first = c * u - c1
    return f * c, f * first, f * (u * (first - c1) + scale * c2)


def sums(exponent: float, a: float, b: float) -> Sums:
    """The three sums for one law. ``b`` may be inf if λ > 1."""
    falling = exponent >= 1

    def log(x: float) -> float:
        return log_ratio(x, a) if falling else -log_ratio(b, x)

    count = round(b - a) + 1 if b - a < 100 else 100
    rough = _rough_below(exponent)
    head = min(_DIRECT, count) if a < rough else 0
    foot = min(_DIRECT, count - head) if exponent < 0 and b < rough else 0
    s0 = s1 = s2 = 0.0
    for x in [a + k for k in range(head)] + [b - k for k in range(foot)]:
        u = log(x)
        f = math.exp(-exponent * u)
        s0, s1, s2 = s0 + f, s1 + f * u, s2 + f * u * u
    if head + foot == count:
        return s0, s1, s2

    start = a + head
    stop = max(start, b - foot)
    mass, mean, variance = continuous.segment(abs(exponent - 1), log_ratio(stop, start))
    for x, sign in ((start, 1.0), (stop, -1.0)):
        if x == math.inf:
            continue
        u = log(x)
        f = math.exp(-exponent * u)
        if f == 0:
            continue
        e0, e1, e2 = _edge(exponent, x, u, f, sign)
        s0, s1, s2 = s0 + e0, s1 + e1, s2 + e2
        if falling == (sign > 0):  # the integral is measured from its denser end
            area, centre = x * f * mass, u + sign * mean
            s0, s1, s2 = s0 + area, s1 + area * centre, s2 + area * (variance + centre * centre)
    return s0, s1, s2


def origins(exponent: Floats, a: Floats, b: Real) -> Floats:
    """The origin of each law."""
    return np.where(exponent >= 1, a, b)


def logs(x: Floats, origin: Real) -> Floats:
    """u = ln(x/origin)."""
    return np.copysign(np.log1p(np.abs(x - origin) / np.minimum(x, origin)), x - origin)


def many_sums(exponent: Floats, a: Floats, b: Real, origin: Floats, order: int) -> Floats:
    """The first sum (order 0) or all three (order 2), as rows, with one column for each range.

    ``b`` is finite throughout, or one inf. An empty range, b = a − 1, sums to 0.
    """
    bounded = np.ndim(b) > 0 or b < math.inf
    total = np.zeros((order + 1, a.size))
    rough = _rough_below(exponent)
    left = np.rint(b - a) + 1

    def add_directly(needed: Real, end: Floats, step: float) -> Floats:
        taken = np.minimum(left, _DIRECT) * needed
        rows = taken.nonzero()[0]
        if rows.size:
            u = logs(end[rows, None] + step * _OFFSETS, origin[rows, None])
            used = taken[rows, None] > _OFFSETS
            u = np.where(used, u, 0.0)
            term = np.exp(-exponent[rows, None] * u) * used
            for power in range(order + 1):
                total[power, rows] += term.sum(axis=1)
                term *= u
            left[rows] -= taken[rows]
        return end + step * taken

    start, stop = add_directly(a < rough, a, 1.0), b
    if bounded:
        stop = b + np.zeros_like(a)
        if exponent.min() < 0:
            stop = add_directly((exponent < 0) & (b < rough), stop, -1.0)

    rate, width = np.abs(exponent - 1), np.log1p((stop - start) / start)
    ends = np.array([start, stop]) if bounded else start[None]
    signs = np.array([[1.0], [-1.0]])[: len(ends)]
    u = logs(ends, origin)
    f = np.exp(-exponent * u)
    falling = exponent >= 1
    area = np.where(falling, start * f[0], ends[-1] * f[-1]) * continuous.masses(rate, width)
    if order == 0:
        rest = (f * (0.5 + signs * _correction(exponent, ends))).sum(axis=0) + area
    else:
        mean, variance = continuous.spreads(rate, width)
        centre = np.where(falling, u[0] + mean, u[-1] - mean)
        rest = np.array(_edge(exponent, ends, u, f, signs)).sum(axis=1)
        rest += np.array([area, area * centre, area * (variance + centre * centre)])
    return total + np.where(left > 0, rest, 0.0)
