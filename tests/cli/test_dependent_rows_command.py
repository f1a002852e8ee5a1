"""The flags for dependent rows, own limits, fixed parameters and covariates."""

import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rplfit

ROWS = np.arange(1200)
TABLE = pd.DataFrame(
    {
        "x": np.floor(10 * rplfit.PowerLaw(2.5).rvs(1200, rng=0)),
        "site": [f"s{row % 8}" for row in ROWS],
        "depth": ROWS % 8 * 1.5,
        "low": 10.0 + ROWS % 3,
    }
)


@pytest.fixture
def fitted(command):
    TABLE.to_csv("t.csv", index=False)
    return lambda flags: json.loads(command(f"fit t.csv --column x --json {flags}").out)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--serial", {"serial": True}),
        ("--cluster site", {"cluster": TABLE.site}),
        ("--xmin-column low --xmax inf", {"xmin": TABLE.low, "xmax": math.inf}),
        ("--family shifted --fix shift=1", {"family": "shifted", "fixed": {"shift": 1}}),
    ],
)
def test_a_flag_is_its_option(fitted, flags, options):
    assert rplfit.fit(TABLE.x, **options).to_dict().items() <= fitted(flags).items()


def test_a_series_of_whole_numbers_keeps_its_order(command):
    np.savetxt("x.txt", TABLE.x, "%d")
    found = json.loads(command("fit x.txt --serial --json").out)
    assert found["stderr"] == rplfit.fit(TABLE.x, serial=True).stderr


@pytest.mark.parametrize("by", [None, "site"])
def test_covariates(fitted, command, by):
    flags = "--covariate depth" + (f" --by {by}" if by else "")
    line = rplfit.regress(TABLE.x, TABLE[["depth"]], by and TABLE[by])
    assert fitted(f"{flags} --plot line.png")["regression"] == line.to_dict()
    assert Path("line.png").stat().st_size > 10_000
    assert command(f"fit t.csv --column x {flags} --csv").out.splitlines()[2].startswith("depth,")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--fix 2", "NAME=VALUE"),
        ("--fix slope=2", "no parameter"),
        ("--serial --ranks", "does not apply"),
        ("--covariate depth t.csv", "one file"),
    ],
)
def test_bad_flags(fitted, command, flags, words):
    assert words in command(f"fit t.csv --column x {flags}", status=2).err


def test_the_published_figures(command, tables_dir):
    def run(name, flags):
        return json.loads(command(f"fit --json --plot p.png {flags}", tables_dir / name).out)

    losses = run("sp500.csv", "--column loss --xmin 1 --xmax inf --serial")
    assert [losses[key] for key in ("n", "exponent", "stderr")] == pytest.approx(
        [742, 3.6014, 0.2415], abs=1e-4
    )
    flags = "--column mass --weights per_m2 --xmin-column xmin --xmax-column xmax --cluster site"
    line = run("neon_streams.csv", f"{flags} --covariate temperature")["regression"]
    assert list(line["parameters"].values()) == pytest.approx([1.73144, -0.08626], abs=1e-5)
    assert line["stderrs"]["temperature"] == pytest.approx(0.057, abs=5e-4)
