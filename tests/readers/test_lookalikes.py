"""Tables that resemble another kind of table."""

import re
from collections import Counter

import numpy as np
import pytest

import rplfit
from tests.readers.helpers import npy, parquet, read, refusal, samples, table, xlsx

pytestmark = pytest.mark.usefixtures("no_child")

INF = float("inf")


def rows(header, *columns):
    return "|".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


def test_column_alone_points_out_the_counts():
    text = "degree,frequency|1,20|3,4"
    assert samples(text, column="degree") == [1, 3]
    assert "column=1 and counts=2" in read(text, column="degree").notes[-1]
    assert "counts=" not in str(read(text, column="degree", kind="samples").notes)


@pytest.mark.parametrize("seed", range(20))
def test_row_numbers_are_told_from_values(seed):
    rng = np.random.default_rng(seed)
    draws = np.minimum(rng.zipf(rng.uniform(1.8, 3), rng.choice([100, 500, 5000])), 10_000)
    numbers = range(1, len(draws) + 1)
    for listing in (draws, np.sort(draws)[::-1]):
        text = rows("node,count", numbers, listing)
        assert "number the rows" in refusal(text)
        assert "counts=" not in str(read(text, column="count").notes)
        assert table(text, counts="count")[0] == "counts"
    assert samples(rows(",count", numbers, draws)) == draws.tolist()
    counts = np.bincount(draws)[1:].tolist()
    for name in ("value", "k", "citations"):
        text = rows(f"{name},count", range(1, len(counts) + 1), counts)
        assert table(text)[::2] == ("counts", counts)


@pytest.mark.parametrize(
    ("labels", "edges"),
    [
        (["1-9", "10-99", "100-999"], [0.5, 9.5, 99.5, 999.5]),
        (["1 – 9", "10 to 99", "100+"], [0.5, 9.5, 99.5, INF]),
        (["1-9", "10-99", ">100"], [0.5, 9.5, 99.5, INF]),
        (["1-10", "11-100", ">100"], [0.5, 10.5, 100.5, INF]),
        (["1", "2", "3 or more"], [0.5, 1.5, 2.5, INF]),
        (["1-10", "10-100", "100+"], [1, 10, 100, INF]),
        (["(0.999, 10.0]", "(10.0, 100.0]", "(100.0, inf]"], [0.999, 10, 100, INF]),
        (["0,5-1,5", "1,5-4", "4-8"], [0.5, 1.5, 4, 8]),
        (["1-99", "100-999", "1,000-9,999"], [0.5, 99.5, 999.5, 9999.5]),
    ],
)
def test_labels_give_edges(labels, edges):
    quoted, expected = [f'"{label}"' for label in labels], ("bins", edges, [50, 9, 2])
    assert table(rows("size,count", quoted, [50, 9, 2]) + "|Total,61") == expected
    assert table(rows("size,n", quoted[::-1], [2, 9, 50]), kind="bins") == expected
    assert table(xlsx(a=[("size", "count"), *zip(labels, [50, 9, 2], strict=True)])) == expected


@pytest.mark.parametrize(
    ("text", "options", "parts"),
    [
        ("size,n|1-9,5|10-99,2", {}, ['kind="bins"', "column=2"]),
        ("size,count|1-9,5|10-99,2|1000-9999,1", {}, ["gap"]),
        ("Bin,Frequency|10,5|100,2", {}, ["bins", 'kind="counts"']),
        ("binCentre,count|3.2,5|32,2", {"counts": 2}, ["bins", 'kind="counts"']),
        ("size,cumulative count|1,5|2,2", {}, ["cumulative", "counts="]),
        ("size >=,count|1,5|2,2", {}, ["cumulative"]),
        ("size,ccdf|1,5|2,2", {"kind": "counts"}, ["cumulative"]),
        (",count|1,1000|2,250|3,111|4,62|5,40", {}, ["column=", "counts="]),
        (",degree|1,300|2,70|5,3", {}, ["column=", "counts="]),
        ("4.2 KB|1.3 MB|7 KB", {}, ["line 2", "'MB'", "'KB'"]),
        ("size,unit|4,km|1,m", {}, ["line 3", "unit"]),
        pytest.param("4.2 B|" * 5000 + "1 KB|" + "4.2 B|" * 500, {}, ["line 5001"], id="late unit"),
        ("9 1|1 2|1 5", {"kind": "counts"}, ["column=", "counts="]),
        ("area, ha|4,2|362,2|1,4", {}, ["column=", 'decimal=","']),
        ("firm,revenue|A,$4.17|B,$3", {}, ["line 2", "plain numbers"]),
        ("duration|00:01:10|00:12:10", {}, ["line 2", "plain numbers"]),
        ("size|3|4|5|10+", {}, ["line 5", "inf"]),
        ("lower,upper,count|1,10,5|10,,2", {}, ["write inf"]),
        ("New York 2045|Boston 19|Salt Lake City 11", {}, ["'New York 2045'", "header=False"]),
        ("1 2 3|4 5 6|7", {}, ['kind="samples"']),
        pytest.param("1 2 3|" * 900 + "4 x", {"kind": "samples"}, ["line 901"], id="late word"),
    ],
)
def test_doubts_name_the_cause(text, options, parts):
    message = refusal(text, **options)
    assert [part for part in parts if part not in message] == [], message


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Bin,Frequency|1,20|3,4", {"kind": "counts"}),
        ("size,cumulative count|1,20|3,4", {"counts": 2}),
        ("survival,count|1,20|3,4", {}),
        (",count|1,20|3,4", {}),
    ],
)
def test_counts_after_all(text, options):
    assert table(text, **options) == ("counts", [1, 3], [20, 4])


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("season,count|2019-2020,5|2020-2021,7", {}, [5, 7]),
        ("ages,size|1-9,5|1-9,7", {}, [5, 7]),
        ("size,count|1-9,5|10-99,7", {"column": 2}, [5, 7]),
        ("1 day|7 days", {}, [1, 7]),
        ("5 M|7 F|2 M", {}, [5, 7, 2]),
        ("area, ha|4,2|1,4", {"decimal": ","}, [4.2, 1.4]),
        ("New York 2045|Boston 19|New York 11", {}, [2045, 19, 11]),
        ("size;date|4,5;01.02.2020|7;03.02.2020", {}, [4.5, 7]),
        (",name,size|0,a,5|3,b,7|4,c,1", {}, [5, 7, 1]),
        (",size|2,5.5|3,7|9,1", {}, [5.5, 7, 1]),
    ],
)
def test_samples_after_all(text, options, expected):
    assert samples(text, **options) == expected


@pytest.mark.parametrize("delimiter", [" ", "   ", "\t", ",", ", ", ";"])
@pytest.mark.parametrize("size", [30, 5003])
def test_wrapped_samples(delimiter, size):
    values = np.random.default_rng(size).zipf(2, size).tolist()
    lines = [delimiter.join(map(str, values[at : at + 12])) for at in range(0, size, 12)]
    assert samples("|".join(lines), kind="samples") == values


def test_every_number_of_a_matrix_or_sheet():
    assert samples(npy(np.arange(6).reshape(2, 3)), kind="samples") == [0, 1, 2, 3, 4, 5]
    assert samples(xlsx(a=[(1, 2, 3), (4, 5, 6), (7,)]), kind="samples") == [1, 2, 3, 4, 5, 6, 7]


@pytest.mark.parametrize("size", [5, 1000])
def test_numeric_labels_are_counted(size):
    labels = np.random.default_rng(size).zipf(2, size)
    text = "|".join(map(str, labels))
    for content, column in [
        (text, None),
        (text, 1),
        (text.replace("|", " "), None),
        ("user|" + text, None),
        ("user|" + text, "user"),
        (rows("a,user,b", range(size), labels, range(size)), "user"),
        (npy(labels), None),
        (npy(labels.astype(float)), None),
        (xlsx(a=[["user"], *([label] for label in labels.tolist())]), None),
    ]:
        _, words, counts = table(content, kind="words", column=column)
        assert dict(zip(words, counts, strict=True)) == Counter(map(str, labels))


@pytest.mark.parametrize(
    ("labels", "edges"),
    [
        (["$10 to $19", "$20 to $39", "$40 or more"], [9.5, 19.5, 39.5, INF]),
        (["10-19 cm", "20-39 cm", "40-79 cm"], [9.5, 19.5, 39.5, 79.5]),
        (["1 employee", "2 to 19 employees", "20 or more employees"], [0.5, 1.5, 19.5, INF]),
        (["10k-20k", "20k-500k", "500k-1.5M"], [1e4, 2e4, 5e5, 1.5e6]),
        (["Under\xa010", "10  -  99", "100-999"], [0, 9.5, 99.5, 999.5]),
        (["<10", "10-100", "100-1000"], [0, 10, 100, 1000]),
        (["9 or less", "10-99", "100+"], [0, 9.5, 99.5, INF]),
        (["Less than $10,000", "$10,000 to $14,999", "$15,000+"], [0, 9999.5, 14999.5, INF]),
    ],
)
def test_labels_with_units_and_open_ends(labels, edges):
    text = rows("size,count", [f'"{label}"' for label in labels], [50, 9, 2])
    for content in (text, parquet(size=labels, count=[50, 9, 2])):
        assert table(content) == ("bins", edges, [50, 9, 2])
    assert 'kind="bins"' in refusal(text.replace("count", "firms"))


@pytest.mark.parametrize(
    "labels",
    [
        ["10-19 cm", "20-99 cm", "1-2 m"],
        ["10 bis 19", "20 bis 39", "40 und mehr"],
        ["between 1 and 9", "between 10 and 99", "larger"],
        ["size 1-9", "size 10-99", "size 100-999"],
        ["1 child", "2 children", "3 children"],
        ["10-20k", "20-50k", "50-100k"],
        ["1-9 km2", "10-99 km2", "unknown"],
    ],
)
@pytest.mark.parametrize("options", [{}, {"counts": "count"}])
def test_counts_beside_classes_are_never_samples(labels, options):
    text = rows("size,count", labels, [50, 9, 2])
    assert "bin" in refusal(text, **options)
    assert re.search("does not give a bin's edges|overlap", refusal(text, kind="bins", **options))


@pytest.mark.parametrize(
    "labels", [["oak", "elm", "ash"], ["2020-01", "2020-02", "2020-03"], ["A1-2", "B3-4", "C5-6"]]
)
def test_counts_beside_names_are_samples_with_a_note(labels):
    data = read(rows("name,count", labels, [50, 9, 2]), keep_order=True)
    assert data.values.tolist() == [50, 9, 2]
    assert "headed like counts" in data.notes[-1]


@pytest.mark.parametrize(
    "codes", [["20-72", "85-32", "78-80", "96-32"], ["7-95", "2-84", "9-59", "5-17"]]
)
def test_codes_in_no_order_are_not_classes(codes):
    data = read(rows("code,mass", codes, [50, 9, 2, 1]), keep_order=True)
    assert data.values.tolist() == [50, 9, 2, 1]
    assert 'kind="bins"' in data.notes[-1]


@pytest.mark.parametrize("seed", range(5))
def test_the_index_of_a_filtered_frame_is_not_taken_for_values(seed):
    draws = np.random.default_rng(seed).zipf(2, 400)
    kept = np.flatnonzero(draws > 1)
    assert "number the rows" in refusal(rows(",count", kept, draws[kept]))
    assert read(rows(",count", *np.unique(draws, return_counts=True))).kind == "counts"


def test_an_open_first_bin_is_left_out_of_the_fit():
    with pytest.warns(rplfit.RplfitWarning, match="900"):
        fit = rplfit.fit_binned(read("size,count|<10,900|10-99,90|100-999,9|1000-9999,2"))
    assert fit.exponent == rplfit.fit_binned([90, 9, 2], [9.5, 99.5, 999.5, 9999.5]).exponent


@pytest.mark.parametrize(
    "header",
    [
        "# hits/page  # pages  # hits  rank",
        "hits per page pages hits rank",
        "# size (kB) pages (all) hits rank",
        "page size  all pages  hits  rank",
    ],
)
def test_names_of_several_words_do_not_shift_the_columns(header):
    text = header + "|1 20 300 4 5 6|2 30 400 5 6 7"
    assert "no column 'pages'" in refusal(text, column="pages")
    assert samples(text, column=2) == [20, 30]


def test_names_that_stand_above_their_columns_are_trusted():
    assert samples("#  id   mass radius  %|    1   20.5    3.5  7", column="radius") == [3.5]
    assert samples("size count %|1 20 80|2 5 20", column="count") == [20, 5]


@pytest.mark.parametrize("title", ["", "Lakes|"])
def test_one_column_under_a_header_of_two_lines(title):
    data = read(title + '"area|(km2)"|4.5|7|2')
    assert (data.name, data.values.tolist()) == ("area (km2)", [4.5, 7, 2])
    assert refusal('"area|(km2)"|4.5|x|2').startswith("line 4")


@pytest.mark.parametrize(
    ("header", "column"), [("c1,c2", 2), ("l1,l2", "L2"), ("O2,O3", 2), ("town,c2", "c2")]
)
def test_names_that_look_like_spoilt_numbers(header, column):
    first = ["oak", "elm", "ash"] if header.startswith("town") else [4, 4, 1]
    data = read(rows(header, first, [50, 9, 2]), column=column, keep_order=True)
    assert data.values.tolist() == [50, 9, 2]
