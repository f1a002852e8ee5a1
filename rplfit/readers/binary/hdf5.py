"""MAT v7.3 and other HDF5 files.

The HDF5 library can crash or loop on a damaged file, so it runs in a child process.
"""

import io
import json
import os
import subprocess
import sys
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from rplfit.errors import RplfitError
from rplfit.model.dataset import Dataset
from rplfit.readers import limits
from rplfit.readers.binary.arrays import Array
from rplfit.readers.binary.variables import Variable, read_variables
from rplfit.readers.options import Options
from rplfit.readers.source import Stream
from rplfit.readers.wording import damaged, needs_extra


def load(stream: Stream, options: Options) -> Dataset:
    """Read one of the variables. Small ones come with the listing; a large one takes a new call."""
    if find_spec("h5py") is None:
        raise needs_extra("MAT v7.3 and HDF5 files", "h5py", "hdf5")
    data = stream.whole()
    what = "MAT v7.3 file" if data.startswith(b"MATLAB") else "HDF5 file"
    listing, arrays = _ask(data, what, None)

    def fetch(index: int) -> Array:
        return (arrays if index in arrays else _ask(data, what, index)[1])[index]

    variables = [
        Variable(name) if size is None else Variable(name, size, partial(fetch, i), is_text)
        for i, (name, size, is_text) in enumerate(listing)
    ]
    return read_variables(variables, what, options)


def _ask(
    data: bytes, what: str, index: int | None
) -> tuple[list[tuple[str, int | None, bool]], dict[int, Array]]:
    command = [sys.executable, "-P", "-m", "rplfit.readers.binary.hdf5_child", json.dumps(index)]
    paths = [*filter(None, sys.path), str(Path(__file__).parents[3])]
    with damaged(what):
        try:
            done = subprocess.run(
                command,
                input=data,
                capture_output=True,
                timeout=limits.MAX_HDF5_SECONDS,
                env={**os.environ, "PYTHONPATH": os.pathsep.join(paths)},
            )
        except subprocess.TimeoutExpired:
            raise ValueError(f"not read within {limits.MAX_HDF5_SECONDS} seconds") from None
        if done.returncode:
            last = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            if last.startswith("rplfit.errors.RplfitError: "):
                raise RplfitError(last.partition(": ")[2])
            raise ValueError(last or "the HDF5 library crashed")
        with np.load(io.BytesIO(done.stdout), allow_pickle=False) as reply:
            arrays = {int(key): reply[key] for key in reply if key != "listing"}
            return json.loads(reply["listing"].item()), arrays
