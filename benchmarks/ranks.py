"""The figures of docs/ranks.md: python benchmarks/ranks.py [PART ...]

The parts are zipf, shifted, sorted, test, speed and text. All run by default, in about 15 minutes.
"""

import contextlib
import functools
import math
import sys
import time
import timeit

import common
import numpy as np

import rplfit
from rplfit.errors import NoEstimateError
from rplfit.ranks.sampling import Sampler
from rplfit.ranks.unbiased import MISFIT, SpectrumFit
from rplfit.ranks.zipf import Zipf

SIZES = (1e3, 1e5, 1e8)
ZIPF = [
    *[(Zipf(s, kinds), n) for s in (0.3, 0.7, 1) for kinds in (1e3, 1e5) for n in SIZES],
    *[(Zipf(s, kinds), n) for s in (1.5, 2.5) for kinds in (1e2, math.inf) for n in SIZES],
    (Zipf(0.3, 1e4), 1e3),
    (Zipf(0.5, 1e4), 1e3),
    (Zipf(0.7, 1e6), 1e3),
    (Zipf(1.1, math.inf), 1e6),
]
SHIFTED = [
    (law, n)
    for law in (Zipf(0.3, 1e3, 3), Zipf(1, 1e5, 3), Zipf(1.5, math.inf, 20), Zipf(2.5, math.inf, 3))
    for n in SIZES
]
SORTED = [
    *[(0.3, 1e2, 1e5), (0.7, 1e2, 1e4), (1, 1e3, 1e6), (1.5, 1e2, 1e4), (2, math.inf, 1e3)],
    *[(2.5, math.inf, 1e3), (2.5, math.inf, 1e8), (1, 1e3, 1e4), (1.5, math.inf, 1e3)],
    *[(0.3, 1e3, 1e3), (0.7, 1e3, 1e4), (0.7, 1e5, 1e3), (1, 1e5, 1e5), (1.5, math.inf, 1e6)],
]
TESTED = [
    (Zipf(0.7, 1e4), 2e4, 300),
    (Zipf(1.5, math.inf), 1e4, 200),
    (Zipf(1.2, 1e4, 3), 1e3, 50),
    (Zipf(1.2, 1e4, 3), 1e4, 50),
]
TIMED = [
    (Zipf(0.3, 1e4), 1e3),
    (Zipf(2.5, math.inf), 1e3),
    (Zipf(1, 1e5), 1e5),
    (Zipf(1.5, math.inf), 1e8),
    (Zipf(0.7, 1e6), 1e8),
]


def cell(spectra, law, kinds):
    """The figures of one law, size and way of giving the kinds."""
    rows = []
    for spectrum in spectra:
        try:
            fit = SpectrumFit(spectrum, kinds, law.shift != 0)
        except NoEstimateError:
            continue
        low, high = fit.interval()
        covered = low <= law.exponent <= high
        rows.append((fit.law.exponent - law.exponent, covered, fit.sparse, fit.misfit > MISFIT))
    errors, *flags = np.array(rows).T
    rmse = math.sqrt(np.mean(errors**2))
    shares = *(flag.mean() for flag in flags), 1 - len(rows) / len(spectra)
    return f"{rmse:.2g}", f"{errors.mean() / rmse:+.2f}", *(f"{share:.1%}" for share in shares)


def calibration(cases, size):
    names = "RMSE", "bias/RMSE", "coverage", "sparse", "misfit", "refused"
    common.header("λ", "shift", "W", "n", "kinds", *names)
    for seed, (law, n) in enumerate(cases):
        rng, sampler = np.random.default_rng(seed), Sampler(law, n)
        spectra = [sampler.draw(rng) for _ in range(size)]
        for name, kinds in (("given", law.kinds), ("unknown", None)):
            case = law.exponent, law.shift, law.kinds, n
            common.row([*(f"{x:g}" for x in case), name, *cell(spectra, law, kinds)])


def draws(law, n, size, seed=0):
    """The counts of the kinds seen, in each of ``size`` samples."""
    rng, sampler = np.random.default_rng(seed), Sampler(law, n)
    return (sampler.draw(rng).ranked()[1] for _ in range(size))


def sorted_method():
    """What sorting does, and how often each warning about ranks is given."""
    names = "bias/error", "coverage", "ranking-bias", "any other", "frequencies: ranks-disagree"
    common.header("λ", "W", "n", *names)
    for seed, (exponent, kinds, n) in enumerate(SORTED):
        rows = []
        for counts in draws(Zipf(exponent, kinds), n, 200, seed):
            fit, other = rplfit.fit_ranks(counts=counts), rplfit.fit_frequencies(counts=counts)
            (low, high), codes = fit.confidence_interval(), {text.code for text in fit.warnings}
            disagrees = any(text.code == "ranks-disagree" for text in other.warnings)
            flags = "ranking-bias" in codes, bool(codes - {"ranking-bias"}), disagrees
            rows.append(((fit.exponent - exponent) / fit.stderr, low <= exponent <= high, *flags))
        bias, *shares = np.mean(rows, axis=0)
        case = (f"{x:g}" for x in (exponent, kinds, n))
        common.row([*case, f"{bias:+.1f}", *(f"{share:.1%}" for share in shares)])


def test_of_fit():
    """How often each test rejects the power law, with the number of kinds unknown."""
    common.header("λ", "shift", "W", "n", "samples", "p ≤ 0.1", "misfit")
    for law, n, size in TESTED:
        rows = []
        for seed, counts in enumerate(draws(law, n, size)):
            fit = rplfit.fit_ranks(counts=counts, method="unbiased")
            # With 9 replicates, a test at the 10% level is exact already.
            pvalue = rplfit.goodness_of_fit(fit, n_resamples=9, rng=seed).pvalue
            rows.append((pvalue <= 0.1, any(text.code == "ranks-misfit" for text in fit.warnings)))
        case = (f"{x:g}" for x in (law.exponent, law.shift, law.kinds, n, size))
        common.row([*case, *(f"{share:.1%}" for share in np.mean(rows, axis=0))])


def cpu_time(task):
    """The least of three."""
    return min(timeit.repeat(task, timer=time.process_time, repeat=3, number=1))


def speed():
    """From counts in random order to the interval. Each is the slowest of three samples."""
    common.header("λ", "W", "n", "kinds seen", "sorted", "kinds given", "unknown", "with a shift")
    for law, n in TIMED:
        times = []
        for ordered in draws(law, n, 3):
            counts = np.random.default_rng(0).permutation(ordered)

            def fit(counts=counts, **options):
                with contextlib.suppress(NoEstimateError):
                    rplfit.fit_ranks(counts=counts, **options).confidence_interval()

            ways = {"kinds": law.kinds}, {}, {"family": "shifted"}
            unbiased = (functools.partial(fit, method="unbiased", **way) for way in ways)
            times.append([cpu_time(task) for task in (fit, *unbiased)])
        case = (f"{x:g}" for x in (law.exponent, law.kinds, n, counts.size))
        common.row([*case, *map(common.seconds, np.max(times, axis=0))])


def text():
    """Moby Dick: the fit of all its words, and of a random tenth of them."""
    counts = np.loadtxt(common.data_file("words.txt"), dtype=np.int64)
    tenths = np.random.default_rng(0).binomial(counts, 0.1, size=(20, counts.size))
    common.header("method", "family", "λ", "error", "mean λ of a tenth", "misfit")
    for way in (("sorted", "power-law"), ("unbiased", "power-law"), ("unbiased", "shifted")):
        fit, *parts = (
            rplfit.fit_ranks(counts=each[each > 0], method=way[0], family=way[1])
            for each in (counts, *tenths)
        )
        numbers = fit.exponent, fit.stderr, np.mean([part.exponent for part in parts])
        misfit = fit.to_dict().get("misfit", "")
        common.row([*way, *(f"{x:.4f}" for x in numbers), misfit and f"{misfit:.0f}"])


PARTS = {
    "zipf": lambda: calibration(ZIPF, 1000),
    "shifted": lambda: calibration(SHIFTED, 600),
    "sorted": sorted_method,
    "test": test_of_fit,
    "speed": speed,
    "text": text,
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
