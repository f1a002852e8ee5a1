"""The mass of x^−λ on many intervals of a support, each with an exponent of its own."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.polynomial import chebyshev

from rplfit.data.rows import distinct_intervals
from rplfit.laws.rule import power_masses
from rplfit.numerics import continuous
from rplfit.numerics.arrays import Floats, blocks, log_ratio, logs_from
from rplfit.spaces.supports import Support

#: From each interval's exponent to three rows: ln of its mass, and the mean and the variance of
#: ln x within it. Sizes are in units of the support's least.
Masses = Callable[[Floats], Floats]
#: The width of a piece of the exponent's axis, on the scales of `_Interpolated`.
_PIECE = 0.5


def masses_on(support: Support, lower: Floats, upper: Floats) -> Masses:
    """For intervals from ``lower`` to ``upper``. One pair of ends may stand for all."""
    if support.plain and not support.discrete:
        return _closed_forms(support, lower, upper)
    is_open = upper == math.inf
    if is_open.all():
        return _Interpolated(support, lower, upper)
    if not is_open.any():
        return _Interpolated(support.between(support.low, float(upper.max())), lower, upper)
    parts = [(rows, masses_on(support, lower[rows], upper[rows])) for rows in (is_open, ~is_open)]

    def joined(exponents: Floats) -> Floats:
        found = np.empty((3, exponents.size))
        for rows, part in parts:
            found[:, rows] = part(exponents[rows])
        return found

    return joined


def _closed_forms(support: Support, lower: Floats, upper: Floats) -> Masses:
    origin = float(support.sizes(support.low))
    lower, upper = support.sizes(lower), support.sizes(upper)
    ends = logs_from(origin, lower), log_ratio(upper, lower)

    def masses(exponents: Floats) -> Floats:
        found = np.empty((3, exponents.size))
        starts, widths = (np.broadcast_to(end, exponents.shape) for end in ends)
        for rows in blocks(exponents.size):
            rate, width = exponents[rows] - 1, widths[rows]
            # A rising law is measured down from its upper end.
            dense = starts[rows] + np.where(rate < 0, width, 0)
            mean, found[2, rows] = continuous.spreads(abs(rate), width)
            found[1, rows] = dense + np.copysign(mean, rate)
            found[0, rows] = np.log(continuous.masses(abs(rate), width)) - rate * dense
        found[0] += math.log(origin)
        return found

    return masses


class _Interpolated:
    """Any support. ln of each distinct interval's mass is a Chebyshev series in the exponent.

    Its derivatives are the moments. The exponent's axis is cut into pieces, each of which is made
    when it is first needed. They grow away from the least exponent, or from 1 if there is none.
    """

    def __init__(self, support: Support, lower: Floats, upper: Floats) -> None:
        lower, upper, _, self.places = distinct_intervals(lower, upper, np.ones(lower.size))
        self.exact, self.least = power_masses(support, lower, upper), support.least_exponent
        ends = support.sizes(np.array([support.low, support.high]))
        self.width = float(log_ratio(ends[1], ends[0])) or 1.0
        self.series: dict[int, list[Floats]] = {}

    def _ends(self, piece: int) -> Floats:
        scale = _PIECE * np.array([piece, piece + 1])
        if self.least > -math.inf:
            return self.least + np.exp(scale)
        return 1 + np.sinh(scale) / self.width

    def _pieces(self, exponents: Floats) -> Floats:
        if self.least > -math.inf:
            return np.log(exponents - self.least) // _PIECE
        return np.arcsinh((exponents - 1) * self.width) // _PIECE

    def _fitted(self, centre: float, half: float) -> list[Floats]:
        """The series of ln mass, of the mean and of the variance, with a column an interval."""
        for count in (16, 32, 64, 128):
            nodes = chebyshev.chebpts1(count)
            logs = np.array([self.exact(centre + half * node)[0] for node in nodes])
            series = np.linalg.solve(chebyshev.chebvander(nodes, count - 1), logs)
            if (np.abs(series[-2:]) <= 1e-11 * (1 + np.abs(series[0]))).all():
                break
        derivative = partial(chebyshev.chebder, series, scl=-1 / half)
        return [series, derivative(1), derivative(2)]

    def __call__(self, exponents: Floats) -> Floats:
        found, pieces = np.empty((3, exponents.size)), self._pieces(exponents)
        for piece in np.unique(pieces).astype(int).tolist():
            low, high = self._ends(piece)
            centre, half = (low + high) / 2, (high - low) / 2
            if piece not in self.series:
                self.series[piece] = self._fitted(centre, half)
            within = (pieces == piece).nonzero()[0]
            for block in blocks(within.size, 8192):
                rows = within[block]
                places = self.places[rows] if self.places.size > 1 else self.places
                for result, series in zip(found, self.series[piece], strict=True):
                    x = (exponents[rows] - centre) / half
                    result[rows] = chebyshev.chebval(x, series[:, places], tensor=False)
        return found
