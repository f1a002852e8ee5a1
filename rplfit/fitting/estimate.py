"""A law's parameters with their covariance, and the interval of any function of them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from rplfit.data.rows import Rows
from rplfit.data.sample import Sample
from rplfit.errors import RplfitError
from rplfit.fitting.profile import (
    NO_LIMITS,
    Deviance,
    Profile,
    at_most_wald,
    deviance_interval,
    pin_by_secant,
)
from rplfit.laws.coordinates import Coordinates
from rplfit.laws.distributions import Distribution
from rplfit.laws.likelihood import MeanLoglik
from rplfit.laws.optimum import unbounded
from rplfit.messages import option
from rplfit.numerics import sandwich
from rplfit.numerics.arrays import Floats, Real, square
from rplfit.numerics.sandwich import Covariance, critical_value, inverse

#: A number, or a vector of them, that a law gives.
Function = Callable[[Distribution], Real]
#: The name of a parameter, or any smooth function that gives one number.
Quantity = str | Function


def is_simple(sample: Sample) -> bool:
    """Whether the rows are independent and have no weights, so that the information is enough."""
    return not (sample.weighted or sample.dependent)


def has_heavy_weights(sample: Sample) -> bool:
    """Whether a few rows hold most of the weight."""
    return sample.weighted and sample.effective_size < min(sample.size / 3, 30)


def covariance_of(sample: Sample, information: Floats, scores: Callable[[], Floats]) -> Covariance:
    """From one observation's information, and a function that gives each row's scores."""
    if is_simple(sample):
        return Covariance(sandwich.inverse(information) / sample.size)
    assert isinstance(sample, Rows)
    weights = np.ones(sample.lower.size) if sample.row_weights is None else sample.row_weights
    weighted, total = scores() * weights[:, None], information * sample.n
    if not sample.dependent and has_heavy_weights(sample):
        return sandwich.of_heavy_weights(weighted, sample.repeats, total, weights / sample.n)
    independent = sandwich.of_weights(weighted, sample.repeats, total)
    if sample.time is not None:
        in_order = (weighted * sample.repeats[:, None])[sample.time.argsort()]
        return sandwich.of_series(in_order, total).or_else(independent)
    if sample.cluster is not None:
        sums = cluster_sums(sample.cluster, weighted * sample.repeats[:, None])
        masses = cluster_sums(sample.cluster, sample.masses[:, None])
        return sandwich.of_clusters(sums, masses[:, :, None] * information).or_else(independent)
    return independent


def cluster_sums(cluster: np.ndarray, columns: Floats) -> Floats:
    """The sums of each column over the rows of each cluster that has any."""
    present = np.bincount(cluster) > 0
    if np.count_nonzero(present) < 2:
        raise RplfitError(
            "all the fitted rows lie in one cluster, and errors need two or more to compare: leave "
            f"{option('cluster', ...)} out, use {option('serial')} for one series, or widen the "
            "range",
            code="one-cluster",
        )
    return np.column_stack([np.bincount(cluster, column)[present] for column in columns.T])


class Error(NamedTuple):
    """A variance, the same without weights or dependence, and its degrees of freedom."""

    variance: float
    simple_variance: float
    degrees: float = math.inf

    @property
    def stderr(self) -> float:
        return math.sqrt(self.variance)


class Estimate(ABC):
    """``model`` fitted to ``sample``, with some of its parameters perhaps ``fixed``."""

    sample: Sample
    fixed: Mapping[str, float]
    #: Whether the likelihood was maximised, so that the usual errors hold.
    likelihood: bool = True

    @property
    @abstractmethod
    def model(self) -> Distribution:
        """The law of what was observed."""

    @property
    @abstractmethod
    def beneath(self) -> Distribution:
        """The law itself: for bins, the continuous law beneath them."""

    @property
    @abstractmethod
    def loglik(self) -> float:
        """The log-likelihood. Weights are scaled to a mean of 1."""

    @property
    @abstractmethod
    def errors(self) -> dict[str, Error]:
        """Each parameter's error."""

    @abstractmethod
    def interval(self, quantity: str, level: float) -> tuple[float, float]:
        """A parameter's interval."""

    @property
    def at_bound(self) -> tuple[str, ...]:
        """The parameters that ended on a bound."""
        return ()

    @property
    def ks(self) -> float:
        """The KS distance."""
        return self.sample.distance(self.model)

    @property
    def stderrs(self) -> dict[str, float]:
        return {name: error.stderr for name, error in self.errors.items()}

    def design_effect(self, error: Error) -> float:
        """The factor by which weights and dependence raise a variance; failing that, Kish's."""
        if 0 < error.simple_variance < math.inf and error.variance > 0:
            return error.variance / error.simple_variance
        return self.sample.size / self.sample.effective_size


class LikelihoodEstimate(Estimate):
    """The maximum of a likelihood, at ``point`` in some ``coordinates``.

    A subclass gives the likelihood, and its derivatives along small steps from that point. The
    errors and the intervals of any quantity follow here.
    """

    @property
    @abstractmethod
    def coordinates(self) -> Coordinates: ...

    @property
    @abstractmethod
    def point(self) -> Floats: ...

    @property
    @abstractmethod
    def mean_loglik(self) -> MeanLoglik: ...

    @abstractmethod
    def at(self, point: Floats) -> Distribution:
        """The law `beneath` at another point."""

    @abstractmethod
    def steps(self) -> list[tuple[Floats, Floats]]:
        """For each direction in which the estimate is free: the points a step forward and back."""

    @abstractmethod
    def information(self) -> Floats:
        """The information of one observation, in units of the `steps`."""

    @abstractmethod
    def scores(self) -> Floats:
        """The derivatives of each of the sample's terms, with a column for each of the `steps`."""

    def spare_starts(self) -> list[Floats]:
        """Points from which a profile may climb, if it fails from near the estimate."""
        return []

    def ridges(self, level: float) -> list[tuple["LikelihoodEstimate", float]]:
        """Estimates whose intervals make up this one's, each with its share of the critical value.

        A smooth likelihood has one ridge.
        """
        return [(self, 1.0)]

    @cached_property
    def covariance(self) -> Covariance:
        """In units of the `steps`."""
        sample, information = self.sample, self.information()
        found = covariance_of(sample, information, lambda: sample.per_row(self.scores()))
        if is_simple(sample):
            return found
        return found.or_else(Covariance(inverse(information) / sample.effective_size))

    def errors_of(self, function: Function) -> list[Error]:
        """The error of each number that a function gives, by the delta method."""
        slopes = [
            (function(self.at(up)) - function(self.at(down))) / 2 for up, down in self.steps()
        ]
        if not slopes:
            return [Error(0.0, 0.0)] * np.size(function(self.beneath))
        (matrix, degrees), simple = self.covariance, inverse(self.information()) / self.sample.size
        return [
            Error(abs(float(row @ matrix @ row)), abs(float(row @ simple @ row)), degrees(row))
            for row in np.reshape(slopes, (len(slopes), -1)).T
        ]

    def delta_interval(self, function: Function, level: float) -> tuple[Floats, Floats]:
        """The interval of each number that a function gives, symmetric about it."""
        errors, values = self.errors_of(function), np.atleast_1d(function(self.beneath))
        reach = np.array([critical_value(level, e.degrees) * e.stderr for e in errors])
        return values - reach, values + reach

    @cached_property
    def errors(self) -> dict[str, Error]:
        found = self.errors_of(lambda model: np.array(list(model.parameters.values())))
        errors = dict(zip(self.model.parameters, found, strict=True))
        # A parameter on a bound has no error, but its interval is as uncertain as the others'.
        degrees = min(error.degrees for error in found)
        return errors | dict.fromkeys(self.at_bound, Error(math.nan, math.nan, degrees))

    def _value_and_error(self, quantity: Quantity) -> tuple[float, Error]:
        if isinstance(quantity, str):
            return self.model.parameters[quantity], self.errors[quantity]
        return float(quantity(self.beneath)), self.errors_of(quantity)[0]

    @cached_property
    def _peak(self) -> float:
        return self.mean_loglik(self.point)

    @cached_property
    def inside(self) -> Floats:
        """A point near the best one that is on no bound, where every parameter is finite."""
        point, bounds = self.point, self.coordinates.bounds
        stuck = [axis for axis in range(point.size) if point[axis] in bounds[axis]]
        if not stuck:
            return point
        towards, moved = max(self.spare_starts(), key=self.mean_loglik), point.copy()
        for share in 4.0 ** -np.arange(30):
            near, far = point + share * (towards - point), np.sign(point) * abs(towards) / share
            moved[stuck] = np.where(np.isinf(point), far, near)[stuck]
            if self.mean_loglik(moved) > self._peak - 0.1 / self.sample.size:
                break
        return moved

    def profile(self, quantity: Quantity, size: float) -> Callable[[float], float]:
        """The greatest mean log-likelihood at each value, well enough for ``size`` observations."""
        coordinates, best = self.coordinates, self._value_and_error(quantity)[0]
        if isinstance(quantity, str):
            axis, pin = coordinates.axis(quantity), partial(coordinates.coordinate, quantity)
            low, high = coordinates.limits(quantity)
        else:
            (axis, pin), (low, high) = self._pin(quantity), NO_LIMITS
        arguments = coordinates.bounds, axis, pin, (best, self.point), self.inside, size
        profile = Profile(self.mean_loglik, *arguments)
        return lambda value: (
            profile(value, self.spare_starts) if low <= value <= high else -math.inf
        )

    def deviance(self, quantity: Quantity) -> Deviance:
        """The quantity's profile deviance, over the design effect."""
        best, error = self._value_and_error(quantity)
        size = self.sample.size / self.design_effect(error)
        if size > 1e11 and 0 < error.variance < math.inf:
            # Rounding would swamp the loss, and with this much data the likelihood is a parabola.
            return lambda value: square(value - best) / error.variance
        profile, peak = self.profile(quantity, size), self._peak
        return lambda value: 0.0 if value == best else max(2 * size * (peak - profile(value)), 0.0)

    def _pin(self, function: Function) -> tuple[int, Any]:
        """The coordinate on which a function depends most, and how to set it."""

        def quantity(point: Floats) -> float:
            return float(function(self.at(point)))

        options = []
        for axis, bounds in enumerate(self.coordinates.bounds):
            for up, _ in self.steps():
                moved = self.point.copy()
                moved[axis] = up[axis]
                step = abs(unbounded(up[axis], *bounds) - unbounded(self.point[axis], *bounds))
                if step > 0:
                    options.append((abs(quantity(moved) - quantity(self.point)), axis, step))
        _, axis, step = max(options)
        return axis, pin_by_secant(quantity, axis, self.coordinates.bounds[axis], step)

    def interval(self, quantity: Quantity, level: float) -> tuple[float, float]:
        """The profile-likelihood interval of a parameter, or of any function of the parameters."""
        known = vars(self).setdefault("_intervals", {})
        if (quantity, level) not in known:
            known[quantity, level] = self._find_interval(quantity, level)
        return known[quantity, level]

    def _find_interval(self, quantity: Quantity, level: float) -> tuple[float, float]:
        best, error = self._value_and_error(quantity)
        if quantity in self.fixed or not (isinstance(quantity, str) or self.steps()):
            return best, best
        z, start, limits = critical_value(level, error.degrees), best, NO_LIMITS
        deviance = self.deviance(quantity)
        if isinstance(quantity, str):
            limits = self.coordinates.limits(quantity)
            if quantity in self.at_bound:
                start = self.coordinates.parameters(self.inside)[quantity]
            elif self.sample.dependent and error.stderr > 0:
                deviance = at_most_wald(deviance, best, error.stderr)
        low, high = deviance_interval(deviance, start, error.stderr, z, limits)
        return min(low, best), max(high, best)
