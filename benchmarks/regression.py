"""How often the intervals of `regress` cover, and its time and memory.

python benchmarks/regression.py [coverage|speed] [TRIALS]
"""

import math
import sys
import tracemalloc
from functools import partial

import common
import numpy as np
from scipy import signal, special

import rplfit

TRUTH = {"intercept": 2.5, "t": 0.2}
OPEN = {"xmin": 1, "xmax": math.inf}


def pareto(rng, t, scatter=0.0):
    exponents = TRUTH["intercept"] + TRUTH["t"] * t + scatter
    return rng.random(t.size) ** (-1 / (np.maximum(exponents, 1.2) - 1))


def rows(rng, n=2000, observe=lambda rng, x: (x, {})):
    t = rng.uniform(-2, 2, n)
    x, options = observe(rng, pareto(rng, t))
    return x, t, options


def weighted(rng, x):
    return x, {"weights": rng.lognormal(0, 1, x.size)}


def capped(rng, x):
    return rplfit.Censored(np.minimum(x, 4), np.where(x < 4, x, math.inf)), {}


def whole(rng):
    t = rng.uniform(-2, 2, 2000)
    return rng.zipf(TRUTH["intercept"] + TRUTH["t"] * t), t, {}


def series(rng):
    """A trend, with values on a Gaussian AR(1) whose correlation is 0.9."""
    t = np.linspace(-2, 2, 2000)
    z = signal.lfilter([math.sqrt(0.19)], [1, -0.9], rng.normal(size=2100))[100:]
    return special.ndtr(z) ** (-1 / (TRUTH["intercept"] + TRUTH["t"] * t - 1)), t, {"serial": True}


def groups(rng, count, size, spread, declare="by", per_site=1, draw=pareto, **options):
    """Unequal groups, whose exponents scatter about the line. A site shares its scatter."""
    labels = np.repeat(np.arange(count), np.ceil(size * rng.lognormal(0, 0.5, count)).astype(int))
    sites = labels // per_site
    t, scatter = rng.uniform(-2, 2, count)[sites], rng.normal(0, spread, count)[sites]
    columns = {declare: labels} if declare else {}
    return (
        draw(rng, t, scatter),
        t,
        options | columns | ({"cluster": sites} if per_site > 1 else {}),
    )


def zipf(rng, t, scatter):
    return rng.zipf(TRUTH["intercept"] + TRUTH["t"] * t + scatter)


def lomax(rng, t, scatter):
    return pareto(rng, t, scatter) - 1


#: Each case's samples, and the true spread between its groups if that has an interval.
CASES = {
    "100 rows": (partial(rows, n=100), None),
    "2,000 rows": (rows, None),
    "with weights": (partial(rows, observe=weighted), None),
    "top-coded": (partial(rows, observe=capped), None),
    "whole numbers": (whole, None),
    "AR(1), 0.9, `serial`": (series, None),
    "10 clusters": (partial(groups, count=10, size=100, spread=0.1, declare="cluster"), None),
    "30 clusters": (partial(groups, count=30, size=100, spread=0.1, declare="cluster"), None),
    "30 clusters of 1,000, undeclared": (
        partial(groups, count=30, size=1000, spread=0.2, declare=None),
        None,
    ),
    "8 groups of 300": (partial(groups, count=8, size=300, spread=0.15), 0.15),
    "30 groups of 3,000": (partial(groups, count=30, size=3000, spread=0.15), 0.15),
    "100 groups of 30": (partial(groups, count=100, size=30, spread=0.15), 0.15),
    "30 groups, whole numbers": (partial(groups, count=30, size=100, spread=0.15, draw=zipf), 0.15),
    "10 groups, searched": (
        partial(groups, count=10, size=2000, spread=0.15, draw=lomax, xmin="auto"),
        0.15,
    ),
    "10 groups, shifted family": (
        partial(groups, count=10, size=1000, spread=0.15, draw=lomax, xmin=0.01, family="shifted"),
        0.15,
    ),
    "60 groups in 12 sites": (partial(groups, count=60, size=100, spread=0.15, per_site=5), None),
}


def coverage(trials):
    common.header("data", "intercept, %", "slope, %", "spread, %")
    for name, (draw, spread) in CASES.items():
        truth, found = TRUTH | ({"between_sd": spread} if spread else {}), []
        for seed in range(trials):
            x, t, options = draw(np.random.default_rng(seed))
            line = rplfit.regress(x, {"t": t}, **OPEN | options)
            ends = {key: line.confidence_interval(parameter=key) for key in truth}
            found.append([low <= truth[key] <= high for key, (low, high) in ends.items()])
        common.row([name, *(f"{100 * share:.0f}" for share in np.mean(found, axis=0)), ""][:4])


def many_rows(n):
    rng = np.random.default_rng(0)
    design = rng.uniform(-1, 1, (n, 5))
    x = rng.random(n) ** (-1 / (1.5 + 0.1 * design.sum(axis=1)))
    return x, design, dict(zip("abcde", design.T, strict=True))


def speed(trials):
    import statsmodels.api as sm

    common.one_core()
    x, design, covariates = many_rows(10**6)
    ours, theirs = common.best_times(
        lambda: rplfit.regress(x, covariates, **OPEN).stderrs,
        lambda: sm.GLM(np.log(x), sm.add_constant(design), sm.families.Gamma()).fit().bse,
        rounds=3,
    )
    print(f"\n1e6 rows, 5 covariates: {common.seconds(ours)}; gamma GLM {common.seconds(theirs)}")
    common.header("rows", "clusters", "peak memory, MB")
    for n, count in ((10**5, 100), (10**6, 100), (10**6, 10**4), (10**6, 10**5)):
        x, _, covariates = many_rows(n)
        tracemalloc.start()
        rplfit.regress(x, covariates, cluster=np.arange(n) % count, **OPEN)
        common.row([f"{n:,}", f"{count:,}", f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f}"])
        tracemalloc.stop()


if __name__ == "__main__":
    parts = {"coverage": coverage, "speed": speed}
    for part in sys.argv[1:2] or parts:
        parts[part](int(sys.argv[2]) if sys.argv[2:] else 400)
