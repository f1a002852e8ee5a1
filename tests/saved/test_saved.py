"""What users saved with a release opens in every later one.

The files beside this one were written from `results()` by the release that they are named after.
Never write them again: add a pair for each new format.
"""

import json
import math
import pickle
import pickletools
from pathlib import Path
from unittest import mock

import dask.array
import numpy as np
import pytest

import rplfit
from rplfit import saving
from rplfit.chunked import reduction

HERE = Path(__file__).parent
X = [1, 1, 1, 1, 1, 2, 2, 2, 3, 3, 4, 5, 7, 9, 14, 30]
FAMILIES = ["cutoff", "shifted", "lognormal", "exponential", "stretched-exponential"]

pytestmark = pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")


def results():
    fit = rplfit.fit(X, xmin="auto", xmax=math.inf)
    return {
        "integers": fit,
        "continuous": rplfit.fit(X, space="continuous", bounds="bayes"),
        "grid": rplfit.fit(X, space=rplfit.Grid(0.5), estimator="grid"),
        "states": rplfit.fit(X, space=range(1, 40), estimator="csn"),
        "unique": rplfit.fit(X, space="unique", estimator="least-squares"),
        "bins": rplfit.fit_binned([500, 300, 100, 90], [1, 2, 5, 10, 50]),
        "ranks": rplfit.fit_ranks(counts=X),
        "bootstrap": rplfit.bootstrap(fit, n_resamples=9, rng=0),
        "goodness": rplfit.goodness_of_fit(fit, n_resamples=9, rng=0),
        "comparison": rplfit.compare(fit, "exponential"),
    }


def assert_holds(now, then, rel=1e-7):
    """All that was saved is still there. Wording and the release's number may change."""
    if isinstance(then, dict):
        for key in then.keys() - {"version", "warnings", "verdict", "error"}:
            assert_holds(now[key], then[key], rel)
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_holds(*pair, rel)
    else:
        assert now == (pytest.approx(then, rel=rel) if isinstance(then, float) else then)


def test_pickles_open_whole():
    saved = pickle.loads((HERE / "0.1.0.pickle").read_bytes())
    documents = json.loads((HERE / "0.1.0.json").read_text())
    for name, document in documents.items():
        assert_holds(saved[name].to_dict(), document)
        assert repr(saved[name])
        if isinstance(saved[name], rplfit.Fit):
            assert saved[name].distribution.cdf(saved[name].xmax) == 1
            assert rplfit.bootstrap(saved[name], n_resamples=9, rng=0).stderr > 0
            assert saved[name].plot().lines
    assert saved["r_plfit"].exponent == pytest.approx(rplfit.r_plfit(X).exponent)
    assert saved["law"].cdf(10) == pytest.approx(0.5)


def test_json_keeps_its_keys_and_their_meaning():
    documents = json.loads((HERE / "0.1.0.json").read_text())
    for name, result in results().items():
        assert documents[name].keys() <= result.to_dict().keys()
        if name not in ("bootstrap", "goodness"):  # NumPy may change its random streams
            assert_holds(result.to_dict(), documents[name])


def in_cells(**ends):
    """A fit of Dask data, with limits so low that 600 values count as large data."""
    x = dask.array.from_array(((np.arange(1, 601) * 0.6180339887498949) % 1) ** -0.7, 200)
    low = {"MAX_DISTINCT": 50, "FIRST_CELLS": 1024, "MORE_CELLS": 256, "_TOP_ROWS": 20}
    with mock.patch.multiple(reduction, **low, _WIDEST=math.inf):
        return rplfit.fit(x, **ends)


def results_2():
    """What release 0.2.0 added. Its files hold these, and those of `results()`."""
    x = np.array(X, dtype=float)
    words = np.round(3000 / np.arange(1, 400) ** 1.1)
    cutoff = rplfit.fit(X, family="cutoff", xmax=math.inf)
    groups = rplfit.fit_groups(np.append(x, 2 * x + 1), by=["a"] * 16 + ["b"] * 15 + ["c"])
    rows = rplfit.Censored(x, np.where(x < 10, x + 1, math.inf))
    return {
        **{name: rplfit.fit(X, family=name, space="continuous") for name in FAMILIES},
        "weights": rplfit.fit(X, weights=1 + x % 3, search=rplfit.LeastKS(high=2)),
        "censored": rplfit.fit(rows, family="cutoff"),
        "binned family": rplfit.fit_binned([50, 30, 10, 4], [1, 2, 5, 10, 50], family="lognormal"),
        "gaps": rplfit.fit(X, space=rplfit.Intervals([(1, 10), (12, 40)], factor=[(1, 1), (9, 2)])),
        "factor": rplfit.fit(X, space=rplfit.Lattice(1, 30, factor=np.linspace(1, 2, 30))),
        "rounded magnitudes": rplfit.fit(np.log10(x), space=rplfit.Log10(0.1)),
        "magnitudes": rplfit.fit(np.log10(x), space=rplfit.Log10(0)),
        "window": rplfit.fit(np.arange(1, 400), counts=words, search=rplfit.Window()),
        "unbiased": rplfit.fit_ranks(counts=words, method="unbiased"),
        "dask": rplfit.fit(dask.array.from_array(1.5 * x, 4), space="continuous"),
        "cells": in_cells(xmin="auto"),
        "cells, clauset": in_cells(xmin="clauset"),
        "cells, window": in_cells(xmin="auto", xmax="auto"),
        "clauset": rplfit.fit(X, xmin="clauset"),
        "family bootstrap": rplfit.bootstrap(cutoff, n_resamples=9, rng=0),
        "groups": groups,
        "exponents": rplfit.compare_exponents(groups),
    }


def test_the_pickles_of_release_0_2_open_whole():
    saved = pickle.loads((HERE / "0.2.0.pickle").read_bytes())
    for name, document in json.loads((HERE / "0.2.0.json").read_text()).items():
        assert_holds(saved[name].to_dict(), document, 1e-4)
        assert repr(saved[name])
        if isinstance(saved[name], rplfit.Fit):
            assert saved[name].plot().lines
    assert rplfit.bootstrap(saved["censored"], n_resamples=9, rng=0).stderr > 0
    assert saved["r_plfit"].exponent == pytest.approx(rplfit.r_plfit(X).exponent)
    assert saved["law"].cdf(10) == pytest.approx(0.5)
    assert saved["distribution"].cdf(7) == pytest.approx(saved["cutoff"].distribution.cdf(7))
    assert rplfit.fit(saved["dataset"]).exponent == pytest.approx(rplfit.fit(X).exponent)


def test_the_json_of_release_0_2_keeps_its_keys_and_their_meaning():
    documents = json.loads((HERE / "0.2.0.json").read_text())
    for name, result in {**results(), **results_2()}.items():
        assert documents[name].keys() <= result.to_dict().keys()
        if "bootstrap" not in name and name != "goodness":
            assert_holds(result.to_dict(), documents[name], 1e-4)


def results_3():
    """What release 0.3.0 added. Its files hold these, and those of the two functions above."""
    x = ((np.arange(1, 241) * 0.6180339887498949) % 1) ** -0.7
    site, tail = np.arange(240) // 30, {"xmin": 1.2, "xmax": math.inf}
    series = rplfit.fit(x, serial=True, **tail)
    return {
        "series": series,
        "clusters": rplfit.fit(x, cluster=site, weights=1 + site % 3, **tail),
        "own limits": rplfit.fit(x, xmin=1 + site / 10, xmax=30 + site),
        "fixed": rplfit.fit(x, family="cutoff", fixed={"exponent": 2}),
        "broken": rplfit.fit(np.where(x < 2, x, x * x / 2), family="broken-power-law"),
        "family search": rplfit.fit(x - 0.9, family="shifted", search=rplfit.LeastKS(high=0.12)),
        "line of rows": rplfit.regress(x, {"t": site, "side": np.where(site % 2, "a", "b")}),
        "line of groups": rplfit.regress(x ** (1 + site % 3), {"t": site}, by=site, **tail),
        "compared groups": rplfit.compare(rplfit.fit_groups(x, by=site // 4), "exponential"),
        "bootstrap of blocks": rplfit.bootstrap(series, n_resamples=9, rng=0),
        "report": rplfit.report(rplfit.fit(x, **tail), n_resamples=19, rng=0),
    }


def test_the_pickles_of_release_0_3_open_whole(tmp_path):
    saved = pickle.loads((HERE / "0.3.0.pickle").read_bytes())
    for name, document in json.loads((HERE / "0.3.0.json").read_text()).items():
        assert_holds(saved[name].to_dict(), document, 1e-4)
        assert repr(saved[name])
    assert saved["prediction"] == pytest.approx(saved["series"].tail_quantile(0.001))
    assert saved["line of groups"].plot().lines
    intercept = saved["line of rows"].parameters["intercept"]
    assert saved["line of rows"].predict({"t": [0], "side": ["a"]}) == pytest.approx(intercept)
    saved["report"].save(tmp_path / "report.html")
    assert "<img" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_json_of_release_0_3_keeps_its_keys_and_their_meaning():
    documents = json.loads((HERE / "0.3.0.json").read_text())
    for name, result in results_3().items():
        assert documents[name].keys() <= result.to_dict().keys()
        if name not in ("bootstrap of blocks", "report"):
            assert_holds(result.to_dict(), documents[name], 1e-4)


def test_a_pickle_names_one_function_of_ours():
    saved = pickle.dumps([results(), results_2(), results_3(), rplfit.r_plfit(X)], protocol=2)
    named = {arg for op, arg, _ in pickletools.genops(saved) if op.name == "GLOBAL"}
    assert {name for name in named if name.startswith("rplfit")} == {"rplfit.saving restore"}


def test_a_pickle_from_a_later_release_says_so():
    with pytest.raises(pickle.UnpicklingError, match="upgrade"):
        saving.restore("fit", saving.FORMAT + 1, {})
