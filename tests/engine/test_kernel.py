"""The kernel against brute force and mpmath. `make sanitize` runs this file under sanitizers."""

import math

import mpmath as mp
import numpy as np
import pytest

from rplfit import kernel
from tests.oracles import fit_continuous, fit_states, fit_zeta, lattice_moments

KINDS = pytest.mark.parametrize(
    ("whole", "bounded"), [(False, False), (False, True), (True, False), (True, True)]
)


def draws(rng, n, whole):
    """Falling, rising, flat or humped, and at times with ties."""
    x = [
        lambda: 1 + rng.pareto(rng.uniform(0.7, 3), n) * rng.uniform(1, 20),
        lambda: 1 + 200 * rng.power(rng.uniform(0.5, 30), n),
        lambda: 1 + rng.lognormal(3, rng.uniform(0.1, 1), n),
    ][rng.integers(3)]()
    x = np.append(np.minimum(x, 2000), [1, 2, 3, 4, 5])
    return np.sort(np.floor(x) if whole else x.round(rng.choice([1, 12])))


def counted(x):
    values, counts = np.unique(x, return_counts=True)
    return values, None if values.size == x.size else counts.astype(float)


def candidates(x):
    return min(np.unique(x[:-9]).size, np.unique(x).size - 2)


@KINDS
def test_the_search_equals_brute_force(whole, bounded):
    rng = np.random.default_rng(1)
    for x in (draws(rng, rng.integers(8, 60), whole) for _ in range(25)):
        high, fits = x[-1] if bounded else math.inf, []
        for low in np.unique(x)[: candidates(x)]:
            if not whole:
                fits.append(fit_continuous(x[x >= low], low, high))
            elif bounded:
                fits.append(fit_states(x[x >= low], np.arange(low, high + 1)))
            else:
                fits.append(fit_zeta(x[x >= low], low))
        best = kernel.search(*counted(x), whole, candidates(x), high, 0.0)
        assert best.index == np.argmin([distance for _, distance in fits])
        close = 1e-5 if whole and not bounded else 1e-9  # as close as the oracle gets
        assert (best.exponent, best.distance) == pytest.approx(fits[best.index], rel=close)


@KINDS
def test_pruning_changes_no_answer(whole, bounded):
    rng = np.random.default_rng(2)
    xs = [draws(rng, size, whole) for size in (*rng.integers(8, 200, 30), 1500, 3000)]
    xs.append(np.sort(np.floor((1 + rng.pareto(0.3, 3000)) * (1 if whole else 1e6))))
    for x in xs:
        (values, counts), high = counted(x), x[-1] if bounded else math.inf
        distances = [
            kernel.fit(
                values[i:], counts if counts is None else counts[i:], whole, values[i], high
            ).distance
            for i in range(candidates(x))
        ]
        best = kernel.search(values, counts, whole, candidates(x), high, 0.0)
        assert best.index == np.argmin(distances)
        assert best.distance == pytest.approx(min(distances), abs=1e-12)
        every = kernel.profile(values, counts, whole, np.arange(candidates(x)), high, 0.0)
        np.testing.assert_allclose(every[0], distances, rtol=0, atol=1e-11)


def test_a_long_profile_goes_on_where_it_stopped(monkeypatch):
    """Exact quantiles leave nothing to prune, so each candidate looks at most of the values."""
    x, calls = (1 - (np.arange(200_000) + 0.5) / 200_000) ** (-1 / 1.5), []
    profile, numbers = kernel.library().rpl_profile, np.arange(0, 100_000, 5000)
    monkeypatch.setattr(kernel.library(), "rpl_profile", lambda *a: calls.append(0) or profile(*a))
    distances, exponents = kernel.profile(x, None, False, numbers, math.inf, 0.0)
    assert len(calls) > 1
    expected = [fit_continuous(x[i:], x[i], math.inf) for i in numbers]
    np.testing.assert_allclose(np.transpose([exponents, distances]), expected, rtol=0, atol=1e-11)


def test_a_long_search_goes_on_where_it_stopped(monkeypatch):
    x, calls = np.sort(1 + np.random.default_rng(0).pareto(1.5, 900_000)), []
    search = kernel.library().rpl_search
    monkeypatch.setattr(kernel.library(), "rpl_search", lambda *a: calls.append(0) or search(*a))
    best = kernel.search(x, None, False, x.size - 9, math.inf, 0.0)
    assert len(calls) > 1
    near = range(max(best.index - 3, 0), best.index + 4)
    others = [
        fit_continuous(x[i:], x[i], math.inf)[1] for i in (*near, *range(0, 899_000, 150_000))
    ]
    assert best.distance == pytest.approx(min(others), rel=1e-9)


def test_the_lag_gives_the_published_distance():
    x = np.sort(1 + np.random.default_rng(3).pareto(1.5, 80))
    best = kernel.search(x, None, False, 71, math.inf, 1.0)
    distances = [fit_continuous(x[i:], x[i], math.inf, clauset=True)[1] for i in range(71)]
    assert best.index == np.argmin(distances)
    assert best.distance == pytest.approx(min(distances), rel=1e-10)


def exact_fit(values, counts, start):
    """The exponent and the distance on the whole numbers from the first value to the last."""
    states = [mp.mpf(k) for k in range(int(values[0]), int(values[-1]) + 1)]
    seen = dict(zip(values.tolist(), map(mp.mpf, counts.tolist()), strict=True))
    n, logs = mp.fsum(seen.values()), [mp.log(k) for k in states]
    mean = mp.fsum(count * mp.log(value) for value, count in seen.items()) / n

    def pmf(s):
        weights = [mp.exp(-s * log) for log in logs]
        total = mp.fsum(weights)
        return [weight / total for weight in weights]

    s = mp.findroot(lambda s: mp.fdot(pmf(s), logs) - mean, (start, start + 1e-3))
    gaps = np.cumsum([seen.get(float(k), 0) / n - p for k, p in zip(states, pmf(s), strict=True)])
    return float(s), float(max(abs(gaps)))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("huge", [0, -1])
def test_a_huge_count_costs_no_digits(seed, huge):
    values = np.arange(1.0, 15)
    counts = np.random.default_rng(seed).poisson(3000 * values**-2.0) + 1.0
    counts[huge], counts[huge + 1 if huge == 0 else -2] = 1e17, 3e16
    for i in range(12):
        found = kernel.fit(values[i:], counts[i:], True, values[i], 14.0)
        exponent, distance = exact_fit(values[i:], counts[i:], found.exponent)
        assert found.exponent == pytest.approx(exponent, rel=1e-12)
        assert found.distance == pytest.approx(distance, abs=1e-13)


@pytest.mark.parametrize("s", [-300, -20, -1, 0, 0.7, 1, 1.001, 2.5, 9, 45, 300])
def test_lattice_laws_are_recovered_from_their_means(s):
    ranges = [(1, 2), (0.5, 29.5), (1, 35), (7, 90), (40, 200), (9000, 9100)]
    for a, b in ranges + [(3, math.inf)] * (s > 1):
        with mp.workdps(120):
            _, mean, variance = lattice_moments(s, a, b)
            rise, fall = float(mean - mp.log(a)), float(mp.log(b) - mean)
        if min(rise, fall) > 1e-90:
            exponent, information = kernel.exponents(True, a, b, rise, fall)
            assert exponent == pytest.approx(s, rel=1e-12, abs=1e-12)
            assert information == pytest.approx(float(variance), rel=1e-7)


def test_continuous_laws_are_recovered_from_their_means():
    theta = np.geomspace(1e-6, 1e9, 200)
    means = np.array([float(1 / mp.mpf(t) - 1 / mp.expm1(t)) for t in theta])
    for sign, rise, fall in ((1, means, 1 - means), (-1, 1 - means, means)):
        found = kernel.exponents(False, 1.0, math.e, rise, fall)[0]
        np.testing.assert_allclose(found, 1 + sign * theta, rtol=1e-12, atol=1e-13)


@pytest.mark.parametrize("seed", range(4))
def test_no_numbers_crash_or_hang_it(seed):
    rng = np.random.default_rng(seed)
    odd = [0, -1, 0.5, 1, 2, 30, 5e-324, 1e-300, 1e300, 1.7e308, math.inf, -math.inf, math.nan]
    for _ in range(500):
        size = int(rng.choice([1, 2, 3, 50, 1025, 2100]))
        values, counts = np.sort(1 + rng.pareto(1, (2, size)))
        for column in (values, counts):
            column[rng.integers(size, size=rng.integers(3))] = rng.choice(odd)
        sample = values[:: rng.choice([1, -1])], counts if rng.random() < 0.5 else None
        a, b, c, d = (float(rng.choice(odd)) for _ in range(4))
        lattice = bool(rng.integers(2))
        found = kernel.fit(*sample, lattice, a, b)
        assert found is None or math.isfinite(found.exponent)
        assert -1 <= kernel.search(*sample, lattice, min(size, 60), b, d).index < size
        assert kernel.profile(*sample, lattice, [size - 1, 0], b, d)[0].size == 2
        kernel.fit_bent(*sample, lattice, a, b, c, d)
        assert len(kernel.lattice_moments(a, b, c)) == 3
        assert kernel.lattice_quantiles(a, b, c, values[:3]).size == min(size, 3)
        for function in (kernel.tails, kernel.exponents):
            assert function(lattice, a, b, c, values[:3])[0].size == min(size, 3)


@pytest.mark.parametrize(
    ("values", "counts"),
    [
        (np.arange(5), None),
        (np.ones(5, dtype=np.float32), None),
        (np.ones(5, dtype=">f8"), None),
        (np.ones((5, 2)), None),
        ([1.0, 2.0], None),
        (np.empty(0), None),
        (np.ones(5), np.ones(4)),
        (np.ones(5), np.ones(5, dtype=int)),
    ],
)
def test_wrong_types_and_lengths_are_refused(values, counts):
    for function, more in (
        (kernel.fit, (1, 9)),
        (kernel.search, (1, 9, 0)),
        (kernel.profile, ([0], 9, 0)),
        (kernel.fit_bent, (1, 9, 1, 2)),
    ):
        with pytest.raises((TypeError, ValueError), match="kernel"):
            function(values, counts, False, *more)


def test_candidates_beyond_the_values_are_refused():
    with pytest.raises(ValueError, match="among the values"):
        kernel.search(np.ones(5), None, False, 6, 9.0, 0.0)
    for number in (-1, 5):
        with pytest.raises(ValueError, match="among the values"):
            kernel.profile(np.ones(5), None, False, [0, number], 9.0, 0.0)
