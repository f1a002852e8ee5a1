"""Read MAT files of versions 4 to 7 with SciPy. This runs in the child process."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np
from scipy.io import loadmat, whosmat

from rplfit.data.dataset import Dataset
from rplfit.readers import limits
from rplfit.readers.binary.arrays import Variable, from_cell, from_items, read_variables, wanted
from rplfit.readers.errors import damaged
from rplfit.readers.options import ReadOptions

_MATRIX, _COMPRESSED = 14, 15


def load(data: bytes, options: ReadOptions) -> Dataset:
    """Load the variables that the options name, or else all, and read one of them."""
    with damaged("MAT file"):
        files = {name: file for file in map(io.BytesIO, _parts(data)) for name in _names(file)}
        files.pop("__function_workspace__", None)  # MATLAB's private store for objects
        asked, seen, variables = wanted(files, options), count(1), []
        for name, file in files.items():
            variables += _walk(name, _loaded(file, name) if name in asked else None, 0, seen)
        return read_variables(variables, "MAT file", options)


def _parts(data: bytes) -> Iterator[bytes]:
    """Give each variable as a file of its own, with its size checked. Version 4 stays whole."""
    if 0 in data[:4]:
        yield data
        return
    order, at, unpacked = "<" if data[126:128] == b"IM" else ">", 128, 0
    while at < len(data):
        kind, size = struct.unpack_from(order + "II", data, at)
        end = at + 8 + size
        if kind == _COMPRESSED:
            tag = zlib.decompressobj().decompress(data[at + 8 : at + 1000], 8)
            unpacked += struct.unpack(order + "II", tag)[1]
            limits.check_unpacked(unpacked, len(data))
        elif size % 8 == 4 and data[end - 4 : end] in (b"", struct.pack(order + "I", _MATRIX)):
            end -= 4  # Octave declares too many bytes for a tiny matrix of characters.
        if end > len(data):
            raise ValueError("a variable ends early")
        yield data[:128] + data[at:end]
        at = end


def _names(file: Any) -> list[str]:
    try:
        return [name for name, _, _ in whosmat(file)]
    except TypeError:  # An object, such as a table, has no shape.
        if "None" in (found := loadmat(file)):  # before SciPy 1.18, its name is in a field
            return [bytes(found["None"][0][0]).decode()]
        return [name for name in found if not name.startswith("__")]


def _loaded(file: Any, name: str) -> Any:
    """Load a variable. ``mat_dtype`` marks logical arrays, but would drop imaginary parts."""
    try:
        with warnings.catch_warnings(action="error", category=np.exceptions.ComplexWarning):
            return loadmat(file, variable_names=[name], mat_dtype=True).get(name)
    except np.exceptions.ComplexWarning:
        return loadmat(file, variable_names=[name])[name]


def _walk(name: str, value: Any, depth: int, seen: Iterator[int]) -> list[Variable]:
    """List the arrays in a value, with structs and cell arrays taken apart."""
    limits.check_variables(next(seen), depth)

    def each(name: str, items: Any) -> list[list[Variable]]:
        return [_walk(name, item, depth + 1, seen) for item in items.ravel(order="F")]

    if hasattr(value, "toarray") and value.dtype.kind in "iuf":
        if value.format == "csc":
            value.check_format()  # toarray trusts the indices
        return [Variable(name, math.prod(value.shape), value.toarray)]
    if type(value) is not np.ndarray:  # SciPy's subclasses hold objects and functions.
        return [Variable(name)]
    if value.dtype.names:
        fields = {f"{name}.{key}": each(f"{name}.{key}", value[key]) for key in value.dtype.names}
        if value.size == 1:
            return [variable for (found,) in fields.values() for variable in found]
        return [from_items(field, items) for field, items in fields.items()]
    if value.dtype.kind == "O":
        return from_cell(name, each(name, value), value.shape)
    is_text = value.dtype.kind == "U" and value.size <= 1
    if is_text or value.dtype.kind in "iuf":
        return [Variable(name, value.size, lambda: value, is_text)]
    return [Variable(name)]
