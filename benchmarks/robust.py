"""The coverage of intervals after xmin="auto": python benchmarks/robust.py [PART ...]

The parts are tuned, consulted, unseen, observations and speed.
"""

import math
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from common import best_times, header, row, seconds  # isort: skip

import numpy as np
from tails import GROUPS, TUNED

import rplfit

SAMPLES, SIZES = 500, (1000, 10_000)


def outcome(fit, exponent):
    """Whether each interval covers, and their widths' ratio. A missing interval is a miss."""
    plain = fit.confidence_interval()
    try:
        robust = fit.confidence_interval(method="robust")
    except rplfit.RplfitError:
        return plain[0] <= exponent <= plain[1], False, math.nan
    covers = [low <= exponent <= high for low, high in (plain, robust)]
    return *covers, (robust[1] - robust[0]) / (plain[1] - plain[0])


def trial(group, place, n, seed):
    _, exponent, draw = GROUPS[group][place]
    x = draw(np.random.default_rng([list(GROUPS).index(group), place, n, seed]), n)
    # Every other sample is fitted without an upper end.
    return outcome(rplfit.fit(x, xmin="auto", xmax=math.inf if seed % 2 else None), exponent)


def families(pool, group):
    header("data", "λ", "likelihood", "robust", "width")
    every = []
    for place, (name, exponent, _) in enumerate(GROUPS[group]):
        tasks = (partial(trial, group, place, n) for n in SIZES)
        found = [np.nanmean(list(pool.map(t, range(SAMPLES), chunksize=50)), axis=0) for t in tasks]
        every += found
        shares = (" / ".join(f"{100 * size[k]:.0f}" for size in found) for k in (0, 1))
        row([name, exponent, *shares, f"{np.mean(found, axis=0)[2]:.1f}"])
    plain, robust, width = np.mean(every, axis=0)
    row(["mean", "", f"{100 * plain:.1f}", f"{100 * robust:.1f}", f"{width:.2f}"])


def weighted(x, rng):
    """A survey that takes the large values more often."""
    chance = np.minimum(0.15 * (1 + x) ** 0.5, 1)
    taken = rng.random(x.size) < chance
    return rplfit.fit(x[taken], weights=1 / chance[taken], xmin="auto")


def top_coded(x, rng):
    x = x[:2000]
    cap = 30.0
    return rplfit.fit(
        rplfit.Censored(np.minimum(x, cap), np.where(x < cap, x, math.inf)), xmin="auto"
    )


def binned(x, rng):
    edges = np.append(2.0 ** np.arange(-4, 12, 0.5), math.inf)
    return rplfit.fit_binned(np.histogram(x, edges)[0], edges, xmin="auto")


def observed(kind, place, seed):
    rng = np.random.default_rng([place, seed])
    _, exponent, draw = TUNED[place]
    return outcome(kind(draw(rng, 10_000), rng), exponent)


def observations(pool):
    header("data", "observed", "likelihood", "robust", "width")
    for place in (0, 3, 5):
        for kind in (weighted, top_coded, binned):
            found = pool.map(partial(observed, kind, place), range(300), chunksize=20)
            plain, robust, width = np.nanmean(list(found), axis=0)
            name = kind.__name__.replace("_", "-")
            row(
                [TUNED[place][0], name, f"{100 * plain:.0f}", f"{100 * robust:.0f}", f"{width:.1f}"]
            )


def speed():
    header("1e6 values", "searched fit", "its robust interval", "ratio")
    for name, _, draw in (TUNED[0], TUNED[3], TUNED[9]):
        x = draw(np.random.default_rng(0), 10**6)
        alone, both = best_times(
            lambda x=x: rplfit.fit(x, xmin="auto"),
            lambda x=x: rplfit.fit(x, xmin="auto").confidence_interval(method="robust"),
        )
        row([name, seconds(alone), seconds(both - alone), f"{both / alone - 1:.2f}"])


if __name__ == "__main__":
    parts = sys.argv[1:] or [*GROUPS, "observations", "speed"]
    with ProcessPoolExecutor() as executor:
        for name in GROUPS:
            if name in parts:
                families(executor, name)
        if "observations" in parts:
            observations(executor)
    if "speed" in parts:
        speed()
