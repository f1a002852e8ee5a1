"""Text tables as people write them."""

import itertools

import numpy as np
import pytest

from tests.readers.helpers import read, refusal, samples, table


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("5", {}, [5]),
        ("3|0|-2|−1|1e2|1D+02|１２", {}, [3, 0, -2, -1, 100, 100, 12]),
        ("1,5|2,05", {}, [1.5, 2.05]),
        ("size|1,5|2,25", {}, [1.5, 2.25]),
        ("size, cm|1,5|2,05|3", {}, [1.5, 2.05, 3]),
        ("1,5|2,25", {"decimal": ","}, [1.5, 2.25]),
        ("1,5|2,25", {"delimiter": ",", "column": "2"}, [5, 25]),
        ("1,234|2,345", {"decimal": "."}, [1234, 2345]),
        ("1,234|2,345", {"decimal": "comma"}, [1.234, 2.345]),
        ("12|1,234|1,234,567", {}, [12, 1234, 1234567]),
        ("12|1.234|7,5", {}, [12, 1234, 7.5]),
        ("1.234|2.345", {}, [1.234, 2.345]),
        ("1\xa0234,5|1\u202f000|1'500|7", {}, [1234.5, 1000, 1500, 7]),
        ("1 234|56|7|12 345", {}, [1234, 56, 7, 12345]),
        ("a;b|1,234;2,5|7;1", {"column": "A"}, [1.234, 7]),
        ("1,5 2,5|3,5 4,5", {"column": 2}, [2.5, 4.5]),
        ('name,size|"a, ""b""","1,200.5"|"c|d",3', {}, [1200.5, 3]),
        ("sep=;|a,b;c|x,1;5|y,2;6", {}, [5, 6]),
        ("1,|2,|3,", {}, [1, 2, 3]),
        ("name,size,remark|a,1|b,2,big", {}, [1, 2]),
        ("New York 800|Boston 50|San Luis Obispo 4", {}, [800, 50, 4]),
        ('"x"|"1" 5|"2" 7|"3" 9', {}, [5, 7, 9]),
        (",0|0,5|1,7", {}, [5, 7]),
        ("town,2019,2020|a,5,7|b,6,8", {"column": "2020"}, [7, 8]),
        ("town,2019,2020|a,5,7|b,6,8", {"column": 2}, [5, 6]),
        ("2020|5|7", {"header": True}, [5, 7]),
        ("town,2020|a,5", {"header": False}, [2020, 5]),
        ("12x|5|7", {"skip_rows": "1"}, [5, 7]),
        ("# a b|1 2|3 4", {"column": "b"}, [2, 4]),
        ("1,2,3,4", {}, [1, 2, 3, 4]),
        ("# sizes|1  2\t3", {}, [1, 2, 3]),
        ("sizes;1;2,5;3", {}, [1, 2.5, 3]),
        ("[1, 2, 3.5]", {}, [1, 2, 3.5]),
    ],
)
def test_samples(text, options, expected):
    assert samples(text, **options) == expected


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("My title|size|3|4", "1 title line (line 1: 'My title')"),
        ("My title,||name,size|a,3|b,4", "1 title line"),
        ("Exported,2024-01-01|Rows,2||name,size|a,3|b,4", "2 title lines"),
        ("size|(kg)|3|4", "1 units line (line 2"),
        ("# one|% two|3 # three|4", "3 comments"),
        ("3|||4||", "2 empty lines"),
        ("x|3|x|4", "repeated header (line 3"),
        ("name,size|a,3|b,4|Total,7|Source: a survey", "2 footer lines (first on line 4"),
        ("3|4|Total: 7", "1 footer line"),
        ("name,size|Total,3|b,4", "line 2 is labelled 'Total' and was read as data"),
        ("name,size|a,3|b,4", "1 other column: 'name'"),
    ],
)
def test_what_is_passed_over_is_noted(text, note):
    data = read(text)
    assert data.values.tolist() == [3, 4]
    assert note in " ".join(data.notes)


def test_an_unlabelled_total_is_pointed_out():
    assert "sum of the others" in read("3|4|5|12").notes[0]


@pytest.mark.parametrize(
    ("text", "missing"),
    [("NA|3|#N/A|4|nan", 3), ('x|""|3|4', 1), ("n,x|a,|b,3|c,null|d,4", 2), ("3,,NA,4", 2)],
)
def test_missing_cells_are_counted(text, missing):
    data = read(text)
    assert (data.values.tolist(), data.missing) == ([3, 4], missing)


@pytest.mark.parametrize(
    ("text", "options", "parts"),
    [
        ("1,234|2,345", {}, ["line 1", "decimal=", "delimiter="]),
        ("12|1,234|7", {}, ["line 2", "decimal="]),
        ("12|1.234|7", {}, ["line 2", "decimal="]),
        ("1,5|2,25", {}, ['decimal=","', "delimiter="]),
        ("1.5|2,5|3.5", {}, ["line 2", "line 1 has '1.5'"]),
        ("x,y|1,2|3,4", {}, ["'x'", "'y'", "column=", "counts="]),
        ("id,size|1,12 kg|2,13 kg", {}, ["column="]),
        ("id,size|1,NA|2,NA", {}, ["column="]),
        ("year,number of fires|2001,5|2002,7", {}, ["column="]),
        ("size,count|1,5|1,7", {}, ["repeats", "counts="]),
        ("size,frequency|1,0.5|2,7", {}, ["fractions", "counts="]),
        ("x,y|1,2", {"column": "z"}, ["no column 'z'", "1 'x', 2 'y'"]),
        ("x,y|1,2", {"column": 0}, ["no column '0'"]),
        ("x,X|1,2", {"column": "x ", "counts": "x"}, ["both"]),
        ("x,x|1,2", {"column": "x"}, ["a number"]),
        ("town,2020|a,5|b,6", {}, ["header=True", "header=False"]),
        ("12x|3|4", {}, ["line 1: '12x'"]),
        ("about 12|3|4", {}, ["line 1"]),
        ("#DIV/0!|3|4", {}, ["line 1"]),
        ("size|oops|3|4", {}, ["line 2: 'oops'"]),
        ("size|3|4", {"header": False}, ["line 1"]),
        ("name,size|a,oops|b,2|c,3", {}, ["line 2: 'oops'"]),
        ("a,1|b,oops|c,3", {}, ["line 2: 'oops'"]),
        ("Table 1|1 20|3 4", {"column": 2}, ["line 1", "skip_rows="]),
        ("3|4|abc", {}, ["line 3"]),
        ("3|not measured|4", {}, ["line 2"]),
        ("$12|$5|$7", {}, ["line 1"]),
        ("1|1_000|3", {}, ["line 2"]),
        ("1|1e999|3", {}, ["line 2", "finite"]),
        ("x,count|1,5|2,-1", {}, ["line 3", "negative"]),
        ("name,size|a,1,5|b,2,5", {}, ["line 2 has 3 cells"]),
        ("x,y|1,2|3", {"column": "x"}, ["line 3 has 1 cell"]),
        ('name,size|"a,3|c,4', {}, ["line 2", "quote"]),
        ("name,size", {}, ["no data"]),
        ("# nothing||", {}, ["no data"]),
        ("a,b|c,d|e,f", {}, ['kind="words"']),
        ('{"x": [1, 2]}', {}, ["JSON"]),
        ("lo,hi,count|1,2,5|3,4,2", {}, ["gap"]),
        ("lo,hi,count|1,3,5|2,4,2", {}, ["overlap"]),
        ("lo,hi,count|1,2,NA|2,4,2", {}, ["lacks"]),
        ("1 5|2 3", {"kind": "bins"}, ["one more edge"]),
    ],
)
def test_refusals_name_the_cause(text, options, parts):
    message = refusal(text, **options)
    assert [part for part in parts if part not in message] == [], message


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("degree\tfrequency|1\t20|3\t4", {}),
        ("Count;Size|20;1|4;3", {}),
        ("Papers|of 1981||  N\t# of papers with N||  1 \t\t 20|3 \t\t  4", {}),
        ("N # of papers|1 20|3 4", {}),
        ("# x count|1 20|3 4", {}),
        ("1,20|3,4", {"counts": "2"}),
        ("1,20|3,4", {"kind": "counts"}),
        ("k,x,y|20,1,0|4,3,0", {"counts": "K", "column": 2}),
    ],
)
def test_counts(text, options):
    assert table(text, **options) == ("counts", [1, 3], [20, 4])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("count,binLower,bin_upper|50,1,2|0,2,4", {}),
        ("2,4,0|1,2,50", {"kind": "bins"}),
        ("edge,count|1,50|2,0|4,", {}),
        ("1 50|2 0|4", {"kind": "bins"}),
        ("a,b,c,mid|1,2,50,x|2,4,0,y", {"kind": "bins", "column": "a", "counts": "c"}),
    ],
)
def test_bins(text, options):
    assert table(text, **options) == ("bins", [1, 2, 4], [50, 0])


@pytest.mark.parametrize(
    ("encoding", "end"),
    list(
        itertools.product(
            ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"],
            ["\n", "\r\n", "\r"],
        )
    ),
)
def test_encodings_and_line_ends(encoding, end):
    content = end.join(["Größe;n", "1,5;2", "3;4"]).encode(encoding)
    assert samples(content, column="GRÖSSE") == [1.5, 3]


def test_other_encodings_must_be_named():
    content = "大きさ\n1\n2\n".encode("shift_jis")
    assert samples(content, encoding="shift_jis", column="大きさ") == [1, 2]
    assert "encoding=" in refusal("é\n".encode() + b"1\n" * 3_000_000 + b"# \xe9\n")


@pytest.mark.parametrize("seed", range(60))
def test_any_dialect_gives_the_clean_values(seed):
    rng = np.random.default_rng(seed)
    values = [0.5, *np.round(rng.pareto(0.4, rng.choice([3, 40, 700])) % 1e9, 2).tolist()]
    delimiter, (point, thousands) = (
        rng.choice([",", ";", "\t", " ", "  "]),
        [(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0")][rng.integers(5)],
    )
    cells = [f"{v:,}".translate({44: thousands, 46: point}) for v in values]
    if delimiter == "," or rng.random() < 0.2:
        cells = [f'"{cell}"' for cell in cells]
    order, width = rng.permutation(3), rng.integers(1, 4)
    rows = [("size", "name", "id"), *((cell, f"n{i}", str(i)) for i, cell in enumerate(cells))]
    lines = [delimiter.join(row[j] for j in order if j < width) for row in rows]
    for extra in ("", "# a remark"):
        lines.insert(rng.integers(len(lines)), extra)
    text = "A survey of many things\n\n" * rng.integers(2) + "\n".join(lines)
    assert samples(text, column="SIZE") == values


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "cp1252"])
def test_the_encoding_of_numbers_with_one_late_label(encoding):
    content = ("1,2\n" * 50_000 + "Zürich,3\n").encode(encoding)
    assert read(content, by=1).by["1"][-2:].tolist() == ["1", "Zürich"]


def test_a_title_above_two_whole_columns_is_pointed_out():
    rng = np.random.default_rng(0)
    pairs = np.transpose(np.unique(rng.zipf(2, 3000), return_counts=True))
    titled = "Fires by size|" + "|".join(f"{size},{count}" for size, count in pairs)
    [note] = read(titled).notes
    assert 'delimiter=","' in note
    assert table(titled, delimiter=",", column=1, counts=2)[1:] == tuple(pairs.T.tolist())
    for digits in (1, 2):
        decimals = (f"{x:.{digits}f}".replace(".", ",") for x in 1 + rng.pareto(1, 200))
        assert read("Burnt area|" + "|".join(decimals)).notes == ()
