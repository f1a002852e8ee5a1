"""The likelihoods of many power laws at once, each on its own range.

A law is measured from its origin: the end of its range that its data is nearer to in ln x. With
v = |ln(x/origin)|, it is exp(−decay·v), where the decay is λ from the lower end and −λ from the
upper one. So nothing overflows, and data piled on either end keeps its digits.

Upper ends are all finite, or None. No result depends, even in its last bit, on the other laws.
"""

import math
from abc import ABC, abstractmethod
from fractions import Fraction
from functools import cache
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from rplfit.errors import RplfitError
from rplfit.numerics import continuous
from rplfit.numerics.arrays import Floats, Indices, Real, column_sums, log_ratio

#: A Newton step from this relative misfit leaves about its square as error.
_TOLERANCE = 1e-7
_MOST_STEPS = 50


class Likelihoods(ABC):
    """``mean`` is the data's mean of v, and ``sign`` is 1 or −1 for a lower or upper origin."""

    mean: Floats
    sign: Real
    origin: Floats
    bounded: bool

    def _orient(self, low: Floats, high: Floats | None, rise: Floats, fall: Real) -> None:
        self.bounded = high is not None
        if high is None:
            self.mean, self.sign, self.origin = rise, 1.0, low
        else:
            falling = rise <= fall
            self.mean, self.sign = np.minimum(rise, fall), np.where(falling, 1.0, -1.0)
            self.origin = np.where(falling, low, high)
        self.mean = np.maximum(self.mean, 1e-100)

    @abstractmethod
    def moments(self, decay: Floats) -> tuple[Floats, Floats, Floats]:
        """The sum or integral of exp(−decay·v) over the range, and the mean and variance of v."""

    def take(self, rows: Indices) -> Self:
        """Some of the laws."""
        part = object.__new__(type(self))
        for name, value in vars(self).items():
            shared = not isinstance(value, np.ndarray) or value.shape[-1] == 1
            setattr(part, name, value if shared else value.take(rows, -1))
        return part

    def reach(self, decay: Floats, drop: Floats, side: float) -> Floats:
        """The decays on this side (±1) of the best ones where ln L/n has fallen by ``drop``."""
        peak, _, variance = self.moments(decay)
        distance = np.sqrt(2 * drop / variance)
        most = np.full(decay.size, math.inf) if self.bounded or side > 0 else decay - 1
        # Where rounding would swamp the drop, the likelihood is a parabola.
        rows = (drop > 1e-11).nonzero()[0]
        distance[rows] = np.minimum(distance, most / 2)[rows]
        for _ in range(100):
            if rows.size == 0:
                break
            part, now = self.take(rows), distance[rows]
            total, expected, _ = part.moments(decay[rows] + side * now)
            fallen = side * now * part.mean + np.log(total / peak[rows])
            # The fall is convex, so Newton's method overshoots once at most.
            step = (drop[rows] - fallen) / (side * (part.mean - expected))
            step = np.minimum(step, np.minimum(now, 0.75 * (most[rows] - now)))
            distance[rows] = now + step
            rows = rows[np.abs(step) > np.maximum(_TOLERANCE, 1e-14 / drop[rows]) * now]
        return decay + side * distance


def _integral(rate: Floats, width: Floats | None) -> tuple[Floats, Floats, Floats]:
    """Mass, mean and variance of exp(−rate·v) on [0, width]; on a finite one, for any rate."""
    if width is None:
        scale = 1 / rate
        return scale, scale, scale * scale
    size = np.abs(rate)
    mean, variance = continuous.spreads(size, width)
    mass = continuous.masses(size, width) * np.exp(np.maximum(-rate, 0) * width)
    return mass, np.where(rate < 0, width - mean, mean), variance


class IntervalLikelihoods(Likelihoods):
    """Continuous laws, whose data has the mean ``rise`` of ln(x/low) and ``fall`` of ln(high/x)."""

    def __init__(self, low: Floats, high: Floats | None, rise: Floats, fall: Real) -> None:
        self._orient(low, high, rise, fall)
        self.width = None if high is None else rise + fall

    def moments(self, decay: Floats) -> tuple[Floats, Floats, Floats]:
        mass, mean, variance = _integral(decay - self.sign, self.width)
        return mass * self.origin, mean, variance


class EndRule(NamedTuple):
    """Σ f(k) over k ≥ 0 is Σ weights·f(offsets), plus the integral of f from ``inset``."""

    offsets: Floats
    weights: Floats
    inset: float


@cache
def end_rule(smooth: bool) -> EndRule:
    """The Euler–Maclaurin formula about a midpoint, with central differences for derivatives.

    Its coefficients are the series of 1/δ − 1/(2·asinh(δ/2)). With 28 terms the relative error is
    about 1e-15 for exp(−rk) at any r, and so for every power law. For r under 0.01, 4 will do.
    """
    plain, order = (0, 2) if smooth else (8, 10)
    asinh = [Fraction(math.comb(2 * k, k), (-16) ** k * (2 * k + 1)) for k in range(order + 1)]
    inverse = [Fraction(1)]
    weights = [Fraction(1)] * (plain + order) + [Fraction(0)] * order
    for k in range(1, order + 1):
        inverse.append(-sum((asinh[j] * inverse[k - j] for j in range(1, k + 1)), Fraction()))
        for j in range(2 * k):
            weights[plain + order - k + j] -= inverse[k] * (-1) ** j * math.comb(2 * k - 1, j)
    offsets = np.arange(float(len(weights)))
    return EndRule(offsets[:, None], np.array(weights, np.float64)[:, None], plain + order - 0.5)


def is_smooth(a: Floats, mean: Floats) -> NDArray[np.bool_]:
    """Whether each lattice law, with this mean of v, is smooth enough for the short rule."""
    return a > 4000 + 500 / mean


class LatticeLikelihoods(Likelihoods):
    """Laws on a, a + 1, …, b. Each sum is a fixed set of terms near the ends, and an integral.

    Fewer terms are taken if all the laws are ``smooth``.
    """

    def __init__(
        self, a: Floats, b: Floats | None, rise: Floats, fall: Real, smooth: bool = False
    ) -> None:
        rule = end_rule(smooth)
        self._orient(a, b, rise, fall)
        self.width: Floats | None = None
        self.cells: Floats | None = None
        if b is None:
            self.v, weights = np.log1p(rule.offsets / a), rule.weights
            self.inset, self.area = np.log1p(rule.inset / a), a
        else:
            count = np.rint(b - a) + 1
            long = count > 2 * rule.inset
            head = np.where(long, rule.weights, count > rule.offsets)
            foot = np.where(long, rule.weights, count - rule.offsets.size > rule.offsets)
            weights, offsets = np.concatenate([head, foot]), np.minimum(rule.offsets, count - 1)
            inward, other = self.sign * offsets, np.where(self.sign > 0, b, a)
            near, far = np.log1p(inward / self.origin), np.log1p(-inward / other)
            self.v = np.concatenate([np.abs(near), log_ratio(b, a) - np.abs(far)])
            inset = np.where(long, rule.inset, 0.0)
            self.inset = np.abs(np.log1p(self.sign * inset / self.origin))
            self.width = np.log1p((b - a - 2 * inset) / (a + inset)) * long
            self.area = self.origin * long
            edge = np.maximum(a - 0.5, 0.5 * a)
            self.cells = np.log1p((b + 0.5 - edge) / edge)
        self.weights = weights

    def moments(self, decay: Floats) -> tuple[Floats, Floats, Floats]:
        terms = self.v * -decay
        np.exp(terms, out=terms)
        total = column_sums(np.multiply(terms, self.weights, out=terms))
        first = column_sums(np.multiply(terms, self.v, out=terms))
        second = column_sums(np.multiply(terms, self.v, out=terms))
        rate = decay - self.sign
        mass, centre, variance = _integral(rate, self.width)
        mass, centre = mass * self.area * np.exp(-rate * self.inset), centre + self.inset
        total = total + mass
        mean = (first + mass * centre) / total
        return total, mean, (second + mass * (variance + centre * centre)) / total - mean * mean

    def _guess(self) -> Floats:
        """The decay of the continuous law, with the mean corrected as for a geometric law."""
        rate = self.origin * np.log1p(1 / (self.origin * self.mean))
        if self.cells is not None:
            rate = continuous.rates(1 / rate, self.cells - 1 / rate)
        return rate + self.sign

    def solve(self) -> tuple[Floats, Floats]:
        """The decays of greatest likelihood, and their sums, by Newton's method on ln(mean)."""
        part, now = self, self._guess()
        rows, decay, totals = np.arange(now.size), np.empty(now.size), np.empty(now.size)
        for _ in range(_MOST_STEPS):
            total, expected, variance = part.moments(now)
            misfit = np.log(expected / part.mean)
            step = misfit * expected / variance
            done = np.abs(misfit) <= _TOLERANCE
            settled = np.count_nonzero(done)
            if settled < min(64, rows.size):  # these stay put, and so repeat their last step
                now = np.where(done, now, now + step)
                continue
            decay[rows], totals[rows] = now + step, total - total * step * expected
            if settled == rows.size:
                return decay, totals
            going = (~done).nonzero()[0]
            part, rows, now = part.take(going), rows[going], (now + step)[going]
        raise RplfitError("the likelihood has no maximum that a float can hold: check the range")
