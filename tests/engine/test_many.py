"""Many ranges of many samples at once, against brute force."""

import math

import mpmath as mp
import numpy as np
import pytest

from rplfit.data.batch import Batch
from rplfit.data.sample import Sample
from rplfit.inference.streams import generators
from rplfit.laws.bulk.distances import measure
from rplfit.laws.bulk.pruning import least_ks
from rplfit.laws.bulk.ranges import IntervalSolver, LatticeSolver
from rplfit.numerics.likelihoods import LatticeLikelihoods, is_smooth
from rplfit.spaces.supports import Lattice
from tests.oracles import fit_continuous, fit_states, fit_zeta, lattice_moments

KINDS = pytest.mark.parametrize(
    ("whole", "bounded"), [(False, False), (False, True), (True, False), (True, True)]
)


@pytest.fixture(autouse=True)
def _quiet():
    with np.errstate(all="ignore"):
        yield


def draws(rng, n, whole):
    """Falling, rising, flat or humped, and at times with ties."""
    x = [
        lambda: 1 + rng.pareto(rng.uniform(0.7, 3), n) * rng.uniform(1, 20),
        lambda: 1 + 200 * rng.power(rng.uniform(0.5, 30), n),
        lambda: 1 + rng.lognormal(3, rng.uniform(0.1, 1), n),
    ][rng.integers(3)]()
    x = np.append(np.minimum(x, 2000), [1, 2, 3, 4, 5])
    return np.sort(np.floor(x) if whole else x.round(rng.choice([1, 12])))


def solver_of(samples, whole, bounded, lag=0.0):
    batch = Batch.of(samples)
    high = batch.values[batch.stops - 1] if bounded else None
    if whole:
        return LatticeSolver(batch, high, Lattice(1, math.inf))
    return IntervalSolver(batch, high, lag)


def search(samples, whole, bounded, lag=0.0):
    solver = solver_of(samples, whole, bounded, lag)
    counts = np.minimum(solver.batch.count_leaving(10), solver.batch.sizes - 2)
    ranges, ks = least_ks(solver, 0, counts)
    return ranges.start - solver.batch.starts, ranges.exponent, ks, counts


@KINDS
def test_the_search_equals_brute_force(whole, bounded):
    rng = np.random.default_rng(1)
    xs = [draws(rng, rng.integers(8, 60), whole) for _ in range(25)]
    found = search([Sample.from_sorted(x) for x in xs], whole, bounded)
    for x, start, exponent, ks, count in zip(xs, *found, strict=True):
        fits = []
        for low in np.unique(x)[:count]:
            if not whole:
                fits.append(fit_continuous(x[x >= low], low, x[-1] if bounded else math.inf))
            elif bounded:
                fits.append(fit_states(x[x >= low], np.arange(low, x[-1] + 1)))
            else:
                fits.append(fit_zeta(x[x >= low], low))
        exponents, distances = np.array(fits).T
        assert start == distances.argmin()
        close = 1e-5 if whole and not bounded else 1e-9  # as close as the oracle gets
        assert (exponent, ks) == pytest.approx((exponents[start], distances[start]), rel=close)


@KINDS
@pytest.mark.parametrize(("samples", "size"), [(150, 200), (5, 3000)])
def test_pruning_and_the_batch_change_no_bit(whole, bounded, samples, size):
    rng = np.random.default_rng(2)
    xs = [draws(rng, rng.integers(8, size), whole) for _ in range(samples)]
    xs.append(np.sort(np.floor((1 + rng.pareto(0.3, 2 * size)) * (1 if whole else 1e6))))
    tables = [Sample.from_sorted(x) for x in xs]
    together = np.array(search(tables, whole, bounded))
    assert np.array_equal(together, np.array(search(tables[::-1], whole, bounded))[:, ::-1])
    for i in [*range(0, samples, 1 + samples // 20), samples]:
        alone = np.array(search([tables[i]], whole, bounded))[:, 0]
        assert alone.tolist() == together[:, i].tolist()
    for i in (0, 1, samples):
        solver, size = solver_of([tables[i]], whole, bounded), tables[i].values.size
        ranges = solver.tails(np.arange(int(together[3, i])), np.array([0]))
        ks = measure(solver, ranges).ks
        assert (ks.argmin(), ks.min()) == (together[0, i], together[2, i])
        for k in (0, ks.argmin()):
            assert ks[k] == solver.gaps(ranges.take([k]), np.arange(k, size)).max()


def test_a_sample_without_candidates_is_marked():
    few, enough = Sample(np.arange(1.0, 6)), Sample(np.arange(1.0, 30))
    start, exponent, _, _ = search([few, enough, few], False, False)
    assert np.isnan(exponent).tolist() == [True, False, True]
    assert (start < 0).tolist() == [True, False, True]


def test_the_lag_gives_the_published_distance():
    x = np.sort(1 + np.random.default_rng(3).pareto(1.5, 80))
    start, _, ks, count = np.array(search([Sample(x)], False, False, 1.0))[:, 0]
    distances = [fit_continuous(x[i:], x[i], math.inf, clauset=True)[1] for i in range(int(count))]
    assert (start, ks) == (np.argmin(distances), pytest.approx(min(distances), rel=1e-10))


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


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("huge", [0, -1])
def test_a_huge_count_costs_no_digits(seed, huge):
    rng = np.random.default_rng(seed)
    values = np.arange(1.0, 15)
    counts = rng.poisson(3000 * values**-2.0) + 1.0
    counts[huge], counts[huge + 1 if huge == 0 else -2] = 1e17, 3e16
    solver = solver_of([Sample(values, counts)], True, True)
    ranges = solver.tails(np.arange(12), np.array([0]))
    exact = [exact_fit(values[i:], counts[i:], ranges.exponent[i]) for i in range(12)]
    exponents, distances = np.array(exact).T
    np.testing.assert_allclose(ranges.exponent, exponents, rtol=1e-12)
    np.testing.assert_allclose(measure(solver, ranges).ks, distances, rtol=0, atol=1e-13)


@pytest.mark.parametrize("s", [-300, -20, -1, 0, 0.7, 1, 1.001, 2.5, 9, 45, 300])
@pytest.mark.parametrize(
    ("a", "b"),
    [(1, 2), (0.5, 29.5), (1, 35), (1, 36), (7, 90), (40, 200), (9000, 9100), (3, math.inf)],
)
def test_lattice_laws_are_recovered_from_their_means(s, a, b):
    if s <= 1 and b == math.inf:
        return
    with mp.workdps(120):
        log_z, mean, variance = lattice_moments(s, a, b)
        rise, fall = (np.array([float(v)]) for v in (mean - mp.log(a), mp.log(b) - mean))
    if min(rise, fall) < 1e-90:
        return
    low, high = np.array([float(a)]), np.array([float(b)]) if b < math.inf else None
    laws = LatticeLikelihoods(low, high, rise, fall, is_smooth(low, np.minimum(rise, fall))[0])
    decay, total = laws.solve()
    assert (laws.sign * decay)[0] == pytest.approx(s, rel=1e-12, abs=1e-12)
    assert math.log(total[0]) == pytest.approx(float(log_z + s * mp.log(laws.origin[0])), abs=1e-12)
    assert laws.moments(decay)[2][0] == pytest.approx(float(variance), rel=1e-10)


def test_generators_are_those_of_numpy():
    for entropy in ([0, 0, 0, 0], [2**32 - 1, 5, 0, 123456789]):
        numbers = range(0, 10**7, 999_999)
        for number, rng in zip(numbers, generators(entropy, numbers), strict=True):
            theirs = np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(number,)))
            assert rng.bit_generator.state == theirs.bit_generator.state
