"""Python's containers: samples or counts, masks, precision, and numbers that no float holds."""

import math
from collections import ChainMap, Counter, UserDict
from decimal import Decimal
from fractions import Fraction
from types import MappingProxyType

import dask
import dask.array as da
import dask.bag as db
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import rplfit
from rplfit import PowerLaw, RplfitError, RplfitWarning
from rplfit.data.arguments import as_floats, as_number
from rplfit.data.tally import as_tally
from rplfit.data.values import as_column

DEGREES = PowerLaw(2.2, xmax=1000, space="integers").rvs(5000, rng=0)
IDS = PowerLaw(1, xmax=300, space="integers").rvs(20_000, rng=0)
WORDS = [f"w{i}" for i in IDS]
COUNTER = Counter(WORDS)
TEXT = pd.DataFrame({"word": WORDS, "id": IDS, "one": 1})
NETWORK = pd.DataFrame({"degree": DEGREES})


def codes(data):
    return [message.code for message in as_column(data, "x").warnings]


def tallied(tokens=None, counts=None):
    counts, missing = as_tally(tokens, counts)
    return sorted(counts), missing


@pytest.mark.parametrize("mapping", [dict, Counter, MappingProxyType, UserDict, ChainMap])
def test_any_mapping_is_a_table(mapping):
    with pytest.raises(RplfitError, match="counts="):
        as_column(mapping(Counter(DEGREES.tolist())), "x")
    assert tallied(mapping(COUNTER)) == (sorted(COUNTER.values()), 0)


@pytest.mark.parametrize(
    "table",
    [
        NETWORK.value_counts().reset_index(),
        NETWORK.value_counts().reset_index().assign(share=0.5),
        Counter(DEGREES.tolist()).most_common(),
        Counter(DEGREES.tolist()).items(),
        np.unique(DEGREES, return_counts=True),
    ],
)
def test_values_beside_counts_are_not_flattened(table):
    with pytest.raises(RplfitError, match="counts=") as caught:
        as_column(table, "x")
    assert "ravel" not in str(caught.value)


@pytest.mark.parametrize(
    "series",
    [
        NETWORK.degree.value_counts(),
        NETWORK.degree.value_counts(normalize=True),
        NETWORK.degree.value_counts().sort_index().to_frame(),
        NETWORK.value_counts(),
        NETWORK.groupby("degree").size(),
        NETWORK.groupby("degree").degree.count(),
        pd.Series(DEGREES).groupby(DEGREES).size(),
        pd.Series(Counter(DEGREES.tolist())),
        pd.cut(NETWORK.degree, [0, 1, 3, 10, 1000]).value_counts(),
    ],
)
def test_counts_of_sizes_are_not_samples_without_a_word(series):
    assert codes(series) == ["counts-as-samples"]


@pytest.mark.parametrize(
    "series",
    [
        NETWORK.degree[DEGREES > 1],
        NETWORK.rename_axis("node").degree,
        NETWORK.rename(columns={"degree": "count"})["count"],
        pd.Series(DEGREES)[DEGREES > 1],
        pd.Series(DEGREES).sort_values(),
        pd.Series(np.sort(DEGREES)[::-1])[DEGREES > 1],
        pd.Series(DEGREES, pd.date_range("2000", periods=5000, name="day")),
        TEXT.word.value_counts(),  # words are no sizes, so their counts are the samples
        COUNTER.values(),
    ],
)
def test_samples_get_no_warning(series):
    assert codes(series) == []


@pytest.mark.parametrize(
    "table",
    [
        COUNTER.most_common(),
        COUNTER.values(),
        COUNTER.items(),
        [list(pair) for pair in COUNTER.items()],
        Counter(IDS.tolist()).most_common(),
    ],
)
def test_what_can_only_be_counts_is_taken_as_counts(table):
    assert tallied(table) == tallied(counts=table) == (sorted(COUNTER.values()), 0)


@pytest.mark.parametrize(
    "table",
    [
        dict(COUNTER).values(),
        pd.Series(COUNTER),
        TEXT.groupby("word").size(),
        TEXT.groupby("id").size(),
        TEXT.groupby(["word", "id"]).size(),
        pd.Series(IDS).groupby(IDS).size(),
        TEXT.word.value_counts(),
        TEXT.word.value_counts().to_frame(),
        TEXT.word.value_counts(normalize=True),
        TEXT.word.value_counts(normalize=True).to_numpy(),
        [900, 400, 310, 200],
    ],
)
def test_what_is_likely_to_be_counts_is_refused_as_tokens(table):
    with pytest.raises(RplfitError, match="counts="):
        as_tally(table, None)
    assert as_tally(None, table)[0].size == len(table)


def test_a_series_that_may_be_either_is_taken_as_tokens_with_a_warning():
    with pytest.warns(RplfitWarning, match="counts="):
        assert as_tally(TEXT.groupby("word").one.sum(), None)[0].sum() == len(COUNTER)


@pytest.mark.parametrize(
    "tokens",
    [
        IDS,
        IDS / 1000,
        TEXT.id,
        TEXT.id.sample(frac=1, random_state=0),
        TEXT.word.astype("category"),
        TEXT[["word"]],
        dict(enumerate(WORDS)).values(),
        list(zip(WORDS, IDS.tolist(), strict=True)),
        pa.array(WORDS),
        da.from_array(IDS, chunks=3000),
        dd.from_pandas(TEXT, npartitions=3).word,
    ],
)
def test_tokens_in_any_container(tokens):
    assert tallied(tokens) == (sorted(COUNTER.values()), 0)


def test_tokens_in_a_dask_bag():
    with dask.config.set(scheduler="synchronous"):
        assert tallied(db.from_sequence(list("aabac"))) == ([1, 1, 3], 0)


def test_missing_tokens_are_counted_apart():
    masked = np.ma.array([5, 5, 7, 7, 9], mask=[0, 0, 0, 1, 1])
    long_ids = pd.Series([2**60, 2**60, 2**60 + 1, None, None], dtype="Int64")
    for tokens in (masked, da.from_array(masked, 2), ["a", "a", "b", None, math.nan], long_ids):
        assert tallied(tokens) == ([1, 2], 2)


@pytest.mark.parametrize("wrap", [lambda x: x, lambda x: da.from_array(x, 2)])
@pytest.mark.parametrize("dtype", [int, np.float32, object])
def test_masked_values_are_missing(wrap, dtype):
    x = np.ma.array([[1], [9], [3]], mask=[[0], [1], [0]], dtype=dtype)
    np.testing.assert_array_equal(as_column(wrap(x), "x").values, [1, math.nan, 3])
    np.testing.assert_array_equal(as_floats(wrap(x)), [[1], [math.nan], [3]])
    assert x.data[1, 0] == 9


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64])
@pytest.mark.parametrize(
    "wrap", [np.asarray, list, pd.Series, pa.array, lambda x: [*x, None], da.from_array]
)
def test_limits_select_what_numpy_selects(dtype, wrap):
    x = (np.arange(1, 200, 2) / 100).astype(dtype)
    column = as_column(wrap(x), "x")
    for limit in (np.arange(1, 200) / 100).tolist():
        assert (column.values >= column.limit(limit)).sum() == (x >= limit).sum()
        assert (column.values <= column.limit(limit)).sum() == (x <= limit).sum()


def test_float32_is_recognised_after_it_was_widened():
    x = np.array([0.7, 1, 2.3, math.nan], np.float32).astype(float)
    assert as_column(x, "x").limit(0.7) == 0.7
    assert as_column(x, "x").widened().limit(0.7) == x[0]
    assert as_column([*x, 0.9], "x").widened().limit(0.7) == 0.7
    assert as_column([1, 3, 4.5], "x").widened().limit(3 + 1e-9) > 3


def test_values_are_snapped_to_the_ends_that_they_equal():
    column = as_column(np.float32([0.7, 0.9, 1.1]), "x")
    column.snap_to(np.array([[0.7, 1.1], [2, math.inf]]))
    assert column.values.tolist() == [0.7, float(np.float32(0.9)), 1.1]


def test_a_limit_moves_only_onto_a_value():
    column = as_column(pd.Series([0, 0.7, None, math.inf], dtype="Float32"), "x")
    assert column.limit(0.7) == float(np.float32(0.7))
    for limit in (0.3, 1e-60, 1e60, math.inf):
        assert column.limit(limit) == limit


@pytest.mark.parametrize(
    "x",
    [
        [1, 2**53 + 1],
        [1.5, 2**53 + 1],
        [None, 10**30],
        np.array([1, 2**63 - 1]),
        np.array([1, 2**64 - 1], np.uint64),
        pd.Series([None, 2**53 + 1], dtype="Int64"),
        pa.array([None, 2**53 + 1]),
    ],
)
def test_rounded_whole_numbers_are_named(x):
    assert codes(x) == ["rounded-integers"]


def test_numbers_that_a_float_holds_are_not_called_rounded():
    for x in ([1, 2**53, 2**60], [1e30, 3], np.ma.array([1, 2**53 + 1], mask=[0, 1]), [None], []):
        assert codes(x) == []


def test_numbers_that_no_float_holds():
    odd = [[10**400, -(10**400), Fraction(10**400, 3)], [Decimal("sNaN"), pd.NA, Fraction(1, 2)]]
    expected = [[math.inf, -math.inf, math.inf], [math.nan, math.nan, 0.5]]
    np.testing.assert_array_equal(as_floats(odd), expected)
    assert as_floats(10**400).shape == ()
    np.testing.assert_array_equal(as_column([Decimal("sNaN"), 2], "x").values, [math.nan, 2])
    for refused in (
        lambda: as_number(Decimal("sNaN"), "xmin"),
        lambda: as_column([10**400], "x"),
        lambda: as_tally([Decimal("sNaN")], None),
        lambda: as_floats([1j, 10**5000]),
        lambda: as_floats([[1], [2, 3]]),
        lambda: as_number(10**5000, "xmin"),
    ):
        with pytest.raises(RplfitError):
            refused()


class TestThroughThePublicFunctions:
    EXPECTED = rplfit.fit(DEGREES).exponent

    @pytest.mark.parametrize("mapping", [MappingProxyType, UserDict, ChainMap])
    def test_the_keys_of_a_mapping_are_not_fitted(self, mapping):
        with pytest.raises(RplfitError, match="counts="):
            rplfit.fit(mapping(Counter(DEGREES.tolist())))

    def test_the_advice_for_a_table_works(self):
        series = NETWORK.degree.value_counts()
        table = series.reset_index()
        with pytest.raises(RplfitError, match="counts="):
            rplfit.fit(table)
        with pytest.warns(RplfitWarning) as caught:
            rplfit.fit(series)
        assert "x.index with counts=x" in str(caught[0].message)
        assert rplfit.fit(table.degree, counts=table["count"]).exponent == self.EXPECTED
        assert rplfit.fit(series.index, counts=series).exponent == self.EXPECTED

    @pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
    @pytest.mark.parametrize("function", [rplfit.fit_ranks, rplfit.fit_frequencies])
    def test_ranks_of_tables_and_of_dask_tokens(self, function):
        expected = function(WORDS).exponent
        for tokens in (COUNTER.most_common(), COUNTER.values(), da.from_array(IDS, 3000)):
            assert function(tokens).exponent == expected
        for series in (TEXT.groupby("word").size(), TEXT.word.value_counts(normalize=True)):
            with pytest.raises(RplfitError, match="counts="):
                function(series)
        assert function(counts=TEXT.groupby("word").size()).exponent == expected

    def test_a_masked_dask_array(self):
        x = np.ma.masked_equal(np.append(DEGREES, [999] * 300), 999)
        with pytest.warns(RplfitWarning, match="missing"):
            fit = rplfit.fit(da.from_array(x, 1000))
        assert fit.exponent == pytest.approx(self.EXPECTED, abs=1e-12)
        assert fit.left_out == {"missing": 300}

    @pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
    @pytest.mark.parametrize("space", ["continuous", "grid", "unique"])
    @pytest.mark.parametrize("weighted", [False, True])
    def test_float32_values_on_a_limit_are_kept(self, space, weighted):
        x = np.round(PowerLaw(2, xmin=0.5, xmax=9).rvs(5000, rng=0), 2).astype(np.float32)
        assert float(np.float32(0.7)) < 0.7 < 1.1 < float(np.float32(1.1))
        weights = np.arange(1, 5001) if weighted else None
        fit = rplfit.fit(x, xmin=0.7, xmax=1.1, space=space, weights=weights)
        assert fit.n == ((x >= 0.7) & (x <= 1.1)).sum() > ((x > 0.7) & (x < 1.1)).sum()

    def test_long_whole_numbers_are_warned_of(self):
        x = PowerLaw(2, xmin=1e17, xmax=1e18).rvs(50, rng=0).astype(np.int64) + 1
        with pytest.warns(RplfitWarning, match="50 of them were rounded"):
            assert [text.code for text in rplfit.fit(x).warnings] == ["rounded-integers"]

    def test_a_law_at_odd_points(self):
        law = PowerLaw(2)
        assert (law.cdf(10**400), law.sf(10**400), law.pdf(-(10**400))) == (1, 0, 0)
        assert math.isnan(law.cdf(Decimal("sNaN")))
        for method, expected in ((law.cdf, 0), (law.ppf, 2), (law.pdf, 0), (law.sf, 1)):
            found = method(np.ma.array([0.5, 0.5], mask=[0, 1]))
            np.testing.assert_allclose(found, [expected, math.nan])
