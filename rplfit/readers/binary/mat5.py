"""MAT files of versions 5 to 7.

`scipy.io.loadmat` trusts the types and sizes in a file, so a damaged one can crash the process or
exhaust its memory. A guard would have to walk every element, and the walk is the whole parser.
"""

import math
import struct
import zlib
from collections.abc import Iterator

import numpy as np

from rplfit.model.dataset import Dataset
from rplfit.readers import limits
from rplfit.readers.binary.arrays import Array
from rplfit.readers.binary.variables import (
    Variable,
    dense,
    from_cell,
    from_items,
    read_variables,
    string,
)
from rplfit.readers.options import Options
from rplfit.readers.source import Stream
from rplfit.readers.wording import damaged

Element = tuple[int, memoryview]

_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _CHAR, _SPARSE, _OPAQUE = 1, 2, 4, 5, 17
_NUMERIC = range(6, 16)
_COMPLEX_OR_LOGICAL = 0x0A00


def load(stream: Stream, options: Options) -> Dataset:
    """Read one of the variables."""
    with damaged("MAT file"):
        variables = _File(stream.whole()).variables()
    return read_variables(variables, "MAT file", options)


class _File:
    """A sequence of elements, each a type, a length and that many bytes, which may be elements."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._order = "<" if data[126:128] == b"IM" else ">"
        self._unpacked = self._seen = 0

    def variables(self) -> list[Variable]:
        """All variables, with structs taken apart."""
        found = []
        for kind, body in self._elements(memoryview(self._data)[128:]):
            if kind == _COMPRESSED:
                kind, body = next(self._elements(self._inflated(body)))
            if kind != _MATRIX:
                raise ValueError("an element is not a variable")
            # The variable without a name is MATLAB's private store for objects.
            found += [variable for variable in self._matrix(body, None, 0) if variable.name]
        return found

    def _inflated(self, body: memoryview) -> memoryview:
        inflater, out = zlib.decompressobj(), bytearray()
        for at in range(0, len(body), 2**14):
            out += inflater.decompress(body[at : at + 2**14])
            limits.check_unpacked(self._unpacked + len(out), len(self._data))
        self._unpacked += len(out)
        if not inflater.eof:
            raise ValueError("a compressed variable ends early")
        return memoryview(out)

    def _elements(self, data: memoryview) -> Iterator[Element]:
        at = 0
        while at < len(data):
            kind, size = struct.unpack_from(self._order + "II", data, at)
            if kind >> 16:  # up to four bytes share the tag's eight
                yield kind & 0xFFFF, data[at + 4 : at + 4 + min(kind >> 16, 4)]
                at += 8
                continue
            if kind == _MATRIX and size % 8 == 4:
                # Octave declares four bytes too many for a tiny matrix of characters.
                following = bytes(data[at + 4 + size : at + 8 + size])
                size -= 4 * (following == struct.pack(self._order + "I", _MATRIX))
            if kind != _MATRIX and at + 8 + size > len(data):
                raise ValueError("an element ends early")
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def _numbers(self, element: Element) -> Array:
        if element[0] not in _TYPES:
            raise ValueError("unknown type of number")
        return np.frombuffer(element[1], self._order + _TYPES[element[0]])

    def _matrix(self, body: memoryview, name: str | None, depth: int) -> list[Variable]:
        self._seen += 1
        limits.check_variables(self._seen, depth)
        if not len(body):
            return [Variable(name or "", 0, lambda: np.empty(0))]
        parts = self._elements(body)
        flags = int(self._numbers(next(parts))[0])
        kind = flags & 0xFF
        shape = [] if kind == _OPAQUE else [int(n) for n in self._numbers(next(parts))[:64]]
        own_name = bytes(next(parts)[1]).decode(errors="replace")
        name = own_name if name is None else name
        size = math.prod(shape)
        if min(shape, default=0) < 0:
            raise ValueError("negative size")
        if flags & _COMPLEX_OR_LOGICAL:
            return [Variable(name)]
        if kind in _NUMERIC:
            array = self._numbers(next(parts)).reshape(shape, order="F")
            return [Variable(name, size, lambda: array)]
        if kind == _SPARSE:
            return [self._sparse(name, shape, parts)]
        if kind == _CHAR and shape[0] <= 1:
            code, text = next(parts, (16, memoryview(b"")))
            wide = "utf-16-le" if self._order == "<" else "utf-16-be"
            return [
                string(name, bytes(text).decode(wide if code in (4, 17) else "utf-8", "replace"))
            ]
        if kind == _CELL:
            items = [self._matrix(part, name, depth + 1) for _, part in parts]
            if len(items) != size:
                raise ValueError("a cell array has the wrong length")
            return from_cell(name, items, shape)
        if kind == _STRUCT:
            return self._struct(name, size, parts, depth)
        return [Variable(name)]

    def _sparse(self, name: str, shape: list[int], parts: Iterator[Element]) -> Variable:
        rows, starts, values = (self._numbers(next(parts)) for _ in range(3))

        def expand() -> Array:
            with damaged("MAT file"):
                lengths, used = np.diff(starts.astype(np.int64)).astype(np.int64), int(starts[-1])
                if starts[0] or used > len(rows) or (lengths < 0).any():
                    raise ValueError("a sparse matrix has wrong indices")
                columns = np.repeat(np.arange(len(lengths)), lengths)
                return dense(shape, rows[:used], columns, values[:used])

        return Variable(name, math.prod(shape), expand)

    def _struct(self, name: str, size: int, parts: Iterator[Element], depth: int) -> list[Variable]:
        length = int(self._numbers(next(parts))[0])
        names = bytes(next(parts)[1])
        limits.check_variables(len(names) // max(length, 1), depth)
        fields = [
            f"{name}.{names[at : at + length].split(bytes(1))[0].decode(errors='replace')}"
            for at in range(0, len(names), max(length, 1))
        ]
        items = [
            self._matrix(part, fields[i % len(fields)], depth + 1)
            for i, (_, part) in enumerate(parts)
        ]
        if len(items) != size * len(fields):
            raise ValueError("a struct has the wrong length")
        if size == 1:
            return [variable for item in items for variable in item]
        return [from_items(field, items[j :: len(fields)]) for j, field in enumerate(fields)]
