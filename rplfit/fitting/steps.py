"""The two steps that every front takes: ask a space for its support, and an estimator for λ."""

import math

from rplfit.errors import NoEstimateError, NoRangeError, PluginError, RplfitError
from rplfit.model import guard
from rplfit.model.inputs import show
from rplfit.model.law import Law
from rplfit.model.protocols import Estimator, SampleSpace, Tuning
from rplfit.model.sample import Sample
from rplfit.model.supports import Discrete, Support


def settle(space: SampleSpace, sample: Sample) -> SampleSpace:
    """Let a space take its parameters from the data, once, if it has any to take."""
    if hasattr(space, "settled") and sample.values.size:
        return guard.call("sample space", space, "settled", sample)
    return space


def support_of(space: SampleSpace, sample: Sample, xmin: float, xmax: float) -> Support:
    """The space's support within the range."""
    try:
        support = guard.call("sample space", space, "support", sample, xmin, xmax)
    except NoRangeError:
        raise
    except PluginError as error:
        if xmax < math.inf:
            raise
        raise PluginError(f"{error}; it may need a finite xmax") from error.__cause__
    except RplfitError as error:
        raise type(error)(f"in the sample space {space.name!r}, {error}") from error
    if not isinstance(support, Support):
        fault = f"returned {type(support).__name__}, not Atoms, Lattice, Interval or Bins"
        raise guard.blame("sample space", space, fault)
    return support.between(xmin, xmax)


def is_likelihood(estimator: Estimator) -> bool:
    """Whether an estimator maximises the likelihood, so that the usual errors hold for it."""
    return bool(getattr(estimator, "maximum_likelihood", False))


def tuned(estimator: Estimator, tuning: Tuning, law: Law) -> Estimator:
    """The estimator with these search settings, if it takes any, less a start the law forbids."""
    if not hasattr(estimator, "tuned"):
        return estimator
    if tuning.start is not None and tuning.start <= law.least_exponent:
        tuning = tuning._replace(start=None)
    return guard.call("estimator", estimator, "tuned", tuning)


def require_estimate(sample: Sample, support: Support) -> None:
    """Raise unless the likelihood of a sample on its support has a maximum."""
    if sample.values.size == 0:
        raise NoRangeError(
            f"no values lie between {show(support.low)} and {show(support.high)}: widen the range"
        )
    if support.size == 1:
        raise NoEstimateError(
            f"the range holds the single state {show(support.low)}, which every exponent fits: "
            "give a wider range with xmin and xmax"
        )
    if sample.values.size == 1:
        value = sample.values[0]
        top = support.states(support.size - 1) if isinstance(support, Discrete) else support.high
        if value in (support.low, top):
            end, limit = ("lower", math.inf) if value == support.low else ("upper", -math.inf)
            raise NoEstimateError(
                f"there is no finite estimate, as every value lies on the {end} end of the range, "
                f"{show(value)}: widen the range, or gather more data",
                limit,
            )


def estimate(sample: Sample, law: Law, estimator: Estimator) -> float:
    """The estimator's exponent, for a sample that lies on the law's support."""
    require_estimate(sample, law.support)
    answer = guard.call("estimator", estimator, "estimate", sample, law)
    return guard.finite("estimator", estimator, "estimate", answer)
