"""Do errors and tests hold where rows depend on each other, or a few weights dominate?

Usage: python benchmarks/dependence.py [intervals] [tests] [resampling] [runs] [--trials N]
Every cell is a percentage. The law is always a true power law with the exponent 2.5.
"""

import argparse
import math
import time
from functools import partial
from unittest.mock import patch

from common import header, row  # isort: skip

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtr

import rplfit

EXPONENT = 2.5


def independent(rng, n):
    """Each source gives every row's share of the law above it, and the options of its fit."""
    return rng.random(n), {"serial": True}


def autoregressive(rng, n, rho):
    noise = rng.normal(size=n) * math.sqrt(1 - rho * rho)
    noise[0] = rng.normal()
    return ndtr(lfilter([1], [1, -rho], noise)), {"serial": True}


def max_autoregressive(rng, n):
    logs, decay = -np.log(rng.exponential(size=n)), math.log(0.7) * np.arange(n)
    logs[1:] += math.log(0.3)
    return -np.expm1(-np.exp(-np.maximum.accumulate(logs - decay) - decay)), {"serial": True}


def repeated(rng, n):
    return rng.random(n)[np.cumsum(rng.random(n) < 0.2) % n], {"serial": True}


def clustered(rng, n, count):
    """Lognormal sizes with σ = 1, and a correlation of 0.2 within each cluster."""
    sizes = rng.lognormal(0, 1, count)
    labels = np.repeat(np.arange(count), np.ceil(n * sizes / sizes.sum()).astype(int))
    z = math.sqrt(0.2) * rng.normal(size=count)[labels]
    return ndtr(z + math.sqrt(0.8) * rng.normal(size=labels.size)), {"cluster": labels}


def lognormal_weights(rng, n):
    return rng.random(n), {"weights": rng.lognormal(0, 2, n)}


def one_heavy_weight(rng, n):
    return rng.random(n), {"weights": np.append(1e6, np.ones(n - 1))}


SOURCES = {
    "independent": partial(independent, n=2000),
    "AR(1), 0.9": partial(autoregressive, n=2000, rho=0.9),
    "AR(1), 0.99": partial(autoregressive, n=2000, rho=0.99),
    "max-AR, 0.7": partial(max_autoregressive, n=2000),
    "repeats of 5": partial(repeated, n=2000),
    **{f"{count} clusters": partial(clustered, n=2000, count=count) for count in (5, 10, 30, 100)},
    "lognormal weights": partial(lognormal_weights, n=100),
    "one weight of 1e6": partial(one_heavy_weight, n=100),
}
WHOLE = rplfit.PowerLaw(EXPONENT, xmin=2, space="integers")


def pareto(shares):
    return shares ** (-1 / (EXPONENT - 1))


def fit(x, options, **more):
    return rplfit.fit(x, **{"xmin": 1, "xmax": math.inf, **options, **more})


def covers(result, **how):
    low, high = result.confidence_interval(**how)
    return low <= EXPONENT <= high


def top(share):
    return lambda u, options: covers(fit(pareto(u), options, xmin=pareto(share)))


def lomax(u):
    """A tail that bends at its lower end, as the family "shifted" does."""
    return pareto(u) - 1


def rejects_fixed(x, options, **more):
    fixed = fit(x, options, fixed={"exponent": EXPONENT}, **more)
    return rplfit.compare(fixed, "power-law").pvalue < 0.05


#: What to find out in each trial, and on what share of the trials, as some take longer.
INTERVALS = {
    "undeclared": (1, lambda u, o: covers(fit(pareto(u), {"weights": o.get("weights")}))),
    "all rows": (1, top(1)),
    "top 10%": (1, top(0.1)),
    "top 2%": (1, top(0.02)),
    "whole numbers": (0.5, lambda u, o: covers(fit(WHOLE.isf(u), o, xmin=2))),
    "shifted": (0.2, lambda u, o: covers(fit(lomax(u), o, family="shifted", xmin=0.01))),
    "searched": (0.3, lambda u, o: covers(fit(lomax(u), o, xmin="auto"), method="robust")),
}
TESTS = {
    "fixed exponent": (1, lambda u, o: rejects_fixed(pareto(u), o)),
    "the same, searched": (0.3, lambda u, o: rejects_fixed(lomax(u), o, xmin="auto")),
    "against cutoff": (0.3, lambda u, o: rplfit.compare(fit(pareto(u), o), "cutoff").pvalue < 0.05),
}
RESAMPLING = {
    "bootstrap covers": (
        0.3,
        lambda u, o: covers(rplfit.bootstrap(fit(pareto(u), o), 39, rng=seed(u))),
    ),
    "test of fit rejects": (
        0.3,
        lambda u, o: rplfit.goodness_of_fit(fit(pareto(u), o), 19, rng=seed(u)).pvalue <= 0.05,
    ),
}


def seed(u):
    return int(u[0] * 2**52)


def percentage(source, outcome, trials):
    """Of the trials that have an answer. It is in brackets if under 90% of them do."""
    found = []
    for trial in range(trials):
        try:
            found.append(outcome(*source(np.random.default_rng(trial))))
        except rplfit.RplfitError:
            continue
    text = f"{100 * np.mean(found):.0f}"
    return text if len(found) >= 0.9 * trials else f"({text})"


def table(columns, trials):
    counts = {name: round(share * trials) for name, (share, _) in columns.items()}
    header("rows", *(f"{name} ({count})" for name, count in counts.items()))
    for name, source in SOURCES.items():
        row([name, *(percentage(source, columns[key][1], counts[key]) for key in columns)])


def warns(x, **options):
    return "runs" in [text.code for text in rplfit.fit(x, **options).warnings]


def runs(trials):
    header(f"warning of runs ({4 * trials})", "n = 50", "n = 300", "n = 2,000")
    kinds = {
        "continuous": lambda rng, n: warns(pareto(rng.random(n))),
        "whole numbers": lambda rng, n: warns(rng.zipf(EXPONENT, n), xmin=1, xmax=math.inf),
        "searched": lambda rng, n: warns(lomax(rng.random(n)), xmin="auto"),
        "AR(1), 0.9": lambda rng, n: warns(pareto(autoregressive(rng, n, 0.9)[0])),
    }
    for name, kind in kinds.items():
        rng = np.random.default_rng(0)
        shares = (np.mean([kind(rng, n) for _ in range(4 * trials)]) for n in (50, 300, 2000))
        row([name, *(f"{100 * share:.2f}" for share in shares)])

    x = pareto(np.random.default_rng(0).random(10**6))
    checked, unchecked = [], []
    for _ in range(40):
        checked.append(cpu_seconds(x))
        with patch("rplfit.fitting.checks.of_dependence", lambda *arguments: ()):
            unchecked.append(cpu_seconds(x))
    print(f"\nA fit of 1e6 values takes {min(checked) / min(unchecked):.3f} times as long for it.")


def cpu_seconds(x):
    start = time.process_time()
    rplfit.fit(x)
    return time.process_time() - start


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["intervals", "tests", "resampling", "runs"])
    parser.add_argument("--trials", type=int, default=1000)
    arguments = parser.parse_args()
    tables = {"intervals": INTERVALS, "tests": TESTS, "resampling": RESAMPLING}
    for part in arguments.parts:
        if part == "runs":
            runs(arguments.trials)
        else:
            table(tables[part], arguments.trials)
