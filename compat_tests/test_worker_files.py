"""The drop-in's worker on any system, with Python in the place of MATLAB or Octave."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat, savemat

import rplfit
from compat_tests.processes import ended, until

SIZES = np.repeat([1.0, 2, 3, 4, 7], [40, 12, 5, 4, 1])


def command(*words, **settings):
    code = "import rplfit.cli.matlab_worker as w; w.main()"
    start = [sys.executable, "-P", "-c", code, *map(str, words)]
    options = {"stdin": subprocess.DEVNULL, "capture_output": True, "timeout": 120}
    return subprocess.run(start, env=os.environ | settings, check=True, **options).stdout


def encoded(value):
    return np.frombuffer(value.encode(), np.uint8) if isinstance(value, str) else value


class Caller:
    """Does what rplfit_ask.m does. A process that only waits is the worker's owner."""

    def __init__(self, temporary):
        waiting = [sys.executable, "-c", "input()"]
        self.owner = subprocess.Popen(waiting, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL)
        printed = command("start", self.owner.pid, TMPDIR=str(temporary))
        self.folder = Path(bytes.fromhex(printed.split()[2].decode()).decode()).parent
        self.pid, self.calls = int((self.folder / "pid").read_text()), 0

    def ask(self, name, *inputs):
        self.calls += 1
        cells = np.empty((1, len(inputs)), object)
        for place, value in enumerate(inputs):
            cells[0, place] = encoded(value)
        request = {"name": name, "folder": os.getcwd(), "strict": "", "inputs": cells}
        stem = self.folder / str(self.calls)
        savemat(f"{stem}.request", {key: encoded(value) for key, value in request.items()})
        stem.with_suffix(".ready").touch()
        until(stem.with_suffix(".reply").exists)
        return loadmat(f"{stem}.reply", simplify_cells=True)


@pytest.fixture
def caller(tmp_path):
    temporary = tmp_path / "Zoë's files"
    temporary.mkdir()
    one = Caller(temporary)
    with one.owner:
        yield one
        one.owner.kill()
    assert ended(one.pid)
    assert os.listdir(temporary) == []


def test_it_answers_until_its_owner_ends(caller):
    assert command("report", caller.folder).strip() == b"rplfit: running"
    expected = rplfit.r_plfit(SIZES, "nolf").exponent
    assert caller.ask("r_plfit", SIZES, "nolf")["out"]["exponent"] == expected
    assert bytes(caller.ask("r_plfit", -SIZES, "rangemin")["failure"][0]) == b"rplfit:badInput"
    result = caller.ask("rplfit_fit", SIZES)["out"]["result"]
    assert result["exponent"] == rplfit.fit(SIZES).exponent


def test_it_ends_when_it_is_told_to(caller):
    (caller.folder / "stop").touch()
    assert ended(caller.pid)
    assert command("report", caller.folder) == b""
