"""Likelihood-ratio intervals: of the power law's exponent, and of any family's parameters."""

import math
from statistics import NormalDist

import numpy as np

from rplfit.data.sample import Sample
from rplfit.laws.coordinates import Coordinates
from rplfit.laws.law import Law
from rplfit.laws.likelihood import MeanLoglik
from rplfit.laws.optimum import bounded, climb, unbounded
from rplfit.numerics.arrays import Floats
from rplfit.numerics.roots import newton


def normal_quantile(level: float) -> float:
    """The z within which this share of a normal law lies."""
    return -NormalDist().inv_cdf((1 - level) / 2)


def exponent_interval(
    sample: Sample, law: Law, exponent: float, stderr: float, z: float
) -> tuple[float, float]:
    """The exponents whose log-likelihood is within z²/2 of the maximum."""
    loglik, balance = law.loglik(sample), law.balance(sample)
    peak = loglik(exponent)
    if abs(peak) > 1e10 * z * z:
        # Rounding would swamp the drop, and with this much data the likelihood is a parabola.
        return exponent - z * stderr, exponent + z * stderr

    def end(sign: float) -> float:
        def evaluate(distance: float) -> tuple[float, float]:
            at = exponent + sign * distance
            observed, expected, _ = balance(at)
            spare, slope = loglik(at) - peak + z * z / 2, sign * sample.n * (observed - expected)
            return spare, spare / slope if slope > 0 else math.inf

        most = math.inf if sign > 0 else exponent - law.least_exponent
        start = min(z * stderr, most / 2)
        return exponent + sign * newton(evaluate, start, low=0, high=most, scale=stderr)

    return end(-1), end(1)


class Profile:
    """The mean log-likelihood against one parameter, with the others at their best."""

    def __init__(
        self, mean: MeanLoglik, coordinates: Coordinates, name: str, starts: list[Floats]
    ) -> None:
        self.mean, self.coordinates, self.name, self.starts = mean, coordinates, name, starts
        self.limits, self.axis = coordinates.limits(name), coordinates.axis(name)
        #: The best point at each value tried, by that value's place on the unbounded scale.
        self.solved: dict[float, Floats] = {}

    def __call__(self, u: float) -> float:
        coordinates, value = self.coordinates, bounded(u, *self.limits)

        def pinned(point: Floats) -> float:
            point = point.copy()
            point[self.axis] = coordinates.coordinate(self.name, np.float64(value), point)
            return self.mean(point)

        near = sorted(self.solved, key=lambda tried: abs(tried - u))[:2]
        start = max([*(self.solved[tried] for tried in near), *self.starts], key=pinned)
        others = [axis for axis in range(start.size) if axis != self.axis]
        if pinned(start) == -math.inf:
            return -math.inf
        best = climb(pinned, coordinates.bounds, start, others)
        self.solved[u] = best.point
        return best.value

    def interval(self, inside: float, step: float, floor: float) -> tuple[float, float]:
        """Where the profile is above ``floor``, from one such value and a rough error."""
        u = float(np.clip(unbounded(inside, *self.limits), -1e300, 1e300))
        if self.limits != (-math.inf, math.inf):
            u = min(max(u, -700), 700)
            step = min(abs(unbounded(inside + 1e-3 * step, *self.limits) - u) * 1e3, 1.0)
        if not 0 < step < math.inf:
            step = max(0.1 * abs(u), 1e-3) if self.limits == (-math.inf, math.inf) else 1.0
        return self._end(u, -step, floor), self._end(u, step, floor)

    def _end(self, inner: float, step: float, floor: float) -> float:
        from scipy.optimize import brentq

        def spare(u: float) -> float:
            return max(self(u) - floor, -1.0)

        limit, unlimited = self.limits[step > 0], self.limits == (-math.inf, math.inf)
        reach, outer = 1e9 * abs(step) if unlimited else 700, inner + step
        if spare(inner) <= 0:
            return bounded(inner, *self.limits)
        while spare(outer) > 0:
            if abs(step) > reach or bounded(outer, *self.limits) == limit:
                return limit
            step *= 2
            inner, outer = outer, outer + step if unlimited else min(max(outer + step, -705), 705)
            if outer == inner:
                return limit
        known = {inner: 1e-300, outer: -1e-300}
        # The signs at the two ends are settled; a later climb must not undo them.
        root = brentq(
            lambda u: math.copysign(spare(u), known[u]) if u in known else spare(u),
            inner,
            outer,
            xtol=1e-7 * abs(step),
        )
        return bounded(float(root), *self.limits)
