"""Supports that list their states: atoms and bins."""

import copy
import math
from typing import Any, Literal, Self

import numpy as np

from rplfit.data.arguments import as_vector, show
from rplfit.data.sample import Sample, Table
from rplfit.errors import NoRangeError, RplfitError, UnsupportedError
from rplfit.messages import option
from rplfit.numerics import continuous
from rplfit.numerics.arrays import Floats, Real, frozen, log_ratio, logs_from
from rplfit.spaces.supports.base import Support
from rplfit.spaces.supports.continuum import Interval
from rplfit.spaces.supports.discrete import Discrete, slack
from rplfit.spaces.supports.factor import Factor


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

    @property
    def listed_size(self) -> float:
        return self.size

    def _nearest_of(self, ends: Floats, sizes: Floats) -> Floats:
        logs = np.log(self.sizes(ends))
        return ends[((logs[1:] + logs[:-1]) / 2).searchsorted(np.log(sizes))]

    def nearest_ends(self, sizes: Floats) -> Floats:
        return self._nearest_of(self.values, sizes)

    def line(self, top: float) -> Floats:
        spread = np.geomspace(1, self.size, 400) - 1
        return self.states(np.unique(np.rint(np.concatenate([spread, spread[-1] - spread]))))


class Atoms(_Listed):
    """A list of states.

    Parameters
    ----------
    values
        The states.
    sizes
        If given, a state's weight is size^−λ, not value^−λ. Sizes rise with the values, and let
        the values be on another scale, on which they may be 0 or negative.
    factor
        g in p(x) ∝ g(x)·x^−λ: a function of an array of states, or one number for each state.

    Examples
    --------
    >>> space = rplfit.Atoms([1, 2, 4], factor=[1, 2, 4])
    >>> rplfit.PowerLaw(1, space=space).pmf([1, 2, 4]).round(3).tolist()
    [0.333, 0.333, 0.333]
    """

    def __init__(self, values: Any, *, sizes: Any = None, factor: Any = None) -> None:
        states = given = as_vector(values, "the list of states")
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
        if factor is not None:
            self.factor = Factor(factor, lambda: given)
            g = self.factor(self.values)
            self.factor = Factor(g, self.listed)
            self.factor.settle(np.empty(0), bool(g.any()))

    def _state(self) -> dict[str, Any]:
        factor = self.factor and self.factor(self.values)
        return {"values": self.values, "sizes": self._sizes, "factor": factor}

    @property
    def normalizer(self) -> str:
        return "panels" if self.factor else "sum"

    @property
    def scale(self) -> Literal["log", "linear"]:  # type: ignore[override]
        """The scale on which to plot the states."""
        return "log" if self._sizes is None else "linear"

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

    def index_of_size(self, sizes: Real) -> Real:
        return self.all_sizes.searchsorted(sizes, "right") - 1.0

    def values_of(self, sizes: Floats) -> Floats:
        return sizes if self._sizes is None else self.states(self.index_of_size(sizes))

    def span(self, first: float, last: float) -> Self:
        window = slice(int(first), int(last) + 1)
        part = self.unchecked(self.values[window])
        part._sizes = None if self._sizes is None else self._sizes[window]
        part.factor = self.factor
        return part


class Bins(_Listed):
    """A continuous range of which only the bin is seen: bin i holds edges[i] ≤ x < edges[i + 1].

    A bin's state is its lower edge. The last edge may be inf.

    Parameters
    ----------
    edges
        Positive numbers in rising order.

    Examples
    --------
    >>> x = rplfit.PowerLaw(2, xmax=100).rvs(5000, rng=0)
    >>> round(rplfit.fit(x, space=rplfit.Bins([1, 2, 5, 10, 100])).exponent, 1)
    2.0
    """

    normalizer = "binned"
    binned = True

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

    def _state(self) -> dict[str, Any]:
        return {"edges": self.edges}

    def select(self, sample: Sample) -> Sample:
        return sample.between(self.low, math.nextafter(self.high, 0))

    @property
    def lowest_placed(self) -> float:
        return self.low

    def place(self, sample: Sample, limits: tuple[float, float] | None = None) -> Sample:
        if sample.has_intervals:
            raise UnsupportedError(
                "censored rows, and rows with their own limits, cannot be counted into bins: use "
                f"{option('space', 'continuous')}"
            )
        inside = self.select(sample)
        return inside.moved(self.states(self.index(inside.values)))

    @property
    def beneath(self) -> Support:
        return Interval(self.low, self.high)

    def table(self, sample: Sample) -> Table:
        return Table(
            Sample(np.empty(0)), sample.values, self.upper_edges(sample.values), sample.counts
        )

    def upper_edges(self, values: Real) -> Real:
        return self.edges[self.values.searchsorted(values, "right")]

    def nearest_ends(self, sizes: Floats) -> Floats:
        return self._nearest_of(self.finite_edges, sizes)

    def count_states(self, low: Floats, high: Floats) -> Real:
        return self.edges.searchsorted(high) - self.edges.searchsorted(low)

    def histogram(self, sample: Sample) -> tuple[Floats, Floats]:
        """The bins as they are, less an open last one."""
        edges = self.finite_edges
        counts = np.diff(sample.before(sample.values.searchsorted(edges)))
        centres = np.sqrt(edges[:-1]) * np.sqrt(edges[1:])
        return centres[counts > 0], (counts / np.diff(edges))[counts > 0]

    def _dense_ends(self, values: Floats, exponent: float) -> tuple[Floats, Floats]:
        upper = self.upper_edges(values)
        return values if exponent >= 1 else upper, log_ratio(upper, values)

    def log_weights(self, values: Floats, exponent: float, origin: float) -> Floats:
        """ln ∫ (x/origin)^−λ dx over each bin."""
        end, width = self._dense_ends(values, exponent)
        mass = continuous.masses(abs(exponent - 1), width)
        return (1 - exponent) * logs_from(origin, end) + np.log(mass) + math.log(origin)

    def mean_logs(self, values: Floats, exponent: float, origin: float) -> Floats:
        return self.log_spreads(exponent, origin)[0][self.values.searchsorted(values)]

    def log_spreads(self, exponent: float, origin: float) -> tuple[Floats, Floats]:
        """The mean and the variance of ln(x/origin) within each bin."""
        end, width = self._dense_ends(self.values, exponent)
        mean, variance = continuous.spreads(abs(exponent - 1), width)
        return logs_from(origin, end) + (mean if exponent >= 1 else -mean), variance
