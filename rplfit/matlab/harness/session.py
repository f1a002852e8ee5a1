"""One Octave for all calls, started on first use and replaced after a hang or a crash."""

import atexit
import contextlib
import importlib.util
import os
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from typing import Any

from rplfit.errors import RplfitError
from rplfit.matlab import matfile

_HERE = Path(__file__).resolve().parent
#: Seconds that Octave may take to start. They do not count toward a call's limit.
_START_LIMIT = 120.0


class LostError(Exception):
    """Octave gave no answer, and was ended."""


def require_tools() -> None:
    """Raise unless Octave and oct2py are installed."""
    if not (
        os.environ.get("OCTAVE_EXECUTABLE") or any(map(shutil.which, ("octave", "octave-cli")))
    ):
        raise RplfitError(
            "Octave was not found: install it (on Debian, apt install octave) and put it on PATH, "
            "or set OCTAVE_EXECUTABLE to it"
        )
    if importlib.util.find_spec("oct2py") is None:
        raise RplfitError(
            "oct2py, which runs Octave from Python, is not installed: run pip install oct2py, "
            'or pip install ".[octave]" in the folder of rplfit'
        )


class _Worker:
    """A running worker.py, with the private folder that is its Octave's current folder."""

    def __init__(self) -> None:
        if '"' in tempfile.gettempdir():
            raise RplfitError(
                "oct2py cannot work in a folder with a double quote in its path: set TMPDIR to "
                "another folder"
            )
        self.folder = Path(tempfile.mkdtemp(prefix="rplfit-"))
        shutil.copytree(_HERE / "m", self.folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
        self.folder.chmod(0o700)
        settings = {
            "TMPDIR": str(self.folder),
            "OCT2PY_TEMP_DIR": str(self.folder),
            "OCT2PY_BACKEND": "disable",
            "OCT2PY_LOAD_OCTAVERC": "false",
            "RPLFIT_IN_HARNESS": "1",
        }
        self.process = subprocess.Popen(
            [sys.executable, "-P", _HERE / "worker.py", self.folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            bufsize=0,
            cwd=self.folder,
            env=os.environ | settings,
            start_new_session=True,
        )
        self.answers: queue.SimpleQueue[str] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self.process.stdout
        last = ""
        with self.process.stdout as lines:
            for line in lines:
                last = line.decode(errors="replace").strip()
                if last.startswith("answer: "):
                    self.answers.put(last.removeprefix("answer: "))
        self.answers.put(f"its process ended after printing {last!r}")

    def send(self, order: str) -> None:
        assert self.process.stdin
        with contextlib.suppress(OSError):
            self.process.stdin.write(f"{order}\n".encode())

    def wait(self, seconds: float) -> None:
        try:
            answer = self.answers.get(timeout=min(seconds, threading.TIMEOUT_MAX))
        except queue.Empty:
            raise LostError(f"timed out: no answer in {seconds:g} s, so Octave was ended") from None
        if answer != "done":
            raise LostError(f"crashed, and took Octave with it ({answer})")

    def end(self) -> None:
        assert self.process.stdin
        self.send("stop")
        self.process.stdin.close()
        try:
            self.process.wait(10)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        shutil.rmtree(self.folder, ignore_errors=True)


class Session:
    """Hands requests to m/rplfit_run_reference.m, one at a time."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        """Start afresh, leaving any worker alone: after a fork it belongs to the parent."""
        self._worker: _Worker | None = None
        self._lock = threading.Lock()

    def close(self) -> None:
        """End Octave. The next request starts another."""
        worker, self._worker = self._worker, None
        if worker:
            worker.end()

    def _started(self) -> _Worker:
        if self._worker and self._worker.process.poll() is not None:
            self.close()
        if self._worker is None:
            self._worker = _Worker()
            try:
                self._worker.wait(_START_LIMIT)
            except LostError as error:
                raise RplfitError(
                    f"Octave did not start; oct2py {error}. Check that the command octave, or "
                    "OCTAVE_EXECUTABLE if it is set, runs in a terminal"
                ) from None
        return self._worker

    def ask(self, request: dict[str, Any], seconds: float) -> dict[str, Any]:
        """The reply to a request, or `LostError`."""
        require_tools()
        with self._lock:
            try:
                worker = self._started()
                matfile.write(worker.folder / "request.mat", request)
                worker.send("call")
                worker.wait(seconds)
                return matfile.read(worker.folder / "reply.mat")
            except BaseException:
                self.close()
                raise


SESSION = Session()
atexit.register(SESSION.close)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=SESSION.forget)
