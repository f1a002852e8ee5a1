"""Families on a range that is searched, or taken from the data."""

import math

import dask.array as da
import numpy as np
import pytest
from matplotlib.figure import Figure

import rplfit
from rplfit import Censored, PowerLaw, fit

RNG = np.random.default_rng
GAMMA = RNG(0).gamma(0.4, 300, 20_000)
GAMMA = GAMMA[GAMMA > 1]
SEARCH = {"family": "cutoff", "xmin": "auto", "xmax": math.inf}
#: The cut-off law holds from 20 up, above a flat body.
TAIL = np.append(GAMMA[GAMMA > 20], RNG(1).uniform(1, 20, 1500))


def test_the_range_is_searched_for_the_family():
    assert fit(GAMMA, **SEARCH).exponent == pytest.approx(0.6, abs=0.05)
    assert fit(GAMMA, **{**SEARCH, "xmax": "auto"}).exponent == pytest.approx(0.6, abs=0.05)


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
@pytest.mark.parametrize(
    ("x", "options"),
    [
        (TAIL, {}),
        (np.round(TAIL), {}),
        (TAIL, {"weights": RNG(2).uniform(1, 2, TAIL.size)}),
        (Censored(np.minimum(TAIL, 900), np.where(TAIL < 900, TAIL, math.inf)), {}),
        (da.from_array(TAIL, 5000), {}),
    ],
    ids=["continuous", "whole", "weighted", "censored", "dask"],
)
def test_a_body_is_left_out(x, options):
    result = fit(x, **SEARCH, **options)
    assert 15 < result.xmin < 100
    assert abs(result.exponent - 0.6) < 3 * result.stderr


def test_among_few_values_the_search_is_brute_force():
    x = np.sort(RNG(3).lognormal(0, 1, 45))
    with rplfit.errors.no_warnings():
        result = fit(x, family="lognormal", xmin="auto", xmax=math.inf)
        each = [fit(x, family="lognormal", xmin=low, xmax=math.inf).ks for low in x[:-9]]
    assert (result.xmin, result.ks) == pytest.approx((x[np.argmin(each)], min(each)))


def test_the_profile_and_the_replicates_are_the_familys_too():
    result = fit(TAIL[::10], **SEARCH)
    profile = result.search_profile()
    assert (profile.xmin[np.nanargmin(profile.ks)], np.nanmin(profile.ks)) == pytest.approx(
        (result.xmin, result.ks)
    )
    assert result.plot(Figure().gca(), kind="search").lines
    assert np.median(rplfit.bootstrap(result, 5, rng=0).xmins) < 150


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
def test_the_pole_of_the_shifted_law_does_not_settle_on_the_least_value():
    outcomes = []
    for seed in range(60):
        x = PowerLaw(0.8, xmin=11, xmax=1010).rvs(100, rng=seed) - 10
        low, high = fit(x, family="shifted").confidence_interval()
        pure = fit(PowerLaw(0.8, xmax=1000).rvs(100, rng=seed))
        outcomes.append([not low < 0.8 < high, rplfit.compare(pure, "shifted").pvalue < 0.05])
    assert np.mean(outcomes, axis=0).max() < 0.15


def test_any_family_is_warned_of_a_poor_fit():
    x = np.exp(RNG(0).laplace(0, 1, 5000))
    with pytest.warns(rplfit.RplfitWarning, match="lognormal fits poorly"):
        fit(x, family="lognormal")
