"""What each kind of plugin must supply. docs/plugins.md lists the optional members too."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, runtime_checkable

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

    Examples
    --------
    The states 1 and e, with the exponent 0:

    >>> rplfit.Moments(log_z=math.log(2), mean=0.5, variance=0.25).origin
    1.0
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


@runtime_checkable
class SampleSpace(Protocol):
    """A plugin that says which values can occur.

    Examples
    --------
    >>> class Even:
    ...     name = "even"
    ...     def support(self, sample, xmin, xmax):
    ...         return rplfit.Lattice(2, xmax, 2).between(xmin, xmax)
    >>> rplfit.fit([2, 2, 2, 4, 10], space=Even()).space
    'even'
    """

    @property
    def name(self) -> str:
        """What users call it."""

    def support(self, sample: Sample, xmin: float, xmax: float) -> Support:
        """The values that can occur from ``xmin`` to ``xmax``."""


@runtime_checkable
class Normalizer(Protocol):
    """A plugin that sums or integrates x^−λ over the supports that it knows.

    Examples
    --------
    >>> isinstance(rplfit.Grid(0.1), rplfit.Normalizer)
    False
    """

    @property
    def name(self) -> str:
        """What users call it."""

    def knows(self, support: Support) -> bool:
        """Whether it handles this support."""

    def moments(self, support: Any, exponent: float) -> Moments:
        """ln Z, and the mean and variance of ln x, on a support that it knows."""

    def cdf(self, support: Any, exponent: float, x: Floats) -> Floats:
        """P(X ≤ x), for a 1-D array within the range."""


@runtime_checkable
class Estimator(Protocol):
    """A plugin that goes from a sample and a normalised power law to an exponent.

    Examples
    --------
    >>> class Hill:
    ...     name = "hill"
    ...     def estimate(self, sample, law):
    ...         return 1 + 1 / law.mean_log(sample, law.support.low)
    >>> isinstance(Hill(), rplfit.Estimator)
    True
    """

    @property
    def name(self) -> str:
        """What users call it."""

    def estimate(self, sample: Sample, law: "Law") -> float:
        """The exponent. Raise `RplfitError` to decline."""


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
        """What users call it."""

    @property
    def parameters(self) -> Mapping[str, tuple[float, float]]:
        """Each parameter's name, with its least and its greatest value."""

    def log_density(self, x: Floats, *args: Any, **parameters: Any) -> Floats:
        """ln of the density at an array of x, up to a constant. Parameters come by name."""


@runtime_checkable
class Search(Protocol):
    """A plugin that chooses the range of a fit from the data.

    Examples
    --------
    >>> class TopHalf:
    ...     name = "top-half"
    ...     def find(self, sample, law, estimator):
    ...         return sample.values[sample.values.size // 2], law.support.high
    >>> rplfit.fit([1, 2, 3, 4, 5, 6, 9, 30], search=TopHalf()).xmin
    5.0
    """

    @property
    def name(self) -> str:
        """What users call it."""

    def find(self, sample: Sample, law: "Law", estimator: Estimator) -> tuple[float, float]:
        """The range (low, high), within ``law.support``."""
