"""Columns that belong together keep their rows and their units, whatever holds them."""

import math

import astropy.units as u
import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pint
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

import rplfit
from rplfit import Censored, fit
from rplfit.data import pairing

needs_polars = pytest.mark.skipif(not pl.__version__, reason="polars' binary does not load here")
RNG = np.random.default_rng(0)
X = rplfit.PowerLaw(2.5).rvs(3000, rng=0)
TABLE = pd.DataFrame(
    {
        "id": np.arange(X.size),
        "x": X,
        "upper": 1.2 * X,
        "low": np.minimum(X, 1.5),
        "count": np.ceil(3 / X),
        "w": 1 / X,
        "z": RNG.normal(size=X.size),
        "site": np.where(X > 1.2, np.arange(X.size) % 5, 0),
    }
)


def of_groups(fits):
    return [number for one in fits.values() for number in (one.n, one.exponent, one.stderr)]


def numbers(result):
    return [result.n, result.exponent, result.stderr]


CALLS = {
    "counts": lambda t, x: numbers(fit(x, counts=t["count"])),
    "weights": lambda t, x: numbers(fit(x, weights=t["w"])),
    "censored": lambda t, x: numbers(fit(Censored(x, t["upper"]))),
    "cluster": lambda t, x: numbers(fit(x, cluster=t["site"])),
    "limits": lambda t, x: numbers(fit(x, xmin=t["low"], xmax=math.inf)),
    "by": lambda t, x: of_groups(rplfit.fit_groups(x, by=t["site"])),
    "covariates": lambda t, x: list(rplfit.regress(x, t[["z"]]).parameters.values()),
}

pytestmark = pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")


@pytest.mark.parametrize("call", CALLS)
def test_the_columns_of_a_merged_dask_frame(call):
    left, right = TABLE[["id", "x"]], TABLE.drop(columns="x").sample(frac=1, random_state=0)
    joined = dd.from_pandas(left, 5).merge(dd.from_pandas(right, 4), on="id", broadcast=False)
    with dask.config.set(scheduler="threads", num_workers=4):
        for _ in range(2):
            found = CALLS[call](joined, joined["x"])
            assert found == pytest.approx(CALLS[call](TABLE, TABLE["x"]), 1e-9)


@pytest.mark.parametrize("call", CALLS)
def test_series_in_different_orders_are_refused(call):
    with pytest.raises(rplfit.RplfitError, match="different orders"):
        CALLS[call](TABLE, TABLE.sort_values("x")["x"])


def test_dask_rows_are_counted_where_they_lie_or_else_gathered_up_to_a_limit(monkeypatch):
    monkeypatch.setattr(pairing, "MAX_DISTINCT", 500)
    whole, site = np.floor(X), TABLE["site"].to_numpy() % 2
    lazy, expected = da.from_array(site, 700), of_groups(rplfit.fit_groups(X, by=site))
    with pytest.warns(rplfit.RplfitWarning, match="3,000 rows .* will be gathered"):
        assert of_groups(rplfit.fit_groups(da.from_array(X, 700), by=lazy)) == expected
    monkeypatch.setattr(pairing, "MAX_GATHERED", 1000)
    counted = rplfit.fit_groups(da.from_array(whole, 700), by=lazy)
    assert of_groups(counted) == pytest.approx(of_groups(rplfit.fit_groups(whole, by=site)))
    rows = Censored(da.from_array(whole, 700), da.from_array(whole + 1, 400))
    assert numbers(fit(rows)) == pytest.approx(numbers(fit(Censored(whole, whole + 1))))
    for options in ({"weights": lazy + 1}, {"serial": True}):
        with pytest.raises(rplfit.RplfitError, match="over 1,000 rows"):
            fit(da.from_array(X, 700), **options)


TENTHS = np.floor(10 * np.log10(rplfit.PowerLaw(2).rvs(3000, rng=0))) / 10


def test_one_stray_magnitude_does_not_halve_the_step():
    assert "in steps of 0.1," in repr(fit(TENTHS, space="log10"))
    with pytest.raises(rplfit.RplfitError, match=r"multiples of 0.1, but for 1 such as 2.25"):
        fit(np.append(TENTHS, 2.25), space="log10")


def test_differences_of_float32_magnitudes():
    shifted = (TENTHS + 4.3).astype(np.float32) - np.float32(4.3)
    expected = fit(TENTHS, space="log10", xmin=0.2).exponent
    assert fit(shifted, space="log10", xmin=0.2).exponent == pytest.approx(expected, 1e-9)


UNITS = pint.UnitRegistry()


@pytest.mark.parametrize(
    ("km", "m", "s"), [(u.km, u.m, u.s), (UNITS.km, UNITS.m, UNITS.s)], ids=["astropy", "pint"]
)
def test_quantities_are_converted_to_the_unit_of_the_values(km, m, s):
    assert fit(X * km, xmin=1500 * m) == fit(X, xmin=1.5)
    for found, expected in (
        (fit(Censored(X * km, 1200 * X * m)), fit(Censored(X, 1.2 * X))),
        (fit(X * km, xmin=np.full(X.size, 1500.0) * m), fit(X, xmin=np.full(X.size, 1.5))),
    ):
        assert numbers(found) == pytest.approx(numbers(expected))
    for call in (lambda: fit(X * km, xmin=2 * s), lambda: Censored(X * km, X * s)):
        with pytest.raises(rplfit.RplfitError, match="cannot be converted"):
            call()
    with pytest.raises(rplfit.RplfitError, match="no unit"):
        fit(X, xmin=2 * km)
    for ask in (lambda f: f.tail_probability(3000 * m), lambda f: f.distribution.cdf(3000 * m)):
        with pytest.raises(rplfit.RplfitError, match="plain numbers"):
            ask(fit(X * km, xmax=math.inf))


@pytest.mark.parametrize(
    "column",
    [pytest.param(pl.Series, marks=needs_polars), pa.array, lambda ids: pd.array(ids, "Int64")],
)
def test_long_ids_beside_a_null_stay_apart(column):
    tokens = rplfit.PowerLaw(1, xmax=30, space="integers").rvs(3000, rng=0).astype(int).tolist()
    found = rplfit.fit_ranks(column([2**60 + token for token in tokens] + [None]))
    assert (found.exponent, found.left_out) == (rplfit.fit_ranks(tokens).exponent, {"missing": 1})


def test_an_xarray_on_dask_stays_lazy(monkeypatch):
    monkeypatch.setattr(da.Array, "compute", None)
    monkeypatch.setattr(da.Array, "__array__", None)
    assert fit(xr.DataArray(da.from_array(X, 700))).exponent == pytest.approx(fit(X).exponent)


@needs_polars
def test_a_polars_query_is_refused():
    with pytest.raises(rplfit.RplfitError, match="collect"):
        fit(pl.LazyFrame({"x": X}))
