"""Read MAT v7.3, netCDF-4 and other HDF5 files with h5py. This runs in the child process."""

import io
import math
from collections.abc import Iterator
from functools import partial
from itertools import count
from typing import Any

import h5py
import numpy as np
import scipy

from rplfit.data.dataset import Dataset
from rplfit.readers import limits
from rplfit.readers.binary.arrays import (
    Array,
    Variable,
    from_cell,
    from_items,
    read_variables,
    wanted,
)
from rplfit.readers.errors import damaged
from rplfit.readers.options import ReadOptions

_VALID = ("valid_range", "valid_min", "valid_max")


def load(data: bytes, options: ReadOptions) -> Dataset:
    """List the variables, and load only the one that is read."""
    what = "MAT v7.3 file" if data.startswith(b"MATLAB") else "HDF5 file"
    with damaged(what), h5py.File(io.BytesIO(data), "r") as file:
        members = _members(file)
        asked = wanted(members, options)

        def listing(follows: bool) -> list[Variable]:
            walk = partial(_walk, depth=0, seen=count(1), follows=follows)
            return [v for n in members for v in walk(members[n] if n in asked else None, n)]

        variables = listing(follows=len(asked) < len(members))
        if not any(variable.load and variable.size > 1 for variable in variables):
            variables = listing(follows=True)
        return read_variables(variables, what, options)


def _members(group: Any) -> dict[str, Any]:
    """List the members whose data lie in this file. Links are not followed."""
    keys = (key if isinstance(key, bytes) else key.encode() for key in group)
    own = (key for key in keys if group.id.links.get_info(key).type == h5py.h5l.TYPE_HARD)
    return {_text(key): group[key] for key in own if not key.startswith(b"#")}


def _text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _walk(node: Any, name: str, depth: int, seen: Iterator[int], follows: bool) -> list[Variable]:
    """List the arrays in a node. With ``follows``, open MATLAB's cell and struct arrays too."""
    limits.check_variables(next(seen), depth)
    walk = partial(_walk, depth=depth + 1, seen=seen, follows=follows)
    if isinstance(node, h5py.Dataset):
        if node.external or node.is_virtual or not node.size or node.attrs.get("MATLAB_empty"):
            return [Variable(name, 0, lambda: np.empty(0))]
        if follows and node.id.get_type() == h5py.h5t.STD_REF_OBJ:
            items = [walk(node.file[reference], name) for reference in node[()].flat]
            is_cell = "MATLAB_class" in node.attrs
            return from_cell(name, items, node.shape) if is_cell else [from_items(name, items)]
        return [_dataset(node, name, by_columns="MATLAB_class" in node.attrs)]
    if not isinstance(node, h5py.Group):
        return [Variable(name)]
    members = _members(node)
    if "MATLAB_sparse" in node.attrs:
        shape = int(node.attrs["MATLAB_sparse"]), len(members["jc"]) - 1
        is_real = "data" not in members or members["data"].dtype.kind == "f"
        load = partial(_sparse, members, shape) if is_real else None
        return [Variable(name, math.prod(shape), load)]
    if "OCTAVE_NEW_FORMAT" in node.attrs:
        kind, value = _text(members["type"][()]), members["value"]
        if kind == "scalar struct":
            return walk(value, name)
        is_array = kind.endswith(("matrix", "scalar")) and not kind.startswith(("bool", "sparse"))
        is_read = is_array and "OCTAVE_EMPTY_MATRIX" not in value.attrs and not value.external
        return [_dataset(value, name, by_columns=True) if is_read else Variable(name)]
    return [v for key, member in members.items() for v in walk(member, f"{name}.{key}")]


def _dataset(node: Any, name: str, by_columns: bool) -> Variable:
    try:
        dtype = node.dtype
    except (TypeError, ValueError):  # NumPy has no such type.
        return Variable(name)
    matlab = _text(node.attrs.get("MATLAB_class", "double"))
    if matlab == "char" and node.shape[-1:] == (1,):
        return Variable(name, 1, lambda: np.array([node[()].tobytes().decode("utf-16")]), True)
    is_text = bool(h5py.check_string_dtype(dtype))
    is_read = is_text or dtype.kind in "iuf" or (dtype.names and not by_columns)
    is_dimension = _text(node.attrs.get("NAME")).startswith("This is a netCDF dimension")
    if not is_read or is_dimension or not matlab.startswith(("double", "single", "int", "uint")):
        return Variable(name)

    def load() -> Array:
        limits.check_unpacked(node.nbytes, node.nbytes)
        filters = node.id.get_create_plist()
        for code, *_ in map(filters.get_filter, range(filters.get_nfilters())):
            if not h5py.h5z.filter_avail(code):
                raise NotImplementedError(f"h5py lacks its compression filter, number {code}")
        array = _unpacked(node) if dtype.kind in "iuf" else np.asarray(node[()])
        return array.T if by_columns else array

    return Variable(name, node.size, load, is_text)


def _unpacked(node: Any) -> Array:
    """Apply netCDF's fill values, valid range, scale and offset."""
    raw, attrs = np.asarray(node[()]), node.attrs
    fills = [attrs[key] for key in ("_FillValue", "missing_value") if key in attrs]
    if "DIMENSION_LIST" in attrs and abs(float(node.fillvalue)) > 255:
        fills.append(node.fillvalue)  # netCDF's default, which it does not use for bytes
    numbers = [x for fill in fills for x in np.ravel(fill) if isinstance(x, np.number)]
    missing = np.isin(raw, np.array([x.astype(raw.dtype) for x in numbers], raw.dtype))
    # The valid range is in stored units, unless it gives fractions for packed whole numbers.
    is_packed = raw.dtype.kind != "f" and ("scale_factor" in attrs or "add_offset" in attrs)
    valid = {key: np.ravel(attrs[key]) for key in attrs if key in _VALID}
    valid = {k: v for k, v in valid.items() if v.dtype.kind in ("iu" if is_packed else "iuf")}
    if raw.dtype.kind == "f":
        valid = {key: ends.astype(raw.dtype) for key, ends in valid.items()}
    if raw.dtype.kind == "i" and _text(attrs.get("_Unsigned")).lower() == "true":
        raw = raw.view(raw.dtype.str.replace("i", "u"))
        valid = {key: np.where(v < 0, v.astype(raw.dtype), v) for key, v in valid.items()}
    low = valid.get("valid_range", valid.get("valid_min", [-np.inf]))[0]
    high = valid.get("valid_range", valid.get("valid_max", [np.inf]))[-1]
    missing |= (raw < low) | (raw > high)
    if "scale_factor" in attrs or "add_offset" in attrs:
        # By way of its digits, a scale of 0.01 in single precision stays 0.01.
        raw = raw * float(str(np.ravel(attrs.get("scale_factor", 1))[0]))
        raw = raw + float(str(np.ravel(attrs.get("add_offset", 0))[0]))
    return np.where(missing, np.nan, raw) if missing.any() else raw


def _sparse(members: dict[str, Any], shape: tuple[int, int]) -> Array:
    if "data" not in members:
        return np.zeros(shape)
    if any(member.external or member.is_virtual for member in members.values()):
        raise NotImplementedError("its data lie in another file")
    matrix = scipy.sparse.csc_array(tuple(members[k][()] for k in ("data", "ir", "jc")), shape)
    matrix.check_format()
    return matrix.toarray()
