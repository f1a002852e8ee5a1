"""Follow the advice of every warning on the data that raised it: it must run, and it must help."""

import math
import re
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rplfit
from rplfit import Censored, PowerLaw, fit

X = PowerLaw(2).rvs(3000, rng=0)
RNG = np.random.default_rng
ADVICE = {}


def follows(code):
    """Register a function that raises this warning, and then takes its advice."""

    def register(function):
        ADVICE.setdefault(code, []).append(function)
        return function

    return register


class Listener:
    def __init__(self, code):
        self.code = code

    def _run(self, work):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = work()
        texts = [*(item.message.args[0] for item in caught), *getattr(result, "warnings", ())]
        return result, " ".join(text for text in texts if getattr(text, "code", "") == self.code)

    def warned(self, advice, work):
        """The result of work that must raise the warning, with these words in it."""
        result, text = self._run(work)
        assert advice in text
        return result

    def quiet(self, work):
        """The result of work that must not raise it."""
        result, text = self._run(work)
        assert not text
        return result


def closer(after, before, truth):
    return abs(after.exponent - truth) < min(abs(before.exponent - truth), 3 * after.stderr)


@follows("left-out")
def missing_values(hear):
    x = np.append(X, [math.nan, 0])
    before = hear.warned("left out", lambda: fit(x))
    assert hear.quiet(lambda: fit(x[x > 0])).exponent == before.exponent


@follows("straddling")
def a_limit_inside_a_bin(hear):
    rows = Censored(np.floor(X), np.floor(X) + 1 + np.arange(X.size) % 2)
    hear.warned("cut through no row", lambda: fit(rows, xmin=2))
    assert hear.quiet(lambda: fit(rows)).n == X.size


@follows("states-end")
def no_upper_end_on_listed_states(hear):
    hear.warned("leave it out", lambda: fit([1, 1, 2, 5], space=[1, 2, 5], xmax=math.inf))
    assert hear.quiet(lambda: fit([1, 1, 2, 5], space=[1, 2, 5])).xmax == 5


@follows("fractional-counts")
def shares_as_counts(hear):
    shares = RNG(0).uniform(1, 2, X.size) / X.size
    before = hear.warned("weights=", lambda: fit(X, counts=shares))
    after = hear.quiet(lambda: fit(X, weights=shares))
    assert [text.code for text in before.warnings] == ["fractional-counts"]
    assert after.stderr == pytest.approx(rplfit.bootstrap(after, n_resamples=60, rng=0).stderr, 0.3)


@follows("counts-like-weights")
def survey_weights_as_counts(hear):
    weights = RNG(0).integers(500, 1500, X.size)
    for x in (X, np.round(1e4 * X)):
        before = hear.warned("weights=", lambda x=x: fit(x, counts=weights))
        assert hear.quiet(lambda x=x: fit(x, weights=weights)).stderr > 25 * before.stderr


@follows("magnitudes")
def magnitudes_as_sizes(hear):
    for name in ("mag", "Magnitude", "magnitude_ML"):
        column = pd.Series(2 + np.log10(X), name=name)
        before = hear.warned('space="log10"', lambda column=column: fit(column))
        assert closer(hear.quiet(lambda column=column: fit(column, space="log10")), before, 2)
    hear.quiet(lambda: fit(column.rename("damage")))


@follows("ties")
def rounded_values(hear):
    x = np.round(X[X > 1.05], 1)
    before = hear.warned('space="grid"', lambda: fit(x))
    assert hear.quiet(lambda: fit(x, space="grid")).ks < before.ks / 2


@follows("ties")
def powers_of_rounded_magnitudes(hear):
    m = np.floor(10 * np.log10(X)) / 10
    before = hear.warned('space="log10"', lambda: fit(np.round(1000 * 10**m, 3)))
    assert closer(hear.quiet(lambda: fit(m, space="log10")), before, 2)


@follows("ties")
def values_in_uneven_classes(hear):
    lower = 1.37 ** np.floor(np.log(X) / math.log(1.37))
    before = hear.warned("rplfit.Censored", lambda: fit(lower))
    assert closer(hear.quiet(lambda: fit(Censored(lower, 1.37 * lower))), before, 2)


@follows("ties")
def top_coded_counts_taken_as_continuous(hear):
    x = PowerLaw(2, space="integers").rvs(3000, rng=0)
    rows = Censored(np.minimum(x, 15), np.where(x < 15, x, math.inf))
    before = hear.warned('space="integers"', lambda: fit(rows))
    assert closer(hear.quiet(lambda: fit(rows, space="integers")), before, 2)


@follows("ties")
def top_coded_values_in_tenths(hear):
    x = np.round(X[X > 1.05], 1)
    rows = Censored(np.minimum(x, 15), np.where(x < 15, x, math.inf))
    before = hear.warned('space="grid"', lambda: fit(rows))
    assert hear.quiet(lambda: fit(rows, space="grid")).ks < before.ks / 2


@follows("stride")
def thousands(hear):
    x = 1000 * PowerLaw(2, space="integers").rvs(3000, rng=0)
    before = hear.warned('space="grid"', lambda: fit(x))
    assert closer(hear.quiet(lambda: fit(x, space="grid")), before, 2)


@follows("pile-at-top")
def a_cap(hear):
    for x in (X, np.round(1000 * X)):
        cap = 15 * x.min().round()
        before = hear.warned("rplfit.Censored", lambda x=x, cap=cap: fit(np.minimum(x, cap)))
        rows = Censored(np.minimum(x, cap), np.where(x < cap, x, math.inf))
        assert closer(hear.quiet(lambda rows=rows: fit(rows)), before, 2)


@follows("single-values")
def distinct_values_as_states(hear):
    before = hear.warned('space="auto"', lambda: fit(X, space="unique"))
    assert closer(hear.quiet(lambda: fit(X, space="auto")), before, 2)


@follows("upper-end-ignored")
def a_bounded_law_fitted_without_its_end(hear):
    x = PowerLaw(0.5, xmax=10).rvs(300, rng=0)
    before = hear.warned('estimator="ml"', lambda: fit(x, estimator="csn"))
    assert closer(hear.quiet(lambda: fit(x, estimator="ml")), before, 0.5)


@follows("poor-fit")
def a_body_below_the_tail(hear):
    x = np.append(X, RNG(0).random(3000))
    before = hear.warned('xmin="auto"', lambda: fit(x))
    assert closer(hear.quiet(lambda: fit(x, xmin="auto")), before, 2)


@follows("poor-fit")
def overlapping_rows_that_no_search_may_cut(hear):
    x = RNG(0).lognormal(0, 1, 2000)
    rows = Censored(x / 1.1, x * 1.1)
    before = hear.warned('family="lognormal"', lambda: fit(rows))
    assert hear.quiet(lambda: fit(rows, family="lognormal")).ks < before.ks / 5


@follows("short-tail")
def a_cut_off_above_a_flat_law(hear):
    x = RNG(0).gamma(0.5, 1000, 10_000)
    before = hear.warned('xmax="auto"', lambda: fit(x, xmin="auto"))
    after = hear.quiet(lambda: fit(x, xmin="auto", xmax="auto"))
    assert abs(after.exponent - 0.5) < 0.1 < abs(before.exponent - 0.5)


@follows("narrow-tail")
def a_steep_tail_above_a_flat_body(hear):
    x = RNG(1).exponential(1, 20_000)
    searched = hear.warned("rplfit.report", lambda: fit(x, xmin="auto"))
    assert 'xmax="auto"' not in " ".join(searched.warnings)
    table = rplfit.report(searched, 9, rng=0).table()
    assert not table["ruled_out"][table["family"].index("exponential")]


@follows("window-in-body")
def both_ends_of_students_law(hear):
    x = abs(RNG(0).standard_t(4, 4000))
    before = hear.warned('xmin="auto" alone', lambda: fit(x, xmin="auto", xmax="auto"))
    low, high = hear.quiet(lambda: fit(x, xmin="auto")).confidence_interval(method="robust")
    assert before.exponent < 1 < low < 5 < high


@follows("straddling")
def values_below_a_detection_limit(hear):
    rows = Censored(np.where(X < 1.3, 0, X), np.maximum(X, 1.3))
    before = hear.warned("xmin=1.3", lambda: fit(rows, xmin=1))
    assert before.left_out == {"across an end": np.sum(X < 1.3)}
    after = hear.quiet(lambda: fit(rows, xmin=1.3))
    assert (closer(after, before, 2), after.left_out) == (True, {"not positive": np.sum(X < 1.3)})


@follows("searched")
def coarse_classes(hear):
    edges = np.array([1, 1.5, 2, 3, 5, 10, 20, 50, 100, math.inf])
    place = edges.searchsorted(X, "right")
    before = hear.warned("as bins", lambda: fit(edges[place - 1], xmin="auto"))
    assert before.to_dict()["robust_interval_95"] is None
    with pytest.raises(rplfit.RplfitError, match="as bins"):
        before.confidence_interval(method="robust")
    assert closer(fit(Censored(edges[place - 1], edges[place]), xmin="auto"), before, 2)


@follows("poor-fit")
def a_family_that_no_search_helps(hear):
    x = RNG(0).lognormal(0, 2, 2000)
    rows = Censored(x / 1.1, x * 1.1)
    before = hear.warned("rplfit.report", lambda: fit(rows, family="exponential"))
    first = rplfit.report(before, 9, rng=0).table()["family"][0]
    assert hear.quiet(lambda: fit(rows, family=first)).ks < before.ks / 5


@follows("runs")
def values_that_come_in_runs(hear):
    x = np.repeat(X[:600], 5) * RNG(0).uniform(1, 1.01, 3000)
    before = hear.warned("serial=True", lambda: fit(x))
    for told in ({"serial": True}, {"cluster": np.arange(3000) // 5}):
        after = hear.quiet(lambda told=told: fit(x, **told))
        assert before.stderr < 0.7 * after.stderr
        assert after.stderr == pytest.approx(fit(X[:600]).stderr, 0.35)


@follows("heavy-weights")
def one_weight_mistyped(hear):
    weights = np.append(1e6, np.ones(2999))
    before = hear.warned("check the largest", lambda: fit(X, weights=weights))
    assert abs(before.exponent - 2) < 2 * before.stderr
    assert closer(hear.quiet(lambda: fit(X, weights=weights.clip(0, 1))), before, 2)


@follows("unseen-values")
def predicting_past_a_cut_off(hear):
    x = RNG(0).gamma(0.5, 100, 5000)
    tail = partial(fit, x, xmin=50, xmax=math.inf)
    before = hear.warned('family="cutoff"', lambda: tail().tail_quantile(1e-4))
    after = hear.quiet(lambda: tail(family="cutoff").tail_quantile(1e-4))
    assert after.low < stats.gamma(0.5, scale=100).isf(1e-4) < after.high < before.low


@follows("searched-prediction")
def predicting_from_a_searched_family(hear):
    x, shifted = abs(RNG(0).standard_t(3, 20_000)), partial(fit, family="shifted", xmax=math.inf)
    searched = shifted(x, xmin="auto")
    before = hear.warned("higher xmin", lambda: searched.tail_quantile(1e-5))
    after = hear.quiet(lambda: shifted(x, xmin=2 * searched.xmin).tail_quantile(1e-5))
    assert after.low < stats.t(3).isf(0.5e-5) < after.high
    assert after.high / after.low > before.high / before.low


@follows("ranks-of-sizes")
def towns_by_rank(hear):
    sizes = np.round(1e5 * X[:500])
    before = hear.warned("rplfit.fit(sizes", lambda: rplfit.fit_ranks(counts=sizes))
    after = hear.quiet(lambda: fit(sizes, xmax=math.inf))
    assert before.check is None
    assert abs(before.exponent - 1) > 100 * before.stderr
    assert abs(after.exponent - 2) < 3 * after.stderr
    hear.quiet(lambda: rplfit.fit_ranks(counts=RNG(0).poisson(1e8 / np.arange(1, 501))))


@follows("one-cluster")
def a_level_that_one_site_has(hear):
    site = np.arange(3000) % 6
    before = hear.warned("join levels", lambda: rplfit.regress(X, {"a": site == 0}, cluster=site))
    after = hear.quiet(lambda: rplfit.regress(X, {"a": site < 3}, cluster=site))
    assert math.isnan(before.stderrs["a"])
    assert abs(after.parameters["a"]) < 3 * after.stderrs["a"]


@follows("short-window")
def a_curved_law(hear):
    x = RNG(0).lognormal(0, 1, 5000)
    hear.warned('family="lognormal"', lambda: fit(x, xmin="auto", xmax="auto"))
    assert hear.quiet(lambda: fit(x, family="lognormal")).ks < 1 / math.sqrt(x.size)


@follows("searched")
def a_tail_that_bends(hear):
    searched = fit(RNG(1).pareto(1.5, 10_000), xmin="auto")
    assert hear.warned('method="robust"', searched.confidence_interval)[1] < 2.5
    low, high = hear.quiet(lambda: searched.confidence_interval(method="robust"))
    assert low < 2.5 < high


@follows("at-bound")
def a_cut_off_that_is_not_there(hear):
    x = np.append(X[X < 100], PowerLaw(1.5, xmax=100).rvs(1000, rng=0))
    before = hear.warned('family="power-law"', lambda: fit(x, family="cutoff"))
    assert hear.quiet(lambda: fit(x, family="power-law")).aic < before.aic


@follows("weak-test")
def a_window_is_tested(hear):
    x = RNG(0).lognormal(0, 1, 5000)
    window, whole = fit(x, xmin="auto", xmax="auto"), fit(x, family="lognormal")
    hear.warned('family="lognormal"', lambda: rplfit.goodness_of_fit(window, n_resamples=9, rng=0))
    assert hear.quiet(lambda: rplfit.goodness_of_fit(whole, n_resamples=9, rng=0)).pvalue > 0.1


@follows("failed-replicates")
def a_search_among_few_values(hear):
    x = [1] * 7 + [2, 2, 3, 9]
    hear.warned("give xmin", lambda: rplfit.bootstrap(fit(x, xmin="auto"), n_resamples=99, rng=0))
    given = fit(x, xmin=1, xmax=9)
    assert hear.quiet(lambda: rplfit.bootstrap(given, n_resamples=99, rng=0)).stderr > 0


@follows("infinite-replicates")
def nearly_all_on_one_state(hear):
    few = fit([1] * 20 + [2], xmin=1, xmax=5)
    spread = hear.warned("quote the interval", lambda: rplfit.bootstrap(few, n_resamples=99, rng=0))
    assert spread.confidence_interval()[1] == math.inf


@follows("counts-as-samples")
def a_table_from_pandas(hear):
    table = pd.Series(PowerLaw(2, space="integers").rvs(3000, rng=0)).value_counts()
    before = hear.warned("counts=", lambda: fit(table))
    assert closer(hear.quiet(lambda: fit(table.index, counts=table)), before, 2)


def tokens(exponent, kinds, n):
    return PowerLaw(exponent, xmax=kinds, space="integers").rvs(n, rng=0)


@follows("counts-as-tokens")
def counts_passed_as_tokens(hear):
    table = pd.Series(
        np.bincount(tokens(1, 300, 20_000))[1:], [f"w{i}" for i in range(300)], name="k"
    )
    before = hear.warned("counts=", lambda: rplfit.fit_ranks(table))
    assert closer(hear.quiet(lambda: rplfit.fit_ranks(counts=table)), before, 1)


@follows("ranking-bias")
def low_counts(hear):
    words = tokens(0.3, 1000, 3000)
    before = hear.warned('method="unbiased"', lambda: rplfit.fit_ranks(words))
    assert closer(hear.quiet(lambda: rplfit.fit_ranks(words, method="unbiased")), before, 0.3)


@follows("ranks-disagree")
def ranks_that_bend(hear):
    counts = np.round(1e7 / (np.arange(1, 20_001) + 300))
    before = hear.warned("narrow the range", lambda: rplfit.fit_ranks(counts=counts))
    after = hear.quiet(lambda: rplfit.fit_ranks(counts=counts, xmin=3000))
    assert abs(after.exponent - 1) < 0.05 < abs(before.exponent - 1)


@follows("sparse-ranks")
def few_repeats(hear):
    unbiased = partial(rplfit.fit_ranks, method="unbiased")
    before = hear.warned("more tokens", lambda: unbiased(tokens(0.3, 10_000, 1000)))
    assert closer(hear.quiet(lambda: unbiased(tokens(0.3, 10_000, 100_000))), before, 0.3)


@follows("ranks-misfit")
def a_flat_top(hear):
    p = (np.arange(1, 5001) + 8.0) ** -1.3
    counts = RNG(0).multinomial(100_000, p / p.sum())
    unbiased = partial(rplfit.fit_ranks, counts=counts[counts > 0], method="unbiased")
    before = hear.warned('family="shifted"', unbiased)
    assert closer(hear.quiet(lambda: unbiased(family="shifted")), before, 1.3)


@follows("compared-ranks")
def a_true_law_that_sorting_bends(hear):
    words = tokens(0.7, 2000, 20_000)
    bent = hear.warned("fit_frequencies", lambda: rplfit.compare(rplfit.fit_ranks(words), "cutoff"))
    sound = hear.quiet(lambda: rplfit.compare(rplfit.fit_frequencies(words), "cutoff"))
    assert bent.pvalue < 0.05 < sound.pvalue


@follows("mixed-spaces")
def one_group_is_whole(hear):
    x, by = np.append(np.round(100 * X[:500]), 100 * X[500:1000]), np.repeat([0, 1], 500)
    hear.warned('space="continuous"', lambda: rplfit.fit_groups(x, by=by))
    fits = hear.quiet(lambda: rplfit.fit_groups(x, by=by, space="continuous"))
    assert {group.space for group in fits.values()} == {"continuous"}


@follows("no-label")
def rows_without_a_label(hear):
    before = hear.warned("missing", lambda: rplfit.fit_groups(X, by=["a", None] * 1500))
    assert hear.quiet(lambda: rplfit.fit_groups(X, by=["a"] * 3000))["a"].n == 2 * before["a"].n


@follows("similar-labels")
def a_label_with_a_stray_space(hear):
    by = pd.Series(["North Sea", "North Sea "] * 1500)
    assert len(hear.warned("correct the data", lambda: rplfit.fit_groups(X, by=by))) == 2
    assert len(hear.quiet(lambda: rplfit.fit_groups(X, by=by.str.strip()))) == 1


@pytest.mark.parametrize(
    ("code", "follow"),
    [(code, follow) for code, cases in ADVICE.items() for follow in cases],
    ids=lambda value: getattr(value, "__name__", value),
)
def test_the_advice_runs_and_helps(code, follow):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rplfit.RplfitWarning)
        follow(Listener(code))


def test_every_documented_warning_with_advice_is_followed():
    page = (Path(__file__).parents[2] / "docs" / "messages.md").read_text(encoding="utf-8")
    table = page.split("## Warnings")[1].split("\n## ")[0]
    rows = re.findall(r"^\| `([\w-]+)` \|.*\| (.*) \|$", table, re.M)
    assert {code for code, advice in rows if not advice.startswith("None")} == set(ADVICE)


def test_each_front_words_the_advice_in_its_own_syntax():
    with pytest.warns(rplfit.RplfitWarning) as caught:
        (text,) = fit(RNG(0).lognormal(0, 1, 1000)).warnings
    assert caught[0].message.code == text.code == "poor-fit"
    assert text.endswith('xmin="auto"')
    assert text.worded("command").endswith("--xmin auto")
    assert text.worded("matlab").endswith("'xmin', 'auto'")
