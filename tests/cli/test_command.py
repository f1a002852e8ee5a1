"""The command, run in this process where it can be and as a child where it must be."""

import json
import math
import multiprocessing
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

import rplfit
from rplfit.cli import main

X = rplfit.PowerLaw(1.8, xmax=5000, space="integers").rvs(2000, rng=0)
COMMAND = [sys.executable, "-m", "rplfit"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.savetxt("x.txt", X, fmt="%d")

    def run(line, *more, status=0):
        with pytest.raises(SystemExit) as stop:
            main([*line.split(), *map(str, more)])
        out, err = capsys.readouterr()
        assert stop.value.code == status, err
        if status == 2:
            assert out == ""
            return err
        assert err == ""
        return json.loads(out, parse_constant=pytest.fail) if "--json" in line else out

    return run


def test_the_summary(run):
    Path("gaps.csv").write_text("size\n0\nNA\n" + "\n".join(map(str, X)))
    out, fit = run("fit gaps.csv --xmin 2"), rplfit.fit(X, xmin=2)
    low, high = fit.confidence_interval()
    assert f"{fit.exponent:.3f} +/- {fit.stderr:.3f} (95% interval {low:.3f} to {high:.3f})" in out
    assert f"1 missing, 1 not positive, {(X < 2).sum()} below xmin" in out


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--xmin auto --xmax inf", {"xmin": "auto", "xmax": math.inf}),
        ("--xmin auto --xmax auto", {"xmin": "auto", "xmax": "auto"}),
        ("--xmin clauset --estimator csn", {"xmin": "clauset", "estimator": "csn"}),
        ("--space continuous --bounds bayes", {"space": "continuous", "bounds": "bayes"}),
        ("--step 0.5 --normalizer sum", {"space": rplfit.Grid(0.5), "normalizer": "sum"}),
        ("--states 1,2:3 --xmax 3", {"space": [1, 2, 3], "xmax": 3}),
        ("--min-expected 2", {"min_expected": 2}),
    ],
)
def test_json_is_the_python_result(run, flags, options):
    expected, document = rplfit.fit(X, **options).to_dict(), run(f"fit x.txt --json {flags}")
    assert {key: document[key] for key in expected} == expected


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
def test_tables_bins_and_words(run):
    Path("t.csv").write_text("Degree;Pages\n1;144\n2;36\n3;16\n4;9\n")
    Path("b.csv").write_text("lower,upper,count\n1,2,500\n2,5,300\n5,10,100\n10,50,80\n")
    Path("w.txt").write_text("the " * 144 + "of " * 36 + "cat " * 16 + "Sat sat sat " * 3)
    for line in ("t.csv --column degree --counts 2", "t.csv --counts 2 --ranks", "b.csv", "w.txt"):
        assert run(f"fit {line} --json")["exponent"] == pytest.approx(2)
    for flag, fitter in (("--ranks", rplfit.fit_ranks), ("--frequencies", rplfit.fit_frequencies)):
        assert run(f"fit x.txt {flag} --json")["exponent"] == fitter(counts=X).exponent


def test_the_printed_seed_repeats_the_run_on_any_number_of_jobs(run):
    line = "fit x.txt --xmin auto --bootstrap 20 --gof 20 --compare all --json"
    first = run(line)
    assert first == run(line, "--seed", first["seed"], "--jobs", 2)
    again = rplfit.bootstrap(rplfit.fit(X, xmin="auto"), n_resamples=20, rng=first["seed"])
    assert first["bootstrap"] == again.to_dict()
    assert len(first["comparisons"]) == 4


def test_plots(run):
    run("fit x.txt --plot one.png --plot-kind density")
    run("fit x.txt --xmin auto --bootstrap 20 --plot three.PNG")
    assert imread("three.PNG", "png").shape[1] > 2.5 * imread("one.png").shape[1]
    for name, start in (("a.pdf", b"%PDF"), ("a.svg", b"<?xml")):
        run(f"fit x.txt --plot {name}")
        assert Path(name).read_bytes().startswith(start)


def test_the_input_is_never_overwritten(run):
    os.link("x.txt", "hard.png")
    os.symlink("x.txt", "soft.png")
    for name in filter(os.path.exists, ("hard.png", "soft.png")):  # Wine makes no symbolic link
        assert "is the input" in run(f"fit x.txt --plot {name}", status=2)
    with open("hard.png") as source:
        done = subprocess.run(
            [*COMMAND, "fit", "-", "--plot", "hard.png"], stdin=source, capture_output=True
        )
    assert b"is the input" in done.stderr
    np.testing.assert_array_equal(np.loadtxt("x.txt"), X)


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's /proc")
@pytest.mark.parametrize("target", ["/proc/a.png", "n" * 300 + ".png", "loop.png", "in-proc.png"])
def test_a_plot_that_cannot_be_written_is_refused_before_the_work(run, target):
    os.symlink("loop.png", "loop.png")
    os.symlink("/proc/version", "in-proc.png")
    before = sorted(os.listdir())
    assert "cannot be written" in run("fit not-even-read.txt --json --plot", target, status=2)
    assert sorted(os.listdir()) == before


@pytest.mark.parametrize(
    ("step", "failure", "status"),
    [
        ("rplfit.goodness_of_fit", KeyboardInterrupt, 130),
        ("matplotlib.figure.Figure.savefig", OSError("no space left"), 2),
    ],
)
def test_finished_results_are_printed_when_a_later_step_fails(
    run, monkeypatch, capsys, step, failure, status
):
    def fail(*arguments, **options):
        raise failure

    line = "fit x.txt --bootstrap 9 --gof 9 --seed 1 --json"
    expected = run(line)
    monkeypatch.setattr(step, fail)
    with pytest.raises(SystemExit, match=f"^{status}$"):
        main([*line.split(), "--plot", "a.png"])
    found = json.loads(capsys.readouterr().out)
    assert (found["exponent"], found["bootstrap"]) == (expected["exponent"], expected["bootstrap"])
    assert os.listdir() == ["x.txt"]


def test_the_command_leaves_the_signal_handlers_as_they_were(run):
    before = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
    run("fit x.txt --bootstrap 4 --jobs 2")
    assert [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)] == before
    assert multiprocessing.active_children() == []


def test_a_failed_write_leaves_the_old_file(run):
    Path("old.txt").write_text("precious")
    assert "finite --xmax" in run("sample --exponent 1.0001 --seed 0 -o old.txt", status=2)
    assert Path("old.txt").read_text() == "precious"
    assert sorted(os.listdir()) == ["old.txt", "x.txt"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("fit absent.txt", "absent.txt"),
        ("fit .", "directory"),
        ("fit", "FILE"),
        ("fitt x.txt", "No such command"),
        ("fit x.txt --xmn 3", "--xmin"),
        ("fit x.txt --xmin best", "not a number or auto"),
        ("fit x.txt --xmin nan", "real number"),
        ("fit x.txt --xmin 1e9", "--xmin or --xmax"),
        ("fit x.txt --space nope", "integers"),
        ("fit x.txt --bounds bayes", "--space continuous"),
        ("fit x.txt --compare gamma", "lognormal"),
        ("fit x.txt --ranks --space unique", "does not apply"),
        ("fit x.txt --ranks --frequencies", "choose one"),
        ("fit x.txt --step 2 --space unique", "drop one"),
        ("fit x.txt --states 1,b", "takes numbers"),
        ("fit x.txt --plot a.jpg", ".png, .pdf or .svg"),
        ("fit x.txt --plot nowhere/a.png", "does not exist"),
        ("fit x.txt --plot-kind rank", "add --plot"),
        ("fit --bootstrap x.txt", "not a whole number"),
        ("sample --exponent 0.5", "finite --xmax"),
        ("verify x.txt --rangmin 3", "not an option"),
        ("verify x.txt --rangemin", "no value"),
        ("verify x.txt --reference nowhere", "nowhere"),
    ],
)
def test_errors_are_short_and_name_the_cause(run, line, words):
    err = run(line, status=2)
    assert words in err
    assert "unexpected" not in err
    assert 1 <= len(err.splitlines()) <= 2


def test_sample_gives_the_librarys_draws(run):
    out = run("sample --exponent -1 --xmin 2 --xmax 9 -n 5e1 --seed 3")
    expected = rplfit.PowerLaw(-1, xmin=2, xmax=9).rvs(50, rng=3)
    np.testing.assert_array_equal([float(line) for line in out.split()], expected)


def test_a_pipe_from_sample_to_fit():
    law = ["--exponent", "0.7", "--xmax", "1000", "--space", "integers", "--seed", "0"]
    draws = subprocess.check_output([*COMMAND, "sample", *law, "-n", "20000"])
    done = subprocess.run(
        [*COMMAND, "fit", "-", "--json", "--gof", "9"], input=draws, capture_output=True
    )
    assert done.stderr == b""
    assert json.loads(done.stdout)["exponent"] == pytest.approx(0.7, abs=0.015)


def test_matlab_path_and_plugins(run):
    assert (Path(run("matlab-path").strip()) / "r_plfit.m").is_file()
    assert "euler-maclaurin" in run("plugins")


def test_help_does_not_load_numpy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True
    )
    assert b"click" in done.stderr
    assert b"numpy" not in done.stderr


def test_every_public_file_fits_as_it_stands(run, data_dir):
    found = {
        path.name: run("fit --json", path)
        for path in data_dir.iterdir()
        if path.suffix in (".txt", ".hist")
    }
    assert all(math.isfinite(document["exponent"]) for document in found.values())
    assert found["citations.txt"]["left_out"] == {"not positive": 368110}
    assert found["weblinks.hist"]["n"] > 2e8
    assert found["tale_of_two_cities.txt"]["exponent"] == pytest.approx(1, abs=0.02)
