"""rplfit beside plfit, powerlaw and NumPy, on one core: python benchmarks/speed.py"""

import contextlib
import math
import subprocess
import sys
import tempfile
import tracemalloc
from pathlib import Path

from common import best_times, data_file, header, one_core, row, seconds  # isort: skip

import igraph
import numpy as np
import powerlaw

import rplfit


def faster(work, peer, theirs, ours):
    ratio = f"{theirs / ours:,.{0 if theirs > 20 * ours else 1}f}× faster"
    row([work, peer, seconds(theirs), seconds(ours), ratio])


def within(work, peer, theirs, ours):
    row([work, peer, seconds(theirs), seconds(ours), f"{ours / theirs:.2f}× its time"])


def plfit_search(values, method):
    # igraph always goes on from the search to a p-value. A precision of 1 asks for no replicates,
    # which it refuses only once the search is done, so this times the search alone.
    with contextlib.suppress(igraph.InternalError):
        igraph.power_law_fit(values, method=method, p_precision=1)


def search(x, space, xmin="auto", xmax=math.inf):
    return rplfit.fit(x, xmin=xmin, xmax=xmax, space=space)


def plain_fits():
    x = rplfit.PowerLaw(1.5, xmax=1e6).rvs(10**7, rng=0)
    within(
        "continuous fit with KS, 1e7 values",
        "`np.sort`",
        *best_times(lambda: np.sort(x), lambda: rplfit.fit(x)),
    )

    k = rplfit.PowerLaw(1.5, xmax=1000, space="integers").rvs(10**6, rng=0)
    ends = {"xmin": 1, "xmax": 1000}
    times = best_times(
        lambda: powerlaw.Fit(k, discrete=True, verbose=0, **ends).power_law.alpha,
        lambda: rplfit.fit(k, **ends),
    )
    faster("integer fit, 1e6 values on 1..1000", "powerlaw", *times)

    path = data_file("weblinks.hist")
    degree, count = np.loadtxt(path, skiprows=1).T
    times = best_times(
        lambda: np.loadtxt(path, skiprows=1), lambda: rplfit.fit(degree, counts=count)
    )
    within("`weblinks.hist` from its counts", "`np.loadtxt`", *times)


def searches():
    cities, words = (np.loadtxt(data_file(f"{name}.txt")) for name in ("cities", "words"))
    pareto = rplfit.PowerLaw(2.5).rvs(10**5, rng=0)
    for name, x, space in [
        ("1e5 continuous values", pareto, "continuous"),
        ("`cities.txt`", cities, "continuous"),
        ("`words.txt` (discrete)", words, "integers"),
    ]:
        values, method = x.tolist(), "discrete" if space == "integers" else "continuous"
        theirs, ours, bounded = best_times(
            lambda v=values, m=method: plfit_search(v, m),
            lambda x=x, s=space: search(x, s),
            lambda x=x, s=space: search(x, s, xmax=None),
            rounds=3,
        )
        faster(f"xmin search, {name}", "plfit", theirs, ours)
        faster("the same, bounded at the largest value", "plfit, unbounded", theirs, bounded)
        if x is not pareto:
            options = {"discrete": space == "integers", "verbose": 0}
            (slow,) = best_times(
                lambda x=x, o=options: powerlaw.Fit(x, **o).power_law.alpha, rounds=1
            )
            faster("the same, unbounded", "powerlaw", slow, ours)

    values = cities.tolist()
    times = best_times(
        lambda: igraph.power_law_fit(values, method="continuous", p_precision=0.04999),
        lambda: rplfit.goodness_of_fit(search(cities, "continuous"), n_resamples=100, rng=0),
        rounds=3,
    )
    faster("p-value, 100 searched replicates, `cities.txt`", "plfit", *times)

    large = rplfit.PowerLaw(2.5).rvs(10**7, rng=0)
    times = best_times(
        lambda: search(large[: 10**6], "continuous"), lambda: search(large, "continuous")
    )
    within("xmin search, 1e7 values", "itself at 1e6", *times)
    tracemalloc.start()
    search(large, "continuous")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    memory = [f"{size / 1e6:.0f} MB" for size in (large.nbytes, peak)]
    row(["its peak memory", "the input", *memory, f"{peak / large.nbytes:.1f}× its size"])


def command():
    def run(*arguments):
        return lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True)

    with tempfile.TemporaryDirectory() as folder:
        for space in ("continuous", "integers"):
            path = str(Path(folder) / space)
            law = ["--exponent", "1.8", "--xmax", "1e6", "--space", space, "--seed", "0"]
            run("-m", "rplfit", "sample", *law, "-n", "10000000", "-o", path)()
            plain = "import sys, numpy, rplfit; rplfit.fit(numpy.loadtxt(sys.argv[1]))"
            times = best_times(run("-c", plain, path), run("-m", "rplfit", "fit", path), rounds=3)
            within(f"`rplfit fit`, 1e7 lines, {space}", "`np.loadtxt` and `fit`", *times)
    times = best_times(run("-c", "import numpy"), run("-m", "rplfit", "--help"))
    within("`rplfit --help`", "`import numpy`", *times)


if __name__ == "__main__":
    one_core()
    header("work", "beside", "theirs", "rplfit", "ratio")
    plain_fits()
    searches()
    command()
