"""Fixtures for the tests that need Octave, and a summary of what was compared."""

import os
import shutil
import subprocess
import sys
from collections import Counter

import pytest

import rplfit
from compat_tests.live import INDEPENDENT, tally
from rplfit import RplfitError
from rplfit.matlab.harness.reference import locate
from rplfit.matlab.harness.session import require_tools

CHECKS = {
    "test_recorded.py": "r_plfit against recorded answers of the original",
    "test_original.py::test_seeded": "r_plfit against the original, live, on seeded calls",
    "test_original.py::test_public": "r_plfit against the original, live, on public data",
    "test_original.py::test_bins": "r_plhistfit against the original, live",
    "test_independent.py": "both functions against our own .m fitter (not the original), live",
    "test_harness.py": "the harness against faulty fitters",
    "test_causes.py": "the causes that the harness names",
    "test_planted_bugs.py": "the harness against bugs planted in the port",
    "test_drop_in.py": "the drop-in .m files under Octave",
    "test_rplfit_fit.py": "rplfit_fit.m against the command, under Octave",
    "test_worker.py": "the life of the drop-in's worker, under Octave",
    "test_worker_files.py": "the drop-in's worker, asked from Python",
}
PRELUDE = """
addpath(getenv('DROP_IN'));
x = repelem([1 2 3 4 7], [40 12 5 4 1]);
function problem = failure(varargin)
  problem = [];
  try, r_plfit(varargin{:}); catch problem, end
end
"""


def _unavailable(reason):
    if os.environ.get("CI", "").lower() in ("true", "1"):
        pytest.fail(f"CI must run these tests, but {reason}", pytrace=False)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def octave():
    """The command that runs a script."""
    found = shutil.which("octave-cli") or shutil.which("octave")
    return found or _unavailable("Octave was not found: install it (apt install octave)")


@pytest.fixture(scope="session")
def graphics(octave):
    """An Octave that can draw. A toolkit without its fonts fails only on the first axes."""
    code = "figure('visible', 'off'); plot(1:3); xlabel('x');"
    done = subprocess.run([octave, "--norc", "--quiet", "--eval", code], capture_output=True)
    if done.returncode:
        _unavailable(
            "Octave has no working graphics toolkit: install one "
            "(apt install gnuplot-nox fonts-freefont-otf)"
        )


@pytest.fixture(scope="session")
def harness():
    """All that `verify` needs but a reference."""
    try:
        require_tools()
    except RplfitError as error:
        _unavailable(str(error))


@pytest.fixture(scope="session")
def original(request):
    """The folder of the original. A RPLFIT_REFERENCE that does not hold it is an error."""
    if not os.environ.get("RPLFIT_REFERENCE"):
        pytest.skip("the original is absent: set RPLFIT_REFERENCE (see docs/octave.md)")
    request.getfixturevalue("harness")
    return locate(None, "r_plfit").parent


@pytest.fixture
def altered_fitter(harness, tmp_path):
    """Makes a folder with our own fitter, which runs some more code before it returns."""

    def make(code, *, folder="altered", function="r_plfit", outputs="out"):
        target = shutil.copytree(INDEPENDENT, tmp_path / folder, dirs_exist_ok=True)
        text = (INDEPENDENT / f"{function}.m").read_text()
        text = text.replace("\nend\n", f"\n{code}\nend\n", 1).replace("out =", f"{outputs} =", 1)
        (target / f"{function}.m").write_text(text)
        return target

    return make


@pytest.fixture
def script(octave, tmp_path):
    """Runs Octave code, which must succeed and leave no temporary file, and gives its output."""

    def run(code, *, temporary="tmp", **settings):
        (tmp_path / temporary).mkdir()
        (tmp_path / "script.m").write_text(PRELUDE + code)
        usual = {"RPLFIT_PYTHON": sys.executable, "DROP_IN": rplfit.matlab.path()}
        usual |= dict.fromkeys(("TMP", "TMPDIR"), str(tmp_path / temporary))
        done = subprocess.run(
            [octave, "--norc", "--no-history", "--quiet", "script.m"],
            cwd=tmp_path,
            env=os.environ | usual | settings,
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert done.returncode == 0, done.stderr
        assert os.listdir(tmp_path / temporary) == []
        return done.stdout

    return run


def pytest_terminal_summary(terminalreporter):
    reports = [
        report
        for outcome in ("passed", "failed", "error", "skipped")
        for report in terminalreporter.stats.get(outcome, [])
    ]
    lines = []
    for key, title in CHECKS.items():
        own = [report for report in reports if f"compat_tests/{key}" in report.nodeid]
        counts = Counter(report.outcome for report in own)
        ran = any(getattr(r, "when", "") == "call" and not r.skipped for r in own)
        detail = ", ".join(f"{count} {outcome}" for outcome, count in counts.items())
        lines.append(
            f"{'checked' if ran else 'NOT CHECKED':<12}{title}: {detail or 'not selected'}"
        )
        notes = {r.longrepr[2].removeprefix("Skipped: ") for r in own if r.skipped}
        outcomes = [value for r in own for name, value in r.user_properties if name == "outcome"]
        lines += [f"{'':14}{note}" for note in (*sorted(notes), *tally(outcomes))]
    if any("compat_tests/" in report.nodeid for report in reports):
        terminalreporter.section("what was compared")
        terminalreporter.write_line("\n".join(lines))
