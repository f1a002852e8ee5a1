"""The broken power law, against brute force over its closed-form likelihood."""

import math
import pickle

import numpy as np
import pytest
from scipy import integrate, optimize

import rplfit
from rplfit import Censored, fit

RNG = np.random.default_rng
BROKEN = {"family": "broken-power-law", "xmin": 1, "xmax": math.inf}


def draws(seed, n, first=1.5, second=2.5, knee=20):
    rng, below, above = RNG(seed), (1 - knee ** (1 - first)) / (first - 1), knee ** (1 - first)
    u, is_low = rng.random(n), rng.random(n) < below / (below + above / (second - 1))
    low = (1 - u * (1 - knee ** (1 - first))) ** (1 / (1 - first))
    return np.where(is_low, low, knee * u ** (1 / (1 - second)))


def at_knee(x, knee):
    """The greatest log-likelihood with this knee."""
    t, width = np.log(x / knee), math.log(knee)
    sums = t[t < 0].sum(), t[t > 0].sum()

    def loss(rates):
        total = math.expm1(rates[0] * width) / rates[0] + 1 / rates[1]
        return rates @ sums + x.size * math.log(total) + np.log(x).sum()

    options = {"ftol": 1e-15, "gtol": 1e-9}
    return -optimize.minimize(loss, [1, 1], bounds=[(-9, 99), (1e-3, 99)], options=options).fun


@pytest.mark.parametrize("shape", [(1.5, 2.5, 20), (2.5, 1.6, 4)], ids=["steepens", "flattens"])
@pytest.mark.parametrize("seed", range(2))
def test_no_knee_fits_better_and_the_interval_holds_those_that_nearly_do(shape, seed):
    x = np.sort(draws(seed, 160, *shape))
    result, knees = fit(x, **BROKEN), np.append(x[10:-10], np.sqrt(x[10:-11] * x[11:-10]))
    heights = np.array([at_knee(x, knee) for knee in knees])
    assert result.loglik >= heights.max() - 1e-6
    assert result.loglik == pytest.approx(at_knee(x, result.parameters["knee"]), abs=1e-6)
    low, high = result.confidence_interval(parameter="knee")
    near = knees[2 * (result.loglik - heights) < 3.84]
    assert low <= near.min() <= near.max() <= high


X = draws(0, 3000)
OBSERVED = {
    "whole numbers": (np.round(30 * X), {"xmin": 31}, 600),
    "magnitudes": (np.floor(10 * np.log10(X)) / 10 + 0.05, {"space": "log10", "xmin": 0.05}, 20),
    "censored": (Censored(np.minimum(X, 90), np.where(X < 90, X, math.inf)), {}, 20),
    "weights": (X, {"weights": RNG(1).uniform(1, 3, X.size)}, 20),
    "clusters": (X, {"cluster": np.arange(X.size) % 30}, 20),
    "own limits": (X, {"xmin": 1.0 + np.arange(X.size) % 3}, 20),
    "the data's range": (X, {"xmin": None, "xmax": None}, 20),
}


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
@pytest.mark.parametrize("kind", OBSERVED)
def test_every_kind_of_observation_finds_the_break(kind):
    x, options, knee = OBSERVED[kind]
    result = fit(x, **{**BROKEN, **options})
    for name, truth in {"exponent": 1.5, "second": 2.5, "knee": knee}.items():
        low, high = result.confidence_interval(0.99, parameter=name)
        assert truth / 2 < low < truth < high < 2 * truth
    assert rplfit.compare(result, "power-law").pvalue < 1e-6
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_the_law_is_normalised_and_predicts():
    result = fit(X, **BROKEN)
    law, (first, second, knee) = result.distribution, result.parameters.values()
    below, above = integrate.quad(law.pdf, 1, knee)[0], knee * law.pdf(knee) / (second - 1)
    assert (below + above, law.sf(knee)) == pytest.approx((1, above), 1e-8)
    assert law.pdf(1) / law.pdf(2) == pytest.approx(2**first)
    size = result.tail_quantile(1e-4)
    assert size.low < size.estimate == pytest.approx(knee * (above * 1e4) ** (1 / (second - 1)))
    assert size.low < 20 * (0.0876e4) ** (1 / 1.5) < size.high


def test_the_test_of_a_break_keeps_its_level():
    plain = (fit(rplfit.PowerLaw(2).rvs(300, rng=k), xmin=1, xmax=math.inf) for k in range(100))
    assert np.mean([rplfit.compare(each, "broken-power-law").pvalue < 0.05 for each in plain]) < 0.1


def test_too_few_values():
    with pytest.raises(rplfit.RplfitError, match="10 observations on each side"):
        fit(X[:15], **BROKEN)


def test_a_plugin_with_a_sharp_knee_gets_no_errors_from_its_curvature():
    class Sharp:
        name = "sharp"
        parameters = {"exponent": (0, 9), "second": (1, 9), "knee": (0, math.inf)}  # noqa: RUF012

        def log_density(self, x, exponent, second, knee):
            return -np.where(x < knee, exponent, second) * np.log(x / knee)

    plugin = fit(X, **{**BROKEN, "family": Sharp()})
    assert plugin.stderrs == pytest.approx(fit(X, **BROKEN).stderrs, 0.25)


def test_a_huge_knee_is_printed_with_the_digits_that_its_error_allows():
    low, high = rplfit.PowerLaw(1.2, xmax=100).rvs(500, rng=0), rplfit.PowerLaw(3).rvs(60, rng=0)
    found = rplfit.fit(1e28 * np.append(low, 100 * high), family="broken-power-law")
    assert "1.20e+30 +/- 2.1e+29 (95% interval 8.8e+29 to 1.69e+30)" in repr(found)
