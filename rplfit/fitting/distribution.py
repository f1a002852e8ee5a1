"""The power law as a distribution, with the method names of scipy.stats."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from rplfit import registry
from rplfit.builtin.spaces.given import Given
from rplfit.errors import RplfitError
from rplfit.fitting.recipe import check_range
from rplfit.fitting.steps import support_of
from rplfit.model.inputs import as_generator, as_level, as_number, as_whole, show
from rplfit.model.law import Law
from rplfit.model.sample import Sample
from rplfit.model.supports import Atoms, Bins, Discrete, Interval, Lattice
from rplfit.numerics.arrays import Floats, dot, quiet

MAX_DRAWS = 10**9


class PowerLaw:
    """p(x) ∝ x^−exponent on a sample space, from ``xmin`` to ``xmax``.

    The ends default to 1 and inf, or to those of the states given as ``space``. Without an upper
    end the exponent must exceed 1. Every method keeps the shape of its argument.
    """

    _law: Law
    _exponent: float
    _space: str

    @quiet
    def __init__(
        self,
        exponent: float,
        *,
        xmin: float | None = None,
        xmax: float | None = None,
        space: Any = "continuous",
        normalizer: Any = None,
    ) -> None:
        exponent, space = as_number(exponent, "the exponent"), registry.space(space)
        if not abs(exponent) <= 1e20:
            raise RplfitError(f"the exponent must be within ±1e20, not {show(exponent)}")
        ends = (space.whole.low, space.whole.high) if isinstance(space, Given) else (1.0, math.inf)
        low = ends[0] if xmin is None else as_number(xmin, "xmin")
        high = ends[1] if xmax is None else as_number(xmax, "xmax")
        check_range(low, high, space)
        support = support_of(space, Sample(np.empty(0)), low, high)
        self._hold(registry.law(support, registry.normalizer(normalizer)), exponent, space.name)
        self._law.moments(exponent)

    def _hold(self, law: Law, exponent: float, space: str) -> None:
        if isinstance(law.support, Bins):
            law, space = registry.law(Interval(law.support.low, law.support.high)), "continuous"
        self._law, self._exponent, self._space = law, exponent, space

    @classmethod
    def _of(cls, law: Law, exponent: float, space: str) -> "PowerLaw":
        distribution = cls.__new__(cls)
        distribution._hold(law, exponent, space)
        return distribution

    @property
    def exponent(self) -> float:
        """λ."""
        return self._exponent

    @property
    def xmin(self) -> float:
        """The least possible value."""
        return self._law.support.low

    @property
    def xmax(self) -> float:
        """The greatest possible value."""
        return self._law.support.high

    def __repr__(self) -> str:
        return (
            f"PowerLaw({self.exponent!r}, xmin={show(self.xmin)}, xmax={show(self.xmax)}, "
            f"space={self._space!r})"
        )

    def support(self) -> tuple[float, float]:
        """(xmin, xmax)."""
        return self.xmin, self.xmax

    def _evaluate(
        self, x: Any, function: Callable[[Floats], Floats], below: float, above: float
    ) -> Any:
        x = _floats(x)
        if isinstance(self._law.support, Discrete):  # 1 − 0.9 is the state 0.1
            state = self._law.support.nearest(x)[0]
            x = np.where((np.abs(x - state) <= 1e-15 * np.abs(state)) & (state % 1 != 0), state, x)
        result = np.where(x < self.xmin, below, np.where(np.isnan(x), math.nan, above))
        inside = (x >= self.xmin) & (x <= self.xmax) & (x < math.inf)
        if inside.any():
            result[inside] = function(x[inside])
        return result[()]

    @quiet
    def logpdf(self, x: Any) -> Any:
        """ln of the density; on a discrete space, of the probability."""
        x, support = _floats(x), self._law.support
        if isinstance(support, Discrete):
            state, close = support.snap(x)
            is_state = (x == state) | (close & (state % 1 != 0))
            x = np.where(is_state, state, np.where(np.isnan(x), x, math.inf))
        return self._evaluate(x, lambda x: self._law.logpdf(self.exponent, x), -math.inf, -math.inf)

    @quiet
    def pdf(self, x: Any) -> Any:
        """The density; on a discrete space, the probability."""
        return np.exp(self.logpdf(x))

    pmf, logpmf = pdf, logpdf

    @quiet
    def cdf(self, x: Any) -> Any:
        """P(X ≤ x)."""
        return self._evaluate(x, lambda x: self._law.cdf(self.exponent, x), 0.0, 1.0)

    @quiet
    def sf(self, x: Any) -> Any:
        """P(X > x), accurate far into the tail."""
        return self._evaluate(x, lambda x: self._law.sf(self.exponent, x), 1.0, 0.0)

    def _invert(self, q: Any, inverse: Callable[[float, Floats], Floats], at_xmin: float) -> Any:
        q = _floats(q)
        result = np.where(q == at_xmin, self.xmin, np.where(q == 1 - at_xmin, self.xmax, math.nan))
        inside = (q > 0) & (q < 1)
        if inside.any():
            result[inside] = inverse(self.exponent, q[inside])
        return result[()]

    @quiet
    def ppf(self, q: Any) -> Any:
        """The least x with cdf(x) ≥ q; NaN outside 0 ≤ q ≤ 1."""
        return self._invert(q, self._law.ppf, 0.0)

    @quiet
    def isf(self, q: Any) -> Any:
        """The least x with sf(x) ≤ q; NaN outside 0 ≤ q ≤ 1."""
        return self._invert(q, self._law.isf, 1.0)

    @quiet
    def rvs(self, size: int | tuple[int, ...] | None = None, *, rng: Any = None) -> Any:
        """Exact draws, by inversion. Whole-number states come as int64 if every draw fits it."""
        lengths = () if size is None else size if isinstance(size, tuple | list) else (size,)
        shape = tuple(as_whole(length, "size", 0, MAX_DRAWS) for length in lengths)
        count = as_whole(math.prod(shape), "size", 0, MAX_DRAWS)
        uniform = as_generator(rng).random(count)
        x = self._law.ppf(self.exponent, uniform) if count else uniform
        support = self._law.support
        if x.max(initial=0) >= 1e300 and support.high == math.inf:
            raise RplfitError(
                f"with the exponent {self.exponent!r} and no upper end, draws exceed what a float "
                "holds: give a finite xmax"
            )
        whole = isinstance(support, Lattice) and support.step % 1 == 0 and support.low % 1 == 0
        return (x.astype(np.int64) if whole and x.max(initial=0) < 2**63 else x).reshape(shape)[()]

    def _log_moment(self, order: int) -> float:
        if self.exponent - order <= self._law.least_exponent:
            return math.inf
        own, other = self._law.moments(self.exponent), self._law.moments(self.exponent - order)
        shift = self.exponent * (math.log(other.origin) - math.log(own.origin))
        return other.log_z - own.log_z + order * math.log(other.origin) - shift

    @quiet
    def moment(self, order: int) -> float:
        """E[X^order]; inf where it diverges."""
        order, support = as_whole(order, "order", 0, 1000), self._law.support
        if isinstance(support, Atoms):
            return dot(self.pdf(support.values), support.values**order)
        return float(np.exp(self._log_moment(order)))

    def mean(self) -> float:
        """E[X]."""
        return self.moment(1)

    @quiet
    def std(self) -> float:
        """The standard deviation."""
        support = self._law.support
        if isinstance(support, Atoms):
            return math.sqrt(dot(self.pdf(support.values), (support.values - self.mean()) ** 2))
        if (square := self._log_moment(2)) == math.inf:
            return math.inf
        excess = square - 2 * self._log_moment(1)
        if excess < 1e-2:
            # That has lost digits. It is a second difference of ln Z, and so the integral of the
            # second derivative, the variance of ln x, under a triangle.
            nodes, weights = np.polynomial.legendre.leggauss(10)
            s = np.concatenate([nodes - 1, nodes + 1]) / 2
            curve = np.array([self._law.moments(self.exponent - 1 + step).variance for step in s])
            excess = dot(np.tile(weights, 2) * (1 - np.abs(s)), curve) / 2
        return self.mean() * float(np.sqrt(np.expm1(excess)))

    def var(self) -> float:
        """The variance."""
        deviation = self.std()
        return deviation * deviation

    def median(self) -> float:
        """ppf(0.5)."""
        return float(self.ppf(0.5))

    def interval(self, confidence: float) -> tuple[float, float]:
        """The central range that holds this share of the law."""
        tail = (1 - as_level(confidence, "confidence")) / 2
        return float(self.ppf(tail)), float(self.ppf(1 - tail))


def _floats(x: Any) -> Floats:
    try:
        if np.iscomplexobj(x):
            raise TypeError
        return np.asarray(x, dtype=np.float64)
    except (TypeError, ValueError):
        raise RplfitError(f"expected real numbers, not {x!r:.60}") from None
