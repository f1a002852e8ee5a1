"""MAT files of version 4: for each matrix five integers, a name and the values."""

import struct
from functools import partial

import numpy as np

from rplfit.model.dataset import Dataset
from rplfit.readers import limits
from rplfit.readers.binary.arrays import Array
from rplfit.readers.binary.variables import Variable, dense, read_variables
from rplfit.readers.options import Options
from rplfit.readers.source import Stream
from rplfit.readers.wording import damaged

_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")


def load(stream: Stream, options: Options) -> Dataset:
    """Read one of the matrices."""
    data = stream.whole()
    order = "<" if data[2:4] == b"\0\0" else ">"
    variables: list[Variable] = []
    at = 0
    with damaged("MAT file"):
        while at < len(data):
            code, rows, columns, is_complex, length = struct.unpack_from(order + "5I", data, at)
            name = data[at + 20 : at + 19 + length].decode("latin-1")
            at += 20 + length
            dtype = np.dtype(order + _TYPES[code // 10 % 10])
            matrix = np.frombuffer(data, dtype, rows * columns, at).reshape(columns, rows).T
            at += matrix.nbytes * (2 if is_complex else 1)
            if code % 10 == 2 and columns == 3:
                size = int(matrix[-1, 0]) * int(matrix[-1, 1])
                variables.append(Variable(name, size, partial(_sparse, matrix)))
            elif code % 10 or is_complex:
                variables.append(Variable(name))
            else:
                variables.append(Variable(name, matrix.size, matrix.copy))
            limits.check_variables(len(variables), 0)
    return read_variables(variables, "MAT file", options)


def _sparse(triples: Array) -> Array:
    with damaged("MAT file"):
        rows, columns, values = triples[:-1].T
        return dense([int(n) for n in triples[-1, :2]], rows - 1, columns - 1, values)
