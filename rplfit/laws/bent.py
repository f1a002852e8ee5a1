"""The power law with a term that absorbs a bend at each end: x^−λ·exp(a·(low/x)^ρ + b·x/high).

Its logarithm is linear in the parameters. So the scores and the information are means and
covariances under the law, which need no finite differences, and keep their digits on any machine.
"""

import math
from dataclasses import dataclass, field
from itertools import combinations_with_replacement

import numpy as np

from rplfit.data.sample import Sample
from rplfit.laws.coordinates import Coordinates, Density
from rplfit.laws.likelihood import Likelihood
from rplfit.laws.rule import Rule
from rplfit.numerics.arrays import Floats, dot, logs_from
from rplfit.numerics.sandwich import inverse
from rplfit.spaces.supports import Support


@dataclass(frozen=True)
class Bend:
    """The law is exp(−point·terms). ``ends`` names those that may bend, and ``power`` is ρ."""

    low: float
    high: float
    power: float
    ends: tuple[str, ...]

    def terms(self, x: Floats) -> list[Floats]:
        """ln(x/low), whose parameter is λ, and then a term for each end. None is negative."""
        t = np.maximum(logs_from(self.low, x), 0)
        terms = [t]
        if "xmin" in self.ends:
            terms.append(-np.expm1(-self.power * t))
        if "xmax" in self.ends:
            terms.append(np.maximum(x - self.low, 0) / self.high)
        return terms

    def log_shape(self, point: Floats, x: Floats) -> Floats:
        return -np.tensordot(point, self.terms(x), 1)


@dataclass(frozen=True)
class BentCoordinates(Coordinates):
    """The coordinates of a `Bend`, which make it a distribution."""

    bend: Bend = field(kw_only=True)

    def density(self, x: Floats) -> Density:
        return lambda point: self.bend.log_shape(point, x)


class BentFit:
    """The maximum of the likelihood, if ``found``: its ``point``, ``information`` and `scores`."""

    def __init__(self, sample: Sample, support: Support, bend: Bend, exponent: float) -> None:
        self.bend, self._likelihood = bend, Likelihood(sample, support)
        self._table, self._sizes = self._likelihood.table, self._likelihood.support.sizes
        exact, count = self._table.exact, 1 + len(bend.ends)
        self._exact_means = np.zeros(count)
        for k in range(count if exact.n else 0):
            self._exact_means[k] = exact.mean(lambda x, k=k: bend.terms(self._sizes(x))[k])
        self.point = np.append(exponent, np.zeros(count - 1))
        rule = self._likelihood.rule()
        for _ in range(8):
            self.found = self._climb(rule)
            finer = rule.refined(lambda x: bend.log_shape(self.point, x), self._likelihood.ends)
            if finer is rule or not self.found:
                break
            rule = finer
        self.rule = rule

    def _moments(self, rule: Rule, point: Floats) -> tuple[Floats, Floats, Floats]:
        """For each interval, then the whole: ln of its mass, and the terms' two moments."""
        terms, runs = self.bend.terms(rule.sizes), self._likelihood.runs(rule)
        logs = -np.tensordot(point, terms, 1)

        def log_masses(factor: Floats | float) -> Floats:
            return np.append(*rule.log_runs(logs + np.log(factor), *runs))

        masses = log_masses(1.0)
        means = np.column_stack([np.exp(log_masses(term) - masses) for term in terms])
        spreads = -means[:, :, None] * means[:, None, :]
        for i, j in combinations_with_replacement(range(point.size), 2):
            spreads[:, i, j] += np.exp(log_masses(terms[i] * terms[j]) - masses)
            spreads[:, j, i] = spreads[:, i, j]
        return masses, means, spreads

    def _climb(self, rule: Rule) -> bool:
        """Newton's method, with a shorter step wherever the likelihood falls."""
        table, n = self._table, self._likelihood.sample.n
        best, move = -math.inf, 0 * self.point
        for _ in range(200):
            point = self.point + move
            masses, means, spreads = self._moments(rule, point)
            exact = -dot(point, self._exact_means) - masses[-1]
            value = table.loglik(exact, masses[:-1] - masses[-1]) / n
            if not (value >= best - 1e-13 * (1 + abs(best)) and np.isfinite(spreads).all()):
                move /= 4
                continue
            self.point, best, self._means = point, value, means
            score = table.exact.n * (means[-1] - self._exact_means)
            score = (score + table.counts @ (means[-1] - means[:-1])) / n
            within = np.tensordot(table.counts, spreads[-1] - spreads[:-1], 1)
            self.information = (table.exact.n * spreads[-1] + within) / n
            # With censored rows the likelihood may not be concave away from its peak.
            concave = np.linalg.eigvalsh(self.information)[0] > 0
            settled = np.abs(move @ self.information @ move) < 1e-16 and move.any()
            move = inverse(self.information if concave else spreads[-1]) @ score
            if dot(score, move) < 1e-22 or (settled and dot(score, move) < 1e-15):
                return bool(concave)
        return False

    def scores(self) -> Floats:
        """The scores of each of the sample's terms."""
        exact = np.column_stack(self.bend.terms(self._sizes(self._table.exact.values)))
        return self._means[-1] - np.concatenate([exact, self._means[:-1]])
