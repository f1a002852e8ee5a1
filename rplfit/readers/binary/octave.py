"""Read Octave's own text format, which its `save` writes by default."""

import math
import re
from functools import partial
from typing import Any

import numpy as np

from rplfit.data.dataset import Dataset
from rplfit.readers import limits
from rplfit.readers.binary.arrays import Array, Variable, from_cell, read_variables
from rplfit.readers.errors import CellError, damage, damaged, shown
from rplfit.readers.options import ReadOptions

_START = re.compile(rb"[#%] name: (.*)\n[#%] type: (?:global )?(.*)\n")
_KEYWORD = re.compile(rb"\s*[#%] (?!name:)([a-z, ]+)(?:: *(\d*).*)?\n")
_CAPTURED = re.compile(rb"\n[#%] length: (\d+)\s*$")
_SHAPE = re.compile(rb"[ \d]*\n")
_NUMERIC = re.compile(r"(?:float |u?int\d+ |null_)?(?:scalar|matrix)")


def load(data: bytes, options: ReadOptions) -> Dataset:
    """Read one of the variables."""
    file = _OctaveFile(data.replace(b"\r\n", b"\n") + b"\n")
    variables: list[Variable] = []
    with damaged("Octave file"):
        while _START.search(file.data, file.at):
            variables += file.variable(None, 0)
        return read_variables(variables, "Octave text file", options)


class _OctaveFile:
    """Variables follow one another: a name, a type, keywords such as ``# rows: 3``, and values."""

    def __init__(self, data: bytes) -> None:
        self.data, self.at, self._seen = data, 0, 0

    def variable(self, parent: str | None, depth: int, inner: str | None = None) -> list[Variable]:
        """Read the next variable, with structs taken apart. It must be named ``inner``."""
        self._seen += 1
        limits.check_variables(self._seen, depth)
        start = _START.search(self.data, self.at)
        if not start:
            raise ValueError("a struct or cell array ends early")
        name, kind = (group.decode(errors="replace") for group in start.groups())
        if inner not in (None, name):
            raise NotImplementedError(f"an unknown type of value in {parent}")
        if parent is not None:
            name = parent if inner else f"{parent}.{name}"
        self.at = start.end()
        keys, shape = self._keywords()
        size = math.prod(shape)
        if kind == "cell":
            items = [self.variable(name, depth + 1, "<cell-element>") for _ in range(size)]
            return from_cell(name, items, shape)
        if kind == "lazy_index":  # the result of find
            return self.variable(name, depth + 1, "index_value")
        if kind in ("struct", "scalar struct", "class"):
            fields = [self.variable(name, depth + 1) for _ in range(keys.get("length", 0))]
            return [variable for field in fields for variable in field]
        if kind.endswith("string"):
            return [self._string(name, keys, size)]
        following = _START.search(self.data, self.at)
        first, self.at = self.at, following.start() if following else len(self.data)
        values = partial(self._values, name, first, self.at)
        if kind.endswith("range"):
            return [_range(name, values(3))]
        if kind == "sparse matrix":
            return [Variable(name, size, lambda: _sparse(shape, values(3 * keys.get("nnz", 0))))]
        if _NUMERIC.fullmatch(kind):
            order: Any = "F" if "ndims" in keys else "C"
            return [Variable(name, size, lambda: values(size).reshape(shape, order=order))]
        captured = _CAPTURED.search(self.data, first, self.at) if "function" in kind else None
        for _ in range(int(captured[1]) if captured else 0):  # A closure has variables of its own.
            self.variable(name, depth + 1)
        return [Variable(name)]

    def _keywords(self) -> tuple[dict[str, int], list[int]]:
        keys: dict[str, int] = {}
        shape: list[int] = []
        while found := _KEYWORD.match(self.data, self.at):
            key, self.at = found[1].decode(), found.end()
            keys[key] = int(found[2] or 0)
            if key in ("rows", "columns"):
                shape = [keys.get("rows", 1), keys.get("columns", 1)]
            elif key == "ndims" and (sizes := _SHAPE.match(self.data, self.at)):
                shape, self.at = [int(n) for n in sizes[0].split()[:32]], sizes.end()
            elif key == "length":
                break
        return keys, shape

    def _string(self, name: str, keys: dict[str, int], size: int) -> Variable:
        """Read text by its stated length, since it may hold anything."""
        length = keys.get("length", size if "ndims" in keys else 0)
        text = self.data[self.at : self.at + length]
        self.at += length
        for _ in range(keys.get("elements", 1) - 1):
            self.at = self._keywords()[0]["length"] + self.at
        if keys.get("elements", 1) > 1:
            return Variable(name)
        return Variable(name, 1, lambda: np.array([text.decode(errors="replace")]), is_text=True)

    def _values(self, name: str, start: int, end: int, size: int) -> Array:
        blocks = [np.empty(0)]
        while start < end:
            stop = self.data.find(b"\n", min(start + 2**20, end - 1)) + 1
            text = self.data[start:stop]
            cells = re.sub(rb"(?m)^[#%].*", b"", text) if b"#" in text or b"%" in text else text
            try:
                blocks.append(np.array(cells.replace(b"NA", b"nan").split(), dtype=np.float64))
            except ValueError as error:
                cell = str(error).rpartition(": b")[2].strip("'")
                line = self.data.count(b"\n", 0, start + max(text.find(cell.encode()), 0)) + 1
                raise CellError(f"line {line}: {shown(cell)} is not a number: correct it") from None
            start = stop
        values = np.concatenate(blocks)
        if len(values) != size:
            cause = f"variable {shown(name)} has {len(values):,} values but declares {size:,}"
            raise damage("Octave file", cause)
        return values


def _range(name: str, parts: Array) -> Variable:
    base, limit, step = parts.tolist()
    # With a step of 0, Octave stores the length in place of the limit.
    size = max(0, math.floor((limit - base) / step * (1 + 1e-15)) + 1 if step else int(limit))
    return Variable(name, size, lambda: base + step * np.arange(size))


def _sparse(shape: list[int], triples: Array) -> Array:
    matrix, (rows, columns, values) = np.zeros(shape), triples.reshape(-1, 3).T
    places = np.ravel_multi_index((rows.astype(int) - 1, columns.astype(int) - 1), shape)
    matrix.flat[places] = values
    return matrix
