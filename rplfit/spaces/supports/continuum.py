"""Continuous supports: one interval, or several with gaps between them."""

import copy
import math
from typing import Any, Self

import numpy as np

from rplfit.data.arguments import as_number, show
from rplfit.data.sample import Sample
from rplfit.errors import NoRangeError, RplfitError
from rplfit.messages import XMAX, XMIN
from rplfit.numerics import panels
from rplfit.numerics.arrays import Floats, quiet
from rplfit.spaces.supports.base import Support, counts_within, histogram_edges
from rplfit.spaces.supports.factor import Factor


class Continuum(Support):
    """Real numbers from ``low`` to ``high``."""

    size = math.inf

    @property
    def pieces(self) -> Floats:
        """A row (low, high) for each stretch without a gap."""
        return np.array([[self.low, self.high]])

    def _take_factor(self, given: Any) -> None:
        if given is None or isinstance(given, Factor):
            self.factor = given
            return
        self.factor = factor = Factor(given)
        self._find_breaks(factor)

    @quiet
    def _find_breaks(self, factor: Factor) -> None:
        def of_sizes(sizes: Floats) -> Floats:
            return factor(self.values_of(sizes))

        ends = np.minimum(self.sizes(self.pieces), self.far(float(self.pieces[-1, 0])))
        if factor.points is None:
            found = [panels.smooth_pieces(of_sizes, *piece) for piece in ends.tolist()]
        else:
            found = [self.sizes(factor.points[:, 0]), panels.doubling(ends[0, 0], ends[-1, 1], 0.5)]
        parts = [part for part in found if part is not None]
        breaks = np.concatenate(parts) if len(parts) == len(found) else None
        factor.settle(breaks, anywhere=True)
        cells = self.breaks(np.empty(0), float(ends[-1, 1]))
        factor.settle(breaks, bool(np.isfinite(self.nodes(cells[:-1], cells[1:])[1]).any()))

    def _require_range(self, low: float, high: float, least: float = 0.0) -> None:
        if not least < low < high:
            raise NoRangeError(
                f"a continuous range needs {show(least)} < xmin < xmax, not {show(low)} and "
                f"{show(high)}: give {XMIN} and {XMAX}"
            )

    def place(self, sample: Sample, limits: tuple[float, float] | None = None) -> Sample:
        return self.select(sample)

    def nearest_ends(self, sizes: Floats) -> Floats:
        return self.values_of(sizes)

    def histogram(self, sample: Sample) -> tuple[Floats, Floats]:
        low, high = self.sizes(sample.values[[0, -1]]).tolist()
        sizes = np.unique(histogram_edges(low, high if high > low else low * 1.01))
        edges = self.values_of(sizes)
        counts = counts_within(sample, edges)
        centres = self.values_of(np.sqrt(sizes[:-1]) * np.sqrt(sizes[1:]))
        return centres[counts > 0], (counts / self._lengths(edges))[counts > 0]

    def _lengths(self, edges: Floats) -> Floats:
        return np.diff(edges)

    def positions(self, values: Floats) -> tuple[Floats, Floats]:
        sizes = self.sizes(values)
        return sizes, sizes

    def breaks(self, sizes: Floats, far: float) -> Floats:
        ends = self.sizes(self.pieces).ravel()
        own = self.factor.breaks if self.factor else ends
        return np.unique(np.clip(np.concatenate([sizes, own, ends]), ends[0], far))

    def nodes(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        sizes, logs = panels.gauss(lower, upper)
        if self.factor:
            inside = self.holds(values := self.values_of(sizes[:, panels.ORDER // 2]))[1]
            inside |= (values < self.low) | (values > self.high)  # by rounding alone
            logs[inside] += np.log(self.factor(self.values_of(sizes[inside])))
        return sizes, logs

    def middles(self, lower: Floats, upper: Floats) -> Floats:
        return np.where(upper > lower * (1 + 1e-13), np.sqrt(lower) * np.sqrt(upper), lower)


class Interval(Continuum):
    """Every real number from ``low`` to ``high``.

    Parameters
    ----------
    low, high
        The ends. ``high`` may be ``math.inf``.
    factor
        g in p(x) ∝ g(x)·x^−λ, such as a detection efficiency: a function of an array of values,
        or points (x, g) that straight lines join.

    Examples
    --------
    >>> space = rplfit.Interval(1, 1000, factor=lambda x: x / (x + 5))
    >>> x = rplfit.PowerLaw(2, space=space).rvs(5000, rng=0)
    >>> round(rplfit.fit(x, space=space).exponent, 1)
    2.0
    """

    def __init__(self, low: float, high: float, *, factor: Any = None) -> None:
        self.low, self.high = as_number(low, "xmin"), as_number(high, "xmax")
        self._require_range(self.low, self.high)
        self._take_factor(factor)

    def _state(self) -> dict[str, Any]:
        return {"low": self.low, "high": self.high, "factor": self.factor and self.factor.given}

    @property
    def normalizer(self) -> str:
        return "panels" if self.factor else "integral"

    @property
    def plain(self) -> bool:
        return not self.factor

    def between(self, low: float, high: float) -> Self:
        if low <= self.low and high >= self.high:
            return self
        low, high = float(max(low, self.low)), float(min(high, self.high))
        if not self.factor:
            return type(self)(low, high)
        self._require_range(low, high)
        part = copy.copy(self)
        part.low, part.high = low, high
        return part


class Intervals(Continuum):
    """A continuum with gaps. Values in a gap are left out of a fit, and counted.

    Parameters
    ----------
    pieces
        Pairs (low, high) that do not overlap. The last ``high`` may be ``math.inf``.
    factor
        As for `Interval`.

    Examples
    --------
    >>> space = rplfit.Intervals([(1, 10), (30, 1000)])
    >>> x = rplfit.PowerLaw(1.5, space=space).rvs(5000, rng=0)
    >>> round(rplfit.fit(x, space=space).exponent, 1)
    1.5
    """

    normalizer = "panels"

    def __init__(self, pieces: Any, *, factor: Any = None) -> None:
        try:
            table = np.array(list(pieces), dtype=np.float64)
        except (TypeError, ValueError):
            table = np.empty(0)
        if table.ndim != 2 or table.shape[1] != 2:
            raise RplfitError(
                "Intervals takes a list of pairs (low, high), as in [(1, 5), (8, 20)]"
            )
        table = table[np.argsort(table[:, 0])]
        for low, high in table.tolist():
            if not 0 < low < high:
                raise RplfitError(
                    f"each interval needs 0 < low < high, but one runs from {show(low)} to "
                    f"{show(high)}: correct it"
                )
        if (overlap := table[1:, 0] < table[:-1, 1]).any():
            first, second = (f"({show(a)}, {show(b)})" for a, b in table[overlap.argmax() :][:2])
            raise RplfitError(f"the intervals {first} and {second} overlap: join them into one")
        self._hold(table)
        self._take_factor(factor)

    def _hold(self, pieces: Floats) -> None:
        self._pieces, self.low, self.high = pieces, float(pieces[0, 0]), float(pieces[-1, 1])

    def _state(self) -> dict[str, Any]:
        return {"pieces": self._pieces, "factor": self.factor and self.factor.given}

    @property
    def pieces(self) -> Floats:
        return self._pieces.copy()

    def between(self, low: float, high: float) -> Self:
        pieces = np.clip(self._pieces, low, high)
        if not (kept := pieces[:, 0] < pieces[:, 1]).any():
            raise NoRangeError(
                f"no interval reaches between {show(low)} and {show(high)}: widen the range"
            )
        part = copy.copy(self)
        part._hold(pieces[kept])
        return part

    def holds(self, x: Floats) -> tuple[Floats, Any]:
        piece = self._pieces[:, 0].searchsorted(x, "right") - 1
        return x, (piece >= 0) & (x <= self._pieces[piece, 1])

    def place(self, sample: Sample, limits: tuple[float, float] | None = None) -> Sample:
        inside = self.select(sample)
        for low, high in self._pieces.ravel()[1:-1].reshape(-1, 2).tolist():
            inside = inside.without(low, high)
        return inside

    def _lengths(self, edges: Floats) -> Floats:
        gaps = self._pieces.ravel()[1:-1].reshape(-1, 2)
        lost = np.diff(np.clip(edges, gaps[:, :1], gaps[:, 1:])).sum(axis=0)
        return np.where(lost < np.diff(edges), np.diff(edges) - lost, math.inf)

    def nodes(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        sizes, logs = super().nodes(lower, upper)
        logs[~self.holds(sizes[:, panels.ORDER // 2])[1]] = -math.inf
        return sizes, logs
