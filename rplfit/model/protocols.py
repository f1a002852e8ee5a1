"""What each kind of plugin must supply. docs/plugins.md lists the optional members too."""

import math
from typing import TYPE_CHECKING, NamedTuple, Protocol

import pluggy

from rplfit.model.sample import Sample
from rplfit.model.supports import Support
from rplfit.numerics.arrays import Floats

if TYPE_CHECKING:
    from rplfit.model.law import Law

hookimpl = pluggy.HookimplMarker("rplfit")


class Moments(NamedTuple):
    """ln Z, and the mean and variance of ln x, with x measured in units of ``origin``.

    Z is the sum or integral of (x/origin)^−λ. The default origin gives the plain formulas; one at
    the denser end of the support keeps steep laws and narrow ranges from losing digits.
    """

    log_z: float
    mean: float
    variance: float
    origin: float = 1.0


class Tuning(NamedTuple):
    """How an estimator is asked to search: r_plfit's options, and a place to start."""

    low: float = -math.inf
    high: float = math.inf
    tolerance: float = 1e-9
    steps: int = 50
    rounds: int = 80
    start: float | None = None


class SampleSpace(Protocol):
    """Says which values can occur."""

    @property
    def name(self) -> str: ...

    def support(self, sample: Sample, xmin: float, xmax: float) -> Support: ...


class Normalizer(Protocol):
    """Sums or integrates x^−λ over the supports that it knows."""

    @property
    def name(self) -> str: ...

    def knows(self, support: Support) -> bool: ...

    def moments(self, support: Support, exponent: float) -> Moments: ...

    def cdf(self, support: Support, exponent: float, x: Floats) -> Floats: ...


class Estimator(Protocol):
    """Goes from a sample and a normalised law to an exponent."""

    @property
    def name(self) -> str: ...

    def estimate(self, sample: Sample, law: "Law") -> float: ...
