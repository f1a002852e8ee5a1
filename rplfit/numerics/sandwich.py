"""The covariance of an estimate whose rows are weighted, or depend on each other.

Each function takes the rows' weighted scores, with a column for each parameter, and the total
information H. docs/methods.md has the formulas.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from rplfit.numerics.arrays import Floats, Real


class Covariance(NamedTuple):
    """A covariance matrix, and the degrees of freedom of any combination of the parameters."""

    matrix: Floats
    degrees: Callable[[Floats], float] = lambda slopes: math.inf

    def or_else(self, simpler: "Covariance") -> "Covariance":
        """With a simpler covariance for the parameters in which this one saw no scatter at all.

        Clusters that are all alike show none, and nor do rows that all have one value.
        """
        blind = np.diag(self.matrix) < 1e-10 * np.diag(simpler.matrix)
        return self._replace(matrix=np.where(np.outer(blind, blind), simpler.matrix, self.matrix))


@lru_cache(64)
def critical_value(level: float, degrees: float = math.inf) -> float:
    """The t within which this share of Student's law lies; with inf degrees, of the normal law."""
    if degrees == math.inf:
        return -NormalDist().inv_cdf((1 - level) / 2)
    from scipy.special import stdtrit

    return -float(stdtrit(degrees, (1 - level) / 2))


def tail_probability(statistic: float, count: int, degrees: float = math.inf) -> float:
    """P(χ² > statistic) for ``count`` parameters; by Fisher's F if the variance is uncertain."""
    if count == 0:
        return 0.0
    if count == 1 and degrees == math.inf:
        return math.erfc(math.sqrt(statistic / 2))
    from scipy.special import chdtrc, fdtrc

    if degrees == math.inf:
        return float(chdtrc(count, statistic))
    return float(fdtrc(count, degrees, statistic / count))


def inverse(information: Floats) -> Floats:
    """The inverse of a symmetric matrix, or of each in a stack. It is huge where that is flat."""
    diagonal = np.einsum("...ii->...i", information)
    scale = 1 / np.sqrt(np.maximum(diagonal, 1e-150))
    scales = scale[..., :, None] * scale[..., None, :]
    bends, axes = np.linalg.eigh(np.nan_to_num(information * scales))
    return np.einsum("...ik,...k,...jk->...ij", axes, 1 / np.maximum(bends, 1e-14), axes) * scales


def of_weights(scores: Floats, repeats: Floats, information: Floats) -> Covariance:
    """For independent rows, each of which occurs ``repeats`` times."""
    bread = inverse(information)
    return Covariance(bread @ np.einsum("ki,kj,k->ij", scores, scores, repeats) @ bread)


def of_heavy_weights(
    scores: Floats, repeats: Floats, information: Floats, shares: Floats
) -> Covariance:
    """As `of_weights`, where single rows hold large ``shares`` of the weight.

    Such a row pulls the estimate to itself, which hides its score. So each is measured against the
    others alone, and the degrees of freedom are those of the few rows that decide the variance.
    """
    rest = np.maximum(1 - shares, 1e-16)
    parts = (shares / rest) ** 2
    degrees = float((repeats @ parts) ** 2 / (repeats @ parts**2))
    matrix = of_weights(scores / rest[:, None], repeats, information).matrix
    return Covariance(matrix, lambda slopes: degrees)


def cosine_count(rows: int) -> int:
    """How many slow waves measure the variance of a series: the cube root of its length."""
    return max(math.floor(rows ** (1 / 3) + 1e-9), 1)


def of_series(scores: Floats, information: Floats) -> Covariance:
    """For rows in time order. Slow waves of the scores vary as much as their sum does."""
    rows = len(scores)
    waves = np.arange(1, cosine_count(rows) + 1)
    transform = np.fft.rfft(scores, 2 * rows, axis=0)[waves]
    sums = math.sqrt(2) * (transform * np.exp(-0.5j * np.pi * waves / rows)[:, None]).real
    bread = inverse(information)
    return Covariance(bread @ (sums.T @ sums / waves.size) @ bread, lambda slopes: waves.size)


def of_clusters(scores: Floats, informations: Floats, spare: Real = 0.0) -> Covariance:
    """From each cluster's total score and information: the jackknife that leaves one out.

    ``spare`` stands in for the information that no other cluster has.
    """
    count, total = len(scores), informations.sum(axis=0)
    without, bread = inverse(total - informations + spare), inverse(total)
    moves = np.einsum("gij,gj->gi", without, scores)

    def degrees(slopes: Floats) -> float:
        """Satterthwaite's, of a matrix that is a diagonal less a part of low rank."""
        a = without @ slopes
        q = np.einsum("gij,gj->gi", informations, a)
        diagonal, own = np.einsum("gi,gi->g", a, q), np.einsum("gi,ij,gj->g", q, bread, q)
        shared = bread @ (q.T @ q)
        squares = np.sum((diagonal - own) ** 2) + max(np.sum(shared * shared.T) - own @ own, 0)
        return float(np.fmin(np.fmax(np.sum(diagonal - own) ** 2 / squares, 1), count - 1))

    return Covariance((count - 1) / count * moves.T @ moves, degrees)
