import json
import math
import pickle

import numpy as np
import pytest
from scipy import optimize, stats

import rplfit
from rplfit import PowerLaw, compare_exponents


def pareto(exponent, n, seed):
    return PowerLaw(exponent).rvs(n, rng=seed)


def open_fit(x, **options):
    return rplfit.fit(x, xmin=1, xmax=math.inf, **options)


def pareto_loglik(x, exponent):
    return x.size * math.log(exponent - 1) - exponent * np.log(x).sum()


@pytest.mark.parametrize("sizes", [(40, 300), (15, 50, 2000)])
def test_the_likelihood_ratio_has_a_closed_form_on_pareto_samples(sizes):
    samples = [pareto(2 + 0.2 * k, n, k) for k, n in enumerate(sizes)]
    test, pooled = compare_exponents(map(open_fit, samples)), np.concatenate(samples)
    best = [1 + 1 / np.log(x).mean() for x in (*samples, pooled)]
    ratio = sum(map(pareto_loglik, samples, best)) - pareto_loglik(pooled, best[-1])
    assert (test.method, test.df) == ("likelihood-ratio", len(sizes) - 1)
    assert (test.statistic, test.common) == pytest.approx((2 * ratio, best[-1]), rel=1e-6)
    assert test.pvalue == pytest.approx(stats.chi2.sf(2 * ratio, test.df))
    assert test.common_interval == pytest.approx(open_fit(pooled).confidence_interval())
    assert (test.difference is None) == (len(sizes) > 2)


def test_the_interval_of_the_difference_is_the_profile_likelihoods():
    a, b = pareto(2.6, 30, 0), pareto(1.3, 80, 1)
    fits = {"a": open_fit(a), "b": open_fit(b)}
    test = compare_exponents(fits, level=0.9)
    assert test.difference == fits["a"].exponent - fits["b"].exponent
    for gap in test.difference_interval:
        best = max(
            pareto_loglik(a, value + gap) + pareto_loglik(b, value)
            for value in np.linspace(1.1, 1.6, 2001)
        )
        lost = fits["a"].loglik + fits["b"].loglik - best
        assert 2 * lost == pytest.approx(stats.chi2.ppf(0.9, 1), abs=1e-4)
    assert "a minus b" in repr(test)
    assert test.verdict == "the exponents differ"


def test_fits_may_differ_in_range_and_kind_of_observation():
    edges = np.geomspace(1, 100, 9)
    counts = np.round(1e5 * np.diff(PowerLaw(0.5, xmax=100).cdf(edges)))
    fits = [rplfit.fit_binned(counts, edges), open_fit(pareto(1.5, 20, 0))]
    test = compare_exponents(fits)
    assert 1 < test.common_interval[0] < test.common < 1.001  # no open law lies below 1
    assert test.pvalue < 1e-100


def test_other_families_refit_their_other_parameters():
    rng = np.random.default_rng(0)
    samples = [1 + scale * rng.pareto(tail, 400) for scale, tail in ((3, 1.5), (20, 2))]
    fits = [open_fit(x, family="shifted") for x in samples]

    def loss(point):
        laws = (stats.lomax(point[0] - 1, 1, scale) for scale in np.exp(point[1:]))
        return -sum(law.logpdf(x).sum() for law, x in zip(laws, samples, strict=True))

    joint = optimize.minimize(loss, [2.7, 1, 3], method="L-BFGS-B", tol=1e-13)
    test = compare_exponents(fits)
    assert test.statistic == pytest.approx(2 * (sum(f.loglik for f in fits) + joint.fun), abs=1e-4)
    assert test.common == pytest.approx(joint.x[0], abs=1e-3)


def test_weights_use_the_sandwich_errors_and_a_search_the_robust_ones():
    a, b = pareto(2, 800, 0), pareto(2.2, 500, 1)
    weighted, searched = open_fit(a, weights=a**-0.1), rplfit.fit(a, xmin="auto")
    robust, other = searched.to_dict(), open_fit(b)
    for fit, method, value, error in (
        (weighted, "sandwich", weighted.exponent, weighted.stderr),
        (searched, "robust", robust["robust_exponent"], robust["robust_stderr"]),
    ):
        test = compare_exponents([fit, other])
        gap = stats.norm(value - other.exponent, math.hypot(error, other.stderr))
        assert test.method == method
        assert test.pvalue == pytest.approx(2 * min(gap.cdf(0), gap.sf(0)))
        assert test.difference_interval == pytest.approx(gap.interval(0.95))


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
@pytest.mark.parametrize("seed", range(3))
def test_many_searched_groups_do_not_average_their_bias_away(seed):
    x, by = np.random.default_rng(seed).pareto(1.5, 100_000), np.arange(100_000) % 100
    fits = rplfit.fit_groups(x, by=by, xmin="auto", xmax=math.inf)
    test, errors = compare_exponents(fits), np.array(fits.table()["robust_stderr"])
    assert 2.5 - test.common > 2.5 * np.sum(errors**-2) ** -0.5  # the Lomax law bends slowly
    assert test.common_interval[0] < 2.5 < test.common_interval[1]
    assert test.common_interval == pytest.approx(
        stats.norm(test.common, test.common_stderr).interval(0.95)
    )


def test_huge_counts_keep_their_digits():
    counts = [1e15 * np.arange(1.0, 9) ** -exponent // 1 for exponent in (2, 2 + 1e-7)]
    fits = [rplfit.fit(np.arange(1, 9), counts=column) for column in counts]
    expected = 1e-14 / (fits[0].stderr ** 2 + fits[1].stderr ** 2)
    assert compare_exponents(fits).statistic == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        ({"family": "cutoff"}, {}, "mean different things"),
        ({"family": "exponential"}, {"family": "exponential"}, "no exponent"),
        ({"estimator": "least-squares"}, {}, "no standard error"),
        ({"family": "cutoff", "xmin": "auto"}, {"family": "cutoff"}, "was searched"),
    ],
)
@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
def test_what_cannot_be_compared_is_refused(first, second, words):
    x = np.floor(pareto(2, 200, 0))
    with pytest.raises(rplfit.RplfitError, match=words):
        compare_exponents([rplfit.fit(x, **first), rplfit.fit(x[:100], **second)])


def test_bad_arguments_are_refused():
    fit = open_fit(pareto(2, 50, 0))
    for fits, words in ((fit, "a list"), ([fit], "two fits or more"), ([fit, 2.0], "not float")):
        with pytest.raises(rplfit.RplfitError, match=words):
            compare_exponents(fits)
    with pytest.raises(rplfit.RplfitError, match="between 0 and 1"):
        compare_exponents([fit, fit], level=95)


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
def test_the_result_says_what_weakens_it():
    x = pareto(2, 200, 0)
    groups = rplfit.fit_groups([*x, 1], by=[0, 1] * 100 + [2], counts=[0.5] * 201)
    ranks = [rplfit.fit_ranks(counts=top // np.arange(1, 50)) for top in (5000, 9000)]
    for fits, codes in (
        (groups, ["not-tested", "unsound-errors"]),
        ([open_fit(x), rplfit.fit(x, xmin=2)], ["same-data"]),
        (ranks, ["compared-ranks"]),
    ):
        test = compare_exponents(fits)
        assert json.loads(json.dumps(test.to_dict(), allow_nan=False))["warning_codes"] == codes
        assert pickle.loads(pickle.dumps(test)) == test
