"""Totals, units, headers of two rows, remarks, lower edges and lists of edges."""

from collections import Counter

import numpy as np
import pytest

from tests.readers.helpers import npy, parquet, read, refusal, samples, table, xlsx

pytestmark = pytest.mark.usefixtures("no_child")

INF = float("inf")


def text(rows, delimiter=","):
    return "|".join(delimiter.join(map(str, row)) for row in rows)


def in_every_format(rows):
    columns = {name: list(cells) for name, *cells in zip(*rows, strict=True)}
    return text(rows), text(rows, "\t"), xlsx(S=rows), parquet(**columns)


@pytest.mark.parametrize("size", [5, 3000])
@pytest.mark.parametrize("label", ["....Total", "All towns", "Schweiz", ""])
@pytest.mark.parametrize("is_first", [True, False])
def test_a_total_is_found_by_its_value(size, label, is_first):
    people = (np.random.default_rng(size).zipf(2, size) + 40).tolist()
    towns, total = [(f"town {i}", n) for i, n in enumerate(people)], (label, sum(people))
    rows = [("town", "people"), *([total, *towns] if is_first else [*towns, total])]
    for content in in_every_format(rows) if size < 10 else [text(rows)]:
        data = read(content)
        assert sorted(data.values) == sorted(people)
        assert f"{size:,} samples" in data.description
        assert any("passed over" in note and str(total[1]) in note for note in data.notes)
        assert read(content, by="town").by["town"].tolist() == [name for name, _ in towns]


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ("size,count|All sizes,161|1,100|2,50|3,11", "counts"),
        ("size,count|1,100|2,50|3,11|Insgesamt,161", "counts"),
        ("size,count|All sizes,161|1-9,100|10-99,50|100-999,11", "bins"),
        ("lower,upper,count|1,2,100|2,4,50|4,8,11|All,,161", "bins"),
        ("word,count|the,100|of,50|a,11|ALL WORDS,161", "words"),
    ],
)
def test_a_total_of_counts(content, kind):
    assert table(content)[::2] == (kind, [100, 50, 11])


@pytest.mark.parametrize(
    "content",
    [
        "name,size|a,12|b,5|c,4|d,3",  # short numbers
        "site,size|north,120|south,50|north,40|south,30",  # the label is a group's
        "name,size|town 1,50|town 2,40|town 3,30|town 4,120",
        "size,count|1,120|2,50|3,40|4,30",
        "size,count|1-9,120|10-19,50|20-29,40|30-39,30",
        "50|40|30|120",
    ],
)
def test_a_sum_by_chance_stays(content):
    data = read(content)
    assert len(data.values if data.counts is None else data.counts) == 4


def test_a_word_among_values_is_no_total_unless_it_sums_up():
    assert refusal("size,count|1,100|many,7|3,11").startswith("line 3: 'many'")


@pytest.mark.parametrize(
    "header", ["length,site,unit", "unit,site,length", "length,year,Units", "length,x,length_unit"]
)
@pytest.mark.parametrize("other", ["m", "in", "cubits"])
@pytest.mark.parametrize("every", [2, 20, 2000])
def test_mixed_units(header, other, every):
    def content(unit):
        rows = [[i + 1, 1990, "mm" if i % every < every - 1 else unit] for i in range(2100)]
        return header + "|" + text([row[::-1] if header[0] == "u" else row for row in rows])

    assert refusal(content(other), column="length").startswith(f"line {every + 1}: the unit is")
    assert len(samples(content("MM"), column="length")) == 2100


def test_units_in_other_formats():
    for content in in_every_format([("length", "site", "unit"), (4, "a", "mm"), (1, "b", "m")]):
        assert "one unit" in refusal(content)
        assert read(content, by="unit").values.tolist() == [4, 1]


def test_units_of_something_else():
    assert samples("stay,unit|4,A|1,B|7,B|2,C") == [4, 1, 7, 2]
    assert samples("length,mass,mass_unit|4,2,g|1,3,kg", column="length") == [4, 1]
    data = read("length,mass,unit|4,2,g|1,3,kg", column="length")
    assert "the unit is 'kg'" in " ".join(data.notes)


@pytest.mark.parametrize(
    ("upper", "lower"),
    [
        (("town", "people", "people"), ("", 2010, 2020)),
        (("town", "people", ""), ("", 2010, 2020)),
        (("", "people", "people"), ("town", 2010, 2020)),
        (("town", "people", "people"), ("town", 2010, 2020)),
        (("town", "people", "people"), ("", 1, 2)),
        (("town", "people", "people"), ("", "male", "female")),
    ],
)
def test_a_header_of_two_rows(upper, lower):
    rows = [upper, lower, ("a", 5, 7), ("b", 60, 80), ("c", 3, 4)]
    for content in (text(rows), xlsx(S=rows)):
        assert samples(content, column=2) == [5, 60, 3]
        data = read(content, column=f"people {lower[2]}", by="town")
        assert (data.values.tolist(), data.by["town"].tolist()) == ([7, 80, 4], ["a", "b", "c"])


def test_a_first_row_without_a_label_is_data():
    assert samples("town,area,people|,12,2020|a,5,7|b,6,8", column="people") == [2020, 7, 8]


@pytest.mark.parametrize("size", [2, 3000])
@pytest.mark.parametrize("start", ["", "a,", "a;", "a\t", "a "])
@pytest.mark.parametrize("remark", ["# checked", "#checked", " # checked, twice", "#"])
def test_a_remark_after_a_number(size, start, remark):
    half = f"{start}3|" * size
    data = read(f"{half}{start}16{remark}|{half}", keep_order=True)
    assert data.values.tolist() == [3] * size + [16] + [3] * size
    assert "1 comment" in data.notes[0]


def test_a_number_sign_in_a_label():
    labels = ["12#A", "Flat 4 #2", "7 Main St #b"]
    assert read(text(zip(labels, [1, 2, 3], strict=True)), by=1).by["1"].tolist() == labels


@pytest.mark.parametrize("last", [8, INF])
def test_lower_edges_and_the_last_edge(last):
    rows = [("from", "count"), (1, 50), (2, 9), (4, 2)]
    for content in (*in_every_format(rows), text(rows[:0:-1]), npy(rows[1:])):
        assert table(content, last_edge=last) == ("bins", [1, 2, 4, last], [50, 9, 2])
    data = read("g,from,count|a,1,50|b,1,7|a,2,9|b,4,3", by="g", last_edge=last)
    assert (data.kind, data.upper.tolist()) == ("censored", [2, 4, last, last])


@pytest.mark.parametrize(
    ("content", "options", "part"),
    [
        ("from,count|1,5|2,3", {}, "last_edge="),
        ("1,5|2,3", {"kind": "bins"}, "last_edge="),
        ("from,count|1,5|2,3", {"last_edge": 2}, "above the last lower edge, 2"),
        ("from,count|1,5|2,3", {"last_edge": float("nan")}, "positive number"),
        ("from,count|1,5|2,3", {"last_edge": 9, "kind": "counts"}, "does not apply"),
        ("from,to,count|1,2,5|2,4,3", {"last_edge": 9}, "has upper edges"),
        ("1|2", {"kind": "edges"}, "two node ids"),
        ("1 2 5|2 3 7", {"kind": "edges", "column": 3}, "one end"),
        ("1 2 5|2 3 7", {"kind": "edges", "counts": 3}, "does not apply"),
        ("ann bob|cy di|di ed", {"kind": "edges"}, "header=False"),
    ],
)
def test_refusals(content, options, part):
    assert part in refusal(content, **options)


@pytest.mark.parametrize("size", [30, 5000])
@pytest.mark.parametrize("delimiter", [" ", "\t", ","])
@pytest.mark.parametrize("ids", ["{}", "node_{}", "9007199254740{:03}"])
@pytest.mark.parametrize("header", ["", "source{0}target|", "# A graph|# From{0}To|"])
def test_degrees_from_edges(size, delimiter, ids, header):
    pairs = np.random.default_rng(size).zipf(1.5, (size, 2)) % 1000
    edges = [[ids.format(node) for node in pair] for pair in [(1, 2), *pairs.tolist()]]
    content = header.format(delimiter) + text(edges, delimiter)
    for column, ends in ((None, np.ravel(edges)), *enumerate(zip(*edges, strict=True), 1)):
        assert samples(content, kind="edges", column=column) == list(Counter(ends).values())


def test_edges_in_other_formats():
    rows = [("id", "source", "target"), (1, 7, 8), (2, 7, 9), (3, 8, 7)]
    for content in (*in_every_format(rows), npy(np.array(rows[1:])[:, 1:])):
        data = read(content, kind="edges", keep_order=True)
        assert (data.values.tolist(), data.name) == ([3, 2, 1], "degree")
        assert "1 edge between nodes that an earlier" in data.notes[-1]
    assert "1 node of degree 0" in str(read(text(rows), kind="edges", column="source").notes)


@pytest.mark.parametrize(
    "labels",
    [
        [f"chr1:{i}001-{i}900" for i in range(1, 41)],
        [f"{i} Main St" for i in range(1, 41)],
        [f"{i}-{i + 9}" for i in range(1000, 1400, 10)],
        ["18-24", "25-34", "65+", "18-24"] * 10,
    ],
)
def test_samples_beside_labels_that_only_resemble_classes(labels):
    sizes = (np.random.default_rng(0).pareto(1, 40) + 1).round(2).tolist()
    assert samples(text([("label", "size"), *zip(labels, sizes, strict=True)])) == sizes
