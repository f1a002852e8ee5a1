"""How often `compare_exponents` rejects equal exponents, and how fast `fit_groups` is.

python benchmarks/groups.py [rejections|common|speed] [--trials N]
"""

import argparse
import math
import sys
import time

from common import header, row, seconds  # isort: skip

import numpy as np

import rplfit
from rplfit import PowerLaw

OPEN = {"xmin": 1, "xmax": math.inf}


def exact(law, **options):
    return lambda n, rng: rplfit.fit(law.rvs(n, rng=rng), **options)


def random_weights(n, rng):
    return rplfit.fit(PowerLaw(2.5).rvs(n, rng=rng), weights=rng.lognormal(0, 0.7, n), **OPEN)


def rich_oversampled(n, rng):
    """A row is drawn in proportion to √x, and weighted by the inverse of that."""
    x = PowerLaw(2).rvs(n, rng=rng)
    return rplfit.fit(x, weights=x**-0.5, **OPEN)


def top_coded(n, rng):
    x = PowerLaw(2).rvs(n, rng=rng)
    return rplfit.fit(rplfit.Censored(np.minimum(x, 10), np.where(x < 10, x, math.inf)), **OPEN)


def lomax(exponent, **options):
    return lambda n, rng: rplfit.fit(rng.pareto(exponent - 1, n), xmin="auto", **options)


GIVEN, SEARCHED = (0.035, 0.065), (0, 0.08)
#: Each case: what makes one fit, the groups' sizes, and the rates that are allowed.
CASES = {
    "Pareto 2.5": (exact(PowerLaw(2.5), **OPEN), (30, 300), GIVEN),
    "whole numbers to 1000, 0.7": (
        exact(PowerLaw(0.7, xmax=1000, space="integers"), xmin=1, xmax=1000),
        (50, 100, 200, 1000),
        GIVEN,
    ),
    "Pareto 2, top-coded at 10": (top_coded, (100, 200, 400), GIVEN),
    "Pareto 2.5, lognormal weights": (random_weights, (300, 1000), GIVEN),
    "Pareto 2.5, the rich oversampled": (rich_oversampled, (200, 400, 1000), GIVEN),
    "Lomax 2.5, searched": (lomax(2.5), (1000, 10_000), SEARCHED),
    "Lomax 1.7, searched": (lomax(1.7), (500, 5000), SEARCHED),
    "Lomax 2.5, searched, no upper end": (
        lomax(2.5, xmax=math.inf),
        (300, 1000, 3000, 10_000),
        SEARCHED,
    ),
    "Lomax 3.5, searched": (lomax(3.5), (1000, 10_000), SEARCHED),
    "Pareto 2.5, on the range of the data": (exact(PowerLaw(2.5)), (30, 100, 1000), (0, 0.065)),
}


def rejections(trials):
    """Print each case's rate at the 5% level, and return whether all are as allowed."""
    good = True
    header("Data", "Sizes", "Method", "Trials", "Rejected at 5%")
    for seed, (name, (fit, sizes, (least, most))) in enumerate(CASES.items()):
        rng, count = np.random.default_rng(seed), trials if least else trials // 4
        tests = [rplfit.compare_exponents([fit(n, rng) for n in sizes]) for _ in range(count)]
        rate = np.mean([test.pvalue < 0.05 for test in tests])
        good &= least <= rate <= most
        mark = "" if least <= rate <= most else " (missed)"
        row([name, ", ".join(f"{n}" for n in sizes), tests[0].method, count, f"{rate:.1%}{mark}"])
    return good


def common(trials, size=1000):
    """Print how often the interval of the common exponent covers it, after a search."""
    laws = {
        "Pareto 2.5": (2.5, lambda rng, n: 1 + rng.pareto(1.5, n)),
        "Fréchet 2.5": (2.5, lambda rng, n: rng.exponential(size=n) ** (-1 / 1.5)),
        "Lomax 1.7": (1.7, lambda rng, n: rng.pareto(0.7, n)),
        "Lomax 2.5": (2.5, lambda rng, n: rng.pareto(1.5, n)),
        "Lomax 3.5": (3.5, lambda rng, n: rng.pareto(2.5, n)),
    }
    counts, rng = (2, 5, 20, 100), np.random.default_rng(0)

    def covers(exponent, draw, count):
        x, by = draw(rng, count * size), np.arange(count).repeat(size)
        fits = rplfit.fit_groups(x, by=by, xmin="auto", xmax=math.inf)
        low, high = rplfit.compare_exponents(fits).common_interval
        return low < exponent < high

    header("Data", *(f"{count} groups" for count in counts))
    for name, law in laws.items():
        shares = [np.mean([covers(*law, count) for _ in range(trials)]) for count in counts]
        row([name, *(f"{share:.0%}" for share in shares)])


def cpu_seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def speed(groups=10_000, size=100, looped=200):
    """Print the time for each group, beside that of a loop over some of the groups."""
    x = PowerLaw(2.2, space="integers").rvs(groups * size, rng=0)
    by = np.random.default_rng(0).permutation(groups * size) % groups
    parts = [x[by == label] for label in range(looped)]

    def together():
        rplfit.fit_groups(x, by=by, xmin="auto").table()

    def loop():
        return [rplfit.fit(part, xmin="auto").robust_exponent for part in parts]

    ours, plain = np.min([(cpu_seconds(together), cpu_seconds(loop)) for _ in range(2)], axis=0)
    ours, plain = ours / groups, plain / looped
    header("Groups", "Size", "fit_groups, a group", "A loop, a group", "Ratio")
    row([f"{groups:,}", size, seconds(ours), seconds(plain), f"{plain / ours:.0f}"])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", nargs="?", choices=["rejections", "common", "speed"])
    parser.add_argument(
        "--trials", type=int, default=2000, help="a quarter after a search, and a tenth for common"
    )
    arguments = parser.parse_args()
    if arguments.part in (None, "speed"):
        speed()
    if arguments.part in (None, "common"):
        common(arguments.trials // 10)
    return 0 if arguments.part in ("speed", "common") or rejections(arguments.trials) else 1


if __name__ == "__main__":
    sys.exit(main())
