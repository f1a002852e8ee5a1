"""The sums over kinds and over counts, against direct sums."""

import itertools
import math

import mpmath
import numpy as np
import pytest
from scipy import stats

from rplfit.ranks import poisson
from rplfit.ranks.poisson import StatisticMoments
from rplfit.ranks.spectrum import Spectrum
from rplfit.ranks.zipf import Zipf


def terms(c):
    logs = np.log(np.where(c > 0, c, 1))
    return np.array([c * logs, c * (c - 1), c > 0, logs])


def probabilities(exponent, kinds, shift=0):
    p = (np.arange(1.0, kinds + 1) + shift) ** -exponent
    return p / p.sum()


@pytest.mark.parametrize("mean", [1e-7, 0.009, 0.011, 0.7, 3.3, 21, 63, 66, 900, 40_000])
def test_poisson_moments(mean):
    c = np.arange(int(mean + 12 * math.sqrt(mean) + 20), dtype=float)
    p = stats.poisson.pmf(c, mean)
    p /= p.sum()
    values, logs = terms(c), np.log([mean])
    slope = (terms(c + 1) - values) @ p
    bend = (terms(c + 2) - 2 * terms(c + 1) + values) @ p
    rest = values - (values @ p)[:, None] - np.outer(slope, c - mean)
    found = [column[0] for column in poisson.first_moments(logs)]
    assert found[0] == pytest.approx(values @ p / mean, rel=1e-7)
    assert found[1] == pytest.approx(slope, rel=1e-7, abs=1e-8)
    assert found[2] == pytest.approx(mean * bend, rel=1e-4, abs=1e-7)
    assert poisson.scatter(logs)[0] == pytest.approx((rest * p) @ rest.T / mean, rel=1e-4, abs=1e-9)


@pytest.mark.parametrize(
    ("exponent", "kinds"),
    [
        *itertools.product([0, 0.3, 1, 2.5, 9], [2, 64, 65, 1000, 1e18]),
        *itertools.product([1.001, 2.5], [math.inf]),
    ],
)
@pytest.mark.parametrize("shift", [-0.9, 0, 250])
def test_the_total_is_hurwitz_zeta(exponent, kinds, shift):
    with mpmath.workdps(40):
        s, q = mpmath.mpf(exponent) + 1e-20, mpmath.mpf(shift)
        total = mpmath.zeta(s, 1 + q) - (mpmath.zeta(s, q + kinds + 1) if kinds < math.inf else 0)
        first = float((1 + q) ** -s / total)
    law = Zipf(exponent, kinds, shift)
    assert math.exp(law.nodes().log_p[0]) == pytest.approx(first, rel=2e-8, abs=0)
    sizes, means, singletons = law.blocks(1e6)
    assert means[0] == pytest.approx(1e6 * first, rel=1e-6, abs=0)
    assert sizes @ means + singletons == pytest.approx(1e6)


@pytest.mark.parametrize(
    ("exponent", "kinds", "shift", "n"),
    [(0.3, 3000, 0, 1000), (0, 40, 0, 300), (1, 2000, 4, 800), (2.5, 500, 0, 1000)],
)
def test_means_are_those_of_binomial_counts(exponent, kinds, shift, n):
    c = np.arange(n + 1.0)
    p = probabilities(exponent, kinds, shift)[:, None]
    spectrum = stats.binom.pmf(c, n, p[:100]).sum(axis=0)
    spectrum[:40] += stats.binom.pmf(c[:40], n, p[100:]).sum(axis=0)
    means = StatisticMoments(Zipf(exponent, kinds, shift), n).means
    assert means == pytest.approx(terms(c) @ spectrum, rel=1e-4)


def test_the_covariance_is_that_of_multinomial_counts():
    counts = np.random.default_rng(0).multinomial(1000, probabilities(0.9, 300, 1), size=5000)
    found, seen = (
        StatisticMoments(Zipf(0.9, 300, 1), 1000).covariance(),
        np.cov(terms(counts).sum(axis=2)),
    )
    scale = np.sqrt(np.outer(seen.diagonal(), seen.diagonal()))
    assert found / scale == pytest.approx(seen / scale, abs=0.06)


@pytest.mark.parametrize(
    "law", [Zipf(0.6, 5000.5, 2), Zipf(1.5, 30.5), Zipf(1.02, math.inf), Zipf(1.4, 1e18, 1, 0.1)]
)
def test_derivatives(law):
    def change(name, step):
        ends = (Zipf(**{**vars(law), name: getattr(law, name) + h}) for h in (step, -step))
        return np.subtract(*(StatisticMoments(end, 1e4).means for end in ends)) / (2 * step)

    moments, close = StatisticMoments(law, 1e4), {"rel": 2e-3, "abs": 1e-6}
    assert moments.by_law()[0] == pytest.approx(change("exponent", 1e-5), **close)
    assert moments.by_law()[1] == pytest.approx(change("shift", 1e-4) * (1 + law.shift), **close)
    if law.singletons:
        assert moments.by_singletons() == pytest.approx(change("singletons", 1e-5), **close)
    elif law.kinds < math.inf:
        assert moments.by_kinds() == pytest.approx(change("kinds", 0.1), **close)


def test_a_spectrum_keeps_all_but_the_order():
    rng = np.random.default_rng(1)
    a, b = (rng.multinomial(400, probabilities(s, 90)).astype(float) for s in (0.5, 1))
    assert Spectrum.of(a).statistics() == pytest.approx(terms(a).sum(axis=1))
    assert Spectrum.of(a).sorted_counts(np.arange(1.0, 91)).tolist() == sorted(a, reverse=True)
    gaps = itertools.accumulate(np.sort(a)[::-1] - np.sort(b)[::-1])
    assert Spectrum.of(a).distance(Spectrum.of(b)) == pytest.approx(max(map(abs, gaps)) / 400)
