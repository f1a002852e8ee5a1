"""A support with its normalizer: the family of power laws that an estimator chooses from."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from rplfit import kernel
from rplfit.data.arguments import show
from rplfit.data.sample import Sample
from rplfit.errors import RplfitError, UnsupportedError
from rplfit.laws.rule import Rule, power_masses
from rplfit.messages import XMAX
from rplfit.numerics.arrays import Floats, blocks, dot, log_ratio, logs_from, scaled, square
from rplfit.numerics.roots import first_true
from rplfit.plugins import calls, registry
from rplfit.saving import Saved
from rplfit.spaces.supports import Discrete, Support

#: The sample's side and the model's side of the likelihood equation, and the slope of their gap.
Balance = tuple[float, float, float]
#: For each interval: ln of its probability, its derivative in λ, and minus its second.
RowTerms = tuple[Floats, Floats, Floats]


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
        """The name by which users choose it."""

    def knows(self, support: Support) -> bool:
        """Whether it handles this support."""

    def moments(self, support: Any, exponent: float) -> Moments:
        """ln Z, and the mean and variance of ln x, on a support that it knows."""

    def cdf(self, support: Any, exponent: float, x: Floats) -> Floats:
        """P(X ≤ x), for a 1-D array within the range."""


class Law(Saved):
    """p(x) = g(x)·x^−λ / Z on a support, for any exponent. Estimators and searches are given one.

    Every answer of the normalizer is checked.

    Parameters
    ----------
    support
        The values that can occur.
    normalizer
        A normalizer that knows this support.

    Examples
    --------
    >>> class Mean:
    ...     name = "mean"
    ...     def estimate(self, sample, law):
    ...         return 1 + 1 / law.mean_log(sample, law.support.low)
    >>> round(rplfit.fit([1, math.e**2], xmax=math.inf, estimator=Mean()).exponent, 6)
    2.0
    """

    def __init__(self, support: Support, normalizer: Normalizer) -> None:
        self.support, self.normalizer = support, normalizer
        #: Whether the kernel has the normalizer's sums, so that it can search among these laws.
        self.compiled = (
            support.plain and getattr(normalizer, "compiled", False) and bool(kernel.library())
        )
        #: Whether the kernel makes the fit too. A normalizer that was chosen for it makes its own.
        self.usual = (
            self.compiled and normalizer.name == support.normalizer and registry.is_ours(normalizer)
        )
        if not calls.call("normalizer", normalizer, "knows", support):
            raise UnsupportedError(
                f"the normalizer {normalizer.name!r} does not know the support {support!r}: "
                f"use {support.normalizer!r}, or leave the normalizer out"
            )

    def _state(self) -> dict[str, Any]:
        return {"support": self.support, "normalizer": self.normalizer}

    def on(self, support: Support) -> "Law":
        """The laws on a part of the support."""
        return Law(support, self.normalizer)

    def __repr__(self) -> str:
        return f"Law({self.support!r}, {self.normalizer.name!r})"

    @cached_property
    def least_exponent(self) -> float:
        """Exponents must exceed this: −inf with an upper end, else 1 unless there is a factor."""
        return self.support.least_exponent

    def moments(self, exponent: float) -> Moments:
        """ln Z and the mean and variance of ln x."""
        if exponent <= self.least_exponent:
            raise RplfitError(
                f"a law without an upper end needs an exponent above {self.least_exponent:.4g}, "
                f"not {show(exponent)}: give a finite {XMAX}",
                code="not-normalisable",
            )
        result = calls.call("normalizer", self.normalizer, "moments", self.support, exponent)
        if not isinstance(result, Moments):
            raise calls.blame("normalizer", self.normalizer, "did not return rplfit.Moments")
        for value in result:
            if type(value) is not float or not math.isfinite(value):
                calls.finite("normalizer", self.normalizer, "moments", value)
        return result

    def require_normalised(self, exponent: float) -> None:
        """Raise unless the probabilities that the normalizer implies add up to 1."""
        log_z, _, _, origin = self.moments(exponent)
        rule = Rule.graded(self.support.beneath)
        total = float(np.exp(rule.log_total(-exponent * logs_from(origin, rule.sizes)) - log_z))
        if not abs(total - 1) < 1e-4:
            raise RplfitError(
                f"with the normalizer {self.normalizer.name!r} the probabilities sum to "
                f"{total:.5g}, not 1: a normalizer must only sum x^-exponent. Give any other term "
                "to the support as factor=, and describe gaps with rplfit.Intervals",
                code="not-normalised",
            )

    def mean_log(self, sample: Sample, origin: float = 1.0) -> float:
        """The sample's mean of ln(x/origin)."""
        return sample.mean(lambda values: logs_from(origin, self.support.sizes(values)))

    def balance(self, sample: Sample) -> Callable[[float], Balance]:
        """The likelihood equation as a function of the exponent; it reads the sample once."""
        if sample.has_intervals:
            return self._interval_balance(sample)
        if self.support.binned:

            def binned(exponent: float) -> Balance:
                arguments = self.support, exponent, sample
                answer = calls.call("normalizer", self.normalizer, "balance", *arguments)
                a, b, c = (
                    calls.finite("normalizer", self.normalizer, "balance", x) for x in answer
                )
                return a, b, c

            return binned
        mean_logs = _MeanLogs(self, sample)

        def plain(exponent: float) -> Balance:
            _, mean, variance, origin = self.moments(exponent)
            return mean_logs[origin], mean, variance

        return plain

    def _interval_balance(self, sample: Sample) -> Callable[[float], Balance]:
        exact, lower, upper, counts = sample.terms()
        mean_logs, rows = _MeanLogs(self, exact), self.rows(lower, upper)

        def balance(exponent: float) -> Balance:
            _, mean, variance, origin = self.moments(exponent)
            _, scores, information = rows(exponent)
            score = dot(counts, scores) + (exact.n and exact.n * (mean - mean_logs[origin]))
            slope = dot(counts, information) + exact.n * variance
            return mean - score / sample.n, mean, slope / sample.n

        return balance

    def rows(self, lower: Floats, upper: Floats) -> Callable[[float], RowTerms]:
        """The terms of intervals, such as censored rows, as a function of the exponent."""
        support = self.support
        if hasattr(self.normalizer, "rows"):
            return partial(self._asked_rows, lower, upper)
        masses = power_masses(support, lower, upper)

        def terms(exponent: float) -> RowTerms:
            step = 1e-4 / max(math.sqrt(self.moments(exponent).variance), 1 / (1 + abs(exponent)))
            step = min(step, (exponent - self.least_exponent) / 100)
            down, at, up = (np.subtract(*masses(exponent + move)) for move in (-step, 0, step))
            return at, (up - down) / (2 * step), (2 * at - up - down) / square(step)

        return terms

    def _asked_rows(self, lower: Floats, upper: Floats, exponent: float) -> RowTerms:
        ask = partial(calls.call, "normalizer", self.normalizer, "rows", self.support, exponent)
        terms = np.empty((3, lower.size))
        for block in blocks(lower.size, 8192):
            terms[0, block], terms[1, block], terms[2, block] = ask(lower[block], upper[block])
        return terms[0], terms[1], terms[2]

    def scores(self, sample: Sample, exponent: float) -> Floats:
        """The derivative of ln p in λ for each of the sample's `Sample.terms`."""
        exact, lower, upper, _ = sample.terms()
        _, mean, _, origin = self.moments(exponent)
        scores = mean - self.support.mean_logs(exact.values, exponent, origin)
        return np.append(scores, self.rows(lower, upper)(exponent)[1]) if lower.size else scores

    def information(self, sample: Sample, exponent: float) -> float:
        """The information of one observation: as expected, but as observed for censored rows."""
        if sample.has_intervals:
            return self.balance(sample)(exponent)[2]
        return self.moments(exponent).variance

    def logpdf(self, exponent: float, states: Floats) -> Floats:
        """ln of the density, or of the probability, at values of the support."""
        moments = self.moments(exponent)
        return self.support.log_weights(states, exponent, moments.origin) - moments.log_z

    def loglik(self, sample: Sample) -> Callable[[float], float]:
        """The log-likelihood as a function of the exponent; it reads the sample once."""
        return _Loglik(self, sample)

    def _ask(self, method: str, exponent: float, x: Floats) -> Floats:
        answer = calls.call("normalizer", self.normalizer, method, self.support, exponent, x)
        result = np.asarray(answer)
        fits = result.shape == x.shape and result.dtype.kind in "iuf"
        if not fits or np.isnan(result).any():
            fault = "NaN" if fits else "other than one number for each point"
            raise calls.blame("normalizer", self.normalizer, f"returned {fault} from {method}()")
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
            low, high = float(support.sizes(support.low)), min(float(support.sizes(top)), 1e300)
            step = log_ratio(high, low) / last

            def states(index: Floats) -> Floats:
                return np.minimum(support.values_of(scaled(low, index * step)), top)

        return states(first_true(lambda k, rows: reached(states(k), rows), np.zeros(count), last))


class _MeanLogs(dict[float, float]):
    """A sample's `Law.mean_log` by origin. The sample is read once for each."""

    def __init__(self, law: Law, sample: Sample) -> None:
        self.law, self.sample = law, sample

    def __missing__(self, origin: float) -> float:
        self[origin] = self.law.mean_log(self.sample, origin)
        return self[origin]


class _Loglik:
    """See `Law.loglik`."""

    def __init__(self, law: Law, sample: Sample) -> None:
        self.law, self.terms = law, sample.terms()
        exact, lower, upper, _ = self.terms
        self.mean_logs, self.constant = _MeanLogs(law, exact), law.support.mean_log_factor(exact)
        self.rows = law.rows(lower, upper) if lower.size else None

    def __call__(self, exponent: float) -> float:
        intervals = self.rows(exponent)[0] if self.rows else self.terms.lower
        return self.terms.loglik(self._exact_mean(exponent), intervals)

    def _exact_mean(self, exponent: float) -> float:
        law, exact = self.law, self.terms.exact
        if law.support.binned:
            return exact.mean(partial(law.logpdf, exponent))
        log_z, _, _, origin = law.moments(exponent)
        return self.constant - exponent * self.mean_logs[origin] - log_z if exact.n else 0.0


def law_on(support: Support, chosen: Normalizer | None = None) -> Law:
    """The support with the chosen normalizer, or else with the one that it names."""
    if chosen is None and registry.is_ours(support):
        chosen = registry.own_objects("normalizer").get(support.normalizer)
    return Law(support, chosen or registry.normalizer(support.normalizer))


def law_within(support: Support, low: float, high: float, chosen: Normalizer | None) -> Law:
    """`law_on` a part of the support. Groups on one lattice ask for the same parts many times."""
    if chosen is None and support.step and support.plain:
        return _on_part_of_lattice(support, low, high)
    return law_on(support.between(low, high), chosen)


@lru_cache(4096)
def _on_part_of_lattice(support: Support, low: float, high: float) -> Law:
    return law_on(support.between(low, high))


def check_normalised(law: Law, exponent: float) -> None:
    """Raise if a plugin's normalizer sums something other than the law on its support."""
    support = law.support
    # Only its own normalizer knows which values a plugin's class of continuum holds.
    if not registry.is_ours(law.normalizer) and (support.discrete or registry.is_ours(support)):
        law.require_normalised(exponent)
