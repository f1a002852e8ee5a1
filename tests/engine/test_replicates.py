"""Replicates and groups in the kernel give what the general path gives."""

import math

import numpy as np
import pytest

import rplfit
from rplfit.fitting.display import quote
from rplfit.inference.draws import draw, draws, joined
from rplfit.inference.replicates import Refit, generators
from rplfit.numerics.arrays import sort, tally

pytestmark = pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")

RANGES = [
    {},
    {"xmin": 2.5, "xmax": 40},
    {"xmin": 2, "xmax": math.inf},
    {"xmin": "auto"},
    {"xmin": "auto", "xmax": 30},
    {"xmin": "auto", "xmax": math.inf},
    {"xmin": "clauset", "xmax": math.inf},
    {"search": rplfit.LeastKS(low=2, high=6)},
]


def data(space, n, seed=0):
    x = (1 + np.random.default_rng(seed).pareto(1.1, n)) * 1.5
    return {"integers": np.floor(x), "continuous": x, "grid": np.floor(2 * x) / 2}[space]


def resampled(fit, n=4):
    rows = rplfit.bootstrap(fit, n_resamples=n, rng=1)
    null = rplfit.goodness_of_fit(fit, n_resamples=n, rng=2).null_distribution
    return np.array([rows.exponents, rows.xmins, rows.xmaxs, null])


@pytest.mark.parametrize("ends", RANGES)
@pytest.mark.parametrize("space", ["integers", "continuous", "grid"])
def test_replicates_are_those_of_the_general_path(space, ends):
    """The normalizer "panels" is not in the kernel."""
    x = data(space, 60)
    expected = resampled(rplfit.fit(x, space=space, **ends, normalizer="panels"))
    found = resampled(rplfit.fit(x, space=space, **ends))
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-11)


@pytest.mark.parametrize(
    ("x", "ends"),
    [
        (data("integers", 200), {"xmin": "auto", "xmax": math.inf}),
        (data("continuous", 50), {"xmin": "auto"}),
        (data("continuous", 50), {}),
        ([1] * 9 + [2, 2, 5], {"xmin": "auto"}),
        ([1, 1, 1, 2], {"xmin": 1, "xmax": 3}),
    ],
)
def test_the_batch_size_changes_no_bit(x, ends, monkeypatch):
    fit = rplfit.fit(x, **ends)
    expected = resampled(fit, 30)
    for size in (1, 7):
        monkeypatch.setattr(Refit, "batch", lambda self, values, size=size: size)
        np.testing.assert_array_equal(resampled(fit, 30), expected)


def test_seeds_give_the_numbers_of_the_first_release():
    u = (np.arange(1, 301) * 0.6180339887498949) % 1
    for x, stderr, mean in [
        (np.floor(u**-1.4), 0.08672454366680815, 0.05405654498341761),
        (3 * u + u**-0.7, 0.4017359235150413, 0.08094766368533261),
    ]:
        fit = rplfit.fit(x, xmin="auto", xmax=math.inf)
        null = rplfit.goodness_of_fit(fit, n_resamples=20, rng=1).null_distribution
        found = rplfit.bootstrap(fit, n_resamples=20, rng=1).stderr, null.mean()
        assert found == pytest.approx((stderr, mean), rel=1e-9)


def test_draws_do_not_depend_on_their_batch():
    """These sizes list different numbers of states."""
    model = rplfit.fit(data("integers", 300), xmax=math.inf)._solution.model
    sizes, seed = [10**6, 0, 50, 10**5, 3, 10**6], [1, 2, 3, 4]
    with np.errstate(all="ignore"):
        batch = joined(draws(model, np.array(sizes), generators(seed, range(6))), 6)
        for size, found, rng in zip(sizes, batch, generators(seed, range(6)), strict=True):
            own = draw(model, size, rng)
            assert found.n == size
            assert np.array_equal(found.values, own.values)
            assert np.array_equal(found.counts, own.counts)


def test_generators_are_those_of_numpy():
    for entropy in ([0, 0, 0, 0], [2**32 - 1, 5, 0, 123456789]):
        numbers = range(0, 10**7, 999_999)
        for number, rng in zip(numbers, generators(entropy, numbers), strict=True):
            theirs = np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(number,)))
            assert rng.bit_generator.state == theirs.bit_generator.state


@pytest.mark.parametrize("ends", RANGES)
@pytest.mark.parametrize("space", ["integers", "continuous"])
def test_groups_are_fitted_as_each_is_alone(space, ends):
    groups = [data(space, n, n) for n in (3, 12, 40, 90)]
    groups += [np.full(20, 3.0), np.array([2.5, *range(1, 30)]), 41 - groups[3] % 38]
    labels = np.arange(len(groups)).repeat([x.size for x in groups])
    fits = rplfit.fit_groups(np.concatenate(groups), by=labels, space=space, **ends)
    quoted = {label: quote(fit._solution) for label, fit in fits.items()}
    for label, x in enumerate(groups):
        if label in fits.failed:
            with pytest.raises(rplfit.RplfitError) as error:
                rplfit.fit(x, space=space, **ends)
            assert str(error.value) == fits.failed[label]
            continue
        fit, own = fits[label], rplfit.fit(x, space=space, **ends, normalizer="panels")
        for name in ("exponent", "stderr", "ks", "loglik", "n", "xmin", "xmax", "left_out"):
            assert getattr(fit, name) == pytest.approx(getattr(own, name), rel=1e-9, abs=1e-11)
        assert fit.warnings == own.warnings
        if quoted[label].method == "likelihood":
            assert quoted[label][2:4] == pytest.approx(own.confidence_interval(), rel=1e-8)
        else:
            error = quoted[label].stderr
            if own.robust_exponent is None:
                assert not error < 100
            else:
                assert abs(fit.robust_exponent - own.robust_exponent) < 1e-6 * error


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("space", ["integers", "continuous"])
def test_a_body_of_1e17_leaves_the_search_of_the_tail_alone(space, seed):
    values, counts = np.unique(data(space, 300, seed) + 3, return_counts=True)
    tail = rplfit.fit(values, counts=counts, xmin="auto", xmax=math.inf, space=space)
    values, counts = np.append([1, 2, 3], values), np.append([1e17, 1e17, 1e17], counts)
    whole = rplfit.fit(values, counts=counts, xmin="auto", xmax=math.inf, space=space)
    if whole.xmin == 3:  # a steep law fits the last heap exactly
        assert space == "integers"
        assert whole.ks < 1e-12
        whole = rplfit.fit(values, counts=counts, search=rplfit.LeastKS(low=4), xmax=math.inf)
    assert (whole.xmin, whole.exponent, whole.ks) == (tail.xmin, tail.exponent, tail.ks)


def test_sort_takes_any_order():
    rising = np.arange(3000.0) // 3
    nearly = np.append(rising[1:], [math.nan])[[*range(5), 2999, *range(5, 2999)]]
    for values in (rising, rising[::-1], nearly, nearly[::-1], rising[:0]):
        own = values.copy()
        sort(own)
        np.testing.assert_array_equal(own, np.sort(values))


def test_a_range_too_wide_for_the_robust_fit_still_prints():
    x = np.geomspace(1e-200, 1e200, 40)
    fit = rplfit.fit(x, weights=1 + np.arange(40) % 2, xmin="auto")
    assert fit.robust_exponent is None
    assert "no robust interval" in str(fit)


def test_only_small_whole_numbers_are_tallied():
    values = np.random.default_rng(0).integers(1, 900, 70_000) * 2.0
    np.testing.assert_array_equal(tally(values), np.unique(values, return_counts=True))
    for odd in (2.5, 0, -3, 1e18, math.inf, math.nan):
        with np.errstate(all="ignore"):
            assert tally(np.append(values, odd)) is None
