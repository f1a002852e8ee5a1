import math

import numpy as np
import pytest
from scipy import stats

import rplfit
from rplfit import testing


def test_it_conforms(plugin):
    testing.check_plugin(plugin)


def test_it_is_the_beta_prime_law():
    x = stats.betaprime(0.7, 1.5, scale=40).rvs(3000, random_state=0)
    fit = rplfit.fit(x, family="smoothly-broken", xmin=1e-30, xmax=math.inf)
    a, b, _, scale = stats.betaprime.fit(x, 0.7, 1.5, scale=40, floc=0)
    assert fit.parameters == pytest.approx(
        {"exponent": 1 - a, "second": 1 + b, "knee": scale}, 1e-3
    )
    assert fit.loglik == pytest.approx(stats.betaprime.logpdf(x, a, b, 0, scale).sum(), abs=1e-3)
    low, high = fit.confidence_interval(parameter="knee")
    assert low < 40 < high


def test_its_parameter_is_saved_with_the_result():
    x = 10 * np.exp(np.random.default_rng(0).logistic(0, 0.5, 4000))  # log-logistic: sharpness 2
    fit = rplfit.fit(x, family="smoothly-broken:sharpness=2")
    assert fit.parameters == pytest.approx({"exponent": -1, "second": 3, "knee": 10}, rel=0.15)
    assert fit.to_dict()["settings"]["family"] == "smoothly-broken:sharpness=2"
    assert rplfit.compare(fit, "power-law").favoured == "smoothly-broken"
