from collections import Counter

import numpy as np
import pandas as pd
import pytest

import rplfit
from rplfit import PowerLaw, RplfitError, RplfitWarning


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
        ({"tokens": pd.DataFrame({"a": [1, 2], "b": [3, 4]})}, "one column"),
        ({"tokens": pd.Series(list("aab")).value_counts()}, "counts="),
        ({"counts": [3, -1]}, "not negative"),
    ],
)
def test_bad_input(arguments, match):
    with pytest.raises(RplfitError, match=match):
        rplfit.fit_ranks(**arguments)
