"""Estimators, which go from a sample to the exponent of a pure power law."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any, ClassVar, NamedTuple, Protocol, runtime_checkable

import numpy as np

from rplfit import kernel
from rplfit.data.arguments import show
from rplfit.data.rows import Rows
from rplfit.data.sample import Sample
from rplfit.errors import NoEstimateError, NoRangeError, UnsupportedError
from rplfit.laws.law import Law, Moments
from rplfit.laws.normalizers import Binned, EulerMaclaurin, Geometric, Sum
from rplfit.messages import XMAX, XMIN, Message, option
from rplfit.numerics.arrays import Floats, dot, logs_from, square
from rplfit.numerics.roots import newton
from rplfit.plugins import calls, registry
from rplfit.saving import Saved
from rplfit.spaces.supports import Atoms, Bins, Intervals, Lattice, LogLattice, Support


class Tuning(NamedTuple):
    """How an estimator is asked to search: r_plfit's options, and a place to start."""

    low: float = -math.inf
    high: float = math.inf
    tolerance: float = 1e-9
    steps: int = 50
    rounds: int = 80
    start: float | None = None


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
        """The name by which users choose it."""

    def estimate(self, sample: Sample, law: "Law") -> float:
        """The exponent. Raise `RplfitError` to decline."""


def is_likelihood(estimator: Estimator) -> bool:
    """Whether an estimator maximises the likelihood, so that the usual errors hold for it."""
    return bool(getattr(estimator, "maximum_likelihood", False))


def tuned(estimator: Estimator, tuning: Tuning, law: Law) -> Estimator:
    """The estimator with these search settings, if it takes any, less a start the law forbids."""
    if not hasattr(estimator, "tuned"):
        return estimator
    if tuning.start is not None and tuning.start <= law.least_exponent:
        tuning = tuning._replace(start=None)
    return calls.call("estimator", estimator, "tuned", tuning)


def require_values(sample: Sample, support: Support) -> None:
    """Raise if the range holds no data, or if a row's own range is one point of a continuum."""
    if sample.values.size == 0:
        raise NoRangeError(
            f"no values lie between {show(support.low)} and {show(support.high)}: widen the range"
        )
    if sample.truncated and not support.discrete:
        _, lower, upper, _ = sample.terms()
        if (point := lower == upper).any():
            raise NoRangeError(
                f"the value {show(lower[point][0])} is both a row's own limit and the other end of "
                f"the range, which leaves that row no room: give a wider {XMIN} or {XMAX}"
            )


def require_estimate(sample: Sample, support: Support) -> None:
    """Raise unless the likelihood of a sample on its support has a maximum."""
    if isinstance(sample, Rows) and sample.limits is not None and sample.n:
        _require_off_own_limits(sample, sample.limits)
    require_values(sample, support)
    if support.size == 1:
        raise NoEstimateError(
            f"the range holds the single state {show(support.low)}, which every exponent fits: "
            f"give a wider range with {XMIN} and {XMAX}"
        )
    if sample.exact and sample.values.size > 1:
        return
    table = sample.table()
    uppers = np.append(support.upper_edges(table.exact.values), table.upper)
    for on_end, end, value, limit in (
        (sample.values[-1] == support.low, "lower", support.low, math.inf),
        (uppers.min() == support.high, "upper", support.high, -math.inf),
    ):
        if on_end:
            what = "value lies on" if sample.exact else "row reaches"
            raise NoEstimateError(
                f"there is no finite estimate, as every {what} the {end} end of the range, "
                f"{show(value)}: widen the range, or gather more data",
                limit,
            )


def _require_off_own_limits(rows: Rows, limits: Floats) -> None:
    for on_limit, end, exponent in (
        (rows.lower <= limits[:, 0], "lower", math.inf),
        (rows.upper >= limits[:, 1], "upper", -math.inf),
    ):
        if on_limit.all():
            raise NoEstimateError(
                f"there is no finite estimate, as every row reaches its own {end} limit: check "
                "that the limits are not the values themselves, or gather more data",
                exponent,
            )


def require_suitable(estimator: Estimator, sample: Sample) -> None:
    """Raise if the estimator would take censored rows for exact values, or ignore own limits."""
    if sample.has_intervals and not getattr(estimator, "censored", False):
        fault = "rows have their own limits" if sample.exact else "some rows are censored"
        raise UnsupportedError(
            f"the estimator {estimator.name!r} needs exact values on one range, and {fault}: use "
            f"{option('estimator', 'ml')}"
        )


def estimate(sample: Sample, law: Law, estimator: Estimator) -> float:
    """The estimator's exponent, for a sample that lies on the law's support."""
    require_estimate(sample, law.support)
    answer = calls.call("estimator", estimator, "estimate", sample, law)
    return calls.finite("estimator", estimator, "estimate", answer)


def is_default(estimator: Estimator) -> bool:
    """Whether this is the exact maximum of the likelihood, which declines no sample."""
    return getattr(estimator, "compiled", False) and registry.is_ours(estimator)


def kernel_fit(sample: Sample, law: Law) -> kernel.KernelFit | None:
    """The maximum-likelihood fit, if the kernel can take the sample and the law, and finds one."""
    if not (law.usual and sample.plain and sample.values.size):
        return None
    return kernel.fit(*law.support.for_kernel(sample))


@dataclass(frozen=True)
class MaximumLikelihood(Saved):
    """The exact root of the likelihood equation, by a bracketed Newton iteration."""

    name: ClassVar[str] = "ml"
    #: The kernel finds the same root.
    compiled: ClassVar[bool] = True
    maximum_likelihood: ClassVar[bool] = True
    censored: ClassVar[bool] = True
    tolerance: float = Tuning().tolerance
    start: float | None = None

    def tuned(self, tuning: Tuning) -> "MaximumLikelihood":
        return MaximumLikelihood(tuning.tolerance, tuning.start)

    def estimate(self, sample: Sample, law: Law) -> float:
        balance = law.balance(sample)

        def evaluate(exponent: float) -> tuple[float, float]:
            observed, expected, slope = balance(exponent)
            gap = expected - observed
            if not slope > 0:
                return gap, math.inf
            if observed and gap / observed > -0.5:
                # A step on ln(expected) stays long where the law is piled up on one end.
                return gap, math.log1p(gap / observed) * expected / slope
            return gap, gap / slope

        start = max(1.5, law.least_exponent + 0.5) if self.start is None else self.start
        return newton(evaluate, start, low=law.least_exponent, tolerance=self.tolerance)


@dataclass(frozen=True)
class GridRefinement(Saved):
    """The paper's search: ever finer grids, each around the best point of the last."""

    name: ClassVar[str] = "grid"
    maximum_likelihood: ClassVar[bool] = True
    censored: ClassVar[bool] = True
    tuning: Tuning = field(default_factory=Tuning)

    def _state(self) -> dict[str, Any]:
        return self.tuning._asdict()

    @classmethod
    def _from_state(cls, state: dict[str, Any]) -> "GridRefinement":
        return cls(Tuning(**state))

    def tuned(self, tuning: Tuning) -> "GridRefinement":
        return GridRefinement(tuning)

    def estimate(self, sample: Sample, law: Law) -> float:
        balance = law.balance(sample)

        @cache
        def excess(exponent: float) -> float:
            if exponent <= law.least_exponent:
                return math.inf
            observed, expected, _ = balance(exponent)
            return expected - observed

        return refine(excess, self.tuning)


def refine(excess: Callable[[float], float], tuning: Tuning) -> float:
    """Where the grids end up, for a falling ``excess``. Open limits are widened to hold a root."""
    low, high, steps = tuning.low, tuning.high, tuning.steps
    if high - low == math.inf:
        low, high = -4.0, 5.0
        while excess(low) < 0 and low > -1e100:
            low *= 4
        while excess(high) > 0 and high < 1e100:
            high *= 4
    best, step = low, (high - low) / steps
    for _ in range(tuning.rounds):
        best = _best_point(excess, low, step, steps)
        if step < 2.0**-52:
            break
        low, step = best - 2 * step, 4 * step / steps
    return best


def _best_point(excess: Callable[[float], float], low: float, step: float, steps: int) -> float:
    """The first point of least |excess|. As the excess falls, bisection finds it."""
    past = bisect_left(range(steps + 1), True, key=lambda i: excess(low + i * step) <= 0)
    left, right = low + max(past - 1, 0) * step, low + min(past, steps) * step
    return left if abs(excess(left)) <= abs(excess(right)) else right


class Unbounded(Saved):
    """Clauset, Shalizi & Newman's estimator: the likelihood's maximum with no upper end."""

    name = "csn"

    def estimate(self, sample: Sample, law: Law) -> float:
        support = law.support
        if support.factor or isinstance(support, Intervals):
            raise UnsupportedError(
                "the estimator 'csn' cannot continue a factor or gaps beyond the range: use "
                f"{option('estimator', 'ml')}, on a space without an upper end"
            )
        if isinstance(support, LogLattice):
            endless = Law(LogLattice(support.low, math.inf, support.step), Geometric())
        elif isinstance(support, Lattice):
            endless = Law(Lattice(support.low, math.inf, support.step), EulerMaclaurin())
        elif isinstance(support, Bins):
            endless = Law(Bins(np.unique(np.append(support.edges, math.inf))), Binned())
        elif isinstance(support, Atoms):
            endless = _Continued(support, Sum())
        else:
            return 1 + 1 / law.mean_log(sample, support.sizes(support.low))
        return MaximumLikelihood().estimate(sample, endless)

    def warnings(self, sample: Sample, law: Law, exponent: float) -> Iterator[Message]:
        best = MaximumLikelihood().estimate(sample, law)
        if square(exponent - best) * sample.effective_size * law.moments(best).variance > 4:
            yield Message(
                "the estimator csn ignores xmax, which matters here: on this range the likelihood "
                f"peaks at {best:.4g}; use {option('estimator', 'ml')}",
                "upper-end-ignored",
            )


class _Continued(Law):
    """The moments of listed states that go on for ever, at the spacing of the last two."""

    least_exponent = 1.0

    def moments(self, exponent: float) -> Moments:
        assert isinstance(self.support, Atoms)
        before, last = self.support.all_sizes[-2:]
        onward = Lattice(2 * last - before, math.inf, last - before)
        head, tail = super().moments(exponent), EulerMaclaurin().moments(onward, exponent)
        shift = math.log(tail.origin / head.origin)
        log_z = float(np.logaddexp(head.log_z, tail.log_z - exponent * shift))
        share, step = -math.expm1(head.log_z - log_z), tail.mean + shift - head.mean
        variance = (1 - share) * (head.variance + share * step * step) + share * tail.variance
        return Moments(log_z, head.mean + share * step, variance, head.origin)


class LeastSquares(Saved):
    """A straight line through the log-log histogram's occupied states or bins. It is biased."""

    name = "least-squares"

    def estimate(self, sample: Sample, law: Law) -> float:
        support = law.support
        if support.discrete and not support.binned:
            values, height = sample.values, sample.counts
        else:
            values, height = support.histogram(sample)
        logs = np.log(height) - support.log_factor(values)
        x, logs = support.sizes(values)[np.isfinite(logs)], logs[np.isfinite(logs)]
        if x.size < 2:
            raise NoEstimateError(
                "a least-squares line needs two occupied states or bins: use "
                f"{option('estimator', 'ml')}"
            )
        u = logs_from(float(x[0]), x)
        u -= u.mean()
        return -dot(u, logs) / dot(u, u)
