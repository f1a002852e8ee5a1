"""NumPy's .npy and .npz files. Nothing is ever unpickled."""

import io
import math
import warnings
from functools import partial
from typing import IO, TYPE_CHECKING, Any

import numpy as np
from numpy.lib import format as npy

from rplfit.errors import RplfitError
from rplfit.model.dataset import Dataset
from rplfit.readers import limits
from rplfit.readers.binary.arrays import Array, read_array
from rplfit.readers.binary.variables import Variable, read_variables
from rplfit.readers.options import CELLS_ONLY, TEXT_ONLY, Options
from rplfit.readers.source import Stream
from rplfit.readers.wording import Notes, damaged

if TYPE_CHECKING:
    from zipfile import ZipFile


def load(stream: Stream, options: Options) -> Dataset:
    """Read the stream as one array."""
    options.refuse("a .npy file", "sheet", "variable", *TEXT_ONLY, *CELLS_ONLY)
    return read_array(_array(stream.whole()), "NumPy array", options, Notes("row"))


def load_npz(archive: "ZipFile", options: Options) -> Dataset:
    """Read one of the arrays in an archive."""

    def member(name: str) -> Array:
        with damaged(".npz file"):
            return _array(archive.read(name))

    variables = []
    for name in archive.namelist():
        with damaged(".npz file"), archive.open(name) as file:
            shape, _, dtype = _header(file)
        size, is_text = math.prod(shape), dtype.kind in "USO"
        variables.append(Variable(name.removesuffix(".npy"), size, partial(member, name), is_text))
    return read_variables(variables, "NumPy archive", options)


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    with warnings.catch_warnings(action="ignore"):
        if npy.read_magic(file) == (1, 0):
            return npy.read_array_header_1_0(file)
        return npy.read_array_header_2_0(file)


def _array(data: bytes) -> Array:
    with damaged(".npy file"):
        file = io.BytesIO(data)
        shape, _, dtype = _header(file)
        if dtype.hasobject:
            raise RplfitError(
                "the array holds pickled Python objects, which could run code: "
                "save it as numbers, with array.astype(float)"
            )
        limits.check_values(math.prod(shape))
        if min(shape, default=0) < 0 or not dtype.itemsize:
            raise ValueError("impossible shape")
        spare = len(data) - file.tell() - math.prod(shape) * dtype.itemsize
        if spare:
            raise ValueError(f"{abs(spare):,} bytes too {'many' if spare > 0 else 'few'}")
        with warnings.catch_warnings(action="ignore"):
            return npy.read_array(io.BytesIO(data), allow_pickle=False)
