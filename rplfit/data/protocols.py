"""What a sample needs to know of a support and of a distribution, which are defined later."""

from typing import Any, Protocol

from rplfit.numerics.arrays import Floats, Real


class Range(Protocol):
    """A support."""

    low: float
    high: float
    discrete: bool
    step: float
    whole: bool


class States(Range, Protocol):
    """A discrete support."""

    def locate(self, values: Floats, counts: Floats, limits: tuple[float, float]) -> Any:
        """The state of each value, and whether it has one."""

    def shrunk(self, lower: Floats, upper: Floats, limits: tuple[float, float]) -> Any:
        """The first and the last state of each interval, and whether it lies within the limits."""


class Cdf(Protocol):
    """A distribution."""

    @property
    def support(self) -> Range: ...

    def steps(self, x: Floats) -> tuple[Floats, Floats]:
        """P(X < x) and P(X ≤ x)."""

    def cdf(self, x: Floats) -> Floats: ...

    def sf(self, x: Floats) -> Floats: ...

    def isf(self, q: Floats) -> Floats: ...

    def shares_within(self, x: Floats, lower: Floats, upper: Floats) -> tuple[Real, Real]:
        """P(X < x) and P(X ≤ x), given that lower ≤ X ≤ upper."""
