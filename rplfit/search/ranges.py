"""What a search must supply, and the fits of parts of a sample from which it chooses."""

from typing import Protocol, runtime_checkable

from rplfit.data.sample import Sample
from rplfit.errors import PluginError, RplfitError, TooLargeError, UnsupportedError
from rplfit.laws.distributions import PowerDistribution
from rplfit.laws.estimators import Estimator, Tuning, estimate, is_default, kernel_fit, tuned
from rplfit.laws.law import Law
from rplfit.messages import XMAX, XMIN, option

#: The most that fits × (values or listed states + 5000) may come to: about a minute's work.
MAX_WORK = 3e9


@runtime_checkable
class Search(Protocol):
    """A plugin that chooses the range of a fit from the data.

    It chooses for the pure power law. To choose for the family that is fitted, add
    ``find_for_family(sample, support, fit)``, where ``fit(sample, support)`` gives that family's
    fitted distribution, or None.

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
        """The name by which users choose it."""

    def find(self, sample: Sample, law: "Law", estimator: Estimator) -> tuple[float, float]:
        """The range (low, high), within ``law.support``."""


def check_work(fits: int, sample: Sample, law: Law) -> None:
    """Refuse a search that would run for hours."""
    each = max(law.support.listed_size, sample.values.size)
    if fits * (each + 5000) * (1 if sample.exact else 15) > MAX_WORK:
        raise TooLargeError(
            f"this search has {fits:,} ranges of up to {each:,.0f} values, which are too many to "
            f"fit one by one: give {XMIN} and {XMAX}, or search for {option('xmin', 'auto')} "
            f"alone, with {option('estimator', 'ml')}"
        )


def fit_part(
    sample: Sample,
    law: Law,
    estimator: Estimator,
    low: float,
    high: float,
    start: float | None = None,
) -> tuple[Sample, PowerDistribution] | None:
    """The sample and its fit on a part of the support; None if there is none, or it is declined."""
    try:
        part = law.on(law.support.between(low, high))
        inside = part.support.select(sample)
        if is_default(estimator) and (found := kernel_fit(inside, part)):
            return inside, PowerDistribution(part, found.exponent)
        if start is not None:
            estimator = tuned(estimator, Tuning(start=start), part)
        exponent = estimate(inside, part, estimator)
    except (PluginError, TooLargeError, UnsupportedError):
        raise
    except RplfitError:
        return None
    return (inside, PowerDistribution(part, exponent)) if exponent > part.least_exponent else None
