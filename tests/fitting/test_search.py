"""The searches for xmin, and for both ends."""

import math

import numpy as np
import pytest
from scipy import optimize, special

import rplfit
from rplfit import PowerLaw, RplfitError, RplfitWarning
from rplfit.fitting.result import solution_of
from rplfit.search.window import passes_on_states
from tests import oracles
from tests.toys import Squares

pytestmark = pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")


def awkward(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.choice([11, 14, 60, 400, 1500]))
    return [
        rng.pareto(1.5, n) + 1,
        np.round(rng.lognormal(1, 1, n), 1) + 0.1,
        (1 - (np.arange(n) + 0.5) / n) ** -0.8,
        rng.random(n) ** 0.4 + 0.01,
        np.append(rng.random(n) + 0.1, 2 * (1 + rng.pareto(1, 12))),
    ][seed % 5]


def brute(x, fit_tail, highest=math.inf):
    """Each candidate's distance."""
    candidates = [c for c in np.unique(x)[:-1] if (x >= c).sum() >= 10 and c <= highest]
    return {c: fit_tail(x[x >= c], c)[1] for c in candidates}


def assert_least(fit, distances, tolerance=1e-9):
    assert distances[fit.xmin] <= min(distances.values()) + tolerance


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("search", ["auto", "clauset"])
def test_continuous_equals_brute_force(seed, search):
    x = awkward(seed)
    for top in (x.max(), math.inf):
        fit = rplfit.fit(x, xmin=search, xmax=top, space="continuous")
        options = {"high": top, "clauset": search == "clauset"}
        assert_least(fit, brute(x, lambda t, c, o=options: oracles.fit_continuous(t, c, **o)))
        assert fit.exponent == rplfit.fit(x, xmin=fit.xmin, xmax=top, space="continuous").exponent


@pytest.mark.parametrize("seed", range(30))
def test_discrete_equals_brute_force(seed):
    x = np.minimum(np.ceil(awkward(seed) * [3, 40][seed % 2]), 3000)
    states = np.arange(1, x.max() + 1)
    bounded = brute(x, lambda t, c: oracles.fit_states(t, states[states >= c]), x.max() - 2)
    values, counts = np.unique(x, return_counts=True)
    assert_least(rplfit.fit(x, xmin="auto"), bounded)
    assert_least(
        rplfit.fit(values, counts=counts, xmin="auto", space=rplfit.Atoms(states)), bounded
    )
    on_grid = rplfit.fit(x / 4, xmin="auto", space=rplfit.Grid(0.25))
    assert_least(on_grid, {c / 4: d for c, d in bounded.items()})
    assert_least(rplfit.fit(x, xmin="auto", xmax=math.inf), brute(x, oracles.fit_zeta), 1e-6)


@pytest.mark.parametrize("kind", ["noisy", "smooth", "body"])
def test_pruning_loses_no_candidate(kind):
    """With more than 1,024 candidates, the search goes from coarse to fine."""
    rng, n = np.random.default_rng(3), 2000
    x = {
        "noisy": rng.pareto(1.5, n) + 1,
        "smooth": (1 - (np.arange(n) + 0.5) / n) ** -0.8,
        "body": rng.lognormal(0, 1, n) * (1 + rng.pareto(1.2, n)),
    }[kind]
    x.sort()
    fit = rplfit.fit(x, xmin="auto")
    distances = brute(x, lambda tail, low: oracles.fit_continuous(tail, low, x[-1]))
    assert fit.xmin == min(distances, key=distances.get)
    assert fit.ks == pytest.approx(distances[fit.xmin], abs=1e-10)


def test_pruning_loses_no_candidate_among_whole_numbers():
    rng = np.random.default_rng(3)
    x = np.ceil(300 * rng.lognormal(0, 0.7, 3500) * (1 + rng.pareto(1.2, 3500)))
    x = np.sort(x[x <= 5000])

    def fit_tail(tail, low):
        states = np.arange(low, x[-1] + 1)
        logs, target = np.log(states / low), np.log(tail / low).mean()

        def p(exponent):
            return special.softmax(-exponent * logs)

        exponent = optimize.newton(lambda s: p(s) @ logs - target, 1.0, x1=2.0, tol=1e-10)
        seen = tail.searchsorted(states, "right") / tail.size
        return exponent, np.abs(seen - p(exponent).cumsum()).max()

    fit, distances = rplfit.fit(x, xmin="auto"), brute(x, fit_tail, x[-1] - 2)
    assert len(distances) > 1024
    assert fit.xmin == min(distances, key=distances.get)
    assert fit.ks == pytest.approx(distances[fit.xmin], abs=1e-9)


def test_bins_and_plugin_spaces():
    x = np.random.default_rng(0).lognormal(0, 0.5, 3000) * PowerLaw(2, xmin=3).rvs(3000, rng=1)
    counts, edges = np.histogram(x, np.geomspace(0.1, 2000, 25))
    lows = [e for i, e in enumerate(edges[:-3]) if counts[i] and counts[i:].sum() >= 10]
    assert_least(
        rplfit.fit_binned(counts, edges, xmin="auto"),
        {low: rplfit.fit_binned(counts, edges, xmin=low).ks for low in lows},
    )
    y, states = np.minimum(np.ceil(np.sqrt(x)), 40) ** 2, np.arange(1.0, 41) ** 2
    distances = brute(y, lambda t, c: oracles.fit_states(t, states[states >= c]), states[-3])
    assert_least(rplfit.fit(y, xmin="auto", space=Squares()), distances)


def test_an_exact_law_is_taken_from_its_start():
    assert rplfit.fit(np.arange(1, 200_001), xmin="auto").xmin == 1
    x = np.arange(1, 30)
    for space in ("integers", x):
        assert rplfit.fit(x, counts=1e6 / np.maximum(x, 4) ** 2, xmin="auto", space=space).xmin == 4


def test_two_states_never_win_by_their_zero_distance():
    fit = rplfit.fit(np.arange(1, 9), counts=[900, 260, 100, 70, 33, 28, 15, 16], xmin="auto")
    assert fit.xmin <= 6


@pytest.mark.parametrize(
    ("name", "space", "xmin", "exponent"),
    [
        ("blackouts", "continuous", 230000, 2.27264),
        ("cities", "continuous", 52457, 2.36995),
        ("fires", "continuous", 6324, 2.16363),
        ("flares", "continuous", 323, 1.78841),
        ("quakes", "continuous", 794.328, 1.63979),
        ("surnames", "continuous", 111919, 2.49325),
        ("terrorism", "integers", 12, 2.36995),
        ("words", "integers", 7, 1.95273),
    ],
)
def test_published_results(data_dir, name, space, xmin, exponent):
    x = np.loadtxt(data_dir / f"{name}.txt")
    fit = rplfit.fit(x, xmin="clauset", xmax=math.inf, space=space)
    assert fit.xmin == pytest.approx(xmin, rel=5e-6)
    assert fit.exponent == pytest.approx(exponent, abs=6e-6)


def windowed(exponent, n, rng):
    """An exact power law from 10 to 3000, rolled off below and cut off above."""
    x = np.geomspace(0.1, 3e4, 20_000)
    density = (
        x ** (1 - exponent) * np.minimum(x / 10, 1) ** 3 * np.exp(-np.maximum(x / 1000 - 3, 0))
    )
    return np.interp(rng.random(n), np.cumsum(density) / density.sum(), x)


@pytest.mark.parametrize("exponent", [0.5, 1, 1.5])
@pytest.mark.parametrize("form", ["continuous", "integers", "bins"])
def test_both_ends(exponent, form):
    x = windowed(exponent, 10_000, np.random.default_rng(1))
    if form == "bins":
        fit = rplfit.fit_binned(
            *np.histogram(x, np.geomspace(0.1, 3e4, 40)), xmin="auto", xmax="auto"
        )
    else:
        fit = rplfit.fit(np.round(x) if form == "integers" else x, xmin="auto", xmax="auto")
    assert fit.exponent == pytest.approx(exponent, abs=0.05)
    assert 5 < fit.xmin < 100 < 500 < fit.xmax < 4000
    assert fit.n + sum(fit.left_out.values()) == 10_000


def test_the_upper_end_alone():
    fit = rplfit.fit(windowed(0.5, 10_000, np.random.default_rng(2)), xmin=10, xmax="auto")
    assert fit.xmin == 10
    assert 1000 < fit.xmax < 4000
    assert fit.exponent == pytest.approx(0.5, abs=0.04)


@pytest.mark.parametrize(("exponent", "xmax"), [(2.5, 10**4), (0.5, 10**4), (1, 5), (-1, 100)])
def test_the_discrete_screen_passes_four_true_laws_in_five(exponent, xmax):
    law, rng = PowerLaw(exponent, xmax=xmax, space="integers"), np.random.default_rng(0)
    fits = (rplfit.fit(law.rvs(2000, rng=rng), xmin=1, xmax=xmax) for _ in range(300))
    with np.errstate(all="ignore"):
        found = map(solution_of, fits)
        passed = np.mean([passes_on_states(s.sample, s.law, s.model.exponent) for s in found])
    assert passed == pytest.approx(0.8, abs=0.07)


@pytest.mark.parametrize(
    ("x", "counts"), [(np.linspace(1.5, 9, 30), None), (np.arange(1, 41), [1000, 10] * 20)]
)
def test_no_window_passes(x, counts):
    with pytest.raises(RplfitError, match="no window passes"):
        rplfit.fit(x, counts=counts, xmin="auto", xmax="auto")


@pytest.mark.parametrize("xmax", [None, math.inf])
def test_a_collapse_onto_the_cut_off_is_named(xmax):
    x = np.random.default_rng(0).gamma(0.5, 1000, 10_000)
    with pytest.warns(RplfitWarning, match='xmax="auto"'):
        rplfit.fit(x[x > 1], xmin="auto", xmax=xmax)


def test_a_searched_fit_points_to_the_bootstrap():
    fit = rplfit.fit(PowerLaw(2.5).rvs(2000, rng=0), xmin="auto")
    assert len(fit.warnings) == 1
    assert "bootstrap" in repr(fit)
    with pytest.warns(RplfitWarning, match="bootstrap"):
        fit.confidence_interval()
    profile = fit.search_profile()
    assert profile.xmin[profile.ks.argmin()] == fit.xmin


def test_a_hopeless_search_is_refused_at_once():
    with pytest.raises(RplfitError, match="too many to fit one by one"):
        rplfit.fit(PowerLaw(2).rvs(200_000, rng=0), xmin="auto", estimator="least-squares")
