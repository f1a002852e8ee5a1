"""The MAT files through which both bridges talk to Octave and MATLAB.

Text travels as UTF-8 bytes in uint8 rows, since Octave and MATLAB each store characters beyond
ASCII in their own way. Only what ``save -v6`` makes of numbers, cells and structs is handled, and
never a user's file. `scipy.io` would do, but its import and its cost for each field took a third
of the time of a loop of small fits.
"""

import struct
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

# The numbers that the format gives to types of element, and to classes of array.
_INT8, _UINT8, _INT32, _UINT32, _DOUBLE, _MATRIX = 1, 2, 5, 6, 9, 14
_STORED = {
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
_CELL, _STRUCT, _DOUBLES, _SINGLES, _BYTES, _LOGICAL = 1, 2, 6, 7, 9, 0x200
#: The classes of array that are not read as doubles.
_KEPT = {_SINGLES: np.float32, 14: np.int64, 15: np.uint64}
_HEADER = b"MATLAB 5.0 MAT-file".ljust(116) + bytes(8) + struct.pack("=HH", 0x100, 0x4D49)
#: The bytes of a field's name, with its closing zero.
_NAME = 64


class Records(list[Mapping[str, Any]]):
    """Mappings with the same keys, to be saved as a struct array."""


def write(file: Path, variables: Mapping[str, Any]) -> None:
    """Save mappings as structs, lists as cell rows, booleans as logical and numbers as doubles.

    A flat array becomes a row.
    """
    with open(file, "wb") as stream:
        stream.write(_HEADER)
        for name, value in variables.items():
            stream.write(_matrix(value, name))


def _element(kind: int, content: bytes) -> bytes:
    return b"".join([struct.pack("=II", kind, len(content)), content, bytes(-len(content) % 8)])


def _matrix(value: Any, name: str = "") -> bytes:
    shape: tuple[int, ...]
    if isinstance(value, str):
        text = value.encode(errors="surrogateescape")
        flags, shape, parts = _BYTES, (1, len(text)), [_element(_UINT8, text)]
    elif isinstance(value, bool):
        flags, shape, parts = _BYTES | _LOGICAL, (1, 1), [_element(_UINT8, bytes([value]))]
    elif isinstance(value, Mapping | Records):
        records = value if isinstance(value, Records) else [value]
        names = b"".join(key.encode().ljust(_NAME, b"\0") for key in records[0])
        flags, shape = _STRUCT, (len(records), 1)
        parts = [struct.pack("=Ii", 4 << 16 | _INT32, _NAME), _element(_INT8, names)]
        parts += [_matrix(record[key]) for record in records for key in records[0]]
    elif isinstance(value, list):
        flags, shape, parts = _CELL, (1, len(value)), [_matrix(item) for item in value]
    else:
        array = np.array(value, np.float64, copy=None, ndmin=2)
        flags, shape, parts = _DOUBLES, array.shape, [_element(_DOUBLE, array.tobytes("F"))]
    head = [
        _element(_UINT32, struct.pack("=II", flags, 0)),
        _element(_INT32, struct.pack(f"={len(shape)}i", *shape)),
        _element(_INT8, name.encode()),
    ]
    return _element(_MATRIX, b"".join(head + parts))


def read(file: Path) -> dict[str, Any]:
    """Load structs as dicts and cells as lists. Numbers keep their two or more dimensions."""
    content = memoryview(file.read_bytes())
    return dict(_array(part) for _, part in _elements(content[len(_HEADER) :]))


def _elements(content: memoryview) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(content):
        kind, size = struct.unpack_from("=II", content, at)
        if kind >> 16:  # up to four bytes are packed into the tag
            yield kind & 0xFFFF, content[at + 4 : at + 4 + (kind >> 16)]
            at += 8
        else:
            yield kind, content[at + 8 : at + 8 + size]
            at += 8 + size + -size % 8


def _array(content: memoryview) -> tuple[str, Any]:
    if not content:
        return "", np.empty((0, 0))
    (_, flags), (_, shape), (_, name), *parts = _elements(content)
    kind = int.from_bytes(flags[:4], sys.byteorder) & (_LOGICAL | 0xFF)
    value: Any
    if kind == _CELL:
        value = [_array(part)[1] for _, part in parts]
    elif kind == _STRUCT:
        (_, length), (_, names), *fields = parts
        keys = np.frombuffer(names, f"S{length.cast('i')[0]}")
        pairs = zip(keys, fields, strict=True)
        value = {key.decode(): _array(part)[1] for key, (_, part) in pairs}
    elif kind == _BYTES:
        value = bytes(parts[0][1]).decode(errors="surrogateescape")
    else:
        # MATLAB stores whole numbers in the smallest type that holds them.
        value = np.frombuffer(parts[0][1], _STORED[parts[0][0]])
        value = value.astype(bool if kind & _LOGICAL else _KEPT.get(kind, float))
        value = value.reshape(shape.cast("i").tolist(), order="F")
    return bytes(name).decode(), value
