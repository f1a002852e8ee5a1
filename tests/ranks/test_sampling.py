"""Simulated and expected spectra, against plain multinomial samples."""

import math
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from rplfit.errors import TooLargeError
from rplfit.ranks.sampling import Sampler, expected_spectrum
from rplfit.ranks.spectrum import Spectrum
from rplfit.ranks.zipf import Zipf


def multinomial(law, n, rng, size):
    p = (np.arange(1, law.kinds + 1) + law.shift) ** -law.exponent
    return rng.multinomial(n, p / p.sum(), size=size).astype(float)


def test_a_tiny_sample_has_the_exact_distribution():
    rng, sampler = np.random.default_rng(0), Sampler(Zipf(1, 3), 3)
    seen = Counter(sampler.draw(rng).seen for _ in range(1000))
    p = np.array([6, 3, 2]) / 11
    one, three = (p**3).sum(), 6 * p.prod()
    expected = 1000 * np.array([one, 1 - one - three, three])
    assert stats.chisquare([seen[1], seen[2], seen[3]], expected).pvalue > 0.001


@pytest.mark.parametrize(("law", "n"), [(Zipf(0.4, 4000), 2000), (Zipf(1.2, 3000, 5), 200_000)])
def test_draws_are_like_multinomial_ones(law, n):
    rng, sampler = np.random.default_rng(1), Sampler(law, n)
    ours = [sampler.draw(rng) for _ in range(300)]
    assert {spectrum.n for spectrum in ours} == {n}
    plain = [Spectrum.of(counts) for counts in multinomial(law, n, rng, 300)]
    a, b = (np.array([spectrum.statistics() for spectrum in each]) for each in (ours, plain))
    assert stats.ks_2samp(a, b).pvalue.min() > 0.001


def test_infinitely_many_kinds_are_like_numpys_zipf():
    rng, sampler = np.random.default_rng(2), Sampler(Zipf(1.5, math.inf), 2000)
    ours = [sampler.draw(rng).seen for _ in range(200)]
    plain = [np.unique(rng.zipf(1.5, 2000)).size for _ in range(200)]
    assert stats.ttest_ind(ours, plain).pvalue > 0.001


@pytest.mark.parametrize(("law", "n"), [(Zipf(0.3, 1000), 1000), (Zipf(1.1, 2000, 2), 100_000)])
def test_expected_sorted_counts(law, n):
    mean = np.sort(multinomial(law, n, np.random.default_rng(3), 300))[:, ::-1].mean(axis=0)
    expected = expected_spectrum(law, n)
    assert expected.n == pytest.approx(n, rel=1e-6)
    counts = expected.sorted_counts(np.arange(1.0, law.kinds + 1))
    assert counts == pytest.approx(mean, rel=0.03, abs=0.6)


def test_too_large_a_sample_is_refused():
    with pytest.raises(TooLargeError, match="frequent kinds"):
        Sampler(Zipf(0.5, 1e9), 1e12)
