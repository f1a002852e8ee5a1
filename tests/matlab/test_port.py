"""r_plfit and r_plhistfit: inputs, warnings, errors and deliberate differences."""

import math
import pickle
import subprocess
import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

from rplfit import PowerLaw, RplfitError, RplfitWarning, r_plfit, r_plhistfit
from tests import oracles

X = PowerLaw(1.5, xmax=100, space="integers").rvs(2000, rng=0)
REAL = PowerLaw(1.5, xmax=1000).rvs(2000, rng=0)
COUNTS = [144, 36, 16, 9]


@pytest.mark.parametrize(
    "wrap",
    [list, np.int8, np.uint64, np.float16, pd.Series, lambda x: x[:, None], lambda x: x[None]],
)
def test_containers(wrap):
    assert r_plfit(wrap(X)) == r_plfit(X)


def test_the_result():
    x = X.astype(float)
    out = r_plfit(x, "rangemin", 9, "rangemin", 2)
    np.testing.assert_array_equal(x, X)
    np.testing.assert_array_equal(out.fit.data, np.sort(X[X >= 2]))
    assert out.exponent == out["exponent"]
    assert out.fit.range is out["fit"]["range"]
    assert pickle.loads(pickle.dumps(out)) == out
    assert b"Struct" not in pickle.dumps(out)
    assert "fit.Nsamples" in repr(out)
    settings = ["lf_cutoff_on", "Nmin", "alpha_min", "alpha_max", "Ntail", "Nimplicit", "Ninc"]
    assert [out.fit[name] for name in settings] == [1, 1, 0, 5, 80, 80, 50]
    with pytest.raises(AttributeError, match="the fields are exponent"):
        _ = out.b


@pytest.mark.parametrize(
    ("name", "low", "exponent"),
    [("words", 7, 1.988921), ("flares", 323, 1.809997), ("terrorism", 12, 2.363929)],
)
def test_the_papers_table(data_dir, name, low, exponent):
    out = r_plfit(np.loadtxt(data_dir / f"{name}.txt"), "rangemin", low)
    assert out.exponent == pytest.approx(exponent, abs=5e-7)


def test_cities(data_dir):
    with pytest.warns(RplfitWarning, match="not the tail's exponent"):
        out = r_plfit(np.loadtxt(data_dir / "cities.txt"), "rangemin", 52457)
    assert out.exponent == pytest.approx(0.003166, abs=5e-7)


@pytest.mark.parametrize(
    ("call", "match", "same"),
    [
        ((np.arange(1, 9) * 50, "hist"), "end of the search interval", -0.2 / 0.92),
        ((1e9 * np.arange(1, 9) ** -6.5, "hist"), "end of the search interval", 5 + 0.2 / 0.92),
        (([1] * 9 + [2] * 5 + [3, 5e6], "nolf"), "more than 1e6", ("urange", "nolf")),
        ((REAL, "urange"), "most values occur once", 0),
        ((REAL,), "not whole numbers", None),
        ((X, "range", [1, 2, 3], "urange"), "discards", None),
        ((COUNTS, "hist", "range", [2, 3, 4, 9], "urange"), "discards", 2),
        ((REAL, "range", [1, 2, 3], "cdat"), "discards", None),
        ((np.array(COUNTS) / 205, "hist", "Ntail", 1), "fewer than 3 states", 2),
        ((X, "minrange", 3), "original ignores", ("rangemin", 3)),
        ((X, "maxrange", 30), "original ignores", ("rangemax", 30)),
        ((X, "alpha_min", 0.5), "original ignores", ("exp_min", 0.5)),
        ((X, "alpha_max", 4), "original ignores", ("exp_max", 4)),
        ((X, "bootstrap", 999), "lists them.*use rplfit.fit and rplfit.bootstrap", ()),
        ((X, "range", range(1, 100, 2)), "dropped [0-9]+ of 2,000 samples", None),
        ((X, "range", range(5, 101)), "dropped 1,[0-9]+ of 2,000 samples", None),
        ((X, "Nmin", 1e30), "above the number of observations", ("nolf",)),
        ((X, "Nmin", math.inf), "above the number of observations", ("nolf",)),
        ((X, "Nolf"), "closest is 'nolf'", ()),
        ((X, "rangmin"), "closest is 'rangemin'", ()),
        ((X, 3), "value 3 follows no option", ()),
        ((REAL, "cdat2"), "run as 'cdat'", ("cdat",)),
        (([7, *COUNTS], "hist", "range", [0, 1, 2, 3, 4]), "left out", 2),
        (([*COUNTS, 0], "hist", "cleanrange"), "does nothing", None),
        ((X.reshape(40, 50),), "matrix", None),
    ],
)
def test_warnings(call, match, same):
    with pytest.warns(RplfitWarning, match=match):
        out = r_plfit(*call)
    assert len(out.warnings) == 1
    assert out.warnings[0] in out.runinfo
    if isinstance(same, tuple):
        assert out.exponent == r_plfit(call[0], *same).exponent
    elif same is not None:
        assert out.exponent == pytest.approx(same, abs=1e-9)


@pytest.mark.parametrize(
    ("call", "match"),
    [
        (([],), "no usable data"),
        (([0, -1, math.nan, math.inf],), "no usable data"),
        ((X, "rangemin", 1e3), "no usable data"),
        (([3, 3, 3],), "only one state"),
        (([0, 0], "hist"), "all counts are zero"),
        (([1, math.nan], "hist"), "number 2 is nan"),
        (([1, -2], "hist"), "number 2 is -2"),
        ((X, "range", [1, 2, 2]), "repeated"),
        ((COUNTS, "hist", "range", [1, 2]), "one state for each count"),
        ((X, "Ncut", 4), "'Ncut' must be a whole number from 5"),
        ((X, "rangemin"), "'rangemin' has no value"),
        ((X, "rangemin", "nolf"), "'rangemin' has no value"),
        ((X, "rangemin", "auto"), r'not the text .*use rplfit.fit\(x, xmin="auto"\)'),
        ((X, "Nmin", -1), "must not be negative"),
        ((X, "Nmin", math.nan), "must be one real number"),
        ((np.ones((2, 3)), "hist"), "not a 2-by-3 matrix"),
        ((X, "rangemin", 5, "rangemax", 2), "is above"),
        ((X, "exp_min", 5), "must be below"),
        (([3, 3, 1, 0, 1], "hist", "Ntail", math.inf), "never settles"),
        (("data.txt",), "text"),
    ],
)
def test_errors(call, match):
    with pytest.raises(RplfitError, match=match):
        r_plfit(*call)


@pytest.mark.parametrize("name", ["rangemin", "rangemax"])
@pytest.mark.parametrize("nan", [math.nan, np.float32("nan"), np.full((1, 1), np.nan)])
def test_a_nan_limit_is_no_limit(name, nan):
    assert r_plfit(X, name, 3, name, nan) == r_plfit(X)
    assert r_plfit(COUNTS, "hist", name, nan) == r_plfit(COUNTS, "hist")
    assert r_plhistfit(COUNTS, name, nan) == r_plhistfit(COUNTS)


def test_singles_are_compared_in_single_precision():
    tenths, states = PowerLaw(2.4, xmax=20).rvs(500, rng=0).round(1), np.arange(10, 201) / 10
    expected = r_plfit(tenths, "range", states, "rangemin", 1.3, "rangemax", 5.3)
    assert np.count_nonzero((tenths >= 1.3) & (tenths <= 5.3)) == expected.N
    for wrap in (np.float32, lambda x: pd.Series(x, dtype="Float32")):
        out = r_plfit(wrap(tenths), "range", states, "rangemin", 1.3, "rangemax", 5.3)
        assert (out.N, out.exponent, out.xmin) == (expected.N, expected.exponent, 1.3)
        assert out.rangemin == float(np.float32(1.3)) == out.fit.data[0]
    assert r_plfit(tenths, "range", np.float32(states)).N == 500
    assert r_plfit(np.float32(tenths), "cdat", "rangemin", 1.3, "rangemax", 5.3).N == expected.N


def test_warnings_have_codes():
    with pytest.warns(RplfitWarning, match=r"rplfit\.fit\(x\)") as caught:
        out = r_plfit(REAL)
    assert (
        caught[0].message.code == pickle.loads(pickle.dumps(out)).warnings[0].code == "not-integers"
    )


def test_eps_is_the_tolerance():
    with pytest.warns(RplfitWarning, match="off by up to 0.1.*'strict'"):
        exact, loose = (r_plfit(COUNTS, "hist", "eps", eps).exponent for eps in (1e-10, 0.1))
    assert abs(exact - 2) < 1e-10 < abs(loose - 2) < 0.1


def test_cleanrange_keeps_every_observed_state():
    with pytest.warns(RplfitWarning, match="also loses observed"):
        out = r_plfit([1, 1, 1, 2, 2, 4, 5, 8], "cleanrange", "nolf")
    assert (out.fit.range.tolist(), out.K.tolist()) == ([1, 2, 4, 5, 8], [3, 2, 1, 1, 1])


def test_an_unsorted_range_is_sorted_with_its_counts():
    with pytest.warns(RplfitWarning, match="were sorted"):
        out = r_plfit(COUNTS[::-1], "hist", "range", [4, 3, 2, 1])
    assert (out.exponent, out.KSall, out.lf_rangemax) == pytest.approx((2, 0, 4), abs=1e-12)
    assert out.fit.data.tolist() == COUNTS[::-1]


def test_cdat_is_accurate_at_1_and_has_the_true_distance():
    out = r_plfit([1, 10, 100, 1000], "cdat")
    assert (out.exponent, out.KScont) == pytest.approx((1, 0.25), abs=1e-13)
    assert "KScont" not in r_plfit(X)


def test_plots():
    r_plfit(X, "plot")
    r_plfit(REAL, "cdat", "plot")
    assert len(pyplot.get_fignums()) == 1
    r_plhistfit(COUNTS, "fig")
    out = r_plfit(X, "figure", "Nmin", 5)
    assert len(pyplot.get_fignums()) == 3
    data, fit, cutoff = pyplot.gca().lines
    np.testing.assert_allclose(data.get_ydata(), out.K[out.K > 0] / out.N)
    assert fit.get_ydata()[0] == pytest.approx(out.K[0] / out.N, rel=0.05)
    assert cutoff.get_xdata()[0] == out.lf_rangemax < out.xmax
    assert pyplot.gca().get_ylabel() == "relative frequency"
    pyplot.xlabel("mine")
    r_plfit(X, "plot")
    assert (pyplot.gca().get_xlabel(), len(pyplot.gca().lines)) == ("mine", 6)


def test_only_info_and_help_print(capsys):
    r_plfit(X)
    assert capsys.readouterr().out == ""
    assert r_plfit(X, "info").runinfo + "\n" == capsys.readouterr().out
    for function, option in ((r_plfit, "KScont"), (r_plhistfit, "'margins'")):
        manual = function("help")
        assert option in manual
        assert capsys.readouterr().out == manual + "\n"


@pytest.mark.parametrize("exponent", [-2, -0.1, 0, 1 - 1e-7, 1, 1 + 1e-7, 2.5])
@pytest.mark.parametrize("noisy", [False, True])
def test_r_plhistfit_matches_mpmath(exponent, noisy):
    edges = np.array([1, 1.5, 4, 5, 20, 21, 100])
    counts = 1e5 * np.diff(PowerLaw(exponent, xmax=100).cdf(edges))
    counts = np.random.default_rng(0).poisson(counts) if noisy else counts
    out = r_plhistfit(counts, "margins", edges, "exp_min", -5, "nolf")
    assert out.exponent == pytest.approx(
        oracles.binned_exponent(counts, edges, exponent), abs=1e-10
    )


def test_r_plhistfit_defaults_window_and_cut_off():
    out = r_plhistfit(COUNTS)
    assert out.exponent == pytest.approx(oracles.binned_exponent(COUNTS, np.arange(5) + 0.5, 2))
    assert out.fit.range.tolist() == [1, 2, 3, 4]
    # The narrow third bin expects under 1, but it is not trailing.
    edges, counts = [0.5, 1, 2, 2.001, 50, 51, 52], [7, 50, 0, 48, 0, 1]
    out = r_plhistfit(counts, "margins", edges, "rangemin", 0.7)
    assert (out.xmin, out.xmax, out.lf_cutoffid, out.lf_rangemax) == (1, 52, 3, 50)
    assert out.exponent == pytest.approx(oracles.binned_exponent(counts[1:4], edges[1:5], 2))
    with pytest.raises(RplfitError, match="open last bin"):
        r_plhistfit([0, 0, 80], "margins", [1, 2, 5, math.inf])
    with pytest.raises(RplfitError, match="5 'margins' in rising order"):
        r_plhistfit(COUNTS, "margins", [1, 2, 3, 4])
    with pytest.warns(RplfitWarning, match="left out"):
        assert r_plhistfit([5, *COUNTS], "margins", [0, 1, 2, 3, 4, 5]).N == 205


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
@pytest.mark.parametrize("options", [(), ("cdat",), ("urange",)])
def test_peak_memory(options):
    x = np.round(PowerLaw(1.5, xmax=1e4).rvs(10**6, rng=0), 7 if options else 0)
    tracemalloc.start()
    r_plfit(x, *options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5 * x.nbytes


def test_nothing_heavy_is_imported():
    code = (
        "import rplfit, sys; rplfit.r_plfit([9, 4, 2], 'hist'); rplfit.fit([1, 2, 5]);"
        "heavy = 'matplotlib', 'scipy.stats', 'scipy.optimize', 'oct2py';"
        "print([name for name in heavy if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"
