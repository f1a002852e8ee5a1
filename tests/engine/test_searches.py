"""Searches as plugins, their settings, and the interval after them."""

import json
import math

import numpy as np
import pytest
from scipy import optimize, stats

import rplfit
from rplfit import LeastKS, PowerLaw, RplfitError, Window, testing
from rplfit.laws.normalizers import Integral
from tests.families.cases import log_integral

pytestmark = pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
X = np.random.default_rng(0).pareto(1.5, 2000)


class TopShare:
    name = "top-share"

    def __init__(self, share=0.1):
        self.share = share

    def find(self, sample, law, estimator):
        return sample.values[int((1 - self.share) * sample.values.size)], law.support.high


class Offering:
    @rplfit.hookimpl
    def rplfit_searches(self):
        return [TopShare()]


def test_a_search_is_a_plugin_with_parameters():
    plugin = Offering()
    testing.check_plugin(plugin)
    rplfit.register(plugin)
    try:
        fit = rplfit.fit(X, search="top-share:share=0.25")
        assert rplfit.fit(X, **json.loads(json.dumps(fit.to_dict()))["settings"]) == fit
    finally:
        rplfit.unregister(plugin)
    assert (fit.n, fit.exponent) == (500, rplfit.fit(X, xmin=np.sort(X)[1500]).exponent)
    assert np.ptp(rplfit.bootstrap(fit, n_resamples=9, rng=0).xmins) > 0


@pytest.mark.parametrize("answer", [None, (5, 2), (math.nan, 3), 3.0])
def test_a_faulty_search_is_named(answer):
    search = TopShare()
    search.find = lambda *arguments: answer
    with pytest.raises(RplfitError, match="search 'top-share' returned"):
        rplfit.fit(X, search=search)


class Outside(TopShare):
    def find(self, sample, law, estimator):
        return law.support.low / 2, law.support.high


def test_the_check_finds_a_range_outside_the_support():
    with pytest.raises(AssertionError, match="reaches outside"):
        testing.check_search(Outside())


@pytest.mark.parametrize(
    "options",
    [
        {"xmin": "auto", "xmax": math.inf},
        {"search": LeastKS(low=1, high=2)},
        {"search": Window(min_decades=0.5), "xmin": 0.5},
        {"xmax": "auto", "xmin": 5},
        {"xmin": "clauset", "family": "cutoff"},
    ],
    ids=str,
)
def test_saved_settings_repeat_a_search(options):
    fit = rplfit.fit(X, **options)
    assert rplfit.fit(X, **json.loads(json.dumps(fit.to_dict()))["settings"]) == fit


def test_saved_settings_repeat_bins_and_ranks():
    counts, edges = np.histogram(X, np.geomspace(0.1, 1000, 20))
    bins, ranks = rplfit.fit_binned(counts, edges, xmin="auto"), rplfit.fit_ranks(counts=counts)
    assert rplfit.fit_binned(counts, edges, **bins.to_dict()["settings"]) == bins
    assert rplfit.fit_ranks(counts=counts, **ranks.to_dict()["settings"]) == ranks


def test_the_short_names_and_the_bounds_of_the_candidates():
    assert rplfit.fit(X, search=LeastKS()) == rplfit.fit(X, xmin="auto")
    assert rplfit.fit(X, search=Window()) == rplfit.fit(X, xmin="auto", xmax="auto")
    fit, lows = rplfit.fit(X, search=LeastKS(low=0.9, high=1)), X[(X >= 0.9) & (X <= 1)]
    assert fit.xmin == min(lows, key=lambda low: rplfit.fit(X, xmin=low).ks)
    np.testing.assert_array_equal(fit.search_profile().xmin, np.sort(lows))
    wide = rplfit.fit(X, search=Window(min_decades=1.2))
    assert wide.xmax / wide.xmin >= 10**1.2
    for options, match in (
        ({"search": Window(min_decades=5)}, "spans 5 decades"),
        ({"search": LeastKS(low=1e6)}, "from low to high"),
        ({"search": LeastKS(), "xmin": "auto"}, "takes the place"),
    ):
        with pytest.raises(RplfitError, match=match):
            rplfit.fit(X, **options)


@pytest.mark.parametrize("seed", range(5))
def test_the_profile_of_ranks_is_what_the_search_used(seed):
    tokens = PowerLaw(1, xmax=3000, space="integers").rvs(20_000, rng=seed)
    fit = rplfit.fit_ranks(tokens, xmin="auto")
    profile = fit.search_profile()
    assert profile.xmin[profile.ks.argmin()] == fit.xmin


class Renamed(Integral):
    name, calls = "renamed", 0

    def moments(self, support, exponent):
        self.calls += 1
        return super().moments(support, exponent)


def test_the_fast_path_does_not_depend_on_a_name():
    normalizer = Renamed()
    assert rplfit.fit(X, xmin="auto", normalizer=normalizer).xmin == rplfit.fit(X, xmin="auto").xmin
    assert normalizer.calls < 100


class Choosy:
    name = "choosy"

    def __init__(self, maximum_likelihood):
        self.maximum_likelihood = maximum_likelihood

    def estimate(self, sample, law):
        if sample.n < 150:
            raise RplfitError("too few")
        return 1 + 1 / law.mean_log(sample, law.support.low)


@pytest.mark.parametrize("claims", [False, True])
def test_candidates_that_the_estimator_declines_are_skipped(claims):
    x = np.sort(X[:200])
    assert rplfit.fit(x, xmin="auto", xmax=math.inf).n < 150
    fit = rplfit.fit(x, xmin="auto", xmax=math.inf, estimator=Choosy(claims))
    assert fit.xmin == min(x[:51], key=lambda low: rplfit.fit(x, xmin=low, xmax=math.inf).ks)


def bent_fit(fit, x, terms):
    """The exponent and error of the larger fit, by SciPy."""
    x = x[(x >= fit.xmin) & (x < fit.xmax)]

    def loss(point):
        def f(v):
            bend = sum(a * term(v) for a, term in zip(point[1:], terms, strict=True))
            return bend - point[0] * np.log(v)

        return x.size * log_integral(f, fit.xmin, fit.xmax) - f(x).sum()

    start = np.append(fit.exponent, np.zeros(len(terms)))
    best = optimize.minimize(
        loss, start, method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-11, "maxiter": 3000}
    ).x
    moves = 1e-3 * np.eye(best.size)
    curve = [
        [
            loss(best + a + b) - loss(best + a - b) - loss(best - a + b) + loss(best - a - b)
            for b in moves
        ]
        for a in moves
    ]
    return best[0], math.sqrt(np.linalg.inv(np.array(curve) / 4e-6)[0, 0])


def test_the_robust_estimate_is_that_of_a_larger_fit():
    fit = rplfit.fit(X, search=Window())
    exponent, error = bent_fit(fit, X, [lambda x: fit.xmin / x, lambda x: x / fit.xmax])
    assert fit.confidence_interval(0.9, method="robust") == pytest.approx(
        stats.norm(exponent, error).interval(0.9), abs=1e-4
    )

    fit = rplfit.fit(X, xmin="auto")
    index = fit.exponent - 1
    assert 0.4 < index < 1.5
    exponent, error = bent_fit(fit, X, [lambda x: (fit.xmin / x) ** (index / 2)])
    saved = fit.to_dict()
    assert saved["robust_exponent"] == pytest.approx(0.15 * fit.exponent + 0.85 * exponent, 1e-5)
    assert saved["robust_stderr"] == pytest.approx(
        max(2.6 * index**0.15 * fit.stderr, 0.7 * error), 1e-3
    )
    low, high = saved["robust_interval_95"]
    assert f"robust 95% interval {low:.3f} to {high:.3f}" in repr(fit).splitlines()[1]


@pytest.mark.parametrize("whole", [False, True])
def test_the_robust_interval_covers_where_the_plain_one_does_not(whole):
    rng = np.random.default_rng(0)
    samples = (5 * rng.pareto(1.5, 1000) for _ in range(150))
    fits = [rplfit.fit(np.ceil(x) if whole else x, xmin="auto") for x in samples]
    plain, robust = (
        np.mean([low < 2.5 < high for low, high in (f.confidence_interval(method=m) for f in fits)])
        for m in ("likelihood", "robust")
    )
    assert plain < 0.4 < 0.87 < robust


def test_there_is_no_robust_interval_on_too_few_states():
    counts = [1089, 184, 564, 1275, 842, 341, 119, 47, 10, 8, 9, 9, 14, 11, 6, 1]
    fit = rplfit.fit(np.arange(1, 17), counts=counts, xmin="auto", xmax="auto")
    assert repr(fit).startswith("No power-law range was found")
    assert "no robust interval" in repr(fit)
    assert fit.robust_exponent is fit.to_dict()["robust_interval_95"] is None
    with pytest.raises(RplfitError, match="too few states"):
        fit.confidence_interval(method="robust")
    given = rplfit.fit(X, xmin=3)
    assert given.confidence_interval(method="robust") == given.confidence_interval()


def test_the_robust_error_is_right_where_the_terms_are_nearly_collinear():
    states, counts = np.arange(27.0, 31), np.array([400, 372, 346, 324])
    fit = rplfit.fit(states, counts=counts, xmin=27, search=Everything())
    # With three parameters on four states the fit is exact, so the counts are the probabilities.
    terms = np.array([np.log(states), 27 / states, states / 30])
    p = counts / counts.sum()
    centred = (terms - terms @ p[:, None]) * np.sqrt(p)
    alone = np.linalg.qr(centred[::-1].T)[1][-1, -1]
    assert fit.to_dict()["robust_stderr"] == pytest.approx(1 / abs(alone) / 1442**0.5, rel=1e-3)


class Everything:
    name, ends = "everything", ("xmin", "xmax")

    def find(self, sample, law, estimator):
        return law.support.low, law.support.high
