import csv
import io
import json
import os
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

import rplfit

pytestmark = pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
X = rplfit.PowerLaw(2.2, space="integers").rvs(600, rng=0)
YEAR = 2000 + np.arange(600) % 3


def write(name, **columns):
    with open(name, "w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows([columns, *zip(*columns.values(), strict=True)])


def rows(text):
    return list(csv.DictReader(io.StringIO(text, newline="")))


@pytest.fixture(autouse=True)
def _files(command):
    write("t.csv", year=YEAR, size=X)
    write("a.csv", size=X[:300])
    write("b.csv", size=X[300:])


def test_groups_print_their_table_and_the_test(command):
    out, err = command("fit t.csv --by year --xmin auto")
    fits = rplfit.fit_groups(X, by={"year": YEAR}, xmin="auto")
    assert out.endswith(f"{fits!r}\n{rplfit.compare_exponents(fits)!r}\n")
    assert err == ""


def test_csv_is_the_python_table_and_nothing_else(command):
    out, err = command("fit t.csv --by year --csv")
    table = rplfit.fit_groups(X, by={"year": YEAR}).table()
    assert list(rows(out)[0]) == list(table)
    for name in ("year", "n", "exponent", "ci_low"):
        assert [float(row[name]) for row in rows(out)] == table[name]
    assert "Test that 3 fits share one exponent" in err
    [row] = rows(command("fit a.csv --csv").out)
    assert (row["file"], float(row["exponent"])) == ("a.csv", rplfit.fit(X[:300]).exponent)


def test_labels_stay_text_in_a_spreadsheet_and_in_a_plot(command):
    risky = ["=1+1", "@SUM(A1)", "+A1", "-2+3"]
    harmless = ["-1.5", "007", 'a,"b"', r"$\oops$", "_low", "a;b"]
    write("odd.csv", **{"=key": np.repeat(risky + harmless, 60), "size": X})
    out = command("fit odd.csv --csv --plot f.svg --by =key").out
    assert {row["'=key"] for row in rows(out)} == {*harmless, *(f"'{text}" for text in risky)}
    assert "<!-- _low: " in Path("f.svg").read_text(encoding="utf-8")


def test_a_bad_file_loses_no_other_result(command):
    Path("bad.csv").write_text("size\n1\n2\nthree\n4\n")
    out, err = command("fit b.csv bad.csv absent.csv a.csv --csv", status=1)
    found = {row["file"]: row for row in rows(out)}
    assert list(found) == ["b.csv", "bad.csv", "absent.csv", "a.csv"]
    assert float(found["a.csv"]["exponent"]) == rplfit.fit(X[:300]).exponent
    assert (found["bad.csv"]["exponent"], "three" in found["bad.csv"]["error"]) == ("", True)
    assert "b.csv minus a.csv" in " ".join(err.split())
    assert err.endswith("rplfit: 2 of 4 groups failed: bad.csv; absent.csv\n")
    assert "failed" in command("fit bad.csv absent.csv --plot f.png", status=2).out
    assert not os.path.exists("f.png")


def test_files_and_groups_together(command):
    write("u.csv", year=[1999, *YEAR[:299]], size=X[:300])
    document = json.loads(command("fit t.csv u.csv a.csv --by year --json", status=1).out)
    groups = {tuple(entry["label"]): entry for entry in document["groups"]}
    assert document["by"] == ["file", "year"]
    assert groups["t.csv", "2001"]["fit"]["n"] == 200
    assert groups["u.csv", "1999"]["error_code"] == "no-estimate"
    assert "year" in groups["a.csv", ""]["error"]
    assert document["exponent_comparison"]["df"] == 5
    assert [source["file"] for source in document["inputs"]] == ["t.csv", "u.csv", "a.csv"]


def test_long_runs_and_comparisons_are_made_for_each_group(command):
    line = "fit t.csv --by year --bootstrap 20 --gof 9 --compare exponential --seed 4"
    fit = rplfit.fit(X[YEAR == 2001])
    row = rows(command(f"{line} --csv").out)[1]
    expected = {
        "bootstrap_stderr": rplfit.bootstrap(fit, n_resamples=20, rng=4).stderr,
        "gof_pvalue": rplfit.goodness_of_fit(fit, n_resamples=9, rng=4).pvalue,
        "exponential_pvalue": rplfit.compare(fit, "exponential").pvalue,
        "seed": 4,
    }
    assert {name: float(row[name]) for name in expected} == pytest.approx(expected)
    entry = json.loads(command(f"{line} --json").out)["groups"][1]
    assert entry["goodness_of_fit"]["pvalue"] == expected["gof_pvalue"]
    assert f"{expected['bootstrap_stderr']:.4g}" in command(line).out


def test_a_group_whose_comparison_fails_keeps_its_fit(command):
    write("few.csv", site=["a"] * 100 + ["b"] * 4, size=[*X[:100], 1, 1, 1, 2])
    out, err = command("fit few.csv --by site --compare exponential --csv", status=1)
    first, second = rows(out)
    assert (bool(first["exponential_pvalue"]), first["error"]) == (True, "")
    assert (bool(second["exponent"]), "3 or more" in second["error"]) == (True, True)
    assert "1 of 2 groups: stopped after the fit" in err


def test_ranks_and_bins_by_group(command):
    words = np.char.add("w", X.astype(str).astype("U3"))
    write("w.csv", book=YEAR, word=words)
    found = rows(command("fit w.csv --by book --column word --kind words --csv").out)
    assert float(found[0]["exponent"]) == pytest.approx(rplfit.fit_ranks(words[::3]).exponent)
    write(
        "h.csv", site="aaabbb", size=["1-9", "10-99", "100-999"] * 2, count=[900, 90, 9, 80, 30, 9]
    )
    found = rows(command("fit h.csv --by site --csv").out)
    alone = rplfit.fit_binned([80, 30, 9], [0.5, 9.5, 99.5, 999.5])
    assert float(found[1]["exponent"]) == pytest.approx(alone.exponent)


def test_a_test_that_cannot_be_made_says_why(command):
    out = command("fit a.csv b.csv --estimator least-squares").out
    assert "No test of equal exponents" in out
    assert "--estimator ml" in out


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("fit a.csv b.csv --family nope", "unknown family"),
        ("fit t.csv --by year --bounds bayes", "--space continuous"),
        ("fit t.csv --by month", "month"),
        ("fit t.csv --by year --csv --json", "choose one"),
        ("fit a.csv --plot f.png --plot-kind exponents", "--by"),
        ("fit a.csv input.png --plot ./input.png", "is the input"),
    ],
)
def test_a_bad_option_is_one_error(command, line, words):
    Path("input.png").write_text("1\n2\n")
    out, err = command(line, status=2)
    assert (out, err.count("rplfit:"), words in err) == ("", 1, True)
    assert Path("input.png").read_text() == "1\n2\n"


def test_one_command_gives_the_north_sea_table_test_and_figure(command, tables_dir):
    flags = "--lower mass_min --upper mass_max --counts per_hour --by year --csv --plot f.png"
    out, err = command(f"fit {flags}", tables_dir / "north_sea.csv")
    published = [1.48591, 1.52603, 1.60387, 1.55052, 1.51535, 1.49038]
    assert [float(row["exponent"]) for row in rows(out)] == pytest.approx(published, abs=1e-5)
    assert "the exponents differ" in err
    assert imread("f.png").shape[:2] == (1140, 2700)
