"""What all supports share, and the continuum."""

import math
from abc import ABC, abstractmethod
from typing import Self

import numpy as np

from rplfit.errors import NoRangeError, RplfitError
from rplfit.model.inputs import as_number, show
from rplfit.model.sample import Sample
from rplfit.numerics.arrays import Floats, Real, logs_from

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

    def snap(self, x: Real) -> tuple[Real, Real]:
        """The nearest state, and whether x is that state but for rounding (float32 at worst)."""
        state, gap = self.nearest(x)
        return state, np.abs(x - state) <= slack(state, gap)

    @property
    def lowest_placed(self) -> float:
        return self.low - float(slack(*self.nearest(self.low)))

    def _limit(self, x: float) -> float:
        state, close = self.snap(x)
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
        state, close = self.snap(sample.values)
        if (state == sample.values).all():
            return sample
        low, high = limits or (self.low, self.high)
        stray = ~close & (sample.values >= low) & (sample.values <= high)
        if stray.any():
            raise RplfitError(
                f"{show(sample.counts[stray].sum())} of the values are not states of the sample "
                f"space, the first being {float(sample.values[stray][0])!r}: correct them, or "
                'use space="continuous"'
            )
        return Sample.from_sorted(state[close], sample.counts[close])


def slack(state: Real, gap: Real) -> Real:
    """How far rounding may have moved a value from its state, among states ``gap`` apart."""
    return np.minimum(0.05 * gap, 2e-7 * np.maximum(np.abs(state), gap))
