import math

from rplfit.model.sample import Sample
from rplfit.model.supports import Lattice
from rplfit.saving import Saved


class Integers(Saved):
    """The whole numbers in the range."""

    name = "integers"

    def support(self, sample: Sample, xmin: float, xmax: float) -> Lattice:
        return Lattice(math.ceil(xmin), xmax)
