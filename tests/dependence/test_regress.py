"""`regress`, against SciPy's optimiser, a gamma GLM, closed forms and published figures."""

import io
import json
import math
import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from matplotlib.figure import Figure
from scipy import optimize, special, stats

import rplfit
from rplfit import Censored, regress

RNG = np.random.default_rng
OPEN = {"xmin": 1, "xmax": math.inf}
N = 1500
Z = RNG(0).uniform(-1, 1, N)
TRUE = 2.5 + 0.5 * Z
X = RNG(1).random(N) ** (-1 / (TRUE - 1))
LOW = np.where(RNG(2).random(N) < 0.5, 1.0, 1.5)
WEIGHTS = RNG(3).uniform(0.5, 2, N)


def best(loglik):
    """The intercept and the slope, by an optimiser that knows nothing of rplfit."""
    found = optimize.minimize(
        lambda b: -loglik(b[0] + b[1] * Z).sum(),
        [2.4, 0.1],
        method="Nelder-Mead",
        options={"xatol": 1e-9, "fatol": 1e-12},
    )
    return pytest.approx(found.x, abs=2e-6)


def mass(low, high, exponent):
    return (low ** (1 - exponent) - high ** (1 - exponent)) / (exponent - 1)


def pareto(x, exponent, low=1, high=math.inf):
    return -exponent * np.log(x) - np.log(mass(low, high, exponent))


WHOLE, TENTHS, STATES = np.floor(X), np.floor(10 * np.log10(X)) / 10, np.arange(1.0, 31)
CAPPED = np.where(X > 4, math.inf, WHOLE + 1)
CASES = {
    "open": (X, OPEN, lambda e: pareto(X, e)),
    "the data's range": (X, {}, lambda e: pareto(X, e, X.min(), X.max())),
    "part": (X, {"xmin": 1.2, "xmax": 9}, lambda e: pareto(X, e, 1.2, 9) * (X > 1.2) * (X < 9)),
    "weights": (X, {**OPEN, "weights": WEIGHTS}, lambda e: WEIGHTS * pareto(X, e)),
    "counts": (X, {**OPEN, "counts": 2 * LOW}, lambda e: LOW * pareto(X, e)),
    "own limits": (
        X,
        {"xmin": LOW, "xmax": 20 * LOW},
        lambda e: pareto(X, e, LOW, 20 * LOW) * (X >= LOW) * (X <= 20 * LOW),
    ),
    "censored": (
        Censored(np.minimum(WHOLE, 4), CAPPED),
        OPEN,
        lambda e: np.log(mass(np.minimum(WHOLE, 4), CAPPED, e) * (e - 1)),
    ),
    "whole numbers": (WHOLE, OPEN, lambda e: -e * np.log(WHOLE) - np.log(special.zeta(e))),
    "bounded whole numbers": (
        WHOLE,
        {"xmin": 1, "xmax": 30},
        lambda e: (-e * np.log(WHOLE) - np.log((STATES ** -e[:, None]).sum(1))) * (WHOLE <= 30),
    ),
    "magnitudes": (
        TENTHS,
        {"space": "log10", "xmin": 0, "xmax": math.inf},
        lambda e: np.log(mass(10**TENTHS, 10 ** (TENTHS + 0.1), e) * (e - 1)),
    ),
}


@pytest.mark.filterwarnings("ignore:.*of the values repeat")
@pytest.mark.parametrize("case", CASES)
def test_the_estimates_are_those_of_an_independent_optimiser(case):
    x, options, loglik = CASES[case]
    assert list(regress(x, {"z": Z}, **options).parameters.values()) == best(loglik)


def test_a_gamma_glm_gives_the_same_estimates_and_errors():
    table = pd.DataFrame(
        {"z": Z, "far": 1e6 + RNG(4).normal(size=N), "site": ["s", "n", "w"] * 500}
    )
    line = regress(X, table, **OPEN)
    design = sm.add_constant(pd.get_dummies(table, drop_first=True, dtype=float))
    design["far"] -= 1e6
    with pytest.warns(sm.tools.sm_exceptions.DomainWarning):
        glm = sm.GLM(np.log(X), design, sm.families.Gamma()).fit(scale=1.0, tol=1e-13)
    assert list(line.parameters) == ["intercept", "z", "far", "site[s]", "site[w]"]
    assert list(line.parameters.values())[1:] == pytest.approx(glm.params.to_numpy()[1:], 1e-6)
    assert list(line.stderrs.values())[1:] == pytest.approx(glm.bse.to_numpy()[1:], 1e-6)
    assert list(line.pvalues.values())[1:] == pytest.approx(glm.pvalues.to_numpy()[1:], 1e-4)
    assert line.predict(table) == pytest.approx(1 + 1 / glm.predict(design).to_numpy(), 1e-7)


def test_the_error_by_clusters_is_the_jackknife_of_one_newton_step():
    labels = RNG(5).integers(12, size=N) ** 2 // 10
    line = regress(X, {"z": Z}, cluster=labels, **OPEN)
    design, rate = np.column_stack([np.ones(N), Z]), line.predict({"z": Z}) - 1
    moves = []
    for label in np.unique(labels):
        own, rest = labels == label, design[labels != label] / rate[labels != label, None]
        moves.append(np.linalg.solve(rest.T @ rest, design[own].T @ (1 / rate - np.log(X))[own]))
    variances = np.sum(np.square(moves), axis=0) * (len(moves) - 1) / len(moves)
    assert list(line.stderrs.values()) == pytest.approx(np.sqrt(variances), 1e-7)


def grouped(seed, count=30, size=200, spread=0.2):
    rng = RNG(seed)
    z, by = rng.uniform(-1, 1, count), np.repeat(np.arange(count), size)
    exponents = 2.5 + 0.5 * z + spread * rng.normal(size=count)
    return rng.random(by.size) ** (-1 / (exponents[by] - 1)), z[by], by


def test_large_groups_give_the_least_squares_line_of_their_exponents():
    x, z, by = grouped(0, 12, 20_000)
    line = regress(x, {"z": z}, by=by, **OPEN)
    exponents = np.array([fit.exponent for fit in line.fits.values()])
    plain = stats.linregress(z[::20_000], exponents)
    assert line.method == "groups"
    assert line.parameters["z"] == pytest.approx(plain.slope, abs=0.002)
    assert line.stderrs["z"] == pytest.approx(plain.stderr, 0.01)
    assert line.pvalues["z"] == pytest.approx(plain.pvalue, 0.1)
    residuals = exponents - plain.intercept - plain.slope * z[::20_000]
    assert line.between_sd == pytest.approx(residuals.std(ddof=2), 0.01)


def test_intervals_of_small_groups_cover():
    covered = []
    for seed in range(60):
        x, z, by = grouped(seed, 20, 30)
        line = regress(x, {"z": z}, by=by, **OPEN)
        truth = {"intercept": 2.5, "z": 0.5, "between_sd": 0.2}
        ends = {name: line.confidence_interval(parameter=name) for name in truth}
        covered.append([low <= truth[name] <= high for name, (low, high) in ends.items()])
    assert np.mean(covered, axis=0).min() >= 0.85


def test_groups_in_sites_and_covariates_that_vary_within_groups():
    x, z, by = grouped(1, 10, 600)
    samples = np.arange(by.size) // 100
    apart = regress(x, {"z": z}, by=samples, **OPEN)
    nested = regress(x, {"z": z}, by=samples, cluster=by, **OPEN)
    assert nested.parameters == pytest.approx(apart.parameters)
    assert nested.stderrs["z"] > 1.5 * apart.stderrs["z"]
    noisy = {"z": z + 0.01 * RNG(0).normal(size=z.size)}
    rows = regress(x, noisy, by=by, **OPEN)
    assert (rows.method, rows.fits) == ("rows", None)
    assert rows.stderrs == regress(x, noisy, cluster=by, **OPEN).stderrs
    assert 0.1 < rows.between_sd < 0.3


def test_groups_may_be_searched_or_of_another_family():
    x, z, by = grouped(2, 8, 1500, 0)
    for line in (
        regress(x, {"z": z}, by=by, xmin="auto"),
        regress(x - 0.5, {"z": z}, by=by, xmin=0.5, xmax=math.inf, family="shifted"),
    ):
        assert abs(line.parameters["z"] - 0.5) < 3 * line.stderrs["z"] < 1.5


@pytest.mark.filterwarnings("ignore:.*the search kept only")
def test_the_bias_that_searched_groups_share_does_not_average_out():
    labels = np.repeat(np.arange(200), 500)
    lomax = RNG(0).pareto(1.5, labels.size)
    line = regress(lomax, {"t": labels % 2}, by=labels, xmin="auto", xmax=math.inf)
    low, high = line.confidence_interval(parameter="intercept")
    assert low < 2.5 < high


def test_rows_with_a_missing_covariate_are_left_out_and_counted():
    z = np.where(np.arange(N) < 7, math.nan, Z)
    with pytest.warns(rplfit.RplfitWarning, match="missing covariate were left out: 7"):
        line = regress(X, {"z": z}, **OPEN)
    assert (line.n, line.left_out) == (N - 7, {"with a missing covariate": 7})
    assert line.parameters == pytest.approx(regress(X[7:], {"z": Z[7:]}, **OPEN).parameters)


def test_only_runs_that_the_covariates_do_not_explain_are_warned_of():
    steep = RNG(0).random(N) ** (-1 / np.linspace(0.3, 8, N))
    assert not regress(steep, {"time": np.arange(N)}, **OPEN).warnings
    with pytest.warns(rplfit.RplfitWarning, match="runs"):
        plain = regress(np.repeat(X, 5) + RNG(0).random(5 * N) / 1e3, {"z": np.repeat(Z, 5)})
    serial = regress(np.repeat(X, 5) + RNG(0).random(5 * N) / 1e3, np.repeat(Z, 5), serial=True)
    assert serial.stderrs["covariate"] > 1.5 * plain.stderrs["z"]


def test_data_that_is_no_power_law_is_warned_of():
    line = regress(RNG(0).lognormal(0, 1, N), {"z": Z})
    assert [text.code for text in line.warnings] == ["poor-fit"]


@pytest.mark.parametrize(
    ("covariates", "options", "words"),
    [
        ({"z": Z[1:]}, {}, "give one for each"),
        ({"z": Z, "twice": 2 * Z + 1}, {}, "collinear"),
        ({"z": np.ones(N)}, {}, "collinear"),
        ({"z": np.full(N, math.nan)}, {}, "nothing to fit"),
        ({"intercept": Z}, {}, "is taken"),
        (None, {}, "DataFrame or a dict"),
        ({"z": Z}, {"cluster": np.zeros(N)}, "one cluster"),
        ({"z": Z}, {"xmin": "auto"}, "by="),
        ({"z": Z}, {"family": "cutoff"}, "by="),
        ({"z": Z}, {"fixed": {"exponent": 2}}, "leave it free"),
        ({"z": Z > 0}, {"by": Z > 0}, "needs 3 or more"),
        (pd.DataFrame({"z": Z}).sort_values("z"), {"weights": pd.Series(WEIGHTS)}, "index"),
    ],
)
def test_bad_input(covariates, options, words):
    with pytest.raises(rplfit.RplfitError, match=words):
        regress(X, covariates, **options)


def test_the_result_prints_plots_and_is_saved():
    x, z, by = grouped(3, 9, 100)
    line = regress(x, {"$z$": z, "kind": np.array(["a", "b", "c"])[by % 3]}, by=by, **OPEN)
    again = pickle.loads(pickle.dumps(line))
    assert json.dumps(again.to_dict(), allow_nan=False) == json.dumps(line.to_dict())
    assert repr(again) == repr(line)
    assert line.table()["parameter"] == ["intercept", "$z$", "kind[b]", "kind[c]"]
    ax = again.plot(Figure().gca())
    assert (ax.get_xlabel(), len(ax.lines[0].get_xdata())) == (r"\$z\$", 9)
    drawn = ax.lines[-1].get_xydata()
    assert np.polyfit(*drawn.T, 1)[0] == pytest.approx(line.parameters["$z$"])
    ax = line.plot(Figure().gca(), covariate="kind")
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["a", "b", "c"]
    with pytest.raises(rplfit.RplfitError, match="parameter must be one of"):
        line.confidence_interval(parameter="depth")
    with pytest.raises(rplfit.RplfitError, match="no fitted level"):
        line.predict({"$z$": 0, "kind": "d"})


def test_a_data_set_has_its_own_covariates():
    text = pd.DataFrame({"x": X, "z": Z}).to_csv(index=False).encode()
    line = regress(rplfit.read(io.BytesIO(text), column="x", covariates=["z"]), **OPEN)
    assert line.parameters == pytest.approx(regress(X, {"z": Z}, **OPEN).parameters)


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_wild_robust_exponent_does_not_take_over_the_line(seed):
    """A search that keeps a few states at the top gives a robust exponent in the thousands."""
    rng = np.random.default_rng(seed)
    by = np.arange(400) % 6
    for _ in range(25):
        x = np.ceil(100 * rng.power(4, 400))
        line = regress(x, {"t": by * 1.0}, by=by, xmin="auto")
        assert all(1e-3 < error < math.inf for error in line.stderrs.values())
