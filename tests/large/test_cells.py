"""What the reduced form promises: its bounds, its limits, and the work that follows a fit."""

import json
import math
import os
import pickle
import pickletools
import subprocess
import sys
from pathlib import Path

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rplfit
from rplfit.chunked import reduction
from rplfit.chunked.cells import Cells, CellTable
from rplfit.chunked.layout import Layout
from rplfit.fitting.result import solution_of

pytestmark = pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
X = np.random.default_rng(0).pareto(1.5, 20_000)


def lazily(x):
    return da.from_array(x, x.size // 3 + 1, name=False)


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize(
    "preview", [X[:500], X[:1], X[:0], 1 + 1e-14 * X[:50], np.array([1e-300, 1e300])]
)
def test_each_value_lies_between_the_edges_of_its_cell(preview, signed):
    preview = np.sort(np.log10(preview) if signed else preview)
    table = CellTable.of_values(preview, np.ones(preview.size), signed)
    layout = Layout.like(table, 2000, (0.5, math.inf), (0.5, 3.0, math.inf))
    edges = layout.edges()
    inner = edges[np.isfinite(edges)]
    x = np.concatenate([inner, np.nextafter(inner, -math.inf), X, [5e-324, 1.7e308]])
    x = np.append(x, -x) if signed else x[x > 0]
    cells = layout.cells_of(x)
    assert ((edges[cells] <= x) & (x < edges[cells + 1])).all()


@pytest.mark.usefixtures("few_cells")
@pytest.mark.parametrize("options", [{"xmin": 2.0}, {"xmin": "auto"}])
def test_past_the_limit_one_pass_is_made_and_the_resolution_holds(options, monkeypatch, passes):
    monkeypatch.setattr(reduction, "MAX_RESOLVED", 0)
    fit = rplfit.fit(lazily(X), **options)
    resolution = json.loads(json.dumps(fit.to_dict()))["resolution"]
    assert passes == ["Preview", "Survey"]
    assert 0 < resolution < 0.05
    assert f"resolution {resolution:.2g}: KS" in " ".join(str(fit).split())
    plain = rplfit.fit(X, xmin=fit.xmin)
    assert (fit.n, fit.exponent) == pytest.approx((plain.n, plain.exponent), rel=1e-12)
    assert fit.ks - 1e-12 <= plain.ks <= fit.ks + resolution
    assert "resolution" not in str(plain)


@pytest.mark.usefixtures("few_cells")
def test_the_ends_of_a_window_and_whole_numbers_are_exact_past_the_limit(monkeypatch):
    monkeypatch.setattr(reduction, "MAX_RESOLVED", 0)
    fit = rplfit.fit(lazily(X), xmin="auto", xmax="auto")
    plain = rplfit.fit(X, xmin=fit.xmin, xmax=fit.xmax)
    assert (fit.n, fit.exponent) == pytest.approx((plain.n, plain.exponent), rel=1e-12)
    whole = np.ceil(1000 * X)
    fit, plain = (rplfit.fit(x, xmin="auto") for x in (lazily(whole), whole))
    assert (fit.xmin, fit.ks) == pytest.approx((plain.xmin, plain.ks), rel=1e-9)


@pytest.mark.usefixtures("few_cells")
@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        ({"space": "unique"}, "too-large", "round the values"),
        ({"space": "integers"}, "not-a-state", "continuous"),
        ({"counts": -np.ones(X.size)}, "bad-input", "not negative"),
        ({"counts": np.ones(5)}, "bad-input", "20000 values and 5 counts"),
        ({"xmin": 1e9}, "no-range", "no values lie"),
        (
            {"xmin": "auto", "estimator": "csn", "space": rplfit.Interval(X[0], X[0] + 1e-9)},
            "no-range",
            "searched",
        ),
    ],
)
def test_refusals(options, code, words):
    with pytest.raises(rplfit.RplfitError, match=words) as caught:
        rplfit.fit(lazily(X), **options)
    assert caught.value.code == code


@pytest.mark.parametrize(
    ("x", "words"),
    [
        (da.ones((5, 3)), "one column"),
        (dd.from_pandas(pd.DataFrame({"a": [1, 2], "b": [3, 4]})), "one column"),
        (da.ones(0), "nothing to fit"),
        (da.zeros(9, chunks=2), "nothing to fit"),
        (da.ones(4, dtype=complex), "real numbers"),
        (dd.from_pandas(pd.Series(["a", "b"])), "text"),
    ],
)
def test_bad_data(x, words):
    with pytest.raises(rplfit.RplfitError, match=words):
        rplfit.fit(x)


def test_options_are_checked_before_any_chunk_is_computed(passes):
    with pytest.raises(rplfit.RplfitError, match="xmin"):
        rplfit.fit(lazily(X), xmin="automatic")
    assert passes == []


@pytest.mark.usefixtures("few_cells")
def test_data_that_changes_between_passes_is_refused():
    calls = iter(range(1000))
    x = lazily(X).map_blocks(lambda chunk: chunk * (1 + 0.01 * next(calls)), meta=X[:0])
    with pytest.raises(rplfit.RplfitError, match="seed") as caught:
        rplfit.fit(x, xmin="auto")
    assert caught.value.code == "data-changed"


@pytest.fixture(scope="module")
def fits():
    """The same searched fit from cells, and in memory."""
    x = np.random.default_rng(3).pareto(1.5, 200_000)
    with pytest.MonkeyPatch.context() as patch, dask.config.set(scheduler="synchronous"):
        patch.setattr(reduction, "MAX_DISTINCT", 300)
        return rplfit.fit(lazily(x), xmin="auto"), rplfit.fit(x, xmin="auto"), x


def test_the_result_pickles_without_the_graph_and_names_no_class(fits):
    saved = pickle.dumps(fits[0])
    assert pickle.loads(saved).to_dict() == fits[0].to_dict()
    names = {word for _, word, _ in pickletools.genops(saved) if isinstance(word, str)}
    assert {name for name in names if name.startswith(("dask", "rplfit"))} == {"rplfit.saving"}
    assert fits[0].to_dict()["settings"] == fits[1].to_dict()["settings"]


@pytest.mark.parametrize("family", ["lognormal", "cutoff", "exponential"])
def test_comparisons(fits, family):
    ours, plain = (rplfit.compare(fit, family).to_dict() for fit in fits[:2])
    assert ours["loglik_ratio"] == pytest.approx(plain["loglik_ratio"], rel=1e-5, abs=1e-3)
    assert ours["pvalue"] == pytest.approx(plain["pvalue"], abs=1e-3)


def test_two_fits_of_the_same_cells_compare(fits, monkeypatch):
    monkeypatch.setattr(reduction, "MAX_DISTINCT", 300)
    fit, _, x = fits
    rival = rplfit.fit(lazily(x), xmin=fit.xmin, family="shifted")
    expected = rplfit.compare(fits[1], "shifted").pvalue
    assert rplfit.compare(fit, rival).pvalue == pytest.approx(expected, rel=0.01)
    with pytest.raises(rplfit.RplfitError, match="same observations"):
        rplfit.compare(fit, rplfit.fit(lazily(x[1000:]), xmin=fit.xmin, xmax=fit.xmax))


def test_the_robust_interval_the_profile_and_plots(fits):
    fit, plain, x = fits
    interval = plain.confidence_interval(method="robust")
    assert fit.confidence_interval(method="robust") == pytest.approx(interval, abs=1e-4)
    profile = fit.search_profile()
    assert profile.xmin[profile.ks.argmin()] == fit.xmin
    there = rplfit.fit(x, xmin=profile.xmin[200])
    assert (profile.exponent[200], profile.ks[200]) == pytest.approx(
        (there.exponent, there.ks), rel=3e-3
    )
    pyplot = pytest.importorskip("matplotlib.pyplot")
    at, shares = fit.plot().lines[0].get_data()
    assert shares == pytest.approx(1 - np.sort(x).searchsorted(at) / x.size, rel=0.02, abs=1e-5)
    pyplot.close("all")


def huge(whole):
    """1e11 draws from a law, as the cells of a fit."""
    x = np.random.default_rng(0).pareto(1.2, 50_000) + 1
    x = np.floor(1e4 * x) if whole else x
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reduction, "MAX_DISTINCT", 300)
        patch.setattr(reduction, "KEPT_CELLS", 1 << 12)
        counts = np.full(x.size, 2e6)
        return rplfit.fit(lazily(x), counts=counts, xmin=1e4 if whole else 1.0, xmax=math.inf)


@pytest.mark.parametrize("whole", [False, True])
def test_replicates_of_1e11_values_have_the_right_spread(whole):
    fit = huge(whole)
    assert isinstance(solution_of(fit).data, Cells)
    spread = rplfit.bootstrap(fit, n_resamples=60, rng=0).stderr
    assert spread == pytest.approx(fit.stderr, rel=0.3)
    null = rplfit.goodness_of_fit(fit, n_resamples=60, rng=0).null_distribution
    # Lilliefors' law of √n·KS for an exponential with a fitted rate, by brute force.
    t = np.sort(np.random.default_rng(1).exponential(size=(300, 2000)))
    gaps = -np.expm1(-t / t.mean(axis=1, keepdims=True)) - (np.arange(2000) + 0.5) / 2000
    expected = math.sqrt(2000) * (np.abs(gaps).max(axis=1) + 0.5 / 2000)
    assert stats.ks_2samp(null * math.sqrt(fit.n), expected).pvalue > 0.01


def test_replicates_repeat_the_search(fits):
    fit, plain, _ = fits
    ours, expected = (
        rplfit.goodness_of_fit(one, n_resamples=9, rng=0).null_distribution for one in (fit, plain)
    )
    assert np.median(ours) == pytest.approx(np.median(expected), rel=0.3)
    low, high = rplfit.bootstrap(fit, n_resamples=9, rng=0).confidence_interval(
        0.5, parameter="xmin"
    )
    assert low < high


def test_dask_is_not_imported_for_other_data():
    code = "import rplfit, sys; rplfit.fit([1, 1, 2, 5]); sys.exit('dask' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True, cwd=Path(rplfit.__file__).parents[1])


@pytest.mark.usefixtures("few_cells")
def test_a_worker_lost_midway_changes_nothing(tmp_path):
    distributed = pytest.importorskip("distributed")
    marker, x = str(tmp_path / "lost"), da.from_array(X, 1000)

    def fragile(chunk, block_id=None):
        # The preview does not include this chunk, so the main pass is under way.
        if block_id == (10,) and not os.path.exists(marker):
            Path(marker).touch()
            os._exit(1)
        return chunk

    expected = rplfit.fit(x, xmin="auto").to_dict()
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    options["scheduler_kwargs"] = {"dashboard": False}
    with (
        distributed.LocalCluster(host="127.0.0.1", silence_logs=50, **options) as cluster,
        distributed.Client(cluster),
    ):
        found = rplfit.fit(x.map_blocks(fragile, meta=X[:0]), xmin="auto").to_dict()
    assert os.path.exists(marker)
    assert found == expected
