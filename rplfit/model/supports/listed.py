"""Supports that list their states: atoms and bins."""

import copy
import math
from typing import Any, Self

import numpy as np

from rplfit.errors import NoRangeError, RplfitError
from rplfit.model.inputs import as_vector, show
from rplfit.model.sample import Sample
from rplfit.model.supports.base import Discrete, slack
from rplfit.numerics import continuous
from rplfit.numerics.arrays import Floats, Real, frozen, log_ratio, logs_from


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

    @property
    def finite_edges(self) -> Floats:
        """The edges, less an open last one."""
        return self.edges[np.isfinite(self.edges)]

    def span(self, first: float, last: float) -> Self:
        part = copy.copy(self)
        part._hold_edges(self.edges[int(first) : int(last) + 2])
        return part

    def _limit(self, x: float) -> float:
        after = min(max(int(self.edges.searchsorted(x)), 1), self.edges.size - 1)
        pair = self.edges[after - 1 : after + 1].tolist()
        gap = min(pair[1] - pair[0], pair[0])
        return next((edge for edge in pair if abs(x - edge) <= slack(edge, gap)), x)

    def between(self, low: float, high: float) -> Self:
        """The whole bins within the range."""
        first = int(self.edges.searchsorted(self._limit(low)))
        stop = int(self.edges.searchsorted(self._limit(high), "right")) - 1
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
