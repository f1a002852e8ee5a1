import pickle
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import rplfit
from rplfit import PowerLaw, RplfitError, RplfitWarning
from rplfit.ranks.unbiased import SpectrumFit


def test_tokens_and_counts_agree_with_r_plfit():
    ids = PowerLaw(0.7, xmax=500, space="integers").rvs(200_000, rng=0)
    words = [f"w{i}" for i in ids]
    fit, counts = rplfit.fit_ranks(words), np.bincount(ids)[1:]
    assert fit.exponent == pytest.approx(0.7, abs=0.01)
    assert fit.exponent == pytest.approx(rplfit.r_plfit(np.sort(counts)[::-1], "hist").exponent)
    for tokens in (ids, pd.Series(words), pd.DataFrame(words), Counter(words), iter(words)):
        assert rplfit.fit_ranks(tokens) == fit
    assert rplfit.fit_ranks(counts=counts) == fit

    frequencies = rplfit.fit_frequencies(words)
    assert frequencies.exponent == pytest.approx(1 + 1 / 0.7, abs=0.15)
    assert frequencies.check == fit.check
    assert fit.check.agrees
    assert fit.check.predicted == 1 + 1 / fit.exponent
    assert rplfit.fit_frequencies(counts=counts, xmin=200).ks == rplfit.fit(counts, xmin=200).ks


@pytest.mark.filterwarnings("ignore:ranks give")
def test_low_counts_bias_the_ranks():
    counts = np.bincount(
        PowerLaw(0.7, xmax=1000, space="integers").rvs(1000, rng=0), minlength=1001
    )[1:]
    with pytest.warns(RplfitWarning, match="biases the exponent"):
        with_unseen, seen = (
            rplfit.fit_ranks(counts=k, min_expected=0) for k in (counts, counts[counts > 0])
        )
    assert (with_unseen.xmax, seen.xmax) == (1000, np.count_nonzero(counts))
    assert seen.exponent < 0.67 < 0.75 < with_unseen.exponent


def test_counts_that_follow_no_power_law_fail_the_check():
    counts = np.round(1e5 * np.exp(-np.arange(3000) / 400)) + 10
    with pytest.warns(RplfitWarning, match="does not agree"):
        assert not rplfit.fit_ranks(counts=counts).check.agrees


@pytest.mark.filterwarnings("ignore:ranks give")
def test_close_counts_bias_the_ranks_and_all_that_follows():
    with pytest.warns(RplfitWarning, match="biases the exponent"):
        fit = rplfit.fit_ranks(PowerLaw(0.3, xmax=1000, space="integers").rvs(30_000, rng=0))
    assert fit.exponent > 0.3 + 3 * fit.stderr
    with pytest.warns(RplfitWarning, match="ranking the resamples moved their exponents"):
        low, high = rplfit.bootstrap(fit, n_resamples=50, rng=0).confidence_interval()
    assert low < fit.exponent < high
    with pytest.warns(RplfitWarning, match="does not hold for ranks"):
        rplfit.compare(fit, "cutoff")


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
def test_searches_cope_with_runs_of_equal_counts():
    tokens = PowerLaw(1, xmax=5000, space="integers").rvs(20_000, rng=0)
    assert rplfit.fit_ranks(tokens, xmin="auto").exponent == pytest.approx(1, abs=0.15)
    assert rplfit.fit_frequencies(counts=[1] * 40 + [2] * 10).exponent == pytest.approx(2)


@pytest.mark.parametrize(
    ("arguments", "match"),
    [
        ({}, "either"),
        ({"tokens": "a b"}, "one string"),
        ({"tokens": [["a"], ["b"]]}, "flat list"),
        ({"tokens": ["a", "a"]}, "two kinds"),
        ({"tokens": ["a", "b", "c"]}, "no kind occurs twice"),
        ({"tokens": pd.DataFrame({"a": [1, 2], "b": [3, 4]})}, "one column"),
        ({"tokens": pd.Series(list("aab")).value_counts()}, "counts="),
        ({"counts": [3, -1]}, "not negative"),
    ],
)
def test_bad_input(arguments, match):
    with pytest.raises(RplfitError, match=match):
        rplfit.fit_ranks(**arguments)


def zipf_counts(exponent, kinds, n, seed=0):
    p = np.arange(1.0, kinds + 1) ** -exponent
    counts = np.random.default_rng(seed).multinomial(n, p / p.sum())
    return counts[counts > 0]


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
@pytest.mark.parametrize(
    ("exponent", "kinds", "n"),
    [
        (0.3, 100, 10**5),
        (2.5, 1000, 1000),
        (0.7, 1000, 10**4),
        (1, 1000, 1000),
        (1.3, 10**4, 10**5),
    ],
)
def test_the_warning_is_given_where_sorting_biases_the_fit(exponent, kinds, n):
    fits = [rplfit.fit_ranks(counts=zipf_counts(exponent, kinds, n, seed)) for seed in range(20)]
    biased = abs(np.mean([(fit.exponent - exponent) / fit.stderr for fit in fits])) > 1
    assert {"ranking-bias" in [text.code for text in fit.warnings] for fit in fits} == {biased}


@pytest.mark.filterwarnings("ignore:ranks give")
def test_the_advice_on_the_bias_helps():
    counts = zipf_counts(1, 10**4, 10**4)
    with pytest.warns(RplfitWarning, match='use method="unbiased"'):
        whole = rplfit.fit_ranks(counts=counts)
    with pytest.warns(RplfitWarning, match="lower xmax"):
        part = rplfit.fit_ranks(counts=counts, xmax=1000)
    for before, followed in ((whole, {"method": "unbiased"}), (part, {"xmax": 30})):
        after = rplfit.fit_ranks(counts=counts, **followed)
        assert abs(after.exponent - 1) / after.stderr < 2 < abs(before.exponent - 1) / before.stderr


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
def test_the_summary_of_all_ranks_finds_the_unbiased_estimate_when_shown(monkeypatch):
    counts, made = zipf_counts(0.7, 1000, 10**4), []
    expected = f"{rplfit.fit_ranks(counts=counts, method='unbiased').exponent:.4f}"
    original = SpectrumFit.__init__
    monkeypatch.setattr(SpectrumFit, "__init__", lambda *given: made.append(original(*given)))
    fit = rplfit.fit_ranks(counts=counts)
    assert not made
    assert f"unbiased        {expected}" in str(fit) == str(pickle.loads(pickle.dumps(fit)))
    for options in ({"xmin": 3}, {"xmax": 500}, {"xmin": "auto"}, {"family": "cutoff"}):
        assert "\n  unbiased" not in str(rplfit.fit_ranks(counts=counts, **options))


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
def test_equally_likely_kinds_never_pass_the_check():
    rng = np.random.default_rng(0)
    checks = [rplfit.fit_ranks(counts=rng.poisson(15, 2000)).check for _ in range(40)]
    assert not any(check.agrees for check in checks)
    assert any("too uncertain to tell" in str(check) for check in checks)


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
def test_frequencies_are_not_blamed_for_the_bias_of_ranks():
    fits = [
        rplfit.fit_frequencies(counts=zipf_counts(0.8, 10**5, 10**4, seed)) for seed in range(5)
    ]
    assert not all(fit.check.agrees for fit in fits)
    assert "ranks-disagree" not in [text.code for fit in fits for text in fit.warnings]
    counts = np.round(1e5 * np.exp(-np.arange(3000) / 400)) + 10
    assert "ranks-disagree" in [t.code for t in rplfit.fit_frequencies(counts=counts).warnings]
