"""The robust estimate and its error against mpmath, to 1e-8."""

import itertools
import math

import mpmath as mp
import numpy as np
import pytest

import rplfit
from rplfit.fitting.robust import calibrated, slow_power

pytestmark = pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
X = 3 + np.random.default_rng(5).pareto(1.1, 300) * 4
WEIGHTS = 1.0 + np.arange(X.size) % 3


def bent_fit(x, weights, fit, power, two_sided):
    """Newton's method, with each moment summed or integrated by mpmath."""
    low, high = mp.mpf(fit.xmin), mp.mpf(fit.xmax)
    inside = (x >= fit.xmin) & (x <= fit.xmax)
    if (x == fit.xmax).sum() == 1:
        inside &= x < fit.xmax

    def terms(x):
        return [-mp.log(x / low), (low / x) ** power, x / high][: 2 + two_sided]

    if fit.space == "integers":
        last = int(min(fit.xmax, 600))
        nodes = [(mp.mpf(k), mp.mpf(1)) for k in range(int(low), last + 1)]
        # The rest is its integral, and the first term of the Euler-Maclaurin formula.
        edges = [last + mp.mpf(0.5), high + 0.5]
        if last < fit.xmax:
            for edge, sign in zip(edges, (1, -1), strict=True):
                if edge < mp.inf:
                    nodes += [(edge + 0.5, sign / mp.mpf(24)), (edge - 0.5, -sign / mp.mpf(24))]
        start, stop = edges if last < fit.xmax else (high, high)
    else:
        nodes, start, stop = [], low, high
    cuts = mp.linspace(mp.log(start), min(mp.log(stop), 70), 9) if start < stop else []
    rule = mp.calculus.quadrature.GaussLegendre(mp.mp)
    for a, b in itertools.pairwise(cuts):
        nodes += [(mp.exp(t), w * mp.exp(t)) for t, w in rule.get_nodes(a, b, 4, 100)]

    table = mp.matrix([terms(node) for node, _ in nodes]).T.tolist()
    seen, w = mp.matrix([terms(mp.mpf(v)) for v in x[inside]]).T.tolist(), weights[inside].tolist()
    point, count = mp.matrix([fit.exponent, 0, 0][: len(table)]), range(len(table))
    for _ in range(40):
        mass = [n[1] * mp.exp(mp.fdot(point, u)) for n, *u in zip(nodes, *table, strict=True)]
        total = mp.fsum(mass)
        mean = [mp.fdot(mass, row) / total for row in table]
        centred = [[u - m for u in row] for row, m in zip(table, mean, strict=True)]
        weighed = [[m * u for m, u in zip(mass, row, strict=True)] for row in centred]
        bread = mp.matrix([[mp.fdot(a, b) / total for a in weighed] for b in centred]) ** -1
        move = bread * mp.matrix([mp.fdot(w, seen[i]) / sum(w) - mean[i] for i in count])
        point += move / max(1, mp.norm(move) / 2)
        if mp.norm(move) < 1e-12:
            break
    if np.ptp(weights) == 0:
        return float(point[0]), float(mp.sqrt(bread[0, 0] / sum(w)))
    moves = [mp.fsum(bread[0, i] * (seen[i][k] - mean[i]) for i in count) for k in range(len(w))]
    return float(point[0]), float(mp.norm([a * b for a, b in zip(w, moves, strict=True)]) / sum(w))


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("xmax", [None, math.inf, "auto"])
@pytest.mark.parametrize("whole", [False, True])
def test_against_mpmath(whole, xmax, weighted):
    x = np.floor(X) if whole else X
    fit = rplfit.fit(x, weights=WEIGHTS if weighted else None, xmin="auto", xmax=xmax)
    power = 1 if xmax == "auto" else slow_power(fit.exponent)
    with mp.workdps(25):
        expected = bent_fit(x, WEIGHTS**weighted, fit, power, xmax == "auto")
    if xmax != "auto":
        expected = calibrated(fit.exponent, fit.stderr, *expected)
    saved = fit.to_dict()
    assert (saved["robust_exponent"], saved["robust_stderr"]) == pytest.approx(expected, rel=1e-8)
