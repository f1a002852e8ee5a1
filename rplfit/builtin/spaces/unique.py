from rplfit.errors import NoRangeError
from rplfit.model.sample import Sample
from rplfit.model.supports import Atoms


class Unique:
    """The distinct values seen in the range."""

    name = "unique"

    def support(self, sample: Sample, xmin: float, xmax: float) -> Atoms:
        values = sample.between(xmin, xmax).values
        if values.size == 0:
            raise NoRangeError(
                "the space 'unique' takes its states from data, and none lie in the range: "
                "list them with rplfit.Atoms(states)"
            )
        return Atoms.unchecked(values)
