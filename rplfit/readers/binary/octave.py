"""Octave's own text format, which its `save` writes by default."""

import math
import re
from functools import partial

import numpy as np

from rplfit.errors import RplfitError
from rplfit.model.dataset import Dataset
from rplfit.readers import limits
from rplfit.readers.binary.arrays import Array
from rplfit.readers.binary.variables import (
    Variable,
    dense,
    from_cell,
    read_variables,
    string,
)
from rplfit.readers.options import Options
from rplfit.readers.source import Stream
from rplfit.readers.wording import damaged, shown

_START = re.compile(rb"[#%] name: (.*)\n[#%] type: (?:global )?(.*)\n")
_KEYWORD = re.compile(rb"\s*[#%] (?!name:)([a-z, ]+)(?:: *(\d+))?\n")
_SHAPE = re.compile(rb"[ \d]*\n")
_NUMERIC = re.compile(r"(?:float |u?int\d+ |null_)?(?:scalar|matrix)")


def load(stream: Stream, options: Options) -> Dataset:
    """Read one of the variables."""
    file = _File(stream.whole().replace(b"\r\n", b"\n") + b"\n")
    variables: list[Variable] = []
    with damaged("Octave file"):
        while file.has_more():
            variables += file.variable(None, 0)
    return read_variables(variables, "Octave text file", options)


class _File:
    """Variables follow one another: a name, a type, keywords such as ``# rows: 3``, and values."""

    def __init__(self, data: bytes) -> None:
        self._data, self._at, self._seen = data, 0, 0

    def has_more(self) -> bool:
        """Whether another variable follows."""
        return bool(_START.search(self._data, self._at))

    def variable(self, parent: str | None, depth: int) -> list[Variable]:
        """The next variable, with structs taken apart."""
        self._seen += 1
        limits.check_variables(self._seen, depth)
        start = _START.search(self._data, self._at)
        if not start:
            raise ValueError("a struct or cell array ends early")
        name, kind = (group.decode(errors="replace") for group in start.groups())
        if parent is not None:
            name = parent if name == "<cell-element>" else f"{parent}.{name}"
        self._at = start.end()
        keys, shape = self._keywords()
        size = math.prod(shape)
        if kind == "cell":
            return from_cell(name, [self.variable(name, depth + 1) for _ in range(size)], shape)
        if kind in ("struct", "scalar struct", "class"):
            fields = [self.variable(name, depth + 1) for _ in range(keys.get("length", 0))]
            return [variable for field in fields for variable in field]
        if kind.endswith("string"):
            return [self._string(name, keys, size)]
        following = _START.search(self._data, self._at)
        first, self._at = self._at, following.start() if following else len(self._data)
        values = partial(self._values, name, first, self._at)
        if kind.endswith("range"):
            return [_range(name, values(3))]
        if kind == "sparse matrix":
            return [Variable(name, size, lambda: _sparse(shape, values(3 * keys.get("nnz", 0))))]
        if _NUMERIC.fullmatch(kind):
            return [Variable(name, size, lambda: _shaped(values(size), shape, "ndims" in keys))]
        return [Variable(name)]

    def _keywords(self) -> tuple[dict[str, int], list[int]]:
        keys: dict[str, int] = {}
        shape: list[int] = []
        while found := _KEYWORD.match(self._data, self._at):
            key, self._at = found[1].decode(), found.end()
            keys[key] = int(found[2] or 0)
            if key in ("rows", "columns"):
                shape = [keys.get("rows", 1), keys.get("columns", 1)]
            elif key == "ndims" and (sizes := _SHAPE.match(self._data, self._at)):
                shape, self._at = [int(n) for n in sizes[0].split()[:32]], sizes.end()
            elif key == "length":
                break
        return keys, shape

    def _string(self, name: str, keys: dict[str, int], size: int) -> Variable:
        """Text is skipped by its length, since it may hold anything."""
        length = keys.get("length", size if "ndims" in keys else 0)
        text = self._data[self._at : self._at + length]
        self._at += length
        for _ in range(keys.get("elements", 1) - 1):
            more = self._keywords()[0]["length"]
            self._at += more
        if keys.get("elements", 1) > 1:
            return Variable(name)
        return string(name, text.decode(errors="replace"))

    def _values(self, name: str, start: int, end: int, size: int) -> Array:
        blocks = [np.empty(0)]
        while start < end:
            stop = self._data.find(b"\n", min(start + 2**20, end - 1)) + 1
            text = self._data[start:stop]
            cells = re.sub(rb"(?m)^[#%].*", b"", text) if b"#" in text or b"%" in text else text
            try:
                blocks.append(np.array(cells.replace(b"NA", b"nan").split(), dtype=np.float64))
            except ValueError:
                raise self._bad_cell(start, text) from None
            start = stop
        values = np.concatenate(blocks)
        if len(values) != size:
            raise RplfitError(
                f"variable {shown(name)} has {len(values):,} values where it declares {size:,}: "
                "the file is damaged or cut short, so save it again"
            )
        return values

    def _bad_cell(self, start: int, text: bytes) -> RplfitError:
        for number, line in enumerate(text.split(b"\n"), self._data.count(b"\n", 0, start) + 1):
            for cell in () if line.startswith((b"#", b"%")) else line.split():
                try:
                    float(cell.replace(b"NA", b"nan"))
                except ValueError:
                    bad = shown(cell.decode(errors="replace"))
                    return RplfitError(f"line {number}: {bad} is not a number: correct it")
        return RplfitError("the Octave file is damaged: save it again")


def _shaped(values: Array, shape: list[int], by_columns: bool) -> Array:
    return values.reshape(shape, order="F" if by_columns else "C") if values.size else values


def _range(name: str, parts: Array) -> Variable:
    base, limit, step = parts.tolist()
    # With a step of 0, Octave stores the length in place of the limit.
    size = max(0, math.floor((limit - base) / step * (1 + 1e-15)) + 1 if step else int(limit))
    return Variable(name, size, lambda: base + step * np.arange(size))


def _sparse(shape: list[int], triples: Array) -> Array:
    with damaged("Octave file"):
        rows, columns, values = triples.reshape(-1, 3).T
        return dense(shape, rows - 1, columns - 1, values)
