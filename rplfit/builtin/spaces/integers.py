import math

from rplfit.model.sample import Sample
from rplfit.model.supports import Lattice
from rplfit.saving import Saved


class Integers(Saved):
    """The whole numbers in the range."""

    name = "integers"
    #: Whether the possible values are the same for every sample, so that fits can share work.
    fixed = True

    def support(self, sample: Sample, xmin: float, xmax: float) -> Lattice:
        return Lattice(math.ceil(xmin), xmax)
