"""The process that holds oct2py and its Octave. `session` runs this file as a script.

Importing oct2py starts an Octave, prints, and changes the environment; at exit it deletes a file
in the current folder. In a process of its own, none of that reaches the caller.

Each line "call" on standard input is answered on standard output by "answer: done", or by what
went wrong. Any other line, or the end of the input if the caller dies, ends both processes.
"""

import contextlib
import os
import queue
import shutil
import sys
import threading
from pathlib import Path
from typing import TextIO

import psutil  # type: ignore[import-untyped, unused-ignore]


def _serve(calls: "queue.SimpleQueue[None]", answers: TextIO) -> None:
    try:
        import oct2py

        if not hasattr(oct2py, "octave"):
            oct2py.octave = oct2py.Oct2Py()  # the import hides why it failed; this raises it
        while True:
            print("answer: done", file=answers, flush=True)
            calls.get()
            oct2py.octave.feval("rplfit_run_reference", nout=0, verbose=False)
    except Exception as error:
        print("answer:", *(str(error) or type(error).__name__).split(), file=answers, flush=True)


def _end_descendants() -> None:
    descendants = psutil.Process().children(recursive=True)
    for process in descendants:
        with contextlib.suppress(psutil.Error):
            process.kill()
    psutil.wait_procs(descendants, timeout=0.5)


def main(folder: Path) -> None:
    """Serve calls in ``folder``, and remove it at the end."""
    orders, answers = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w", errors="replace")
    nothing = os.open(os.devnull, os.O_RDWR)
    for stream in (0, 1, 2):
        os.dup2(nothing, stream)
    calls: queue.SimpleQueue[None] = queue.SimpleQueue()
    threading.Thread(target=_serve, args=(calls, answers), daemon=True).start()
    while orders.readline() == "call\n":
        calls.put(None)
    if "oct2py.core" in sys.modules:
        # oct2py restarts an Octave that dies: keep its thread from starting another.
        vars(sys.modules["oct2py.core"])["OctaveEngine"] = None
    _end_descendants()
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
