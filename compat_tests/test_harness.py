"""`verify` must notice every way in which a reference can differ or fail."""

import os
import shutil
import subprocess
import sys

import numpy as np
import psutil
import pytest

import rplfit
from compat_tests.live import INDEPENDENT
from compat_tests.processes import ended
from rplfit import RplfitError
from rplfit.matlab import verify
from rplfit.matlab.harness.session import SESSION

X = np.repeat([1, 2, 3, 4, 7], [40, 12, 5, 4, 1]).astype(float)


def test_the_report_shows_both_sides(harness, monkeypatch, capfd):
    monkeypatch.setenv("RPLFIT_REFERENCE", str(INDEPENDENT))
    report = verify(np.repeat(np.int8([1, 2, 3, 4]), [144, 36, 16, 9]))
    assert report.ok is True
    rows = {line.split()[0]: line.split()[1:] for line in str(report).splitlines()}
    assert rows["exponent"][:2] == ["2", "2"]
    assert rows["N"] == ["205", "205", "0"]
    assert "OK:" in rows
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("out.exponent = out.exponent + 3e-8;", "differ in exponent"),
        ("out.exponent = NaN;", "differ in exponent"),
        ("out.exponent = out.exponent + 1i;", "MISSING"),
        ("out.KSrange = Inf;", "differ in KSrange"),
        ("out.K(3) = out.K(3) + 1;", "no. 3 is 6"),
        ("out.K(end + 1) = 0;", "differ in K"),
        ("out.lf_cutoffid = out.lf_cutoffid - 1;", "differ in lf_cutoffid"),
        ("out.fit.range(2) = 2 + 1e-8;", "differ in fit.range"),
        ("out = rmfield(out, 'KSall');", "differ in KSall"),
        ("out = struct();", "MISSING"),
        ("out = out.exponent;", "returned a double"),
        ("error('%s', 'it broke: 100% é');", "the reference crashed: it broke: 100% é"),
        ("out = (;", "parse error"),
    ],
)
def test_a_faulty_reference_is_reported(altered_fitter, code, words):
    report = verify(X, reference=altered_fitter(code))
    assert report.ok is False
    assert words in str(report)


def test_large_counts_must_be_exact(altered_fitter):
    assert not verify([4e14, 1e14, 5e13], "hist", reference=altered_fitter("out.N += 1;")).ok


def test_nan_agrees_with_nan(harness):
    report = verify([0, 0, 9, 1, 0, 0, 0, 0], "hist", "Nmin", 50, "Ntail", 1, reference=INDEPENDENT)
    assert report.ok
    assert ["KSrange", "nan", "nan", "0"] in [line.split() for line in str(report).splitlines()]


def test_two_failures_are_not_agreement(harness):
    report = verify([3, 3, 3], reference=INDEPENDENT)
    assert not report.ok
    assert "only one state" in str(report)
    assert "the reference crashed" in str(report)


def test_five_outputs_and_extra_fields(altered_fitter):
    code = "a = 1; b = 2; c = 3; d = 4; out.b = 5;"
    assert verify(X, reference=altered_fitter(code, outputs="[a, b, c, d, out]")).ok


def test_histcounts_acts_as_matlab_documents(altered_fitter):
    code = """
        [n, edges, bins] = histcounts([0.9 1 1.9; 2 4 4.1; NaN Inf -Inf], [1; 2; 3; 4]);
        assert({n, edges, bins}, {[2 1 1], 1:4, [0 1 1; 2 3 0; 0 0 0]});
        assert(histcounts([-Inf 0 Inf NaN], [-Inf 0 Inf]), [1 2]);
        assert(histcounts([], 1:3), [0 0]);
        assert(histcounts(2, [1 2 2 3]), [0 0 1]);
        fail('histcounts(1, [2 1])', 'must not decrease');
        fail('histcounts(1, [1 NaN])', 'must not decrease');"""
    report = verify(X, reference=altered_fitter(code))
    assert report.ok, report


def test_r_plhistfit_needs_only_the_exponent(altered_fitter):
    def check(code):
        folder = altered_fitter(code, function="r_plhistfit")
        return verify([50, 20, 9, 7], reference=folder, function="r_plhistfit")

    report = check("out = struct('exponent', out.exponent);")
    assert report.ok
    assert "not compared" in str(report)
    assert not check("out = rmfield(out, 'exponent');").ok
    assert not check("out.N = 0;").ok


def test_folders_switch_and_edits_count_within_one_octave(altered_fitter, tmp_path, monkeypatch):
    odd = altered_fitter("", folder='it\'s "odd": $x [1] é')
    wrong = altered_fitter("out.N = 0;")
    monkeypatch.chdir(wrong)
    assert verify(X, reference=odd).ok
    worker = SESSION._worker
    assert not verify(X, reference=".").ok
    assert verify(X, reference=odd / "r_plfit.m").ok
    assert verify(X, reference=altered_fitter("")).ok
    helper = wrong / "private" / "softmax_rows.m"
    helper.write_text(helper.read_text().replace("exp(logs", "exp(2 * logs"))
    assert not verify(X, reference=wrong).ok
    assert SESSION._worker is worker


def test_plots_and_printing_stay_out_of_the_way(graphics, altered_fitter, capfd):
    folder = altered_fitter("disp('octave:1> '); if ~isempty(varargin), figure(); plot(k); end")
    assert verify(X, "plot", "info", reference=folder).ok
    assert verify(X, reference=altered_fitter("assert(isempty(get(0, 'children')));")).ok
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("while true, try, disp(1); catch, end, end", "timed out: no answer in 1 s"),
        ("kill(getpid(), 9); pause(9);", "took Octave with it"),
    ],
    ids=["hanging", "dying"],
)
def test_only_the_lost_octave_ends(altered_fitter, octave, code, words):
    assert verify(X, reference=INDEPENDENT).ok
    worker = SESSION._worker
    own = psutil.Process(worker.process.pid).children(recursive=True)
    with subprocess.Popen([octave, "--norc"], stdin=subprocess.PIPE) as bystander:
        report = verify(X, reference=altered_fitter(code), timeout=1 if "while" in code else 60)
        assert bystander.poll() is None
    assert not report.ok
    assert words in str(report)
    assert own
    assert all(ended(process.pid) for process in own)
    assert not worker.folder.exists()
    assert verify(X, reference=INDEPENDENT).ok


@pytest.mark.parametrize("end", ["", "os._exit(0)"], ids=["exit", "sudden death"])
def test_nothing_is_left_behind(harness, tmp_path, end):
    (tmp_path / "octave-workspace").write_text("mine")
    script = f"""if True:
        import os, sys, psutil, rplfit.matlab
        assert "oct2py" not in sys.modules and "scipy.io" not in sys.modules
        before = dict(os.environ)
        assert rplfit.matlab.verify([1, 1, 1, 2, 3], reference=sys.argv[1]).ok
        assert before == dict(os.environ)
        print(*(child.pid for child in psutil.Process().children(recursive=True)), flush=True)
        {end}"""
    done = subprocess.run(
        [sys.executable, "-c", script, INDEPENDENT],
        cwd=tmp_path,
        env=os.environ | {"TMPDIR": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert len(done.stdout.split()) >= 2
    assert all(ended(int(pid)) for pid in done.stdout.split())
    assert os.listdir(tmp_path) == ["octave-workspace"]


def test_the_drop_in_is_no_reference(harness, tmp_path):
    for folder in (rplfit.matlab.path(), shutil.copytree(rplfit.matlab.path(), tmp_path / "copy")):
        with pytest.raises(RplfitError, match="against itself"):
            verify(X, reference=folder)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"reference": None}, "set RPLFIT_REFERENCE"),
        ({"reference": INDEPENDENT / "private"}, "there is no r_plfit.m in"),
        ({"function": "fit"}, "function must be"),
        ({"timeout": 0}, "timeout must be"),
        ({"timeout": np.nan}, "timeout must be"),
    ],
)
def test_bad_settings(monkeypatch, settings, words):
    monkeypatch.delenv("RPLFIT_REFERENCE", raising=False)
    with pytest.raises(RplfitError, match=words):
        verify(X, **{"reference": INDEPENDENT} | settings)


def test_no_oct2py(harness, monkeypatch):
    monkeypatch.setitem(sys.modules, "oct2py", None)
    with pytest.raises(RplfitError, match="pip install oct2py"):
        verify(X, reference=INDEPENDENT)


def test_no_octave(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("OCTAVE_EXECUTABLE", raising=False)
    with pytest.raises(RplfitError, match="apt install octave"):
        verify(X, reference=INDEPENDENT)


def test_an_octave_that_does_not_start(harness, monkeypatch, tmp_path):
    SESSION.close()
    monkeypatch.setenv("OCTAVE_EXECUTABLE", str(tmp_path / "absent"))
    with pytest.raises(RplfitError, match=r"Octave did not start.*absent"):
        verify(X, reference=INDEPENDENT)
