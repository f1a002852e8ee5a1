"""The numbers in which a family's likelihood is maximised.

By default they are the family's own parameters. A family whose limit has infinite parameters, as
the lognormal's power law has, offers coordinates in which that limit is an ordinary bound.
"""

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol, runtime_checkable

import numpy as np

from rplfit.data.sample import Sample
from rplfit.errors import PluginError
from rplfit.numerics.arrays import Floats, dot, logs_from, scaled
from rplfit.plugins import calls

Bounds = tuple[float, float]
#: ln of the law at fixed sizes, up to a constant, as a function of the point.
Density = Callable[[Floats], Floats]


@runtime_checkable
class Family(Protocol):
    """A plugin that gives the form of a law. All else is derived from its density.

    Examples
    --------
    >>> class HalfNormal:
    ...     name = "half-normal"
    ...     parameters = {"sigma": (0, math.inf)}
    ...     def log_density(self, x, sigma):
    ...         return -((x / sigma) ** 2) / 2
    >>> x = abs(np.random.default_rng(0).normal(0, 3, 5000))
    >>> round(rplfit.fit(x, family=HalfNormal()).parameters["sigma"], 1)
    3.0
    """

    @property
    def name(self) -> str:
        """The name by which users choose it."""

    @property
    def parameters(self) -> Mapping[str, tuple[float, float]]:
        """Each parameter's name, with its least and its greatest value."""

    def log_density(self, x: Floats, *args: Any, **parameters: Any) -> Floats:
        """ln of the density at an array of x, up to a constant. Parameters come by name."""


def is_pure(family: Family) -> bool:
    """Whether this is the pure power law, which the estimator and the normalizer fit."""
    return bool(getattr(family, "pure", False))


def title_of(family: Family) -> str:
    """The family's name in a sentence."""
    return str(getattr(family, "title", family.name))


@dataclass(frozen=True)
class Outline:
    """The data in brief, for choosing coordinates and starting points. All is in sizes.

    ``x`` and ``shares`` are a short sample, with each censored row at its middle.
    """

    sample: Sample
    x: Floats
    shares: Floats
    low: float
    high: float
    #: If one observation alone lies on the lower end: how far above it the sixth value lies.
    gap: float = 0.0

    @cached_property
    def centre(self) -> float:
        """The geometric mean."""
        least = float(self.x.min())
        return float(scaled(least, dot(self.shares, logs_from(least, self.x))))

    @cached_property
    def t(self) -> Floats:
        """ln(x/centre)."""
        return logs_from(self.centre, self.x)

    @cached_property
    def spread(self) -> float:
        """The standard deviation of ln x."""
        return math.sqrt(self.mean(self.t * self.t)) or 1.0

    @cached_property
    def t_ends(self) -> tuple[float, float]:
        """The ends of the range, as ln(x/centre)."""
        low, high = logs_from(self.centre, np.array([self.low, self.high])).tolist()
        return min(low, -1e-3 * self.spread), max(high, 1e-3 * self.spread)

    @property
    def exponents(self) -> list[float]:
        """Rough exponents of a power law that falls from the lower end, or rises to the upper."""
        low, high = self.t_ends
        return [1 - 1 / low] + ([1 - 1 / low - 1 / high] if high < math.inf else [])

    def mean(self, terms: Floats) -> float:
        return dot(self.shares, terms)


@dataclass(frozen=True)
class Coordinates:
    """The family's parameters, in the order in which it lists them."""

    family: Family
    #: Above this size a law's formula may overflow to NaN, which then counts as no mass.
    far: float = math.inf
    #: From how many of the best starting points to climb.
    climbs = 3

    @classmethod
    def of(cls, family: Family, outline: Outline) -> "Coordinates":
        """The family's coordinates for this data."""
        if hasattr(family, "coordinates"):
            return calls.call("family", family, "coordinates", outline)
        return cls(family, 1e20 * float(outline.x.max()))

    @property
    def bounds(self) -> list[Bounds]:
        """Of each coordinate."""
        return [self.limits(name) for name in self.family.parameters]

    def limits(self, name: str) -> Bounds:
        """The values that a parameter can take."""
        low, high = self.family.parameters[name]
        return float(low), float(high)

    def parameters(self, point: Floats) -> dict[str, float]:
        return dict(zip(self.family.parameters, point.tolist(), strict=True))

    def axis(self, name: str) -> int:
        """The coordinate that moves when this parameter is set."""
        return list(self.family.parameters).index(name)

    def coordinate(self, name: str, value: float, point: Floats) -> float:
        """That coordinate's value where the parameter has this one, given the other coordinates."""
        return value

    def density(self, x: Floats) -> Density:
        flat = x.reshape(-1).copy()
        flat.flags.writeable = False

        def density(point: Floats) -> Floats:
            named = dict(zip(self.family.parameters, point, strict=True))
            try:
                answer = calls.call("family", self.family, "log_density", flat, **named)
            except PluginError as error:
                # Python's own arithmetic raises where NumPy's gives inf: no law is at this point.
                cause = error.__cause__
                if not (isinstance(cause, ArithmeticError) or "math domain" in str(cause)):
                    raise
                return np.full(x.shape, math.nan)
            logs = np.asarray(answer)
            if logs.shape != flat.shape or logs.dtype.kind not in "iuf":
                fault = "returned other than one number for each point from log_density()"
                raise calls.blame("family", self.family, fault)
            if np.isnan(logs).any():
                logs = np.where(np.isnan(logs) & (flat > self.far), -math.inf, logs)
            return logs.reshape(x.shape)

        return density

    def starts(self, outline: Outline) -> list[Floats]:
        """Points from which a climb may start: the family's own, and plain guesses."""
        given: Any = {}
        if hasattr(self.family, "start"):
            given = calls.call("family", self.family, "start", outline.sample)
            if not isinstance(given, Mapping) or set(given) - set(self.family.parameters):
                fault = "must return a dict from start(), whose keys are its parameters"
                raise calls.blame("family", self.family, fault)
        guesses = [_guesses(*bounds, outline) for bounds in self.bounds]
        own = [
            [calls.finite("family", self.family, "start", given[name])] if name in given else guess
            for name, guess in zip(self.family.parameters, guesses, strict=True)
        ]
        combined = itertools.chain(
            *(_some(choices) for choices in ([own, guesses] if given else [own]))
        )
        return [np.array(point) for point in combined]


@dataclass(frozen=True)
class Pinned(Coordinates):
    """The coordinates of ``inner`` that are left when some of the parameters are ``fixed``."""

    inner: Coordinates = field(kw_only=True)
    fixed: Mapping[str, float] = field(kw_only=True)

    @cached_property
    def _left(self) -> list[int]:
        pinned = {self.inner.axis(name) for name in self.fixed}
        return [axis for axis in range(len(self.inner.bounds)) if axis not in pinned]

    def whole(self, point: Floats) -> Floats:
        """The point in the inner coordinates."""
        whole = np.ones(len(self.inner.bounds))
        whole[self._left] = point
        for name, value in [*self.fixed.items()] * 2:  # one pinned coordinate may depend on another
            whole[self.inner.axis(name)] = self.inner.coordinate(name, np.float64(value), whole)
        return whole

    @property
    def bounds(self) -> list[Bounds]:
        return [self.inner.bounds[axis] for axis in self._left]

    def limits(self, name: str) -> Bounds:
        return self.inner.limits(name)

    def parameters(self, point: Floats) -> dict[str, float]:
        return {**self.inner.parameters(self.whole(point)), **self.fixed}

    def axis(self, name: str) -> int:
        return self._left.index(self.inner.axis(name))

    def coordinate(self, name: str, value: float, point: Floats) -> float:
        return self.inner.coordinate(name, value, self.whole(point))

    def density(self, x: Floats) -> Density:
        inner = self.inner.density(x)
        return lambda point: inner(self.whole(point))

    def starts(self, outline: Outline) -> list[Floats]:
        return [start[self._left] for start in self.inner.starts(outline)]


def pinned(coordinates: Coordinates, fixed: Mapping[str, float]) -> Coordinates:
    """The coordinates that are left when these parameters, if any, are fixed."""
    return Pinned(coordinates.family, inner=coordinates, fixed=fixed) if fixed else coordinates


def _guesses(low: float, high: float, outline: Outline) -> list[float]:
    if low == -math.inf and high == math.inf:
        return [outline.exponents[0], 0.0, 2.0, math.log(outline.centre)]
    if high - low < math.inf:
        return [low + share * (high - low) for share in (0.5, 0.1, 0.9)]
    steps = (1.0, outline.centre, 1 / outline.mean(outline.x), outline.spread)
    return [low + step if low > -math.inf else high - step for step in steps]


def _some(choices: list[list[float]], most: int = 64) -> list[tuple[float, ...]]:
    """Every combination, or as many as ``most`` that are spread over them."""
    if math.prod(map(len, choices)) <= most:
        return list(itertools.product(*choices))
    rng = np.random.default_rng(0)
    return [tuple(column[rng.integers(len(column))] for column in choices) for _ in range(most)]
