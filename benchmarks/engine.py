"""Weights, censoring, factors and families: python benchmarks/engine.py [PART ...]

The parts are observations, families, warnings and speed.
"""

import math
import sys
import tracemalloc
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from common import best_times, header, row, seconds  # isort: skip

import numpy as np
from scipy import stats

import rplfit
from rplfit import Censored, PowerLaw

SAMPLES, N = 1500, 400
OPEN = {"xmin": 1, "xmax": math.inf}


def efficiency(x):
    return 1 - np.exp(-x / 5)


def oversampled(rng, **options):
    """A survey whose chance to take x grows as x^0.3. It draws from the law times that chance."""
    x = PowerLaw(2.2).rvs(N, rng=rng)
    return rplfit.fit(x, weights=x**-0.3, **{**OPEN, **options})


def noisy_weights(rng):
    x = PowerLaw(2.5, space="integers").rvs(N, rng=rng)
    return rplfit.fit(x, weights=rng.lognormal(0, 0.5, N), **OPEN)


def top_coded(rng, caps=(4,), **options):
    x, cap = PowerLaw(2.5).rvs(N, rng=rng), np.resize(caps, N)
    rows = Censored(np.minimum(x, cap), np.where(x < cap, x, math.inf))
    return rplfit.fit(rows, **{**OPEN, **options})


def overlapping(rng, weighted=False):
    """Each value is put in a bin of one of three sets, whose edges differ."""
    t, shift = np.log2(PowerLaw(2.5).rvs(N, rng=rng)), rng.integers(3, size=N) / 3
    first = np.floor(t - shift) + shift
    rows = Censored(2 ** np.maximum(first, 0), 2 ** (first + 1))
    return rplfit.fit(rows, weights=rng.uniform(1, 4, N) if weighted else None, **OPEN)


def on(space, rng):
    return rplfit.fit(PowerLaw(2.5, space=space).rvs(N, rng=rng), space=space)


def of_family(family, law, rng):
    x = law.isf(rng.random(N) * law.sf(1))
    return rplfit.fit(x, family=family, **OPEN)


def cutoff_with_weights(rng):
    law = stats.gamma(0.5, scale=50)
    x = law.isf(rng.random(N) * law.sf(1))
    return rplfit.fit(x, weights=rng.uniform(1, 4, N), family="cutoff", **OPEN)


TRUE = {"exponent": 2.5}
OBSERVATIONS = [
    ("weights that oversample the large values", oversampled, TRUE),
    ("lognormal weights, whole numbers", noisy_weights, TRUE),
    ("top-coded, 12% of the rows", top_coded, TRUE),
    ("overlapping bins", overlapping, TRUE),
    ("overlapping bins with weights", partial(overlapping, weighted=True), TRUE),
    ("a factor on a continuum", partial(on, rplfit.Interval(1, 1000, factor=efficiency)), TRUE),
    ("a factor on whole numbers", partial(on, rplfit.Lattice(1, 300, factor=efficiency)), TRUE),
    ("a gap", partial(on, rplfit.Intervals([(1, 2), (3, 1000)])), TRUE),
    ("weights, xmin searched", partial(oversampled, xmin="auto"), {}),
    ("top-coded, xmin searched", partial(top_coded, xmin="auto"), {}),
    ("two caps, xmin searched", partial(top_coded, caps=(4, 8), xmin="auto"), {}),
]
FAMILIES = [
    (name, partial(of_family, name, law), true)
    for name, law, true in [
        ("cutoff", stats.gamma(0.5, scale=50), {"exponent": 0.5, "rate": 0.02}),
        ("shifted", stats.lomax(1.5, scale=10), {"exponent": 2.5, "shift": 10}),
        ("lognormal", stats.lognorm(1.2, scale=math.e), {"mu": 1, "sigma": 1.2}),
        ("exponential", stats.expon(scale=20), {"rate": 0.05}),
        ("stretched-exponential", stats.weibull_min(0.6, scale=20), {"beta": 0.6, "scale": 20}),
    ]
] + [("cutoff with weights", cutoff_with_weights, {"exponent": 0.5, "rate": 0.02})]


def trial(make, true, seed):
    """Whether the 10% test rejects, whether a larger law wins at 10%, and which intervals cover."""
    rng = np.random.default_rng(seed)
    fit = make(rng)
    rejected = rplfit.goodness_of_fit(fit, n_resamples=9, rng=rng).pvalue <= 0.1
    beaten = rplfit.compare(fit, "lognormal").pvalue < 0.1 if true == TRUE else math.nan
    intervals = ((value, *fit.confidence_interval(parameter=name)) for name, value in true.items())
    return rejected, beaten, *(low <= value <= high for value, low, high in intervals)


def calibrate(pool, cases):
    header("data", "95% intervals cover", "10% test of fit rejects", "lognormal wins at 10%")
    for name, make, true in cases:
        found = list(pool.map(partial(trial, make, true), range(SAMPLES), chunksize=50))
        rejected, beaten, *covered = np.mean(found, axis=0)
        shares = ", ".join(f"`{key}` {share:.1%}" for key, share in zip(true, covered, strict=True))
        row([name, shares, f"{rejected:.1%}", "" if math.isnan(beaten) else f"{beaten:.1%}"])


WAYS = {
    "default": {},
    "with `counts=`": {},
    '`xmin="auto"`': {"xmin": "auto"},
    "both ends searched": {"xmin": "auto", "xmax": "auto"},
}


def codes(way, seed):
    rng = np.random.default_rng(seed)
    exponent, n = rng.uniform(-1, 3.5), round(10 ** rng.uniform(2, 4))
    top = rng.choice([100, 1e4, math.inf if exponent > 1.5 else 1e6])
    x = PowerLaw(exponent, xmax=top, space=rng.choice(["continuous", "integers"]).item()).rvs(
        n, rng=rng
    )
    x, counts = np.unique(x, return_counts=True) if "counts" in way else (x, None)
    try:
        return {text.code for text in rplfit.fit(x, counts=counts, **WAYS[way]).warnings}
    except rplfit.RplfitError as error:
        return {f"error {error.code}"}


def false_alarms(pool):
    header("fit", "warnings on clean power laws")
    for way in WAYS:
        found = Counter(
            c for each in pool.map(partial(codes, way), range(3000), chunksize=100) for c in each
        )
        del found["searched"]
        row([way, ", ".join(f"`{c}` {k / 3000:.1%}" for c, k in found.most_common()) or "none"])


def speed():
    header("work", "the power law's fit", "this", "ratio")
    x = 1 + np.random.default_rng(0).pareto(1.5, 10**7) * 3
    work = [
        (
            f"`family={name!r}`, 1e6 values",
            x[: 10**6],
            lambda v, _, name=name: rplfit.fit(v, family=name),
        )
        for name in ("cutoff", "shifted", "lognormal", "stretched-exponential")
    ] + [
        (
            f"`compare` with `{name!r}`, 1e7 values",
            x,
            lambda _, fit, name=name: rplfit.compare(fit, name),
        )
        for name in ("cutoff", "lognormal", "stretched-exponential")
    ]
    for name, values, task in work:
        task = partial(task, values, rplfit.fit(values))
        plain, own = best_times(partial(rplfit.fit, values), task, rounds=3)
        row([name.replace("'", '"'), seconds(plain), seconds(own), f"{own / plain:.1f}×"])
    tracemalloc.start()
    task()
    print(f"\nThe last of these takes {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB.")


if __name__ == "__main__":
    parts = sys.argv[1:] or ["observations", "families", "warnings", "speed"]
    with ProcessPoolExecutor() as executor:
        if "warnings" in parts:
            false_alarms(executor)
        if "observations" in parts:
            calibrate(executor, OBSERVATIONS)
        if "families" in parts:
            calibrate(executor, FAMILIES)
    if "speed" in parts:
        speed()
