"""Σ x^−λ over x = a, a + 1, …, b in constant time, by the Euler–Maclaurin formula.

Everything is relative to an origin, a for λ ≥ 1 and b otherwise. The three sums are those of
f, f·u and f·u², with u = ln(x/origin) and f = exp(−λu).

The series needs |λ| small beside 2πx. At an end where that fails, 12 terms are added directly:
after them either the series converges or the terms have died. One law goes through `math`,
which is ten times quicker than NumPy at that size; many laws at once go through NumPy.
"""

import math
from functools import lru_cache

import numpy as np

from rplfit.numerics import continuous
from rplfit.numerics.arrays import Floats, Real, log_ratio
from rplfit.numerics.continuous import BERNOULLI

_DIRECT = 12
_OFFSETS = np.arange(float(_DIRECT))
_MIDDLES = np.arange(1.5, 10, 2)[:, None]
Sums = tuple[Real, Real, Real]


def _rough_below(exponent: Real) -> Real:
    return 2.5 * abs(exponent) + 16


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


@lru_cache(maxsize=4)  # each step of a fit needs the same ones
def _direct_logs(a: float, b: float, head: int, foot: int, falling: bool) -> tuple[float, ...]:
    states = [a + k for k in range(head)] + [b - k for k in range(foot)]
    return tuple(log_ratio(x, a) if falling else -log_ratio(b, x) for x in states)


@lru_cache(maxsize=1)  # a fit asks for its final law several times
def sums(exponent: float, a: float, b: float) -> Sums:
    """The three sums for one law. ``b`` may be inf if λ > 1."""
    falling = exponent >= 1
    count = round(b - a) + 1 if b - a < 100 else 100
    rough = _rough_below(exponent)
    head = min(_DIRECT, count) if a < rough else 0
    foot = min(_DIRECT, count - head) if exponent < 0 and b < rough else 0
    s0 = s1 = s2 = 0.0
    for u in _direct_logs(a, b, head, foot, falling):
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
        u = log_ratio(x, a) if falling else -log_ratio(b, x)
        f = math.exp(-exponent * u)
        if f == 0:
            continue
        e0, e1, e2 = _edge(exponent, x, u, f, sign)
        s0, s1, s2 = s0 + e0, s1 + e1, s2 + e2
        if falling == (sign > 0):  # the integral is measured from its denser end
            area, centre = x * f * mass, u + sign * mean
            s0, s1, s2 = s0 + area, s1 + area * centre, s2 + area * (variance + centre * centre)
    return s0, s1, s2


def logs(x: Floats, origin: Real) -> Floats:
    """u = ln(x/origin)."""
    return np.copysign(np.log1p(np.abs(x - origin) / np.minimum(x, origin)), x - origin)


def _series(exponent: Floats, x: Real) -> Floats:
    """P(x) = Σ B(2k)/(2k)! · λ(λ+1)…(λ+2k−2) · x^(1−2k)."""
    inverse = 1 / x
    square, middle = inverse * inverse, exponent + _MIDDLES
    factors = middle * middle - 0.25
    p = square * (BERNOULLI[5] * factors[4])
    for k in (3, 2, 1, 0):
        p += BERNOULLI[k + 1]
        p *= square
        p *= factors[k]
    return (p + BERNOULLI[0]) * exponent * inverse


def sums_onward(exponent: Floats, x: Floats, b: Real, origin: Floats) -> tuple[Floats, Floats]:
    """The term f at each x, and the sum of f from x to b, which is 0 for b = x − 1.

    ``exponent`` and ``origin`` hold one value, or one for each column of x. So does ``b``, which
    is finite throughout, or the float inf.
    """
    bounded, rough = not (isinstance(b, float) and b == math.inf), _rough_below(exponent)
    left = np.rint(b - x) + 1 if bounded else None
    total = np.zeros(x.shape)

    def term(x: Floats, exponent: Floats, origin: Floats) -> Floats:
        return np.exp(-exponent * (logs(x, origin) if bounded else np.log1p((x - origin) / origin)))

    def add_directly(needed: Real, end: Floats, step: float) -> Floats:
        taken = needed * (float(_DIRECT) if left is None else np.minimum(left, _DIRECT))
        rows = taken.nonzero()
        if rows[0].size == 0:
            return end
        column = rows[-1][:, None]
        offsets = _OFFSETS if left is None else np.minimum(_OFFSETS, taken[rows][:, None] - 1)
        at = end[rows][:, None] + step * offsets
        terms = term(at, exponent.take(column, mode="clip"), origin.take(column, mode="clip"))
        if left is not None:
            terms *= offsets == _OFFSETS
            left[rows] -= taken[rows]
        total[rows] += terms.sum(axis=1)
        return end + step * taken

    start = add_directly(x < rough, x, 1.0)
    here = term(x, exponent, origin)
    first = here if start is x else term(start, exponent, origin)
    rest = 0.5 + _series(exponent, start)
    if left is None:
        return here, total + first * (rest + start / (exponent - 1))
    stop = b
    if exponent.min() < 0:
        stop = add_directly((exponent < 0) & (b < rough), b + np.zeros(x.shape), -1.0)
    last = term(stop, exponent, origin)
    mass = continuous.masses(np.abs(exponent - 1), np.log1p((stop - start) / start))
    rest = first * rest + last * (0.5 - _series(exponent, stop))
    rest += np.where(exponent >= 1, start * first, stop * last) * mass
    return here, total + np.where(left > 0, rest, 0.0)
