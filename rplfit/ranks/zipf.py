"""The law of the kinds' probabilities, and sums over its kinds however many they are."""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rplfit.numerics.arrays import Floats

#: Kinds past this rank are too rare to be seen twice, so only their total probability matters.
MAX_KINDS = 1e18
#: Sums take this many ranks one by one, and integrate over the rest.
_HEAD = 64
_HEAD_RANKS = np.arange(1.0, _HEAD + 1)
#: The most by which ln rank or ln p may change in one panel of the integral.
_PANEL_WIDTH = 2.5


@functools.cache
def _gauss_legendre(panels: int) -> tuple[Floats, Floats]:
    """Points and weights on (0, 1)."""
    points, weights = np.polynomial.legendre.leggauss(8)
    points = (np.arange(panels)[:, None] + (points + 1) / 2).ravel() / panels
    return points, np.tile(weights, panels) / (2 * panels)


class Nodes(NamedTuple):
    """A rule for sums over the kinds: Σ p·f(p) is the sum of ``shares`` × f(exp(``log_p``)).

    The last node holds the kinds that cannot repeat. The one before it has no share: it is the
    kind that would be added next. ``logs`` are ln((rank + shift)/(1 + shift)).
    """

    logs: Floats
    log_p: Floats
    shares: Floats


@dataclass(frozen=True)
class Zipf:
    """Probabilities in proportion to (rank + shift)^−exponent, on the ranks 1 to ``kinds``.

    ``kinds`` may be fractional, or infinite if the exponent is above 1. A further share of the
    tokens, ``singletons``, goes to kinds that never repeat.
    """

    exponent: float
    kinds: float
    shift: float = 0.0
    singletons: float = 0.0

    def _logs(self, ranks: Floats) -> Floats:
        return np.log1p((ranks - 1) / (1 + self.shift))

    def _last(self) -> float:
        """The last rank to sum over. A steep law has under 1e-17 of its mass beyond it."""
        reach = 40 / max(self.exponent - 1, 0.5)
        return min(self.kinds, MAX_KINDS, _HEAD + (_HEAD + self.shift) * math.expm1(reach))

    def nodes(self) -> Nodes:
        """The rule for sums over the kinds, good to about nine digits."""
        last, scale = self._last(), 1 + self.shift
        if last <= _HEAD:
            ranks = _HEAD_RANKS[: math.ceil(last)]
            logs = self._logs(np.append(ranks, [math.floor(last) + 1] * 2))
            sizes = np.append(np.minimum(last + 1 - ranks, 1), [0, 0])
        else:
            # The midpoint rule, with Gregory's correction at both of its ends.
            ends = self._logs(np.array([_HEAD, _HEAD + 1, last, last + 1, last + 0.5, last + 0.5]))
            start = math.log1p((_HEAD - 0.5) / scale)
            width = math.log1p((last - _HEAD) / (_HEAD + 0.5 + self.shift))
            points, weights = _gauss_legendre(
                math.ceil(width * max(self.exponent, 1) / _PANEL_WIDTH)
            )
            inner = start + width * points
            logs = np.concatenate([self._logs(_HEAD_RANKS), inner, ends])
            sizes = np.concatenate(
                [
                    np.ones(_HEAD),
                    weights * (width * scale) * np.exp(inner),
                    [-1 / 24, 1 / 24, 1 / 24, -1 / 24, 0, 0],
                ]
            )
        log_p = -self.exponent * logs
        shares = sizes * np.exp(log_p)
        if self.kinds == math.inf:
            shares[-1] = scale * math.exp((1 - self.exponent) * logs[-1]) / (self.exponent - 1)
            logs[-1] += 1 / (self.exponent - 1)
        total = shares.sum() / (1 - self.singletons)
        shares /= total
        shares[-1] += self.singletons
        log_p -= math.log(total)
        log_p[-1] = -math.inf
        return Nodes(logs, log_p, shares)

    def blocks(self, n: float) -> tuple[Floats, Floats, float]:
        """Runs of kinds that ``n`` tokens cannot tell apart: their sizes and their mean counts.

        The third result is the mean number of tokens in kinds that cannot repeat. The means in a
        run differ so little that no statistic moves by more than about 0.03 standard deviations.
        """
        _, log_p, shares = self.nodes()
        last, scale, exponent = round(self._last()), 1 + self.shift, max(self.exponent, 1e-9)
        top = n * math.exp(log_p[0])
        levels = np.arange(0, math.log1p(top**0.25), min(n, 1e10) ** -0.25 / 8)[1:]
        logs = np.minimum((math.log(top) - 4 * np.log(np.expm1(levels))) / exponent, 100)
        ends = np.concatenate([[0, last], _HEAD_RANKS, np.rint(1 + scale * np.expm1(logs))])
        ends = np.unique(np.minimum(ends, last))
        sizes, first = np.diff(ends), ends[:-1] + 1

        # The midpoint rule again, with the first term of Euler and Maclaurin.
        start = np.maximum(first - 0.5 + self.shift, scale)
        widths, rate = np.log1p(sizes / start), 1 - self.exponent
        integrals = start * (np.expm1(rate * widths) / rate if rate else widths)
        integrals += self.exponent / (24 * start) * np.expm1((rate - 2) * widths)
        means = np.where(
            sizes == 1,
            np.exp(-self.exponent * self._logs(first)),
            integrals * (start / scale) ** -self.exponent / sizes,
        )
        means *= n * (1 - shares[-1]) / (means * sizes).sum()
        return sizes[means > 0], means[means > 0], n * float(shares[-1])
