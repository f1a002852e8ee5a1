"""Weights, censored ends and groups in every format, and the ways past odd cells and lines."""

import csv
import math
from collections import Counter

import numpy as np
import openpyxl
import pytest

import rplfit
from rplfit.cli.fit import fit
from rplfit.cli.options import take_reading
from rplfit.readers.text import reader
from tests.readers.helpers import mat, npy, parquet, read, refusal, samples, written, xlsx

pytestmark = pytest.mark.usefixtures("no_child")

INF, NAN = math.inf, math.nan
TABLE = {
    "site": ["007", "B", "", "007", "B"],
    "year": [1986, 1986, 1987, 1987, 1987],
    "low": [5.0, None, 2.0, None, 4.0],
    "high": [None, 3.0, 2.0, None, 8.0],
    "n": [0.5, 2.0, 1.0, 4.0, 3.0],
    "w": [9.0, 8.0, 7.0, 6.0, None],
}
ROWS = [list(TABLE), *zip(*TABLE.values(), strict=True)]
ARRAYS = {
    name: np.array(cells, dtype="U3" if name == "site" else float) for name, cells in TABLE.items()
}
FORMATS = {
    "text": lambda: "|".join(",".join(str("" if c is None else c) for c in row) for row in ROWS),
    "xlsx": lambda: xlsx(S=ROWS),
    "parquet": lambda: parquet(**TABLE),
    "records": lambda: npy(np.rec.fromarrays(ARRAYS.values(), names=list(TABLE))),
    "npz": lambda: written(lambda file: np.savez(file, **ARRAYS)),
    "mat": lambda: mat({"t": {**ARRAYS, "site": ARRAYS["site"].astype(object)}}),
}


@pytest.mark.parametrize("name", FORMATS)
def test_every_column_in_every_format(name):
    content, ends = FORMATS[name](), {"lower": "low", "upper": "high", "counts": "n"}
    data = read(content, **ends)
    assert (data.kind, data.missing, data.name, data.by) == ("censored", 1, "low", None)
    assert data.values.tolist() == [5, 0, 2, 4]
    assert data.upper.tolist() == [INF, 3, 2, 8]
    assert data.counts.tolist() == [0.5, 2, 1, 3]

    data = read(content, **ends, weights="w", by=["site", "year"])
    np.testing.assert_array_equal(data.values, [5, 0, 2, NAN, NAN])
    assert (data.weights[:3].tolist(), data.missing) == ([9, 8, 7], 0)
    assert data.by["site"].tolist() == TABLE["site"]
    assert data.by["year"].tolist() == list(map(str, TABLE["year"]))

    data = read(content, column="high", weights="w")
    assert (data.kind, data.counts, data.missing) == ("samples", None, 3)
    assert (data.values.tolist(), data.weights.tolist()) == ([3, 2], [8, 7])


def test_the_one_other_numeric_column_holds_the_values():
    data = read("year,w,mass|2001,2,30|2002,1,4|2001,5,7", by=1, weights="w")
    assert (data.name, data.values.tolist()) == ("mass", [30, 4, 7])
    assert read(npy([[1, 30], [2, 4]]), by=1).by["1"].tolist() == ["1", "2"]


def test_counts_bins_and_words_by_group():
    data = read("net,degree,count|a,1,50|a,2,9|b,1,40|b,2,7", by="net")
    assert (data.kind, data.counts.tolist()) == ("counts", [50, 9, 40, 7])
    assert "repeats" in refusal("net,degree,count|a,1,50|a,1,9", by="net")
    data = read("net,size,count|a,1-9,50|a,10+,9|b,1-9,40|b,10+,7", by="net")
    assert (data.kind, data.whole_ranges) == ("censored", True)
    assert (data.values.tolist(), data.upper.tolist()) == ([0.5, 9.5] * 2, [9.5, INF] * 2)
    data = read("book,word|a,x|b,x|a,x|a,y|b,", by="book", column="word", kind="words")
    found = dict(zip(zip(data.by["book"], data.values, strict=True), data.counts, strict=True))
    assert (found, data.missing) == ({("a", "x"): 2, ("b", "x"): 1, ("a", "y"): 1}, 1)


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
def test_labels_stay_with_their_rows_in_a_long_file(delimiter, monkeypatch):
    rng = np.random.default_rng(0)
    labels, values = rng.choice(["007", "7", "a,b", "NA"], 3000), rng.integers(1, 999, 3000)
    lines = [f'"{g}"{delimiter}{x}' for g, x in zip(labels, values, strict=True)]
    for at, extra in ((700, ""), (1500, "# a remark")):
        lines.insert(at, extra)
    for _ in range(2):
        data = read("|".join([f"g{delimiter}x", *lines]), by="g")
        assert (data.by["g"].tolist(), data.values.tolist()) == (labels.tolist(), values.tolist())
        monkeypatch.setattr(reader, "_add_columns", lambda *given: False)


@pytest.mark.parametrize(
    ("options", "part"),
    [
        ({"lower": "a"}, "both lower= and upper="),
        ({"lower": "a", "upper": "b", "column": "c"}, "take the place"),
        ({"lower": "a", "upper": "b"}, "line 3: 5 in column 'a' is not below"),
        ({"column": "a", "weights": "c"}, "line 2: -1 in column 'c' is a negative weight"),
        ({"column": "a", "by": "a"}, "both column 'a'"),
        ({"column": "a", "by": "z"}, "no column 'z': by="),
        ({"by": [1.5]}, "by= must be"),
        ({"by": "a"}, "2 numeric columns"),
    ],
)
def test_refusals(options, part):
    assert part in refusal("a,b,c|1,2,-1|5,4,1", **options)


def test_the_north_sea(tables_dir):
    path = tables_dir / "north_sea.csv"
    data = rplfit.read(path, lower="mass_min", upper="mass_max", counts="per_hour", by="year")
    year, _, *expected = np.loadtxt(path, delimiter=",", skiprows=1, unpack=True)
    np.testing.assert_array_equal([data.values, data.upper, data.counts], expected)
    np.testing.assert_array_equal(data.by["year"].astype(int), year)


def test_the_swiss_quakes(tables_dir):
    path = tables_dir / "swiss_quakes.csv"
    data = rplfit.read(path, column="magnitude", by="event_type")
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert data.values.tolist() == [float(row["magnitude"]) for row in rows]
    assert Counter(data.by["event_type"]) == Counter(row["event_type"] for row in rows)
    assert data.name == "magnitude"


@pytest.mark.parametrize("size", [3, 40_000])
@pytest.mark.parametrize("footer", ["}", "}||", "]|}", "1|x,y,z|2"])
def test_skip_footer(size, footer):
    text, count = "a,7|" * size + footer, len(footer.rstrip("|").split("|"))
    assert "skip_footer=" in refusal(text)
    assert samples(text, skip_footer=count) == [7] * size
    assert samples(text, skip_footer=count + size - 2) == [7, 7]
    assert "no data" in refusal(text, skip_footer=count + size)


def test_skip_footer_in_other_formats():
    rows = [[3], [4], ["}"], [None]]
    assert "skip_footer=" in refusal(xlsx(S=rows))
    for content in (xlsx(S=rows), npy([3, 4, 7]), parquet(x=[3, 4, 7])):
        assert samples(content, skip_footer=1) == [3, 4]


@pytest.mark.parametrize("size", [1, 3000])
@pytest.mark.parametrize("given", ["(X), -999", ["(X)", -999]])
def test_na_values(size, given):
    text = "name,size|" + "a,3|b,4|c,5|d,(X)|e,-999.0|" * size
    assert "na_values=" in refusal(text)
    data = read(text, na_values=given, keep_order=True)
    assert (data.values.tolist(), data.missing) == ([3, 4, 5] * size, 2 * size)


def test_na_values_in_other_places():
    for content in (
        xlsx(S=[["x"], ["(X)"], [3], [-9.9]]),
        npy(np.float32([3, -9.9])),
        npy(["3", "(X)"]),
        parquet(x=["3", "(X)"]),
        "(X)|(X)|(X)|3",
    ):
        assert samples(content, na_values="(X),-9.9") == [3]
    assert read("x,count|1,5|2,-1", na_values=-1).missing == 1
    assert read("x,g|1,(X)", na_values="(X)", by="g").by["g"].tolist() == ["(X)"]


def test_a_column_that_is_mostly_gaps_is_not_passed_over():
    assert "column=" in refusal("id,size|1,5|2,(X)|3,(X)|4,(X)|5,7")


@pytest.mark.parametrize("name", FORMATS)
def test_further_columns_in_every_format(name):
    limits = {"xmin_column": "low", "xmax_column": "high"}
    data = read(FORMATS[name](), column="w", cluster="site", covariates=["site", "n"], **limits)
    assert (data.values.tolist(), data.missing) == ([9, 8, 7, 6], 1)
    assert data.cluster.tolist() == TABLE["site"][:4]
    np.testing.assert_array_equal([data.xmin, data.xmax], [[5, NAN, 2, NAN], [NAN, 3, 2, NAN]])
    assert data.covariates["n"].tolist() == TABLE["n"][:4]
    assert len(data.covariates["site"]) == 4


@pytest.mark.parametrize("size", [6, 9000])
def test_further_columns_stay_with_their_rows(size):
    x = np.random.default_rng(0).zipf(2, size).tolist()
    soils = ["clay", "none", "NA"] * (size // 3)
    heat = ["-1.5", "2", ""] * (size // 3)
    rows = [f"{x[i]},{i % 7},{i},inf,{soils[i]},{heat[i]}" for i in range(size)]
    data = read(
        "|".join(["x,plot,least,most,soil,heat", "NA,0,0,0,sand,0", *rows]),
        cluster="plot",
        xmin_column="least",
        xmax_column="most",
        covariates=["soil", "heat", "plot"],
    )
    assert (data.values.tolist(), data.missing) == (x, 1)
    assert (data.xmin.tolist(), data.xmax.tolist()) == (list(range(size)), [INF] * size)
    assert data.cluster.tolist() == [str(i % 7) for i in range(size)]
    assert data.covariates["plot"].tolist() == [i % 7 for i in range(size)]
    assert data.covariates["soil"].tolist() == ["clay", "none", None] * (size // 3)
    np.testing.assert_array_equal(data.covariates["heat"], [-1.5, 2, NAN] * (size // 3))


def test_refusals_of_further_columns():
    assert "line 4: '3x'" in refusal("x,t|1,2|2,5|3,3x", covariates="t")
    assert "both column 'x'" in refusal("x,t|1,2", column="x", covariates=["x"])
    assert "does not apply to words" in refusal("word,g|a,b", kind="words", cluster="g")


def test_the_command_passes_further_columns():
    given = ["-", "--cluster", "a", "--covariate", "b", "--covariate", "c", "--xmin-column", "d"]
    options = fit.make_context("fit", [*given, "--last-edge", "inf"]).params
    content = "from,count,a,b,c,d|1,5,p,2,u,1|2,3,q,4,v,1"
    data = read(content, **take_reading(options))
    assert (data.upper.tolist(), data.cluster.tolist()) == ([2, INF], ["p", "q"])
    assert (list(data.covariates), data.xmin.tolist()) == (["b", "c"], [1, 1])


@pytest.mark.parametrize("labels", [("north", "south"), (1986, 1987)])
def test_merged_cells_label_all_their_rows(labels):
    book = openpyxl.Workbook()
    for row in [("g", "x"), (labels[0], 1), (None, 2), (None, 3), (labels[1], 4), (None, 5)]:
        book.active.append(row)
    book.active.append((None, 6))
    book.active.merge_cells("A2:A4")
    book.active.merge_cells("A5:A6")
    data = read(written(book.save), by="g", cluster="g")
    expected = [str(labels[0])] * 3 + [str(labels[1])] * 2 + [""]
    assert data.by["g"].tolist() == data.cluster.tolist() == expected
