from rplfit.model.sample import Sample
from rplfit.model.supports import Interval
from rplfit.saving import Saved


class Continuous(Saved):
    """Every real number in the range."""

    name = "continuous"
    fixed = True

    def support(self, sample: Sample, xmin: float, xmax: float) -> Interval:
        return Interval(xmin, xmax)
