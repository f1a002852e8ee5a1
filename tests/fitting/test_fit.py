"""`fit` and `fit_binned`: properties, spaces, options and errors."""

import dataclasses
import json
import math
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rplfit
from rplfit import PowerLaw, RplfitError, RplfitWarning
from tests import oracles

SEEDS = range(25)


def integers(seed, most=3000):
    rng = np.random.default_rng(seed)
    low = int(rng.choice([1, 2, 50]))
    states = np.arange(low, low + rng.choice([4, 30, most]), dtype=float)
    p = states ** -rng.uniform(-1.5, 3)
    return np.append(rng.choice(states, rng.choice([20, 5000]), p=p / p.sum()), states[1]), states


@pytest.mark.parametrize("seed", SEEDS)
def test_integers_match_brute_force_counts_and_order(seed):
    x, states = integers(seed)
    ends = {"xmin": states[0], "xmax": states[-1]}
    fit = rplfit.fit(x, **ends)
    assert (fit.exponent, fit.ks) == pytest.approx(oracles.fit_states(x, states), abs=1e-9)
    p = states**-fit.exponent
    assert fit.loglik == pytest.approx(np.log(x**-fit.exponent / p.sum()).sum())
    values, counts = np.unique(x, return_counts=True)
    assert rplfit.fit(values[::-1], counts=counts[::-1], **ends) == fit
    assert rplfit.fit(np.sort(x), **ends) == fit
    for other in (
        rplfit.fit(x, space=rplfit.Atoms(states)),
        rplfit.fit(x / 10, space=rplfit.Grid(0.1), xmin=states[0] / 10, xmax=states[-1] / 10),
        rplfit.fit(x, normalizer="sum", **ends),
    ):
        assert (other.exponent, other.ks, other.n) == pytest.approx((fit.exponent, fit.ks, fit.n))


@pytest.mark.parametrize("seed", SEEDS)
def test_continuous_matches_brute_force_in_any_unit(seed):
    rng = np.random.default_rng(seed)
    x = rng.lognormal(0, rng.uniform(0.01, 3), rng.choice([5, 300, 40_000])) ** rng.choice([1, 0.3])
    for xmax in (x.max(), math.inf):
        fit = rplfit.fit(x, xmax=xmax)
        expected = oracles.fit_continuous(x, x.min(), xmax)
        assert (fit.exponent, fit.ks) == pytest.approx(expected, rel=1e-8)
        unit = 10 ** rng.uniform(-250, 250)
        scaled = rplfit.fit(x * unit, xmax=xmax * unit)
        assert (scaled.exponent, scaled.ks) == pytest.approx((fit.exponent, fit.ks), rel=1e-9)


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
@pytest.mark.parametrize("seed", SEEDS)
def test_fit_equals_r_plfit_where_both_are_sound(seed):
    x = PowerLaw(0.2 + seed / 10, xmax=500, space="integers").rvs(3000, rng=seed)
    assert rplfit.fit(x).exponent == pytest.approx(rplfit.r_plfit(x, "nolf").exponent, abs=1e-9)
    cut, out = rplfit.fit(x, min_expected=2), rplfit.r_plfit(x, "Nmin", 2)
    assert cut.exponent == pytest.approx(out.exponent, abs=1e-9)
    assert cut.n + cut.left_out.get("beyond the cut-off", 0) == 3000
    y = PowerLaw(0.2 + seed / 10, xmax=500).rvs(300, rng=seed)
    out = rplfit.r_plfit(y, "cdat")
    assert (rplfit.fit(y).exponent, rplfit.fit(y).ks) == pytest.approx((out.exponent, out.KScont))


def test_unbounded_integers():
    x = stats.zipf.rvs(1.8, size=3000, random_state=0).astype(float)
    fit = rplfit.fit(x, xmin=2, xmax=math.inf)
    assert (fit.exponent, fit.ks) == pytest.approx(oracles.fit_zeta(x[x >= 2], 2), abs=1e-7)


def test_the_interval_ends_where_the_likelihood_has_dropped():
    x = np.array([1, 1, 1, 2, 2, 3, 7.0])
    fit, states = rplfit.fit(x, xmax=10), np.arange(1.0, 11)
    for end in fit.confidence_interval(0.9):
        loglik = np.log(x**-end / (states**-end).sum()).sum()
        assert 2 * (fit.loglik - loglik) == pytest.approx(stats.chi2.ppf(0.9, 1))
    assert rplfit.fit([1.5, 1e9], xmax=math.inf).confidence_interval(0.999999)[0] > 1


@pytest.mark.parametrize("exponent", [-1, 0.5, 1, 2.5])
def test_errors_and_intervals_are_calibrated(exponent):
    law, rng = PowerLaw(exponent, xmax=1000, space="integers"), np.random.default_rng(5)
    fits = [rplfit.fit(law.rvs(2000, rng=rng), xmin=1, xmax=1000) for _ in range(400)]
    assert np.std([(f.exponent - exponent) / f.stderr for f in fits]) == pytest.approx(1, abs=0.1)
    intervals = np.array([f.confidence_interval() for f in fits])
    assert 0.92 < ((intervals[:, 0] < exponent) & (exponent < intervals[:, 1])).mean() < 0.98


@pytest.mark.parametrize("seed", range(8))
def test_bins_match_mpmath(seed):
    rng = np.random.default_rng(seed)
    edges = np.cumsum(rng.lognormal(0, 1.5, 9))
    edges[-1] = math.inf if seed % 2 else edges[-1]
    counts = rng.integers(0, 200, 8)
    fit = rplfit.fit_binned(counts, edges)
    assert fit.exponent == pytest.approx(
        oracles.binned_exponent(counts, edges, fit.exponent), abs=1e-10
    )
    p = np.diff(fit.distribution.cdf(edges))
    assert fit.loglik == pytest.approx(counts @ np.log(p))
    assert fit.ks == pytest.approx(np.abs(np.cumsum(counts / counts.sum() - p)).max())
    slope = np.diff(PowerLaw(fit.exponent + 1e-7, xmin=edges[0], xmax=edges[-1]).cdf(edges)) - p
    assert fit.stderr == pytest.approx(
        (counts.sum() * (slope**2 / p).sum()) ** -0.5 * 1e-7, rel=1e-4
    )


def test_only_whole_positive_bins_are_fitted():
    fit = rplfit.fit_binned(
        [9, 7, 500, 300, 100, 80, 4], [0, 0.5, 1, 2, 5, 10, 50, 60], xmin=0.7, xmax=55
    )
    assert (fit.exponent, fit.xmin, fit.xmax) == pytest.approx((2, 1, 50))
    assert fit.left_out == {"not positive": 9, "below xmin": 7, "above xmax": 4}
    x = np.repeat([1.0, 1.9, 2, 9, 10], [200, 300, 300, 100, 80])
    assert rplfit.fit(x, space=rplfit.Bins([1, 2, 5, 10, 50])).exponent == pytest.approx(2)


@pytest.mark.parametrize(
    ("step", "origin", "dtype"),
    [(0.1, 0, float), (0.01, 0, np.float32), (250, 0, int), (0.5, 0.25, float), (1 / 3, 0, float)],
)
def test_the_grid_is_found_from_the_data(step, origin, dtype):
    k = PowerLaw(1.5, xmin=3, xmax=900, space="integers").rvs(2000, rng=0)
    x = origin + k * step
    fit = rplfit.fit(x.astype(dtype), space="grid")
    states = origin + np.arange(k.min(), k.max() + 1) * step
    assert (fit.exponent, fit.ks) == pytest.approx(oracles.fit_states(x, states), rel=1e-9)
    assert (fit.n, fit.left_out) == (2000, {})
    assert fit.to_dict()["settings"]["space_settings"]["step"] == pytest.approx(step)


def test_tied_continuous_data_names_the_grid():
    x = np.round(PowerLaw(2, xmax=100).rvs(1000, rng=0), 1)
    with pytest.warns(RplfitWarning, match='space="grid"') as caught:
        fit = rplfit.fit(x)
    assert fit.warnings == (str(caught[0].message),)
    assert caught[0].filename == __file__


def test_a_space_that_does_not_suit_the_data_is_named():
    k = PowerLaw(2, xmax=1e4, space="integers").rvs(2000, rng=0)
    with pytest.warns(RplfitWarning, match='1000 apart.*space="grid"'):
        rplfit.fit(1000 * k)
    with pytest.warns(RplfitWarning, match="most values occur once"):
        rplfit.fit(PowerLaw(2).rvs(100, rng=0), space="unique")
    for grid in ("grid", rplfit.Grid(1000)):  # a value out of range has no say in the grid
        fit = rplfit.fit(np.append(1000 * k, 0.5), xmin=1000, space=grid)
        assert fit.exponent == pytest.approx(rplfit.fit(k).exponent)


def test_rounding_loses_no_bin_and_no_state():
    edges = np.exp(np.linspace(np.log(1e10), np.log(1e15), 6))
    for rounded in (edges, edges.astype(np.float32)):
        assert rplfit.fit_binned([50, 20, 8, 3, 1], rounded, xmin=1e11, xmax=1e14).n == 31
    x = [1, 1.01, 1.5, 346.05]
    assert rplfit.fit(np.float32(x), space="grid") == rplfit.fit(x, space=rplfit.Grid(0.01))


def test_a_hopeless_fit_says_so():
    with pytest.warns(RplfitWarning, match='fits poorly.*xmin="auto"'):
        rplfit.fit(np.random.default_rng(0).lognormal(0, 1, 1000))


def test_unique_and_listed_states():
    x = np.array([1, 1, 1, 1, 3, 3, 10.0])
    assert rplfit.fit(x, space="unique").exponent == pytest.approx(
        oracles.fit_states(x, np.unique(x))[0]
    )
    listed = rplfit.fit(x, space=[30, 1, 3, 10])
    assert listed.exponent == pytest.approx(oracles.fit_states(x, np.array([1, 3, 10, 30.0]))[0])


def test_what_is_left_out_adds_up():
    x = [None, math.nan, math.inf, -math.inf, -1, 0, 1, 2, 2, 3, 4, 9, 50]
    with pytest.warns(RplfitWarning) as caught:
        fit = rplfit.fit(x, xmin=2, xmax=10)
    assert len(caught) == 2
    assert fit.n == 5
    assert fit.left_out == {
        "missing": 2,
        "infinite": 2,
        "not positive": 2,
        "below xmin": 1,
        "above xmax": 1,
    }


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
@pytest.mark.parametrize(
    "wrap",
    [
        tuple,
        iter,
        lambda x: np.array(x, np.uint8)[:, None],
        lambda x: np.array(x, np.float16),
        lambda x: [Decimal(v) for v in x],
        lambda x: pd.Series([*x, None], dtype="Int64", index=range(9, 2, -1)),
        lambda x: pd.DataFrame({"x": x}),
        lambda x: np.ma.array([*x, 77], mask=[0] * 6 + [1]),
    ],
)
def test_containers(wrap):
    x = [1, 1, 2, 3, 12, 100]
    assert rplfit.fit(wrap(x)).exponent == rplfit.fit(x).exponent


def test_bayes_bounds_remove_the_bias_of_the_ends():
    law, rng = PowerLaw(0.5, xmax=1000), np.random.default_rng(0)
    samples = [law.rvs(1000, rng=rng) for _ in range(400)]
    fits = [rplfit.fit(x, bounds="bayes") for x in samples]
    assert np.mean([math.log(x.min()) for x in samples]) > 0.05
    assert abs(np.mean([math.log(f.xmin) for f in fits])) < 0.01
    assert abs(np.mean([math.log(f.xmax / 1000) for f in fits])) < 3e-4
    assert rplfit.fit(samples[0], xmin=1, bounds="bayes").xmin == 1


def test_csn_and_least_squares():
    x = PowerLaw(2.5, xmax=50).rvs(1000, rng=0)
    csn = rplfit.fit(x, xmin=1, estimator="csn")
    assert csn.exponent == pytest.approx(1 + 1 / np.log(x).mean())
    k = np.floor(x)
    for space in ("integers", rplfit.Atoms(range(1, 51))):
        whole = rplfit.fit(k, estimator="csn", space=space)
        assert whole.exponent == pytest.approx(oracles.fit_zeta(k, 1)[0], abs=1e-7)
    line = rplfit.fit(k, estimator="least-squares")
    assert line.exponent == pytest.approx(
        -np.polyfit(*np.log(np.unique(k, return_counts=True)), 1)[0]
    )
    for fit in (csn, line):
        assert fit.stderr is fit.to_dict()["stderr"] is None
        with pytest.raises(RplfitError, match="bootstrap"):
            fit.confidence_interval()
    with pytest.warns(RplfitWarning, match="csn ignores xmax"):
        rplfit.fit(PowerLaw(0.5, xmax=10).rvs(100, rng=0), estimator="csn")


def test_the_result_is_a_value():
    x = PowerLaw(2, space="integers").rvs(500, rng=0).astype(float)
    before = x.copy()
    fit = rplfit.fit(x, xmin=2, xmax=math.inf)
    np.testing.assert_array_equal(x, before)
    interval = fit.confidence_interval()
    x[:] = 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.exponent = 3
    fit.left_out.clear()
    copy = pickle.loads(pickle.dumps(fit))
    assert (copy, copy.confidence_interval(), copy.left_out != {}) == (fit, interval, True)
    assert json.loads(json.dumps(fit.to_dict(), allow_nan=False))["xmax"] == "inf"
    assert f"{fit.exponent:.3f}" in repr(fit)
    assert f"{fit.exponent:.3f}" in fit._repr_html_()


@pytest.mark.parametrize(
    ("x", "options", "match"),
    [
        ([], {}, "nothing to fit"),
        ([0, -1, math.nan], {}, "nothing to fit"),
        ([3, 3], {}, "every value in the range is 3"),
        ("data.txt", {}, "rplfit.read"),
        (["1", "2"], {}, "text '1'"),
        ([1j, 2], {}, "real numbers"),
        ([[1, 2], [3, 4]], {}, "one row or column"),
        ([[1, 2], [3]], {}, "flat list"),
        ({1: 5, 2: 3}, {}, "dict"),
        ([1, 2], {"counts": [1]}, "one count for each"),
        ([1, 2], {"counts": [1, -1]}, "number 2 is -1"),
        ([1, 2], {"counts": [0, 0]}, "nothing to fit"),
        ([1, 2], {"xmin": 0}, "above 0"),
        ([1, 2], {"xmin": math.nan}, "one real number"),
        ([1, 2], {"xmin": 5}, "no values lie"),
        ([1, 9], {"xmin": 3, "xmax": 5}, "no values lie"),
        ([1, 2], {"xmin": 2, "xmax": 1}, "below xmax"),
        ([1, 2], {"xmin": "best"}, '"auto" or "clauset"'),
        ([1, 2], {"xmin": "clauset", "xmax": "auto"}, "lower end alone"),
        ([1, 2, 3], {"xmin": "auto"}, "must leave 10"),
        ([1, 2.5, 3], {"space": "integers"}, "not states.*2.5"),
        ([1.5, 2, 3], {"space": "integers"}, "not states.*1.5"),
        ([1, math.e, math.pi, 2**0.5], {"space": "grid"}, "step of a grid"),
        ([1.5, 2, 3], {"min_expected": 1}, "finite number of states"),
        ([1, 1, 2, 30], {"min_expected": 50}, "cut-off leaves too little"),
        ([1, 2, 3, 4, 5], {"bounds": "bayes"}, "continuous"),
        ([1, 2, 3], {"bounds": (1, 3)}, "goes in xmin and xmax"),
        ([1, 2, 10**12], {"normalizer": "sum"}, "too many to list"),
        ([1, 2, 2, 3, 3, 3], {"xmax": math.inf, "estimator": "least-squares"}, "above 1"),
    ],
)
def test_bad_input(x, options, match):
    with pytest.raises(RplfitError, match=match):
        rplfit.fit(x, **options)


def random_call(seed, *, sensible):
    """Data of any scale and spread, and options that suit it if ``sensible``, or else any."""
    rng = np.random.default_rng(seed)

    def pick(*choices, unless_sensible=()):
        choices += () if sensible else unless_sensible
        return choices[rng.integers(len(choices))]

    size, spread = pick(12, 60, 300, unless_sensible=(2, 2)), pick(1e-9, 0.1, 2, 30)
    x = pick(1, 1e-150, 1e9, 1e150) * rng.lognormal(0, spread, size)
    discrete = sensible and pick(True, False)
    if discrete:
        x = np.ceil(pick(3, 40, 1e4) * rng.lognormal(0, pick(0.5, 1, 2), size))
    x = pick(x, x.max() - x, unless_sensible=(np.round(x), np.round(x, 1)))
    spaces = ("auto", "integers", "grid") if discrete else ("continuous",)
    options = {
        "counts": pick(None, None, np.ceil(rng.lognormal(0, pick(1, 9), x.size))),
        "xmin": pick(None, "auto", "clauset", np.median(x), unless_sensible=(x.min() / 1e5,)),
        "xmax": pick(None, None, math.inf, x.max() * 1e5, unless_sensible=("auto",)),
        "space": pick(*spaces, unless_sensible=("auto", "auto", "unique", "grid")),
        "estimator": pick("ml", "ml", "ml", unless_sensible=("grid", "csn", "least-squares")),
    }
    if options["xmax"] is None and options["xmin"] is None and sensible:
        options["estimator"] = pick("ml", "grid", "csn", "least-squares")
        options |= pick({}, {"min_expected": 0.01} if discrete else {"bounds": "bayes"})
    elif not sensible:
        options |= pick({}, {}, {}, {"min_expected": 1}, {"bounds": "bayes"})
    return x, options


def is_sound(x, options):
    """True for a sound fit and False for a clear error. Anything else fails."""
    try:
        with np.errstate(all="raise"):
            fit = rplfit.fit(x, **options)
            document = json.dumps(fit.to_dict(), allow_nan=False)
    except RplfitError as error:
        if "its author" in str(error):  # a built-in broke
            raise
        return False
    total = x.size if options["counts"] is None else options["counts"].sum()
    assert fit.n + sum(fit.left_out.values()) == pytest.approx(total, rel=1e-12), document
    assert 0 <= fit.ks <= 1, document
    assert math.isfinite(fit.loglik), document
    if fit.stderr is not None:
        low, high = fit.confidence_interval()
        assert low <= fit.exponent <= high, document
    return True


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
@pytest.mark.parametrize(("sensible", "cases", "least"), [(True, 300, 270), (False, 200, 50)])
def test_any_input_gives_a_sound_fit_or_a_clear_error(sensible, cases, least):
    fitted = sum(is_sound(*random_call(seed, sensible=sensible)) for seed in range(cases))
    assert fitted >= least
