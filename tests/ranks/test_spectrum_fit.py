"""The unbiased estimate, on multinomial samples and against a plain solution of its equations."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from rplfit.errors import NoEstimateError, RplfitError
from rplfit.ranks.spectrum import Spectrum
from rplfit.ranks.unbiased import MISFIT, SpectrumFit


def probabilities(exponent, kinds, shift=0):
    p = (np.arange(1.0, kinds + 1) + shift) ** -exponent
    return p / p.sum()


def samples(exponent, kinds, n, size, shift=0):
    rng = np.random.default_rng(0)
    rows = rng.multinomial(n, probabilities(exponent, kinds, shift), size=size)
    return [Spectrum.of(row.astype(float)) for row in rows]


def test_the_estimate_solves_the_equation_of_binomial_counts():
    [spectrum] = samples(0.8, 100, 400, 1)
    c = np.arange(1, 401)

    def gap(exponent):
        expected = stats.binom.pmf(c, 400, probabilities(exponent, 100)[:, None]).sum(axis=0)
        return expected @ (c * np.log(c)) - spectrum.kinds @ (
            spectrum.counts * np.log(spectrum.counts)
        )

    found = SpectrumFit(spectrum, 100, False).law.exponent
    assert found == pytest.approx(optimize.brentq(gap, 0.5, 1.2), abs=1e-5)


@pytest.mark.parametrize(
    ("exponent", "kinds", "n", "shift", "known"),
    [(0.5, 5000, 10_000, 0, True), (0.5, 5000, 10_000, 0, False), (1.2, 2000, 30_000, 3, False)],
)
def test_errors_and_intervals_are_calibrated(exponent, kinds, n, shift, known):
    spectra = samples(exponent, kinds, n, 70, shift)
    fits = [SpectrumFit(spectrum, kinds if known else None, shift > 0) for spectrum in spectra]
    scores = np.array([(fit.law.exponent - exponent) / fit.stderr() for fit in fits])
    assert abs(scores.mean()) < 0.36
    assert 0.75 < scores.std() < 1.25
    for fit in fits:
        half = 1.96 * fit.stderr()
        ends = fit.law.exponent - half, fit.law.exponent + half
        assert fit.interval() == pytest.approx(ends, abs=0.15 * half)
    assert sum(fit.sparse or fit.misfit > MISFIT for fit in fits) <= 1
    for name, truth in [("kinds", kinds)] * (not known) + [("shift", shift)] * (shift > 0):
        low, high = np.array([fit.interval(0.8, name) for fit in fits[:40]]).T
        assert 0.62 < np.mean((low <= truth) & (truth <= high)) < 0.96


@pytest.mark.parametrize("kinds", [None, math.inf])
def test_infinitely_many_kinds(kinds):
    counts = np.unique(np.random.default_rng(0).zipf(1.5, 100_000), return_counts=True)[1]
    fit = SpectrumFit(Spectrum.of(counts.astype(float)), kinds, False)
    assert fit.law.exponent == pytest.approx(1.5, abs=3 * fit.stderr())
    assert fit.stderr() < 0.003


def test_misfit():
    [shifted], [pure] = samples(1.2, 2000, 30_000, 1, 3), samples(0.7, 10_000, 5000, 1)
    assert SpectrumFit(shifted, None, False).misfit > MISFIT
    assert SpectrumFit(pure, pure.seen, False).misfit > MISFIT
    assert SpectrumFit(pure, math.inf, False).misfit > MISFIT
    assert SpectrumFit(Spectrum.of(np.full(100, 50.0)), 100, False).misfit > MISFIT


def test_the_sparse_corner():
    assert all(
        SpectrumFit(spectrum, None, False).sparse for spectrum in samples(0.3, 10**4, 1000, 10)
    )
    assert not any(SpectrumFit(each, None, False).sparse for each in samples(0.3, 1000, 1000, 10))


def test_equally_likely_kinds():
    for spectrum in samples(0, 2000, 30_000, 10):
        fit = SpectrumFit(spectrum, None, False)
        assert fit.interval(0.999)[0] == 0
        assert 0 <= fit.law.exponent < fit.interval()[1] < 0.12
        assert 0 < fit.stderr() < 0.03


def test_any_counts_give_an_answer_or_a_refusal():
    rng, answered = np.random.default_rng(0), 0
    for _ in range(60):
        size, scale = int(10 ** rng.uniform(0.3, 3)), 10 ** rng.uniform(-0.5, 9) ** rng.integers(2)
        spectrum = Spectrum.of(np.ceil(scale * rng.lognormal(0, rng.uniform(0, 3), size)))
        kinds = [None, size, 10.0 * size, 1e18, math.inf][rng.integers(5)]
        try:
            fit = SpectrumFit(spectrum, kinds, bool(rng.integers(2)))
        except NoEstimateError:
            continue
        low, high = fit.interval()
        assert 0 <= low <= fit.law.exponent <= high
        assert fit.stderr() > 0
        assert not math.isnan(fit.misfit)
        assert fit.fitted_kinds >= size
        answered += 1
    assert answered > 40


@pytest.mark.parametrize(
    ("counts", "kinds", "shifted", "match"),
    [
        ([1, 1, 1], None, False, "no kind occurs twice"),
        ([5], None, False, "two kinds"),
        ([5, 2], None, True, "three kinds"),
        ([5, 2.5], None, False, "whole counts"),
        ([5, 2, 1], 2, False, "but 3 kinds occur"),
        ([1e15, 2, 1], None, False, "up to 1e"),
        ([1000, 1, 1, 1], None, False, "only one kind"),
        (np.rint(1e6 * np.exp(-((np.arange(30) / 10) ** 2))), 30, True, "exponential"),
    ],
)
def test_refusals(counts, kinds, shifted, match):
    with pytest.raises(RplfitError, match=match):
        SpectrumFit(Spectrum.of(np.array(counts, dtype=float)), kinds, shifted)
