"""The normalizer of any support, by numerical sums and integrals."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from rplfit.laws.law import Moments
from rplfit.laws.rule import Rule, Tabulation
from rplfit.numerics.arrays import Floats, dot, logs_from
from rplfit.saving import Saved
from rplfit.spaces.supports import Support


class _RuleNodes:
    """A support's rule, less its nodes without weight, with ln(x/low) at the others."""

    def __init__(self, support: Support) -> None:
        self.rule = rule = Rule.graded(support.__copy__())  # a key must not be held by its value
        used = rule.log_weights[: rule.count] > -math.inf
        self.sizes = rule.sizes[: rule.count][used]
        self.log_weights = rule.log_weights[: rule.count][used]
        self.low, self.top = float(support.sizes(support.low)), support.far(support.low)
        self.above_low = logs_from(self.low, self.sizes)

    def origin(self, exponent: float) -> float:
        return self.low if exponent >= 0 or self.rule.open else self.top


_NODES: WeakKeyDictionary[Support, _RuleNodes] = WeakKeyDictionary()


def _nodes(support: Support) -> _RuleNodes:
    if (nodes := _NODES.get(support)) is None:
        nodes = _NODES[support] = _RuleNodes(support)
    return nodes


class Panels(Saved):
    """Sums and integrates numerically, so the support may have gaps and a factor."""

    name = "panels"
    factors = True

    def knows(self, support: Support) -> bool:
        return not support.binned

    def moments(self, support: Support, exponent: float) -> Moments:
        nodes = _nodes(support)
        origin = nodes.origin(exponent)
        t = nodes.above_low if origin == nodes.low else logs_from(origin, nodes.sizes)
        logs, spread = nodes.log_weights - exponent * t, 0.0
        if (rate := exponent - support.least_exponent) < 1:
            # What lies beyond the rule is one more node, with an exponential law of its own.
            beyond = nodes.rule.log_cells(-exponent * logs_from(origin, nodes.rule.sizes))[-1]
            logs, spread = np.append(logs, min(beyond, 1e3)), 1 / rate**2
            t = np.append(t, math.log(nodes.top) - math.log(origin) + 1 / rate)
        top = float(logs.max())
        weights = np.exp(logs - top)
        total = float(weights.sum())
        mean = dot(weights, t) / total
        variance = (dot(weights * (t - mean), t - mean) + weights[-1] * spread) / total
        return Moments(top + math.log(total), mean, variance, origin)

    def _table(self, support: Support, exponent: float) -> Tabulation:
        nodes = _nodes(support)
        origin = nodes.origin(exponent)
        return Tabulation(nodes.rule, lambda sizes: -exponent * logs_from(origin, sizes))

    def cdf(self, support: Support, exponent: float, x: Floats) -> Floats:
        return self._table(support, exponent).cdf(x)

    def sf(self, support: Support, exponent: float, x: Floats) -> Floats:
        return self._table(support, exponent).sf(x)

    def ppf(self, support: Support, exponent: float, q: Floats) -> Floats:
        return self._table(support, exponent).ppf(q)

    def isf(self, support: Support, exponent: float, q: Floats) -> Floats:
        return self._table(support, exponent).isf(q)
