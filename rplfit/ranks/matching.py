"""The unbiased estimate: the law whose expected statistics are those of the counts.

Each parameter is matched to one statistic: the exponent to Σ c·ln c, the shift to Σ c(c − 1), and
the number of kinds to the number seen. The roots are nested, so that each has a bracket.
"""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from rplfit.numerics.arrays import Floats
from rplfit.ranks.poisson import StatisticMoments
from rplfit.ranks.spectrum import ENTROPY, LOGS, PAIRS, SEEN, Spectrum
from rplfit.ranks.zipf import MAX_KINDS, Zipf

#: A point is (exponent, ln(1 + shift), ln kinds). A parameter has the place of its statistic.
EXPONENT, SHIFT, KINDS = ENTROPY, PAIRS, SEEN
#: Counts below 2^53 cannot show a steeper law. With a shift, this one is all but exponential.
MAX_EXPONENT = 60.0
_LOG_MAX_KINDS = math.log(MAX_KINDS)
#: How many standard deviations the statistics are moved to find the curvature.
_BIAS_STEP = 0.5
#: Whether each statistic rises or falls with its parameter.
_SIGNS = (1, -1, 1)
#: The longest first step in each parameter.
_STRIDES = (0.5, 2.0, 4.0)


@dataclass(frozen=True, eq=False)
class Match:
    """A point at which the parameters in ``matched`` solve their equations.

    Those parameters follow when another one moves, along that one's column of ``tangents``. Each
    row of ``contrasts`` is a statistic, less the part of it that they absorb.
    """

    point: Floats
    moments: StatisticMoments
    gaps: Floats
    jacobian: Floats
    contrasts: Floats
    tangents: Floats
    matched: tuple[int, ...] = ()

    def gap(self, statistic: int) -> float:
        """The expected contrast less the observed one."""
        return float(self.contrasts[statistic] @ self.gaps)

    def slope(self, parameter: int) -> float:
        """The derivative of a parameter's own gap."""
        return float(self.contrasts[parameter] @ self.jacobian[:, parameter])

    def deviation(self, statistic: int) -> float:
        """The standard deviation of a gap."""
        contrast = self.contrasts[statistic]
        return math.sqrt(max(contrast @ self.moments.covariance() @ contrast, 1e-300))

    def with_matched(self, parameter: int) -> "Match":
        """The same point, with one more parameter that follows the others."""
        slopes = self.contrasts @ self.jacobian
        pivot = slopes[parameter, parameter]
        if pivot == 0:
            return self
        return replace(
            self,
            contrasts=self.contrasts
            - slopes[:, parameter, None] * (self.contrasts[parameter] / pivot),
            tangents=self.tangents
            - self.tangents[:, parameter, None] * (slopes[parameter] / pivot),
            matched=(*self.matched, parameter),
        )


class Equations:
    """The equations of one spectrum. ``kinds`` is their number, or None if it is to be found."""

    def __init__(self, spectrum: Spectrum, kinds: float | None, shifted: bool) -> None:
        self.n, self.kinds, self.observed = spectrum.n, kinds, spectrum.statistics()
        #: The parameters to find, from the outermost root to the innermost.
        self.free: tuple[int, ...] = (EXPONENT, SHIFT) if shifted else (EXPONENT,)
        if kinds is None:
            self.free += (KINDS,)
        least = 1 + 1e-9 if kinds == math.inf else 0.0
        self.lows = np.array([least, -12, math.log(spectrum.seen)])
        self.highs = np.array([MAX_EXPONENT, 28, _LOG_MAX_KINDS + math.log(self.n) + 25])

    def _at(self, point: Floats) -> Match:
        exponent, log_scale, log_kinds = point.tolist()
        kinds = self.kinds or (math.exp(log_kinds) if log_kinds < _LOG_MAX_KINDS else MAX_KINDS)
        # Where no number of kinds is enough, the parameter goes on to add singletons. To stop at
        # the limit instead would bias the exponent.
        odds = 0.0 if self.kinds else math.expm1(max(log_kinds - _LOG_MAX_KINDS, 0)) / self.n
        moments = StatisticMoments(
            Zipf(exponent, kinds, math.expm1(log_scale), odds / (1 + odds)), self.n
        )
        jacobian = np.zeros((4, 3))
        jacobian[:, :KINDS] = moments.by_law().T
        if odds:
            jacobian[:, KINDS] = moments.by_singletons() * ((odds + 1 / self.n) / (1 + odds) ** 2)
        elif self.kinds is None:
            jacobian[:, KINDS] = moments.by_kinds() * kinds
        return Match(point, moments, moments.means - self.observed, jacobian, np.eye(4), np.eye(3))

    def _moved(self, match: Match, parameter: int, value: float) -> Floats:
        """A first guess of the point at which one parameter has this value."""
        move = match.tangents[:, parameter] * (value - match.point[parameter])
        point = np.clip(match.point + np.clip(move, -3, 3), self.lows, self.highs)
        point[parameter] = value
        return point

    def _root(
        self,
        parameter: int,
        start: Floats,
        inner: tuple[int, ...],
        excess: Callable[[Match], tuple[float, float]],
        tolerance: float,
        limits: tuple[float, float],
    ) -> tuple[Match, bool]:
        """Find the root of a rising ``excess``, or else the nearer limit. True means a root.

        ``excess`` gives its value and its slope. The ``inner`` parameters are solved at each step.
        """
        below, above, stride = -math.inf, math.inf, _STRIDES[parameter]
        point, last, before = start, math.inf, math.inf
        # Contrasts correct for what is left of an inner gap, so only its square is an error.
        inner_tolerance = max(tolerance, min(math.sqrt(tolerance), 1e-3))
        while True:
            match = self.solve(point, inner, inner_tolerance)
            x, (value, slope) = float(point[parameter]), excess(match)
            step = -value / slope if slope > 0 else math.copysign(math.inf, -value)
            below, above = (below, x) if value > 0 else (x, above)
            if value == 0 or min(abs(step), above - below) <= tolerance:
                return match, True
            if x == limits[value < 0]:
                return match, False
            if above - below == math.inf:
                if abs(step) > min(stride, before):
                    step, stride = math.copysign(stride, step), 2 * stride
            elif not below < x + step < above or abs(step) > before / 2:
                step = (below + above) / 2 - x
            point = self._moved(match, parameter, min(max(x + step, limits[0]), limits[1]))
            last, before = abs(step), last

    def solve(self, start: Floats, parameters: tuple[int, ...], tolerance: float = 1e-5) -> Match:
        """Match these parameters, each as far as its limits allow."""
        if not parameters:
            return self._at(start)
        own, sign = parameters[0], _SIGNS[parameters[0]]

        def excess(match: Match) -> tuple[float, float]:
            # Newton's method takes fewer steps on the logarithm of a statistic.
            ratio = max(match.gap(own) / self.observed[own], -0.999)
            return sign * math.log1p(ratio), sign * match.slope(own) / (
                self.observed[own] * (1 + ratio)
            )

        limits = self.lows[own], self.highs[own]
        match, found = self._root(own, start, parameters[1:], excess, tolerance, limits)
        return match.with_matched(own) if found else match

    def estimate(self) -> Match:
        """The solution of all the equations."""
        start = np.array([self.lows[EXPONENT] / 4 + 1, 0, self.lows[KINDS] + 1])
        if SHIFT in self.free:
            start = self.solve(start, tuple(p for p in self.free if p != SHIFT), 0.01).point
            start[EXPONENT] = max(start[EXPONENT], 0.2)
        return self.solve(start, self.free, 1e-10)

    def _others(self, parameter: int) -> tuple[int, ...]:
        return tuple(other for other in self.free if other != parameter)

    def stderr(self, estimate: Match, parameter: int) -> float:
        """A parameter's standard error, by the delta method."""
        match = self.solve(estimate.point, self._others(parameter))
        slope = abs(match.slope(parameter))
        return match.deviation(parameter) / slope if slope else math.inf

    def interval(self, estimate: Match, parameter: int, level: float) -> tuple[float, float]:
        """The values of a parameter at which its gap is within chance, with the others matched.

        An end that is not reached within the parameter's limits is −inf or inf.
        """
        z, sign = -NormalDist().inv_cdf((1 - level) / 2), _SIGNS[parameter]
        inner, centre = self._others(parameter), float(estimate.point[parameter])
        first = self.solve(estimate.point, inner)
        # At a limit a gap remains. Measuring from it keeps the interval from shrinking to nothing.
        origin, deviation = first.gap(parameter), first.deviation(parameter)
        reach = min(z * deviation / max(abs(first.slope(parameter)), 1e-300), _STRIDES[parameter])

        def end(side: int) -> float:
            previous = [centre, 0.0]

            def excess(match: Match) -> tuple[float, float]:
                x = float(match.point[parameter])
                score = sign * (match.gap(parameter) - origin) / match.deviation(parameter)
                secant = (score - previous[1]) / (x - previous[0]) if x != previous[0] else 0
                previous[:] = x, score
                return score - side * z, secant

            low, high = float(self.lows[parameter]), float(self.highs[parameter])
            limits = (centre, high) if side > 0 else (low, centre)
            start = self._moved(first, parameter, min(max(centre + side * reach, low), high))
            tolerance = max(1e-4 * reach, 1e-13)
            match, found = self._root(parameter, start, inner, excess, tolerance, limits)
            return float(match.point[parameter]) if found else side * math.inf

        return end(-1), end(1)

    def bias(self, estimate: Match) -> float:
        """The exponent's bias, to second order, from the curvature of the equations.

        It moves the matched statistics both ways along each axis of their covariance, and adds up
        how far the exponent departs from its linear response.
        """
        free = list(estimate.matched)
        covariance = estimate.moments.covariance()[np.ix_(free, free)]
        scales = np.sqrt(np.maximum(covariance.diagonal(), 1e-300))
        variances, axes = np.linalg.eigh(covariance / np.outer(scales, scales))
        moves = _BIAS_STEP * scales * (axes * np.sqrt(np.maximum(variances, 0))).T
        moved, total = copy.copy(self), 0.0
        for move in (*moves, *-moves):
            moved.observed, start = self.observed.copy(), estimate.point.copy()
            moved.observed[free] += move
            start[free] += np.linalg.solve(estimate.jacobian[np.ix_(free, free)], move).clip(-3, 3)
            start = start.clip(self.lows, self.highs)
            match = moved.solve(start, (KINDS,) if KINDS in free else (), 0.01)
            match = match.with_matched(SHIFT) if SHIFT in free else match
            total += start[EXPONENT] - np.divide(match.gap(EXPONENT), match.slope(EXPONENT))
        return (total - 2 * len(free) * estimate.point[EXPONENT]) / (2 * _BIAS_STEP**2)

    def law(self, estimate: Match) -> Zipf:
        """The fitted law. A shift biases the exponent by up to a third of its error: undo that."""
        exponent = float(estimate.point[EXPONENT])
        both = {EXPONENT, SHIFT} <= set(estimate.matched)
        error = self.stderr(estimate, EXPONENT) if both else math.inf
        if not error < exponent - self.lows[EXPONENT]:  # the expansion does not hold
            return estimate.moments.law
        bias = float(np.clip(np.nan_to_num(self.bias(estimate)), -error / 2, error / 2))
        start = self._moved(estimate, EXPONENT, exponent - bias)
        return self.solve(start, self._others(EXPONENT)).moments.law

    def misfit(self, estimate: Match) -> float:
        """The largest gap of a statistic that was not matched, in standard deviations."""
        # Where nearly every kind is seen, one that is not would count as many deviations.
        return max(
            (abs(estimate.gap(j)) - (j == SEEN)) / estimate.deviation(j)
            for j in (ENTROPY, PAIRS, SEEN, LOGS)
            if j not in estimate.matched
        )
