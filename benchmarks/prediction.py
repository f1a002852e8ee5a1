"""How often predictions cover the truth, and how often the verdict rules out the true law.

python benchmarks/prediction.py [coverage|verdict] [TRIALS]
"""

import math
import sys
import warnings

import common
import numpy as np
from scipy import signal, stats

import rplfit

N = 2000
#: The shares whose quantiles are predicted: once in the data's span, and once in ten spans.
SHARES = np.array([1 / N, 0.1 / N])
PARETO = stats.pareto(1.5)


def plain(law):
    return lambda rng: (law.rvs(N, random_state=rng), {})


def weighted(rng):
    """A survey that takes large values more readily, with weights that correct for it."""
    x = PARETO.rvs(5 * N, random_state=rng)
    chance = np.where(x > 8, 1.0, 0.15) * rng.uniform(0.5, 1.0, x.size)
    asked = rng.random(x.size) < chance
    return x[asked], {"weights": 1 / chance[asked]}


def series(rng):
    """Pareto values on a Gaussian AR(1) with a correlation of 0.9."""
    normal = signal.lfilter([math.sqrt(1 - 0.81)], [1, -0.9], rng.normal(size=N + 100))[100:]
    return PARETO.isf(stats.norm.sf(normal)), {"serial": True}


def clustered(rng):
    """Pareto values in 50 clusters, which share a third of the variance."""
    labels = rng.integers(50, size=N)
    normal = (rng.normal(size=50)[labels] + math.sqrt(2) * rng.normal(size=N)) / math.sqrt(3)
    return PARETO.isf(stats.norm.sf(normal)), {"cluster": labels}


def undeclared(draw):
    return lambda rng: (draw(rng)[0], {})


class FlatBody:
    """Half of the values are uniform below 1, and the others follow Pareto's law."""

    def isf(self, p):
        return np.where(p < 0.5, PARETO.isf(np.minimum(2 * p, 1)), 2 * (1 - p))

    def rvs(self, size, random_state):
        return self.isf(random_state.random(size))


class CutOff:
    """x^−1.5 · exp(−x/100) from 1 up, tabulated."""

    x = np.geomspace(1, 5000, 200_000)
    above = np.cumsum((x**-0.5 * np.exp(-x / 100))[::-1])[::-1]

    def isf(self, p):
        return np.interp(-p, -self.above / self.above[0], self.x)

    def rvs(self, size, random_state):
        return self.isf(random_state.random(size))


def cases():
    """Each case's name, its samples, its true law, and the options of the fit."""
    for k in (20, 200):
        yield f"Pareto, {k} in the range", plain(PARETO), PARETO, {"xmin": PARETO.isf(k / N)}
    top = {"xmin": PARETO.isf(0.1)}
    yield "Pareto, weighted", weighted, PARETO, top
    for name, draw in (("in time order", series), ("in clusters", clustered)):
        yield f"Pareto, {name}", draw, PARETO, top
        yield "the same, not declared", undeclared(draw), PARETO, top
    lomax = stats.lomax(2)
    yield (
        "Lomax, shifted family, 100 in the range",
        plain(lomax),
        lomax,
        {
            "xmin": lomax.isf(0.05),
            "family": "shifted",
        },
    )
    searched = {
        "Pareto over a flat body": FlatBody(),
        "Lomax": lomax,
        "Fréchet": stats.invweibull(2),
        "log-logistic": stats.fisk(2),
        "Student's t": stats.t(3),
        "inverse gamma": stats.invgamma(2),
        "Burr": stats.burr12(2, 1.5),
        "a very slow Burr": stats.burr12(0.5, 4),
        "lognormal": stats.lognorm(1),
        "an exponential cut-off": CutOff(),
    }
    for name, law in searched.items():
        yield f"searched: {name}", plain(law), law, {"xmin": "auto"}


def coverage(trials):
    common.header("case", "covers at 1/n, %", "at 0.1/n, %", "warns of unseen values, %")
    for name, draw, law, options in cases():
        found = []
        for seed in range(trials):
            x, columns = draw(np.random.default_rng(seed))
            fit = rplfit.fit(x, xmax=math.inf, **options, **columns)
            with warnings.catch_warnings(record=True, action="always") as caught:
                _, low, high = fit.tail_quantile(SHARES)
            warned = any(getattr(w.message, "code", "") == "unseen-values" for w in caught)
            found.append([*((low <= law.isf(SHARES)) & (law.isf(SHARES) <= high)), warned])
        common.row([name, *(f"{100 * share:.0f}" for share in np.mean(found, axis=0))])


def broken(rng):
    """The exponent steepens from 1.5 to 2.5 at 20."""
    below, above = 2 * (1 - 20**-0.5), 20**-0.5 / 1.5
    mass = rng.random(5000) * (below + above)
    low = (1 - np.minimum(mass, below) / 2) ** -2
    return np.where(mass < below, low, 20 * ((below + above - mass) / above) ** (-1 / 1.5))


def verdicts(trials, replicates=19):
    """With 19 replicates the test of fit has its exact level of 5%, but less power."""
    laws = {
        "power-law": lambda rng: PARETO.rvs(5000, random_state=rng),
        "cutoff": lambda rng: CutOff().rvs(5000, rng),
        "lognormal": lambda rng: stats.lognorm(1.5).isf(rng.random(5000) / 2),
        "broken-power-law": broken,
    }
    common.header(
        "true law", "ruled out, %", "by the comparisons alone, %", "power law ruled out, %"
    )
    for family, draw in laws.items():
        found = []
        for seed in range(trials):
            x = draw(np.random.default_rng(seed))
            fit = rplfit.fit(x, xmin=1, xmax=math.inf, family=family)
            report = rplfit.report(fit, replicates, rng=seed + trials)
            table = report.table()
            out = dict(zip(table["family"], table["ruled_out"], strict=True))
            compared = out[family] and report.goodness_of_fit.pvalue > 0.05
            found.append([out[family], compared, out["power-law"]])
        common.row([family, *(f"{100 * share:.1f}" for share in np.mean(found, axis=0))])


if __name__ == "__main__":
    parts = {"coverage": coverage, "verdict": verdicts}
    for part in sys.argv[1:2] or parts:
        parts[part](int(sys.argv[2]) if sys.argv[2:] else 200)
