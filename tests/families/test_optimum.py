"""Every family on every kind of observation, against likelihoods that SciPy maximises."""

import json
import math
import pickle
import pickletools

import numpy as np
import pytest
from scipy import optimize, stats

import rplfit
from tests.families.cases import DENSITIES, FORMS, case, log_integral

pytestmark = pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")


def problem(form, family):
    """The fit, each row's ln p as a function of the parameters, and weights with a mean of 1."""
    data, options, pointwise = case(form)
    weights = options.get("weights", np.ones(len(data)))

    def logs(parameters):
        with np.errstate(all="ignore"):
            return pointwise(lambda x: DENSITIES[family](x, *parameters))

    return rplfit.fit(data, family=family, **options), logs, weights / weights.mean()


@pytest.mark.parametrize("family", DENSITIES)
@pytest.mark.parametrize("form", FORMS)
def test_the_maximum_and_its_errors(form, family):
    fit, logs, weights = problem(form, family)
    found, errors = (np.array(list(d.values())) for d in (fit.parameters, fit.stderrs))
    assert fit.loglik == pytest.approx(weights @ logs(found), abs=1e-7)
    assert fit.aic == 2 * found.size - 2 * fit.loglik

    def loss(z):
        return -np.nan_to_num(weights @ logs(found + z * errors), nan=-1e300)

    start = np.full(found.size, 0.5)
    best = optimize.minimize(loss, start, method="Nelder-Mead", options={"xatol": 1e-4})
    assert np.abs(best.x).max() < 1e-3

    moves = 1e-3 * np.diag(errors)
    curve = [
        [
            logs(found + a + b) - logs(found + a - b) - logs(found - a + b) + logs(found - a - b)
            for b in moves
        ]
        for a in moves
    ]
    covariance = np.linalg.inv(-np.array(curve) @ weights / 4e-6)
    if "weighted" in form:
        scores = np.array([logs(found + a) - logs(found - a) for a in moves]) / 2e-3 * weights
        covariance = covariance @ scores @ scores.T @ covariance
    # The power law on bins has the expected information, which differs where the fit is poor.
    binned = "bins" in form and family == "power-law"
    np.testing.assert_allclose(np.diag(covariance), 1, rtol=0.5 if binned else 5e-3)


@pytest.mark.parametrize("family", DENSITIES)
@pytest.mark.parametrize("form", ["open", "censored factor", "whole"])
def test_intervals_end_where_the_profile_has_dropped(form, family):
    fit, logs, _ = problem(form, family)
    for place, name in enumerate(fit.parameters):
        for end in fit.confidence_interval(0.9, parameter=name):
            top = logs([end]).sum() if len(fit.parameters) == 1 else profile(fit, logs, place, end)
            assert 2 * (fit.loglik - top) == pytest.approx(stats.chi2.ppf(0.9, 1), abs=1e-3)


def profile(fit, logs, place, end):
    value, error = (list(d.values())[1 - place] for d in (fit.parameters, fit.stderrs))

    def loss(z):
        return -np.nan_to_num(logs(np.insert([value + z * error], place, end)).sum(), nan=-1e300)

    return -optimize.minimize_scalar(loss, bounds=(-3.5, 9), method="bounded").fun


@pytest.mark.parametrize("family", ["power-law", "cutoff", "shifted"])
@pytest.mark.parametrize("form", FORMS)
def test_results_are_saved_whole_and_name_no_class(form, family):
    data, options, _ = case(form)
    fit = rplfit.fit(data, family=family, **options)
    saved = pickle.dumps(fit, protocol=2)
    named = {arg for op, arg, _ in pickletools.genops(saved) if op.name == "GLOBAL"}
    assert {name for name in named if name.startswith("rplfit")} == {"rplfit.saving restore"}
    copy = pickle.loads(saved)
    assert copy == fit
    assert copy.distribution.median() == pytest.approx(fit.distribution.median())
    if family != "power-law":
        return
    settings = json.loads(json.dumps(fit.to_dict(), allow_nan=False))["settings"]
    if "factor" in form and "whole" not in form:
        with pytest.raises(rplfit.RplfitError, match="cannot hold a function"):
            rplfit.fit(data, **settings)
    else:
        assert rplfit.fit(data, weights=options.get("weights"), **settings) == fit


@pytest.mark.parametrize(
    ("family", "law"),
    [
        ("lognormal", lambda mu, sigma: stats.lognorm(sigma, scale=math.exp(mu))),
        ("exponential", lambda rate: stats.expon(scale=1 / rate)),
        ("stretched-exponential", lambda beta, scale: stats.weibull_min(beta, scale=scale)),
        ("cutoff", lambda exponent, rate: stats.gamma(1 - exponent, scale=1 / rate)),
        ("shifted", lambda exponent, shift: stats.lomax(exponent - 1, scale=shift)),
    ],
)
def test_the_fitted_law_is_scipys(family, law):
    x, options, _ = case("open")
    fit = rplfit.fit(x, family=family, **options)
    ours, theirs = fit.distribution, law(**fit.parameters)
    above, points, q = theirs.sf(1), np.array([1, 1.001, 3, 50, 700]), np.array([1e-6, 0.3, 0.999])
    np.testing.assert_allclose(ours.pdf(points), theirs.pdf(points) / above, rtol=1e-9)
    np.testing.assert_allclose(ours.sf(points), theirs.sf(points) / above, rtol=1e-6)
    np.testing.assert_allclose(ours.isf(q), theirs.isf(q * above), rtol=1e-7)
    np.testing.assert_allclose(ours.cdf(ours.ppf(q)), q, rtol=1e-8)
    assert ours.mean() == pytest.approx(theirs.expect(lb=1, conditional=True), rel=1e-6)
    assert fit.ks == pytest.approx(stats.ks_1samp(x, lambda v: 1 - theirs.sf(v) / above).statistic)
    assert stats.ks_1samp(ours.rvs(3000, rng=0), ours.cdf).pvalue > 0.01


@pytest.mark.parametrize("family", ["lognormal", "cutoff", "shifted", "stretched-exponential"])
def test_a_long_sample_is_condensed_without_loss(family):
    x = 1 + 30 * np.random.default_rng(1).weibull(0.7, 30_000)
    fit = rplfit.fit(x, family=family)
    found, errors = (np.array(list(d.values())) for d in (fit.parameters, fit.stderrs))

    def loglik(parameters):
        def f(v):
            return DENSITIES[family](v, *parameters)

        return f(x).sum() - x.size * log_integral(f, x.min(), x.max())

    assert fit.loglik == pytest.approx(loglik(found), abs=1e-6)
    for move in 1e-3 * np.diag(errors):
        assert abs(loglik(found + move) - loglik(found - move)) / 2e-3 < 2e-3


def test_wide_integers_are_summed_as_if_listed():
    x = np.ceil(3e4 * np.random.default_rng(2).weibull(0.5, 500))
    states = np.arange(1.0, 3e6)
    fit = rplfit.fit(x, family="stretched-exponential", xmin=1, xmax=states[-1])
    p = np.exp(DENSITIES[fit.family](states, **fit.parameters))
    p /= p.sum()
    assert fit.loglik == pytest.approx(np.log(p[x.astype(int) - 1]).sum(), abs=1e-8)
    q = np.linspace(0.01, 0.99, 23)
    np.testing.assert_array_equal(fit.distribution.ppf(q), states[np.cumsum(p).searchsorted(q)])
