"""`compare`, against likelihoods written out and maximised by SciPy."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import rplfit
from rplfit import PowerLaw, RplfitError

DENSITIES = {
    "lognormal": lambda x, mu, sigma: -np.log(x) - (np.log(x) - mu) ** 2 / (2 * sigma**2),
    "exponential": lambda x, rate: -rate * x,
    "stretched-exponential": lambda x, beta, scale: (beta - 1) * np.log(x) - (x / scale) ** beta,
    "cutoff": lambda x, exponent, rate: -exponent * np.log(x) - rate * x,
}
STARTS = {
    "lognormal": [2, 2],
    "exponential": [0.02],
    "stretched-exponential": [1, 30],
    "cutoff": [0.3, 0.02],
}
EDGES = np.array([2, 3, 5, 10, 30, 100, 300, math.inf])


def case(form):
    """A fit, and the log-likelihood of any log-density on its support."""
    x = 40 * np.random.default_rng(0).weibull(0.6, 1500)
    x = x[x >= 2]

    def log_mass(f, low, high):
        cuts = np.geomspace(low, min(high, 1e9), 12)
        parts = (
            integrate.quad(lambda v: math.exp(f(v)), a, b, epsabs=0)[0] for a, b in pairwise(cuts)
        )
        return np.log(sum(parts))

    if form == "bins":
        counts = np.histogram(x, EDGES)[0]

        def binned(f):
            logs = np.array([log_mass(f, a, b) for a, b in pairwise(EDGES)])
            return counts @ (logs - special.logsumexp(logs))

        return rplfit.fit_binned(counts, EDGES), binned
    if form in ("bounded", "unbounded"):
        top = 500 if form == "bounded" else math.inf
        x = x[x <= top]
        return rplfit.fit(x, xmin=2, xmax=top), lambda f: f(x).sum() - x.size * log_mass(f, 2, top)
    x = np.ceil(x * (10 if form == "wide integers" else 1))
    states = np.unique(x) if form == "unique" else np.arange(x.min(), 3 * x.max())
    fit = rplfit.fit(x, space="unique" if form == "unique" else "integers", xmax=states[-1])
    return fit, lambda f: f(x).sum() - x.size * special.logsumexp(f(states))


@pytest.mark.filterwarnings("ignore::scipy.integrate.IntegrationWarning")
@pytest.mark.parametrize("name", DENSITIES)
@pytest.mark.parametrize(
    "form", ["bounded", "unbounded", "integers", "wide integers", "unique", "bins"]
)
def test_each_likelihood_is_the_optimum(form, name):
    fit, loglik = case(form)
    result = rplfit.compare(fit, name)

    def loss(parameters):
        if name in ("cutoff", "stretched-exponential") and parameters[int(name == "cutoff")] < 0:
            return math.inf
        with np.errstate(all="ignore"):
            try:
                value = -loglik(lambda x: DENSITIES[name](x, *parameters))
            except OverflowError:
                return math.inf
        return value if math.isfinite(value) else math.inf

    with np.errstate(all="ignore"):
        best = optimize.minimize(loss, STARTS[name], method="Nelder-Mead", options={"fatol": 1e-8})
    assert result.loglik == pytest.approx(fit.loglik - result.loglik_ratio)
    assert result.loglik >= -best.fun - 1e-6
    if result.loglik_ratio:
        assert result.loglik == pytest.approx(-loss(list(result.parameters.values())), abs=1e-6)


def test_a_narrow_peak_in_a_huge_range():
    x = np.round(np.random.default_rng(0).normal(1e6, 3, 500))
    result = rplfit.compare(rplfit.fit(x, xmin=1, xmax=10**12), "lognormal")
    assert result.loglik == pytest.approx(stats.norm(x.mean(), x.std()).logpdf(x).sum(), abs=0.01)


def test_vuong():
    x = PowerLaw(3).rvs(60, rng=0)
    fit = rplfit.fit(x, xmin=1, xmax=math.inf)
    result = rplfit.compare(fit, "exponential")
    gaps = stats.pareto(fit.exponent - 1).logpdf(x) - stats.expon(1, x.mean() - 1).logpdf(x)
    assert result.loglik_ratio == pytest.approx(gaps.sum())
    assert result.pvalue == pytest.approx(2 * stats.norm.sf(abs(gaps.sum()) / gaps.std() / 60**0.5))


@pytest.mark.parametrize("name", ["lognormal", "stretched-exponential", "cutoff"])
def test_a_power_law_never_beats_a_law_that_contains_it(name):
    law, rng = PowerLaw(1.5, xmax=1000), np.random.default_rng(0)
    fits = [rplfit.fit(law.rvs(300, rng=rng), xmin=1, xmax=1000) for _ in range(60)]
    results = [rplfit.compare(fit, name) for fit in fits]
    assert max(result.loglik_ratio for result in results) == 0
    assert sum("cannot tell" in result.verdict for result in results) >= 52
    assert 18 <= sum(result.pvalue == 1 for result in results) <= 42


def test_verdicts_do_not_depend_on_the_unit():
    x = np.random.default_rng(0).lognormal(0, 1.5, 3000)
    for name in DENSITIES:
        one, other = (rplfit.compare(rplfit.fit(s * x, xmin=s), name) for s in (1, 1e-120))
        assert one.loglik_ratio == pytest.approx(other.loglik_ratio, abs=1e-7)
    assert rplfit.compare(rplfit.fit(x), "lognormal").favoured == "lognormal"


def test_published_ratios(data_dir):
    """Clauset, Shalizi & Newman report −4.52 for the flares."""
    with pytest.warns(rplfit.RplfitWarning, match="repeat"):
        fit = rplfit.fit(
            np.loadtxt(data_dir / "flares.txt"), xmin=323, xmax=math.inf, space="continuous"
        )
    assert rplfit.compare(fit, "cutoff").loglik_ratio == pytest.approx(-4.52, abs=0.005)


def test_bad_input():
    with pytest.raises(RplfitError, match="lognormal, exponential"):
        rplfit.compare(rplfit.fit([1, 2, 5]), "gamma")
    with pytest.raises(RplfitError, match="3 or more"):
        rplfit.compare(rplfit.fit([1, 1, 2]), "lognormal")
    with pytest.raises(RplfitError, match='estimator="ml"'):
        rplfit.compare(rplfit.fit([1, 1, 2, 5], estimator="least-squares"), "lognormal")
