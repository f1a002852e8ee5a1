"""The sums and closed forms against mpmath."""

import math

import mpmath as mp
import numpy as np
import pytest

from rplfit import Interval, Lattice
from rplfit.fitting.bayes import mean_gaps
from rplfit.laws.law import law_on
from rplfit.plugins import registry
from tests.oracles import lattice_moments

RANGES = [
    (1, 2),
    (1, 13),
    (1, 25),
    (1, 1000),
    (7, 40),
    (0.25, 99.25),
    (1000, 3000),
    (10**9, 10**9 + 500),
]
EXPONENTS = [-3000, -150, -10, -2, -1, 0, 0.5, 1 - 1e-9, 1, 1.5, 3, 50, 400]
WIDE = [(s, 1, 10**15) for s in (-2, 0, 0.5, 1, 1.0001, 2.5)] + [
    (2, 323, 231300),
    (1.01, 1, math.inf),
    (3, 10**6, math.inf),
]


@pytest.fixture(autouse=True)
def _quiet():
    with np.errstate(all="ignore"):
        yield


@pytest.mark.parametrize(("s", "a", "b"), [(s, *r) for s in EXPONENTS for r in RANGES] + WIDE)
def test_lattice_sums(s, a, b):
    log_z, mean, variance = lattice_moments(s, a, b)
    support = Lattice(a, b)
    for name in ["euler-maclaurin"] + ["sum"] * (b - a < 1e6):
        own = registry.normalizer(name).moments(support, float(s))
        shift = mp.log(own.origin)
        assert own.log_z == pytest.approx(float(log_z + s * shift), abs=1e-13, rel=1e-13)
        assert own.mean == pytest.approx(float(mean - shift), rel=1e-11, abs=1e-45)
        assert own.variance == pytest.approx(float(variance), rel=1e-9, abs=1e-45)


@pytest.mark.parametrize("s", [-40, -2, 0, 0.9, 1 - 1e-12, 1, 1 + 1e-7, 1.05, 1.09, 2, 60])
def test_continuous_moments(s):
    own = law_on(Interval(3, 300)).moments(s)
    points = mp.linspace(mp.log(3), mp.log(300), 6)
    z, one, two = (
        mp.quad(lambda t, k=k: t**k * mp.exp((1 - mp.mpf(s)) * t), points) for k in range(3)
    )
    assert own.log_z - s * math.log(own.origin) == pytest.approx(float(mp.log(z)), abs=1e-12)
    assert own.mean + math.log(own.origin) == pytest.approx(float(one / z), rel=1e-14)
    assert own.variance == pytest.approx(float(two / z - (one / z) ** 2), rel=1e-12)


@pytest.mark.parametrize(("rate", "width", "m"), [(0.5, 6.9, 998), (1.5, 3, 18), (0.01, 2, 3)])
def test_posterior_mean_gaps(rate, width, m):
    most = 1 / mp.expm1(rate * width)

    def mean(gap, top):
        points = [0, *(p for p in (0.1 / m, 1 / m, 10 / m, 100 / m) if p < top), top]
        mass = mp.quad(lambda k: (1 + k) ** -(m + 1), points)
        return float(mp.quad(lambda k: gap(k) * (1 + k) ** -(m + 1), points) / mass) / rate

    dense = mean(lambda k: mp.log1p(-k * mp.expm1(-rate * width)), mp.inf)
    sparse = mean(lambda k: -mp.log(1 - k / most + mp.mpf(10) ** -45), most)
    assert mean_gaps(rate, width, m) == pytest.approx((dense, sparse), rel=1e-7)
