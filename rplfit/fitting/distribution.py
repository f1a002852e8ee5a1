"""Laws as distributions, with the method names of scipy.stats."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from rplfit.data.arguments import as_floats, as_generator, as_level, as_number, as_whole, show
from rplfit.data.sample import Sample
from rplfit.errors import RplfitError
from rplfit.fitting.settings import check_range
from rplfit.laws.distributions import Distribution, PowerDistribution
from rplfit.laws.law import check_normalised, law_on
from rplfit.laws.rule import Rule
from rplfit.messages import XMAX
from rplfit.numerics.arrays import Floats, dot, quiet
from rplfit.plugins import registry
from rplfit.saving import Saved
from rplfit.spaces.space import space_from, support_of

MAX_DRAWS = 10**9


class FittedLaw(Saved):
    """A fitted law of any family. Every method keeps the shape of its argument."""

    _model: Distribution
    _space: str

    @staticmethod
    def _of(model: Distribution, space: str) -> Any:
        law = object.__new__(PowerLaw if isinstance(model, PowerDistribution) else FittedLaw)
        law._model, law._space = model, space
        return law

    @property
    def parameters(self) -> dict[str, float]:
        """The law's parameters, by name."""
        return self._model.parameters

    @property
    def xmin(self) -> float:
        """The least possible value."""
        return self._model.support.low

    @property
    def xmax(self) -> float:
        """The greatest possible value."""
        return self._model.support.high

    def __repr__(self) -> str:
        return self._written(
            ", ".join(f"{key}={value!r}" for key, value in self.parameters.items())
        )

    def _written(self, parameters: str) -> str:
        return (
            f"{type(self).__name__}({parameters}, xmin={show(self.xmin)}, xmax={show(self.xmax)}, "
            f"space={self._space!r})"
        )

    def support(self) -> tuple[float, float]:
        """(xmin, xmax)."""
        return self.xmin, self.xmax

    def _evaluate(
        self, x: Any, function: Callable[[Floats], Floats], below: float, above: float
    ) -> Any:
        x = self._model.support.snapped(as_floats(x))
        result = np.where(x < self.xmin, below, np.where(np.isnan(x), math.nan, above))
        inside = (x >= self.xmin) & (x <= self.xmax) & (x < math.inf)
        if inside.any():
            result[inside] = function(x[inside])
        return result[()]

    @quiet
    def logpdf(self, x: Any) -> Any:
        """ln of the density; on a discrete space, of the probability."""
        x = as_floats(x)
        state, held = self._model.support.holds(x)
        x = np.where(held, state, np.where(np.isnan(x), x, math.inf))
        return self._evaluate(x, self._model.logpdf, -math.inf, -math.inf)

    @quiet
    def pdf(self, x: Any) -> Any:
        """The density; on a discrete space, the probability."""
        return np.exp(self.logpdf(x))

    pmf, logpmf = pdf, logpdf

    @quiet
    def cdf(self, x: Any) -> Any:
        """P(X ≤ x)."""
        return self._evaluate(x, self._model.cdf, 0.0, 1.0)

    @quiet
    def sf(self, x: Any) -> Any:
        """P(X > x), accurate far into the tail."""
        return self._evaluate(x, self._model.sf, 1.0, 0.0)

    def _invert(self, q: Any, inverse: Callable[[Floats], Floats], at_xmin: float) -> Any:
        q = as_floats(q)
        result = np.where(q == at_xmin, self.xmin, np.where(q == 1 - at_xmin, self.xmax, math.nan))
        inside = (q > 0) & (q < 1)
        if inside.any():
            result[inside] = inverse(q[inside])
        return result[()]

    @quiet
    def ppf(self, q: Any) -> Any:
        """The least x with cdf(x) ≥ q; NaN outside 0 ≤ q ≤ 1."""
        return self._invert(q, self._model.ppf, 0.0)

    @quiet
    def isf(self, q: Any) -> Any:
        """The least x with sf(x) ≤ q; NaN outside 0 ≤ q ≤ 1."""
        return self._invert(q, self._model.isf, 1.0)

    @quiet
    def rvs(self, size: int | tuple[int, ...] | None = None, *, rng: Any = None) -> Any:
        """Exact draws, by inversion. Whole-number states come as int64 if every draw fits it."""
        lengths = () if size is None else size if isinstance(size, tuple | list) else (size,)
        shape = tuple(as_whole(length, "size", 0, MAX_DRAWS) for length in lengths)
        count = as_whole(math.prod(shape), "size", 0, MAX_DRAWS)
        uniform = as_generator(rng).random(count)
        x = self._model.ppf(uniform) if count else uniform
        support = self._model.support
        if support.high == math.inf and count and support.sizes(x.max()) >= self._model.farthest:
            raise RplfitError(
                "without an upper end, draws from this law exceed what a float holds: give a "
                f"finite {XMAX}"
            )
        whole = support.whole and x.max(initial=0) < 2**63
        return (x.astype(np.int64) if whole else x).reshape(shape)[()]

    def _expect(self, power: int, centre: float) -> float:
        """E[(X − centre)^power], by the sum or integral that normalises the law."""
        model, support = self._model, self._model.support

        def shape(sizes: Floats) -> Floats:
            distance = np.abs(support.values_of(sizes) - centre)
            return model.log_shape(sizes) + (power and power * np.log(distance))

        typical = support.sizes(model.ppf(np.linspace(0.001, 0.999, 30)))
        rule = Rule.graded(support, typical).refined(shape)
        logs = shape(rule.sizes)
        if power % 2 == 0 or support.low >= centre:
            return float(np.exp(rule.log_total(logs)))
        above = support.values_of(rule.sizes) > centre
        up, down = (rule.log_total(np.where(side, logs, -math.inf)) for side in (above, ~above))
        return float(np.exp(up) - np.exp(down))

    @quiet
    def moment(self, order: int) -> float:
        """E[X^order]; inf where it diverges."""
        return self._expect(as_whole(order, "order", 0, 1000), 0.0)

    def mean(self) -> float:
        """E[X]."""
        return self.moment(1)

    @quiet
    def std(self) -> float:
        """The standard deviation."""
        mean = self.mean()
        return math.sqrt(self._expect(2, mean)) if mean < math.inf else mean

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


class PowerLaw(FittedLaw):
    """p(x) ∝ x^−exponent on a sample space, with the methods of a `scipy.stats` distribution.

    Parameters
    ----------
    exponent
        Any real number; above 1 if there is no upper end.
    xmin, xmax
        The ends. They default to 1 and inf, or to those of a support given as ``space``.
    space, normalizer
        As for `fit`.

    Examples
    --------
    >>> law = rplfit.PowerLaw(1, xmin=1, xmax=100)
    >>> law.cdf([0.5, 10, 200]).round(12).tolist()
    [0.0, 0.5, 1.0]
    >>> law.rvs(3, rng=0).shape
    (3,)
    """

    _model: PowerDistribution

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
        exponent, space = as_number(exponent, "the exponent"), space_from(space)
        if not abs(exponent) <= 1e20:
            raise RplfitError(f"the exponent must be within ±1e20, not {show(exponent)}")
        ends = getattr(space, "limits", (1.0, math.inf))
        low = ends[0] if xmin is None else as_number(xmin, "xmin")
        high = ends[1] if xmax is None else as_number(xmax, "xmax")
        check_range(low, high, space)
        support = support_of(space, Sample(np.empty(0)), low, high)
        law = law_on(support, registry.normalizer(normalizer))
        check_normalised(law, exponent)
        law.moments(exponent)
        self._model = PowerDistribution(
            law_on(support.beneath) if support.binned else law, exponent
        )
        self._space = "continuous" if support.binned else space.name

    @property
    def exponent(self) -> float:
        """λ."""
        return self._model.exponent

    def __repr__(self) -> str:
        return self._written(repr(self.exponent))

    @property
    def _by_exponent(self) -> bool:
        """Whether moments come best from the same law with a lower exponent."""
        support = self._model.support
        return support.scale == "log" and not (support.discrete and support.listed_size)

    def _log_moment(self, order: int) -> float:
        law = self._model.law
        if self.exponent - order <= law.least_exponent:
            return math.inf
        own, other = law.moments(self.exponent), law.moments(self.exponent - order)
        shift = self.exponent * (math.log(other.origin) - math.log(own.origin))
        return other.log_z - own.log_z + order * math.log(other.origin) - shift

    @quiet
    def moment(self, order: int) -> float:
        """E[X^order]; inf where it diverges."""
        if not self._by_exponent:
            return super().moment(order)
        return float(np.exp(self._log_moment(as_whole(order, "order", 0, 1000))))

    @quiet
    def std(self) -> float:
        """The standard deviation."""
        if not self._by_exponent:
            return super().std()
        if (square := self._log_moment(2)) == math.inf:
            return math.inf
        log_mean = self._log_moment(1)
        excess = square - 2 * log_mean
        if excess > 1:
            return float(np.exp((square + math.log1p(-math.exp(-excess))) / 2))
        if excess < 1e-2:
            # That has lost digits. It is a second difference of ln Z, and so the integral of the
            # second derivative, the variance of ln x, under a triangle.
            nodes, weights = np.polynomial.legendre.leggauss(10)
            s = np.concatenate([nodes - 1, nodes + 1]) / 2
            moments = self._model.law.moments
            curve = np.array([moments(self.exponent - 1 + step).variance for step in s])
            excess = dot(np.tile(weights, 2) * (1 - np.abs(s)), curve) / 2
        return float(np.exp(log_mean) * np.sqrt(np.expm1(excess)))
