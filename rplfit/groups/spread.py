"""How the exponents of groups scatter about a line, or about their mean, beyond their errors.

docs/methods.md has the formulas.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from rplfit.fitting.solve import Solution
from rplfit.laws.coordinates import is_pure
from rplfit.numerics.arrays import Floats
from rplfit.numerics.sandwich import Covariance

#: The degrees of freedom that the mean design effect of all groups counts for, in each group's.
_SHARED_DEGREES = 10
#: The error that all groups share after a search, as a part of the robust correction.
_SHARED_BIAS = 0.5


class Line(NamedTuple):
    """A weighted regression of ``values``, whose weights are 1 / (``variances`` + ``sd``²)."""

    design: Floats
    values: Floats
    variances: Floats
    sd: float

    @property
    def weights(self) -> Floats:
        return 1 / (self.variances + self.sd**2)

    @property
    def information(self) -> Floats:
        return self.design.T @ (self.design * self.weights[:, None])

    @property
    def coefficients(self) -> Any:
        return np.linalg.solve(self.information, self.design.T @ (self.weights * self.values))

    @property
    def residuals(self) -> Floats:
        return self.values - self.design @ self.coefficients

    @property
    def misfit(self) -> float:
        """Cochran's Q. It follows χ² if the spread is right."""
        return float(self.weights @ self.residuals**2)

    @property
    def degrees(self) -> int:
        return self.design.shape[0] - self.design.shape[1]

    @property
    def covariance(self) -> Covariance:
        """That of Knapp and Hartung."""
        matrix = np.linalg.inv(self.information) * (self.misfit / self.degrees)
        return Covariance(matrix, lambda slopes: self.degrees)

    def shared_error(self, corrections: Floats) -> Any:
        """For each coefficient: the bias that robust exponents keep, which no mean takes out.

        ``corrections`` are the robust exponents less the plain ones.
        """
        return _SHARED_BIAS * self._replace(values=corrections).coefficients

    def _restricted_deviance(self, sd: float) -> float:
        line = self._replace(sd=sd)
        return line.misfit + np.linalg.slogdet(line.information)[1] - np.log(line.weights).sum()

    def with_best_spread(self) -> "Line":
        """By restricted maximum likelihood, which may have several peaks."""
        from scipy.optimize import minimize_scalar

        top = 2 * float(np.ptp(self.values)) * math.sqrt(self.design.shape[1])
        grid = np.concatenate([[0], top * 2.0 ** np.arange(-20, 2)])
        best = int(np.argmin([self._restricted_deviance(sd) for sd in grid[:-1]]))
        if best == 0:
            return self._replace(sd=0.0)
        bounds, options = (grid[best - 1], grid[best + 1]), {"xatol": 1e-9 * grid[best]}
        found = minimize_scalar(self._restricted_deviance, bounds=bounds, options=options)  # type: ignore[call-overload]
        return self._replace(sd=float(found.x))

    def spread_interval(self, level: float) -> tuple[float, float]:
        """The spreads at which the misfit is within chance: the Q-profile."""
        from scipy.optimize import brentq
        from scipy.special import chdtri

        def end(goal: float) -> float:
            if self._replace(sd=0.0).misfit <= goal:
                return 0.0
            top = 2 * math.sqrt(self.residuals @ self.residuals / goal)
            return brentq(lambda sd: self._replace(sd=sd).misfit - goal, 0, top, xtol=1e-12 * top)

        low, high = (
            end(float(chdtri(self.degrees, p))) for p in ((1 - level) / 2, (1 + level) / 2)
        )
        return min(low, self.sd), max(high, self.sd)


def line_through(
    solutions: Sequence[Solution], values: Floats, errors: Floats, design: Floats
) -> Line:
    """Regress the exponents of fits, which have these values and errors, on a design.

    An exponent's error grows with the exponent itself, so weights from each group's own error
    would favour those that came out low. Each variance is therefore taken on the line.
    """
    variances = errors**2 * _steadied(solutions)
    curves = [_Information(*pair) for pair in zip(solutions, values.tolist(), strict=True)]
    values = values + variances * [curve.bias_per_variance() for curve in curves]
    line = Line(design, values, np.ones(values.size), 0.0)
    for _ in range(3):
        fitted = (values - line.residuals).tolist()
        losses = [curve.loss(there) for curve, there in zip(curves, fitted, strict=True)]
        line = Line(design, values, variances * losses, 0.0).with_best_spread()
    return line


def _steadied(solutions: Sequence[Solution]) -> Floats:
    """Factors that move the noisy design effects of dependent rows towards those of all groups."""
    factors = np.ones(len(solutions))
    noisy = [k for k, solution in enumerate(solutions) if solution.sample.dependent]
    if noisy:
        estimates = [solutions[k].estimate for k in noisy]
        effects = np.array([each.design_effect(each.errors["exponent"]) for each in estimates])
        degrees = np.array([each.errors["exponent"].degrees for each in estimates]).clip(1, 1e9)
        share = _SHARED_DEGREES / (_SHARED_DEGREES + degrees)
        factors[noisy] = 1 + share * (effects.mean() / effects - 1)
    return factors


class _Information:
    """How the information of one fit changes with the exponent. For other families it does not."""

    def __init__(self, solution: Solution, exponent: float) -> None:
        self.exponent, self.least, self.searched = exponent, -math.inf, bool(solution.searched)
        self.at: Callable[[float], float] = lambda exponent: 1.0
        if is_pure(solution.settings.family) and not solution.sample.ranked:
            law, sample = solution.law, solution.sample
            if exponent > law.least_exponent and law.information(sample, exponent) > 0:
                self.least = law.least_exponent
                self.at = lambda exponent: law.information(sample, exponent)
        self.own = self.at(exponent)

    def bias_per_variance(self) -> float:
        """What to add to the exponent, in units of its variance. A robust one needs nothing."""
        if self.searched:
            return 0.0
        step = 1e-3 * min(self.own**-0.5, self.exponent - self.least)
        slope = (self.at(self.exponent + step) - self.at(self.exponent - step)) / (2 * step)
        return slope / (2 * self.own)

    def loss(self, exponent: float) -> float:
        """The variance at another exponent, over that at the fit's own."""
        if self.least > -math.inf:
            exponent = max(exponent, self.least + (self.exponent - self.least) / 4)
        there = self.at(exponent)
        ratio = self.own / there if there > 0 else 1.0
        # On a few states a robust exponent can be wild, and its error is not the information's.
        return min(max(ratio, 1 / 16), 1e4) if self.searched else ratio
