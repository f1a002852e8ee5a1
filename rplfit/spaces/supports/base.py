"""What every support answers, so that nothing else has to ask for its type."""

import math
from abc import ABC, abstractmethod
from typing import Any, Literal, Self

import numpy as np

from rplfit.data.arguments import show
from rplfit.data.sample import Sample, Table
from rplfit.errors import RplfitError
from rplfit.numerics.arrays import Floats, Real, log_ratio, logs_from, scaled
from rplfit.saving import Saved
from rplfit.spaces.supports.factor import Factor

#: Sums and integrals without an upper end stop this far above the data, and extrapolate the rest.
_FAR = 1e100


class Support(Saved, ABC):
    """The values that can occur: ``size`` states (inf for a continuum) from ``low`` to ``high``.

    A sample space returns one of `Atoms`, `Lattice`, `Interval`, `Intervals` and `Bins`.

    Examples
    --------
    >>> support = rplfit.Lattice(1, 100).between(2.5, 10)
    >>> isinstance(support, rplfit.Support), support.low, support.high, support.size
    (True, 3.0, 10.0, 8.0)
    """

    low: float
    high: float
    size: float
    #: Whether single values have a probability, not a density.
    discrete = False
    #: Whether the states are bins of a continuum.
    binned = False
    #: The scale on which to plot the values. Those that are logarithms already have "linear".
    scale: Literal["log", "linear"] = "log"
    #: g in p(x) ∝ g(x)·x^−λ, if there is one.
    factor: Factor | None = None
    #: The distance between neighbouring states, if it is always the same; else 0.
    step = 0.0
    #: Whether every value is a whole number.
    whole = False

    @property
    @abstractmethod
    def normalizer(self) -> str:
        """The name of the normalizer to use unless the user asks for another."""

    @abstractmethod
    def between(self, low: float, high: float) -> Self:
        """The part within low ≤ x ≤ high."""

    @property
    def plain(self) -> bool:
        """Whether the sizes are one continuum or one lattice, with no gap and no factor.

        The kernel can take such a support. It is given the ends and the values `in_steps`.
        """
        return False

    def in_steps(self, values: Real) -> Real:
        """The sizes of these values; on a lattice, in units of its step."""
        return self.sizes(values)

    def for_kernel(self, sample: Sample) -> tuple[Floats, Floats | None, bool, float, float]:
        """A sample and this range, as the first arguments of the kernel's fits."""
        low, high = float(self.in_steps(self.low)), float(self.in_steps(self.high))
        return self.in_steps(sample.values), sample.stored_counts, self.discrete, low, high

    def __repr__(self) -> str:
        return f"{type(self).__name__}({show(self.low)} to {show(self.high)})"

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments that build this support, as plain values."""
        state = {key: value for key, value in self._state().items() if value is not None}
        if self.factor:
            state["factor"] = self.factor.setting(self)
        return {key: np.asarray(value).tolist() for key, value in state.items()}

    # Observations

    def select(self, sample: Sample) -> Sample:
        """The part of a placed sample that lies in this range."""
        return sample.between(self.low, self.high)

    @property
    def lowest_placed(self) -> float:
        """The least raw value that counts as in range."""
        return self.low

    @abstractmethod
    def place(self, sample: Sample, limits: tuple[float, float] | None = None) -> Sample:
        """Like `select`, for raw data: each value is moved onto the state that it stands for."""

    def require_possible(self, values: Floats) -> None:
        """Raise if the factor says that one of these values cannot be seen."""
        if self.factor and (never := self.factor(values) == 0).any():
            raise RplfitError(
                f"the factor is 0 at {show(values[never][0])}, so this value cannot be observed, "
                "but the data has it: correct the factor, or leave the value out",
                code="bad-factor",
            )

    @property
    def beneath(self) -> "Support":
        """Where the law itself lives. Only bins differ from it: they cut up a continuum."""
        return self

    def table(self, sample: Sample) -> Table:
        """The terms of a placed sample's likelihood, on the support `beneath`."""
        return sample.terms()

    # The law

    def sizes(self, values: Real) -> Real:
        """The x in x^−λ for these values."""
        return values

    def log_factor(self, values: Floats) -> Real:
        """ln of all that multiplies the law at these values."""
        return np.log(self.factor(values)) if self.factor else 0.0

    def mean_log_factor(self, sample: Sample) -> float:
        """The sample's mean of `log_factor`."""
        varies = sample.n > 0 and isinstance(self.log_factor(sample.values[:1]), np.ndarray)
        return sample.mean(self.log_factor) if varies else 0.0

    def log_weights(self, values: Floats, exponent: float, origin: float) -> Floats:
        """ln of each value's weight, g(x)·(x/origin)^−λ."""
        return self.log_factor(values) - exponent * logs_from(origin, self.sizes(values))

    def mean_logs(self, values: Floats, exponent: float, origin: float) -> Floats:
        """The mean of ln(x/origin) of an observation with each value."""
        return logs_from(origin, self.sizes(values))

    @property
    def least_exponent(self) -> float:
        """A power law's exponent must exceed this: −inf with an upper end, else usually 1."""
        if self.high < math.inf or not self.factor:
            return -math.inf if self.high < math.inf else 1.0
        far = self.far(self.low)
        near, there = self.factor(self.nearest_ends(np.array([far / 1e10, far])))
        return 1 + math.log10(there / near) / 10 if there and near else -math.inf

    def far(self, value: float) -> float:
        """The size at which a sum or integral stops, for data that reaches this value."""
        if self.high < math.inf:
            return float(self.sizes(self.high))
        return min(float(self.sizes(max(value, self.low))) * _FAR, 1e307)

    # Ranges and plots

    @abstractmethod
    def nearest_ends(self, sizes: Floats) -> Floats:
        """The possible ends of a range (values, states or bin edges) nearest to these sizes."""

    def count_states(self, low: Floats, high: Floats) -> Real:
        """How many states each range between two possible ends holds."""
        return math.inf

    def decades(self, sample: Sample) -> float:
        """The width of the range; without an upper end, up to the sample's greatest value."""
        top = sample.values[-1] if self.high == math.inf else self.high
        return log_ratio(float(self.sizes(top)), float(self.sizes(self.low))) / math.log(10)

    @property
    def listed_size(self) -> float:
        """How many numbers a sum over this support must go through, at the least."""
        return self.factor.breaks.size * 20.0 if self.factor else 0.0

    def highest_low(self, states: int) -> float:
        """The greatest lower end that leaves this many states."""
        return self.high

    def upper_edges(self, values: Real) -> Real:
        """The upper end of a range whose last value is this one."""
        return values

    def snapped(self, x: Floats) -> Floats:
        """x, with what is a state but for the last digit moved onto it."""
        return x

    def holds(self, x: Floats) -> tuple[Floats, Any]:
        """x moved onto the support where rounding took it off, and whether it is on it."""
        return x, (x >= self.low) & (x <= self.high)

    def line(self, top: float) -> Floats:
        """Enough values for a smooth curve, up to the upper end or else to ``top``."""
        low, high = self.sizes(np.array([self.low, top if self.high == math.inf else self.high]))
        x = log_grid(float(low), float(high), 300)
        x = np.union1d(x, high - (high - x[-2]) * np.geomspace(1e-6, 1, 30))
        return np.unique(np.clip(self.nearest_ends(x), self.low, self.high))

    @abstractmethod
    def histogram(self, sample: Sample) -> tuple[Floats, Floats]:
        """Where to plot a sample's density, and its counts per state or per unit there."""

    # Sums and integrals of any law. They run over cells, whose ends are called positions: sizes on
    # a continuum, and otherwise the indices of states, with the upper one left out.

    @abstractmethod
    def positions(self, values: Floats) -> tuple[Floats, Floats]:
        """The positions just below, and just above, these values."""

    def row_positions(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The positions at which censored rows start and stop. An open row stops at inf."""
        closed = upper < math.inf
        stop = self.positions(np.where(closed, upper, lower))[1]
        return self.positions(lower)[0], np.where(closed, stop, math.inf)

    @abstractmethod
    def breaks(self, sizes: Floats, far: float) -> Floats:
        """The ends of cells up to the size ``far``: at these sizes, and wherever else is needed."""

    @abstractmethod
    def nodes(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """A row of sizes for each cell, and ln of their weights, with the factor in them."""

    @abstractmethod
    def middles(self, lower: Floats, upper: Floats) -> Floats:
        """Where to halve each cell; ``lower`` for one whose nodes are exact already."""

    def last_cells(self, end: float) -> Floats:
        """The three ends of two cells, equally wide in ln x, that finish at this position."""
        return end * np.array([0.25, 0.5, 1.0])

    def values_of(self, sizes: Floats) -> Floats:
        """The inverse of `sizes`."""
        return sizes


def log_grid(low: float, high: float, steps: int) -> Floats:
    """``steps`` + 1 points from low to high exactly, evenly spaced in ln x."""
    points = scaled(low, np.linspace(0, log_ratio(high, low), steps + 1))
    points[-1] = high
    return np.minimum(points, high)


def histogram_edges(low: float, high: float) -> Floats:
    """5 bins a decade, from 10 to 100 in all."""
    steps = math.ceil(5 * log_ratio(high, low) / math.log(10))
    return log_grid(low, high, min(max(steps, 10), 100))


def counts_within(sample: Sample, edges: Floats) -> Floats:
    """The counts in bins, of which the outer two take all that lies beyond them."""
    places = sample.values.searchsorted(edges)
    places[0], places[-1] = 0, sample.values.size
    return np.diff(sample.before(places))
