"""The life of the drop-in's worker, under an Octave that takes its orders as if from a keyboard."""

import os
import queue
import shlex
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest

import rplfit
from compat_tests.processes import ended, until

pytestmark = pytest.mark.skipif(os.name == "nt", reason="the tests send POSIX signals")


class Octave:
    def __init__(self, command, folder, **settings):
        self.folder = folder
        usual = {"RPLFIT_PYTHON": sys.executable, "DROP_IN": rplfit.matlab.path()}
        self.process = subprocess.Popen(
            [command, "--norc", "--no-history", "--quiet", "--interactive", "--no-line-editing"],
            cwd=folder.parent,
            env=os.environ | usual | {"TMPDIR": str(folder)} | settings,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            bufsize=1,
        )
        self.lines = queue.SimpleQueue()
        self.listener = threading.Thread(target=lambda: [*map(self.lines.put, self.process.stdout)])
        self.listener.start()
        self.send("crash_dumps_octave_core(false); addpath(getenv('DROP_IN'));")

    def send(self, code):
        print(code, file=self.process.stdin)

    def start_call(self, ones):
        """A call whose answer tells it from the others."""
        self.send(
            f"try, answer = num2str(r_plfit([{ones} 2 1], 'hist', 'nolf').K(1)); "
            "catch problem, answer = problem.identifier; end; "
            r"printf('\nanswer: %s\n', answer); fflush(stdout);"
        )

    def answer(self):
        while not (line := self.lines.get(timeout=120)).startswith("answer: "):
            pass
        return line.split()[1]

    def call(self, ones):
        self.start_call(ones)
        assert self.answer() == str(ones)

    def workers(self):
        return {int(file.read_text()): file.parent for file in self.folder.glob("*/pid")}

    def worker(self):
        ((pid, folder),) = self.workers().items()
        return psutil.Process(pid), folder


@pytest.fixture
def session(octave, tmp_path):
    """Starts an Octave. All of them share one temporary folder, which must be empty at the end."""
    folder, started = tmp_path / "tmp", []
    folder.mkdir()

    def start(**settings):
        started.append(Octave(octave, folder, **settings))
        return started[-1]

    yield start
    workers = started[0].workers()
    for one in started:
        one.process.stdin.close()
    for one in started:
        one.process.wait(60)
        one.listener.join()
        one.process.stdout.close()
    assert all(map(ended, workers))
    assert os.listdir(folder) == []


def test_one_private_and_quiet_worker_serves_the_whole_run(session):
    one = session()
    one.call(5)
    worker, folder = one.worker()
    assert folder.stat().st_mode & 0o777 == 0o700
    one.send("clear all; clear functions; fclose('all'); cd('/'); try, r_plfit([]); end")
    for ones in range(6, 26):
        one.call(ones)
    assert one.worker()[0] == worker
    until(lambda: len(os.listdir(folder)) == 3)  # the process number, the mark, the last reply
    assert not worker.net_connections("all")
    time.sleep(0.5)
    before = sum(worker.cpu_times()[:2])
    time.sleep(1)
    assert sum(worker.cpu_times()[:2]) - before < 0.04


def test_the_worker_ends_when_its_octave_is_killed(session):
    one = session()
    one.call(5)
    worker, folder = one.worker()
    one.process.kill()  # and not yet waited for, so that it lingers as a zombie
    assert ended(worker.pid)
    assert not folder.exists()


def test_an_idle_worker_ends_and_the_next_call_starts_another(session):
    one = session(RPLFIT_IDLE_SECONDS="1")
    one.call(5)
    _, folder = one.worker()
    until(lambda: not os.listdir(one.folder))
    folder.mkdir()  # somebody else's folder of the same name is neither used nor removed
    one.call(6)
    folder.rmdir()


def test_a_lost_worker_is_replaced(session):
    one = session()
    one.call(5)
    for ones, how in enumerate((signal.SIGKILL, signal.SIGTERM), 6):
        worker, _ = one.worker()
        worker.send_signal(how)
        assert ended(worker.pid)
        one.call(ones)
    worker, folder = one.worker()
    worker.suspend()
    one.start_call(8)
    until((folder / "2.ready").exists)
    worker.kill()
    assert one.answer() == "8"


def test_a_call_that_kills_every_worker_is_an_error(session, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import os, sys\n"
        "def hook(event, arguments):\n"
        "    if event == 'open' and str(arguments[0]).endswith('.request'): os._exit(1)\n"
        "sys.addaudithook(hook)\n"
    )
    one = session(PYTHONPATH=os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")]))
    one.start_call(5)
    assert one.answer() == "rplfit:python"


def test_a_changed_python_takes_effect(session, tmp_path):
    other = tmp_path / "python"
    other.write_text(f'#!/bin/sh\nOTHER=yes exec {shlex.quote(sys.executable)} "$@"\n')
    other.chmod(0o755)
    one = session()
    one.call(5)
    first, _ = one.worker()
    one.send("setenv('RPLFIT_PYTHON', fullfile(pwd(), 'python'));")
    one.call(6)
    assert ended(first.pid)
    assert one.worker()[0].environ()["OTHER"] == "yes"


def test_a_long_call_through_a_wrapper_script(session, tmp_path):
    # Without the wrapper, this Python cannot import rplfit.
    (tmp_path / "broken").mkdir()
    (tmp_path / "broken" / "psutil.py").write_text("raise ImportError")
    path, python = shlex.quote(os.environ.get("PYTHONPATH", "")), shlex.quote(sys.executable)
    (tmp_path / "wrapper").write_text(f'#!/bin/sh\nPYTHONPATH={path} {python} "$@"\n')
    (tmp_path / "wrapper").chmod(0o755)
    one = session(RPLFIT_PYTHON="./wrapper", PYTHONPATH=str(tmp_path / "broken"))
    one.call(5)
    worker, folder = one.worker()
    worker.suspend()
    one.send("cd('broken');")
    one.start_call(6)
    until((folder / "2.ready").exists)
    time.sleep(2)  # Octave asks after half a second whether the worker lives
    worker.resume()
    assert one.answer() == "6"
    assert one.worker()[0] == worker


def test_after_ctrl_c_the_next_call_gets_its_own_answer(session):
    one = session()
    one.call(5)
    worker, folder = one.worker()
    worker.suspend()
    one.start_call(6)
    until((folder / "2.ready").exists)
    time.sleep(0.1)
    one.process.send_signal(signal.SIGINT)
    until((folder / "stop").exists)
    worker.resume()
    one.call(7)
    assert ended(worker.pid)
    assert not folder.exists()


@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_a_long_call_ends_with_its_helpers_when_nobody_waits(session, how):
    one = session()
    one.call(5)
    worker, folder = one.worker()
    one.send("s = rplfit_fit(1 ./ (1:500), 'xmin', 'auto', 'gof', 1e7, 'jobs', 2);")
    until(lambda: len(worker.children()) >= 2)
    helpers = worker.children()
    one.process.send_signal(signal.Signals[how])
    assert all(ended(process.pid) for process in (worker, *helpers))
    assert not folder.exists()


def test_two_octaves_never_share_a_worker(session):
    one, two = session(), session()
    for ones in range(5, 15):
        one.start_call(ones)
        two.start_call(ones + 20)
        assert (one.answer(), two.answer()) == (str(ones), str(ones + 20))
    assert len(one.workers()) == 2


def test_a_forked_octave_starts_its_own_worker(script):
    script("""
        folders = @() glob(fullfile(getenv('TMPDIR'), '*'));
        r_plfit(x);
        mine = folders();
        child = fork();
        if child == 0
          r_plfit(x(2:end));
          dlmwrite('seen', numel(folders()));
          kill(getpid(), 9);
        end
        waitpid(child);
        assert(dlmread('seen'), 2);
        assert(r_plfit(x).N, 62);
        for i = 1:500
          if isequal(folders(), mine), break; end
          pause(0.02);
        end
        assert(folders(), mine);""")
