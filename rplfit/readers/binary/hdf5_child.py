"""The process that `hdf5` starts: an HDF5 file on standard input, an .npz on standard output."""

import io
import json
import math
import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

import h5py
import numpy as np

from rplfit.readers import limits
from rplfit.readers.binary.arrays import Array
from rplfit.readers.binary.variables import Variable, dense

_SENT_UNASKED = 2_000_000  # values
_MATLAB_NUMBERS = ("double", "single", "int", "uint")


def reply(data: bytes, wanted: int | None) -> bytes:
    """The listing of all variables, with the wanted one or else with the small ones."""
    with h5py.File(io.BytesIO(data), "r") as file:
        variables = list(_walk(file, "", 0, [0]))
        arrays: dict[str, Any] = {}
        room = _SENT_UNASKED
        for i, variable in enumerate(variables):
            if variable.load and (i == wanted or (wanted is None and variable.size <= room)):
                limits.check_values(variable.size)
                arrays[str(i)] = variable.load()
                room -= variable.size
    listing = [(v.name, v.size if v.load else None, v.is_text) for v in variables]
    out = io.BytesIO()
    np.savez(out, listing=json.dumps(listing), **arrays)
    return out.getvalue()


def _walk(node: Any, name: str, depth: int, seen: list[int]) -> Iterator[Variable]:
    seen[0] += 1
    limits.check_variables(seen[0], depth)
    if isinstance(node, h5py.Dataset):
        yield _dataset(node, name, "MATLAB_class" in node.attrs)
    elif not isinstance(node, h5py.Group):
        return
    elif "MATLAB_sparse" in node.attrs:
        shape = [int(node.attrs["MATLAB_sparse"]), len(_member(node, "jc")) - 1]
        is_real = _class(node) == "double"
        yield Variable(name, math.prod(shape), partial(_sparse, node, shape) if is_real else None)
    elif "OCTAVE_NEW_FORMAT" in node.attrs:
        kind, value = _member(node, "type")[()].decode(), _member(node, "value")
        if kind == "scalar struct":
            yield from _walk(value, name, depth + 1, seen)
        elif kind.endswith(("matrix", "scalar")) and not kind.startswith(("bool", "sparse")):
            is_empty = "OCTAVE_EMPTY_MATRIX" in value.attrs
            yield Variable(name) if is_empty else _dataset(value, name, True)
        else:
            yield Variable(name)
    else:
        for key in node:
            if not key.startswith("#") and (member := _member(node, key)) is not None:
                yield from _walk(member, f"{name}.{key}" if name else key, depth + 1, seen)


def _member(group: Any, key: str) -> Any:
    """A member whose data lie in this file: links, also to other files, are not followed."""
    if not isinstance(group.get(key, getlink=True), h5py.HardLink):
        return None
    node = group[key]
    return None if isinstance(node, h5py.Dataset) and (node.external or node.is_virtual) else node


def _class(node: Any) -> str:
    name = node.attrs.get("MATLAB_class", "double")
    return name.decode() if isinstance(name, bytes) else str(name)


def _dataset(node: Any, name: str, by_columns: bool) -> Variable:
    if node.shape is None or node.attrs.get("MATLAB_empty", 0):
        return Variable(name)
    size, dtype = math.prod(node.shape), node.dtype
    if h5py.check_string_dtype(dtype):
        return Variable(name, size, lambda: np.array(node.asstr()[()], dtype=str), is_text=True)
    is_table = dtype.names and not by_columns and all(dtype[f].kind in "iufS" for f in dtype.names)
    if not _class(node).startswith(_MATLAB_NUMBERS) or not (dtype.kind in "iuf" or is_table):
        return Variable(name)

    def load() -> Array:
        limits.check_unpacked(size * dtype.itemsize, size * dtype.itemsize)
        array = np.asarray(node[()])
        return array.T if by_columns else array

    return Variable(name, size, load)


def _sparse(node: Any, shape: list[int]) -> Array:
    if "data" not in node:
        return np.zeros(shape)
    parts = [_member(node, key) for key in ("ir", "jc", "data")]
    limits.check_values(max(part.size for part in parts))
    rows, starts, values = (part[()] for part in parts)
    columns = np.searchsorted(starts, np.arange(len(rows)), side="right") - 1
    return dense(shape, rows, columns, values)


if __name__ == "__main__":
    sys.stdout.buffer.write(reply(sys.stdin.buffer.read(), json.loads(sys.argv[1])))
