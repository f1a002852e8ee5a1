"""The share of all the data above a place, with its error and its profile likelihood.

"All the data" has the values that are not positive or are outside the range. It lacks those that
are missing, infinite or in a gap of the space.

A *place* is a size on a continuum. On a discrete support it is a number of states, and the law is
joined by straight lines between whole numbers, so that it can be profiled too.
"""

import math
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from rplfit.data.rows import Rows
from rplfit.errors import UnsupportedError
from rplfit.fitting.estimate import Error, LikelihoodEstimate, covariance_of, is_simple
from rplfit.fitting.profile import NO_LIMITS, Deviance, Profile, pin_by_secant
from rplfit.fitting.solve import Solution
from rplfit.laws.distributions import Distribution
from rplfit.laws.optimum import unbounded
from rplfit.numerics.arrays import Floats, dot
from rplfit.numerics.sandwich import Covariance, inverse
from rplfit.spaces.supports import Discrete


class Shares:
    """Two ``values``: the share that reaches xmin, and the share of that which lies above xmax.

    Their estimates are uncorrelated if the rows are independent. ``free`` lists those that are
    neither 0 nor 1, and so have an error. ``size`` is the number of observations in all.
    """

    def __init__(
        self, solution: Solution, left_out: Mapping[str, float], estimate: LikelihoodEstimate
    ) -> None:
        self._estimate, sample = estimate, solution.sample
        below = left_out.get("not positive", 0) + left_out.get("below xmin", 0)
        masses = np.array([below, sample.size, left_out.get("above xmax", 0)], dtype=float)
        self.size = float(masses.sum())
        self._rows: Rows | None = None
        if not is_simple(sample):
            self._rows, self._parts = _all_rows(solution, masses[0], masses[2])
            masses = np.bincount(self._parts, self._rows.masses, minlength=3)
        reached = masses[1] + masses[2]
        self.values = np.array([reached / (masses[0] + reached), masses[2] / reached])
        self.free = np.flatnonzero((self.values > 0) & (self.values < 1))

    @cached_property
    def _joint(self) -> Covariance:
        """Of the law's parameters, up to a factor, and then of the two shares."""
        estimate, rows, (reached, above) = self._estimate, self._rows, self.values
        count = len(estimate.steps())
        if rows is None:
            variances = self.values * (1 - self.values) / [self.size, self.size * reached]
            return Covariance(np.diag(np.append(np.zeros(count), variances)))
        moves = np.zeros((rows.lower.size, count + 2))
        if count:
            scores = estimate.sample.per_row(estimate.scores())
            moves[self._parts == 1, :count] = scores @ inverse(estimate.information())
        moves[:, -2] = (self._parts > 0) - reached
        moves[:, -1] = (self._parts > 0) * ((self._parts == 2) - above) / reached
        return covariance_of(rows, np.eye(count + 2), lambda: moves)

    @property
    def variances(self) -> Floats:
        """Of the two shares."""
        return np.diag(self._joint.matrix)[-2:]

    def error(self, law_slopes: Floats, slopes: Floats) -> tuple[float, float, float]:
        """The shares' part of a quantity's variance, its degrees of freedom, and its correlation.

        That is the correlation with the law's part. The quantity has ``law_slopes`` along the
        estimate's steps, and ``slopes`` along the shares.
        """
        law, own = np.append(law_slopes, [0, 0]), np.append(0 * law_slopes, slopes)
        matrix, degrees = self._joint
        variance = float(own @ matrix @ own)
        scale = math.sqrt(abs(variance * (law @ matrix @ law)))
        correlation = float(law @ matrix @ own) / scale if scale > 0 else 0.0
        return variance, degrees(own) if variance > 0 else math.inf, correlation


def _all_rows(solution: Solution, below: float, above: float) -> tuple[Rows, np.ndarray]:
    """All the rows without their values, and whether each is below (0), in (1) or above (2)."""
    data, sample = solution.data, solution.sample
    assert isinstance(data, Rows)
    assert isinstance(sample, Rows)
    small = data.too_small or data.changed(slice(0))
    before = np.cumsum(data.repeats) - data.repeats / 2
    parts = [small, data.changed(before < below - small.size), sample]
    parts.append(data.changed(before > data.size - above))
    if not math.isclose(sum(part.size for part in parts), below + sample.size + above):
        raise UnsupportedError(
            "an earlier release saved this fit without the weights of the values that are not "
            "positive: fit the data again"
        )
    columns = {
        name: np.concatenate([getattr(part, name) for part in parts])
        for name in ("repeats", "row_weights", "cluster", "time")
        if getattr(data, name) is not None
    }
    places = np.repeat([0, 0, 1, 2], [part.lower.size for part in parts])
    return Rows(np.zeros(places.size), **columns), places


class TailError(NamedTuple):
    """The variance of ln P, its degrees of freedom, and the parts of the law and of each share."""

    variance: float
    degrees: float
    of_law: Error
    of_shares: Floats


class Tail:
    """P = reached·(above + (1 − above)·S), from the two `Shares` and the law's survival function.

    It holds from the value ``start`` up: the lower end, or the greatest of the rows' own.
    """

    def __init__(self, estimate: LikelihoodEstimate, shares: Shares) -> None:
        self.estimate, self.shares, self.law = estimate, shares, estimate.beneath
        self.support, sample = self.law.support, estimate.sample
        self.start, self._own_lows = self.support.low, None
        if isinstance(sample, Rows) and sample.limits is not None:
            lows, index = np.unique(sample.limits[:, 0], return_inverse=True)
            self._own_lows = lows, np.bincount(index, sample.masses) / sample.n
            self.start = float(lows[-1])

    # Places and values

    def place_of(self, value: float) -> float:
        """The place above which lie the values greater than this one."""
        if value == math.inf:
            return value
        return float(self.support.positions(np.array([value]))[1][0])

    @cached_property
    def limits(self) -> tuple[float, float]:
        """The places at which the range starts and ends."""
        first = self.support.positions(np.array([self.start]))[0][0]
        return float(first), self.place_of(self.support.high)

    def value_at(self, place: float) -> float:
        """The least value that reaches a place."""
        if place <= self.limits[0] or place >= self.limits[1]:
            return self.start if place <= self.limits[0] else self.support.high
        if isinstance(self.support, Discrete):
            return float(self.support.states(np.ceil(place) - 1))
        return float(self.support.values_of(np.array(place)))

    # The share above a place

    def _boost(self, law: Distribution) -> float:
        """A row that is seen only above its own limit is so much more likely to be large."""
        if self._own_lows is None:
            return 1.0
        lows, weights = self._own_lows
        return dot(weights, 1 / law.at_least(lows))

    def survival(self, law: Distribution, place: float) -> float:
        """The share of the fitted observations that a law expects above a place."""
        if not isinstance(self.support, Discrete):
            return float(law.above(np.array([self.value_at(place)]))[0]) * self._boost(law)
        index = np.floor(place) + np.array([-1.0, 0.0])
        before, after = law.above(self.support.states(index.clip(0, self.support.size - 1)))
        before = 1.0 if place < 1 else before
        return float(before + place % 1 * (after - before)) * self._boost(law)

    def log_share(
        self, place: float, law: Distribution | None = None, shares: Floats | None = None
    ) -> float:
        """ln P; by default at the estimate."""
        reached, above = self.shares.values if shares is None else shares
        within = self.survival(law or self.law, place)
        return float(np.log(reached * (above + (1 - above) * within)))

    def place_for(self, share: float) -> float:
        """The inverse of P at the estimate. Beyond the range it is one of the `limits`."""
        (reached, above), boost = self.shares.values, self._boost(self.law)
        within = (share / reached - above) / (1 - above)
        if within <= 0 or within >= self.survival(self.law, self.limits[0]):
            return self.limits[int(within <= 0)]
        value = float(self.law.isf(np.array([within / boost]))[0])
        if self.support.high == math.inf and self.support.sizes(value) >= 0.99 * self.law.farthest:
            return math.inf
        place = self.place_of(value)
        if not self.support.discrete:
            return place
        before, after = (self.survival(self.law, end) for end in (place - 1, place))
        return place - ((within - after) / (before - after) if before > after else 0.0)

    def error(self, place: float) -> TailError:
        """The error of ln P, by the delta method."""
        estimate, (reached, above) = self.estimate, self.shares.values
        of_law = partial(self.log_share, place)
        [law] = estimate.errors_of(of_law)
        law_slopes = [of_law(estimate.at(a)) - of_law(estimate.at(b)) for a, b in estimate.steps()]
        within = self.survival(self.law, place)
        slopes = np.array([1 / reached, above and (1 - within) / (above + (1 - above) * within)])
        variance, degrees, correlation = self.shares.error(np.array(law_slopes), slopes)
        apart = law.variance + variance
        # Welch and Satterthwaite's degrees of freedom
        doubt = law.variance**2 / law.degrees + variance**2 / degrees
        return TailError(
            apart + 2 * correlation * math.sqrt(law.variance * variance),
            min(apart**2 / doubt, max(law.degrees, degrees)) if doubt > 0 else math.inf,
            law,
            slopes**2 * self.shares.variances,
        )


class TailProfile:
    """The joint likelihood of the law and the shares, for quantities near one place.

    A point has the law's coordinates, and then the logit of each free share. Each part counts for
    as many independent observations as would give it its error.
    """

    def __init__(self, tail: Tail, place: float, error: TailError) -> None:
        self.tail, self.place, self.error = tail, place, error
        estimate, shares = tail.estimate, tail.shares
        is_known = len(estimate.fixed) == len(tail.law.parameters)
        self.count, self.seen = 0 if is_known else estimate.point.size, shares.values[shares.free]
        self.logits = np.log(self.seen / (1 - self.seen))
        self.bounds = [*estimate.coordinates.bounds[: self.count], *[NO_LIMITS] * self.seen.size]
        size = estimate.sample.size / estimate.design_effect(error.of_law)
        self.share_sizes = self.seen * (1 - self.seen) / shares.variances[shares.free] / size
        self.size = size * (error.of_law.variance + error.of_shares.sum()) / error.variance

    def mean_loglik(self, point: Floats) -> float:
        """Up to a constant."""
        logits = point[self.count :]
        binomial = self.seen * (logits - self.logits) - np.logaddexp(0, logits)
        value = self.tail.estimate.mean_loglik(self._of_law(point))
        value += dot(self.share_sizes, binomial + np.logaddexp(0, self.logits))
        return value if math.isfinite(value) else -math.inf

    def log_share(self, place: float, point: Floats) -> float:
        """ln P at a point; NaN where there is no law."""
        tail, own = self.tail, self._of_law(point)
        if tail.estimate.mean_loglik(own) == -math.inf:
            return math.nan
        shares = tail.shares.values.copy()
        shares[tail.shares.free] = 1 / (1 + np.exp(-point[self.count :]))
        return tail.log_share(place, tail.estimate.at(own), shares)

    def _with_shares(self, point: Floats) -> Floats:
        return np.append(point[: self.count], self.logits)

    def _of_law(self, point: Floats) -> Floats:
        return point[: self.count] if self.count else self.tail.estimate.point

    def _pinned_axis(self) -> tuple[int, float]:
        """The coordinate that is to set P, and a small step along it.

        It must be able to follow P to both ends of the interval. So it is a share if that has most
        of the error, and else the coordinate of the law that is farthest from a bound.
        """
        estimate, error = self.tail.estimate, self.error
        if error.of_shares.max() > error.of_law.variance:
            return self.count + int(error.of_shares[self.tail.shares.free].argmax()), 1e-4
        # The profile follows the likelihood, of which a few clusters' covariance may tell little.
        options, covariance = [], inverse(estimate.information())
        for axis, bounds in enumerate(estimate.coordinates.bounds):
            here = unbounded(estimate.point[axis], *bounds)
            moves = np.array([unbounded(up[axis], *bounds) - here for up, _ in estimate.steps()])
            if (variance := moves @ covariance @ moves) > 0:
                moved = self._with_shares(estimate.point)
                moved[axis] = estimate.steps()[abs(moves).argmax()][0][axis]
                change = self.log_share(self.place, moved) - self.tail.log_share(self.place)
                effect = abs(change) * math.sqrt(variance) / abs(moves).max()
                nearness = 0.0 if bounds == NO_LIMITS else variance
                options.append((effect == 0, nearness, -effect, axis, abs(moves).max()))
        return min(options)[-2:]

    def deviance(self, best: float, claim: Callable[[float], tuple[float, float]]) -> Deviance:
        """Of a quantity whose estimate is ``best``. Each value claims a place and its ln P."""
        estimate, (axis, step) = self.tail.estimate, self._pinned_axis()

        last = self._with_shares(estimate.point)[axis]

        def pin(value: float, point: Floats) -> float:
            """Start from the last answer: far along the profile, the estimate's may be no law."""
            nonlocal last
            place, log_share = claim(value)
            solve = pin_by_secant(partial(self.log_share, place), axis, self.bounds[axis], step)
            moved = point.copy()
            for start in (last, point[axis]):
                moved[axis] = start
                if math.isfinite(found := solve(log_share, moved)):
                    last = found
                    break
            return found

        def spare_starts() -> list[Floats]:
            return [self._with_shares(start) for start in estimate.spare_starts()]

        point, inside = self._with_shares(estimate.point), self._with_shares(estimate.inside)
        profile = Profile(
            self.mean_loglik, self.bounds, axis, pin, (best, point), inside, self.size
        )
        peak = self.mean_loglik(point)
        return lambda value: 2 * self.size * (peak - profile(value, spare_starts))
