"""The flags for predictions and for the report."""

import csv
import io
import json
import math
from pathlib import Path

import pytest

import rplfit

X = rplfit.PowerLaw(2.5).rvs(400, rng=0)


def write_groups():
    rows = [f"{x!r},{'<b>a' if i % 2 else 'b'}" for i, x in enumerate(X.tolist())]
    Path("x.html").write_text("\n".join(["size,site", *rows, "0.5,empty"]))


def test_the_danish_claims_give_the_published_figures(command, tables_dir):
    flags = "--xmin 10 --xmax inf --quantile 0.001 --return-period 100 --duration 11 --json"
    found = json.loads(
        command(f"fit --family shifted {flags}", tables_dir / "danish_fires.csv").out
    )
    [quantile], [level] = (found["predictions"][key] for key in ("quantiles", "return_levels"))
    assert (found["n"], round(1 / (found["exponent"] - 1), 3)) == (109, 0.497)
    assert (quantile["estimate"], level["estimate"]) == pytest.approx((94.337, 428.67), rel=1e-4)
    assert (round(quantile["low"], 1), round(quantile["high"], 1)) == (62.7, 191.2)


def test_groups_get_columns_a_plot_and_one_page(command):
    write_groups()
    line = (
        "fit x.html --column size --by site --xmin 2 --xmax inf --return-period 50 --duration 5 "
        "--csv --report out.html --gof 19 --plot out.svg --plot-kind return"
    )
    rows = {row["site"]: row for row in csv.DictReader(io.StringIO(command(line, status=1).out))}
    expected = rplfit.fit(X[::2], xmin=2, xmax=math.inf).return_level(50, duration=5)
    assert [float(rows["b"][f"return_level_50{end}"]) for end in ("", "_low", "_high")] == list(
        expected
    )
    assert rows["b"]["ruled_out"] in ("0", "1")
    page = Path("out.html").read_text(encoding="utf-8")
    assert (page.count("<h2>"), page.count("Verdict"), page.count("<b>a")) == (3, 2, 0)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--report x.html", "never overwritten"),
        ("--report out.txt", ".html"),
        ("--quantile 0.01", "--xmax inf"),
        ("--return-period 10", "--duration"),
        ("--duration 10", "--return-period"),
    ],
)
def test_refusals(command, flags, words):
    write_groups()
    assert words in command(f"fit x.html --column size {flags}", status=2).err
