"""Weighted and censored observations."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rplfit
from rplfit import Censored, PowerLaw, RplfitError, RplfitWarning
from tests.families.cases import coarsened

pytestmark = pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
X = PowerLaw(2.2).rvs(600, rng=0)
W = np.random.default_rng(1).uniform(1, 4, 600) / X**0.2


def top_coded(x, cap):
    return Censored(np.minimum(x, cap), np.where(x < cap, x, math.inf))


def test_weights_have_the_closed_form_and_the_sandwich():
    fit = rplfit.fit(X, weights=W, xmin=1, xmax=math.inf)
    mean = np.average(np.log(X), weights=W)
    assert (fit.exponent, fit.n) == (pytest.approx(1 + 1 / mean), 600)
    error = np.linalg.norm(W * (np.log(X) - mean)) / (W.sum() * mean**2)
    assert fit.stderr == pytest.approx(error)
    effect = error**2 * 600 * mean**2
    for end in fit.confidence_interval():
        drop = fit.loglik - 600 * (math.log(end - 1) - end * mean)
        assert 2 * drop / effect == pytest.approx(stats.chi2.ppf(0.95, 1))


@pytest.mark.parametrize("scale", [1e-200, 1 / 3, 1e9])
@pytest.mark.parametrize(
    "options",
    [{}, {"xmin": "auto"}, {"search": "window"}, {"family": "cutoff"}, {"min_expected": 2}],
    ids=str,
)
def test_only_the_ratios_of_weights_matter(scale, options):
    x = np.floor(3 * X)
    one, other = (rplfit.fit(x, weights=W * s, **options) for s in (1, scale))
    assert (one.xmin, one.xmax, one.left_out) == (other.xmin, other.xmax, other.left_out)
    for name in ("exponent", "stderr", "ks", "loglik", "n", "robust_exponent"):
        assert (getattr(one, name) or 0) == pytest.approx(getattr(other, name) or 0, rel=1e-5)


def test_a_weighted_search_counts_rows_and_equals_brute_force():
    x, w = np.sort(X[:80]), np.append(np.ones(70), np.full(10, 50))
    distances = [rplfit.fit(x, weights=w, xmin=low).ks for low in x[:71]]
    assert rplfit.fit(x, weights=w, xmin="auto").xmin == x[np.argmin(distances)]


def test_counts_repeat_weighted_rows():
    counts = np.arange(600) % 3
    short = rplfit.fit(X, counts=counts, weights=W)
    long = rplfit.fit(np.repeat(X, counts), weights=np.repeat(W, counts))
    assert (short.n, short.exponent, short.stderr) == pytest.approx(
        (600, long.exponent, long.stderr)
    )


def test_the_bootstrap_resamples_rows():
    for fit in (rplfit.fit(X, weights=W**3, xmin=1), rplfit.fit(top_coded(X, 3), xmin=1)):
        assert rplfit.bootstrap(fit, n_resamples=300, rng=0).stderr == pytest.approx(
            fit.stderr, 0.15
        )


def test_top_coded_values_have_the_closed_form():
    fit = rplfit.fit(top_coded(X, 5), xmin=1)
    rate = (X < 5).sum() / np.log(np.minimum(X, 5)).sum()
    assert (fit.exponent, fit.stderr) == pytest.approx((1 + rate, rate / math.sqrt((X < 5).sum())))
    assert (fit.xmax, fit.space, fit.n) == (math.inf, "continuous", 600)
    seen = np.sort(X[X < 5])
    steps, cdf = np.arange(seen.size + 1) / 600, 1 - np.append(seen, 5) ** -rate
    assert fit.ks == pytest.approx(max((cdf - steps).max(), (steps[1:] - cdf[:-1]).max()))


def test_bins_and_exact_values_are_cases_of_censored_rows():
    counts, edges = np.histogram(X, [1, 2, 3, 5, 10, 50, 1e4])
    rows, bins = (
        rplfit.fit(Censored(edges[:-1], edges[1:]), counts=counts),
        rplfit.fit_binned(counts, edges),
    )
    assert (rows.exponent, rows.loglik, rows.ks) == pytest.approx(
        (bins.exponent, bins.loglik, bins.ks)
    )
    assert rows.confidence_interval() == pytest.approx(bins.confidence_interval())
    assert rplfit.fit(Censored(X, X)).exponent == rplfit.fit(X).exponent


def test_overlapping_rows_are_spread_by_the_fitted_law():
    lower, upper = coarsened(20 * X - 19)
    fit = rplfit.fit(Censored(lower, upper))
    cdf, ends = fit.distribution.cdf, np.union1d(lower, upper)[:-1, None]
    with np.errstate(all="ignore"):
        spread = np.clip((cdf(ends) - cdf(lower)) / (cdf(upper) - cdf(lower)), 0, 1)
    gaps = [
        np.where(lower < upper, spread, reached).mean(axis=1) - cdf(ends[:, 0])
        for reached in (ends > lower, ends >= lower)
    ]
    assert fit.ks == pytest.approx(np.abs(gaps).max())


@pytest.mark.parametrize("seed", range(12))
def test_a_censored_search_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    x = 12 * rng.pareto(rng.choice([0.5, 1.5]), 150) + 1
    lower, upper = (coarsened(x), (x, x * rng.uniform(1, 3, x.size)))[seed % 3 == 0]
    options = {"weights": rng.uniform(1, 3, x.size)} if seed % 2 else {}
    w, distances = options.get("weights", np.ones(x.size)), {}
    for low in np.unique(lower)[:-2]:
        kept, closed = lower >= low, (lower >= low) & (upper < math.inf)
        if closed.sum() >= 10:
            ks = rplfit.fit(Censored(lower, upper), xmin=low, **options).ks
            distances[low] = ks * w[kept].sum() / w[closed].sum()
    fit = rplfit.fit(Censored(lower, upper), xmin="auto", **options)
    assert distances[fit.xmin] <= min(distances.values()) + 1e-9
    profile = fit.search_profile()
    assert profile.xmin[np.nanargmin(profile.ks)] == fit.xmin


def test_a_search_is_not_drawn_to_the_top_coded_rows():
    rng = np.random.default_rng(0)
    x = np.append(rng.uniform(0.2, 1, 20_000), PowerLaw(2.5).rvs(20_000, rng=rng))
    fit = rplfit.fit(top_coded(x, 6), xmin="auto")
    assert 0.95 < fit.xmin < 3
    assert fit.exponent == pytest.approx(2.5, abs=0.08)


def test_replicates_of_top_coded_rows_repeat_the_search():
    """If they kept the range, the mean p-value would be too high."""
    pvalues = []
    for seed in range(30):
        x = rplfit.PowerLaw(2.5).rvs(200, rng=seed)
        fit = rplfit.fit(Censored(np.minimum(x, 5), np.where(x < 5, x, math.inf)), xmin="auto")
        test = rplfit.goodness_of_fit(fit, n_resamples=9, rng=seed)
        assert not test.warnings
        pvalues.append(test.pvalue)
    assert 0.4 < np.mean(pvalues) < 0.68


def test_rows_outside_the_range_are_counted():
    lower = [0, 1, 1, 2, 1.5, 3, 4, 6, 8, 10, 12, math.nan, 5]
    upper = [1, 2, 1, 3, 2.5, 3, 6, 10, 12, 20, 12, 5, math.nan]
    with pytest.warns(RplfitWarning, match="straddle.* 2 observations"):
        fit = rplfit.fit(Censored(lower, upper), xmin=2, xmax=10)
    counted = {
        "missing": 2,
        "not positive": 1,
        "below xmin": 2,
        "above xmax": 2,
        "across an end": 2,
    }
    assert (fit.n, fit.left_out) == (4, counted)


@pytest.mark.parametrize("kind", ["weights", "censoring"])
def test_the_test_of_fit_passes_true_laws_and_rejects_others(kind):
    def pvalue(x, seed):
        data, options = (
            (x, {"weights": W[: x.size]}) if kind == "weights" else (top_coded(x, 6), {})
        )
        fit = rplfit.fit(data, xmin=1, xmax=math.inf, **options)
        return rplfit.goodness_of_fit(fit, n_resamples=19, rng=seed).pvalue

    pvalues = [pvalue(PowerLaw(2.2).rvs(200, rng=seed), seed) for seed in range(30)]
    assert 0.35 < np.mean(pvalues) < 0.7
    assert pvalue(1 + np.random.default_rng(0).gamma(2, 1, 600), 0) == 0.05


@pytest.mark.parametrize(
    ("make", "match"),
    [
        (lambda: Censored([1, 5], [2, 3]), "row 2 has the lower end 5 above"),
        (lambda: Censored([1, 2, 3], [4, 5]), "3 lower ends and 2 upper"),
        (lambda: rplfit.fit([1, 2, 3], weights=[1, -1, 1]), "weight number 2 is -1"),
        (lambda: rplfit.fit([1, 2, 3], weights=[1, math.nan, 1]), "weight number 2 is nan"),
        (lambda: rplfit.fit([1, 2, 3], weights=[1, 1]), "one weight for each"),
        (lambda: rplfit.fit([1, 2, 3], weights=[0, 0, 0]), "nothing to fit"),
        (lambda: rplfit.fit(Censored([1, 2, 3], math.inf)), "every row reaches the upper end"),
        (lambda: rplfit.fit(Censored(1, [2, 3, 4])), "every row reaches the lower end"),
        (lambda: rplfit.fit(top_coded(X, 5), estimator="csn"), 'estimator="ml"'),
        (lambda: rplfit.fit(top_coded(X, 5), min_expected=1), "set it to 0"),
        (lambda: rplfit.fit(X, weights=W, xmin="clauset"), 'xmin="auto"'),
        (lambda: rplfit.fit(X, weights=W, bounds="bayes"), "give xmin and xmax"),
        (lambda: rplfit.fit(Censored([1, 2.2], [4, 2.8]), space="integers"), "holds no state"),
    ],
)
def test_bad_input(make, match):
    with pytest.raises(RplfitError, match=match):
        make()


def test_the_north_sea_gives_the_published_exponents(tables_dir):
    published = [1.48591, 1.52603, 1.60387, 1.55052, 1.51535, 1.49038]
    fits = [
        rplfit.fit(Censored(year.mass_min, year.mass_max), counts=year.per_hour)
        for _, year in pd.read_csv(tables_dir / "north_sea.csv").groupby("year")
    ]
    assert [fit.exponent for fit in fits] == pytest.approx(published, abs=1e-5)
    assert fits[0].confidence_interval() == pytest.approx((1.471, 1.502), abs=0.001)


def test_the_cities_the_fires_and_the_novel(data_dir):
    cities = np.loadtxt(data_dir / "cities.txt")
    assert rplfit.fit(top_coded(cities, 5e5), xmin=52457).exponent == pytest.approx(
        2.357175, abs=1e-6
    )
    with pytest.warns(RplfitWarning, match="29 values pile up"):
        rplfit.fit(np.minimum(cities, 5e5), xmin=52457)
    fires = rplfit.fit(
        np.loadtxt(data_dir / "fires.txt"), xmin=6324, xmax=math.inf, family="cutoff"
    )
    assert fires.exponent == pytest.approx(1.9463, abs=5e-5)
    words = rplfit.read(data_dir / "tale_of_two_cities.txt")
    exponent, shift = rplfit.fit_ranks(words, family="shifted", min_expected=0).parameters.values()
    assert (round(exponent, 4), round(shift, 3)) == (1.1499, 3.252)
