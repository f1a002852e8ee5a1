from collections.abc import Iterator

from rplfit.errors import NoRangeError
from rplfit.messages import Message, call, option
from rplfit.model.law import Law
from rplfit.model.sample import Sample
from rplfit.model.supports import Atoms
from rplfit.saving import Saved


class Unique(Saved):
    """The distinct values seen in the range."""

    name = "unique"

    def support(self, sample: Sample, xmin: float, xmax: float) -> Atoms:
        values = sample.between(xmin, xmax).values
        if values.size == 0:
            raise NoRangeError(
                "the space 'unique' takes its states from data, and none lie in the range: "
                f"list them with {call('rplfit.Atoms(states)', 'states')}"
            )
        return Atoms.unchecked(values)

    def warnings(self, sample: Sample, law: Law, exponent: float) -> Iterator[Message]:
        if (sample.unweighted.counts == 1).sum() > sample.values.size / 2:
            yield Message(
                "most values occur once, so on the distinct values the data looks flat and the "
                f"exponent is pulled to 0: use {option('space', 'auto')}",
                "single-values",
            )
