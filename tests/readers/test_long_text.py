"""Files of many chunks: reading by columns must agree with reading by rows."""

import tracemalloc

import numpy as np
import pytest

import rplfit
from rplfit.readers.text import reader
from tests.readers.helpers import read, refusal, samples

ODD_CELLS = ["NA", "", " ", "nan", "NAx", "1,5", "1.234", "1,234", "1 234", "x", "inf", "-3", "1_0"]
ODD_CELLS += ['"7"', '"', "−2", "1\xa0000", "#N/A", "#REF!", "5 # five", "1;2", "0x1", "9" * 25]
ODD_LINES = ["", "  ", "# note", "% 1,2", "---", "Total{d}9", "{d}", "1{d}2{d}3", '"a\nb"{d}4', "4"]


@pytest.mark.parametrize("form", ["%d", "%.3f", "%.18e", "%s"])
def test_a_column_equals_loadtxt(tmp_path, form):
    path = tmp_path / "x.txt"
    np.savetxt(path, np.random.default_rng(0).pareto(1, 30_000) + 1, fmt=form)
    expected = np.loadtxt(path)
    np.testing.assert_array_equal(rplfit.read(path, keep_order=True).values, expected)
    np.testing.assert_array_equal(np.sort(rplfit.read(path).values), np.sort(expected))


def test_integers_are_counted_in_little_memory(tmp_path):
    path = tmp_path / "x.txt"
    path.write_text("7\n1\n1\n30\n" * 1_000_000)
    tracemalloc.start()
    try:
        values, counts = rplfit.read(path).table()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (values.tolist(), counts.tolist()) == ([1, 7, 30], [2e6, 1e6, 1e6])
    assert peak < 16e6  # half of what the values alone would take


def test_counted_integers_equal_numpy_unique():
    values = np.random.default_rng(0).zipf(1.2, 600_000) % 10**9 - 3
    counted = read("\n".join(map(str, values.tolist()))).table()
    np.testing.assert_array_equal(counted, np.unique(values, return_counts=True))


@pytest.mark.parametrize("delimiter", [",", " ", "\t", ", ", "   "])
def test_a_long_table_of_counts(delimiter):
    rows = np.random.default_rng(0).integers(0, 10**6, (8000, 3))
    lines = [delimiter.join(["é", *map(str, row)]) for row in rows.tolist()]
    data = read("\n".join(lines), column=4, counts=2)
    np.testing.assert_array_equal([data.values, data.counts], rows.T[[2, 0]])


def test_a_late_fraction_ends_the_counting():
    values, counts = read("2|1|" * 200_000 + "0.5").table()
    assert counts is None
    assert np.unique(values, return_counts=True)[1].tolist() == [1, 200_000, 200_000]


@pytest.mark.parametrize(
    ("usual", "odd"),
    [
        ("12", "1x"),
        ("12", "1,234"),
        ("1.5", "2,5"),
        ("2,05", "1.5"),
        ("a,1", "a,1,2"),
        ("1", "inf"),
    ],
)
def test_a_late_fault_is_reported_with_its_line(usual, odd):
    half = f"{usual}|" * 60_000
    assert refusal(f"# c||{half}{odd}|{half}").startswith("line 60003")


def test_the_decimal_mark_may_be_settled_late():
    assert samples("12|1,234|" * 2000 + "1,000,000")[:2] == [12, 1234]
    assert samples("12|1,234|" * 2000 + "0,5")[:2] == [12, 1.234]


def test_sorted_thousands_are_not_taken_for_fractions():
    text = "|".join(f"{n:,}".replace(",", ".") for n in range(40_000, 900, -1))
    assert "decimal=" in refusal(text)


@pytest.mark.parametrize("delimiter", [",", " ", "\t", ", ", ";"])
def test_one_huge_row(delimiter):
    values = np.random.default_rng(1).integers(1, 10**6, 160_000)
    row = delimiter.join(map(str, values.tolist()))
    assert samples(f"My sizes|{row}|") == values.tolist()


def test_a_fault_in_a_row_is_reported_with_its_place():
    assert refusal("1.5," * 5000 + "x," + "1.5," * 300_000).startswith("value 5001")


def outcome(text, options):
    try:
        data = read(text, keep_order=True, **options)
    except rplfit.RplfitError as error:
        return str(error)
    return data.values.tolist(), data.missing, sorted(data.notes), data.description


@pytest.mark.parametrize("seed", range(100))
def test_columns_and_rows_agree(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    d = rng.choice(["", ",", ";", "\t", " "])
    cell = rng.choice(["12", "1.5", "2.125"] + ["2,05"] * (d != ","))
    lines = [f"name{d}size" if d else "size", *[f"a{d}{cell}" if d else cell] * 500]
    for at in rng.integers(210, 440, rng.integers(1, 4)):
        odd = f"b{d}" * bool(d) + rng.choice(ODD_CELLS)
        lines[at] = odd if rng.random() < 0.6 else rng.choice(ODD_LINES).format(d=d)
    quick = outcome("\n".join(lines), {})
    monkeypatch.setattr(reader, "_add_columns", lambda *given: False)
    assert quick == outcome("\n".join(lines), {})


@pytest.mark.parametrize("seed", range(30))
def test_a_few_columns_of_a_wide_table(seed):
    rng = np.random.default_rng(seed)
    width, mark = rng.integers(3, 10), rng.choice([",", ";", "\t", " "])
    table = rng.zipf(1.5, (rng.integers(250, 3000), width)) % 10**9
    column, counts = (rng.integers(width - 1) + rng.permutation(2)).tolist()
    lines = [mark.join(f"c{j}" for j in range(width)), *(mark.join(map(str, r)) for r in table)]
    alone = read("\n".join(lines), column=f"c{column}", keep_order=True)
    assert alone.values.tolist() == table[:, column].tolist()
    both = read("\n".join(lines), column=f"c{column}", counts=f"c{counts}")
    assert both.values @ both.counts == pytest.approx(1.0 * table[:, column] @ table[:, counts])

    # A lost cell is seen in any column, also if a blank before the row makes up for its mark.
    lines[240] = " " + lines[240].partition(mark)[2]
    assert "line 241" in refusal("\n".join(lines), column=f"c{column}")
