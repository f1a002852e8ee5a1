"""What all supports with numbered states share."""

import math
from abc import abstractmethod
from typing import Any, Self

import numpy as np

from rplfit.data.inputs import show
from rplfit.data.sample import Sample
from rplfit.errors import NoRangeError, RplfitError, TooLargeError
from rplfit.messages import XMAX, option
from rplfit.numerics.arrays import Floats, Real
from rplfit.numerics.panels import CELL
from rplfit.spaces.supports.base import Support

#: The most states that are ever written out one by one.
MAX_LISTED = 100_000_000


class Discrete(Support):
    """A support whose states are numbered from 0. Indices are floats, as they can exceed 2⁶³."""

    discrete = True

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
        return state, np.abs(x - state) <= self._slack(state, gap)

    def _slack(self, state: Real, gap: Real) -> Real:
        return slack(state, gap)

    def snapped(self, x: Floats) -> Floats:
        state = self.nearest(x)[0]  # 1 − 0.9 is the state 0.1
        return np.where((np.abs(x - state) <= 1e-15 * np.abs(state)) & (state % 1 != 0), state, x)

    def holds(self, x: Floats) -> tuple[Floats, Any]:
        state, close = self.snap(x)
        return state, (x == state) | (close & (state % 1 != 0))

    @property
    def lowest_placed(self) -> float:
        return self.low - float(self._slack(*self.nearest(self.low)))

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
        return self.states(self._indices(self.size, 1))

    def _indices(self, stop: float, step: int) -> Floats:
        if stop > MAX_LISTED:
            raise TooLargeError(
                f"{stop:.3g} states are too many to list (the limit is {MAX_LISTED:.0e}): "
                f"lower {XMAX}, or use the default normalizer"
            )
        return np.arange(0, stop, step, dtype=np.float64)

    def place(self, sample: Sample, limits: tuple[float, float] | None = None) -> Sample:
        """A value within the range, or within ``limits``, that stands for no state is an error."""
        return sample.on_states(self, limits or (self.low, self.high))

    def locate(
        self, values: Floats, counts: Floats, limits: tuple[float, float]
    ) -> tuple[Any, Any]:
        """The state of each exact value, and whether it has one. Within the limits it must."""
        state, close = self.snap(values)
        stray = ~close & (values >= limits[0]) & (values <= limits[1])
        if stray.any():
            raise RplfitError(
                f"{show(counts[stray].sum())} of the values are not states of the sample space, "
                f"the first being {float(values[stray][0])!r}: correct them, or use "
                f"{option('space', 'continuous')}",
                code="not-a-state",
            )
        return state, close

    def shrunk(self, lower: Floats, upper: Floats, limits: tuple[float, float]) -> tuple[Any, ...]:
        """The first and the last state of each interval, and whether it lies within the limits."""
        ends = np.array([lower, upper])
        state, close = self.snap(ends)
        ends = np.where(close, state, ends)
        inside = (ends[0] >= min(limits[0], self.low)) & (ends[1] <= max(limits[1], self.high))
        first = np.maximum(self.positions(ends[0])[0], 0)
        last = self.positions(ends[1])[1] - 1
        if (empty := inside & (first > last)).any():
            low, high = ends[:, empty.argmax()]
            raise RplfitError(
                f"the row from {show(low)} to {show(high)} holds no state of the sample space: "
                "correct it, or use a continuous space",
                code="not-a-state",
            )
        return *self.states(np.clip([first, last], 0, self.size - 1)), inside

    def nearest_ends(self, sizes: Floats) -> Floats:
        return self.nearest(self.values_of(sizes))[0]

    def count_states(self, low: Floats, high: Floats) -> Real:
        return self.index(high) - self.index(low) + 1

    @property
    def falls_with_size(self) -> bool:
        """Whether a state's probability is its size to the power −λ, and nothing else."""
        return not self.binned and np.ndim(self.log_factor(np.array([self.low]))) == 0

    def highest_low(self, states: int) -> float:
        return float(self.states(self.size - states)) if self.size >= states else -math.inf

    def histogram(self, sample: Sample) -> tuple[Floats, Floats]:
        return sample.values, sample.counts

    def positions(self, values: Floats) -> tuple[Floats, Floats]:
        index = self.index(values)
        return index + (self.states(np.maximum(index, 0)) != values), index + 1

    def index_of_size(self, sizes: Real) -> Real:
        """The index of the last state whose size is at most this."""
        return self.index(self.values_of(sizes))

    def breaks(self, sizes: Floats, far: float) -> Floats:
        end = self.size if self.high < math.inf else float(self.index_of_size(far)) + 1
        return np.append(self._indices(end, CELL), end)

    def nodes(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        index = lower[:, None] + np.arange(CELL)
        values = self.states(np.minimum(index, self.size - 1))
        logs = np.where(index < upper[:, None], self.log_factor(values), -math.inf)
        return self.sizes(values), logs

    def middles(self, lower: Floats, upper: Floats) -> Floats:
        return lower

    def last_cells(self, end: float) -> Floats:
        return end - np.array([2.0, 1.0, 0.0])


def slack(state: Real, gap: Real) -> Real:
    """How far rounding may have moved a value from its state, among states ``gap`` apart."""
    return np.minimum(0.05 * gap, 2e-7 * np.maximum(np.abs(state), gap))
