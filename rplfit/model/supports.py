"""Supports: the sets of values on which a power law is normalised."""

import copy
import math
from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np

from rplfit.errors import NoRangeError, RplfitError
from rplfit.model.inputs import as_number, as_vector, show
from rplfit.model.sample import Sample
from rplfit.numerics import continuous
from rplfit.numerics.arrays import Floats, Real, frozen, log_ratio, logs_from

#: The most states that are ever written out one by one.
MAX_LISTED = 100_000_000


class Support(ABC):
    """``size`` states (inf for a continuum) from ``low`` to ``high``."""

    low: float
    high: float
    size: float

    @property
    @abstractmethod
    def normalizer(self) -> str:
        """The name of the normalizer to use unless the user asks for another."""

    @abstractmethod
    def between(self, low: float, high: float) -> Self:
        """The part within low ≤ x ≤ high."""

    def select(self, sample: Sample) -> Sample:
        """The part of a sample that lies in this range."""
        return sample.between(self.low, self.high)

    @property
    def lowest_placed(self) -> float:
        """The least raw value that counts as in range."""
        return self.low

    def sizes(self, values: Real) -> Real:
        """The x in x^−λ for these states."""
        return values

    def log_weights(self, values: Floats, exponent: float, origin: float) -> Floats:
        """ln of each state's weight, (x/origin)^−λ."""
        return -exponent * logs_from(origin, self.sizes(values))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({show(self.low)} to {show(self.high)})"


class Interval(Support):
    """Every real number from ``low`` to ``high``, which may be inf."""

    size = math.inf
    normalizer = "integral"

    def __init__(self, low: float, high: float) -> None:
        self.low, self.high = as_number(low, "xmin"), as_number(high, "xmax")
        if not 0 < self.low < self.high:
            raise NoRangeError(
                f"a continuous range needs 0 < xmin < xmax, not {show(self.low)} and "
                f"{show(self.high)}: give xmin and xmax"
            )

    def between(self, low: float, high: float) -> Self:
        return type(self)(max(low, self.low), min(high, self.high))


class Discrete(Support):
    """A support whose states are numbered from 0. Indices are floats, as they can exceed 2⁶³."""

    @abstractmethod
    def states(self, index: Real) -> Real:
        """The states with these indices."""

    @abstractmethod
    def index(self, x: Real) -> Real:
        """The index of the last state at or below x; negative below the first."""

    @abstractmethod
    def span(self, first: float, last: float) -> Self:
        """The states with indices from ``first`` to ``last``."""

    @abstractmethod
    def nearest(self, x: Real) -> tuple[Real, Real]:
        """The state nearest to x, and the distance between the states around it."""

    def _snap(self, x: Real) -> tuple[Real, Real]:
        """The nearest state, and whether x is that state but for rounding (float32 at worst)."""
        state, gap = self.nearest(x)
        return state, np.abs(x - state) <= _slack(state, gap)

    @property
    def lowest_placed(self) -> float:
        return self.low - float(_slack(*self.nearest(self.low)))

    def _limit(self, x: float) -> float:
        state, close = self._snap(x)
        return float(state) if close else x

    def between(self, low: float, high: float) -> Self:
        first, last = 0.0, self.size - 1
        if low > self.low:
            limit = self._limit(low)
            first = float(self.index(limit))
            first += float(self.states(first)) < limit
        if high < self.high:
            last = float(self.index(self._limit(high)))
        if first > last:
            raise NoRangeError(
                f"no state lies between {show(low)} and {show(high)}: widen the range"
            )
        return self if first == 0 and last == self.size - 1 else self.span(first, last)

    def listed(self) -> Floats:
        """Every state."""
        if self.size > MAX_LISTED:
            raise RplfitError(
                f"{self.size:.3g} states are too many to list (the limit is {MAX_LISTED:.0e}): "
                "lower xmax, or use the default normalizer"
            )
        return self.states(np.arange(self.size))

    def place(self, sample: Sample, limits: tuple[float, float] | None = None) -> Sample:
        """Like `select`, for raw data: each value is moved onto the state that it stands for.

        A value within the range, or within ``limits``, that stands for no state is an error.
        """
        state, close = self._snap(sample.values)
        if (state == sample.values).all():
            return sample
        low, high = limits or (self.low, self.high)
        stray = ~close & (sample.values >= low) & (sample.values <= high)
        if stray.any():
            raise RplfitError(
                f"{show(sample.counts[stray].sum())} of the values are not states of the sample "
                f"space, the first being {float(sample.values[stray][0])!r}: correct them, or "
                'use space="continuous" or space="grid"'
            )
        return Sample.from_sorted(state[close], sample.counts[close])


def _slack(state: Real, gap: Real) -> Real:
    return np.minimum(1e-3 * gap, 2e-7 * np.maximum(np.abs(state), gap))


class Lattice(Discrete):
    """The states ``low``, ``low + step``, … up to ``high``, which may be inf. Never listed."""

    def __init__(self, low: float, high: float, step: float = 1.0) -> None:
        low, high = as_number(low, "xmin"), as_number(high, "xmax")
        self.step = as_number(step, "step")
        if not (0 < low <= high and 0 < self.step < math.inf and low < math.inf):
            raise NoRangeError(
                f"no state lies from {show(low)} to {show(high)} in steps of {show(self.step)}: "
                "the range needs 0 < xmin ≤ xmax and a positive step"
            )
        # 3 / 10 is the float that users write as 0.3, and 3 * 0.1 is not.
        per_unit = 1 / self.step
        self._per_unit = float(round(per_unit)) if _nearly_whole(per_unit) else 0.0
        start = low / self.step
        #: The first state, in steps.
        self.start = float(round(start)) if _nearly_whole(start) else start
        self.size = math.inf
        self.low = float(self.states(0.0))
        self.size = max(float(self.index(high)), 0.0) + 1
        self.high = float(self.states(self.size - 1))

    @property
    def normalizer(self) -> str:
        return "sum" if self.size <= 24 else "euler-maclaurin"

    def states(self, index: Real) -> Real:
        steps = self.start + index
        return steps / self._per_unit if self._per_unit else steps * self.step

    def index(self, x: Real) -> Real:
        steps = x / self.step
        if self.step != 1 or self.start % 1:
            steps = steps + np.minimum(1e-15 * np.abs(steps), 0.25)
        return np.minimum(np.floor(steps - self.start), self.size - 1)

    def span(self, first: float, last: float) -> Self:
        part = copy.copy(self)
        part.low, part.high = float(self.states(first)), float(self.states(last))
        part.start, part.size = self.start + first, float(last - first + 1)
        return part

    def nearest(self, x: Real) -> tuple[Real, Real]:
        index = np.minimum(np.maximum(np.rint(x / self.step - self.start), 0), self.size - 1)
        return self.states(index), self.step


def _nearly_whole(x: float) -> bool:
    return 0.5 < x < 1e15 and abs(x - round(x)) <= 1e-15 * x


class _Listed(Discrete):
    """A support that holds its states in ``values``."""

    values: Floats

    def _hold(self, values: Floats) -> None:
        self.values, self.size = frozen(values), float(values.size)
        self.low, self.high = float(values[0]), float(values[-1])

    def states(self, index: Real) -> Real:
        return self.values[np.asarray(index).astype(np.intp)]

    def index(self, x: Real) -> Real:
        return self.values.searchsorted(x, "right") - 1.0

    def listed(self) -> Floats:
        return self.values

    def nearest(self, x: Real) -> tuple[Real, Real]:
        if self.size == 1:
            return self.states(np.zeros_like(x)), abs(self.low)
        right = np.clip(self.values.searchsorted(x), 1, self.values.size - 1)
        below, above = self.values[right - 1], self.values[right]
        return np.where(x - below <= above - x, below, above), above - below


class Atoms(_Listed):
    """A list of states.

    A state's weight is value^−λ, or size^−λ if ``sizes`` are given. These rise with the values,
    and let the values be on another scale, such as magnitudes, which may be 0 or negative.
    """

    normalizer = "sum"

    def __init__(self, values: Any, *, sizes: Any = None) -> None:
        states = as_vector(values, "the list of states")
        scale = states if sizes is None else as_vector(sizes, "sizes")
        if states.size == 0:
            raise NoRangeError("the list of states is empty: widen the range")
        if scale.size != states.size:
            raise RplfitError(f"{states.size} states need as many sizes, not {scale.size}")
        if not (states[1:] > states[:-1]).all():
            order = np.argsort(states)
            states, scale = states[order], scale[order]
        if not (np.isfinite(states).all() and np.isfinite(scale).all() and scale.min() > 0):
            raise RplfitError("states must be finite and positive: remove any NaN, inf or x ≤ 0")
        if (repeated := states[1:] == states[:-1]).any():
            raise RplfitError(f"the state {show(states[repeated.argmax()])} repeats: list it once")
        if not (scale[1:] > scale[:-1]).all():
            raise RplfitError("sizes must rise with the states")
        self._hold(states)
        self._sizes = None if sizes is None else frozen(scale)

    @classmethod
    def unchecked(cls, values: Floats) -> Self:
        """From positive floats known to be in rising order, without copying them."""
        atoms = cls.__new__(cls)
        atoms._hold(values)
        atoms._sizes = None
        return atoms

    @property
    def all_sizes(self) -> Floats:
        """The size of every state."""
        return self.values if self._sizes is None else self._sizes

    def sizes(self, values: Real) -> Real:
        if self._sizes is None:
            return values
        return self._sizes[np.minimum(self.values.searchsorted(values), self.values.size - 1)]

    def span(self, first: float, last: float) -> Self:
        window = slice(int(first), int(last) + 1)
        part = self.unchecked(self.values[window])
        part._sizes = None if self._sizes is None else self._sizes[window]
        return part


class Bins(_Listed):
    """A continuous range of which only the bin is seen: bin i holds edges[i] ≤ x < edges[i + 1].

    A bin's state is its lower edge. The last edge may be inf.
    """

    normalizer = "binned"

    def __init__(self, edges: Any) -> None:
        edges = as_vector(edges, "the list of bin edges")
        if edges.size < 2 or not (edges[0] > 0 and (edges[1:] > edges[:-1]).all()):
            raise RplfitError("bin edges must be two or more positive numbers in rising order")
        self._hold_edges(edges)

    def _hold_edges(self, edges: Floats) -> None:
        self._hold(edges[:-1])
        self.edges, self.high = frozen(edges), float(edges[-1])

    def span(self, first: float, last: float) -> Self:
        part = copy.copy(self)
        part._hold_edges(self.edges[int(first) : int(last) + 2])
        return part

    def between(self, low: float, high: float) -> Self:
        """The whole bins within the range."""
        first = int(self.edges.searchsorted(low * (1 - 1e-15)))
        stop = int(self.edges.searchsorted(high * (1 + 1e-15), "right")) - 1
        if first >= stop:
            raise NoRangeError(
                f"no whole bin lies between {show(low)} and {show(high)}: widen the range"
            )
        return self.span(first, stop - 1)

    def select(self, sample: Sample) -> Sample:
        return sample.between(self.low, math.nextafter(self.high, 0))

    @property
    def lowest_placed(self) -> float:
        return self.low

    def place(self, sample: Sample, limits: tuple[float, float] | None = None) -> Sample:
        inside = self.select(sample)
        return Sample.from_sorted(self.states(self.index(inside.values)), inside.weights)

    def _dense_ends(self, values: Floats, exponent: float) -> tuple[Floats, Floats]:
        upper = self.edges[self.edges.searchsorted(values, "right")]
        return values if exponent >= 1 else upper, log_ratio(upper, values)

    def log_weights(self, values: Floats, exponent: float, origin: float) -> Floats:
        """ln ∫ (x/origin)^−λ dx over each bin."""
        end, width = self._dense_ends(values, exponent)
        mass = continuous.masses(abs(exponent - 1), width)
        return (1 - exponent) * logs_from(origin, end) + np.log(mass) + math.log(origin)

    def log_spreads(self, exponent: float, origin: float) -> tuple[Floats, Floats]:
        """The mean and the variance of ln(x/origin) within each bin."""
        end, width = self._dense_ends(self.values, exponent)
        mean, variance = continuous.spreads(abs(exponent - 1), width)
        return logs_from(origin, end) + (mean if exponent >= 1 else -mean), variance
