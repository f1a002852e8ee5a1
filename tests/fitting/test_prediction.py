"""Predictions against closed forms, brute force and SciPy."""

import math
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import optimize, stats

import rplfit

pytestmark = pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
X = rplfit.PowerLaw(2.5).rvs(2000, rng=0)
WHOLE = rplfit.PowerLaw(2.5, space="integers").rvs(2000, rng=0)
OPEN = {"xmin": 3, "xmax": math.inf}
CHI2 = stats.chi2.ppf(0.95, 1)


def test_the_interval_is_the_profile_of_the_law_and_the_share():
    """So few values that the upper end has a far heavier tail than the estimate."""
    x = rplfit.PowerLaw(2.5).rvs(20, rng=0)
    fit = rplfit.fit(np.append(x, [0.5] * 980), xmin=1, xmax=math.inf, family="shifted")

    def loss(logs, size=None):
        law = stats.genpareto(math.exp(logs[0]), 1, math.exp(logs[1]))
        share = 0.02 if size is None else 1e-4 / law.sf(size)
        return -law.logpdf(x).sum() - stats.binom.logpmf(20, 1000, share)

    def least(start, *size):
        return optimize.minimize(loss, start, size, "Nelder-Mead", options={"xatol": 1e-2}).fun

    _, low, high = fit.tail_quantile(1e-4)
    for end, start in ((low, [-3, 0]), (high, [0.4, -0.7])):
        assert 2 * (least(start, end) - least([-1, 0])) == pytest.approx(CHI2, abs=0.02)
    assert fit.tail_probability(high).high == pytest.approx(1e-4, rel=1e-3)


@pytest.mark.parametrize("seed", [2, 8])
def test_with_few_clusters_both_ends_lose_the_same_likelihood(seed):
    """So wide an interval reaches the power law, where the stretched exponential has its bound."""
    x = np.random.default_rng(seed).lognormal(1, 1.5, 60)
    t, beta = np.log(x[x > 1]), np.geomspace(1e-6, 20, 5000)
    options = {"xmin": 1, "xmax": math.inf, "family": "stretched-exponential"}
    fit = rplfit.fit(x[x > 1], cluster=(np.arange(60) % 3)[x > 1], **options)

    def profile(share):
        rate = -math.log(share) * beta / np.expm1(beta * math.log(400))
        return np.max(
            np.log(rate) + beta * t.mean() - rate * np.expm1(np.outer(t, beta)).mean(0) / beta
        )

    best, low, high = map(profile, fit.tail_probability(400))
    assert best - low == pytest.approx(best - high, rel=0.01)


def test_a_fixed_law_leaves_the_binomial_interval():
    fit, k = rplfit.fit(X, fixed={"exponent": 2.5}, **OPEN), np.sum(X >= 3)
    estimate, *ends = np.array(fit.tail_probability(300)) / 100**-1.5
    assert estimate == pytest.approx(k / 2000)
    lost = stats.binom.logpmf(k, 2000, estimate) - stats.binom.logpmf(k, 2000, ends)
    assert 2 * lost == pytest.approx([CHI2, CHI2], rel=1e-3)


def test_without_left_out_values_the_exponent_gives_the_interval():
    fit = rplfit.fit(X, xmin=1, xmax=math.inf)
    exponents = np.array([fit.exponent, *fit.confidence_interval(0.8)[::-1]])
    assert fit.tail_quantile(1e-4, 0.8) == pytest.approx(1e4 ** (1 / (exponents - 1)), rel=1e-4)


def test_after_a_search_the_error_is_that_of_the_bent_law():
    x = np.random.default_rng(0).pareto(2, 3000)
    fit = rplfit.fit(x, xmin="auto", xmax=math.inf)
    seen, t = np.log(x[x >= fit.xmin] / fit.xmin), (np.arange(40_000) + 0.5) / 2000
    power = min((fit.exponent - 1) / 2, 1)
    terms, means = np.array([-t, np.exp(-power * t)]), [-seen.mean(), np.exp(-power * seen).mean()]

    def masses(point):
        return np.exp(point @ terms) / np.exp(point @ terms).sum()

    law = masses(optimize.fsolve(lambda point: terms @ masses(point) - means, [2.0, 0.0]))
    above, share = law * (t > 4), fit.n / 3000
    slopes = terms @ above / above.sum() - terms @ law
    spread = slopes @ np.linalg.solve(np.cov(terms, aweights=law, ddof=0), slopes)
    reach = math.sqrt(CHI2 * (spread + 1 - share) / fit.n)
    expected = share * above.sum() * np.exp([0, -reach, reach])
    assert fit.tail_probability(fit.xmin * math.exp(4)) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("xmin", [3, "auto"])
def test_quantiles_of_whole_numbers_are_the_least_states_that_will_do(xmin):
    fit = rplfit.fit(WHOLE, xmin=xmin, xmax=math.inf)
    size, low, high = fit.tail_quantile(0.002)
    shares = fit.tail_probability([size - 1, size, size + 0.5]).estimate
    assert shares[0] > 0.002 >= shares[1] == shares[2]
    assert low < size < high
    assert low % 1 == high % 1 == 0


def test_other_forms_of_the_same_data_predict_the_same():
    expected = rplfit.fit(X, **OPEN).tail_quantile(1e-3)
    logs = rplfit.fit(np.log10(X), space="log10", xmin=math.log10(3), xmax=math.inf)
    assert 10 ** np.array(logs.tail_quantile(1e-3)) == pytest.approx(expected, rel=1e-4)
    edges = np.append(3 * 1.05 ** np.arange(-23, 130), math.inf)
    bins = rplfit.fit_binned(np.histogram(X, edges)[0], edges, xmin=3)
    assert bins.tail_quantile(1e-3) == pytest.approx(expected, rel=0.01)
    values, counts = np.unique(WHOLE, return_counts=True)
    counted = rplfit.fit(values, counts=counts, **OPEN)
    assert counted.tail_quantile(1e-3) == rplfit.fit(WHOLE, **OPEN).tail_quantile(1e-3)


def test_all_the_data_has_what_is_not_positive_or_above_xmax_but_not_what_is_missing():
    x = np.concatenate([X, -X, [math.nan] * 500])
    fit = rplfit.fit(x, xmin=3, xmax=20)
    assert fit.tail_probability([3, 20]).estimate == pytest.approx(
        [np.sum(X > 3) / 4000, np.sum(X > 20) / 4000]
    )
    assert fit.return_level(2, duration=100) == fit.tail_quantile(100 / 4000 / 2)
    _, low, high = fit.tail_quantile(np.sum(X > 20) / 4000 * (1 + 1e-9))
    assert (fit.tail_probability(low).low, high) == pytest.approx(
        (np.sum(X > 20) / 4000, math.inf), 1e-3
    )
    for beyond in (lambda: fit.tail_probability(21), lambda: fit.tail_quantile(1e-4)):
        with pytest.raises(rplfit.RplfitError, match="above the fitted range"):
            beyond()


@pytest.mark.parametrize("kind", ["weights", "cluster", "serial"])
def test_rows_that_are_not_positive_keep_their_weights_clusters_and_places(kind):
    rng = np.random.default_rng(1)
    column = {"weights": rng.lognormal(size=2000), "cluster": rng.integers(30, size=2000)}
    options = {kind: column.get(kind, True), **OPEN}
    expected = rplfit.fit(X, **options).tail_quantile(1e-3)
    fit = pickle.loads(pickle.dumps(rplfit.fit(np.where(X < 1.5, -X, X), **options)))
    assert fit.tail_quantile(1e-3) == pytest.approx(expected, rel=1e-3)
    share = np.average(X > 3, weights=options.get("weights"))
    assert fit.tail_probability(3).estimate == pytest.approx(share)


def test_copies_in_a_cluster_add_nothing():
    copies = rplfit.fit(np.repeat(X, 4), cluster=np.repeat(np.arange(2000), 4), **OPEN)
    for size in (3, 100):
        expected = rplfit.fit(X, **OPEN).tail_probability(size)
        assert copies.tail_probability(size) == pytest.approx(expected, rel=0.04)


def test_rows_with_their_own_lower_limits():
    limits = np.repeat([1.0, 4.0], 1000)
    fit = rplfit.fit(X * limits, xmin=limits, xmax=math.inf)
    expected = np.mean((50 / limits) ** (1 - fit.exponent))
    assert fit.tail_probability(50).estimate == pytest.approx(expected)
    assert fit.tail_quantile(expected).estimate == pytest.approx(50)
    with pytest.raises(rplfit.RplfitError, match="for all rows from 4"):
        fit.tail_probability(2)


@pytest.mark.parametrize(
    "make",
    [
        lambda: rplfit.fit(X),
        lambda: rplfit.fit(X, xmin="auto", xmax="auto"),
        lambda: rplfit.fit(X, bounds="bayes"),
        lambda: rplfit.fit(WHOLE, xmax=1000, min_expected=1),
        lambda: rplfit.fit(WHOLE, xmax=math.inf, space="unique"),
        lambda: rplfit.fit(X, xmin=1, xmax=2 * X),
        lambda: rplfit.fit_binned([50, 20, 5], [1, 2, 4, 8]),
    ],
)
def test_an_upper_end_from_the_data_is_refused(make):
    with pytest.raises(rplfit.RplfitError, match=r"xmax=math\.inf") as error:
        make().tail_quantile(0.01)
    assert error.value.code == "closed-range"


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda fit: fit.tail_quantile(0.999), "below the fitted range"),
        (lambda fit: fit.tail_probability(2), "below the fitted range"),
        (lambda fit: fit.return_level(0.001, duration=1), "period of 0.001 lies below"),
        (lambda fit: fit.tail_quantile(0), "between 0 and 1"),
        (lambda fit: fit.tail_quantile([0.01, math.nan]), "NaN"),
        (lambda fit: fit.tail_probability(1e300), "too far out"),
        (lambda fit: fit.return_level(10, duration=0), "duration"),
        (lambda fit: fit.tail_quantile(0.01, 95), "confidence level"),
    ],
)
def test_bad_requests(ask, words):
    with pytest.raises(rplfit.RplfitError, match=words):
        ask(rplfit.fit(X, **OPEN))


def test_results_keep_the_shape_and_pickle():
    found = rplfit.fit(X, **OPEN).tail_quantile([[1e-2], [1e-3]])
    assert pickle.loads(pickle.dumps(found)).high.shape == (2, 1)


@pytest.mark.filterwarnings("error")
def test_a_law_that_expects_unseen_values_warns_and_its_advice_helps():
    law = stats.gamma(0.1, scale=100)
    x = law.rvs(20_000, random_state=np.random.default_rng(0))
    with pytest.warns(rplfit.RplfitWarning) as caught:
        wrong = rplfit.fit(x, xmin=50, xmax=math.inf).tail_quantile(1e-5)
    assert caught[-1].message.code == "unseen-values"
    right = rplfit.fit(x, xmin=50, xmax=math.inf, family="cutoff").tail_quantile(1e-5)
    assert right.low < law.isf(1e-5) < right.high < wrong.low


def test_the_plot_shows_the_data_the_levels_and_the_band():
    fit = rplfit.fit(np.append(X, -X), **OPEN)
    ax = fit.plot(Figure().gca(), kind="return", duration=10)
    assert ax.lines[0].get_xydata()[-1] == pytest.approx([10, X.max()])
    period, level = ax.lines[1].get_xydata()[-1]
    expected = fit.return_level(period, duration=10)
    assert (period, level) == pytest.approx((100, expected.estimate))
    assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == pytest.approx(expected.high)


def test_the_fields_own_words():
    """The mappings of docs/families.md."""
    top = np.sort(X)[-201:]
    fit = rplfit.fit(top[1:], xmin=top[0], xmax=math.inf)
    assert 1 / (fit.exponent - 1) == pytest.approx(np.log(top[1:] / top[0]).mean())
    slope = np.diff(np.log(fit.distribution.sf([10, 100]))) / math.log(10)
    assert slope == pytest.approx(1 - fit.exponent)

    fit = rplfit.fit(X, family="shifted", **OPEN)
    shape = 1 / (fit.exponent - 1)
    law = stats.genpareto(shape, 3, shape * (3 + fit.parameters["shift"]))
    assert fit.distribution.sf([5, 500]) == pytest.approx(law.sf([5, 500]))

    light = np.random.default_rng(0).gamma(0.5, 30, 1000)
    fit = rplfit.fit(light, family="cutoff", **OPEN)
    alpha, knee, x = -fit.exponent, 1 / fit.parameters["rate"], np.array([5.0, 20, 90])
    ratios = fit.distribution.pdf(x) / ((x / knee) ** alpha * np.exp(-x / knee))
    assert ratios == pytest.approx(ratios[0])
