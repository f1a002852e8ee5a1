"""The spaces that have no parameters: whole numbers, a continuum, and the values seen."""

import math
from collections.abc import Iterator
from functools import lru_cache

from rplfit.data.sample import Sample
from rplfit.errors import NoRangeError
from rplfit.messages import Message, call, option
from rplfit.saving import Saved
from rplfit.spaces.supports import Atoms, Interval, Lattice

#: Groups and loops of fits ask for the same few ranges again and again.
_whole_numbers = lru_cache(1024)(Lattice)


class Integers(Saved):
    """The whole numbers in the range."""

    name = "integers"

    def support(self, sample: Sample, xmin: float, xmax: float) -> Lattice:
        return _whole_numbers(math.ceil(xmin), xmax)


class Continuous(Saved):
    """Every real number in the range."""

    name = "continuous"

    def support(self, sample: Sample, xmin: float, xmax: float) -> Interval:
        return Interval(xmin, xmax)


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

    def warnings(self, sample: Sample, law: object, exponent: float) -> Iterator[Message]:
        if (sample.unweighted.counts == 1).sum() > sample.values.size / 2:
            yield Message(
                "most values occur once, so on the distinct values the data looks flat and the "
                f"exponent is pulled to 0: use {option('space', 'auto')}",
                "single-values",
            )
