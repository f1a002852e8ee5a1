"""What a sample space must supply, how it is asked for a support, and the plainest spaces."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Protocol, runtime_checkable

import numpy as np

from rplfit.data.columns import Columns
from rplfit.data.sample import Sample
from rplfit.errors import NoRangeError, PluginError, RplfitError
from rplfit.messages import XMAX, Message, call, option
from rplfit.numerics.arrays import Floats
from rplfit.plugins import calls, parameters, registry
from rplfit.saving import Saved
from rplfit.spaces.supports import Atoms, Bins, Interval, Intervals, Lattice, Support

#: Groups and loops of fits ask for the same few ranges again and again.
_whole_numbers = lru_cache(1024)(Lattice)


@runtime_checkable
class SampleSpace(Protocol):
    """A plugin that says which values can occur.

    Examples
    --------
    >>> class Even:
    ...     name = "even"
    ...     def support(self, sample, xmin, xmax):
    ...         return rplfit.Lattice(2, xmax, 2).between(xmin, xmax)
    >>> rplfit.fit([2, 2, 2, 4, 10], space=Even()).space
    'even'
    """

    @property
    def name(self) -> str:
        """The name by which users choose it."""

    def support(self, sample: Sample, xmin: float, xmax: float) -> Support:
        """The values that can occur from ``xmin`` to ``xmax``."""


#: The supports that users pass as spaces, by the name that a result gives them.
SUPPORTS: dict[str, type[Support]] = {
    "states": Atoms,
    "bins": Bins,
    "lattice": Lattice,
    "interval": Interval,
    "intervals": Intervals,
}


@dataclass(frozen=True)
class Given:
    """A support that the user passes as the space. The range defaults to all of it."""

    whole: Support

    @property
    def name(self) -> str:
        kind = type(self.whole)
        return next((n for n, known in SUPPORTS.items() if known is kind), kind.__name__.lower())

    @property
    def settings(self) -> dict[str, Any]:
        return self.whole.settings

    @property
    def limits(self) -> tuple[float, float]:
        return self.whole.low, self.whole.high

    @property
    def signed(self) -> bool:
        return self.whole.low <= 0

    def support(self, sample: Sample, xmin: float, xmax: float) -> Support:
        return self.whole.between(xmin, xmax)


def settle(space: SampleSpace, sample: Sample) -> SampleSpace:
    """Let a space take its parameters from the data, once, if it has any to take."""
    if hasattr(space, "settled") and sample.values.size:
        return calls.call("sample space", space, "settled", sample)
    return space


def rounded(space: SampleSpace | None, values: Floats) -> Floats:
    """The values as the space takes them, if it rounds them first."""
    if not hasattr(space, "rounded"):
        return values
    return calls.call("sample space", space, "rounded", values)


def support_of(space: SampleSpace, sample: Sample, xmin: float, xmax: float) -> Support:
    """The space's support within the range."""
    try:
        support = calls.call("sample space", space, "support", sample, xmin, xmax)
    except NoRangeError:
        raise
    except PluginError as error:
        if xmax < math.inf:
            raise
        raise PluginError(
            f"{error.message.marked}; it may need a finite {XMAX}"
        ) from error.__cause__
    except RplfitError as error:
        within = type(error)(f"in the sample space {space.name!r}, {error.message.marked}")
        within.code = within.message.code = error.code
        raise within from error
    if not isinstance(support, Support):
        fault = (
            f"returned {type(support).__name__}, not Atoms, Lattice, Interval, Intervals or Bins"
        )
        raise calls.blame("sample space", space, fault)
    return support.between(xmin, xmax)


def is_signed(space: SampleSpace | None) -> bool:
    """Whether a space's values are on a scale of their own, on which 0 is nothing special."""
    return bool(getattr(space, "signed", False))


def space_from(choice: Any, settings: Mapping[str, Any] | None = None) -> SampleSpace:
    """A sample space from its name, an object, a support, or a list of states."""
    if isinstance(choice, list | tuple | range) or hasattr(choice, "__array__"):
        choice = Atoms(choice)
    if isinstance(choice, Support):
        return Given(choice)
    if isinstance(choice, str) and not registry.knows("sample space", choice):
        name, written = parameters.parse(choice)
        if name in SUPPORTS:
            arguments = {**written, **(settings or {})}
            return Given(parameters.built(f"the sample space {name!r}", SUPPORTS[name], arguments))
    return registry.resolve("sample space", choice, settings)


def ignores_sample(space: SampleSpace, xmin: float, xmax: float) -> bool:
    """Whether the space gives its support without a look at the sample, and so to all samples."""
    try:
        space.support(None, xmin, xmax)  # type: ignore[arg-type]
    except Exception:
        return False
    return True


def prepare(columns: Columns, space: SampleSpace | None) -> None:
    """Change raw values into those that the space takes: rounded, or on the ends of its gaps."""
    if space is None:
        return
    pieces = getattr(getattr(space, "whole", None), "pieces", None)
    if pieces is not None and columns.x.precision and columns.upper is None:
        columns.x.snap_to(pieces)
    if hasattr(space, "rounded"):
        own = np.require(columns.x.values, requirements="W")  # a plugin may round them in place
        values = np.array(rounded(space, own), dtype=np.float64)
        columns.x = replace(columns.x, values=values, whole=False)
        columns.upper = None if columns.upper is None else rounded(space, columns.upper)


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
