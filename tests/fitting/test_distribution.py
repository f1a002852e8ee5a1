import math

import numpy as np
import pytest
from scipy import stats

import rplfit
from rplfit import PowerLaw, RplfitError
from tests.oracles import lattice_moments

EXPONENTS = [-30, -2, 0, 0.7, 1, 1.5, 8]
Q = np.array([1e-9, 0.01, 0.3, 0.5, 0.77, 0.999])


@pytest.mark.parametrize(
    ("law", "peer"),
    [
        (PowerLaw(2.5, xmin=3), stats.pareto(1.5, scale=3)),
        (PowerLaw(1, xmin=2, xmax=90), stats.loguniform(2, 90)),
        (PowerLaw(0, xmin=2, xmax=90), stats.uniform(2, 88)),
        (PowerLaw(3.5, xmax=40), stats.truncpareto(2.5, 40)),
        (PowerLaw(0.7, xmax=3000, space="integers"), stats.zipfian(0.7, 3000)),
        (PowerLaw(3.5, space="integers"), stats.zipf(3.5)),
    ],
)
def test_against_scipy(law, peer):
    x = np.array([[-1, 0.5, 1, 2], [2.5, 7, 39, 2000]])
    density = peer.pmf if hasattr(peer, "pmf") else peer.pdf
    np.testing.assert_allclose(law.pdf(x), density(x), rtol=1e-11)
    whole = np.floor(x) if hasattr(peer, "pmf") else x
    np.testing.assert_allclose(law.cdf(x), peer.cdf(whole), atol=1e-13)
    np.testing.assert_allclose(law.sf(x), peer.sf(whole), atol=1e-13)
    np.testing.assert_allclose(law.ppf(Q), peer.ppf(Q), rtol=1e-11)
    np.testing.assert_allclose(law.isf(Q[1:]), peer.isf(Q[1:]), rtol=1e-11)
    assert (law.mean(), law.median()) == pytest.approx((peer.mean(), peer.median()))
    assert law.std() == pytest.approx(peer.std())
    assert law.interval(0.9) == pytest.approx(peer.interval(0.9))


@pytest.mark.parametrize("exponent", EXPONENTS)
@pytest.mark.parametrize("ends", [(1, 10), (1e-200, 1e200), (5, 5.0001)])
def test_the_continuous_cdf_inverts_the_ppf(exponent, ends):
    law = PowerLaw(exponent, xmin=ends[0], xmax=ends[1])
    np.testing.assert_allclose(law.cdf(law.ppf(Q)), Q, rtol=1e-9, atol=1e-10)
    np.testing.assert_allclose(law.sf(law.isf(Q)), Q, rtol=1e-9, atol=1e-10)
    assert stats.kstest(law.rvs(2000, rng=0), law.cdf).pvalue > 1e-3


@pytest.mark.parametrize("exponent", EXPONENTS)
@pytest.mark.parametrize("xmax", [5, 5000, 10**9, 10**15])
def test_the_discrete_ppf_is_the_least_state_that_reaches_q(exponent, xmax):
    law = PowerLaw(exponent, xmin=2, xmax=xmax, space="integers")
    q = np.append(Q, np.random.default_rng(0).random(200))
    x = law.ppf(q)
    assert (law.cdf(x) >= q).all()
    assert (law.cdf(x - 1) < q).all()
    assert (x == np.floor(x)).all()


@pytest.mark.parametrize("exponent", [-1, 0.5, 1.2])
def test_the_cdf_of_a_range_too_wide_to_list(exponent):
    law = PowerLaw(exponent, xmax=10**15, space="integers")
    whole = lattice_moments(exponent, 1, 10**15)[0]
    for x in (3, 1024, 1025, 10**7, 4 * 10**14):
        share = math.exp(lattice_moments(exponent, 1, x)[0] - whole)
        assert law.cdf(x) == pytest.approx(share, rel=1e-12, abs=0)


@pytest.mark.parametrize("space", ["integers", rplfit.Grid(0.5), [2, 3, 5, 7, 11]], ids=str)
@pytest.mark.parametrize("exponent", [-2, 1, 2.5])
def test_discrete_draws_follow_the_weights(space, exponent):
    x = PowerLaw(exponent, xmin=2, xmax=11, space=space).rvs(50_000, rng=1)
    states, counts = np.unique(x, return_counts=True)
    weights = states.astype(float) ** -exponent
    assert (states[0], states[-1]) == (2, 11)
    assert stats.chisquare(counts, 50_000 * weights / weights.sum()).pvalue > 1e-3


def test_shapes_ends_and_seeds():
    law = PowerLaw(2, xmax=10, space="integers")
    assert isinstance(law.cdf(2), float)
    assert np.ndim(law.rvs(rng=0)) == 0
    assert (law.rvs((2, 3)).shape, law.rvs(0).shape, law.cdf([]).shape) == ((2, 3), (0,), (0,))
    np.testing.assert_array_equal(law.rvs(9, rng=4), law.rvs(9, rng=np.random.default_rng(4)))
    np.testing.assert_array_equal(law.ppf([0, 1, 2, math.nan]), [1, 10, math.nan, math.nan])
    np.testing.assert_array_equal(law.cdf([-math.inf, math.inf, math.nan]), [0, 1, math.nan])
    assert PowerLaw(3).sf(1e100) == pytest.approx(1e-200, rel=1e-12, abs=0)
    grid = PowerLaw(1, xmin=0.1, xmax=0.5, space=rplfit.Grid(0.1))
    assert grid.cdf(0.3) == pytest.approx((1 + 1 / 2 + 1 / 3) / (137 / 60))
    assert grid.pmf(0.1 + 0.2) == pytest.approx(20 / 137)
    assert PowerLaw(0, xmin=1e9, xmax=1e9 + 9, space="integers").var() == pytest.approx(99 / 12)
    assert (grid.cdf(1 - 0.9), grid.pmf(0.1 * 3 + 0.2)) == pytest.approx((60 / 137, 12 / 137))
    assert grid.pmf(np.float32([0.1, 0.2, 0.25, 0.3, 0.4, 0.5])).sum() == pytest.approx(1)
    assert PowerLaw(0, xmin=1e200, xmax=4e200).std() == pytest.approx(3e200 / 12**0.5)
    assert PowerLaw(2001).var() == pytest.approx(2000 / 1999**2 / 1998, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("call", "match"),
    [
        (lambda: PowerLaw(1), "finite xmax"),
        (lambda: PowerLaw(math.inf), "exponent"),
        (lambda: PowerLaw(2, xmin=0), "above 0"),
        (lambda: PowerLaw(2, space="unique"), "from data"),
        (lambda: PowerLaw(2, space="grid"), "step"),
        (lambda: PowerLaw(2).rvs(10**12), "size"),
        (lambda: PowerLaw(2).rvs(3, rng="a"), "rng"),
        (lambda: PowerLaw(1.0001).rvs(100, rng=0), "finite xmax"),
        (lambda: PowerLaw(2).cdf("a"), "real numbers"),
    ],
)
def test_bad_input(call, match):
    with pytest.raises(RplfitError, match=match):
        call()
