"""The broken power law: its intervals, its test and its time. Also the time of a family's search.

python benchmarks/broken.py [coverage|level|speed] [TRIALS]
"""

import math
import sys

import common
import numpy as np

import rplfit

BROKEN = {"family": "broken-power-law", "xmin": 1, "xmax": math.inf}


def draw(rng, n, exponent, second, knee):
    """From 1 up, by inverting the cdf."""
    a, b = exponent - 1, second - 1
    below, above = (1 - knee**-a) / a, knee**-a / b
    mass = rng.random(n) * (below + above)
    low = (1 - a * np.minimum(mass, below)) ** (-1 / a)
    return np.where(mass < below, low, knee * ((below + above - mass) / above) ** (-1 / b))


def coverage(trials):
    common.header("exponents", "knee", "n", "`exponent`, %", "`second`, %", "`knee`, %")
    for law in ((1.5, 2.5, 20), (2, 2.5, 5), (2.5, 1.7, 4)):
        truth = dict(zip(("exponent", "second", "knee"), law, strict=True))
        for n in (300, 5000):
            found = []
            for seed in range(trials):
                fit = rplfit.fit(draw(np.random.default_rng(seed), n, *law), **BROKEN)
                ends = {key: fit.confidence_interval(parameter=key) for key in truth}
                found.append([low <= truth[key] <= high for key, (low, high) in ends.items()])
            shares = (f"{100 * share:.0f}" for share in np.mean(found, axis=0))
            common.row([f"{law[0]}, {law[1]}", law[2], f"{n:,}", *shares])


def level(trials):
    common.header("plain law", "n = 100, %", "n = 1,000, %", "n = 10,000, %")
    laws = {
        "λ = 2.5 from 1": (2.5, {"xmin": 1, "xmax": math.inf}),
        "λ = 0.7 on [1, 1000]": (0.7, {"xmin": 1, "xmax": 1000}),
        "λ = 2 on 1, 2, …": (2, {"xmin": 1, "xmax": math.inf, "space": "integers"}),
    }
    for name, (exponent, options) in laws.items():
        law, cells = rplfit.PowerLaw(exponent, **options), []
        for n in (100, 1000, 10_000):
            found = []
            for seed in range(3 * trials):
                fit = rplfit.fit(law.rvs(n, rng=seed), **options)
                try:
                    found.append(rplfit.compare(fit, "broken-power-law").pvalue < 0.05)
                except rplfit.RplfitError:  # too few distinct values for a knee
                    found.append(False)
            cells.append(f"{100 * np.mean(found):.1f}")
        common.row([name, *cells])


def speed(trials):
    common.one_core()
    common.header("work", "beside", "its time", "ratio")
    x = draw(np.random.default_rng(0), 10**6, 1.5, 2.5, 20)
    ours, plain = common.best_times(
        lambda: rplfit.fit(x, **BROKEN).to_dict(),
        lambda: rplfit.fit(x, xmin=1, xmax=math.inf).to_dict(),
    )
    ratio = f"{ours / plain:.1f}"
    common.row(["broken law with intervals, 1e6", "the plain fit", common.seconds(plain), ratio])
    for n in (2000, 100_000):
        x = np.random.default_rng(0).gamma(0.5, 100, n)
        for family in ("cutoff", "shifted", "lognormal", "broken-power-law"):
            searched, once = common.best_times(
                lambda x=x, family=family: rplfit.fit(x, family=family, xmin="auto"),
                lambda x=x, family=family: rplfit.fit(x, family=family, xmin=1),
                rounds=2,
            )
            ratio = f"{searched / once:.0f}"
            common.row([f"search, {family}, {n:,}", "one fit", common.seconds(once), ratio])


if __name__ == "__main__":
    parts = {"coverage": coverage, "level": level, "speed": speed}
    for part in sys.argv[1:2] or parts:
        parts[part](int(sys.argv[2]) if sys.argv[2:] else 400)
