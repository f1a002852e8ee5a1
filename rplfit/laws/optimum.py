"""The maximum of a likelihood within the bounds of its coordinates, or on them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rplfit.errors import NoEstimateError, RplfitError
from rplfit.laws.coordinates import Bounds, Coordinates
from rplfit.laws.distributions import FamilyDistribution
from rplfit.laws.likelihood import Likelihood, MeanLoglik
from rplfit.messages import XMAX
from rplfit.numerics.arrays import Floats
from rplfit.numerics.maximise import Peak, maximise


def unbounded(value: float, low: float, high: float) -> float:
    """A value within bounds, on a scale on which they are infinitely far away."""
    if low == -math.inf and high == math.inf:
        return value
    up = _log(value - low) if low > -math.inf else 0.0
    return up - (_log(high - value) if high < math.inf else 0.0)


def _log(x: float) -> float:
    return math.log(x) if x > 0 else -math.inf if x == 0 else math.nan


def bounded(u: float, low: float, high: float) -> float:
    """The inverse of `unbounded`."""
    if high == math.inf:
        return u if low == -math.inf else low + math.exp(min(u, 709))
    away = math.exp(min(-u, 709))
    return high - away if low == -math.inf else low + (high - low) / (1 + away)


@dataclass(frozen=True)
class Optimum:
    """The best ``point`` when only the coordinates ``free`` may move."""

    point: Floats
    free: tuple[int, ...]
    bounds: Sequence[Bounds]
    peak: Peak

    @property
    def value(self) -> float:
        return self.peak.value

    def moved(self, place: int, sign: float) -> Floats:
        """The point, moved forward or back by one of the peak's steps."""
        point, u = self.point.copy(), self.peak.point + sign * self.peak.steps[place]
        for axis, value in zip(self.free, u.tolist(), strict=True):
            point[axis] = bounded(value, *self.bounds[axis])
        return point

    def covariance(self) -> Floats:
        """The inverse of the observed information of one observation, in the peak's steps."""
        bends, axes = np.linalg.eigh(-self.peak.second)
        return (axes / np.maximum(bends, 1e-18)) @ axes.T


def climb(
    mean: MeanLoglik,
    bounds: Sequence[Bounds],
    start: Floats,
    free: Sequence[int],
    precision: float = 0.0,
    steps: Floats | None = None,
) -> Optimum:
    """The nearest maximum, as `maximise` finds it. A start on a bound is moved inside."""
    own = [bounds[axis] for axis in free]

    def point_at(u: Floats) -> Floats:
        point = start.copy()
        for axis, value, ends in zip(free, u.tolist(), own, strict=True):
            point[axis] = bounded(value, *ends)
        return point

    is_log = np.array([ends != (-math.inf, math.inf) for ends in own], dtype=bool)
    u = np.array([unbounded(start[axis], *ends) for axis, ends in zip(free, own, strict=True)])
    u = np.where(np.isfinite(u), u, np.copysign(20, u))
    peak = maximise(lambda u: mean(point_at(u)), u, is_log, precision, steps)
    return Optimum(point_at(peak.point), tuple(free), bounds, peak)


def _best_starts(mean: MeanLoglik, starts: Sequence[Floats]) -> list[Floats]:
    values = np.array([mean(start) for start in starts])
    return [starts[i] for i in np.argsort(-values, kind="stable") if values[i] > -math.inf]


def _with_bounds(mean: MeanLoglik, inner: Optimum, starts: Sequence[Floats], n: float) -> Optimum:
    """The optimum, or one on a bound that is as good. Only bounds that may be near are tried."""
    steps = inner.peak.steps
    best, variances = inner, np.diag(steps.T @ inner.covariance() @ steps)
    for axis, variance in zip(inner.free, variances, strict=True):
        if inner.bounds[axis] == (-math.inf, math.inf) or variance < min(0.04 * n, 1e8):
            continue
        others = [other for other in inner.free if other != axis]
        found = None
        for end in inner.bounds[axis]:
            points = np.array([inner.point, *starts])
            points[:, axis] = end
            if usable := _best_starts(mean, list(np.unique(points, axis=0))):
                found = _with_bounds(mean, climb(mean, inner.bounds, usable[0], others), usable, n)
                if found.value >= best.value - 3e-14 * (1 + abs(best.value)):
                    best = found
        if best is inner and variance > 1e11:  # it runs to a bound where the formula fails
            best = _with_bounds(mean, climb(mean, inner.bounds, inner.point, others), starts, n)
    return best


def find_optimum(
    likelihood: Likelihood, coordinates: Coordinates
) -> tuple[FamilyDistribution, Optimum]:
    """The best law of a family, on a rule that is exact for that law."""
    rule, bounds, name = likelihood.rule(), coordinates.bounds, coordinates.family.name
    mean, every = likelihood.mean(coordinates, rule), range(len(bounds))
    starts = _best_starts(mean, coordinates.starts(likelihood.outline))
    if not starts:
        endless = f"give a finite {XMAX}, or " if rule.open else ""
        raise RplfitError(
            f"the family {name!r} cannot be normalised on this range, or is 0 or NaN at the data, "
            f"at any parameters tried: {endless}check its log_density() and start()",
            code="not-normalisable",
        )
    inside = [p for p in starts if all(a < x < b for x, (a, b) in zip(p, bounds, strict=True))]
    tried = (inside or starts)[: coordinates.climbs]
    inner = max((climb(mean, bounds, start, every) for start in tried), key=lambda o: o.value)
    for _ in range(8):
        best = _with_bounds(mean, inner, starts, likelihood.sample.size)
        finer = FamilyDistribution(rule, coordinates, best.point).refined(likelihood.ends)
        if finer is rule:
            break
        rule, mean = finer, likelihood.mean(coordinates, finer)
        if abs(mean(best.point) - best.value) < 1e-13:
            break
        inner = climb(mean, bounds, inner.point, every)
    if not (best.peak.converged and best.value > -math.inf):
        raise NoEstimateError(
            f"the likelihood of the family {name!r} has no maximum on this data: widen the range, "
            "or choose a family with fewer parameters"
        )
    return FamilyDistribution(rule, coordinates, best.point), best
