"""The command, and a user's script, are stopped from outside, and leave nothing behind."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import numpy as np
import psutil
import pytest

import rplfit
from compat_tests.processes import until

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
COMMAND = [sys.executable, "-m", "rplfit"]
LONG_RUN = [*COMMAND, "fit", "x.txt", "--bootstrap", "5000000"]
PATIENCE = 60


def default_signals():
    """A test run in the background would pass on that it ignores these."""
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


class Child(subprocess.Popen):
    """A process in a group of its own, whose temporary files go to its working folder."""

    def __init__(self, arguments, folder, stderr=subprocess.PIPE):
        self.folder = folder
        super().__init__(
            arguments,
            cwd=folder,
            env={**os.environ, "TMPDIR": str(folder)},
            stdout=subprocess.PIPE,
            stderr=stderr,
            text=True,
            start_new_session=True,
            preexec_fn=default_signals,
        )

    def workers(self, busy):
        """Its two workers, once they exist, or once they are at work."""

        def both():
            with suppress(psutil.Error):
                found = psutil.Process(self.pid).children()
                found = [p for p in found if "resource_tracker" not in " ".join(p.cmdline())]
                # A worker starts a second thread when it has read its job.
                found = [p for p in found if not busy or p.num_threads() > 1]
                return found if len(found) == 2 else None

        return until(both)

    def ended(self):
        """The status and the output. The pipes close only when every worker has ended too."""
        out, err = self.communicate(timeout=PATIENCE)
        assert [path.name for path in self.folder.iterdir()] == ["x.txt"]
        return self.returncode, out, (err or "").strip()


@pytest.fixture
def start(tmp_path, monkeypatch):
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        monkeypatch.setenv(name, "1")
    np.savetxt(tmp_path / "x.txt", rplfit.PowerLaw(1.8, xmax=5000).rvs(2000, rng=0))
    children = []

    def start(*arguments, **options):
        children.append(Child(arguments, tmp_path, **options))
        return children[-1]

    yield start
    for child in children:
        if not child.stdout.closed:
            with child, suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_progress_on_a_terminal_and_a_clean_ctrl_c(start, jobs):
    import pty
    import termios

    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    child = start(*LONG_RUN, "--jobs", jobs, stderr=terminal)
    os.close(terminal)
    shown = b""
    with open(screen, "rb", buffering=0) as stream:
        while shown.count(b"/5000000") < 2:
            shown += stream.read(4096)
        os.killpg(child.pid, signal.SIGINT)
        assert child.ended()[0] == 130
        with suppress(OSError):  # Linux reports the end of a terminal as an error
            while more := stream.read(4096):
                shown += more
    assert b"rplfit: stopped" in shown
    assert b"Traceback" not in shown


def test_ctrl_c_again_and_again_while_the_workers_start(start):
    child = start(*LONG_RUN, "--jobs", "2")
    child.workers(busy=False)
    for _ in range(5):
        os.killpg(child.pid, signal.SIGINT)
        time.sleep(0.01)
    assert child.ended()[::2] == (130, "rplfit: stopped")


def test_sigterm_leaves_no_worker_and_loses_no_fit(start):
    child = start(*LONG_RUN, "--jobs", "2", "--json")
    child.workers(busy=True)
    child.terminate()
    status, out, err = child.ended()
    assert (status, err) == (143, "rplfit: stopped")
    assert json.loads(out)["exponent"] == pytest.approx(1.8, abs=0.1)


def test_sigterm_leaves_no_draft(start):
    child = start(*COMMAND, "sample", "--exponent", "2", "-n", "1e9", "-o", "draws.txt")

    def writing():
        with suppress(FileNotFoundError):
            return any(path.stat().st_size > 1000 for path in child.folder.glob(".rplfit-*"))

    until(writing)
    child.terminate()
    assert child.ended() == (143, "", "rplfit: stopped")


def test_a_lost_worker_gives_a_short_error(start):
    child = start(*LONG_RUN, "--jobs", "2")
    child.workers(busy=True)[0].kill()
    status, out, err = child.ended()
    assert status == 2
    assert "exponent" in out
    assert "memory ran out: use fewer --jobs" in err
    assert len(err.splitlines()) == 1


SCRIPT = """
import multiprocessing, sys, numpy, rplfit
from concurrent.futures import ProcessPoolExecutor

fit = rplfit.fit(numpy.loadtxt("x.txt"))
context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
with ProcessPoolExecutor(2, context) as pool:
    try:
        rplfit.bootstrap(fit, n_resamples=5000000, executor=pool)
    except KeyboardInterrupt:
        print("then", rplfit.bootstrap(fit, n_resamples=9, executor=pool).n_resamples)
    except rplfit.RplfitError as error:
        print(error.code)
"""


@pytest.mark.parametrize("blow", ["interrupt", "terminate", "kill a worker"])
def test_a_script_with_an_executor_of_its_own(start, blow):
    child = start(sys.executable, "-c", SCRIPT)
    workers = child.workers(busy=True)
    if blow == "interrupt":
        child.send_signal(signal.SIGINT)
        assert child.ended() == (0, "then 9\n", "")
    elif blow == "terminate":
        child.terminate()
        assert child.ended()[0] == -signal.SIGTERM
    else:
        workers[0].kill()
        assert child.ended() == (0, "worker-lost\n", "")
