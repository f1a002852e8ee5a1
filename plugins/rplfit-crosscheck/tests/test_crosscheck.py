import math

import numpy as np
import pytest

import rplfit
from rplfit import testing


def test_it_conforms(plugin):
    testing.check_plugin(plugin)


@pytest.mark.parametrize("exponent", [-1, 1, 2.5])
def test_quadrature_agrees_with_the_closed_form(exponent):
    x = rplfit.PowerLaw(exponent, xmax=1000).rvs(500, rng=0)
    own, usual = rplfit.fit(x, normalizer="quadrature"), rplfit.fit(x)
    assert (own.exponent, own.stderr, own.ks) == pytest.approx(
        (usual.exponent, usual.stderr, usual.ks)
    )


def test_the_median_resists_outliers():
    x = rplfit.PowerLaw(2.5).rvs(2000, rng=0)
    clean = rplfit.fit(x, xmin=1, xmax=math.inf, estimator="median")
    assert clean.exponent == pytest.approx(1 + math.log(2) / math.log(np.median(x)))
    assert clean.stderr is None
    x[:20] *= 1e12
    assert rplfit.fit(x, xmin=1, estimator="median").exponent == pytest.approx(2.5, abs=0.1)
    assert rplfit.fit(x, xmin=1).exponent < 2.2
