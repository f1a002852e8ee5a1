"""A support with its normalizer: the family of power laws that an estimator chooses from."""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from rplfit.errors import RplfitError
from rplfit.model import guard
from rplfit.model.inputs import show
from rplfit.model.protocols import Moments, Normalizer
from rplfit.model.sample import Sample
from rplfit.model.supports import Bins, Discrete, Support
from rplfit.numerics.arrays import Floats, log_ratio, logs_from, scaled
from rplfit.numerics.roots import first_true

#: The sample's side and the model's side of the likelihood equation, and the slope of their gap.
Balance = tuple[float, float, float]


class Law:
    """p(x) = x^−λ / Z on ``support``, for any exponent. Every answer of the plugin is checked."""

    def __init__(self, support: Support, normalizer: Normalizer) -> None:
        self.support, self.normalizer = support, normalizer
        if not guard.call("normalizer", normalizer, "knows", support):
            raise RplfitError(
                f"the normalizer {normalizer.name!r} does not know the support {support!r}: "
                f"use {support.normalizer!r}, or leave the normalizer out"
            )

    def __repr__(self) -> str:
        return f"Law({self.support!r}, {self.normalizer.name!r})"

    @property
    def least_exponent(self) -> float:
        """Exponents must exceed this: 1 without an upper end, else −inf."""
        return 1.0 if self.support.high == math.inf else -math.inf

    def moments(self, exponent: float) -> Moments:
        """ln Z and the mean and variance of ln x."""
        if exponent <= self.least_exponent:
            raise RplfitError(
                f"a law without an upper end needs an exponent above 1, not {show(exponent)}: "
                "give a finite xmax"
            )
        result = guard.call("normalizer", self.normalizer, "moments", self.support, exponent)
        if not isinstance(result, Moments):
            raise guard.blame("normalizer", self.normalizer, "did not return rplfit.Moments")
        for value in result:
            guard.finite("normalizer", self.normalizer, "moments", value)
        return result

    def mean_log(self, sample: Sample, origin: float = 1.0) -> float:
        """The sample's mean of ln(x/origin)."""
        return sample.mean(lambda values: logs_from(origin, self.support.sizes(values)))

    def balance(self, sample: Sample) -> Callable[[float], Balance]:
        """The likelihood equation as a function of the exponent; it reads the sample once."""
        if isinstance(self.support, Bins):

            def binned(exponent: float) -> Balance:
                arguments = self.support, exponent, sample
                answer = guard.call("normalizer", self.normalizer, "balance", *arguments)
                a, b, c = (
                    guard.finite("normalizer", self.normalizer, "balance", x) for x in answer
                )
                return a, b, c

            return binned
        mean_log = cache(partial(self.mean_log, sample))

        def plain(exponent: float) -> Balance:
            _, mean, variance, origin = self.moments(exponent)
            return mean_log(origin), mean, variance

        return plain

    def logpdf(self, exponent: float, states: Floats) -> Floats:
        """ln of the density, or of the probability, at values of the support."""
        moments = self.moments(exponent)
        return self.support.log_weights(states, exponent, moments.origin) - moments.log_z

    def loglik(self, sample: Sample) -> Callable[[float], float]:
        """The log-likelihood as a function of the exponent; it reads the sample once."""
        mean_log = cache(partial(self.mean_log, sample))

        def loglik(exponent: float) -> float:
            if isinstance(self.support, Bins):
                return sample.n * sample.mean(lambda values: self.logpdf(exponent, values))
            log_z, _, _, origin = self.moments(exponent)
            return -sample.n * (exponent * mean_log(origin) + log_z)

        return loglik

    def _ask(self, method: str, exponent: float, x: Floats) -> Floats:
        answer = guard.call("normalizer", self.normalizer, method, self.support, exponent, x)
        result = np.asarray(answer)
        fits = result.shape == x.shape and result.dtype.kind in "iuf"
        if not fits or np.isnan(result).any():
            fault = "NaN" if fits else "other than one number for each point"
            raise guard.blame("normalizer", self.normalizer, f"returned {fault} from {method}()")
        return result.astype(np.float64, copy=False)

    def cdf(self, exponent: float, x: Floats) -> Floats:
        """P(X ≤ x), for a 1-D array of finite values within the range."""
        return np.minimum(self._ask("cdf", exponent, x), 1.0)

    def sf(self, exponent: float, x: Floats) -> Floats:
        """P(X > x), for a 1-D array of finite values within the range."""
        if hasattr(self.normalizer, "sf"):
            return np.minimum(self._ask("sf", exponent, x), 1.0)
        return 1 - self.cdf(exponent, x)

    def ppf(self, exponent: float, q: Floats) -> Floats:
        """The least x with cdf(x) ≥ q, for a 1-D array with 0 ≤ q < 1."""
        if hasattr(self.normalizer, "ppf"):
            return self._ask("ppf", exponent, q)
        return self._invert(lambda x, rows: self.cdf(exponent, x) >= q[rows], q.size)

    def isf(self, exponent: float, q: Floats) -> Floats:
        """The least x with sf(x) ≤ q, for a 1-D array with 0 < q ≤ 1."""
        if hasattr(self.normalizer, "isf"):
            return self._ask("isf", exponent, q)
        return self._invert(lambda x, rows: self.sf(exponent, x) <= q[rows], q.size)

    def _invert(self, reached: Callable[..., np.ndarray], count: int) -> Floats:
        support = self.support
        if isinstance(support, Discrete):
            states, last = support.states, support.size - 1
        else:
            top, last = min(support.high, 1e300), 2.0**53
            step = log_ratio(top, support.low) / last

            def states(index: Floats) -> Floats:
                return np.minimum(scaled(support.low, index * step), top)

        return states(first_true(lambda k, rows: reached(states(k), rows), np.zeros(count), last))
