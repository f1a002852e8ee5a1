"""How all the data divides into what lies below, in and above the fitted range.

"All the data" has the values that are not positive or are outside the range. It lacks those that
are missing, infinite or in a gap of the space.
"""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from rplfit.data.rows import Rows
from rplfit.errors import UnsupportedError
from rplfit.fitting.covariance import covariance_of, is_simple
from rplfit.fitting.estimate import LikelihoodEstimate
from rplfit.fitting.solve import Solution
from rplfit.numerics.arrays import Floats
from rplfit.numerics.sandwich import Covariance, inverse


class Shares:
    """Two ``values``: the share that reaches xmin, and the share of that which lies above xmax.

    Their estimates are uncorrelated if the rows are independent. ``free`` lists those that are
    neither 0 nor 1, and so have an error. ``size`` is the number of observations in all.
    """

    def __init__(
        self, solution: Solution, left_out: Mapping[str, float], estimate: LikelihoodEstimate
    ) -> None:
        self._estimate, sample = estimate, solution.sample
        below = left_out.get("not positive", 0) + left_out.get("below xmin", 0)
        masses = np.array([below, sample.size, left_out.get("above xmax", 0)], dtype=float)
        self.size = float(masses.sum())
        self._rows: Rows | None = None
        if not is_simple(sample):
            self._rows, self._parts = _all_rows(solution, masses[0], masses[2])
            masses = np.bincount(self._parts, self._rows.masses, minlength=3)
        reached = masses[1] + masses[2]
        self.values = np.array([reached / (masses[0] + reached), masses[2] / reached])
        self.free = np.flatnonzero((self.values > 0) & (self.values < 1))

    @cached_property
    def _joint(self) -> Covariance:
        """Of the law's parameters, up to a factor, and then of the two shares."""
        estimate, rows, (reached, above) = self._estimate, self._rows, self.values
        count = len(estimate.steps())
        if rows is None:
            variances = self.values * (1 - self.values) / [self.size, self.size * reached]
            return Covariance(np.diag(np.append(np.zeros(count), variances)))
        moves = np.zeros((rows.lower.size, count + 2))
        if count:
            scores = estimate.sample.per_row(estimate.scores())
            moves[self._parts == 1, :count] = scores @ inverse(estimate.information())
        moves[:, -2] = (self._parts > 0) - reached
        moves[:, -1] = (self._parts > 0) * ((self._parts == 2) - above) / reached
        return covariance_of(rows, np.eye(count + 2), lambda: moves)

    @property
    def variances(self) -> Floats:
        """Of the two shares."""
        return np.diag(self._joint.matrix)[-2:]

    def error(self, law_slopes: Floats, slopes: Floats) -> tuple[float, float, float]:
        """The shares' part of a quantity's variance, its degrees of freedom, and its correlation.

        That is the correlation with the law's part. The quantity has ``law_slopes`` along the
        estimate's steps, and ``slopes`` along the shares.
        """
        law, own = np.append(law_slopes, [0, 0]), np.append(0 * law_slopes, slopes)
        matrix, degrees = self._joint
        variance = float(own @ matrix @ own)
        scale = math.sqrt(abs(variance * (law @ matrix @ law)))
        correlation = float(law @ matrix @ own) / scale if scale > 0 else 0.0
        return variance, degrees(own) if variance > 0 else math.inf, correlation


def _all_rows(solution: Solution, below: float, above: float) -> tuple[Rows, np.ndarray]:
    """All the rows without their values, and whether each is below (0), in (1) or above (2)."""
    data, sample = solution.data, solution.sample
    assert isinstance(data, Rows)
    assert isinstance(sample, Rows)
    small = data.too_small or data.changed(slice(0))
    before = np.cumsum(data.repeats) - data.repeats / 2
    parts = [small, data.changed(before < below - small.size), sample]
    parts.append(data.changed(before > data.size - above))
    if not math.isclose(sum(part.size for part in parts), below + sample.size + above):
        raise UnsupportedError(
            "an earlier release saved this fit without the weights of the values that are not "
            "positive: fit the data again"
        )
    columns = {
        name: np.concatenate([getattr(part, name) for part in parts])
        for name in ("repeats", "row_weights", "cluster", "time")
        if getattr(data, name) is not None
    }
    places = np.repeat([0, 0, 1, 2], [part.lower.size for part in parts])
    return Rows(np.zeros(places.size), **columns), places
