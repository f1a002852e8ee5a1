"""The command in a process of its own, in an awkward folder or locale."""

import csv
import io
import json
import os
import subprocess
import sys

import numpy as np
import pytest

import rplfit

X = rplfit.PowerLaw(2).rvs(200, rng=0)


def test_csv_is_utf8_whatever_the_locale(tmp_path):
    labels = ["Zürich", "東京"]
    rows = (f"{labels[k % 2]},{x}\n" for k, x in enumerate(X))
    (tmp_path / "x.csv").write_text("città,size\n" + "".join(rows), encoding="utf-8")
    done = subprocess.run(
        [sys.executable, "-m", "rplfit", "fit", "x.csv", "--by", "1", "--csv"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONIOENCODING": "cp1252"},
        capture_output=True,
        check=True,
    )
    assert [row["città"] for row in csv.DictReader(io.StringIO(done.stdout.decode()))] == labels


@pytest.mark.parametrize("start", [["bin/command.py"], ["-m", "rplfit"]], ids=["script", "module"])
def test_scripts_in_the_working_folder_hide_no_module(tmp_path, start):
    for name in ("signal", "random", "socket", "numpy"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('a script of the user was run')")
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / "command.py").write_text(
        "from rplfit.cli import main\nif __name__ == '__main__':\n    main()"
    )
    np.savetxt(tmp_path / "x.txt", X)
    line = "fit x.txt --bootstrap 8 --seed 1 --jobs 2 --json"
    done = subprocess.run(
        [sys.executable, *start, *line.split()], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    expected = rplfit.bootstrap(rplfit.fit(X), n_resamples=8, rng=1).stderr
    assert json.loads(done.stdout)["bootstrap"]["stderr"] == pytest.approx(expected)
