"""Start, run and end the process that answers one MATLAB or Octave, through rplfit_ask.m.

The two share a folder that only the user can read:

=================  ==========================================================================
``pid``            The worker's process number. The worker ends when this file is gone.
``mark-...``       An empty file with a secret name. By it the caller knows that the folder is
                   not another user's, made under the same name after the worker had ended.
``N.request``      The caller's Nth request, a MAT file.
``N.ready``        An empty file that the caller makes once the request is complete.
``N.reply``        The worker's reply, a MAT file that appears whole.
``stop``           An empty file by which the caller ends the worker.
=================  ==========================================================================
"""

import contextlib
import itertools
import math
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NoReturn

import psutil  # type: ignore[import-untyped, unused-ignore]

from rplfit.errors import RplfitError

#: Reads a request from the first file, and writes the reply to the second.
Answerer = Callable[[Path, Path], None]
_READY = "rplfit: ready"
_ENDING = threading.RLock()


def start(command: Sequence[str], owner: int) -> None:
    """Start a worker for the process ``owner``, wait until it is ready, and print where it is.

    ``command`` must call `serve`. No shell is involved, so none has to detach the worker.
    """
    _idle_limit()
    folder = tempfile.mkdtemp(prefix="rplfit-")
    detached: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        hidden = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
        detached = {"creationflags": hidden}
    try:
        handle, mark = tempfile.mkstemp(prefix="mark-", dir=folder)
        os.close(handle)
        worker = subprocess.Popen(
            [*command, folder, str(owner)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            **detached,
        )
        assert worker.stdout
        printed = b""
        for line in worker.stdout:
            if line.strip().endswith(_READY.encode()):
                # In hexadecimal, paths pass through any shell and any code page.
                print("rplfit: started", *(os.fsencode(p).hex() for p in (mark, sys.executable)))
                return
            printed += line
        raise RplfitError(f"the worker ended at its start:\n{printed.decode(errors='replace')}")
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise


def report(folder: Path) -> None:
    """Print whether the folder's worker is still running."""
    with contextlib.suppress(OSError, ValueError, psutil.Error):
        if str(folder) in psutil.Process(int((folder / "pid").read_text())).cmdline():
            print("rplfit: running")


def serve(folder: Path, owner: int, load: Callable[[], Answerer]) -> NoReturn:
    """Answer requests until the owner ends, stops the worker, or leaves it idle for too long."""
    (folder / "pid").write_text(str(os.getpid()))
    signal.signal(signal.SIGTERM, lambda *_: _end(folder))
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_SETMASK, [])  # Octave's children inherit a mask
    threading.Thread(target=_watch, args=(folder, _process(owner)), daemon=True).start()
    answer, limit = load(), _idle_limit()
    tempfile.tempdir = os.environ["TMPDIR"] = str(folder)  # so that a sudden end leaves nothing
    os.chdir(folder.anchor)  # to hold no folder of the user's open
    print(_READY, flush=True)
    nothing = os.open(os.devnull, os.O_WRONLY)
    for stream in (1, 2):
        os.dup2(nothing, stream)
    try:
        for number in itertools.count(1):
            if not _appears(folder / f"{number}.ready", limit):
                break
            answer(folder / f"{number}.request", folder / "draft")
            os.replace(folder / "draft", folder / f"{number}.reply")
            for name in (f"{number}.request", f"{number}.ready", f"{number - 1}.reply"):
                with contextlib.suppress(OSError):
                    os.remove(folder / name)
    finally:
        _end(folder)


def _idle_limit() -> float:
    text = os.environ.get("RPLFIT_IDLE_SECONDS") or "300"
    with contextlib.suppress(ValueError):
        if 1 <= float(text) < math.inf:
            return float(text)
    raise RplfitError(f"RPLFIT_IDLE_SECONDS must be a number from 1 up, not {text!r}")


def _appears(file: Path, limit: float) -> bool:
    """Wait for a file. The longer the wait, the rarer the looks, so it costs next to no CPU."""
    started = time.monotonic()
    while not file.exists():
        waited = time.monotonic() - started
        if waited > limit:
            return False
        time.sleep(min(max(waited / 20, 0.0002), 0.05))
    return True


def _process(pid: int) -> Any:
    """None for a process that cannot be seen, as from a container. The idle limit still holds."""
    with contextlib.suppress(psutil.Error):
        return psutil.Process(pid)
    return None


def _watch(folder: Path, owner: Any) -> None:
    """End the worker, even in the middle of a call, once nobody waits for it."""
    with contextlib.suppress(psutil.Error, OSError):
        while (folder / "pid").exists() and not (folder / "stop").exists():
            if owner and (not owner.is_running() or owner.status() == psutil.STATUS_ZOMBIE):
                break
            time.sleep(0.25)
    _end(folder)


def _end(folder: Path) -> NoReturn:
    """Remove the folder once only, since its name is then free for another's folder."""
    try:
        _ENDING.acquire()  # the other thread waits here until the process ends
        for child in psutil.Process().children(recursive=True):
            with contextlib.suppress(psutil.Error):
                child.kill()
        for _ in range(100):  # the other thread may still be writing a reply
            with contextlib.suppress(OSError):
                shutil.rmtree(folder)
                break
            if not folder.exists():
                break
    finally:
        os._exit(0)
