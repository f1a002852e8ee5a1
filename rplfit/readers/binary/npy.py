"""Read NumPy's .npy and .npz files. Nothing is ever unpickled."""

import io
import math
from functools import partial
from typing import IO, Any
from zipfile import ZipFile

import numpy as np
from numpy.lib import format as npy

from rplfit.data.dataset import Dataset
from rplfit.readers import limits
from rplfit.readers.binary.arrays import Array, Variable, read_array, read_variables
from rplfit.readers.errors import FormatError, Notes, damaged
from rplfit.readers.options import CELLS_ONLY, TEXT_ONLY, ReadOptions


def load(data: bytes, options: ReadOptions) -> Dataset:
    """Read the array, or one of the arrays in an archive."""
    if data.startswith(npy.MAGIC_PREFIX):
        options.refuse("a .npy file", "sheet", "variable", *TEXT_ONLY, *CELLS_ONLY)
        with damaged(".npy file"):
            return read_array(_array(io.BytesIO(data)), "NumPy array", options, Notes("row"))
    with damaged(".npz file"), ZipFile(io.BytesIO(data)) as archive:
        variables = []
        for name in archive.namelist():
            file = archive.open(name)
            size, dtype = _header(file)
            variables.append(Variable(name[:-4], size, partial(_array, file), dtype.kind in "USO"))
        return read_variables(variables, "NumPy archive", options)


def _header(file: IO[bytes]) -> tuple[int, np.dtype[Any]]:
    is_first = npy.read_magic(file) == (1, 0)
    read = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
    shape, _, dtype = read(file, max_header_size=limits.MAX_LINE)
    if min(shape, default=0) < 0 or not dtype.itemsize:
        raise ValueError("impossible shape")
    file.seek(0)
    return math.prod(shape), dtype


def _array(file: IO[bytes]) -> Array:
    size, dtype = _header(file)
    if dtype.hasobject:
        raise FormatError(
            "the array holds pickled Python objects, which could run code: "
            "save it as numbers, with array.astype(float)"
        )
    limits.check_values(size)
    array = npy.read_array(file, allow_pickle=False, max_header_size=limits.MAX_LINE)
    if (rest := file.read(len(npy.MAGIC_PREFIX))) == npy.MAGIC_PREFIX:
        raise FormatError("the .npy file holds several arrays: save them with np.savez")
    if rest:
        raise ValueError("more bytes follow the array")
    return array
