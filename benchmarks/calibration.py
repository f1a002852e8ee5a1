"""Long runs that check p-values: python benchmarks/calibration.py [goodness] [compare]"""

import math
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from common import header, row  # isort: skip

import numpy as np

import rplfit
from rplfit import PowerLaw

SAMPLES, REPLICATES, N = 2000, 49, 500
FIXED, SEARCHED = {"xmin": 1, "xmax": 1000}, {"xmin": "auto", "xmax": math.inf}


def power(exponent, rng, **law):
    return PowerLaw(exponent, **law).rvs(N, rng=rng)


def with_body(rng):
    return np.where(rng.random(N) < 0.5, rng.random(N), PowerLaw(2.5).rvs(N, rng=rng))


def lognormal(sigma, n, rng):
    return rng.lognormal(0, sigma, n)


GOODNESS = [
    ("λ = 0.5 on [1, 1000]", "given", partial(power, 0.5, xmax=1000), FIXED),
    ("λ = 0.5 on [1, 1000]", "the data's", partial(power, 0.5, xmax=1000), {}),
    ("λ = 1.5 on 1..1000", "given", partial(power, 1.5, xmax=1000, space="integers"), FIXED),
    ("λ = 0.5 on [1, 1000]", "xmin searched", partial(power, 0.5, xmax=1000), {"xmin": "auto"}),
    ("λ = 2.5 from 1", "xmin searched", partial(power, 2.5), SEARCHED),
    ("the same over a flat body", "xmin searched", with_body, SEARCHED),
    ("λ = 2 on 1, 2, …", "xmin searched", partial(power, 2, space="integers"), SEARCHED),
    ("λ = 2.5 from 1", '`xmin="clauset"`', partial(power, 2.5), {**SEARCHED, "xmin": "clauset"}),
    ("lognormal, σ = 1", "the data's", partial(lognormal, 1, N), {}),
    ("lognormal, σ = 1", "xmin searched", partial(lognormal, 1, N), SEARCHED),
]
COMPARE = [
    ("λ = 1.5 on [1, 1000]", partial(power, 1.5, xmax=1000), FIXED),
    ("λ = 0.5 on 1..1000", partial(power, 0.5, xmax=1000, space="integers"), FIXED),
    ("λ = 2.5 from 1", partial(power, 2.5), {"xmin": 1, "xmax": math.inf}),
    ("lognormal, σ = 1, from 1", partial(lognormal, 1, 2 * N), {"xmin": 1, "xmax": math.inf}),
]
ALTERNATIVES = ["lognormal", "stretched-exponential", "cutoff", "exponential"]


def p_value(draw, options, seed):
    rng = np.random.default_rng(seed)
    fit = rplfit.fit(draw(rng), **options)
    return rplfit.goodness_of_fit(fit, n_resamples=REPLICATES, rng=rng).pvalue


def verdicts(draw, options, seed):
    fit = rplfit.fit(draw(np.random.default_rng(seed)), **options)
    return [str(rplfit.compare(fit, name).favoured) for name in ALTERNATIVES]


def goodness(pool):
    header("data", "range", "p ≤ 0.1", "p ≤ 0.5")
    for data, ends, draw, options in GOODNESS:
        p = np.array(list(pool.map(partial(p_value, draw, options), range(SAMPLES), chunksize=20)))
        row([data, ends, f"{(p <= 0.1).mean():.1%}", f"{(p <= 0.5).mean():.1%}"])


def compare(pool):
    header("data", *ALTERNATIVES)
    for data, draw, options in COMPARE:
        found = np.array(
            list(pool.map(partial(verdicts, draw, options), range(1000), chunksize=20))
        )
        won, lost = (found == "power law").mean(axis=0), (found == ALTERNATIVES).mean(axis=0)
        row([data, *(f"{a:.0%} / {b:.1%}" for a, b in zip(won, lost, strict=True))])


if __name__ == "__main__":
    with ProcessPoolExecutor() as executor:
        for part in (goodness, compare):
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part(executor)
