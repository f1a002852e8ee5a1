"""Parameters that end on a bound, plugin families, and comparisons of two fits."""

import math

import numpy as np
import pytest
from scipy import stats

import rplfit
from rplfit import PowerLaw, RplfitError, RplfitWarning, testing
from tests.families.cases import DENSITIES, WEIGHTS, X, log_integral

#: Two power laws mixed bend upward, which no family here can follow.
CONVEX = np.append(PowerLaw(4, xmax=1000).rvs(500, rng=0), PowerLaw(1.8, xmax=1000).rvs(500, rng=1))
np.random.default_rng(0).shuffle(CONVEX)


@pytest.mark.filterwarnings("ignore:the .* fits poorly")
@pytest.mark.parametrize(
    ("family", "name", "value"),
    [("cutoff", "rate", 0), ("lognormal", "sigma", math.inf), ("stretched-exponential", "beta", 0)],
)
def test_a_parameter_on_its_bound_is_reported(family, name, value):
    with pytest.warns(RplfitWarning, match="bound"):
        fit = rplfit.fit(CONVEX, family=family)
    assert fit.parameters[name] == value
    assert name in fit.at_bound
    assert math.isnan(fit.stderrs[name])
    assert fit.to_dict()["stderrs"][name] is None
    assert "on its bound" in repr(fit)
    assert fit.loglik == pytest.approx(rplfit.fit(CONVEX).loglik, abs=1e-8)
    low, high = fit.confidence_interval(parameter=name)
    assert value in (low, high)
    assert low < high


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
def test_the_interval_from_a_bound_is_the_profiles():
    fit = rplfit.fit(CONVEX, family="cutoff")
    rate = fit.confidence_interval(parameter="rate")[1]

    def loglik(exponent):
        def f(x):
            return DENSITIES["cutoff"](x, exponent, rate)

        return f(CONVEX).sum() - CONVEX.size * log_integral(f, fit.xmin, fit.xmax)

    best = max(map(loglik, fit.exponent + np.linspace(-0.05, 0.05, 201)))
    assert 2 * (fit.loglik - best) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-3)


class Broken:
    name = "broken"
    parameters = {  # noqa: RUF012
        "exponent": (-math.inf, math.inf),
        "second": (-math.inf, math.inf),
        "knee": (0, math.inf),
    }

    def log_density(self, x, exponent, second, knee):
        return -exponent * np.log(x) - (second - exponent) * np.log1p(x / knee)


class Own:
    """A family from its formula and bounds alone."""

    name = "own"

    def __init__(self, formula, **parameters):
        self.formula, self.parameters = formula, parameters

    def log_density(self, x, **parameters):
        return self.formula(x, **parameters)


ANY, POSITIVE = (-math.inf, math.inf), (0, math.inf)
BOUNDS = {
    "power-law": {"exponent": ANY},
    "cutoff": {"exponent": ANY, "rate": POSITIVE},
    "lognormal": {"mu": ANY, "sigma": POSITIVE},
    "exponential": {"rate": ANY},
    "stretched-exponential": {"beta": (0, 5), "scale": POSITIVE},
    "shifted": {"exponent": (1, math.inf), "shift": POSITIVE},
}


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
@pytest.mark.parametrize("unit", [1, 1e-9, 1e12])
@pytest.mark.parametrize("name", BOUNDS)
def test_a_plugin_without_a_start_finds_what_the_built_in_does(name, unit):
    options = {"xmax": math.inf if unit == 1 else None, "space": "continuous"}
    own = rplfit.fit(X * unit, family=Own(DENSITIES[name], **BOUNDS[name]), **options)
    usual = rplfit.fit(X * unit, family=name, **options)
    assert own.parameters == pytest.approx(usual.parameters, rel=1e-5)
    assert own.stderrs == pytest.approx(usual.stderrs, rel=1e-3)
    last = list(own.parameters)[-1]
    ends = usual.confidence_interval(parameter=last)
    assert own.confidence_interval(parameter=last) == pytest.approx(ends, rel=1e-4)


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
def test_a_plugin_ends_on_its_bound():
    fit = rplfit.fit(CONVEX, family=Own(DENSITIES["cutoff"], **BOUNDS["cutoff"]))
    assert (fit.at_bound, fit.parameters["rate"]) == (("rate",), 0)
    capped = rplfit.fit(CONVEX, family=Own(DENSITIES["power-law"], exponent=(0, 1.5)))
    assert (capped.at_bound, capped.exponent) == (("exponent",), 1.5)


def test_a_law_with_a_kink():
    def kinked(x, exponent, second, knee):
        return -exponent * np.log(x) - (second - exponent) * np.log(np.maximum(x / knee, 1))

    rng = np.random.default_rng(0)
    x = np.append(10 * rng.random(4000) ** 2, 10 * (1 + rng.pareto(2, 1000)))
    fit = rplfit.fit(x, family=Own(kinked, **Broken.parameters), xmax=math.inf)
    exponent, second, knee = fit.parameters.values()
    assert (exponent, second, knee) == pytest.approx((0.5, 3, 10), rel=0.06)
    low = knee**-exponent
    total = (knee * low - x.min() ** (1 - exponent)) / (1 - exponent) + knee * low / (second - 1)
    assert fit.loglik == pytest.approx(kinked(x, **fit.parameters).sum() - x.size * math.log(total))


def test_a_plugin_family_gets_everything():
    x = stats.betaprime(0.7, 1.5, scale=40).rvs(800, random_state=0)
    fit = rplfit.fit(x, family=Broken())
    spread = rplfit.bootstrap(fit, n_resamples=20, rng=0)
    assert spread.stderrs["second"] == pytest.approx(fit.stderrs["second"], rel=0.5)
    assert spread.confidence_interval(parameter="knee")[0] < fit.parameters["knee"]
    assert rplfit.goodness_of_fit(fit, n_resamples=19, rng=0).pvalue > 0.1
    assert rplfit.compare(fit, "power-law").favoured == "broken"
    assert fit.plot().lines
    testing.check_family(Broken())


@pytest.mark.parametrize(
    ("family", "options", "match"),
    [
        (Own(lambda x, a: a * np.log(x), a=POSITIVE), {"xmax": math.inf}, "cannot be normalised"),
        (Own(lambda x, a: x * math.nan, a=ANY), {}, "'own' cannot be normalised.*NaN"),
        (Own(lambda x, a: a, a=ANY), {}, "'own' returned other than one number"),
        (Own(lambda x, a: x.nothing, a=ANY), {}, "'own' raised AttributeError"),
        (Own(lambda x, a: x, a=(1, 0)), {}, "low < high"),
        ("gamma", {}, "unknown family 'gamma'.*cutoff"),
        ("cutoff", {"estimator": "csn"}, 'estimator="ml"'),
    ],
)
def test_bad_families(family, options, match):
    with pytest.raises(RplfitError, match=match):
        rplfit.fit(X, family=family, **options)


class Dependent(Broken):
    def log_density(self, x, exponent, second, knee):
        return super().log_density(x / x.max(), exponent, second, knee)


def test_the_check_finds_a_density_that_depends_on_its_other_points():
    with pytest.raises(AssertionError, match="'broken' does not conform"):
        testing.check_family(Dependent())


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
def test_two_fits_are_compared():
    fits = {name: rplfit.fit(X, family=name) for name in DENSITIES}
    assert rplfit.compare(fits["power-law"], fits["cutoff"]) == rplfit.compare(
        fits["power-law"], "cutoff"
    )
    for small, large, share in (
        ("power-law", "shifted", 1),
        ("exponential", "cutoff", 1),
        ("power-law", "cutoff", 0.5),
    ):
        one, other = (
            rplfit.compare(fits[small], fits[large]),
            rplfit.compare(fits[large], fits[small]),
        )
        gain = fits[large].loglik - fits[small].loglik
        assert (one.loglik_ratio, other.loglik_ratio) == pytest.approx((-gain, gain))
        assert (
            one.pvalue
            == other.pvalue
            == pytest.approx(share * stats.chi2.sf(2 * gain, 1), rel=1e-9, abs=0)
        )
        assert (one.nested, one.favoured, other.favoured) == (True, large, large)
    for other in (rplfit.fit(X, xmin=2), rplfit.fit(X, weights=WEIGHTS), rplfit.fit(np.ceil(X))):
        with pytest.raises(RplfitError, match="not of the same observations"):
            rplfit.compare(fits["cutoff"], other)


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
def test_vuongs_test_with_weights():
    one, other = (rplfit.fit(X, weights=WEIGHTS, family=name) for name in ("cutoff", "lognormal"))
    gaps = one.distribution.logpdf(X) - other.distribution.logpdf(X)
    z = WEIGHTS @ gaps / np.linalg.norm(WEIGHTS * (gaps - np.average(gaps, weights=WEIGHTS)))
    assert rplfit.compare(one, other).pvalue == pytest.approx(2 * stats.norm.sf(abs(z)))


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
def test_a_nested_test_with_equal_weights_is_the_plain_one():
    plain, weighted = (
        rplfit.compare(rplfit.fit(X[:40], weights=w), "cutoff") for w in (None, [7] * 40)
    )
    assert weighted.pvalue == pytest.approx(plain.pvalue)
    assert rplfit.compare(rplfit.fit(X[:40], weights=[1, 9] * 20), "cutoff").pvalue != plain.pvalue
