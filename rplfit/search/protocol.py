"""What a search plugin must supply."""

from typing import Protocol, runtime_checkable

from rplfit.data.sample import Sample
from rplfit.laws.estimation import Estimator
from rplfit.laws.law import Law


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
