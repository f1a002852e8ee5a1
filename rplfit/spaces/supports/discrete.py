"""Supports with numbered states: what they all share, and the lattice of equally spaced ones."""

import copy
import math
from abc import abstractmethod
from typing import Any, Self

import numpy as np

from rplfit.data.arguments import as_number, show
from rplfit.data.sample import Sample
from rplfit.errors import NoRangeError, RplfitError, TooLargeError
from rplfit.messages import XMAX, option
from rplfit.numerics import panels
from rplfit.numerics.arrays import Floats, Real, quiet
from rplfit.numerics.panels import CELL, END_WEIGHTS
from rplfit.spaces.supports.base import Support, counts_within, histogram_edges
from rplfit.spaces.supports.factor import Factor

#: The most states that are ever written out one by one.
MAX_LISTED = 100_000_000
#: The leading states that are always summed one by one: without a factor, and with one.
_HEAD, _HEAD_WITH_FACTOR = 6 * CELL, 1 << 15
#: A factor on this many states or fewer may be as rough as it likes.
_ANY_FACTOR = 1 << 20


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


class EqualSteps(Discrete):
    """The states ``start``·``step``, (``start`` + 1)·``step``, …, never listed."""

    def _lay_out(self, low: float, high: float, step: float) -> None:
        self.step = step
        # 3 / 10 is the float that users write as 0.3, and 3 * 0.1 is not.
        per_unit = 1 / step
        self._per_unit = float(round(per_unit)) if _nearly_whole(per_unit) else 0.0
        start = low / step
        #: The first state, in steps.
        self.start = float(round(start)) if _nearly_whole(abs(start)) else start
        self.size = math.inf
        self.low = float(self.states(0.0))
        self.size = max(float(self.index(high)), 0.0) + 1
        self.high = float(self.states(self.size - 1))

    def _state(self) -> dict[str, Any]:
        state = {"low": self.low, "high": self.high, "step": self.step}
        if self.factor and self.factor.per_state:
            return {**state, "factor": self.factor(self.listed())}
        return {**state, "factor": self.factor and self.factor.given}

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


class Lattice(EqualSteps):
    """The states ``low``, ``low + step``, … up to ``high``. They are never listed.

    Parameters
    ----------
    low, high
        The ends. ``high`` may be ``math.inf``.
    step
        The distance between neighbouring states.
    factor
        g in p(x) ∝ g(x)·x^−λ: a function of an array of states, or one number for each state. On
        over a million states, it must be smooth beyond the first 32,768.

    Examples
    --------
    >>> rplfit.Lattice(0.5, 2, 0.5).listed().tolist()
    [0.5, 1.0, 1.5, 2.0]
    """

    def __init__(self, low: float, high: float, step: float = 1.0, *, factor: Any = None) -> None:
        low, high, step = as_number(low, "xmin"), as_number(high, "xmax"), as_number(step, "step")
        if not (0 < low <= high and 0 < step < math.inf and low < math.inf):
            raise NoRangeError(
                f"no state lies from {show(low)} to {show(high)} in steps of {show(step)}: "
                "the range needs 0 < xmin ≤ xmax and a positive step"
            )
        self._lay_out(low, high, step)
        if factor is not None:
            self.factor = Factor(factor, self.listed)
            self._find_breaks(self.factor)

    @quiet
    def _find_breaks(self, factor: Factor) -> None:
        head = self.size if factor.per_state or self.size <= _ANY_FACTOR else _HEAD_WITH_FACTOR
        listed = self.states(self._indices(head, 1))
        breaks: Floats | None = np.append(listed[::CELL], self.states(head))
        anywhere = bool(factor(listed).any())
        if head < self.size:
            ends = float(listed[-1]), self.far(self.low)
            rest = panels.smooth_pieces(factor, *ends, self.nearest_ends, (CELL - 2) * self.step)
            breaks = None if rest is None else np.append(listed[::CELL], rest)
            anywhere = anywhere or rest is None or bool(factor(rest).any())
        factor.settle(breaks, anywhere)

    @property
    def normalizer(self) -> str:
        return "panels" if self.factor else "sum" if self.size <= 24 else "euler-maclaurin"

    @property
    def plain(self) -> bool:
        return not self.factor

    def in_steps(self, values: Real) -> Real:
        if self.step == 1 and self.start % 1 == 0:
            return values
        return self.start + self.index(values)

    @property
    def whole(self) -> bool:  # type: ignore[override]
        return self.step % 1 == 0 and self.low % 1 == 0

    def histogram(self, sample: Sample) -> tuple[Floats, Floats]:
        low, high = sample.values[[0, -1]].tolist()
        edges = histogram_edges(low, high if high > low else 2 * low)
        edges[-1] += self.step
        edges = np.unique(low + self.step * (np.rint((edges - low) / self.step) - 0.5))
        counts = counts_within(sample, edges)
        centres = np.sqrt(edges[:-1] + self.step / 2) * np.sqrt(edges[1:] - self.step / 2)
        return centres[counts > 0], (counts * self.step / np.diff(edges))[counts > 0]

    def breaks(self, sizes: Floats, far: float) -> Floats:
        end = self.size if self.high < math.inf else float(self.index(far)) + 1
        own = self.factor.breaks if self.factor else np.empty(0)
        given = np.rint(np.concatenate([sizes, own]) / self.step - self.start)
        return np.unique(np.clip(np.concatenate([given, range(0, _HEAD + 1, CELL), [end]]), 0, end))

    def nodes(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        sizes, logs = super().nodes(lower, upper)
        long = (upper - lower > CELL).nonzero()[0]
        if long.size:
            # The states at each end are listed, and the run between them is integrated.
            first, stop, count = lower[long], upper[long], END_WEIGHTS.size
            outward = np.arange(count)
            ends = np.hstack(
                [first[:, None] + (count - 1 - outward), stop[:, None] - count + outward]
            )
            run = panels.gauss(
                self.states(first + (count - 0.5)), self.states(stop - (count + 0.5))
            )
            sizes[long] = x = np.hstack([self.states(ends), run[0]])
            listed = np.broadcast_to(np.log(np.tile(END_WEIGHTS, 2)), ends.shape)
            logs[long] = np.hstack([listed, run[1] - math.log(self.step)]) + self.log_factor(x)
        return sizes, logs

    def middles(self, lower: Floats, upper: Floats) -> Floats:
        middle = np.rint(np.sqrt(lower + self.start) * np.sqrt(upper + self.start) - self.start)
        return np.where(upper - lower > CELL, np.clip(middle, lower + 1, upper - 1), lower)

    def last_cells(self, end: float) -> Floats:
        return end * np.array([0.25, 0.5, 1.0])


def _nearly_whole(x: float) -> bool:
    return 0.5 < x < 1e15 and abs(x - round(x)) <= 1e-15 * x
