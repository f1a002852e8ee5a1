"""The general path against the kernel and against brute force, and what makes each one run."""

import json
import math
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import rplfit
from rplfit import Censored, Interval, Intervals, Lattice, PowerLaw, RplfitError, kernel
from rplfit.search.scan import Tails

pytestmark = pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
X = PowerLaw(2.5).rvs(3000, rng=0)


def sizes(rng, n):
    shapes = [
        lambda: 1 + rng.pareto(rng.uniform(0.7, 3), n) * rng.uniform(1, 20),
        lambda: 1 + 200 * rng.power(rng.uniform(0.5, 30), n),
        lambda: 1 + rng.lognormal(3, rng.uniform(0.3, 2), n),
    ]
    return shapes[rng.integers(3)]()


def case(kind, rng):
    """Data and options that the kernel cannot take."""
    x, u = sizes(rng, 120), rng.random(120)
    return {
        "factor": (x, {"space": Interval(1, 1e9, factor=[(1, 0.1), (30, 1), (30, 3)])}),
        "gaps": (x, {"space": Intervals([(1, 8), (12, 400), (1e30, 1e31)])}),
        "states": (x.round(), {"space": "unique"}),
        "bins": (x, {"space": rplfit.Bins(np.geomspace(1, 1e5, 90))}),
        "magnitudes": (np.log10(x), {"space": rplfit.Log10(0.02), "weights": u}),
        "overlapping": (Censored(x / (1 + u), x * (2 - u)), {}),
        "top-coded": (Censored(x, np.where(u < 0.2, math.inf, x)), {"weights": 1 + u}),
        "censored counts": (Censored(x // 1, x // 1 + 3 * (u < 0.5)), {"space": "integers"}),
    }[kind]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "kind",
    [
        "factor",
        "gaps",
        "states",
        "bins",
        "magnitudes",
        "overlapping",
        "top-coded",
        "censored counts",
    ],
)
def test_the_general_search_equals_brute_force(kind, seed):
    x, options = case(kind, np.random.default_rng(seed))
    fit = rplfit.fit(x, xmin="auto", **options)
    every = fit.search_profile()
    assert fit.xmin == every.xmin[np.nanargmin(np.maximum(every.ks, 1e-12))]


@pytest.mark.parametrize("xmin", ["auto", "clauset"])
@pytest.mark.parametrize("xmax", [None, math.inf])
@pytest.mark.parametrize("whole", [False, True])
def test_the_general_path_equals_the_kernel(whole, xmax, xmin):
    rng = np.random.default_rng(1)
    for n in (40, 300, 6000):
        x = np.floor(sizes(rng, n)) if whole else sizes(rng, n)
        own, general = (rplfit.fit(x, xmin=xmin, xmax=xmax, normalizer=n) for n in (None, "panels"))
        assert general.xmin == own.xmin
        for name in ("exponent", "stderr", "ks", "loglik"):
            assert getattr(general, name) == pytest.approx(getattr(own, name), rel=1e-8)


@pytest.fixture
def measured(monkeypatch):
    """The candidates that the general search has fitted in full."""
    numbers, measure = [], Tails.measure
    monkeypatch.setattr(Tails, "measure", lambda self, k: numbers.append(k) or measure(self, k))
    return numbers


@pytest.mark.parametrize(
    ("x", "space"),
    [
        (X, Intervals([(1, math.inf)])),
        (X, Intervals([(1, 3), (4, math.inf)])),
        (X, Interval(1, math.inf, factor=lambda x: 1 + 0 * x)),
        (Censored(X / 1.03, X * 1.07), "auto"),
    ],
)
def test_the_general_search_fits_few_candidates(x, space, measured):
    rplfit.fit(x, xmin="auto", space=space)
    assert 0 < len(measured) < 60


def test_a_short_best_tail_is_found_before_the_long_ones_are_fitted(measured):
    x = PowerLaw(2.5).rvs(100_000, rng=0)
    share = np.random.default_rng(0).random(x.size)
    fit = rplfit.fit(Censored(x / (1 + 0.1 * share), x * (1.1 - 0.1 * share)), xmin="auto")
    assert fit.n < 300
    assert min(abs(x.size - fit.n - number) for number in measured[:12]) < 100


class Narrower(Interval):
    pass


class Sparser(Lattice):
    pass


class Plain:
    name = "plain"

    def support(self, sample, xmin, xmax):
        return Interval(xmin, xmax)


class Shy:
    """Its range depends on the sample."""

    name = "shy"

    def support(self, sample, xmin, xmax):
        return Interval(sample.values[5], xmax)


def test_a_subclass_of_a_support_is_searched_in_the_kernel(measured):
    for x, space in ((X, Narrower(1, math.inf)), (X // 1, Sparser(1, math.inf))):
        usual = rplfit.fit(x, xmin="auto", xmax=math.inf)
        assert rplfit.fit(x, xmin="auto", space=space).exponent == usual.exponent
    assert not measured


@pytest.mark.parametrize("options", [{"space": Plain()}, {"normalizer": "integral"}])
def test_replicates_stay_in_the_kernel_whatever_names_the_law(options, monkeypatch):
    expected = rplfit.bootstrap(rplfit.fit(X, xmin=1, xmax=500), 9, rng=0).exponents
    fit = rplfit.fit(X, xmin=1, xmax=500, **options)
    monkeypatch.setattr("rplfit.inference.replicates.solve", None)
    assert rplfit.bootstrap(fit, 9, rng=0).exponents.tolist() == expected.tolist()


def test_a_space_that_reads_the_sample_is_asked_for_each_replicate():
    fit = rplfit.fit(X[:100], space=Shy())
    assert rplfit.bootstrap(fit, 9, rng=0).xmins.min() > fit.xmin


def test_a_family_far_from_zero_is_the_same_family_moved():
    near, far = (rplfit.fit(X[:500] + a, family="shifted", xmax=math.inf) for a in (0, 1e7))
    assert not far.at_bound
    assert far.exponent == pytest.approx(near.exponent, rel=1e-5)
    assert far.confidence_interval() == pytest.approx(near.confidence_interval(), rel=1e-5)
    assert far.parameters["shift"] + 1e7 == pytest.approx(near.parameters["shift"], abs=1e-5)


@pytest.mark.parametrize(
    ("call", "mend"),
    [
        (lambda: rplfit.fit(X, family="cutoff", estimator="grid"), 'estimator="ml"'),
        (lambda: rplfit.fit_binned([5, 3], [1, 2, 4], weights=[1, 2]), "rplfit.Censored"),
        (lambda: rplfit.fit_binned([5, 3], [1, 2, 4], space="integers"), "rplfit.fit"),
        (lambda: rplfit.fit_ranks(counts=[9, 5, 3], bounds="bayes"), "rplfit.fit"),
        (lambda: rplfit.fit_frequencies(counts=[9, 5, 3], space="grid"), "rplfit.fit"),
    ],
)
def test_an_option_that_would_be_ignored_names_the_call_that_takes_it(call, mend):
    with pytest.raises(RplfitError, match=mend):
        call()


@pytest.mark.parametrize("family", ["power-law", "shifted"])
def test_the_interval_of_a_function_is_the_function_of_the_interval(family):
    estimate = rplfit.fit(X[:400], xmin=1, family=family)._solution.estimate

    def cube(model):
        return model.parameters["exponent"] ** 3

    with np.errstate(all="ignore"):
        expected = np.array(estimate.interval("exponent", 0.9)) ** 3
        assert estimate.interval(cube, 0.9) == pytest.approx(expected, rel=1e-6)
        low, high = estimate.delta_interval(cube, 0.9)
    slope = 3 * estimate.model.parameters["exponent"] ** 2
    assert (high - low) / 2 == pytest.approx(
        1.6448536 * slope * estimate.stderrs["exponent"], rel=1e-5
    )


RESULTS = """
import json, math, warnings
import rplfit
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    found = []
    for space in ("integers", "continuous"):
        x = rplfit.PowerLaw(1.9, space=space).rvs(300, rng=0)
        for xmax in (math.inf, "auto"):
            fit = rplfit.fit(x, xmin="auto", xmax=xmax)
            found += [fit.xmin, fit.exponent, fit.ks, *fit.confidence_interval(method="robust")]
        test = rplfit.goodness_of_fit(rplfit.fit(x, xmin="auto"), 3, rng=0)
        found += test.null_distribution.tolist()
        found.append(rplfit.r_plfit(x).exponent)
print(json.dumps([found, [getattr(w.message, "code", "") for w in caught].count("no-kernel")]))
"""


def test_without_the_kernel_the_results_are_the_same_with_one_warning(tmp_path):
    unbuilt = shutil.ignore_patterns(kernel.LIBRARY.name)
    shutil.copytree(Path(rplfit.__file__).parent, tmp_path / "rplfit", ignore=unbuilt)

    def run(folder):
        path = {**os.environ, "PYTHONPATH": str(folder)}
        return json.loads(
            subprocess.check_output([sys.executable, "-c", RESULTS], cwd=folder, env=path)
        )

    (expected, none), (found, one) = run(Path(rplfit.__file__).parent.parent), run(tmp_path)
    assert (none, one) == (0, 1)
    assert found == pytest.approx(expected, rel=1e-7)
