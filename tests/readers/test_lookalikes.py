"""Tables that resemble another kind of table."""

from collections import Counter

import numpy as np
import pytest

from tests.readers.helpers import npy, read, refusal, samples, table, xlsx

INF = float("inf")


def rows(header, *columns):
    return "|".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


def test_column_alone_points_out_the_counts():
    text = "degree,frequency|1,20|3,4"
    assert samples(text, column="degree") == [1, 3]
    assert "--column 1 --counts 2" in read(text, column="degree").notes[-1]
    assert "--counts" not in str(read(text, column="degree", kind="samples").notes)


@pytest.mark.parametrize("seed", range(20))
def test_row_numbers_are_told_from_values(seed):
    rng = np.random.default_rng(seed)
    draws = np.minimum(rng.zipf(rng.uniform(1.8, 3), rng.choice([100, 500, 5000])), 10_000)
    numbers = range(1, len(draws) + 1)
    for listing in (draws, np.sort(draws)[::-1]):
        text = rows("node,count", numbers, listing)
        assert "number the rows" in refusal(text)
        assert "--counts" not in str(read(text, column="count").notes)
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
        ("size,n|1-9,5|10-99,2", {}, ["--kind bins", "--column 2"]),
        ("size,count|1-9,5|10-99,2|1000-9999,1", {}, ["gap"]),
        ("size,count|<10,5|10-99,2|100-999,1", {}, ["'<10'"]),
        ("Bin,Frequency|10,5|100,2", {}, ["bins", "--kind counts"]),
        ("binCentre,count|3.2,5|32,2", {"counts": 2}, ["bins", "--kind counts"]),
        ("size,cumulative count|1,5|2,2", {}, ["cumulative", "--counts"]),
        ("size >=,count|1,5|2,2", {}, ["cumulative"]),
        ("size,ccdf|1,5|2,2", {"kind": "counts"}, ["cumulative"]),
        (",count|1,1000|2,250|3,111|4,62|5,40", {}, ["--column", "--counts"]),
        (",degree|1,300|2,70|5,3", {}, ["--column", "--counts"]),
        ("4.2 KB|1.3 MB|7 KB", {}, ["line 2", "'MB'", "'KB'"]),
        ("size,unit|4,km|1,m", {}, ["line 3", "unit"]),
        pytest.param("4.2 B|" * 5000 + "1 KB|" + "4.2 B|" * 500, {}, ["line 5001"], id="late unit"),
        ("9 1|1 2|1 5", {"kind": "counts"}, ["--column", "--counts"]),
        ("area, ha|4,2|362,2|1,4", {}, ["--column", "--decimal ,"]),
        ("firm,revenue|A,$4.17|B,$3", {}, ["line 2", "plain numbers"]),
        ("duration|00:01:10|00:12:10", {}, ["line 2", "plain numbers"]),
        ("size|3|4|5|10+", {}, ["line 5", "inf"]),
        ("lower,upper,count|1,10,5|10,,2", {}, ["write inf"]),
        ("New York 2045|Boston 19|Salt Lake City 11", {}, ["'New York 2045'", "--no-header"]),
        ("1 2 3|4 5 6|7", {}, ["--kind samples"]),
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
