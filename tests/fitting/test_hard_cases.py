"""Small inputs on which power-law fitters go wrong. The answers are mpmath's."""

import numpy as np
import pytest

import rplfit

R = np.random.default_rng
WIDE = [1, 2, 3, 7, 40, 1000, 10**6, 3 * 10**9, 10**12]
UNITS = np.array([1.2, 1.5, 2, 3, 5, 9, 20, 70])

CONTINUOUS = {
    "below 1": ((1 + 9 * R(1).random(500)) ** 2, 1, 100, 0.5171985729, 0.03775062, 0.02111589),
    "negative": (np.sqrt(1 + 99 * R(1).random(500)), 1, 10, -0.9719834157, 0.10015633, None),
    "exactly 1": ([1, 10, 100, 1000], 1, 1000, 1, 0.25074004, 0.25),
    "xmax counts": ((1 - 0.5 * R(3).random(500)) ** -2, 1, 4, 1.546752183, None, None),
    "ties": ([1.5] * 4 + [2.5, 2.5, 4, 7], 1, 10, 1.716199837, None, 0.3120050545),
    **{
        f"units {s:g}": (s * UNITS, s, 100 * s, 1.36966304, None, 0.09858606)
        for s in (1e-200, 1e-9, 1, 1e18, 1e200)
    },
}
INTEGERS = {
    "underflow": ([1000] * 8 + [1001], 1000, 1001, 2080.481089, None, None),
    "unseen state": ([1, 1, 9, 9, 9, 10], 1, 10, 0.05704491646, None, 0.4750794193),
    "zeros": ([0, 0, 0, 1, 1, 2, 2, 5], 1, 5, 1.016395839, None, None),
    "one value": ([3] * 4, 1, 10, 0.7183041319, None, None),
    "too many to list": (WIDE, 1, 10**12, 1.080301392, 0.04619835, 0.2352287589),
    "int8": (np.array([1, 1, 2, 3, 12, 100], np.int8), 1, 127, 1.300682005, None, None),
}


@pytest.fixture(autouse=True)
def _strict():
    with np.errstate(all="raise"):
        yield


@pytest.mark.parametrize("estimator", ["ml", "grid"])
@pytest.mark.parametrize("name", [*CONTINUOUS, *INTEGERS])
def test_samples(name, estimator):
    x, xmin, xmax, exponent, stderr, ks = {**CONTINUOUS, **INTEGERS}[name]
    space = "continuous" if name in CONTINUOUS else "integers"
    fit = rplfit.fit(x, xmin=xmin, xmax=xmax, space=space, estimator=estimator)
    assert fit.exponent == pytest.approx(exponent, rel=2e-9)
    assert stderr is None or fit.stderr == pytest.approx(stderr, abs=1e-8)
    assert ks is None or fit.ks == pytest.approx(ks, abs=1e-8)
    low, high = fit.confidence_interval()
    assert low < fit.exponent < high


@pytest.mark.parametrize(("scale", "stderr"), [(1, 0.15983427), (1e10, 1.598342736e-6)])
def test_counts(scale, stderr):
    fit = rplfit.fit([1, 2, 3, 4], counts=scale * np.array([144, 36, 16, 9]))
    assert (fit.exponent, fit.ks) == pytest.approx((2, 0), abs=1e-12)
    assert fit.stderr == pytest.approx(stderr, rel=1e-7)
    assert np.ptp(fit.confidence_interval()) == pytest.approx(2 * 1.96 * stderr, rel=0.01)


@pytest.mark.parametrize("power", [10, 60, 900])
@pytest.mark.parametrize("sign", [1, -1])
def test_steep(power, sign):
    counts = [2.0**power, 1][::sign]
    assert rplfit.fit([1, 2], counts=counts).exponent == pytest.approx(sign * power, rel=1e-12)
    binned = rplfit.fit_binned(counts, [1, 2, 4])
    assert binned.exponent == pytest.approx(1 + sign * power, rel=1e-12)


def test_zeros_are_reported():
    fit = rplfit.fit([0, 0, 0, 1, 1, 2, 2, 5], xmin=1, xmax=5)
    assert (fit.n, fit.left_out) == (5, {"not positive": 3})


@pytest.mark.parametrize("space", ["integers", "continuous"])
@pytest.mark.parametrize("value", [1, 10])
def test_one_value_on_an_end(value, space):
    with pytest.raises(rplfit.RplfitError, match="no finite estimate"):
        rplfit.fit([value] * 4, xmin=1, xmax=10, space=space)


def test_bins():
    assert rplfit.fit_binned([500, 300, 100, 80], [1, 2, 5, 10, 50]).exponent == pytest.approx(2)
    empty = rplfit.fit_binned([40, 0, 3], [1, 10, 100, 1000])
    assert empty.exponent == pytest.approx(1.895559756, abs=1e-9)


def test_discrete_draws_are_not_rounded_continuous_ones():
    law = rplfit.PowerLaw(2.5, xmin=1, xmax=5, space="integers")
    x = law.rvs(200_000, rng=0)
    assert law.pdf(1) == pytest.approx(0.77515458, abs=1e-8)
    assert (x == 1).mean() == pytest.approx(0.77515458, abs=0.003)
    assert set(x.tolist()) == {1, 2, 3, 4, 5}


def test_a_p_value_needs_refits():
    fit = rplfit.fit([1, 2, 3], counts=[6, 6, 0], xmin=1, xmax=3)
    test = rplfit.goodness_of_fit(fit, n_resamples=15_000, rng=0)
    assert fit.ks == pytest.approx(0.155136576, abs=1e-9)
    assert test.pvalue == pytest.approx(0.0339, abs=0.005)
    assert 0 < test.n_degenerate <= (test.null_distribution == 0).sum()


def test_evaluation_keeps_the_shape():
    law = rplfit.PowerLaw(1, xmin=1, xmax=100, space="continuous")
    np.testing.assert_allclose(law.cdf([0.5, 10, 200]), [0, 0.5, 1])


@pytest.mark.parametrize("kind", ["ccdf", "density", "rank"])
def test_a_plot_loses_no_point(kind):
    ax = rplfit.fit([0.002, 0.03, 0.4, 5, 1000]).plot(kind=kind)
    x, y = ax.lines[0].get_data()
    assert len(x) == 5
    for values, (low, high) in ((x, ax.get_xlim()), (y, ax.get_ylim())):
        assert 0 < low < values.min() <= values.max() < high


def test_a_misspelt_keyword():
    """Where rplfit, and not Python, takes the keywords, none is dropped in silence."""
    x = [1, 1, 1, 2, 2, 3]
    for call in (
        lambda: rplfit.fit_binned([5, 2], [1, 2, 3], xmn=1),
        lambda: rplfit.fit_ranks(x, xmn=1),
        lambda: rplfit.fit_frequencies(x, xmn=1),
    ):
        with pytest.raises(TypeError, match="'xmn'"):
            call()
    with pytest.raises(rplfit.RplfitError, match=r"'stp'.*it takes step"):
        rplfit.fit(x, space="grid:stp=1")
    with pytest.warns(rplfit.RplfitWarning) as caught:
        rplfit.r_plfit(x, "rangmin", 2)
    assert "the closest is 'rangemin'" in str(caught[0].message)


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
def test_float32_values_on_an_end_are_kept_however_they_come(tmp_path):
    x = np.round(rplfit.PowerLaw(2, xmin=0.5, xmax=9).rvs(5000, rng=0), 2).astype(np.float32)
    np.save(tmp_path / "x.npy", x)
    fits = [
        rplfit.fit(rplfit.read(tmp_path / "x.npy"), xmin=0.7, xmax=1.1),
        rplfit.fit(rplfit.Censored(x, np.where(x > 5, np.inf, x)), xmin=0.7, xmax=1.1),
        rplfit.fit(x, space=rplfit.Interval(0.7, 1.1)),
        rplfit.fit(x, space=rplfit.Intervals([(0.7, 1.1)])),
    ]
    assert [fit.n for fit in fits] == [((x >= 0.7) & (x <= 1.1)).sum()] * 4
