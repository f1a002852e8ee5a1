"""Run a format's reader in a child process, under limits of time and memory.

The libraries for MAT, HDF5 and workbooks trust the file: on a damaged one they may crash, loop or
take all memory. They also print and warn, which one thread cannot silence for itself alone.
"""

import os
import pickle
import subprocess
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import numpy as np

from rplfit.data.dataset import Dataset
from rplfit.errors import RplfitError, TooLargeError
from rplfit.readers import limits
from rplfit.readers.errors import damage, shown
from rplfit.readers.options import ReadOptions


def load(module: str, data: bytes, options: ReadOptions) -> Dataset:
    """Call the module's ``load(data, options)`` in a child, and pass on its result or error."""
    seconds: float = limits.MAX_SECONDS
    if module.endswith("workbook"):
        seconds += limits.SHEET_SECONDS * len(data) / 1e6
    in_force = {name: value for name, value in vars(limits).items() if name.isupper()}
    # Python's own import ignores entries that are not text.
    folders = [folder for folder in sys.path if folder and isinstance(folder, str)]
    paths = os.pathsep.join([*folders, str(Path(__file__).parents[3])])
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            input=pickle.dumps((module, data, options, in_force, seconds)),
            capture_output=True,
            timeout=seconds,
            env={
                **os.environ,
                "PYTHONPATH": paths,
                "OPENBLAS_NUM_THREADS": "1",
                "PYTHONWARNINGS": "",
            },
        )
    except subprocess.TimeoutExpired:
        raise TooLargeError(
            f"the file was not read within {seconds:.0f} seconds, so it is too large or damaged: "
            "save the data as CSV"
        ) from None
    if done.returncode == 1:  # Python's own status, as after a failed import
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise RplfitError(f"the process that reads the file failed ({shown(cause, 200)})")
    if done.returncode:
        raise damage("file", "it crashed the library that reads it")
    reply = pickle.loads(done.stdout)  # written by `_serve`, never taken from the file
    if isinstance(reply, Exception):
        raise reply
    return reply


def _serve() -> None:
    out, sys.stdout = sys.stdout.buffer, sys.stderr
    module, data, options, in_force, seconds = pickle.load(sys.stdin.buffer)
    vars(limits).update(in_force)
    reader = import_module(module)
    with suppress(ImportError, ValueError):  # Not every system has these limits.
        import resource

        # The limit on CPU time ends a child whose parent was killed.
        resource.setrlimit(resource.RLIMIT_CPU, (int(seconds) + 5,) * 2)
        memory = limits.MAX_MEMORY + limits.MEMORY_RATIO * len(data)
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    try:
        with np.errstate(all="ignore"):
            reply = reader.load(data, options)
    except (RplfitError, MemoryError) as error:
        reply = error
    pickle.dump(reply, out, pickle.HIGHEST_PROTOCOL)


if __name__ == "__main__":
    _serve()
