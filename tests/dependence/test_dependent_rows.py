"""Series, clusters, each row's own limits and fixed parameters, against formulas written out."""

import math
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import signal, special, stats

import rplfit
from rplfit import Censored, fit

RNG = np.random.default_rng
OPEN = {"xmin": 1, "xmax": math.inf}


def series(seed, n=1000, rho=0.9):
    noise = RNG(seed).normal(size=n + 100) * math.sqrt(1 - rho * rho)
    return special.ndtr(signal.lfilter([1], [1, -rho], noise)[100:]) ** (-1 / 1.5)


X = series(0)
LABELS = np.arange(X.size) ** 2 // 80_000


def test_the_error_of_a_series_is_that_of_its_slow_waves():
    result, tail = fit(X, xmin=1.5, xmax=math.inf, serial=True), X[X >= 1.5]
    rate, count = result.exponent - 1, math.floor(tail.size ** (1 / 3))
    phases = np.outer(np.arange(1, count + 1), np.arange(tail.size) + 0.5) * np.pi / tail.size
    waves = math.sqrt(2) * np.cos(phases) @ (1 / rate - np.log(tail / 1.5))
    assert result.stderr == pytest.approx(np.sqrt(np.mean(waves**2)) * rate**2 / tail.size, 1e-8)
    # The likelihood leans upwards, so the lower end is Wald's.
    reach, (low, high) = stats.t(count).isf(0.025) * result.stderr, result.confidence_interval()
    assert low == pytest.approx(result.exponent - reach, 1e-5)
    ratio = (high - 1) / rate
    assert 2 * (ratio - 1 - math.log(ratio)) == pytest.approx((reach / rate) ** 2, 1e-3)


def test_the_error_of_clusters_leaves_each_one_out():
    result, sizes = fit(X, cluster=LABELS, **OPEN), np.bincount(LABELS)
    rate = result.exponent - 1
    moves = np.bincount(LABELS, 1 / rate - np.log(X)) * rate**2 / (X.size - sizes)
    assert result.stderr == pytest.approx(math.sqrt(moves @ moves * (1 - 1 / sizes.size)), 1e-8)


KINDS = {
    "whole numbers": (np.floor(3 * X), {"xmin": 3}),
    "magnitudes": (np.floor(10 * np.log10(X)) / 10, {"space": "log10"}),
    "censored": (Censored(np.minimum(X, 8), np.where(X < 8, X, math.inf)), OPEN),
    "weights": (X, {"weights": RNG(0).uniform(1, 2, X.size)}),
    "family": (X, {"family": "shifted", "fixed": {"shift": 0.1}, **OPEN}),
    "searched": (X, {"search": rplfit.LeastKS(high=1.2)}),
    "own limits": (X, {"xmin": 1 + np.arange(X.size) % 2 / 10}),
}


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
@pytest.mark.parametrize("dependence", [{"serial": True}, {"cluster": LABELS}], ids=list)
@pytest.mark.parametrize("kind", KINDS)
def test_dependence_widens_every_error_and_moves_no_estimate(kind, dependence):
    x, options = KINDS[kind]
    plain, honest = fit(x, **options), fit(x, **options, **dependence)
    assert honest.exponent == pytest.approx(plain.exponent, 1e-9)
    widths = [np.ptp(each.confidence_interval(method="robust")) for each in (plain, honest)]
    assert widths[1] > 1.5 * widths[0]
    assert rplfit.bootstrap(honest, 19, rng=0).stderr > 1.5 * plain.stderr
    assert 0 < rplfit.goodness_of_fit(honest, 5, rng=0).pvalue <= 1
    again = pickle.loads(pickle.dumps(honest))
    assert again.confidence_interval() == pytest.approx(honest.confidence_interval())


def test_intervals_cover_and_tests_keep_their_level():
    outcomes = []
    for seed in range(80):
        one, other = (fit(series(seed + k), serial=True, **OPEN) for k in (0, 100))
        low, high = one.confidence_interval()
        fixed = fit(series(seed), serial=True, fixed={"exponent": 2.5}, **OPEN)
        tests = rplfit.compare(fixed, one), rplfit.compare_exponents([one, other])
        outcomes.append([not low < 2.5 < high, *(test.pvalue < 0.05 for test in tests)])
    assert np.mean(outcomes, axis=0).max() < 0.13


def test_the_test_of_fit_keeps_its_level_with_few_clusters():
    labels, rejected = np.repeat(np.arange(4), [40, 60, 100, 400]), 0
    for seed in range(60):
        rng = RNG(seed)
        z = (rng.normal(size=4)[labels] + rng.normal(size=labels.size)) / math.sqrt(2)
        result = fit(special.ndtr(z) ** -0.7, cluster=labels, **OPEN)
        rejected += rplfit.goodness_of_fit(result, 19, rng=seed).pvalue <= 0.05
    assert rejected <= 7


def test_independent_or_sorted_rows_get_no_warning_of_runs():
    for seed in range(100):
        assert not fit(rplfit.PowerLaw(2.5).rvs(200, rng=seed)).warnings
    assert not fit(np.sort(X)).warnings


def test_own_limits_have_a_closed_form_and_a_uniform_distance():
    low = RNG(0).choice([1.0, 10, 100], 2000)
    x = low * rplfit.PowerLaw(2.5).rvs(2000, rng=1)
    result = fit(x, xmin=low, xmax=math.inf)
    assert result.exponent == pytest.approx(1 + 1 / np.log(x / low).mean(), 1e-10)
    shares = (x / low) ** (1 - result.exponent)
    assert result.ks == pytest.approx(stats.kstest(shares, "uniform").statistic, 1e-8)
    sizes, heights = result.plot(Figure().gca()).lines[1].get_xydata().T
    expected = np.minimum((sizes[:, None] / low) ** (1 - result.exponent), 1).mean(axis=1)
    assert heights == pytest.approx(expected, 1e-8)
    assert np.abs(result.plot(Figure().gca(), kind="residuals").lines[0].get_ydata()).max() < 3.5


def test_a_fixed_exponent_is_tested_by_its_likelihood_ratio():
    x = rplfit.PowerLaw(1.6).rvs(1000, rng=0)
    fixed, free = fit(x, fixed={"exponent": 1.5}, **OPEN), fit(x, **OPEN)
    assert fixed.loglik == pytest.approx(stats.pareto(0.5).logpdf(x).sum())
    expected = stats.chi2(1).sf(2 * (free.loglik - fixed.loglik))
    assert rplfit.compare(fixed, free).pvalue == pytest.approx(expected, 1e-6)
    true = fit(x, fixed={"exponent": 1.62}, **OPEN)
    exact = stats.kstest(x, stats.pareto(0.62).cdf).pvalue
    assert rplfit.goodness_of_fit(true, 499, rng=0).pvalue == pytest.approx(exact, abs=0.07)


def test_a_rejected_common_exponent_gives_way_to_the_spread():
    exponents = np.array([2, 2.2, 2.5, 2.6, 3])
    fits = [fit(rplfit.PowerLaw(e).rvs(20_000, rng=k), **OPEN) for k, e in enumerate(exponents)]
    test = rplfit.compare_exponents(fits)
    assert test.between_sd == pytest.approx(exponents.std(ddof=1), 0.05)
    assert "spread" in repr(test)
    assert "common" not in repr(test)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"cluster": LABELS[1:]}, "one"),
        ({"cluster": np.zeros(X.size)}, "one cluster"),
        ({"cluster": LABELS, "serial": True}, "choose one"),
        ({"xmin": np.ones(X.size), "xmax": np.arange(X.size)}, "in row 1"),
        ({"xmin": np.ones(3)}, "one limit for each"),
        ({"fixed": {"slope": 2}}, "no parameter 'slope'"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(rplfit.RplfitError, match=words):
        fit(X, **options)


def test_an_interval_without_an_end_is_sought_to_the_greatest_floats():
    rng = RNG(1)
    x, sites = 0.3 + rng.pareto(1.5, 100), rng.integers(0, 9, 100)
    result = fit(x, cluster=sites, family="lognormal")
    assert result.confidence_interval(parameter="mu")[0] == -math.inf
    assert result.confidence_interval(parameter="sigma")[1] == math.inf


@pytest.mark.parametrize("family", ["power-law", "lognormal"])
@pytest.mark.parametrize(
    ("data", "limits", "end"),
    [
        (X, {"xmin": X}, "lower"),
        (X, {"xmin": 0.5, "xmax": X}, "upper"),
        (Censored(X, 2 * X), {"xmin": X, "xmax": math.inf}, "lower"),
        (np.ceil(X), {"xmin": np.ceil(X) - 0.5}, "lower"),
    ],
)
def test_rows_that_all_lie_on_their_own_limit_have_no_estimate(data, limits, end, family):
    with pytest.raises(rplfit.RplfitError, match=f"every row reaches its own {end} limit"):
        fit(data, family=family, **limits)


@pytest.mark.parametrize(
    ("x", "options", "size"),
    [
        ([2.5], {"weights": [3]}, 1),
        ([2.5, 2.5], {"weights": [1, 2]}, 1.8),
        ([2.5] * 4, {"cluster": [0, 0, 1, 1]}, 4),
        ([2.5] * 9, {"serial": True}, 9),
    ],
)
@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
def test_rows_without_scatter_keep_the_error_of_the_law(x, options, size):
    found = fit(x, **options, **OPEN)
    assert found.stderr == pytest.approx((found.exponent - 1) / math.sqrt(size))


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
def test_clusters_that_are_all_alike_are_no_surer_than_independent_rows():
    x, labels = np.tile(rplfit.PowerLaw(2.3).rvs(300, rng=0), 3), np.repeat([0, 1, 2], 300)

    def doubts(**how):
        window = fit(x, xmin="auto", xmax="auto", **how).confidence_interval(method="robust")
        share = fit(x, xmin=1.5, xmax=math.inf, **how).tail_probability(20)
        line = rplfit.regress(x, {"t": np.arange(900) % 300}, **OPEN, **how)
        return np.array([np.ptp(window), share.high - share.low, line.stderrs["t"]])

    ratios = doubts(cluster=labels) / doubts()
    assert ((ratios > 0.99) & (ratios < 3)).all()  # Student's t widens them
    assert rplfit.compare(fit(x, cluster=labels, xmin=3), "exponential").pvalue > 1e-5


@pytest.mark.parametrize("limits", [{"xmin": [1, 1, 1, 1, 9.5]}, {"xmax": [1.5, 20, 20, 20, 20]}])
def test_a_row_whose_own_range_is_one_point_is_refused(limits):
    with pytest.raises(rplfit.RplfitError, match="leaves that row no room"):
        fit([1.5, 2, 3, 5, 9.5], **limits)
