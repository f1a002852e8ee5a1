"""Small samples beside plfit, on one core: python benchmarks/small_data.py"""

import math
import sys

from common import best_times, data_file, header, one_core, row  # isort: skip

import igraph
import numpy as np
from speed import plfit_search

import rplfit

SEARCH = {"xmin": "auto", "xmax": math.inf}
#: plfit draws 1/(4·precision²) replicates: 100. Its time for each does not depend on their number.
PRECISION, THEIR_REPLICATES = 0.04999, 100
GROUPS, THEIR_GROUPS = 10_000, 500


def whole(n, seed=0):
    return rplfit.PowerLaw(2.5, space="integers").rvs(n, rng=seed)


def continuous(n):
    return rplfit.PowerLaw(2.5).rvs(n, rng=0)


def public(name):
    return np.loadtxt(data_file(name))


def method(x):
    return "discrete" if (x == np.floor(x)).all() else "continuous"


def report(work, theirs, ours):
    cells = [f"{theirs * 1e6:,.0f} µs", f"{ours * 1e6:,.0f} µs", f"{theirs / ours:.2g}"]
    row([work, *cells])


def resampling(x, function, **ends):
    return lambda: function(rplfit.fit(x, **ends), n_resamples=999, rng=0)


def p_values(samples):
    for name, x in samples:
        values, how = x.tolist(), method(x)
        theirs, ours = best_times(
            lambda v=values, m=how: igraph.power_law_fit(v, method=m, p_precision=PRECISION),
            resampling(x, rplfit.goodness_of_fit, **SEARCH),
            rounds=4,
        )
        report(f"p-value, {name}", theirs / THEIR_REPLICATES, ours / 999)


def groups():
    x, labels = whole(100 * GROUPS), np.arange(GROUPS).repeat(100)
    lists = x.reshape(GROUPS, 100)[:THEIR_GROUPS].tolist()
    theirs, ours = best_times(
        lambda: [plfit_search(values, "discrete") for values in lists],
        lambda: rplfit.fit_groups(x, by=labels, **SEARCH).table(),
        rounds=3,
    )
    work = "`fit_groups(...).table()`, 10,000 groups of 100 whole numbers"
    report(work, theirs / THEIR_GROUPS, ours / GROUPS)


def searches(samples):
    for name, x in samples:
        values, how = x.tolist(), method(x)
        times = best_times(
            lambda v=values, m=how: plfit_search(v, m), lambda x=x: rplfit.fit(x, **SEARCH)
        )
        report(f"one search, {name}", *times)


def other_ranges(samples):
    ranges = [SEARCH, {"xmin": "auto"}, {}]
    header("each replicate", "xmin searched, no upper end", "xmin searched", "the data's range")
    for name, x in samples:
        for work, function in (
            ("p-value", rplfit.goodness_of_fit),
            ("bootstrap", rplfit.bootstrap),
        ):
            times = best_times(*(resampling(x, function, **ends) for ends in ranges), rounds=2)
            row([f"{work}, {name}", *(f"{time / 999 * 1e6:,.0f} µs" for time in times)])


if __name__ == "__main__":
    one_core()
    few, words = ("100 whole numbers", whole(100)), ("`words.txt`", public("words.txt"))
    samples = [
        few,
        ("1,000 whole numbers", whole(1000)),
        ("`terrorism.txt`", public("terrorism.txt")),
        words,
        ("100 continuous values", continuous(100)),
        ("1,000 continuous values", continuous(1000)),
    ]
    parts = sys.argv[1:] or ["p-values", "groups", "searches", "ranges"]
    header("work", "plfit", "rplfit", "times plfit's speed")
    if "p-values" in parts:
        p_values(samples)
    if "groups" in parts:
        groups()
    if "searches" in parts:
        searches([few, words, *samples[4:]])
    if "ranges" in parts:
        other_ranges([samples[0], samples[3], samples[5]])
