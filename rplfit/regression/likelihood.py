"""The likelihood of rows that each have an exponent of their own, and its maximum."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from rplfit.errors import NoEstimateError
from rplfit.messages import XMAX
from rplfit.numerics.arrays import Floats, Indices, logs_from
from rplfit.numerics.sandwich import inverse
from rplfit.regression.masses import masses_on
from rplfit.spaces.supports import Support

_MOST_STEPS = 100


class Terms(NamedTuple):
    """For each row: ln of its probability, the derivative in its exponent, and minus the second."""

    logs: Floats
    scores: Floats
    information: Floats


class RowLikelihood:
    """``rows`` has the columns of `Rows` by name. They lie on the ``support``."""

    def __init__(self, support: Support, rows: Mapping[str, Any]) -> None:
        lower, upper = rows["lower"], rows.get("upper", rows["lower"])
        low, high = rows.get("limits", np.array([[support.low, support.high]])).T
        if support.binned:
            upper, high = support.upper_edges(upper), np.minimum(high, support.high)
            high = np.where(high < support.high, support.upper_edges(high), high)
            support = support.beneath
        self.support, self.rows = support, rows
        self.lower, self.upper, self.high = lower, upper, np.broadcast_to(high, lower.shape)
        self.masses = rows["repeats"] * rows.get("row_weights", 1.0)
        self.least = np.where(high == math.inf, support.least_exponent, -math.inf)
        self._whole, self._censored = masses_on(support, low, high), (upper > lower).nonzero()[0]
        if self._censored.size:
            self._parts = masses_on(support, lower[self._censored], upper[self._censored])
        self._t = logs_from(float(support.sizes(support.low)), support.sizes(lower))
        self._factor = support.log_factor(lower)

    def part(self, keep: Any) -> "RowLikelihood":
        """That of some of the rows."""
        rows = {**self.rows, "upper": self.upper}
        if "limits" in rows:
            rows["limits"] = np.column_stack([rows["limits"][:, 0], self.high])
        return RowLikelihood(self.support, {name: column[keep] for name, column in rows.items()})

    def __call__(self, exponents: Floats) -> Terms:
        log_z, mean, variance = self._whole(exponents)
        logs, scores = self._factor - exponents * self._t - log_z, mean - self._t
        if (rows := self._censored).size:
            own = self._parts(exponents[rows])
            logs[rows], scores[rows] = own[0] - log_z[rows], mean[rows] - own[1]
            variance[rows] -= own[2]
        return Terms(logs, scores, variance)

    def shares_above(self, exponents: Floats) -> tuple[Floats, Floats]:
        """In each row's own law: the share from the row's start on, and that of the row itself."""
        onward = masses_on(self.support, self.lower, self.high)(exponents)[0]
        own = np.exp(self(exponents).logs) * (self.support.discrete | (self.upper > self.lower))
        return np.nan_to_num(np.exp(onward - self._whole(exponents)[0])), own

    def information(self, design: Floats, terms: Terms) -> Floats:
        """The total information on the coefficients of a design."""
        return design.T @ (design * (self.masses * terms.information)[:, None])

    def offsets(self, exponents: Floats, terms: Terms, groups: Indices) -> tuple[Floats, Floats]:
        """What each group would add to these exponents, and its variance for independent rows.

        ``groups`` numbers each row's group from 0. Both are NaN for a group without a maximum.
        """

        def total(column: Floats) -> Any:
            return np.bincount(groups, self.masses * column)

        sizes = total(np.ones(groups.size))
        offsets = np.zeros(sizes.size)
        low, high = np.full_like(offsets, -math.inf), np.full_like(offsets, math.inf)
        np.maximum.at(low, groups, self.least - exponents)
        for _ in range(_MOST_STEPS // 2):
            scores, information = total(terms.scores), total(terms.information)
            low, high = np.where(scores > 0, offsets, low), np.where(scores < 0, offsets, high)
            step = (scores / information).clip(-1 - abs(offsets), 1 + abs(offsets))
            # The error that such a step leaves is about its square.
            done = abs(step) * np.sqrt(information / sizes) < 1e-2
            moved = offsets + step
            offsets = np.where(done | ((low < moved) & (moved < high)), moved, (low + high) / 2)
            if (done | ~np.isfinite(offsets)).all():
                break
            terms = self(exponents + np.nan_to_num(offsets, posinf=0, neginf=0)[groups])
        weights = self.rows.get("row_weights")
        spread = information if weights is None else total(weights * terms.scores**2)
        found = done & (information > 1e-12 * sizes) & (abs(offsets) < 1e3)
        return np.where(found, offsets, math.nan), np.where(
            found, spread / information**2, math.nan
        )

    def maximum(self, design: Floats, start: Floats) -> tuple[Floats, Terms]:
        """By Newton's method: the best coefficients, if the exponents are start + design · them."""
        coefficients, exponents, terms = np.zeros(design.shape[1]), start, self(start)
        for _ in range(_MOST_STEPS):
            information = self.information(design, terms)
            step = inverse(information) @ (design.T @ (self.masses * terms.scores))
            moves = design @ step
            reach = float(np.max(np.abs(moves) / (1 + np.abs(exponents))))
            bends = np.linalg.eigvalsh(np.nan_to_num(information))
            if not reach < math.inf or (reach < 1e-7 and not bends[0] > 1e-12 * bends[-1]):
                break
            floor = -1e-12 * (self.masses @ (1 + np.abs(terms.logs)))
            for share in min(1, 4 / (reach or 1)) * 0.5 ** np.arange(40):
                if ((moved := exponents + share * moves) > self.least).all():
                    found = self(moved)
                    if self.masses @ (found.logs - terms.logs) >= floor:
                        break
            else:
                break
            coefficients, exponents, terms = coefficients + share * step, moved, found
            if reach < 1e-7:
                return coefficients, terms
        if (exponents - self.least < 1e-6).any():
            raise NoEstimateError(
                "the best line takes some rows to the least exponent that a law without an upper "
                f"end can have: give a finite {XMAX}"
            )
        raise NoEstimateError(
            "the likelihood has no maximum, as the rows of some level or extreme of the covariates "
            "all lie at one end of their range, or are all censored: join that level to another, "
            "or leave those rows out"
        )
