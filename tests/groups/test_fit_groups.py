import dataclasses
import datetime
import io
import json
import math
import pickle
import pickletools
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import rplfit
from rplfit import Censored, PowerLaw, fit_groups

pytestmark = pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
X = PowerLaw(2.2).rvs(600, rng=0)
BY = np.random.default_rng(1).integers(3, size=600)


def caught(*arguments, **options):
    with warnings.catch_warnings(record=True) as found:
        warnings.simplefilter("always")
        return fit_groups(*arguments, **options), [item.message for item in found]


def assert_same(fit, alone):
    assert (fit.n, fit.xmin, fit.xmax, fit.space) == (alone.n, alone.xmin, alone.xmax, alone.space)
    assert (fit.left_out, fit.warnings) == (alone.left_out, alone.warnings)
    assert fit.parameters == pytest.approx(alone.parameters, rel=1e-7)
    assert (fit.ks, fit.stderr or 0) == pytest.approx((alone.ks, alone.stderr or 0))


def assert_as_a_loop(x, by, counts=None, weights=None, **options):
    fits = fit_groups(x, by=by, counts=counts, weights=weights, **options)
    assert sorted([*fits, *fits.failed]) == sorted(set(by))
    for label in set(by):
        rows = by == label
        own = {k: v[rows] for k, v in (("counts", counts), ("weights", weights)) if v is not None}
        if label in fits.failed:
            with pytest.raises(rplfit.RplfitError) as error:
                rplfit.fit(x[rows], **own, **options)
            assert fits.failed[label] == str(error.value)
        else:
            assert_same(fits[label], rplfit.fit(x[rows], **own, **options))
    return fits


@pytest.mark.parametrize(
    ("x", "options"),
    [
        (X, {}),
        (X, {"xmin": "auto", "xmax": math.inf}),
        (np.floor(X), {"xmin": "clauset"}),
        (X, {"search": rplfit.LeastKS(low=1.2)}),
        (X, {"bounds": "bayes"}),
        (X, {"family": "cutoff", "xmin": 1}),
        (X, {"weights": X**-0.3}),
        (np.floor(X), {"counts": np.arange(600) % 4, "min_expected": 1}),
        (np.round(X, 1).astype(np.float32), {"xmin": 1.3}),
        (np.log10(X) - 1, {"space": rplfit.Log10(0.1), "xmin": -0.9}),
        (np.round(X, 1), {"space": "grid", "estimator": "least-squares"}),
        (X, {"space": "intervals", "space_settings": {"pieces": [[1, 2], [3, 1e4]]}}),
        (Censored(np.floor(X), np.floor(X) + 1), {"counts": np.arange(600) % 3}),
        (Censored(np.minimum(X, 9), np.where(X < 9, X, math.inf)), {"weights": 1 + BY * X}),
    ],
)
def test_each_group_is_fitted_as_it_would_be_alone(x, options):
    assert len(assert_as_a_loop(x, BY, **options)) == 3


@pytest.mark.parametrize("seed", range(12))
def test_untidy_small_groups_are_fitted_or_refused_as_they_would_be_alone(seed):
    rng = np.random.default_rng(seed)
    pool = [math.nan, math.inf, -math.inf, 0, -2, 1, 1, 1, 2, 2, 3, 7, 2.5, 2.0**60]
    x, by = rng.choice(pool, 60), rng.integers(14, size=60)
    counts = rng.choice([0, 1, 1, 2, 0.5], 60) if seed % 2 else None
    assert assert_as_a_loop(x, by, counts).failed


def test_a_failed_group_has_a_reason_and_a_row():
    x, by = [*X[:50], 5, 5, math.nan], ["good"] * 50 + ["flat", "flat", "empty"]
    fits, told = caught(x, by=by)
    assert list(fits) == ["good"]
    assert {label: why.code for label, why in fits.failed.items()} == {
        "empty": "no-data",
        "flat": "no-estimate",
    }
    assert [warning.code for warning in told] == ["groups-failed"]
    assert str(told[0]).startswith("2 of 3 groups: ")
    with pytest.raises(KeyError, match="no group 1986: the first labels are"):
        fits[1986]
    with pytest.raises(KeyError, match="every value in the range is 5"):
        fits["flat"]
    frame = pd.DataFrame(fits.table()).set_index("group")
    assert frame["exponent"].isna().tolist() == [True, True, False]
    assert frame.loc["flat", "error"] == fits.failed["flat"]
    assert pa.table(fits.table()).column("n").to_pylist() == [0, 0, 50]
    assert "failed" in repr(fits)


def test_if_every_group_fails_there_is_still_a_table():
    fits = fit_groups(X, by=BY, xmin=1e9, xmax=1e10)
    assert (len(fits), len(fits.failed), fits.table()["group"]) == (0, 3, [0, 1, 2])
    assert "3 of 3 groups" in repr(fits)


def test_a_plugin_that_fails_on_one_group_stops_no_other():
    class Fussy:
        name = "fussy"

        def estimate(self, sample, law):
            return 2 + 1 / int(sample.n > 10) * 0

    fits = fit_groups(X[:105], by=[0] * 100 + [1] * 5, estimator=Fussy())
    assert (fits[0].exponent, fits.failed[1].code) == (2, "plugin")
    with pytest.raises(rplfit.RplfitError, match="fussy"):
        fit_groups(X[:10], by=[0] * 5 + [1] * 5, estimator=Fussy())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"xmin": "atuo"}, "must be a number"),
        ({"family": "cutof"}, "did you mean"),
        ({"min_expected": 1}, "finite number of states"),
        ({"counts": [1, 2]}, "600 values and 2 counts"),
        ({"weights": -X}, "not negative"),
        ({"by": BY[:10]}, "600 values and 10 labels"),
        ({"by": "site"}, "the column itself"),
        ({"by": None}, "by="),
        ({"by": np.array(3)}, "one label for each value"),
        ({"by": [None] * 600}, "no row has a label"),
        ({"by": [{}] * 600}, "numbers, text, dates"),
    ],
)
def test_bad_arguments_raise(options, words):
    with pytest.raises(rplfit.RplfitError, match=words):
        fit_groups(X, **{"by": BY, **options})


def test_warnings_are_gathered_by_code():
    x = PowerLaw(2).rvs(3000, rng=0)
    x[:2800:100], x[1] = math.nan, -1
    fits, told = caught(x, by=np.arange(3000) // 100, xmin="auto")
    assert [warning.code for warning in told] == ["left-out"]
    assert str(told[0]).startswith("28 of 30 groups: values that are missing")
    assert "at or below 0" in str(told[0])
    assert [text.code for text in fits.warnings] == ["left-out", "searched"]
    assert fits[0].warnings[0].startswith("values that are missing")


def test_groups_on_different_spaces_are_pointed_out():
    fits, told = caught(np.where(BY == 0, np.floor(X), X), by=BY)
    assert [fit.space for fit in fits.values()] == ["integers", "continuous", "continuous"]
    assert [warning.code for warning in told] == ["mixed-spaces"]


@pytest.mark.parametrize("options", [{"xmin": 1}, {"weights": X**-0.3}, {"xmin": "auto"}])
def test_the_table_has_the_interval_to_quote(options):
    fits = fit_groups(X, by=BY, **options)
    table, method = fits.table(), "robust" if options.get("xmin") == "auto" else "likelihood"
    assert {len(column) for column in table.values()} == {3}
    assert table["ci_method"] == [method] * 3
    for row, fit in zip(pd.DataFrame(table).itertuples(), fits.values(), strict=True):
        assert (row.exponent, row.stderr, row.xmin) == (fit.exponent, fit.stderr, fit.xmin)
        assert (row.ci_low, row.ci_high) == pytest.approx(fit.confidence_interval(method=method))
        assert getattr(row, "robust_exponent", None) == pytest.approx(fit.robust_exponent)


def test_the_table_has_each_parameter_and_the_b_value():
    fits = fit_groups(X[:200], by=BY[:200] > 0, family="lognormal")
    table = fits.table()
    assert table["sigma"] == [fit.parameters["sigma"] for fit in fits.values()]
    ends = table["sigma_ci_low"][0], table["sigma_ci_high"][0]
    assert ends == fits[False].confidence_interval(parameter="sigma")
    table = fit_groups(np.log10(X), by=BY, space="log10").table()
    assert table["b"] == [exponent - 1 for exponent in table["exponent"]]
    assert table["b_ci_low"] == [end - 1 for end in table["ci_low"]]


SITE, YEAR = np.array(["b", "a"])[BY % 2], 2000 + np.arange(600) % 2


@pytest.mark.parametrize(
    "by",
    [
        [SITE, YEAR],
        (list(SITE), list(YEAR)),
        list(zip(SITE.tolist(), YEAR.tolist(), strict=True)),
        np.array([SITE, YEAR], dtype=object).T,
        {"site": SITE, "n": YEAR},
        pd.DataFrame({"site": SITE, "n": YEAR}),
        [pd.Series(SITE, name="site"), pd.Series(YEAR, name="n")],
        pd.MultiIndex.from_arrays([SITE, YEAR], names=["site", "n"]),
        pa.table({"site": SITE, "n": YEAR}),
        np.rec.fromarrays([SITE, YEAR], names="site,n"),
    ],
    ids=lambda by: type(by).__name__,
)
def test_several_key_columns(by):
    fits = fit_groups(X, by=by)
    assert list(fits) == [("a", 2000), ("a", 2001), ("b", 2000), ("b", 2001)]
    assert_same(fits["b", 2001], rplfit.fit(X[(SITE == "b") & (YEAR == 2001)]))
    first, second, *_ = fits.table().items()
    assert (first[0], second[0]) in [("site", "group_n"), ("group_1", "group_2")]
    assert (first[1], second[1]) == (["a", "a", "b", "b"], [2000, 2001] * 2)


@pytest.mark.parametrize(
    ("labels", "order"),
    [
        (["s10", "s2", None], ["s2", "s10"]),
        (["10", "-1.5", "9"], ["-1.5", "9", "10"]),
        (["1", 1, math.nan], [1, "1"]),
        (np.array([2.5, math.nan, 1]), [1, 2.5]),
        (np.ma.array([3, 2, 1], mask=[0, 1, 0]), [1, 3]),
        (pd.array([2**60 + 1, None, 2**60], dtype="Int64"), [2**60, 2**60 + 1]),
        (pd.Categorical(["high", None, "low"], ["low", "unused", "high"]), ["low", "high"]),
        (
            pd.to_datetime(["2020-02-02", None, "2020-01-01"]),
            [datetime.datetime(2020, k, k) for k in (1, 2)],
        ),
        (np.array(["2021", "NaT", "2020"], "M8[ns]"), list(np.array(["2020", "2021"], "M8[ns]"))),
        (pa.array([7, None, 5]), [5, 7]),
    ],
)
def test_labels_keep_their_type_and_missing_ones_are_left_out(labels, order):
    by = [labels[k] for k in BY] if isinstance(labels, list) else labels.take(BY)
    fits, told = caught(X, by=by)
    assert list(fits) == order
    assert sum(fit.n for fit in fits.values()) + sum(
        int(str(warning).split()[-3]) for warning in told if warning.code == "no-label"
    ) == len(X)
    json.dumps(fits.to_dict(), allow_nan=False)


@pytest.mark.parametrize("dtype", [np.int8, np.uint8, np.int32, np.uint64, ">i8"])
@pytest.mark.parametrize("labels", [[0, 1, 2], [90, 3, 40], [127, 5, 0], [-3, 8, 2]])
def test_whole_labels_of_any_type_name_their_own_rows(labels, dtype):
    by = np.array(labels).astype(dtype)[np.arange(120) % 3]
    x = PowerLaw(2).rvs(120, rng=0)
    fits = fit_groups(x, by=by)
    assert list(fits) == sorted(set(by.tolist()))
    assert all(fit == rplfit.fit(x[by == label]) for label, fit in fits.items())


@pytest.mark.parametrize("twin", ["S\u00fcd\u00a0Bay", "Su\u0308d Bay", "S\u00fcd Bay "])
def test_labels_that_only_look_the_same_are_pointed_out(twin):
    fits, told = caught(X, by=[np.array(["S\u00fcd Bay", twin, "other"])[BY], BY * 0])
    assert (len(fits), [warning.code for warning in told]) == (3, ["similar-labels"])


def test_series_in_different_orders_are_refused():
    frame = pd.DataFrame({"x": X, "site": BY})
    assert fit_groups(frame["x"], by=frame["site"]).names == ("site",)
    with pytest.raises(rplfit.RplfitError, match="different orders"):
        fit_groups(frame["x"].sort_values(), by=frame["site"])


def test_a_data_set_has_its_own_labels():
    text = (
        pd.DataFrame({"site": SITE, "year": YEAR, "x": X}).to_csv(index=False) + "a,2000,\n,2000,3"
    )
    data = rplfit.read(io.BytesIO(text.encode()), column="x", by=["site", "year"])
    fits, told = caught(data)
    assert (fits.names, fits["a", "2000"].left_out) == (("site", "year"), {"missing": 1})
    assert [warning.code for warning in told] == ["no-label", "left-out"]
    assert_same(fit_groups(data, by="year")["2001"], rplfit.fit(X[YEAR == 2001]))
    with pytest.raises(rplfit.RplfitError, match="its own labels"):
        fit_groups(data, by=np.arange(602))


def test_an_executor_and_a_progress_bar_change_nothing(capsys):
    by = np.arange(600) % 20
    with ThreadPoolExecutor(2) as executor:
        fits = fit_groups(X, by=by, executor=executor, progress=True)
    assert "/20" in capsys.readouterr().err
    for label, fit in fit_groups(X, by=by).items():
        assert_same(fits[label], fit)


def test_results_are_saved_and_shown():
    fits = fit_groups([*X, 1], by=[*np.array(["<b>", "$x$", "a\nb"])[BY], "alone"], xmin="auto")
    saved = pickle.dumps(fits)
    names = {value for _, value, _ in pickletools.genops(saved) if str(value).startswith("rplfit.")}
    assert names == {"rplfit.saving"}
    again = pickle.loads(saved)
    assert (again, again.failed, repr(again)) == (fits, fits.failed, repr(fits))
    groups = json.loads(json.dumps(fits.to_dict(), allow_nan=False))["groups"]
    assert groups[0] == {
        "label": "$x$",
        "fit": fits["$x$"].to_dict(),
        "error": None,
        "error_code": None,
    }
    assert "<th>&lt;b&gt;</th>" in fits._repr_html_()
    assert "robust 95% interval" in repr(fits)
    assert len(repr(fit_groups(X, by=np.arange(600) % 100)).splitlines()) < 40


def test_the_north_sea_spectra_give_the_published_exponents(tables_dir):
    columns = {"lower": "mass_min", "upper": "mass_max", "counts": "per_hour", "by": "year"}
    table = fit_groups(rplfit.read(tables_dir / "north_sea.csv", **columns)).table()
    published = [1.48591, 1.52603, 1.60387, 1.55052, 1.51535, 1.49038]
    assert table["exponent"] == pytest.approx(published, abs=1e-5)
    assert (table["ci_low"][0], table["ci_high"][0]) == pytest.approx((1.471, 1.502), abs=1e-3)


def test_a_data_frame_of_fits_has_only_their_public_fields():
    fits = list(fit_groups(X, by=BY, xmin=2).values())
    frame = pd.DataFrame(fits)
    assert frame["exponent"].tolist() == [fit.exponent for fit in fits]
    assert [name for name in frame if name.startswith("_")] == []
    changed = dataclasses.replace(fits[0], kind="bins")
    assert (changed.left_out, changed.parameters) == (fits[0].left_out, fits[0].parameters)
