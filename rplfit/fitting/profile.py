"""The profile likelihood of any quantity, and the interval from it."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from rplfit.laws.coordinates import Bounds
from rplfit.laws.likelihood import MeanLoglik
from rplfit.laws.optimum import Optimum, bounded, climb, unbounded
from rplfit.numerics.arrays import Floats, square

#: Twice what the log-likelihood loses when a quantity is set to a value, with all else at its best.
Deviance = Callable[[float], float]
#: The coordinate that gives a quantity this value, at a point of which the others are set.
Pin = Callable[[float, Floats], float]

NO_LIMITS = (-math.inf, math.inf)


def deviance_interval(
    deviance: Deviance, inside: float, stderr: float, z: float, limits: Bounds = NO_LIMITS
) -> tuple[float, float]:
    """Where a deviance stays under z², from one such value and a rough error."""
    end = deviance_ends(deviance, inside, stderr, z, limits)
    return end(-1), end(1)


def at_most_wald(deviance: Deviance, best: float, stderr: float) -> Deviance:
    """A deviance whose interval also holds Wald's, as far as the law exists.

    The likelihood's own shape is that of independent rows. With few episodes or clusters, it
    leans to the wrong side.
    """

    def least(value: float) -> float:
        lost = deviance(value)
        return min(lost, square((value - best) / stderr)) if lost < math.inf else lost

    return least


def deviance_ends(
    deviance: Deviance, inside: float, stderr: float, z: float, limits: Bounds = NO_LIMITS
) -> Callable[[int], float]:
    """A function that gives one end of `deviance_interval`: the lower for −1, the upper for 1."""
    u = min(max(unbounded(inside, *limits), -1e300), 1e300)
    step = z * stderr
    if limits != NO_LIMITS:
        u = min(max(u, -700), 700)
        step = min(abs(unbounded(inside + 1e-3 * step, *limits) - u) * 1e3, 1.0)
    if not 0 < step < math.inf:
        step = max(0.1 * abs(u), 1e-3) if limits == NO_LIMITS else 1.0

    def spare(value: float) -> float:
        """The root of a deviance is nearly a straight line."""
        lost = deviance(value)
        return z - math.sqrt(max(lost, 0)) if lost < 100 * z * z else -9 * z

    first = spare(bounded(u, *limits))
    return lambda side: _end(spare, u, first, side * step, limits)


def _end(
    spare: Callable[[float], float], u: float, first: float, step: float, limits: Bounds
) -> float:
    """Where ``spare`` falls to 0, on the side of this step: the secant method in a bracket."""
    limit, reach = limits[step > 0], 1e9 if limits == NO_LIMITS else 1400 / abs(step)
    if first <= 0:
        return bounded(u, *limits)
    near, far, last, distance = 0.0, math.inf, (0.0, first), 1.0
    for turn in range(100):
        value = bounded(u + distance * step, *limits)
        if value == limit or distance > reach:
            return limit
        left = spare(value)
        near, far = (distance, far) if left > 0 else (near, distance)
        if turn == 0 and left > first / 2 and math.isfinite(limit) and spare(limit) > 0:
            return limit
        slope = (left - last[1]) / (distance - last[0])
        move, last = -left / slope if slope < 0 else math.inf, (distance, left)
        if abs(move) < 1e-5 * distance and abs(left) < 1e-3 * first:
            return bounded(u + (distance + move) * step, *limits)
        if far - near < 1e-7 * far < math.inf:
            break
        distance += move
        if far == math.inf:
            distance = min(distance, 4 * near)
        elif not near < distance < far or turn % 8 == 7:
            distance = (near + far) / 2
    return bounded(u + distance * step, *limits)


class Profile:
    """The greatest mean log-likelihood at each value of a quantity, which sets one coordinate.

    ``best`` is the estimate's value and point, and ``inside`` is a point near it on no bound.
    ``size`` is the number of independent observations that would give the same errors.
    """

    def __init__(
        self,
        mean: MeanLoglik,
        bounds: Sequence[Bounds],
        axis: int,
        pin: Pin,
        best: tuple[float, Floats],
        inside: Floats,
        size: float,
    ) -> None:
        self.mean, self.bounds, self.axis, self.pin = mean, bounds, axis, pin
        self.inside, self.precision = inside, 1e-8 / size
        #: A start below this is too far from the ridge to trust.
        self.mean_floor = mean(best[1]) - 30 / size
        self.others = [other for other in range(len(bounds)) if other != axis]
        #: The best point at each value tried.
        self.solved = dict([best])
        self._last: Optimum | None = None

    def __call__(self, value: float, spare_starts: Callable[[], list[Floats]]) -> float:
        """``spare_starts`` gives other points to start from, which may lead to a higher ridge."""

        heights: dict[bytes, float] = {}  # the best start is the climb's first point too

        def pinned(point: Floats) -> float:
            point = point.copy()
            point[self.axis] = self.pin(np.float64(value), point)
            if (key := point.tobytes()) not in heights:
                heights[key] = self.mean(point)
            return heights[key]

        if not self.others:
            return pinned(self.inside)
        height, start = self._highest(pinned, self._nearby(value))
        if not height > self.mean_floor or self._is_far(value):
            height, start = max(
                (height, start),
                self._highest(pinned, [self.inside, *spare_starts()]),
                key=lambda tried: tried[0],
            )
        if height == -math.inf:
            return height
        start, free = self._released(pinned, start, height)
        steps = self._last.peak.steps if self._last and self._last.free == tuple(free) else None
        self._last = found = climb(pinned, self.bounds, start, free, self.precision, steps)
        height, self.solved[value] = self._highest(pinned, self._on_bounds(found), found)
        return height

    def _is_far(self, value: float) -> bool:
        """Whether a value is far from all those solved, beside its distance from the estimate."""
        gaps = [abs(value - tried) for tried in self.solved]
        return not min(gaps) < 0.4 * gaps[0]

    @staticmethod
    def _highest(
        mean: MeanLoglik, points: list[Floats], known: Optimum | None = None
    ) -> tuple[float, Floats]:
        tried = [(mean(point), point) for point in points]
        return max(tried + ([(known.value, known.point)] if known else []), key=lambda t: t[0])

    def _nearby(self, value: float) -> list[Floats]:
        """The point solved at the nearest value, and that point moved on along the path."""
        nearest, *second = sorted(self.solved, key=lambda tried: abs(tried - value))[:2]
        points = [self.solved[nearest]]
        if second and math.isfinite(share := (value - nearest) / (nearest - second[0])):
            points.append(points[0].copy())
            for axis in self.others:
                bounds = self.bounds[axis]
                u, before = (
                    unbounded(self.solved[key][axis], *bounds) for key in (nearest, *second)
                )
                if math.isfinite(u - before):
                    points[1][axis] = bounded(u + share * (u - before), *bounds)
        return points

    def _released(self, mean: MeanLoglik, start: Floats, height: float) -> tuple[Floats, list[int]]:
        """The start, and the axes to climb. One on a bound stays there unless inside is better."""
        free = []
        for axis in self.others:
            if start[axis] in self.bounds[axis]:
                trial = start.copy()
                trial[axis] = self.inside[axis]
                if math.isfinite(start[axis]):
                    trial[axis] = start[axis] + 1e-3 * (self.inside[axis] - start[axis])
                if not (better := mean(trial)) > height:
                    continue
                start, height = trial, better
            free.append(axis)
        return start, free

    def _on_bounds(self, found: Optimum) -> list[Floats]:
        """The point moved onto each bound that it has run close to."""
        points = []
        for axis in found.free:
            for end in self.bounds[axis]:
                if abs(found.point[axis] - end) < 1e-3 * abs(self.inside[axis] - end) < math.inf:
                    points.append(found.point.copy())
                    points[-1][axis] = end
        return points


def pin_by_secant(
    quantity: Callable[[Floats], float], axis: int, bounds: Bounds, step: float
) -> Pin:
    """The pin of any smooth quantity. ``step`` is a small move on the axis' unbounded scale."""

    def pin(value: float, point: Floats) -> float:
        def excess(u: float) -> float:
            moved = point.copy()
            moved[axis] = bounded(u, *bounds)
            return quantity(moved) - value

        u = unbounded(point[axis], *bounds)
        here = excess(u)
        slope = (excess(u + step) - here) / step
        for _ in range(50):
            move = -here / slope if slope else math.nan
            if not abs(move) > 1e-6 * step:
                return bounded(u + move, *bounds) if math.isfinite(move) else math.nan
            while not abs(there := excess(u + move)) < abs(here) and abs(move) > 1e-6 * step:
                move /= 4
            u, here, slope = u + move, there, (there - here) / move
        return math.nan

    return pin
